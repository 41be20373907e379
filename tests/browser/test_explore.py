"""The main page: sliders in, the library's numbers out."""

import csv
import io

import pytest
from playwright.sync_api import expect

import pondo
from pondo.charts.words import chance, fish


def assert_shows(dashboard, lake, scenario, **sampling):
    result = pondo.simulate(lake, scenario, **sampling)
    risk, tiles = result.collapse_probability(10), dashboard.tiles
    assert f"is {chance(risk)}" in dashboard.headline
    assert tiles["Lake trout in 2015"] == fish(result.abundance("lake_trout").loc[2015].median())
    assert tiles["Bull trout in 2015"] == fish(result.abundance("bull_trout").loc[2015].median())
    assert dashboard.plotted("collapse")["By 2015"]["y"] == [risk]
    assert dashboard.plotted("abundance")["Rainbow trout"]["y"] == pytest.approx(
        list(result.abundance("rainbow_trout").loc[:2025].median(axis=1))
    )


def test_the_first_answer_and_its_limits_need_no_scrolling(dashboard, lake):
    assert_shows(dashboard.open(), lake, lake.baseline)
    for element in dashboard.page.locator(".js-plotly-plot, [role=slider]:visible, .tile, .pin").all():
        expect(element).to_be_in_viewport(ratio=1)
    expect(dashboard.page.get_by_text("22% to 98%")).to_be_in_viewport()
    dashboard.page.get_by_text("What this model cannot tell you").click()
    expect(dashboard.page.get_by_text("Predators do not respond to kokanee")).to_be_in_viewport()


def test_sliders_drive_the_model_and_the_link_restores_them(dashboard, visitor, lake):
    dashboard.open().drag("scale", 0.5).drag("fishing.lake_trout.gillnet", 0.1).drag("stocked_fry", 0.2)
    dashboard.page.get_by_role("slider", name="Rainbow trout by angling").press("Home")
    dashboard.settle().page.get_by_text("More settings").click()
    dashboard.type("removals.bull_trout", "150").type("seed", "12").type("runs", "2,000")
    plan = pondo.from_link(dashboard.page.url, lake)
    assert plan.fishing["lake_trout"]["gillnet"] == pytest.approx(0.2, abs=0.06)
    assert plan.fishing["lake_trout"]["angling"] / lake.baseline.fishing["lake_trout"][
        "angling"
    ] == pytest.approx(1.25, abs=0.03)
    assert (plan.fishing["rainbow_trout"]["angling"], plan.removals["bull_trout"]) == (0, 150)
    for user in (dashboard, visitor().open(dashboard.page.url), dashboard.reload()):
        assert_shows(user, lake, plan, seed=12, runs=2000)
        assert (
            float(user.box("fishing.lake_trout.gillnet").input_value())
            == plan.fishing["lake_trout"]["gillnet"]
        )


def test_presets(dashboard, lake):
    dashboard.open()
    for name, plan in {
        "30% more": lake.baseline.scale_fishing(1.3),
        "Nets only": lake.baseline.scale_fishing(0, only=[(name, "angling") for name in lake.fished]),
        "No fishing": lake.baseline.scale_fishing(0),
        "Reset to 2006": lake.baseline,
    }.items():
        assert_shows(dashboard.press(name), lake, plan)
    dashboard.type("fishing.lake_trout.trap_net:effort", "26")
    assert dashboard.box("fishing.lake_trout.trap_net").input_value() == "1.039"
    assert dashboard.press("Reset to 2006").box("fishing.lake_trout.trap_net:effort").input_value() == "13"


def test_charts_follow_a_drag_and_requests_never_pile_up(dashboard, lake):
    page, held = dashboard.open().page, []
    before = dashboard.headline
    dashboard.drag("scale", 0.6, release=False)
    assert dashboard.headline != before
    page.route("**/exchange", lambda route: held.append(route), times=1)
    sent = dashboard.exchanges
    track = page.locator("[data-field=scale] .dash-slider-track").bounding_box()
    page.mouse.move(track["x"] + 0.2 * track["width"], track["y"], steps=30)
    page.mouse.up()
    page.wait_for_timeout(300)
    assert dashboard.exchanges - sent == 1
    held[0].continue_()
    dashboard.settle()
    assert dashboard.exchanges - sent == 2
    scale = float(page.get_by_role("slider", name="All fishing").get_attribute("aria-valuenow"))
    assert scale < 0.6
    assert_shows(dashboard, lake, lake.baseline.scale_fishing(scale))


def test_bad_input_gets_a_message_and_keeps_the_other_settings(dashboard, lake):
    dashboard.open("/?stocked_fry=15000000&fishing.lake_trout.spear=1&v=1")
    plan = lake.baseline.replace(stocked_fry=15e6)
    assert "unknown gear 'spear'" in dashboard.errors
    assert_shows(dashboard, lake, plan)
    for typed, message in {
        "": "is empty",
        "-1": "'-1' is not allowed",
        "inf": "'inf' is not allowed",
    }.items():
        assert message in dashboard.type("fishing.lake_trout.gillnet", typed).errors
        expect(dashboard.page.locator(".tiles")).to_have_css("opacity", "0.3")
    assert dashboard.type("fishing.lake_trout.gillnet", "0.123").errors == ""
    assert_shows(dashboard, lake, plan.replace(fishing={"lake_trout": {"gillnet": 0.123}}))


