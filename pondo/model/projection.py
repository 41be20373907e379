"""Turns a lake and a scenario into the kernel's arrays, and runs it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model import kernel
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, normal_draws, per_run
from pondo.model.kernel import AGES_AT_ONCE, BLOCK
from pondo.model.memory import remembered
from pondo.model.scenario import Rule, Scenario
from pondo.model.species import AgeStructured, LogisticGrowth, Prey

# The rows of each kernel's per-run inputs, in the order that it reads them.
KERNEL_INPUTS = {
    AgeStructured: (
        *("starting_abundance", "natural_mortality", "recruits_per_spawner", "density_dependence"),
        *("recruitment_noise", "consumption_scale"),
    ),
    LogisticGrowth: (
        *("starting_abundance", "growth_rate", "carrying_capacity", "growth_noise", "consumption"),
        "consumption_scale",
    ),
    Prey: (
        *("starting_biomass", "production_rate", "peak_biomass", "production_noise", "other_deaths"),
        *("other_deaths_decline", "other_deaths_noise", "fry_survival", "fry_weight", "harvest_weight"),
    ),
}
BLOCKS_IN_A_BATCH = 4
ALL_BLOCKS = slice(0, None)


class Pressure(NamedTuple):
    """All that a scenario does to one predator: no other lever can change its projection."""

    rates: tuple[tuple[float, ...], ...]  # [phase][gear]; the first is the scenario's own
    phase_starts: tuple[int, ...]  # years after the first
    rule: Rule | None
    removals: float

    def scaled(self, multiplier: float) -> "Pressure":
        return self._replace(rates=tuple(tuple(rate * multiplier for rate in row) for row in self.rates))


class Management(NamedTuple):
    """All that a scenario does to the prey directly, phase by phase."""

    stocked_fry: tuple[float, ...]
    harvest: tuple[float, ...]
    phase_starts: tuple[int, ...]


def pressure_on(name: str, scenario: Scenario, first_year: int) -> Pressure:
    own = scenario.fishing.get(name, {})
    phased = [
        tuple(phase.fishing.get(name, {}).get(gear, f * phase.fishing_multiplier) for gear, f in own.items())
        for phase in scenario.phases
    ]
    starts = tuple(phase.start_year - first_year for phase in scenario.phases)
    return Pressure(
        (tuple(own.values()), *phased), starts, scenario.rules.get(name), scenario.removals.get(name, 0.0)
    )


def management_of(scenario: Scenario, first_year: int) -> Management:
    def phased(lever: str) -> tuple[float, ...]:
        own, later = getattr(scenario, lever), (getattr(phase, lever) for phase in scenario.phases)
        return own, *(own if value is None else value for value in later)

    starts = tuple(phase.start_year - first_year for phase in scenario.phases)
    return Management(phased("stocked_fry"), phased("prey_harvest"), starts)


def batches(sampling: Sampling) -> Iterator[slice]:
    """Blocks to project at one time, so that a sweep's working memory does not grow with the runs."""
    return (slice(first, first + BLOCKS_IN_A_BATCH) for first in range(0, sampling.blocks, BLOCKS_IN_A_BATCH))


@dataclass(frozen=True)
class Track:
    """One predator's projection. Arrays are [year, run], as long as was asked for."""

    abundance: Floats
    eaten: Floats
    catch: Floats  # [gear, year, run]; a logistic predator's removals are its one gear
    suppressed: Floats  # [run]: years until suppression, or inf


