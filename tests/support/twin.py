"""The model in plain NumPy, written for reading. It shares only inputs and draws with the kernel."""

from itertools import count
from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_array_equal

import pondo
from pondo.model.draws import Sampling, joint_draws, normal_draws, per_run
from pondo.model.prey import GompertzPrey
from pondo.model.species import AgeStructured


def simulate(lake, scenario, **options):
    sampling = Sampling(**options)
    years = [settings_in(scenario, lake.first_year + step) for step in range(sampling.years)]
    growers = {
        name: (by_age if isinstance(predator, AgeStructured) else logistic)(lake, name, sampling)
        for name, predator in lake.predators.items()
    }
    predators = {name: next(grower) for name, grower in growers.items()}

    def demand():
        return sum(predator.demand[-1] for predator in predators.values())

    prey_grower = (gompertz if isinstance(lake.prey, GompertzPrey) else hansen)(lake, demand(), sampling)
    prey = next(prey_grower)
    courses = {name: predator.abundance for name, predator in predators.items()} | {"prey": prey.course}
    rules = {name: multipliers(name, rule, courses, sampling) for name, rule in scenario.rules.items()}
    eaten_per_demand, cost = [prey.eaten_per_demand], []
    for year in years:
        # Every species takes each year together: one's fishing is another's bycatch, and the prey feed all.
        multiplier = {
            name: next(rules[name]) if name in rules else np.ones(sampling.runs) for name in year.fishing
        }
        rates = {
            name: {gear: f * multiplier[name] for gear, f in own.items()}
            for name, own in year.fishing.items()
        }
        efforts = {
            gear: effort(lake, gear, rates) for gear, declared in lake.gears.items() if declared.effort
        }
        for name, grower in growers.items():
            value = inputs(lake, f"predators.{name}", sampling)
            starving = value("starvation") * prey.shortage if lake.predators[name].starvation else 0
            taken = rates.get(name, {}) if name not in year.removals else year.removals[name]
            grower.send((taken, kills(lake, name, efforts, sampling), starving))
        cost.append(spent(lake, year, efforts, predators, sampling))
        eaten_per_demand.append(prey.eaten_per_demand)
        prey_grower.send((year, demand()))
    for predator in predators.values():
        predator.eaten = np.array(predator.demand) * eaten_per_demand
    eaten = sum(predator.eaten for predator in predators.values())
    return SimpleNamespace(predators=predators, eaten=eaten, prey=np.array(prey.course), cost=np.array(cost))


def multipliers(name, rule, courses, sampling):
    """Yields what a rule does to each year's fishing."""
    watched, applies = rule.watches or name, np.zeros(sampling.runs, bool)
    errors = noise(f"survey:{watched}", sampling)
    for step in count():
        read = step if rule.survey_error is None else max(step - 1, 0)
        reading = courses[watched][read] * np.exp((rule.survey_error or 0) * errors[read])
        if rule.applies == "above":
            applies = np.where(applies, reading >= rule.ease_below, reading > rule.resume_above)
        else:
            applies = np.where(applies, reading <= rule.resume_above, reading < rule.ease_below)
        yield np.where(applies, rule.fishing_multiplier, 1.0)


def effort(lake, gear, rates):
    fisheries = {name: one.fishing[gear] for name, one in lake.fished.items() if gear in one.fishing}
    usual = {
        name: one.rate.value or getattr(one.rate_at_effort, "value", 0) for name, one in fisheries.items()
    }
    needed = [rates[name][gear] / (f or max(usual.values()) or np.inf) for name, f in usual.items()]
    return lake.gears[gear].effort.value * np.max(needed, axis=0) if needed else 0.0


def kills(lake, name, efforts, sampling):
    """For each counted fish: those killed of every age, and the counted ones among them."""
    everyone, counted = np.zeros((2, sampling.runs))
    for gear in lake.gears_killing(name):
        value = inputs(lake, f"gears.{gear}.bycatch.{name}", sampling)
        dead = efforts[gear] * value("catch_per_effort") * value("death_share") / value("at_abundance")
        everyone, counted = everyone + dead, counted + dead * value("counted_share")
    return SimpleNamespace(rate=counted, all_per_counted=everyone / np.where(counted > 0, counted, 1))


def spent(lake, year, efforts, predators, sampling):
    dollars = np.zeros(sampling.runs)
    for gear, one in lake.gears.items():
        value = inputs(lake, f"gears.{gear}", sampling)
        dollars += efforts[gear] * value("cost_per_effort") if one.cost_per_effort else 0
        for name, predator in lake.fished.items():
            if gear in predator.fishing and (predator.fishing[gear].reward or one.reward):
                own = inputs(lake, f"predators.{name}.fishing.{gear}", sampling)
                reward = (own if predator.fishing[gear].reward else value)("reward")
                dollars += predators[name].catch[gear][-1] * reward
    return dollars + (
        year.stocked_fry * inputs(lake, "prey", sampling)("fry_cost") if lake.prey.fry_cost else 0
    )


