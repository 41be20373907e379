"""The rows of a record taken together: repeats, units, samples of ages and their one order."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import pairwise

from pondo.fitting.observations import PREY, Observation, Record
from pondo.fitting.record.cells import AND_OLDER, tidy
from pondo.fitting.record.errors import (
    DEFAULT_CV,
    MOST_DEFAULT_SAMPLE,
    SAMPLE_OF_SHARES,
    Default,
    default_name,
    default_sample,
)
from pondo.fitting.record.in_lake import can_recover
from pondo.fitting.record.messages import Messages, refuse_too_long
from pondo.fitting.record.rows import Row
from pondo.fitting.record.totals import without_totals
from pondo.fitting.record.words import Names, key_of
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured

LONGEST_GAP = 20  # years


def checked_record(name: str, rows: list[Row], names: Names, said: Messages) -> Record:
    rows = list(_parts_added(_with_one_spelling(rows, names, said)))
    _refuse_repeats(rows, said)
    _refuse_overlaps(rows, said)
    said.stop_at_faults()
    rows = _with_closed_years(list(_folded(_sized(rows, said), names, said)), said)
    _refuse_repeats(rows, said)
    rows = _with_one_unit(rows, said)
    _refuse_catch_without_effort(rows, said)
    said.stop_at_faults()
    rows = without_totals(sorted([*rows, *_zeros(rows)], key=_order), names, said)
    said.stop_at_faults()
    refuse_too_long(len(rows))
    if not rows:
        raise InputError("has no values to fit", *said.notes)
    if all(row.observation.to_year == names.lake.start_year for row in rows):
        raise InputError(
            f"ends in {names.lake.start_year}, the lake's start; add rows from {names.lake.first_year} on"
        )
    _warn_of_stray_years(rows, said)
    _note_defaults([row.observation for row in rows], names, said)
    return Record(name, tuple(row.observation for row in rows), said.notes)


def _warn_of_stray_years(rows: list[Row], said: Messages) -> None:
    """A lake that takes its years from its record would stretch to meet a mistyped one."""
    years = sorted(
        {year for row in rows for year in range(row.observation.year, row.observation.to_year + 1)}
    )
    for before, after in pairwise(years):
        if after - before > LONGEST_GAP:
            said.warn("", f"the record has nothing between {before} and {after}; check those two years")


def _order(row: Row) -> tuple[object, ...]:
    observation = row.observation
    series = (
        observation.species,
        observation.kind,
        observation.gears,
        key_of(observation.survey),
        observation.by_weight,
    )
    time, ages = (
        (observation.year, observation.to_year, observation.month or 13),
        observation.ages or (-1, -1),
    )
    return (*series, *time, *ages) if observation.kind == "ages" else (*series, *ages, *time)


def _groups(rows: Iterable[Row], shared: Callable[[Observation], Hashable]) -> Iterable[list[Row]]:
    groups: dict[Hashable, list[Row]] = {}
    for row in rows:
        groups.setdefault(shared(row.observation), []).append(row)
    return groups.values()


def _samples(rows: Iterable[Row]) -> Iterable[list[Row]]:
    return _groups(
        (row for row in rows if row.observation.kind == "ages"), lambda observation: observation.occasion
    )


def _span(row: Row) -> tuple[int, int]:
    return row.observation.ages or (0, AND_OLDER)


def _overlap(span: tuple[int, int], other: tuple[int, int]) -> bool:
    return span[0] <= other[1] and other[0] <= span[1]


def _with_one_spelling(rows: list[Row], names: Names, said: Messages) -> list[Row]:
    """Each survey under one name, and none that is a gear mistyped."""
    spelt = [row for row in rows if not row.observation.survey]
    for survey in _groups(
        (row for row in rows if row.observation.survey), lambda observation: key_of(observation.survey)
    ):
        name = min(row.observation.survey for row in survey)
        spelt += [row.changed(survey=name) for row in survey]
        near = names.gears_in(name) is None and names.nearest_gear(name)
        if near and all(row.observation.kind == "ages" for row in survey):
            for row in survey:
                said.fault(
                    row.place,
                    f"unknown gear {quoted(name)}; did you mean {near!r}? "
                    "If it is a survey, give its index too, or a name less like a gear's",
                )
    return spelt


def _parts_added(rows: list[Row]) -> Iterator[Row]:
    """A year's months as one row, and likewise its gears where the model does not tell them apart."""
    for same in _groups(rows, lambda observation: (observation.occasion, observation.ages, observation.unit)):
        parts = {row.part for row in same}
        split_alike = len({tuple(map(bool, part)) for part in parts}) == 1
        yield from [_sum(same)] if split_alike and 1 < len(parts) == len(same) else same


