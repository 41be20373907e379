"""Sweeps take short cuts, so each is held to plain `simulate`."""

import numpy as np
import pytest
from scipy.stats import binomtest

import pondo
from pondo.decisions import curves
from pondo.decisions.case import Case
from pondo.model.draws import Sampling
from pondo.model.memory import forget_answers
from pondo.model.summaries import band, chance_limits, crossing
from tests.support import gompertz

SAMPLING = Sampling(runs=1100, years=60, seed=5)  # more than one batch, and a part block


@pytest.fixture
def plan(lake):
    rule = {"rainbow_trout": {"ease_below": 11_000, "resume_above": 13_000, "fishing_multiplier": 0.5}}
    phase = {"start_year": 2012, "fishing_multiplier": 0.9, "fishing": {"lake_trout": {"gillnet": 0.2}}}
    return lake.baseline.replace(phases=[phase], rules=rule, stocked_fry=12e6)


def run(lake, scenario):
    return pondo.simulate(lake, scenario, **dict(SAMPLING))


@pytest.mark.parametrize("alone", [True, False])
def test_rate_curve(lake, plan, alone):
    curve = curves.rate_curve(lake, plan, SAMPLING, "lake_trout", "angling", year=2015, top=1, alone=alone)
    for row in curve.iloc[[0, 9, 15, 20]].itertuples():
        others = lake.baseline.scale_fishing(0) if alone else plan
        result = run(lake, others.replace(fishing={"lake_trout": {"angling": row.rate}}))
        years = result.years_to_suppression("lake_trout")
        expected = result.abundance("lake_trout").loc[2015].quantile([0.025, 0.5, 0.975])
        assert [row.abundance_low, row.abundance, row.abundance_high] == pytest.approx(list(expected))
        assert (row.years, row.chance) == (years.fillna(60).median(), years.notna().mean())


def swept(lake, plan):
    return curves.sweep(Case(lake, plan, SAMPLING, lake.report_years))


def test_risk_and_consumption_curves(lake, plan):
    found = swept(lake, plan)
    for at in range(0, len(found.points), 6):
        result = run(lake, plan.scale_fishing(1 + found.points[at]))
        risks = result.collapse_probability(10), result.collapse_probability(20)
        assert (found.risk[at], found.later_risk[at]) == risks
        assert found.eaten[1, -1, 0, at] == pytest.approx(result.consumption().loc[2010].median())
        assert found.eaten[1, 0, 1, at] == pytest.approx(result.consumption("lake_trout").loc[2015].median())


def test_a_plan_with_no_fishing_is_swept_by_f_and_a_collapsed_lake_by_recovery():
    lake = gompertz.without_tonnes(0.05)
    found = swept(lake, lake.baseline)
    fishing = {name: dict.fromkeys(gears, found.points[4]) for name, gears in lake.baseline.fishing.items()}
    result = run(lake, lake.baseline.replace(fishing=fishing))
    assert found.lever == "rate" and found.risk[4] < found.risk[0]
    assert 1 - found.risk[4] == pytest.approx(result.recovery_probability(10))
    assert found.prey[1, 4] == pytest.approx(result.prey_level().loc[lake.report_years[1]].median())


@pytest.mark.parametrize("alone", [True, False])
def test_a_rate_curve_feels_the_other_predators_through_the_prey(alone):
    lake, short = gompertz.with_tonnes(), SAMPLING.replace(runs=100, years=12)
    plan = lake.baseline.scale_fishing(0)
    row = curves.rate_curve(
        lake, plan, short, "rainbow_trout", "angling", year=2015, top=1, alone=alone
    ).iloc[4]
    rest = (lake.baseline if alone else plan).replace(fishing={"rainbow_trout": {"angling": row.rate}})
    expected = pondo.simulate(lake, rest, **dict(short)).abundance("rainbow_trout").loc[2015].median()
    assert row.abundance == pytest.approx(expected)


def test_group_abundance(lake):
    table = curves.group_abundance(lake, lake.baseline, SAMPLING, "lake_trout", (2010, 2015)).set_index(
        ["group", "year"]
    )
    nets = run(lake, lake.baseline.replace(fishing={"lake_trout": {"angling": 0}}))
    assert table.abundance["nets", 2015] == pytest.approx(nets.abundance("lake_trout").loc[2015].median())


def test_thread_count_changes_nothing(lake, plan, monkeypatch):
    found = []
    for threads in ("1", "5"):
        monkeypatch.setenv("PONDO_THREADS", threads)
        forget_answers()
        many = pondo.simulate(lake, plan, runs=4100, years=20)
        found.append(
            [
                curves.rate_curve(
                    lake, plan, SAMPLING, "lake_trout", "angling", year=2015, top=1, alone=False
                ),
                many.prey_biomass(),
                many.years_to_collapse(),
            ]
        )
    assert all(one is not other and one.equals(other) for one, other in zip(*found, strict=True))


def test_statistics_match_the_libraries():
    values = np.random.default_rng(1).normal(size=(3, 77))
    assert band(values) == pytest.approx(np.quantile(values, [0.025, 0.5, 0.975], axis=1))
    for count in (0, 650, 1000):
        assert chance_limits(count / 1000, 1000) == pytest.approx(
            tuple(binomtest(count, 1000).proportion_ci(method="wilson"))
        )
    assert crossing([0, 1, 2], [0.9, 0.6, 0.2], 0.5) == pytest.approx(1.25)
    assert np.isnan(crossing([0, 1], [0.9, 0.6], 0.5))
