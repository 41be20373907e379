"""What to fit: the lake's priors, and its record with any rows that it was already fitted to."""

from dataclasses import replace
from typing import Any

from pondo.fitting.fitted_lake import before_its_fit
from pondo.fitting.observations import PREY, Record
from pondo.fitting.record import Columns, Tables, joined, kept_record, read_record
from pondo.fitting.record.sources import sources_of
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.tables.reading import some


def lake_and_record(
    lake: Lake, tables: Tables, *, name: str | None = None, remembered: Columns | None = None, **reading: Any
) -> tuple[Lake, Record]:
    """The lake to fit and its record. The other arguments are those of `read_record`.

    A fitted lake goes back to its priors, or its record would count twice. Rows that all date from its
    start on are added to its record, and any others replace it. Its corrections of columns apply again.
    """
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    if PREY in lake.predators:
        raise InputError(f"predators: a record uses {PREY!r} for the prey; give that predator another key")
    sources = sources_of(tables, name)
    if lake.fit is None:
        return lake, read_record(lake, sources, remembered=remembered, **reading)
    prior, lost = before_its_fit(lake)
    kept = dict(lake.fit.columns or ())
    (_, content), *others = sources
    if not others and isinstance(content, bytes) and content == lake.fit.record.encode():
        record = read_record(prior, sources, remembered=remembered, is_settled=True, **reading)
    else:
        record = read_record(prior, sources, remembered={**kept, **(remembered or {})}, **reading)
    if all(row.year >= row.earliest_year(lake.start_year) for row in record.observations):
        record, how = _added(prior, kept_record(prior, lake.fit), record), "added to"
    else:
        how = "used in place of"
    notes = [
        f"This lake was already fitted, so it is fitted again from {prior.start_year}, with these "
        f"rows {how} its record."
    ]
    if lost:
        notes.append(f"Your edits to {some(lost)} cannot be carried back to that year, and are left out.")
    corrections = tuple(sorted((kept | dict(record.corrections)).items()))
    return prior, replace(record, notes=(*notes, *record.notes), corrections=corrections)


def _added(prior: Lake, earlier: Record, later: Record) -> Record:
    """Both records, with the later's value wherever each has one."""
    restated = {row.occasion for row in later.observations}
    kept = tuple(row for row in earlier.observations if row.occasion not in restated)
    return joined(prior, replace(earlier, observations=kept), later)
