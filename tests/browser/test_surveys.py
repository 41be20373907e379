import csv
import io
import math
import tomllib

import numpy as np
import pandas as pd
import pytest

from pondo.charts.surveys import finding
from pondo.surveys.estimation import estimate, example_file
from pondo.surveys.examples import mark_recapture

UPLOAD = "Upload CSV or Excel"
HALVING = "Relevé d'été\nAge (yr);Haul A;Haul B\n1;800;900\n2;400;300\n3;200;100\n4;0;0\nTotal;1400;1300\n"


def test_an_upload_with_an_unknown_column_is_mended_with_the_picker(dashboard):
    dashboard.open("/surveys").choose("survey.estimator", "Catch-curve regression")
    assert dashboard.headline.startswith("Example: ")
    dashboard.upload(UPLOAD, "nets.csv", HALVING.replace("4;0;0\n", "").encode("cp1252"))
    assert (dashboard.headline, dashboard.tiles) == ("No estimate yet", {})
    dashboard.choose("survey.catch-curve.catch_column", "Haul B")
    dashboard.upload(UPLOAD, "nets.csv", HALVING.encode("cp1252"))
    rows = csv.DictReader(io.StringIO(dashboard.download("Download estimates").decode("utf-8-sig")))
    assert float(next(rows)["value"]) == pytest.approx(math.log(3))
    said = dashboard.page.locator("#results").inner_text()
    assert "Left out row 7: a totals row" in said
    assert "with a catch of zero: age 4" in said
    assert dashboard.press("Clear").headline.startswith("Example: ")


def test_the_example_can_be_pasted_back_and_split_by_group(dashboard):
    dashboard.open("/surveys").choose("survey.estimator", "Von Bertalanffy growth")
    example = dashboard.download("Download a simulated example").replace(b"female", b"=she")
    dashboard.page.locator("textarea").fill(example.decode())
    dashboard.settle().choose("survey.growth.group_column", "sex")
    assert dashboard.headline == finding(estimate("growth", example, group="sex"))
    assert {"=she", "male"} <= dashboard.plotted("survey-residuals").keys()
    assert b"\n'=she,linf" in dashboard.download("Download estimates")
    assert "she" not in dashboard.page.url


def test_a_census_goes_into_the_lake_with_its_source(dashboard):
    dashboard.open("/surveys").press("Chapman mark-recapture")
    dashboard.type("survey.chapman.marked", 331).type("survey.chapman.caught", 747)
    assert dashboard.headline == "No estimate yet"  # the example's recaptures must not fill the gap
    dashboard.type("survey.chapman.recaptured", 16).reload()
    assert "14,607" in dashboard.headline
    dashboard.choose("survey.target", "Rainbow trout: starting abundance").press("Use in my lake")
    lake = tomllib.loads(dashboard.download("Download lake file").decode())
    entry = lake["predators"]["rainbow_trout"]["starting_abundance"]
    assert [round(entry[end]) for end in ("value", "low", "high")] == [14_607, 9202, 24_477]
    assert entry["source"] == "Chapman mark-recapture; marked 331; caught 747; recaptured 16"


def test_a_dropped_file_is_offered_its_estimators_and_its_doubt_is_settled(dashboard):
    censuses = {
        lake: mark_recapture(np.random.default_rng(seed)) for seed, lake in enumerate(("Łebsko", "Wigry"))
    }
    table = pd.concat(censuses, names=["lake", None]).droplevel(1).to_csv().encode("cp1250")
    dashboard.open("/surveys").upload("Choose a file", "marks.csv", table)
    assert dashboard.page.locator(".methods button").all_inner_texts() == [
        "Schnabel mark-recapture",
        "Schumacher-Eschmeyer mark-recapture",
    ]
    assert dashboard.press("Schnabel mark-recapture").headline.startswith("In doubt: ")
    use = dashboard.page.get_by_role("button", name="Use in my lake")
    assert use.count() == 0
    dashboard.page.get_by_role("switch", name="Use it in spite of this").click()
    assert dashboard.settle() and use.count() == 1
    dashboard.choose("survey.encoding", "Central European (cp1250)").press("Keep only lake=Łebsko")
    assert dashboard.headline == finding(estimate("schnabel", censuses["Łebsko"]))
    assert "ebsko" not in dashboard.page.url


def test_back_calculated_lengths_go_on_to_growth(dashboard):
    dashboard.open("/surveys").upload(UPLOAD, "otoliths.csv", example_file("back-calculation"))
    dashboard.press("Back-calculated lengths").press("Go on to Von Bertalanffy growth")
    lengths = estimate("back-calculation", example_file("back-calculation"))
    assert dashboard.headline == finding(estimate("growth", lengths))
    assert "otoliths.csv" in dashboard.press("Clear").headline
