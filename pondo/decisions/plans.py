"""Finds the least of one lever that meets a goal."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, get_args

from pondo.decisions.case import over_horizon
from pondo.decisions.dials import Dial, stated_limit
from pondo.decisions.goal import risks_of
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE, REMOVALS, SCALE, STOCKED_FRY, Fleet, Scenario
from pondo.model.summaries import RISK_YEARS, outlook_of, simulation_error

Lever = Literal["fishing", "stocking", "removals"]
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
    """What `pondo.solve` returns: the least that meets the goal or, if not `reachable`, the best in reach.

    answer = pondo.solve(lake, risk=0.2)
    print(answer.reachable, answer.fishing_multiplier, answer.achieved)
    result = pondo.simulate(lake, answer.scenario)
    """

    reachable: bool
    scenario: Scenario
    lever: Lever
    fishing_multiplier: float  # on the chosen gears, relative to the starting scenario
    stocked_fry: float
    goal: float
    achieved: float  # the risk within the horizon, or the chance of suppression: the worse of two samples
    simulation_error: float
    runs: int
    seed: int
    tried: tuple[tuple[float, float], ...] = field(repr=False)  # each amount, and the chance that is judged
    amount: float = 0.0  # of the lever, in `unit`
    unit: Literal["times", "F", "fry", "adults"] = (
        "times"  # F for gears that started at 0; the last two a year
    )
    lasting: bool = False  # whether `lasting_risk` had to meet the goal too
    lasting_risk: float | None = None  # to ten years after the horizon; None for a goal of suppression


class _Range(NamedTuple):
    """The amounts of a lever to search, from 0 to `top` in steps of `grain`."""

    plan_at: Callable[[float], Scenario]
    top: float
    grain: float
    unit: Literal["times", "F", "fry", "adults"]


def most_fry(lake: Lake, times_usual: float = 3) -> float:
    """The top of a slider or a search for stocking."""
    limit, _ = stated_limit(lake, Dial()) or (0, None)
    return min(max(times_usual * (lake.baseline.stocked_fry or 1e6), limit), STOCKED_FRY.high)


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
    lasting: bool = True,
    runs: int = 1000,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> Solution:
    """The least fishing, stocking or removals that meets one goal, starting from a scenario or the baseline.

    The goal is a `risk` of collapse, from 0 to 1, `within` so many years and, if `lasting`, for ten more.
    In a lake that starts collapsed it is the risk of no recovery, as in `cheapest`. Or the goal is to
    `suppress` a predator `by` a year with some `confidence`.

    `gears` limits what changes: each is a gear, a predator, or "predator.gear". Their rates are multiplied
    together or, if all are 0, given one F. Logistic predators have removals in place of fishing. The
    answer is below the starting scenario's if that more than meets the goal, and may pass the lake's limits.
    `lever` is the kind of setting that changes. `runs`, `seed` and `uncertainty` are as in `simulate`.

        pondo.solve(lake, risk=0.2, gears=["gillnet"]).scenario
    """
    start, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=uncertainty)
    if (risk is None) == (suppress is None):
        raise InputError("give one goal: a risk, or a predator to suppress")
    if lever not in get_args(Lever):
        raise InputError(unknown("lever", lever, get_args(Lever)))
    if suppress is None:
        goal, sign = RISK.named("risk", risk), 1
        chance = _risk(lake, lasting)
    else:
        goal, sign = CONFIDENCE.named("confidence", confidence), -1
        chance = _suppression_chance(lake, suppress, by)
        if lever == "stocking":
            raise InputError("lever: stocking cannot suppress a predator; use fishing")
    names = [gears] if isinstance(gears, str) else gears
    targets = [suppress] if suppress else names or list(start.fishing) or list(start.removals)
    if lever == "fishing" and targets and all(name in start.removals for name in targets):
        lever = "removals"
    if lever == "stocking":
        searched = _stocking(lake, start)
    elif lever == "removals":
        searched = _removals(lake, start, [suppress] if suppress else names)
    else:
        fleets = chosen_fleets(start, names)
        searched = _fishing(start, [fleet for fleet in fleets if suppress in (None, fleet[0])])

    tried: dict[float, float] = {}
    samplings = {sampling, sampling.replace(runs=max(sampling.runs, SEARCH_RUNS))}

    def shortfall(steps: int) -> float:
        amount = round(steps * searched.grain, 3)
        plan = searched.plan_at(amount)
        tried[amount] = sign * max(sign * chance(plan, runs) for runs in samplings)
        return sign * (tried[amount] - goal)

    steps, reachable = _least(shortfall, int(searched.top / searched.grain + 1e-6))
    amount = round(steps * searched.grain, 3)
    plan, achieved, later = searched.plan_at(amount), tried[amount], None
    if suppress is None:
        risks = [risks_of(lake, plan, runs, runs.years) for runs in samplings]
        achieved, later = max(risk.soon for risk in risks), max(risk.later for risk in risks)
    return Solution(
        reachable=reachable,
        scenario=plan,
        lever=lever,
        fishing_multiplier=amount if searched.unit == "times" else 1.0,
        stocked_fry=plan.stocked_fry,
        goal=goal,
        achieved=achieved,
        simulation_error=simulation_error(achieved, sampling.runs),
        runs=sampling.runs,
        seed=sampling.seed,
        tried=tuple(sorted(tried.items())),
        amount=amount,
        unit=searched.unit,
        lasting=bool(lasting) and suppress is None,
        lasting_risk=later,
    )


def _grain(top: float) -> float:
    return max(10 ** math.floor(math.log10(top) - 4), 1)


def _stocking(lake: Lake, start: Scenario) -> _Range:
    if lacking := lake.prey.lacks("stocked_fry"):
        raise InputError(f"lever: this lake cannot say what stocking does; give it {' and '.join(lacking)}")
    top = max(most_fry(lake, STOCKING_REACH), start.stocked_fry)
    return _Range(lambda fry: start.replace(stocked_fry=fry), top, _grain(top), "fry")


def removable(lake: Lake) -> list[str]:
    """The logistic predators, less those that the lake protects with a limit of 0."""
    limits = {name: stated_limit(lake, Dial(removed=name)) for name in lake.baseline.removals}
    return [name for name, limit in limits.items() if limit is None or limit[0] > 0]


def _removals(lake: Lake, start: Scenario, names: Collection[str] | None) -> _Range:
    """One total, which the predators share by their numbers, up to twice as many as there are."""
    for name in names or ():
        if name not in start.removals:
            raise InputError(f"gears: {unknown('logistic predator', name, start.removals)}")
    adults = {name: lake.predators[name].starting_abundance.value for name in names or removable(lake)}
    total = sum(adults.values())
    if not total:
        raise InputError("lever: this lake has no logistic predator to remove, or protects them all")

    def plan_at(removed: float) -> Scenario:
        return start.replace(removals={name: round(removed * own / total, 3) for name, own in adults.items()})

    top = min(max(2 * total, sum(start.removals[name] for name in adults), 1), REMOVALS.high)
    return _Range(plan_at, top, _grain(top), "adults")


def _fishing(start: Scenario, fleets: list[Fleet]) -> _Range:
    if not fleets:
        raise InputError("gears: there is no fishing to scale; choose a gear that takes that predator")
    tables = [start.fishing, *(phase.fishing for phase in start.phases)]
    highest = max(table.get(name, {}).get(gear, 0) for table in tables for name, gear in fleets)
    if highest:
        top = min(max(HIGHEST_RATE / highest, 1), SCALE.high, FISHING_RATE.high / highest)
        return _Range(lambda times: start.scale_fishing(times, only=fleets), top, 0.001, "times")

    def plan_at(rate: float) -> Scenario:
        rates = {name: {gear: rate for own, gear in fleets if own == name} for name, _ in fleets}
        return start.replace(fishing=rates)

    return _Range(plan_at, HIGHEST_RATE, 0.001, "F")


def chosen_fleets(scenario: Scenario, names: Collection[str] | None) -> list[Fleet]:
    """Those that go by any of these names; with no names, all."""
    if names is None:
        return scenario.fleets
    known = {fleet: (*fleet, ".".join(fleet)) for fleet in scenario.fleets}
    aliases = list(dict.fromkeys(alias for own in known.values() for alias in own))
    for name in names:
        if name not in aliases:
            raise InputError(f"gears: {unknown('gear', name, aliases)}")
    return [fleet for fleet, own in known.items() if set(own) & set(names)]


def _risk(lake: Lake, lasting: bool) -> Chance:
    return lambda plan, sampling: risks_of(lake, plan, sampling, sampling.years).judged(lasting)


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
    """The predators that have a suppression level."""
    return [name for name, predator in lake.predators.items() if predator.suppression_level]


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
