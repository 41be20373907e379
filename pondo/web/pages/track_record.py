"""The lake's past forecasts beside what followed, and the job that makes them."""

from functools import lru_cache
from typing import Any

import orjson
import pandas as pd

from pondo.charts import checks
from pondo.charts import track_record as shown
from pondo.charts.past import prior_of
from pondo.files.checks import outturns
from pondo.files.exports import csv_bytes
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import bundled_lakes, lake_id, lake_text, original_of
from pondo.fitting.backtest import YEARS_NEEDED, Backtester, as_fitted
from pondo.fitting.track_record import Backtest, as_text, carrying, from_text, is_of, track_record_of
from pondo.model.draws import Sampling
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.web import cards, controls, jobs
from pondo.web.page import Page, Update
from pondo.web.verdict import verdict_banner
from pondo.web.visit import File, Visit

RESULT = "track_record"  # a finished job's, kept under its lake's id until that lake is in use
EACH = "each"
WHAT_IT_IS = (
    "A track record fits the lake to what was known in each past year, and sets its forecasts beside what "
    "the surveys then found."
)


@lru_cache(maxsize=4)
def _tester(lake: Lake) -> Backtester:
    return Backtester(*as_fitted(lake))


def results(visit: Visit) -> list[Any]:
    """The lake's track record, or else the way to get one."""
    lake = visit.lake
    if lake.fit is None:
        return _with_no_record(lake)
    if (kept := visit.files.get(RESULT)) and kept.name == lake_id(lake):
        visit.start_job = "keep"
    if record := track_record_of(lake.fit):
        return _tested(visit, record)
    try:
        origins = _tester(lake).origins
    except InputError as error:
        more = cards.note("Add the later years on ", controls.link("Monitoring record", "/record"), ".")
        why = map(cards.note, error.faults)
        return [cards.headline("This lake’s record is too short to test.", *why, more), verdict_banner(lake)]
    plan = f"This one takes {len(origins)} fits, from {origins[0]} to {origins[-1]}, and about a minute."
    return [
        cards.headline("This lake’s forecasts have not been tested yet.", cards.note(f"{WHAT_IT_IS} {plan}")),
        verdict_banner(lake),
        controls.row(controls.button("Test its forecasts", "test", primary=True)),
    ]


def _with_no_record(lake: Lake) -> list[Any]:
    needs = f"{WHAT_IT_IS} It needs surveys that span {YEARS_NEEDED} years: fit yours on "
    tested = [
        controls.button(f"See that of {shipped.name}", f"lake:{name}", "its own settings", resets=True)
        for name, shipped in bundled_lakes().items()
        if shipped.fit and shipped.fit.track_record
    ]
    parts: list[Any] = [
        cards.headline(
            "This lake is not fitted to a record, so it has no track record.",
            cards.note(needs, controls.link("Monitoring record", "/record"), "."),
        ),
        verdict_banner(lake),
        controls.row(*tested),
    ]
    for outturn in outturns(Sampling()):
        if outturn.earlier == original_of(lake):
            title, rows = "Its one forecast, as shipped, beside what followed", outturn.rows
            table = cards.table(
                title, checks.outturn_head(outturn), map(checks.outturn_cells, rows), "checks outturn"
            )
            parts.append(controls.section(title, cards.note(checks.outturn_finding(outturn)), table))
    return parts


