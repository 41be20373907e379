"""Length at age and weight at length."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import scipy
from pydantic import Field

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.surveys import examples
from pondo.surveys.doubts import Scatter, odd_sizes, parts_differ, repeated_fish
from pondo.surveys.estimator import Estimator, OtherLayout
from pondo.surveys.groups import compare_lines, f_test
from pondo.surveys.regression import (
    Line,
    curve_grid,
    outlier_warnings,
    require,
    residual_plot,
    symmetric,
    t_95,
    transformed,
)
from pondo.surveys.results import Array, Difference, Estimate, Plot, Points, SurveyFit
from pondo.surveys.subsamples import aged_unevenly
from pondo.tables.reading import Reading
from pondo.tables.units import LENGTHS
from pondo.tables.variables import LENGTH, Variable, age
from pondo.tables.wide import a_column_a_sex

NO_CURVE = "the growth curve does not converge: "


class Growth(Declared):
    """How lengths scatter about the growth curve."""

    error: Annotated[
        Literal["additive", "multiplicative"],
        Field(title="Scatter", description="Multiplicative suits lengths that spread out as fish grow."),
    ] = "additive"


def _length_at(ages: Array, curve: Array) -> Array:
    return curve[0] * -np.expm1(np.minimum(-curve[1] * (ages - curve[2]), 300))


def _first_guess(ages: Array, lengths: Array) -> Array:
    """At any one K the curve is a straight line in exp(-K age), so search K alone."""
    rates = np.geomspace(0.005, 30, 60) / np.ptp(ages)
    lines = [Line.through(np.exp(-rate * (ages - ages.min())), lengths) for rate in rates]
    best = int(np.argmin([line.squares for line in lines]))
    line = lines[best]
    if line.slope >= 0 or best == len(rates) - 1:
        raise InputError(f"{NO_CURVE}length does not rise steadily with age")
    if best == 0:
        raise InputError(f"{NO_CURVE}growth does not slow with age in these data; older fish are needed")
    return np.array([line.at(0), rates[best], ages.min() + np.log(-line.slope / line.at(0)) / rates[best]])


def _positive(key: str, label: str, value: float, error: float, reach: float, unit: str) -> Estimate:
    """Limits set on the log scale, so that they stay above zero."""
    logged = symmetric(key, label, np.log(value), error / value, reach)
    return replace(transformed(logged, key, label, np.exp, unit), se=float(error))


def growth(table: Reading, options: Growth) -> SurveyFit:
    """Von Bertalanffy's L∞, in the file's unit, K a year and t0 in years, by least squares."""
    ages, lengths = table.rows[["age", "length"]].to_numpy().T
    require(len(np.unique(ages)), 3, "different ages")
    require(len(ages), 5, "lengths")

    def misfit(curve: Array) -> Array:
        fitted = _length_at(ages, curve)
        return lengths - fitted if options.error == "additive" else np.log(lengths / np.maximum(fitted, 1e-9))

    start = _first_guess(ages, lengths)
    if options.error == "multiplicative":
        start[2] = min(start[2], ages.min() - 0.01)
    solved = scipy.optimize.least_squares(
        misfit, start, "3-point", x_scale="jac", ftol=1e-13, xtol=1e-13, max_nfev=200
    )
    curve, squares, freedom = solved.x, 2 * solved.cost, len(ages) - 3
    scale = np.linalg.norm(solved.jac, axis=0)
    if not solved.success or min(*curve[:2], *scale) <= 0 or np.linalg.cond(solved.jac / scale) > 1e7:
        raise InputError(f"{NO_CURVE}these ages cannot fix all three of its parameters")
    covariance = np.linalg.inv(solved.jac.T @ solved.jac) * squares / freedom
    errors, reach = np.sqrt(np.diag(covariance)), t_95(freedom)
    warnings = list(outlier_warnings(table.rows.index, solved.fun))
    if errors[1] > curve[1] / 2 or curve[0] > 1.5 * lengths.max():
        warnings.append("These ages show little of the curve's bend, so its parameters are poorly known.")
    if table.rows["plus"].any():
        warnings.append(
            f"Fish of age {ages.max():g}+ count as age {ages.max():g}, which overstates late growth."
        )
    estimates = [
        _positive("linf", "Asymptotic length, L∞", curve[0], errors[0], reach, table.units.get("length", "")),
        _positive("k", "Growth rate, K", curve[1], errors[1], reach, "a year"),
        symmetric("t0", "Age at zero length, t0", curve[2], errors[2], reach, "years"),
    ]
    grid = curve_grid(ages)
    fitted = _length_at(grid, curve)
    to_grow = curve[0] - fitted
    slopes = np.array([fitted / curve[0], to_grow * (grid - curve[2]), -to_grow * curve[1]])
    band = reach * np.sqrt(np.abs(np.einsum("ia,ij,ja->a", slopes, covariance, slopes)))
    plot = Plot(
        "Age (years)",
        table.axis_label("length"),
        "Von Bertalanffy's curve, with the 95% band for mean length at age.",
        Points("Fish", ages, lengths),
        Points("Fitted", grid, fitted, fitted - band, fitted + band),
    )
    additive = table.axis_label("length").replace("Length", "Above the curve")
    label = additive if options.error == "additive" else "Log length above the curve"
    residuals = residual_plot("Age (years)", label, ages, solved.fun)
    return SurveyFit(estimates, plot, residuals, warnings=warnings, evidence=(squares, freedom))


def compare_growth(fits: Sequence[SurveyFit], together: Callable[[], SurveyFit]) -> list[Difference]:
    """One curve against a curve each, by their sums of squares, as in Hosack (2007)."""
    squares, freedom = np.sum([fit.evidence for fit in fits], axis=0)
    return [f_test("growth", together().evidence[0] - squares, 3 * len(fits) - 3, squares, int(freedom))]


def weight_length(table: Reading, _: Declared) -> SurveyFit:
    """The a and b of weight = a length^b, in the file's units, by regression of the logarithms."""
    lengths, weights = table.rows[["length", "weight"]].to_numpy().T
    require(len(np.unique(lengths)), 3, "different lengths")
    line = Line.through(np.log(lengths), np.log(weights))
    if line.slope <= 0:
        raise InputError("weight does not rise with length; check which columns were read")
    residuals = np.log(weights) - line.at(np.log(lengths))
    warnings = list(outlier_warnings(table.rows.index, residuals))
    if not 2 <= line.slope <= 4:
        warnings.append(
            f"The exponent is {line.slope:.2f}, where fish are near 3. Check the columns and units."
        )
    grid, label = curve_grid(lengths), table.axis_label("length")
    plot = Plot(
        label,
        table.axis_label("weight"),
        "Weight = a × length^b, fitted on the log scale, with the 95% band for median weight.",
        Points("Fish", lengths, weights),
        Points("Fitted", grid, *np.exp(line.band(np.log(grid)))),
    )
    estimates = [
        line.gradient("b", "Exponent, b"),
        transformed(line.intercept(), "a", "Coefficient, a", np.exp),
    ]
    residual = residual_plot(label, "Log weight above the curve", lengths, residuals)
    return SurveyFit([*estimates, line.sigma()], plot, residual, warnings=warnings, evidence=line)


