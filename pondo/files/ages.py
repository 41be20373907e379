"""Reads numbers at age as they are pasted from a spreadsheet."""

import re

from pondo.analysis.restart import COUNT
from pondo.model.ages import OLDEST_AGE
from pondo.model.declared import About
from pondo.model.errors import InputError

AGE = About("Age", "years", 0, OLDEST_AGE, whole=True)


def numbers_at_age(text: str, first_age: int | None = None) -> dict[int, float]:
    """One count a line from `first_age`, or an age and a count a line. A heading is passed over."""
    lines = [(number, line.strip()) for number, line in enumerate(text.strip().splitlines(), 1)]
    heading = lines.pop(0)[1] if lines and not re.search(r"\d", lines[0][1]) else ""
    if len(lines) > OLDEST_AGE + 1:
        raise InputError(f"has {len(lines):,} lines; the limit is {OLDEST_AGE + 1}")
    # "4,120" is thousands, unless the heading shows that commas part the columns.
    between = r"\s*,\s*" if "," in heading else r"\s*[\t;]\s*|,\s+| +"
    rows = [(number, re.split(between, line)) for number, line in lines]
    if rows and len(rows[0][1]) == 1 and first_age is None:
        raise InputError("say which age is on the first line, or give an age and a count on every line")
    numbers: dict[int, float] = {}
    for at, (number, cells) in enumerate(rows):
        if len(cells) != len(rows[0][1]) or len(cells) > 2:
            raise InputError(f"line {number}: give one count a line, or an age and a count on every line")
        age = int(AGE.named(f"line {number}, age", cells[0])) if len(cells) == 2 else (first_age or 0) + at
        if age in numbers:
            raise InputError(f"line {number}: age {age} is listed twice")
        numbers[age] = COUNT.named(f"line {number}", cells[-1])
    return numbers
