import csv
import io
import re

import pytest

from pondo.charts.studies import findings_of
from pondo.files.studies import run_study


def headline(name, **settings):
    return findings_of(name, run_study(name, **settings)).headline


def test_the_menu_leads_to_another_study(dashboard):
    dashboard.open("/studies/yield-per-recruit").go("Kokanee recruitment", menu="Evidence")
    dashboard.choose("recruitment.high_water", "Hold the lake above 626 m in winter")
    assert dashboard.headline == headline("recruitment", high_water=True)


def test_settings_travel_in_the_link_and_reset(dashboard, visitor):
    dashboard.open("/studies/matrix").choose("matrix.strategy", "Trophy").type("matrix.slot_first_age", 12)
    dashboard.drag("matrix.fishing_mortality", 0.3)
    rate = float(dashboard.box("matrix.fishing_mortality").input_value())
    expected = headline("matrix", strategy="trophy", slot_first_age=12, fishing_mortality=rate)
    assert rate == pytest.approx(0.45, abs=0.05)
    assert dashboard.headline == visitor().open(dashboard.page.url).headline == expected
    assert dashboard.press("Reset to the defaults").headline == headline("matrix")


def test_bad_input_is_refused_by_name_and_the_export_has_the_plotted_numbers(dashboard):
    dashboard.open("/studies/yield-per-recruit").type("yield-per-recruit.entry_age", 99)
    assert "Age at entry: '99' is not allowed" in dashboard.errors
    dashboard.type("yield-per-recruit.entry_age", 4)
    rows = csv.DictReader(io.StringIO(dashboard.download("Save by-rate as CSV").decode("utf-8-sig")))
    (chosen,) = (float(row["y"]) for row in rows if row["series"] == "Your fishery")
    assert chosen == pytest.approx(run_study("yield-per-recruit", entry_age=4).grams_per_recruit, rel=1e-4)


def test_a_warmer_lake_reaches_the_collapse_risk_once(dashboard):
    dashboard.open("/studies/bioenergetics").type("bioenergetics.prey_energy_scale", 0.2)
    assert "no ration takes a fish" in dashboard.errors
    dashboard.type("bioenergetics.prey_energy_scale", 1).type("bioenergetics.warming", 2)
    before, after = re.search(r"from (\d+)% to (\d+)%", dashboard.page.inner_text("#controls")).groups()
    assert int(after) > int(before)
    assert f"{after}%" in dashboard.press("Use in my lake").headline
    dashboard.go("Consumption", menu="Evidence").type("bioenergetics.warming", 2)
    assert "already has this change" in dashboard.page.inner_text("#controls")
    assert f"{before}%" in dashboard.type("bioenergetics.warming", 0).press("Take it out of my lake").headline
