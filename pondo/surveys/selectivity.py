"""A gear's relative selectivity, from its catch and the numbers in the lake at each age."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import scipy

from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys import examples
from pondo.surveys.doubts import repeated
from pondo.surveys.estimator import Estimator
from pondo.surveys.groups import chi_square_test
from pondo.surveys.regression import TAILS, curve_grid, require, residual_plot
from pondo.surveys.results import Array, Difference, Estimate, Plot, Points, SurveyFit, Use, Uses
from pondo.tables.reading import Reading
from pondo.tables.variables import age, fish_count

FEW_FISH = 10
IN_THE_LAKE = ("n", "number", "numbers", "population", "numbers at age")


def _by_age(rows: pd.DataFrame) -> pd.DataFrame:
    if (excess := rows["catch"] > rows["abundance"]).any():
        raise InputError(
            f"row {rows.index[excess][0]}: the catch is larger than the number of fish in the lake"
        )
    if (again := rows.duplicated([name for name in ("age", "group") if name in rows])).any():
        raise InputError(
            f"row {rows.index[again][0]}: this age already has a row; for several gears, "
            "choose a group column"
        )
    # Gears fish the same population, and areas each have their own: summing both columns gives the mean rate.
    totals = rows[rows["abundance"] > 0].groupby("age")[["catch", "abundance"]].sum()
    require(int((totals["catch"] > 0).sum()), 3, "ages with a catch")
    return totals


def _dome(ages: Array, shape: Array) -> Array:
    """Two halves of bell curves that meet at the peak; a very wide one is a plateau."""
    height, peak, rise, fall = shape
    return height * np.exp(-((np.where(ages < peak, rise, fall) * (ages - peak)) ** 2))


def selectivity(table: Reading, _: Declared) -> SurveyFit:
    """Catch over abundance at each age, scaled to a peak of 1, and the age of that peak."""
    totals = _by_age(table.rows)
    ages, (catch, abundance) = totals.index.to_numpy(), totals.to_numpy().T
    rates = catch / abundance
    peak = int(rates.argmax())
    relative = rates / rates[peak]
    # Given two ages' joint catch, the share of one is binomial, whose exact limits carry over to the ratio.
    shares = [
        np.where(catch > 0, scipy.special.betaincinv(np.maximum(catch, 1e-9), catch[peak] + 1, TAILS[0]), 0),
        scipy.special.betaincinv(catch + 1, catch[peak], TAILS[1]),
    ]
    low, high = (
        np.minimum(share / np.maximum(1 - share, 1e-12) * abundance[peak] / abundance, 1) for share in shares
    )
    low[peak] = high[peak] = 1

    def misfit(shape: Array) -> Array:
        # The square root gives counts of any size about the same scatter.
        return 2 * (np.sqrt(catch) - np.sqrt(_dome(ages, shape) * rates[peak] * abundance))

    bounds = ([1e-6, ages[0], 0, 0], [2, ages[-1], 5, 5])
    smooth = scipy.optimize.least_squares(misfit, [1, ages[peak], 0.4, 0.1], bounds=bounds)
    warnings = []
    if catch[peak] < FEW_FISH:
        warnings.append(
            f"Every value is relative to age {ages[peak]:g}, where only {catch[peak]:g} were caught."
        )
    if (catch % 1).any():
        warnings.append(
            "The catches are not whole numbers. The intervals hold only if they are numbers of fish."
        )
    rivals = ages[high >= 1]
    plot = Plot(
        "Age (years)",
        "Relative selectivity",
        "Catch over abundance, scaled to a peak of 1, as in Hansen's (2007) Figure 4. The 95% whiskers take "
        "abundance as exact; the curve only guides the eye.",
        Points("Selectivity", ages, relative, low, high),
        Points("Smoothed", curve_grid(ages), _dome(curve_grid(ages), smooth.x)),
    )
    return SurveyFit(
        [Estimate("peak_age", "Age most fully selected", ages[peak], rivals[0], rivals[-1], unit="years")],
        plot,
        residual_plot("Age (years)", "Residual (standard errors)", ages, smooth.fun),
        {"by_age": pd.DataFrame({"age": ages, "selectivity": relative, "low": low, "high": high})},
        warnings,
        dict.fromkeys(table.rows.index[table.rows["abundance"] == 0], "no fish of this age in the lake"),
        totals,
    )


def compare_selectivity(fits: Sequence[SurveyFit], _together: Callable[[], SurveyFit]) -> list[Difference]:
    """The likelihood ratio of one shape, scaled to each group's effort, against a shape each."""
    shared = pd.concat([fit.evidence for fit in fits], axis=1, join="inner")
    shared = shared[shared["catch"].sum(axis=1) > 0]
    catch, expected = shared["catch"].to_numpy(), shared["abundance"].to_numpy()
    require(int((catch > 0).sum(axis=0).min()), 2, "ages that every group shares and catches")
    for _ in range(100):  # iterative proportional fitting
        for axis in (0, 1):
            expected = expected * catch.sum(axis, keepdims=True) / expected.sum(axis, keepdims=True)
    deviance = 2 * scipy.special.xlogy(catch, catch / expected).sum()
    return [chi_square_test("selectivity", deviance, (len(catch) - 1) * (len(fits) - 1))]


def selectivity_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The selectivity at age, offered for each gear on each predator."""
    found = fit.tables["by_age"]
    for name, predator in lake.fished.items():
        shares = np.interp(predator.ages, found["age"], found["selectivity"], left=0)
        for gear in predator.fishing:
            label = f"{predator.label}: selectivity, {lake.gears[gear].label.lower()}"
            caution = (
                "Ages below the table's are not caught, and ages above it take its last value. "
                "F stays as it is."
            )
            if getattr(predator.counted, "gear", None) == gear:
                caution += " This gear also defines which fish count toward abundance."
            curve = {"shape": "table", "shares": shares.round(5).tolist()}
            yield Use.of_predator(f"{name}.fishing.{gear}.selectivity", label, caution, curve)


ESTIMATORS = [
    Estimator(
        "selectivity",
        "Selectivity at age",
        "Age and size",
        "How fully a gear catches each age, relative to the age it catches best. One row per age, "
        "with the catch and the number in the lake.",
        "Recovery of a known curve; the method is Hansen's (2007), whose values appear only as a figure.",
        "The gear catches age {peak_age} most fully",
        selectivity,
        variables=(
            age(whole=True),
            fish_count("catch", "Catch", "caught", "catches", "c", "harvest", "catch at age", whole=False),
            fish_count("abundance", "Fish in the lake", *IN_THE_LAKE, whole=False),
        ),
        simulate=examples.gear_catch,
        compare=compare_selectivity,
        uses=selectivity_in_lake,
        checks=(repeated("age"),),
    )
]
