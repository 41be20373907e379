"""Find a plan: the cheapest plan as a job, its frontier, the horizon, and what is pinned."""

import base64
import io
from functools import partial

import pytest
from openpyxl import load_workbook

import pondo
from pondo.charts import cautions
from pondo.charts import cheapest as wording
from pondo.charts.naming import gear_colour, plan_name, predator_colour, prey_colour
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.words import chance, dollars
from pondo.files.lakes import bundled_lakes
from pondo.files.scenarios import Plans, parse_plans
from pondo.web import jobs
from pondo.web.pages import plan_question
from pondo.web.visit import Visit
from tests.support.fits import job_replies
from tests.support.pages import ask, figures, file, nodes, opened, words

RUNS = 50
FORM = {"plan.tab": "cheapest", "runs": RUNS}


def searched(form, **request):
    """Runs the job as the browser does: what it keeps, and its steps."""
    replies = job_replies(partial(ask, "/plan", form=form, **request), "search")
    assert [error for reply in replies for error in reply["errors"]] == []
    files = {name: kept for reply in replies for name, kept in reply["keep"].items()}
    return files, [reply["next_step"] for reply in replies[:-1]]


@pytest.fixture(scope="module")
def kept():
    return searched(FORM)[0]


def test_a_newcomer_lands_on_the_cheapest_plan_and_old_links_on_their_goal(lake):
    for reply in (opened("/plan"), ask("/plan", opening=True)):
        assert reply["start_job"] == "search" and "plan.tab=cheapest" in reply["link"]
    for link, risk in (("", 0.2), ("&goal.risk=30", 0.3)):
        reply = opened("/plan", f"?lake=pend-oreille-2006&runs={RUNS}{link}&v=1")
        more = pondo.solve(lake, risk=risk, runs=RUNS).fishing_multiplier - 1
        assert f"{round(100 * more, 1):g}% more fishing" in words(reply) and "start_job" not in reply


def test_a_search_in_many_steps_gives_the_librarys_answer(lake, monkeypatch):
    monkeypatch.setattr(jobs, "STEP_SECONDS", 0)
    monkeypatch.setattr(plan_question, "frontier_goals", lambda *_: [0.3])
    form = FORM | {"within": 12, "cheapest.risk": 30, "cheapest.phases": 2, "cheapest.discount": 4}
    form |= {"limits.lake_trout.angling.hold": "1", "fishing.lake_trout.angling": 0.4}
    form |= {"limits.stocking.low": 1, "limits.stocking.high": 1, "limits.lake_trout.gillnet.high": 0}
    files, steps = searched(form)
    answer = pondo.cheapest(
        lake,
        lake.baseline.replace(fishing={"lake_trout": {"angling": 0.4}}),
        risk=0.3,
        within=12,
        phases=2,
        discount=0.04,
        hold=["lake_trout.angling"],
        bounds={"stocking": (1, 1), "gillnet": (0, 0)},
        runs=RUNS,
        uncertainty=True,
    )
    shares = [step["done"] for step in steps if step["state"].startswith("cheapest")]
    assert len(shares) > 10 and shares == sorted(shares)
    reply = ask("/plan", form=form, files=files, action="use_cheapest")
    assert pondo.from_link(reply["link"], lake) == answer.scenario
    said = [wording.finding(lake, answer), *cautions.turns_on(lake, answer), *wording.notes(lake, answer)]
    assert [sentence for sentence in said if sentence not in words(reply)] == [] and "start_job" not in reply


@pytest.mark.parametrize(
    "change",
    [
        {"cheapest.risk": 10},
        {"cheapest.phases": 2},
        {"cheapest.discount": 3},
        {"within": 11},
        {"seed": 2},
        {"cheapest.uncertainty": "0"},
        {"cheapest.lasting": "0"},
        {"floor.rainbow_trout.least": 9000},
        {"limits.lake_trout.gillnet.most": 20},
        {"prey_harvest": 5000},
        {"limits.stocking.hold": "1"},
        {"limits.stocking.high": 2},
        {"lake": "pend-oreille-2016"},
    ],
)
def test_an_answer_is_never_shown_for_another_question(kept, change):
    reply = ask("/plan", form=FORM | change, files=kept, action="use_cheapest")
    assert "What it turns on" not in words(reply) and reply["start_job"] == "search"
    assert reply["errors"] == ["The question has changed; wait for the search to finish."]