def settings_in(scenario, year):
    now = SimpleNamespace(**dict(scenario))
    begun = [phase for phase in scenario.phases if phase.start_year <= year]
    if begun:
        phase = begun[-1]
        now.fishing = {
            name: {gear: f * phase.fishing_multiplier for gear, f in rates.items()}
            | phase.fishing.get(name, {})
            for name, rates in scenario.fishing.items()
        }
        now.removals = scenario.removals | (phase.removals or {})
        for lever in ("stocked_fry", "prey_harvest"):
            if getattr(phase, lever) is not None:
                setattr(now, lever, getattr(phase, lever))
    return now


def noise(process, sampling):
    """[year, run]"""
    return np.hstack(normal_draws(sampling.seed, process, sampling.blocks, sampling.years))[
        :, : sampling.runs
    ]


def inputs(lake, path, sampling):
    return lambda field: per_run(lake, f"{path}.{field}", sampling).ravel()[: sampling.runs]


def lifetime_spawning(predator, m):
    mature = predator.maturity.at(predator.ages)
    tail = mature[-1] * np.exp(-m * len(mature)) / (1 - np.exp(-m)) if predator.plus_group else 0
    return sum(share * np.exp(-m * age) for age, share in enumerate(mature)) + tail


def by_age(lake, name, sampling):
    """Yields its history so far, and is sent each year's rates, bycatch and starvation."""
    predator, path, joint = lake.predators[name], f"predators.{name}", joint_draws(lake, sampling)
    value, z = inputs(lake, path, sampling), noise(f"predator:{name}", sampling)
    m, counted = value("natural_mortality"), predator.counted_share
    alpha, beta = value("recruits_per_spawner"), value("density_dependence")
    if predator.recruitment_follows:
        alpha = (
            alpha
            * lifetime_spawning(predator, predator.natural_mortality.value)
            / lifetime_spawning(predator, m)
        )
        beta = beta * predator.starting_abundance.value / value("starting_abundance")

    def ratio(variable):
        return np.exp(
            joint.get(f"{path}.{variable}", np.zeros(sampling.runs)).ravel()[: sampling.runs], dtype=float
        )

    def curve(variable, usual):
        return np.array([one * ratio(f"{variable}[{age}]") for age, one in enumerate(usual)])

    structure = curve("age_structure", predator.starting_numbers)
    now, abundance = (
        structure / (counted @ structure) * value("starting_abundance"),
        value("starting_abundance"),
    )
    selectivity = {
        gear: curve(f"fishing.{gear}.selectivity", predator.selectivity(gear)) * ratio(f"fishing.{gear}.rate")
        for gear in predator.fishing
    }
    listed = predator.consumption.value
    kilograms = counted * [listed[min(age, len(listed) - 1)] for age in range(len(counted))]
    can_starve = (kilograms > 0) & (counted >= counted.max() / 2)
    past = SimpleNamespace(abundance=[], numbers=[], demand=[], bycatch=[], natural_deaths=[])
    past.catch = {gear: [] for gear in predator.fishing}
    for step in count():
        past.abundance.append(abundance)
        past.numbers.append(now)
        past.demand.append(kilograms @ now * value("consumption_scale") / 1000)
        rates, killing, starving = yield past
        f = {gear: selectivity[gear] * rate for gear, rate in rates.items()}
        accidents = np.outer(counted, killing.rate)
        total = m + np.outer(can_starve, starving) + sum(f.values()) + accidents
        deaths = now * (1 - np.exp(-total))
        for gear in f:
            past.catch[gear].append((deaths * f[gear] / total).sum(axis=0))
        past.bycatch.append((deaths * accidents / total).sum(axis=0) * killing.all_per_counted)
        past.natural_deaths.append((deaths * m / total).sum(axis=0))
        spawners = predator.maturity.at(predator.ages) @ now
        recruits = alpha * spawners * np.exp(value("recruitment_noise") * z[step] - beta * spawners)
        survivors = now * np.exp(-total)
        now = np.vstack([recruits, survivors[:-1]])
        if predator.plus_group:
            now[-1] += survivors[-1]
        abundance = counted @ now


def logistic(lake, name, sampling):
    value, z = inputs(lake, f"predators.{name}", sampling), noise(f"predator:{name}", sampling)
    adults = value("starting_abundance")
    past = SimpleNamespace(abundance=[], demand=[], bycatch=[], catch={None: []})
    for step in count():
        past.abundance.append(adults)
        past.demand.append(adults * value("consumption") * value("consumption_scale") / 1000)
        removals, killing, starving = yield past
        growth = value("growth_rate") * (1 - adults / value("carrying_capacity"))
        grown = adults * np.exp(growth - starving + value("growth_noise") * z[step])
        removed = np.minimum(grown, removals)
        killed = np.minimum(grown - removed, killing.rate * adults)
        past.catch[None].append(removed)
        past.bycatch.append(killed * killing.all_per_counted)
        adults = grown - removed - killed


