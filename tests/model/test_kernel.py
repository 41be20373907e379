"""The kernel against its twin, against analytic solutions, and under threads."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq

import pondo
from pondo.model.engine import loop
from pondo.model.engine.arithmetic import exp, log
from pondo.model.memory import cached_within
from tests.support import twin
from tests.support.server import ROOT
from tests.support.strategies import lakes_and_scenarios
from tests.support.twin import assert_twins

PLANS = {
    "baseline": {},
    "stocked and harvested": {"stocked_fry": 25e6, "prey_harvest": 1e5, "removals": {"bull_trout": 250}},
    "phased": {
        "fishing": {"lake_trout": {"gillnet": 0.6}},
        "phases": [
            {"start_year": 2013, "fishing_multiplier": 0.5, "stocked_fry": 0},
            {"start_year": 2030, "fishing": {"lake_trout": {"trap_net": 2}}, "prey_harvest": 3e5},
        ],
    },
    "removals in phases": {"phases": [{"start_year": 2010, "removals": {"bull_trout": 300}}]},
    "rules that read surveys": {
        "rules": {
            "lake_trout": {
                "watches": "prey",
                "ease_below": 90,
                "resume_above": 200,
                "fishing_multiplier": 2,
                "survey_error": 0.3,
            },
            "rainbow_trout": {
                "ease_below": 9000,
                "resume_above": 12000,
                "fishing_multiplier": 3,
                "survey_error": 0,
                "applies": "above",
            },
        }
    },
    "with a rule": {
        "rules": {"lake_trout": {"ease_below": 9000, "resume_above": 15000, "fishing_multiplier": 0.2}}
    },
}


@pytest.mark.parametrize("uncertainty", [False, True])
@pytest.mark.parametrize("plan", PLANS)
def test_agrees_with_its_twin(lake, plan, uncertainty):
    scenario = lake.baseline.replace(**PLANS[plan])
    ours, theirs = assert_twins(lake, scenario, runs=300, years=200, seed=4, uncertainty=uncertainty)
    for name in lake.fished:
        level = lake.predators[name].suppression_level.value
        expected = twin.first_year_at_or_below(theirs.predators[name].abundance, level)
        assert_array_equal(ours.years_to_suppression(name), expected)


@given(lakes_and_scenarios, st.booleans())
def test_agrees_with_its_twin_over_the_whole_allowed_range(drawn, uncertainty):
    # Few years: much of that range is chaotic, where any two programs part ways by rounding alone.
    assert_twins(*drawn, floor=1e-12, runs=9, years=6, seed=2, uncertainty=uncertainty)


@given(lakes_and_scenarios, st.booleans())
def test_any_valid_lake_gives_finite_non_negative_results(drawn, uncertainty):
    result = pondo.simulate(*drawn, runs=20, years=300, uncertainty=uncertainty)
    names = drawn[0].predators
    for table in (
        result.prey_level(),
        result.consumption(),
        *map(result.abundance, names),
        *map(result.catch, names),
    ):
        assert np.isfinite(table.to_numpy()).all() and (table.to_numpy() >= 0).all()


def test_compiled_exp_and_log_are_right_wherever_it_matters():
    compiled_exp, compiled_log = numba.njit(lambda x: exp(x)), numba.njit(lambda x: log(x))
    powers = np.append(np.linspace(-690, 700, 20_001), np.linspace(-1, 1, 2001))
    assert_allclose([compiled_exp(x) for x in powers], np.exp(powers), rtol=1e-14)
    assert_allclose([compiled_log(x) for x in np.exp(powers)], np.log(np.exp(powers)), rtol=2e-15)
    assert 0 <= compiled_exp(-1e300) == compiled_exp(-np.inf) < 1e-300


@pytest.fixture
def calm(lake):
    return lake.edit({path: 0 for path in lake.inputs if path.endswith("_noise")})


@pytest.mark.parametrize(
    ("name", "multiplier"), [("lake_trout", 0.3), ("rainbow_trout", 0), ("rainbow_trout", 1)]
)
def test_settles_at_rickers_equilibrium(calm, name, multiplier):
    predator, scenario = calm.predators[name], calm.baseline.scale_fishing(multiplier)
    z = predator.natural_mortality.value + sum(
        f * predator.selectivity(gear) for gear, f in scenario.fishing[name].items()
    )
    alive = np.exp(-np.append(0, np.cumsum(z)[:-1]))
    spawners_per_recruit = alive @ predator.maturity.at(predator.ages)
    spawners = (
        np.log(predator.recruits_per_spawner.value * spawners_per_recruit) / predator.density_dependence.value
    )
    found = pondo.simulate(calm, scenario, runs=1, years=1000).abundance(name).iloc[-1, 0]
    assert found == pytest.approx(
        spawners / spawners_per_recruit * (alive @ predator.counted_share), rel=1e-9
    )


@pytest.mark.parametrize("removed", [0, 40])
def test_logistic_predator_settles_where_growth_equals_removals(calm, removed):
    r, k = (
        calm.inputs[f"predators.bull_trout.{name}"].value for name in ("growth_rate", "carrying_capacity")
    )
    expected = brentq(lambda n: n * np.exp(r * (1 - n / k)) - removed - n, k / 2, 2 * k)
    result = pondo.simulate(calm, calm.baseline.replace(removals={"bull_trout": removed}), runs=1, years=1000)
    assert result.abundance("bull_trout").iloc[-1, 0] == pytest.approx(expected, rel=1e-9)


def test_prey_settle_where_production_balances_losses(calm):
    scenario = calm.baseline.scale_fishing(5).replace(stocked_fry=14e6, prey_harvest=100_000)
    result = pondo.simulate(calm, scenario, runs=1, years=1000)
    eaten = result.consumption().iloc[-1, 0]

    def change(b):
        p = 2.973 * b * np.exp(-b / 223.2)
        return p - eaten - min(1, 1.581 * np.exp(-5.756 * eaten / p)) * p - 9.072 + 2.5

    assert result.prey_biomass().iloc[-1, 0] == pytest.approx(brentq(change, 400, 2000), rel=1e-9)


def test_catches_natural_deaths_and_survivors_add_up(lake):
    # Every age is counted, there are no recruits, and no fish gets old enough to leave the last age.
    path = "predators.lake_trout"
    closed = lake.edit(
        {
            f"{path}.counted": {"shape": "table", "shares": [1]},
            f"{path}.recruits_per_spawner": {"value": 0},
            f"{path}.age_structure": {"shape": "counts", "numbers": [9, 8, 7, 6, 5, 4, 3, 2]},
        }
    )
    result = pondo.simulate(closed, runs=3, years=12)
    natural = twin.simulate(closed, closed.baseline, runs=3, years=12).predators["lake_trout"].natural_deaths
    alive = result.abundance("lake_trout").to_numpy()
    caught = sum(result.catch("lake_trout", gear).to_numpy() for gear in lake.gears)
    assert caught.min() > 0
    assert_allclose(alive[1:] + caught + natural, alive[:-1], rtol=1e-12)


def test_concurrent_calls_give_the_same_numbers(lake):
    def run(multiplier):
        return pondo.simulate(
            lake, lake.baseline.scale_fishing(multiplier), runs=300, years=60
        ).prey_biomass()

    multipliers = np.linspace(0.5, 2, 24)
    with ThreadPoolExecutor(8) as pool:
        assert all(
            a.equals(b) for a, b in zip(pool.map(run, multipliers), map(run, multipliers), strict=True)
        )


def test_runs_and_agrees_with_its_twin_when_not_compiled():
    script = """
