"""A monitoring record as the fit reads it: checked against a lake, and in its keys and units."""

from dataclasses import dataclass
from typing import Literal

PREY = "prey"  # in place of a predator's key
Kind = Literal["catch", "effort", "abundance", "index", "ages", "biomass", "spawners", "stocked"]
YEARLY_TOTALS = ("catch", "effort", "stocked")


@dataclass(frozen=True)
class Observation:
    """One value of a record.

    An `index` is proportional to the stock, and `spawners` (counts or redds) to its mature fish. The
    prey's `abundance` is a count, which a model of biomass can also follow only in proportion. Each
    such series has a `survey` name and a catchability of its own. `stocked` is the prey's fry in a year.
    """

    row: int  # of the file, for messages
    species: str
    kind: Kind
    year: int
    to_year: int  # the same as `year`, except for a catch over several years
    value: float  # fish, or tonnes if `by_weight`; for `ages`, a count or share; for effort, in `unit`
    gears: tuple[str, ...] = ()  # of a catch, an effort or a catch's ages, in the lake's order
    survey: str = ""  # of an index, spawners, the prey's abundance or a survey's ages
    ages: tuple[int, int] | None = None  # the first and last, neither beyond the lake's oldest
    month: int | None = None  # None is the end of the year
    by_weight: bool = False
    unit: str = ""  # of an effort
    error: float = 0.0  # the standard deviation of its logarithm; not for `ages`
    sample: float = 0.0  # the effective size of the sample of `ages` that it belongs to
    source: str = ""
    error_is_given: bool = True  # if not, `error` is the default of its kind

    @property
    def series(self) -> tuple[object, ...]:
        """What it shares with the same measurement in other years."""
        ages = None if self.kind == "ages" else self.ages
        return self.species, self.kind, self.gears, self.survey, ages, self.by_weight

    @property
    def occasion(self) -> tuple[object, ...]:
        """What the rows of one sample of ages share."""
        return *self.series, self.year, self.to_year, self.month

    @property
    def is_of_fishing(self) -> bool:
        return self.kind in YEARLY_TOTALS or bool(self.gears)

    def earliest_year(self, start_year: int) -> int:
        """Of a lake's start year, only the very end can be observed."""
        return start_year + bool(self.is_of_fishing or self.month)


@dataclass(frozen=True)
class Record:
    name: str
    observations: tuple[Observation, ...]
    notes: tuple[str, ...] = ()  # what the reader assumed or left out

    @property
    def last_year(self) -> int:
        return max(observation.to_year for observation in self.observations)
