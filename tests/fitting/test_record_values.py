"""Values in a record that look wrong, whatever their header says."""

import pytest

import pondo
from pondo.fitting.record import corrected, read_record
from tests.support.sheets import CATCH, INDEX, SMALL, YEARS, bare, by_age, of_kind, refusal, sheet, wide


@pytest.mark.parametrize("marked", ["6100*", "6,100 *", "6100†", "6100**"])
def test_a_value_with_a_footnote_mark_is_read_and_asked_about(lake, marked):
    text = wide({"Gillnet catch": [*CATCH[:2], marked, *CATCH[3:]]})
    record = read_record(lake, text)
    assert bare(record) == bare(read_record(lake, wide({})))
    assert record.columns[0].status == "question" and marked in record.warnings[0]
    assert not read_record(lake, text, columns={"Gillnet catch": corrected(record.columns[0])}).warnings


def test_standard_errors_too_small_to_be_in_the_indexs_unit_are_asked_about(lake):
    table = wide({"Fall index SE": SMALL})
    assert "`kind=log se`" in str(refusal(lake, table))
    index = of_kind(read_record(lake, table, columns={"Fall index SE": "kind=se"}), "index")
    assert index[0].error == pytest.approx(0.21 / 80, rel=1e-4)


def test_a_last_age_that_piles_up_is_asked_about(lake):
    table, name = by_age([900, 500, 250, 125, 190]), "gillnet ages.csv"
    assert "`ages=7+`" in str(refusal(lake, table, name=name))
    for answer, ages in (("7+", (7, 20)), ("7", (7, 7))):
        record = read_record(lake, table, name=name, columns={"values by age": f"ages={answer}"})
        assert (record.observations[-1].ages, record.warnings) == (ages, ())


def test_a_last_year_that_stops_early_is_raised_by_the_usual_pattern(lake):
    rows = [f"{year},{month},{10 * month}" for year in (2006, 2007, 2008) for month in range(1, 13)][:-9]
    record = read_record(lake, "\n".join(["year,month,gillnet", *rows]).encode())
    assert [row.value for row in record.observations] == pytest.approx([780] * 3)
    assert record.observations[-1].error > 5 * record.observations[0].error
    assert "2008 is missing the months Apr" in record.warnings[0]


def test_a_catch_with_fractions_and_no_unit_is_asked_about(weighed):
    table = sheet({"Lake trout catch": [310.45, 275.8, 150.62, 99.1, 120.5, 80]})
    assert "`unit=t`" in str(refusal(weighed, table, name="tonnes-or-not.csv"))
    assert read_record(weighed, table, columns={"Lake trout catch": "unit=t"}).observations[0].by_weight


def test_fish_that_weigh_nothing_are_warned_of(lake):
    holed = lake.edit({"predators.lake_trout.weight": {"value": [0, 0, 0, 0, 0, 0, 0, 0, 2]}})
    assert "weight of 0 at age" in read_record(holed, sheet({"Gillnet (t)": INDEX})).warnings[0]


def test_a_mark_that_could_be_thousands_is_asked_about_as_in_a_field_file(lake):
    table = sheet({"Kokanee biomass (t)": ["987", "1.234", "1.410", "950"]}, years=YEARS[:4])
    assert "could be 1.234 or 1234" in str(refusal(lake, table))
    assert read_record(lake, table, decimal=",").observations[1].value == 1234


def test_one_closed_year_leaves_the_gears_as_levers(lake):
    fit = pondo.fit(
        lake, sheet({"Gillnet": [*CATCH[:5], 0], "Trap net": 0, "Angling": 0, "Fall index": INDEX}), draws=10
    )
    usual = fit.fishing("lake_trout", "gillnet").loc[2008:2010].mean().median()
    assert fit.lake.baseline.fishing["lake_trout"]["gillnet"] == pytest.approx(usual, rel=1e-3)
    assert any("closure of one year" in warning for warning in fit.warnings)
