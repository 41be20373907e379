"""Compare's link carries the pinned plans, and never costs its reader their own."""

import pytest

import pondo
from pondo.files.scenarios import Plans, parse_plans
from tests.support.pages import ask, opened, words

FORM = {"runs": 50}


@pytest.fixture(scope="module")
def sent(lake):
    stop = lake.baseline.scale_fishing(2).replace(phases=[pondo.Phase(start_year=2009, fishing_multiplier=0)])
    plans = Plans.of(lake, {"Stop & go": stop, "Steady": lake.baseline.scale_fishing(1.6)})
    return plans, ask("/compare", form=FORM, plans=plans.text())


def names(text, lake):
    return [plan.name for plan in parse_plans("pins", text.encode(), lake).plans]


def test_a_reader_with_no_pins_sees_the_same_page_and_can_change_it(lake, sent):
    plans, page = sent
    reply = opened("/compare", page["link"])
    assert reply["errors"] == [] and reply["link"] == page["link"] and "plans" not in reply
    assert reply["parts"]["results"] == page["parts"]["results"]
    removed = ask("/compare", form=reply["form"], action="remove", argument="0")
    assert names(removed["plans"], lake) == ["Steady"] and removed["link"] != page["link"]
    assert (
        ask("/compare", form=removed["form"], plans=removed["plans"], action="undo")["plans"] == plans.text()
    )


def test_a_readers_own_pins_are_kept(lake, sent):
    own = Plans.of(lake, {"Steady": lake.baseline}).text()
    reply = opened("/compare", sent[1]["link"], plans=own)
    assert "Stop & go" in words(reply) and "plans" not in reply
    back = ask("/compare", form=reply["form"], plans=own, action="leave_sent")
    assert "Stop & go" not in words(back) and "plans" not in back
    added = ask("/compare", form=reply["form"], plans=own, action="keep_sent")
    assert names(added["plans"], lake) == ["Steady", "Stop & go", "Steady (2)"]


def test_a_link_that_is_cut_short_says_so(sent):
    reply = opened("/compare", sent[1]["link"][:-30])
    assert "damaged or cut short" in " ".join(reply["errors"]) and "Pin a plan or two" in words(reply)


def test_the_headline_and_the_table_use_one_measure_and_a_plan_that_does_not_last_is_named(lake, sent):
    plans, page = sent
    said, risks = words(page), 1 - pondo.compare(lake, plans.on(lake), runs=50).iloc[:, 0]
    assert "Chance of kokanee collapse" in said and "persist" not in said
    assert "By 2025 the chance of collapse rises to" in said and risks.min() < 0.2
    assert "lake trout angling, 160% of today’s" in said