def hansen(lake, _, sampling):
    """Yields its history so far, and is sent each year's settings and the predators' demand."""
    species, value = lake.prey, inputs(lake, "prey", sampling)
    good_year, bad_year = noise("prey:production", sampling), noise("prey:other_deaths", sampling)
    past = SimpleNamespace(
        course=[value("starting_biomass")], shortage=0, eaten_per_demand=np.ones(sampling.runs)
    )
    for step in count():
        year, c = yield past
        b = past.course[-1]
        p = (
            value("production_rate")
            * b
            * np.exp(-b / value("peak_biomass") + value("production_noise") * good_year[step])
        )
        predation = np.divide(c, p, out=np.zeros_like(p), where=p > 1e-200)
        q = value("other_deaths") * np.exp(
            -value("other_deaths_decline") * predation + value("other_deaths_noise") * bad_year[step]
        )
        stocking = (
            (year.stocked_fry - species.usual_fry.value) * value("fry_survival") * value("fry_weight") / 1e6
        )
        after = (
            b + p - c - np.minimum(q, 1) * p - year.prey_harvest * value("harvest_weight") / 1e6 + stocking
        )
        past.course.append(np.where((b > 0) & (after > 0), after, 0))


def gompertz(lake, starting_demand, sampling):
    species, value = lake.prey, inputs(lake, "prey", sampling)
    shocks, shifts = noise("prey:growth", sampling), noise("prey:drift", sampling)
    tonnes = species.usual_biomass.value if species.usual_biomass else 1
    usual_demand = value("usual_demand") if species.usual_demand else np.maximum(starting_demand, 1e-12)
    z = value("predation") if species.predation else usual_demand / tonnes
    h, g, mu = value("half_saturation"), value("return_rate"), np.log(value("resting_level"))
    per_fry = per_fish = 0
    if species.fry_effect:
        per_fry = value("fry_effect") / 1e6
    elif not species.lacks("stocked_fry"):
        per_fry = value("fry_survival") * value("fry_weight") / 1e6 / tonnes
    if species.harvest_effect:
        per_fish = value("harvest_effect") / 1e6
    elif not species.lacks("prey_harvest"):
        per_fish = value("harvest_weight") / 1e6 / tonnes
    past, drift = SimpleNamespace(course=[value("starting_level")]), value("starting_drift")
    for step in count():
        b = past.course[-1]
        fed = b * (h + 1) / (h + b)
        past.shortage, past.eaten_per_demand = np.maximum(0, 1 - fed), fed * z * tonnes / usual_demand
        year, demand = yield past
        predation = z * demand / usual_demand * fed / b
        change = z + g * (mu - np.log(b)) - predation + drift + value("growth_noise") * shocks[step]
        grown = b * np.exp(np.minimum(change, 50))
        left = np.maximum(grown - year.prey_harvest * per_fish, 0.1 * grown)
        past.course.append(np.clip(left + year.stocked_fry * per_fry, 1e-6, 100))
        drift = 0.9 * drift + value("drift_noise") * shifts[step]


def first_year_at_or_below(values, level):
    reached = np.array(values) <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan)


def assert_twins(lake, scenario, floor=0.0, **sampling):
    """To 1e-9, or to `floor` times the largest value in the run where a difference cancels."""
    sampling.setdefault("uncertainty", False)
    ours, theirs = pondo.simulate(lake, scenario, **sampling), simulate(lake, scenario, **sampling)

    def same(found, expected):
        allowed = 1e-9 * np.abs(expected) + floor * np.abs(expected).max(axis=0) + 1e-100
        assert (np.abs(found.to_numpy() - expected) <= allowed).all()

    for name, expected in theirs.predators.items():
        same(ours.abundance(name), expected.abundance)
        same(ours.consumption(name), expected.eaten)
        for gear, catch in expected.catch.items():
            same(ours.catch(name, gear), catch)
        if name in lake.bycatch_species:
            same(ours.bycatch(name), expected.bycatch)
    if lake.has_costs:
        same(ours.cost(), theirs.cost)
    same(ours.consumption(), theirs.eaten)
    if isinstance(lake.prey, GompertzPrey):
        same(ours.prey_level(), theirs.prey)
        collapsed = first_year_at_or_below(theirs.prey[1:], lake.prey.collapse_level.value) + 1
    else:
        same(ours.prey_biomass(), theirs.prey)
        collapsed = first_year_at_or_below(theirs.prey, 0)
    assert_array_equal(ours.years_to_collapse(), collapsed)
    return ours, theirs
