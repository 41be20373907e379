"""Turns what the user changes on the Monitoring record page into their kept choices."""

from collections.abc import Callable

from pondo.fitting.observations import ColumnReading
from pondo.fitting.record import corrected
from pondo.model.errors import InputError
from pondo.web.page import Action, Update
from pondo.web.pages.record_choices import Choices, choices_of, tag
from pondo.web.pages.record_columns import CELL, CELLS
from pondo.web.pages.record_inputs import FilesRead, reading
from pondo.web.pages.record_lake import ANOTHER_FISH, CHOICE, FIGURE, ROLE, Proposal
from pondo.web.visit import Visit

GONE = "That is no longer in the record; the page now shows what is."


def change(visit: Visit, _: str) -> Update:
    typed = [key for key in visit.form if key.startswith((CHOICE, ROLE, FIGURE, CELL, ANOTHER_FISH))]
    if not typed:
        return Update()
    choices = choices_of(visit)
    for key in typed:
        try:
            choices = _changed(visit, choices, key, visit.text(key).strip())
        except InputError as error:
            visit.refused[key] = tuple(fault.replace("_", " ", 1).capitalize() for fault in error.faults)
    return Update(dict.fromkeys(typed), keep=choices.kept())


def _changed(visit: Visit, choices: Choices, key: str, text: str) -> Choices:
    if key.startswith(CHOICE):
        return choices.replace(**{key.removeprefix(CHOICE): text or None})
    read = reading(visit, choices)
    if key == ANOTHER_FISH:
        return _proposal(read).with_fish(text) if text else choices
    if key.startswith(ROLE):
        return _proposal(read).with_role(_fish(read, key.removeprefix(ROLE)), text)
    part, _, tagged = key.partition(":")[2].partition(":")
    if key.startswith(FIGURE):
        fish = _fish(read, tagged)
        figures = choices.figures.get(fish, {}) | {part: text}
        return choices.replace(
            figures=choices.figures | {fish: {field: typed for field, typed in figures.items() if typed}}
        )
    if part not in CELLS:
        raise InputError(GONE)
    column = _column(read, tagged)
    return _proposal(read).with_column(column.key, corrected(column, **{part: text}))


def _proposal(read: FilesRead) -> Proposal:
    if read.proposal is None:
        raise InputError(*read.faults)
    return read.proposal


def _fish(read: FilesRead, tagged: str) -> str:
    for name in _proposal(read).roles:
        if tag(name) == tagged:
            return name
    raise InputError(GONE)


def _column(read: FilesRead, tagged: str) -> ColumnReading:
    for column in read.columns:
        if tag(column.key) == tagged:
            return column
    raise InputError(GONE)


def _setting_column(correction: Callable[[ColumnReading], str | None]) -> Action:
    def act(visit: Visit, tagged: str) -> Update:
        read = reading(visit)
        column = _column(read, tagged)
        return Update(keep=_proposal(read).with_column(column.key, correction(column)).kept())

    return act


def undo_column(visit: Visit, tagged: str) -> Update:
    choices = choices_of(visit)
    others = {key: text for key, text in choices.columns.items() if tag(key) != tagged}
    return Update(keep=choices.replace(columns=others).kept())


ACTIONS: dict[str, Action] = {
    "change": change,
    "add_fish": lambda visit, name: Update(keep=_proposal(reading(visit)).with_fish(name).kept()),
    "leave_out": _setting_column(lambda column: None),
    "read_column": _setting_column(corrected),
    "undo_column": undo_column,
}
