"""The words of a monitoring record: its headers, its kinds, and the lake's species and gears."""

import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from importlib.resources import files
from typing import TypeVar

from pondo.fitting.observations import PREY, Kind
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake

Meaning = TypeVar("Meaning", bound=str)


@lru_cache(maxsize=4096)
def key_of(text: str) -> str:
    """The same for "Trap net", "trap_net" and "TRAPNET"."""
    return "".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKD", text[:200]).casefold()))


def _by_key(spellings: Mapping[Meaning, str]) -> dict[str, Meaning]:
    return {
        key_of(word): name
        for name, others in spellings.items()
        for word in (name, *others.split(","))
        if word
    }


_KINDS: dict[Kind, str] = {
    "catch": "catches, harvest, harvested, landings, landed, removals, removed, yield, caught, catch at age",
    "effort": "efforts, fishing effort",
    "abundance": "population, population estimate, population size, abundance estimate, census",
    "index": "indices, indexes, cpue, cpe, catch rate, catch per effort, catch per unit effort, "
    "relative abundance, abundance index, index of abundance",
    "ages": "age composition, age compositions, age comp, age comps, age frequency, age sample, "
    "age structure, age distribution, catch ages",
    "biomass": "standing stock, biomass estimate",
    "spawners": "spawner, redds, redd, escapement, spawning stock, spawning run, spawning adults, "
    "spawning population, spawning fish, spawner count, spawner counts, redd count, redd counts, ssb",
    "stocked": "stocking, stockings, planted, fry stocked, stocked fry, fry released, hatchery releases, "
    "hatchery fry",
}
KINDS, KIND_NAMES = _by_key(_KINDS), tuple(_KINDS)
SURVEY = ("survey", "surveys")  # a kind on its own, and otherwise part of a survey's name
# These may be a column's whole header, or qualify a series, as in "Fall survey cv".
QUALIFIERS = _by_key(
    {
        "cv": "coefficient of variation, rse",
        "se": "standard error, std error, std err, sem, stderror",
        "log se": "",
        "low": "lower, lcl, lci, lower limit, lower bound, lower ci, lower cl, ci low, ci lower",
        "high": "upper, ucl, uci, upper limit, upper bound, upper ci, upper cl, ci high, ci upper",
        "sample": "sample size, effective sample, effective sample size, ess, neff, effective n",
        "unit": "units",
        "month": "months",
    }
)
HEADERS = QUALIFIERS | _by_key(
    {
        "species": "spp, sp, predator, common name, species name",
        "kind": "type, data type, measure, metric, variable",
        "gear": "gears, gear type, fleet, fishery, method, gear or survey",
        "survey": "survey name",
        "year": "years, yr, from year, year from, start year, first year",
        "to_year": "year to, end year, last year",
        "age": "from age, age from, min age, first age, age class, age group",
        "to_age": "age to, max age, last age",
        "value": "values, amount, estimate, observed, observation, number, count, quantity",
        "aged": "n, n aged, fish aged, number aged",
        "add up": "",  # rows that differ only in this column are parts of one total
        "source": "sources, reference, citation",
    }
)
SHARE = re.compile(r"%|(percent(age)?|pct|proportion|share|fraction)s?( at age| of (the )?(catch|sample))?")
# These could be the spread among nets, the error of their mean or that of its logarithm.
UNCLEAR_ERRORS = _by_key(
    {
        "sd": "stdev, std, std dev, st dev, standard deviation, sigma",
        "error": "err, variance, var, ci, cl, confidence interval, confidence limits, margin of error, moe, "
        "half width, uncertainty, precision, plus minus",
    }
)
EVERY = ("", "all", "total", "allgears", "allgear", "combined", "allages")


def _listed(text: str) -> dict[str, str]:
    return {key_of(word): word.strip() for word in text.split(",")}


_LISTS = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
SURVEY_WORDS, INDEXING, OTHER_MEASURES, SAMPLING, YOUNG, EFFORT_UNITS, PLACES, FISH = (
    _listed(_LISTS[name])
    for name in ("survey", "indexing", "other_measure", "sampling", "young", "effort", "place", "fish")
)


