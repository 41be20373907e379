"""The monitoring record: give it, confirm its lake and how it was read, fit, and use the result."""

from pathlib import PurePath
from typing import Any

from dash import html

from pondo.charts import fit_summary
from pondo.charts.past import prior_of
from pondo.charts.words import listed
from pondo.files.lakes import bundled_lakes, lake_id
from pondo.fitting.observations import REMOVAL
from pondo.fitting.record import example_record
from pondo.fitting.refit import before_its_fit
from pondo.fitting.roster import species_labels
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.web import cards, controls
from pondo.web.page import Action, Page, Update
from pondo.web.pages import record_changes
from pondo.web.pages import record_inputs as inputs
from pondo.web.pages.record_choices import CHOICES, choices_of
from pondo.web.pages.record_columns import columns_section
from pondo.web.pages.record_diagnostics import bullets, tabs
from pondo.web.pages.record_inputs import PASTE, RESULT, UPLOAD, FilesRead
from pondo.web.pages.record_job import fit_step, fitter_for
from pondo.web.pages.record_lake import lake_section, prey_section
from pondo.web.verdict import verdict_banner
from pondo.web.visit import File, Visit, lake_file

EXCEL_MARK = b"\xef\xbb\xbf"  # or it would not read the file as UTF-8
SIMULATED = "simulated-record.csv"
AS_READ = {inputs.SHEET: None, inputs.ENCODING: None, "record.decimal": None}
SAMPLE = (
    ["Year", "Walleye removed", "Walleye gill-net CPUE", "Kokanee spawners"],
    [["2023", "2,150", "7.2", "31,000"], ["2024", "2,900", "", "26,500"], ["2025", "2,640", "5.8", "34,000"]],
)


def results(visit: Visit) -> list[Any]:
    lake, has_tables = visit.lake, bool(inputs.own_tables(visit))
    has_choices = CHOICES in visit.files
    read = inputs.reading(visit) if has_tables or has_choices or RESULT in visit.files else FilesRead()
    ready = read.understood
    try:
        result = inputs.kept_result(visit)
    except InputError:
        result = None
    if result and ready and ready.gave(result):
        return _result(visit, result, read)
    earlier = [_earlier(result)] if RESULT in visit.files else []
    is_changed = has_tables or has_choices
    if lake.fit and (not is_changed or (ready and ready.gave(lake))):
        # Whoever has a shipped lake in use has most likely come to start their own.
        is_shipped = lake_id(lake) in bundled_lakes()
        zone = controls.drop_zone(
            "Drop files here to start your own lake", inputs.upload_button("Choose files")
        )
        return [*earlier, html.Div(zone if is_shipped else None, className="record-zone"), *_in_use(visit)]
    if not has_tables and not lake.fit:
        return [*_start(lake), *earlier]
    can_fit = ready is not None and not read.questions
    last_step = controls.row(controls.button("Fit the lake", "fit", primary=True) if can_fit else None)
    return [*_before_fit(read), *earlier, *_how_read(visit, read), last_step, _priors(lake, read)]


def _start(lake: Lake) -> list[Any]:
    lead = (
        "Give your catches and surveys as you keep them, in one file or several. pondo proposes the lake’s "
        "fish, gears and years, and you confirm them. Every slider then starts where your record ends."
    )
    layouts = (
        "A row for each observation works too, under the headers year, species, kind, gear and value. "
        "So does a table of years by ages."
    )
    return [
        cards.headline("Start your own lake from its spreadsheets.", cards.note(lead)),
        controls.drop_zone("Drop your files here", inputs.upload_button("Choose files")),
        controls.section(
            "A sheet like this is enough",
            cards.table("An invented record", *SAMPLE, "record-sample"),
            cards.note(layouts),
        ),
        controls.section(
            "No record at hand?",
            cards.note(f"See a fit at work on a record simulated from {lake.name}."),
            controls.row(controls.button("Try a simulated record", "try", resets=True)),
        ),
    ]


def _priors(lake: Lake, read: FilesRead | None = None) -> Any:
    how = (
        "The fit starts from each input’s range; an input without one stays fixed. A range that is too "
        "narrow gives bands that are too sure. "
    )
    button: Any = None
    if read and read.proposal and (read.proposal.is_new or read.proposal.named("predator")):
        more: list[Any] = ["pondo’s own are wide enough for any one lake, so you need not change them."]
        button = controls.button("Review them on Inputs", "review") if read.understood else None
    elif lake.fit:
        more = [
            "Inputs now shows the ranges after the fit. To review those before it, go back; the record stays."
        ]
        button = controls.button("Go back to the lake before its fit", "unfit", resets=True)
    else:
        more = [controls.link("Review the ranges on Inputs", "/lake"), "; your record will wait here."]
    return controls.section(
        "The lake’s plausible ranges are the priors", cards.note(how, *more), controls.row(button)
    )


