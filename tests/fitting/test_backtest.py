"""A track record sees nothing of the years that it forecasts, and a lake keeps it whole."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import pondo
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import lake_id, lake_text, parse_lake
from pondo.fitting import backtest as module
from pondo.fitting.backtest import Backtester
from pondo.fitting.fitted_lake import ROOM_IN_A_FILE
from pondo.fitting.forecast import PastForecasts
from pondo.fitting.to_fit import lake_and_record
from pondo.fitting.track_record import BAND, MOST_CHARACTERS, as_text, carrying, from_text, track_record_of
from pondo.fitting.trust import notice_of_collapses
from pondo.model.fitted import packed, unpacked
from tests.support import tested

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def backtester(record=None, **settings):
    return Backtester(
        *lake_and_record(tested.lake(), tested.record() if record is None else record), **settings
    )


def steady(years):
    return pd.DataFrame({"year": years, "cisco trawl index": 10 + np.arange(len(years)) % 3})


def test_changing_later_surveys_changes_no_earlier_forecast(monkeypatch):
    changed = tested.record()
    changed.loc[changed.year > 2011, ["cisco trawl index", "walleye fall index"]] *= [300, 0.001]
    monkeypatch.setenv("PONDO_THREADS", "1")
    tester = backtester(changed, draws=10)
    moved, usual = tester.finished([tester.from_year(2011)]), tested.backtested()
    before = usual.forecasts.query("origin == 2011")
    assert len(before) == 6 and (moved.forecasts.observed != before.observed).all()
    pd.testing.assert_frame_equal(moved.forecasts[list(BAND)], before[list(BAND)], check_exact=True)
    assert moved.collapse.chance[0] == usual.collapse.chance[0]


def test_a_crash_from_a_clear_sky_is_a_miss_and_later_forecasts_follow_it():
    found = tested.backtested()
    prey = found.forecasts.query("species == 'prey'").set_index(["origin", "year"])
    assert prey["median"][2011, 2012] > 20 and not prey.inside_95[2011, 2012]
    assert prey["median"][2013, 2014] < 15
    assert found.collapse.outcome.tolist() == ["missed", "already collapsed", "already collapsed"]
    assert found.collapse.collapsed_in[0] == tested.CRASH_YEAR
    scores = found.scores().set_index("series")
    own = scores.loc["Cisco: trawl index"]
    assert own.against_last_value == pytest.approx(prey.crps.mean() / prey.crps_last_value.mean())
    assert own.against_no_predation > 0 and np.isnan(scores.against_no_predation["Walleye: fall index"])
    assert found.scores("ahead").forecasts.tolist() == [3, 2, 1, 3, 2, 1]


@pytest.mark.parametrize(
    ("chance", "origin", "outcome"),
    [(0.5, 2008, "warned"), (0.49, 2008, "missed"), (0.9, 2007, "false alarm"), (0.1, 2007, "quiet")],
)
def test_what_counts_as_a_warning(monkeypatch, chance, origin, outcome):
    nothing, chances = np.empty((0, 1)), np.array([0, 0, 0, 0, chance])
    monkeypatch.setattr(
        module, "forecasts_from", lambda *_, **__: PastForecasts([], nothing, nothing, chances, chances)
    )
    assert backtester(years=4).from_year(origin)["collapse"][0]["outcome"] == outcome


@pytest.mark.parametrize(
    ("years", "origins"),
    [
        (range(2001, 2011), range(2007, 2010)),
        (range(2001, 2015), range(2009, 2014)),
        (range(1991, 2021), range(2002, 2020)),
        (range(1941, 2021), range(1980, 2020)),
        (range(1991, 2021, 3), range(2003, 2016, 3)),
    ],
)
def test_origins(years, origins):
    assert backtester(steady(years)).origins == list(origins)


@pytest.mark.parametrize(
    ("record", "settings", "message"),
    [
        (steady(range(2001, 2008)), {}, "span 10 years.*span 7, from 2001 to 2007, so it needs 3 more"),
        (tested.record()[["year", "walleye catch"]], {}, "span 10 years.*has none"),
        (steady([2001, 2020]), {}, "made 3 times.*has none"),
        (steady([2001, 2005, 2009, 2012]), {}, "has 1, so it needs at least 2 more years"),
        (None, {}, "has not been fitted"),
        (None, {"sheet": "Nets"}, "sheet: says how to read a record"),
        (tested.record(), {"years": 0}, "years"),
        (tested.record(), {"first_origin": 2002}, "use 2007 to 2013"),
    ],
)
def test_refusals(record, settings, message):
    with pytest.raises(pondo.InputError, match=message):
        pondo.backtest(tested.lake(), record, **settings)


def test_a_year_that_cannot_be_fitted_is_named(monkeypatch):
    def refuse(*_, **__):
        raise pondo.InputError("too few fish")

    monkeypatch.setattr(module, "forecasts_from", refuse)
    with pytest.raises(pondo.InputError, match="up to 2013 could not be fitted: too few fish"):
        pondo.backtest(tested.lake(), tested.record())


def test_a_lake_keeps_its_track_record_and_its_name_for_links():
    found, before = tested.backtested(), tested.fitted().lake
    lake = parse_lake("", lake_text(found.lake).encode())
    assert lake == found.lake != before and lake_id(lake) == lake_id(before)
    for table in ("forecasts", "collapse"):
        pd.testing.assert_frame_equal(getattr(track_record_of(lake.fit), table), getattr(found, table))


def test_a_track_record_too_large_for_a_file_keeps_the_preys_series():
    rng, one = np.random.default_rng(1), tested.invented(40, errors=[1] * 5).forecasts
    noise = lambda: {name: rng.random(len(one)).round(4) for name in (*BAND, "crps", "observed")}  # noqa: E731
    others = [one.assign(series=f"Age {age}", species="walleye", **noise()) for age in range(30)]
    text = as_text(replace(tested.invented(), forecasts=pd.concat([*others, one])))
    kept = from_text(text)
    assert len(text) <= MOST_CHARACTERS < MOST_TOML_BYTES - ROOM_IN_A_FILE
    assert "Survey" in set(kept.forecasts.series) and "left out" in kept.notes[0]


def test_a_damaged_track_record_is_refused():
    good = unpacked(as_text(tested.invented()))
    with pytest.raises(pondo.InputError, match="damaged"):
        carrying(tested.fitted().lake, "not packed")
    for damage in ({"forecasts": {}}, {"forecasts": {"crps": [1]}}, {"version": 2}, {"years": None}):
        with pytest.raises(pondo.InputError, match="track_record: is damaged"):
            from_text(packed(good | damage))


def test_a_collapse_counts_once_and_lasts_until_the_prey_recover(monkeypatch):
    nothing, sure = np.empty((0, 1)), np.ones(6)
    monkeypatch.setattr(
        module, "forecasts_from", lambda *_, **__: PastForecasts([], nothing, nothing, sure, sure)
    )
    tester = backtester(steady(range(2001, 2013)).assign(**{"cisco trawl index": [10] * 7 + [1, 3, 1, 9, 1]}))
    outcomes = [tester.from_year(origin)["collapse"][0]["outcome"] for origin in range(2007, 2012)]
    assert outcomes == ["warned", *["already collapsed"] * 3, "warned"]
    rows = [
        (2001, 2006, 0.6, 0, 2005, "warned"),
        (2003, 2008, 0.1, 0, 2004, "missed"),
        (2008, 2013, 0.1, 0, 2010, "missed"),
    ]
    assert notice_of_collapses(tested.invented(collapse=rows)).to_dict() == {2004: 3, 2010: 0}
