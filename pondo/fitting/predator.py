"""Fits one predator to its rows of the record, and draws from what they leave open.

A draw is a refit to data and priors that are each moved by their own error: randomised maximum a
posteriori. Normal draws about the mode would miss the recorded catches by far more than their errors.
"""

from collections.abc import Sequence
from functools import cached_property
from math import exp, log, sqrt
from typing import NamedTuple

import numpy as np

from pondo.fitting import equations
from pondo.fitting.equations import ABUNDANCE, State
from pondo.fitting.likelihood import is_compared, seen_in
from pondo.fitting.observations import Observation
from pondo.fitting.priors import BEND, DRIFT, NOISE, SMOOTHNESS, SPARE, Unknowns
from pondo.fitting.solver import Minimum, Surface, minimise
from pondo.model.ages import Floats, extended
from pondo.model.declared import About, Input
from pondo.model.draws import NORMAL_95
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured

MOST_UNKNOWNS = 600
MOST_TRIES = 50  # at a stock that outlasts its catches
MODE_TOLERANCE, DRAW_TOLERANCE = 1e-4, 1e-2  # in chi-square; the second is a tenth of a standard error
GRID = np.arange(-3.0, 3.5)  # deviates at which the evidence for a standard deviation is weighed
ROUNDING = 0.05  # of the corner where the two halves of an input's range meet, in deviates


class Course(NamedTuple):
    """What one set of unknowns comes to."""

    state: State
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