import pondo.model.engine.loop
from tests.support.twin import assert_twins
lake = pondo.load_lake()
assert not hasattr(pondo.model.engine.loop.project, "py_func")
ruled = lake.baseline.replace(rules={"lake_trout": {"ease_below": 4e4, "resume_above": 5e4}})
assert_twins(lake, ruled, runs=5, years=2)
assert_twins(lake, lake.baseline, runs=5, years=2)
"""
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, cwd=ROOT, check=True
    )


def test_a_plus_group_is_the_same_as_following_every_age(calm):
    path = "predators.rainbow_trout"
    short = calm.edit({f"{path}.oldest_age": 9, f"{path}.plus_group": True})
    long = calm.edit({f"{path}.oldest_age": 100})
    found, expected = (pondo.simulate(one, runs=1, years=30) for one in (short, long))
    assert_allclose(found.abundance("rainbow_trout"), expected.abundance("rainbow_trout"), rtol=1e-9)
    assert_allclose(found.catch("rainbow_trout"), expected.catch("rainbow_trout"), rtol=1e-9)


def test_a_result_too_large_to_keep_gives_the_same_numbers(lake, monkeypatch):
    kept = pondo.simulate(lake, runs=1100, years=20)
    monkeypatch.setattr("pondo.model.result.MOST_BYTES_KEPT", 0)
    monkeypatch.setattr("pondo.model.projection.MOST_NOISE_HELD", 0)
    monkeypatch.setattr("pondo.model.projection.BLOCK_YEARS_IN_A_BATCH", 1)
    lean = pondo.simulate(lake, runs=1100, years=20)
    assert lean.prey_biomass().equals(kept.prey_biomass())
    assert lean.abundance("lake_trout").equals(kept.abundance("lake_trout")) and not lean._details


def test_every_question_uses_the_one_compiled_loop(lake):
    pondo.simulate(lake, runs=5, years=3).cost()
    pondo.simulate(lake, lake.baseline.replace(**PLANS["with a rule"]), runs=5, years=3, uncertainty=True)
    assert len(loop.project.signatures) == 1


def test_an_edit_anywhere_in_the_engine_is_not_hidden_by_the_cache(tmp_path):
    shutil.copytree(
        ROOT / "pondo/model/engine",
        tmp_path / "pondo/model/engine",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    for package in ("pondo", "pondo/model"):
        (tmp_path / package / "__init__.py").touch()
    (tmp_path / "caller.py").write_text(
        "from pondo.model.engine import jit, processes\n"
        "@jit.kernel\ndef drift(): return processes.next_drift(1.0, 0.0)\nprint(drift())"
    )

    def printed():
        return float(subprocess.check_output([sys.executable, "caller.py"], cwd=tmp_path))

    assert printed() == 0.9 and list(tmp_path.rglob("caller*.nbi"))
    source = tmp_path / "pondo/model/engine/processes.py"
    source.write_text(source.read_text().replace("DRIFT_KEPT = 0.9", "DRIFT_KEPT = 0.25"))
    assert printed() == 0.25


def test_the_size_of_a_batch_changes_no_number(lake, monkeypatch):
    def run():
        result = pondo.simulate(lake, ruled, runs=600, years=12, uncertainty=True)
        return np.array([result.prey_biomass()[1:], result.cost()])

    ruled = lake.baseline.replace(**PLANS["with a rule"])
    whole = run()
    monkeypatch.setattr("pondo.model.projection.BLOCKS_IN_A_BATCH", 1)
    monkeypatch.setattr("pondo.model.projection.BLOCK_YEARS_IN_A_BATCH", 1)
    assert_array_equal(run(), whole)


def test_running_out_of_memory_is_refused_in_plain_words(lake, monkeypatch):
    result = pondo.simulate(lake, runs=5, years=3)
    monkeypatch.setattr("pondo.model.projection.lanes", lambda *_: np.empty(2**57))
    for ask in (lambda: pondo.simulate(lake), lambda: result.catch("lake_trout"), result.cost):
        with pytest.raises(pondo.InputError, match="fewer runs or years"):
            ask()


def test_an_array_too_large_to_cache_is_made_once_while_it_is_held():
    made = []

    @cached_within(1)
    def large():
        made.append(1)
        return np.zeros((2, 100_000))

    row = large()[0]
    assert large() is row.base and len(made) == 1
    del row
    large()
    assert len(made) == 2
