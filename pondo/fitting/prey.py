"""Carries the prey through the record's years under one draw of the predators: a particle filter.

The prey can collapse, and their other deaths are capped, so a fit by slopes would lose its way. Each
particle has its own inputs and its own years, and is stepped by the projection's own kernel.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pondo.fitting.likelihood import elapsed, positive
from pondo.fitting.observations import Observation
from pondo.model.ages import Floats
from pondo.model.draws import value_at
from pondo.model.engine import prey_steps
from pondo.model.engine.arguments import HANSEN_INPUTS, LAKE_STATE
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, lane_records
from pondo.model.run_inputs import as_records
from pondo.model.species import LogisticGrowth

HANSEN_FIELDS = HANSEN_INPUTS.names or ()
START = "prey.starting_biomass"
BLOCKS_WITH_BIOMASS = 4
# After resampling, inputs are shaken with their mean and covariance kept (Liu and West), or few would last.
KEPT_OF_AN_INPUT = 0.95


class PreyDraw(NamedTuple):
    biomass: Floats  # [year from the start]; zeros if no particle lasted
    inputs: Floats  # in the order of `PreyFit.paths`
    log_weight: float  # how well the predators' draw explains the prey's record and their survival
    collapsed: float  # the share of particles that collapsed after the last biomass


class PreyFit:
    def __init__(self, lake: Lake, rows: Sequence[Observation], harvest: Floats) -> None:
        self.lake, self.harvest = lake, harvest
        self.rows = [one for one in rows if one.kind == "biomass"]
        self.values, self.errors = positive(self.rows)
        self.steps = np.array([one.year - lake.start_year for one in self.rows], int)
        self.elapsed = np.array([elapsed(one) for one in self.rows])
        self.appetites = {
            name: [f"predators.{name}.consumption_scale"]
            + [f"predators.{name}.consumption"] * isinstance(one, LogisticGrowth)
            for name, one in lake.predators.items()
        }
        own = [f"prey.{field}" for field in HANSEN_FIELDS]
        self.declared = {path: lake.declared_input(path) for path in sum(self.appetites.values(), own)}
        # Stocking is taken as usual in the record's years, so the record says nothing of fry.
        idle = ("fry_survival", "fry_weight", *("harvest_weight",) * (not harvest.any()))
        self.paths = [
            path
            for path, (given, _) in self.declared.items()
            if given.low is not None and not path.endswith(idle)
        ]

    def expected(self, biomass: Floats) -> Floats:
        """At each row, from biomass [..., year]; within a year, on a line between its ends."""
        before = biomass[..., np.maximum(self.steps - 1, 0)]
        return before + self.elapsed * (biomass[..., self.steps] - before)

    def appetite(self, name: str, values: Mapping[str, Floats]) -> Floats:
        """What multiplies a predator's `tonnes_eaten`."""
        factor = np.ones(1)
        for path in self.appetites[name]:
            factor = factor * values.get(path, self.declared[path][0].value)
        return factor

    def draw(self, rng: np.random.Generator, eaten: Mapping[str, Floats], used: Floats) -> PreyDraw:
        """`eaten` is each predator's unscaled tonnes by year, and `used` is 0 for rows to leave out."""
        years, count = self.harvest.size, BLOCK * (BLOCKS_WITH_BIOMASS if self.rows else 1)
        deviates, biomass = rng.standard_normal((len(self.paths), count)), np.zeros((count, years + 1))
        values, log_weight = self._values(deviates), 0.0
        records = self._records(values, count)
        biomass[:, 0] = records["starting_biomass"].ravel()
        for step in range(years + 1):
            if step:
                tonnes = sum(self.appetite(name, values) * own[step] for name, own in eaten.items())
                biomass[:, step] = self._step(rng, records, biomass[:, step - 1], np.asarray(tonnes), step)
            alive, here = biomass[:, step] > 0, (self.steps == step) & (used > 0)
            if not alive.any():
                return PreyDraw(np.zeros(years + 1), np.zeros(len(self.paths)), -np.inf, 1.0)
            if here.any():
                misses = (
                    np.log(self.expected(biomass[alive])[:, here] / self.values[here]) / self.errors[here]
                )
                logs = -np.square(misses).sum(axis=1) / 2
                weights = np.exp(logs - logs.max())
                log_weight += logs.max() + np.log(weights.sum() / count)
                chosen = np.flatnonzero(alive)[resampled(weights, count, rng)]
                biomass, deviates = biomass[chosen], _shaken(deviates[:, chosen], rng)
                values = self._values(deviates)
                records = self._records(values, count)
        lasting, one = np.mean(biomass[:, -1] > 0), rng.choice(np.flatnonzero(biomass[:, -1] > 0))
        inputs = [biomass[one, 0] if path == START else values[path][one] for path in self.paths]
        return PreyDraw(biomass[one], np.array(inputs), log_weight + np.log(lasting), 1 - lasting)

    def _values(self, deviates: Floats) -> dict[str, Floats]:
        return {path: value_at(*self.declared[path], z) for path, z in zip(self.paths, deviates, strict=True)}

    def _records(self, values: Mapping[str, Floats], count: int) -> np.ndarray:
        paths = {field: f"prey.{field}" for field in HANSEN_FIELDS}
        columns = {
            field: np.broadcast_to(values.get(path, self.declared[path][0].value), count).reshape(-1, BLOCK)
            for field, path in paths.items()
        }
        return as_records(HANSEN_INPUTS, count // BLOCK, columns)

    def _step(
        self, rng: np.random.Generator, records: np.ndarray, now: Floats, eaten: Floats, step: int
    ) -> Floats:
        state = lane_records(LAKE_STATE, len(records))
        state["prey"], state["demand"] = (
            now.reshape(-1, BLOCK),
            np.broadcast_to(eaten, now.size).reshape(-1, BLOCK),
        )
        prey_steps.grow_hansen_blocks(
            records, state, rng.standard_normal((2, len(records), BLOCK)), 0.0, self.harvest[step - 1]
        )
        return state["prey"].ravel()


def resampled(weights: Floats, count: int, rng: np.random.Generator) -> np.ndarray:
    """Systematic resampling, which repeats as few as the weights allow."""
    edges = weights.cumsum()
    return np.searchsorted(edges, (np.arange(count) + rng.random()) / count * edges[-1])


def _shaken(deviates: Floats, rng: np.random.Generator) -> Floats:
    if not deviates.size:
        return deviates
    mean = deviates.mean(axis=1, keepdims=True)
    root = np.linalg.cholesky(np.cov(deviates) + 1e-3 * np.eye(len(deviates)))
    shake = np.sqrt(1 - KEPT_OF_AN_INPUT**2) * root @ rng.standard_normal(deviates.shape)
    return mean + KEPT_OF_AN_INPUT * (deviates - mean) + shake
