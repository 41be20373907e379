"""The survey page: from a field file to an estimate, and from the estimate into the lake."""

from functools import partial
from typing import Any

import pandas as pd

from pondo.charts import surveys as shown
from pondo.charts.words import capital
from pondo.files.exports import csv_bytes
from pondo.model.errors import InputError
from pondo.surveys.estimation import example_file
from pondo.surveys.lake_uses import lake_uses, use_estimate, why_not_offered
from pondo.surveys.results import Estimation
from pondo.tables.header import NO_COLUMN, Header
from pondo.tables.sheets import cell_text
from pondo.web import cards, controls
from pondo.web.page import Action, Page, Update
from pondo.web.pages import survey_inputs as inputs
from pondo.web.visit import File, Visit

ROWS_SHOWN, COLUMNS_SHOWN, MOST_DETAIL_CELLS = 8, 12, 3000
TARGET, GROUP = "survey.target", "survey.target_group"


def results(visit: Visit) -> list[Any]:
    work = inputs.work_out(visit)
    estimation, pickers = work.estimation, inputs.pickers(visit, work)
    if estimation is None:
        start = [controls.section("The top of your table", _top_of(work.header))] if work.header else []
        return [cards.headline("No estimate yet"), pickers, cards.warning(*work.faults), *start]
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
    warnings = [inputs.for_the_page(warning) for warning in estimation.warnings]
    tests = [cards.note(shown.verdict(test)) for test in estimation.differences]
    return [
        cards.headline(finding, cards.note(lead)),
        pickers,
        *([cards.warning(*warnings)] if warnings else []),
        cards.tiles(shown.tiles(estimation)),
        *([controls.section("Do the groups differ?", *tests)] if tests else []),
        cards.chart_grid(visit, shown.survey_charts(estimation)),
        *_offer(visit, work, estimation),
        _estimates(estimation),
        *_reading(estimation, source),
        cards.note(f"Checked against: {work.estimator.checked_against}"),
    ]


def _table(label: str, table: pd.DataFrame) -> Any:
    return cards.table(label, list(table.columns), table.to_numpy().tolist())


def _top_of(header: Header) -> Any:
    top = slice(header.position, header.position + ROWS_SHOWN)
    first, *rows = (
        [f"Row {number}", *(cell_text(cell)[:60] for cell in row[:COLUMNS_SHOWN])]
        for number, row in zip(header.sheet.numbers[top], header.sheet.rows[top], strict=True)
    )
    return cards.table("The top of your table", first, rows)


def _estimates(estimation: Estimation) -> Any:
    parts = [
        _table("Estimates", shown.estimates_table(estimation)),
        controls.row(controls.button("Download estimates", "save")),
    ]
    for name, table in shown.detail_tables(estimation).items():
        title = capital(name.replace("_", " "))
        body = (
            _table(title, shown.formatted(table))
            if table.size <= MOST_DETAIL_CELLS
            else cards.note("Too large to show.")
        )
        parts.append(
            controls.collapsible(
                title, body, controls.row(controls.button(f"Download {title.lower()}", "save", name))
            )
        )
    return controls.section("Estimates", *parts)


def _reading(estimation: Estimation, lines: list[str]) -> list[Any]:
    if (reading := estimation.reading) is None:
        return []
    top = reading.rows[list(reading.columns)].head(ROWS_SHOWN).reset_index()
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
    uses = lake_uses(visit.lake, estimation, group)
    return group, uses, visit.text(TARGET) if visit.text(TARGET) in uses else next(iter(uses), "")


def _offer(visit: Visit, work: inputs.Work, estimation: Estimation) -> list[Any]:
    group, uses, target = _target(visit, estimation)
    reasons = why_not_offered(visit.lake, estimation)
    if not uses:
        return [controls.section("Your lake", *map(cards.note, reasons))] if reasons else []
    menus = [
        controls.dropdown(
            TARGET, "Input to set", target, {key: capital(use.label) for key, use in uses.items()}
        )
    ]
    if estimation.groups:
        groups = {"": shown.ALL, **{name: name for name in estimation.groups}}
        menus.append(controls.dropdown(GROUP, "From the estimate for", group or "", groups))
    try:
        changes = shown.lake_changes(visit.lake, use_estimate(visit.lake, estimation, target, group=group))
    except InputError as error:
        return [
            controls.section("Your lake", controls.row(*menus), cards.warning(*map(capital, error.faults)))
        ]
    button = controls.button("Use in my lake", "use", primary=True) if changes else None
    notes = [*(changes or ["Your lake has this estimate."]), uses[target].caution, *reasons]
    if work.is_example:
        notes.append("This is only the example, and the source recorded will say so.")
    return [controls.section("Your lake", controls.row(*menus, button), *map(cards.note, notes))]


def _estimation(visit: Visit) -> Estimation:
    work = inputs.work_out(visit)
    if work.estimation is None:
        raise InputError(*work.faults)
    return work.estimation


def use(visit: Visit, _: str) -> Update:
    estimation = _estimation(visit)
    group, uses, target = _target(visit, estimation)
    lake = use_estimate(visit.lake, estimation, target, group=group)
    return Update(
        lake=lake, notice=f"Your lake is updated, with the source recorded. {capital(uses[target].label)}."
    )


def save(visit: Visit, name: str) -> Update:
    estimation = _estimation(visit)
    details = shown.detail_tables(estimation)
    table, label = (details[name], name) if name in details else (estimation.table(), "estimates")
    return Update(download=File(f"pondo-{estimation.estimator}-{label}.csv", csv_bytes(table)))


def example(visit: Visit, _: str) -> Update:
    name = inputs.chosen_estimator(visit).name
    return Update(download=File(f"simulated-{name}.csv", example_file(name)))


def _new_table(visit: Visit, _: str, drop: str | None = None) -> Update:
    """What was settled about the last table says nothing about the next."""
    ignored = [key for key, value in visit.form.items() if key.endswith("_column") and value == NO_COLUMN]
    return Update(form=dict.fromkeys((inputs.PASTE, inputs.SHEET, inputs.DECIMAL, *ignored)), drop_file=drop)


ACTIONS: dict[str, Action] = {
    "use": use,
    "save": save,
    "example": example,
    inputs.UPLOAD: _new_table,
    "clear": partial(_new_table, drop=inputs.UPLOAD),
}
PAGE = Page("/surveys", "Survey data", results, inputs.side_panel, ACTIONS)
