import pytest

from pondo.model.errors import InputError
from pondo.tables.header import find_header
from pondo.tables.rows import read_rows
from pondo.tables.selection import Selection, conditions
from pondo.tables.sheets import open_sheets
from pondo.tables.variables import GROUP, LENGTH

TABLE = """Lake;Year;TL (mm)
Łebsko;2021;10
Drwęckie;2020;big
łebsko ;2022,0;20
Wigry, north;2022;30
Mamry;2023;40
"""


def read(where=None, encoding=None, saved_as="utf-8", **chosen):
    sheets = open_sheets(TABLE.encode(saved_as), encoding)
    variables = (LENGTH, GROUP)
    return read_rows(find_header(sheets, variables, chosen), variables, None, Selection(conditions(where)))


@pytest.mark.parametrize(
    ("where", "lengths"),
    [
        *((one, [20, 30]) for one in ("year=2022", " YEAR == 2022 ", {"Year": 2022}, ("year", 2022))),
        *(
            (one, [20, 30, 40])
            for one in ("year>=2022", {"year": ">2021"}, {"year>=": 2022}, [("year", ">=", 2022)])
        ),
        *((one, [10, 40]) for one in ("year=2021,2023", ["year=2021", "year=2023"], {"year": [2021, 2023]})),
        *(
            (one, [20])
            for one in ("lake=łebsko; year!=2021", "lake=Łebsko,year=2022", ["length<=20", "tl>10"])
        ),
        ("lake=Wigry, north", [30]),
    ],
)
def test_rows_are_kept_before_their_cells_are_checked(where, lengths):
    assert read(where).rows["length"].tolist() == lengths


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("year", "use COLUMN=VALUE"),
        ("yaer=2022", "unknown column 'yaer'"),
        ("year=1999", "no row is left with year=1999; column 'Year' has '2021'"),
        ("lake>=M", "compares numbers or dates"),
    ],
)
def test_a_bad_condition_is_refused(where, message):
    with pytest.raises(InputError, match=message):
        read(where)


def test_a_value_that_no_row_has_warns():
    assert "No row has 'Mamri'" in read("lake!=Mamri; year>2020").warnings[0]


def test_a_code_page_is_named_or_its_guess_is_told():
    assert read("lake=Łebsko", "cp1250", "cp1250").rows["length"].tolist() == [10, 20]
    assert read("lake=Łebsko", "cp1250", "utf-16").rows["length"].tolist() == [10, 20]
    with pytest.raises(InputError, match="cp1252 was guessed"):
        read("lake=Łebsko", saved_as="cp1250")
    assert "--encoding" in read("year>2020", saved_as="cp1250", group="lake").warnings[0]
    assert not read("year>2020", saved_as="cp1250").warnings
    with pytest.raises(InputError, match="'rot13' is not known"):
        read(encoding="rot13")
