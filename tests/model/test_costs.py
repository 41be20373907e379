"""Effort, costs and bycatch, against hand arithmetic and the twin."""

import numpy as np
import pytest

import pondo
from tests.support.twin import assert_twins

NETS = {"catch_per_effort": 40, "at_abundance": 4000, "death_share": 0.25, "counted_share": 0.5}
RULE = {"lake_trout": {"ease_below": 15000, "resume_above": 20000, "fishing_multiplier": 0.2}}


@pytest.fixture(scope="module")
def priced(lake):
    return lake.edit(
        {
            "gears.gillnet": {
                "label": "Gillnet",
                "effort_unit": "weeks",
                "effort": 10,
                "cost_per_effort": 3000,
            },
            "gears.trap_net": {"label": "Trap net"},
            "gears.angling": {"label": "Angling", "effort_unit": "days", "effort": 100, "cost_per_effort": 7},
            "gears.gillnet.bycatch": {"bull_trout": NETS},
            "gears.angling.reward": 10,
            "predators.rainbow_trout.fishing.angling.reward": 2,
            "prey.fry_cost": {"value": 0.02},
        }
    )


def test_a_years_cost_is_effort_rewards_and_fry(priced):
    plan = priced.baseline.scale_fishing(2, only=[("lake_trout", "gillnet")]).replace(stocked_fry=5e6)
    result = pondo.simulate(priced, plan, runs=3, years=4)
    rewards = 10 * result.catch("lake_trout", "angling") + 2 * result.catch("rainbow_trout")
    assert list(result.cost().index) == [2006, 2007, 2008, 2009]
    assert np.allclose(result.cost(), 20 * 3000 + 100 * 7 + rewards + 5e6 * 0.02, rtol=1e-12)


@pytest.mark.parametrize(
    ("lake_trout", "rainbow", "days"), [(1, 1, 100), (2, 0.5, 200), (0, 1.5, 150), (0, 0, 0)]
)
def test_one_effort_serves_every_species(priced, lake_trout, rainbow, days):
    plan = priced.baseline.scale_fishing(lake_trout, only=[("lake_trout", "angling")])
    plan = plan.scale_fishing(rainbow, only=[("rainbow_trout", "angling")])
    assert np.allclose(pondo.simulate(priced, plan, runs=2, years=3).effort("angling"), days)


def test_bycatch_follows_effort_and_abundance_and_only_its_adults_leave_the_count(priced, lake):
    result, free = (
        pondo.simulate(one, one.baseline.scale_fishing(3), runs=4, years=6) for one in (priced, lake)
    )
    adults, killed = result.abundance("bull_trout"), result.bycatch("bull_trout")
    assert np.allclose(killed, 30 * 40 * 0.25 * adults.iloc[:-1].to_numpy() / 4000, rtol=1e-12)
    assert np.allclose(free.abundance("bull_trout").loc[2006] - adults.loc[2006], 0.5 * killed.loc[2006])


@pytest.mark.parametrize("uncertainty", [False, True])
@pytest.mark.parametrize(
    "plan",
    [
        {},
        {"rules": RULE},
        {"rules": RULE, "phases": [{"start_year": 2010, "fishing_multiplier": 3, "stocked_fry": 0}]},
    ],
)
def test_agrees_with_the_twin(priced, plan, uncertainty):
    ranged = NETS | {"death_share": {"value": 0.25, "low": 0.1, "high": 0.4}, "counted_share": 0.9}
    both = priced.edit(
        {
            "gears.trap_net": {"label": "Trap", "effort_unit": "weeks", "effort": 300},
            "gears.trap_net.bycatch": {"bull_trout": ranged, "rainbow_trout": ranged},
        }
    )
    assert_twins(both, both.baseline.replace(**plan), runs=300, years=25, uncertainty=uncertainty)


def test_what_a_lake_lacks_is_named(priced):
    plain = pondo.simulate(pondo.load_lake("tests/fixtures/version-1/lake.toml"), runs=1, years=1)
    with pytest.raises(pondo.InputError, match="cost_per_effort"):
        plain.cost()
    with pytest.raises(pondo.InputError, match="no gear of this lake has a bycatch"):
        plain.bycatch("bull_trout")
    with pytest.raises(pondo.InputError, match="needs the gear's effort"):
        priced.edit({"gears.gillnet.effort": None})
    with pytest.raises(pondo.InputError, match="not both"):
        priced.edit({"gears.gillnet.bycatch": {"lake_trout": NETS}})


def test_an_f_that_no_effort_goes_with_is_refused_and_not_priced_at_nothing(priced):
    with pytest.warns(UserWarning, match="gears.gillnet.effort: has no effect"):
        idle = priced.edit({"predators.lake_trout.fishing.gillnet.rate": 0})
    assert pondo.simulate(idle, runs=1, years=1).bycatch("bull_trout").iloc[0, 0] == 0
    with pytest.raises(pondo.InputError, match="Gillnet: its baseline F is 0"):
        pondo.simulate(idle, idle.baseline.replace(fishing={"lake_trout": {"gillnet": 0.1}}), runs=1)


def test_a_new_survey_keeps_the_effort_that_each_f_takes(priced):
    surveyed = pondo.start_from_survey(priced, 2010, catches={"lake_trout": {"gillnet": 5000}})
    old_rates = surveyed.baseline.replace(fishing=priced.baseline.fishing)
    assert pondo.simulate(surveyed, old_rates, runs=1, years=1).effort("gillnet").iloc[0, 0] == pytest.approx(
        10, 1e-3
    )
