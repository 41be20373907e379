"""Total mortality from the fall in catch with age."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from pondo.model.ages import CatchCurve
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys import examples
from pondo.surveys.age_key import PARTLY_KNOWN_AGE
from pondo.surveys.catch_at_age import (
    AGE_LABEL,
    Ages,
    CatchAtAge,
    aged_by_length,
    catch_at_age,
    several_catches,
    sizes_as_counts,
    unread_counts,
)
from pondo.surveys.doubts import odd_counts, repeated_fish
from pondo.surveys.estimator import Estimator, OtherLayout, aged_predators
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
from pondo.surveys.results import Array, Estimate, Points, SurveyFit, Use, Uses
from pondo.tables.reading import Reading, some
from pondo.tables.units import BIOMASS
from pondo.tables.variables import LENGTH, age, tally
from pondo.tables.wide import a_column_a_sex, a_column_an_age

Z_LABEL = "Total mortality, Z"
FINDING = "Total mortality Z is {z} a year, so {annual_mortality} of these fish die each year"


class Regression(Ages):
    """The ages to fit, and whether the line is weighted."""

    weighted: Annotated[
        bool, Field(title="Weighted", description="Gives old, scarce ages less weight. Needs counts of fish.")
    ] = False


def _plus_group(catches: CatchAtAge) -> float | None:
    rows = catches.table.rows
    return next((age for age in rows["age"][rows["plus"]] if catches.first <= age <= catches.last), None)


def catch_curve(table: Reading, options: Regression) -> SurveyFit:
    """Total mortality Z a year, as minus the slope of log catch on age, with t limits."""
    catches = catch_at_age(table, options)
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
    if (used % 1).any() and not options.key:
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


def chapman_robson(table: Reading, options: Ages) -> SurveyFit:
    """Survival from the mean age of the catch, and Z a year with limits widened for overdispersion."""
    catches = catch_at_age(table, options)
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


def starting_slope(lake: Lake, fit: SurveyFit) -> Uses:
    """Z, offered as the slope of each predator's starting ages, where those follow a catch curve."""
    for name, predator in aged_predators(lake):
        if isinstance(predator.age_structure, CatchCurve):
            caution = (
                "Sets how fast the starting numbers fall after age "
                f"{predator.age_structure.pivot_age.value:g}. Natural and fishing mortality stay as they are."
            )
            label = f"{predator.label}: starting age structure"
            yield Use.of_predator(f"{name}.age_structure.mortality_after", label, caution, fit["z"])
        else:
            yield (
                f"Z is not offered for {predator.label}, whose starting ages are given as counts: it sets "
                "only the slope of a starting catch curve. To use it, split it into F and M."
            )


def _estimator(name: str, title: str, help: str, checked_against: str, whole: bool, **rest: Any) -> Estimator:
    rates = () if whole else ("cpue", "cpe", "catch rate", "abundance")
    catch = tally("catch", "Catch", *rates, whole=whole)
    catch = replace(catch, if_missing="keep", may_be_rate=not whole, never_in=BIOMASS)
    return Estimator(
        name,
        title,
        "Mortality",
        f"{help} One row per age with its catch, one row per fish, or a column for each age or sex.",
        f"Quinlan's (1999) brook trout as the R package FSA gives them: {checked_against}.",
        FINDING,
        variables=(age(whole), catch),
        simulate=examples.catch_at_age,
        uses=starting_slope,
        layouts=(
            OtherLayout("age", (a_column_an_age(catch),)),
            OtherLayout("catch", (age(whole), a_column_a_sex(catch))),
        ),
        checks=(
            aged_by_length,
            unread_counts,
            sizes_as_counts,
            repeated_fish,
            several_catches,
            odd_counts("catch", "age"),
        ),
        with_option={"key": (PARTLY_KNOWN_AGE, catch, LENGTH)},
        **rest,
    )


ESTIMATORS = (
    _estimator(
        "catch-curve",
        "Catch-curve regression",
        "Total mortality Z from a line through the log catch at age.",
        "Z 0.659987, weighted 0.643018",
        whole=False,
        fit=catch_curve,
        options=Regression,
        compare=compare_lines("total mortality"),
    ),
    _estimator(
        "chapman-robson",
        "Chapman-Robson mortality",
        "Survival and Z from the mean age of the catch, corrected for bias and overdispersion.",
        "S 0.4946, Z 0.701826",
        whole=True,
        fit=chapman_robson,
        options=Ages,
        compare=compare_estimates("z", "total mortality"),
    ),
)