def test_figure_8_alone_and_held(dashboard, lake):
    dashboard.open().press("Lake trout")
    for others, plan in {
        "off, as published": lake.baseline.scale_fishing(0),
        "held at my settings": lake.baseline,
    }.items():
        line = dashboard.choose("view.others", others).plotted("lake_trout-abundance")["Gillnet"]
        result = pondo.simulate(lake, plan.replace(fishing={"lake_trout": {"gillnet": 1}}))
        assert (line["x"][-1], line["y"][-1]) == (
            1,
            pytest.approx(result.abundance("lake_trout").loc[2015].median()),
        )


def test_phases_and_rules_are_edited_in_the_page(dashboard, lake):
    dashboard.open().press("Phases and rules").press("Add a phase").press("Add a rule for rainbow trout")
    dashboard.type("phases.1.start_year", "2013").type("phases.1.fishing.lake_trout.gillnet", "0.3")
    dashboard.type("rules.rainbow_trout.ease_below", "12500").type(
        "rules.rainbow_trout.resume_above", "13000"
    ).reload()
    plan = lake.baseline.replace(
        phases=[{"start_year": 2013, "fishing_multiplier": 0.5, "fishing": {"lake_trout": {"gillnet": 0.3}}}],
        rules={
            "rainbow_trout": {
                "ease_below": 12_500,
                "resume_above": 13_000,
                "fishing_multiplier": 0.25,
                "survey_error": 0.3,
            }
        },
    )
    result = pondo.simulate(lake, plan, years=30)
    for name, label in {"lake_trout": "Lake trout", "rainbow_trout": "Rainbow trout"}.items():
        assert dashboard.plotted(f"time-abundance-{name}")[label]["y"] == pytest.approx(
            list(result.abundance(name).median(axis=1))
        )
    assert pondo.from_link(dashboard.press("Remove phase 1").page.url, lake) == plan.replace(phases=[])


def test_every_format_is_behind_a_chart(dashboard, lake):
    eaten = dashboard.open().press("Kokanee risk").plotted("eaten-late")["This plan"]["y"]
    assert eaten == [pytest.approx(pondo.simulate(lake).consumption().loc[2015].median())]
    assert dashboard.download("Save risk as PNG").startswith(b"\x89PNG")
    assert b"crosses 50%" in dashboard.download("Save risk as SVG")
    rows = csv.DictReader(io.StringIO(dashboard.download("Save risk as CSV").decode("utf-8-sig")))
    assert [float(row["y"]) for row in rows if row["series"] == "Within ten years"] == dashboard.plotted(
        "risk"
    )["Within ten years"]["y"]


def test_the_page_outlives_a_restart(visitor, server, lake):
    user = visitor().open().press("Pin to compare")
    server.stop()
    try:
        user.page.get_by_role("button", name="30% more").click()
        expect(user.page.get_by_role("alert")).to_contain_text("The server is not answering")
    finally:
        server.start()
    assert_shows(user.settle(), lake, lake.baseline.scale_fishing(1.3))
    assert user.errors == "" and user.go("Compare").box("rename.0").input_value()


def test_quick_steps_take_effect_in_the_order_they_were_made(dashboard, lake):
    page, held = dashboard.open().page, []
    page.route("**/exchange", lambda route: held.append(route), times=1)
    for name in ("No fishing", "30% more", "Pin to compare"):
        page.get_by_role("button", name=name).click()
    dashboard.box("fishing.lake_trout.gillnet").fill("0.1")
    page.get_by_role("link", name="Compare").click()
    held[0].continue_()
    more = lake.baseline.scale_fishing(1.3)
    assert pondo.from_link(dashboard.settle().page.url, lake) == more.replace(
        fishing={"lake_trout": {"gillnet": 0.1}}
    )
    assert pondo.from_link(dashboard.press("Open Fishing ×1.3").page.url, lake) == more


def test_a_bad_box_blocks_pinning_but_loses_no_other_change(dashboard, lake):
    dashboard.open().type("fishing.lake_trout.gillnet", "abc").type("stocked_fry", "20,000,000").press(
        "Pin to compare"
    )
    assert dashboard.box("fishing.lake_trout.gillnet").input_value() == "abc" and "'abc'" in dashboard.errors
    assert_shows(
        dashboard.press("30% more"), lake, lake.baseline.scale_fishing(1.3).replace(stocked_fry=20e6)
    )
    assert "Pin a plan" in dashboard.go("Compare").headline


@pytest.mark.parametrize(
    "view", ["view.tab=overview", "view.tab=predator-lake_trout", "lake=pend-oreille-2016&view.tab=time"]
)
def test_lines_that_were_only_moved_are_drawn_as_they_would_be_afresh(dashboard, view):
    drawn = """() => [...document.querySelectorAll(".js-plotly-plot")].map((plot) =>
        [...plot.querySelectorAll(".cartesianlayer :is(path, text)")].map((part) =>
            ["d", "transform", "x", "y", "display"].map((key) => part.getAttribute(key))
            + part.textContent))"""
    page = dashboard.open(f"/?{view}&scale=0.9&v=1").page
    page.evaluate("""() => {
        const react = Plotly.react;
        Plotly.react = (plot, ...given) => (plot.wasRedrawn = true) && react(plot, ...given);
    }""")
    before = page.evaluate(drawn)
    for _ in range(3):
        page.get_by_role("slider", name="All fishing").press("ArrowUp")
    after = dashboard.settle().page.evaluate(drawn)
    # A chart whose axes changed is drawn by plotly in its usual way, which may keep an earlier margin.
    redrawn = page.locator(".js-plotly-plot").evaluate_all("plots => plots.map((plot) => plot.wasRedrawn)")
    moved = [at for at, chart in enumerate(after) if chart != before[at] and not redrawn[at]]
    afresh = dashboard.reload().page.evaluate(drawn)
    assert moved and [after[at] for at in moved] == [afresh[at] for at in moved]
