"""The page of field files: from a file to an estimate, and from the estimate into the lake."""

import zlib
from dataclasses import replace
from typing import Any

import pandas as pd

from pondo.charts import surveys as shown
from pondo.charts.words import capital
from pondo.files.exports import csv_bytes
from pondo.model.errors import InputError
from pondo.surveys.catalogue import estimator_named
from pondo.surveys.estimation import example_file, handed_on
from pondo.surveys.estimator import Estimator
from pondo.surveys.lake_uses import doubts_about, lake_uses, why_not_offered, with_estimate
from pondo.surveys.results import Estimation
from pondo.tables.header import NO_COLUMN
from pondo.tables.sheets import cell_text
from pondo.web import cards, controls
from pondo.web.page import Action, Page, Update
from pondo.web.pages import survey_inputs as inputs
from pondo.web.pages import survey_work as given
from pondo.web.pages.survey_start import ROWS_SHOWN, method_buttons, start, top_of
from pondo.web.visit import File, Visit

MOST_DETAIL_CELLS = 3000
TARGET, GROUP, CONFIRMED = "survey.target", "survey.target_group", "survey.confirmed."


def results(visit: Visit) -> list[Any]:
    """The estimate with its doubts, charts and tables, or what stands in the way of one."""
    work = given.work_out(visit)
    if work.estimator is None:
        return start(visit, work)
    estimation, pickers = work.estimation, inputs.pickers(visit, work)
    buttons = method_buttons(estimator for estimator in work.offered if estimator is not work.estimator)
    also = [controls.section("Your table also allows", controls.row(*buttons))] if buttons else []
    if estimation is None:
        top = [top_of(work.found.header.sheet, work.found.header.position)] if work.found else []
        if buttons and work.estimator not in work.offered:
            pickers, also = (
                [controls.section("As it is, your table allows", controls.row(*buttons)), *pickers],
                [],
            )
        return [cards.headline("No estimate yet"), *inputs.messages(*work.faults), *pickers, *top, *also]
    finding, source = shown.finding(estimation), shown.what_was_read(estimation)
    if work.is_example:
        finding = f"Example: {finding[0].lower()}{finding[1:]}"
        own = "Upload or paste your own." if work.estimator.variables else "Enter your own."
        lead = (
            f"{'These data are simulated' if source else 'These numbers are made up'}, "
            f"and describe no real lake. {own}"
        )
    else:
        lead = source[0] if source else f"{work.estimator.title}, from your numbers."
    if estimation.doubts and not estimation.groups:
        finding = f"In doubt: {finding[0].lower()}{finding[1:]}"
    tests = [cards.note(shown.verdict(test)) for test in estimation.differences]
    return [
        cards.headline(finding, cards.note(lead)),
        *inputs.messages(*estimation.warnings),
        *pickers,
        cards.tiles(shown.tiles(estimation)),
        *([controls.section("Do the groups differ?", *tests)] if tests else []),
        cards.chart_grid(visit, shown.survey_charts(estimation)),
        *_offer(visit, work, estimation),
        _estimates(work.estimator, estimation),
        *also,
        *_reading(estimation, source),
        cards.note(f"Checked against: {work.estimator.checked_against}"),
    ]


def _table(label: str, table: pd.DataFrame) -> Any:
    return cards.table(label, list(table.columns), table.to_numpy().tolist())


def _estimates(estimator: Estimator, estimation: Estimation) -> Any:
    onward = None
    if estimator.feeds:
        onward = controls.button(f"Go on to {estimator_named(estimator.feeds[0]).title}", "hand_on")
    parts = [
        _table("Estimates", shown.estimates_table(estimation)),
        controls.row(controls.button("Download estimates", "save"), onward),
    ]
    for name, table in shown.detail_tables(estimation).items():
        title = capital(name.replace("_", " "))
        body = (
            _table(title, shown.formatted(table))
            if table.size <= MOST_DETAIL_CELLS
            else cards.note("Too large to show.")
        )
        download = controls.row(controls.button(f"Download {title.lower()}", "save", name))
        if estimator.topic == "Movement":  # whose tables are the result
            parts.append(controls.section(title, body, download))
        else:
            parts.append(controls.collapsible(title, body, download))
    return controls.section("Estimates", *parts)


