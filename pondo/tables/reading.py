"""What the reader returns, and how messages name its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.errors import quoted


@dataclass(frozen=True)
class Reading:
    """What was read from a table, and what was not."""

    rows: pd.DataFrame  # a column a variable, indexed by row of the file
    columns: Mapping[str, str]  # each variable's header
    units: Mapping[str, str] = field(default_factory=dict)
    left_out: Mapping[int, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    source: str = "a table"  # the name of the file, and of its sheet
    unknown_units: Sequence[str] = ()  # the variables whose stated unit could not be converted
    doubts: Sequence[str] = ()  # reasons to think that the rows are not what they are taken for
    notes: Sequence[str] = ()  # how the table was read, where that needs no warning
    others: pd.DataFrame = field(default_factory=pd.DataFrame)  # the cells of the other columns, row for row
    incomplete: pd.DataFrame = field(default_factory=pd.DataFrame)  # the same, of rows that lack a value
    places: Mapping[str, str] = field(default_factory=dict)  # each variable's column, by its letter
    choices: Mapping[str, str] = field(default_factory=dict)  # what the user said of its rows and columns

    def subset(self, kept: Any) -> "Reading":
        """The rows for which `kept` is true."""
        kept = np.asarray(kept)
        return replace(self, rows=self.rows[kept], others=self.others[kept])

    def cell(self, name: str, row: int) -> str:
        """How a message names the cell of this variable in this row of the file."""
        return cell_named(self.places[name], row, self.columns[name])

    def axis_label(self, name: str) -> str:
        """A variable's name with its unit, as in "Length (mm)"."""
        return f"{name.capitalize()} ({self.units.get(name) or 'as in the file'})"


def some(values: Any, most: int = 8) -> str:
    """The first few of many numbers or names, for a message."""
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def cell_named(letter: str, row: int, header: str) -> str:
    """A cell for a message, as in "cell B7 (row 7, column 'TL')"."""
    return f"cell {letter}{row} (row {row}, column {quoted(header)})"


def rows_named(rows: Sequence[int]) -> str:
    """Row numbers for a message, as in "row 7" or "rows 7, 9"."""
    return f"{'rows' if len(rows) > 1 else 'row'} {some(rows)}"
