"""Runs in, a few numbers out. These project in batches, and keep only what they summarise."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pondo.analysis.threads import across
from pondo.model.ages import Floats
from pondo.model.draws import NORMAL_95, Sampling
from pondo.model.lake import Lake
from pondo.model.memory import remembered
from pondo.model.projection import (
    Management,
    Pressure,
    batches,
    management_of,
    pressure_on,
    project_predator,
    project_prey,
)
from pondo.model.scenario import Scenario
from pondo.model.species import AgeStructured, LogisticGrowth

RISK_YEARS = 10
BAND = np.array([0.025, 0.5, 0.975])
Pressures = tuple[Pressure, ...]  # in the order of the lake's predators
Point = tuple[Pressures, Management]
WORTH_THREADS = 40  # years; a shorter projection is mostly Python, which threads only slow


def band(values: Floats) -> Floats:
    """The 2.5th, 50th and 97.5th percentiles over the last axis, along a new first axis."""
    # np.quantile gives the same, five times slower than one vectorised sort.
    ordered, place = np.sort(values, axis=-1), BAND * (values.shape[-1] - 1)
    below, above = ordered[..., np.floor(place).astype(int)], ordered[..., np.ceil(place).astype(int)]
    return np.moveaxis(below + (above - below) * (place % 1), -1, 0)


def chance_limits(chance: ArrayLike, runs: int) -> tuple[Floats, Floats]:
    """Wilson's 95% interval, which stays honest at 0% and 100%."""
    p, spread = np.asarray(chance, dtype=float), NORMAL_95**2 / runs
    middle, half = p + spread / 2, np.sqrt(spread * p * (1 - p) + spread**2 / 4)
    return np.clip((middle - half) / (1 + spread), 0, p), np.clip((middle + half) / (1 + spread), p, 1)


def simulation_error(chance: float, runs: int) -> float:
    """How far the 95% interval reaches from the estimate, on its longer side."""
    low, high = chance_limits(chance, runs)
    return float(max(chance - low, high - chance))


def crossing(x: ArrayLike, y: ArrayLike, level: float) -> float:
    """The x at which y first reaches `level` from either side, by interpolation; NaN if never."""
    xs, gap = np.asarray(x, dtype=float), np.asarray(y, dtype=float) - level
    for at in range(len(xs)):
        if gap[at] == 0:
            return float(xs[at])
        if at and gap[at - 1] * gap[at] < 0:
            return float(xs[at - 1] + (xs[at] - xs[at - 1]) * gap[at - 1] / (gap[at - 1] - gap[at]))
    return np.nan


def pressures_of(lake: Lake, scenario: Scenario, multiplier: float = 1.0) -> Pressures:
    return tuple(pressure_on(name, scenario, lake.first_year).scaled(multiplier) for name in lake.predators)


class Outlook(NamedTuple):
    abundance: Floats  # [low | median | high, step]
    years_to_suppression: Floats  # [low | median | high]; as in the report, never counts as the horizon
    suppression_chance: float


def outlook(
    name: str,
    predator: AgeStructured | LogisticGrowth,
    pressure: Pressure,
    sampling: Sampling,
    steps: tuple[int, ...],
) -> Outlook:
    """One predator's abundance after so many years, and its suppression within the horizon."""
    parts = []
    for blocks in batches(sampling):
        track = project_predator(name, predator, pressure, sampling, abundance=max(steps), blocks=blocks)
        parts.append(np.vstack([track.abundance[list(steps)], track.suppressed]))
    values = np.hstack(parts)
    chance = float(np.isfinite(values[-1]).mean())
    values[-1] = np.minimum(values[-1], sampling.years)
    limits = band(values)
    return Outlook(limits[:, :-1], limits[:, -1], chance)


@remembered(8)
def consumption(lake: Lake, pressures: Pressures, sampling: Sampling, steps: tuple[int, ...]) -> Floats:
    """Tonnes eaten after so many years: [low | median | high, each predator and then all, step]."""
    sampling = sampling.replace(years=max(*steps, 1))
    eaten = [
        np.hstack(
            [
                project_predator(name, one, pressure, sampling, eaten=sampling.years, blocks=blocks).eaten[
                    list(steps)
                ]
                for blocks in batches(sampling)
            ]
        )
        for (name, one), pressure in zip(lake.predators.items(), pressures, strict=True)
    ]
    return band(np.stack([*eaten, sum(eaten)]))


def point_of(lake: Lake, scenario: Scenario) -> Point:
    return pressures_of(lake, scenario), management_of(scenario, lake.first_year)


def collapse_by_year(lake: Lake, points: Sequence[Point], sampling: Sampling) -> Floats:
    """The chance of collapse within so many years: [point, years]."""
    spread: Callable[..., Any] = across if sampling.years >= WORTH_THREADS else map
    counts = np.zeros((len(points), sampling.years + 2))
    for blocks in batches(sampling):
        counts += list(spread(_collapse_counter(lake, points, sampling, blocks), points))
    return counts.cumsum(axis=1)[:, :-1] / sampling.runs


def _collapse_counter(
    lake: Lake, points: Sequence[Point], sampling: Sampling, blocks: slice
) -> Callable[[Point], Any]:
    """Counts a point's collapses by year. A predator that points treat alike is projected once for all."""

    def eaten_by(name: str, pressure: Pressure) -> Floats:
        return project_predator(
            name, lake.predators[name], pressure, sampling, eaten=sampling.years, blocks=blocks
        ).eaten

    uses = Counter(key for pressures, _ in points for key in zip(lake.predators, pressures, strict=True))
    shared = {key: eaten_by(*key) for key, count in uses.items() if count > 1}

    def count(point: Point) -> Any:
        total = None
        for key in zip(lake.predators, point[0], strict=True):
            eaten = shared[key] if key in shared else eaten_by(*key)
            if total is None:
                total = eaten.copy() if key in shared else eaten
            else:
                total += eaten
        years = project_prey(lake.prey, point[1], np.asarray(total), sampling, blocks=blocks)
        return np.bincount(np.minimum(years, sampling.years + 1).astype(int), minlength=sampling.years + 2)

    return count


def collapse_risks(
    lake: Lake, scenarios: Iterable[Scenario], sampling: Sampling, within: int = RISK_YEARS
) -> Floats:
    points = [point_of(lake, scenario) for scenario in scenarios]
    return collapse_by_year(lake, points, sampling.replace(years=within))[:, -1]


def collapse_risk(lake: Lake, scenario: Scenario, sampling: Sampling, within: int = RISK_YEARS) -> float:
    return float(collapse_risks(lake, [scenario], sampling, within)[0])
