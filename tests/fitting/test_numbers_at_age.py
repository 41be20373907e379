import io

import pytest
from openpyxl import Workbook

from pondo.fitting.numbers_at_age import numbers_at_age


@pytest.mark.parametrize(
    "text",
    [
        "1200\n800\n",
        "Fish\r\n1,200\r\n800",
        "Age\tFish\n4\t1,200\n5\t800",
        "4, 1200\n5, 800",
        "4;1200\n5;800",
        "age,n\n4,1200\n5,800",
        'Age,N\n4,"1,200"\n5,800',
        "4 1,200\n5 800",
        "4,1200\n5,800",
        "1 200\n800",
        "1.200\n800",
        "N\tAge\n1200\t4\n800\t5",
        "Age\tN (thousands)\n4\t1.2\n5\t0.8",
        "Lake trout, 2025\nAge\tN\n4\t1200\n5+\t800\nTotal\t2000",
        "4\t1200\n5+\t800\nTotal\t2000",
        "1200\n800\nTotal",
    ],
)
def test_pasted_columns_read_alike(text):
    assert numbers_at_age(text, 4) == {4: 1200, 5: 800}


@pytest.mark.parametrize(
    ("text", "first_age", "message"),
    [
        ("10\n\n5", 0, "row 2.: is empty"),
        ("10\nmany", 0, "row 2.: 'many'"),
        ("4 1\n4 2", 0, "age 4 is listed twice"),
        ("10\n5", None, "which age"),
        ("5,900\n6,600\n7,400\n8,250", 5, "row 1: '5,900' could be one count, or an age and a count"),
        ("8,250\n7,400\n6,600\n5,900", 5, "could be one count"),
        ("5 900\n6 600", 5, "could be one count"),
        ("12,5\n8,25", 4, "decimal mark"),
        ("-\n900\n600", 0, "cell A1"),
        ("NA\n900\n600", 0, "cell A1"),
        ("\n900\n600", 0, "cell A1"),
        ("Fish\n-\n900\n600", 0, "cell A2"),
        ("900\nNA\n600", 0, "cell A2"),
        ("4\t-\n5\t600", None, "cell B1"),
        ("100\n50\n25\n175", 0, "cell A4 .* sum"),
        ("Age\t%\n4\t60\n5\t40", None, "no fish column"),
        ("Age\tN (%)\n4\t60\n5\t40", None, "is in %"),
        ("Age\tN (M)\n4\t60\n5\t40", None, "is in M"),
        ("Year class\tN\n2020\t60\n2021\t40", 4, "no age column"),
        ("In thousands\nAge\tN\n4\t60\n5\t40", None, "row 1 names a unit"),
        ("12.000\n8.000", 4, "cell A1 .* could be 12 or 12000; write whole fish"),
        ("Age,N\n4,12.000\n5,8.000", None, "cell B2 .* could be 12 or 12000"),
        (b"", None, "is empty"),
        ("Age\tN\n", None, "no rows"),
        ("9\n8\n7", 99, "oldest age is 100"),
    ],
)
def test_a_doubtful_column_is_refused(text, first_age, message):
    with pytest.raises(ValueError, match=message):
        numbers_at_age(text, first_age)


def test_commas_are_settled_by_the_first_age_and_the_order():
    assert numbers_at_age("5,900\n6,600") == {5: 900, 6: 600}
    assert numbers_at_age("12,000\n8,500\n3,050", 4) == {4: 12_000, 5: 8500, 6: 3050}


def test_blank_text_gives_nothing():
    assert numbers_at_age(" \n") == {}


def test_a_file_may_be_a_workbook_or_utf_16():
    book, file = Workbook(), io.BytesIO()
    for row in ([None, 4, 1200], [None, 5, 800]):
        book.active.append(row)
    book.save(file)
    for content in (file.getvalue(), "Age;N\r\n4;1200\r\n5;800".encode("utf-16")):
        assert numbers_at_age(content) == {4: 1200, 5: 800}
