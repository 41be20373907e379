"""Presenting, dark mode, the keyboard, screen readers and phones."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pondo.web.pages import PAGES
from tests.support.browser import PHONE

PATHS = [
    *(page.path for page in PAGES),
    "/?view.tab=phases&phases.1.start_year=2012&v=1",
    "/plan?plan.tab=map&v=1",
]


@pytest.mark.parametrize(
    "options", [{}, {"viewport": PHONE, "color_scheme": "dark"}], ids=["projector", "dark phone"]
)
def test_every_page_fits_and_has_no_serious_accessibility_finding(visitor, options):
    user = visitor(**options).open().press("Pin to compare").press("30% more").press("Pin to compare")
    found = []
    for path in PATHS:
        page = user.jump(path).page
        assert user.errors == "" and page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        violations = Axe().run(page).response["violations"]
        found += [
            (path, one["id"], one["nodes"][0]["html"])
            for one in violations
            if one["impact"] in ("serious", "critical")
        ]
    assert found == [] and user.problems == []


def test_presenting_shows_one_large_chart_with_live_sliders(dashboard):
    page = dashboard.open().press("Present").page
    expect(page.locator("[data-chart]")).to_have_count(1)
    expect(page.locator(".js-plotly-plot")).to_be_in_viewport(ratio=0.99)
    before = dashboard.press("Next").plotted("collapse")["This plan"]["y"][-1]
    page.get_by_role("slider", name="All fishing").press("End")
    assert dashboard.settle().plotted("collapse")["This plan"]["y"][-1] < before
    page.keyboard.press("Escape")
    expect(page.locator("[data-chart]")).to_have_count(4)


def test_dark_mode_reaches_the_charts_and_is_remembered(dashboard):
    page = dashboard.open().press("Dark").reload().page
    expect(page.locator("html")).to_have_css("background-color", "rgb(21, 26, 33)")
    expect(page.locator(".main-svg").first).to_have_css("background-color", "rgb(21, 26, 33)")


def test_the_keyboard_reaches_a_slider_and_keeps_its_place(dashboard):
    page = dashboard.open().page
    slider = page.get_by_role("slider", name="Lake trout by trap net")
    dashboard.box("fishing.lake_trout.trap_net:effort").focus()
    page.keyboard.press("Tab")
    for _ in range(3):
        page.keyboard.press("PageUp")
        dashboard.settle()
        expect(slider).to_be_focused()
    assert float(dashboard.box("fishing.lake_trout.trap_net").input_value()) == pytest.approx(0.83, abs=0.02)


def test_a_menu_works_from_the_keyboard(dashboard):
    page = dashboard.open("/plan?plan.tab=goal&v=1").page
    dashboard.box("goal.risk").focus()
    for key in ("Tab", "Enter", "ArrowDown", "Enter"):
        page.keyboard.press(key)
        dashboard.settle()
    expect(page.locator(".answer")).to_contain_text("million fry")


def test_slow_work_shows_progress(dashboard):
    page, held = dashboard.open().page, []
    page.route("**/exchange", lambda route: held.append(route), times=1)
    page.get_by_role("button", name="No fishing").click()
    expect(page.get_by_text("Working…")).to_be_visible()
    held[0].continue_()
    expect(page.get_by_text("Working…")).to_be_hidden()


def test_copy_link_waits_for_what_was_just_typed(visitor):
    user = visitor(permissions=["clipboard-read", "clipboard-write"]).open().press("30% more")
    user.box("stocked_fry").fill("5")
    assert "stocked_fry=5&scale=1.3" in user.press("Copy link").page.evaluate(
        "navigator.clipboard.readText()"
    )


def test_a_phone_says_that_the_sliders_scroll_until_their_end(visitor):
    panel = visitor(viewport=PHONE).open().page.locator("#controls")
    hint = "panel => getComputedStyle(panel, '::after').opacity"
    assert panel.evaluate(hint) == "1"
    panel.evaluate("panel => panel.scrollTo(0, 5000)")
    panel.page.wait_for_function(f"panel => ({hint})(panel) === '0'", arg=panel.element_handle())
