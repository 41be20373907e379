"""Totals over gears, years or ages, held against their parts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pondo.fitting.observations import Observation
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.rows import Row
from pondo.fitting.record.words import Names
from pondo.model.species import AgeStructured
from pondo.tables.reading import some

MOST_STANDARD_ERRORS = 3.5
SELDOM_CAUGHT = 0.01  # parts by age are complete without the young fish that are selected less than this


@dataclass(frozen=True, eq=False)
class Block:
    """A row, and a bit for each year, gear and age that it covers."""

    row: Row
    cells: int
    needed: int  # the cells that its parts must cover to be complete


def without_totals(rows: list[Row], names: Names, said: Messages) -> list[Row]:
    """Refuses totals that contradict their parts, and leaves out those that only repeat them."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        observation = row.observation
        if observation.kind == "catch" or (observation.kind == "abundance" and observation.ages):
            groups.setdefault(
                (observation.species, observation.kind, observation.by_weight, observation.month), []
            ).append(row)
    repeated = {id(row) for group in groups.values() for row in _repeated(group, names, said)}
    return [row for row in rows if id(row) not in repeated]


def _repeated(rows: list[Row], names: Names, said: Messages) -> Iterator[Row]:
    by_year: dict[int, list[Block]] = {}
    for block in _blocks(rows, names):
        by_year.setdefault(block.row.observation.year, []).append(block)
    for total in (block for blocks in by_year.values() for block in blocks):
        observation = total.row.observation
        parts = [
            part
            for year in range(observation.year, observation.to_year + 1)
            for part in by_year.get(year, ())
            if part.row.observation.to_year <= observation.to_year
            and part is not total
            and part.cells & total.cells == part.cells
        ]
        alike = [part for part in parts if part.row.observation.ages == observation.ages]
        by_age = [part for part in parts if part.row.observation.ages != observation.ages]
        choices = [*_choices(alike), *_choices(by_age), *_choices(parts if alike and by_age else [])]
        if fault := next(filter(None, (_contradiction(total, chosen) for chosen in choices)), None):
            said.fault(total.row.place, fault)
        elif whole := next((chosen for chosen in _choices(alike) if _are_complete(total, chosen)), None):
            said.note(total.row.place, f"left out, so as not to count twice: {_compared(observation, whole)}")
            yield total.row


def _blocks(rows: list[Row], names: Names) -> Iterator[Block]:
    species = rows[0].observation.species
    predator, gears = names.lake.predators.get(species), names.fished.get(species, ())
    ages, youngest = 1, {}
    if isinstance(predator, AgeStructured):
        ages = len(predator.ages)
        youngest = {gear: int((predator.selectivity(gear) >= SELDOM_CAUGHT).argmax()) for gear in gears}
    year_width = ages * max(len(gears), 1)
    for row in rows:
        observation = row.observation
        first, last = observation.ages or (0, ages - 1)
        years = range(
            observation.year - names.lake.start_year, observation.to_year - names.lake.start_year + 1
        )
        cells = needed = 0
        for gear in observation.gears or ("",):
            offset = ages * gears.index(gear) if gear else 0
            cells |= _bits(first, last) << offset
            needed |= _bits(first if observation.ages else youngest.get(gear, 0), last) << offset
        yield Block(row, *(sum(bits << year * year_width for year in years) for bits in (cells, needed)))


def _bits(first: int, last: int) -> int:
    return (1 << last + 1) - (1 << first)


def _choices(parts: list[Block]) -> Iterator[list[Block]]:
    """Sets of parts that share no fish, picking first the finest, the broadest and the largest."""
    finest = sorted(parts, key=lambda part: part.cells.bit_count())
    for order in (finest, finest[::-1], sorted(parts, key=lambda part: -part.row.observation.value)):
        chosen, covered = [], 0
        for part in order:
            if not part.cells & covered:
                chosen.append(part)
                covered |= part.cells
        if chosen:
            yield chosen
        if len(chosen) == len(parts):
            return


def _are_complete(total: Block, parts: list[Block]) -> bool:
    return sum(part.cells for part in parts) & total.needed == total.needed


def _contradiction(total: Block, parts: list[Block]) -> str | None:
    observation, summed = total.row.observation, math.fsum(part.row.observation.value for part in parts)
    if summed == observation.value or (summed < observation.value and not _are_complete(total, parts)):
        return None
    if summed and observation.value:
        error = math.hypot(
            observation.error,
            *(part.row.observation.error * part.row.observation.value / summed for part in parts),
        )
        if abs(math.log(summed) - math.log(observation.value)) <= MOST_STANDARD_ERRORS * error:
            return None
    return (
        f"contradicts its parts by more than their errors allow: {_compared(observation, parts)}; "
        "correct one, or widen a cv"
    )


def _compared(total: Observation, parts: list[Block]) -> str:
    summed, unit = math.fsum(part.row.observation.value for part in parts), " t" if total.by_weight else ""
    places = some(
        [part.row.place for part in sorted(parts, key=lambda part: part.row.observation.row)], most=4
    )
    return f"it is a total of {total.value:,.10g}{unit}, and the sum of {places} is {summed:,.10g}{unit}"
