"""Finds the least of one lever that meets a goal."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Literal

from pondo.analysis.summaries import RISK_YEARS, collapse_risk, outlook, simulation_error
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.projection import pressure_on
from pondo.model.result import prepared
from pondo.model.scenario import FISHING_RATE, MULTIPLIER, STOCKED_FRY, YEAR, Fleet, Scenario

Lever = Literal["fishing", "stocking"]
RISK = About("Acceptable chance of collapse", "a fraction", 0, 1)
CONFIDENCE = About("Confidence", "a fraction", 0.01, 1)
# The search stops where fishing takes nearly every selected fish, or at ten times the usual stocking.
HIGHEST_RATE = 3.0
STOCKING_REACH = 10
SCAN_POINTS = 24
# The answer is found on more runs than are shown, so that it holds on other seeds too.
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
    achieved: float  # the chance of collapse, or of suppression
    simulation_error: float
    runs: int
    seed: int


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
    runs: int = SEARCH_RUNS,
    seed: int = 1,
    uncertainty: bool = False,
) -> Solution:
    """The least fishing or stocking that meets one goal, starting from a scenario or the baseline.

    The goal is a `risk` of collapse within ten years, or to `suppress` a predator `by` a year with
    some `confidence`. `gears` limits the fishing that changes: each is a gear, a predator, or
    "predator.gear". The answer is below the starting scenario's if that more than meets the goal.
    """
    start, sampling = prepared(
        lake, scenario, runs=runs, years=RISK_YEARS, seed=seed, uncertainty=uncertainty
    )
    if (risk is None) == (suppress is None):
        raise InputError("give one goal: a risk, or a predator to suppress")
    if lever not in ("fishing", "stocking"):
        raise InputError(unknown("lever", lever, ("fishing", "stocking")))
    if suppress is None:
        goal, sign = RISK.named("risk", risk), 1

        def chance(plan: Scenario) -> float:
            return collapse_risk(lake, plan, sampling)
    else:
        goal, sign = CONFIDENCE.named("confidence", confidence), -1
        chance = _suppression_chance(lake, suppress, by, sampling)
        if lever == "stocking":
            raise InputError("lever: stocking cannot suppress a predator; use fishing")

    if lever == "fishing":
        fleets = [fleet for fleet in chosen_fleets(start, gears) if suppress in (None, fleet[0])]
        top, grain = _highest_multiplier(start, fleets), 0.001
    else:
        top = max(most_fry(lake, STOCKING_REACH), start.stocked_fry)
        grain = max(10 ** math.floor(math.log10(top) - 4), 1)

    def plan_at(steps: int) -> Scenario:
        if lever == "stocking":
            return start.replace(stocked_fry=steps * grain)
        return start.scale_fishing(round(steps * grain, 3), only=fleets)

    steps, reachable = _least(lambda at: sign * (chance(plan_at(at)) - goal), int(top / grain + 1e-6))
    plan = plan_at(steps)
    achieved, multiplier = chance(plan), round(steps * grain, 3) if lever == "fishing" else 1.0
    error = simulation_error(achieved, sampling.runs)
    return Solution(
        reachable,
        plan,
        lever,
        multiplier,
        plan.stocked_fry,
        goal,
        achieved,
        error,
        sampling.runs,
        sampling.seed,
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
    return min(max(HIGHEST_RATE / highest, 1), MULTIPLIER.high, FISHING_RATE.high / highest)


def _suppression_chance(
    lake: Lake, name: str, by: int | None, sampling: Sampling
) -> Callable[[Scenario], float]:
    if name not in suppressible(lake):
        raise InputError(
            f"suppress: {unknown('predator with a suppression level', name, suppressible(lake))}"
        )
    year = About("", "", lake.first_year, min(lake.start_year + 200, YEAR.high), whole=True)
    sampling = sampling.replace(
        years=year.named("by", lake.report_years[1] if by is None else by) - lake.start_year
    )

    def chance(plan: Scenario) -> float:
        pressure = pressure_on(name, plan, lake.first_year)
        return outlook(name, lake.predators[name], pressure, sampling, (0,)).suppression_chance

    return chance


def suppressible(lake: Lake) -> list[str]:
    return [name for name, predator in lake.fished.items() if predator.suppression_level]


def _least(shortfall: Callable[[int], float], top: int) -> tuple[int, bool]:
    """The least whole number up to `top` with no shortfall, or failing that the one with the least.

    More is not always better (thinning a crowded stock can raise its recruitment), so a scan
    finds the first stretch that works before bisection narrows it.
    """
    scanned: dict[int, float] = {}
    for point in range(SCAN_POINTS + 1):
        enough = round(top * (point / SCAN_POINTS) ** 1.5)
        missing = shortfall(enough)
        if missing <= 0:
            break
        scanned[enough] = missing
    else:
        best = min(scanned.values())
        return max(at for at, value in scanned.items() if value == best), False
    short = max(scanned, default=-1)
    while enough - short > 1:
        middle = (short + enough) // 2
        short, enough = (short, middle) if shortfall(middle) <= 0 else (middle, enough)
    return enough, True
