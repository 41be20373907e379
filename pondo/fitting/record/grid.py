"""Finds the table on a sheet of a record: its titles, its header and its rows of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from pondo.fitting.record.cells import is_number
from pondo.fitting.record.corrections import Correction, Corrections
from pondo.fitting.record.headers import BARE_AGES, hints_in, plain_header
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.words import QUALIFIERS, Vocabulary
from pondo.model.errors import quoted
from pondo.tables.header import MOST_TITLE_ROWS, find_header, letters
from pondo.tables.numbers import is_missing
from pondo.tables.rows import TOTAL
from pondo.tables.sheets import Cell, Sheet, cell_text
from pondo.tables.variables import YEAR, Spread

DITTO = ("ditto", "^", '"', "〃")
LABELS = ("species", "kind", "gear", "survey")
CALENDAR_YEAR = re.compile(r"(18|19|20|21)\d\d")
FIRST_ROWS = 10  # under a header, among which its years must begin


@dataclass(frozen=True)
class Place:
    """Where a table is. Messages name its file or its sheet only where there are several."""

    file: str
    sheet: str = ""
    names_file: bool = False
    names_sheet: bool = False

    @property
    def prefix(self) -> str:
        file = f"{self.file}, " if self.names_file else ""
        return f"{file}sheet {quoted(self.sheet)}, " if self.names_sheet else file

    @property
    def name(self) -> str:
        return f"{self.file}, {self.sheet}" if self.names_sheet else self.file

    @property
    def names(self) -> list[str]:
        """What a correction may call it, the most exact first."""
        return [f"{self.file}, {self.sheet}", self.sheet, self.file] if self.sheet else [self.file]

    def correction(self, corrections: Corrections) -> Correction:
        found = [corrections.find(name) for name in self.names]
        return next((correction for correction in found if correction.key), Correction())


@dataclass(frozen=True)
class Grid:
    sheet: Sheet
    place: Place
    heading: str  # the titles above the header
    header_row: int
    headers: list[str]  # of the columns, as typed; one that is repeated carries its column's letter
    titles: list[str]  # the same, as they should read
    corrections: list[Correction]  # of each column
    rows: dict[int, list[Cell]]  # by number, none narrower than the header

    @property
    def prefix(self) -> str:
        return self.place.prefix

    def filled(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows.values() if not is_missing(row[column])]

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row[column]) for row in self.rows.values())


def header_position(
    sheet: Sheet, place: Place, corrections: Corrections, may_guess: bool = False
) -> int | None:
    """The row with years under one of its titles, or with a column a year.

    With `may_guess`, a first column of calendar years will do whatever its title.
    """
    dated = partial(_dated_columns, place, corrections, may_guess)
    titled = replace(YEAR, required=False, guessed=False, spread=Spread("year", dated))
    position, end = None, MOST_TITLE_ROWS + FIRST_ROWS
    # Only a row wider than all above it is tried. A title may be as wide as the header, so start lower too.
    for start in range(FIRST_ROWS):
        while rows := sheet.rows[start:end]:
            header = find_header([replace(sheet, numbers=sheet.numbers[start:end], rows=rows)], [titled])
            if not header.candidates[titled.name]:
                break
            position = end = start + header.position  # and look above it, for the first of two tables
        if position is not None:
            break
    return position


def _dated_columns(
    place: Place, corrections: Corrections, may_guess: bool, names: Sequence[str], below: Sequence[list[Cell]]
) -> dict[int, str]:
    """The columns that give the years, if these names are a record's header."""
    titles = {at: re.sub(r" \[[A-Z]+\]$", "", name) for at, name in enumerate(names) if name}
    headers = {
        at: plain_header(corrections.peek(title, place.names).header or title) for at, title in titles.items()
    }
    across = {at: title for at, title in titles.items() if re.fullmatch(r"\d{4}", title)}
    if len(titles) < 2 or (len(titles) == 2 and (across or titles[min(titles)].endswith(":"))):
        return {}  # as in "Year:, 2016"
    for at in (at for at, header in headers.items() if header == "year"):
        if any(cell_text(row[at])[:1].isdigit() for row in below[:FIRST_ROWS] if at < len(row)):
            return {at: titles[at]}
    if len(across) > 1 and headers[min(titles)] in (*LABELS, "age"):
        return across
    is_titled = all(BARE_AGES.fullmatch(title) or not is_number(title) for title in titles.values())
    return {0: ""} if may_guess and is_titled and _starts_with_years(below[:3]) else {}


def _starts_with_years(rows: Sequence[list[Cell]]) -> bool:
    return len(rows) > 1 and all(CALENDAR_YEAR.fullmatch(cell_text(row[0])) for row in rows)


def grid_of(
    sheet: Sheet, position: int, place: Place, names: Vocabulary, corrections: Corrections, said: Messages
) -> Grid:
    *above, titles = [[cell_text(cell) for cell in row] for row in sheet.rows[: position + 1]]
    above = [row for row in above if not row[0].startswith("#")]
    rows = dict(zip(sheet.numbers[position + 1 :], sheet.rows[position + 1 :], strict=True))
    if above and _are_groups(above[-1], titles, names):
        titles = _under_groups(above.pop(), titles)
    if rows and _is_second_header(rows[first := min(rows)], titles):
        titles = _with_second_header(titles, [cell_text(cell) for cell in rows.pop(first)])
    rows = {number: row for number, row in rows.items() if row != sheet.rows[position]}
    headers = [
        title[:200] if title and titles.count(title) == 1 else f"{title[:200]} [{letters(at)}]".strip()
        for at, title in enumerate(titles)
    ]
    found = [corrections.find(header, place.names) for header in headers]
    titles = [correction.header or title for correction, title in zip(found, titles, strict=True)]
    if "year" not in map(plain_header, titles) and _starts_with_years(list(rows.values())[:3]):
        say = said.warn if titles[0] else said.note
        say(f"{place.prefix}column {quoted(headers[0])}", "taken for the year, since it holds years")
        titles[0] = "year"
    heading = " ; ".join(cell for row in above for cell in row if cell)
    grid = Grid(sheet, place, heading, sheet.numbers[position], headers, titles, found, {})
    grid.rows.update(_data_rows(grid, rows, said))
    return grid


def _are_groups(above: list[str], titles: list[str], names: Vocabulary) -> bool:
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
    has_labels = any(not is_missing(under.get(header, "")) for header in LABELS)
    has_year = re.search(r"\d", str(under.get("year", 0)))
    is_comment = str(row[0]).startswith("#")
    return any(row[1:]) and not (has_labels or has_year or is_comment or any(map(is_number, row)))


def _with_second_header(titles: list[str], lower: list[str]) -> list[str]:
    width = max(len(titles), len(lower))
    columns = zip(_carried(titles, width), titles + [""] * width, lower + [""] * width, strict=False)
    return [own if is_missing(text) else f"{top} ({text.strip('()[]')})" for top, own, text in columns]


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
        if year is not None and TOTAL.fullmatch(cell_text(row[year]) or filled[0]):
            said.note(place, "left out, as a row of totals with no year")
        elif year is not None and len(filled) > 1 and plain_header(cell_text(row[year])) == "year":
            said.fault(place, "a second table begins here; give it a sheet or a file of its own")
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
