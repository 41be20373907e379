"""An unquoted separator inside a cell moves every later cell of its row one column along."""

import re
from collections import Counter

from pondo.model.errors import InputError, quoted
from pondo.tables.header import Header, letters
from pondo.tables.reading import cell_named
from pondo.tables.sheets import Cell
from pondo.tables.variables import Variable

Rows = dict[int, list[Cell]]
NOTES = re.compile(r"\b(notes?|comments?|remarks?)\b", re.IGNORECASE)
NUMBER = re.compile(r"\d+(\.\d+)?")
THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")


def refuse_shifted(header: Header, rows: Rows, read: dict[Variable, int]) -> None:
    """Raises InputError if a row of a text file seems to have had one cell split in two."""
    if header.sheet.separator:
        _refuse_wide(header, rows, set(read.values()))
    if header.sheet.separator == ",":
        _refuse_split_thousands(header, rows, read)


def _refuse_wide(header: Header, rows: Rows, read: set[int]) -> None:
    width = len(header.names)
    usual = Counter(map(len, rows.values())).most_common(1)[0][0]
    for number, row in rows.items():
        # A spare empty cell is harmless only if a split would have had to spill into it.
        if len(row) > width and (
            any(row[width:]) or (len(row) > usual and width - 1 not in read and row[width - 1])
        ):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {width}. "
                "If a number or a note there has "
                f"{header.sheet.separator!r} in it, put quotation marks around it"
            )


def _refuse_split_thousands(header: Header, rows: Rows, read: dict[Variable, int]) -> None:
    """A row keeps its width when the shift ends in an empty column, but leaves a number out of place."""
    large = [
        at
        for variable, at in read.items()
        if variable.about.high >= 1000 and variable.kind in ("fish", "number")
    ]
    for spare in range(min(large, default=len(header.names)) + 1, len(header.names)):
        if spare in read.values():
            continue
        strays = [number for number, row in rows.items() if NUMBER.fullmatch(str(row[spare]))]
        notes = NOTES.search(header.names[spare])
        if not strays or (len(strays) == len(rows) and not notes):
            continue
        for at in (at for at in large if at < spare):
            split = [
                number
                for number in strays
                if THOUSANDS.fullmatch(f"{rows[number][at]},{rows[number][at + 1]}")
            ]
            if split and (notes or (split == strays and _far_smaller(rows, split, at))):
                left, right = rows[split[0]][at : at + 2]
                raise InputError(
                    f"{cell_named(letters(at), split[0], header.names[at])}: "
                    f"{quoted(left)} and the next cell could be one number, {left},{right}. If so, remove "
                    f"its comma; if not, delete column {letters(spare)}, which is not read"
                )


def _far_smaller(rows: Rows, some: list[int], column: int) -> bool:
    sizes = {number: float(row[column]) for number, row in rows.items() if NUMBER.fullmatch(str(row[column]))}
    return 10 * max(sizes[number] for number in some) < max(sizes.values())
