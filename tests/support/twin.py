"""The model in plain NumPy, written for reading. It shares only the inputs and the draws with the kernel."""

from types import SimpleNamespace

import numpy as np

from pondo.model.draws import Sampling, normal_draws, per_run
from pondo.model.species import AgeStructured


def simulate(lake, scenario, **options):
    sampling = Sampling(**options)
    years = [settings_in(scenario, lake.first_year + step) for step in range(sampling.years)]
    predators = {
        name: (by_age if isinstance(predator, AgeStructured) else logistic)(
            name, predator, scenario, years, sampling
        )
        for name, predator in lake.predators.items()
    }
    eaten = sum(one.eaten for one in predators.values())
    return SimpleNamespace(predators=predators, eaten=eaten, biomass=prey(lake.prey, eaten, years, sampling))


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


def inputs(path, species, sampling):
    return lambda field: per_run(
        f"{path}.{field}", getattr(species, field), species.about(field), sampling
    ).ravel()[: sampling.runs]


def by_age(name, predator, scenario, years, sampling):
    value, z = inputs(f"predators.{name}", predator, sampling), noise(f"predator:{name}", sampling)
    m, rule, counted = value("natural_mortality"), scenario.rules.get(name), predator.counted_share
    structure = predator.age_structure.at(predator.ages)
    numbers = [np.outer(structure / (structure @ counted), value("starting_abundance"))]
    catch, natural_deaths = {gear: [] for gear in predator.fishing}, []
    eased, abundance = np.zeros(sampling.runs, bool), value("starting_abundance")
    for step, year in enumerate(years):
        now, effort = numbers[-1], np.ones(sampling.runs)
        if rule:
            eased = np.where(eased, abundance <= rule.resume_above, abundance < rule.ease_below)
            effort[eased] = rule.fishing_multiplier
        f = {
            gear: np.outer(predator.selectivity(gear), rate * effort)
            for gear, rate in year.fishing.get(name, {}).items()
        }
        total = m + sum(f.values(), np.zeros_like(now))
        deaths = now * (1 - np.exp(-total))
        for gear in f:
            catch[gear].append((deaths * f[gear] / total).sum(axis=0))
        natural_deaths.append((deaths * m / total).sum(axis=0))
        spawners = predator.maturity.at(predator.ages) @ now
        crowding = value("density_dependence") * spawners
        recruits = (
            value("recruits_per_spawner") * spawners * np.exp(value("recruitment_noise") * z[step] - crowding)
        )
        numbers.append(np.vstack([recruits, (now * np.exp(-total))[:-1]]))
        abundance = counted @ numbers[-1]
    numbers = np.array(numbers)
    listed = predator.consumption.value
    kilograms = counted * [listed[min(age, len(listed) - 1)] for age in range(len(counted))]
    return SimpleNamespace(
        numbers=numbers,
        abundance=counted @ numbers,
        eaten=kilograms @ numbers * value("consumption_scale") / 1000,
        catch={gear: np.array(rows) for gear, rows in catch.items()},
        natural_deaths=np.array(natural_deaths),
    )


def logistic(name, predator, scenario, years, sampling):
    value, z = inputs(f"predators.{name}", predator, sampling), noise(f"predator:{name}", sampling)
    adults, removed = [value("starting_abundance")], []
    for step in range(len(years)):
        growth = value("growth_rate") * (1 - adults[-1] / value("carrying_capacity"))
        grown = adults[-1] * np.exp(growth + value("growth_noise") * z[step])
        removed.append(np.minimum(grown, scenario.removals[name]))
        adults.append(grown - removed[-1])
    eaten = np.array(adults) * value("consumption") * value("consumption_scale") / 1000
    return SimpleNamespace(abundance=np.array(adults), eaten=eaten, catch={None: np.array(removed)})


def prey(species, eaten, years, sampling):
    value = inputs("prey", species, sampling)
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
    reached = values <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.nan)
