"""The Track record page and `pondo backtest` show the library's numbers, and lose nothing of the user's."""

import base64
import json
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import pytest
from click.testing import CliRunner

import pondo
from pondo.charts import track_record as shown
from pondo.cli import main
from pondo.files.lakes import lake_id, parse_lake
from pondo.fitting.backtest import Backtester, as_fitted
from pondo.web import jobs
from pondo.web.pages import track_record as page
from tests.support import fits, tested
from tests.support.pages import ask, figures, file, opened, words

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PATH = "/track-record"


def test_the_job_gives_the_librarys_track_record_and_keeps_the_users_settings(monkeypatch):
    lake = tested.fitted().lake
    assert "not been tested" in words(opened(PATH, lake=lake)) and "takes 5 fits" in words(
        opened(PATH, lake=lake)
    )
    monkeypatch.setattr(jobs, "STEP_SECONDS", 0)
    monkeypatch.setattr(page, "_tester", lambda lake: Backtester(*as_fitted(lake), **tested.QUICK))
    replies = fits.job_replies(partial(ask, PATH, lake), "test")
    assert [reply["next_step"]["label"] for reply in replies[:3]] == [
        f"Forecasting from {year}" for year in (2011, 2012, 2013)
    ]
    files, form = replies[-1]["keep"], {"lake": lake_id(lake), "scale": 2}
    assert "start_job" not in opened(PATH, files=files)  # on another lake
    assert ask(PATH, lake, files=files)["start_job"] == "keep"
    kept = ask(PATH, lake, files=files, form=form, action="keep")
    assert parse_lake("", kept["lake"]["text"].encode()) == tested.backtested().lake
    assert kept["lake"]["id"] == lake_id(lake) and kept["form"]["scale"] == 2 and "skill" in figures(kept)
    damaged = ask(PATH, lake, files={page.RESULT: file(lake_id(lake), b"\xff")}, action="keep")
    assert "could not be kept" in damaged["notices"][0] and "lake" not in damaged


def test_the_page_draws_each_forecast_over_what_followed():
    found = tested.backtested()
    prey = found.forecasts.query("species == 'prey'")
    each, two_ahead = (opened(PATH, link, found.lake) for link in ("", "?track.ahead=2&v=1"))
    assert (
        not each["errors"] and "It missed the collapse of 2012" in words(each) and "edited" not in words(each)
    )
    drawn = [
        {trace.name: trace for trace in go.Figure(figures(reply)["past-forecasts"]).data}
        for reply in (each, two_ahead)
    ]
    assert list(drawn[0]["From 2011"].y) == prey["median"][prey.origin == 2011].tolist()
    assert list(drawn[1]["Forecast"].y) == prey["median"][prey.ahead == 2].tolist()
    assert list(drawn[0]["What the survey found"].y) == tested.record()["cisco trawl index"].tolist()[-3:]
    saved = base64.b64decode(ask(PATH, found.lake, action="download")["download"]["base64"])
    assert len(saved.splitlines()) == len(found.forecasts) + 1
    edited = found.lake.edit({"prey.return_rate": 0.5})
    assert "edited since this test" in words(opened(PATH, lake=edited))


def test_a_lake_with_no_record_or_a_short_one_says_what_it_needs():
    said = words(opened(PATH))
    assert "has no track record" in said and "span 10 years" in said and "The 2006 model said" in said
    assert "so it needs 2 more" in words(opened(PATH, lake=fits.fitted().lake))


def test_words_follow_the_scores():
    collapse = [
        (2003, 2006, 0.7, 0.1, 2005, "warned"),
        (2007, 2010, 0.8, 0.1, None, "false alarm"),
        (2009, 2012, 0.1, 0.1, 2011, "missed"),
    ]
    better, worse = tested.invented(errors=[0.8], collapse=collapse), tested.invented(errors=[1.1])
    assert "20% less than the last value, and 27% less than" in shown.finding(tested.lake(), better)
    assert "10% more than the last value, and as much as" in shown.finding(tested.lake(), worse)
    assert "predators helped" in shown.predation_sentence(tested.lake(), better)
    assert "did not help" in shown.predation_sentence(tested.lake(), worse)
    assert shown.collapse_sentence(better) == (
        "It warned of the collapse of 2005 (2 years ahead), "
        "missed the collapse of 2011, and gave 1 false alarm."
    )


def test_the_command(tmp_path):
    fitted, output = tmp_path / "fitted.toml", tmp_path / "tested.toml"
    pondo.save_lake(tested.fitted().lake, fitted)
    tested.record().to_csv(tmp_path / "record.csv", index=False)

    def run(*words):
        return CliRunner().invoke(
            main, ["backtest", "--first-origin", "2013", "--draws", "10", *map(str, words)]
        )

    printed = run("--lake", fitted, "-o", output).stdout
    assert str(pondo.verdict(pondo.load_lake(output))) in printed and "Cisco: trawl index" in printed
    data = json.loads(run("--lake", fitted, tmp_path / "record.csv", "--json").stdout)
    expected = tested.backtested().forecasts.query("origin == 2013")
    assert pd.DataFrame(data["forecasts"]).crps.tolist() == expected.crps.tolist()
    for refused, why in (
        (run(), "keeps no record"),
        (run(tmp_path / "record.csv", "-o", output), "leave RECORD out"),
    ):
        assert refused.exit_code == 2 and why in refused.stderr
