"""One predator over a record's years: what a set of unknowns comes to, and how well that meets its rows."""

from collections.abc import Sequence
from functools import cached_property
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from pondo.fitting import equations
from pondo.fitting.equations import History
from pondo.fitting.likelihood import is_compared, seen_in
from pondo.fitting.observations import SURVEYS, Observation
from pondo.fitting.priors import NOISE, SMOOTHNESS, SPARE, Unknowns
from pondo.fitting.record.checks import error_is_estimated
from pondo.fitting.solver import Surface
from pondo.model.ages import Floats, extended
from pondo.model.declared import About, Input
from pondo.model.draws import NORMAL_95
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured, LogisticGrowth

MOST_UNKNOWNS = 900
ROUNDING = 0.05  # of the corner where the two halves of an input's range meet, in deviates


class Evaluated(NamedTuple):
    """What one set of unknowns comes to."""

    state: History
    expected: Floats
    residuals: Floats
    d_residuals: Floats


def input_at(given: Input, about: About, deviate: float) -> tuple[float, float]:
    """`value_at` and its derivative, with the corner at the median rounded so that a fit can settle."""
    if given.low is None or given.high is None:
        return given.value, 0.0
    scale = log if given.low > 0 else float
    below, middle, above = scale(given.low), scale(given.value), scale(given.high)
    slope, skew = (above - below) / 2 / NORMAL_95, (above + below - 2 * middle) / 2 / NORMAL_95
    distance = sqrt(deviate**2 + ROUNDING**2)
    value, slope = middle + slope * deviate + skew * (distance - ROUNDING), slope + skew * deviate / distance
    if given.low > 0:
        value = exp(min(value, 700))
        slope *= value
    return (value, slope) if about.low < value < about.high else (min(max(value, about.low), about.high), 0.0)


def rations(predator: AgeStructured | LogisticGrowth) -> Floats:
    """Tonnes a year for a fish of each age, before its appetite; a logistic predator's is of a kilogram."""
    return (predator.kilograms_eaten if isinstance(predator, AgeStructured) else np.ones(1)) / 1000


