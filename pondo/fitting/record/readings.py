"""The table of how each column was read."""

import calendar
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from pondo.fitting.observations import YEARLY_TOTALS, ColumnReading
from pondo.fitting.record.cells import AND_OLDER, Entry
from pondo.fitting.record.checks import error_is_estimated
from pondo.fitting.record.corrections import END_OF_YEAR, ERROR_KINDS, WHOLE_YEAR
from pondo.fitting.record.errors import MOST_DEFAULT_SAMPLE
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.rows import Row
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.text import error_text, gear_or_survey
from pondo.fitting.record.words import KINDS, Names, key_of
from pondo.model.errors import InputError
from pondo.tables.numbers import number_in
from pondo.tables.reading import some

SHOWN = ("species", "kind", "gear", "ages", "unit", "timing", "error", "status", "message")
USUAL_UNITS = {"catch": "fish", "abundance": "fish", "biomass": "t", "stocked": "fry"}


class RecordRefused(InputError):
    """A record that cannot be fitted as it stands, with how far each of its columns was understood."""

    columns: tuple[ColumnReading, ...] = ()
    other_faults: tuple[str, ...] = ()  # those that no column's `message` gives


def columns_table(readings: Sequence[ColumnReading]) -> pd.DataFrame:
    """A row a column of the record, under the name that `columns=` knows it by."""
    rows = [[reading.key, *(getattr(reading, cell) for cell in SHOWN)] for reading in readings]
    return pd.DataFrame(rows, columns=["column", *SHOWN])


def places_of(series: RecordSeries) -> set[str]:
    return {series.place, *(entry.place for entry in series.entries)}


def readings_of(
    found: Sequence[RecordSeries], rows: Mapping[RecordSeries, list[Row]], names: Names, said: Messages
) -> tuple[ColumnReading, ...]:
    tally = Counter(series.name.casefold() for series in found)
    readings = []
    for series in found:
        key = series.name if tally[series.name.casefold()] == 1 else f"{series.table.name}: {series.name}"
        if series.correction.key.casefold().endswith(f": {series.name.casefold()}"):
            key = series.correction.key
        if series.entries or series.left_out or series.correction.key:
            readings.append(_reading(series, key, rows.get(series, []), names, said))
    return tuple(readings)


def _reading(series: RecordSeries, key: str, rows: list[Row], names: Names, said: Messages) -> ColumnReading:
    reading = ColumnReading(
        key,
        series.table.name,
        series.header,
        "understood",
        points=_points(series),
        correction=series.correction.text,
    )
    if series.left_out or not series.entries:
        return replace(reading, status="left out", message=_sentence(series.left_out or "it has no values"))
    cells, assumed = _cells_as_typed(series, names), dict(series.assumed)
    if rows:
        cells |= _cells_as_read(rows, names)
        if any(not row.observation.error_is_given for row in rows):
            is_estimated = error_is_estimated(rows[0].observation, names.lake)
            assumed |= (
                {} if is_estimated or cells["kind"] == "stocked" else {"error": "its error is the default"}
            )
    places = places_of(series)
    faults, warnings = said.faults_at(places, series.place), said.warnings_at(places, series.place)
    reading = replace(reading, **cells, assumed=tuple(assumed), is_refused=bool(faults))  # type: ignore[arg-type]
    if faults or warnings:
        return replace(reading, status="question", message=" ".join((*faults, *warnings)[:3]))
    if assumed:
        return replace(reading, status="assumed", message=" ".join(map(_sentence, assumed.values())))
    return reading


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _cells_as_typed(series: RecordSeries, names: Names) -> dict[str, str]:
    """What can be said of a series even if it is refused."""
    entry = series.entries[0]
    species = names.species_of(entry.text("species"))
    cells = {
        "species": names.label(species) if species else entry.text("species"),
        "gear": entry.text("survey") or entry.text("gear"),
    }
    if series.holds != "value":
        kind = "sample size" if series.holds == "aged" else ERROR_KINDS.get(series.holds, "")
        unit = series.says.get("unit", "")
        if series.holds in ("low", "high") and not unit[:1].isdigit():
            unit = "95%"
        return cells | {
            "kind": kind,
            "unit": unit,
            "error": f"of {some(series.owners, 3)}" if series.owners else "",
        }
    kind = "" if series.is_refused else KINDS.get(key_of(entry.text("kind")), "")
    cells |= {"kind": kind, "unit": entry.text("unit") or USUAL_UNITS.get(kind, "")}
    with suppress(InputError):
        cells["ages"] = _ages(series.entries)
        months = {entry.month() for entry in series.entries}
        timings = [calendar.month_name[month] if month else END_OF_YEAR for month in months]
        cells["timing"] = (
            WHOLE_YEAR if kind in YEARLY_TOTALS else timings[0] if len(months) == 1 else "by row"
        )
    return cells


def _cells_as_read(rows: list[Row], names: Names) -> dict[str, str]:
    observation = rows[0].observation
    alike = [row.observation for row in rows if row.observation.species == observation.species]
    cells = {
        "species": ", ".join(dict.fromkeys(names.label(row.observation.species) for row in rows)),
        "kind": observation.kind,
        "gear": gear_or_survey(names.lake, observation),
        "error": error_text(names.lake, alike),
    }
    if observation.kind == "ages" and not all(row.sample for row in alike):
        cells["error"] = f"samples of up to {MOST_DEFAULT_SAMPLE} fish (default)"
    return cells | ({"timing": WHOLE_YEAR} if observation.is_of_fishing and not observation.month else {})


def _ages(entries: Sequence[Entry]) -> str:
    spans = [span for entry in entries if (span := entry.ages())]
    if not spans:
        return ""
    first, (start, last) = min(spans)[0], max(spans)
    end = f"{start}+" if last == AND_OLDER else str(last)
    return end if first == (start if last == AND_OLDER else last) else f"{first}-{end}"


def _points(series: RecordSeries) -> tuple[tuple[int, float], ...]:
    totals: dict[int, float] = {}
    for entry in series.entries:
        try:
            value = entry.number("value", KINDS.get(key_of(entry.text("kind"))) == "catch", is_signed=True)
        except InputError:
            value = number_in(entry.cells["value"])
        with suppress(InputError):
            year = entry.years()[1]
            if year in totals and not (series.is_fitted or series.stands_alone):
                return ()  # of several series, which cannot be added
            if value is not None and abs(value) < float("inf"):
                totals[year] = totals.get(year, 0) + value
    return tuple(sorted(totals.items()))
