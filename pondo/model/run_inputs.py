"""A species' inputs as the kernel reads them, with what varies between runs drawn for each."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from cachetools.keys import hashkey

from pondo.model.ages import Floats
from pondo.model.declared import Declared
from pondo.model.draws import Sampling, joint_draws, per_run
from pondo.model.kernel import AGES_AT_ONCE
from pondo.model.kernel_arguments import Ages
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, lanes
from pondo.model.memory import cached_within
from pondo.model.species import AgeStructured


@cache
def kernel_inputs(kind: type[Declared]) -> tuple[str, ...]:
    """The inputs of a kind of species that each run has its own value of. Prices move no fish."""
    return tuple(
        name
        for name, field in kind.model_fields.items()
        if (about := kind.about(name)) and about.may_vary and field.is_required()
    )


@cache
def _record_type(kind: type[Declared]) -> np.dtype[Any]:
    return np.dtype((np.record, [(name, float, (BLOCK,)) for name in kernel_inputs(kind)]))


def as_records(kind: type[Declared], values: Sequence[Floats]) -> Any:
    """A record a block, from a [block, lane] for each of `kernel_inputs`."""
    table = np.stack(values, axis=1, out=lanes(len(values[0]), len(values)))
    return table.reshape(len(table), -1).view(_record_type(kind))[:, 0]


class RunInputs(NamedTuple):
    records: Any  # [block]
    ages: Ages | None
    varying: frozenset[str]  # the inputs that differ between runs

    @property
    def nbytes(self) -> int:
        by_age = self.ages.start.nbytes + self.ages.selectivity.nbytes if self.ages else 0
        return int(self.records.nbytes + by_age)


def _depends_on(lake: Lake, name: str | None, sampling: Sampling) -> Hashable:
    """Less than the whole lake, which is slow to hash and changes with every other species."""
    species = lake.predators[name] if name else lake.prey
    return hashkey(name, species, lake.fit, sampling.seed, sampling.blocks, sampling.uncertainty)


@cached_within(30, "inputs", _depends_on)
def run_inputs(lake: Lake, name: str | None, sampling: Sampling) -> RunInputs:
    """Those of a predator, or for None the prey's."""
    path, species = (f"predators.{name}", lake.predators[name]) if name else ("prey", lake.prey)
    values = {field: per_run(lake, f"{path}.{field}", sampling) for field in kernel_inputs(type(species))}
    varying = {field for field, drawn in values.items() if np.ptp(drawn) > 0}
    ages = _ages(path, species, joint_draws(lake, sampling)) if isinstance(species, AgeStructured) else None
    return RunInputs(as_records(type(species), list(values.values())), ages, frozenset(varying))


def _ages(path: str, predator: AgeStructured, joint: dict[str, Floats]) -> Ages:
    by_age = f"{path}.age_structure", f"{path}.fishing."
    joint = {name: drawn for name, drawn in joint.items() if name.startswith(by_age)}
    blocks, count = len(next(iter(joint.values()), [0])), predator.ages.size
    padded = count + -count % AGES_AT_ONCE

    def drawn(name: str, usual: Floats, scale: Floats | float = 0.0) -> Floats:
        """[block, age, lane]: a curve, times each run's own ratio to it."""
        values = np.zeros((blocks, padded, BLOCK))
        for age in range(count):
            values[:, age] = usual[age] * np.exp(np.add(joint.get(f"{name}[{age}]", 0), scale, dtype=float))
        return values

    start = drawn(f"{path}.age_structure", predator.starting_numbers)
    start /= (predator.counted_share @ start[:, :count])[:, None]
    selectivity = np.empty((blocks, len(predator.fishing), padded, BLOCK))
    for at, gear in enumerate(predator.fishing):
        fishery = f"{path}.fishing.{gear}"
        selectivity[:, at] = drawn(
            f"{fishery}.selectivity", predator.selectivity(gear), joint.get(f"{fishery}.rate", 0.0)
        )
    level_appetite = len(set(predator.consumption.value)) == 1  # then consumption needs no sum of its own
    weights = np.zeros((padded, 3))
    weights[:count] = np.transpose(
        [predator.maturity.at(predator.ages), predator.counted_share, predator.kilograms_eaten / 1000]
    )
    appetite = predator.consumption.value[0] / 1000 * level_appetite
    fishing_varies = any(name.startswith(f"{path}.fishing.") for name in joint)
    youngest = int(weights.any(axis=1).argmax()) // AGES_AT_ONCE * AGES_AT_ONCE
    return Ages(
        start,
        selectivity,
        weights.ravel(),
        appetite,
        youngest,
        count - 1,
        bool(predator.plus_group),
        fishing_varies,
    )
