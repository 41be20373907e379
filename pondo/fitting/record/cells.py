"""One entry of a monitoring record as it was typed, and the numbers, years and ages in its cells."""

import calendar
import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from pondo.fitting.record.words import EVERY, key_of
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import Written, is_missing, likely_mark, marks_shown, plain, written
from pondo.tables.sheets import Cell, cell_text
from pondo.tables.variables import Variable, fish_count
from pondo.tables.workbooks import UNCOMPUTED

NUMBER = Variable("value", About("Value"))
COUNT = fish_count("value", "Value")
LARGEST = 1e15
AND_OLDER = 10_000  # the last age of "8+", until it is cut to the lake's oldest
AGES = r"(\d{1,3})(?:\.0)?(?: ?(?:-|to|_) ?(\d{1,3})|[ _]?(\+|plus|and older|and up|or older))?"
MONTHS = {
    name.casefold()[:length]: number
    for number, name in enumerate(calendar.month_name)
    for length in (3, 4, 9)
    if name
}


def tidy(number: float) -> float:
    """Without the last bits, which differ with the unit that a value came in."""
    return float(f"{number:.12g}") + 0.0


def is_number(cell: Cell) -> bool:
    value = written(cell, NUMBER)
    return bool(value and value.readings) or cell == UNCOMPUTED


def values_in(cells: Iterable[Cell]) -> list[Written]:
    return [value for cell in dict.fromkeys(cells) if (value := written(cell, NUMBER))]


@dataclass
class Marks:
    """What settles the decimal mark of a series, in the order in which a field file's column is settled."""

    values: list[Written] = field(default_factory=list)
    of_table: Counter[str] = field(default_factory=Counter)
    separator: str | None = None
    chosen: str | None = None
    guess: str = ""  # what was guessed, for a warning
    _found: dict[bool, str | None] = field(default_factory=dict)

    def of(self, value: Written, counts_fish: bool) -> str | None:
        """The mark to read this value with, or None if only the user can tell."""
        if counts_fish not in self._found:
            self._found[counts_fish] = self._shown() or self._likely(counts_fish)
        return self._found[counts_fish] or (None if value.mark else min(value.readings))

    def _shown(self) -> str | None:
        shown = marks_shown(self.values) or (self.of_table if len(self.of_table) == 1 else None)
        return self.chosen or (shown.most_common(1)[0][0] if shown else None)

    def _likely(self, counts_fish: bool) -> str | None:
        doubtful = next((value for value in self.values if value.mark), None)
        likely = doubtful and likely_mark(self.values, COUNT if counts_fish else NUMBER, self.separator)
        if not (doubtful and likely):
            return None
        mark, is_guess = likely
        if is_guess and not (counts_fish and mark == "."):  # fish are whole, so 1,234 of them is thousands
            typed = f"{doubtful.readings[doubtful.mark]:.3f}".replace(".", doubtful.mark)
            self.guess = (
                f"{typed!r} was read as {doubtful.readings[mark]:.12g}; if it is not, "
                "choose the decimal mark (--decimal on the command line)"
            )
        return mark


@dataclass
class Entry:
    """One value and what its row, its column and its sheet say about it, under the long layout's headers."""

    row: int
    place: str
    cells: dict[str, Cell]
    marks: "dict[str, Marks]" = field(default_factory=dict)  # by header

    def text(self, header: str) -> str:
        cell = self.cells.get(header, "")
        return "" if cell == "" or is_missing(cell) else cell_text(cell)

    def number(self, header: str, counts_fish: bool = False, is_signed: bool = False) -> float | None:
        if not self.text(header):
            return None
        cell = self.cells[header]
        if cell == UNCOMPUTED:
            raise InputError(
                "holds a formula with no value; open the file in a spreadsheet and save it again"
            )
        value = written(cell, NUMBER)
        if value is None or (value.suffix == "%" and header not in ("cv", "value")):
            raise InputError(f"{header} {quoted(cell)} is not a number")
        if value.suffix not in ("", "%"):
            raise InputError(f"{header} {quoted(cell)} has a unit in it; put that in a `unit` column")
        mark = self.marks.get(header, Marks()).of(value, counts_fish)
        if mark is None:
            raise InputError(
                f"{header} {quoted(cell)} could be {value.readings['.']:g} or {value.readings[',']:g}; "
                "choose the decimal mark (--decimal on the command line)"
            )
        if mark not in value.readings:
            raise InputError(f"{header} {quoted(cell)} is not a number with the decimal mark {mark!r}")
        number = value.readings[mark]
        if number < 0 and not is_signed:
            raise InputError(f"{header} {number:g} is negative; leave the cell empty if it is not known")
        if not math.isfinite(number) or number > LARGEST:
            raise InputError(f"{header} {quoted(cell)} is too large; the limit is {LARGEST:g}")
        return number

    def years(self) -> tuple[int, int]:
        text, end = plain(self.text("year")), plain(self.text("to_year"))
        if not text:
            raise InputError("needs a year")
        span = re.fullmatch(r"(\d{4}) ?(?:-|to) ?(\d{4})", text)
        if span and not end:
            text, end = span.groups()
        first, last = _whole("year", text), _whole("to_year", end or text)
        if last < first:
            raise InputError(f"to_year {last} is before year {first}")
        return first, last

    def ages(self) -> tuple[int, int] | None:
        text, end = plain(self.text("age")), plain(self.text("to_age"))
        if key_of(text) in EVERY and not end:
            return None
        if not text:
            raise InputError("has a to_age but no age")
        found = re.fullmatch(rf"(?:ages?[ _-]?)?{AGES}", text)
        if not found or (end and (found[2] or found[3])):
            raise InputError(
                f"age {quoted(self.text('age'))} is not one age, a range or an open group such as 8+; "
                "give a range as `age` and `to_age`, since spreadsheets turn 3-5 into a date"
            )
        if found[3] or re.fullmatch(r"\d*\+", end):
            return int(found[1]), AND_OLDER
        first, last = int(found[1]), _whole("to_age", end or found[2] or found[1])
        if last < first:
            raise InputError(f"to_age {last} is below age {first}")
        return first, last

    def month(self) -> int | None:
        text = plain(self.text("month")).rstrip(".")
        if not text:
            return None
        month = int(float(text)) if re.fullmatch(r"\d\d?(\.0+)?", text) else MONTHS.get(text, 0)
        if not 1 <= month <= 12:
            raise InputError(f"month {quoted(self.text('month'))} is not 1 to 12 or a month's name")
        return month


def _whole(header: str, text: str) -> int:
    found = re.fullmatch(r"(\d{1,4}|\d[, ]\d{3})([.,]0{1,2})?", text)
    if not found:
        raise InputError(f"{header} {quoted(text)} is not a whole number of years")
    return int(re.sub(r"\D", "", found[1]))
