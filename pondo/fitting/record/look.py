"""What a record's files seem to hold, before there is a lake to read them against."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median_low
from typing import Any

from pondo.fitting.record.corrections import Columns, Corrections
from pondo.fitting.record.doubts import strange_words, tells_of_something_else
from pondo.fitting.record.gathering import gathered
from pondo.fitting.record.messages import MOST_YEARS, Messages
from pondo.fitting.record.sources import Tables, sources_of
from pondo.fitting.record.words import Vocabulary, key_of
from pondo.model.errors import InputError


@dataclass
class Contents:
    species: list[str] = field(default_factory=list)  # the keys of the known ones
    unknown: list[str] = field(default_factory=list)  # other fish, by name
    maybe: list[str] = field(default_factory=list)  # words left over in headers that name no fish
    # By a species' key or name, or under "" for rows that name none:
    gears: dict[str, list[str]] = field(default_factory=dict)  # of catches and efforts; "" is unnamed
    kinds: dict[str, list[str]] = field(default_factory=dict)
    first_year: int | None = None
    last_year: int | None = None


def look(
    tables: Tables,
    species: Mapping[str, Sequence[str]] | Vocabulary,
    *,
    name: str | None = None,
    columns: Columns | None = None,
    remembered: Columns | None = None,
    **reading: Any,
) -> Contents:
    """The species, gears and years in these files. No word is refused; a file that cannot be read is.

    `species` gives each known fish's key and its spellings, as in {"pike": ["northern pike"]}. The other
    arguments are those of `read_record`.
    """
    names = species if isinstance(species, Vocabulary) else Vocabulary(species, {})
    found = gathered(sources_of(tables, name), names, Corrections(columns, remembered), Messages(), **reading)
    found = [series for series in found if series.holds == "value" and series.entries and not series.left_out]
    seen = Contents()
    years: list[int] = []
    caught_by_name: set[str] = set()
    for series in found:
        entry = series.entries[0]
        typed, gear = entry.text("species"), entry.text("gear")
        fish, kind = names.species_of(typed) or typed, series.kind
        if typed:
            _add(seen.species if names.species_of(typed) else seen.unknown, fish)
        elif (words := strange_words(series.says.get("gear", ""))) and not tells_of_something_else(words):
            _add(seen.maybe, words)
        if series.is_refused or not kind:
            continue
        _add(seen.kinds.setdefault(fish, []), kind)
        if kind in ("catch", "effort"):
            _add(seen.gears.setdefault(fish, []), "" if names.gears_in(gear) == () else gear)
        if kind == "catch" and names.gears_in(gear) != ():
            caught_by_name.add(fish)
        for entry in series.entries:
            with suppress(InputError):
                years += entry.years()
    for fish, gears in seen.gears.items():
        # A catch that names no gear, beside efforts alone, is what those efforts took.
        if "" in gears and any([*gears, *seen.gears.get("", ())]) and not {fish, ""} & caught_by_name:
            gears.remove("")
    # A year that no lake could reach is a slip, which the reader then refuses with its row.
    middle = median_low(years or [0])
    years = [year for year in years if year > 1 and abs(year - middle) < MOST_YEARS]
    seen.first_year, seen.last_year = min(years, default=None), max(years, default=None)
    return seen


def _add(listed: list[str], text: str) -> None:
    if key_of(text) not in map(key_of, listed):
        listed.append(text)