def _before_fit(read: FilesRead) -> list[Any]:
    fit: Any = controls.button("Fit the lake", "fit", primary=True)
    if read.questions:
        count = len(read.questions)
        finding = "One column needs your answer." if count == 1 else f"{count} columns need your answer."
        return [
            cards.headline(
                finding,
                cards.note(
                    "They are marked in the table below." if count > 1 else "It is marked in the table below."
                ),
            ),
            cards.warning(*read.faults),
        ]
    if read.understood is None:
        is_asking = read.proposal is not None and read.lake is None
        finding = "Tell pondo about your fish." if is_asking else "This record cannot be fitted yet."
        return [cards.headline(finding), cards.warning(*read.faults)]
    prior, record = read.understood.prior, read.understood.record
    rows = record.observations
    found = f"{len(rows):,} observations" if len(rows) > 1 else "1 observation"
    years = f"from {min(row.year for row in rows)} to {record.last_year}"
    gears = [gear.label for key, gear in prior.gears.items() if any(key in row.gears for row in rows)]
    fished = f"Its catches are by {listed(gears)}. " if gears and gears != [REMOVAL] else ""
    return [
        cards.headline(
            f"Read {found} in {len({row.series for row in rows})} series, {years}.",
            cards.note(f"{fished}Check pondo’s reading of {record.name} below, then fit."),
        ),
        controls.row(fit),
        cards.warning(*record.warnings),
    ]


def _how_read(visit: Visit, read: FilesRead) -> list[Any]:
    """Everything that the user confirms before a fit."""
    choices = choices_of(visit)
    shown: list[Any] = []
    if read.proposal and inputs.own_tables(visit):
        shown.append(lake_section(read.proposal, has_questions=bool(read.questions or read.faults)))
    if read.lake and read.columns:
        shown.append(columns_section(read.columns, species_labels(read.lake), list(choices.columns)))
    if read.lake and read.proposal and (read.understood or choices.are_of_prey):
        shown.append(prey_section(read.lake, read.proposal.found.last_year or read.lake.first_year, choices))
    if read.understood:
        notes = html.Ul([html.Li(note) for note in read.understood.record.notes], className="record-notes")
        shown.append(controls.collapsible("Everything that was assumed or left out", notes))
    return shown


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


def _result(visit: Visit, result: Lake, read: FilesRead) -> list[Any]:
    fit, is_accepted = result.fit, _is_accepted(visit, result)
    assert fit
    use: Any = controls.button("Use this lake", "use", primary=True)
    use.disabled = bool(fit.doubts) and not is_accepted
    confirm = controls.switch(_acceptance(result), "I have read these doubts, and accept them", is_accepted)
    return [
        cards.headline(
            fit_summary.finding(fit), cards.note(f"{fit_summary.provenance(fit)} Not yet in use.")
        ),
        verdict_banner(result, confirm if fit.doubts else None),
        controls.row(
            use,
            controls.button("Download the fitted lake", "save", resets=True),
            controls.button("Fit again", "fit"),
            controls.button("Discard this fit", "discard", resets=True),
        ),
        cards.tiles(fit_summary.stock_tiles(fit)),
        *tabs(visit, result),
        controls.collapsible("The lake and its record, as understood", *_how_read(visit, read)),
        _priors(visit.lake, read),
    ]


def _in_use(visit: Visit) -> list[Any]:
    lake, fit = visit.lake, visit.lake.fit
    assert fit
    prior, lost = before_its_fit(lake)
    said = cards.note(f"The lake in use: {fit_summary.provenance(fit)}")
    edited = "The lake has been edited since its fit. What follows is the fit as it was made."
    more = (
        f"To bring it up to date, add a file with rows after {fit.last_year}. "
        "To start another lake, add that lake’s files."
    )
    return [
        cards.headline(fit_summary.finding(fit), said, cards.note(more)),
        cards.warning(edited) if lost or prior != prior_of(fit) else cards.warning(),
        verdict_banner(lake, html.P(controls.link("Its track record", "/track-record"))),
        controls.row(
            controls.button("Download its record", "save_record", resets=True),
            controls.button("Fit again", "fit"),
        ),
        cards.tiles(fit_summary.stock_tiles(fit)),
        *tabs(visit, lake),
        *bullets("What to keep in mind", [limit for limit in lake.limits if limit not in fit.doubts]),
        prey_section(prior, fit.last_year, choices_of(visit)),
        _priors(lake),
    ]


