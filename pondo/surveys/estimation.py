"""From a field file to an estimate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from pondo.model.errors import InputError, quoted, unknown
from pondo.surveys.catalogue import ESTIMATORS, estimator_named
from pondo.surveys.estimator import Estimator
from pondo.surveys.groups import fit_by_group
from pondo.surveys.results import Estimation
from pondo.tables.header import Header, find_header
from pondo.tables.messages import remedies_of
from pondo.tables.reading import Reading
from pondo.tables.selection import ALL_ROWS, Selection, conditions, listed
from pondo.tables.sheets import MOST_BYTES, Sheet, frame_sheet, open_sheets
from pondo.tables.text import read_bytes
from pondo.tables.variables import GROUP, Variable
from pondo.tables.wide import read_wide

DECIMAL_MARKS = {"point": ".", "comma": ","}
MOST_SHEETS_TRIED = 10
SIMULATED = "Simulated example data from pondo: not a real survey"


@dataclass(frozen=True)
class Found:
    """A table's header, and the variables that it has columns for."""

    header: Header
    variables: tuple[Variable, ...]


def estimate(
    name: str,
    table: str | PathLike[str] | bytes | pd.DataFrame | Estimation | None = None,
    /,
    *,
    columns: Mapping[str, str] | None = None,
    group: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Any = None,
    missing: Any = None,
    one_per: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> Estimation:
    """Run the survey estimator called `name`, on a table or on its options alone.

    `table` is a path, the bytes of a CSV or xlsx file, a DataFrame, or an earlier result that feeds this
    estimator. `options` are the estimator's own, which `pondo estimate NAME --help` lists.

    columns    the header of any variable that is not found, as in {"length": "FL"}
    group      a column whose values are each fitted, and tested for a difference
    sheet      the sheet of a workbook, where several could hold the data
    decimal    "point" or "comma", where the numbers leave it in doubt
    where      the rows to keep: "year=2023", a list of such, or {"year": 2023}
    missing    codes for no value: [99, -9], or "age=99" for one column
    one_per    a column that names fish, each of which then counts once
    encoding   the code page of a file that is not Unicode, such as "cp1250"

    Returns an `Estimation`, whose estimates have 95% limits. Read its `warnings`, which include its
    `doubts`. Raises InputError, naming the cell or option, where the data give no estimate.

        estimate("chapman", marked=331, caught=747, recaptured=16)["abundance"].value
        estimate("catch-curve", "catch.xlsx", ages="2-6", where="year=2023", group="sex").table()
        estimate("movement", "captures.csv").fit.tables["movement"]
    """
    estimator = estimator_named(name)
    checked = estimator.options.checked(options)
    selection = Selection(conditions(where), listed(missing), str(one_per).strip() if one_per else None)
    if not estimator.variables:
        if table is not None or selection != ALL_ROWS or any((columns, group, sheet, decimal, encoding)):
            raise InputError(
                f"{estimator.name} reads no table; give {', '.join(estimator.options.model_fields)}"
            )
        fit = estimator.fit(Reading(pd.DataFrame(), {}), checked)
        return Estimation(estimator.name, dict(checked), fit, warnings=list(fit.warnings))
    if isinstance(table, Estimation):
        table = handed_on(table, estimator)
    if not isinstance(table, str | PathLike | bytes | pd.DataFrame):
        raise InputError(f"{estimator.name} needs a table: a file's path, its bytes or a DataFrame")
    path = None if isinstance(table, bytes | pd.DataFrame) else table
    content = table if path is None else read_bytes(path, MOST_BYTES)
    try:
        sheets = open_sheets(content, encoding) if isinstance(content, bytes) else [frame_sheet(content)]
        chosen = {**(columns or {}), **({"group": group} if group else {})}
        found = find_table(estimator, sheets, chosen, sheet, dict(checked))
        source = "a table" if path is None else Path(path).name
        return estimate_from(estimator, found, source, decimal, selection, options)
    except InputError as error:
        raise error.within("table" if path is None else str(path)) from None


def handed_on(earlier: Estimation, estimator: Estimator) -> pd.DataFrame:
    """The table of an earlier result that this estimator reads, with its units in its headers."""
    feeds = estimator_named(earlier.estimator).feeds
    if not feeds or feeds[0] != estimator.name:
        raise InputError(f"{estimator.name} cannot work from the result of {earlier.estimator}")
    unit = earlier.reading and earlier.reading.units.get("length")
    return earlier.fit.tables[feeds[1]].rename(columns={"length": f"length ({unit})"} if unit else {})


def find_table(
    estimator: Estimator,
    sheets: Sequence[Sheet],
    chosen: Mapping[str, str],
    sheet: str | None,
    options: Mapping[str, Any],
) -> Found:
    """In the estimator's usual layout or, where that lacks a column, in one of its others."""
    chosen = {name: column for name, column in chosen.items() if column}
    usual = estimator.columns_with(options)
    for layout in estimator.layouts:
        variables = (*layout.variables, GROUP)
        if layout.suits and chosen.keys() <= {variable.name for variable in variables}:
            header = find_header(sheets, variables, chosen, sheet)
            is_asked_for = bool(chosen.keys() - {variable.name for variable in usual})
            if is_asked_for or (header.has(variables) and layout.suits(header)):
                return Found(header, variables)
    with_options = {variable.name for variables in estimator.with_option.values() for variable in variables}
    for name in chosen.keys() & with_options - {variable.name for variable in usual}:
        flags = " or ".join(f"--{option}" for option in estimator.with_option)
        raise InputError(f"the {name} column is read only with {flags}")
    found = Found(find_header(sheets, usual, chosen, sheet), usual)
    for layout in (layout for layout in estimator.layouts if not layout.suits):
        variables = (*layout.variables, GROUP)
        can_be_chosen = {variable.name for variable in variables if not variable.spread}
        is_lacking = not found.header.candidates.get(layout.instead_of)
        if (is_lacking or found.header.may_span_columns) and chosen.keys() <= can_be_chosen:
            header = find_header(sheets if is_lacking else [found.header.sheet], variables, chosen, sheet)
            if header.has(variables) and (is_lacking or header.position == found.header.position + 1):
                return Found(header, variables)
    return found


def estimators_for(sheets: Sequence[Sheet]) -> list[Estimator]:
    """Those that some sheet has the columns for, starting with those that need the most of them."""

    def columns_needed(estimator: Estimator, sheet: Sheet) -> int:
        found = find_table(estimator, [sheet], {}, None, {})
        needed = sum(
            len(found.header.candidates[variable.name]) for variable in found.variables if variable.required
        )
        is_suited = found.header.has(found.variables) and (
            not estimator.suits or estimator.suits(found.header)
        )
        return needed if is_suited else 0

    needs = {
        name: max(columns_needed(estimator, sheet) for sheet in sheets[:MOST_SHEETS_TRIED])
        for name, estimator in ESTIMATORS.items()
        if estimator.variables
    }
    return [ESTIMATORS[name] for name in sorted(needs, key=lambda name: -needs[name]) if needs[name]]


def estimate_from(
    estimator: Estimator,
    found: Found,
    source: str,
    decimal: str | None,
    selection: Selection,
    options: Mapping[str, Any],
) -> Estimation:
    """`estimate`, for a table that has been found."""
    if decimal and decimal not in DECIMAL_MARKS:
        raise InputError(unknown("decimal mark", decimal, DECIMAL_MARKS))
    header, checked = found.header, estimator.options.checked(options)
    selection = replace(selection, yes=listed(getattr(checked, "mature", None)))
    reading = read_wide(header, found.variables, DECIMAL_MARKS.get(decimal or ""), selection)
    if header.sheet.name:
        source += f", sheet {quoted(header.sheet.name)}"
    if any(SIMULATED in str(row[0]) for row in header.sheet.rows[: header.position]):
        source += " (simulated)"
    choices = {
        "where": " and ".join(map(str, selection.where)),
        "missing": ",".join(selection.missing),
        "one per": selection.one_per or "",
        **{f"{name}_column": column for name, column in header.chosen.items() if name != "group"},
    }
    notes = [*reading.notes]
    if guess := header.sheet.guessed_encoding:
        notes.append(f"The file's encoding was guessed to be {guess}.")
    reading = replace(
        reading,
        source=source,
        notes=notes,
        choices={key: choice for key, choice in choices.items() if choice},
    )
    estimation = fit_by_group(estimator, reading, checked)
    remedies = [remedy for doubt in estimation.doubts for remedy in remedies_of(doubt)]
    quoted_labels = (value for remedy in remedies for value in (remedy.value, *remedy.alternatives))
    warnings = [*estimation.warnings, *header.sheet.guess_behind(quoted_labels)]
    return replace(estimation, warnings=list(dict.fromkeys(warnings)))


def example_file(name: str) -> bytes:
    """An estimator's example as CSV, under a comment that says it is simulated."""
    table = estimator_named(name).example().to_csv(index=False, lineterminator="\n")
    return f"# {SIMULATED}\n{table}".encode()
