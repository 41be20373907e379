"""Finds the least of one lever that meets a goal."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from pondo.decisions.case import over_horizon
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE, SCALE, STOCKED_FRY, Fleet, Scenario
from pondo.model.summaries import RISK_YEARS, collapse_risk, outlook_of, simulation_error

Lever = Literal["fishing", "stocking"]
Chance = Callable[[Scenario, Sampling], float]
RISK = About("Acceptable chance of collapse", "a fraction", 0, 1)
CONFIDENCE = About("Confidence", "a fraction", 0.01, 1)
# The search stops where fishing takes nearly every selected fish, or at ten times the usual stocking.
HIGHEST_RATE = 3.0
STOCKING_REACH = 10
SCAN_POINTS = 24
# An answer must hold on the runs asked for, which the user will see, and on this many, for other seeds.
SEARCH_RUNS = 10_000


@dataclass(frozen=True)
class Solution:
    """The least that meets the goal or, if it is not `reachable`, the best within reach."""

    reachable: bool
    scenario: Scenario
    lever: Lever
    fishing_multiplier: float  # on the chosen gears, relative to the starting scenario
    stocked_fry: float
    goal: float
    achieved: float  # the chance of collapse or of suppression: the worse of `runs` and SEARCH_RUNS
    simulation_error: float
    runs: int
    seed: int
    tried: tuple[tuple[float, float], ...] = field(
        repr=False
    )  # each multiplier or stocking level, and its chance


def most_fry(lake: Lake, times_usual: float = 3) -> float:
    return min(times_usual * (lake.baseline.stocked_fry or 1e6), STOCKED_FRY.high)


def solve(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    risk: float | None = None,
    suppress: str | None = None,
    by: int | None = None,
    confidence: float = 0.9,
    lever: Lever = "fishing",
    gears: Collection[str] | None = None,
    within: int = RISK_YEARS,
    runs: int = 1000,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> Solution:
    """The least fishing or stocking that meets one goal, starting from a scenario or the baseline.

    The goal is a `risk` of collapse `within` so many years, or to `suppress` a predator `by` a year with
    some `confidence`. `gears` limits the fishing that changes: each is a gear, a predator, or
    "predator.gear". The answer is below the starting scenario's if that more than meets the goal.
    """
    start, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=uncertainty)
    if (risk is None) == (suppress is None):
        raise InputError("give one goal: a risk, or a predator to suppress")
    if lever not in ("fishing", "stocking"):
        raise InputError(unknown("lever", lever, ("fishing", "stocking")))
    if suppress is None:
        goal, sign = RISK.named("risk", risk), 1

        chance: Chance = partial(collapse_risk, lake, within=sampling.years)
    else:
        goal, sign = CONFIDENCE.named("confidence", confidence), -1
        chance = _suppression_chance(lake, suppress, by)
        if lever == "stocking":
            raise InputError("lever: stocking cannot suppress a predator; use fishing")

    if lever == "fishing":
        fleets = [fleet for fleet in chosen_fleets(start, gears) if suppress in (None, fleet[0])]
        top, grain = _highest_multiplier(start, fleets), 0.001
    else:
        top = max(most_fry(lake, STOCKING_REACH), start.stocked_fry)
        grain = max(10 ** math.floor(math.log10(top) - 4), 1)

    def plan_at(amount: float) -> Scenario:
        return (
            start.replace(stocked_fry=amount)
            if lever == "stocking"
            else start.scale_fishing(amount, only=fleets)
        )

    tried: dict[float, float] = {}
    samplings = {sampling, sampling.replace(runs=max(sampling.runs, SEARCH_RUNS))}

    def shortfall(steps: int) -> float:
        amount = round(steps * grain, 3)
        plan = plan_at(amount)
        tried[amount] = sign * max(sign * chance(plan, one) for one in samplings)
        return sign * (tried[amount] - goal)

    steps, reachable = _least(shortfall, int(top / grain + 1e-6))
    amount = round(steps * grain, 3)
    plan, multiplier = plan_at(amount), amount if lever == "fishing" else 1.0
    found = tried[amount], simulation_error(tried[amount], sampling.runs), sampling.runs, sampling.seed
    return Solution(
        reachable, plan, lever, multiplier, plan.stocked_fry, goal, *found, tuple(sorted(tried.items()))
    )


def chosen_fleets(scenario: Scenario, names: Collection[str] | None) -> list[Fleet]:
    if names is None:
        return scenario.fleets
    names = [names] if isinstance(names, str) else names
    known = {fleet: (*fleet, ".".join(fleet)) for fleet in scenario.fleets}
    aliases = list(dict.fromkeys(alias for own in known.values() for alias in own))
    for name in names:
        if name not in aliases:
            raise InputError(f"gears: {unknown('gear', name, aliases)}")
    return [fleet for fleet, own in known.items() if set(own) & set(names)]


def _highest_multiplier(scenario: Scenario, fleets: list[Fleet]) -> float:
    tables = [scenario.fishing, *(phase.fishing for phase in scenario.phases)]
    highest = max((table.get(name, {}).get(gear, 0) for table in tables for name, gear in fleets), default=0)
    if highest == 0:
        raise InputError("gears: there is no fishing to scale; choose a gear whose F is above 0")
    return min(max(HIGHEST_RATE / highest, 1), SCALE.high, FISHING_RATE.high / highest)


def _suppression_chance(lake: Lake, name: str, by: int | None) -> Chance:
    if name not in suppressible(lake):
        raise InputError(
            f"suppress: {unknown('predator with a suppression level', name, suppressible(lake))}"
        )
    year = About("", "", lake.first_year, lake.start_year + Sampling().years, whole=True)
    years = year.named("by", lake.report_years[1] if by is None else by) - lake.start_year

    def chance(plan: Scenario, sampling: Sampling) -> float:
        return outlook_of(lake, plan, sampling.replace(years=years), name).suppression_chance

    return chance


def suppressible(lake: Lake) -> list[str]:
    return [name for name, predator in lake.fished.items() if predator.suppression_level]


def _least(shortfall: Callable[[int], float], top: int) -> tuple[int, bool]:
    """The least whole number up to `top` with no shortfall, or failing that the one with the least.

    More is not always better (thinning a crowded stock can raise its recruitment), so a scan
    finds the first stretch that works before bisection narrows it.
    """
    scanned = {
        at: shortfall(at) for at in (round(top * (n / SCAN_POINTS) ** 1.5) for n in range(SCAN_POINTS + 1))
    }
    best = min(scanned.values())
    if best > 0:
        return max(at for at, missing in scanned.items() if missing == best), False
    enough = min(at for at, missing in scanned.items() if missing <= 0)
    short = max((at for at in scanned if at < enough), default=-1)
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if shortfall(middle) <= 0 else (middle, enough)
    return enough, True
