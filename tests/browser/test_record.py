"""From a spreadsheet to a fitted lake, as a user would."""

import os
import signal

import pytest
from playwright.sync_api import expect

import pondo
from pondo.files.lakes import lake_id, parse_lake
from tests.support import fits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_a_doubtful_record_outlives_cancel_a_killed_worker_and_a_reload(visitor, server, lake, tmp_path):
    path, held = tmp_path / "ours.csv", []
    path.write_bytes(fits.record("doubtful"))
    user = visitor().open("/record").upload("Choose files", path.name, path.read_bytes())
    assert user.type("record.draws", fits.DRAWS).reload().headline.startswith("Read 33 observations")

    def hold_two_last_steps(route):
        is_held = route.request.post_data_json.get("job", {}).get("pieces") and len(held) < 2
        held.append(route) if is_held else route.continue_()

    def fit_until_held(count):
        user.press("Fit the lake")
        for _ in range(1200):
            if len(held) < count:
                user.page.wait_for_timeout(50)
        expect(user.page.get_by_label("Testing the fit")).to_be_visible()

    user.page.route("**/exchange", hold_two_last_steps)
    fit_until_held(1)
    user.press("Cancel")
    held[0].continue_()
    assert user.settle().headline.startswith("Read 33")
    fit_until_held(2)
    os.kill(server.workers()[0], signal.SIGKILL)
    held[1].abort()
    expect(user.page.locator("h1")).to_have_text("The fit to ours.csv is in doubt.", timeout=90_000)
    saved = parse_lake("", user.reload().download("Download the fitted lake"))
    assert saved == pondo.fit(lake, path, draws=fits.DRAWS).lake
    expect(user.page.get_by_role("button", name="Use this lake")).to_be_disabled()
    user.page.get_by_role("switch", name="I have read these doubts").click()
    user.settle().press("Use this lake").jump(f"/?lake={lake_id(saved)}&view.tab=time&v=1")
    assert user.plotted("time-abundance-lake_trout")["Fitted"]["x"] == list(range(2005, 2014))
