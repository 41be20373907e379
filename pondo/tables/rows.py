"""The rows under a header: which are data, and which are titles, units, totals and notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.tables.columns import Cells, filled_down, labels
from pondo.tables.header import Header, letters, words_in
from pondo.tables.kept import as_yes_or_no, code_doubt, meeting, one_per, without_codes
from pondo.tables.limits import MOST_CELLS, refuse_too_sparse
from pondo.tables.messages import flag
from pondo.tables.numbers import MISSING, marks_shown, plain, written
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.selection import ALL_ROWS, Selection, identity
from pondo.tables.sheets import Cell, cell_text
from pondo.tables.shifts import Rows, refuse_shifted
from pondo.tables.variables import GROUP, Variable
from pondo.tables.workbooks import UNCOMPUTED

TOTAL = re.compile(
    r"((\S+ )?(sub-?)?totals?( \S+| \(.*\))?"
    r"|sum|summe|gesamt|mean|average|overall|all( (ages|years|fish))?)[:.]?",
    re.IGNORECASE,
)
NEEDS_A_VALUE = "has no value, and this estimate needs one in every row"
UNITS_ROW, TOTALS_ROW, NOTE = "a row of units", "a totals row", "a note below the table"


def read_rows(
    header: Header, variables: Sequence[Variable], decimal: str | None = None, selection: Selection = ALL_ROWS
) -> Reading:
    """Every variable's values. `decimal` is "." or ",", for files that leave it in doubt."""
    places = header.columns(variables)
    wanted = {variable: places[variable.name] for variable in variables if variable.name in places}
    numeric = {variable: place for variable, place in wanted.items() if variable.kind != "label"}
    rows, left_out = _body(header, numeric)
    _refuse_uncomputed(
        rows,
        [*wanted.values(), *(header.place_of(condition.column, "where") for condition in selection.where)],
    )
    units = _take_units(header, rows, wanted, left_out, selection)
    if not rows:
        raise InputError("has a header but no rows of data")
    refuse_shifted(header, rows, wanted)
    warnings: list[str] = []
    notes: list[str] = []
    doubts: list[str] = []
    labelling = [
        header.place_of(condition.column, "where")
        for condition in selection.where
        if condition.relation != "!="
    ]
    labelling += [at for variable, at in wanted.items() if variable == GROUP]
    for at in set(labelling) - set(numeric.values()):
        warnings += _fill_down(header, rows, at)
    for condition in selection.where:
        kept, said = meeting(header, rows, condition)
        left_out |= dict.fromkeys(rows.keys() - kept.keys(), f"not {condition}")
        rows, warnings = kept, warnings + said
    columns = [
        Cells(
            variable,
            header.names[at],
            units[variable],
            at,
            list(rows),
            without_codes(header, rows, at, selection),
        )
        for variable, at in wanted.items()
    ]
    for cells in columns:
        if cells.variable.kind == "flag" and selection.yes:
            cells.cells, note, unsure = as_yes_or_no(cells, selection.yes)
            notes, doubts = [*notes, note], doubts + unsure
    frame = _frame(columns, decimal, header.sheet.separator)
    if _ends_in_sums(frame, list(numeric), _ends_in_word(rows, wanted)):
        left_out[frame.index[-1]], frame = TOTALS_ROW, frame.iloc[:-1]
    for cells in columns:
        if cells.variable.kind == "year":
            cells.check_years(frame[cells.variable.name].to_numpy())
        if cells.variable.kind == "label":
            cells.warnings += header.sheet.guess_behind(map(cell_text, set(cells.cells)))
    warnings += [
        *(warning for cells in columns for warning in cells.warnings),
        *_passed_over(header, left_out),
    ]
    others = _other_columns(header, {number: rows[number] for number in frame.index}, wanted)
    reading = Reading(
        frame,
        {cells.variable.name: cells.header for cells in columns},
        {cells.variable.name: cells.unit for cells in columns},
        left_out,
        list(dict.fromkeys(warnings)),
        unknown_units=[cells.variable.name for cells in columns if cells.unknown_unit],
        doubts=[*doubts, *_code_doubts(columns, frame)],
        notes=notes,
        others=others,
        places={cells.variable.name: letters(cells.column) for cells in columns},
    )
    for cells in columns:
        reading = _complete(reading, cells)
    lacking = frame.index.difference(reading.rows.index)
    reading = replace(reading, incomplete=others.loc[lacking].assign(**frame.loc[lacking]))
    return one_per(reading, header, rows, selection.one_per) if selection.one_per else reading


