"""Long jobs, kept inputs, and a server that is slow, busy or gone."""

import os
import signal

import pytest
from playwright.sync_api import expect

import pondo
from pondo.charts.words import percent
from tests.support.server import Server
from tests.support.trial_page import COMMAND

EXCHANGE = "**/exchange"


@pytest.fixture(scope="module")
def server():
    with Server(COMMAND) as running:
        yield running


def posts(user):
    sent = []
    user.page.on("request", lambda one: one.url.endswith("/exchange") and sent.append(one.post_data_json))
    return sent


def hold_step(user, count):
    """The list that gets the first request for that step of a job, which is not let through."""
    held = []

    def route(one):
        wanted = (
            one.request.post_data_json.get("job", {}).get("state", "").startswith(f" {count} ") and not held
        )
        held.append(one) if wanted else one.continue_()

    user.page.route(EXCHANGE, route)
    return held


def test_a_job_gathers_its_pieces_once_and_outlives_a_killed_worker(visitor, server):
    user = visitor().open("/trial").type("first", 2)
    sent, held = posts(user), hold_step(user, "2")
    user.press("Square")
    expect(user.page.get_by_label("Squaring")).to_have_js_property("value", 0.5)
    user.type("first", 7)  # the page is not held up, and the job goes on with what it was given
    os.kill(server.workers()[0], signal.SIGKILL)
    held[0].abort()
    expect(user.page.locator("h1")).to_contain_text("squares: 4 9 16 25")
    assert [len(one["job"]["pieces"]) for one in sent if "job" in one] == [0, 0, 0, 0, 0, 4]
    assert user.settle().box("first").input_value() == "7" and "scale=2" in user.page.url
    expect(user.page.get_by_label("Squaring")).to_be_hidden()
    assert "squares: 4 9 16 25" in user.reload().headline


def test_a_job_can_be_cancelled_fail_or_start_by_itself(dashboard):
    held = hold_step(dashboard.open("/trial"), "1")
    sent = posts(dashboard)
    dashboard.press("Square")
    expect(dashboard.page.get_by_label("Squaring")).to_have_js_property("value", 0.25)
    dashboard.press("Cancel")
    held[0].continue_()
    assert "squares: none" in dashboard.type("first", 12).headline
    assert [one["job"]["state"].split()[0] for one in sent if "job" in one] == ["0", "1"]
    dashboard.press("Square")
    expect(dashboard.page.get_by_role("alert")).to_contain_text("13 is unlucky")
    dashboard.type("first", 1).choose("automatic", "Automatic")
    expect(dashboard.page.locator("h1")).to_contain_text("squares: 1 4 9 16")


def test_kept_inputs_survive_a_reload_and_ride_only_with_their_page(dashboard):
    dashboard.open("/trial").upload("Upload", "a.txt", b"word " * 850_000)  # past localStorage's limit
    dashboard.page.get_by_label("Paste").fill("secret table")
    assert "That file is bad" in dashboard.settle().upload("Upload", "b.txt", b"bad").errors
    assert dashboard.reload().headline.startswith("850000 uploaded, 2 pasted")
    sent = posts(dashboard)
    dashboard.go("Compare").press("Dark")
    assert len(sent) == 2 and not any(one["files"] or "secret" in str(one) for one in sent)
    assert dashboard.go("Trial").page.get_by_label("Paste").input_value() == "secret table"
    assert dashboard.press("Clear").reload().headline.startswith("0 uploaded, 0 pasted")


def test_several_files_are_kept_together_and_one_of_the_same_name_is_replaced(dashboard):
    def drop(**contents):
        files = [{"name": name, "mimeType": "text/csv", "buffer": text} for name, text in contents.items()]
        dashboard.page.locator(".upload", has_text="Add sheets").locator("input").set_input_files(files)

    shown = dashboard.open("/trial").page.locator(".note")
    drop(catch=b"first", effort=b"second")
    expect(shown).to_have_text("first second")
    drop(catch=b"mended", ages=b"third")
    expect(shown).to_have_text("mended second third")
    drop(ages=b"lost", huge=b"x" * 200)
    expect(dashboard.page.get_by_role("alert")).to_contain_text("huge: is larger than the limit")
    dashboard.reload()
    expect(shown).to_have_text("mended second third")
    dashboard.press("Clear").reload()
    expect(shown).to_have_text("")


def test_a_paste_that_is_too_large_spoils_nothing(visitor):
    user = visitor().open("/trial")

    def proxy(route):
        too_large = "long" in route.request.post_data
        route.fulfill(status=413, body="<html>") if too_large else route.continue_()

    user.page.route(EXCHANGE, proxy)
    user.page.get_by_label("Paste").fill("long")
    assert "413" in user.settle().errors
    assert user.go("Compare").errors == ""
    assert user.go("Trial").press("Forget this page’s data").headline.startswith("0 uploaded, 0 pasted")


def test_retry_after_is_honoured_and_loses_no_change(visitor, lake):
    user = visitor().open("/trial")
    user.page.clock.install()
    sent = posts(user)
    user.page.route(EXCHANGE, lambda one: one.fulfill(status=429, headers={"Retry-After": "100"}), times=1)
    user.box("first").fill("5")
    user.box("first").press("Enter")
    expect(user.page.get_by_role("alert")).to_contain_text("try again in 100 s")
    user.page.clock.fast_forward(50_000)
    assert len(sent) == 1
    user.page.clock.fast_forward(51_000)
    assert user.settle().errors == "" and [one["changes"] for one in sent] == [{"first": "5"}] * 2


def test_retries_are_bounded_and_the_change_waits_for_the_user(visitor, lake):
    user = visitor().open()
    sent = posts(user)
    user.page.route(EXCHANGE, lambda one: one.fulfill(status=502))
    assert "not answering" in user.type("stocked_fry", 5_000_000).errors and len(sent) == 3
    user.page.unroute(EXCHANGE)

    user.page.clock.install()
    user.page.route(EXCHANGE, lambda _: None, times=1)
    with user.page.expect_request(EXCHANGE):
        user.page.get_by_role("button", name="Try again").click()
    user.page.clock.fast_forward(91_000)
    assert "took too long" in user.settle().errors and len(sent) == 4

    plan = lake.baseline.scale_fishing(1.1).replace(stocked_fry=5e6)
    assert (
        percent(pondo.simulate(lake, plan, years=10).collapse_probability())
        in user.type("scale", 1.1).headline
    )
    assert user.errors == "" and pondo.from_link(user.page.url, lake) == plan
