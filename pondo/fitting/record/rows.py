"""Each entry of a record as an observation, in the lake's keys and units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pondo.fitting.observations import PREY, YEARLY_TOTALS, Kind, Observation
from pondo.fitting.record.cells import Entry, tidy
from pondo.fitting.record.errors import default_error, error_of, sample_of, value_of
from pondo.fitting.record.headers import log_and_rest
from pondo.fitting.record.in_lake import LONGEST_NAME, check_time, for_species, unescaped, with_gears
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.units import PER_AREA, scale_of
from pondo.fitting.record.words import SHARE, SURVEY, Names, key_of, kind_named
from pondo.model.errors import InputError, quoted
from pondo.model.species import AgeStructured
from pondo.tables.numbers import plain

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
                elif _falls_before_start(entry, kind, names):
                    said.note(entry.place, "left out, since its header's month is before the lake's start")
                else:
                    rows.append(_row(entry, kind, _species(entry, kind, usual, names), names, said))
    observed = {row.observation.species for row in rows}
    for entry in shared_efforts:
        with said.at(entry.place):
            for species in _fished_by(entry, observed, names):
                rows.append(_row(entry, "effort", species, names, said))
    return rows


def _falls_before_start(entry: Entry, kind: Kind, names: Names) -> bool:
    """A column such as "April index" may well begin in the start year, of which only the end can be seen."""
    is_timed_by_header = bool(entry.text("month from") and entry.text("month"))
    return is_timed_by_header and kind not in YEARLY_TOTALS and entry.years()[1] == names.lake.start_year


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


def _species(entry: Entry, kind: Kind, usual: str | None, names: Names) -> str:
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
    factor, by_weight = scale_of(kind, "" if is_share and kind == "ages" else unit)
    if kind == "biomass" and species != PREY:
        kind = "abundance"
    elif kind == "abundance" and species == PREY and by_weight:
        kind = "biomass"
    is_count = kind in ("catch", "abundance", "ages", "spawners", "stocked")
    counts_fish = is_count and factor == 1 and not by_weight and not is_share
    value = value_of(entry, "value", counts_fish) or 0.0
    observation = Observation(
        entry.row,
        species,
        kind,
        *entry.years(),
        tidy(value * factor),
        ages=ages,
        month=entry.month(),
        by_weight=by_weight,
        unit=unescaped(unit)[:LONGEST_NAME].strip() if kind == "effort" else "",
        source=unescaped(entry.text("source"))[:LONGEST_SOURCE].strip(),
    )
    observation = with_gears(for_species(observation, names), entry, names, said)
    part: tuple[int | None, str, str] = None, "", ""
    if kind in YEARLY_TOTALS:
        gears = (entry.text("gear"),) if kind == "stocked" else names.gears_named(entry.text("gear"))
        part, observation = (
            (
                observation.month,
                gears[0] if len(gears) == 1 and not observation.gears else "",
                entry.text("add up"),
            ),
            replace(observation, month=None),
        )
        if part[0]:
            said.note("", f"{kind} given by month was added up, and taken as that of its whole year")
    check_time(observation, names)
    if kind == "ages":
        observation = replace(observation, sample=sample_of(entry))
    elif error := error_of(entry, value, counts_fish):
        observation = replace(observation, error=error)
    else:
        observation = replace(observation, error=default_error(observation), error_is_given=False)
    for header in filter(
        entry.text, ("cv", "se", "log se", "low", "high") if kind == "ages" else ("sample",)
    ):
        said.note(entry.place, f"`{header}` was not used, as it does not apply to {kind}")
    return Row(entry.place, observation, unit, is_share, part)
