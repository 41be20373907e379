import numpy as np
import pytest

import pondo
from pondo.model.draws import normal_draws


def test_draws_are_standard_normal_and_independent_between_processes():
    a, b = (normal_draws(1, name, 4, 200).ravel() for name in "ab")
    assert (a.mean(), a.std(), np.corrcoef(a, b)[0, 1]) == pytest.approx((0, 1, 0), abs=0.01)


def test_more_runs_or_years_move_no_earlier_draw(lake):
    small, large = pondo.simulate(lake, runs=70, years=15), pondo.simulate(lake, runs=600, years=40)
    assert small.prey_biomass().equals(large.prey_biomass().iloc[:16, :70])
    assert not small.prey_biomass().equals(pondo.simulate(lake, runs=70, years=15, seed=2).prey_biomass())


def test_adding_a_predator_moves_no_other_predators_draws(lake):
    crowded = lake.edit(
        {"predators": {"pike": dict(lake.predators["bull_trout"]) | {"label": "pike"}, **lake.predators}}
    )
    before, after = pondo.simulate(lake, runs=50), pondo.simulate(crowded, runs=50)
    assert all(before.abundance(name).equals(after.abundance(name)) for name in lake.predators)
    assert not after.abundance("pike").equals(after.abundance("bull_trout"))


def test_an_uncertain_input_has_its_value_as_median_and_its_range_as_the_central_95_percent(lake):
    start = pondo.simulate(lake, runs=40_000, years=1, uncertainty=True).abundance("lake_trout").loc[2005]
    assert list(start.quantile([0.025, 0.5, 0.975])) == pytest.approx([25_270, 35_801, 52_634], rel=0.01)


def test_uncertainty_widens_every_band_and_changes_nothing_when_off(lake):
    exact, uncertain = (pondo.simulate(lake, years=10, uncertainty=on) for on in (False, True))
    for name in lake.predators:
        assert uncertain.abundance(name).loc[2015].std() > exact.abundance(name).loc[2015].std()
    no_ranges = lake.edit({path: {"value": one.value} for path, one in lake.inputs.items()})
    assert pondo.simulate(no_ranges, years=10).prey_biomass().equals(exact.prey_biomass())