class PredatorFit:
    """A species with no rows is still drawn: from its priors, at the lake's baseline F."""

    def __init__(
        self, lake: Lake, name: str, rows: Sequence[Observation], bycatch: Floats, removals: Floats
    ) -> None:
        self.name, self.predator, self.is_fitted = name, lake.predators[name], bool(rows)
        self.unknowns = Unknowns(lake, name, rows, bycatch, removals)
        self.stock, self.size = self.unknowns.stock, len(self.unknowns.first_guess)
        if self.size > MOST_UNKNOWNS:
            raise InputError(
                f"{self.predator.label}: this record needs {self.size} unknowns, and the limit is "
                f"{MOST_UNKNOWNS}; use fewer years, gears or surveys"
            )
        order = {one.occasion: at for at, one in enumerate(rows)}
        compared = (one for one in rows if is_compared(one, self.unknowns))
        self.rows = sorted(compared, key=lambda one: order[one.occasion])
        tonnes, aged = np.zeros(self.stock.start.size), isinstance(self.predator, AgeStructured)
        if isinstance(self.predator, AgeStructured) and self.predator.weight:
            tonnes = extended(self.predator.weight, self.predator.ages) / 1000
        self.seen = seen_in(self.rows, self.unknowns, tonnes)
        self.inputs = [lake.declared_input(path) for path in self.unknowns.paths]
        self.noise_path = f"predators.{name}.{'recruitment' if aged else 'growth'}_noise"
        self.variation = [lake.declared_input(self.noise_path), *((one, About("")) for one in SMOOTHNESS)]

    def course(self, x: Floats) -> Course:
        stock, x = self.stock, np.append(x, 0.0)
        ages, years, rows = stock.start.size, stock.noise_at.size, len(self.rows)
        deviates = x[stock.input_at].tolist()
        inputs = np.array([input_at(*one, z) for one, z in zip(self.inputs, deviates, strict=True)]).T.copy()
        state = State(
            inputs=inputs[0],
            d_inputs=inputs[1],
            numbers=np.zeros((years + 1, ages)),
            d_numbers=np.zeros((years + 1, ages, x.size)),
            rates=stock.is_fished * np.exp(np.minimum(x[stock.rate_at], 20)),
            selectivity=stock.curves * np.exp(np.minimum(x[stock.curve_at], 20)),
            mortality=np.zeros((years, ages)),
        )
        expected, residuals, d_rows = np.zeros(rows), np.empty(rows), np.zeros((rows, x.size))
        equations.project(x, stock, state)
        equations.expect(stock, state, self.seen.terms, expected, d_rows)
        equations.compare(x, self.seen, expected, d_rows, residuals, np.empty(x.size))
        return Course(state, expected, residuals, d_rows[:, :-1])

    def spreads(self, deviates: Floats) -> Floats:
        """The priors' SDs, at these deviates of NOISE, BEND and DRIFT."""
        return self.unknowns.spreads(
            [input_at(*one, z)[0] for one, z in zip(self.variation, deviates, strict=True)]
        )

    def surface(
        self, spreads: Floats, weights: Floats | None = None, moved: tuple[Floats, Floats] | None = None
    ) -> Surface:
        """`weights` scale each row's residual, and `moved` shifts the rows and the priors."""
        scaled = self.unknowns.contrasts / spreads[:, None]
        rows_moved, priors_moved = moved or (0.0, 0.0)
        centre, precision = self.unknowns.means / spreads + priors_moved, scaled.T @ scaled

        def at(x: Floats) -> tuple[float, Floats, Floats]:
            _, _, residuals, slopes = self.course(x)
            with np.errstate(all="ignore"):  # a wild trial step is simply turned down
                misses, strays = residuals + rows_moved, scaled @ x - centre
                if weights is not None:
                    misses, slopes = misses * weights, slopes * weights[:, None]
                cost, curvature = misses @ misses + strays @ strays, slopes.T @ slopes + precision
                gradient = misses @ slopes + strays @ scaled
            return float(cost) if np.isfinite(curvature.trace()) else np.inf, gradient, curvature

        return at

    def _dies_out(self, x: Floats) -> bool:
        """Only a logistic predator can, under catches that are taken as exact."""
        return self.stock.is_logistic and not self.course(x).state.numbers[-1].any()

    def _raised_to_last(self, x: Floats, spreads: Floats) -> Floats:
        """With fish enough for the catches, since a stock that has died out gives the solver no slope."""
        step = np.zeros(self.size + 1)
        step[np.append(self.stock.input_at, self.stock.noise_at)] = 0.25
        starts = (x + times * step[:-1] * spreads for times in range(MOST_TRIES))
        return next((start for start in starts if not self._dies_out(start)), x)

    @cached_property
    def _first_mode(self) -> Minimum:
        """The better of two starts. Each lets the record in by degrees, so as not to be trapped."""
        spreads, found = self.spreads(np.zeros(3)), []
        for more_fish in (0.0, 2.0):
            x = np.append(self.unknowns.first_guess, 0.0)
            x[self.stock.input_at[ABUNDANCE]] = more_fish
            x[self.stock.rate_at] -= more_fish
            x = self._raised_to_last(x[:-1], spreads)
            misses = self.course(x).residuals * self.seen.errors
            for place in self.unknowns.catchability_at.values():
                own = misses[self.seen.catchability_at == place]
                x[place] = np.median(own) if own.size else 0
            for weight in (0.03, 0.2, 1.0):
                surface = self.surface(spreads, np.full(len(self.rows), weight))
                best = minimise(surface, x, MODE_TOLERANCE if weight == 1 else 0.1, 400)
                x = best.x
            found.append(best)
        best = min(found, key=lambda one: one.cost)
        if not np.isfinite(best.cost):
            raise InputError(
                f"{self.predator.label}: the lake's inputs give no numbers to compare with the record"
            )
        return best

    @cached_property
    def _evidence(self) -> tuple[Minimum, Floats, list[Floats]]:
        """The mode, the likeliest deviates of the three standard deviations, and their log densities on GRID.

        Fitted like any other unknown, a standard deviation would run to an end of its range. Laplace's
        approximation integrates the rest out first.
        """
        mode, likeliest, densities = self._first_mode, np.zeros(3), [-(GRID**2) / 2] * 3
        for which in (DRIFT, BEND, NOISE):
            if self.variation[which][0].low is None or which not in self.unknowns.varies_by:
                continue
            tried: dict[float, tuple[Minimum, float]] = {}
            for deviate in sorted(GRID, key=abs):
                likeliest[which], nearer = deviate, tried.get(deviate - np.sign(deviate), (mode,))[0]
                spreads = self.spreads(likeliest)
                found = minimise(self.surface(spreads), nearer.x, MODE_TOLERANCE)
                volume = np.linalg.slogdet(found.curvature)[1] / 2 + np.log(spreads).sum()
                tried[deviate] = found, -(found.cost + deviate**2) / 2 - volume
            densities[which] = np.array([tried[deviate][1] for deviate in GRID])
            likeliest[which] = GRID[densities[which].argmax()]
            mode = tried[likeliest[which]][0]
        return mode, likeliest, densities

    @property
    def mode(self) -> Minimum:
        return self._evidence[0]

    @property
    def likeliest_spreads(self) -> Floats:
        return self.spreads(self._evidence[1])

    def mode_with(self, weights: Floats) -> Minimum:
        """The mode with some rows left out."""
        return minimise(self.surface(self.likeliest_spreads, weights), self.mode.x, MODE_TOLERANCE)

    @cached_property
    def _variation_quantiles(self) -> list[tuple[Floats, Floats]]:
        from scipy.interpolate import Akima1DInterpolator

        fine, tables = np.linspace(GRID[0], GRID[-1], 121), []
        for logs in self._evidence[2]:
            density = np.exp(
                Akima1DInterpolator(GRID, np.maximum(logs - logs.max(), -60), method="makima")(fine)
            )
            tables.append(((density.cumsum() - density / 2) / density.sum(), fine))
        return tables

    def draw(
        self, rng: np.random.Generator, start: Floats, weights: Floats | None = None
    ) -> tuple[Floats, bool]:
        """The unknowns and then the three deviates of variation, and whether the refit converged.

        A draw with too few fish for the recorded catches is drawn again, unless the start has as few.
        """
        for _ in range(MOST_TRIES if self.is_fitted and not self._dies_out(start) else 1):
            drawn, converged = self._draw(rng, start, weights)
            if not self._dies_out(drawn[: self.size]):
                break
        return drawn, converged

    def _draw(self, rng: np.random.Generator, start: Floats, weights: Floats | None) -> tuple[Floats, bool]:
        variation = np.array([np.interp(rng.random(), *table) for table in self._variation_quantiles])
        spreads, priors_moved = self.spreads(variation), rng.standard_normal(self.size)
        if not self.is_fitted:
            x = self.unknowns.first_guess + priors_moved * spreads
            rates = self.stock.rate_at[self.stock.rate_at != SPARE]
            x[rates] = np.array(self.unknowns.first_guess)[rates]
            return np.append(x, variation), True
        priors_moved[list(self.unknowns.catchability_at.values())] = 0
        moved = rng.standard_normal(len(self.rows)), priors_moved
        found = self.refit(start, spreads, moved, weights)
        return np.append(found.x, variation), found.converged

    def refit(
        self, start: Floats, spreads: Floats, moved: tuple[Floats, Floats], weights: Floats | None = None
    ) -> Minimum:
        return minimise(self.surface(spreads, weights, moved), start, DRAW_TOLERANCE)

    @cached_property
    def _peak_ages(self) -> np.ndarray:
        return self.course(self.mode.x).state.selectivity[: len(self.unknowns.gears)].argmax(axis=1)

    def fishing(self, state: State) -> tuple[Floats, Floats]:
        """F [gear, year] and selectivity [gear, age], with an estimated one scaled to peak at 1."""
        gears = np.arange(len(self.unknowns.gears))
        is_estimated = (self.stock.curve_at[gears] != SPARE).any(axis=1)
        peak = np.where(is_estimated, state.selectivity[gears, self._peak_ages], 1.0)[:, None]
        return state.rates * peak, state.selectivity[gears] / peak

    def as_lakes_rate(self, gear: str, state: State) -> float:
        """The F on the lake's own selectivity that takes as many fish as F = 1 on the fitted one."""
        at, fish = self.unknowns.gears.index(gear), state.numbers[:-1].sum(axis=0)
        assert isinstance(self.predator, AgeStructured)
        usual = fish @ self.predator.selectivity(gear)
        return float(fish @ self.fishing(state)[1][at] / usual) if usual else 1.0

    def tonnes_eaten(self, numbers: Floats) -> Floats:
        """From numbers [..., age], before the scale, and for a logistic predator at a kilogram each."""
        aged = isinstance(self.predator, AgeStructured)
        return numbers @ (self.predator.kilograms_eaten if aged else np.ones(1)) / 1000  # type: ignore[union-attr]

    def drawn_inputs(self, draw: Floats, state: State) -> dict[str, float]:
        found = dict(zip(self.unknowns.paths, state.inputs.tolist(), strict=True))
        return found | {self.noise_path: input_at(*self.variation[NOISE], draw[self.size + NOISE])[0]}
