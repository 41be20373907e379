"""The files of a record, as the tables on their sheets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeAlias

import pandas as pd

from pondo.fitting.record.corrections import Corrections
from pondo.fitting.record.grid import Grid, Place, grid_of, header_position
from pondo.fitting.record.messages import Messages, refuse_too_long
from pondo.fitting.record.words import Vocabulary
from pondo.model.errors import InputError, quoted, unknown
from pondo.tables.header import MOST_TITLE_ROWS
from pondo.tables.limits import MOST_BYTES
from pondo.tables.sheets import SEPARATORS, Sheet, frame_sheet, open_sheets, text_sheet
from pondo.tables.text import decode_and_guess, read_bytes

Table: TypeAlias = str | PathLike[str] | bytes | pd.DataFrame | tuple[str, bytes | pd.DataFrame]
Tables: TypeAlias = Table | Sequence[Table]
UNNAMED = "the record"
MOST_FILES = 20


class Source(NamedTuple):
    name: str
    content: bytes | pd.DataFrame


def sources_of(tables: Tables, name: str | None = None) -> list[Source]:
    """Each table under a name of its own. `name` is that of a single one."""
    is_several = isinstance(tables, list | tuple) and not _is_named(tables)
    listed = list(tables) if is_several and isinstance(tables, Sequence) else [tables]
    if not 1 <= len(listed) <= MOST_FILES:
        raise InputError(f"record: give 1 to {MOST_FILES} files, not {len(listed)}")
    sources: list[Source] = []
    for number, table in enumerate(listed, 1):
        source = _source(table, name if len(listed) == 1 else None)
        own = source.name or (UNNAMED if len(listed) == 1 else f"table {number}")
        if any(own == earlier.name for earlier in sources):
            own = f"{own} [{number}]"
        sources.append(Source(own, source.content))
    return sources


def _is_named(table: object) -> bool:
    is_pair = isinstance(table, tuple) and len(table) == 2
    return is_pair and isinstance(table[0], str) and isinstance(table[1], bytes | pd.DataFrame)  # type: ignore[index]


def _source(table: object, name: str | None) -> Source:
    if isinstance(table, tuple) and _is_named(table):
        return Source(name or table[0], table[1])
    if isinstance(table, str | PathLike):
        return Source(name or Path(table).name, read_bytes(table, MOST_BYTES))
    if isinstance(table, bytes | pd.DataFrame):
        return Source(name or "", table)
    raise InputError(f"record: {quoted(table)} is not a path, bytes or a DataFrame")


def name_of(sources: Sequence[Source]) -> str:
    *others, last = (source.name for source in sources)
    return f"{', '.join(others)} and {last}" if others else last


def grids_of(
    sources: Sequence[Source],
    wanted: str | None,
    encoding: str | None,
    names: Vocabulary,
    corrections: Corrections,
    said: Messages,
) -> list[Grid]:
    """Every table with years. `wanted` is the one sheet to read of each workbook that has it."""
    grids: list[Grid] = []
    sheet_names: list[str] = []
    for source in sources:
        try:
            sheets = _sheets(source.content, encoding, corrections, source.name)
            sheet_names += [sheet.name for sheet in sheets if sheet.name]
            chosen = [sheet for sheet in sheets if sheet.name.casefold() == (wanted or "").casefold()]
            if wanted and not chosen and len(sources) == 1 and sheet_names:
                break
            grids += _grids(source.name, chosen or sheets, len(sources) > 1, names, corrections, said)
        except InputError as error:
            raise error.within(source.name) from None
    if wanted and sheet_names and wanted.casefold() not in map(str.casefold, sheet_names):
        raise InputError(unknown("sheet", wanted, sheet_names)).within(name_of(sources))
    return grids


def _sheets(
    table: bytes | pd.DataFrame, encoding: str | None, corrections: Corrections, name: str
) -> list[Sheet]:
    if not isinstance(table, bytes):
        refuse_too_long(len(table))
        if table.columns.nlevels > 1:  # as `pivot` leaves them
            titles = [" ".join(map(str, parts)).strip() for parts in table.columns]
            table = table.set_axis(titles, axis=1)
        return [frame_sheet(table)]
    sheets, place = open_sheets(table, encoding), Place(name)
    if sheets[0].separator and header_position(sheets[0], place, corrections) is None:
        # Semicolons in every row's source can outvote the commas that the header shows to be the separator.
        text, guess = decode_and_guess(table, encoding=encoding)
        for mark in SEPARATORS:
            sheet = replace(text_sheet(text, mark), guessed_encoding=guess)
            if sheet.rows and header_position(sheet, place, corrections) is not None:
                return [sheet]
    return sheets


def _grids(
    file: str,
    sheets: list[Sheet],
    names_file: bool,
    names: Vocabulary,
    corrections: Corrections,
    said: Messages,
) -> Iterator[Grid]:
    places = [Place(file, sheet.name, names_file, len(sheets) > 1) for sheet in sheets]
    tables = list(zip(sheets, places, strict=True))
    positions = [header_position(sheet, place, corrections) for sheet, place in tables]
    if set(positions) == {None}:
        positions = [header_position(sheet, place, corrections, may_guess=True) for sheet, place in tables]
    for (sheet, place), position in zip(tables, positions, strict=True):
        if place.correction(corrections).leaves_out:
            said.note(place.prefix.rstrip(", "), "left out, as you asked")
        elif position is not None:
            refuse_too_long(len(sheet.rows) - MOST_TITLE_ROWS)
            yield grid_of(sheet, position, place, names, corrections, said)
        elif set(positions) != {None}:
            said.note(place.prefix.rstrip(", "), "passed over, as it has no header with a `year` column")
        else:
            raise InputError(
                "has no header with a `year` column, or no values under it; "
                "start with a row such as species,kind,gear,year,value"
            )
