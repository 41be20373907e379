"""A file's bytes as sheets of cells, with each row's number kept for messages."""

import csv
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.tables.limits import MOST_BYTES, MOST_COLUMNS, refuse_too_many
from pondo.tables.messages import advised, flag
from pondo.tables.text import decode_and_guess, refuse_oversize
from pondo.tables.workbooks import Cell as Cell
from pondo.tables.workbooks import workbook_rows

SEPARATORS = "\t;,|"
NO_VALUE = {"", "NA", "N/A", "#N/A", "NaN", "NULL", "-", "."}  # as programs fill a column that is not used
MOST_SHARED_CELLS = 120_000  # every number of up to five digits
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Sheet:
    """The filled rows of one sheet or text file. An empty cell is "", and rows may differ in length."""

    name: str
    numbers: list[int]  # of the rows that are not empty, as a spreadsheet shows them
    rows: list[list[Cell]]
    separator: str | None = None  # of a text file; None for a workbook
    guessed_encoding: str | None = None

    def guess_behind(self, texts: Iterable[str]) -> list[str]:
        """A warning, if the letters in any of these texts rest on a guess."""
        unsure = next((text for text in texts if not text.isascii()), None) if self.guessed_encoding else None
        if not unsure:
            return []
        cause = f"The file does not say how its letters are encoded, so {self.guessed_encoding} was guessed."
        return [
            advised(cause, f"If {quoted(unsure)} is garbled, choose the encoding" + flag("encoding") + ".")
        ]

    @cached_property
    def last_filled(self) -> dict[int, int]:
        """For each column that has any value, the position among `rows` of the last."""
        positions: dict[int, int] = {}
        unseen = list(range(max(map(len, self.rows), default=0)))
        for position in reversed(range(len(self.rows))):
            row = self.rows[position]
            within = unseen[: bisect_left(unseen, len(row))]
            if filled := [column for column in within if row[column] not in NO_VALUE]:
                positions |= dict.fromkeys(filled, position)
                unseen = [column for column in unseen if column not in positions]
        return positions


def cell_text(cell: Cell) -> str:
    """A cell as text on one line, with a whole number written without decimals."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"  # a PIT tag has 15 digits


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a spreadsheet's own formats do, and not as text."""
    return content.startswith((b"PK\x03\x04", OLD_EXCEL))


def open_sheets(content: bytes, encoding: str | None = None) -> list[Sheet]:
    """The sheets that hold anything, from the bytes of an xlsx or text file.

    `encoding` is the code page of text that is not Unicode. Raises InputError for a file that is
    empty, damaged or over a limit.
    """
    refuse_oversize(len(content), MOST_BYTES)
    if content.startswith(OLD_EXCEL):
        raise InputError("is an old or password-protected Excel file; save it as .xlsx or CSV")
    if is_workbook(content):
        sheets = [
            Sheet(name, [number for number, _ in rows], [cells for _, cells in rows])
            for name, rows in workbook_rows(content)
        ]
    else:
        text, guess = decode_and_guess(content, encoding=encoding)
        sheets = [replace(text_sheet(text), guessed_encoding=guess)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty")
    return [sheet for sheet in sheets if sheet.rows]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Rows are numbered as they would be in a file, with the header first."""
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return _sheet([_cell(value) for value in row] for row in [frame.columns, *cells])


def _sheet(rows: Iterable[Sequence[Cell]], separator: str | None = None) -> Sheet:
    """Stops reading as soon as the rows pass a limit."""
    sheet, cells = Sheet("", [], [], separator), 0
    for number, row in enumerate(rows, 1):
        if filled := len(row) - row.count(""):
            cells += filled
            sheet.numbers.append(number)
            sheet.rows.append(list(row[:MOST_COLUMNS]))
            refuse_too_many(len(sheet.rows), cells)
    return sheet


def _cell(value: Any) -> Cell:
    if type(value) is str:
        return value.strip()
    if type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool)):
        return float(value)
    return "" if value is None else str(value).strip()


def text_sheet(text: str, separator: str | None = None) -> Sheet:
    """Delimited text as a sheet. The separator is found if it is not given."""
    # Excel's "sep=" hint, and the fence around text copied from a document, are not rows of the table.
    hint = re.match(r'"?sep=(.)"?\n', text)
    text = re.sub(r"(?m)^```\w*$", "", text[hint.end() - 1 :] if hint else text)
    separator = hint[1] if hint else separator or _separator(text)
    return _sheet(_records(text, separator), separator)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))  # StringIO would hold four bytes a letter
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    swallowed = re.compile(rf"\n.*(\d{re.escape(separator)}|{re.escape(separator)}\d)|\n[\d.]+\n")
    number, quoted = 0, '"' in text
    stripped = lru_cache(MOST_SHARED_CELLS)(str.strip)  # so that cells which are alike are one object
    try:
        for number, row in enumerate(_split(text, separator), 1):
            if quoted and any("\n" in cell and swallowed.search(cell) for cell in row):
                raise InputError(
                    f"row {number}: a quotation mark opens here and takes in the rows below; remove it"
                )
            yield list(map(stripped, row))
    except csv.Error:
        raise InputError(
            f"row {number + 1}: a cell is far too long; look for a stray quotation mark"
        ) from None


def _separator(text: str) -> str:
    """The mark that splits the most rows alike. Commas come late, since they also occur inside numbers."""
    lines = [line for line in text[:100_000].split("\n")[:200] if line.strip()]
    sample = "\n".join(lines)
    scores = {}
    for separator in SEPARATORS:
        widths = Counter(len(row) for row in _split(sample, separator) if len(row) > 1)
        scores[separator] = sum(widths.values()) + max(widths.values(), default=0)
    best = max(scores.values())
    if best >= min(len(lines), 8):
        return next(separator for separator in SEPARATORS if scores[separator] >= 0.7 * best)
    # Columns lined up with spaces cannot show an empty cell, so every row must be full.
    spaced = Counter(len(line.split()) for line in text.split("\n") if line.strip())
    return " " if len(spaced) == 1 and 1 not in spaced else "\t"
