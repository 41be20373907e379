"""Fits Gompertz prey to their surveys, under each draw of the predators.

One long chain runs under the predators' best fit. Each draw takes a sample of it, whose lean years the
predators are then refitted to, and carries that sample on under those predators.
"""

from collections.abc import Callable, Mapping
from math import log
from typing import NamedTuple

import numpy as np

from pondo.fitting import gompertz_chain as chain
from pondo.fitting.gompertz_chain import Chance, Samples, Workspace
from pondo.fitting.gompertz_setup import STARTS, GompertzSetup
from pondo.fitting.prey_rows import PreyDraw, PreyRows
from pondo.model.ages import Floats
from pondo.model.draws import value_at
from pondo.model.engine import processes
from pondo.model.lake import Lake

DRIFT = chain.APPETITES  # in a draw's `carried`, which has the quantities before the appetites and then this
MOVES_IN_A_SWEEP = 10
TUNING_ROUNDS, TUNING_SWEEPS, FIRST_SWEEPS, LONG_SWEEPS, DRAW_SWEEPS = 5, 100, 200, 2000, 8
BEST_ACCEPTED = 0.25


class LongChain(NamedTuple):
    samples: Samples
    root: Floats  # of the covariance of a move


class GompertzFit(GompertzSetup):
    carried_size = DRIFT + 1

    def __init__(
        self, lake: Lake, record: PreyRows, demand: Mapping[str, Floats], rng: np.random.Generator
    ) -> None:
        """`demand` is a first guess, under which a short chain finds the usual level and the lean years."""
        super().__init__(lake, record)
        count, demands = len(self._inputs), np.array(list(demand.values()))
        self._first = self._tuned(
            rng,
            demands,
            np.zeros(count),
            np.ones(record.fry.size + len(record.rows)),
            0.3 * np.eye(count),
            FIRST_SWEEPS,
        )
        levels = levels_of(self._first.samples)
        if self.anchor is not None:  # a mean of surveys is not the mean of the levels behind them
            usual = np.median(levels @ self.model.usual_years)
            self.model.constants[self._first_catchability : -len(record.series)] *= usual
            levels = levels / usual
        self.usual_shortage = self._shortages(levels, self._first.samples).mean(axis=0)

    def _run(
        self,
        rng: np.random.Generator,
        demands: Floats,
        deviates: Floats,
        multipliers: Floats,
        root: Floats,
        sweeps: int,
    ) -> tuple[Samples, float]:
        """The samples, and the share of moves that were accepted."""
        model, years, count = self.model, demands.shape[1], deviates.size
        chance = Chance(
            moves=rng.standard_normal((sweeps, MOVES_IN_A_SWEEP, count)) @ root.T,
            log_uniforms=-rng.standard_exponential((sweeps, MOVES_IN_A_SWEEP)),
            deviates=rng.standard_normal((sweeps, years, 2)),
            chi_squares=rng.chisquare(processes.TAIL_DEGREES + 1, (sweeps, multipliers.size)),
        )
        shapes = (count,), (multipliers.size,), (model.constants.size,), (years, 2)
        samples = Samples(*(np.empty((sweeps, *shape)) for shape in shapes))
        samples.deviates[0], samples.multipliers[0] = deviates, multipliers
        room = Workspace(np.empty(count), np.empty(years), np.empty((years, 5)), np.zeros((years, 3)))
        return samples, chain.run_chain(model, demands, chance, samples, room) / (sweeps * MOVES_IN_A_SWEEP)

    def _tuned(
        self,
        rng: np.random.Generator,
        demands: Floats,
        deviates: Floats,
        multipliers: Floats,
        root: Floats,
        sweeps: int,
    ) -> LongChain:
        """A chain whose moves are first shaped like its own samples, and sized to be accepted enough."""
        seen, size, count = [], 1.0, deviates.size
        for done in range(TUNING_ROUNDS):
            if not count:  # every input is exact
                break
            samples, accepted = self._run(rng, demands, deviates, multipliers, root, TUNING_SWEEPS)
            deviates, multipliers = samples.deviates[-1], samples.multipliers[-1]
            seen.append(samples.deviates)
            covariance = np.atleast_2d(np.cov(np.concatenate(seen[(done + 1) // 2 :]).T))
            covariance = 0.8 * covariance + np.diag(0.2 * covariance.diagonal() + 1e-6)
            size *= np.clip(accepted / BEST_ACCEPTED, 0.3, 2) ** 0.5 if done else 1
            root = np.linalg.cholesky(covariance) * size * 2.38 / np.sqrt(count)
        return LongChain(self._run(rng, demands, deviates, multipliers, root, sweeps)[0], root)

    def long_chain(self, rng: np.random.Generator, demand: Mapping[str, Floats]) -> LongChain:
        """Under the predators' best fit. `demand` is each one's tonnes by year, before its appetite."""
        (deviates, multipliers, *_), root = self._first
        return self._tuned(
            rng, np.array(list(demand.values())), deviates[-1], multipliers[-1], root, LONG_SWEEPS
        )

    def _shortages(self, levels: Floats, samples: Samples) -> Floats:
        """[sample, year from the first]: each year's comes from the level that it starts with."""
        return processes.shortage(processes.ration(levels[:, :-1], samples.quantities[:, chain.HALF, None]))

    def lean_years(self, long: LongChain, sample: int) -> Floats:
        """One sample's shortage in each year from the first."""
        own = Samples(*(part[sample : sample + 1] for part in long.samples))
        return self._shortages(levels_of(own), own)[0]

    def draw(
        self, rng: np.random.Generator, demand: Mapping[str, Floats], long: LongChain, sample: int
    ) -> PreyDraw:
        """One sample, carried on under this demand. It keeps the half-saturation that its lean years had."""
        root = np.where((self.model.aimed_at == chain.HALF)[:, None], 0.0, long.root)
        start = long.samples.deviates[sample], long.samples.multipliers[sample]
        samples = self._run(rng, np.array(list(demand.values())), *start, root, DRAW_SWEEPS)[0]
        levels, drifts, quantities = levels_of(samples)[-1], samples.history[-1, :, 1], samples.quantities[-1]
        drawn = zip(self._inputs, samples.deviates[-1], strict=True)
        values = {path: value_at(given, about, deviate) for (path, _, given, about), deviate in drawn if path}
        values |= dict(zip(STARTS, (levels[0], drifts[0]), strict=True))
        catchability, errors = quantities[self._first_catchability :].reshape(2, -1)
        stated = np.zeros(errors.size)
        stated[self.record.series_of] = np.where(self.record.error_is_given, self.record.errors, 0)
        inputs, carried = (
            np.array([values[path] for path in self.paths]),
            np.append(quantities[:DRIFT], drifts[-1]),
        )
        return PreyDraw(levels, inputs, catchability, np.hypot(errors, stated), carried)

    def at_rows(self, levels: Floats) -> Floats:
        """From levels [..., year]."""
        return levels[..., self.steps]

    def shortage(self, level: Floats, carried: Floats) -> Floats:
        """In each path, from `carried` [quantity, path]."""
        return processes.shortage(processes.ration(level, carried[chain.HALF]))

    def next_year(
        self,
        rng: np.random.Generator,
        value: Callable[[str], Floats],
        level: Floats,
        carried: Floats,
        demand: Floats,
        fry: float,
        harvest: float,
    ) -> tuple[Floats, Floats]:
        """One more year of each path, under this demand in tonnes."""
        own = (
            carried[chain.PREDATION],
            carried[chain.HALF],
            carried[chain.RETURN],
            np.log(carried[chain.RESTING]),
        )
        growth = processes.net_growth(level, demand / carried[chain.USUAL_DEMAND], *own) + carried[DRIFT]
        growth += carried[chain.GROWTH_NOISE] * rng.standard_t(processes.TAIL_DEGREES, level.size)
        level = processes.next_level(
            level, growth, harvest / 1e6 * carried[chain.HARVEST], fry / 1e6 * carried[chain.FRY]
        )
        drift = processes.next_drift(
            carried[DRIFT], carried[chain.DRIFT_NOISE] * rng.standard_normal(level.size)
        )
        return level, np.vstack([carried[:DRIFT], drift])


def levels_of(samples: Samples) -> Floats:
    """[sample, year from the start]"""
    return np.exp(np.clip(samples.history[..., 0], log(processes.LOWEST_LEVEL), log(processes.HIGHEST_LEVEL)))
