"""What to fit: the lake's priors, and its record with any rows that it was already fitted to."""

from dataclasses import replace
from typing import Any

from pondo.fitting.fitted_lake import before_its_fit
from pondo.fitting.observations import PREY, Record
from pondo.fitting.record import Table, joined, read_record
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.tables.reading import some


def lake_and_record(lake: Lake, table: Table, **reading: Any) -> tuple[Lake, Record]:
    """What to fit. A fitted lake goes back to its priors, or its record would count twice.

    Rows that all date from its start on are added to its record; any others replace that record.
    """
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    if PREY in lake.predators:
        raise InputError(f"predators: a record uses {PREY!r} for the prey; give that predator another key")
    if lake.fit is None:
        return lake, read_record(lake, table, **reading)
    prior, lost = before_its_fit(lake)
    record = read_record(prior, table, **reading)
    if all(one.year >= one.earliest_year(lake.start_year) for one in record.observations):
        earlier = read_record(prior, lake.fit.record.encode(), name=lake.fit.record_name)
        restated = {one.occasion for one in record.observations}
        kept = tuple(one for one in earlier.observations if one.occasion not in restated)
        record, how = joined(prior, replace(earlier, observations=kept), record), "added to"
    else:
        how = "used in place of"
    notes = [
        f"This lake was already fitted, so it is fitted again from {prior.start_year}, with these "
        f"rows {how} its record."
    ]
    if lost:
        notes.append(f"Your edits to {some(lost)} cannot be carried back to that year, and are left out.")
    return prior, replace(record, notes=(*notes, *record.notes))
