"""Editing, surveying and uploading a lake."""

import pytest
from playwright.sync_api import expect

import pondo
from pondo.charts.words import percent
from pondo.files.lakes import parse_lake
from tests.support.server import ROOT

BIOMASS = "value:prey.starting_biomass"


def risk(lake, scenario=None, **sampling):
    return f"is {percent(pondo.simulate(lake, scenario, years=10, **sampling).collapse_probability())}"


def test_an_edit_reaches_every_page_survives_reload_and_stays_private(dashboard, visitor, lake):
    edited = lake.edit({"prey.starting_biomass": 110})
    dashboard.open("/lake").press("Kokanee")
    assert "Kokanee starting biomass: '-4' is not allowed" in dashboard.type(BIOMASS, "-4").errors
    dashboard.type(BIOMASS, "110").go("Explore").reload()
    assert risk(edited) in dashboard.headline and risk(edited) in dashboard.open("/sensitivity").headline
    expect(dashboard.page.locator("#banner")).to_contain_text("Edited lake")
    link, saved = dashboard.go("Explore").page.url, dashboard.download("Download lake file")

    other = visitor()
    assert risk(lake) in other.open().headline
    shipped_link = other.page.url
    assert "needs a lake file" in other.open(link).headline and other.tiles == {}
    assert risk(edited) in other.upload("Upload the lake file", "lake.toml", saved).headline

    assert risk(lake) in dashboard.open(shipped_link).headline
    assert risk(edited) in dashboard.press("Switch to my lake").headline
    dashboard.go("Inputs", "Your lake").press("Kokanee").press("Reset Kokanee starting biomass")
    assert "lake=pend-oreille-2006" in dashboard.page.url and risk(lake) in dashboard.open().headline


def test_input_uncertainty_reaches_the_main_page(dashboard, lake):
    dashboard.open("/sensitivity").page.get_by_text("Include input uncertainty on every page").click()
    assert risk(lake, uncertainty=True) in dashboard.settle().go("Explore").headline


def test_a_new_survey_moves_the_years_and_the_baseline(dashboard, lake):
    dashboard.open("/new-survey").type("new.year", "2025").type("new.biomass", "70")
    dashboard.page.get_by_text("Or paste numbers at age").first.click()
    dashboard.page.get_by_role("textbox", name="One count a line").first.fill("5\t9,000\n6\t6000\n7\t3000\n")
    dashboard.type("new.catch.lake_trout.gillnet", "90,000").press("Start from this survey")
    assert "catch is larger than the stock" in dashboard.errors
    dashboard.type("new.catch.lake_trout.gillnet", "4000").press("Start from this survey")
    ages, catches = {"lake_trout": {5: 9000, 6: 6000, 7: 3000}}, {"lake_trout": {"gillnet": 4000}}
    surveyed = pondo.start_from_survey(lake, 2025, numbers_at_age=ages, prey_biomass=70, catches=catches)
    assert dashboard.headline.startswith("At 2026 rates") and risk(surveyed) in dashboard.headline
    assert "Lake trout in 2035" in dashboard.tiles
    assert parse_lake("", dashboard.download("Download lake file")) == surveyed


@pytest.mark.parametrize(
    ("name", "sliders", "lever"),
    [("four-predators", 6, "fishing.walleye.electrofishing"), ("one-predator", 2, "stocked_fry")],
)
def test_another_lake_gets_its_own_sliders_charts_and_objectives(dashboard, name, sliders, lever):
    path = ROOT / f"tests/fixtures/{name}.toml"
    own = pondo.load_lake(path)
    dashboard.open("/lake?scale=2&v=1").upload("Upload a lake", path.name, path.read_bytes())
    assert (
        "bad.toml: "
        in dashboard.upload("Upload a lake", "bad.toml", path.read_bytes().replace(b"label", b"lable")).errors
    )
    dashboard.type(f"value:predators.{next(iter(own.predators))}.starting_abundance", "7").press(
        "Reset all inputs"
    )
    dashboard.go("Explore").drag(lever, 0.6)
    assert (
        dashboard.page.get_by_role("slider").count() == sliders
        and len(dashboard.tiles) == len(own.predators) + 2
    )
    plan = pondo.from_link(dashboard.page.url, own)
    assert (
        plan != own.baseline
        and f"{own.prey.label} collapse within ten years {risk(own, plan)}" in dashboard.headline
    )
    dashboard.press("Pin to compare").go("Compare")
    expect(dashboard.page.get_by_role("region", name="Scorecard")).to_contain_text(
        pondo.compare(own, {"a": plan}).columns[1]
    )


def test_a_refused_input_stays_refused_and_never_reaches_a_lake_later(dashboard):
    low = "low:predators.lake_trout.natural_mortality"
    dashboard.open("/lake").type(low, "0.3").press("Dark")
    assert "outside its own plausible range" in dashboard.errors and dashboard.box(low).input_value() == "0.3"
    assert (
        dashboard.press("Kokanee").press("Lake trout").errors == ""
        and dashboard.box(low).input_value() == "0.17"
    )
    assert "lake=pend-oreille-2006" in dashboard.page.url


def test_back_restores_the_link_and_keeps_what_no_link_holds(dashboard):
    dashboard.open("/new-survey").type("new.year", "2025").go("Explore").press("30% more").press("Over time")
    dashboard.page.go_back()
    assert dashboard.settle().box("new.year").input_value() == "2025"
    assert dashboard.go("Explore").page.url.endswith("/?lake=pend-oreille-2006&v=1")
