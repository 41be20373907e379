"""Maturity ogives, by logistic regression."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
import scipy
from pydantic import BeforeValidator, Field

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys import examples
from pondo.surveys.doubts import Scatter, odd_sizes, parts_differ, repeated_fish
from pondo.surveys.estimator import Estimator, aged_predators
from pondo.surveys.groups import chi_square_test
from pondo.surveys.regression import NORMAL_95, curve_grid, require, residual_plot, symmetric
from pondo.surveys.results import Array, Difference, Plot, Points, SurveyFit, Use, Uses
from pondo.surveys.subsamples import aged_unevenly
from pondo.tables.messages import flag
from pondo.tables.reading import Reading
from pondo.tables.selection import listed
from pondo.tables.variables import COUNT_NAMES, LENGTH, Variable, age, fish_count

MOST_POINTS_DRAWN = 30
NAME_THE_STAGES = "If these are stages, say which are mature" + flag("mature", "A,B")


class Stages(Declared):
    """Which values of the maturity column count as mature."""

    mature: Annotated[
        str | None,
        BeforeValidator(lambda given: ",".join(listed(given)) or None),
        Field(
            title="Mature stages",
            description="Those that count as mature, such as ripe,spent. All others do not.",
        ),
    ] = None


def _tally(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    counted = rows if "examined" in rows else rows.assign(examined=1.0)
    if (excess := counted["mature"] > counted["examined"]).any():
        row, strays = rows.index[excess][0], counted["mature"][excess].unique()
        is_code = len(strays) == 1 and strays[0] >= 9
        fault = (
            f"row {row}: {counted['mature'][row]:g} mature of {counted['examined'][row]:g} "
            "examined. Give each fish as 0 or 1 (or no or yes), or give counts with a column of the "
            "number examined. " + NAME_THE_STAGES
        )
        if is_code:
            fault += ". If it stands for no value, say so" + flag("missing", f"mature={strays[0]:g}")
        raise InputError(fault)
    if "examined" in rows and rows["mature"].max() == 1 and (rows["examined"] > 1).mean() > 0.5:
        raise InputError(
            "mature is only ever 0 or 1 beside larger numbers examined; give the number mature in each row"
        )
    tally = counted[counted["examined"] > 0].groupby(by)[["mature", "examined"]].sum()
    require(len(tally), 3, f"different {by}s")
    mature, immature = tally.index[tally["mature"] > 0], tally.index[tally["mature"] < tally["examined"]]
    if mature.empty or immature.empty:
        raise InputError("an ogive needs both mature and immature fish")
    if immature.max() <= mature.min():
        raise InputError(
            f"the ogive does not converge: no fish is mature below {by} {mature.min():g} and all are above "
            f"{immature.max():g}, so the data do not show how steep it is"
        )
    return tally


def _logistic_regression(design: Array, mature: Array, examined: Array) -> tuple[Array, Array, float]:
    """The coefficients, their covariance and the deviance (less a constant)."""

    def loss(line: Array) -> tuple[float, Array]:
        logits = design @ line
        slope = design.T @ (examined * scipy.special.expit(logits) - mature)
        return (examined @ np.logaddexp(0, logits) - mature @ logits) / examined.sum(), slope / examined.sum()

    def information(line: Array) -> Array:
        shares = scipy.special.expit(design @ line)
        return design.T * (examined * shares * (1 - shares) / examined.sum()) @ design

    solved = scipy.optimize.minimize(
        loss, np.zeros(2), jac=True, hess=information, method="trust-exact", tol=1e-9
    )
    if solved.x[1] <= 1e-9:
        raise InputError("the mature share does not rise as fish grow; check which value means mature")
    if np.abs(solved.jac).max() > 1e-6:
        raise InputError("the ogive does not converge")
    return solved.x, np.linalg.inv(information(solved.x) * examined.sum()), 2 * solved.fun * examined.sum()


def ogive(by: str, table: Reading, _: Declared) -> SurveyFit:
    """The "age" or "length", as `by` says, at which 50% and 95% are mature, by logistic regression."""
    tally = _tally(table.rows, by)
    x, (mature, examined) = tally.index.to_numpy(), tally.to_numpy().T
    centre, spread = x.mean(), x.std()

    def design(values: Array) -> Array:
        return np.column_stack([np.ones(len(values)), (values - centre) / spread])

    line, covariance, deviance = _logistic_regression(design(x), mature, examined)
    unit = "years" if by == "age" else table.units.get(by, "")
    estimates = []
    for percent in (50, 95):
        at = (np.log(percent / (100 - percent)) - line[0]) / line[1]
        error = spread * np.sqrt(np.array([1, at]) @ covariance @ [1, at]) / line[1]
        label = f"{by.capitalize()} at {percent}% mature"
        estimates.append(symmetric(f"{by}_{percent}", label, centre + spread * at, error, NORMAL_95, unit))
    slope_error = np.sqrt(covariance[1, 1])
    estimates.append(symmetric("slope", "Steepness, r", line[1] / spread, slope_error / spread, NORMAL_95))
    warnings = []
    if line[1] < NORMAL_95 * slope_error:
        warnings.append("The interval for steepness includes zero, so the other intervals are too narrow.")
    if not x[0] <= estimates[0].value <= x[-1]:
        warnings.append(f"The {by} at 50% mature lies outside the {by}s sampled.")

    grid = design(curve_grid(x))
    band = NORMAL_95 * np.sqrt(np.einsum("ai,ij,aj->a", grid, covariance, grid))
    fitted = scipy.special.expit(design(x) @ line)
    classes = x if len(x) <= MOST_POINTS_DRAWN else pd.cut(x, MOST_POINTS_DRAWN, labels=False)
    parts = [x * examined, mature, examined, examined * fitted, examined * fitted * (1 - fitted)]
    sizes, seen, fish, expected, variance = (
        pd.DataFrame(np.transpose(parts)).groupby(classes).sum().to_numpy().T
    )
    label = "Age (years)" if by == "age" else table.axis_label(by)
    plot = Plot(
        label,
        "Share mature",
        "A logistic curve with its 95% band, as in Hansen's (2007) Figure 6.",
        Points("Observed", sizes / fish, seen / fish),
        Points("Fitted", curve_grid(x), *scipy.special.expit(grid @ line + np.outer([0, -1, 1], band))),
        y_is_share=True,
    )
    residuals = (seen - expected) / np.sqrt(np.maximum(variance, 1e-12))
    residual = residual_plot(label, "Residual (standard errors)", sizes / fish, residuals)
    return SurveyFit(estimates, plot, residual, warnings=warnings, evidence=deviance)


def _shares(by: str, rows: pd.DataFrame, _: Declared) -> Scatter:
    examined = rows.get("examined", 1.0)
    share = rows["mature"] / examined
    return Scatter(rows[by], share, examined, examined * share * (1 - share))


def compare_ogives(fits: Sequence[SurveyFit], together: Callable[[], SurveyFit]) -> list[Difference]:
    """The likelihood ratio of one ogive against an ogive each."""
    gain = together().evidence - sum(fit.evidence for fit in fits)
    return [chi_square_test("maturity", gain, 2 * len(fits) - 2)]


def maturity_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The ogive, offered as each predator's maturity at age."""
    curve = {"shape": "ogive", "midpoint": fit["age_50"].value, "slope": fit["slope"].value}
    for name, predator in aged_predators(lake):
        yield Use.of_predator(
            f"{name}.maturity", f"{predator.label}: maturity", "One curve will serve both sexes.", curve
        )