class PredatorModel:
    """Unless another is given, its hunger is the prey's usual `shortage` in each year."""

    def __init__(
        self,
        lake: Lake,
        name: str,
        rows: Sequence[Observation],
        bycatch: Floats,
        removals: Floats,
        shortage: Floats,
    ) -> None:
        self.shortage, self._rations = shortage, rations(lake.predators[name])
        self.name, self.predator, self.is_fitted = name, lake.predators[name], bool(rows)
        self.unknowns = Unknowns(lake, name, rows, bycatch, removals)
        self.stock, self.size = self.unknowns.stock, len(self.unknowns.first_guess)
        if self.size > MOST_UNKNOWNS:
            raise InputError(
                f"{self.predator.label}: this record needs {self.size} unknowns, and the limit is "
                f"{MOST_UNKNOWNS}; use fewer years, gears or surveys"
            )
        order = {row.occasion: at for at, row in enumerate(rows)}
        compared = (row for row in rows if is_compared(row, self.unknowns))
        self.rows = sorted(compared, key=lambda row: order[row.occasion])
        tonnes, aged = np.zeros(self.stock.start.size), isinstance(self.predator, AgeStructured)
        if isinstance(self.predator, AgeStructured) and self.predator.weight:
            tonnes = extended(self.predator.weight, self.predator.ages) / 1000
        self.seen = seen_in(self.rows, self.unknowns, tonnes)
        self.inputs = self.unknowns.inputs
        self.noise_path = f"predators.{name}.{'recruitment' if aged else 'growth'}_noise"
        self.variation = [
            lake.declared_input(self.noise_path),
            *((smoothness, About("")) for smoothness in SMOOTHNESS),
        ]
        # The newest row of each series that can be forecast.
        self.surveys = {row.series: at for at, row in enumerate(self.rows) if row.kind in SURVEYS}
        estimated = [row.series if error_is_estimated(row, lake) else None for row in self.rows]
        series = [series for series in dict.fromkeys(estimated) if series]
        self._estimated = np.array([[row == own for row in estimated] for own in series], bool).reshape(
            len(series), len(self.rows)
        )
        self.drawn_size = self.size + len(self.variation) + len(series)

    def errors_with(self, log_errors: Floats) -> Floats:
        """Each row's error, given those of the series that are estimated. A zero keeps its own least."""
        estimated = np.maximum(
            np.exp(log_errors) @ self._estimated, np.where(self.seen.floors > 0, self.seen.errors, 0)
        )
        return np.where(self._estimated.any(axis=0), estimated, self.seen.errors)

    def course(self, x: Floats, shortage: Floats | None = None, errors: Floats | None = None) -> Evaluated:
        stock, x = self.stock, np.append(x, 0.0)
        ages, years, rows = stock.start.size, stock.noise_at.size, len(self.rows)
        deviates = x[stock.input_at].tolist()
        inputs = np.array(
            [input_at(*declared, z) for declared, z in zip(self.inputs, deviates, strict=True)]
        ).T.copy()
        state = History(
            inputs=inputs[0],
            d_inputs=np.diag(inputs[1]),
            shortage=self.shortage if shortage is None else shortage,
            numbers=np.zeros((years + 1, ages)),
            d_numbers=np.zeros((years + 1, ages, x.size)),
            rates=stock.is_fished * np.exp(np.minimum(x[stock.rate_at], 20)),
            selectivity=stock.curves * np.exp(np.minimum(x[stock.curve_at], 20)),
            mortality=np.zeros((years, ages)),
            d_natural=np.empty((years, 2, 2)),
        )
        expected, residuals, d_rows = np.zeros(rows), np.empty(rows), np.zeros((rows, x.size))
        equations.project(x, stock, state)
        equations.expect(stock, state, self.seen.terms, expected, d_rows)
        seen = self.seen if errors is None else self.seen._replace(errors=errors)
        equations.compare(x, seen, expected, d_rows, residuals, np.empty(x.size))
        return Evaluated(state, expected, residuals, d_rows[:, :-1])

    def spreads(self, deviates: Floats) -> Floats:
        """The priors' SDs, at these deviates of NOISE, BEND and DRIFT."""
        return self.unknowns.spreads(
            [input_at(*declared, z)[0] for declared, z in zip(self.variation, deviates, strict=True)]
        )

    def surface(
        self,
        spreads: Floats,
        weights: Floats | None = None,
        moved: tuple[Floats, Floats] | None = None,
        shortage: Floats | None = None,
        errors: Floats | None = None,
    ) -> Surface:
        """`weights` scale each row's residual, and `moved` shifts the rows and the priors."""
        scaled = self.unknowns.contrasts / spreads[:, None]
        rows_moved, priors_moved = moved or (0.0, 0.0)
        centre, precision = self.unknowns.means / spreads + priors_moved, scaled.T @ scaled

        def at(x: Floats) -> tuple[float, Floats, Floats]:
            _, _, residuals, slopes = self.course(x, shortage, errors)
            with np.errstate(all="ignore"):  # a wild trial step is simply turned down
                misses, strays = residuals + rows_moved, scaled @ x - centre
                if weights is not None:
                    misses, slopes = misses * weights, slopes * weights[:, None]
                cost, curvature = misses @ misses + strays @ strays, slopes.T @ slopes + precision
                gradient = misses @ slopes + strays @ scaled
            return float(cost) if np.isfinite(curvature.trace()) else np.inf, gradient, curvature

        return at

    def demand(self, x: Floats, shortage: Floats | None = None) -> Floats:
        """Tonnes in each year from the start, before its appetite."""
        return self.course(x, shortage).state.numbers @ self._rations

    def drawn_inputs(self, draw: Floats) -> dict[str, float]:
        deviates = np.append(draw[: self.size], 0.0)[self.stock.input_at]
        paths = [
            path
            for path, place in zip(self.unknowns.paths, self.stock.input_at, strict=True)
            if place != SPARE
        ]
        found = {
            path: input_at(*declared, deviate)[0]
            for path, declared, deviate in zip(self.unknowns.paths, self.inputs, deviates, strict=True)
            if path in paths
        }
        return found | {self.noise_path: input_at(*self.variation[NOISE], draw[self.size + NOISE])[0]}

    @cached_property
    def _survey_terms(self) -> tuple[Floats, list[int]]:
        """For each of `surveys`: its weight at each age, and its selectivity's curve."""
        weights, curves = np.zeros((len(self.surveys), self.stock.start.size)), []
        for own, row in zip(weights, self.surveys.values(), strict=True):
            terms = self.seen.terms[self.seen.terms["row"] == row]
            np.add.at(own, terms["age"], terms["weight"])
            curves.append(int(terms["curve"].max(initial=SPARE)))
        return weights, curves

    def survey_models(self, draw: Floats, state: History) -> tuple[Floats, Floats]:
        """For each of `surveys`: what it reads for a fish of each age, and its log SD."""
        (weights, curves), rows = self._survey_terms, list(self.surveys.values())
        selectivity = np.vstack([state.selectivity, np.ones(weights.shape[1])])[curves]
        catchability = np.exp(np.append(draw[: self.size], 0.0)[self.seen.catchability_at[rows]])
        log_errors = draw[self.size + len(self.variation) :]
        estimated = np.exp(log_errors) @ self._estimated[:, rows]
        return weights * selectivity * catchability[:, None], np.where(
            estimated > 0, estimated, self.seen.errors[rows]
        )
