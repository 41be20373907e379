"""Each entry of a record as an observation, in the lake's keys and units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from pondo.fitting.observations import PREY, YEARLY_TOTALS, Kind, Observation
from pondo.fitting.record.cells import AND_OLDER, Entry, tidy
from pondo.fitting.record.errors import default_error, error_of, sample_of, value_of
from pondo.fitting.record.headers import log_and_rest
from pondo.fitting.record.messages import MOST_YEARS, Messages
from pondo.fitting.record.words import SHARE, SURVEY, Names, key_of, kind_named
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.species import AgeStructured
from pondo.tables.numbers import plain
from pondo.tables.units import MULTIPLES, TO_TONNES, unit_factor

WEIGHT = re.compile(r"\b(kgs?|g|[km]?t|(kilo)?(tonne|ton|gram(me)?)s?|lbs?|pounds?|biomass|ssb|weights?)\b")
COUNTED = ("adults", "adult", "aged", "caught", "individual", "pieces")
YOUNG = ("fry", "fingerling", "fingerlings", "stocked")
PER_AREA = re.compile(r"(/|per ) ?(ha|hectare|acre|k?m\^?[23])")
UNNAMED_SURVEY = "survey"
LONGEST_NAME = 60
LONGEST_SOURCE = 300


@dataclass(frozen=True)
class Row:
    """An observation, with what the checks across rows need to know of how it was typed."""

    place: str
    observation: Observation
    unit: str = ""
    is_share: bool = False
    # The month, the gear and any other label of a catch that the model takes whole.
    part: tuple[int | None, str, str] = (None, "", "")

    def changed(self, **changes: Any) -> "Row":
        return replace(self, observation=replace(self.observation, **changes))


def rows_of(sheets: Sequence[Sequence[Entry]], names: Names, said: Messages) -> list[Row]:
    rows: list[Row] = []
    shared_efforts = []
    for entries in sheets:
        usual = _only_predator(entries, names)
        for entry in entries:
            with said.at(entry.place):
                kind = kind_named(entry.text("kind"))
                if kind == "effort" and not entry.text("species"):
                    shared_efforts.append(entry)
                else:
                    rows.append(_row(entry, kind, _species(entry, kind, usual, names, said), names, said))
    observed = {row.observation.species for row in rows}
    for entry in shared_efforts:
        with said.at(entry.place):
            for species in _fished_by(entry, observed, names):
                rows.append(_row(entry, "effort", species, names, said))
    return rows


def _only_predator(entries: Sequence[Entry], names: Names) -> str | None:
    """The one predator that a sheet which names none can be about."""
    predators = names.lake.predators
    if len(predators) == 1:
        return next(iter(predators))
    named = {text for entry in entries if (text := entry.text("species"))}
    if any(names.species_of(text) != PREY for text in named):
        return None
    texts = {entry.text("gear") for entry in entries if not entry.text("species")}
    gears = tuple(gear for text in texts for gear in names.gears_in(text) or ())
    taken = names.taken_by(gears)
    return taken[0] if gears and len(taken) == 1 else None


def _species(entry: Entry, kind: Kind, usual: str | None, names: Names, said: Messages) -> str:
    if entry.text("species"):
        return names.species_named(entry.text("species"))
    if kind in ("biomass", "stocked"):
        return PREY
    gears = names.gears_named(entry.text("gear")) if kind == "catch" else names.gears_in(entry.text("gear"))
    possible = [usual] if usual else names.taken_by(gears) if gears else list(names.lake.predators)
    if len(possible) > 1 and entry.text("age"):
        possible = [name for name in possible if isinstance(names.lake.predators[name], AgeStructured)]
    if len(possible) != 1:
        choices = " or ".join(map(names.label, possible or names.lake.predators))
        raise InputError(
            f"needs a species, since it could be {choices}; name it in the header, or in a `species` column"
        )
    if len(names.lake.predators) > 1:
        said.note("", f"rows with no species were read as {names.label(possible[0])}, the only one they fit")
    return possible[0]


def _fished_by(entry: Entry, observed: set[str], names: Names) -> list[str]:
    """Whom an effort with no species is on: those it takes that have other rows, or else all it takes."""
    taken = names.taken_by(names.gears_named(entry.text("gear")))
    if not taken:
        raise InputError(
            "is an effort, but no one predator of this lake is fished by that gear or those gears"
        )
    return [species for species in taken if species in observed] or taken


def _row(entry: Entry, kind: Kind, species: str, names: Names, said: Messages) -> Row:
    _, unit = log_and_rest(entry.text("unit"))
    if kind in ("biomass", "abundance") and species == PREY and PER_AREA.search(plain(unit)):
        kind = "index"
        said.note(entry.place, "read as an index, since it is for an area and not the whole lake")
    is_share = bool(SHARE.fullmatch(plain(unit))) or entry.text("value").endswith("%")
    ages = entry.ages()
    if is_share and ages and (kind == "catch" or key_of(entry.text("kind")) in SURVEY):
        kind = "ages"
        said.note("", "shares by age were read as a sample of ages")
    if entry.text("value").endswith("%") and kind not in ("ages", "index"):
        raise InputError(f"value {quoted(entry.text('value'))} is a percentage, which {kind} cannot be")
    factor, by_weight = _scale(kind, "" if is_share and kind == "ages" else unit)
    if kind == "biomass" and species != PREY:
        kind = "abundance"
    elif kind == "abundance" and species == PREY and by_weight:
        kind = "biomass"
    is_count = kind in ("catch", "abundance", "ages", "spawners", "stocked")
    counts_fish = is_count and factor == 1 and not by_weight and not is_share
    value = value_of(entry, "value", counts_fish) or 0.0
    one = Observation(
        entry.row,
        species,
        kind,
        *entry.years(),
        tidy(value * factor),
        ages=ages,
        month=entry.month(),
        by_weight=by_weight,
        unit=_unescaped(unit)[:LONGEST_NAME].strip() if kind == "effort" else "",
        source=_unescaped(entry.text("source"))[:LONGEST_SOURCE].strip(),
    )
    one = _with_gears(_for_species(one, names), entry, names, said)
    part: tuple[int | None, str, str] = None, "", ""
    if kind in YEARLY_TOTALS:
        gears = (entry.text("gear"),) if kind == "stocked" else names.gears_named(entry.text("gear"))
        part, one = (
            (one.month, gears[0] if len(gears) == 1 and not one.gears else "", entry.text("add up")),
            replace(one, month=None),
        )
        if part[0]:
            said.note("", f"{kind} given by month was added up, and taken as that of its whole year")
    _check_time(one, names)
    if kind == "ages":
        one = replace(one, sample=sample_of(entry))
    elif error := error_of(entry, value, counts_fish):
        one = replace(one, error=error)
    else:
        one = replace(one, error=default_error(one), error_is_given=False)
    for header in filter(
        entry.text, ("cv", "se", "log se", "low", "high") if kind == "ages" else ("sample",)
    ):
        said.note(entry.place, f"`{header}` was not used, as it does not apply to {kind}")
    return Row(entry.place, one, unit, is_share, part)


def _unescaped(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from taking text for a formula."""
    return re.sub(r"^'+(?=[=+@-])", "", text)