@pytest.mark.parametrize("content", [b"", b"[]", b'{"version": 2}'])
def test_a_kept_answer_that_cannot_be_read_is_worked_out_again(content):
    reply = ask("/plan", form=FORM, files={"cheapest": file("cheapest.json", content)})
    assert reply["errors"] == [] and reply["start_job"] == "search"


def test_each_dot_of_the_frontier_loads_the_plan_that_it_shows(lake, kept):
    plans = Plans.of(lake, {"Hard": lake.baseline.scale_fishing(2)}).text()
    request = {"form": FORM | {"stocked_fry": 5e6}, "files": kept, "plans": plans}
    traces = {one["name"]: one for one in figures(ask("/plan", **request))["frontier"]["data"]}
    assert list(traces)[2:] == ["Hard", "2006 rates", "On the sliders"]
    for trace in list(traces.values())[1:]:
        for risk, cost in list(zip(trace["x"], trace["y"], strict=True))[::3]:
            reply = ask("/plan", **request, action="click:frontier", argument=f"{risk} {cost}")
            result = pondo.simulate(
                lake, pondo.from_link(reply["link"], lake), runs=RUNS, years=20, uncertainty=True
            )
            found = result.collapse_probability(), result.cost().iloc[:10].sum().mean() / 1e6
            assert found == pytest.approx((risk, cost))


def test_an_answers_cautions_travel_to_links_pins_compare_and_the_briefing(lake, kept):
    used = ask("/plan", form=FORM, files=kept, action="use_cheapest")
    caution = "It is only the nearest plan"
    explore = ask("/", form=used["form"])
    sent = opened("/", explore["link"])
    assert caution in words(sent) and sent["errors"] == [] and "uncertainty=1" in sent["link"]
    moved = ask("/", form=sent["form"], changes={"stocked_fry": 5e6})
    assert caution not in words(moved) and "caution" not in moved["link"]
    for pinned in (
        ask("/", form=sent["form"], action="pin"),
        ask("/plan", form=FORM, files=kept, action="pin_cheapest"),
    ):
        link = ask("/compare", form={"runs": RUNS}, plans=pinned["plans"])["link"]
        compared = opened("/compare", link)
        assert caution in words(compared) and "Read the cautions first" in words(compared)
    assert caution in words(ask("/compare", form=compared["form"], action="open", argument="0"))
    workbook = ask("/compare", form=compared["form"], action="workbook")["download"]["base64"]
    about = load_workbook(io.BytesIO(base64.b64decode(workbook)))["About"]
    assert any(caution in str(value) for _, value in about.values)


def test_a_limit_is_typed_in_the_levers_own_unit(lake):
    form = FORM | {"limits.lake_trout.gillnet.most": "45", "limits.stocking.most": "20 million"}
    visit = Visit(lake, lake, form | {"limits.rainbow_trout.angling.most": 1.5})
    highs = {dial.key: dial.high for dial in plan_question.Question.of(visit).terms.dials}
    assert highs["lake_trout.gillnet"] == pytest.approx(0.01937 * 45 / 1.5) and highs["stocking"] == 2e7
    assert highs["rainbow_trout.angling"] == pytest.approx(0.295 * 1.5)
    assert "gillnet from none to 45 weeks" in words(ask("/plan", form=form))


def test_limits_that_cannot_be_met_are_explained_with_no_search():
    capped = {"lake": "pend-oreille-2016", "cap.bull_trout.most": 1, "limits.lake_trout.gillnet.hold": "1"}
    for form, fault in ((capped, "raise the cap"), ({"limits.stocking.low": 4}, "Stocking has its least")):
        reply = ask("/plan", form=FORM | form)
        assert fault in words(reply) and "start_job" not in reply and not reply["stale"]
    lifted = ask("/plan", form=FORM | capped, changes={"cap.bull_trout.most": ""})
    assert lifted["errors"] == [] and lifted["start_job"] == "search"


