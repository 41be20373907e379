"""A file's bytes as sheets of cells, with each row's number kept for messages."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from numbers import Real
from typing import Any

import pandas as pd

from pondo.model.errors import InputError
from pondo.tables.text import decode, refuse_oversize

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 60_000_000
MOST_ROWS = 250_000
MOST_CELLS = 5_000_000
MOST_COLUMNS = 1000
SPREADSHEET_ROWS = 1_048_576
SEPARATORS = "\t;,|"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Cell = str | float  # a workbook's numbers stay numbers, so they need no guess at a decimal mark


@dataclass(frozen=True)
class Sheet:
    name: str
    numbers: list[int]  # of the rows that are not empty, as a spreadsheet shows them
    rows: list[list[Cell]]
    separator: str | None = None  # of a text file; None for a workbook


def cell_text(cell: Cell) -> str:
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.12g}"


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", OLD_EXCEL))


def open_sheets(content: bytes) -> list[Sheet]:
    refuse_oversize(len(content), MOST_BYTES)
    if content.startswith(OLD_EXCEL):
        raise InputError("is an old or password-protected Excel file; save it as .xlsx or CSV")
    sheets = _workbook(content) if is_workbook(content) else [text_sheet(decode(content))]
    if not any(sheet.rows for sheet in sheets):
        raise InputError("is empty")
    return [sheet for sheet in sheets if sheet.rows]


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Rows are numbered as they would be in a file, with the header first."""
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return _Budget().sheet("", ([_cell(value) for value in row] for row in [frame.columns, *cells]))


class _Budget:
    """Stops reading as soon as a file, all its sheets together, passes a limit."""

    rows = cells = 0

    def sheet(self, name: str, rows: Iterable[Sequence[Cell]], separator: str | None = None) -> Sheet:
        sheet = Sheet(name, [], [], separator)
        for number, row in enumerate(rows, 1):
            self.cells += len(row) or 1
            if row.count("") < len(row):
                self.rows += 1
                sheet.numbers.append(number)
                sheet.rows.append(list(row[:MOST_COLUMNS]))
            if self.rows > MOST_ROWS or self.cells > MOST_CELLS:
                raise InputError(f"is larger than the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells")
        return sheet


def _cell(value: Any) -> Cell:
    if type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool)):
        return float(value)
    return "" if value is None else str(value).strip()


def _workbook(content: bytes) -> list[Sheet]:
    from openpyxl import load_workbook

    budget, sheets = _Budget(), []
    try:
        # zipfile never unpacks more than the size that a member declares.
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > MOST_UNPACKED_BYTES
        ):
            raise InputError(f"unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, which go unread
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs declare fewer rows than they write
                rows = islice(page.iter_rows(values_only=True), SPREADSHEET_ROWS)
                sheets.append(budget.sheet(page.title, ([_cell(value) for value in row] for row in rows)))
    except InputError:
        raise
    except Exception:  # a damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl
        raise InputError("is not an Excel workbook that can be read; save it again as .xlsx or CSV") from None
    return sheets


def text_sheet(text: str, separator: str | None = None) -> Sheet:
    # Excel's "sep=" hint, and the fence around text copied from a document, are not rows of the table.
    hint = re.match(r'"?sep=(.)"?\n', text)
    text = re.sub(r"(?m)^```\w*$", "", text[hint.end() - 1 :] if hint else text)
    separator = hint[1] if hint else separator or _separator(text)
    return _Budget().sheet("", _records(text, separator), separator)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _records(text: str, separator: str) -> Iterator[list[str]]:
    swallowed = re.compile(rf"\n.*(\d{re.escape(separator)}|{re.escape(separator)}\d)|\n[\d.]+\n")
    number, quoted = 0, '"' in text
    try:
        for number, row in enumerate(_split(text, separator), 1):
            if quoted and any("\n" in cell and swallowed.search(cell) for cell in row):
                raise InputError(
                    f"row {number}: a quotation mark opens here and takes in the rows below; remove it"
                )
            yield [cell.strip() for cell in row]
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
