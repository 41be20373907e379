"""What an estimator returns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pondo.tables.reading import Reading

Array = NDArray[np.float64]
ESTIMATE_COLUMNS = ["group", "key", "label", "unit", "value", "low", "high", "se"]


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% limits and standard error, where it has them. An open limit is infinite."""

    key: str
    label: str
    value: float
    low: float | None = None
    high: float | None = None
    se: float | None = None
    unit: str = ""  # "share" marks a fraction that is shown as a percentage
    assumed_limits: bool = False  # a judgement, where there is no sample to take limits from


@dataclass(frozen=True)
class Points:
    """One named series of a plot. `low` and `high` are its 95% limits, where it has them."""

    name: str
    x: NDArray[Any]
    y: Array
    low: Array | None = None
    high: Array | None = None


@dataclass(frozen=True)
class Plot:
    """What a chart of a fit or of its residuals shows. `note` says how to read it."""

    x_label: str
    y_label: str
    note: str
    observed: Points
    curve: Points | None = None
    unused: Points | None = None  # read, but outside the fit
    x_is_year: bool = False
    y_is_share: bool = False


@dataclass(frozen=True)
class SurveyFit:
    """An estimator's result for one set of rows: `fit["z"].value`, `fit.tables["by_age"]`."""

    estimates: Sequence[Estimate]  # the headline first
    plot: Plot
    residuals: Plot | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)  # the reason, by row of the file
    evidence: Any = None  # what the estimator's test between groups works from
    doubts: Sequence[str] = ()  # reasons to think that the rows are not the one sample they are taken for
    notes: Sequence[str] = ()  # what was done, where that needs no warning
    finding: str | None = None  # in place of the estimator's usual sentence

    @property
    def is_blank(self) -> bool:
        """True of all groups together, where only each group has an estimate."""
        return math.isnan(self.estimates[0].value)

    def __getitem__(self, key: str) -> Estimate:
        return {estimate.key: estimate for estimate in self.estimates}[key]

    def summary(self) -> dict[str, Any]:
        """Plain data: each estimate under its key, beside `<key>_low`, `<key>_high` and `<key>_se`."""
        numbers = {
            estimate.key + suffix: float(number)
            for estimate in self.estimates
            for suffix, number in (
                ("", estimate.value),
                ("_low", estimate.low),
                ("_high", estimate.high),
                ("_se", estimate.se),
            )
            if number is not None
        }
        return numbers | {name: table.to_dict("records") for name, table in self.tables.items()}


@dataclass(frozen=True)
class Use:
    """One way to put an estimate into a lake."""

    target: str
    label: str
    caution: str  # what must be true of the survey for this to be right
    changes: Mapping[str, Any]  # by dotted path: an Estimate, or a curve with its numbers bare

    @classmethod
    def of_predator(cls, path: str, label: str, caution: str, value: Any) -> "Use":
        """A use that sets one input, at `path` below the lake's predators, as in "pike.maturity"."""
        return cls(path, label, caution, {f"predators.{path}": value})


Uses = Iterator[Use | str]  # text says why a usual use is not on offer


@dataclass(frozen=True)
class Difference:
    """A test of whether groups differ in `what`."""

    what: str
    statistic: str  # with its degrees of freedom, as in "F(3, 71)"
    value: float
    p_value: float
    between: tuple[str, ...] = ()  # a pair of groups; empty for all of them


@dataclass(frozen=True)
class Estimation:
    """What `estimate` returns.

    Index it by an estimate's key for the `value`, 95% `low` and `high`, and `se` of all rows together.
    `groups` has the same for each group, `differences` the tests between them, and `fit.tables` any
    tables by age, site or year. `left_out` gives the reason for each row of the file that was not used.

        result = estimate("growth", "fish.csv", group="sex")
        result["linf"].value, result.groups["female"]["k"].high, result.table(), result.warnings
    """

    estimator: str
    options: Mapping[str, Any]
    fit: SurveyFit  # of all rows together
    reading: Reading | None = None
    groups: Mapping[str, SurveyFit] = field(default_factory=dict)
    differences: Sequence[Difference] = ()
    warnings: Sequence[str] = ()
    left_out: Mapping[int, str] = field(default_factory=dict)
    made_up: bool = False  # its options are the example's numbers

    def __getitem__(self, key: str) -> Estimate:
        return self.fit[key]

    @property
    def doubts(self) -> Sequence[str]:
        """Why the estimate for all rows together may be wrong. Each names what would settle it."""
        return self.fit.doubts

    def table(self) -> pd.DataFrame:
        """A row an estimate; the group is empty for all rows together."""
        fits = {"": self.fit, **self.groups}
        rows = [
            {"group": group, **vars(estimate)} for group, fit in fits.items() for estimate in fit.estimates
        ]
        return pd.DataFrame(rows, columns=ESTIMATE_COLUMNS)

    def rows_left_out(self) -> dict[str, list[int]]:
        """The file's row numbers, by the reason they were left out."""
        by_reason: dict[str, list[int]] = {}
        for row, reason in sorted(self.left_out.items()):
            by_reason.setdefault(reason, []).append(int(row))
        return by_reason

    def summary(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it."""
        summary = {"estimator": self.estimator, "options": dict(self.options), **self.fit.summary()}
        if self.groups:
            summary["groups"] = {name: fit.summary() for name, fit in self.groups.items()}
            summary["differences"] = [vars(difference) for difference in self.differences]
        if self.reading:
            summary["rows_read"] = self.reading.rows.index.nunique()
            summary["columns"] = dict(self.reading.columns)
            summary["left_out"] = self.rows_left_out()
            summary["notes"] = [*self.reading.notes, *self.fit.notes]
        return summary | {"warnings": list(self.warnings), "doubts": list(self.doubts)}
