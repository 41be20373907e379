"""The catch at each age that a catch curve is fitted to, however the table gives it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError, quoted
from pondo.surveys.age_key import expanded_ages, keyed
from pondo.surveys.doubts import Scatter, differing, plainly_differ
from pondo.surveys.estimator import Span, span_ends
from pondo.surveys.regression import Line, floored, require, transformed
from pondo.surveys.results import Estimate, Plot, Points, SurveyFit
from pondo.surveys.size import LENGTH_AT_AGE_CHECKS
from pondo.surveys.splits import Split, kind_of, numbered, splits
from pondo.surveys.subsamples import subsample
from pondo.tables.header import SEXES, name_keys
from pondo.tables.messages import advised, flag
from pondo.tables.reading import Reading

AGE_LABEL = "Age (years)"
MOST_ROWS_OF_COUNTS = 5000
# As shares of the mean age fitted. A sum over gears, sites or sexes is still a catch, so it bears more.
AGES_DIFFER, PARTS_OF_A_CATCH_DIFFER = 0.2, 0.3


class Ages(Declared):
    """Which ages a catch curve is fitted to, and whether a key expands them first."""

    ages: Annotated[
        Span,
        Field(
            title="Ages to fit",
            description="Fully caught ages, such as 2-6. Left empty: from the peak catch on.",
        ),
    ] = None
    key: Annotated[
        float | None,
        About(
            "Length class for an age-length key",
            low=0.001,
            high=1000,
            help="If only some fish of each length were aged: the width of a class, in the file's unit.",
        ),
    ] = None


@dataclass
class CatchAtAge:
    """Catch by age, and the part of it that is fitted."""

    table: Reading
    catch: pd.Series  # NaN where the file has a row but no number
    first: float
    last: float
    warnings: list[str]
    notes: list[str]

    @property
    def in_range(self) -> pd.Series:
        """The catch at each age from `first` to `last`, zeros and gaps included."""
        return self.catch.loc[self.first : self.last]

    def fit(
        self, z: Estimate, others: list[Estimate], used: pd.Series, curve: Points, residuals: Plot
    ) -> SurveyFit:
        """A catch curve's result, from its Z, its other estimates, the catches `used` and its line."""
        rest = self.catch.drop(used.index, errors="ignore")
        rest, shown = rest[rest > 0], used[used > 0]
        plot = Plot(
            AGE_LABEL,
            "Natural log of the catch",
            f"Fitted to ages {used.index[0]:g} to {used.index[-1]:g}. The steeper the line, "
            "the higher the mortality.",
            Points("Ages fitted", shown.index.to_numpy(), np.log(shown.to_numpy())),
            curve,
            Points("Not fitted", rest.index.to_numpy(), np.log(rest.to_numpy())),
        )
        deaths = transformed(z, "annual_mortality", "Annual mortality, A", lambda z: -np.expm1(-z), "share")
        rows = self.table.rows.dropna(subset="age")
        reasons = pd.Series("a catch of zero has no logarithm", rows.index)
        reasons[rows["age"].map(self.catch).isna()] = "no catch"
        reasons[~rows["age"].between(self.first, self.last)] = "outside the ages fitted"
        left_out = reasons.drop(rows.index[rows["age"].isin(used.index)]).to_dict()
        return SurveyFit(
            [z, floored(deaths), *others], plot, residuals, {}, self.warnings, left_out, notes=self.notes
        )


def _by_age(table: Reading, key: float | None) -> tuple[pd.Series, list[str]]:
    rows = table.rows
    if key:
        given = rows.assign(count=rows.get("catch", 1.0))
        rows, warnings = keyed(given[given["count"] > 0], key, "key")
        return expanded_ages(rows), warnings
    if "catch" in rows:
        cells = _cells(rows)
        is_tidy = cells.is_unique or any(split.tells_apart(cells) for split in splits(table))
        warnings = [] if is_tidy else ["Some ages have several rows; their catches were added together."]
        return rows.groupby("age")["catch"].sum(skipna=False), warnings
    catch = rows.groupby("age").size().astype(float)
    if catch.max() - catch.min() <= 1:
        raise InputError("found no column of catches; choose one" + flag("catch-column"))
    return catch, ["Found no column of catches, so each row is counted as one fish."]


