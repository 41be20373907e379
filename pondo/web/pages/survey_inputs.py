"""The controls of the page of field files."""

from dataclasses import replace
from typing import Any

from pondo.charts.words import capital
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import DECIMAL_MARKS, Found
from pondo.surveys.estimator import Estimator, Option
from pondo.tables.header import NO_COLUMN
from pondo.tables.limits import MOST_BYTES
from pondo.tables.messages import Remedy, parts_of, remedies_of
from pondo.tables.variables import Variable
from pondo.web import cards, controls
from pondo.web.pages import survey_work as given
from pondo.web.pages.survey_work import AUTOMATIC, Work, option_key
from pondo.web.visit import Visit

MOST_CHOICES, MOST_COLUMNS_IN_VIEW = 200, 4
# A message names the flag that would settle it. On the page, a button does the same.
SETTLING = {
    "where": "Keep only {}",
    "group": "Fit each {}",
    "missing": "Take {} as no value",
    "one-per": "Count each {} once",
    "key": "Use a key with classes of {}",
    "catch-column": "Take {} as the catch",
    "length-column": "Take {} as the length",
    "occasion-column": "Take each {} as a sample",
    "recapture-column": "Go by the tags alone",
    "fate-column": "Take all as released alive",
}
# Where no button can know the value, the message points to the box for it.
BOXES = {"where": "Rows to keep", "mature": "Mature stages"}
ENCODINGS = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1257": "Baltic",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
    "mac-roman": "Older Macs",
    "cp850": "DOS",
}


def _has_button(remedy: Remedy) -> bool:
    return remedy.option in SETTLING and bool(remedy.value)


def for_the_page(message: str) -> str:
    """A message as a sentence without its flags. Where no button takes a flag's place, it names the box."""
    text = ""
    for part in parts_of(message):
        if not isinstance(part, Remedy):
            text += part
        elif part.option in BOXES and not _has_button(part):
            text += f", under “{BOXES[part.option]}”"
    return capital(text).rstrip(".") + "."


def messages(*lines: str) -> list[Any]:
    """Warnings or faults, and a button for each option that they say would settle one."""
    buttons = {}
    for remedy in filter(_has_button, (remedy for line in lines for remedy in remedies_of(line))):
        for value in (*remedy.alternatives, remedy.value):
            label = SETTLING[remedy.option].format(value)
            buttons[label] = controls.button(label, "settle", f"{remedy.option} {value}")
    warning = [cards.warning(*map(for_the_page, lines))] if lines else []
    return warning + ([controls.row(*buttons.values())] if buttons else [])


def side_panel(visit: Visit) -> list[Any]:
    """The menu of methods, the place for a table, and the chosen method's options."""
    estimator = given.chosen_estimator(visit)
    titles = {AUTOMATIC: "What my file allows"} | {name: method.title for name, method in ESTIMATORS.items()}
    menu = controls.dropdown(given.ESTIMATOR, "Method", estimator.name if estimator else AUTOMATIC, titles)
    about = estimator.help if estimator else "Start from a file, or choose a method to see what it needs."
    sections = [controls.section(estimator.topic if estimator else "Estimate", menu, cards.note(about))]
    if estimator is None or estimator.variables:
        sections.append(controls.section("Your table", *_table_controls(visit, estimator)))
    if estimator is None:
        return sections
    options = given.given_options(visit, estimator)
    if drawn := [
        part for option in estimator.described_options() for part in _option(estimator, option, options)
    ]:
        sections.append(controls.section("Options" if estimator.variables else "Your numbers", *drawn))
    return sections


def _table_controls(visit: Visit, estimator: Estimator | None) -> list[Any]:
    table, is_file = given.own_table(visit), visit.files.keys() & {given.UPLOAD, given.HANDED_ON}
    parts = [
        controls.row(
            controls.upload("Upload CSV or Excel", given.UPLOAD, most_bytes=MOST_BYTES, keep=True),
            controls.button("Clear", "clear") if table else None,
        ),
        cards.note(f"Using {table.name}.")
        if table and is_file
        else controls.text_area(
            given.PASTE, "Or paste cells, with their header", visit.text(given.PASTE), rows=3
        ),
    ]
    if not table:
        example = controls.button("Download a simulated example", "example") if estimator else None
        return [
            *parts,
            cards.note(f"Up to {MOST_BYTES / 1e6:g} MB. The server keeps no copy."),
            controls.row(example),
        ]
    boxes = [
        (given.WHERE, "Rows to keep", "e.g. year=2023; age>=3"),
        (given.MISSING, "Codes for no value", "e.g. 99, -9"),
    ]
    return parts + [
        controls.box(key, label, visit.text(key), placeholder=hint, text=True)
        for key, label, hint in boxes
        if estimator
    ]


