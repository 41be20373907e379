"""The monitoring record: give it, see what was understood, fit the lake to it, and use the result."""

from pathlib import PurePath
from typing import Any

from dash import html

from pondo.charts import fit_summary
from pondo.charts.past import prior_of
from pondo.files.lakes import lake_id
from pondo.fitting.fitted_lake import before_its_fit
from pondo.fitting.record import example_record, record_table
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.web import cards, controls
from pondo.web.page import Action, Page, Update
from pondo.web.pages import record_inputs as inputs
from pondo.web.pages.record_diagnostics import bullets, table, tabs, verdict
from pondo.web.pages.record_inputs import PASTE, RESULT, UPLOAD, Understood
from pondo.web.pages.record_job import fit_step, fitter_for
from pondo.web.visit import File, Visit, lake_file

EXCEL_MARK = b"\xef\xbb\xbf"  # or it would not read the file as UTF-8
SIMULATED = "simulated-record.csv"
AS_READ = {inputs.SHEET: None, inputs.ENCODING: None, "record.decimal": None}
COLUMNS = [
    ("year", "The year observed. For a catch over several years, add to_year."),
    ("species", "A predator or the prey, as the lake names it."),
    ("kind", "catch, effort, abundance, index, ages or biomass."),
    ("gear", "A gear, several joined by +, or a survey’s name. Empty is all gears."),
    ("value", "Fish, unless a unit column gives a weight."),
    ("age, cv", "Optional, as are to_age, month, low, high, sample and source."),
]


def results(visit: Visit) -> list[Any]:
    lake, has_table, read, faults = visit.lake, inputs.own_table(visit) is not None, None, ()
    try:
        read = inputs.understood(visit) if has_table or RESULT in visit.files else None
    except InputError as error:
        faults = error.faults  # type: ignore[assignment]
    try:
        result = inputs.kept_result(visit)
    except InputError:
        result = None
    if result and read and read.gave(result):
        return _result(visit, result, read)
    earlier = [_earlier(result)] if RESULT in visit.files else []
    if lake.fit and (not has_table or (read and read.gave(lake))):
        return [*earlier, *_in_use(visit, is_main=True)]
    if not has_table:
        return [*_start(lake), *earlier]
    unread = [cards.headline("This record cannot be fitted yet."), cards.warning(*faults), _layout()]
    return [*(_ready(lake, read) if read else unread), *earlier, *(_in_use(visit) if lake.fit else [])]


def _start(lake: Lake) -> list[Any]:
    zone = controls.drop_zone("Drop your record here", inputs.upload_button("Choose a file"))
    lead = (
        f"Give the catches and surveys since {lake.start_year}. Once the lake is fitted to them, every "
        "slider, chart and plan starts where your record ends, with bands for what it leaves open."
    )
    return [
        cards.headline("Let the model learn from your lake’s record.", cards.note(lead)),
        zone,
        controls.row(controls.button("Try a simulated record", "try", resets=True)),
        _layout(),
        _priors(lake),
    ]


def _layout() -> Any:
    wide = "A sheet with a row a year also works, with columns headed like “Fall survey index”."
    columns = cards.table("The columns of a record", ["Column", "Holds"], COLUMNS)
    return controls.section("A row for each observation", columns, cards.note(wide))


def _priors(lake: Lake) -> Any:
    how = (
        "The fit starts from each input’s range; an input without one stays fixed. A range that is too "
        "narrow gives bands that are too sure. "
    )
    back = controls.button("Go back to the lake before its fit", "unfit", resets=True)
    review = [controls.link("Review the ranges on Inputs", "/lake"), "; your record will wait here."]
    fitted = [
        "Inputs now shows the ranges after the fit. To review those before it, go back; the record stays."
    ]
    return controls.section(
        "The lake’s plausible ranges are the priors",
        cards.note(how, *(fitted if lake.fit else review)),
        controls.row(back if lake.fit else None),
    )


def _ready(lake: Lake, read: Understood) -> list[Any]:
    record, series = read.record, record_table(read.prior, read.record)
    first, count = min(one.year for one in record.observations), len(record.observations)
    found = f"{count:,} observation{'s' * (count > 1)} in {len(series)} series"
    return [
        cards.headline(
            f"Read {found}, from {first} to {record.last_year}.",
            cards.note(f"Check below that {record.name} was understood, then fit."),
        ),
        controls.row(controls.button("Fit the lake", "fit", primary=True)),
        cards.warning(*record.notes),
        table("What was understood", series),
        _priors(lake),
    ]


def _earlier(result: Lake | None) -> Any:
    said, save = "A fit kept in this browser can no longer be opened.", None
    if result and result.fit:
        said = (
            f"An earlier fit, to {result.fit.record_name}, is of another record or other inputs than these."
        )
        save = controls.button("Download the earlier fit", "save", resets=True)
    discard = controls.button("Discard it", "discard", resets=True)
    return html.Div([html.P(said), save, discard], className="answer record-earlier")


def _acceptance(result: Lake) -> str:
    """A form key of this fit's own, so that accepting one fit's doubts accepts no other's."""
    return f"record.accept.{lake_id(result)}"