def _with_closed_years(rows: list[Row], said: Messages) -> list[Row]:
    """A catch of 0 at every age of its series is a catch of 0."""
    catches = [row for row in rows if row.observation.kind == "catch"]
    kept = [row for row in rows if row.observation.kind != "catch"]
    for series in _groups(
        catches, lambda observation: (observation.species, observation.gears, observation.by_weight)
    ):
        caught = {row.observation.ages for row in series if row.observation.value and row.observation.ages}
        for year in _groups(series, lambda observation: (observation.year, observation.to_year)):
            listed = {row.observation.ages for row in year}
            if len(listed) > 1 and caught <= listed and not any(row.observation.value for row in year):
                said.note(year[0].place, "with no fish at any age, read as a year without fishing")
                kept.append(year[0].changed(ages=None, error_is_given=True))  # none is exact
            else:
                kept += year
    return kept


def _refuse_repeats(rows: list[Row], said: Messages) -> None:
    for first, *others in _groups(rows, lambda observation: (observation.occasion, observation.ages)):
        for row in others:
            said.fault(row.place, f"repeats {first.place}; remove one, or combine them in one row")


def _refuse_overlaps(rows: list[Row], said: Messages) -> None:
    for sample in _samples(rows):
        _refuse_overlap(sample, said)


def _refuse_overlap(rows: list[Row], said: Messages) -> None:
    for younger, older in pairwise(sorted(rows, key=_span)):
        if _span(younger) != _span(older) and _overlap(_span(younger), _span(older)):
            said.fault(older.place, f"its ages overlap those of {younger.place}; count each fish once")


def _sized(rows: list[Row], said: Messages) -> list[Row]:
    """Every row of a sample with the sample's size, and no empty samples."""
    sized = [row for row in rows if row.observation.kind != "ages"]
    for sample in _samples(rows):
        values, stated = (
            [row.observation.value for row in sample],
            [row for row in sample if row.observation.sample],
        )
        if not any(values):
            said.note(sample[0].place, "left out, as a sample of ages with no fish")
            continue
        for row in stated:
            if row.observation.sample != stated[0].observation.sample:
                said.fault(
                    row.place,
                    f"its `sample` differs from the {stated[0].observation.sample:g} of {stated[0].place}; "
                    "give one size for the whole sample",
                )
        size = (
            stated[0].observation.sample
            if stated
            else default_sample(values, any(row.is_share for row in sample))
        )
        sized += [row.changed(sample=size) for row in sample]
    return sized


def _folded(rows: list[Row], names: Names, said: Messages) -> Iterator[Row]:
    """With no age beyond the oldest: "8+" ends there, and a plus group takes in older fish."""
    for group in _groups(
        rows,
        lambda observation: (
            *observation.series[:4],
            observation.by_weight,
            observation.year,
            observation.to_year,
            observation.month,
        ),
    ):
        predator = names.lake.predators.get(group[0].observation.species)
        oldest = int(predator.oldest_age.value) if isinstance(predator, AgeStructured) else 0
        if beyond := [row for row in group if _span(row)[0] > oldest]:
            youngest = min(_span(row)[0] for row in beyond)
            tail = beyond + [row for row in group if _span(row)[0] <= oldest <= _span(row)[1] < youngest]
            tail += [row for row in group if _span(row)[0] == oldest and row not in tail]
            _refuse_overlap(tail, said)
            plus = _sum(sorted(tail, key=_span))
            group = [row for row in group if row not in tail] + [
                plus.changed(ages=(_span(plus)[0], AND_OLDER))
            ]
            said.note(
                "",
                f"{names.label(plus.observation.species)} older than {oldest} were added to the plus group",
            )
        for row in group:
            first, last = _span(row)
            yield (
                row.changed(ages=(min(first, oldest), oldest))
                if row.observation.ages and last > oldest
                else row
            )


def _sum(rows: list[Row]) -> Row:
    total, error = math.fsum(row.observation.value for row in rows), rows[0].observation.error
    if total and any(row.observation.error != error for row in rows):
        error = tidy(math.fsum(row.observation.value * row.observation.error for row in rows) / total)
    is_given = any(row.observation.error_is_given for row in rows)
    return rows[0].changed(value=tidy(total), error=error, error_is_given=is_given)


