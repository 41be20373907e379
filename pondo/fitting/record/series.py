"""A column of a wide sheet, a block of its ages, or the rows of a long sheet that are labelled alike."""

from dataclasses import dataclass, field
from functools import cached_property

from pondo.fitting.record.cells import Entry
from pondo.fitting.record.corrections import Correction
from pondo.fitting.record.grid import Place
from pondo.fitting.record.words import KINDS, SURVEY, key_of
from pondo.tables.numbers import number_in


@dataclass(eq=False)
class RecordSeries:
    """What one row of the table of readings is about."""

    table: Place
    name: str  # by which a correction finds it
    header: str  # as it is shown
    place: str  # in messages
    holds: str  # "value", or the sort of error
    says: dict[str, str]  # what its header says
    correction: Correction  # given under its own name
    settled: set[str]  # the cells that the user gave, with "header" for a whole new one
    entries: list[Entry] = field(default_factory=list)
    left_out: str = ""  # why
    is_refused: bool = False  # for what its header says, so that its values are not read
    stands_alone: bool = False  # errors whose values are in another series
    owners: tuple[str, ...] = ()  # the headers of the values that these errors are of
    assumed: dict[str, str] = field(default_factory=dict)  # by cell, the default that was applied

    @property
    def is_fitted(self) -> bool:
        return self.holds == "value" and not (self.left_out or self.is_refused)

    @property
    def kind(self) -> str:
        """The kind that its first entry names; empty if it names none that is known."""
        key = key_of(self.entries[0].text("kind"))
        return "index" if key in SURVEY else KINDS.get(key, "")

    @cached_property
    def by_year(self) -> dict[str, float]:
        """Its values as typed, for comparing one column with another once both are complete."""
        values = {entry.text("year"): number_in(entry.cells["value"]) for entry in self.entries}
        return {year: value for year, value in values.items() if value is not None}

    @property
    def is_named_by_user(self) -> bool:
        return bool(self.settled & {"header", "kind", "gear"})
