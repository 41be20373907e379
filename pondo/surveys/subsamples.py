"""Whether the fish that were aged were picked by their length."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pondo.model.errors import quoted
from pondo.surveys.splits import numbered
from pondo.tables.header import words_in
from pondo.tables.reading import Reading

LENGTH_WORD = re.compile(r"\w*len(gth)?\w*|[tfs]?l|size|lcat")
LEAST_UNAGED, LENGTH_CLASSES = 0.05, 8


@dataclass(frozen=True)
class Subsample:
    """How many of the measured fish were aged. As text, it is the start of a doubt."""

    column: str  # of lengths
    aged: float
    measured: float
    longest: float

    def __str__(self) -> str:
        return (
            f"Only {self.aged:,.0f} of {self.measured:,.0f} fish were aged, and unevenly by column "
            f"{quoted(self.column)}"
        )


def subsample(table: Reading) -> Subsample | None:
    """If the share of fish aged changes with their length."""
    if "age" not in table.incomplete or table.rows.index.has_duplicates:
        return None
    unaged = table.incomplete[table.incomplete["age"].isna()]
    if len(unaged) < LEAST_UNAGED * len(table.rows) or not (column := _length_column(table)):
        return None
    both = pd.concat([table.others.assign(**table.rows), unaged], ignore_index=True)
    lengths, is_aged = numbered(both[column]), both["age"].notna()
    if lengths.nunique() < 2:
        return None
    fish = both["catch"].fillna(0) if "catch" in table.rows else pd.Series(1.0, both.index)
    classes = np.ceil(LENGTH_CLASSES * lengths.rank(pct=True))
    counts = pd.crosstab(classes, is_aged, fish, aggfunc="sum").fillna(0).to_numpy()
    expected = np.maximum(np.outer(counts.sum(axis=1), counts.sum(axis=0)) / max(counts.sum(), 1), 1e-9)
    if not scipy.special.chdtrc(len(counts) - 1, ((counts - expected) ** 2 / expected).sum()) < 0.001:
        return None
    return Subsample(table.columns.get(column, column), fish[is_aged].sum(), fish.sum(), lengths.max())


def _length_column(table: Reading) -> str | None:
    """The one that is read, or named so, or else one that rises with age."""
    if "length" in table.rows:
        return "length"
    ages = table.rows["age"].reset_index(drop=True).rank()
    named = (name for name in table.others if any(map(LENGTH_WORD.fullmatch, words_in(name))))
    rising = (
        name
        for name, cells in table.others.items()
        if (sizes := numbered(cells)).nunique() > LENGTH_CLASSES
        and sizes.rank().cov(ages) > 0.6 * ages.var() > 0
    )
    return next(named, None) or next(rising, None)


def aged_unevenly(table: Reading, _: Any) -> Iterator[str]:
    """Such a subsample has too many of the shortest and the longest fish of each age."""
    if found := subsample(table):
        yield f"{found}. So they are not typical of their ages, which can bias this estimate."
