"""Fits one predator to its rows of the record, and draws from what they leave open.

A draw is a refit to data and priors that are each moved by their own error: randomised maximum a
posteriori. Normal draws about the mode would miss the recorded catches by far more than their errors.
"""

from functools import cached_property
from math import log
from typing import NamedTuple

import numpy as np

from pondo.fitting.equations import ABUNDANCE, STARVATION, History
from pondo.fitting.likelihood import SURVEY_ERROR
from pondo.fitting.predator_model import PredatorModel
from pondo.fitting.priors import BEND, DRIFT, NOISE, SPARE
from pondo.fitting.solver import Minimum, minimise
from pondo.model.ages import Floats
from pondo.model.draws import NORMAL_95
from pondo.model.errors import InputError
from pondo.model.species import AgeStructured

MOST_TRIES = 50  # at a stock that outlasts its catches
MODE_TOLERANCE, DRAW_TOLERANCE = 1e-4, 1e-2  # in chi-square; the second is a tenth of a standard error
GRID = np.arange(-3.0, 3.5)  # deviates at which the evidence for a standard deviation is weighed
ERROR_ROUNDS = 2  # of estimating the surveys' errors and refitting, at each point of GRID
LOG_ERROR_MEAN = log(SURVEY_ERROR.value)
LOG_ERROR_SD = (log(SURVEY_ERROR.high or 0) - LOG_ERROR_MEAN) / NORMAL_95


class Evidence(NamedTuple):
    """What the record says of the standard deviations, with all else integrated out."""

    mode: Minimum
    likeliest: Floats  # deviates of NOISE, BEND and DRIFT
    densities: list[Floats]  # the log of each one's, on GRID
    errors: Floats  # [GRID of NOISE, mean | SD, series]: of the log of each estimated survey error


