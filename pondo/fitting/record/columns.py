"""Which columns of a record hold values, and which say something about them."""

from collections.abc import Sequence
from typing import NamedTuple

from pondo.fitting.record.cells import is_number
from pondo.fitting.record.grid import Grid
from pondo.fitting.record.headers import BRACKETS, UNCLEAR, SheetColumn, column_titled
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.words import EVERY, QUALIFIERS, Vocabulary, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.header import letters

IDENTITY = ("species", "kind", "gear", "age", "month")
ROW_LABELS = ("", "id", "row", "unnamed0")
ERRORS = ("cv", "se", "log se", "low", "high", "sample", "aged")
DESCRIPTIONS = ("quantity", "series", "parameter", "indicator")  # a column of words so headed gives the kind
ASKED, NOT_READ = "left out, as you asked", "not read"


class Layout(NamedTuple):
    shared: list[SheetColumn]  # those that describe a whole row
    values: list[SheetColumn]  # each with its errors and unit
    errors: list[SheetColumn]
    passed_over: dict[int, tuple[SheetColumn, str]]  # by position, with the reason


def layout_of(grid: Grid, names: Vocabulary, holding: str, said: Messages) -> Layout:
    """`holding` is what a column holds if its header names no sort of error: values, as a rule."""
    layout = Layout([], [], [], {})
    columns = _titled(grid, names, layout)
    for column in columns:
        is_unread = column.holds == "value" and not _is_read(column, columns, grid, names)
        if is_unread or (column.holds == UNCLEAR and not grid.has_numbers(column.at)):
            layout.passed_over[column.at] = column, NOT_READ
        elif column.holds == "value":
            column.holds = holding
    helpers = []
    for column in columns:
        if column.at in layout.passed_over:
            continue
        if column.holds == "value":
            layout.values.append(column)
        elif column.holds in (*QUALIFIERS.values(), "aged", UNCLEAR):
            helpers.append(column)
        else:
            layout.shared.append(column)
    for column, reason in layout.passed_over.values():
        said.note(place_of(grid, column), reason)
    single = [column.holds for column in (*layout.shared, *layout.values) if column.is_plain]
    for header in dict.fromkeys(single):
        if single.count(header) > 1 and header != "add up":
            said.fault(
                f"{grid.prefix}row {grid.header_row}", f"two columns hold the {header}; remove or rename one"
            )
    helpers = [helper for helper in helpers if grid.filled(helper.at)]
    layout.errors.extend(helper for helper in helpers if helper.holds in (*ERRORS, UNCLEAR))
    if not layout.values:
        layout.shared.extend(helper for helper in helpers if helper not in layout.errors)
        return layout
    for helper in sorted(helpers, key=lambda helper: helper.is_plain):
        with said.at(place_of(grid, helper)):
            _attach(helper, helpers, layout, grid)
    return layout


def place_of(grid: Grid, column: SheetColumn) -> str:
    return f"{grid.prefix}column {quoted(grid.headers[column.at]) if column.title else letters(column.at)}"


def _column_at(at: int, grid: Grid, names: Vocabulary) -> SheetColumn:
    """As its header reads once it is corrected."""
    column, cells = column_titled(at, grid.titles[at], names), grid.corrections[at].cells
    column.typed = column_titled(at, grid.headers[at], names).says
    if key_of(column.title) in DESCRIPTIONS and not grid.has_numbers(at):
        return SheetColumn(at, column.title, "kind", is_plain=True)
    if cells.get("kind"):
        holds = QUALIFIERS.get(key_of(cells["kind"]), "value")
        if holds != column.holds:
            column.says.pop("unit", None)
        column.is_plain &= (holds == "value") == (column.holds == "value")
        column.holds = holds
    if column.holds in ERRORS:
        column.says |= {name: cells[name] for name in ("species", "gear", "unit") if name in cells}
    return column


