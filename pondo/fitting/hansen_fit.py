"""Carries Hansen's prey through the record's years under one draw of the predators: a particle filter.

The prey can die out, and their other deaths are capped, so a fit by slopes would lose its way. Each
particle has its own inputs and its own years, and takes the year loop's own step.
"""

from collections.abc import Callable, Mapping
from math import prod

import numpy as np

from pondo.fitting.likelihood import SURVEY_ERROR, elapsed
from pondo.fitting.prey_rows import PreyDraw, PreyRows, appetite_paths
from pondo.model.ages import Floats
from pondo.model.draws import value_at
from pondo.model.engine import prey_steps
from pondo.model.engine.arguments import BLOCK, HANSEN_INPUTS, LAKE_STATE, Records
from pondo.model.lake import Lake
from pondo.model.lanes import lane_records
from pondo.model.run_inputs import as_records

START = "prey.starting_biomass"
FIELDS = HANSEN_INPUTS.names or ()
BLOCKS_WITH_SURVEYS = 4
# After resampling, inputs are jittered with their mean and covariance kept (Liu and West), or few would last.
KEPT_OF_AN_INPUT = 0.95
PRIOR_ROWS = 3  # the weight, in surveys, of the usual error against a series' own scatter


class HansenFit:
    carried_size = 0

    def __init__(self, lake: Lake, record: PreyRows) -> None:
        self.lake, self.record = lake, record
        self.elapsed = np.array([elapsed(row) for row in record.rows])
        appetites = [path for name in lake.predators for path in appetite_paths(lake, name)]
        self.declared = {
            path: lake.declared_input(path) for path in (*(f"prey.{field}" for field in FIELDS), *appetites)
        }
        idle = []  # of which the record can say nothing
        if (record.fry == lake.prey.usual_fry.value).all():
            idle += ["prey.fry_survival", "prey.fry_weight"]
        if not record.harvest.any():
            idle += ["prey.harvest_weight"]
        self.paths = [
            path for path, (given, _) in self.declared.items() if given.low is not None and path not in idle
        ]

    def at_rows(self, biomass: Floats) -> Floats:
        """From biomass [..., year]; within a year, on a line between its ends."""
        before = biomass[..., np.maximum(self.record.steps - 1, 0)]
        return before + self.elapsed * (biomass[..., self.record.steps] - before)

    def draw(self, rng: np.random.Generator, demand: Mapping[str, Floats]) -> PreyDraw:
        """`demand` is each predator's tonnes by year, before its appetite."""
        record = self.record
        years, count = record.harvest.size, BLOCK * (BLOCKS_WITH_SURVEYS if record.rows else 1)
        deviates, biomass = rng.standard_normal((len(self.paths), count)), np.zeros((count, years + 1))
        values, log_weight = self._values(deviates), 0.0
        runs = _runs(values.__getitem__, count)
        biomass[:, 0] = values[START]
        for step in range(years + 1):
            if step:
                eaten = sum(
                    prod(values[path] for path in appetite_paths(self.lake, name)) * own[step]
                    for name, own in demand.items()
                )
                managed = record.fry[step - 1], record.harvest[step - 1]
                biomass[:, step] = self._step(rng, runs, biomass[:, step - 1], eaten, *managed)
            alive = biomass[:, step] > 0
            if not alive.any():
                ones = np.ones(len(record.series))
                return PreyDraw(
                    np.zeros(years + 1), np.zeros(len(self.paths)), ones, ones, np.empty(0), -np.inf, 1.0
                )
            if (record.steps == step).any():
                misses = self._misses(biomass[alive])
                logs = self._log_likelihood(misses, step) - self._log_likelihood(misses, step - 1)
                weights = np.exp(logs - logs.max())
                log_weight += logs.max() + np.log(weights.sum() / count)
                chosen = np.flatnonzero(alive)[resampled(weights, count, rng)]
                biomass, deviates = biomass[chosen], _jittered(deviates[:, chosen], rng)
                values = self._values(deviates)
                runs = _runs(values.__getitem__, count)
        lasting, kept = np.mean(biomass[:, -1] > 0), rng.choice(np.flatnonzero(biomass[:, -1] > 0))
        inputs = [biomass[kept, 0] if path == START else values[path][kept] for path in self.paths]
        surveys = self._surveys(rng, self._misses(biomass[kept]))
        return PreyDraw(
            biomass[kept], np.array(inputs), *surveys, np.empty(0), log_weight + np.log(lasting), 1 - lasting
        )

    def _misses(self, biomass: Floats) -> Floats:
        return np.log(self.record.values / np.maximum(self.at_rows(biomass), 1e-100))

    def _scatter(self, misses: Floats, own: np.ndarray) -> tuple[Floats, Floats]:
        """A series' log catchability and its sum of squares about that. Tonnes have a catchability of 1."""
        weights = self.record.errors[own] ** -2
        level = misses[..., own] @ weights / weights.sum()
        if self.record.in_tonnes[own].any():
            level = np.zeros_like(level)
        return level, np.square(misses[..., own] - level[..., None]) @ weights

    def _error_is_estimated(self, own: np.ndarray) -> bool:
        return not (self.record.in_tonnes[own].any() or self.record.error_is_given[own].any())

    def _prior_squares(self, own: np.ndarray) -> float:
        return PRIOR_ROWS * (SURVEY_ERROR.value / self.record.errors[own].min()) ** 2

    def _log_likelihood(self, misses: Floats, step: int) -> Floats:
        """Of the surveys up to this year, with each catchability and estimated error integrated out."""
        total = np.zeros(len(misses))
        for series in range(len(self.record.series)):
            own = (self.record.series_of == series) & (self.record.steps <= step)
            if own.any():
                squares = self._scatter(misses, own)[1]
                if self._error_is_estimated(own):
                    squares = (PRIOR_ROWS + own.sum() - 1) * np.log1p(squares / self._prior_squares(own))
                total -= squares / 2
        return total

    def _surveys(self, rng: np.random.Generator, misses: Floats) -> tuple[Floats, Floats]:
        """A draw of each series' catchability and error."""
        catchability, errors = np.ones((2, len(self.record.series)))
        for series in range(len(self.record.series)):
            own, ratio = self.record.series_of == series, 1.0
            stated, (level, squares) = self.record.errors[own], self._scatter(misses, own)
            if self._error_is_estimated(own):
                ratio = np.sqrt(
                    (self._prior_squares(own) + squares) / rng.chisquare(PRIOR_ROWS + own.sum() - 1)
                )
            errors[series] = ratio * (stated.min() if self._error_is_estimated(own) else stated[-1])
            if not self.record.in_tonnes[own].any():
                catchability[series] = np.exp(rng.normal(level, ratio / np.sqrt(np.sum(stated**-2))))
        return catchability, errors

    def _values(self, deviates: Floats) -> dict[str, Floats]:
        fixed = {path: np.full(deviates.shape[1], given.value) for path, (given, _) in self.declared.items()}
        return fixed | {
            path: value_at(*self.declared[path], z) for path, z in zip(self.paths, deviates, strict=True)
        }

    def _step(
        self,
        rng: np.random.Generator,
        runs: Records,
        biomass: Floats,
        eaten: Floats | float,
        fry: float,
        harvest: float,
    ) -> Floats:
        state = lane_records(LAKE_STATE, len(runs))
        state["prey"], state["demand"] = biomass.reshape(-1, BLOCK), np.reshape(eaten, (-1, BLOCK))
        deviates, extra_fry = rng.standard_normal((2, len(runs), BLOCK)), fry - self.lake.prey.usual_fry.value
        prey_steps.grow_hansen_blocks(runs, state, deviates, float(extra_fry), float(harvest))
        return state["prey"].ravel()

    def shortage(self, biomass: Floats, carried: Floats) -> Floats:
        """None: predators eat the same however few of these prey are left."""
        return np.zeros_like(biomass)

    def next_year(
        self,
        rng: np.random.Generator,
        value: Callable[[str], Floats],
        biomass: Floats,
        carried: Floats,
        demand: Floats,
        fry: float,
        harvest: float,
    ) -> tuple[Floats, Floats]:
        """One more year of each path, of which there must be whole blocks."""
        return self._step(rng, _runs(value, biomass.size), biomass, demand, fry, harvest), carried


def _runs(value: Callable[[str], Floats], count: int) -> Records:
    return as_records(
        HANSEN_INPUTS, count // BLOCK, {field: value(f"prey.{field}").reshape(-1, BLOCK) for field in FIELDS}
    )


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling, which repeats as few as the weights allow."""
    edges = weights.cumsum()
    return np.searchsorted(edges, (np.arange(count) + rng.random()) / count * edges[-1])


def _jittered(deviates: Floats, rng: np.random.Generator) -> Floats:
    if not deviates.size:
        return deviates
    mean = deviates.mean(axis=1, keepdims=True)
    root = np.linalg.cholesky(np.cov(deviates) + 1e-3 * np.eye(len(deviates)))
    jitter = np.sqrt(1 - KEPT_OF_AN_INPUT**2) * root @ rng.standard_normal(deviates.shape)
    return mean + KEPT_OF_AN_INPUT * (deviates - mean) + jitter
