"""The model in plain NumPy, written for reading. It shares only inputs and draws with the kernel."""

from itertools import count
from types import SimpleNamespace

import numpy as np
from numpy.testing import assert_array_equal

import pondo
from pondo.model.draws import Sampling, joint_draws, normal_draws, per_run
from pondo.model.species import AgeStructured


def simulate(lake, scenario, **options):
    sampling = Sampling(**options)
    years = [settings_in(scenario, lake.first_year + step) for step in range(sampling.years)]
    growers = {
        name: (by_age if isinstance(predator, AgeStructured) else logistic)(lake, name, scenario, sampling)
        for name, predator in lake.predators.items()
    }
    predators = {name: next(grower) for name, grower in growers.items()}
    efforts, cost = [], []
    for year in years:
        # Every predator takes each year together, since one's fishing is another's bycatch.
        rates = {
            name: {gear: f * predators[name].easing for gear, f in own.items()}
            for name, own in year.fishing.items()
        }
        efforts.append({gear: effort(lake, gear, rates) for gear, one in lake.gears.items() if one.effort})
        for name, grower in growers.items():
            grower.send((rates.get(name, {}), kills(lake, name, efforts[-1], sampling)))
        cost.append(spent(lake, year, efforts[-1], predators, sampling))
    eaten = sum(np.array(one.eaten) for one in predators.values())
    biomass = prey(lake, eaten, years, sampling)
    return SimpleNamespace(predators=predators, eaten=eaten, biomass=biomass, cost=np.array(cost))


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
    now = SimpleNamespace(
        fishing=scenario.fishing, stocked_fry=scenario.stocked_fry, prey_harvest=scenario.prey_harvest
    )
    begun = [phase for phase in scenario.phases if phase.start_year <= year]
    if begun:
        phase = begun[-1]
        now.fishing = {
            name: {gear: f * phase.fishing_multiplier for gear, f in rates.items()}
            | phase.fishing.get(name, {})
            for name, rates in scenario.fishing.items()
        }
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


def by_age(lake, name, scenario, sampling):
    """Yields its history so far, and is sent each year's rates and bycatch."""
    predator, path, joint = lake.predators[name], f"predators.{name}", joint_draws(lake, sampling)
    value, z = inputs(lake, path, sampling), noise(f"predator:{name}", sampling)
    m, rule, counted = value("natural_mortality"), scenario.rules.get(name), predator.counted_share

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
    past = SimpleNamespace(abundance=[], numbers=[], eaten=[], bycatch=[], natural_deaths=[])
    past.catch, eased = {gear: [] for gear in predator.fishing}, np.zeros(sampling.runs, bool)
    for step in count():
        past.abundance.append(abundance)
        past.numbers.append(now)
        past.eaten.append(kilograms @ now * value("consumption_scale") / 1000)
        if rule:
            eased = np.where(eased, abundance <= rule.resume_above, abundance < rule.ease_below)
        past.easing = np.where(eased, rule.fishing_multiplier if rule else 1, 1.0)
        rates, killing = yield past
        f = {gear: selectivity[gear] * rate for gear, rate in rates.items()}
        accidents = np.outer(counted, killing.rate)
        total = m + sum(f.values()) + accidents
        deaths = now * (1 - np.exp(-total))
        for gear in f:
            past.catch[gear].append((deaths * f[gear] / total).sum(axis=0))
        past.bycatch.append((deaths * accidents / total).sum(axis=0) * killing.all_per_counted)
        past.natural_deaths.append((deaths * m / total).sum(axis=0))
        spawners = predator.maturity.at(predator.ages) @ now
        crowding = value("density_dependence") * spawners
        recruits = (
            value("recruits_per_spawner") * spawners * np.exp(value("recruitment_noise") * z[step] - crowding)
        )
        survivors = now * np.exp(-total)
        now = np.vstack([recruits, survivors[:-1]])
        if predator.plus_group:
            now[-1] += survivors[-1]
        abundance = counted @ now


def logistic(lake, name, scenario, sampling):
    value, z = inputs(lake, f"predators.{name}", sampling), noise(f"predator:{name}", sampling)
    adults = value("starting_abundance")
    past = SimpleNamespace(abundance=[], eaten=[], bycatch=[], catch={None: []})
    for step in count():
        past.abundance.append(adults)
        past.eaten.append(adults * value("consumption") * value("consumption_scale") / 1000)
        _, killing = yield past
        growth = value("growth_rate") * (1 - adults / value("carrying_capacity"))
        grown = adults * np.exp(growth + value("growth_noise") * z[step])
        removed = np.minimum(grown, scenario.removals[name])
        killed = np.minimum(grown - removed, killing.rate * adults)
        past.catch[None].append(removed)
        past.bycatch.append(killed * killing.all_per_counted)
        adults = grown - removed - killed


def prey(lake, eaten, years, sampling):
    species, value = lake.prey, inputs(lake, "prey", sampling)
    good_year, bad_year = noise("prey:production", sampling), noise("prey:other_deaths", sampling)
    biomass = [value("starting_biomass")]
    for step, year in enumerate(years):
        b, c = biomass[-1], eaten[step + 1]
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
        biomass.append(np.where((b > 0) & (after > 0), after, 0))
    return np.array(biomass)


def first_year_at_or_below(values, level):
    reached = np.array(values) <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan)


def assert_twins(lake, scenario, floor=0.0, **sampling):
    """To 1e-9, or to `floor` times the largest value in the run where a difference cancels."""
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
    same(ours.prey_biomass(), theirs.biomass)
    assert_array_equal(ours.years_to_collapse(), first_year_at_or_below(theirs.biomass, 0))
    return ours, theirs