def _titled(grid: Grid, names: Vocabulary, layout: Layout) -> list[SheetColumn]:
    columns = []
    exact = {key_of(title) for title in grid.titles}
    for at, correction in enumerate(grid.corrections):
        column = _column_at(at, grid, names)
        are_numbers = grid.has_numbers(at) and all(map(is_number, grid.filled(at)))
        is_synonym = column.is_plain and key_of(BRACKETS.sub("", column.title)) != key_of(column.holds)
        is_rival = is_synonym and column.holds in exact and column.holds not in QUALIFIERS
        if correction.leaves_out:
            layout.passed_over[at] = column, ASKED
        elif is_rival:  # as `method` is, beside `gear`
            layout.passed_over[at] = column, NOT_READ
        elif column.holds in ("gear", "survey") and are_numbers and key_of(column.title) in names.gears:
            says = dict.fromkeys(("gear", "gear column"), column.title)
            columns.append(SheetColumn(at, column.title, "value", says))
        elif column.holds == "survey" and are_numbers:
            columns.append(SheetColumn(at, column.title, "value", {"usual kind": "index"}))
        elif column.title or grid.has_numbers(at):
            columns.append(column)
    if not any(column.holds == "value" and grid.has_numbers(column.at) for column in columns):
        for column in columns:
            if column.holds == "aged":
                column.holds = "value"
    return columns


def _is_read(column: SheetColumn, columns: list[SheetColumn], grid: Grid, names: Vocabulary) -> bool:
    """Beside a `value` column, any other may be passed over. In a wide sheet, none with numbers may."""
    says, name, has_numbers = column.says, column.says.get("gear", ""), grid.has_numbers(column.at)
    if column.is_plain or grid.corrections[column.at].key:
        return True
    if column.at == 0 and key_of(column.title) in ROW_LABELS:
        return False
    if not column.title:
        return True
    is_known = names.gears_in(name) is not None
    if any(other.is_plain and other.holds == "value" for other in columns):
        return is_known and has_numbers and ("kind" in says or "age" in says)
    is_by_age = any("age" in other.says for other in columns)
    if is_by_age and says.keys() <= {"gear", "gear column", "unit"} and key_of(name) in EVERY:
        return False  # the sum of the ages
    return has_numbers or (is_known and bool(says))


def _attach(helper: SheetColumn, helpers: Sequence[SheetColumn], layout: Layout, grid: Grid) -> None:
    """Gives a column of errors, samples, units or months to the values that it is about."""
    if helper.holds == UNCLEAR:
        return
    dropped = [column for column, reason in layout.passed_over.values() if reason == ASKED]
    dropped = [column for column in dropped if column.holds == "value"]
    before = sorted((column for column in (*layout.values, *dropped) if column.at < helper.at), key=_position)
    owners = [column for column in layout.values if _is_about(helper, column)]
    is_corrected = "kind" in grid.corrections[helper.at].cells
    if helper.is_plain and sum(other.is_plain and other.holds == helper.holds for other in helpers) > 1:
        owners = before[-1:]
        if not owners or helper.holds in owners[0].helpers:
            raise InputError(f"two columns hold the {helper.holds}; remove {quoted(helper.title)}")
    elif helper.holds == "month":
        owners = [column for column in owners if column.says.get("kind") not in ("catch", "effort")] or owners
    elif helper.holds in ("sample", "aged"):
        owners = [column for column in owners if "age" in column.says] or owners
    owners = owners or [column for column in dropped if _is_about(helper, column)]
    if is_corrected and (not owners or (len(owners) > 1 and helper.holds not in ("sample", "aged"))):
        owners = before[-1:]
    free = [column for column in owners if helper.holds not in column.helpers]
    kinds = {column.says.get("kind") or column.says.get("usual kind") for column in free}
    is_absolute = helper.holds in ("low", "high", "se")
    if not owners or (len(kinds) > 1 and helper.holds != "month") or (is_absolute and len(free) > 1):
        example = f"{BRACKETS.sub('', (free or layout.values)[-1].title).strip()} {helper.holds}"
        raise InputError(
            f"cannot tell which values column {quoted(helper.title)} belongs to; "
            f"head it with their name, such as {quoted(example)}"
        )
    for owner in free:
        owner.helpers[helper.holds] = helper
    if all(owner in dropped for owner in owners):
        layout.passed_over[helper.at] = helper, "left out, with its values"


def _position(column: SheetColumn) -> int:
    return column.at


def _is_about(helper: SheetColumn, values: SheetColumn) -> bool:
    return is_about(helper.says, values.says) or bool(values.typed and is_about(helper.says, values.typed))


def is_about(helper: dict[str, str], values: dict[str, str]) -> bool:
    """Whether all that a header of errors says of its values is true of these."""

    def stated(says: dict[str, str], header: str) -> str:
        text = says.get(header) or says.get(f"usual {header}", "")
        return key_of(text.replace("+", "plus")).removesuffix("survey")

    return all(stated(helper, header) in ("", stated(values, header)) for header in IDENTITY)
