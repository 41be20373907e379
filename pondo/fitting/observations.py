"""A monitoring record as the fit reads it: checked against a lake, and in its keys and units."""

from dataclasses import dataclass, field
from typing import Literal

PREY = "prey"  # in place of a predator's key
REMOVAL = "removal"  # the gear of catches that name none, and of a predator with no catches
Kind = Literal["catch", "effort", "abundance", "index", "ages", "biomass", "spawners", "stocked"]
SURVEYS = ("abundance", "index", "biomass", "spawners")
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
class ColumnReading:
    """How a column of a wide sheet, a block of ages, or one series of a long sheet was read."""

    key: str  # its name in `columns=`
    table: str  # its file and sheet
    header: str
    status: Literal["understood", "assumed", "question", "left out"]
    species: str = ""
    kind: str = ""
    gear: str = ""  # or survey
    ages: str = ""
    unit: str = ""
    timing: str = ""
    error: str = ""
    points: tuple[tuple[int, float], ...] = ()  # its values by year, as typed; ages are added up
    message: str = ""  # the question, or the defaults that were applied
    is_refused: bool = False  # whether the question stops the fit
    assumed: tuple[str, ...] = ()  # the cells that hold a default
    correction: str = ""  # what the user said of it


@dataclass(frozen=True)
class Record:
    name: str
    observations: tuple[Observation, ...]
    notes: tuple[str, ...] = ()  # what the reader assumed or left out
    warnings: tuple[str, ...] = ()  # guesses that would sway the fit if they were wrong
    columns: tuple[ColumnReading, ...] = field(default=(), compare=False)
    corrections: tuple[tuple[str, str], ...] = ()  # `columns=` as it applied; "" leaves a column out

    @property
    def last_year(self) -> int:
        return max(observation.to_year for observation in self.observations)