def _reading(estimation: Estimation, lines: list[str]) -> list[Any]:
    if (reading := estimation.reading) is None:
        return []
    top = reading.rows.drop(columns="plus").head(ROWS_SHOWN).reset_index()
    values = top.map(cell_text, na_action="ignore").fillna("missing")
    table = _table(
        "The first rows, as read", values.rename(columns=lambda name: capital(name.replace("_", " ")))
    )
    return [
        controls.section(
            "What was read", *map(cards.note, lines), cards.note("The first rows, as read:"), table
        )
    ]


def _target(visit: Visit, estimation: Estimation) -> tuple[str | None, dict[str, Any], str]:
    """The group whose estimate is offered, the places that it could go, and the one picked."""
    group = visit.text(GROUP) if visit.text(GROUP) in estimation.groups else None
    if estimation.fit.is_blank:
        group = group or next(iter(estimation.groups))
    uses = lake_uses(visit.lake, estimation, group)
    return group, uses, visit.text(TARGET) if visit.text(TARGET) in uses else next(iter(uses), "")


def _confirmation_key(estimation: Estimation, group: str | None) -> str:
    """Its own for each estimate, so that no confirmation carries over to another."""
    fit = estimation.groups[group] if group else estimation.fit
    return f"{CONFIRMED}{zlib.crc32(repr((fit.estimates, fit.doubts)).encode())}"


def _is_on(visit: Visit, key: str) -> bool:
    return visit.text(key).lower() in ("1", "true")


def _may_use(visit: Visit, estimation: Estimation, group: str | None) -> bool:
    return not doubts_about(estimation, group) or _is_on(visit, _confirmation_key(estimation, group))


def _offer(visit: Visit, work: given.Work, estimation: Estimation) -> list[Any]:
    group, uses, target = _target(visit, estimation)
    reasons = why_not_offered(visit.lake, estimation, group)
    if not uses:
        return [controls.section("Your lake", *map(cards.note, reasons))] if reasons else []
    menus = [
        controls.dropdown(
            TARGET, "Input to set", target, {key: capital(use.label) for key, use in uses.items()}
        )
    ]
    if estimation.groups:
        groups = ({} if estimation.fit.is_blank else {"": shown.ALL}) | {
            name: name for name in estimation.groups
        }
        menus.append(controls.dropdown(GROUP, "From the estimate for", group or "", groups))
    try:
        changes = shown.lake_changes(visit.lake, with_estimate(visit.lake, estimation, target, group))
    except InputError as error:
        return [
            controls.section("Your lake", controls.row(*menus), cards.warning(*map(capital, error.faults)))
        ]
    doubts, question = doubts_about(estimation, group), []
    if doubts and changes:
        key = _confirmation_key(estimation, group)
        switch = controls.switch(
            key, "Use it in spite of this, and keep the doubt in its source", _is_on(visit, key)
        )
        question = [cards.warning(*map(inputs.for_the_page, doubts)), switch]
    is_ready = changes and _may_use(visit, estimation, group)
    button = controls.button("Use in my lake", "use", primary=True) if is_ready else None
    notes = [*(changes or ["Your lake has this estimate."]), uses[target].caution, *reasons]
    if work.is_example:
        notes.append("This is only the example, and the source recorded will say so.")
    return [controls.section("Your lake", *question, controls.row(*menus, button), *map(cards.note, notes))]


def _estimation(visit: Visit) -> Estimation:
    work = given.work_out(visit)
    if work.estimation is None:
        raise InputError(*map(inputs.for_the_page, work.faults or ["choose a method first"]))
    return work.estimation


