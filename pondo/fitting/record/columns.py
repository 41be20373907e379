"""Which columns of a record hold values, and which say something about them."""

from collections.abc import Sequence

from pondo.fitting.record.cells import is_number
from pondo.fitting.record.grid import Grid
from pondo.fitting.record.headers import BRACKETS, Column, column_titled
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.words import EVERY, QUALIFIERS, UNCLEAR_ERRORS, Names, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.header import letters

IDENTITY = ("species", "kind", "gear", "age")
ROW_LABELS = ("", "id", "row", "unnamed0")
HOW_TO_HEAD = (
    "head it with a gear or survey and a kind (catch, effort, index, abundance, ages or biomass), "
    "as in 'Fall survey index', or remove it"
)


def columns_of(
    grid: Grid, names: Names, of_surveys: bool, said: Messages
) -> tuple[list[Column], list[Column]]:
    """The columns that describe a whole row, and those of values, each with its errors and unit."""
    columns = _titled(grid, names, said)
    values = []
    for column in (one for one in columns if one.holds == "value"):
        with said.at(place := _place(grid, column)):
            if _is_read(column, columns, grid, names, of_surveys):
                values.append(column)
            else:
                said.note(place, "not read")
    helpers = [one for one in columns if one.holds in (*QUALIFIERS, "aged")]
    shared = [one for one in columns if one.holds != "value" and one not in helpers]
    with said.at(f"{grid.prefix}row {grid.header_row}"):
        single = [one.holds for one in (*shared, *values) if one.is_plain]
        if twice := [header for header in single if single.count(header) > 1]:
            raise InputError(f"two columns hold the {twice[0]}; remove or rename one")
        if not values:
            raise InputError("found no column of values; head it `value`, or with its kind, such as `catch`")
        _attach([one for one in helpers if grid.filled(one.at)], values)
    return shared, values


def _place(grid: Grid, column: Column) -> str:
    return f"{grid.prefix}column {quoted(column.title) if column.title else letters(column.at)}"


def _titled(grid: Grid, names: Names, said: Messages) -> list[Column]:
    columns = []
    exact = {key_of(title) for title in grid.titles}
    for one in (column_titled(at, title, names) for at, title in enumerate(grid.titles)):
        are_numbers = grid.has_numbers(one.at) and all(map(is_number, grid.filled(one.at)))
        is_synonym = one.is_plain and key_of(BRACKETS.sub("", one.title)) != key_of(one.holds)
        if is_synonym and one.holds in exact and one.holds not in QUALIFIERS:  # as `method` is, beside `gear`
            said.note(_place(grid, one), "not read")
        elif one.holds in ("gear", "survey") and are_numbers and key_of(one.title) in names.gears:
            columns.append(
                Column(one.at, one.title, "value", dict.fromkeys(("gear", "gear column"), one.title))
            )
        elif one.holds == "survey" and are_numbers:
            columns.append(Column(one.at, one.title, "value", {"usual kind": "index"}))
        elif one.title or grid.has_numbers(one.at):
            columns.append(one)
    if not any(one.holds == "value" and grid.has_numbers(one.at) for one in columns):
        for one in (one for one in columns if one.holds == "aged"):
            one.holds = "value"
    return columns


def _is_read(column: Column, columns: list[Column], grid: Grid, names: Names, of_surveys: bool) -> bool:
    """Beside a `value` column, any other may be passed over. In a wide sheet, none with numbers may."""
    says, name, has_numbers = column.says, column.says.get("gear", ""), grid.has_numbers(column.at)
    plain = {one.holds for one in columns if one.is_plain}
    if column.is_plain:
        return True
    if column.at == 0 and key_of(column.title) in ROW_LABELS:
        return False
    if not column.title:
        raise InputError("has numbers but no header; head it, or remove any commas inside numbers")
    if key_of(column.title) in UNCLEAR_ERRORS and has_numbers:
        raise InputError("cannot tell what sort of error this is; give `cv`, `se`, or `low` and `high`")
    is_known = names.gears_in(name) is not None
    if "value" in plain:
        return is_known and has_numbers and ("kind" in says or "age" in says)
    if (
        any("age" in one.says for one in columns)
        and says.keys() <= {"gear", "gear column", "unit"}
        and key_of(name) in EVERY
    ):
        return False  # the sum of the ages
    if is_known or not has_numbers:
        return is_known and bool(says)
    could_be_survey = (of_surveys or "kind" in plain) and not plain & {"gear", "survey"}
    if could_be_survey or says.keys() & {"kind", "usual kind", "age"}:
        return True
    near = names.nearest_gear(name)
    hint = f"did you mean {near!r}? If not, " if near else ""
    raise InputError(f"cannot tell what it holds; {hint}{HOW_TO_HEAD}")


def _attach(helpers: Sequence[Column], values: Sequence[Column]) -> None:
    """Gives each column of errors, samples, units or months to the values that it is about."""
    for helper in sorted(helpers, key=lambda one: one.is_plain):
        owners = [one for one in values if _is_about(helper, one)]
        if helper.is_plain and sum(one.is_plain and one.holds == helper.holds for one in helpers) > 1:
            owners = [one for one in owners if one.at < helper.at][-1:]
            if not owners or helper.holds in owners[0].helpers:
                raise InputError(f"two columns hold the {helper.holds}; remove {quoted(helper.title)}")
        elif helper.holds == "month":
            owners = [one for one in owners if one.says.get("kind") not in ("catch", "effort")] or owners
        elif helper.holds in ("sample", "aged"):
            owners = [one for one in owners if "age" in one.says] or owners
        free = [one for one in owners if helper.holds not in one.helpers]
        kinds = {one.says.get("kind") or one.says.get("usual kind") for one in free}
        is_absolute = helper.holds in ("low", "high", "se")
        if not owners or (len(kinds) > 1 and helper.holds != "month") or (is_absolute and len(free) > 1):
            example = f"{BRACKETS.sub('', (free or values)[-1].title).strip()} {helper.holds}"
            raise InputError(
                f"cannot tell which values column {quoted(helper.title)} belongs to; "
                f"head it with their name, such as {quoted(example)}"
            )
        for owner in free:
            owner.helpers[helper.holds] = helper


def _is_about(helper: Column, values: Column) -> bool:
    def said(column: Column, header: str) -> str:
        text = column.says.get(header) or column.says.get(f"usual {header}", "")
        return key_of(text.replace("+", "plus")).removesuffix("survey")

    return all(said(helper, header) in ("", said(values, header)) for header in IDENTITY)