def _estimator(name: str, by: Variable) -> Estimator:
    mature = Variable(
        "mature",
        About("Mature", whole=True),
        ("maturity", "mat", "is mature", "maturity status"),
        "flag",
        last_resorts=(
            "maturity stage",
            "maturity code",
            "mat stage",
            "gonad stage",
            "stage",
            "gonad condition",
        ),
        if_not_yes_or_no=NAME_THE_STAGES,
    )
    examined = fish_count(
        "examined", "Fish examined, if more than one", *COUNT_NAMES, "total", "sampled", "sample size"
    )
    return Estimator(
        name,
        f"Maturity at {by.name}",
        "Age and size",
        f"The share mature at each {by.name}, by logistic regression. One row per fish (0 or 1, no or yes, "
        f"or a stage), or one per {by.name} with the numbers mature and examined.",
        "Recovery of known values from simulated fish; Hansen (2007) and Hosack (2007) print no raw data.",
        f"Half of the fish are mature at {by.name} {{{by.name}_50}}{{unit}}",
        partial(ogive, by.name),
        Stages,
        variables=(by, mature, replace(examined, required=False)),
        simulate=examples.fish,
        compare=compare_ogives,
        checks=(
            repeated_fish,
            aged_unevenly,
            odd_sizes("length", "mature"),
            parts_differ(f"maturity at {by.name}", 0.2, partial(_shares, by.name)),
        ),
        uses=maturity_in_lake if by.name == "age" else None,
    )


ESTIMATORS = (_estimator("maturity", age(whole=False)), _estimator("maturity-at-length", LENGTH))
