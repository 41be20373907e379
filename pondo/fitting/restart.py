"""Starts a lake again from a new survey."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pondo.fitting.catch_rates import rates_for_catches
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import YEAR
from pondo.model.species import AgeStructured

CARRIED_OVER = "Not given with the latest survey, and so left as they were: "
FIT_DROPPED = "A survey has replaced this lake's fit, so its fitted inputs no longer vary together."
COUNT = About("Fish", "fish", 0, 1e9)


def start_from_survey(
    lake: Lake,
    start_year: int,
    *,
    abundance: Mapping[str, float] | None = None,
    numbers_at_age: Mapping[str, Mapping[int, float]] | None = None,
    prey_biomass: float | None = None,
    catches: Mapping[str, Mapping[str, float]] | None = None,
) -> Lake:
    """The lake as surveyed at the end of `start_year`, with baseline F solved from a year's catches.

    Numbers at age set the age structure and, unless an abundance is given too, the abundance.
    Whatever is left out stays as it was, and the lake's limits then say so.
    """
    year = int(YEAR.named("start_year", start_year))
    abundance, numbers_at_age, catches = dict(abundance or {}), numbers_at_age or {}, catches or {}
    for name, entry in (*numbers_at_age.items(), *catches.items()):
        if not hasattr(entry, "items"):
            raise InputError(f"{name}: {quoted(entry)} is not allowed; give fish by age, or a catch by gear")
    source = f"Survey at the end of {year}"
    changes: dict[str, Any] = {}
    for name, numbers in numbers_at_age.items():
        predator = _by_age(lake, name)
        filled = _filled(predator, numbers)
        entry = {"value": filled, "origin": "derived", "source": f"{source}; younger ages worked back by M"}
        changes[f"predators.{name}.age_structure"] = {"shape": "counts", "numbers": entry}
        abundance.setdefault(name, float(f"{predator.counted_share[: len(filled)] @ filled:.8g}"))
    for name, number in abundance.items():
        lake.predator(name)
        changes[f"predators.{name}.starting_abundance"] = number
    if prey_biomass is not None:
        changes["prey.starting_biomass"] = prey_biomass

    old = [f"the abundance of {one.label}" for name, one in lake.predators.items() if name not in abundance]
    old += [f"the ages of {one.label}" for name, one in lake.fished.items() if name not in numbers_at_age]
    old += [f"the biomass of {lake.prey.label}"] if prey_biomass is None else []
    old += [
        f"some fishing rates of {one.label}"
        for name, one in lake.fished.items()
        if set(one.fishing) - set(catches.get(name, ()))
    ]
    limits = [limit for limit in lake.limits if not limit.startswith((CARRIED_OVER, FIT_DROPPED))][:28]
    limits = [FIT_DROPPED, *limits] if lake.fit else limits
    changes |= {
        "start_year": year,
        "report_years": [one + year - lake.start_year for one in lake.report_years],
        "report": None,
        "fit": None,
        "limits": [f"{CARRIED_OVER}{', '.join(old)}."[:600], *limits] if old else limits,
    }
    surveyed = lake.edit(
        changes, origin="derived", source=f"{source}; any range is the old one, in proportion"
    )

    rates: dict[str, Any] = {}
    for name, predator in lake.fished.items():
        rates |= {f"predators.{name}.fishing.{gear}.catch": None for gear in predator.fishing}
    for name, by_gear in catches.items():
        _by_age(lake, name)
        for gear, rate in rates_for_catches(surveyed, name, by_gear).items():
            rates[f"predators.{name}.fishing.{gear}.rate"] = float(f"{rate:.6g}")
            rates[f"predators.{name}.fishing.{gear}.catch"] = {
                "value": by_gear[gear],
                "origin": "derived",
                "source": source,
            }
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # efforts are set next
        solved = surveyed.edit(
            rates, origin="derived", source="Baranov's equation solved for the reported catch"
        )
    return solved.edit(_efforts(lake, solved), source="The earlier effort, in proportion to the new F")


def _efforts(old: Lake, new: Lake) -> dict[str, float]:
    """Effort is proportional to F, so a new baseline F takes a new effort."""
    efforts = {}
    for gear, declared in old.gears.items():
        usual = {
            name: one.fishing[gear].usual_rate for name, one in old.fished.items() if gear in one.fishing
        }
        ratios = {name: new.baseline.fishing[name][gear] / rate for name, rate in usual.items() if rate}
        if declared.effort is None or (ratio := max(ratios.values(), default=1)) == 1:
            continue
        if ratio:
            efforts[f"gears.{gear}.effort"] = float(f"{declared.effort.value * ratio:.4g}")
        else:  # the gear has stopped, and a plan may start it again
            efforts |= {f"predators.{name}.fishing.{gear}.rate_at_effort": usual[name] for name in ratios}
    return efforts


def _by_age(lake: Lake, name: str) -> AgeStructured:
    predator = lake.predator(name)
    if not isinstance(predator, AgeStructured):
        raise InputError(
            f"{predator.label}: the model follows only their total, so it takes no ages or catches"
        )
    return predator


def _filled(predator: AgeStructured, numbers: Mapping[int, float]) -> list[float]:
    """Numbers from age 0. As in the report, ages below the youngest surveyed are worked back by M."""
    ages = About("", "years", 0, predator.oldest_age.value, whole=True)
    given = {
        int(ages.named(f"{predator.label}, age", age)): COUNT.named(f"{predator.label} of age {age}", count)
        for age, count in dict(numbers).items()
    }
    if not any(given.values()):
        raise InputError(f"{predator.label}: the numbers at age hold no fish")
    first = min(age for age, count in given.items() if count)
    # Zeros at the youngest ages mean "not sampled": taken as counts, they would wipe out whole year classes.
    younger = given[first] * np.exp(predator.natural_mortality.value * np.arange(first, 0, -1))
    return [
        *(float(f"{n:.6g}") for n in younger),
        *(given.get(age, 0.0) for age in range(first, max(given) + 1)),
    ]
