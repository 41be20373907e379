"""The columns that an estimator does not read, but which divide the rows into years, lakes or crews."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pondo.model.errors import quoted
from pondo.tables.columns import filled_down, labels
from pondo.tables.dates import date_readings
from pondo.tables.header import words_in
from pondo.tables.messages import flag
from pondo.tables.numbers import number_in
from pondo.tables.reading import Reading, some

MOST_PARTS, MOST_CODES, MOST_DATES, MOST_NAMED = 80, 4, 5000, 5
# What a header's words say of its column. The first kind that fits counts.
KINDS = {
    # Sorting fish by their size, state or depth makes parts that differ, in any one sample.
    "trait": r"(length|lcat|weigh|matur|annul|gonad|cohort|brood|mesh|note|comment|remark|recap)\w*"
    r"|len(cat|cap|bin|class)?|cond(ition)?|rad(ius|cap)?\d*"
    r"|age\w?|age(cap|class|group)|[tfs]l|wg?t?|mass|mat|stage|(year)?class|yc|size\w*|cat(egory)?|bin"
    r"|psd|birth|hatch|oto\w*|temp(erature)?|depth|level|flow",
    "species": r"spec(ies?)?(code|name|id)?|spp?|spc|taxon|taxa|common|scientific|espec(ie|e)s?",
    "year": r"y(ea)?rs?|year\w+|\w+year|census|jahr|annee|ano",
    "water": r"lakes?|lake\w+|water(body)?|river|stream|creek|reservoir|pond|population|stock|system|wbic",
    "date": r"\w*date\w*|datum|fecha|day|time(stamp)?|when",
    # The catches of these are parts of one catch.
    "share": r"nets?|gear\w*|method|traps?|haul|set|tow|panel|pass|site(s|id|name)?|station|section|reach"
    r"|transect|sex|gender",
    "part": r"loc(ation)?|area|region|basin|zone|crew|team|observer|reader|agency|survey|season|month|strain"
    r"|origin|group|units?|source|era|period",
}


def kind_of(header: str) -> str:
    """The key of `KINDS` that a header's words suggest, or "" for none."""
    words = words_in(header)
    return next((kind for kind, fits in KINDS.items() if any(re.fullmatch(fits, word) for word in words)), "")


def labelled(cells: pd.Series) -> pd.Series:
    """Cells as names, by position, with None for no value."""
    codes, distinct = pd.factorize(cells.to_numpy())
    return pd.Series(np.array(labels(distinct.tolist()), dtype=object)[codes], dtype=object)


def numbered(cells: pd.Series) -> pd.Series:
    """Cells as numbers, by position, with NaN for text."""
    return cells.map({cell: number_in(cell) for cell in cells.unique()}).astype(float).reset_index(drop=True)


@dataclass(frozen=True)
class Split:
    """The parts into which one column divides the rows. As text, it names the column and its parts."""

    column: str
    kind: str  # a key of KINDS, or empty
    parts: NDArray[np.intp]  # which part each row is in; -1 for none
    names: list[str]

    def __str__(self) -> str:
        return f"column {quoted(self.column)} ({some(map(quoted, self.names), MOST_NAMED)})"

    @property
    def advice(self) -> str:
        """A sentence that names the options for keeping one part, or fitting each."""
        sizes = np.bincount(self.parts[self.parts >= 0])
        largest, listed = self.names[int(sizes.argmax())], self.names[:MOST_NAMED]
        keep = "Keep one" + flag(
            "where", f"{self.column}={largest}", [f"{self.column}={name}" for name in listed]
        )
        return (
            keep + "." if self.kind == "date" else keep + ", or fit each" + flag("group", self.column) + "."
        )

    def without(self, rows: Any) -> "Split":
        """The same split, with the rows for which `rows` is true in no part."""
        return replace(self, parts=np.where(rows, -1, self.parts))

    def tells_apart(self, values: pd.Series) -> bool:
        """Whether values that repeat in the table come once in each part."""
        pairs = pd.DataFrame({"part": self.parts, "value": values.to_numpy()})
        return bool(values.duplicated().any() and not pairs.duplicated().any())


def splits(table: Reading) -> Iterator[Split]:
    """Each unread column that divides the rows into a few parts. Dates divide them by year."""
    for column, cells in table.others.items():
        kind = kind_of(column)
        if cells.nunique() > (MOST_DATES if kind == "date" else MOST_PARTS + 10):
            continue
        filled = kind not in ("", "trait") and filled_down(cells.tolist())
        names = labelled(pd.Series(filled, dtype=object) if filled else cells)
        distinct = names.dropna().unique().tolist()
        if kind == "date" and (dates := date_readings(distinct)):
            names = names.map(dict(zip(distinct, (str(date.year) for date in dates[0]), strict=True)))
        numbers = [number for name in distinct if (number := number_in(name)) is not None]
        if not kind and numbers and all(1900 < number < 2100 and not number % 1 for number in numbers):
            kind = "year"
        is_measured = kind in ("", "trait") and len(numbers) > MOST_CODES
        parts, found = pd.factorize(names)
        if 2 <= len(found) <= min(MOST_PARTS, len(parts) / 2) and not is_measured:
            kind = kind or ("trait" if _sorts_by_size(table, parts) else "")
            yield Split(column, kind, parts, found.tolist())


def _sorts_by_size(table: Reading, parts: NDArray[np.intp]) -> bool:
    """Whether the parts are just ranges of something that is read, as "small" and "large" would be."""
    numbers = table.rows.select_dtypes(float)[parts >= 0]
    for name in numbers:
        ends = numbers[name].groupby(parts[parts >= 0]).agg(["min", "max"]).dropna().sort_values("min")
        if len(ends) > 1 and (ends["min"].to_numpy()[1:] > ends["max"].to_numpy()[:-1]).all():
            return True
    return False
