"""Starts a lake again from a new survey."""

import warnings
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from pondo.fitting.catch_rates import rates_for_catches
from pondo.fitting.new_lake import is_unscaled
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.prey import SHARE_OF_USUAL, GompertzPrey
from pondo.model.run_inputs import usual_input
from pondo.model.scenario import YEAR
from pondo.model.species import AgeStructured

CARRIED_OVER = "Not given with the latest survey, and so left as they were: "
FIT_DROPPED = "A survey has replaced this lake's fit, so its fitted inputs no longer vary together."
FOUND_NONE = "The latest survey found no "
COUNT = About("Fish", "fish", 0, 1e12)
SURVEYED_BIOMASS = About("Biomass", "t", 0, 1e9)
SURVEYED_LEVEL = About("Level", SHARE_OF_USUAL, 0, 100)


def start_from_survey(
    lake: Lake,
    start_year: int,
    *,
    abundance: Mapping[str, float] | None = None,
    numbers_at_age: Mapping[str, Mapping[int, float]] | None = None,
    prey_biomass: float | None = None,
    prey_level: float | None = None,
    catches: Mapping[str, Mapping[str, float]] | None = None,
) -> Lake:
    """The lake as surveyed at the end of `start_year`, with baseline F solved from a year's catches.

    - `abundance`: counted fish, by predator.
    - `numbers_at_age`: fish by age, by predator. They set the abundance too, unless that is given.
    - `prey_biomass` in tonnes, or for Gompertz prey `prey_level`, as a share of usual.
    - `catches`: fish a year, by predator and gear.

    Whatever is left out stays as it was. A count of 0 starts at the least that the model can hold.
    The lake's `limits` say both.

        start_from_survey(lake, 2025, abundance={"lake_trout": 20_000}, prey_biomass=300)
    """
    year = int(YEAR.named("start_year", start_year))
    abundance, numbers_at_age, catches = dict(abundance or {}), numbers_at_age or {}, catches or {}
    for name, entry in (*numbers_at_age.items(), *catches.items()):
        if not hasattr(entry, "items"):
            raise InputError(f"{name}: {quoted(entry)} is not allowed; give fish by age, or a catch by gear")
    for name in (*abundance, *numbers_at_age, *catches):
        if lake.predator(name) and is_unscaled(lake, name):
            raise InputError(
                f"{lake.predators[name].label}: this lake's numbers of them are a placeholder, so a real "
                "count cannot be set beside them. Add it to the monitoring record, and fit again"
            )
    source = f"Survey at the end of {year}"
    changes: dict[str, Any] = {}
    for name, numbers in numbers_at_age.items():
        predator = _by_age(lake, name)
        if filled := _filled(predator, numbers):
            how = f"{source}; younger ages worked back by M"
            entry = {"value": filled, "origin": "derived", "source": how}
            changes[f"predators.{name}.age_structure"] = {"shape": "counts", "numbers": entry}
        elif abundance.get(name):
            raise InputError(f"{predator.label}: the numbers at age hold no fish, but the abundance does")
        abundance.setdefault(name, float(f"{predator.counted_share[: len(filled)] @ filled:.8g}"))

    found = _prey_found(lake, prey_biomass, prey_level)
    old = _left_as_they_were(lake, abundance, numbers_at_age, bool(found), catches)
    for name, number in abundance.items():
        path = f"predators.{name}.starting_abundance"
        found[path] = lake.predator(name).label, COUNT.named(path, number)
    for path, (_, amount) in found.items():
        changes[path] = amount or lake.declared_input(path)[1].low
    changes |= {
        "start_year": year,
        "report_years": [reported + year - lake.start_year for reported in lake.report_years],
        "report": None,
        "fit": None,
        "follows_record": None,
        "limits": _limits(lake, old, [label for label, amount in found.values() if not amount]),
    }
    if isinstance(lake.prey, GompertzPrey) and lake.prey.usual_demand is None:
        # It would follow the new start, and a survey that found more predators would change nothing.
        before = f"The predators' demand at the end of {lake.start_year}"
        changes["prey.usual_demand"] = {
            "value": usual_input(lake, "usual_demand"),
            "origin": "derived",
            "source": before,
        }
    elif isinstance(lake.prey, GompertzPrey) and lake.fit:
        # The fit tied these together. Drawn apart, they would make demand a wild share of usual.
        tied = ["prey.usual_demand"]
        if lake.prey.predation:
            tied += [f"predators.{name}.consumption_scale" for name in lake.predators]
        changes |= {path: dict(lake.inputs[path]) | {"low": None, "high": None} for path in tied}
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