def _zeros(rows: list[Row]) -> Iterator[Row]:
    """The ages that a sample leaves out, though others of its series have them."""
    for series in _groups(
        (row for row in rows if row.observation.kind == "ages"), lambda observation: observation.series
    ):
        listed = sorted({_span(row) for row in series}, key=lambda ages: (ages[1] - ages[0], ages))
        for sample in _samples(series):
            covered = {age for row in sample for age in range(_span(row)[0], _span(row)[1] + 1)}
            for first, last in listed:
                if covered.isdisjoint(ages := range(first, last + 1)):
                    covered.update(ages)
                    yield min(sample, key=_span).changed(ages=(first, last), value=0.0)


def _with_one_unit(rows: list[Row], said: Messages) -> list[Row]:
    def unit_key(row: Row) -> str:
        return key_of(row.unit.replace("/", "per")).replace("s", "")

    def one_unit(series: list[Row], what: str) -> str:
        stated = [row for row in series if row.unit]
        for row in (row for row in stated if unit_key(row) != unit_key(stated[0])):
            said.fault(
                row.place,
                f"unit {quoted(row.unit)} differs from the {quoted(stated[0].unit)} of {stated[0].place}; "
                f"{what} must keep one unit",
            )
        return min((row.observation.unit for row in stated), default="")

    kept = [row for row in rows if row.observation.kind != "effort"]
    for series in _groups(
        (row for row in kept if row.observation.kind == "index"), lambda observation: observation.series
    ):
        one_unit(series, "an index")
    for both in _groups(kept, lambda observation: observation.series[:5]):
        weighed, counted = (
            [row for row in both if row.observation.by_weight == is_it] for is_it in (True, False)
        )
        if not weighed or {row.observation.year for row in weighed} & {
            row.observation.year for row in counted
        }:
            continue
        for row in counted:
            if row.observation.kind == "index":
                said.fault(
                    row.place, f"is in fish, but {weighed[0].place} is a weight; an index must keep one unit"
                )
            elif not row.unit:
                said.note(row.place, f"read as fish, having no unit, though {weighed[0].place} is a weight")
    for series in _groups(
        (row for row in rows if row.observation.kind == "effort"), lambda observation: observation.gears
    ):
        unit = one_unit(series, "a gear's effort")
        kept += [row.changed(unit=unit) for row in series]
    return kept


def _refuse_catch_without_effort(rows: list[Row], said: Messages) -> None:
    idle = {
        (row.observation.species, gear, row.observation.year): row.place
        for row in rows
        if row.observation.kind == "effort" and not row.observation.value
        for gear in row.observation.gears
    }
    for row in (
        row
        for row in rows
        if idle and row.observation.kind == "catch" and row.observation.value and row.observation.gears
    ):
        observation = row.observation
        fished = [
            (observation.species, gear, year)
            for gear in observation.gears
            for year in range(observation.year, observation.to_year + 1)
        ]
        if all(key in idle for key in fished):
            said.fault(
                row.place,
                f"has a catch, but {idle[fished[0]]} gives an effort of 0; "
                "leave the effort empty if it is not known",
            )


def error_is_estimated(observation: Observation, lake: Lake) -> bool:
    """Whether the fit finds this value's error, and so uses no default."""
    if observation.error_is_given or observation.is_of_fishing:
        return False
    is_prey_survey = observation.species == PREY and observation.kind != "biomass"
    return is_prey_survey or observation.kind == "spawners" or can_recover(lake)


def _note_defaults(observations: list[Observation], names: Names, said: Messages) -> None:
    by_default = [
        observation
        for observation in observations
        if not (observation.error_is_given or error_is_estimated(observation, names.lake))
    ]
    for name in dict.fromkeys(map(default_name, by_default)):
        if name == "stocked":
            continue  # taken as exact
        said.note("", f"where no error was given for {name}, the default CV of {DEFAULT_CV[name]:g} was used")
    if any(isinstance(observation.sample, Default) for observation in observations):
        said.note(
            "",
            "where no `sample` was given for ages, the default was used: the number of fish aged, "
            f"up to {MOST_DEFAULT_SAMPLE}, or {SAMPLE_OF_SHARES} for shares",
        )
