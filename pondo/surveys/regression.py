"""Least squares, 95% limits and the checks that every fit shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import scipy

from pondo.model.errors import InputError
from pondo.surveys.results import Array, Estimate, Plot, Points
from pondo.tables.reading import rows_named

TAILS = np.array([0.025, 0.975])
NORMAL_95 = 1.959963984540054
OUTLIER_DEVIATIONS = 6


def t_95(freedom: float) -> float:
    """How many standard errors a 95% interval reaches to each side, at these degrees of freedom."""
    return float(scipy.special.stdtrit(freedom, TAILS[1]))


def symmetric(key: str, label: str, value: float, se: float, reach: float, unit: str = "") -> Estimate:
    """An estimate whose limits lie `reach` standard errors to each side."""
    return Estimate(
        key, label, float(value), float(value - reach * se), float(value + reach * se), float(se), unit
    )


def transformed(source: Estimate, key: str, label: str, to: Callable[[Any], Any], unit: str = "") -> Estimate:
    """An estimate and its limits on another scale."""
    with np.errstate(over="ignore"):
        low, high = np.sort(to(np.array([source.low, source.high]))).tolist()
        return Estimate(key, label, float(to(source.value)), low, high, unit=unit)


def require(count: int, least: int, what: str) -> None:
    """Raises InputError unless there are at least `least` of `what`, such as "different ages"."""
    if count < least:
        raise InputError(
            f"too few points: this estimate needs at least {least} {what}, and there are {count}"
        )


@dataclass(frozen=True)
class Line:
    """A weighted least-squares line, held as sums about the means so that lines can be compared."""

    points: int
    weight: float
    mean_x: float
    mean_y: float
    spread_x: float
    slope: float
    squares: float  # of the residuals

    @classmethod
    def through(cls, x: Array, y: Array, weights: Array | None = None) -> "Line":
        """The line of y on x. `weights` default to 1."""
        weights = np.ones(len(x)) if weights is None else weights
        mean_x, mean_y = np.average(x, weights=weights), np.average(y, weights=weights)
        dx, dy = x - mean_x, y - mean_y
        spread = np.sum(weights * dx**2)
        slope = np.sum(weights * dx * dy) / spread
        squares = np.sum(weights * (dy - slope * dx) ** 2)
        return cls(len(x), weights.sum(), mean_x, mean_y, spread, slope, squares)

    @property
    def scatter(self) -> float:
        """The residual standard deviation, in the unit of y."""
        return float(np.sqrt(self.squares / (self.points - 2)))

    def at(self, x: Any) -> Any:
        """The line's y at each x."""
        return self.mean_y + self.slope * (x - self.mean_x)

    def error_at(self, x: Any) -> Any:
        """The standard error of the line's y at each x."""
        return self.scatter * np.sqrt(1 / self.weight + (x - self.mean_x) ** 2 / self.spread_x)

    def gradient(self, key: str, label: str, unit: str = "", sign: int = 1) -> Estimate:
        """The slope times `sign`, with its 95% limits, under this key and label."""
        error = self.scatter / np.sqrt(self.spread_x)
        return symmetric(key, label, sign * self.slope, error, t_95(self.points - 2), unit)

    def intercept(self) -> Estimate:
        """The line's y at x = 0, with its 95% limits."""
        return symmetric("intercept", "Intercept", self.at(0), self.error_at(0), t_95(self.points - 2))

    def band(self, x: Array) -> Array:
        """The line and its lower and upper 95% limits, a row each."""
        return self.at(x) + np.outer([0, -1, 1], t_95(self.points - 2) * self.error_at(x))

    def sigma(self) -> Estimate:
        """The scatter of a line through logarithms, with its 95% limits."""
        high, low = np.sqrt(self.squares / scipy.special.chdtri(self.points - 2, TAILS[::-1])).tolist()
        return Estimate("sigma", "Scatter about the curve, sigma", self.scatter, low, high, unit="log scale")


def curve_grid(x: Array, start: float | None = None) -> Array:
    """Where to draw a curve."""
    return np.linspace(x.min() if start is None else start, x.max(), 80)


def residual_plot(x_label: str, y_label: str, x: Array, residuals: Array) -> Plot:
    """Residuals against x, with the note on how to read them."""
    note = "A good fit leaves points scattered evenly about zero, with no bend or funnel."
    return Plot(x_label, y_label, note, Points("Residuals", x, residuals))


def outlier_warnings(rows: pd.Index, residuals: Array) -> Sequence[str]:
    """Name the rows that look like slips of the pen, judged by a spread that they cannot inflate."""
    distance = np.abs(residuals - np.median(residuals))
    far = distance > OUTLIER_DEVIATIONS * max(np.quantile(distance, 0.8) / 1.2816, 1e-6)
    if len(rows) < 20 or not far.any():
        return []
    return [
        f"Far from the curve, but kept in the fit: {rows_named(rows[far].tolist())}. Check for typing errors."
    ]


def floored(estimate: Estimate, least: float = 0.0) -> Estimate:
    """The estimate with no lower limit below what is possible."""
    return estimate if estimate.low is None else replace(estimate, low=max(estimate.low, least))