def fit(visit: Visit, _: str) -> Update:
    read, settings = inputs.understood(visit), visit.read("record", inputs.FitOptions)
    fitter = fitter_for(read.prior, read.record, settings.draws, settings.seed)
    notice = "The fit is ready, on the Monitoring record page."
    return fit_step(visit, fitter, lambda lake: Update(keep={RESULT: lake_file(lake)}, notice=notice))


def use(visit: Visit, _: str) -> Update:
    lake = inputs.kept_result(visit)
    assert lake.fit
    if lake.fit.doubts and not _is_accepted(visit, lake):
        raise InputError("This fit is in doubt. Read its doubts, and accept them, before you use it.")
    # The lake now holds its record and corrections, and these files would clash with next year's.
    form = visit.starting_over() | AS_READ | {_acceptance(lake): None, PASTE: None}
    spent = (RESULT, CHOICES, *inputs.own_files(visit))
    if SIMULATED in lake.fit.record_name:  # its numbers must not pass for a real lake's on other pages
        lake = lake.edit({"name": f"Simulated: {lake.name}"[:80]})
    notice = f"The fitted lake is in use. It starts at the end of {lake.start_year}."
    return Update(form, lake, is_original=True, drop_file=spent, go_to="/", notice=notice)


def unfit(visit: Visit, _: str) -> Update:
    record, prior = _record_of(visit.lake), before_its_fit(visit.lake)[0]
    form, keep = visit.starting_over(), choices_of(visit).replace(lake="in_use").kept()
    if not inputs.own_tables(visit):
        form, keep = form | AS_READ, keep | _as_uploaded(record)
    notice = f"The lake starts at the end of {prior.start_year} again."
    return Update(form, prior, is_original=True, keep=keep, notice=notice)


def review(visit: Visit, _: str) -> Update:
    """Puts the proposed lake in use before its fit, since Inputs shows the lake in use."""
    keep = choices_of(visit).replace(lake="in_use").kept()
    notice = "This lake is in use, and not yet fitted. Your record waits on Monitoring record."
    lake = inputs.understood(visit).prior
    return Update(visit.starting_over(), lake, is_original=True, keep=keep, go_to="/lake", notice=notice)


def upload(visit: Visit, _: str) -> Update:
    inputs.refuse_unreadable(visit)
    return Update({inputs.SHEET: None})


def remove(visit: Visit, key: str) -> Update:
    return Update({inputs.SHEET: None}, drop_file=key if key in inputs.own_files(visit) else None)


def start_over(visit: Visit, _: str) -> Update:
    return Update(AS_READ | {PASTE: None}, drop_file=(CHOICES, *inputs.own_files(visit)))


def try_example(visit: Visit, _: str) -> Update:
    return Update(AS_READ, keep=_as_uploaded(_example(visit)))


def _as_uploaded(file: File) -> dict[str, File]:
    return {f"{UPLOAD}:{file.name[-150:]}": file}


def _record_of(lake: Lake) -> File:
    if lake.fit is None:
        raise InputError("This lake has not been fitted, so it has no record.")
    return File(f"{PurePath(lake.fit.record_name).stem}.csv", EXCEL_MARK + lake.fit.record.encode())


def save(visit: Visit, _: str) -> Update:
    return Update(download=lake_file(inputs.kept_result(visit)))


def _example(visit: Visit) -> File:
    return File(SIMULATED, example_record(visit.lake))


ACTIONS: dict[str, Action] = {
    **record_changes.ACTIONS,
    UPLOAD: upload,
    "remove": remove,
    "start_over": start_over,
    "example": lambda visit, _: Update(download=_example(visit)),
    "try": try_example,
    "review": review,
    "fit": fit,
    "use": use,
    "unfit": unfit,
    "save": save,
    "save_record": lambda visit, _: Update(download=_record_of(visit.lake)),
    "discard": lambda visit, _: Update(drop_file=RESULT),
}
PAGE = Page("/record", "Monitoring record", results, inputs.panel, ACTIONS)