@lru_cache(maxsize=64)
def _scale(kind: Kind, unit: str) -> tuple[float, bool]:
    """What turns a value into fish or tonnes, and whether it is a weight."""
    text = plain(unit).replace("_", " ")
    if kind in ("effort", "index"):
        return 1.0, kind == "index" and bool(WEIGHT.search(re.split(r"/|\bper\b", text)[0]))
    text = re.sub(r"[()]", " ", text)
    if kind == "stocked":
        if (fry := unit_factor(text, [MULTIPLES], (*COUNTED, *YOUNG))) is None or WEIGHT.search(text):
            raise InputError(
                f"unit {quoted(unit)} is not a number of fry, which is what the model stocks; "
                "give the fry that came of them, in fish, thousands or millions"
            )
        return fry, False
    if kind == "spawners":  # an index, so any unit serves; those that are known are converted
        for known, is_weight in (([MULTIPLES], False), ([MULTIPLES, TO_TONNES], True)):
            if (factor := unit_factor(text, known, (*COUNTED, "spawners", "redds"))) is not None:
                return factor, is_weight
        return _scale("index", unit)
    as_fish = unit_factor(text, [MULTIPLES], COUNTED)
    if as_fish is not None and not WEIGHT.search(text) and not (kind == "biomass" and text):
        return as_fish, kind == "biomass"
    if kind == "ages":
        raise InputError(f"unit {quoted(unit)} does not suit a sample of ages; use fish, shares or percent")
    as_tonnes = unit_factor(text, [MULTIPLES, TO_TONNES], ["biomass"])
    if as_tonnes is not None and as_fish is None and unit_factor(text, [MULTIPLES], ["biomass"]) is None:
        return as_tonnes, True
    allowed = "t, kg or lb" if kind == "biomass" else "fish, thousands, t, kg or lb"
    raise InputError(f"unit {quoted(unit)} is not understood for {kind}; use {allowed}, for the whole lake")


