import io
import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import PatternFill
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from pondo.model.errors import InputError
from pondo.tables import limits
from pondo.tables.header import find_header
from pondo.tables.rows import read_rows
from pondo.tables.sheets import open_sheets
from pondo.tables.variables import LENGTH, age

VARIABLES = (age(whole=True), LENGTH)
VALUES = [[1, 110], [1, 120], [2, 200], [3, 270]]


def workbook(cells=(), merges=(), coloured=(), xml=()):
    book, file, edited = Workbook(), io.BytesIO(), io.BytesIO()
    for row in [["Age", "TL"], *VALUES]:
        book.active.append(row)
    for place, value in dict(cells).items():
        book.active[place] = value
    for merge in merges:
        book.active.merge_cells(merge)
    for place in coloured:
        book.active[place].fill = PatternFill("solid", start_color="FFFF00")
    book.save(file)
    with zipfile.ZipFile(file) as saved, zipfile.ZipFile(edited, "w") as archive:
        for part in saved.namelist():
            content = saved.read(part)
            for old, new in xml:
                content = content.replace(old, new)
            archive.writestr(part, content)
    return edited.getvalue()


def values(content):
    rows = read_rows(find_header(open_sheets(content), VARIABLES), VARIABLES).rows
    return rows[["age", "length"]].to_numpy().tolist()


def computed(value):
    return [(b"<v></v>", b"<v />"), (b"<v/>", b"<v />"), (b"<v />", b"<v>%d</v>" % value)]


@pytest.mark.parametrize(
    "form",
    [
        {"merges": ["A2:A3"]},
        {"merges": ["C1:E1"], "cells": {"C1": "Notes"}},
        {"coloured": [*(f"XFD{row}" for row in range(1, 400)), "A1048576"]},
        {"cells": {"XFD3000": "a stray note"}},
        {"cells": {"AB700000": "a stray note"}},
        {"cells": {"C2": "=A2*2", "A6": "Total", "B6": "=SUM(B2:B5)"}},
        {"cells": {"B4": "=100+100"}, "xml": computed(200)},
    ],
    ids=lambda form: repr(form)[:40],
)
def test_reads_as_the_plain_workbook_does(form):
    assert values(workbook(**form)) == VALUES


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ({"cells": {"B3": "=B2+10", "B5": "=B4+70"}}, "formula in cell B3, B5"),
        ({"cells": {"A5": "=A4+1", "B5": "=B4+70"}}, "formula in cell A5, B5"),
        ({"cells": {"A3": "=A2"}, "xml": computed(0)}, "formula in cell A3"),
        ({"cells": {"B3": "#DIV/0!"}}, "cell B3 .* '#DIV/0!' is not a number"),
    ],
)
def test_a_cell_with_no_true_value_is_refused_by_name(form, message):
    with pytest.raises(InputError, match=message):
        values(workbook(**form))


def test_too_many_rows_are_refused_before_any_is_parsed():
    rows = b"<row><c><v>not a number</v></c></row>" * limits.MOST_ROWS
    with pytest.raises(InputError, match="250,000 rows"):
        open_sheets(workbook(xml=[(b"</sheetData>", rows + b"</sheetData>")]))


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
@pytest.mark.parametrize("iso_dates", [False, True])
def test_each_kind_of_cell_is_read_as_a_spreadsheet_shows_it(epoch, iso_dates):
    cells = {
        "2024-05-28": date(2024, 5, 28),
        "2024-05-28 14:30:00": datetime(2024, 5, 28, 14, 30),
        "14:30:00": time(14, 30),
        "1 day, 2:00:00": timedelta(hours=26),
        "True": True,
        "Łebsko & <Wigry>": " Łebsko & <Wigry> ",
        "TL (mm)": CellRichText("TL ", TextBlock(InlineFont(b=True), "(mm)")),
        412.5: 412.5,
    }
    book, file = Workbook(iso_dates=iso_dates), io.BytesIO()
    book.epoch = epoch
    book.active.append(list(cells.values()))
    book.active["H1"].number_format = '[Red]0.0 "mm";\\d0'
    book.save(file)
    assert open_sheets(file.getvalue())[0].rows == [list(cells)]


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [(rb' r="[A-Z]*\d+"', b""), (rb"<(/?)(?=\w)", rb"<\1x:"), (rb"><", b">\n  <")],
    ids=["cells with no address", "prefixed names", "indented"],
)
def test_other_programs_xml_reads_the_same(pattern, replacement):
    edited = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook())) as saved, zipfile.ZipFile(edited, "w") as archive:
        for part in saved.namelist():
            archive.writestr(part.replace("sheet1", "Sheet1"), re.sub(pattern, replacement, saved.read(part)))
    assert values(edited.getvalue()) == VALUES