def _is_accepted(visit: Visit, result: Lake) -> bool:
    return visit.text(_acceptance(result)) == "1"


def _result(visit: Visit, result: Lake, read: Understood) -> list[Any]:
    fit, is_accepted = result.fit, _is_accepted(visit, result)
    assert fit
    use: Any = controls.button("Use this lake", "use", primary=True)
    use.disabled = bool(fit.doubts) and not is_accepted
    confirm = controls.switch(_acceptance(result), "I have read these doubts, and accept them", is_accepted)
    return [
        cards.headline(
            fit_summary.finding(fit), cards.note(f"{fit_summary.provenance(fit)} Not yet in use.")
        ),
        *verdict(fit, confirm),
        controls.row(
            use,
            controls.button("Download the fitted lake", "save", resets=True),
            controls.button("Fit again", "fit"),
            controls.button("Discard this fit", "discard", resets=True),
        ),
        cards.tiles(fit_summary.stock_tiles(fit)),
        *tabs(visit, result),
        controls.collapsible(
            "The record, as understood", table("The record", record_table(read.prior, read.record))
        ),
        _priors(visit.lake),
    ]


def _in_use(visit: Visit, is_main: bool = False) -> list[Any]:
    lake, fit = visit.lake, visit.lake.fit
    assert fit
    (prior, lost), said = before_its_fit(lake), cards.note(f"The lake in use: {fit_summary.provenance(fit)}")
    edited = "The lake has been edited since its fit. What follows is the fit as it was made."
    more = f"To bring it up to date, give rows after {fit.last_year}: they are added to its record."
    return [
        cards.headline(fit_summary.finding(fit), said)
        if is_main
        else controls.section(fit_summary.finding(fit), said),
        cards.warning(*[edited] * bool(lost or prior != prior_of(fit))),
        *verdict(fit),
        controls.row(
            controls.button("Download its record", "save_record", resets=True),
            controls.button("Fit again", "fit") if is_main else None,
        ),
        cards.tiles(fit_summary.stock_tiles(fit)),
        *tabs(visit, lake),
        *bullets("What to keep in mind", [*(one for one in lake.limits if one not in fit.doubts), more]),
        *([_priors(lake)] if is_main else []),
    ]


def fit(visit: Visit, _: str) -> Update:
    read, settings = inputs.understood(visit), visit.read("record", inputs.Settings)
    fitter = fitter_for(read.prior, read.record, settings.draws, settings.seed)
    notice = "The fit is ready, on the Monitoring record page."
    return fit_step(visit, fitter, lambda lake: Update(keep={RESULT: lake_file(lake)}, notice=notice))


def use(visit: Visit, _: str) -> Update:
    lake = inputs.kept_result(visit)
    assert lake.fit
    if lake.fit.doubts and not _is_accepted(visit, lake):
        raise InputError("This fit is in doubt. Read its doubts, and accept them, before you use it.")
    form, keep = visit.starting_over() | {_acceptance(lake): None}, {}
    if visit.lake.fit and inputs.own_table(visit):
        # Rows that were added to a record would, on their own, replace it at the next fit.
        form, keep = form | AS_READ | {PASTE: None}, {UPLOAD: _record_of(lake)}
    if SIMULATED in lake.fit.record_name:  # its numbers must not pass for a real lake's on other pages
        lake = lake.edit({"name": f"Simulated: {lake.name}"[:80]})
    notice = f"The fitted lake is in use. It starts at the end of {lake.start_year}."
    return Update(form, lake, is_original=True, keep=keep, drop_file=RESULT, go_to="/", notice=notice)


def unfit(visit: Visit, _: str) -> Update:
    record, prior = _record_of(visit.lake), before_its_fit(visit.lake)[0]
    form, keep = visit.starting_over(), {}
    if not inputs.own_table(visit):
        form, keep = form | AS_READ, {UPLOAD: record}
    notice = f"The lake starts at the end of {prior.start_year} again."
    return Update(form, prior, is_original=True, keep=keep, notice=notice)


def _record_of(lake: Lake) -> File:
    if lake.fit is None:
        raise InputError("This lake has not been fitted, so it has no record.")
    return File(f"{PurePath(lake.fit.record_name).stem}.csv", EXCEL_MARK + lake.fit.record.encode())


def save(visit: Visit, _: str) -> Update:
    return Update(download=lake_file(inputs.kept_result(visit)))


def _example(visit: Visit) -> File:
    return File(SIMULATED, example_record(visit.lake))


ACTIONS: dict[str, Action] = {
    UPLOAD: lambda visit, _: Update(form=AS_READ | {PASTE: None}),
    "remove": lambda visit, _: Update(form=AS_READ | {PASTE: None}, drop_file=UPLOAD),
    "example": lambda visit, _: Update(download=_example(visit)),
    "try": lambda visit, _: Update(form=AS_READ, keep={UPLOAD: _example(visit)}),
    "fit": fit,
    "use": use,
    "unfit": unfit,
    "save": save,
    "save_record": lambda visit, _: Update(download=_record_of(visit.lake)),
    "discard": lambda visit, _: Update(drop_file=RESULT),
}
PAGE = Page("/record", "Monitoring record", results, inputs.panel, ACTIONS)
