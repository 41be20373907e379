"""Signs that a table's rows are not one sample. Each names the column, and the option that settles it.

A doubt that is always raised is never read, so a difference must be both beyond chance and large.
"""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from pondo.model.errors import quoted
from pondo.surveys.estimator import DoubtCheck
from pondo.surveys.results import Array
from pondo.surveys.splits import Split, kind_of, labelled, splits
from pondo.tables.columns import CODES
from pondo.tables.header import words_in
from pondo.tables.kept import code_doubt
from pondo.tables.messages import advised, flag
from pondo.tables.reading import Reading, rows_named

BEYOND_CHANCE = 1e-4
MOST_CLASSES, MOST_ROWS_A_FISH = 40, 25
LEAST_UNIT_FACTOR = 2.2  # an inch is 2.54 cm
OLDEST_USUAL = 100
MAY_BE_COUNTS = ("fish", "no", "nr", "num", "number", "code")
IDENTIFIER = re.compile(
    r"(fish|tag|pit|floy|specimen|individual|indiv|ind|animal|otolith|unique|serial|u)*(id|no|nr|num|number|code)*"
)


class Scatter(NamedTuple):
    """y against x, row for row, with y missing in rows that do not count."""

    x: Any
    y: Any
    fish: Any = 1.0  # how many each row stands for
    squares: Any = 0.0  # their sum of squares about the row's y


def several(kind: str, plural: str) -> DoubtCheck:
    """For a kind of column whose parts can never be one sample, however alike they are."""

    def check(table: Reading, _: Any) -> Iterator[str]:
        for split in splits(table):
            if split.kind == kind:
                yield advised(
                    f"The rows are of several {plural}, by {split}, but were taken as one.", split.advice
                )

    return check


several_species = several("species", "species")
several_waters, several_years = several("water", "waters"), several("year", "years")


def ages_not_in_years(table: Reading, _: Any) -> Iterator[str]:
    """Doubts ages with no known unit that are all multiples of 12, or run to over 100."""
    if "age" not in table.columns or (table.units.get("age") and "age" not in table.unknown_units):
        return
    ages = np.setdiff1d(table.rows["age"].dropna(), CODES)
    if len(ages) > 2 and (ages[-2] > OLDEST_USUAL or not (ages % 12).any()):
        yield advised(
            f"The ages in column {quoted(table.columns['age'])} run to {ages[-1]:g}, as months would, but "
            "were taken as years.",
            "Give their unit in the header, as in 'age (months)' or 'age (years)'.",
        )


def parts_differ(what: str, least: float, scatter_of: Callable[[pd.DataFrame, Any], Scatter]) -> DoubtCheck:
    """Doubts any column whose parts differ in y, at the same x, by about `least` or more."""

    def check(table: Reading, options: Any) -> Iterator[str]:
        for split in (candidate for candidate in splits(table) if candidate.kind != "trait"):
            scatter, compared = scatter_of(table.rows, options), split
            if split.kind in ("", "share"):
                # A part that is all one value follows from y, as a sex of "unknown" does from being immature.
                values = pd.Series(np.asarray(scatter.y)).groupby(split.parts)
                compared = split.without(values.transform("nunique") < 2)
            if plainly_differ(compared, scatter, least):
                yield differing(split, what)

    return check


def differing(split: Split, what: str) -> str:
    """The doubt that a split's parts differ in `what`, such as "length at age"."""
    return advised(
        f"The rows differ plainly in {what} by {split}, but were taken as one sample.", split.advice
    )


