"""What to fit: the lake's priors, and its record with any rows that it was already fitted to."""

from dataclasses import replace
from typing import Any

from pondo.fitting.new_lake import is_open, open_predators, opened, settled
from pondo.fitting.observations import PREY, Record
from pondo.fitting.record import Columns, Tables, joined, kept_record, look, read_record
from pondo.fitting.record.sources import Source, sources_of
from pondo.fitting.record.words import Names
from pondo.fitting.refit import before_its_fit
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.tables.reading import some


def lake_and_record(
    lake: Lake, tables: Tables, *, name: str | None = None, remembered: Columns | None = None, **reading: Any
) -> tuple[Lake, Record]:
    """The lake to fit and its record. The other arguments are those of `read_record`.

    A fitted lake goes back to its priors, or its record would count twice. Rows that all date from its
    start on are added to its record, as are those of a predator just added; any others replace it. Its
    corrections of columns apply again.
    """
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    if PREY in lake.predators:
        raise InputError(f"predators: a record uses {PREY!r} for the prey; give that predator another key")
    sources = sources_of(tables, name)
    if lake.fit is None:
        return settled(*_read(lake, sources, remembered=remembered, **reading))
    prior, lost = before_its_fit(lake)
    kept = dict(lake.fit.columns or ())
    (_, content), *others = sources
    is_its_own = not others and isinstance(content, bytes) and content == lake.fit.record.encode()
    remembered = remembered if is_its_own else {**kept, **(remembered or {})}
    prior, record = _read(prior, sources, remembered=remembered, is_settled=is_its_own, **reading)
    newcomers = open_predators(prior).keys() - set(lake.fit.species)
    known = (row for row in record.observations if row.species not in newcomers)
    if all(row.year >= row.earliest_year(lake.start_year) for row in known):
        record, how = _added(prior, kept_record(prior, lake.fit), record), "added to"
    else:
        how = "used in place of"
    prior, record = settled(prior, record)
    notes = [
        f"This lake was already fitted, so it is fitted again from {prior.start_year}, with these "
        f"rows {how} its record."
    ]
    if lost:
        notes.append(f"Your edits to {some(lost)} cannot be carried back to that year, and are left out.")
    corrections = tuple(sorted((kept | dict(record.corrections)).items()))
    return prior, replace(record, notes=(*notes, *record.notes), corrections=corrections)


def _read(lake: Lake, sources: list[Source], is_settled: bool = False, **reading: Any) -> tuple[Lake, Record]:
    """The record, and the lake with room for its gears and years if it takes them from a record."""
    if is_open(lake):
        seen = look(sources, Names(lake), **reading)
        lake = opened(lake, seen.gears, lake.first_year if seen.first_year is None else seen.first_year)
    return lake, read_record(lake, sources, is_settled=is_settled, **reading)


def _added(prior: Lake, earlier: Record, later: Record) -> Record:
    """Both records, with the later's value wherever each has one."""
    restated = {row.occasion for row in later.observations}
    kept = tuple(row for row in earlier.observations if row.occasion not in restated)
    return joined(prior, replace(earlier, observations=kept), later)