def catch_at_age(table: Reading, options: Ages) -> CatchAtAge:
    """The table's catch by age. Raises InputError if too few ages have fish, or catches do not fall."""
    rows, ages = table.rows, options.ages
    catch, warnings = _by_age(table, options.key)
    require(int((catch > 0).sum()), 3, "ages with fish")
    first, last = span_ends(ages)
    if ages is None:
        single_ages = catch.drop(rows["age"][rows["plus"]].unique(), errors="ignore")
        first = single_ages.idxmax()
        if (single_ages.loc[first:] > 0).sum() < 3:
            raise InputError(
                f"too few points: catches rise until age {first:g}, "
                "leaving under 3 ages with fish from there on"
            )
        warnings.append(f"No ages to fit were chosen, so the fit starts at the peak catch, age {first:g}.")
    elif first < catch.index[0] or catch.index[-1] < last < np.inf:
        warnings.append(
            f"Ages {ages} were asked for; the table has {catch.index[0]:g} to {catch.index[-1]:g}."
        )
    notes = []
    if options.key:
        notes = [
            "The aged fish were expanded by an age-length key. The intervals leave out the key's own error."
        ]
    elif "catch" in rows and not rows["age"].is_unique:
        notes = ["Catches of the same age were added up."]
    if not options.key:
        warnings += _unlike_parts(table, options)
    catches = CatchAtAge(table, catch, first, last, warnings, notes)
    caught = catches.in_range[catches.in_range > 0]
    require(len(caught), 3, "ages with fish in the range fitted")
    if Line.through(caught.index.to_numpy(), np.log(caught.to_numpy())).slope > -1e-12:
        raise InputError(
            f"catches rise or stay level from age {caught.index[0]:g} to {caught.index[-1]:g}, "
            "so they show no "
            "mortality; choose ages that the gear catches fully"
        )
    if caught.idxmax() > caught.index[0]:
        warnings.append(
            f"Catches rise until age {caught.idxmax():g}. If younger fish are not fully caught, Z is too low."
        )
    return catches


def several_catches(table: Reading, options: Ages) -> Iterator[str]:
    """Doubts a sum over years or waters, or over gears, sites, sexes or the like that plainly differ."""
    rows, parts = table.rows, list(_parts_of_the_catch(table))
    if options.key:  # most fish have no age, but their lengths tell
        yield from (doubt for check in LENGTH_AT_AGE_CHECKS for doubt in check(table, options))
        lengths = Scatter(0, np.log(rows["length"]), _fish(rows))
        yield from (
            differing(split, "their lengths") for split in parts if plainly_differ(split, lengths, 0.1)
        )
        return
    ages = _relative_ages(rows, options)
    for split in parts:
        least = PARTS_OF_A_CATCH_DIFFER if split.kind == "share" else AGES_DIFFER
        ages_shared = pd.Series(split.parts).groupby(rows["age"].to_numpy()).nunique().gt(1).mean() > 0.5
        if "catch" in rows and split.kind in ("year", "water") and ages_shared:
            yield advised(
                f"There is a catch at age for each value of {split}, and they were added up.", split.advice
            )
        elif _have_own_catches(rows, split, parts) and plainly_differ(split, ages, least):
            yield differing(split, "their ages")


def _unlike_parts(table: Reading, options: Ages) -> Iterator[str]:
    """Warns of gears, sites or sexes that differ, though not by enough to put their sum in doubt."""
    parts, ages = list(_parts_of_the_catch(table)), _relative_ages(table.rows, options)
    for split in parts:
        if (
            split.kind == "share"
            and _have_own_catches(table.rows, split, parts)
            and plainly_differ(split, ages, AGES_DIFFER)
            and not plainly_differ(split, ages, PARTS_OF_A_CATCH_DIFFER)
        ):
            yield advised(
                f"The catches differ in their ages by {split}, and Z is for their sum.", split.advice
            )


def _fish(rows: pd.DataFrame) -> pd.Series:
    return rows["catch"].fillna(0) if "catch" in rows else pd.Series(1.0, rows.index)


def _relative_ages(rows: pd.DataFrame, options: Ages) -> Scatter:
    """Years since the first age fitted, over their mean. Z is near its inverse, so they compare as Z does."""
    fish, (first, last) = _fish(rows), span_ends(options.ages)
    first = first if options.ages else fish.groupby(rows["age"]).sum().idxmax()
    years = (rows["age"] - first + 0.5).where(rows["age"].between(first, last))
    return Scatter(0, years / max((years * fish).sum() / max(fish[years.notna()].sum(), 1e-9), 1e-9), fish)


