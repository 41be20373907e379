"""What a Dash developer expects to work does."""

import pytest
from playwright.sync_api import expect

from tests.support.server import Server
from tests.support.trial_page import COMMAND


@pytest.fixture(scope="module")
def server():
    with Server(COMMAND) as running:
        yield running


def test_callbacks_figures_and_styles_work_beside_the_exchange(dashboard):
    page = dashboard.open("/ordinary").page
    narrow = page.locator(".narrow")
    assert narrow.bounding_box()["width"] == 120
    assert narrow.evaluate("p => [p.style.lineHeight, p.style.opacity]") == ["2", "0.5"]
    expect(page.locator(".unnamed .scatterlayer .point")).to_have_count(2)
    expect(page.locator("#doubled")).to_have_text("6")
    page.locator("#name").fill("Kokanee")
    dashboard.press("Ask")
    expect(page.locator("#said b")).to_have_text("Kokanee 1 bar")

    # The page is drawn again, which moves what it gives and leaves what the user and the callbacks have set.
    dashboard.type("height", 5)
    expect(page.locator("#doubled")).to_have_text("10")
    page.wait_for_function("() => document.querySelector('#bars .js-plotly-plot').data[0].y[0] === 5")
    expect(page.locator("#said b")).to_have_text("Kokanee 1 bar")
    expect(page.locator("select")).to_have_value("5")
    page.locator("select").select_option("7")
    expect(page.locator("#doubled")).to_have_text("14")

    assert dashboard.go("Start at nine").box("first").input_value() == "9"
    dashboard.go("Ordinary", "Evidence")
    expect(page.locator("#doubled")).to_have_text("14")


def test_the_example_in_the_manual_works(dashboard):
    page = dashboard.open("/ordinary").page
    last_point = "document.querySelector('#survivors .js-plotly-plot')?.data?.[0]?.y.at(-1)"
    page.wait_for_function(f"() => Math.abs({last_point} - 0.8 ** 10) < 1e-12")
    page.locator("#survival").fill("0.5")
    page.wait_for_function(f"() => {last_point} === 0.5 ** 10")


def test_dash_still_leaves_react_where_the_scripts_find_it(dashboard):
    dashboard.page.goto(f"{dashboard.url}/trial")
    found = dashboard.page.evaluate("typeof window.ReactDOM?.flushSync")
    assert found == "function", "assets/screen.js calls it, to fill a new frame before it is painted"
