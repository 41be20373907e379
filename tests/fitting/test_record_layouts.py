import io
from dataclasses import replace

import pandas as pd
import pytest

from pondo.fitting.record import read_record
from pondo.model.errors import InputError

LONG = "species,kind,gear,year,age,value,unit,cv,sample"


def read(lake, table, **options):
    content = table.replace(" / ", "\n").encode() if isinstance(table, str) else table
    return [replace(one, row=0) for one in read_record(lake, content, **options).observations]


def long(lake, *rows):
    return read(lake, "\n".join([LONG, *(f"lake_trout,{row}" for row in rows)]))


NETS = ["catch,gillnet,2006,,10", "catch,trap_net,2006,,20"]
EFFORT = ["catch,gillnet,2006,,10", "effort,gillnet,2006,,2,weeks"]
SAMPLE = ["ages,gillnet,2006,3,1,,,40", "ages,gillnet,2006,12+,3,,,40"]


@pytest.mark.parametrize(
    ("wide", "rows"),
    [
        ("year,gillnet,trap net / 2006,10,20", NETS),
        ("year,gillnet / 2006,10", NETS[:1]),
        ('year,gillnet / 2006,"1,150"', ["catch,gillnet,2006,,1150"]),
        ("Lake:,Ours / Year:,2016 / year,gillnet / 2006,10 / Annual total,10", NETS[:1]),
        ("year,Gillnet,Gillnet effort \uff08weeks\uff09 / 2006,10,2", EFFORT),
        ("year,gear,catch,unit / 2006,gillnet,10,fish / 2006,Trap net,20,fish", NETS),
        ("Year\tGillnet\tTrap net\tNotes / 2006\t10\t20\twindy / 2007\t\tNA / Total\t10\t20 / From us", NETS),
        ("kind,gear,2006,2007 / catch,gillnet,10, / catch,trap net,20,", NETS),
        ("Catch (thousands) / year,gillnet,trap net / 2006,0.01,0.02", NETS),
        (",Lake trout, / year,gillnet,trap net / 2006,10,20", NETS),
        ("year,Catch, / ,gillnet,trap net / 2006,10,20", NETS),
        ("year,gear,catch,effort / ,,fish,weeks / 2006,gillnet,10,2", EFFORT),
        (
            "year,Gillnet catch,Gillnet effort (weeks),Fall survey index,Fall survey cv / 2006,10,2,3.5,0.1",
            [*EFFORT, "index,Fall survey,2006,,3.5,,0.1"],
        ),
        ("year,Gillnet CPUE,CV (%) / 2006,1.234,10", ["index,gillnet,2006,,1.234,,0.1"]),
        ("year,gillnet,cv,trap net,cv / 2006,10,0.1,20,0.2", [f"{NETS[0]},,0.1", f"{NETS[1]},,0.2"]),
        ("species,year,abundance,se / lake trout,2006,500,50", ["abundance,,2006,,500,,0.1"]),
        ("species,year,survey,value / lake trout,2006,Fall,2", ["index,Fall,2006,,2"]),
        ("species,kind,gear,year,sample,age_3,age_12+ / lake trout,ages,gillnet,2006,40,1,3", SAMPLE),
        ("year,gear,sample size,3,12+,Total / 2006,gillnet,40,1,3,4", SAMPLE),
        ("year,Gillnet catch age 3 / 2006,7", ["catch,gillnet,2006,3,7"]),
        (
            "year,gillnet / 2006,1 / 2007,2 / 2008,3 / 2009,6",
            [f"catch,gillnet,{2006 + at},,{n}" for at, n in enumerate((1, 2, 3, 6))],
        ),
        ("kind,gear,year,value,notes / catch,gillnet,2006,10,a;b;c / catch,trap_net,2006,20,d;e;f", NETS),
    ],
)
def test_a_wide_sheet_reads_as_its_long_form(lake, wide, rows):
    assert read(lake, wide) == long(lake, *rows)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,gillnet,temperature / 2006,10,4", "column 'temperature': cannot tell what it holds"),
        ("year,gilnet,trap net / 2006,10,4", "did you mean 'gillnet'"),
        ("year,gear,age_3,age_4 / 2006,gillnet,1,2", "needs a kind"),
        ("year,Gillnet catch,Gillnet effort,cv / 2006,10,4,0.1", "which values column 'cv'"),
        ("year,gillnet,sd / 2006,10,4", "what sort of error"),
        ("year,gillnet,trap net / 2006,10,-4", r"row 2 \(column 'trap net'\): .*negative"),
        ("year,gillnet / 2006,11,041 / 2007,5", "row 2: has more cells"),
        ("year,gillnet,source / 2006,11,041 / 2007,5,us", "row 2: .*split at a comma"),
        ("year;gillnet / 2006;11.041", "could be 11.041 or 11041"),
        ("gillnet,angling / 1,2", "no header with a `year`"),
        ("year,gillnet", "no values"),
        ("year,gillnet, / 2006,5, / Year,Fall index,cv / 2007,3,0.2", "row 3: a second table"),
    ],
)
def test_a_sheet_that_could_mean_two_things_is_refused(lake, text, cause):
    with pytest.raises(InputError, match=cause):
        read(lake, text)


def test_the_decimal_mark_and_encoding_can_be_chosen(lake):
    assert read(lake, "year;gillnet / 2006;11.041", decimal=",")[0].value == 11041
    content = "species,year,survey,value\nlake trout,2006,Łeba,2".encode("cp1250")
    assert read(lake, content, encoding="cp1250")[0].survey == "Łeba"
    assert "was guessed" in " ".join(read_record(lake, content).notes)


def test_the_sheets_of_a_workbook_make_one_record(lake):
    sheets = {
        "Read me": {"About": ["Compiled from annual reports"]},
        "Lake trout catch": {"year": [2006], "gillnet": [10]},
        "Effort": {"year": [2006], "gillnet (weeks)": [2]},
        "Trap net": {"year": [2006], "catch": [20]},
        "Lake trout fall survey ages": {"year": [2006], "age 3": [4]},
    }
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    assert read(lake, book.getvalue()) == long(lake, *EFFORT, NETS[1], "ages,fall survey,2006,3,4")
    assert "'Read me': passed over" in read_record(lake, book.getvalue()).notes[0]
    assert read(lake, book.getvalue(), sheet="trap net") == long(lake, NETS[1])


def test_a_title_does_not_take_the_preys_biomass_for_a_predators(lake):
    text = "Lake trout programme / species,kind,year,value / lake trout,abundance,2006,9 / ,biomass,2006,5"
    assert [one.species for one in read(lake, text)] == ["lake_trout", "prey"]


def test_a_gear_may_be_named_like_a_kind_or_a_header(lake):
    renamed = lake.edit({"gears.gillnet.label": "Fishery", "gears.trap_net.label": "Commercial harvest"})
    assert read(renamed, "year,Fishery,Commercial harvest / 2006,10,20") == long(lake, *NETS)


def test_formulas_that_were_never_computed_are_not_gaps(lake):
    book = io.BytesIO()
    pd.DataFrame({"year": [2006], "gillnet": [10], "Fall index": ["=B2/2"]}).to_excel(book, index=False)
    with pytest.raises(InputError, match=r"row 2 .*Fall index.*formula with no value"):
        read(lake, book.getvalue())