def _prey_found(lake: Lake, biomass: float | None, level: float | None) -> dict[str, tuple[str, float]]:
    """The input that the prey's survey sets, with their label and its value; nothing if there was none."""
    prey = lake.prey
    if biomass is not None and level is not None:
        raise InputError("give prey_biomass or prey_level, not both")
    if level is not None:
        if not isinstance(prey, GompertzPrey):
            raise InputError(f"prey_level: this lake has no usual level of {prey.label}; give their biomass")
        return {"prey.starting_level": (prey.label, SURVEYED_LEVEL.named("prey_level", level))}
    if biomass is None:
        return {}
    weight = SURVEYED_BIOMASS.named("prey_biomass", biomass)
    if not isinstance(prey, GompertzPrey):
        return {"prey.starting_biomass": (prey.label, weight)}
    if prey.usual_biomass is None:
        raise InputError(
            f"prey_biomass: this lake does not know its usual tonnes of {prey.label}; "
            "give their level as a share of usual, or give the lake prey.usual_biomass"
        )
    return {"prey.starting_level": (prey.label, float(f"{weight / prey.usual_biomass.value:.12g}"))}


def _left_as_they_were(
    lake: Lake, counted: Collection[str], aged: Collection[str], has_prey: bool, catches: Mapping[str, Any]
) -> list[str]:
    old = [f"the abundance of {kind.label}" for name, kind in lake.predators.items() if name not in counted]
    old += [f"the ages of {kind.label}" for name, kind in lake.fished.items() if name not in aged]
    if not has_prey:
        old.append(f"the {'biomass' if lake.prey.has_tonnes else 'level'} of {lake.prey.label}")
    if isinstance(lake.prey, GompertzPrey) and lake.prey.starting_drift.value:
        old.append(f"the productivity of {lake.prey.label}")
    for name, predator in lake.fished.items():
        if set(predator.fishing) - set(catches.get(name, ())):
            old.append(f"some fishing rates of {predator.label}")
    return old


def _limits(lake: Lake, old: list[str], not_found: list[str]) -> list[str]:
    """What this survey leaves to be said, in place of what an earlier one did."""
    limits = []
    if not_found:
        limits.append(
            f"{FOUND_NONE}{' or '.join(not_found)}, so they start at the least that the model can hold. "
            "If it could have missed some, enter the most that it could have missed."
        )
    if old:
        limits.append(f"{CARRIED_OVER}{', '.join(old)}.")
    if lake.fit or FIT_DROPPED in lake.limits:
        limits.append(FIT_DROPPED)
    earlier = [
        limit for limit in lake.limits if not limit.startswith((CARRIED_OVER, FIT_DROPPED, FOUND_NONE))
    ]
    return [limit[:600] for limit in limits] + earlier[:27]


def _efforts(old: Lake, new: Lake) -> dict[str, float]:
    """Effort is proportional to F, so a new baseline F takes a new effort."""
    efforts = {}
    for gear, declared in old.gears.items():
        usual = {
            name: kind.fishing[gear].usual_rate for name, kind in old.fished.items() if gear in kind.fishing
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
    """Numbers from age 0, if any. As in the report, ages below the youngest surveyed are worked back by M."""
    ages = About("", "years", 0, predator.oldest_age.value, whole=True)
    given = {
        int(ages.named(f"{predator.label}, age", age)): COUNT.named(f"{predator.label} of age {age}", count)
        for age, count in dict(numbers).items()
    }
    if not given:
        raise InputError(f"{predator.label}: the numbers at age hold no fish")
    if not any(given.values()):
        return []
    first = min(age for age, count in given.items() if count)
    # Zeros at the youngest ages mean "not sampled": taken as counts, they would wipe out whole year classes.
    younger = given[first] * np.exp(predator.natural_mortality.value * np.arange(first, 0, -1))
    return [
        *(float(f"{n:.6g}") for n in younger),
        *(given.get(age, 0.0) for age in range(first, max(given) + 1)),
    ]
