"""The cheapest plan that keeps the risk to the prey down, and how far to trust it."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pondo.decisions.answer import Cheapest, Outcome, Setting, Switch
from pondo.decisions.case import MARKED_RISE, over_horizon
from pondo.decisions.dials import Bounds, Dial, dials_of, is_priced
from pondo.decisions.goal import LASTING_YEARS, risks_of
from pondo.decisions.plans import RISK, SEARCH_RUNS
from pondo.decisions.pricing import Pricing, discounts
from pondo.decisions.search import COARSE, Notebook, Progress, Search
from pondo.decisions.space import Space
from pondo.model.ages import Floats
from pondo.model.costs import NO_COSTS
from pondo.model.declared import About
from pondo.model.draws import MOST_RUN_YEARS, Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.fitted import SEED
from pondo.model.lake import MOST_YEARS, Lake
from pondo.model.result import simulate
from pondo.model.scenario import Phase, Scenario
from pondo.model.summaries import RISK_YEARS, simulation_error

DISCOUNT = About("Discount rate", "a fraction a year", 0, 1)
PHASES = About("Phases", "", 1, 2, whole=True)
CAP = About("Most bycatch", "fish killed a year", 0, 1e9)
FLOOR = About("Fewest left", "fish", 0, 1e9)
MARKED_SAVING = 0.03
NUDGE, HARDLY_EASED = 0.15, 0.01  # of a lever's range


@dataclass(frozen=True)
class Terms:
    """All that a plan is held to besides its risk, as `cheapest` takes them."""

    dials: Sequence[Dial] | None = None  # by default, the lake's own limits
    bycatch: Mapping[str, float] | None = None
    floors: Mapping[str, float] | None = None
    discount: float = 0.0
    lasting: bool = True


USUAL_TERMS = Terms()


def _by_species(
    argument: str, given: Mapping[str, float] | None, about: About, what: str, known: Collection[str]
) -> dict[str, float]:
    if not isinstance(given or {}, Mapping):
        raise InputError(f"{argument}: give the {about.unit} for each species, as a mapping")
    for name in given or ():
        if name not in known:
            raise InputError(f"{argument}: {unknown(what, name, known)}")
    return {name: about.named(f"{argument}.{name}", fish) for name, fish in (given or {}).items()}


def search_of(
    lake: Lake,
    start: Scenario,
    sampling: Sampling,
    risk: float,
    terms: Terms = USUAL_TERMS,
    notebook: Notebook | None = None,
) -> Search:
    """A checked search, not yet run. `sampling.years` is the horizon."""
    if not lake.has_costs:
        raise InputError(NO_COSTS)
    if not isinstance(terms.lasting, bool | np.bool_):
        raise InputError(f"lasting: {terms.lasting!r} is not allowed; use True or False")
    caps = _by_species("bycatch", terms.bycatch, CAP, "species taken as bycatch", lake.bycatch_species)
    floors = _by_species("floors", terms.floors, FLOOR, "predator", lake.predators)
    pricing = Pricing(lake, sampling, DISCOUNT.named("discount", terms.discount), terms.lasting, caps, floors)
    space = Space.of(lake, start, dials_of(lake, start) if terms.dials is None else terms.dials)
    search = Search(
        space,
        pricing,
        RISK.named("risk", risk),
        caps=np.array(list(caps.values())),
        floors=np.array(list(floors.values())),
        weights=np.ones(len(pricing.prices)),
        notebook=notebook or Notebook(),
    )
    for name, least in zip(caps, search.trial(np.zeros(len(space.dials))).killed, strict=True):
        if least > caps[name]:
            raise InputError(
                f"bycatch.{name}: the least fishing allowed kills {least:,.1f} a year, which is over "
                f"{caps[name]:g}; raise the cap, lower the bounds or hold fewer levers"
            )
    return search


def plan_at(search: Search, point: Floats) -> Scenario:
    """A point of a search, as a checked scenario."""
    plan = search.space.plan(point)
    return search.space.start.replace(**dict(plan) | {"phases": [dict(phase) for phase in plan.phases]})


def cheapest(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    risk: float = 0.2,
    within: int = RISK_YEARS,
    lasting: bool = True,
    bounds: Bounds = None,
    hold: Collection[str] = (),
    bycatch: Mapping[str, float] | None = None,
    floors: Mapping[str, float] | None = None,
    discount: float = 0.0,
    phases: int = 1,
    runs: int = 1000,
    seed: int = 1,
    uncertainty: bool | None = None,
    progress: Progress | None = None,
) -> Cheapest:
    """The cheapest fishing, removals and stocking that hold the chance of collapse to `risk`, from 0 to 1.

    Cost is counted `within` so many years. The plan must meet the goal for ten more, with its last phase
    carried on, unless `lasting` is False. In a lake that starts collapsed, `risk` is the chance of no
    recovery by the horizon, or of a collapsed year among the ten after it.

    A lever is "stocking", "removals", a gear, a predator or "predator.gear". Each may go from nothing to
    the lake's limit, or with none to three times its baseline. `bounds` replace that with a low and a high
    multiple of the baseline, for all levers or by lever. Those in `hold` stay as in `scenario`, as do its
    harvest and rules; its phases are dropped.

    `bycatch` caps the mean fish killed a year, by species. `floors` keep a predator's median number at or
    above so many fish in every year that is judged. `discount` is a yearly rate. With `phases=2` the plan
    may ease once. `runs`, `seed` and `uncertainty` are as in `simulate`, and `progress` is called with the
    share of the work done.

        best = pondo.cheapest(lake, risk=0.2, floors={"rainbow_trout": 15_000}, uncertainty=True)
        print(best.reachable, best.cost, best.scenario)
    """
    start, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=uncertainty)
    terms = Terms(dials_of(lake, start, bounds, hold), bycatch, floors, discount, lasting)
    return answer_of(search_of(lake, start, sampling, risk, terms), phases, progress or (lambda _: None))


def answer_of(steady: Search, phases: int, report: Progress) -> Cheapest:
    """Runs a search, and checks what it finds with `simulate`."""
    phases = int(PHASES.named("phases", phases))
    if phases > steady.pricing.sampling.years:
        raise InputError("phases: two phases need a horizon of at least 2 years; raise within")
    share = 0.35 if phases == 2 else 0.8
    search, point = steady, steady.thorough(lambda done: report(share * done))
    if phases == 2:
        eased, eased_point = steady.eased(point, lambda done: report(share + (0.8 - share) * done))
        if eased.rank(eased_point) < steady.rank(point):
            search, point = eased, eased_point
            first, kept = np.split(point, 2)
            # Easing may not last at all, and a second phase that changes nothing would only puzzle.
            if steady.pricing.lasting and (first * (1 - kept)).max() < HARDLY_EASED:
                search, point = steady, min(first, steady.best_known(), key=steady.rank)
    point = search.round_to_limits(point)
    report(0.8)
    met = search.meets_goal(point)
    switches = _switches(search, point, lambda done: report(0.8 + 0.15 * done)) if met else ()
    report(0.95)
    settings = tuple(_setting(steady, search, point, dial) for dial in search.space.levers)
    answer = _checked(search, point, phases, settings, switches)
    report(1.0)
    return answer


def _checked(
    search: Search, point: Floats, phases: int, settings: tuple[Setting, ...], switches: tuple[Switch, ...]
) -> Cheapest:
    lake, pricing, plan = search.space.lake, search.pricing, plan_at(search, point)
    sampling, years, ease_year = pricing.sampling, pricing.sampling.years, search.space.ease_year
    found = _simulated(plan, pricing, sampling)
    fresh_runs = min(max(sampling.runs, SEARCH_RUNS), MOST_RUN_YEARS // 10 // years)
    fresh_sampling = sampling.replace(runs=fresh_runs, seed=(sampling.seed + 1) % int(SEED.high + 1))
    fresh = _simulated(plan, pricing, fresh_sampling)
    uncertain = fresh.risks
    if not sampling.uncertainty:
        uncertain = risks_of(lake, plan, fresh_sampling.replace(uncertainty=True), years)
    later_years = min(max(2 * years, years + 20), MOST_YEARS, MOST_RUN_YEARS // sampling.runs)
    later_risk = _later_risk(search, plan, later_years)
    stopped = holding = None
    if ease_year:
        none_removed = dict.fromkeys((dial.removed for dial in search.space.dials if dial.removed), 0.0)
        fry = None if lake.prey.lacks("stocked_fry") else 0
        stop = Phase(start_year=ease_year, fishing_multiplier=0, stocked_fry=fry, removals=none_removed)
        stopped = plan.replace(phases=[stop])
        if later_risk >= found.risks.soon + MARKED_RISE:
            holding = _holding(search, point, later_years)
    return Cheapest(
        reachable=search.meets_goal(point),
        scenario=plan,
        achieved=found.risks.soon,
        cost=found.cost,
        bycatch=found.bycatch,
        abundance=found.abundance,
        goal=search.goal,
        within=years,
        discount=pricing.discount,
        simulation_error=simulation_error(found.risks.soon, sampling.runs),
        fresh_risk=fresh.risks.soon,
        fresh_cost=fresh.cost,
        fresh_runs=fresh_runs,
        uncertain_risk=uncertain.soon,
        later_risk=later_risk,
        later_years=later_years,
        phases=phases,
        ease_year=ease_year,
        risk_if_stopped=risks_of(lake, stopped, sampling, years).soon if stopped else None,
        later_risk_if_stopped=_later_risk(search, stopped, later_years) if stopped else None,
        holding=holding,
        later_risk_if_holding=_later_risk(search, holding, later_years) if holding else None,
        runs=sampling.runs,
        seed=sampling.seed,
        uncertainty=sampling.uncertainty,
        caps=dict(zip(pricing.capped, search.caps.tolist(), strict=True)),
        prices=tuple(pricing.prices),
        settings=settings,
        switches=switches,
        lasting=pricing.lasting,
        lasting_risk=found.risks.later,
        fewest=found.fewest,
        floors=dict(zip(pricing.floored, search.floors.tolist(), strict=True)),
        today=_simulated(lake.baseline, pricing, sampling),
        fresh=fresh.risks,
        uncertain=uncertain,
    )


def _simulated(plan: Scenario, pricing: Pricing, sampling: Sampling) -> Outcome:
    lake, years = pricing.lake, sampling.years
    result = simulate(lake, plan, **dict(sampling.replace(years=pricing.years_judged)))
    cost = discounts(pricing.discount, years) @ result.cost().to_numpy()[:years]
    killed = {name: float(result.bycatch(name).to_numpy()[:years].mean()) for name in lake.bycatch_species}
    medians = {name: np.median(result.abundance(name).to_numpy(), axis=1) for name in lake.predators}
    return Outcome(
        risks_of(lake, plan, sampling, years),
        float(cost.mean()),
        killed,
        start={name: float(median[0]) for name, median in medians.items()},
        abundance={name: float(median[years]) for name, median in medians.items()},
        fewest={name: float(median[1 : pricing.years_judged + 1].min()) for name, median in medians.items()},
    )


def _later_risk(search: Search, plan: Scenario, years: int) -> float:
    """`Risks.later`, for a horizon that is ten years short of these."""
    return risks_of(search.space.lake, plan, search.pricing.sampling, max(years - LASTING_YEARS, 0)).later


def _setting(steady: Search, search: Search, point: Floats, dial: Dial) -> Setting:
    lake, dials = search.space.lake, search.space.dials
    free = not is_priced(lake, dial)
    if dial not in dials:
        return Setting(dial, dial.low, None, free, math.nan, math.nan, math.nan)
    at, less, more = dials.index(dial), point.copy(), point.copy()
    less[at], more[at] = max(point[at] - NUDGE, 0), min(point[at] + NUDGE, 1)
    gained = 100 * (search.trial(less).risk - search.trial(more).risk)
    point_cost = (search.cost(more) - search.cost(less)) / gained if gained > 0 else math.inf
    eased = dial.at(point[at] * point[len(dials) + at]) if search.space.ease_year else None
    alone = steady.space.nearest(lake.baseline)
    alone[at] = 1
    return Setting(
        dial, dial.at(point[at]), eased, free, point_cost, steady.trial(alone).risk, steady.cost(alone)
    )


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
    return tuple(sorted(found, key=lambda switch: -switch.saving))


def _holding(search: Search, point: Floats, years: int) -> Scenario:
    """The plan that eases most while the later risk stays near the least that any easing leaves."""
    first, kept = np.split(point, 2)
    plans = [
        plan_at(search, np.concatenate([first, kept + back * (1 - kept)])) for back in np.linspace(0, 1, 21)
    ]
    risks = [_later_risk(search, plan, years) for plan in plans]
    limit = max(search.trial(point).risk, min(risks)) + MARKED_RISE
    return next(plan for plan, risk in zip(plans, risks, strict=True) if risk < limit)