def _parts_of_the_catch(table: Reading) -> Iterator[Split]:
    found = [split for split in splits(table) if split.kind != "trait"]
    if "sex" in table.rows and table.rows["sex"].nunique() > 1:  # from a column for each
        parts, names = pd.factorize(table.rows["sex"])
        found.append(Split("sex", "share", parts, names.tolist()))
    for split in found:
        sexes = [SEXES.get(name.casefold()) for name in split.names]
        # Fish that could not be sexed are the young, in any one sample.
        unsexed = [part for part, sex in enumerate(sexes) if sex in ("unsexed", "immature")]
        yield split.without(np.isin(split.parts, unsexed)) if {"female", "male"} & set(sexes) else split


def _have_own_catches(rows: pd.DataFrame, split: Split, all_splits: list[Split]) -> bool:
    """Whether each part has a catch at age, and is not a label that falls on some ages by chance."""
    if "catch" not in rows:
        return True
    cells = _cells(rows.drop(columns="sex", errors="ignore") if split.column == "sex" else rows)
    if cells.is_unique:  # a row an age, with one gear for the young and another for the old
        changes = int(np.count_nonzero(np.diff(split.parts[np.argsort(rows["age"].to_numpy())])))
        return split.kind == "share" and changes < len(split.names)
    if split.kind == "share":
        return True
    others = {other.column: other.parts for other in all_splits if other is not split and other.kind}
    places = pd.DataFrame(others, rows.index).assign(cell=cells)
    return split.tells_apart(cells) or split.tells_apart(places.groupby(list(places)).ngroup())


def _cells(rows: pd.DataFrame) -> pd.Series:
    """A number for each age, or each age and group or sex: what a tidy table of catches has one row for."""
    return rows.groupby([name for name in ("age", "group", "sex") if name in rows], dropna=False).ngroup()


def sizes_as_counts(table: Reading, _: Ages) -> Iterator[str]:
    """In a table with a row a fish, a column headed "total" may be the total length."""
    rows = table.rows
    if "catch" not in rows or "catch_column" in table.choices or len(rows) < 4 * rows["age"].nunique():
        return
    if rows[["age", "catch"]].corr("spearman").to_numpy()[0, 1] > 0.7:
        yield advised(
            f"Column {quoted(table.columns['catch'])} was taken for numbers of fish, but rises with age as "
            "sizes do.",
            "If each row is one fish, choose no such column" + flag("catch-column", "none") + ".",
        )


def unread_counts(table: Reading, _: Ages) -> Iterator[str]:
    """Each row is taken for one fish, though some column falls with age as numbers of fish do."""
    ages = table.rows["age"].reset_index(drop=True)
    if "catch" in table.rows or "catch_column" in table.choices or len(ages) > MOST_ROWS_OF_COUNTS:
        return
    for column, cells in table.others.items():
        numbers = numbered(cells)
        if (
            kind_of(column) in ("trait", "year", "date")
            or min(numbers.nunique(), ages[numbers.notna()].nunique()) < 4
        ):
            continue
        is_serial = numbers.is_unique and np.ptp(numbers) < 1.5 * len(numbers)
        falls = numbers[ages.notna()].rank().cov(ages[numbers.notna()].rank()) / ages.rank().var() < -0.5
        if falls and not is_serial and numbers.min() < numbers.max() / 2:
            yield advised(
                f"Each row was counted as one fish, but column {quoted(column)} falls with age as counts do.",
                "If it holds them, choose it" + flag("catch-column", column) + ".",
            )


def aged_by_length(table: Reading, options: Ages) -> Iterator[str]:
    """A few fish of each length are often aged, and those alone have too many old fish."""
    if not options.key and (found := subsample(table)):
        is_known = name_keys(found.column)[0] in ("length", "totallength", "tl", "fl", "len")
        advice = "Expand them by an age-length key"
        if not is_known:
            advice += " on that column" + flag("length-column", found.column)
        advice += ", giving the width of a length class" + flag("key", "10" if found.longest > 150 else "1")
        yield advised(f"{found}, so their ages are not those of the catch.", advice + ".")