WEIGHT = Variable(
    "weight",
    About("Weight", low=1e-6, high=1e7),
    ("w", "wt", "wgt", "mass", "weights", "wet weight"),
    last_resorts=(
        *("weight g", "round weight", "rwt", "gewicht", "poids", "peso", "vekt", "vikt", "paino"),
        *("kg", "kgs", "grams", "lb", "lbs", "pounds"),
    ),
    never_in=LENGTHS,
    zero_is_missing=True,
)
LENGTH_AT_AGE_CHECKS = (
    odd_sizes("length", "age"),
    parts_differ(
        "length at age", 0.1, lambda rows, _: Scatter(np.log1p(rows["age"]), np.log(rows["length"]))
    ),
)
ESTIMATORS = (
    Estimator(
        "growth",
        "Von Bertalanffy growth",
        "Age and size",
        "How fast fish grow, and how large. Length at age is L∞ (1 − exp(−K (age − t0))). "
        "One row per fish, or one per age with its mean length.",
        "Hosack's (2007) Table 7 from his Table 8 (L∞ 537.65, K 0.125, t0 −2.907), and Virginia spot as the "
        "R package FSA gives them (16.798, 0.22493, −2.5574).",
        "Fish grow toward a length of {linf}{unit}, at K = {k} a year",
        growth,
        Growth,
        (age(whole=False), LENGTH),
        examples.fish,
        compare=compare_growth,
        layouts=(OtherLayout("length", (age(whole=False), a_column_a_sex(LENGTH))),),
        checks=(repeated_fish, *LENGTH_AT_AGE_CHECKS, aged_unevenly),
    ),
    Estimator(
        "weight-length",
        "Weight at length",
        "Age and size",
        "How weight rises with length. Weight = a × length^b, by regression on the log scale, in your "
        "file's units. One row per fish.",
        "Recovery of known values from simulated fish; the method is Hosack's (2007), "
        "who prints no raw data.",
        "Weight rises as length to the power {b}",
        weight_length,
        variables=(LENGTH, WEIGHT),
        simulate=examples.fish,
        compare=compare_lines("the exponent b", "weight at a given length"),
        checks=(
            repeated_fish,
            odd_sizes("length", "weight"),
            odd_sizes("weight", "length"),
            parts_differ(
                "weight at length",
                0.2,
                lambda rows, _: Scatter(*np.log(rows[["length", "weight"]].to_numpy().T)),
            ),
        ),
    ),
)