class PredatorFit(PredatorModel):
    """A species with no rows is still drawn: from its priors, at the lake's baseline F.

    Its best fit is under the prey's usual `shortage` in each year. A draw is under that draw's own.
    """

    def _dies_out(self, x: Floats, shortage: Floats | None = None) -> bool:
        """Only a logistic predator can, under catches that are taken as exact."""
        return self.stock.is_logistic and not self.course(x, shortage).state.numbers[-1].any()

    def _raised_to_last(self, x: Floats, spreads: Floats) -> Floats:
        """With fish enough for the catches, since a stock that has died out gives the solver no slope."""
        step = np.zeros(self.size + 1)
        step[np.append(self.stock.input_at, self.stock.noise_at)] = 0.25
        step[self.stock.input_at[STARVATION]] = -0.25
        starts = (x + times * step[:-1] * spreads for times in range(MOST_TRIES))
        return next((start for start in starts if not self._dies_out(start)), x)

    @property
    def _first_errors(self) -> Floats:
        return np.full(len(self._estimated), LOG_ERROR_MEAN)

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
                surface = self.surface(
                    spreads, np.full(len(self.rows), weight), errors=self.errors_with(self._first_errors)
                )
                best = minimise(surface, x, MODE_TOLERANCE if weight == 1 else 0.1, 400)
                x = best.x
            found.append(best)
        best = min(found, key=lambda minimum: minimum.cost)
        if not np.isfinite(best.cost):
            raise InputError(
                f"{self.predator.label}: the lake's inputs give no numbers to compare with the record"
            )
        return best

    def _likeliest_errors(self, found: Minimum, log_errors: Floats) -> Floats:
        """[mean | SD, series] of each estimated log error, from a fit under `log_errors`.

        A series' scatter counts for its rows, less what the fit has bent to meet them (MacKay's rule).
        """
        _, _, residuals, slopes = self.course(found.x, errors=self.errors_with(log_errors))
        leverage = np.einsum("ij,ji->i", slopes, np.linalg.solve(found.curvature, slopes.T))
        counted = self._estimated & (self.seen.floors == 0)
        squares, freedom = counted @ residuals**2 * np.exp(2 * log_errors), counted @ (1 - leverage)
        trials = LOG_ERROR_MEAN + LOG_ERROR_SD * np.linspace(-4, 4, 161)[:, None]
        logs = (
            -freedom * trials
            - squares * np.exp(-2 * trials) / 2
            - ((trials - LOG_ERROR_MEAN) / LOG_ERROR_SD) ** 2 / 2
        )
        density = np.exp(logs - logs.max(axis=0))
        mean = (density * trials).sum(axis=0) / density.sum(axis=0)
        return np.array([mean, np.sqrt((density * (trials - mean) ** 2).sum(axis=0) / density.sum(axis=0))])

    def _weighed(self, deviates: Floats, start: Floats, errors: Floats) -> tuple[Minimum, Floats, float]:
        """At these deviates of the three standard deviations: the mode, its errors, and its log evidence."""
        spreads = self.spreads(deviates)
        for _ in range(ERROR_ROUNDS):
            if not errors.size:
                break
            rough = minimise(
                self.surface(spreads, errors=self.errors_with(errors[0])), start, 10 * DRAW_TOLERANCE
            )
            start, errors = rough.x, self._likeliest_errors(rough, errors[0])
        by_row = self.errors_with(errors[0])
        found = minimise(self.surface(spreads, errors=by_row), start, MODE_TOLERANCE)
        volume = np.linalg.slogdet(found.curvature)[1] / 2 + np.log(spreads).sum() + np.log(by_row).sum()
        strays = np.square(deviates).sum() + np.square((errors[0] - LOG_ERROR_MEAN) / LOG_ERROR_SD).sum()
        return found, errors, -(found.cost + strays) / 2 - volume

    @cached_property
    def _evidence(self) -> Evidence:
        """Fitted like any other unknown, a standard deviation would run to an end of its range. Laplace's
        approximation integrates the rest out first."""
        likeliest, densities = np.zeros(3), [-(GRID**2) / 2] * 3
        mode, errors = self._first_mode, np.array([self._first_errors, self._first_errors])
        if errors.size:
            mode, errors, _ = self._weighed(likeliest, mode.x, errors)
        by_noise = np.array([errors] * GRID.size)
        for which in (DRIFT, BEND, NOISE):
            if not self.rows or self.variation[which][0].low is None or which not in self.unknowns.varies_by:
                continue
            tried: dict[float, tuple[Minimum, Floats, float]] = {}
            for deviate in sorted(GRID, key=abs):
                likeliest[which], nearer = deviate, tried.get(deviate - np.sign(deviate), (mode, errors))
                tried[deviate] = self._weighed(likeliest, nearer[0].x, nearer[1])
            densities[which] = np.array([tried[deviate][2] for deviate in GRID])
            likeliest[which] = GRID[densities[which].argmax()]
            mode, errors, _ = tried[likeliest[which]]
            by_noise = np.array([tried[deviate][1] if which == NOISE else errors for deviate in GRID])
        return Evidence(mode, likeliest, densities, by_noise)

    @property
    def mode(self) -> Minimum:
        return self._evidence.mode

    @property
    def likeliest_spreads(self) -> Floats:
        return self.spreads(self._evidence.likeliest)

    @property
    def likeliest_errors(self) -> Floats:
        """Each row's."""
        return self.errors_with(self._errors_at(self._evidence.likeliest[NOISE])[0])

    def _errors_at(self, noise: float) -> Floats:
        """The more a stock may vary, the less of a series' scatter is the survey's error."""
        weights = np.maximum(1 - np.abs(GRID - noise), 0)
        return np.tensordot(weights, self._evidence.errors, 1)

    def mode_with(self, weights: Floats) -> Minimum:
        """The mode with some rows left out."""
        surface = self.surface(self.likeliest_spreads, weights, errors=self.likeliest_errors)
        return minimise(surface, self.mode.x, MODE_TOLERANCE)

    @cached_property
    def _variation_quantiles(self) -> list[tuple[Floats, Floats]]:
        from scipy.interpolate import Akima1DInterpolator

        fine, tables = np.linspace(GRID[0], GRID[-1], 121), []
        for logs in self._evidence.densities:
            density = np.exp(
                Akima1DInterpolator(GRID, np.maximum(logs - logs.max(), -60), method="makima")(fine)
            )
            tables.append(((density.cumsum() - density / 2) / density.sum(), fine))
        return tables

    def draw(self, rng: np.random.Generator, shortage: Floats | None = None) -> tuple[Floats, bool]:
        """The unknowns, the three deviates of variation and the log errors; and whether the refit converged.

        A draw with too few fish for the recorded catches is drawn again, unless the mode has as few.
        """
        if not self.is_fitted or self._dies_out(self.mode.x):
            return self._draw(rng, shortage)
        for _ in range(MOST_TRIES):
            drawn, converged = self._draw(rng, shortage)
            if not self._dies_out(drawn[: self.size], shortage):
                break
        return drawn, converged

    def _draw(self, rng: np.random.Generator, shortage: Floats | None) -> tuple[Floats, bool]:
        variation = np.array([np.interp(rng.random(), *table) for table in self._variation_quantiles])
        spreads, priors_moved = self.spreads(variation), rng.standard_normal(self.size)
        if not self.is_fitted:
            x = self.unknowns.first_guess + priors_moved * spreads
            rates = self.stock.rate_at[self.stock.rate_at != SPARE]
            x[rates] = np.array(self.unknowns.first_guess)[rates]
            return np.append(x, variation), True
        priors_moved[list(self.unknowns.catchability_at.values())] = 0
        moved = rng.standard_normal(len(self.rows)), priors_moved
        mean, spread = self._errors_at(variation[NOISE])
        log_errors = rng.normal(mean, spread, mean.size)
        surface = self.surface(spreads, None, moved, shortage, self.errors_with(log_errors))
        found = minimise(surface, self.mode.x, DRAW_TOLERANCE)
        return np.concatenate([found.x, variation, log_errors]), found.converged

    @cached_property
    def _peak_ages(self) -> np.ndarray:
        return self.course(self.mode.x).state.selectivity[: len(self.unknowns.gears)].argmax(axis=1)

    def fishing(self, state: History) -> tuple[Floats, Floats]:
        """F [gear, year] and selectivity [gear, age], with an estimated one scaled to peak at 1."""
        gears = np.arange(len(self.unknowns.gears))
        is_estimated = (self.stock.curve_at[gears] != SPARE).any(axis=1)
        peak = np.where(is_estimated, state.selectivity[gears, self._peak_ages], 1.0)[:, None]
        return state.rates * peak, state.selectivity[gears] / peak

    def as_lakes_rate(self, gear: str, state: History) -> float:
        """The F on the lake's own selectivity that takes as many fish as F = 1 on the fitted one."""
        at, fish = self.unknowns.gears.index(gear), state.numbers[:-1].sum(axis=0)
        assert isinstance(self.predator, AgeStructured)
        usual = fish @ self.predator.selectivity(gear)
        return float(fish @ self.fishing(state)[1][at] / usual) if usual else 1.0