def kind_named(text: str) -> Kind:
    key = key_of(text)
    if kind := KINDS.get("index" if key in SURVEY else "ages" if key == "age" else key):
        return kind
    if text:
        raise InputError(unknown("kind", text, _KINDS))
    raise InputError(f"needs a kind ({', '.join(_KINDS)}); give it in a `kind` column, or in the header")


class Vocabulary:
    """Species and gears, by every spelling of their keys and names. The first name is the label."""

    def __init__(self, species: Mapping[str, Sequence[str]], gears: Mapping[str, Sequence[str]]) -> None:
        self.species, self.gears, self._gear_keys = _spellings(species), _spellings(gears), tuple(gears)
        self.short_names = _short_names(species)

    def species_of(self, text: str) -> str | None:
        return self.species.get(key_of(text)) or self.short_names.get(key_of(text))

    def gears_in(self, text: str) -> tuple[str, ...] | None:
        """In the lake's order: none for "all", and None if the text is not made of gears."""
        if text in self._gear_keys:
            return (text,)
        if key_of(text) in self.gears:
            return (self.gears[key_of(text)],)
        if key_of(text) in EVERY:
            return ()
        found = [self.gears.get(key_of(part)) for part in re.split(r"[+&]|\band\b", text)]
        return None if None in found else tuple(gear for gear in self._gear_keys if gear in found)

    def nearest_gear(self, text: str) -> str | None:
        for part in text.split("+"):
            if near := get_close_matches(key_of(part), self.gears, n=1, cutoff=0.8):
                return self.gears[near[0]]
        return None


class Names(Vocabulary):
    """A lake's vocabulary, and which of its gears take which of its predators."""

    def __init__(self, lake: Lake) -> None:
        self.lake = lake
        predators = {key: [predator.label] for key, predator in lake.predators.items()}
        super().__init__(
            {PREY: [lake.prey.label], **predators}, {key: [gear.label] for key, gear in lake.gears.items()}
        )
        self.fished = {
            name: tuple(gear for gear in lake.gears if gear in predator.fishing)
            for name, predator in lake.fished.items()
        }

    def species_named(self, text: str) -> str:
        if found := text if text in self.lake.predators else self.species_of(text):
            return found
        raise InputError(unknown("species", text, [*self.lake.predators, self.lake.prey.label]))

    def gears_named(self, text: str) -> tuple[str, ...]:
        gears = self.gears_in(text)
        if gears is None:
            strangers = [part.strip() for part in text.split("+") if key_of(part) not in self.gears]
            raise InputError(unknown("gear", strangers[0], self.lake.gears))
        return gears

    def gears_of(self, species: str, text: str) -> tuple[str, ...]:
        """The named gears, which must all take this species, or else all that do."""
        gears, own = self.gears_named(text), self.fished.get(species, ())
        if strangers := [gear for gear in gears if gear not in own]:
            raise InputError(
                f"gear {quoted(strangers[0])} does not fish {self.label(species)} in this lake; "
                f"its gears are: {', '.join(own) or 'none'}"
            )
        if not own:
            raise InputError(f"no gear fishes {self.label(species)} in this lake; give it a `fishing` table")
        return gears or own

    def taken_by(self, gears: tuple[str, ...]) -> list[str]:
        return [name for name, own in self.fished.items() if set(gears) <= set(own)]

    def label(self, species: str) -> str:
        return self.lake.prey.label if species == PREY else self.lake.predators[species].label


def _spellings(names: Mapping[str, Sequence[str]]) -> dict[str, str]:
    exact = {key_of(name): key for key, own in names.items() for name in own}
    exact |= {key_of(key): key for key in names}
    exact.pop("", None)
    return {f"{name}{ending}": key for ending in ("s", "ting", "") for name, key in exact.items()}


def _short_names(species: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """The words of a label that name a fish on their own, as "pike" does, where one species has them."""
    owners: dict[str, set[str]] = {}
    for key, names in species.items():
        for word in map(key_of, names[0].split() if names else ()):
            if word in FISH:
                owners.setdefault(word, set()).add(key)
    return {f"{word}{end}": min(keys) for word, keys in owners.items() if len(keys) == 1 for end in ("", "s")}