def test_a_lake_with_no_costs_shows_none_and_is_told_what_to_add():
    plain = pondo.load_lake("tests/fixtures/one-predator.toml")
    assert "plan.tab=goal" in ask("/plan", plain, form={"runs": RUNS})["link"]
    links = [node["props"].get("href") for node in nodes(ask("/plan", plain, form=FORM)["parts"]["results"])]
    assert "lake?input=prey.fry_cost" in links
    plans = Plans.of(plain, {"a": plain.baseline}).text()
    assert "dollars" not in words(ask("/compare", plain, form={"runs": RUNS}, plans=plans))


def test_the_goal_the_map_and_the_scorecard_follow_the_horizon(lake):
    form, asked = {"runs": RUNS, "within": 4}, {"runs": RUNS, "within": 4}
    reply = ask("/plan", form=form | {"plan.tab": "goal"})
    assert figures(reply)["solution"]["data"][-1]["x"] == [
        pondo.solve(lake, risk=0.2, **asked).fishing_multiplier
    ]
    assert "20% chance of collapse by 2019" in words(reply)
    drawn = figures(ask("/plan", form=form | {"plan.tab": "map", "map.x": "fishing", "map.y": "stocked_fry"}))
    expected = pondo.risk_map(lake, x="fishing", y="stocked_fry", **asked)
    assert drawn["map"]["data"][0]["z"] == expected.to_numpy().tolist()
    result = pondo.simulate(lake, runs=RUNS, years=4)
    reply = ask("/compare", form=form, plans=Plans.of(lake, {"a": lake.baseline}).text())
    assert "'field': 'within'" in str(reply["parts"]["controls"])
    said = words(reply)
    assert dollars(result.cost().sum().mean()) in said
    assert f"within 4 years is {chance(result.collapse_probability(), RUNS)}" in said


def test_plans_are_compared_in_weeks_dollars_and_bycatch():
    lake = bundled_lakes()["pend-oreille-2016"]
    plans = {"Usual": lake.baseline, "Double": lake.baseline.scale_fishing(2)}
    card = pondo.compare(lake, plans, runs=RUNS)
    form = {"runs": RUNS, "scores.x": str(card.shape[1] - 2), "scores.y": str(card.shape[1] - 1)}
    reply = ask("/compare", lake, form=form, plans=Plans.of(lake, plans).text())
    result, dot = (
        pondo.simulate(lake, plans["Double"], runs=RUNS, years=10),
        figures(reply)["plans-scores"]["data"][1],
    )
    spent = result.cost().sum().mean(), result.bycatch("bull_trout").mean(axis=None)
    assert (*dot["x"], *dot["y"]) == pytest.approx(spent) and dot["name"] == "Double (beaten)"
    unchosen = ask("/compare", lake, form={"runs": RUNS}, plans=Plans.of(lake, plans).text())
    assert list(figures(unchosen)["plans-scores"]["data"][1]["x"]) == pytest.approx([spent[0]])
    weeks = result.effort("gillnet").iloc[0, 0]
    assert "Gillnet, weeks a year" in words(reply) and f" {weeks:.3g} " in words(reply)


def test_a_pin_is_named_for_what_it_changes(lake, kept):
    plans = None
    for form in ({}, {"scale": 1.3}, {"scale": 1.3}, {"fishing.lake_trout.gillnet": 0, "stocked_fry": 2e7}):
        plans = ask("/compare", form={"runs": RUNS} | form, plans=plans, action="pin")["plans"]
    plans = ask("/plan", form=FORM, files=kept, plans=plans, action="pin_cheapest")["plans"]
    assert [plan.name for plan in parse_plans("pins", plans.encode(), lake).plans] == [
        "2006 rates",
        "Fishing ×1.3",
        "Fishing ×1.3 (2)",
        "Stocking ×2, no gillnet",
        "Nearest to 20% within ten years",
    ]
    busy = lake.baseline.replace(stocked_fry=1e6, prey_harvest=9)
    for times, fleet in enumerate(busy.fleets, 2):
        busy = busy.scale_fishing(times, only=[fleet])
    assert plan_name(lake, busy) == "Gillnet 3 weeks, trap net 39 weeks, lake trout angling ×4 and 3 more"


def test_no_plan_has_the_colour_of_a_gear_or_a_species():
    for lake in bundled_lakes().values():
        taken = [gear_colour(lake, gear) for gear in lake.gears] + [prey_colour(lake)]
        taken += [predator_colour(lake, name) for name in lake.predators]
        assert not {colour.upper() for colour in taken} & set(PLAN_COLOURS)
