import base64
from functools import partial

import pytest

import pondo
from pondo.files.lakes import lake_id, parse_lake
from pondo.web import jobs
from pondo.web.pages import record_job
from pondo.web.pages.record_inputs import PASTE, RESULT, UPLOAD
from tests.support import fits
from tests.support.pages import ask, figures, file, nodes, opened, words
from tests.support.records import trout_lake
from tests.web.test_pages import assert_sensible, every_tab


def pasted(kind="plain", lake=None, form=None, **request):
    form = {PASTE: fits.record(kind).decode(), "record.draws": fits.DRAWS} | (form or {})
    return ask("/record", lake or trout_lake(), form=form, **request)


def content(encoded):
    return base64.b64decode(encoded["base64"])


def test_the_fit_is_the_librarys_though_every_step_finds_a_new_worker(monkeypatch):
    monkeypatch.setattr(jobs, "STEP_SECONDS", 0)
    monkeypatch.setattr(record_job, "thread_count", lambda: 7)

    def elsewhere(**request):
        record_job.fitter_for.cache_clear()
        return pasted(**request)

    assert "Read 33 observations in 5 series, from 2006 to 2013" in words(pasted())
    kept = fits.run_job(elsewhere, "fit")["keep"]
    assert parse_lake("", content(kept[RESULT])) == fits.fitted().lake
    assert "Not yet in use" in words(pasted(files=kept))
    used = pasted(files=kept, action="use")
    assert (used["path"], used["lake"]["id"]) == ("/", lake_id(fits.fitted().lake))
    assert "The lake in use" in words(pasted(lake=fits.fitted().lake))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pieces: pieces[:-1],
        lambda pieces: pieces[::-1],
        lambda pieces: [pieces[0], *pieces],
        lambda pieces: [pieces[0][:40] + pieces[0][40:].swapcase(), *pieces[1:]],
        lambda pieces: ["é", *pieces[1:]],
    ],
)
def test_pieces_that_come_back_wrong_give_no_lake(monkeypatch, spoil):
    monkeypatch.setattr(jobs, "STEP_SECONDS", 0)
    monkeypatch.setattr(record_job, "thread_count", lambda: 7)
    reply = fits.run_job(pasted, "fit", spoil)
    assert (reply["errors"], reply["keep"]) == ([jobs.SPOILT], {})


def test_a_fit_too_large_to_send_back_is_refused_at_its_start(monkeypatch):
    monkeypatch.setattr(jobs, "MOST_REQUEST_BYTES", 200_000)
    most = pasted(form={"record.draws": 2000}, action="fit")["errors"][0].split("at most ")[1].split(".")[0]
    assert pasted(form={"record.draws": int(most)}, action="fit")["next_step"]
    assert pasted(action="fit", job={"state": "-1"})["errors"]


def test_doubts_must_be_accepted_for_this_very_fit():
    doubtful = partial(pasted, "doubtful")
    kept, lake = fits.run_job(doubtful, "fit")["keep"], fits.fitted("doubtful").lake
    shown = doubtful(files=kept)
    assert "is in doubt" in words(shown) and lake.fit.doubts[0] in words(shown)
    assert [
        one["props"]["disabled"] for one in nodes(shown["parts"]) if one["props"].get("data-action") == "use"
    ] == [True]
    for accepted, is_used in ((fits.fitted().lake, False), (lake, True)):
        reply = doubtful(files=kept, form={f"record.accept.{lake_id(accepted)}": "1"}, action="use")
        assert ("lake" in reply, bool(reply["errors"])) == (is_used, not is_used)


def test_a_fit_is_not_shown_for_another_record_or_other_priors():
    kept = fits.run_job(pasted, "fit")["keep"]
    edited = trout_lake().edit({"predators.lake_trout.natural_mortality": 0.3})
    for reply in (pasted("aged", files=kept), pasted(lake=edited, files=kept)):
        assert "An earlier fit" in words(reply) and "Use this lake" not in words(reply) and not figures(reply)
    assert "can no longer be opened" in words(pasted(files={RESULT: file("x", b"?")}))


def test_a_bad_record_is_kept_and_its_row_is_named():
    record = file("ours.csv", b"year,kind,gear,value\n2006,catch,gillnet,-5")
    reply = ask("/record", trout_lake(), files={UPLOAD: record}, action=UPLOAD)
    assert (
        "Row 2: value -5 is negative" in words(reply)
        and not reply["action_failed"]
        and "Fit the lake" not in words(reply)
    )


def test_added_years_stay_with_the_whole_record():
    more = {PASTE: "year,kind,gear,value\n2014,catch,gillnet,900"}
    adding = partial(pasted, lake=fits.fitted().lake, form=more)
    used = adding(files=fits.run_job(adding, "fit")["keep"], action="use")
    lake = parse_lake("", used["lake"]["text"].encode())
    assert (lake.fit.first_year, lake.start_year) == (2005, 2014) and PASTE not in used["form"]
    assert "The lake in use" in words(ask("/record", lake, files=used["keep"]))[:900]
    assert "Fit the lake" not in words(ask("/record", lake, files=used["keep"]))


def test_a_fitted_lake_shows_its_diagnostics_and_gives_back_its_record_and_priors():
    lake = pondo.load_lake("pend-oreille-2016")
    keys = set()
    for reply in every_tab("/record", lake):
        assert_sensible(reply)
        keys |= set(figures(reply))
    assert {
        "past-lake_trout",
        "observed-8",
        "residuals-by-year",
        "inputs",
        "retrospective-lake_trout",
    } <= keys
    assert (
        content(ask("/record", lake, action="save_record")["download"]).decode("utf-8-sig") == lake.fit.record
    )
    back = ask("/record", lake, action="unfit")
    assert (
        f"Read {len(lake.fit.record.splitlines()) - 1} observations" in words(back)
        and parse_lake("", back["lake"]["text"].encode()).start_year == 2005
    )
    assert "edited since" not in words(opened("/record", lake=lake))
    with pytest.warns(UserWarning):
        edited = lake.edit({"predators.lake_trout.natural_mortality": 0.3})
    assert "edited since" in words(opened("/record", lake=edited))


def test_a_lake_fitted_to_the_example_says_so_in_its_name():
    request = partial(ask, "/record", trout_lake(), form={"record.draws": 10})
    files = request(action="try")["keep"]
    files |= fits.run_job(partial(request, files=files), "fit")["keep"]
    assert request(files=files, action="use")["lake"]["label"].startswith("Simulated")
