"""Rules that read a survey and a phase's removals are stored whole, and earlier rules keep their meaning."""

import pytest

import pondo
from pondo.charts.naming import levers
from pondo.files.scenarios import Plans, scenario_text
from tests.support.pages import ask, words

LEVELS = {"ease_below": 80, "resume_above": 150}
NEW = [
    {"rules": {"lake_trout": LEVELS | {"watches": "prey"}}},
    {"rules": {"lake_trout": LEVELS | {"survey_error": 0}}},
    {"rules": {"lake_trout": LEVELS | {"applies": "above"}}},
    {"rules": {"lake_trout": LEVELS | {"fishing_multiplier": 2}}},
    {"phases": [{"start_year": 2010, "removals": {"bull_trout": 0}}]},
]


@pytest.mark.parametrize("changes", NEW, ids=str)
def test_what_is_new_is_version_2_and_comes_back_whole(lake, changes, tmp_path):
    plan = lake.baseline.replace(**changes)
    pondo.save_scenario(plan, tmp_path / "plan.toml", lake)
    pondo.save_plans({"a": plan}, tmp_path / "plans.toml", lake)
    assert all("\nversion = 2\n" in path.read_text() for path in tmp_path.iterdir())
    assert pondo.load_scenario(tmp_path / "plan.toml", lake) == plan
    assert pondo.load_plans(tmp_path / "plans.toml", lake) == {"a": plan}
    assert pondo.from_link(pondo.to_link(plan, lake), lake) == plan


def test_a_stored_rule_still_sees_the_true_number_and_is_still_version_1(lake):
    released = pondo.load_lake("tests/fixtures/version-1/lake.toml")
    plan = pondo.load_scenario("tests/fixtures/version-1/scenario.toml", released)
    assert plan.rules and all(
        (rule.watches, rule.survey_error, rule.applies) == (None, None, None) for rule in plan.rules.values()
    )
    assert (
        "\nversion = 1\n" in scenario_text(lake, plan)
        and "\nversion = 1\n" in Plans.of(lake, {"a": plan}).text()
    )
    assert "the true number" in levers(lake, plan)["Feedback rules"] and "survey" not in pondo.to_link(
        plan, lake
    )


def test_the_page_makes_a_rule_that_nets_harder_after_a_bad_survey(lake):
    form = ask(form={"runs": 20, "view.tab": "phases"}, action="add_rule", argument="lake_trout")["form"]
    assert form["rules.lake_trout.survey_error"] == 0.3
    form = ask(form=form, action="watch", argument="lake_trout.prey")["form"]
    reply = ask(form=form, changes={"rules.lake_trout.fishing_multiplier": "2"})
    assert "fishing × 2 once last year’s survey of kokanee (error 0.3) reads below 90 t" in words(reply)
    rule = pondo.from_link(reply["link"], lake).rules["lake_trout"]
    assert rule == pondo.Rule(
        watches="prey", ease_below=90, resume_above=130, fishing_multiplier=2, survey_error=0.3
    )
    emptied = ask(form=reply["form"], changes={"rules.lake_trout.survey_error": ""})
    assert pondo.from_link(emptied["link"], lake).rules["lake_trout"].survey_error is None
