"""Runs in, a few numbers out. These record only the years that they need, and keep only the summary."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pondo.model.ages import Floats
from pondo.model.declared import FrozenDict
from pondo.model.draws import NORMAL_95, Sampling
from pondo.model.lake import Lake
from pondo.model.lanes import by_run
from pondo.model.memory import cached_within
from pondo.model.projection import Projection, Wanted
from pondo.model.scenario import Scenario
from pondo.model.threads import map_in_threads

RISK_YEARS = 10
CHANGES = np.round(np.linspace(-0.3, 0.6, 19), 2) + 0.0  # in all fishing, as the report's figures run
BAND = np.array([0.025, 0.5, 0.975])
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


class Outlook(NamedTuple):
    abundance: Floats  # [low | median | high, step]
    years_to_suppression: Floats  # [low | median | high]; as in the report, never counts as the horizon
    suppression_chance: float


def outlook(projection: Projection, scenario: Scenario, name: str, steps: tuple[int, ...] = (0,)) -> Outlook:
    """One predator's abundance after so many years, and its suppression within the horizon."""
    tracks, sampling = projection.run(scenario, Wanted(abundance=max(steps)), about=name), projection.sampling
    suppressed = tracks.suppressed[name]
    abundance = by_run(tracks.abundance[name][:, steps], sampling.runs)
    limits = band(np.vstack([abundance, np.minimum(suppressed, sampling.years)]))
    return Outlook(limits[:, :-1], limits[:, -1], np.count_nonzero(suppressed < np.inf) / sampling.runs)


def outlook_of(
    lake: Lake, scenario: Scenario, sampling: Sampling, name: str, steps: tuple[int, ...] = (0,)
) -> Outlook:
    return outlook(Projection(lake, sampling), scenario, name, steps)


class Chances(NamedTuple):
    """Of each event within so many years, as [scenario, years]."""

    collapse: Floats
    recovery: Floats


def chances_by_year(lake: Lake, scenarios: Sequence[Scenario], sampling: Sampling) -> Chances:
    spread: Callable[..., Any] = map_in_threads if sampling.years >= WORTH_THREADS else map
    projection, never = Projection(lake, sampling), sampling.years + 1

    def counts(batch: range, scenario: Scenario) -> list[Any]:
        tracks = projection.run(scenario, blocks=batch)
        events = tracks.collapsed, tracks.recovered
        return [np.bincount(np.minimum(years, never).astype(int), minlength=never + 1) for years in events]

    total = np.zeros((len(scenarios), 2, never + 1))
    for batch in projection.batches():  # outermost, so that many runs' noise is drawn once
        total += np.reshape(
            list(spread(lambda scenario, batch=batch: counts(batch, scenario), scenarios)), total.shape
        )
    return Chances(*(total.cumsum(axis=2)[..., :-1] / sampling.runs).swapaxes(0, 1))


def risk_by_year(lake: Lake, scenarios: Sequence[Scenario], sampling: Sampling) -> Floats:
    """The risk within so many years, as [scenario, years].

    That is the chance of collapse; or, for a lake that starts collapsed, of no recovery by then.
    """
    chances = chances_by_year(lake, scenarios, sampling)
    return 1 - chances.recovery if lake.starts_collapsed else chances.collapse


def with_change(scenario: Scenario, change: float) -> Scenario:
    """All fishing changed by this share. It is not checked, so that a curve may run past the highest F."""

    def scaled(part: Any) -> Any:
        fishing = {
            name: FrozenDict({gear: rate * (1 + float(change)) for gear, rate in rates.items()})
            for name, rates in part.fishing.items()
        }
        return part.model_copy(update={"fishing": FrozenDict(fishing)})

    return scaled(scenario).model_copy(update={"phases": tuple(map(scaled, scenario.phases))})


@cached_within(4)
def risk_by_change(lake: Lake, scenario: Scenario, sampling: Sampling) -> Floats:
    """`risk_by_year`, at each of CHANGES."""
    return risk_by_year(lake, [with_change(scenario, change) for change in CHANGES], sampling)


def scenario_risks(
    lake: Lake, scenarios: Iterable[Scenario], sampling: Sampling, within: int = RISK_YEARS
) -> Floats:
    """Each scenario's risk, as `risk_by_year` has it."""
    return risk_by_year(lake, list(scenarios), sampling.replace(years=within))[:, -1]


def scenario_risk(lake: Lake, scenario: Scenario, sampling: Sampling, within: int = RISK_YEARS) -> float:
    return float(scenario_risks(lake, [scenario], sampling, within)[0])
