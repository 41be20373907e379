"""One column's cells as checked values. Each distinct cell is read once, which keeps long files quick."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from pondo.model.errors import InputError, quoted
from pondo.tables.header import letters, words_in
from pondo.tables.messages import flag
from pondo.tables.numbers import MISSING, Written, likely_mark, marks_shown, plain, written
from pondo.tables.reading import cell_named, some
from pondo.tables.sheets import Cell, cell_text
from pondo.tables.units import BIOMASS, WEIGHTS, unit_factor
from pondo.tables.variables import Variable

RATE = re.compile(
    r"%|percent|proportion|\bper\b|(fish|n|no\.?|#|catch) ?/(?! ?y)|^/"
    r"|cpu?e\b|\brate|density|\bpct|\bprop\b|share"
)
PER_AREA = re.compile(r"\bha\b|hectare|acre|m\^?2")
LOGARITHM = re.compile(r"\b(ln|log(e|\d+|s|ged|arithms?)?)\b")
FIRST_CALENDAR_YEAR, LONGEST_GAP = 1800, 20
CODES = (99, 99.9, 99.99, 888, 999, 999.9, 999.99, 8888, 9999, 9999.9, 99_999, 999_999, 9_999_999)
AGE_CODES = (77, 88, 97, 98)  # rarer, so suspect only at over twice any younger age
MARK_NAMES = {".": "point", ",": "comma"}


def _shown(cell: Cell) -> str:
    return quoted(cell) if isinstance(cell, str) else f"{cell:.12g}"


def labels(cells: Sequence[Cell]) -> list[str | None]:
    """Names that differ only in case, spacing or a full stop are one name, as most often written."""
    spellings: dict[str, str | None] = dict.fromkeys(
        missing.rstrip(".") for missing in MISSING - {"none", "nd"}
    )
    names = {}
    for cell, _ in Counter(cells).most_common():
        text = cell_text(cell)[:80]
        names[cell] = spellings.setdefault(plain(text).rstrip("."), text)
    return [names[cell] for cell in cells]


def filled_down(cells: Sequence[Cell]) -> list[Cell] | None:
    """For labels that are each written once, at the top of their rows, as merged cells are saved to CSV."""
    named = [cell for cell in cells if cell != ""]
    if not (1 < len(named) == len(set(named)) <= len(cells) / 3 and cells[0] != ""):
        return None
    return [named[count - 1] for count in accumulate(int(cell != "") for cell in cells)]


@dataclass
class Cells:
    """One column's cells and their row numbers. Reading them fills in the unit's factor and warnings."""

    variable: Variable
    header: str
    unit: str
    column: int
    rows: list[int]
    cells: list[Cell]
    warnings: list[str] = field(default_factory=list)
    unknown_unit: bool = False
    factor: float = 1

    def refuse(self, cell: Cell, why: str) -> NoReturn:
        """Raises InputError, naming the first place where this cell comes."""
        row = self.rows[self.cells.index(cell)]
        raise InputError(f"{cell_named(letters(self.column), row, self.header)}: " + why)

    @cached_property
    def distinct(self) -> dict[Cell, Written]:
        """What each distinct cell could mean. Raises InputError for one that is no number."""
        values = {}
        for cell in dict.fromkeys(self.cells):
            if (value := written(cell, self.variable)) is not None:
                values[cell] = value
            elif cell == self.header:
                self.refuse(
                    cell, "the header comes again, as if a second table began; give one table at a time"
                )
            elif self.variable.kind == "flag":
                self.refuse(cell, f"{_shown(cell)} is not yes, no or a count; " + self._stages_advice())
            else:
                self.refuse(
                    cell,
                    f"{_shown(cell)} is not a number; correct it, or say that it stands for no value"
                    + flag("missing", cell_text(cell)),
                )
        return values

    def _stages_advice(self) -> str:
        stages = some((quoted(stage) for stage in dict.fromkeys(labels(self.cells)) if stage), 12)
        return f"the column has {stages}. " + self.variable.if_not_yes_or_no

    def numbers(
        self, decimal: str | None, table_marks: Callable[[], Collection[str]], separator: str | None
    ) -> NDArray[np.float64]:
        """The values in the variable's unit, with NaN for none. Raises InputError for one out of bounds.

        `decimal` is the mark that the user chose, `table_marks` gives those that the table's other
        numbers show, and `separator` is that of a text file.
        """
        mark, self.factor = decimal or self._mark(table_marks, separator), self._factor()
        about, numbers = self.variable.about, {}
        for cell, value in self.distinct.items():
            readings = value.readings
            if readings and mark not in readings:
                self.refuse(
                    cell,
                    f"{_shown(cell)} does not fit the decimal {MARK_NAMES[mark]} that this column "
                    "is read with",
                )
            number = readings.get(mark, np.nan) * self.factor
            if number == 0 and self.variable.zero_is_missing:
                numbers[cell] = np.nan
                continue
            if about.whole and abs(number - round(number, 0)) < 1e-9:
                number = round(number, 0)
            if readings and not (about.low <= number <= about.high and not (about.whole and number % 1)):
                rate = self.variable.kind in ("fish", "flag") and about.whole and 0 < number < about.high
                advice = (
                    "this estimate needs counts of fish, not rates or shares"
                    if rate
                    else f"use {about.allowed}"
                )
                if number <= 0 or readings[mark] in CODES:
                    advice += ", or say that it stands for no value" + flag("missing", cell_text(cell))
                self.refuse(cell, f"{_shown(cell)} is not allowed; " + advice)
            numbers[cell] = number
        return np.array([numbers[cell] for cell in self.cells], dtype=float)

    def likely_codes(self, values: NDArray[np.float64]) -> list[float]:
        """Numbers such as 999 that lie apart from the rest, or come far more often than those beside them."""
        numbers, counts = np.unique((values[~np.isnan(values)] / self.factor).round(6), return_counts=True)
        real = ~np.isin(numbers, CODES)
        if self.variable.kind == "age":
            real &= ~(np.isin(numbers, AGE_CODES) & (numbers > 2 * numbers[numbers < 77].max(initial=0)))
        if self.variable.kind in ("year", "flag") or self.variable.spread or real.sum() < 3:
            return []
        codes = []
        for code, count in zip(numbers[~real], counts[~real], strict=True):
            # Counts of fish fall steeply, so the largest may well stand alone.
            gap = 1.25 if self.variable.kind != "fish" else 3 if count > 1 or code > 100 else np.inf
            beside = counts[real][np.argsort(np.abs(numbers[real] - code))[:20]]
            if code > gap * numbers[real].max() or count >= 3 * beside.max():
                codes.append(float(code))
        return codes

    def plus_group(self, ages: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which rows pool older fish. A plus on younger ages too only marks a season's new growth."""
        plus = np.array([self.distinct[cell].suffix == "+" for cell in self.cells], dtype=bool)
        return plus & (not plus.any() or ages[plus].min() == np.nanmax(ages))

    def check_years(self, years: NDArray[np.float64]) -> None:
        """Years may be counted from any start, so a slip shows only as a gap."""
        known = np.unique(years[~np.isnan(years)])
        wraps = len(known) > 1 and (known[0], known[-1]) == (0, 99)
        for before, after in pairwise(known):
            if after - before <= (1 if wraps else LONGEST_GAP):
                continue
            odd, other = (
                (before, after) if (years <= before).sum() < (years >= after).sum() else (after, before)
            )
            cell = self.cells[int(np.argmax(years == odd))]
            gap = f"{_shown(cell)} is {after - before:g} years from the next year given, {other:g}"
            if before < FIRST_CALENDAR_YEAR or after > date.today().year + 1:
                self.refuse(cell, f"{gap}; correct it, and write every year with four digits")
            self.warnings.append(f"In column {quoted(self.header)}, {gap}. Check it, since it sways the fit.")

    def _mark(self, table_marks: Callable[[], Collection[str]], separator: str | None) -> str:
        values = list(self.distinct.values())
        doubtful = next((cell for cell, value in self.distinct.items() if value.mark), None)
        if own := marks_shown(values):
            return own.most_common(1)[0][0]
        if doubtful is None:
            return "."
        if len(shown := table_marks()) == 1:
            return next(iter(shown))
        readings = self.distinct[doubtful].readings
        likely = likely_mark(values, self.variable, separator)
        choose = "choose the decimal mark" + flag("decimal")
        if likely is None:
            either = " or ".join(f"{number:.12g}" for number in sorted(readings.values()))
            self.refuse(doubtful, f"{_shown(doubtful)} could be {either}; " + choose)
        mark, guessed = likely
        if guessed:
            self.warnings.append(
                f"In column {quoted(self.header)}, {_shown(doubtful)} is read as "
                f"{readings[mark]:.12g}. If not, " + choose + "."
            )
        return mark

    def _one_unit(self) -> None:
        """Take the unit from the cells if the header has none, and refuse a mixture."""
        filled = {cell: value.suffix.strip("+") for cell, value in self.distinct.items() if value.readings}
        unit = plain(self.unit) or max(tally := Counter(filled.values()), key=tally.__getitem__, default="")
        for cell, suffix in filled.items():
            same = (
                suffix == unit
                or (suffix[:1] == "y" and unit[:1] in ("", "y"))
                or (not suffix and unit[0] == "y")
            )
            if not same and (suffix or not self.unit):
                self.refuse(
                    cell, f"{_shown(cell)} differs in unit from the rest of the column; use one throughout"
                )
        self.unit = self.unit or unit

    def _factor(self) -> float:
        """What takes the column's stated unit to the variable's."""
        self._one_unit()
        unit, stated = plain(self.unit), f"column {quoted(self.header)} is in {self.unit}"
        if self.variable.kind in ("fish", "flag") and self.variable.about.whole and RATE.search(unit):
            raise InputError(f"{stated}; this estimate needs counts of fish, not rates or shares")
        is_biomass = self.variable.may_be_biomass and re.search(BIOMASS, " ".join(words_in(self.header)))
        if self.variable.kind == "fish" and re.search(WEIGHTS, unit) and not is_biomass:
            raise InputError(f"{stated}; this estimate needs numbers of fish, not weights")
        if self.variable.never_in and re.search(self.variable.never_in, unit):
            raise InputError(f"{stated}, so it cannot be the {self.variable.name}; choose another column")
        if self.variable.about.unit == "tonnes" and PER_AREA.search(unit):
            raise InputError(f"{stated}; give the whole lake's tonnes")
        if LOGARITHM.search(unit):
            raise InputError(f"{stated}; give the values themselves, not their logarithms")
        if not self.variable.conversions:
            return 1
        factor = unit_factor(unit, self.variable.conversions, (self.variable.name, *self.variable.aliases))
        if factor is None:
            self.unknown_unit = not (self.variable.may_be_rate and RATE.search(unit))
            self.warnings.append(
                f"The {stated}, which pondo cannot convert, so its values are used as they stand"
                + (" and the estimate cannot go into a lake." if self.unknown_unit else ", as an index.")
            )
            return 1
        if factor != 1:
            self.warnings.append(f"The {stated}, so its values are multiplied by {factor:,.7g}.")
        return factor
