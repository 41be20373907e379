"""The cheapest plan and the frontier, against `simulate` and a grid."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import pondo
from pondo.charts import cautions
from pondo.charts import cheapest as words
from pondo.charts.fate import COLLAPSE
from pondo.charts.frontier import clicked_plan, frontier_chart, plan_marks
from pondo.charts.words import chance
from pondo.decisions.dials import dials_of
from pondo.decisions.frontier import efficient, frontier
from pondo.files.links import default_case

RUNS = 100
AS_RELEASED = {"lasting": False, "bounds": (0, 3), "runs": RUNS}
NETS = {"catch_per_effort": 40, "at_abundance": 4000, "death_share": 0.25, "counted_share": 0.5}


@pytest.fixture(scope="module")
def priced(lake):
    """With one paid effort that serves two species, cheap fry, and bycatch."""
    angling = {"label": "Angling", "effort_unit": "days", "effort": 100, "cost_per_effort": 900, "reward": 3}
    return lake.edit(
        {"gears.angling": angling, "gears.trap_net.bycatch": {"bull_trout": NETS}, "prey.fry_cost": 0.002}
        | {"levers": None}
    )


def simulated(lake, plan, years=10, **sampling):
    result = pondo.simulate(lake, plan, years=years, **{"runs": RUNS} | sampling)
    return result.collapse_probability(years), result.cost().iloc[:years].sum().mean()


def told(lake, answer):
    said = [*cautions.warnings(lake, answer), *cautions.turns_on(lake, answer), *words.notes(lake, answer)]
    return " ".join(said)


def test_the_released_question_gets_the_released_answer(lake):
    """The figures are version 1.1's, whose bounds were (0, 3) and whose plans did not have to last."""
    answer = pondo.cheapest(lake, lasting=False, bounds=(0, 3))
    assert answer.cost == pytest.approx(1_488_713.0147068277, rel=1e-9)
    assert answer.scenario.fishing["lake_trout"] == {"gillnet": 0, "trap_net": 0, "angling": 0.6085}
    assert "asks more than the lake says can be had: rainbow trout angling, 300%" in told(lake, answer)
    assert "ends stocking" in told(lake, answer)
    assert "cuts rainbow trout to 2,910 by 2015" in told(lake, answer)


def test_removals_with_no_price_stay_as_they_are_given(lake):
    start = lake.baseline.replace(removals={"bull_trout": 100})
    for limited in (lake, lake.edit({"levers": None})):
        for bounds in (None, (0, 3)):
            assert {(dial.low, dial.high) for dial in dials_of(limited, start, bounds) if dial.removed} == {
                (100, 100)
            }


def test_no_plan_on_a_grid_is_cheaper(priced):
    answer, usual = (
        pondo.cheapest(priced, risk=0.2, hold=["gillnet"], lasting=False, runs=RUNS),
        priced.baseline,
    )
    assert answer.reachable and answer.achieved <= 0.2
    assert (answer.achieved, answer.cost) == pytest.approx(simulated(priced, answer.scenario), rel=1e-12)
    costs = []
    for *multiples, fry in product(*[(0, 1, 1.5, 2, 3)] * 3, (0, 1.5, 3)):
        plan = usual.replace(stocked_fry=fry * usual.stocked_fry)
        for fleet, multiple in zip(usual.fleets[1:], multiples, strict=True):
            plan = plan.scale_fishing(multiple, only=[fleet])
        result = pondo.simulate(priced, plan, runs=RUNS, years=10)
        if result.collapse_probability() <= 0.2:
            costs.append(result.cost().sum().mean())
    assert answer.cost <= min(costs)
    fresh = simulated(priced, answer.scenario, runs=answer.fresh_runs, seed=2)
    assert (answer.fresh_risk, answer.fresh_cost) == pytest.approx(fresh)


def test_bounds_holds_caps_and_discounting_are_kept_to(priced):
    shares = []
    answer = pondo.cheapest(
        priced,
        bounds={"stocking": (0.5, 1), "trap_net": (0, 5)},
        hold=["lake_trout.angling"],
        bycatch={"bull_trout": 90},
        discount=0.05,
        risk=0.3,
        runs=RUNS,
        progress=shares.append,
    )
    result = pondo.simulate(priced, answer.scenario, runs=RUNS, years=10)
    assert answer.reachable and 5e6 <= answer.scenario.stocked_fry <= 10e6
    assert (
        answer.scenario.fishing["lake_trout"]["angling"] == priced.baseline.fishing["lake_trout"]["angling"]
    )
    assert result.bycatch("bull_trout").mean(axis=None) <= 90
    assert answer.cost == pytest.approx((result.cost().mean(axis=1) / 1.05 ** np.arange(10)).sum())
    assert answer.abundance["rainbow_trout"] == result.abundance("rainbow_trout").loc[2015].median()
    uncertain = pondo.simulate(priced, answer.scenario, runs=10_000, years=10, seed=2, uncertainty=True)
    assert answer.uncertain_risk == uncertain.collapse_probability() != answer.fresh_risk
    assert shares == sorted(shares) and shares[-1] == 1