def _option(estimator: Estimator, option: Option, options: dict[str, str]) -> list[Any]:
    key, value = option_key(estimator, option.name), options.get(option.name, "")
    control: Any
    if option.kind == "switch":
        control = controls.switch(key, option.title, value.lower() in ("true", "1", "yes", "on"))
    elif option.kind == "choice":
        control = controls.choice(
            key, option.title, value or option.default, {choice: capital(choice) for choice in option.choices}
        )
    else:
        unset = option.default if options else estimator.example_options.get(option.name, option.default)
        hint = "" if unset is None else str(unset) if estimator.variables else f"e.g. {unset}"
        control = controls.box(key, option.title, value, placeholder=hint, text=option.kind == "text")
    return [control, cards.note(option.help)] if option.help else [control]


def _menu(visit: Visit, key: str, label: str, unset: str, choices: dict[str, str]) -> Any:
    value = visit.text(key) if visit.text(key) in choices else AUTOMATIC
    return controls.dropdown(key, label, value, {AUTOMATIC: unset, **choices})


def _column_choices(found: Found) -> dict[str, str]:
    return {name: name for name in found.header.names[:MOST_CHOICES] if name}


def _column_menu(visit: Visit, estimator: Estimator, found: Found, variable: Variable) -> Any:
    header, choices = found.header, _column_choices(found)
    places = header.candidates.get(variable.name, [])
    unset = "Choose…" if variable.required or places else "None"
    if variable.name in header.chosen:
        unset = "Automatic" if variable.guessed else "None"
    elif variable.spread:
        unset = f"Found: one for each {variable.spread.label}"
    elif len(places) == 1:
        unset = f"Found: {header.names[places[0]]}"
    if variable.guessed and not variable.required and unset != "None":
        choices[NO_COLUMN] = "None"
    label = f"{capital(variable.name.replace('_', ' '))} column"
    if not variable.guessed:
        label = "Compare groups by"
        if any(candidate.spread and candidate.spread.label == "sex" for candidate in found.variables):
            choices["sex"] = "sex"
    return _menu(visit, option_key(estimator, f"{variable.name}_column"), label, unset, choices)


def pickers(visit: Visit, work: Work) -> list[Any]:
    """A menu for each column, and for the sheet, decimal mark and encoding where they are in question."""
    columns: dict[str, Any] = {}
    menus, of_a_log = [], []
    if work.sheets[1:]:
        menus.append(
            _menu(visit, given.SHEET, "Sheet", "Automatic", {sheet.name: sheet.name for sheet in work.sheets})
        )
    if work.estimator and work.found:
        choosable = {variable.name for variable in work.estimator.columns}
        columns = {
            variable.name: _column_menu(visit, work.estimator, work.found, variable)
            for variable in work.found.variables
            if variable.name in choosable
        }
        menus.append(columns.pop("group"))
        if not work.estimation and work.found.variables[:-1] == work.estimator.variables:
            unread = (replace(variable, required=False) for variable in work.estimator.layout_columns)
            of_a_log = [_column_menu(visit, work.estimator, work.found, variable) for variable in unread]
        if work.table and "tag" not in work.found.header.candidates:
            menus.append(
                _menu(visit, given.ONE_PER, "Count each fish once, by", "None", _column_choices(work.found))
            )
    said = work.estimation.warnings if work.estimation else work.faults
    in_question = {remedy.option for message in said for remedy in remedies_of(message)}
    if work.found and (visit.text(given.DECIMAL) in DECIMAL_MARKS or "decimal" in in_question):
        marks = {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}
        menus.append(_menu(visit, given.DECIMAL, "Decimal mark", "Automatic", marks))
    is_guessed = any(sheet.guessed_encoding for sheet in work.sheets) or any(
        "encoding" in message for message in said
    )
    if is_guessed or given.picked(visit, given.ENCODING):
        names = {code: f"{name} ({code})" for code, name in ENCODINGS.items()}
        menus.append(_menu(visit, given.ENCODING, "Encoding", "Guessed", names))
    if work.estimation and len(columns) > MOST_COLUMNS_IN_VIEW:
        if "site" in columns:  # by net or by area is a choice, and no repair
            menus.insert(0, columns.pop("site"))
        return [controls.collapsible("Columns", controls.row(*columns.values())), controls.row(*menus)]
    if of_a_log:
        log = controls.collapsible("If each row is one capture", controls.row(*of_a_log))
        return [controls.row(*columns.values(), *menus), log]
    return [controls.row(*columns.values(), *menus)]
