"""The rows under a header: which are data, and which are titles, units, totals and notes."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.tables.columns import Cells
from pondo.tables.header import Header, stated_unit
from pondo.tables.numbers import MISSING, marks_shown, plain, written
from pondo.tables.reading import Reading, rows_named
from pondo.tables.sheets import Cell
from pondo.tables.shifts import Rows, refuse_shifted
from pondo.tables.variables import Variable

TOTAL = re.compile(
    r"((\S+ )?(sub-?)?totals?( \S+| \(.*\))?"
    r"|sum|summe|gesamt|mean|average|overall|all( (ages|years|fish))?)[:.]?",
    re.IGNORECASE,
)
UNITS_ROW, TOTALS_ROW, NOTE = "a row of units", "a totals row", "a note below the table"


def read_rows(header: Header, variables: Sequence[Variable], decimal: str | None = None) -> Reading:
    """Every variable's values. `decimal` is "." or ",", for files that leave it in doubt."""
    places = header.columns(variables)
    wanted = {variable: places[variable.name] for variable in variables if variable.name in places}
    numeric = {variable: place for variable, place in wanted.items() if variable.kind != "label"}
    rows, left_out = _body(header, numeric)
    units = {variable: stated_unit(header.names[place], variable) for variable, place in wanted.items()}
    if rows and _states_units(rows[first := next(iter(rows))], numeric):
        stated, left_out[first] = rows.pop(first), UNITS_ROW
        texts = {one: str(stated[place]).strip("()[]") for one, place in numeric.items()}
        units |= {one: text for one, text in texts.items() if plain(text) not in MISSING}
    if not rows:
        raise InputError("has a header but no rows of data")
    refuse_shifted(header, rows, wanted)
    columns = [
        Cells(one, header.names[place], units[one], place, list(rows), [row[place] for row in rows.values()])
        for one, place in wanted.items()
    ]
    frame = _frame(columns, decimal, header.sheet.separator)
    if _ends_in_sums(frame, [one.name for one in numeric], _ends_in_word(rows, wanted)):
        left_out[frame.index[-1]], frame = TOTALS_ROW, frame.iloc[:-1]
    for cells in columns:
        if cells.variable.kind == "year":
            cells.check_years(frame[cells.variable.name].to_numpy())
    warnings = [warning for cells in columns for warning in cells.warnings]
    for reason in (UNITS_ROW, TOTALS_ROW, NOTE):
        if lost := sorted(row for row, why in left_out.items() if why == reason):
            warnings.append(f"Left out {rows_named(lost)}: {reason}.")
    above = header.sheet.rows[: header.position]
    if (
        sum(not any(isinstance(cell, str) and re.search(r"[^\W\d]", cell) for cell in row) for row in above)
        > 1
    ):
        warnings.append(
            f"There are numbers above the header in row {header.sheet.numbers[header.position]}; "
            "they were not read."
        )
    for cells in columns:
        name, missing = cells.variable.name, frame.index[frame[cells.variable.name].isna()].tolist()
        if len(missing) == len(frame):
            raise InputError(f"column {quoted(cells.header)} has no values")
        if missing and cells.variable.if_missing == "refuse":
            cells.refuse(
                rows[missing[0]][cells.column], "has no value, and this estimate needs one in every row"
            )
        if missing and cells.variable.if_missing == "leave out":
            frame, left_out = frame.drop(missing), left_out | dict.fromkeys(missing, f"no {name}")
            warnings.append(f"Left out {rows_named(missing)}: no value in column {quoted(cells.header)}.")
    return Reading(
        frame,
        {cells.variable.name: cells.header for cells in columns},
        {cells.variable.name: cells.unit for cells in columns},
        left_out,
        warnings,
        unknown_units=[cells.variable.name for cells in columns if cells.unknown_unit],
    )


def _body(header: Header, numeric: dict[Variable, int]) -> tuple[Rows, dict[int, str]]:
    """The rows of data, none narrower than the header, and the reason for leaving out each other row."""
    sheet, start, width = header.sheet, header.position + 1, len(header.names)
    left_out = dict.fromkeys(sheet.numbers[: header.position], "above the header")
    rows: Rows = {}
    for number, row in zip(sheet.numbers[start:], sheet.rows[start:], strict=True):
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
    return not any((value := written(row[at], one)) and value.readings for one, at in numeric.items())


def _states_units(row: list[Cell], numeric: dict[Variable, int]) -> bool:
    values = [written(row[at], one) for one, at in numeric.items()]
    unlike_data = None in values or not re.search(r"\d", "".join(map(str, row)))
    return unlike_data and not any(value and value.readings for value in values)


def _frame(columns: list[Cells], decimal: str | None, separator: str | None) -> pd.DataFrame:
    frame = pd.DataFrame({"plus": False}, index=pd.Index(columns[0].rows, name="row"))
    numeric = [cells for cells in columns if cells.variable.kind != "label"]
    marks = marks_shown(value for cells in numeric for value in cells.distinct.values())
    for cells in columns:
        variable = cells.variable
        if variable.kind == "label":
            frame[variable.name] = cells.labels()
            continue
        frame[variable.name] = values = cells.numbers(decimal, marks, separator)
        if variable.kind == "age":
            frame["plus"] = cells.plus_group(values)
        if variable.kind == "fish" and not variable.required and _serial(values):
            raise InputError(
                f"column {quoted(cells.header)} runs {values[0]:g}, {values[1]:g}, "
                f"{values[2]:g} like serial numbers, "
                f"not counts; choose another column or none ({variable.flag} none on the command line)"
            )
    return frame


def _serial(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool((len(steps) > 7 and (steps == 1).all()) or (len(steps) > 30 and (steps > 0).all()))


def _ends_in_word(rows: Rows, read: dict[Variable, int]) -> bool:
    """Whether the first column, which is not read, numbers or dates every row but the last."""
    *others, last = (bool(re.search(r"\d", str(row[0]))) for row in rows.values())
    return 0 not in read.values() and all(others) and not last


def _ends_in_sums(frame: pd.DataFrame, names: list[str], set_apart: bool) -> bool:
    """Whether the last row, though no known label says so, holds totals. Some columns may not add up."""
    last, others = frame[names].iloc[-1].dropna(), frame[names].iloc[:-1]
    sums = np.isclose(last, others[last.index].sum(), rtol=1e-6)
    if len(others) < (2 if set_apart else 3) or not last[sums].any():
        return False
    if sums.all() and (len(last) > 1 or len(last) < len(names)):
        return True
    # A sum of one number, or of none, proves nothing.
    return bool((sums & ((others[last.index] > 0).sum() > 1)).sum() >= (1 if set_apart else 2))
