"""What the user says of a record's columns: `columns={header: how it should read, or None}`."""

import calendar
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from pondo.fitting.observations import ColumnReading
from pondo.fitting.record.words import KIND_NAMES
from pondo.model.errors import InputError, quoted, unknown
from pondo.tables.numbers import plain

Columns: TypeAlias = Mapping[str, str | None]
END_OF_YEAR, WHOLE_YEAR = "end of year", "whole year"
TIMINGS = (END_OF_YEAR, *calendar.month_name[1:])
ERROR_KINDS = {
    "cv": "cv",
    "se": "se",
    "log se": "log se",
    "low": "lower limit",
    "high": "upper limit",
    "sample": "sample size",
}
COLUMN_KINDS = (*KIND_NAMES, *ERROR_KINDS.values())
CELLS = ("species", "kind", "gear", "ages", "unit", "timing", "error", "years")
CELL_SYNONYMS = {"survey": "gear", "age": "ages", "month": "timing", "cv": "error", "year": "years"}
LONGEST = 300
MOST_CORRECTIONS = 300


@dataclass(frozen=True)
class Correction:
    """A new header, single cells such as "unit=kg", or both, parted by semicolons."""

    key: str = ""  # as the user gave it; empty for no correction
    text: str = ""
    header: str = ""
    cells: dict[str, str] = field(default_factory=dict)

    @property
    def leaves_out(self) -> bool:
        return bool(self.key) and not self.text


def correction_of(key: str, text: str) -> Correction:
    words, cells = [], {}
    for part in filter(None, map(str.strip, text.split(";"))):
        name, is_cell, value = part.partition("=")
        name = CELL_SYNONYMS.get(plain(name), plain(name))
        if not is_cell:
            words.append(part)
        elif name in CELLS:
            cells[name] = value.strip()
        else:
            raise InputError(f"columns: {quoted(key)}: {unknown('cell', name, CELLS)}")
    return Correction(key, text, " ".join(words), cells)


def corrected(reading: ColumnReading, **cells: str) -> str:
    """The entry of `columns=` that changes these cells of a column, and keeps its earlier corrections.

    With no cells it confirms the column as it is shown. `corrected(reading, unit="kg")` is "unit=kg".
    """
    earlier = correction_of(reading.key, reading.correction)
    if not cells:
        shown = {"kind": reading.kind, "ages": reading.ages if "ages" in reading.assumed else ""}
        shown |= {name: getattr(reading, name) for name in ("unit", "timing") if name in reading.assumed}
        cells = {name: text for name, text in shown.items() if text}
    parts = [f"{name}={text.replace(';', ',').strip()}" for name, text in (earlier.cells | cells).items()]
    return "; ".join(filter(None, [earlier.header, *parts]))


def how_to_correct(key: str) -> str:
    flag = shlex.quote(f"{key}=READING")
    return (
        f"To correct a column, give columns={{{key!r}: READING}}, or None to leave it out "
        f"(--column {flag} on the command line, with nothing after = to leave it out)."
    )


def with_advice(warning: str) -> str:
    """For a reader who has no table to edit."""
    return (
        f"{warning} Corrections go in columns= (--column on the command line)." if "=" in warning else warning
    )


def _spelt(name: str) -> str:
    return " ".join(plain(name).replace("_", " ").split())


class Corrections:
    """Looks corrections up by header, and notes which of them found one."""

    def __init__(self, columns: Columns | None = None, remembered: Columns | None = None) -> None:
        self._required = self._checked(columns)
        self._all = self._checked(remembered) | self._required
        self._used: dict[str, Correction] = {}
        self._offered: dict[str, None] = {}

    @staticmethod
    def _checked(columns: Columns | None) -> dict[str, Correction]:
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns: {quoted(columns)} is not allowed; use {{header: how it should read}}")
        if len(columns or ()) > MOST_CORRECTIONS:
            raise InputError(f"columns: has more than the limit of {MOST_CORRECTIONS} entries")
        checked = {}
        for header, given in (columns or {}).items():
            key = " ".join(str(header).split())
            if not isinstance(given, str | None) or len(given or "") > LONGEST or len(key) > 2 * LONGEST:
                raise InputError(
                    f"columns: {quoted(key)}: {quoted(given)} is not allowed; use a header of up to "
                    f"{LONGEST} characters, or None to leave the column out"
                )
            checked[_spelt(key)] = correction_of(key, " ".join((given or "").split()))
        return checked

    def find(self, header: str, tables: Sequence[str] = ()) -> Correction:
        """For a header anywhere, or as "table: header" in one of these tables, which comes first."""
        self._offered[header] = None
        self._used |= self._matching(header, tables)
        return self.peek(header, tables)

    def peek(self, header: str, tables: Sequence[str]) -> Correction:
        """The same, for a cell that may not be a header."""
        return next(iter(self._matching(header, tables).values()), Correction())

    def _matching(self, header: str, tables: Sequence[str]) -> dict[str, Correction]:
        if not (self._all and header):
            return {}
        keys = [*(_spelt(f"{table}: {header}") for table in tables), _spelt(header)]
        return {key: self._all[key] for key in keys if key in self._all}

    def refuse_unused(self) -> None:
        """A misspelt header would leave its column as it was."""
        unused = [given.key for key, given in self._required.items() if key not in self._used]
        if unused:
            raise InputError(
                *(f"columns: {unknown('header', key, filter(None, self._offered))}" for key in unused)
            )

    @property
    def used(self) -> tuple[tuple[str, str], ...]:
        return tuple(sorted((given.key, given.text) for given in self._used.values()))
