"""A record in several files and sheets, and what they hold before there is a lake."""

import io

import pandas as pd
import pytest

import pondo
from pondo.fitting.record import look, read_record
from pondo.fitting.to_fit import lake_and_record
from tests.support.sheets import CATCH, INDEX, SMALL, YEARS, bare, by_age, refusal, sheet


def test_another_measure_is_never_offered_as_a_fish():
    assert look(sheet({"Temp": SMALL, "Nets set": CATCH, "Siscowet index": INDEX}), {}).maybe == ["Siscowet"]


def test_catch_surveys_and_their_errors_may_be_in_three_files(lake):
    catch, surveys = sheet({"Gillnet": CATCH}), sheet({"IBTS1": INDEX, "SPA_LL2": CATCH})
    errors = sheet({"IBTS1": [8] * 6, "SPA_LL2": [400] * 6}, years=YEARS[::-1])
    one_file = {
        "Gillnet": CATCH,
        "IBTS1 index": INDEX,
        "IBTS1 se": 8,
        "SPA_LL2 index": CATCH,
        "SPA_LL2 se": 400,
    }
    expected = bare(read_record(lake, sheet(one_file)))
    files = [("catch.csv", catch), ("lake trout cpue.csv", surveys), ("se.csv", errors)]
    assert bare(read_record(lake, files)) == expected
    unnamed = {"table 2": "lake trout index", "table 3": "se"}
    assert bare(read_record(lake, [catch, surveys, errors], columns=unnamed)) == expected
    assert "table 3: IBTS1" in [column.key for column in refusal(lake, [catch, surveys, errors]).columns]


def test_a_matrix_of_years_by_bare_ages_is_one_row_of_the_table(lake):
    table = by_age([900, 500, 200, 80, 30])
    (column,) = refusal(lake, table).columns
    record = read_record(lake, table, columns={column.key: "gillnet catch (thousands)"})
    assert (record.columns[0].ages, record.observations[0].value) == ("3-7", 900_000)
    assert "not as 7+" in " ".join(record.notes)
    named = read_record(lake, table.replace(b"Year", b""), name="gillnet catch (thousands).csv")
    across = pd.read_csv(io.BytesIO(table), index_col=0).T.rename_axis("age")
    assert (
        bare(named) == bare(record) == bare(read_record(lake, across, name="gillnet catch (thousands).csv"))
    )


@pytest.mark.parametrize(
    ("name", "is_weight"), [("t.csv", False), ("site_t.csv", False), ("catch_t.csv", True)]
)
def test_a_files_name_gives_a_unit_only_where_it_plainly_is_one(weighed, name, is_weight):
    assert read_record(weighed, sheet({"Gillnet": CATCH}), name=name).observations[0].by_weight == is_weight


def test_a_cover_sheet_is_passed_over_and_a_sheet_can_be_left_out(lake):
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        cover = [["Lake", "Ours", ""], ["Years", "2006-2011", "so far"], ["Fleets", 2, "nets and rods"]]
        pd.DataFrame(cover).to_excel(writer, sheet_name="About", index=False, header=False)
        pd.DataFrame({"Year": YEARS, "Gillnet": CATCH}).to_excel(writer, sheet_name="Nets", index=False)
        pd.DataFrame({"Year": YEARS, "Ice": INDEX}).to_excel(writer, sheet_name="Weather", index=False)
    record = read_record(lake, book.getvalue(), columns={"Weather": None})
    assert [row.value for row in record.observations] == CATCH


OWN = {"Walleye removed": CATCH, "Pike gill-net CPUE": SMALL, "Cisco spawners": INDEX, "Taimen index": INDEX}


def test_files_can_be_looked_at_with_no_lake():
    seen = look(sheet(OWN), {"walleye": ["walleye"], "pike": ["northern pike"], "burbot": ["burbot"]})
    assert (seen.species, seen.unknown, seen.maybe) == (["walleye", "pike"], ["cisco"], ["Taimen"])
    assert (seen.gears, seen.first_year, seen.last_year) == ({"walleye": [""]}, 2006, 2011)


def test_a_new_lake_takes_a_century_and_its_gears_from_the_record():
    new = pondo.new_lake("Ours", predators=["walleye"], prey="cisco")
    table = sheet(
        {"Trap net catch": 900, "Zork catch": 50, "Cisco spawners": range(100)}, years=range(1921, 2021)
    )
    prior, record = lake_and_record(new, table)
    assert (prior.start_year, record.last_year, list(prior.gears)) == (1920, 2020, ["trap_net", "zork"])
    assert ["Zork" in warning for warning in record.warnings] == [True]