def plainly_differ(split: Split, scatter: Scatter, least: float) -> bool:
    """Whether a line for each part explains much of what is left after the trend that all share."""
    x, y, fish, within, parts = np.broadcast_arrays(*(np.asarray(values) for values in scatter), split.parts)
    used = (parts >= 0) & np.isfinite(x + y) & (fish > 0)
    x, y, fish, parts = x[used], y[used], fish[used], np.unique(parts[used], return_inverse=True)[1]
    if len(y) < 6 or not parts.any():
        return False
    ranks = np.unique(x, return_inverse=True)[1]
    count = int(min(ranks.max() + 1, MOST_CLASSES, max(fish.sum() // 8, 1)))
    classes = ranks * count // (ranks.max() + 1)
    left = _less_lines(classes, np.zeros_like(x), _less_lines(np.zeros_like(parts), x, y, fish), fish)
    squares = fish @ _less_lines(parts, x, left, fish) ** 2
    gain, extra = fish @ left**2 - squares, parts.max() * (2 if ranks.any() else 1)
    freedom = fish.sum() - count - 1 - extra
    if freedom < 3:
        return False
    noise = max((squares + within[used].sum()) / freedom, 1e-12)
    # For two parts of one size, this is the distance between them.
    distance = 2 * np.sqrt(max(gain - extra * noise, 0) / fish.sum())
    return bool(
        distance > least and scipy.special.fdtrc(extra, freedom, gain / extra / noise) < BEYOND_CHANCE
    )


def _less_lines(parts: Any, x: Array, y: Array, weights: Array) -> Array:
    """What is left of y after a line through each part."""

    def mean(values: Array) -> Array:
        return (np.bincount(parts, weights * values) / np.bincount(parts, weights))[parts]

    x, y = x - mean(x), y - mean(y)
    return y - x * mean(x * y) / np.maximum(mean(x * x), 1e-12)


def repeated(name: str) -> DoubtCheck:
    """For tables that should have one row for each value of `name`."""

    def check(table: Reading, _: Any) -> Iterator[str]:
        values = table.rows.get(name)
        for split in splits(table):
            if values is not None and values.notna().all() and split.tells_apart(values):
                yield advised(
                    f"Each {name} comes once for each value of {split}, as in two samples.", split.advice
                )

    return check


def repeated_fish(table: Reading, _: Any) -> Iterator[str]:
    """A column that names each fish, with the same fish in several rows."""
    if {"catch", "caught", "count", "examined"} & set(table.rows) or "occasion" in table.columns:
        return
    table = table.subset(~table.rows.index.duplicated())
    for column, cells in table.others.items():
        name = "".join(words_in(column))
        is_named = bool(IDENTIFIER.fullmatch(name)) and name not in ("", *MAY_BE_COUNTS)
        if (not is_named and kind_of(column)) or cells.is_unique:
            continue
        fish = labelled(cells)
        rows_each = fish.value_counts()
        # One value that repeats alone, such as 0, stands for no tag.
        if (rows_each > 1).sum() < 2 or len(rows_each) < 5 or rows_each.median() > MOST_ROWS_A_FISH:
            continue
        if _are_fish(table, fish, column, is_named):
            yield advised(
                f"Column {quoted(column)} names {len(rows_each):,} fish in {rows_each.sum():,} rows, so some "
                "count several times.",
                "Count each once" + flag("one-per", column) + ".",
            )


def _are_fish(table: Reading, fish: pd.Series, column: str, is_named: bool) -> bool:
    """Whether rows that share an identifier are one fish, and not numbers that start again in each lake."""
    read = table.rows.select_dtypes(float).drop(columns=["seen", "occasion"], errors="ignore")
    read, repeats = read.reset_index(drop=True), fish.duplicated() & fish.notna()
    copies = read.assign(identifier=fish).duplicated()[repeats].mean() > 0.9
    if not is_named:
        is_alike = (copies and len(read.columns) > 1) or (
            column.casefold() in MAY_BE_COUNTS and _grows(read, fish)
        )
        return bool(is_alike and repeats.mean() > 0.3)
    places = {split.column: split.parts for split in splits(table) if split.kind not in ("", "trait")}
    start_again = not pd.DataFrame({**places, column: fish})[fish.notna()].duplicated().any()
    return bool(
        (copies and len(read.columns)) or not start_again or "tag" in column.casefold() or _grows(read, fish)
    )


def _grows(read: pd.DataFrame, fish: pd.Series) -> bool:
    """Whether each identifier's rows never get smaller, as those of a fish that is caught again would not."""
    steps = read.groupby(fish).diff().dropna(how="all")
    return bool(len(steps) >= 10 and ((steps.fillna(0) >= 0).mean() > 0.9).all())


def odd_counts(name: str, along: str) -> DoubtCheck:
    """A code such as 999 may lie within the range of a series, but it towers over its neighbours."""

    def check(table: Reading, _: Any) -> Iterator[str]:
        rows = table.rows.dropna(subset=along)
        if name not in rows or not rows[name].isin(CODES).any():
            return
        real = rows[name].mask(rows[name].isin(CODES)).groupby(rows[along]).max()
        before, after = real.shift().ffill(), real.shift(-1).bfill()
        # The first of a series may well be the largest by far.
        near = rows[along].map(pd.concat([real, before, after], axis=1).max(axis=1).where(before.notna()))
        for code in rows[name][rows[name].isin(CODES) & (rows[name] > 4 * near)].unique():
            yield code_doubt(table.rows, name, table.columns[name], code)

    return check


def odd_sizes(name: str, against: str) -> DoubtCheck:
    """Two units in one column, or a code for no value, show as fish far from others of their age or size."""

    def check(table: Reading, _: Any) -> Iterator[str]:
        if name not in table.rows:
            return
        table = table.subset(table.rows[[name, against]].notna().all(axis=1))
        sizes, given = table.rows[[name, against]].to_numpy().T
        if len(sizes) < 10 or np.ptp(given) == 0:
            return
        x, y, header = (
            np.log1p(given) if given.min() == 0 else np.log(given),
            np.log(sizes),
            table.columns[name],
        )
        curve = np.vander(x - x.mean(), 3 if against == "age" else 2)
        left = y - curve @ np.linalg.lstsq(curve, y)[0]
        for start in (left, y):
            if two := _two_scales(curve, x, y, start):
                yield _two_units(table, header, *two)
                return
        far = np.abs(left - np.median(left)) > 6 * np.median(np.abs(left - np.median(left)))
        for code in np.unique(sizes[np.isin(sizes, CODES)]):
            if far[sizes == code].mean() > 0.5 and (sizes == code).sum() > 1:
                yield code_doubt(table.rows, name, header, code)

    return check


def _two_scales(curve: Array, x: Array, y: Array, start: Array) -> tuple[Any, float] | None:
    """Which rows lie on a lower curve of the same shape, and the factor between the two."""
    ordered = np.sort(start)
    below = np.arange(1, len(y))
    apart = np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * below[::-1])  # Otsu's best cut
    lower = start <= ordered[apart.argmax()]
    for _ in range(6):
        *shape, shift = np.linalg.lstsq(np.column_stack([curve, lower]), y)[0]
        lower = y - curve @ shape < shift / 2
    if min(lower.sum(), (~lower).sum()) < max(3, 0.02 * len(y)):
        return None
    scatter = np.std(y - curve @ shape - shift * lower)
    overlap = max(x[lower].min(), x[~lower].min()) < min(x[lower].max(), x[~lower].max())
    return (
        (lower, float(np.exp(-shift)))
        if overlap and -shift > max(np.log(LEAST_UNIT_FACTOR), 5 * scatter)
        else None
    )


def _two_units(table: Reading, header: str, lower: Any, factor: float) -> str:
    rows, times = rows_named(table.rows.index[lower].tolist()), float(f"{factor:.2g}")
    fault = f"In column {quoted(header)}, {rows} are about {times:,g} times too small, as if in another unit"
    for split in splits(table):
        if pd.crosstab(split.parts, lower).max(axis=1).sum() > len(lower) - 0.1 * min(
            lower.sum(), (~lower).sum()
        ):
            return advised(f"{fault}. They go with {split}.", split.advice)
    return advised(f"{fault}.", "Write them all in one, or keep one part" + flag("where") + ".")