def test_easing_off_saves_money_and_its_rebound_is_told(lake):
    steady, eased = (pondo.cheapest(lake, phases=phases, **AS_RELEASED) for phases in (1, 2))
    assert eased.cost == pytest.approx(702_329.0361393188, rel=1e-9)  # as released
    assert eased.cost < 0.9 * steady.cost and eased.scenario.phases[0].start_year == eased.ease_year
    assert (eased.achieved, eased.cost) == pytest.approx(simulated(lake, eased.scenario))
    stop = pondo.Phase(start_year=eased.ease_year, fishing_multiplier=0, stocked_fry=0)
    assert eased.later_risk_if_stopped == simulated(lake, eased.scenario.replace(phases=[stop]), 30)[0]
    assert simulated(lake, eased.holding, 30)[0] < eased.achieved + 0.05 < eased.later_risk
    assert all(part in told(lake, eased) for part in ("It does not last", "Easing less", "stopped in"))
    assert all(
        part in told(lake, steady)
        for part in ("the reward for each fish brings", "to the limit", "is assumed to be")
    )
    switch = steady.switches[0]
    repriced = lake.edit({switch.path: switch.price})
    costs = [simulated(repriced, plan)[1] for plan in (switch.scenario, steady.scenario)]
    assert switch.saving == pytest.approx(1 - costs[0] / costs[1])


def test_by_default_a_plan_keeps_to_the_lakes_limits_and_lasts(lake):
    answer = pondo.cheapest(lake, risk=0.3, phases=2, runs=RUNS)
    result = pondo.simulate(lake, answer.scenario, runs=RUNS, years=20)
    assert answer.reachable and answer.ease_year
    assert answer.lasting_risk == result.collapse_probability() <= 0.3
    assert answer.cost == pytest.approx(result.cost().iloc[:10].sum().mean())
    assert all(result.effort(gear).max(axis=None) <= 30 + 1e-9 for gear in ("gillnet", "trap_net"))
    for name in lake.fished:
        assert answer.scenario.fishing[name]["angling"] <= lake.baseline.fishing[name]["angling"]
    assert answer.scenario.stocked_fry <= 15e6 and answer.scenario.removals == {"bull_trout": 0}
    assert cautions.beyond_limits(lake, answer.scenario) == []


def test_a_floor_is_kept_in_every_year_or_said_to_be_out_of_reach(lake):
    asked = {"bounds": (0, 5), "hold": ["gillnet", "stocking"], "risk": 0.4, "runs": RUNS}
    free, floored = (pondo.cheapest(lake, floors=floors, **asked) for floors in ({}, {"rainbow_trout": 9000}))
    medians = (
        pondo.simulate(lake, floored.scenario, runs=RUNS, years=20).abundance("rainbow_trout").median(axis=1)
    )
    assert free.fewest["rainbow_trout"] < 9000 <= medians.min() == floored.fewest["rainbow_trout"]
    assert floored.reachable and floored.cost > free.cost
    answer = pondo.cheapest(lake, floors={"bull_trout": 9000}, risk=1, runs=10)
    assert not answer.reachable and "keeps 9,000 bull trout" in words.finding(lake, answer)


def test_a_goal_that_today_meets_is_said_to_be_met_first(lake):
    answer = pondo.cheapest(lake, risk=0.9, runs=RUNS)
    assert (answer.today.risks.soon, answer.today.cost) == pytest.approx(simulated(lake, lake.baseline))
    assert words.finding(lake, answer).startswith("2006 rates already meet the goal")


def test_no_two_phase_plan_on_a_grid_is_markedly_cheaper(lake):
    """The best of them fishes one predator for a single year, and keeps on with the other."""
    answer, usual = pondo.cheapest(lake, within=20, phases=2, **AS_RELEASED), lake.baseline
    costs = []
    for year, first, *kept in product((2007, 2010, 2015), (1, 2, 3), (0, 0.5), (0, 1)):
        rates = {"lake_trout": first, "rainbow_trout": 3}
        hard = {name: {"angling": times * usual.fishing[name]["angling"]} for name, times in rates.items()}
        eased = {
            name: {"angling": share * hard[name]["angling"]} for name, share in zip(hard, kept, strict=True)
        }
        phases = [pondo.Phase(start_year=year, fishing=eased)]
        risk, cost = simulated(
            lake, usual.scale_fishing(0).replace(fishing=hard, stocked_fry=0, phases=phases), 20
        )
        if risk <= 0.2:
            costs.append(cost)
    assert answer.cost <= 1.03 * min(costs)


