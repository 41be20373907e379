"""Every series in a record's files, read as far as they can be without a lake."""

from collections.abc import Sequence
from contextlib import suppress

from pondo.fitting.record.cells import Entry
from pondo.fitting.record.columns import is_about
from pondo.fitting.record.corrections import Corrections
from pondo.fitting.record.doubts import question_headers
from pondo.fitting.record.headers import UNCLEAR
from pondo.fitting.record.messages import Messages, refuse_too_long, refuse_too_many_series
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.sheets import SheetReader
from pondo.fitting.record.sources import Source, grids_of, name_of
from pondo.fitting.record.words import Vocabulary, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import plain


def gathered(
    sources: Sequence[Source],
    names: Vocabulary,
    corrections: Corrections,
    said: Messages,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[RecordSeries]:
    """Faults in single columns go to `said`. Only a file that cannot be read at all raises."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal: {quoted(decimal)} is not '.' or ','")
    grids, found = grids_of(sources, sheet, encoding, names, corrections, said), []
    try:
        for grid in grids:
            others = [other for other in grids if other is not grid]
            own = SheetReader(grid, others, names, corrections, said).read(decimal)
            header = f"{grid.prefix}row {grid.header_row}"
            if not grid.rows:
                said.note(header, "there are no rows of data under this header")
            elif all(series.left_out and not series.correction.key for series in own):
                say = said.note if grid.place.names_sheet else said.fault
                say(header, "found no column of values; head it `value`, or with its kind, such as `catch`")
            found += own
            refuse_too_many_series(len(found))
            refuse_too_long(sum(len(series.entries) for series in found if series.is_fitted))
    except InputError as error:
        raise error.within(name_of(sources)) from None
    for series in found:
        if series.is_fitted and "ages" in series.settled:
            with said.at(series.place):
                _set_ages(series)
        elif series.stands_alone and not series.left_out and series.holds != UNCLEAR:
            with said.at(series.place):
                _give_to_values(series, found)
    question_headers(found, names, said)
    return found


def _set_ages(series: RecordSeries) -> None:
    """The ages that the user gave. Of several, they can only say whether the last takes in older fish."""
    if not series.entries:
        return
    given = plain(series.entries[0].text("given ages"))
    ages = [entry.ages() for entry in series.entries]
    if len(set(ages)) == 1:
        for entry in series.entries:
            entry.cells |= {"age": given, "to_age": ""}
        return
    oldest = max(span for span in ages if span)
    if given.rstrip("+").rpartition("-")[2].strip() not in map(str, oldest):
        raise InputError(f"ages {quoted(given)} is not its last age; use {oldest[0]} or {oldest[0]}+")
    for entry, span in zip(series.entries, ages, strict=True):
        if span == oldest and (given.endswith("+") or entry.text("age").endswith("+")):
            entry.cells |= {"age": f"{oldest[0]}+" if given.endswith("+") else str(oldest[0]), "to_age": ""}


def _occasion(entry: Entry) -> tuple[object, ...]:
    with suppress(InputError):
        return entry.years(), entry.ages(), entry.month()
    return (entry.place,)


def _identity(series: RecordSeries) -> dict[str, str]:
    entry = series.entries[0]
    says = {header: entry.text(header) for header in ("species", "kind")}
    return says | {"gear": entry.text("survey") or entry.text("gear")}


def _give_to_values(errors: RecordSeries, found: list[RecordSeries]) -> None:
    """Errors that are kept apart, as in a file of their own, go to the values with the same header."""
    if not errors.entries:
        return
    values = [series for series in found if series.holds == "value" and series.entries]
    owners = [series for series in values if key_of(series.name) == key_of(errors.name)] or [
        series for series in values if is_about(_identity(errors), _identity(series))
    ]
    if len(owners) != 1:
        raise InputError("cannot tell which values these errors belong to; give them the same header")
    (owner,) = owners
    errors.owners, errors.left_out = (owner.header,), "left out, with its values" if owner.left_out else ""
    by_occasion = {_occasion(entry): entry for entry in errors.entries}
    for entry in owner.entries:
        if source := by_occasion.get(_occasion(entry)):
            if entry.text(errors.holds):
                raise InputError(f"{owner.place} has its {errors.holds} already; leave one of them out")
            entry.cells[errors.holds], entry.marks[errors.holds] = (
                source.cells["value"],
                source.marks["value"],
            )
            entry.cells[f"{errors.holds} unit"] = source.text("unit")
            if not errors.settled:
                is_twin = key_of(errors.name) == key_of(owner.name)
                entry.cells[f"{errors.holds} header"] = errors.table.name if is_twin else errors.name
