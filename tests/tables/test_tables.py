"""However a table was saved, it reads the same or the message names the cause."""

import io
import zipfile

import pytest
from openpyxl import Workbook

from pondo.model.errors import InputError
from pondo.surveys.catalogue import ESTIMATORS
from pondo.tables import limits
from pondo.tables.header import find_header
from pondo.tables.rows import read_rows
from pondo.tables.sheets import MOST_BYTES, open_sheets

CLEAN = "age,length\n1,250.5\n2,987\n16,1234\n"
VALUES = [[1, 250.5], [2, 987], [16, 1234]]


def read(content, estimator="growth", chosen=None, sheet=None, decimal=None):
    variables = ESTIMATORS[estimator].columns
    opened = open_sheets(content.encode() if isinstance(content, str) else content)
    return read_rows(find_header(opened, variables, chosen, sheet), variables, decimal)


def values(*arguments, **options):
    return read(*arguments, **options).rows[["age", "length"]].to_numpy().tolist()


def workbook(**pages):
    book, file = Workbook(), io.BytesIO()
    for title, rows in pages.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file)
    return file.getvalue()


SAME = {
    **{
        name: f"Lac Saint-Rémi\n{CLEAN}".encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    },
    "cyrillic": f"Озеро Ладожское, весенний улов\n{CLEAN}".encode("cp1251"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "semicolons": "sep=;\nAGE ; Length\n1;250,5\n2;987\n16;1.234\n",
    "quoted thousands": 'age,length\n1,250.5\n2,987\n16,"1,234"\n',
    "spaced thousands": "age;length\n1;250,5\n2;987\n16;1\u202f234\n",
    "other names": "Notes,Total Length (mm),Age (yr)\nok,250.5,1\n,987,2\n,1234,16+\n",
    "units in names": "age_years,TL_mm\n1,250.5\n2,987\n16,1234",
    "units in cells": "age,tl\n1 yr,250.5 mm\n2 years,987mm\n16,1234 mm",
    "units row": "age,tl\n(years),(mm)\n1,250.5\n2,987\n16,1234",
    "title and totals": f"Length by age, spring\nYear,2024\n\n{CLEAN},\nTotal,2471.5\nSource: field notes\n",
    "unlabelled totals": f"{CLEAN}19,2471.5\n",
    "missing values": f"{CLEAN}3,NA\n4,\n–,500\n5,-\n",
    "workbook": workbook(
        Notes=[["Read me"]], Fish=[["Title"], [], [None, "Age", "TL"], *[[None, *row] for row in VALUES]]
    ),
    "text in a workbook": workbook(Fish=[["Age", "TL"], ["1", "250,5"], [2, 987], ["16+", 1234]]),
}


@pytest.mark.parametrize("form", SAME)
def test_reads_as_the_clean_file_does(form):
    assert values(SAME[form]) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("age,length\n", "no rows"),
        ("1,250\n2,300\n", "no header"),
        ("age,girth\n1,2\n", "no length column among 'age', 'girth'"),
        ("age,log length\n1,2\n", "no length column"),
        ("age,TL,FL\n1,2,3\n", "could be 'TL' or 'FL'"),
        ("age,tl,tl\n1,2,3\n", r"'tl \[B\]' or 'tl \[C\]'"),
        ("age\tlength\n1\t1.234\n2\t2.345\n", "cell B2 .* could be 1.234 or 1234"),
        ("age;length\n1;6.5\n2;7,5\n3;8.5\n", "cell B3 .* decimal point"),
        ("age,length\n1,987\n2,1,234\n", "row 3 has 3 cells"),
        ("age,length,notes\n1,987,\n2,1,234,\n3,999,\n", "row 3 has 4 cells"),
        ("age\tlength\n1\t1\t250\n2\t2\t300\n", "row 2 has 3 cells"),
        ('age,length,notes\n1,250,"\n2,300,\n3,400,"\n', "row 2: a quotation mark"),
        ("Title\n\nage,length\n1,250\n2,about 300\n", "cell B5 .* 'about 300' is not a number"),
        ("age,length\n1,250\n2,30¹\n", "cell B3"),
        ("age,length\n1,250\n-9,300\n", "cell A3 .* from 0 to 200"),
        ("age,length\n1,250\n2,1e999\n", "cell B3"),
        ("age,length\n1,250 mm\n2,30 cm\n3,350 mm\n", "cell B3 .* unit"),
        ("age,length\n1,250\n2,30 cm\n3,350\n", "cell B3 .* unit"),
        (CLEAN + CLEAN, "cell A5 .* second table"),
        (workbook(A=[["age", "tl"], [1, 2]], B=[["age", "tl"], [1, 3]]), "sheets 'A', 'B'"),
        (workbook(A=[["age", "tl"], [1, 2]])[:-200], "not an Excel workbook"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx"),
    ],
    ids=lambda value: repr(value)[:40] if isinstance(value, str) else "bytes",
)
def test_names_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_choices_settle_each_doubt():
    assert values("age,TL,FL\n1,2,3\n", chosen={"length": "fl"}) == [[1, 3]]
    assert values("age,2023,2024\n1,2,3\n", chosen={"length": "2024"}) == [[1, 3]]
    assert values("age\ttl\n1\t1.234\n", decimal=",") == [[1, 1234]]
    assert values(workbook(A=[["age", "tl"], [1, 2]], B=[["age", "tl"], [1, 3]]), sheet="b") == [[1, 3]]


def test_a_likely_thousands_separator_is_announced():
    reading = read("age\tcatch\n1\t12,400\n2\t1,234\n3\t98\n", "catch-curve")
    assert reading.rows["catch"].tolist() == [12_400, 1234, 98]
    assert "'12,400' is read as 12400" in reading.warnings[0]


def test_stated_units_are_converted():
    assert values("Age (months),TL\n18,100\n") == [[1.5, 100]]
    rows = read("Spawners (thousands),Recruits (millions)\n1.5,2\n", "ricker").rows
    assert rows[["stock", "recruits"]].to_numpy().tolist() == [[1500, 2e6]]
    with pytest.raises(InputError, match="not weights"):
        read("Stock (t),Recruits\n1.5,2\n", "ricker")


def test_rows_left_out_keep_their_spreadsheet_numbers():
    reading = read("Title\n\nage,length\n1,250\n\n2,NA\n3,400\nTotal,650\n")
    assert reading.left_out == {1: "above the header", 6: "no length", 8: "a totals row"}
    assert reading.rows.index.tolist() == [4, 7]


def test_one_windows_letter_in_utf_8_spoils_no_other():
    content = "age,tl,sex\n1,2,mâle\n2,3,mâle\n".encode() + "3,4,mâle\n".encode("cp1252")
    assert set(read(content, chosen={"group": "sex"}).rows["group"]) == {"mâle"}


def test_limits():
    with pytest.raises(InputError, match="limit of 10 MB"):
        open_sheets(bytes(MOST_BYTES + 1))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.MOST_UNPACKED_BYTES + 1))
    with pytest.raises(InputError, match="unpacks to more than"):
        open_sheets(packed.getvalue())
    with pytest.raises(InputError, match="250,000 rows"):
        open_sheets(b"1,2\n" * (limits.MOST_ROWS + 1))


def test_a_hundred_thousand_fish():
    rows = read("age,tl\n" + "".join(f"{row % 20},{100 + row % 700}\n" for row in range(100_000))).rows
    assert (len(rows), rows["age"].sum()) == (100_000, 950_000)