def project_predator(
    name: str,
    predator: AgeStructured | LogisticGrowth,
    pressure: Pressure,
    sampling: Sampling,
    *,
    abundance: int = -1,
    eaten: int = -1,
    catch: int = -1,
    blocks: slice = ALL_BLOCKS,
    out: Floats | None = None,
) -> Track:
    """Project a predator, recording each output up to the given number of years.

    `out` is room for the rows of abundance and then of consumption.
    """
    inputs = _inputs(f"predators.{name}", predator, sampling)[blocks]
    noise = normal_draws(sampling.seed, f"predator:{name}", sampling.blocks, sampling.years)[blocks]
    runs = _runs_in(blocks, sampling)
    gears = len(predator.fishing) if isinstance(predator, AgeStructured) else 1
    out = np.empty((abundance + eaten + 2, runs)) if out is None else out
    numbers, tonnes = out[: abundance + 1], out[abundance + 1 :]
    caught, first = np.zeros((gears, catch + 1, runs)), np.empty((1, runs))
    # With no level to watch for, the kernel may stop once it has recorded what was asked.
    level = predator.suppression_level.value if predator.suppression_level else np.inf
    if isinstance(predator, LogisticGrowth):
        removals = float(pressure.removals)
        kernel.project_logistic(
            sampling.years, removals, level, inputs, noise, numbers, tonnes, caught[0], first
        )
    else:
        start, weights, appetite, selectivity = _by_age(predator)
        rates = np.array(pressure.rates, dtype=float)[:, :, None] * selectivity
        rule = pressure.rule
        levels = (rule.ease_below, rule.resume_above, rule.fishing_multiplier) if rule else (0.0, 0.0, 1.0)
        escape = np.exp(-rates.sum(axis=1)[:, None, :] * np.array([[1.0], [levels[2]]]))
        escape[:, :, int(predator.oldest_age.value) :] = 0
        phases = _phase_of_year(pressure.phase_starts, sampling.years)
        alike = rule is None and not (sampling.uncertainty and predator.natural_mortality.low is not None)
        stock = start, weights, appetite, rates, escape, phases, levels, alike
        kernel.project_ages(*stock, level, inputs, noise, numbers, tonnes, caught, first)
    return Track(numbers, tonnes, caught, first[0])


def project_prey(
    prey: Prey,
    management: Management,
    eaten: Floats,
    sampling: Sampling,
    *,
    blocks: slice = ALL_BLOCKS,
    out: Floats | None = None,
) -> Floats:
    """Each run's years until collapse, or inf. Biomass [year, run] goes into `out`, if given."""
    runs = _runs_in(blocks, sampling)
    if eaten.shape != (sampling.years + 1, runs):  # the kernel does not check its bounds
        raise ValueError(f"consumption has shape {eaten.shape}, not {(sampling.years + 1, runs)}")
    phases = _phase_of_year(management.phase_starts, sampling.years)
    production, deaths = (
        normal_draws(sampling.seed, process, sampling.blocks, sampling.years)[blocks]
        for process in ("prey:production", "prey:other_deaths")
    )
    extra_fry = np.array(management.stocked_fry, dtype=float)[phases] - prey.usual_fry.value
    harvest = np.array(management.harvest, dtype=float)[phases]
    tonnes, collapsed = np.empty((0, runs)) if out is None else out, np.empty((1, runs))
    inputs = _inputs("prey", prey, sampling)[blocks]
    kernel.project_prey(extra_fry, harvest, inputs, production, deaths, eaten, tonnes, collapsed)
    return collapsed[0]


def _runs_in(blocks: slice, sampling: Sampling) -> int:
    first, last, _ = blocks.indices(sampling.blocks)
    return min(last * BLOCK, sampling.runs) - first * BLOCK


def _phase_of_year(starts: tuple[int, ...], years: int) -> NDArray[np.intp]:
    return np.searchsorted(np.array(starts, dtype=int), np.arange(years), side="right")


@remembered(10, "inputs")
def _inputs(path: str, species: AgeStructured | LogisticGrowth | Prey, sampling: Sampling) -> Floats:
    rows = [
        per_run(f"{path}.{field}", getattr(species, field), species.about(field), sampling)  # type: ignore[arg-type]
        for field in KERNEL_INPUTS[type(species)]
    ]
    return np.stack(rows, axis=1)


@remembered(4, "inputs")
def _by_age(predator: AgeStructured) -> tuple[Floats, Floats, float, Floats]:
    """The kernel's start, weights and appetite, and selectivity[gear, age]."""
    ages = predator.ages
    level_appetite = len(set(predator.consumption.value)) == 1  # then consumption needs no sum of its own
    columns = [
        predator.starting_numbers / predator.starting_abundance.value,
        predator.maturity.at(ages),
        predator.counted_share,
        predator.kilograms_eaten / 1000 * (not level_appetite),
        *(predator.selectivity(gear) for gear in predator.fishing),
    ]
    table = np.pad(columns, ((0, 0), (0, -ages.size % AGES_AT_ONCE)))
    return (
        table[0].copy(),
        table[1:4].T.copy(),
        predator.consumption.value[0] / 1000 * level_appetite,
        table[4:].copy(),
    )
