"""What the reader returns, and how messages name its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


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

    def axis_label(self, name: str) -> str:
        return f"{name.capitalize()} ({self.units.get(name) or 'as in the file'})"


def some(values: Any, most: int = 8) -> str:
    """The first few of many numbers or names, for a message."""
    texts = [f"{value:g}" if isinstance(value, float) else str(value) for value in values]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if len(texts) > most else "")


def rows_named(rows: Sequence[int]) -> str:
    return f"row{'s' * (len(rows) > 1)} {some(rows)}"