def _for_species(one: Observation, names: Names) -> Observation:
    """Refuses what the lake's model of this species has no way to predict."""
    label = names.label(one.species)
    if one.species == PREY:
        return _for_prey(one, names)
    predator = names.lake.predators[one.species]
    if one.kind == "stocked":
        raise InputError(f"the model stocks only the prey, not {label}; leave these values out")
    if one.kind == "spawners" and one.ages:
        raise InputError("spawners are all the mature fish; leave the age empty, or call this an index")
    if not isinstance(predator, AgeStructured):
        if one.kind in ("effort", "ages") or one.ages or one.by_weight:
            raise InputError(
                f"this lake follows {label} as one number of adults, so it takes their abundance, "
                "index, spawners and catch in fish, with no ages, weights or effort"
            )
        return one
    if one.by_weight and predator.weight is None:
        raise InputError(
            f"is a weight, but the lake has no weights at age for {label}; "
            f"add `weight` to [predators.{one.species}] or on the Inputs page, or give the value in fish"
        )
    if one.kind == "ages" and not one.ages:
        raise InputError("a row of `ages` needs an age")
    if one.kind == "effort" and one.ages:
        raise InputError("an effort has no age; leave the age empty")
    oldest = int(predator.oldest_age.value)
    first, last = one.ages or (0, 0)
    age = last if predator.plus_group and last != AND_OLDER else first  # with no older fish, 8-99 is 8+
    if age > oldest and not (predator.plus_group and one.kind in ("ages", "catch")):
        advice = (
            f"give ages from {oldest} on as one row, {oldest}+" if predator.plus_group else "set `plus_group`"
        )
        raise InputError(f"age {age} is beyond the oldest {label}, {oldest}; raise `oldest_age`, or {advice}")
    return one


def can_recover(lake: Lake) -> bool:
    return isinstance(lake.prey, GompertzPrey)


def _has_own_scale(observation: Observation) -> bool:
    is_prey_count = observation.kind == "abundance" and observation.species == PREY
    return is_prey_count or observation.kind in ("index", "spawners")


def _for_prey(one: Observation, names: Names) -> Observation:
    prey = names.lake.prey
    if one.kind in ("effort", "ages") or (one.ages and not _has_own_scale(one)):
        raise InputError(
            f"this lake follows {prey.label} as one biomass, so it takes no effort or samples of ages, "
            "and no `biomass`, `catch` or `stocked` by age"
        )
    if one.kind == "biomass" and not one.value and not can_recover(names.lake):
        raise InputError(
            f"a biomass of 0 cannot be fitted, since {prey.label} that collapse never return in the model; "
            "give the least that the survey could detect, or leave the value empty"
        )
    if one.kind != "catch" or not one.by_weight:
        return one
    if not (prey.harvest_weight and prey.harvest_weight.value):
        raise InputError(
            "is a weight, but the prey's `harvest_weight` is 0; set it, or give the value in fish"
        )
    return replace(one, value=tidy(one.value * 1e6 / prey.harvest_weight.value), by_weight=False)


def _with_gears(one: Observation, entry: Entry, names: Names, said: Messages) -> Observation:
    gear, survey = _unescaped(entry.text("gear")), _unescaped(entry.text("survey"))
    if one.kind == "stocked":
        return one
    if one.kind in ("abundance", "biomass") and not _has_own_scale(one):
        if names.gears_in(gear) != () or survey:
            said.note(entry.place, f"{one.kind} is of the whole lake, so its gear or survey was not used")
        return one
    if _has_own_scale(one) or (one.kind == "ages" and (survey or not _is_catch(one, gear, names))):
        gears = names.gears_in(survey or gear)
        name = (survey or gear)[:LONGEST_NAME].strip() if gears is None else "+".join(gears)
        if not name and "redd" in plain(f"{entry.text('kind')} {entry.text('unit')}"):
            name = "redds"
        if one.species == PREY and one.ages:  # the prey have no ages, so an age is a survey of its own
            age = re.sub(r"^ages?[ _-]?", "", plain(entry.text("age")))
            age = "-".join(filter(None, (age, entry.text("to_age"))))
            return replace(one, survey=f"{name[: LONGEST_NAME - 15]} age {age}".strip(), ages=None)
        return replace(
            one, survey=name or (one.kind if one.kind in ("abundance", "spawners") else UNNAMED_SURVEY)
        )
    if isinstance(names.lake.predators.get(one.species), AgeStructured):
        return replace(one, gears=names.gears_of(one.species, gear))
    if killers := [key for key in names.gears_named(gear) if key in names.lake.gears_killing(one.species)]:
        raise InputError(
            f"the lake already models {names.label(one.species)} as a bycatch of {quoted(killers[0])}; "
            "remove this row, and put what it shows in that gear's `bycatch`"
        )
    return one


def _is_catch(one: Observation, gear: str, names: Names) -> bool:
    gears = names.gears_in(gear)
    return gears is not None and set(gears) <= set(names.fished.get(one.species, ()))


def _check_time(one: Observation, names: Names) -> None:
    lake = names.lake
    if one.to_year != one.year and (one.kind in ("effort", "stocked") or not one.is_of_fishing):
        raise InputError(f"only a catch and its ages can span years; give this {one.kind} one year")
    if one.to_year != one.year and one.month:
        raise InputError("has both a month and a to_year; leave one empty")
    if one.year < (earliest := one.earliest_year(lake.start_year)):
        raise InputError(
            f"year {one.year} is before the lake's start, the end of {lake.start_year}; "
            f"this row can be from {earliest} on, or else give the lake an earlier `start_year`"
        )
    if one.to_year > lake.start_year + MOST_YEARS:
        raise InputError(
            f"year {one.to_year} is past the limit of {MOST_YEARS} years "
            f"from the lake's start, {lake.start_year}"
        )
