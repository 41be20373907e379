"""Finds the table on a sheet of a record: its titles, its header and its rows of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from pondo.fitting.record.cells import is_blank, is_number
from pondo.fitting.record.headers import hints_in, plain_header
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.words import QUALIFIERS, Names
from pondo.tables.sheets import Cell, Sheet, cell_text

MOST_TITLE_ROWS = 60
DITTO = ("ditto", "^", '"', "〃")
SUMMARY = re.compile(r"(grand |sub ?)?totals?:?|sum|mean|average|all years", re.IGNORECASE)
LABELS = ("species", "kind", "gear", "survey")


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    prefix: str  # of its places in messages, where a workbook has several sheets
    heading: str  # the titles above the header
    header_row: int
    titles: list[str]  # of the columns
    rows: dict[int, list[Cell]]  # by number, none narrower than the header

    def filled(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows.values() if not is_blank(row[column])]

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row[column]) for row in self.rows.values())


def header_position(sheet: Sheet) -> int | None:
    """The first row with a `year` column, or with a column a year."""
    for position, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        titles = [cell_text(cell) for cell in row if cell != ""]
        headers = [plain_header(title) for title in titles]
        years = sum(bool(re.fullmatch(r"\d{4}", title)) for title in titles)
        is_remark = len(titles) == 2 and (years or titles[0].endswith(":"))  # as in "Year:, 2016"
        is_header = "year" in headers or (years > 1 and headers[0] in LABELS)
        if is_header and len(titles) > 1 and not is_remark:
            return position
    return None


def grid_of(sheet: Sheet, position: int, prefix: str, names: Names, said: Messages) -> Grid:
    *above, titles = [[cell_text(cell) for cell in row] for row in sheet.rows[: position + 1]]
    above = [row for row in above if not row[0].startswith("#")]
    rows = dict(zip(sheet.numbers[position + 1 :], sheet.rows[position + 1 :], strict=True))
    if above and _are_groups(above[-1], titles, names):
        titles = _under_groups(above.pop(), titles)
    if rows and _is_second_header(rows[first := min(rows)], titles):
        titles = _with_second_header(titles, [cell_text(cell) for cell in rows.pop(first)])
    rows = {number: row for number, row in rows.items() if row != sheet.rows[position]}
    heading = " ; ".join(cell for row in above for cell in row if cell)
    grid = Grid(sheet, prefix, heading, sheet.numbers[position], titles, {})
    grid.rows.update(_data_rows(grid, rows, said))
    return grid


def _are_groups(above: list[str], titles: list[str], names: Names) -> bool:
    is_wide = "value" not in map(plain_header, titles)
    return is_wide and not above[0] and any(hints_in(text, names) for text in above)


def _under_groups(groups: list[str], titles: list[str]) -> list[str]:
    return [
        f"{group} {title}".strip() if title and plain_header(title) in (None, "value", *QUALIFIERS) else title
        for group, title in zip(_carried(groups, len(titles)), titles, strict=True)
    ]


def _is_second_header(row: list[Cell], titles: list[str]) -> bool:
    """Whether this row gives the units or the gears of the columns."""
    under = dict(zip(map(plain_header, titles), row, strict=False))
    has_labels = any(not is_blank(under.get(header, "")) for header in LABELS)
    has_year = re.search(r"\d", str(under.get("year", 0)))
    is_comment = str(row[0]).startswith("#")
    return any(row[1:]) and not (has_labels or has_year or is_comment or any(map(is_number, row)))


def _with_second_header(titles: list[str], lower: list[str]) -> list[str]:
    width = max(len(titles), len(lower))
    columns = zip(_carried(titles, width), titles + [""] * width, lower + [""] * width, strict=False)
    return [own if is_blank(text) else f"{top} ({text.strip('()[]')})" for top, own, text in columns]


def _carried(titles: Sequence[str], width: int) -> list[str]:
    """A merged title stands over the columns to its right."""
    return list(accumulate([*titles, *[""] * width], lambda left, own: own or left, initial=""))[
        1 : width + 1
    ]


def _data_rows(grid: Grid, rows: dict[int, list[Cell]], said: Messages) -> dict[int, list[Cell]]:
    width, kept = len(grid.titles), {}
    usual = max([width, *(length for length, _ in Counter(map(len, rows.values())).most_common(1))])
    year = next((at for at, title in enumerate(grid.titles) if plain_header(title) == "year"), None)
    previous: list[Cell] = [""] * width
    for number, row in rows.items():
        place, filled = f"{grid.prefix}row {number}", [cell_text(cell) for cell in row if cell != ""]
        if filled[0].startswith("#") and not filled[0].upper().startswith(("#N/A", "#REF!")):
            continue
        row = row + [""] * (width - len(row))
        has_spilt = any(row[width:]) or (len(row) > usual and _could_be_split(*row[width - 2 : width]))
        if year is not None and SUMMARY.fullmatch(cell_text(row[year]) or filled[0]):
            said.note(place, "left out, as a row of totals with no year")
        elif not any(map(is_number, row)) and len(filled) < max(width / 2, 2):
            said.note(place, "left out, as words with no numbers")
        elif grid.sheet.separator and has_spilt:
            said.fault(
                place,
                f"has more cells than the header's {width}; if a number or a source there has "
                f"{grid.sheet.separator!r} in it, put quotation marks around it",
            )
        else:
            kept[number] = previous = [
                above if cell in DITTO else cell for cell, above in zip(row, previous, strict=False)
            ]
    return kept


def _could_be_split(left: Cell, right: Cell) -> bool:
    return is_number(left) and is_number(right)
