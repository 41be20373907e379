"""Runs in, a few numbers out. These record only the years that they need, and keep only the summary."""

import threading
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pondo.model.ages import Floats
from pondo.model.draws import NORMAL_95, Sampling
from pondo.model.lake import Lake
from pondo.model.lanes import by_run, lanes
from pondo.model.memory import cached_within
from pondo.model.pressure import Management, Pressure, management_of, pressure_on
from pondo.model.projection import PredatorRuns, PreyRuns, batches, predator_runs
from pondo.model.scenario import Scenario
from pondo.model.threads import map_in_threads

RISK_YEARS = 10
CHANGES = np.round(np.linspace(-0.3, 0.6, 19), 2) + 0.0  # in all fishing, as the report's figures run
BAND = np.array([0.025, 0.5, 0.975])
Pressures = tuple[Pressure, ...]  # in the order of the lake's predators
Point = tuple[Pressures, Management]
WORTH_THREADS = 40  # years; a shorter projection is mostly Python, which threads only slow


def band(values: Floats) -> Floats:
    """The 2.5th, 50th and 97.5th percentiles over the last axis, along a new first axis."""
    # np.quantile gives the same, five times slower than one vectorised sort.
    ordered, (below, above, share) = np.sort(values, axis=-1).T, _ranks(values.shape[-1])
    lower = ordered[below].T
    return (lower + (ordered[above].T - lower) * share).transpose(-1, *range(values.ndim - 1))


@lru_cache(maxsize=8)
def _ranks(count: int) -> tuple[Any, Any, Floats]:
    place = BAND * (count - 1)
    return np.floor(place).astype(int), np.ceil(place).astype(int), place % 1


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


def pressures_of(lake: Lake, scenario: Scenario) -> Pressures:
    return tuple(pressure_on(lake, name, scenario) for name in lake.predators)


class Outlook(NamedTuple):
    abundance: Floats  # [low | median | high, step]
    years_to_suppression: Floats  # [low | median | high]; as in the report, never counts as the horizon
    suppression_chance: float


def outlook(predator: PredatorRuns, pressure: Pressure, steps: tuple[int, ...] = (0,)) -> Outlook:
    """One predator's abundance after so many years, and its suppression within the horizon."""
    track, runs = predator.project(pressure, abundance=max(steps)), predator.sampling.runs
    chance = np.count_nonzero(track.suppressed < np.inf) / runs
    values = np.vstack(
        [by_run(track.abundance[:, steps], runs), np.minimum(track.suppressed, predator.sampling.years)]
    )
    limits = band(values)
    return Outlook(limits[:, :-1], limits[:, -1], chance)


def outlook_of(
    lake: Lake, scenario: Scenario, sampling: Sampling, name: str, steps: tuple[int, ...] = (0,)
) -> Outlook:
    return outlook(
        PredatorRuns(lake, name, sampling),
        pressure_on(lake, name, scenario),
        steps,
    )


def consumption(
    lake: Lake, points: Sequence[Pressures], sampling: Sampling, steps: tuple[int, ...]
) -> Floats:
    """Tonnes eaten after so many years: [low | median | high, each predator and then all, step, point]."""
    sampling = sampling.replace(years=max(*steps, 1))
    predators = list(predator_runs(lake, sampling).values())

    @lru_cache(maxsize=len(predators))  # an unfished predator is the same at every point
    def eaten_by(at: int, pressure: Pressure) -> Floats:
        return by_run(predators[at].project(pressure, eaten=sampling.years).eaten[:, steps], sampling.runs)

    def at_point(pressures: Pressures) -> Floats:
        eaten = [eaten_by(*one) for one in enumerate(pressures)]
        return band(np.array([*eaten, sum(eaten)]))

    return np.stack([at_point(pressures) for pressures in points], axis=-1)


def point_of(lake: Lake, scenario: Scenario) -> Point:
    return pressures_of(lake, scenario), management_of(lake, scenario)


def collapse_by_year(lake: Lake, points: Sequence[Point], sampling: Sampling) -> Floats:
    """The chance of collapse within so many years: [point, years]."""
    spread: Callable[..., Any] = map_in_threads if sampling.years >= WORTH_THREADS else map
    predators, prey = list(predator_runs(lake, sampling).values()), PreyRuns(lake, sampling)
    counts = np.zeros((len(points), sampling.years + 2))
    for blocks in batches(sampling):
        counts += list(spread(_collapse_counter(predators, prey, points, blocks), points))
    return counts.cumsum(axis=1)[:, :-1] / sampling.runs


def _collapse_counter(
    predators: list[PredatorRuns], prey: PreyRuns, points: Sequence[Point], blocks: slice
) -> Callable[[Point], Any]:
    """Counts a point's collapses by year. A predator that points treat alike is projected once for all."""
    horizon, scratch = prey.sampling.years, threading.local()
    uses = Counter(key for pressures, _ in points for key in enumerate(pressures))
    shared = {
        (at, pressure): predators[at].project(pressure, eaten=horizon, blocks=blocks).eaten
        for (at, pressure), count in uses.items()
        if count > 1
    }

    def count(point: Point) -> Any:
        # One array a thread: faulting in a new one for each point costs as much as the kernels do.
        if not hasattr(scratch, "total"):
            scratch.total = lanes(len(range(prey.sampling.blocks)[blocks]), horizon + 1)
        total = scratch.total
        total.fill(0)
        for key in enumerate(point[0]):
            if key in shared:
                total += shared[key]
            else:
                predators[key[0]].project(key[1], blocks=blocks, add_eaten_to=total)
        years = prey.project(point[1], total, blocks=blocks)
        return np.bincount(np.minimum(years, horizon + 1).astype(int), minlength=horizon + 2)

    return count


def with_change(pressures: Pressures, change: float) -> Pressures:
    return tuple(pressure.scaled(1 + float(change)) for pressure in pressures)


@cached_within(4)
def collapse_by_change(lake: Lake, point: Point, sampling: Sampling) -> Floats:
    """`collapse_by_year`, at each of CHANGES."""
    return collapse_by_year(lake, [(with_change(point[0], change), point[1]) for change in CHANGES], sampling)


def collapse_risks(
    lake: Lake, scenarios: Iterable[Scenario], sampling: Sampling, within: int = RISK_YEARS
) -> Floats:
    points = [point_of(lake, scenario) for scenario in scenarios]
    return collapse_by_year(lake, points, sampling.replace(years=within))[:, -1]


def collapse_risk(lake: Lake, scenario: Scenario, sampling: Sampling, within: int = RISK_YEARS) -> float:
    return float(collapse_risks(lake, [scenario], sampling, within)[0])
