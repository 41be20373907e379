import pytest

import pondo
from pondo.model.summaries import simulation_error


def risk(lake, scenario, **options):
    return pondo.simulate(lake, scenario, years=10, **options).collapse_probability(10)


@pytest.mark.parametrize(
    "question",
    [
        {"risk": 0.2},
        {"risk": 0.2, "gears": ["gillnet"]},
        {"risk": 0.4, "lever": "stocking"},
        {"risk": 0.3, "uncertainty": True},
    ],
    ids=str,
)
def test_an_answer_meets_its_goal_and_holds_on_a_fresh_seed(lake, question):
    solution, goal, uncertain = (
        pondo.solve(lake, **question),
        question["risk"],
        question.get("uncertainty", False),
    )
    assert solution.reachable and risk(lake, solution.scenario, uncertainty=uncertain) <= goal
    fresh = risk(lake, solution.scenario, runs=20_000, seed=99, uncertainty=uncertain)
    assert fresh == pytest.approx(goal, abs=simulation_error(goal, 1000))


def test_any_less_would_miss_the_goal(lake):
    solution = pondo.solve(lake, risk=0.2, lasting=False)
    assert solution.fishing_multiplier == 1.397  # as released
    assert solution.scenario == lake.baseline.scale_fishing(solution.fishing_multiplier)
    less = lake.baseline.scale_fishing(solution.fishing_multiplier - 0.001)
    assert max(risk(lake, less), risk(lake, less, runs=10_000)) > 0.2


def test_only_the_chosen_gears_change(lake):
    plan = pondo.solve(lake, risk=0.5, gears=["lake_trout.angling"]).scenario
    changed = [
        fleet
        for fleet in plan.fleets
        if plan.fishing[fleet[0]][fleet[1]] != lake.baseline.fishing[fleet[0]][fleet[1]]
    ]
    assert changed == [("lake_trout", "angling")]


def test_suppression_by_a_year_with_a_confidence(lake):
    solution = pondo.solve(lake, suppress="lake_trout", by=2025, confidence=0.8)
    years = pondo.simulate(lake, solution.scenario, runs=10_000, years=20, seed=8).years_to_suppression(
        "lake_trout"
    )
    assert years.notna().mean() == pytest.approx(0.8, abs=simulation_error(0.8, 1000))
    assert solution.scenario.fishing["rainbow_trout"] == lake.baseline.fishing["rainbow_trout"]


def test_an_unreachable_goal_gives_the_best_within_reach(lake):
    solution = pondo.solve(lake, lake.baseline.scale_fishing(0.5), risk=0.001, lever="stocking")
    assert not solution.reachable
    assert 0.001 < solution.achieved == min(chance for _, chance in solution.tried) < 0.9


def test_a_goal_already_met_needs_less_fishing(lake):
    assert 0 < pondo.solve(lake, risk=0.9).fishing_multiplier < 1


@pytest.mark.parametrize(
    ("question", "message"),
    [
        ({}, "give one goal"),
        ({"risk": 20}, "risk: 20 .* 0 to 1"),
        ({"risk": 0.2, "gears": ["spear"]}, "unknown gear 'spear'"),
        ({"suppress": "bull_trout"}, "suppression level"),
        ({"suppress": "lake_trout", "by": 2000}, "by: 2000"),
        ({"suppress": "rainbow_trout", "gears": ["gillnet"]}, "no fishing to scale"),
        ({"suppress": "lake_trout", "lever": "stocking"}, "stocking cannot suppress"),
    ],
)
def test_bad_questions_are_named(lake, question, message):
    with pytest.raises(ValueError, match=message):
        pondo.solve(lake, **question)


def test_the_map_agrees_with_simulate(lake):
    risks = pondo.risk_map(lake, x="fishing.lake_trout", y="stocked_fry")
    plan = lake.baseline.scale_fishing(1.5, only=[("lake_trout", gear) for gear in lake.gears]).replace(
        stocked_fry=3e6
    )
    assert risks.loc[3e6, 1.5] == risk(lake, plan)
    with pytest.raises(ValueError, match="do not overlap"):
        pondo.risk_map(lake, x="fishing", y="fishing.lake_trout.gillnet")


def test_the_tornado_agrees_with_editing_the_lake(lake):
    table = pondo.sensitivity(lake).set_index("input")
    path = "predators.lake_trout.starting_abundance"
    assert table.risk_at_high[path] == risk(lake.edit({path: 52_634}), None)
    assert (
        table.risk_at_low["prey.starting_biomass"]
        > table.risk.iloc[0]
        > table.risk_at_high["prey.starting_biomass"]
    )
    swings = table[["risk", "risk_at_low", "risk_at_high"]]
    assert (swings.max(axis=1) - swings.min(axis=1)).is_monotonic_decreasing
