"""What browsers held under each release with kept uploads still opens whole.

Each fixture is a release's localStorage and IndexedDB, with the links that its pages showed.
"""

import base64
import json

import pondo
from pondo.files.lakes import parse_lake
from tests.support.server import ROOT

STORED = ROOT / "tests/fixtures"
RESTORE = """async ({ localStorage: items, kept }) => {
    Object.assign(localStorage, items);
    const opening = indexedDB.open("pondo.kept", 1);
    const keyPath = ["version", "path"];
    opening.onupgradeneeded = () => opening.result.createObjectStore("pages", { keyPath });
    await new Promise((done) => (opening.onsuccess = done));
    const writing = opening.result.transaction("pages", "readwrite");
    for (const page of kept) writing.objectStore("pages").put(page);
    await new Promise((done) => (writing.oncomplete = done));
    opening.result.close();
}"""


def restored(user, name):
    """The links, by path, and the kept files, by name, once the browser holds all that was stored."""
    stored = json.loads((STORED / name).read_text(encoding="utf-8"))
    user.page.route(
        "**/blank", lambda route: route.fulfill(body="<link rel=icon href=data:,>", content_type="text/html")
    )
    user.page.goto(f"{user.url}/blank")
    user.page.evaluate(RESTORE, stored)
    files = {key: file for page in stored["kept"] for key, file in page["files"].items()}
    return (
        {link.partition("?")[0]: link for link in stored["links"]},
        {key: base64.b64decode(file["base64"]) for key, file in files.items()},
    )


def test_a_record_its_unused_fit_and_a_pasted_table(dashboard):
    links, files = restored(dashboard, "version-2/browser-with-a-fit-waiting.json")
    assert "19,800 lake trout at the end of 2013" in dashboard.open(links["/record"]).headline
    assert dashboard.errors == "" and "our-record.csv" in dashboard.page.locator("body").inner_text()
    fitted = parse_lake("", files["fitted_lake"])
    assert parse_lake("", dashboard.download("Download the fitted lake")) == fitted
    assert "Z is 0.7031" in dashboard.jump(links["/surveys"]).headline
    dashboard.jump(links["/record"]).press("Use this lake")
    assert (
        dashboard.errors == ""
        and parse_lake("", dashboard.jump("/lake").download("Download lake file")) == fitted
    )


def test_a_fitted_lake_its_pins_a_search_pasted_rows_and_a_workbook(dashboard, tmp_path):
    links, _ = restored(dashboard, "version-2/browser-with-a-fit-in-use.json")
    lake = pondo.load_lake(STORED / "version-2/fitted-lake.toml")
    assert "2%, against 4% for “As fitted”" in dashboard.open(links["/compare"]).headline
    (tmp_path / "plans.toml").write_bytes(dashboard.download("Save plans"))
    assert pondo.load_plans(tmp_path / "plans.toml", lake) == {
        "As fitted": lake.baseline,
        "Net harder": lake.baseline.scale_fishing(1.3),
    }
    assert "21 observations" in dashboard.jump(links["/record"]).headline
    assert "7654" in dashboard.page.locator("textarea").input_value()
    assert "789.6 mm" in dashboard.jump(links["/surveys"]).headline
    assert "otoliths.xlsx" in dashboard.press("Clear").headline
    ages = dashboard.jump(links["/new-survey"]).page.locator("textarea").first.input_value()
    assert (ages, dashboard.errors) == ("3 9000\n4 7000\n5 4000\n", "")
    # A search's answer is kept only for the pondo that worked it out, so this one is sought again.
    dashboard.jump(links["/plan"])
    assert dashboard.errors == "" and "$1.19 million" not in dashboard.page.locator("#results").inner_text()
    assert dashboard.box("cheapest.risk").input_value() == "20"


def test_pins_with_cautions_and_a_new_lakes_files_and_choices(dashboard):
    links, _ = restored(dashboard, "version-3/browser-with-a-new-lake-waiting.json")
    assert dashboard.open(links["/record"]).headline == "Read 47 observations in 6 series, from 2013 to 2021."
    assert [dashboard.box(f"choice:{key}").input_value() for key in ("name", "collapse")] == [
        "Stillwater",
        "30",
    ]
    saved = dashboard.go("Compare").download("Save plans")
    assert saved == (STORED / "version-3/plans.toml").read_bytes() and dashboard.errors == ""
