"""Each thing that should lower a lake's verdict does, and is named."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pondo
from pondo.charts.headline import model_limits
from pondo.fitting.diagnostics import Diagnostics, diagnostics_of
from pondo.fitting.track_record import as_text, carrying
from pondo.fitting.trust import conflicts
from tests.support import fits, tested
from tests.support.pages import opened, words
from tests.support.records import trout_lake

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
MISSED, WARNED = (2003, 2006, 0.2, 0.1, 2005, "missed"), (2004, 2007, 0.7, 0.1, 2005, "warned")


def clean_lake(rho=0.0, **track_record):
    """A fit with no warning and this retrospective error, and an invented track record."""
    lake = fits.fitted().lake
    rows = [("lake_trout", 2012, 2012, 100 * (1 + rho)), ("lake_trout", 2013, 2012, 100)]
    found = diagnostics_of(lake.fit)
    found = replace(found, retrospective=pd.DataFrame(rows, columns=found.retrospective.columns))
    lake = lake.edit({"fit.tables": found.packed(), "fit.warnings": ()})
    return carrying(lake, as_text(tested.invented(**track_record)))


@pytest.mark.parametrize(
    ("how", "level", "line", "years_ahead"),
    [
        ({}, "sound", "beaten simple forecasts up to 3 years ahead", 3),
        ({"errors": (0.9, 1.05, 0.9)}, "sound", "beaten simple forecasts 1 year ahead", 1),
        ({"collapse": [MISSED, WARNED]}, "sound", "its bands held", 3),
        ({"errors": (1.05, 0.9, 0.9)}, "use with care", "only 2 and 3 years ahead", 0),
        ({"errors": (1.2, 1.2)}, "use with care", "has not beaten simple forecasts", 0),
        ({"collapse": [MISSED]}, "use with care", "no warning of the collapse of 2005", 3),
        ({"inside_80": 0.5}, "use with care", "80% bands held only 50%", 3),
        ({"origins": 5}, "use with care", "only 5 years", 3),
        ({"species": "lake_trout"}, "use with care", "kokanee are untested", 3),
        ({"rho": 0.66}, "use with care", "66% too many lake trout", 3),
        ({"rho": -0.4}, "use with care", "40% too few lake trout", 3),
        ({"errors": (2, 2), "origins": 5}, "use with care", "has not beaten", 0),
        ({"errors": (2, 2)}, "do not use", "far out", 0),
        ({"inside_80": 0.25, "inside_95": 0.5}, "do not use", "95% bands held only 50%", 3),
    ],
)
def test_verdicts(how, level, line, years_ahead):
    found = pondo.verdict(clean_lake(**how))
    assert (found.level, found.years_ahead) == (level, years_ahead) and line in str(found)
    assert bool(found.reasons) == (level != "sound")


def test_a_lake_that_is_untested_unfitted_or_edited_is_never_sound():
    edited = clean_lake().edit({"predators.lake_trout.natural_mortality": 0.3})
    for lake, why in (
        (carrying(clean_lake(), None), "untested"),
        (pondo.load_lake(), "not fitted"),
        (edited, "edited"),
    ):
        assert pondo.verdict(lake).level == "use with care" and why in pondo.verdict(lake).why


def test_no_track_record_outweighs_a_fit_in_doubt():
    lake = carrying(fits.fitted("doubtful").lake, as_text(tested.invented()))
    assert pondo.verdict(lake).level == "do not use" and pondo.verdict(lake).reasons[0] == lake.fit.doubts[0]


def test_a_large_retrospective_error_reaches_the_pages_and_the_briefing(tmp_path, monkeypatch):
    monkeypatch.setattr("pondo.charts.briefing._frontier", lambda cases: [])  # a slow search
    lake, full = clean_lake(rho=0.66), "Shorter records gave 66% too many lake trout (Mohn's rho)"
    assert model_limits(lake)[0].startswith(full)
    for path in ("/", "/record", "/track-record"):
        said = words(opened(path, "?runs=50&v=1", lake))
        assert "Use with care" in said and full in said
    pondo.write_report(tmp_path / "briefing.html", lake, {"As now": lake.baseline}, runs=50)
    assert str(pondo.verdict(lake)) in (tmp_path / "briefing.html").read_text()


@pytest.mark.parametrize(("drift", "is_told"), [(0, False), (0.02, False), (0.1, True)])
def test_surveys_that_drift_apart_are_told(drift, is_told):
    years, noise = np.arange(2001, 2021), np.random.default_rng(2).lognormal(0, 0.1, (2, 20))
    about = {"year": years, "species": "prey", "kind": "index", "fitted": 1.0}
    nets = pd.DataFrame({"series": "Nets", "observed": noise[0] * np.exp(drift * (years - 2010)), **about})
    rows = pd.concat(
        [nets, pd.DataFrame({"series": "Trawl", "observed": noise[1], **about})], ignore_index=True
    )
    told = [
        reason.full for reason in conflicts(replace(diagnostics_of(fits.fitted().lake.fit), residuals=rows))
    ]
    assert bool(told) == is_told and all("2001 to 2020, “Nets” rose" in full for full in told)


@pytest.mark.parametrize(("zeros", "level"), [(1, "use with care"), (2, "do not use")])
def test_a_fit_that_keeps_prey_which_the_last_surveys_did_not_find_says_so(zeros, level):
    index = np.pad(20 * np.random.default_rng(1).lognormal(0, 0.3, 10), (0, zeros))
    record = pd.DataFrame({"year": 2006 + np.arange(index.size), "cisco trawl index": index})
    found = pondo.verdict(pondo.fit(tested.lake(), record, draws=20).lake)
    assert found.level == level and found.reasons[0].startswith("No cisco were found in 2016")


@pytest.mark.parametrize(("rho", "level"), [(0.1, "use with care"), (9, "do not use")])
def test_a_revision_far_beyond_the_fits_own_band_puts_it_in_doubt(monkeypatch, rho, level):
    monkeypatch.setattr(Diagnostics, "mohns_rho", lambda _: {"lake_trout": rho})
    found = pondo.verdict(pondo.fit(trout_lake(), fits.record(), draws=10).lake)
    assert found.level == level
    assert sum("Mohn" in reason for reason in found.reasons) == (level == "do not use")
