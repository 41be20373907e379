"""From an agency's workbook to a moved slider, with no lake file."""

from playwright.sync_api import expect

from tests.support.own_lake import workbook

NETS = b"Year,Walleye FWIN index,Kokanee trawl index\n2015,12,3.1\n2017,14,2.2\n2019,11,1.7\n2021,9,2.6\n"


def test_a_workbook_becomes_a_lake_with_sliders(dashboard):
    user = dashboard.open().type("pin_name", "As before")
    pinned = user.page.evaluate("localStorage['pondo.plans']")
    user.go("Monitoring record", "Your lake").upload("Choose files", "summary.xlsx", workbook())
    assert user.headline == "Read 43 observations in 5 series, from 2013 to 2021."
    user.type("choice:name", "Stillwater").type("choice:collapse", 30).type("record.draws", 20)
    user.upload("Add files", "nets.csv", NETS)
    assert user.headline == "One column needs your answer."
    user.press("Yes, read it as shown: Walleye FWIN index")
    user.page.get_by_label("Timing of Walleye FWIN index").select_option("October")
    user.settle().press("Fit the lake")
    expect(user.page.get_by_role("button", name="Use this lake")).to_be_visible(timeout=120_000)

    user.settle().upload("Add files", "photo.xlsx", b"\x89PNG\r\n\x1a\n\0\0")
    assert "photo.xlsx" in user.errors
    user.reload().page.get_by_text("The lake and its record, as understood").click()
    assert user.box("choice:name").input_value() == "Stillwater"
    assert user.page.get_by_label("Timing of Walleye FWIN index").input_value() == "October"
    assert "As before" in pinned and user.page.evaluate("localStorage['pondo.plans']") == pinned
    for doubts in user.page.get_by_role("switch", name="I have read these doubts").all():
        doubts.click()
    user.settle().press("Use this lake")

    page = user.page.locator("#page").inner_text()
    assert "Stillwater" in user.page.locator("#header").inner_text() and "30%" in page
    assert "Pend Oreille" not in user.page.locator("#results").inner_text()
    before = user.tiles
    assert user.drag("fishing.walleye.removal", 0.9).tiles != before
