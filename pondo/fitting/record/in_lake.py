"""An observation held against the lake: what its model can predict, its gears and its years."""

import re
from dataclasses import replace

from pondo.fitting.observations import PREY, Observation
from pondo.fitting.record.cells import AND_OLDER, Entry, tidy
from pondo.fitting.record.messages import MOST_YEARS, Messages
from pondo.fitting.record.words import Names
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.species import AgeStructured
from pondo.tables.numbers import plain

UNNAMED_SURVEY = "survey"
LONGEST_NAME = 60


def unescaped(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return re.sub(r"^'+(?=[=+@-])", "", text)


def for_species(observation: Observation, names: Names) -> Observation:
    """Refuses what the lake's model of this species has no way to predict."""
    label = names.label(observation.species)
    if observation.species == PREY:
        return _for_prey(observation, names)
    predator = names.lake.predators[observation.species]
    if observation.kind == "stocked":
        raise InputError(f"the model stocks only the prey, not {label}; leave these values out")
    if observation.kind == "spawners" and observation.ages:
        raise InputError("spawners are all the mature fish; leave the age empty, or call this an index")
    if not isinstance(predator, AgeStructured):
        if observation.kind in ("effort", "ages") or observation.ages or observation.by_weight:
            raise InputError(
                f"this lake follows {label} as one number of adults, so it takes their abundance, "
                "index, spawners and catch in fish, with no ages, weights or effort"
            )
        return observation
    if observation.by_weight and predator.weight is None:
        raise InputError(
            f"is a weight, but the lake has no weights at age for {label}; "
            f"add `weight` to [predators.{observation.species}] or on the Inputs page, "
            "or give the value in fish"
        )
    if observation.kind == "ages" and not observation.ages:
        raise InputError("a row of `ages` needs an age")
    if observation.kind == "effort" and observation.ages:
        raise InputError("an effort has no age; leave the age empty")
    oldest = int(predator.oldest_age.value)
    first, last = observation.ages or (0, 0)
    age = last if predator.plus_group and last != AND_OLDER else first  # with no older fish, 8-99 is 8+
    if age > oldest and not (predator.plus_group and observation.kind in ("ages", "catch")):
        advice = (
            f"give ages from {oldest} on as one row, {oldest}+" if predator.plus_group else "set `plus_group`"
        )
        raise InputError(f"age {age} is beyond the oldest {label}, {oldest}; raise `oldest_age`, or {advice}")
    return observation


def can_recover(lake: Lake) -> bool:
    return isinstance(lake.prey, GompertzPrey)


def _has_own_scale(observation: Observation) -> bool:
    is_prey_count = observation.kind == "abundance" and observation.species == PREY
    return is_prey_count or observation.kind in ("index", "spawners")


def _for_prey(observation: Observation, names: Names) -> Observation:
    prey = names.lake.prey
    if observation.kind in ("effort", "ages") or (observation.ages and not _has_own_scale(observation)):
        raise InputError(
            f"this lake follows {prey.label} as one biomass, so it takes no effort or samples of ages, "
            "and no `biomass`, `catch` or `stocked` by age"
        )
    if observation.kind == "biomass" and not observation.value and not can_recover(names.lake):
        raise InputError(
            f"a biomass of 0 cannot be fitted, since {prey.label} that collapse never return in the model; "
            "give the least that the survey could detect, or leave the value empty"
        )
    if observation.kind != "catch" or not observation.by_weight:
        return observation
    if not (prey.harvest_weight and prey.harvest_weight.value):
        raise InputError(
            "is a weight, but the prey's `harvest_weight` is 0; set it, or give the value in fish"
        )
    return replace(
        observation, value=tidy(observation.value * 1e6 / prey.harvest_weight.value), by_weight=False
    )


def with_gears(observation: Observation, entry: Entry, names: Names, said: Messages) -> Observation:
    gear, survey = unescaped(entry.text("gear")), unescaped(entry.text("survey"))
    if observation.kind == "stocked":
        return observation
    if observation.kind in ("abundance", "biomass") and not _has_own_scale(observation):
        if names.gears_in(gear) != () or survey:
            said.note(
                entry.place, f"{observation.kind} is of the whole lake, so its gear or survey was not used"
            )
        return observation
    if _has_own_scale(observation) or (
        observation.kind == "ages" and (survey or not _is_catch(observation, gear, names))
    ):
        gears = names.gears_in(survey or gear)
        name = (survey or gear)[:LONGEST_NAME].strip() if gears is None else "+".join(gears)
        if not name and "redd" in plain(f"{entry.text('kind')} {entry.text('unit')}"):
            name = "redds"
        if (
            observation.species == PREY and observation.ages
        ):  # the prey have no ages, so an age is a survey of its own
            age = re.sub(r"^ages?[ _-]?", "", plain(entry.text("age"))).replace("_", "-")
            age = "-".join(filter(None, (age, entry.text("to_age"))))
            return replace(observation, survey=f"{name[: LONGEST_NAME - 15]} age {age}".strip(), ages=None)
        return replace(
            observation,
            survey=name
            or (observation.kind if observation.kind in ("abundance", "spawners") else UNNAMED_SURVEY),
        )
    if isinstance(names.lake.predators.get(observation.species), AgeStructured):
        return replace(observation, gears=names.gears_of(observation.species, gear))
    if killers := [
        key for key in names.gears_named(gear) if key in names.lake.gears_killing(observation.species)
    ]:
        raise InputError(
            f"the lake already models {names.label(observation.species)} as a bycatch of "
            f"{quoted(killers[0])}; remove this row, and put what it shows in that gear's `bycatch`"
        )
    return observation


def _is_catch(observation: Observation, gear: str, names: Names) -> bool:
    gears = names.gears_in(gear)
    return gears is not None and set(gears) <= set(names.fished.get(observation.species, ()))


def check_time(observation: Observation, names: Names) -> None:
    lake = names.lake
    if observation.to_year != observation.year and (
        observation.kind in ("effort", "stocked") or not observation.is_of_fishing
    ):
        raise InputError(f"only a catch and its ages can span years; give this {observation.kind} one year")
    if observation.to_year != observation.year and observation.month:
        raise InputError("has both a month and a to_year; leave one empty")
    if observation.year < (earliest := observation.earliest_year(lake.start_year)):
        raise InputError(
            f"year {observation.year} is before the lake's start, the end of {lake.start_year}; "
            f"this row can be from {earliest} on, or else give the lake an earlier `start_year`"
        )
    if observation.to_year > lake.start_year + MOST_YEARS:
        raise InputError(
            f"year {observation.to_year} is past the limit of {MOST_YEARS} years "
            f"from the lake's start, {lake.start_year}"
        )
