"""Each chart of inputs against its equation, written out again here."""

import numpy as np
import pytest

import pondo
from pondo.charts.inputs import predator_charts
from pondo.charts.prey_inputs import prey_charts
from tests.support import gompertz


def by_key(charts):
    return {chart.key: chart for chart in charts}


def assert_curve(series, formula, noise=None):
    x = np.asarray(series.x)
    assert np.ptp(series.y) > 0
    assert series.y == pytest.approx(formula(x), abs=1e-6)
    if noise is not None:
        assert series.low == pytest.approx(formula(x) / np.exp(noise), abs=1e-6)
        assert series.high == pytest.approx(formula(x) * np.exp(noise), abs=1e-6)


def test_recruitment_is_rickers(lake):
    own = {"recruits_per_spawner": 8, "density_dependence": 0.0002, "recruitment_noise": 0.3}
    edited = lake.edit({f"predators.lake_trout.{field}": value for field, value in own.items()})
    chart = by_key(predator_charts(edited, "lake_trout"))["lake_trout-recruitment"]
    assert_curve(chart.series[0], lambda spawners: 8 * spawners * np.exp(-0.0002 * spawners), 0.3)
    assert chart.title == "Recruits peak at 14,700, from 5,000 spawners"


def test_logistic_growth(lake):
    own = {"growth_rate": 0.4, "carrying_capacity": 6000, "growth_noise": 0.1}
    edited = lake.edit({f"predators.bull_trout.{field}": value for field, value in own.items()})
    (chart,) = predator_charts(edited, "bull_trout")
    assert_curve(chart.series[0], lambda adults: adults * np.exp(0.4 * (1 - adults / 6000)), 0.1)


def test_curves_by_age(lake):
    logistic = {"shape": "logistic", "midpoint": 4, "slope": 2, "first_age": 0, "full_age": 20}
    edited = lake.edit(
        {
            "predators.lake_trout.maturity": logistic | {"midpoint": 6.5},
            "predators.lake_trout.fishing.gillnet.selectivity": logistic,
            "predators.lake_trout.counted": {"shape": "table", "shares": [0, 0, 1]},
            "predators.lake_trout.age_structure": {"shape": "counts", "numbers": [8, 4, 3, 1]},
            "predators.lake_trout.starting_abundance": 400,
        }
    )
    charts = by_key(predator_charts(edited, "lake_trout"))
    assert_curve(charts["lake_trout-maturity"].series[0], lambda age: 1 / (1 + np.exp(-2 * (age - 6.5))))
    gillnet = next(line for line in charts["lake_trout-selectivity"].series if line.name == "Gillnet")
    assert_curve(gillnet, lambda age: 1 / (1 + np.exp(-2 * (age - 4))))
    counted, uncounted = (bars.y[:5] for bars in charts["lake_trout-numbers"].series)
    assert (list(counted), list(uncounted)) == ([0, 0, 300, 100, 0], [800, 400, 0, 0, 0])


def test_hansens_prey(lake):
    own = {"production_rate": 3, "peak_biomass": 200, "production_noise": 0.2}
    own |= {"other_deaths": 1.5, "other_deaths_decline": 2}
    charts = by_key(prey_charts(lake.edit({f"prey.{field}": value for field, value in own.items()})))
    assert_curve(charts["prey-production"].series[0], lambda tonnes: 3 * tonnes * np.exp(-tonnes / 200), 0.2)
    assert_curve(charts["prey-turnover"].series[0], lambda tonnes: 3 * np.exp(-tonnes / 200), 0.2)
    assert_curve(charts["prey-other-deaths"].series[0], lambda eaten: np.minimum(1.5 * np.exp(-2 * eaten), 1))
    assert charts["prey-production"].title == "Production peaks at 221 t, at a biomass of 200 t"


def test_gompertz_prey():
    lake = gompertz.without_tonnes().edit({"predators.walleye.starvation": 0.7})
    charts = by_key([*prey_charts(lake), *predator_charts(lake, "walleye")])

    def fed(b):
        return 1.4 * b / (0.4 + b)

    def unhunted(b):
        return b**0.75 * 0.9**0.25 * np.exp(0.5)

    assert_curve(charts["prey-feeding"].series[0], fed)
    assert_curve(charts["prey-predation"].series[0], lambda b: 1 - np.exp(-0.5 * fed(b) / b))
    assert_curve(charts["prey-growth"].series[0], lambda b: unhunted(b) * np.exp(-0.5 * fed(b) / b))
    assert_curve(charts["prey-growth"].series[1], unhunted)
    assert_curve(charts["walleye-starvation"].series[0], lambda b: 1 - np.exp(-0.7 * (1 - fed(b)).clip(0)))
    assert charts["prey-feeding"].title == "With cisco at 20% of usual, predators get 47% of their ration"


def test_tonnes_and_rations_set_the_predation_that_is_drawn(lake):
    eaten = pondo.simulate(lake, runs=1, years=1).consumption().iloc[0, 0]  # the same predators, fully fed
    chart = by_key(prey_charts(gompertz.with_tonnes()))["prey-predation"]
    assert_curve(chart.series[0], lambda b: 1 - np.exp(-eaten / 400 * 1.4 / (0.4 + b)))
