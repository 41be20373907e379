"""Prey that can recover and predators that can starve: against the twin, and against what can be solved."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import pondo
from pondo.model.draws import normal_draws
from pondo.model.prey import default_prey
from tests.support.twin import assert_twins

FRY = {"fry_survival": 0.25, "fry_weight": 2.5, "harvest_weight": 90, "usual_fry": 1e7, "fry_cost": 0.02}


@pytest.fixture(scope="module")
def shares(lake):
    starvation = {"value": 0.4, "low": 0.1, "high": 1}
    changes = {f"predators.{name}.starvation": starvation for name in lake.predators}
    return lake.edit(
        changes | {"prey": default_prey("kokanee"), "predators.lake_trout.recruitment_follows": True}
    )


@pytest.fixture(scope="module")
def tonnes(shares):
    changes = {"usual_biomass": 400, "predation": None, "usual_demand": 180, **FRY}
    return shares.edit({f"prey.{field}": value for field, value in changes.items()})


def calmed(lake):
    """With every input exact, and no good or bad years."""
    ranged = {
        path: given.value for path, given in lake.inputs.items() if getattr(given, "low", None) is not None
    }
    noise = {path: 0 for path in lake.inputs if path.endswith("_noise")}
    return lake.edit({path: {"value": value} for path, value in (ranged | noise).items()})


@pytest.mark.parametrize("uncertainty", [False, True])
def test_agrees_with_its_twin_as_a_share_of_usual(shares, uncertainty):
    rule = {
        "watches": "prey",
        "ease_below": 0.3,
        "resume_above": 0.6,
        "fishing_multiplier": 2,
        "survey_error": 0.3,
    }
    for plan in (shares.baseline, shares.baseline.replace(rules={"lake_trout": rule})):
        assert_twins(shares, plan, runs=260, years=40, uncertainty=uncertainty)


def test_agrees_with_its_twin_in_tonnes(tonnes):
    plan = tonnes.baseline.replace(prey_harvest=3e5, phases=[{"start_year": 2012, "stocked_fry": 3e7}])
    ours, _ = assert_twins(tonnes, plan, runs=260, years=40, uncertainty=True)
    assert_allclose(ours.prey_biomass(), 400 * ours.prey_level())


def test_prey_settle_where_growth_balances_predation_harvest_and_stocking(tonnes):
    calm = calmed(tonnes)
    result = pondo.simulate(
        calm, calm.baseline.scale_fishing(5).replace(prey_harvest=1e5), runs=1, years=1000
    )
    level, eaten = result.prey_level().iloc[-1, 0], result.consumption().iloc[-1, 0]

    def change(b):
        growth = 180 / 400 + 0.3 * np.log(0.9 / b) - eaten / (400 * level)
        return b * np.exp(growth) - 9 / 400 + 6.25 / 400 - b

    assert level == pytest.approx(brentq(change, 0.5, 50), rel=1e-9)


def test_predators_with_no_prey_eat_nothing_and_die_at_the_starving_rate(tonnes):
    empty = {"starting_level": {"value": 1e-6}, "return_rate": {"value": 0.001}, "usual_fry": 0}
    lake = calmed(tonnes.edit({f"prey.{field}": value for field, value in empty.items()}))
    starving, fed = (
        pondo.simulate(variant, variant.baseline.scale_fishing(0), runs=1, years=1)
        for variant in (lake, lake.edit({"prey.starting_level": {"value": 1}}))
    )
    assert starving.consumption().max().max() < 0.001 < 100 < fed.consumption().min().min()
    ratio = starving.abundance("bull_trout") / fed.abundance("bull_trout")
    assert ratio.iloc[-1, 0] == pytest.approx(np.exp(-0.4), rel=1e-5)


def test_collapse_is_a_level_that_the_user_sets_and_the_prey_come_back_from(shares):
    low = shares.edit({"prey.starting_level": {"value": 0.05}, "prey.collapse_level": 0.3})
    result = pondo.simulate(low, runs=500, years=12)
    levels = result.prey_level().iloc[1:]
    assert low.starts_collapsed and not shares.starts_collapsed and levels.min().min() > 0
    assert result.collapse_probability(within=5) == (levels.iloc[:5] < 0.3).any().mean()
    assert 0.5 < result.recovery_probability(within=8) == (levels.iloc[:8] > 0.5).any().mean() < 1


def test_without_tonnes_none_are_given_and_a_lever_names_the_input_that_it_lacks(shares):
    with pytest.raises(pondo.InputError, match=r"no tonnes of kokanee.*usual_biomass"):
        pondo.simulate(shares, runs=2, years=2).prey_biomass()
    with pytest.raises(pondo.InputError, match=r"stocked_fry.*prey\.fry_effect"):
        pondo.simulate(shares, shares.baseline.replace(stocked_fry=1e6))
    lake = shares.edit({"prey.fry_effect": 0.03})
    stocked, usual = (
        pondo.simulate(
            lake, lake.baseline.replace(stocked_fry=fry), uncertainty=False, runs=9, years=1
        ).prey_level()
        for fry in (2e6, 0)
    )
    assert_allclose((stocked - usual).iloc[-1], 0.06)


def test_what_one_predator_eats_is_the_same_in_a_result_too_large_to_keep(shares, monkeypatch):
    fed = shares.edit({f"predators.{name}.starvation": None for name in shares.predators})
    kept = pondo.simulate(fed, runs=9, years=4).consumption("lake_trout")
    monkeypatch.setattr("pondo.model.result.MOST_BYTES_KEPT", 0)
    assert_allclose(pondo.simulate(fed, runs=9, years=4).consumption("lake_trout"), kept)


def test_the_preys_years_have_students_tails():
    deviates = normal_draws(1, "prey:growth", 4, 200)
    assert np.mean(np.abs(deviates) > 2.776) == pytest.approx(0.05, abs=0.002)  # the t table, at 4 degrees