def test_a_goal_out_of_reach_gives_the_nearest_plan_and_how_near_each_lever_gets(lake):
    answer = pondo.cheapest(lake, risk=0.01, runs=RUNS)
    assert not answer.reachable and 0.01 < answer.achieved <= simulated(lake, lake.baseline)[0]
    assert words.finding(lake, answer).startswith("No plan within these limits")
    alone = {setting.dial.key: setting.risk_alone for setting in answer.settings}
    netted = lake.baseline.scale_fishing(30 / 1.5, only=[("lake_trout", "gillnet")])
    assert alone["lake_trout.gillnet"] == simulated(lake, netted, 20)[0]
    assert alone["stocking"] == simulated(lake, lake.baseline.replace(stocked_fry=15e6), 20)[0]
    assert "This alone" in words.plan_table(lake, answer).columns[-1]
    assert cautions.to_carry(lake, answer)[0].startswith("It is only the nearest plan")


@pytest.mark.parametrize("phases", [1, 2])
def test_with_every_lever_held_the_plan_is_only_priced(lake, phases):
    answer = pondo.cheapest(lake, hold=[*lake.fished, "stocking"], phases=phases, runs=RUNS)
    assert answer.scenario == lake.baseline and not answer.reachable
    assert set(words.plan_table(lake, answer)["At most"]) == {"held"}


def test_a_lever_with_no_price_is_called_free(lake):
    free = lake.edit({"prey.fry_cost": None})
    answer = pondo.cheapest(free, hold=["lake_trout"], runs=RUNS)
    assert "no price for stocking" in cautions.turns_on(free, answer)[0]


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"risk": 20}, "risk: 20"),
        ({"within": 0}, "within: 0"),
        ({"phases": 3}, "phases: 3"),
        ({"phases": 2, "within": 1}, "at least 2 years"),
        ({"discount": 3}, "discount: 3"),
        ({"bounds": (2, 1)}, "above the high"),
        ({"bounds": 3}, "a low and a high"),
        ({"hold": ["gilnet"]}, "hold: .*did you mean 'gillnet'"),
        ({"floors": {"rainbow": 1}}, "floors: .*did you mean 'rainbow_trout'"),
        ({"floors": {"rainbow_trout": -1}}, "floors.rainbow_trout: -1"),
        ({"lasting": "no"}, "lasting: 'no'"),
        ({"bycatch": {"lake_trout": 1}}, "Allowed: bull_trout"),
        ({"bycatch": {"bull_trout": 1}, "hold": ["trap_net"]}, "raise the cap"),
    ],
)
def test_bad_questions_are_refused(priced, arguments, fault):
    with pytest.raises(pondo.InputError, match=fault):
        pondo.cheapest(priced, runs=RUNS, **arguments)


def test_a_lake_with_no_costs_is_told_what_to_add():
    with pytest.raises(pondo.InputError, match="cost_per_effort"):
        pondo.cheapest(pondo.load_lake("tests/fixtures/one-predator.toml"))


def test_the_frontier_falls_and_each_point_is_its_plan(priced):
    case = default_case(priced)
    case = replace(case, sampling=case.sampling.replace(runs=RUNS))
    table = frontier(case)
    rows = efficient([table])
    assert len(rows) > 5 and (np.diff(rows.cost) < 0).all()
    marks = plan_marks(case, {"Hard": priced.baseline.scale_fishing(2)})

    def lasting(plan):
        return simulated(priced, plan, 20)[0], simulated(priced, plan)[1]

    risk, cost = lasting(priced.baseline)
    chart = frontier_chart(case, table, marks, risk)
    for row in rows.itertuples():
        plan = clicked_plan(table, chart, marks, COLLAPSE, row.risk, row.cost / 1e6)
        assert lasting(plan) == pytest.approx((row.risk, row.cost))
    assert clicked_plan(table, chart, marks, COLLAPSE, risk, cost / 1e6) == priced.baseline
    assert frontier(case, [0.5]).cost[0] == pytest.approx(table.cost[table.goal == 0.5].item(), rel=0.03)
    assert [series.name for series in chart.series[2:]] == ["Hard", "2006 rates"]
    assert (*chart.series[-1].x, *chart.series[-1].y) == pytest.approx((risk, cost / 1e6))
    assert f"from {chance(risk, RUNS)} to {chance(risk - 0.1, RUNS)} adds $" in chart.title
