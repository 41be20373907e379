"""What users stored with each release still opens whole. Never edit these fixtures."""

import json

import pytest

import pondo
from pondo.charts.words import percent
from tests.support.server import ROOT

STORED = ROOT / "tests/fixtures/version-1"


@pytest.fixture(scope="module")
def own():
    return pondo.load_lake(STORED / "lake.toml")


@pytest.fixture(scope="module")
def plan(own):
    return own.baseline.scale_fishing(1.2).replace(
        fishing={"lake_trout": {"gillnet": 0.3}},
        stocked_fry=15e6,
        prey_harvest=50_000,
        removals={"bull_trout": 100},
        phases=[
            {
                "start_year": 2013,
                "fishing_multiplier": 0.5,
                "fishing": {"lake_trout": {"trap_net": 0.12}},
                "stocked_fry": 0,
            }
        ],
        rules={"rainbow_trout": {"ease_below": 8000, "resume_above": 12_000, "fishing_multiplier": 0.25}},
    )


def test_files_and_the_link_open(own, plan):
    assert (own.prey.starting_biomass.value, len(own.inputs), len(own.objectives)) == (110, 75, 5)
    assert pondo.load_scenario(STORED / "scenario.toml", own) == plan
    assert pondo.load_plans(STORED / "plans.toml", own) == {
        "As in 2006": own.baseline,
        "Net hard, then half": plan,
    }
    assert pondo.from_link((STORED / "link.txt").read_text().strip(), own) == plan


def test_a_browsers_storage_opens_with_the_link(dashboard, own, plan):
    storage, link = (
        json.loads((STORED / "browser-storage.json").read_text()),
        (STORED / "link.txt").read_text().strip(),
    )
    dashboard.open().page.evaluate("stored => Object.assign(localStorage, stored) && null", storage)
    result = pondo.simulate(own, plan, runs=500, years=50, seed=7, uncertainty=True)
    assert f"is {percent(result.collapse_probability(10))}" in dashboard.open(link).headline
    assert dashboard.errors == "" and "Lake trout in 2020" in dashboard.tiles
    assert dashboard.plotted("time-collapse")["Collapsed"]["x"][-1] == 2015
    assert dashboard.go("Compare").box("rename.1").input_value() == "Net hard, then half"