def _tested(visit: Visit, record: Backtest) -> list[Any]:
    lake = visit.lake
    assert lake.fit
    prior = prior_of(lake.fit)  # it has the keys and labels of the fit's tables
    menus, chart = _forecasts(visit, prior, record)
    charts = [chart, shown.skill_chart(prior, record), *shown.collapse_charts(prior, record)]
    alarms = shown.collapse_table(record)
    return [
        cards.headline(shown.finding(prior, record), cards.note(shown.method(record))),
        verdict_banner(lake),
        *_if_edited(lake, record),
        cards.tiles(shown.tiles(prior, record), visit.look),
        controls.row(*menus),
        cards.chart_grid(visit, charts),
        controls.section(
            "Scores by survey",
            cards.note(f"{shown.predation_sentence(prior, record)} {shown.HOW_SCORED}".strip()),
            _table("Scores by survey", shown.scores_table(prior, record, "series")),
        ),
        controls.collapsible(
            "Scores by years ahead",
            _table("Scores by years ahead", shown.scores_table(prior, record, "ahead")),
        ),
        *(
            [controls.section("Warnings, false alarms and misses", _table("Collapses", alarms))]
            if len(alarms)
            else []
        ),
        *map(cards.note, record.notes),
        controls.row(controls.button("Download every forecast", "download", resets=True)),
    ]


def _if_edited(lake: Lake, record: Backtest) -> list[Any]:
    try:
        if lake_id(lake) in bundled_lakes() or is_of(record, _tester(lake).prior):
            return []
    except InputError:  # it could not be tested again, and the verdict tells of any edit
        return []
    said = "The lake’s fish have been edited since this test."
    return [cards.answer(said, controls.button("Test it again", "test"), met=False)]


def _forecasts(visit: Visit, prior: Lake, record: Backtest) -> tuple[list[Any], Any]:
    """The chart of past forecasts, and the menus that choose its survey and its years ahead."""
    names = {str(number): name for number, name in enumerate(record.scores().series, 1)}
    number = visit.choice("track.survey", list(names))
    horizons = sorted(record.forecasts.ahead[record.forecasts.series == names[number]].unique())
    views = {EACH: "each forecast"} | {str(years): str(years) for years in horizons}
    view = visit.choice("track.ahead", list(views))
    menus = [
        controls.dropdown("track.survey", "Survey", number, names) if len(names) > 1 else None,
        controls.choice("track.ahead", "Years ahead", view, views),
    ]
    return menus, shown.forecast_chart(prior, record, names[number], None if view == EACH else int(view))


def _table(label: str, rows: pd.DataFrame) -> Any:
    return cards.table(label, list(rows.columns), rows.to_numpy().tolist(), "track-scores")


def test(visit: Visit, _: str) -> Update:
    """The job: an origin an item."""
    tester, identity = _tester(visit.lake), lake_id(visit.lake)
    origins = tester.origins

    def finish(batches: list[bytes]) -> Update:
        record = tester.finished(part for batch in batches for part in orjson.loads(batch))
        notice = "The track record is ready, on its page."
        return Update(keep={RESULT: File(identity, as_text(record).encode())}, notice=notice)

    return jobs.in_batches(
        visit,
        about=("track record", identity),
        total=len(origins),
        work=lambda numbers: orjson.dumps([tester.from_year(origins[number]) for number in numbers]),
        finish=finish,
        label=lambda done: f"Forecasting from {origins[done]}" if done < len(origins) else "Scoring",
    )


def keep(visit: Visit, _: str) -> Update:
    """Puts a finished track record in its lake. The job does not, as the user may have changed lakes."""
    identity, content = visit.file(RESULT)
    if identity != lake_id(visit.lake) or visit.lake.fit is None:
        return Update()
    try:
        text = content.decode("ascii", errors="replace")
        from_text(text)
        lake = carrying(visit.lake, text)
        if len(lake_text(lake).encode()) > MOST_TOML_BYTES:
            raise InputError("the lake’s file has no room for it; pondo backtest prints it")
    except InputError as error:
        return Update(drop_file=RESULT, notice=f"The track record could not be kept: {error}")
    return Update(lake=lake, is_original=visit.lake == visit.original, drop_file=RESULT)


def download(visit: Visit, _: str) -> Update:
    """Every past forecast, as CSV."""
    if (record := track_record_of(visit.lake.fit)) is None:
        raise InputError("This lake has no track record yet.")
    return Update(download=File("pondo-track-record.csv", csv_bytes(record.forecasts)))


PAGE = Page(
    "/track-record", "Track record", results, actions={"test": test, "keep": keep, "download": download}
)
