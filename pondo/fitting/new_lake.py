"""A new lake, or a predator just added to a lake, takes its gears, years and scale from the record.

`opened` makes room for what the files name, so that they can be read. `settled` then keeps what the
record holds. Both leave any other lake as it is.
"""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from pondo.fitting.observations import PREY, REMOVAL, Observation, Record
from pondo.fitting.record.words import Names
from pondo.fitting.scale import UNSCALED, USUAL_SHARE_CAUGHT, is_worked_out, scaled, worked_out
from pondo.model.errors import InputError
from pondo.model.fitted import unpacked
from pondo.model.gears import Gear
from pondo.model.lake import Lake
from pondo.model.species import MOST_GEARS, AgeStructured, Fishery

NO_SCALE = "only their changes mean anything, until a record has their catches or abundance."


def key_for(label: str, taken: Collection[str], usual: str) -> str:
    """A key that is not `taken`, such as "northern_pike". `usual` serves a label with no Latin letters."""
    letters = unicodedata.normalize("NFKD", label.casefold()).encode("ascii", "ignore").decode()
    words = "_".join(re.findall("[a-z0-9]+", letters))
    stem = (words if words[:1].isalpha() else f"{usual}_{words}")[:36].rstrip("_")
    candidates = (stem, *(f"{stem}_{number}" for number in range(2, len(taken) + 3)))
    return next(key for key in candidates if key not in taken)


def idle_fishery(predator: AgeStructured) -> Fishery:
    """A gear at F = 0 that selects the fish that are counted."""
    counted = predator.counted
    selectivity = predator.fishing[counted.gear].selectivity if counted.shape == "gear" else counted
    return Fishery.checked({"rate": worked_out(0, "no catches yet"), "selectivity": selectivity})


def open_predators(lake: Lake) -> dict[str, AgeStructured]:
    """Those that take their gears from the record."""
    return {
        name: predator
        for name, predator in lake.predators.items()
        if isinstance(predator, AgeStructured)
        if lake.follows_record
        or any(map(is_worked_out, (predator.starting_abundance, predator.density_dependence)))
    }


def is_open(lake: Lake) -> bool:
    """Whether a record may bring this lake new gears or years."""
    return bool(lake.follows_record or open_predators(lake))


def opened(lake: Lake, gears: Mapping[str, Iterable[str]], first_year: int) -> Lake:
    """The lake with every gear that the files name, and an early enough start.

    `gears` gives the gears of each predator's catches and efforts as the files spell them, under its
    key, or under "" where the rows name no species. A gear of "" is a catch that names none.
    """
    predators = open_predators(lake)
    for name in sorted(gears, key=lambda name: not name):  # rows with no species go last
        for spelling in gears[name]:
            if name in predators:
                lake = _with_gears(lake, [name], spelling)
            elif not name and not _is_fished_with(lake, spelling):
                lake = _with_gears(lake, list(predators), spelling)
            elif name == PREY and lake.follows_record:  # the model adds up its gears, but they must be read
                lake = _with_gears(lake, [], spelling)
    for name in predators:
        spellings = [*gears.get(name, ()), *gears.get("", ())]
        if "" not in spellings:
            lake = _without_idle_removal(lake, name)
    return _starting(lake, min(first_year - 1, lake.start_year)) if lake.follows_record else lake


def settled(lake: Lake, record: Record) -> tuple[Lake, Record]:
    """The lake with the years, gears and scale of this record, and the record with notes on that.

    Whatever an earlier record gave the lake is worked out again, so a record that is cut short gives
    a lake that knows nothing of the later years.
    """
    predators = open_predators(lake)
    if not is_open(lake):
        return lake, record
    if lake.follows_record:
        lake = _starting(lake, min(row.year for row in record.observations) - 1)
    for name, predator in predators.items():
        record = _with_totals_settled(record, name, predator.label)
    gears, notes = dict(lake.gears), list(record.notes)
    for name, predator in predators.items():
        rows = [row for row in record.observations if row.species == name]
        used = {gear for row in rows for gear in row.gears}
        fishing = {
            gear: predator.fishing[gear]
            for gear in gears
            if gear in predator.fishing and (gear in used or _is_the_users(lake, predator, gear))
        }
        if not fishing:
            gears.setdefault(REMOVAL, Gear(label=REMOVAL))
            fishing = {REMOVAL: predator.fishing.get(REMOVAL) or idle_fishery(predator)}
        predator = AgeStructured.checked(dict(predator) | {"fishing": fishing})
        predators[name] = scaled(predator, rows, lake.first_year)
        notes += _notes(lake, predators[name], rows)
    lake = _rebuilt(lake, gears=gears, predators=lake.predators | predators)
    lake = with_limits_of_scale(_without_unused_gears(lake))
    return lake, replace(record, notes=tuple(dict.fromkeys(notes)))


def is_unscaled(lake: Lake, name: str) -> bool:
    """Whether nothing has told how many of this predator there are. A fit to an index alone does not."""
    abundance = lake.predators[name].starting_abundance
    if lake.fit and abundance.origin == "calibrated":
        before = unpacked(lake.fit.prior)["predators"].get(name, {})
        return bool(before.get("starting_abundance", {}).get("source") == UNSCALED)
    return abundance.source == UNSCALED


