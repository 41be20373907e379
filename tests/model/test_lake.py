import numpy as np
import pytest

from pondo import InputError, simulate


@pytest.mark.parametrize(
    ("gear", "first", "full"), [("gillnet", 3, 5), ("trap_net", 4, 8), ("angling", 3, 6)]
)
def test_selectivity_keeps_to_the_reports_text(lake, gear, first, full):
    curve = lake.predators["lake_trout"].selectivity(gear)
    assert (np.flatnonzero(curve)[0], curve.argmax(), curve.max()) == (first, full, 1)
    assert (np.diff(curve[full:]) == 0).all() if gear == "gillnet" else (np.diff(curve[full:]) < 0).all()


def test_starting_numbers_follow_the_published_catch_curve(lake):
    expected = 36_910 * np.exp(-0.304 * np.arange(21))
    assert lake.predators["lake_trout"].starting_numbers == pytest.approx(expected, rel=0.02)


def test_every_shipped_input_has_a_unit_and_a_source(lake):
    assert [path for path, one in lake.inputs.items() if not (one.unit and one.source)] == []


def test_an_edit_records_its_source_and_carries_the_range(lake):
    edited = lake.edit({"predators.lake_trout.starting_abundance": 2 * 35_801}, source="Netting survey")
    given = edited.inputs["predators.lake_trout.starting_abundance"]
    assert (given.low, given.high, given.origin, given.source) == (
        50_540,
        105_300,
        "assumed",
        "Netting survey",
    )
    assert lake.inputs["predators.lake_trout.starting_abundance"].value == 35_801


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prey.starting_biomass": -1}, "prey.starting_biomass: -1"),
        ({"prey.starting_biomas": 1}, "did you mean 'starting_biomass'"),
        ({"pray.starting_biomass": 1}, "did you mean 'prey.starting_biomass'"),
        ({"prey.starting_biomass": {"value": 9, "unit": "kg"}}, "give this input in 't'"),
        ({"prey.starting_biomass": {"value": 9, "low": 10, "high": 11}}, "outside its own plausible range"),
        ({"prey.harvest": {"value": 1, "low": 0, "high": 2}}, "cannot vary"),
        ({"predators.lake_trout.oldest_age": 101}, "1 to 100"),
        ({"predators.rainbow_trout.oldest_age": 3}, "no fish at the ages that are counted"),
        ({"predators.lake_trout.maturity": {"shape": "ogiv"}}, "did you mean 'ogive'"),
        ({"start_year": 2012, "name": ""}, "report_years: 2010 and 2015 .*\nname: is empty"),
        ({"predators.bull_trout.label": "lake trout"}, "used twice"),
        ({"predators.bull_trout.starting_abundance": "12.000"}, "may be thousands or a decimal"),
    ],
)
def test_a_bad_edit_is_refused_by_name(lake, changes, message):
    with pytest.raises(InputError, match=message):
        lake.edit(changes)


def test_too_many_predators_or_gears_are_refused(lake):
    with pytest.raises(InputError, match="predators: has too many entries; the limit is 12"):
        lake.edit({"predators": {f"p{n}": lake.predators["bull_trout"] for n in range(13)}, "objectives": []})
    with pytest.raises(InputError, match="gears: has too many entries; the limit is 12"):
        lake.edit({"gears": lake.gears | {f"g{n}": {"label": "g"} for n in range(10)}})


def test_the_order_of_gears_and_predators_changes_no_result(lake):
    path = "predators.lake_trout.fishing"
    shuffled = lake.edit({path: dict(reversed(lake.predators["lake_trout"].fishing.items()))})
    shuffled = shuffled.edit({"predators": dict(reversed(shuffled.predators.items()))})
    assert shuffled != lake  # or a cache would hand one the other's arrays
    ours, theirs = (simulate(one, lake.baseline, runs=20, years=20) for one in (shuffled, lake))
    assert np.allclose(ours.catch("lake_trout", "gillnet"), theirs.catch("lake_trout", "gillnet"), rtol=1e-12)
    assert np.allclose(ours.prey_biomass(), theirs.prey_biomass(), rtol=1e-9)


def test_consumption_at_ages_that_are_not_counted_says_that_it_has_no_effect(lake):
    with pytest.warns(
        UserWarning, match="consumption: has no effect at ages 2, 3: only counted rainbow trout"
    ):
        edited = lake.edit(
            {"predators.rainbow_trout.consumption": [0, 0, 1, 2, 4.81, 5.52, 7.49, 13.15, 16.85, 18.67]}
        )
    assert (
        simulate(edited, runs=2, years=3).consumption().equals(simulate(lake, runs=2, years=3).consumption())
    )
