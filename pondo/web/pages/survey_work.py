"""What the user has given the page of field files, and the estimate that comes of it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pondo.model.errors import InputError
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import (
    DECIMAL_MARKS,
    Found,
    estimate,
    estimate_from,
    estimators_for,
    example_file,
    find_table,
)
from pondo.surveys.estimator import Estimator
from pondo.surveys.results import Estimation
from pondo.tables.header import NO_COLUMN
from pondo.tables.messages import Message, parts_of
from pondo.tables.selection import ALL_ROWS, Selection, conditions, listed
from pondo.tables.sheets import Sheet, open_sheets
from pondo.web.visit import File, Visit

UPLOAD, DROPPED, HANDED_ON = "survey_file", "survey_drop", "survey_result"
ESTIMATOR, PASTE = "survey.estimator", "survey.paste"
# What is said about one table. It may quote the user's data, so it stays out of the link.
SHEET, DECIMAL, ENCODING = "survey.sheet", "survey.decimal", "survey.encoding"
WHERE, MISSING, ONE_PER = "survey.where", "survey.missing", "survey.one_per"
AUTOMATIC = "(automatic)"
FIRST_SHOWN = "chapman"  # by the first release, whose links to it need not name it


@dataclass
class Work:
    """How far the user's inputs got: to sheets, to a header, to an estimate, or to faults."""

    estimator: Estimator | None
    table: File | None
    is_example: bool = False
    sheets: Sequence[Sheet] = ()
    offered: Sequence[Estimator] = ()  # those that the user's table has columns for
    found: Found | None = None
    estimation: Estimation | None = None
    faults: list[str] = field(default_factory=list)


def option_key(estimator: Estimator, name: str) -> str:
    """The form's key for one of an estimator's options or columns."""
    return f"survey.{estimator.name}.{name}"


def picked(visit: Visit, key: str) -> str:
    """What a menu that starts as automatic has been set to."""
    return "" if visit.text(key) == AUTOMATIC else visit.text(key)


def given_options(visit: Visit, estimator: Estimator) -> dict[str, str]:
    """The options that the user has filled in, as text. It also marks them for the link."""
    keys = {name: option_key(estimator, name) for name in estimator.options.model_fields}
    visit.linked |= set(keys.values())
    return {name: text for name, key in keys.items() if (text := visit.text(key).strip())}


def own_table(visit: Visit) -> File | None:
    """The user's table: a result that was handed on, or else an upload, or else pasted text."""
    pasted = File("the pasted table", visit.text(PASTE).encode()) if visit.text(PASTE).strip() else None
    return visit.files.get(HANDED_ON) or visit.files.get(UPLOAD) or pasted


def _sheets(visit: Visit, table: File) -> tuple[Sheet, ...]:
    return tuple(visit.once(open_sheets, table.content, picked(visit, ENCODING) or None))


def offered(visit: Visit) -> list[Estimator]:
    """The estimators that the user's table has columns for; none if it cannot be read."""
    with suppress(InputError):
        if table := own_table(visit):
            return visit.once(estimators_for, _sheets(visit, table))
    return []


def chosen_estimator(visit: Visit) -> Estimator | None:
    """The one that the user picked, or else the only one that their table allows."""
    is_old_link = any(key.startswith(f"survey.{FIRST_SHOWN}.") for key in visit.form)
    name = visit.choice(ESTIMATOR, [AUTOMATIC, *ESTIMATORS], FIRST_SHOWN if is_old_link else AUTOMATIC)
    if name != AUTOMATIC:
        return ESTIMATORS[name]
    return offered(visit)[0] if len(offered(visit)) == 1 else None


def work_out(visit: Visit) -> Work:
    """Faults are kept rather than raised, since the pickers that mend them stand among the results."""
    estimator = chosen_estimator(visit)
    work = Work(estimator, own_table(visit))
    try:
        if estimator is None:
            work.sheets, work.offered = _sheets(visit, work.table) if work.table else (), offered(visit)
        elif estimator.variables:
            _from_table(visit, work, estimator)
        else:
            # All of the example or none of it, so that no made-up number joins the user's.
            options = given_options(visit, estimator)
            given: dict[str, Any] = dict(options or estimator.example_options)
            work.is_example = not options
            work.estimation = replace(estimate(estimator.name, **given), made_up=work.is_example)
    except InputError as error:
        titles = {option.name: option.title for option in estimator.described_options()} if estimator else {}
        titles |= {"where": "Rows to keep", "missing": "Codes for no value"}
        work.faults = [_titled(fault, titles) for fault in error.faults]
    return work


def _titled(fault: str, titles: dict[str, str]) -> str:
    """A fault that starts with an option's name, with that option's title on the page instead."""
    opening, *rest = parts_of(fault)
    name, colon, complaint = str(opening).partition(":")
    return Message(titles[name], colon, complaint, *rest) if name in titles else fault


def _from_table(visit: Visit, work: Work, estimator: Estimator) -> None:
    options, work.is_example, work.offered = given_options(visit, estimator), not work.table, offered(visit)
    table = work.table or File("the example", example_file(estimator.name))
    work.sheets = _sheets(visit, table)
    sheet = next((sheet.name for sheet in work.sheets if sheet.name == visit.text(SHEET)), None)
    work.found = find_table(estimator, work.sheets, {}, sheet, options)
    names, read = (
        work.found.header.names,
        [variable.name for variable in (*estimator.columns_with(options), *estimator.layout_columns)],
    )
    picks = {name: picked(visit, option_key(estimator, f"{name}_column")) for name in read}
    # A pick made for another table lapses.
    possible = (
        *names,
        NO_COLUMN,
        *(variable.spread.label for variable in work.found.variables if variable.spread),
    )
    if chosen := {name: pick for name, pick in picks.items() if pick and pick in possible}:
        work.found = find_table(estimator, work.sheets, chosen, sheet, options)
    selection, decimal = ALL_ROWS, None
    if work.table:
        one_per = visit.text(ONE_PER) if visit.text(ONE_PER) in names else None
        selection = Selection(conditions(visit.text(WHERE)), listed(visit.text(MISSING)), one_per or None)
        decimal = visit.text(DECIMAL) if visit.text(DECIMAL) in DECIMAL_MARKS else None
    work.estimation = estimate_from(estimator, work.found, table.name, decimal, selection, options)
