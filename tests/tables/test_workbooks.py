import io
import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.styles import PatternFill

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
