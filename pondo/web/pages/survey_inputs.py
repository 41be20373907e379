"""What the user has given the survey page, and the controls that take it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import flask

from pondo.charts.words import capital
from pondo.model.errors import InputError
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import DECIMAL_MARKS, Found, estimate, estimate_from, example_file
from pondo.surveys.estimator import Estimator, Option
from pondo.surveys.results import Estimation
from pondo.tables.header import NO_COLUMN, Header, find_header
from pondo.tables.selection import ALL_ROWS
from pondo.tables.sheets import MOST_BYTES, Sheet, open_sheets
from pondo.tables.variables import Variable
from pondo.web import cards, controls
from pondo.web.visit import File, Visit

UPLOAD, PASTE, SHEET, DECIMAL = "survey_file", "survey.paste", "survey.sheet", "survey.decimal"
AUTOMATIC = "(automatic)"
MOST_CHOICES, MOST_MENUS_IN_VIEW = 200, 6


@dataclass
class Work:
    """How far the user's inputs got: to a header, to an estimate, or to faults."""

    estimator: Estimator
    is_example: bool
    sheets: list[str] = field(default_factory=list)
    header: Header | None = None
    estimation: Estimation | None = None
    faults: Sequence[str] = ()


def chosen_estimator(visit: Visit) -> Estimator:
    return ESTIMATORS[visit.choice("survey.estimator", list(ESTIMATORS))]


def _key(estimator: Estimator, name: str) -> str:
    return f"survey.{estimator.name}.{name}"


def _own_table(visit: Visit) -> File | None:
    pasted = visit.text(PASTE)
    return visit.files.get(UPLOAD) or (File("the pasted table", pasted.encode()) if pasted.strip() else None)


def _options(visit: Visit, estimator: Estimator) -> dict[str, str]:
    keys = {name: _key(estimator, name) for name in estimator.options.model_fields}
    visit.linked |= set(keys.values())
    return {name: text for name, key in keys.items() if (text := visit.text(key).strip())}


def work_out(visit: Visit) -> Work:
    """Faults are kept rather than raised, since the pickers that mend them stand among the results."""
    estimator = chosen_estimator(visit)
    options, table = _options(visit, estimator), _own_table(visit)
    work = Work(estimator, is_example=not (table if estimator.variables else options))
    try:
        if estimator.variables:
            name, content = table or File("the example", example_file(estimator.name))
            header = _find(visit, work, content)
            decimal = visit.text(DECIMAL) if table and visit.text(DECIMAL) in DECIMAL_MARKS else None
            work.estimation = estimate_from(
                estimator, Found(header, estimator.columns), name, decimal, ALL_ROWS, options
            )
        else:
            # All of the example or none of it, so that no made-up number joins the user's.
            given: dict[str, Any] = dict(options or estimator.example_options)
            work.estimation = replace(estimate(estimator.name, **given), made_up=work.is_example)
    except InputError as error:
        titles = {option.name: option.title for option in estimator.described_options()}
        work.faults = [
            for_the_page(re.sub(r"^\w+(?=:)", lambda at: titles.get(at[0], at[0]), one))
            for one in error.faults
        ]
    return work


def _opened(content: bytes) -> list[Sheet]:
    """A button's action and the page after it share one reading, which ends with the request."""
    opened: dict[bytes, list[Sheet]] = flask.g.setdefault("sheets", {}) if flask.has_request_context() else {}
    if content not in opened:
        opened[content] = open_sheets(content)
    return opened[content]


def _find(visit: Visit, work: Work, content: bytes) -> Header:
    sheets, variables = _opened(content), work.estimator.columns
    work.sheets = [sheet.name for sheet in sheets]
    sheet = visit.text(SHEET) if visit.text(SHEET) in work.sheets else None
    picked = {one.name: visit.text(_key(work.estimator, f"{one.name}_column")) for one in variables}
    header = find_header(
        sheets, variables, {name: one for name, one in picked.items() if one != AUTOMATIC}, sheet
    )
    # A pick made for another table lapses.
    kept = {name: one for name, one in header.chosen.items() if one in (*header.names, NO_COLUMN)}
    work.header = header if kept == header.chosen else find_header(sheets, variables, kept, sheet)
    return work.header


