"""Reads a monitoring record, from a file, pasted text or a DataFrame, and checks it against a lake."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from pondo.fitting.observations import Record
from pondo.fitting.record.cells import Entry
from pondo.fitting.record.checks import checked_record
from pondo.fitting.record.example import example_record
from pondo.fitting.record.grid import MOST_TITLE_ROWS, grid_of, header_position
from pondo.fitting.record.messages import Messages, refuse_too_long
from pondo.fitting.record.readings import columns_table
from pondo.fitting.record.rows import Row, rows_of
from pondo.fitting.record.sheets import entries_of
from pondo.fitting.record.text import record_table, record_text, series_name
from pondo.fitting.record.words import Names
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.tables.limits import MOST_BYTES
from pondo.tables.sheets import SEPARATORS, Sheet, frame_sheet, open_sheets, text_sheet
from pondo.tables.text import decode_and_guess, read_bytes

__all__ = [
    "Table",
    "Tables",
    "columns_table",
    "example_record",
    "joined",
    "read_record",
    "record_table",
    "record_text",
    "series_name",
]

Table: TypeAlias = str | PathLike[str] | bytes | pd.DataFrame
Tables: TypeAlias = Table | Sequence[Table]
UNNAMED = "the record"


def read_record(
    lake: Lake,
    table: str | PathLike[str] | bytes | pd.DataFrame,
    *,
    name: str | None = None,
    columns: object = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Record:
    """The observations in a table, in an order that does not depend on its layout."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: {quoted(decimal)} is not '.' or ','")
    if isinstance(table, str | PathLike):
        name, table = name or Path(table).name, read_bytes(table, MOST_BYTES)
    if not isinstance(table, bytes | pd.DataFrame):
        raise InputError(f"record: {quoted(table)} is not a path, bytes or a DataFrame")
    name, names, said = name or UNNAMED, Names(lake), Messages()
    try:
        entries = _entries(_sheets(table, sheet, encoding), name, decimal, names, said)
        rows = rows_of(entries, names, said)
        said.stop_at_faults()
        return checked_record(name, rows, names, said)
    except InputError as error:
        raise error.within(name) from None


def joined(lake: Lake, earlier: Record, later: Record) -> Record:
    """Two records, checked together as one."""
    rows = [
        Row(f"row {one.row} of {record.name}", one, one.unit)
        for record in (earlier, later)
        for one in record.observations
    ]
    name = earlier.name if earlier.name == later.name else f"{earlier.name} and {later.name}"
    try:
        refuse_too_long(len(rows))
        record = checked_record(name, rows, Names(lake), Messages())
    except InputError as error:
        raise error.within(later.name) from None
    return replace(record, notes=tuple(dict.fromkeys((*earlier.notes, *later.notes, *record.notes))))


def _sheets(table: bytes | pd.DataFrame, wanted: str | None, encoding: str | None) -> list[Sheet]:
    if not isinstance(table, bytes):
        refuse_too_long(len(table))
        if table.columns.nlevels > 1:  # as `pivot` leaves them
            titles = [" ".join(map(str, parts)).strip() for parts in table.columns]
            table = table.set_axis(titles, axis=1)
        return [frame_sheet(table)]
    sheets = open_sheets(table, encoding)
    if sheets[0].separator and header_position(sheets[0]) is None:
        # Semicolons in every row's source can outvote the commas that the header shows to be the separator.
        text, guess = decode_and_guess(table, encoding=encoding)
        others = (replace(text_sheet(text, mark), guessed_encoding=guess) for mark in SEPARATORS)
        return [next((one for one in others if header_position(one) is not None), sheets[0])]
    chosen = [one for one in sheets if not wanted or one.name.casefold() == wanted.casefold()]
    if not chosen:
        raise InputError(unknown("sheet", wanted, [one.name for one in sheets if one.name]))
    return chosen


def _entries(
    sheets: list[Sheet], name: str, decimal: str | None, names: Names, said: Messages
) -> list[list[Entry]]:
    positions = [header_position(sheet) for sheet in sheets]
    if set(positions) == {None}:
        raise InputError(
            "has no header with a `year` column; start with a row such as species,kind,gear,year,value"
        )
    entries = []
    for sheet, position in zip(sheets, positions, strict=True):
        place = f"sheet {quoted(sheet.name)}"
        if position is None:
            said.note(place, "passed over, as it has no header with a `year` column")
            continue
        refuse_too_long(len(sheet.rows) - MOST_TITLE_ROWS)
        grid = grid_of(sheet, position, f"{place}, " if len(sheets) > 1 else "", names, said)
        entries.append(entries_of(grid, name, decimal, names, said))
        refuse_too_long(sum(map(len, entries)))
    return entries