def _take_units(
    header: Header, rows: Rows, read: dict[Variable, int], left_out: dict[int, str], selection: Selection
) -> dict[Variable, str]:
    """Each column's unit. A first row that states units is moved from `rows` to `left_out`."""
    units = {variable: header.unit(variable, at) for variable, at in read.items()}
    numeric = {variable: at for variable, at in read.items() if variable.kind != "label"}
    first, codes = next(iter(rows), 0), set(map(identity, selection.missing))
    if rows and _states_units(rows[first], numeric) and codes.isdisjoint(map(identity, rows[first])):
        stated, left_out[first] = rows.pop(first), UNITS_ROW
        for variable, at in numeric.items():
            # A header that is merged down over this row comes again in it.
            if stated[at] != header.names[at] and plain(text := str(stated[at]).strip("()[]")) not in MISSING:
                units[variable] = text
    return units


def _fill_down(header: Header, rows: Rows, place: int) -> list[str]:
    if not (filled := filled_down([row[place] for row in rows.values()])):
        return []
    for (number, row), cell in zip(rows.items(), filled, strict=True):
        rows[number] = [*row[:place], cell, *row[place + 1 :]]  # the row itself is the sheet's
    return [f"Each value in column {quoted(header.names[place])} was taken for the empty cells below it too."]


def _refuse_uncomputed(rows: Rows, places: Sequence[int]) -> None:
    cells = [
        f"{letters(at)}{number}" for at in places for number, row in rows.items() if row[at] == UNCOMPUTED
    ]
    if cells:
        raise InputError(
            f"the file holds no value for the formula in cell {some(cells)}; "
            "open it in a spreadsheet program and save it again, which computes them"
        )


def _passed_over(header: Header, left_out: dict[int, str]) -> Iterator[str]:
    for reason in (UNITS_ROW, TOTALS_ROW, NOTE):
        if lost := sorted(row for row, why in left_out.items() if why == reason):
            yield f"Left out {rows_named(lost)}: {reason}."
    above = header.sheet.rows[: header.position]
    if (
        sum(not any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in row) for row in above)
        > 1
    ):
        row = header.sheet.numbers[header.position]
        yield f"There are numbers above the header in row {row}; they were not read."


