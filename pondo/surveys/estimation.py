"""From a field file to an estimate."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from pondo.model.errors import InputError, quoted, unknown
from pondo.surveys.catalogue import estimator_named
from pondo.surveys.estimator import Estimator
from pondo.surveys.groups import fit_by_group
from pondo.surveys.results import Estimation
from pondo.tables.header import Header, find_header
from pondo.tables.rows import read_rows
from pondo.tables.sheets import MOST_BYTES, frame_sheet, open_sheets
from pondo.tables.text import read_bytes

DECIMAL_MARKS = {"point": ".", "comma": ","}
SIMULATED = "Simulated example data from pondo: not a real survey"


def estimate(
    name: str,
    table: str | PathLike[str] | bytes | pd.DataFrame | None = None,
    /,
    *,
    columns: Mapping[str, str] | None = None,
    group: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    **options: Any,
) -> Estimation:
    """Run a survey estimator on a file's path, a file's bytes or a DataFrame, or on its options alone.

        estimate("chapman", marked=331, caught=747, recaptured=16)["abundance"].value
        estimate("catch-curve", "catch.xlsx", ages="2-6", group="sex").table()

    `columns` names the column of any variable that cannot be told from its header, and `decimal`
    is "point" or "comma" for a file that leaves it in doubt. Read the result's `warnings`.
    """
    estimator = estimator_named(name)
    if not estimator.variables:
        if table is not None or columns or group or sheet or decimal:
            raise InputError(
                f"{estimator.name} reads no table; give {', '.join(estimator.options.model_fields)}"
            )
        return fit_by_group(estimator, None, estimator.options.checked(options))
    if group and not estimator.compare:
        raise InputError(f"group: {estimator.name} does not compare groups")
    if not isinstance(table, str | PathLike | bytes | pd.DataFrame):
        raise InputError(f"{estimator.name} needs a table: a file's path, its bytes or a DataFrame")
    estimator.options.checked(options)  # before the file, whose name would be put on the error
    path = None if isinstance(table, bytes | pd.DataFrame) else table
    content = table if path is None else read_bytes(path, MOST_BYTES)
    try:
        sheets = open_sheets(content) if isinstance(content, bytes) else [frame_sheet(content)]
        chosen = {**(columns or {}), **({"group": group} if group else {})}
        header = find_header(sheets, estimator.columns, chosen, sheet)
        return estimate_from_header(
            estimator, header, "a table" if path is None else Path(path).name, decimal, options
        )
    except InputError as error:
        raise error.within("table" if path is None else str(path)) from None


def estimate_from_header(
    estimator: Estimator, header: Header, source: str, decimal: str | None, options: Mapping[str, Any]
) -> Estimation:
    """`estimate`, for a table whose header has been found."""
    if decimal and decimal not in DECIMAL_MARKS:
        raise InputError(unknown("decimal mark", decimal, DECIMAL_MARKS))
    checked = estimator.options.checked(options)
    reading = read_rows(header, estimator.columns, DECIMAL_MARKS.get(decimal or ""))
    if header.sheet.name:
        source += f", sheet {quoted(header.sheet.name)}"
    if any(SIMULATED in str(row[0]) for row in header.sheet.rows[: header.position]):
        source += " (simulated)"
    return fit_by_group(estimator, replace(reading, source=source), checked)


def example_file(name: str) -> bytes:
    """An estimator's example as CSV, under a comment that says it is simulated."""
    table = estimator_named(name).example().to_csv(index=False, lineterminator="\n")
    return f"# {SIMULATED}\n{table}".encode()
