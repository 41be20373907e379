"""Reads a monitoring record, from files, pasted text or DataFrames, and checks it against a lake.

Files become tables (`sources`, `grid`), tables become series of entries (`columns`, `sheets`), entries
become observations (`rows`), and those are checked together (`checks`).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pondo.fitting.observations import Record
from pondo.fitting.record.checks import checked_record
from pondo.fitting.record.corrections import (
    COLUMN_KINDS,
    TIMINGS,
    Columns,
    Corrections,
    corrected,
    how_to_correct,
    with_advice,
)
from pondo.fitting.record.example import example_record
from pondo.fitting.record.gathering import gathered
from pondo.fitting.record.look import Contents, look
from pondo.fitting.record.messages import Messages, refuse_too_long
from pondo.fitting.record.months import with_whole_years
from pondo.fitting.record.questions import question_values
from pondo.fitting.record.readings import RecordRefused, columns_table, places_of, readings_of
from pondo.fitting.record.rows import Row, rows_of
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.sources import Table, Tables, name_of, sources_of
from pondo.fitting.record.text import record_table, record_text, series_name
from pondo.fitting.record.words import Names
from pondo.model.errors import InputError
from pondo.model.fitted import Fitted
from pondo.model.lake import Lake

__all__ = [
    "COLUMN_KINDS",
    "TIMINGS",
    "Columns",
    "Contents",
    "RecordRefused",
    "Table",
    "Tables",
    "columns_table",
    "corrected",
    "example_record",
    "joined",
    "kept_record",
    "look",
    "read_record",
    "record_table",
    "record_text",
    "series_name",
]


def read_record(
    lake: Lake,
    table: Tables,
    *,
    name: str | None = None,
    columns: Columns | None = None,
    remembered: Columns | None = None,
    is_settled: bool = False,
    **reading: Any,
) -> Record:
    """The observations in one table or several, in an order that does not depend on their layout.

    A table is a path, bytes, a DataFrame, or a name with either of the last two. `columns` gives headers
    as they should read, or None to leave a column out; `remembered` does too, but may name headers that
    are not there. `sheet`, `decimal` and `encoding` say how to open the files. `is_settled` is for the
    text that a fitted lake keeps, whose values are not questioned again.

    Raises `RecordRefused`, which has the record's `columns`, for anything but a file that cannot be read.
    """
    sources, corrections = sources_of(table, name), Corrections(columns, remembered)
    name, names, said = name_of(sources), Names(lake), Messages()
    found = gathered(sources, names, corrections, said, **reading)
    corrections.refuse_unused()
    rows = _rows_by_series(found, names, said)
    for series, own in rows.items():
        said.gather({entry.place for entry in series.entries}, series.place)
        if own and not is_settled:
            question_values(series, own, names, said)
    every = sorted((row for own in rows.values() for row in own), key=_by_table(found))
    try:
        said.stop_at_faults()
        record = checked_record(name, with_whole_years(every, said), names, said)
    except InputError as error:
        readings = readings_of(found, rows, names, said)
        faults = (error.within(name) if len(sources) == 1 else error).faults
        if asked := {series.header for series in found if said.faults_at({series.place})}:
            key = next(reading.key for reading in readings if reading.header in asked)
            faults = (*faults, how_to_correct(key))
        refusal = RecordRefused(*faults)
        refusal.columns = readings
        refusal.other_faults = said.faults_elsewhere(
            {place for series in found for place in places_of(series)}
        )
        if not (refusal.other_faults or any(column.is_refused for column in refusal.columns)):
            refusal.other_faults = refusal.faults
        raise refusal from None
    return replace(
        record,
        notes=(*record.notes, *_defaults(found)),
        warnings=tuple(with_advice(warning) for warning in said.warnings),
        columns=readings_of(found, rows, names, said),
        corrections=corrections.used,
    )


def kept_record(lake: Lake, fit: Fitted) -> Record:
    """The record that a fit keeps, read against the lake before that fit."""
    return read_record(lake, fit.record.encode(), name=fit.record_name, is_settled=True)


def _rows_by_series(
    found: Sequence[RecordSeries], names: Names, said: Messages
) -> dict[RecordSeries, list[Row]]:
    fitted = [series for series in found if series.is_fitted]
    tables = [
        [entry for series in fitted if series.table == table for entry in series.entries]
        for table in dict.fromkeys(series.table for series in fitted)
    ]
    owners = {entry.place: series for series in fitted for entry in series.entries}
    rows: dict[RecordSeries, list[Row]] = {series: [] for series in fitted}
    for row in rows_of([sorted(entries, key=lambda entry: entry.row) for entries in tables], names, said):
        rows[owners[row.place]].append(row)
    return rows


def _by_table(found: Sequence[RecordSeries]) -> Callable[[Row], tuple[int, int]]:
    """A key that puts rows as they stand in their files, so that a repeat is the later of two."""
    tables = list(dict.fromkeys(series.table for series in found))
    order = {
        entry.place: (tables.index(series.table), entry.row) for series in found for entry in series.entries
    }
    return lambda row: order[row.place]


def _defaults(found: Sequence[RecordSeries]) -> tuple[str, ...]:
    """Each default once, with the columns that it was applied to."""
    said = Messages()
    for series in found:
        for default in series.assumed.values():
            said.note(series.place, default)
    return said.notes


def joined(lake: Lake, earlier: Record, later: Record) -> Record:
    """Two records, checked together as one. Its columns and corrections are those of the later."""
    rows = [
        Row(f"row {observation.row} of {record.name}", observation, observation.unit)
        for record in (earlier, later)
        for observation in record.observations
    ]
    name = earlier.name if earlier.name == later.name else f"{earlier.name} and {later.name}"
    try:
        refuse_too_long(len(rows))
        record = checked_record(name, rows, Names(lake), Messages())
    except InputError as error:
        refusal = RecordRefused(*error.within(later.name).faults)
        refusal.columns, refusal.other_faults = later.columns, refusal.faults
        raise refusal from None
    notes = tuple(dict.fromkeys((*earlier.notes, *later.notes, *record.notes)))
    return replace(later, name=name, observations=record.observations, notes=notes)
