"""Numbers as people type them: decimal commas, thousands separators, units and "16+"."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from pondo.model.declared import About
from pondo.tables.header import UNITS
from pondo.tables.sheets import Cell
from pondo.tables.variables import Variable

MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "n.a.",
    "<na>",
    "nan",
    "null",
    "none",
    "nd",
    "missing",
    "?",
    ".",
    "-",
    "--",
}
FLAGS = dict.fromkeys(("yes", "y", "true", "mature", "m", "mat"), 1.0)
FLAGS |= dict.fromkeys(("no", "n", "false", "immature", "i", "imm"), 0.0)
TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\u200b": None, "\ufeff": None})
ANY_NUMBER = Variable("number", About("Number"), kind="age")  # as an age, it may be written 16+
OTHER_MARK = {".": ",", ",": "."}
SUFFIX = re.compile(rf"(.*\d) ?(\+|%|fish|{'|'.join(UNITS)})\.?")
PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(\d*|[1-9]\d{{0,2}}([{other} '])\d{{3}}(\2\d{{3}})*)"
        rf"([{mark}]\d*)?(e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}


@dataclass(frozen=True, slots=True)
class Written:
    """What a cell could mean. A missing value has no readings; text that is no number is not Written."""

    with_point: float | None = None
    with_comma: float | None = None
    suffix: str = ""
    mark: str = ""  # the point or comma of a number that reads both ways, such as 1,234

    @property
    def readings(self) -> dict[str, float]:
        """By decimal mark. Kept as a dict, they would double the memory that a large table takes."""
        readings = {} if self.with_point is None else {".": self.with_point}
        if self.with_comma is not None:
            readings[","] = self.with_comma
        return readings


def plain(text: str) -> str:
    """Text for comparing: trimmed, in small letters, and with ordinary dashes, spaces and digits."""
    # NFKC would turn the footnote mark of "12¹" into a digit.
    if not text.isascii() and not any(unicodedata.category(mark) == "No" for mark in text):
        text = unicodedata.normalize("NFKC", text)
    return text.translate(TYPOGRAPHY).strip().casefold()


def is_missing(cell: Cell) -> bool:
    """Whether a cell is empty, or a usual sign for no value such as NA or a dash."""
    return isinstance(cell, str) and plain(cell) in MISSING


def number_in(cell: Cell) -> float | None:
    """For a cell outside the columns read. One that reads both ways, as 1,234 does, has a decimal point."""
    value = written(cell, ANY_NUMBER)
    return next(iter(value.readings.values()), None) if value else None


def written(cell: Cell, variable: Variable) -> Written | None:
    """What a cell could mean as this variable, under each decimal mark; None if it is no number."""
    if not isinstance(cell, str):
        return Written(cell, cell)
    if len(cell) > 60:
        return None
    text, suffix = plain(cell), ""
    if text in MISSING:
        return Written()
    if variable.kind == "flag" and text.rstrip(".") in FLAGS:
        flag = FLAGS[text.rstrip(".")]
        return Written(flag, flag)
    if parts := SUFFIX.fullmatch(text):
        text, suffix = parts.groups()
    readings = {
        mark: float(re.sub(f"[{OTHER_MARK[mark]} ']", "", text).replace(mark, "."))
        for mark, pattern in PATTERNS.items()
        if pattern.fullmatch(text)
    }
    if not readings or (suffix == "+" and variable.kind != "age"):
        return None
    doubtful_mark = "" if len(set(readings.values())) == 1 else "." if "." in text else ","
    return Written(readings.get("."), readings.get(","), suffix, doubtful_mark)


def marks_shown(values: Iterable[Written]) -> Counter[str]:
    """The decimal marks that some number leaves no doubt about."""
    return Counter(next(iter(readings)) for value in values if len(readings := value.readings) == 1)


def likely_mark(values: list[Written], variable: Variable, separator: str | None) -> tuple[str, bool] | None:
    """For a column like "1,234" with nothing to settle it: its decimal mark and whether that is a guess."""
    doubtful = [value for value in values if value.mark]
    mark = doubtful[0].mark
    if any(value.mark != mark for value in doubtful):
        return None
    sure = [abs(value.readings["."]) for value in values if value.readings and not value.mark]
    as_decimals = max(abs(value.readings[mark]) for value in doubtful)
    # 987 beside 1,234 is far likelier to be 987 and 1234 than 987 and one and a bit.
    neighbours = bool(sure) and 1000 > max(sure) > as_decimals * 1000**0.5
    if separator == ",":
        return None if mark == "." and neighbours else (".", mark == "," and not variable.about.whole)
    if variable.about.high < 1000:
        return mark, False
    if neighbours or (variable.about.whole and (sure or (mark == "," and separator != ";"))):
        return OTHER_MARK[mark], True
    if variable.kind == "fish" and mark == "," and separator != ";":
        return ".", True
    return None