def use(visit: Visit, _: str) -> Update:
    """Puts the estimate into the lake, unless it has a doubt that the user has not accepted."""
    estimation = _estimation(visit)
    group, uses, target = _target(visit, estimation)
    if not _may_use(visit, estimation, group):
        raise InputError("This estimate is in doubt. Settle the doubt, or confirm that you want it anyway.")
    lake = with_estimate(visit.lake, estimation, target, group)
    return Update(
        lake=lake, notice=f"Your lake is updated, with the source recorded. {capital(uses[target].label)}."
    )


def save(visit: Visit, name: str) -> Update:
    """Downloads the detail table with this name as CSV, or else the estimates."""
    estimation = _estimation(visit)
    details = shown.detail_tables(estimation)
    table, label = (details[name], name) if name in details else (estimation.table(), "estimates")
    return Update(download=File(f"pondo-{estimation.estimator}-{label}.csv", csv_bytes(table)))


def example(visit: Visit, _: str) -> Update:
    """Downloads the chosen method's simulated file."""
    name = _estimator(visit).name
    return Update(download=File(f"simulated-{name}.csv", example_file(name)))


def _estimator(visit: Visit) -> Estimator:
    if (estimator := given.chosen_estimator(visit)) is None:
        raise InputError("Choose a method first.")
    return estimator


def settle(visit: Visit, flag: str) -> Update:
    """Does what a flag and its value would on the command line."""
    option, _, value = flag.partition(" ")
    name = {"group": "group_column"}.get(option, option.replace("-", "_"))
    keys = {"where": given.WHERE, "missing": given.MISSING, "one_per": given.ONE_PER}
    key = keys.get(name) or given.option_key(_estimator(visit), name)
    if key in (given.WHERE, given.MISSING) and visit.text(key).strip():
        value = f"{visit.text(key)}; {value}"
    return Update(form={key: value})


def _about_the_table(visit: Visit) -> dict[str, None]:
    """What was settled about one table says nothing about the next."""
    keys = [given.SHEET, given.DECIMAL, given.ENCODING, given.WHERE, given.MISSING, given.ONE_PER]
    keys += [key for key, value in visit.form.items() if key.endswith("_column") and value == NO_COLUMN]
    return dict.fromkeys([*keys, *(key for key in visit.form if key.startswith(CONFIRMED))])


def new_file(visit: Visit, _: str) -> Update:
    """Forgets pasted text, and all that was settled about the last table."""
    return Update(form=_about_the_table(visit) | {given.PASTE: None}, drop_file=given.HANDED_ON)


def dropped(visit: Visit, _: str) -> Update:
    """Keeps a file from the drop zone as the page's upload."""
    return replace(new_file(visit, ""), keep={given.UPLOAD: visit.file(given.DROPPED)})


def clear(visit: Visit, _: str) -> Update:
    """Goes back from a handed-on result to the user's table, or else forgets that table."""
    if given.HANDED_ON in visit.files:
        return Update(form=_about_the_table(visit) | {given.ESTIMATOR: None}, drop_file=given.HANDED_ON)
    return Update(form=_about_the_table(visit) | {given.PASTE: None}, drop_file=given.UPLOAD)


def hand_on(visit: Visit, _: str) -> Update:
    """Gives one of the result's tables to the estimator that it feeds. Clear goes back to the user's own."""
    estimator, estimation = _estimator(visit), _estimation(visit)
    if not (estimator.feeds and estimation.reading):
        raise InputError("This result feeds no other method.")
    name = estimator.feeds[0]
    table = handed_on(estimation, estimator_named(name))
    result = File(f"{estimator.title.lower()} from {estimation.reading.source}", csv_bytes(table))
    return Update(form={**_about_the_table(visit), given.ESTIMATOR: name}, keep={given.HANDED_ON: result})


ACTIONS: dict[str, Action] = {
    "choose": lambda _, name: Update(form={given.ESTIMATOR: name}),
    "settle": settle,
    "use": use,
    "save": save,
    "example": example,
    "hand_on": hand_on,
    given.UPLOAD: new_file,
    given.DROPPED: dropped,
    "clear": clear,
}
PAGE = Page("/surveys", "Field files", results, inputs.side_panel, ACTIONS)
