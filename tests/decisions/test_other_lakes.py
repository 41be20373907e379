"""Planning for prey that can recover, by removals, and from no fishing at all."""

import numpy as np
import pytest

import pondo
from pondo.charts import cheapest as words
from pondo.charts.cautions import to_carry
from pondo.files.scenarios import Plans
from pondo.model.prey import default_prey
from tests.support.pages import ask
from tests.support.pages import words as page_words

RUNS = 100
PIKE = "levers.predators.pike"


def exact(value):
    return {"value": value}


def with_gompertz_prey(lake, level):
    known = {
        "starting_level": level,
        "predation": 0.8,
        "growth_noise": 0.3,
        "drift_noise": 0.02,
        "resting_level": 0.4,
    }
    prey = default_prey("roach").model_dump() | {key: exact(value) for key, value in known.items()}
    return lake.edit({"prey": prey})


@pytest.fixture(scope="module")
def pond():
    """One logistic predator, and no costs."""
    return pondo.load_lake("tests/fixtures/one-predator.toml")


@pytest.fixture(scope="module")
def collapsed(pond):
    return with_gompertz_prey(pond, 0.05).edit({f"{PIKE}.cost_per_fish": exact(20)})


def risks(lake, plan, runs=RUNS):
    """Of no recovery in ten years, and of that or a collapsed year in the next ten."""
    level = pondo.simulate(lake, plan, runs=runs, years=20).prey_level().to_numpy()
    unrecovered = (level[1:11] <= 0.5).all(axis=0)
    return unrecovered.mean(), (unrecovered | (level[11:] < 0.2).any(axis=0)).mean()


def test_a_collapsed_lake_gets_the_cheapest_removals_that_bring_it_back(collapsed):
    answer = pondo.cheapest(collapsed, risk=0.1, runs=RUNS)
    assert answer.reachable and max(risks(collapsed, collapsed.baseline)) > 0.3
    assert (answer.achieved, answer.lasting_risk) == pytest.approx(risks(collapsed, answer.scenario))
    caught = pondo.simulate(collapsed, answer.scenario, runs=RUNS, years=10).catch("pike")
    assert answer.cost == pytest.approx(20 * caught.sum().mean())
    for removed in np.linspace(0, answer.settings[0].dial.high, 15):
        plan = collapsed.baseline.replace(removals={"pike": removed})
        cost = pondo.simulate(collapsed, plan, runs=RUNS, years=10).cost().sum().mean()
        assert max(risks(collapsed, plan)) > 0.1 or cost >= 0.99 * answer.cost
    assert "a 90% chance of a recovery by 2030 that lasts to 2040" in words.finding(collapsed, answer)
    assert words.unsearched(collapsed, answer)[0][1] == "prey.fry_effect"


def test_removals_can_ease_and_keep_to_their_limit(collapsed):
    limited = collapsed.edit({f"{PIKE}.most_removals": exact(150)})
    answer = pondo.cheapest(limited, risk=0.3, phases=2, runs=RUNS)
    assert answer.scenario.phases[0].removals["pike"] < answer.scenario.removals["pike"] <= 150
    assert (answer.achieved, answer.lasting_risk) == pytest.approx(risks(limited, answer.scenario))


def test_the_solver_removes_a_logistic_predator_and_names_what_stocking_lacks(collapsed):
    solution = pondo.solve(collapsed, risk=0.1, runs=RUNS)
    assert solution.reachable and solution.lever == "removals"
    less = collapsed.baseline.replace(removals={"pike": solution.amount - 1})
    worst = [
        max(*risks(collapsed, plan), *risks(collapsed, plan, 10_000)) for plan in (solution.scenario, less)
    ]
    assert worst[0] <= 0.1 < worst[1]
    with pytest.raises(pondo.InputError, match=r"prey\.fry_effect"):
        pondo.solve(collapsed, risk=0.1, lever="stocking")
    with pytest.raises(pondo.InputError, match=r"prey\.fry_effect"):
        pondo.cheapest(collapsed.edit({"prey.usual_fry": 1000}), bounds={"stocking": (1, 2)})


def test_compare_leads_with_recovery(collapsed):
    plans = {"None": collapsed.baseline, "Hard": collapsed.baseline.replace(removals={"pike": 200})}
    card = pondo.compare(collapsed, plans, runs=RUNS)
    assert list(card.iloc[:, 0]) == pytest.approx([1 - risks(collapsed, plan)[0] for plan in plans.values()])
    reply = ask("/compare", collapsed, form={"runs": RUNS}, plans=Plans.of(collapsed, plans).text())
    assert reply["errors"] == [] and "“Hard” has the highest chance that roach recover" in page_words(reply)


def test_a_gear_that_does_not_fish_yet_is_a_lever_once_it_has_a_price(lake):
    rates = {f"predators.{name}.fishing.{gear}.rate": 0 for name, gear in lake.baseline.fleets}
    with pytest.warns(UserWarning, match="has no effect"):
        idle = with_gompertz_prey(lake, 1).edit(rates | {"levers": None})
    answer = pondo.cheapest(idle, runs=RUNS)
    assert answer.reachable and answer.today.risks.later > 0.2 and answer.cost > 0
    assert (
        answer.lasting_risk
        == pondo.simulate(idle, answer.scenario, runs=RUNS, years=20).collapse_probability()
    )
    lacking = [path for _, path in words.unsearched(idle, answer)]
    assert "predators.lake_trout.fishing.gillnet.rate_at_effort" in lacking
    solution = pondo.solve(idle, risk=0.2, gears=["angling"], runs=RUNS)
    assert solution.reachable and solution.unit == "F"
    assert solution.scenario.fishing["rainbow_trout"]["angling"] == solution.amount > 0


def test_a_new_lakes_placeholder_fish_are_given_as_shares_and_their_cost_as_a_guess():
    lake = pondo.new_lake("Clearwater", predators=["walleye"], prey="kokanee")
    with pytest.raises(pondo.InputError, match=r"no costs.*Inputs"):
        pondo.cheapest(lake)
    lake = lake.edit({"gears.removal.reward": exact(10)})
    answer = pondo.cheapest(lake, risk=0.05, runs=RUNS)
    left = pondo.simulate(lake, answer.scenario, runs=RUNS, years=10).abundance("walleye").median(axis=1)
    assert answer.cost > 0 and words.tiles(lake, answer)[-1].value == f"{left.iloc[-1] / left.iloc[0]:.0%}"
    assert any("cost is a guess" in caution for caution in to_carry(lake, answer))