def for_the_page(message: str) -> str:
    return capital(re.sub(r" \(--[^()]* on the command line\)", "", message)).rstrip(".") + "."


def side_panel(visit: Visit) -> list[Any]:
    estimator = chosen_estimator(visit)
    titles = {name: one.title for name, one in ESTIMATORS.items()}
    sections = [
        controls.section(
            estimator.topic,
            controls.dropdown("survey.estimator", "Method", estimator.name, titles),
            cards.note(estimator.help),
        )
    ]
    if estimator.variables:
        sections.append(controls.section("Your table", *_table_controls(visit)))
    given = _options(visit, estimator)
    drawn = [part for one in estimator.described_options() for part in _option(estimator, one, given)]
    if drawn:
        sections.append(controls.section("Options" if estimator.variables else "Your numbers", *drawn))
    return sections


def _table_controls(visit: Visit) -> list[Any]:
    held = visit.files.get(UPLOAD)
    return [
        controls.row(
            controls.upload("Upload CSV or Excel", UPLOAD, most_bytes=MOST_BYTES, keep=True),
            controls.button("Clear", "clear") if _own_table(visit) else None,
        ),
        cards.note(f"Using {held.name}.")
        if held
        else controls.text_area(PASTE, "Or paste cells, with their header", visit.text(PASTE), rows=3),
        cards.note(f"Up to {MOST_BYTES / 1e6:g} MB. The server keeps no copy."),
        controls.row(controls.button("Download a simulated example", "example")),
    ]


def _option(estimator: Estimator, option: Option, given: dict[str, str]) -> list[Any]:
    key, value = _key(estimator, option.name), given.get(option.name, "")
    control: Any
    if option.kind == "switch":
        control = controls.switch(key, option.title, value.lower() in ("true", "1", "yes", "on"))
    elif option.kind == "choice":
        control = controls.choice(
            key, option.title, value or option.default, {one: capital(one) for one in option.choices}
        )
    else:
        unset = option.default if given else estimator.example_options.get(option.name, option.default)
        hint = "" if unset is None else str(unset) if estimator.variables else f"e.g. {unset}"
        control = controls.box(key, option.title, value, placeholder=hint, text=option.kind == "text")
    return [control, cards.note(option.help)] if option.help else [control]


def pickers(visit: Visit, work: Work) -> Any:
    """A menu for each column, and for the sheet and the decimal mark where they are in question."""

    def menu(key: str, label: str, unset: str, choices: dict[str, str]) -> Any:
        value = visit.text(key) if visit.text(key) in choices else AUTOMATIC
        return controls.dropdown(key, label, value, {AUTOMATIC: unset, **choices})

    def column_menu(header: Header, variable: Variable) -> Any:
        found, names = (
            header.candidates[variable.name],
            [name for name in header.names if name][:MOST_CHOICES],
        )
        unset = "Choose…" if variable.required or found else "None"
        if variable.name in header.chosen:
            unset = "Automatic" if variable.guessed else "None"
        elif len(found) == 1:
            unset = f"Found: {header.names[found[0]]}"
        choices = {name: name for name in names}
        if variable.guessed and not variable.required and unset != "None":
            choices[NO_COLUMN] = "None"
        label = (
            f"{capital(variable.name.replace('_', ' '))} column" if variable.guessed else "Compare groups by"
        )
        return menu(_key(work.estimator, f"{variable.name}_column"), label, unset, choices)

    menus = (
        [menu(SHEET, "Sheet", "Automatic", {name: name for name in work.sheets})] if work.sheets[1:] else []
    )
    if work.header:
        menus += [column_menu(work.header, variable) for variable in work.estimator.columns]
    messages = work.estimation.warnings if work.estimation else work.faults
    if work.header and (visit.text(DECIMAL) in DECIMAL_MARKS or any("decimal" in one for one in messages)):
        menus.append(
            menu(DECIMAL, "Decimal mark", "Automatic", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"})
        )
    row = controls.row(*menus)
    return (
        controls.collapsible("Columns", row) if work.estimation and len(menus) > MOST_MENUS_IN_VIEW else row
    )
