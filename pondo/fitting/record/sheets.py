"""A sheet of a record, long or wide, as one entry for each value."""

import re
from collections.abc import Iterator

from pondo.fitting.record.cells import Entry, decimal_mark, is_blank
from pondo.fitting.record.columns import columns_of
from pondo.fitting.record.grid import Grid
from pondo.fitting.record.headers import Column, hints_in, plain_header
from pondo.fitting.record.messages import Messages, refuse_too_long
from pondo.fitting.record.words import KINDS, SHARE, Names, key_of
from pondo.model.errors import quoted
from pondo.tables.numbers import plain
from pondo.tables.sheets import Cell

NUMBERS = ("value", "cv", "se", "low", "high", "sample", "aged")
WORDS = ("gear", "survey", "source")
SPLIT_NUMBER = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
# The kinds of value that each thing in a sheet's title can apply to.
TITLED: dict[str, set[str]] = {
    "species": set(KINDS.values()),
    "gear": {"catch", "effort", "index", "ages"},
    "survey": {"index", "ages", "spawners"},
    "unit": {"catch", "abundance", "biomass"},
}


def entries_of(grid: Grid, file_name: str, decimal: str | None, names: Names, said: Messages) -> list[Entry]:
    if not grid.rows:
        said.note(f"{grid.prefix}row {grid.header_row}", "there are no rows of data under this header")
        return []
    hints = _hints(grid, file_name, names)
    of_surveys = hints.get("kind", hints.get("usual kind")) in ("index", "ages")
    shared, values = columns_of(grid, names, of_surveys, said)
    entries = []
    for entry in _entries(grid, shared, values, names, said):
        _complete(entry, hints, grid.prefix.rstrip(", "), said)
        entries.append(entry)
        refuse_too_long(len(entries))
    decimal = decimal or decimal_mark(one.cells.get(name, "") for one in entries for name in NUMBERS)
    for entry in entries:
        entry.separator, entry.decimal = grid.sheet.separator, decimal
    for warning in grid.sheet.guess_behind(one.text(name) for one in entries for name in WORDS):
        said.note("", warning.rstrip("."))
    return entries


def _hints(grid: Grid, file_name: str, names: Names) -> dict[str, str]:
    """What the sheet's name or titles say. A table with no `kind` column may draw on its file's name too."""
    hints = hints_in(grid.heading, names)
    if "kind" in map(plain_header, grid.titles):
        hints = {header: text for header, text in hints.items() if header in ("species", "unit")}
    else:
        hints = hints_in(file_name.rpartition(".")[0], names) | hints
    return hints | hints_in(grid.sheet.name, names)


def _entries(
    grid: Grid, shared: list[Column], values: list[Column], names: Names, said: Messages
) -> Iterator[Entry]:
    meanings = {**names.species, **names.gears, **KINDS}
    for number, row in grid.rows.items():
        for column in values:
            place = f"{grid.prefix}row {number}" + f" (column {quoted(column.title)})" * (len(values) > 1)
            if is_blank(row[column.at]):
                if _is_month_of_fishing(row, column, shared):
                    said.fault(
                        place,
                        "is a month with no value, so its year has no total; give 0, or remove that year",
                    )
                said.note(place, "left out, as a gap with no value")
                continue
            if _is_split(grid, row, column.at):
                said.fault(place, "its value seems to be split at a comma; write numbers without commas")
            own = (*shared, column, *column.helpers.values())
            entry = Entry(number, place, {one.holds: _cell(row, one) for one in own})
            for header, text in column.says.items():
                stated = entry.text(header)
                if not stated:
                    entry.cells[header] = text
                elif len({meanings.get(key_of(one), key_of(one)) for one in (stated, text)}) > 1:
                    said.fault(place, f"its {header} is {quoted(stated)}, but its header says {quoted(text)}")
            yield entry


def _is_month_of_fishing(row: list[Cell], column: Column, shared: list[Column]) -> bool:
    if "month" not in column.helpers or is_blank(row[column.helpers["month"].at]):
        return False
    stated = (str(row[one.at]) for one in shared if one.holds == "kind")
    kind = column.says.get("kind") or next(stated, "catch" * ("gear column" in column.says))
    return KINDS.get(key_of(kind)) in ("catch", "effort")


def _is_split(grid: Grid, row: list[Cell], at: int) -> bool:
    """Whether the thousands of an unquoted 11,041 have run into a column of words."""
    if grid.sheet.separator != "," or not SPLIT_NUMBER.fullmatch(",".join(map(str, row[at : at + 2]))):
        return False
    return bool(re.fullmatch(r"(source|unit|note|comment|remark)s?", key_of(grid.titles[at + 1])))


def _cell(row: list[Cell], column: Column) -> Cell:
    cell = row[column.at]
    if column.holds != "cv" or column.says.get("unit") != "%" or is_blank(cell):
        return cell
    return f"{cell.rstrip('% ')}%" if isinstance(cell, str) else f"{cell:.12e}%"


def _complete(entry: Entry, hints: dict[str, str], place: str, said: Messages) -> None:
    """Fills in what the columns leave unsaid, and says so."""
    cells = entry.cells
    if "kind" not in cells and (likely := _likely_kind(entry, hints)):
        cells["kind"] = likely
        said.note(place, f"values with no stated kind were read as {likely}")
    kind = KINDS.get(key_of(entry.text("kind")), "index")
    for header, kinds in TITLED.items():
        rivals = {"gear", "survey"} if header in ("gear", "survey") else {header}
        is_stated = entry.text(header) if header == "unit" else cells.keys() & rivals
        applies = kind == hints["kind"] if header == "unit" and "kind" in hints else kind in kinds
        if header in hints and applies and not is_stated:
            cells[header] = hints[header]
            said.note(
                place, f"the {header}, {quoted(hints[header])}, was taken from the table's name or title"
            )


def _likely_kind(entry: Entry, hints: dict[str, str]) -> str | None:
    if entry.text("age"):
        # Fish by age could be a catch, an index or a sample, so a survey's name alone does not settle it.
        is_sample = SHARE.fullmatch(plain(entry.text("unit"))) or entry.cells.keys() & {"sample", "aged"}
        return "ages" if is_sample else hints.get("kind")
    by_layout = "index" if entry.text("survey") else "catch" if entry.text("gear column") else None
    return entry.text("usual kind") or hints.get("kind") or hints.get("usual kind") or by_layout
