"""The table of how each column was read."""

from collections.abc import Sequence

import pandas as pd

from pondo.fitting.observations import ColumnReading

SHOWN = ("species", "kind", "gear", "ages", "unit", "timing", "error", "status", "message")


def columns_table(readings: Sequence[ColumnReading]) -> pd.DataFrame:
    """A row a column of the record, under the name that `columns=` knows it by."""
    rows = [[reading.key, *(getattr(reading, cell) for cell in SHOWN)] for reading in readings]
    return pd.DataFrame(rows, columns=["column", *SHOWN])
