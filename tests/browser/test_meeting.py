"""A whole meeting: solve, pin, compare, reload, download, and read the briefing with no server."""

import io
import re

import pytest
from openpyxl import load_workbook
from playwright.sync_api import expect

import pondo
from pondo.charts.words import chance, dollars

FORMULA, MARKUP = "=SUM(A1)", "<b>x</b>"


def pin(user, name):
    return user.type("pin_name", name)


def scores(user):
    rows = user.page.get_by_role("region", name="Scorecard").locator("tbody tr").all()
    return {row.locator("th").inner_text(): row.locator("td").first.inner_text() for row in rows}


def test_the_whole_meeting(visitor, lake, tmp_path):
    solution = pondo.solve(lake, risk=0.15)
    plans = {FORMULA: lake.baseline, MARKUP: solution.scenario}
    expected = {
        name: chance(1 - persists) for name, persists in pondo.compare(lake, plans).iloc[:, 0].items()
    }
    user = pin(visitor().open(), FORMULA)
    user.go("Find a plan").press("Meet a goal").type("goal.risk", "15").press("Put it on the sliders")
    assert float(user.box("scale").input_value()) == solution.fishing_multiplier
    pin(user, MARKUP).go("Compare").reload()
    assert scores(user) == expected
    assert {FORMULA, MARKUP} <= {
        text.strip() for text in user.page.locator("[data-chart=plans-scores] .legend li").all_text_contents()
    }
    assert [row[0] for row in load_workbook(io.BytesIO(user.download("Excel workbook")))["Scorecard"].values][
        1:
    ] == list(plans)
    (tmp_path / "plans.toml").write_bytes(user.download("Save plans"))
    (tmp_path / "briefing.html").write_bytes(user.download("Briefing"))
    assert user.problems == []
    assert scores(visitor().open(user.page.url)) == expected
    assert pondo.load_plans(tmp_path / "plans.toml", lake) == plans

    reader = visitor(offline=True)
    reader.page.goto((tmp_path / "briefing.html").as_uri())
    reader.page.wait_for_selector("body[data-drawn]")
    assert reader.headline.startswith(f"“{MARKUP}” has the lowest") and reader.page.locator("b").count() == 0
    assert (
        reader.page.locator(".plot > svg").count() == 6
        and len(reader.requests) == 1
        and reader.problems == []
    )
    for paper in ("Letter", "A4"):
        assert 3 <= len(re.findall(rb"/Type /Page\b", reader.page.pdf(format=paper))) <= 5


def test_the_cheapest_plan_is_cancelled_found_and_loaded_from_the_frontier(dashboard, lake):
    page, held = dashboard.open("/?runs=50&v=1").page, []
    page.route(
        "**/exchange", lambda one: held.append(one) if '"job":' in one.request.post_data else one.continue_()
    )
    dashboard.go("Find a plan")
    expect(page.get_by_role("heading", name="Searching for the cheapest plan")).to_be_visible()
    dashboard.press("Cancel")
    page.unroute("**/exchange")
    dashboard.press("Search")
    page.wait_for_selector("[data-chart=frontier] .main-svg")
    answer = pondo.cheapest(lake, runs=50, uncertainty=True)
    assert dollars(answer.cost) in dashboard.reload().headline
    assert pondo.from_link(dashboard.press("Put it on the sliders").page.url, lake) == answer.scenario

    def shown_risk():
        plan = pondo.from_link(dashboard.settle().page.url, lake)
        return pondo.simulate(lake, plan, runs=50, years=20, uncertainty=True).collapse_probability()

    dot = page.locator("[data-chart=frontier] .trace").nth(1).locator(".point").nth(1)
    dot.hover(force=True)
    page.wait_for_selector(".hovertext")
    dot.click(force=True)
    risks = dashboard.plotted("frontier")["Cheapest plans"]["x"]
    assert shown_risk() == risks[1]
    page.get_by_text("The plans on this line").press("Enter")
    page.get_by_role("button", name="Use the plan for").nth(-2).press("Enter")
    assert shown_risk() == risks[-2]


def test_an_unreachable_goal_says_so(dashboard):
    dashboard.open("/plan?v=1").choose("goal.target", "Suppress lake trout").type("goal.by", "2007")
    expect(dashboard.page.locator(".answer")).to_contain_text("cannot be reached")


def test_a_click_on_the_map_sets_the_sliders(dashboard, lake):
    dashboard.open("/plan").press("Trade-off map").choose("map.y", "Kokanee stocked (fry a year)")
    area = dashboard.page.locator(".nsewdrag").bounding_box()
    dashboard.page.mouse.move(area["x"] + 0.6 * area["width"], area["y"] + 0.5 * area["height"], steps=3)
    dashboard.page.wait_for_timeout(200)
    dashboard.page.mouse.down()
    dashboard.page.mouse.up()
    plan = pondo.from_link(dashboard.settle().page.url, lake)
    assert plan.stocked_fry == 15e6
    assert plan.fishing["lake_trout"] == pytest.approx(lake.baseline.scale_fishing(1.5).fishing["lake_trout"])
    assert dashboard.plotted("map")["This plan"]["x"] == [pytest.approx(1.5)]


def test_pins_are_renamed_removed_undone_and_loaded(dashboard, lake):
    pin(pin(dashboard.open(), "a").press("30% more"), "b")
    assert "already a plan named 'a'" in pin(dashboard, "a").errors
    dashboard.go("Compare").type("rename.0", "first")
    both, saved = scores(dashboard), dashboard.download("Save plans")
    assert list(both) == ["first", "b"]
    assert list(scores(dashboard.press("Remove first"))) == ["b"]
    assert scores(dashboard.press("Undo the last change to the pins")) == both
    for name, content, message in (
        ("cut.toml", saved[: len(saved) // 2 + 3], "cut.toml: "),
        (
            "new.toml",
            saved.replace(b"version = 1", b"version = 3"),
            "new.toml: is version 3, from a newer pondo",
        ),
    ):
        assert message in dashboard.upload("Load plans", name, content).errors
        assert scores(dashboard.reload()) == both
    dashboard.press("Remove b").upload("Load plans", "plans.toml", saved.decode().encode("utf-16"))
    assert scores(dashboard) == both
    assert pondo.from_link(dashboard.press("Open b").page.url, lake) == lake.baseline.scale_fishing(1.3)
    dashboard.page.go_back()
    assert scores(dashboard.settle()) == both
