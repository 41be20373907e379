"""The cells of an Excel workbook, counted against the limits as each is read.

Libraries that read workbooks build a whole sheet before its size can be known, and pass over errors and
formulas that have no value.
"""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from xml.etree.ElementTree import Element
from xml.parsers.expat import ExpatError

from pondo.model.errors import InputError
from pondo.tables import limits
from pondo.tables.archives import Archive, elements, local_name

Cell = str | float  # a workbook's numbers stay numbers, so they need no guess at a decimal mark

UNCOMPUTED = "=?"  # stands in the cell of a formula whose value the file does not hold
WORKBOOK = "xl/workbook.xml"
DIGITS = "0123456789"
ESCAPED = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
# The formats that Excel knows by number alone, as far as they show dates or lengths of time.
BUILT_IN_FORMATS = {str(number): "date" for number in (*range(14, 23), 45, 47)} | {"46": "duration"}
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ExpatError,
    ValueError,
    LookupError,
    EOFError,
    RuntimeError,
    OSError,
)


def workbook_rows(content: bytes) -> Iterator[tuple[str, list[tuple[int, list[Cell]]]]]:
    """Each sheet's name, and its filled rows with their numbers. Rows start at column A; gaps are ""."""
    try:
        archive = Archive(content)
        if WORKBOOK not in archive:
            raise InputError("is not an Excel workbook in the .xlsx format; save it as .xlsx or CSV")
        book = _Workbook(archive)
        for part, name in book.sheets.items():
            xml = archive.read(part)
            limits.refuse_too_many(xml.count(b"</c></row>"), xml.count(b"</v>"))  # at once, where it shows
            yield name, _Worksheet(book).read(xml)
    except InputError:
        raise
    except DAMAGE:
        raise InputError("is not an Excel workbook that can be read; save it again as .xlsx or CSV") from None


@dataclass
class _Size:
    """Of all a workbook's sheets together."""

    rows: int = 0
    cells: int = 0
    with_gaps: int = 0
    characters: int = 0
    longest: int = 0

    def check(self) -> None:
        limits.refuse_too_many(self.rows, self.cells)
        limits.refuse_too_sparse(self.with_gaps)
        limits.refuse_too_wordy(self.characters, self.longest)


class _Workbook:
    """What a workbook's sheets share: their names, the texts, and the styles that show dates."""

    def __init__(self, archive: Archive) -> None:
        self.size = _Size()
        self.sheets: dict[str, str] = {}  # names, by part of the archive
        self.day_zero = datetime(1899, 12, 30)
        self.awaits_computing = False
        worksheets, shared = _linked_parts(archive)
        for element, _ in elements(archive.read(WORKBOOK), "sheet", "workbookPr", "calcPr"):
            link = next((value for key, value in element.items() if key.endswith(":id")), "")
            if link in worksheets:  # a chart on a sheet of its own is not
                self.sheets[worksheets[link]] = element.attrib["name"]
            if element.get("date1904") in ("1", "true"):
                self.day_zero = datetime(1904, 1, 1)
            if element.get("fullCalcOnLoad") in ("1", "true"):
                self.awaits_computing = True
        texts, styles = (archive.read(part) if part in archive else b"" for part in shared.values())
        self.texts = [_text(element) for element, _ in elements(texts, "si")]
        self.time_styles = _time_styles(styles)


def _linked_parts(archive: Archive) -> tuple[dict[str, str], dict[str, str]]:
    """Where the archive has each worksheet, by its link; and where it has the texts and the styles."""
    worksheets, shared = {}, {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}
    for link, _ in elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship"):
        kind = link.attrib["Type"].rpartition("/")[2]
        part = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/").lower()
        if kind == "worksheet":
            worksheets[link.attrib["Id"]] = part
        elif kind in shared:
            shared[kind] = part
        if len(worksheets) > limits.MOST_SHEETS:
            raise InputError(f"has more than the limit of {limits.MOST_SHEETS:,} sheets")
    return worksheets, shared


def _text(element: Element | None) -> str:
    """A text comes whole or in runs, one for each change of font. Any guide to its sound is left out."""
    text = ""
    for child in () if element is None else element:
        name = local_name(child)
        if name == "t":
            text += child.text or ""
        elif name == "r":
            text += "".join(part.text or "" for part in child if local_name(part) == "t")
    return _unescaped(text)


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = ESCAPED.sub(lambda code: chr(int(code[1], 16)), text)
    return text.strip()


def _time_styles(xml: bytes) -> dict[str, str]:
    """The styles that show a "date" or a "duration", by their number as a cell writes it."""
    formats: dict[str, str | None] = dict(BUILT_IN_FORMATS)
    styles, number = {}, 0
    for element, parent in elements(xml, "numFmt", "xf"):
        if local_name(parent) == "numFmts":
            formats[element.attrib["numFmtId"]] = _format_kind(element.attrib["formatCode"][:255])
        elif local_name(parent) == "cellXfs":
            if kind := formats.get(element.get("numFmtId", "")):
                styles[str(number)] = kind
            number += 1
        if max(number, len(formats)) > limits.MOST_STYLES:
            raise ValueError("too many styles")
    return styles


def _format_kind(code: str) -> str | None:
    """Whether a number format, such as d-mmm-yy or [h]:mm, shows a "date" or a "duration"."""
    symbols = re.sub(r'"[^"]*"|[\\_*].', "", code).partition(";")[0].lower()
    if re.search(r"\[(h+|m+|s+)\]", symbols):
        return "duration"
    return "date" if re.search("[dmyhs]", re.sub(r"\[[^\]]*\]|standard", "", symbols)) else None


