"""The cheapest plan that keeps the risk of collapse down, and how far to trust it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pondo.decisions.case import MARKED_RISE, over_horizon
from pondo.decisions.dials import USUAL_BOUNDS, Bounds, Dial, Space, dials_of
from pondo.decisions.plans import RISK, SEARCH_RUNS
from pondo.decisions.pricing import Pricing, discounts, reward_path
from pondo.decisions.search import COARSE, Notebook, Progress, Search
from pondo.model.ages import Floats
from pondo.model.costs import NO_COSTS
from pondo.model.declared import About
from pondo.model.draws import MOST_RUN_YEARS, Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.fitted import SEED
from pondo.model.lake import MOST_YEARS, Lake
from pondo.model.result import simulate
from pondo.model.scenario import Phase, Scenario
from pondo.model.summaries import RISK_YEARS, collapse_risk, collapse_risks, simulation_error

DISCOUNT = About("Discount rate", "a fraction a year", 0, 1)
PHASES = About("Phases", "", 1, 2, whole=True)
CAP = About("Most bycatch", "fish killed a year", 0, 1e9)
MARKED_SAVING = 0.03
NUDGE = 0.15  # of a lever's range


class Setting(NamedTuple):
    """Where the answer puts one lever."""

    dial: Dial
    value: float
    eased: float | None  # in the second phase
    free: bool  # the lake gives it no price
    point_cost: float  # dollars for a point less risk by this lever, near the answer; inf if it gives none


class Switch(NamedTuple):
    """A price at an end of its range, at which another plan is markedly cheaper."""

    path: str
    price: float
    scenario: Scenario
    saving: float  # a share of what the answer would then cost


@dataclass(frozen=True)
class Cheapest:
    """The cheapest plan that meets the goal or, if that is not `reachable`, the one that comes nearest."""

    reachable: bool
    scenario: Scenario
    achieved: float  # the chance of collapse, on the runs that were searched
    cost: float  # mean dollars in all over the `within` years
    bycatch: dict[str, float]  # mean fish killed a year
    abundance: dict[str, float]  # the median fish left at the horizon
    goal: float
    within: int
    discount: float
    simulation_error: float
    fresh_risk: float  # on `fresh_runs` of the next seed, which the search never saw
    fresh_cost: float
    fresh_runs: int
    uncertain_risk: float  # on those runs, with uncertain inputs drawn from their ranges in any case
    later_risk: float  # within `later_years`, carrying on as in the last year
    later_years: int
    phases: int  # as asked for
    ease_year: int | None  # None for a steady plan
    risk_if_stopped: float | None  # with no fishing or stocking from `ease_year`
    later_risk_if_stopped: float | None
    holding: Scenario | None  # eases only as far as keeps the gain, if the answer's easing loses it later
    later_risk_if_holding: float | None
    runs: int
    seed: int
    uncertainty: bool
    caps: dict[str, float] = field(repr=False)
    prices: tuple[str, ...] = field(repr=False)  # the paths of the lake's costs
    settings: tuple[Setting, ...] = field(repr=False)
    switches: tuple[Switch, ...] = field(repr=False)


def search_of(
    lake: Lake,
    start: Scenario,
    sampling: Sampling,
    risk: float,
    *,
    bounds: Bounds = USUAL_BOUNDS,
    hold: Collection[str] = (),
    bycatch: Mapping[str, float] | None = None,
    discount: float = 0.0,
    notebook: Notebook | None = None,
) -> Search:
    if not lake.has_costs:
        raise InputError(NO_COSTS)
    if not isinstance(bycatch or {}, Mapping):
        raise InputError("bycatch: give the most fish killed a year for each species, as a mapping")
    caps = {}
    for name, cap in (bycatch or {}).items():
        if name not in lake.bycatch_species:
            raise InputError(f"bycatch: {unknown('species taken as bycatch', name, lake.bycatch_species)}")
        caps[name] = CAP.named(f"bycatch.{name}", cap)
    pricing = Pricing(lake, sampling, DISCOUNT.named("discount", discount), caps)
    space, limits = Space.of(lake, start, dials_of(lake, start, bounds, hold)), np.array(list(caps.values()))
    weights = np.ones(len(pricing.prices))
    search = Search(space, pricing, RISK.named("risk", risk), limits, weights, notebook or Notebook())
    for name, least in zip(caps, search.trial(np.zeros(len(space.dials))).killed, strict=True):
        if least > caps[name]:
            raise InputError(
                f"bycatch.{name}: the least fishing allowed kills {least:,.1f} a year, which is over "
                f"{caps[name]:g}; raise the cap, lower the bounds or hold fewer levers"
            )
    return search


def plan_at(search: Search, point: Floats) -> Scenario:
    plan = search.space.plan(point)
    return search.space.start.replace(**dict(plan) | {"phases": [dict(phase) for phase in plan.phases]})


def cheapest(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    risk: float = 0.2,
    within: int = RISK_YEARS,
    bounds: Bounds = USUAL_BOUNDS,
    hold: Collection[str] = (),
    bycatch: Mapping[str, float] | None = None,
    discount: float = 0.0,
    phases: int = 1,
    runs: int = 1000,
    seed: int = 1,
    uncertainty: bool | None = None,
    progress: Progress | None = None,
) -> Cheapest:
    """The cheapest fishing and stocking that hold the chance of collapse `within` some years to `risk`.

    A lever is "stocking", a gear, a predator or "predator.gear". `bounds` are a low and a high multiple
    of the baseline, for all levers or by lever. Those in `hold` stay as in `scenario`, as do its harvest,
    removals and rules; its phases are dropped. `bycatch` caps the mean fish killed a year, by species.
    With `phases=2` the plan may ease once. `progress` is called with the share of the work done.
    """
    start, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=uncertainty)
    steady = search_of(
        lake, start, sampling, risk, bounds=bounds, hold=hold, bycatch=bycatch, discount=discount
    )
    return answer_of(steady, phases, progress or (lambda _: None))


def answer_of(steady: Search, phases: int, report: Progress) -> Cheapest:
    lake, sampling, rate = steady.space.lake, steady.pricing.sampling, steady.pricing.discount
    two, years = PHASES.named("phases", phases) == 2, sampling.years
    if two and years < 2:
        raise InputError("phases: two phases need a horizon of at least 2 years; raise within")
    share = 0.35 if two else 0.8
    search, point = steady, steady.thorough(lambda done: report(share * done))
    if two:
        eased, eased_point = steady.eased(point, lambda done: report(share + (0.8 - share) * done))
        if eased.rank(eased_point) < steady.rank(point):
            search, point = eased, eased_point
    report(0.8)
    plan = plan_at(search, point)
    achieved, cost, killed, left = _simulated(lake, plan, sampling, rate)
    met = achieved <= search.goal
    switches = _switches(search, point, lambda done: report(0.8 + 0.15 * done)) if met else ()
    report(0.95)
    fresh_runs = min(max(sampling.runs, SEARCH_RUNS), MOST_RUN_YEARS // 10 // years)
    fresh = sampling.replace(runs=fresh_runs, seed=(sampling.seed + 1) % int(SEED.high + 1))
    fresh_risk, fresh_cost, *_ = _simulated(lake, plan, fresh, rate)
    later_years = min(max(2 * years, years + 20), MOST_YEARS, MOST_RUN_YEARS // sampling.runs)
    later_risk, year = collapse_risk(lake, plan, sampling, later_years), search.space.ease_year
    stopped = year and plan.replace(phases=[Phase(start_year=year, fishing_multiplier=0, stocked_fry=0)])
    rebounds = year and later_risk >= achieved + MARKED_RISE
    holding, holding_risk = _holding(search, point, later_years) if rebounds else (None, None)
    answer = Cheapest(
        reachable=met,
        scenario=plan,
        achieved=achieved,
        cost=cost,
        bycatch=killed,
        abundance=left,
        goal=search.goal,
        within=years,
        discount=rate,
        simulation_error=simulation_error(achieved, sampling.runs),
        fresh_risk=fresh_risk,
        fresh_cost=fresh_cost,
        fresh_runs=fresh_runs,
        uncertain_risk=fresh_risk
        if sampling.uncertainty
        else collapse_risk(lake, plan, fresh.replace(uncertainty=True), years),
        later_risk=later_risk,
        later_years=later_years,
        phases=2 if two else 1,
        ease_year=year,
        risk_if_stopped=collapse_risk(lake, stopped, sampling, years) if stopped else None,
        later_risk_if_stopped=collapse_risk(lake, stopped, sampling, later_years) if stopped else None,
        holding=holding,
        later_risk_if_holding=holding_risk,
        runs=sampling.runs,
        seed=sampling.seed,
        uncertainty=sampling.uncertainty,
        caps=dict(zip(search.pricing.capped, search.caps.tolist(), strict=True)),
        settings=tuple(_setting(search, point, dial) for dial in search.space.levers),
        prices=tuple(search.pricing.prices),
        switches=switches,
    )
    report(1.0)
    return answer


def _simulated(
    lake: Lake, plan: Scenario, sampling: Sampling, discount: float
) -> tuple[float, float, dict[str, float], dict[str, float]]:
    result = simulate(lake, plan, **dict(sampling))
    cost = result.cost().mul(discounts(discount, sampling.years), axis=0).sum().mean()
    killed = {name: float(result.bycatch(name).to_numpy().mean()) for name in lake.bycatch_species}
    left = {name: float(result.abundance(name).iloc[-1].median()) for name in lake.predators}
    return result.collapse_probability(), float(cost), killed, left


def _setting(search: Search, point: Floats, dial: Dial) -> Setting:
    lake, dials = search.space.lake, search.space.dials
    priced = lake.prey.fry_cost
    if dial.fleet:
        reward = reward_path(lake, *dial.fleet)
        priced = lake.gears[dial.fleet[1]].cost_per_effort or (
            lake.declared_input(reward)[0] if reward else None
        )
    free = not (priced and priced.value)
    if dial not in dials:
        return Setting(dial, dial.low, None, free, math.nan)
    at, less, more = dials.index(dial), point.copy(), point.copy()
    less[at], more[at] = max(point[at] - NUDGE, 0), min(point[at] + NUDGE, 1)
    gained = 100 * (search.trial(less).risk - search.trial(more).risk)
    point_cost = (search.cost(more) - search.cost(less)) / gained if gained > 0 else math.inf
    eased = dial.at(point[at] * point[len(dials) + at]) if search.space.ease_year else None
    return Setting(dial, dial.at(point[at]), eased, free, point_cost)


def _switches(search: Search, point: Floats, progress: Progress) -> tuple[Switch, ...]:
    """Searches again with each price in turn at either end of its range."""
    found = []
    for at, path in enumerate(search.pricing.prices):
        progress(at / len(search.pricing.prices))
        given, usual = search.space.lake.declared_input(path)[0], search.pricing.mean_price(path)
        for end in (given.low, given.high):
            if end is None or not usual or (end > usual and not search.trial(point).spent[at]):
                continue
            weights = search.weights.copy()
            weights[at] = end / usual
            repriced = replace(search, weights=weights)
            other = repriced.descend(repriced.best_known(), COARSE)
            if repriced.cost(other) < (1 - MARKED_SAVING) * repriced.cost(point):
                saving = 1 - repriced.cost(other) / repriced.cost(point)
                found.append(Switch(path, end, plan_at(search, other), saving))
    return tuple(sorted(found, key=lambda one: -one.saving))


def _holding(search: Search, point: Floats, years: int) -> tuple[Scenario, float]:
    """The plan that eases most while the later risk stays near the least that any easing leaves."""
    first, kept = np.split(point, 2)
    plans = [
        plan_at(search, np.concatenate([first, kept + back * (1 - kept)])) for back in np.linspace(0, 1, 21)
    ]
    risks = collapse_risks(search.space.lake, plans, search.pricing.sampling, years)
    limit = max(search.trial(point).risk, risks.min()) + MARKED_RISE
    return next((plan, float(risk)) for plan, risk in zip(plans, risks, strict=True) if risk < limit)