def with_limits_of_scale(lake: Lake) -> Lake:
    """Its limits name each predator whose numbers are still a placeholder."""
    limits = [
        f"The numbers of {predator.label} are a placeholder: {NO_SCALE}"
        for name, predator in lake.predators.items()
        if is_unscaled(lake, name)
    ]
    limits += [limit for limit in lake.limits if not limit.endswith(NO_SCALE)]
    return _rebuilt(lake, limits=limits[:30])


def _rebuilt(lake: Lake, **changes: Any) -> Lake:
    return Lake.checked(dict(lake) | changes)


def _starting(lake: Lake, start_year: int) -> Lake:
    moved = [year + start_year - lake.start_year for year in lake.report_years]
    return _rebuilt(lake, start_year=start_year, report_years=moved)


def _is_fished_with(lake: Lake, spelling: str) -> bool:
    gears = Names(lake).gears_in(spelling)
    return gears is not None and any(set(gears) <= set(fish.fishing) for fish in lake.fished.values())


def _with_gears(lake: Lake, names: list[str], spelling: str) -> Lake:
    """These predators are fished by the gear, or by each of several joined with a plus sign."""
    for label in (" ".join(part.replace("_", " ").split())[:80] for part in spelling.split("+")):
        gears, keys = dict(lake.gears), Names(lake).gears_in(label)
        if keys is None:
            if len(gears) >= MOST_GEARS:
                raise InputError(f"{label!r} would be one gear too many; a lake holds {MOST_GEARS}")
            keys = (key_for(label, gears, "gear"),)
            gears[keys[0]] = Gear.checked({"label": label.lower() if label[1:].islower() else label})
        predators = dict(lake.predators)
        for name in names:
            predator = open_predators(lake)[name]
            added = {key: idle_fishery(predator) for key in keys if key not in predator.fishing}
            added = {key: fishery for key, fishery in added.items() if name not in (gears[key].bycatch or ())}
            predators[name] = AgeStructured.checked(dict(predator) | {"fishing": predator.fishing | added})
        lake = _rebuilt(lake, gears=gears, predators=predators)
    return lake


def _without_idle_removal(lake: Lake, name: str) -> Lake:
    """Or a total over the named gears would be shared with a gear that never fished."""
    predator = open_predators(lake)[name]
    others = {gear: fishery for gear, fishery in predator.fishing.items() if gear != REMOVAL}
    if not others or predator.fishing.get(REMOVAL) != idle_fishery(predator):
        return lake
    predator = AgeStructured.checked(dict(predator) | {"fishing": others})
    return _rebuilt(lake, predators=lake.predators | {name: predator})


def is_bare(lake: Lake, key: str) -> bool:
    """Whether the user has given this gear nothing but a name."""
    gear = lake.gears[key]
    return gear == Gear(label=gear.label) and not (lake.levers and key in lake.levers.gears)


def _is_the_users(lake: Lake, predator: AgeStructured, gear: str) -> bool:
    return not (is_worked_out(predator.fishing[gear].rate) and is_bare(lake, gear))


def _without_unused_gears(lake: Lake) -> Lake:
    used = {gear for predator in lake.fished.values() for gear in predator.fishing}
    return _rebuilt(
        lake, gears={key: gear for key, gear in lake.gears.items() if key in used or not is_bare(lake, key)}
    )


def _with_totals_settled(record: Record, name: str, label: str) -> Record:
    """A catch that names no gear, beside some that do, is their total. Any more was the neutral gear's."""

    def is_total(row: Observation) -> bool:
        return row.species == name and REMOVAL in row.gears and len(row.gears) > 1

    totals = [row for row in record.observations if is_total(row) and row.kind == "catch"]
    if not totals:
        return record
    parts: dict[tuple[int, int], float] = defaultdict(float)
    for row in record.observations:
        if (row.species, row.kind, len(row.gears)) == (name, "catch", 1):
            parts[row.year, row.to_year] += row.value
    compared = {row for row in totals if (row.year, row.to_year) in parts}
    are_sums = (math.isclose(parts[row.year, row.to_year], row.value, rel_tol=0.005) for row in compared)
    if compared and all(are_sums):
        kept = (
            replace(row, gears=tuple(gear for gear in row.gears if gear != REMOVAL)) if is_total(row) else row
            for row in record.observations
            if row not in compared
        )
        return replace(record, observations=tuple(kept))
    warning = (
        f"Catches of {label} that name no gear were read as the total of all gears. "
        f"If they are a fishery of their own, give their gear a name, such as {REMOVAL!r}."
    )
    return replace(record, warnings=tuple(dict.fromkeys((*record.warnings, warning))))


def _notes(lake: Lake, predator: AgeStructured, rows: list[Observation]) -> list[str]:
    notes, kinds = [], {row.kind for row in rows if row.value}
    if is_worked_out(predator.starting_abundance) and "catch" in kinds and "abundance" not in kinds:
        notes.append(
            f"The record has no abundance of {predator.label}, so their numbers start from a guess that the "
            f"larger catches took {USUAL_SHARE_CAUGHT:.0%} of them. One estimate would replace that guess."
        )
    for gear, fishery in predator.fishing.items():
        first = min((row.year for row in rows if gear in row.gears), default=lake.first_year)
        if first > lake.first_year and not fishery.rate.value:
            notes.append(
                f"No {predator.label} are taken by {lake.gears[gear].label} before {first}, "
                "where the record of it starts."
            )
    return notes
