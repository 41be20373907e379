"""Ordinary records that could give a plausible wrong number: zeros, idle gears, gaps and heavy catches."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pondo
from pondo.files.lakes import lake_text, parse_lake
from pondo.fitting.fit import lake_and_record
from pondo.fitting.record import read_record
from pondo.fitting.refit import before_its_fit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FIXTURES = Path(__file__).parents[1] / "fixtures"
YEARS = range(2031, 2037)
SHOCK = "predators.walleye.fishing.electrofishing"


@pytest.fixture(scope="module")
def reservoir():
    lake = pondo.load_lake(FIXTURES / "four-predators.toml")
    return lake.edit({f"predators.{name}.consumption_scale": 0 for name in lake.predators})


@pytest.fixture(scope="module")
def pond():
    return pondo.load_lake(FIXTURES / "one-predator.toml").edit({"predators.pike.consumption": 0})


def fit(lake, rows, species="walleye"):
    return pondo.fit(lake, pd.DataFrame(rows).assign(species=species), draws=20)


def row(kind, year, value, **more):
    return {"kind": kind, "year": year, "value": value, **more}


def by_age(year, scale):
    """With columns for ages 0 and 1, which the gear never takes."""
    fish = [0, 0, 300, 500, 400, 200, 100, 60, 30, 20, 10, 5, 2]
    return [row("catch", year, scale * n, gear="electrofishing", age=age) for age, n in enumerate(fish)]


def test_no_fish_at_any_age_is_a_year_without_fishing(reservoir):
    found = fit(reservoir, [one for year in YEARS for one in by_age(year, year < 2035)])
    assert (found.catch("walleye", "electrofishing").loc[2035:] == 0).all().all()
    assert found.lake.baseline.fishing["walleye"]["electrofishing"] == 0


def test_zeros_at_ages_that_the_gear_does_not_take_change_nothing(reservoir):
    rows = [one for year in YEARS for one in by_age(year, 1)]
    found, without = fit(reservoir, rows), fit(reservoir, [one for one in rows if one["value"]])
    assert not found.lake.fit.doubts and found.residuals.query("age < 2").residual.abs().max() < 1e-6
    ratio = found.abundance("walleye").median(axis=1) / without.abundance("walleye").median(axis=1)
    assert list(ratio) == pytest.approx([1] * 7, rel=0.2)


def test_effort_that_caught_nothing_is_no_contradiction(reservoir):
    rows = [row("catch", year, 2000 * (year != 2033), gear="fyke_net") for year in YEARS]
    found = fit(reservoir, rows + [row("effort", year, 10, gear="fyke_net") for year in YEARS])
    assert not found.lake.fit.doubts and (found.catch("walleye", "fyke_net").loc[2033] == 0).all()


def test_a_total_catch_starts_an_idle_gear_only_if_no_other_could_have_taken_it(reservoir):
    lake, totals = reservoir.edit({f"{SHOCK}.rate": 0}), [row("catch", year, 2000) for year in YEARS]
    assert fit(lake, totals).lake.baseline.fishing["walleye"]["electrofishing"] == 0
    found = fit(lake, totals + [row("catch", year, 1500, gear="fyke_net") for year in YEARS])
    assert found.catch("walleye", "electrofishing").mean().median() == pytest.approx(500, rel=0.2)


def test_an_idle_gear_kills_no_bycatch_in_the_past(reservoir):
    kills = {"catch_per_effort": 50, "at_abundance": 2000, "death_share": 1, "counted_share": 1}
    gear = {"label": "Electrofishing", "effort": 10, "effort_unit": "days", "bycatch": {"burbot": kills}}
    idle, rows = reservoir.edit({f"{SHOCK}.rate": 0}), [row("abundance", 2034, 6000)]
    with_bycatch = fit(idle.edit({"gears.electrofishing": gear}), rows, "pike")
    pd.testing.assert_frame_equal(
        with_bycatch.abundance("burbot"), fit(idle, rows, "pike").abundance("burbot")
    )


def test_a_gap_in_exact_catches_follows_the_years_around_it(pond):
    found = fit(pond, [row("catch", 2022, 40), row("catch", 2024, 80), row("index", 2025, 1)], "pike")
    assert list(found.catch("pike")[0]) == [0, 40, 60, 80, 80]
    assert any("no catch of pike in 2021, 2023, 2025" in warning for warning in found.warnings)


def test_no_draw_has_too_few_fish_for_its_catches(pond):
    found = fit(pond, [row("catch", year, 170) for year in range(2021, 2029)], "pike")
    assert (found.abundance("pike") > 0).all().all()


def test_catches_that_the_lakes_first_guess_could_not_bear_are_still_fitted(pond):
    ranges = {"starting_abundance": 1000, "carrying_capacity": 1200, "growth_rate": 0.2}
    lake = pond.edit(
        {f"predators.pike.{key}": {"value": x, "low": x / 4, "high": x * 4} for key, x in ranges.items()}
    )
    fish, rows = 3000.0, []
    for year in range(2021, 2031):
        fish = fish * np.exp(0.3 * (1 - fish / 3500)) - 350
        rows += [row("catch", year, 350), row("index", year, fish / 100, cv=0.05)]
    found = fit(lake, [*rows, row("abundance", 2030, fish, cv=0.05)], "pike")
    # Only the last year has a count, so shorter records do fall short.
    assert all("Mohn's rho" in doubt for doubt in found.lake.fit.doubts)
    assert found.abundance("pike").loc[2030].median() == pytest.approx(fish, rel=0.1)


def test_a_count_of_none_that_the_fit_cannot_meet_is_named(pond):
    found = fit(pond, [row("abundance", 2021, 900), row("abundance", 2023, 0)], "pike")
    assert any("row 3 is 0, but the fit has" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("rows", "meant"),
    [
        ("pike,catch,,3,10\npike,catch,,9,5", [("pike", 15)]),
        ("burbot,catch,fyke_net,,10\nburbot,catch,electrofishing,,5", [("burbot", 15)]),
        (",effort,fyke_net,,7", [("pike", 7), ("walleye", 7)]),
    ],
)
def test_months_and_gears_add_up_and_effort_needs_no_species(reservoir, rows, meant):
    text = "year,species,kind,gear,month,value\n" + "\n".join(f"2031,{line}" for line in rows.splitlines())
    assert [(one.species, one.value) for one in read_record(reservoir, text.encode()).observations] == meant


@pytest.mark.parametrize(("other", "fault"), [(",10", "repeats row 2"), ("4,", "is a month with no value")])
def test_a_month_is_not_added_to_its_whole_year_or_to_an_unknown_month(reservoir, other, fault):
    text = f"year,species,kind,month,value\n2031,pike,catch,3,4\n2031,pike,catch,{other}"
    with pytest.raises(pondo.InputError, match=f"row 3: {fault}"):
        read_record(reservoir, text.encode())


def test_a_pivoted_frame_is_a_wide_sheet(reservoir):
    long = pd.DataFrame([row("catch", year, year - 2000, species="pike", gear="fyke_net") for year in YEARS])
    wide = long.pivot(index="year", columns=["species", "kind", "gear"], values="value")
    assert read_record(reservoir, wide).observations == read_record(reservoir, long).observations


def test_a_count_at_a_fitted_lakes_start_does_not_cost_it_its_record(pond):
    early = fit(pond, [row("catch", 2021, 50), row("abundance", 2021, 900)], "pike").lake
    later = pd.DataFrame([row("abundance", 2021, 950), row("catch", 2022, 60)])
    assert [one.value for one in lake_and_record(early, later)[1].observations] == [950, 50, 60]


def test_what_was_retyped_in_a_fitted_file_is_carried_into_the_next_fit(pond):
    lake = pond.edit({"predators.pike.growth_rate": {"value": 0.2, "low": 0.1, "high": 0.4}})
    fitted = fit(lake, [row("abundance", 2021, 900)], "pike").lake
    assert before_its_fit(fitted) == (lake, [])
    text = lake_text(fitted).replace(f"high = {fitted.predators['pike'].growth_rate.high},", "high = 0.9,")
    text += '\n[[objectives]]\nlabel = "Roach"\nkind = "prey_persists"\n'
    prior, _ = before_its_fit(parse_lake("edited.toml", text.encode()))
    assert (prior.predators["pike"].growth_rate.high, prior.objectives[0].label) == (0.9, "Roach")


def test_effort_stays_as_it_was_when_only_the_scale_of_selectivity_is_fitted_anew(reservoir):
    halved = {"shape": "table", "shares": [0, 0, 0.15, 0.325, 0.5]}
    gear = {"label": "Electrofishing", "effort": 10, "effort_unit": "days"}
    lake = reservoir.edit(
        {f"{SHOCK}.selectivity": halved, f"{SHOCK}.rate": 0.4, "gears.electrofishing": gear}
    )
    lake = lake.edit({"predators.walleye.recruitment_noise": 0})
    walleye = lake.predators["walleye"]
    z = 0.3 + 0.4 * walleye.selectivity("electrofishing") + 0.1 * walleye.selectivity("fyke_net")
    caught = walleye.starting_numbers * 0.4 * walleye.selectivity("electrofishing") * -np.expm1(-z) / z
    rows = [row("catch", 2031, caught[age], gear="electrofishing", age=age, cv=0.02) for age in range(2, 13)]
    fitted = fit(lake, [*rows, row("abundance", 2030, 20000, cv=0.01)]).lake
    assert fitted.baseline.fishing["walleye"]["electrofishing"] == pytest.approx(0.2, rel=0.15)
    assert fitted.gears["electrofishing"].effort.value == pytest.approx(10, rel=0.1)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_stock_that_dies_out_is_a_doubt_with_no_rho(pond):
    rows = [row("catch", year, 900) for year in range(2021, 2027)] + [row("index", 2021, 1)]
    found = fit(pond.edit({"predators.pike.growth_noise": 0}), rows, "pike")
    assert any("dying out" in doubt for doubt in found.lake.fit.doubts) and not found.mohns_rho


def test_catch_rates_by_age_are_not_taken_for_a_handful_of_fish(reservoir):
    rows = [
        row("ages", 2031, n, species="pike", gear="trawl", age=age) for age, n in enumerate([0.4, 1.3, 0.2])
    ]
    assert {one.sample for one in read_record(reservoir, pd.DataFrame(rows)).observations} == {50}


def test_a_range_may_run_past_the_oldest_age(reservoir):
    rows = [row("abundance", 2031, 50, species="pike", age=8, to_age=99)]
    assert read_record(reservoir, pd.DataFrame(rows)).observations[0].ages == (8, 12)
