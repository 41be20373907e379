"""Applies a Selection to the rows under a header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.tables.columns import Cells, labels
from pondo.tables.header import Header
from pondo.tables.messages import advised, flag
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.selection import Condition, Selection, identity
from pondo.tables.sheets import Cell, cell_text
from pondo.tables.shifts import Rows

NOT_KNOWN = re.compile(r"u|unk.*|und(et.*)?|indet.*|not .*(ed|known)|no data|nr|-\d+|9+", re.IGNORECASE)
NUMERAL = re.compile(r"[\divx]+[a-c]?", re.IGNORECASE)


def meeting(header: Header, rows: Rows, condition: Condition) -> tuple[Rows, list[str]]:
    """The rows that meet the condition, and warnings."""
    place = header.place_of(condition.column, "where")
    cells, name = list(dict.fromkeys(row[place] for row in rows.values())), quoted(header.names[place])
    passing, absent = condition.passing(cells)
    has = f"column {name} has {some(quoted(cell_text(cell)) for cell in cells)}"
    guess = header.sheet.guess_behind(map(cell_text, cells))
    if not passing:
        raise InputError(f"no row is left with {condition}; {has}", *guess)
    warnings = [f"No row has {some(map(quoted, absent))}; {has}.", *guess] if absent else []
    blank = [number for number, row in rows.items() if row[place] == "" and "" not in passing]
    if blank and condition.relation != "!=":
        warnings.append(f"Left out {rows_named(blank)}: no value in column {name} to choose by.")
    return {number: row for number, row in rows.items() if row[place] in passing}, warnings


def without_codes(header: Header, rows: Rows, place: int, selection: Selection) -> list[Cell]:
    """A column's cells, with those that stand for no value emptied."""
    cells = [row[place] for row in rows.values()]
    pairs = (code.rpartition("=") for code in selection.missing)
    codes = {
        identity(code) for name, _, code in pairs if not name or header.place_of(name, "missing") == place
    }
    coded = {cell for cell in set(cells) if identity(cell) in codes} if codes else ()
    return ["" if cell in coded else cell for cell in cells] if coded else cells


def code_doubt(rows: pd.DataFrame, name: str, header: str, code: float, factor: float = 1) -> str:
    """The doubt that `code`, in the variable `name`, stands for no value. `factor` is its unit's."""
    found = rows.index[np.isclose(rows[name], code * factor)].tolist()
    real_elsewhere = (rows.drop(columns=name).select_dtypes(float) == code).any(axis=None)
    option = flag("missing", f"{header}={code:.12g}" if real_elsewhere else f"{code:.12g}")
    return advised(
        f"In column {quoted(header)}, {code:.12g} looks like a code for no value ({rows_named(found)}), "
        "but was taken as it stands.",
        "If it is a code, say so" + option + ".",
    )


def as_yes_or_no(column: Cells, yes: Sequence[str]) -> tuple[list[Cell], str, list[str]]:
    """The column with 1 for the stages named and 0 for all others, a note of which is which, and doubts."""
    name, wanted = column.variable.name, {identity(stage): stage for stage in yes}
    identities = {cell: identity(cell) for cell in dict.fromkeys(column.cells)}
    stages = {stage: cell_text(cell) for cell, stage in identities.items() if stage != ""}
    has = f"column {quoted(column.header)} has {some(map(quoted, stages.values()), 12)}"
    absent = [quoted(text) for stage, text in wanted.items() if stage not in stages]
    if len(absent) == len(wanted):
        raise InputError(f"{name}: no row is {some(absent)}; {has}")
    rest = [text for stage, text in stages.items() if stage not in wanted]
    # A stage that no fish is at is no fault, unless it may be a slip for one that counts as no.
    slips = [
        text
        for stage, text in wanted.items()
        if stage not in stages and get_close_matches(text, rest, cutoff=0.75)
    ]
    doubts = [
        f"No row is {quoted(text)}, which may be misspelt; {has}."
        for text in slips
        if not NUMERAL.fullmatch(text)
    ]
    doubts += [
        advised(
            f"{quoted(text)} in column {quoted(column.header)} is counted as not {name}.",
            "If it stands for no value, say so" + flag("missing", text) + ".",
        )
        for text in rest
        if NOT_KNOWN.fullmatch(text)
    ]
    cells: list[Cell] = [
        "" if identities[cell] == "" else float(identities[cell] in wanted) for cell in column.cells
    ]
    return cells, f"Counted as not {name}: {some(map(quoted, rest), 12) or 'none'}.", doubts


def one_per(reading: Reading, header: Header, rows: Rows, column: str) -> Reading:
    """The first row of each identifier. A row that has none is kept."""
    place, numbers = header.place_of(column, "one_per"), reading.rows.index
    identifiers, name = (
        pd.Series(labels([rows[number][place] for number in numbers]), numbers),
        header.names[place],
    )
    repeated = identifiers.duplicated() & identifiers.notna()
    differing = int((reading.rows.groupby(identifiers).nunique() > 1).any(axis=1).sum())
    warning = f"For {differing:,} values of {quoted(name)} the rows differ, and the first was used."
    return replace(
        reading.subset(~repeated),
        left_out={**reading.left_out, **dict.fromkeys(numbers[repeated], f"a repeat of its {name}")},
        warnings=[*reading.warnings, warning] if differing else reading.warnings,
    )
