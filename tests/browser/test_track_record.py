"""Testing a lake's forecasts, as a user would."""

import pytest
from playwright.sync_api import expect

from pondo.files.lakes import lake_id, lake_text
from tests.support import tested

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_track_record_stays_with_its_lake_and_costs_no_slider_or_pin(visitor):
    lake = tested.fitted().lake
    user = visitor().open(f"/?lake={lake_id(lake)}&scale=1.5&runs=100&v=1")
    user.upload("Upload the lake file", "lake.toml", lake_text(lake).encode()).press("Pin to compare")
    link = user.page.url
    user.go("See why").press("Test its forecasts")
    expect(user.page.locator("h1")).to_contain_text("Past forecasts of cisco", timeout=120_000)
    assert user.reload().plotted("past-forecasts")["What the survey found"]["x"][-1] == tested.LAST_YEAR
    assert user.go("Explore").page.url == link
    assert "simple forecasts" in user.page.locator(".verdict").inner_text()
    assert "another lake" not in user.go("Compare").page.locator("#results").inner_text()
