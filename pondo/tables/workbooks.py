"""The cells of an Excel workbook. calamine reads the values; what it passes over is found in the XML."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from pondo.model.errors import InputError
from pondo.tables.limits import (
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_UNPACKED_BYTES,
    refuse_too_many,
    refuse_too_sparse,
)

UNCOMPUTED = "=?"  # stands in the cell of a formula whose value the file does not hold
TAG = rb"<(?:\w+:)?"
FORMULA = re.compile(rb"[<:]f[ >/]")
NO_STORED_VALUE = re.compile(rb"f(?<=[</:]f)(?:>|(?: [^<>]*)?/>)\s*<(?!(?:\w+:)?v>[^<])")
FILLED_CELL = re.compile(TAG + rb"c (?P<attributes>[^>]*)(?<!/)>(?P<inside>.*?)</(?:\w+:)?c>", re.DOTALL)
VALUE = re.compile(TAG + rb"v(?: [^>]*)?>([^<]+)")
PLACE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{1,3})(\d+)""")
FAR_PLACE = re.compile(rb"""r\s*=\s*["'](?=[A-Za-z]{2}|[A-Za-z]?\d{6})([A-Za-z]*)(\d+)[^>]*(?<!/)>""")
MERGE = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)""")
EMPTY_ROW = re.compile(TAG + rb"row [^>]*(?<!/)>(?:" + TAG + rb"c [^>]*/>)*</(?:\w+:)?row>")
NEAR_COLUMNS = 26  # FAR_PLACE passes over columns A to Z of the first 99,999 rows

Grid = list[list[Any]]


def workbook_grids(content: bytes) -> Iterator[tuple[str, Grid]]:
    """Each sheet's name, and its cells from A1 on. A cell is empty as "" or None."""
    from python_calamine import CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        # zipfile never unpacks more than the size that a member declares.
        if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        awaits_computing = bool(re.search(rb'fullCalcOnLoad="(1|true)', archive.read("xl/workbook.xml")))
        cells = 0
        for part, name in dict(_sheet_parts(archive)).items():
            xml = archive.read(part)
            refuse_too_many(xml.count(b"</c></row>"), xml.count(b"</v>"))
            if _fits_a_grid(xml):
                grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            else:
                grid = _sparse_grid(content, name)
            _mark_faults(grid, xml, awaits_computing)
            _fill_merges(grid, xml)
            refuse_too_sparse(cells := cells + sum(map(len, grid)))
            yield name, grid
    except InputError:
        raise
    except BaseException as error:
        # A damaged workbook can fail anywhere in zipfile, zlib or a parser, and Rust's panic is no Exception.
        if isinstance(error, KeyboardInterrupt | SystemExit | GeneratorExit):
            raise
        raise InputError("is not an Excel workbook that can be read; save it again as .xlsx or CSV") from None


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    links = {one.get("Id"): one for one in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = links[next(value for key, value in sheet.items() if key.endswith("}id"))].attrib
        if link["Type"].endswith("worksheet"):
            target = link["Target"]
            yield target[1:] if target.startswith("/") else f"xl/{target}", sheet.attrib["name"]


def _column(letters: bytes) -> int:
    """0 for A, and 26 for AA."""
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters.upper()[::-1])) - 1


def _fits_a_grid(xml: bytes) -> bool:
    """calamine sets memory aside for every cell up to the farthest that has a value."""
    far = FAR_PLACE.findall(xml)
    if not all(letters for letters, _ in far):  # a far row, which counts only if it has values
        far = FAR_PLACE.findall(EMPTY_ROW.sub(b"", xml))
    columns = max([NEAR_COLUMNS, *(_column(letters) + 1 for letters in {letters for letters, _ in far})])
    rows = max((int(row) for _, row in far), default=0)
    if columns > NEAR_COLUMNS:
        rows = max(int(row) for _, row in PLACE.findall(EMPTY_ROW.sub(b"", xml)))
    return rows * columns <= 2 * MOST_CELLS


def _sparse_grid(content: bytes, name: str) -> Grid:
    """Slower, but a stray note far from the table costs nothing."""
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles, which go unread
        page = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)[name]
        page.reset_dimensions()  # some programs declare fewer rows than they write
        grid: Grid = []
        cells = 0
        for row in page.iter_rows(values_only=True):
            filled = list(row) if row.count(None) < len(row) else []
            while filled and filled[-1] is None:
                filled.pop()
            grid.append(filled)
            refuse_too_sparse(cells := cells + (len(filled) or 1))
    return grid


def _put(grid: Grid, row: int, column: int, value: Any) -> None:
    refuse_too_sparse(row * (column + 1))
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row].extend([""] * (column + 1 - len(grid[row])))
    grid[row][column] = value


def _mark_faults(grid: Grid, xml: bytes, awaits_computing: bool) -> None:
    """Errors such as #DIV/0!, and formulas with no value, would otherwise pass for empty cells."""
    is_in_doubt = FORMULA.search(xml) and (awaits_computing or NO_STORED_VALUE.search(xml))
    if b't="e"' not in xml and not is_in_doubt:
        return
    errors, formulas = {}, {}
    for attributes, inside in FILLED_CELL.findall(xml):
        is_error = b't="e"' in attributes
        if (is_error or FORMULA.search(inside)) and (place := PLACE.search(attributes)):
            at, value = (int(place[2]) - 1, _column(place[1])), VALUE.search(inside)
            if is_error and value:
                errors[at] = value[1].decode()
            elif value or b't="str"' not in attributes:  # a formula may give empty text
                formulas[at] = value and value[1]
    # Some libraries store 0 for every formula, and ask the spreadsheet to compute them on opening.
    placeholders = awaits_computing and set(formulas.values()) == {b"0"}
    uncomputed = {at: UNCOMPUTED for at, stored in formulas.items() if placeholders or not stored}
    for (row, column), text in (errors | uncomputed).items():
        if column < MOST_COLUMNS:
            _put(grid, row, column, text)


def _fill_merges(grid: Grid, xml: bytes) -> None:
    """Words are carried down only: carried across, a title would name every column below it."""
    cells = 0
    for left, top, right, bottom in MERGE.findall(xml, max(xml.rfind(b"sheetData>"), 0)):
        row, column = int(top) - 1, _column(left)
        value = grid[row][column] if row < len(grid) and column < len(grid[row]) else None
        if value in (None, ""):
            continue
        rows = range(row, min(int(bottom), len(grid)))
        columns = range(column, (column if isinstance(value, str) else _column(right)) + 1)
        refuse_too_many(0, cells := cells + len(rows) * len(columns))
        for below in rows:
            for beside in columns:
                _put(grid, below, beside, value)
