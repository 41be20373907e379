"""Runs in, a few numbers out. These project in batches, and keep only what they summarise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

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


def collapse_by_year(
    lake: Lake, pressures: Pressures, managements: tuple[Management, ...], sampling: Sampling
) -> Floats:
    """The chance of collapse within so many years: [management, years]. Predators run once for all."""
    counts = np.zeros((len(managements), sampling.years + 2))
    for blocks in batches(sampling):
        eaten, *others = (
            project_predator(name, one, pressure, sampling, eaten=sampling.years, blocks=blocks).eaten
            for (name, one), pressure in zip(lake.predators.items(), pressures, strict=True)
        )
        for other in others:
            eaten += other
        for row, management in zip(counts, managements, strict=True):
            years = project_prey(lake.prey, management, eaten, sampling, blocks=blocks)
            row += np.bincount(np.minimum(years, sampling.years + 1).astype(int), minlength=row.size)
    return counts.cumsum(axis=1)[:, :-1] / sampling.runs


def collapse_risk(lake: Lake, scenario: Scenario, sampling: Sampling, within: int = RISK_YEARS) -> float:
    management = management_of(scenario, lake.first_year)
    chances = collapse_by_year(
        lake, pressures_of(lake, scenario), (management,), sampling.replace(years=within)
    )
    return float(chances[0, -1])
