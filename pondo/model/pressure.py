"""What a scenario does to each species. Caches are keyed by these, so other levers rerun nothing."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.scenario import Rule, Scenario


class Pressure(NamedTuple):
    """All that a scenario does to one predator: no other lever can change its projection."""

    rates: tuple[tuple[float, ...], ...]  # [phase][gear]; the first is the scenario's own
    phase_starts: tuple[int, ...]  # years after the first
    rule: Rule | None
    removals: float
    targets: tuple[tuple[str, "Pressure"], ...] = ()  # those whose fishing takes this one as bycatch

    def scaled(self, multiplier: float) -> "Pressure":
        return self._replace(
            rates=tuple(tuple(rate * multiplier for rate in row) for row in self.rates),
            targets=tuple((name, one.scaled(multiplier)) for name, one in self.targets),
        )


class Management(NamedTuple):
    """All that a scenario does to the prey directly, phase by phase."""

    stocked_fry: tuple[float, ...]
    harvest: tuple[float, ...]
    phase_starts: tuple[int, ...]


def pressure_on(lake: Lake, name: str, scenario: Scenario, awaited: tuple[str, ...] = ()) -> Pressure:
    """`awaited` are the predators whose bycatch depends on this one's fishing."""
    own, rule = scenario.fishing.get(name, {}), scenario.rules.get(name)
    if rule and name in awaited:
        raise InputError(f"rules: {' and '.join(awaited)} are each other's bycatch; give only one a rule")
    phased = [
        tuple(phase.fishing.get(name, {}).get(gear, f * phase.fishing_multiplier) for gear, f in own.items())
        for phase in scenario.phases
    ]
    # Another's bycatch follows this one's abundance only through a rule.
    gears = lake.gears_killing(name) if rule or not awaited else []
    targets = tuple(
        (target, pressure_on(lake, target, scenario, (*awaited, name)))
        for target, rates in scenario.fishing.items()
        if any(gear in rates for gear in gears)
    )
    rates, removals = (tuple(own.values()), *phased), scenario.removals.get(name, 0.0)
    return Pressure(rates, _phase_starts(lake, scenario), rule, removals, targets)


def management_of(lake: Lake, scenario: Scenario) -> Management:
    def phased(lever: str) -> tuple[float, ...]:
        own, later = getattr(scenario, lever), (getattr(phase, lever) for phase in scenario.phases)
        return own, *(own if value is None else value for value in later)

    return Management(phased("stocked_fry"), phased("prey_harvest"), _phase_starts(lake, scenario))


def _phase_starts(lake: Lake, scenario: Scenario) -> tuple[int, ...]:
    return tuple(phase.start_year - lake.first_year for phase in scenario.phases)


@lru_cache(maxsize=64)
def phase_of_year(starts: tuple[int, ...], years: int) -> NDArray[np.intp]:
    return np.searchsorted(np.array(starts, dtype=int), np.arange(years), side="right")
