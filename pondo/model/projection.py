"""Turns a lake and a scenario into the kernel's arrays, and runs it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model import kernel
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, normal_draws, per_run
from pondo.model.kernel import AGES_AT_ONCE, BLOCK, lanes
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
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


def by_run(values: Floats, runs: int) -> Floats:
    """The kernel's [..., block, year, lane] as a new array [..., year, run], less any spare lanes."""
    *leading, blocks, years, _ = values.shape
    return values.swapaxes(-3, -2).copy().reshape(*leading, years, blocks * BLOCK)[..., :runs]


class Track(NamedTuple):
    """One predator's projection, in the kernel's layout and for as many years as were asked for."""

    abundance: Floats
    eaten: Floats
    catch: Floats  # a logistic predator's removals are its one gear
    suppressed: Floats  # [run]: years until suppression, or inf


class PredatorRuns:
    """A predator with its draws and inputs in hand, ready to be projected under many pressures."""

    def __init__(self, name: str, predator: AgeStructured | LogisticGrowth, sampling: Sampling) -> None:
        self.predator, self.sampling = predator, sampling
        self.inputs = _inputs(f"predators.{name}", predator, sampling)
        self.noise = normal_draws(sampling.seed, f"predator:{name}", sampling.blocks, sampling.years)
        # With no level to watch for, the kernel may stop once it has recorded what was asked.
        self.level = predator.suppression_level.value if predator.suppression_level else np.inf
        self.ages = _by_age(predator) if isinstance(predator, AgeStructured) else None

    def project(
        self,
        pressure: Pressure,
        *,
        abundance: int = -1,
        eaten: int = -1,
        catch: int = -1,
        blocks: slice = ALL_BLOCKS,
        out: Floats | None = None,
        onto: Floats | None = None,
    ) -> Track:
        """Record each output up to the given number of years.

        Abundance goes into `out`, if given. Consumption is also added `onto` a total.
        """
        inputs, years = self.inputs[blocks], self.sampling.years
        count, gears = len(inputs), len(pressure.rates[0]) if self.ages else 1
        numbers = lanes(count, abundance + 1) if out is None else out
        tonnes = lanes(count, eaten + 1)
        caught, first = np.zeros((gears, count, catch + 1, BLOCK)), np.empty((count, 1, BLOCK))
        onto = np.empty((count, 0, BLOCK)) if onto is None else onto
        arguments: tuple[Any, ...]
        common = self.level, inputs, self.noise[blocks], numbers, tonnes, onto
        if self.ages:
            arguments = (*self.ages[:3], *self._fishing(pressure), *common, caught, first)
            kernel.project_ages(*arguments)
        else:
            arguments = (years, float(pressure.removals), *common, caught[0], first)
            kernel.project_logistic(*arguments)
        return Track(numbers, tonnes, caught, first.ravel()[: _runs_in(blocks, self.sampling)])

    def _fishing(
        self, pressure: Pressure
    ) -> tuple[Floats, Floats, NDArray[np.intp], tuple[float, float, float], bool]:
        """The kernel's rates, escape, phase_of, rule and alike."""
        assert self.ages and isinstance(self.predator, AgeStructured)
        rates, rule = np.array(pressure.rates, dtype=float)[:, :, None] * self.ages[3], pressure.rule
        levels = (rule.ease_below, rule.resume_above, rule.fishing_multiplier) if rule else (0.0, 0.0, 1.0)
        escape = np.exp(rates.sum(axis=1, keepdims=True) * ((-1.0,), (-levels[2],)))
        escape[:, :, int(self.predator.oldest_age.value) :] = 0
        alike = rule is None and not (
            self.sampling.uncertainty and self.predator.natural_mortality.low is not None
        )
        return rates, escape, _phase_of_year(pressure.phase_starts, self.sampling.years), levels, alike


class PreyRuns:
    """The prey with its draws and inputs in hand."""

    def __init__(self, prey: Prey, sampling: Sampling) -> None:
        self.usual_fry, self.sampling = prey.usual_fry.value, sampling
        processes = ("prey:production", "prey:other_deaths")
        noise = (
            normal_draws(sampling.seed, process, sampling.blocks, sampling.years) for process in processes
        )
        self.per_run = _inputs("prey", prey, sampling), *noise

    def project(
        self, management: Management, eaten: Floats, *, blocks: slice = ALL_BLOCKS, out: Floats | None = None
    ) -> Floats:
        """Each run's years until collapse, or inf. Biomass goes into `out`, if given."""
        inputs, production, deaths = (one[blocks] for one in self.per_run)
        count, years = len(inputs), self.sampling.years
        if eaten.shape != (count, years + 1, BLOCK):  # the kernel does not check its bounds
            raise ValueError(f"consumption has shape {eaten.shape}, not {(count, years + 1, BLOCK)}")
        phases = _phase_of_year(management.phase_starts, years)
        extra_fry = np.array(management.stocked_fry, dtype=float)[phases] - self.usual_fry
        harvest = np.array(management.harvest, dtype=float)[phases]
        biomass, collapsed = np.empty((count, 0, BLOCK)) if out is None else out, np.empty((count, 1, BLOCK))
        kernel.project_prey(extra_fry, harvest, inputs, production, deaths, eaten, biomass, collapsed)
        return collapsed.ravel()[: _runs_in(blocks, self.sampling)]


def predator_runs(lake: Lake, sampling: Sampling) -> dict[str, PredatorRuns]:
    return {name: PredatorRuns(name, predator, sampling) for name, predator in lake.predators.items()}


def _runs_in(blocks: slice, sampling: Sampling) -> int:
    first, last, _ = blocks.indices(sampling.blocks)
    return min(last * BLOCK, sampling.runs) - first * BLOCK


@lru_cache(maxsize=64)
def _phase_of_year(starts: tuple[int, ...], years: int) -> NDArray[np.intp]:
    return np.searchsorted(np.array(starts, dtype=int), np.arange(years), side="right")


@cached_within(10, "inputs")
def _inputs(path: str, species: AgeStructured | LogisticGrowth | Prey, sampling: Sampling) -> Floats:
    rows = [
        per_run(f"{path}.{field}", getattr(species, field), species.about(field), sampling)  # type: ignore[arg-type]
        for field in KERNEL_INPUTS[type(species)]
    ]
    return np.stack(rows, axis=1, out=lanes(sampling.blocks, len(rows)))


@cached_within(4, "inputs")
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