def _as_time(days: float, kind: str, day_zero: datetime) -> Cell:
    """As text: 2024-05-28, 2024-05-28 14:30:00 or 14:30:00. A number that is no date stays a number."""
    try:
        elapsed = timedelta(milliseconds=round(days * 86_400_000))
        if kind == "duration":
            return str(elapsed)
        if 0 <= days < 1:
            return str((day_zero + elapsed).time())
        if day_zero.year == 1899 and days < 60:  # Excel counts a 29 February 1900
            elapsed += timedelta(days=1)
        return str(day_zero + elapsed).removesuffix(" 00:00:00")
    except (OverflowError, ValueError):
        return days


@lru_cache(maxsize=2000)
def _column(letters: str) -> int:
    """0 for A, and 26 for AA."""
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def _place(reference: str) -> tuple[int, int]:
    """The row from 1 and the column from 0: B7 is (7, 1)."""
    letters = reference.rstrip(DIGITS)
    return int(reference[len(letters) :]), _column(letters)


class _Worksheet:
    """Gathers one sheet's cells from its XML."""

    def __init__(self, book: _Workbook) -> None:
        self.book = book
        self.rows: dict[int, list[Cell]] = {}
        self.last_filled_row = 0
        self.zero_formulas: dict[int, list[int]] = {}  # the columns of each row
        self.has_computed_formula = False

    def read(self, xml: bytes) -> list[tuple[int, list[Cell]]]:
        row = 0
        for element, _ in elements(xml, "row", "mergeCell"):
            if local_name(element) == "row":
                row = int(element.get("r", row + 1))
                self._read_row(element, row)
            else:
                self._fill_merge(element.attrib["ref"])
        # Some libraries store 0 for every formula, and ask the spreadsheet to compute them on opening.
        if not self.has_computed_formula:
            for row, columns in self.zero_formulas.items():
                self._put(row, dict.fromkeys(columns, UNCOMPUTED))
        self._pad()
        return sorted(self.rows.items())

    def _read_row(self, element: Element, row: int) -> None:
        prefix = element.tag.removesuffix("row")
        value_tag, formula_tag, text_tag = f"{prefix}v", f"{prefix}f", f"{prefix}is"
        column, filled = -1, {}
        for cell in element:
            place = cell.get("r")
            column = _column(place.rstrip(DIGITS)) if place else column + 1
            if column >= limits.MOST_COLUMNS or not len(cell):
                continue
            stored = cell.findtext(value_tag)
            content = self._content(cell, stored) if stored else _text(cell.find(text_tag))
            if cell.find(formula_tag) is not None:
                if stored == "0" and self.book.awaits_computing:
                    self.zero_formulas.setdefault(row, []).append(column)
                elif stored:
                    self.has_computed_formula = True
                elif content == "" and cell.get("t") != "str":  # a formula may give empty text
                    content = UNCOMPUTED
            if content != "":
                filled[column] = content
        if filled:
            self._put(row, filled)

    def _content(self, cell: Element, stored: str) -> Cell:
        kind = cell.get("t", "n")
        if kind == "n":
            try:
                number = float(stored)
            except ValueError:
                return stored.strip()
            shown_as = self.book.time_styles.get(cell.get("s", "0"))
            return _as_time(number, shown_as, self.book.day_zero) if shown_as else number
        if kind == "s":
            return self.book.texts[int(stored)]
        if kind == "b":
            return str(stored.strip() not in ("0", "false"))
        if kind == "d":
            return stored.strip().replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00")
        return _unescaped(stored)  # a formula's text, or an error such as #DIV/0!

    def _put(self, row: int, filled: dict[int, Cell]) -> None:
        """The one way in for cells, so that none escapes the limits."""
        size, cells = self.book.size, self.rows.setdefault(row, [])
        if not cells:
            size.rows += 1
            self.last_filled_row = max(self.last_filled_row, row)
        added = max(max(filled) + 1 - len(cells), 0)
        cells.extend([""] * added)
        for column, content in filled.items():
            cells[column] = content
            if type(content) is str:
                size.characters += len(content)
                if len(content) > size.longest:
                    size.longest = len(content)
        size.cells += len(filled)
        size.with_gaps += added
        size.check()

    def _fill_merge(self, span: str) -> None:
        """Words are carried down only: carried across, a title would name every column below it."""
        first, _, last = span.replace("$", "").partition(":")
        (top, left), (bottom, right) = _place(first), _place(last or first)
        cells = self.rows.get(top, [])
        if left >= len(cells) or (content := cells[left]) == "":
            return
        right = left if isinstance(content, str) else min(max(left, right), limits.MOST_COLUMNS - 1)
        for row in range(top, min(bottom, self.last_filled_row) + 1):
            self._put(row, dict.fromkeys(range(left, right + 1), content))

    def _pad(self) -> None:
        """Makes the rows one width, unless a stray note far to the right would make that costly."""
        size, width = self.book.size, max(map(len, self.rows.values()), default=0)
        padding = width * len(self.rows) - sum(map(len, self.rows.values()))
        if size.with_gaps + padding <= limits.MOST_CELLS:
            size.with_gaps += padding
            for cells in self.rows.values():
                cells.extend([""] * (width - len(cells)))
