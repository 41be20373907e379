"""The fit's equations against the projection, and their derivatives against finite differences."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pondo
from pondo.fitting.fitter import Fitter
from pondo.fitting.record import read_record
from pondo.model.draws import normal_draws
from pondo.model.prey import default_prey

NETS = {"catch_per_effort": 300, "at_abundance": 4000, "death_share": 0.25, "counted_share": 0.5}
COLUMNS = ["species", "kind", "gear", "year", "to_year", "age", "to_age", "month", "value", "unit"]
ROWS = [
    ("lake_trout", "catch", "gillnet", 2006, None, None, None, None, 500, None),
    ("lake_trout", "catch", "gillnet+trap_net", 2007, 2010, None, None, None, 20, "t"),
    ("lake_trout", "catch", "angling", 2008, None, 5, 7, None, 3000, None),
    ("lake_trout", "catch", "trap_net", 2011, None, None, None, None, 0, None),
    ("lake_trout", "effort", "gillnet", 2008, None, None, None, None, 2, "weeks"),
    ("lake_trout", "effort", "gillnet", 2009, None, None, None, None, 3, "weeks"),
    ("lake_trout", "abundance", None, 2009, None, None, None, 4, 20000, None),
    ("lake_trout", "index", "trawl", 2005, None, None, None, None, 4, "kg a net"),
    ("lake_trout", "index", "trawl", 2011, None, None, None, 10, 2, "kg a net"),
    ("lake_trout", "index", "trawl", 2012, None, None, None, 10, 0, "kg a net"),
    *(
        ("lake_trout", "ages", "trawl", 2010, None, age, None, 6, n, None)
        for age, n in [(2, 9), (3, 30), (4, 0), ("5+", 20)]
    ),
    *(("lake_trout", "ages", "gillnet", 2010, None, age, None, None, 20 - age, None) for age in range(3, 9)),
    ("rainbow_trout", "index", "creel", 2007, None, 6, 9, None, 3, None),
    ("rainbow_trout", "index", "creel", 2011, None, 6, 9, None, 2, None),
    ("rainbow_trout", "spawners", "creek", 2008, None, None, None, 5, 300, None),
    ("bull_trout", "abundance", None, 2010, None, None, None, 9, 3500, None),
    ("bull_trout", "catch", None, 2008, None, None, None, None, 200, None),
]


@pytest.fixture(scope="module")
def rich(lake):
    """Uses every part of the model."""
    starvation = {"value": 0.4, "low": 0.1, "high": 1}
    return lake.edit(
        {
            "prey": default_prey("kokanee"),
            **{f"predators.{name}.starvation": starvation for name in lake.predators},
            "predators.lake_trout.recruitment_follows": True,
            "predators.lake_trout.oldest_age": 12,
            "predators.lake_trout.plus_group": True,
            "predators.lake_trout.weight": [0.1, 0.2, 0.5, 1, 1.5, 2, 3],
            "gears.trap_net.bycatch": {"bull_trout": NETS, "rainbow_trout": NETS},
        }
    )


@pytest.mark.parametrize("name", ["lake_trout", "rainbow_trout", "bull_trout"])
def test_derivatives_match_finite_differences(rich, name):
    fit = Fitter(rich, read_record(rich, pd.DataFrame(ROWS, columns=COLUMNS)), 10, 1).predators[name]
    x = fit.unknowns.first_guess + 0.2 * np.random.default_rng(1).standard_normal(fit.size)
    steps = 1e-6 * np.eye(fit.size)
    numeric = np.transpose([fit.course(x + h).residuals - fit.course(x - h).residuals for h in steps]) / 2e-6
    assert np.abs(numeric).max() > 0.1
    assert_allclose(fit.course(x).d_residuals, numeric, atol=1e-6, rtol=1e-6)


@pytest.mark.parametrize("name", ["lake_trout", "rainbow_trout", "bull_trout"])
def test_the_fit_and_the_projection_are_one_model(rich, name):
    rich = rich.edit({"predators.bull_trout.removals": 60})
    record = pd.DataFrame({"species": [name], "kind": "abundance", "year": 2025, "value": 5000})
    fit = Fitter(rich, read_record(rich, record), 10, 1).predators[name]
    x = np.array(fit.unknowns.first_guess)
    x[fit.stock.noise_at] = fit.variation[0][0].value * normal_draws(1, f"predator:{name}", 1, 20)[0, :, 0]
    if name != "lake_trout":  # whose F, and so the nets' effort, is otherwise at the baseline
        assert fit.stock.bycatch.min() > 0
    result = pondo.simulate(rich, runs=1, years=20, uncertainty=False)
    level = result.prey_level()[0].to_numpy()[:-1]
    state = fit.course(x, shortage=np.maximum(1 - 2 * level / (1 + level), 0)).state
    assert state.shortage.max() > 0.1
    assert_allclose(state.numbers @ fit.stock.counted, result.abundance(name)[0], rtol=1e-9)


def test_each_observation_is_of_the_fish_that_the_manual_says(lake):
    rows = [
        ("lake_trout", "catch", "angling", 2006, 2008, None, None, None, 20000, None),
        ("lake_trout", "abundance", None, 2005, None, 6, None, None, 4000, None),
        ("lake_trout", "abundance", None, 2006, None, 6, None, 3, 4000, None),
        ("lake_trout", "abundance", None, 2006, None, 7, None, None, 4000, None),
    ]
    fit = Fitter(lake, read_record(lake, pd.DataFrame(rows, columns=COLUMNS)), 10, 1).predators["lake_trout"]
    expected = fit.course(np.array(fit.unknowns.first_guess)).expected
    by_row = {one.row: value for one, value in zip(fit.rows, expected, strict=True)}
    trout = lake.predators["lake_trout"]
    z = 0.208 + sum(one.rate.value * trout.selectivity(gear)[6] for gear, one in trout.fishing.items())
    calm = pondo.simulate(lake.edit({"predators.lake_trout.recruitment_noise": 0}), runs=1, years=3)
    assert by_row[2] == pytest.approx(calm.catch("lake_trout", "angling")[0].sum(), rel=1e-9)
    assert_allclose(
        [by_row[3], by_row[4], by_row[5]], trout.starting_numbers[6] * np.exp(-z * np.array([0, 2.5 / 12, 1]))
    )
