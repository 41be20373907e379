"""Total mortality from the fall in catch with age."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from pondo.model.ages import CatchCurve
from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys import examples
from pondo.surveys.estimator import Estimator, Span, aged_predators, span_ends
from pondo.surveys.groups import compare_estimates, compare_lines
from pondo.surveys.regression import (
    NORMAL_95,
    Line,
    floored,
    require,
    residual_plot,
    symmetric,
    t_95,
    transformed,
)
from pondo.surveys.results import Array, Estimate, Fit, Plot, Points, Use, Uses
from pondo.tables.reading import Reading, some
from pondo.tables.variables import CATCH_NAMES, Variable, age, fish_count

Z_LABEL, AGE_LABEL = "Total mortality, Z", "Age (years)"
FINDING = "Total mortality Z is {z} a year, so {annual_mortality} of these fish die each year"


class Ages(Declared):
    ages: Annotated[
        Span,
        Field(
            title="Ages to fit",
            description="Fully caught ages, such as 2-6. Left empty: from the peak catch on.",
        ),
    ] = None


class Regression(Ages):
    weighted: Annotated[
        bool, Field(title="Weighted", description="Gives old, scarce ages less weight. Needs counts of fish.")
    ] = False


@dataclass
class CatchAtAge:
    """Catch by age, and the part of it that is fitted."""

    table: Reading
    catch: pd.Series  # NaN where the file has a row but no number
    first: float
    last: float
    warnings: list[str]

    @property
    def in_range(self) -> pd.Series:
        return self.catch.loc[self.first : self.last]

    def fit(
        self, z: Estimate, others: list[Estimate], used: pd.Series, curve: Points, residuals: Plot
    ) -> Fit:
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
        rows = self.table.rows
        reasons = pd.Series("a catch of zero has no logarithm", rows.index)
        reasons[rows["age"].map(self.catch).isna()] = "no catch"
        reasons[~rows["age"].between(self.first, self.last)] = "outside the ages fitted"
        left_out = reasons[~rows["age"].isin(used.index)].to_dict()
        return Fit([z, floored(deaths), *others], plot, residuals, {}, self.warnings, left_out)


def _catch_at_age(table: Reading, ages: str | None) -> CatchAtAge:
    rows, warnings = table.rows, []
    if "catch" in rows:
        catch = rows.groupby("age")["catch"].sum(skipna=False)
        if rows.duplicated([name for name in ("age", "group") if name in rows]).any():
            warnings.append("Some ages have several rows; their catches were added together.")
    else:
        catch = rows.groupby("age").size().astype(float)
        if catch.max() - catch.min() <= 1:
            raise InputError("found no column of catches; choose one (--catch-column on the command line)")
        warnings.append("Found no column of catches, so each row is counted as one fish.")
    require(int((catch > 0).sum()), 3, "ages with fish")
    first, last = span_ends(ages)
    if ages is None:
        single_ages = catch.drop(rows["age"][rows["plus"]].unique())
        first = single_ages.idxmax()
        if (single_ages.loc[first:] > 0).sum() < 3:
            raise InputError(
                f"too few points: catches rise until age {first:g}, "
                "leaving under 3 ages with fish from there on"
            )
        warnings.append(f"No ages were given, so the fit starts at the peak catch, age {first:g}.")
    elif first < catch.index[0] or catch.index[-1] < last < np.inf:
        warnings.append(
            f"Ages {ages} were asked for; the table has {catch.index[0]:g} to {catch.index[-1]:g}."
        )
    catches = CatchAtAge(table, catch, first, last, warnings)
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


def _plus_group(catches: CatchAtAge) -> float | None:
    rows = catches.table.rows
    return next((age for age in rows["age"][rows["plus"]] if catches.first <= age <= catches.last), None)


def catch_curve(table: Reading, options: Regression) -> Fit:
    catches = _catch_at_age(table, options.ages)
    if (plus := _plus_group(catches)) is not None and options.ages is None:
        catches.last = plus - 1e-9
        catches.warnings.append(f"Age {plus:g}+ pools several ages, so it is left out.")
    elif plus is not None:
        catches.warnings.append(
            f"Age {plus:g}+ pools several ages, which makes Z too low; end the ages before it."
        )
    used = catches.in_range[catches.in_range > 0]
    require(len(used), 3, "ages with fish in the range fitted")
    for lacking, why in (
        (catches.in_range == 0, "a catch of zero"),
        (catches.in_range.isna(), "no catch given"),
    ):
        if lacking.any():
            catches.warnings.append(
                f"Left out of the log regression, with {why}: age {some(lacking.index[lacking])}."
            )
    ages, logs = used.index.to_numpy(), np.log(used.to_numpy())
    line = Line.through(ages, logs)
    if (used % 1).any():
        if options.weighted:
            raise InputError("the weighted fit needs whole counts of fish, not rates; use the plain fit")
        catches.warnings.append(
            "The catches are not whole numbers, so they are taken as an index of abundance."
        )
    if options.weighted:
        # Maceina and Bettoli's weights: the log catches that the plain line predicts, kept above zero.
        weights = line.at(ages)
        require(int((weights > 0).sum()), 3, "ages expected to have more than one fish, for the weighted fit")
        line = Line.through(ages, logs, np.maximum(weights, weights[weights > 0].min()))
    z = line.gradient("z", Z_LABEL, "a year", sign=-1)
    if z.value <= 0:
        raise InputError(
            "catches rise with age, so they show no mortality; choose ages that are fully caught"
        )
    if z.low is not None and z.low <= 0:
        catches.warnings.append("The interval for Z includes zero: these ages do not show a clear decline.")
    survival = transformed(z, "survival", "Annual survival, S", lambda z: np.exp(-np.maximum(z, 0)), "share")
    residuals = residual_plot(AGE_LABEL, "Log catch above the line", ages, logs - line.at(ages))
    return replace(
        catches.fit(z, [survival], used, Points("Fitted", ages, *line.band(ages)), residuals), evidence=line
    )


def _every_age(catches: CatchAtAge) -> pd.Series:
    """The catches in range, with none caught at ages that have no row."""
    given = catches.in_range.dropna()
    counts = catches.catch.reindex(np.arange(given.index[0], given.index[-1] + 1), fill_value=0.0)
    if counts.isna().any():
        raise InputError(f"age {some(counts.index[counts.isna()])} has no catch; enter 0 if none was caught")
    if absent := counts.index.difference(given.index).tolist():
        catches.warnings.append(f"Taken as a catch of zero, having no row: age {some(absent)}.")
    if (plus := _plus_group(catches)) is not None:
        catches.warnings.append(f"Fish of age {plus:g}+ count as age {plus:g}, which makes Z too high.")
    if (catches.catch.loc[counts.index[-1] + 1 :] > 0).any():
        catches.warnings.append(
            "Older fish were left out. This method expects all of them, so Z is too high."
        )
    return counts


def _chi_square(counts: Array, expected: Array) -> float:
    return float(np.sum((counts - expected) ** 2 / np.maximum(expected, 1e-12)))


def chapman_robson(table: Reading, options: Ages) -> Fit:
    catches = _catch_at_age(table, options.ages)
    used = _every_age(catches)
    ages, counts = used.index.to_numpy(), used.to_numpy()
    steps = ages - ages[0]
    fish, years = counts.sum(), counts @ steps
    share = years / (fish + years - 1)
    error = np.sqrt(share * (share - (years - 1) / (fish + years - 2)))
    rate = -np.log(share) - (fish - 1) * (fish - 2) / (fish * (years + 1) * (fish + years - 1))
    rate_error = -np.expm1(-rate) / np.sqrt(fish * np.exp(-rate))
    expected = fish * (1 - share) * share**steps
    # Strong and weak year classes scatter the catches more than sampling alone would.
    freedom = len(counts) - 2
    dispersion = _chi_square(counts, expected) / freedom
    reach = max(t_95(freedom) * np.sqrt(dispersion), NORMAL_95) / np.sqrt(max(dispersion, 1))
    z = floored(symmetric("z", Z_LABEL, rate, rate_error * np.sqrt(max(dispersion, 1)), reach, "a year"))
    low, high = share * np.exp(rate - np.array([z.high, z.low]))
    others = [Estimate("survival", "Annual survival, S", share, low, min(high, 1.0), error, "share")]
    if counts[0]:
        # FSA anchors expected catches on the first age, and divides by all ages in the file, fitted or not.
        inflation = _chi_square(counts, counts[0] * share**steps) / (catches.catch.count() - 1)
        others.append(
            Estimate("z_se_fsa", "Standard error of Z, as FSA gives it", rate_error * np.sqrt(inflation))
        )
    residuals = (counts - expected) / np.sqrt(np.maximum(expected, 1e-12))
    residual = residual_plot(AGE_LABEL, "Residual (standard errors)", ages, residuals)
    curve = Points("Fitted", ages, np.log(fish * (1 - share)) + steps * np.log(share))
    return catches.fit(z, others, used, curve, residual)


def starting_slope(lake: Lake, fit: Fit) -> Uses:
    for name, one in aged_predators(lake):
        if isinstance(one.age_structure, CatchCurve):
            caution = (
                f"Sets how fast the starting numbers fall after age {one.age_structure.pivot_age.value:g}. "
                "Natural and fishing mortality stay as they are."
            )
            label = f"{one.label}: starting age structure"
            yield Use.of_predator(f"{name}.age_structure.mortality_after", label, caution, fit["z"])
        else:
            yield (
                f"Z is not offered for {one.label}, whose starting ages are given as counts: it sets only "
                "the slope of a starting catch curve. To use it, split it into F and M."
            )


def _columns(whole: bool) -> tuple[Variable, ...]:
    rates = () if whole else ("cpue", "cpe", "catch rate", "abundance")
    catch = fish_count("catch", "Catch", *CATCH_NAMES, *rates, whole=whole)
    return age(whole), replace(catch, required=False, if_missing="keep", may_be_rate=not whole)


ROWS = "One row per age with its catch, or one per fish."
ESTIMATORS = (
    Estimator(
        "catch-curve",
        "Catch-curve regression",
        "Mortality",
        f"Total mortality Z from a line through the log catch at age. {ROWS}",
        "Quinlan's (1999) brook trout as the R package FSA gives them: Z 0.659987, weighted 0.643018.",
        FINDING,
        catch_curve,
        Regression,
        _columns(whole=False),
        examples.catch_at_age,
        compare=compare_lines("total mortality"),
        uses=starting_slope,
    ),
    Estimator(
        "chapman-robson",
        "Chapman-Robson mortality",
        "Mortality",
        f"Survival and Z from the mean age of the catch, corrected for bias and overdispersion. {ROWS}",
        "Quinlan's (1999) brook trout as the R package FSA gives them: S 0.4946, Z 0.701826.",
        FINDING,
        chapman_robson,
        Ages,
        _columns(whole=True),
        examples.catch_at_age,
        compare=compare_estimates("z", "total mortality"),
        uses=starting_slope,
    ),
)