def _other_columns(header: Header, rows: Rows, read: dict[Variable, int]) -> pd.DataFrame:
    places = [at for at, name in enumerate(header.names) if name and at not in read.values()]
    if len(places) * len(rows) > MOST_CELLS:  # most are gaps, so the emptiest columns are passed over
        gaps = [column.count("") for column in zip(*rows.values(), strict=False)]
        places = sorted(sorted(places, key=gaps.__getitem__)[: MOST_CELLS // len(rows)])
    by_name = {header.names[at]: at for at in places}
    cells = np.empty((len(by_name), len(rows)), object)
    for column, at in zip(cells, by_name.values(), strict=True):
        column[:] = [row[at] for row in rows.values()]
    return pd.DataFrame(cells.T, pd.Index(list(rows), name="row"), list(by_name), dtype=object, copy=False)


def _code_doubts(columns: list[Cells], frame: pd.DataFrame) -> Iterator[str]:
    for cells in (column for column in columns if column.variable.kind != "label"):
        name = cells.variable.name
        for code in cells.likely_codes(frame[name].to_numpy()):
            yield code_doubt(frame, name, cells.header, code, cells.factor)


def _complete(reading: Reading, cells: Cells) -> Reading:
    """Without the rows that lack this variable, if it is declared so."""
    variable, lacking = cells.variable, reading.rows[cells.variable.name].isna()
    missing = reading.rows.index[lacking].tolist()
    may_be_empty = variable.spread or (
        variable.guessed and variable.kind == "label" and not variable.required
    )
    if lacking.all() and not may_be_empty:
        raise InputError(f"column {quoted(cells.header)} has no values")
    if not missing or variable.if_missing == "keep":
        return reading
    if variable.if_missing == "refuse":
        raise InputError(f"{reading.cell(variable.name, missing[0])}: {NEEDS_A_VALUE}")
    what = "zero or no value" if variable.zero_is_missing else "no value"
    return replace(
        reading.subset(~lacking),
        left_out={**reading.left_out, **dict.fromkeys(missing, f"no {variable.name}")},
        warnings=[
            *reading.warnings,
            f"Left out {rows_named(missing)}: {what} in column {quoted(cells.header)}.",
        ],
    )


def _body(header: Header, numeric: dict[Variable, int]) -> tuple[Rows, dict[int, str]]:
    """The rows of data, none narrower than the header, and the reason for leaving out each other row."""
    sheet, start, width = header.sheet, header.position + 1, len(header.names)
    left_out = dict.fromkeys(sheet.numbers[: header.position], "above the header")
    refuse_too_sparse(len(sheet.rows) * width)
    rows: Rows = {}
    for number, row in zip(sheet.numbers[start:], sheet.rows[start:], strict=True):
        if len(row) < width:
            row = row + [""] * (width - len(row))
        first = next(cell for cell in row if cell != "") if any(row) else 0.0
        labels = [cell for cell in (first, *(row[at] for at in numeric.values())) if isinstance(cell, str)]
        if any(map(TOTAL.fullmatch, labels)):
            left_out[number] = TOTALS_ROW
        elif row[0] == first and str(first).startswith("#") and _is_words(row, numeric):
            left_out[number] = "a comment"
        else:
            rows[number] = row
    for number in reversed(list(rows)):
        if not _is_words(rows[number], numeric):
            break
        left_out[number] = NOTE
        del rows[number]
    return rows, left_out


def _is_words(row: list[Cell], numeric: dict[Variable, int]) -> bool:
    """Whether a row is prose: it starts with words, and has no number in any column that is read."""
    text = next((cell for cell in row if cell != ""), "")
    if not isinstance(text, str) or plain(text) in MISSING or not re.search(r"[^\W\d]{2}", text):
        return False
    if not numeric:  # a table of labels, in which a note is a sentence alone in its row
        return " " in text and len(row) - row.count("") == 1 < len(row) and len(words_in(text)) > 2
    if any(row[at] == UNCOMPUTED for at in numeric.values()):
        return False
    return not any(
        (value := written(row[at], variable)) and value.readings for variable, at in numeric.items()
    )


def _states_units(row: list[Cell], numeric: dict[Variable, int]) -> bool:
    values = [written(row[at], variable) for variable, at in numeric.items()]
    unlike_data = None in values or not re.search(r"\d", "".join(map(str, row)))
    return bool(numeric) and unlike_data and not any(value and value.readings for value in values)


def _frame(columns: list[Cells], decimal: str | None, separator: str | None) -> pd.DataFrame:
    frame = pd.DataFrame({"plus": False}, index=pd.Index(columns[0].rows, name="row"))
    numeric = [cells for cells in columns if cells.variable.kind != "label"]
    marks = cache(lambda: marks_shown(value for cells in numeric for value in cells.distinct.values()))
    for cells in columns:
        variable = cells.variable
        if variable.kind == "label":
            frame[variable.name] = labels(cells.cells)
            continue
        frame[variable.name] = values = cells.numbers(decimal, marks, separator)
        if variable.kind == "age":
            frame["plus"] = cells.plus_group(values)
        del cells.distinct  # it can outweigh the whole file
        if variable.kind == "fish" and not variable.required and _serial(values):
            raise InputError(
                f"column {quoted(cells.header)} runs {values[0]:g}, {values[1]:g}, "
                f"{values[2]:g} like serial numbers, "
                "not counts; choose another column or none" + flag(variable.option, "none")
            )
    return frame


def _serial(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((len(steps) > 7 and (steps == 1).all()) or (len(steps) > 30 and (steps > 0).all()))


def _ends_in_word(rows: Rows, read: dict[Variable, int]) -> bool:
    """Whether the first column, which is not read, numbers or dates every row but the last."""
    from_last = (bool(re.search(r"\d", str(row[0]))) for row in reversed(rows.values()))
    return 0 not in read.values() and not next(from_last) and all(from_last)


def _ends_in_sums(frame: pd.DataFrame, variables: list[Variable], set_apart: bool) -> bool:
    """Whether the last row, though no known label says so, holds totals. Some columns may not add up."""
    names = [variable.name for variable in variables]
    last, others = frame[names].iloc[-1].dropna(), frame[names].iloc[:-1]
    sums = np.isclose(last, others[last.index].sum(), rtol=1e-6)
    if len(others) < (2 if set_apart else 3) or not last[sums].any():
        return False
    if sums.all() and (len(last) > 1 or len(last) < len(names)):
        return True
    # Among many columns of small counts, a few add up by chance.
    if sums.sum() <= sum(bool(variable.spread) for variable in variables) / 2:
        return False
    # A sum of one number, or of none, proves nothing.
    return bool((sums & ((others[last.index] > 0).sum() > 1)).sum() >= (1 if set_apart else 2))
