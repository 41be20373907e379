"""Dates as people write them. Day and month may stand either way round, so a column is read as a whole."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from pondo.tables.header import words_in
from pondo.tables.numbers import plain

# How each month's name starts in the Germanic and Romance languages.
MONTHS = (
    *("jan|ene|gen", "fe[bv]", "ma[ra]|mrz|mrt", "a[pbv]r", "ma[yijg]|mei", "jui?n|giu", "jui?l|lug"),
    *("aug|ago|aou", "se[pt]", "o[cktu]t", "nov", "de[csz]|dic"),
)
TIME = re.compile(r"(?:t|\b)(\d\d?):(\d\d)(?::\d\d(?:\.\d+)?)? ?([ap]m)?( ?(z|utc|gmt|[+-]\d\d:?\d\d))*")
NO_YEAR = 1604  # a leap year, given to a date that has none
SPREADSHEET_DAY_ZERO = datetime(1899, 12, 30)


def date_readings(texts: Sequence[str]) -> list[list[datetime]]:
    """Each way, if any, in which all of the texts are dates. That with the shortest span comes first."""
    readings = []
    for order in ("dmy", "mdy", "ymd"):
        with suppress(ValueError, OverflowError):
            if (dates := [_date(plain(text), order) for text in texts]) not in readings:
                readings.append(dates)
    return sorted(readings, key=lambda dates: max(dates) - min(dates)) if texts else []


def month_named(text: str) -> int | None:
    """From 1 to 12. The last name counts, since a weekday's can look like one."""
    words = re.findall("[a-z]+", " ".join(words_in(text)))
    found = [at for word in words for at, name in enumerate(MONTHS, 1) if re.match(name, word)]
    return found[-1] if found else None


def _date(text: str, order: str) -> datetime:
    if re.fullmatch(r"[2-6]\d{4}([.,]\d+)?", text):
        return SPREADSHEET_DAY_ZERO + timedelta(float(text.replace(",", ".")))
    time = timedelta()
    if clock := TIME.search(text):
        hour = int(clock[1]) % 12 if clock[3] else int(clock[1])
        if clock[3] == "pm":
            hour += 12
        time, text = timedelta(hours=hour, minutes=int(clock[2])), text.replace(clock[0], " ")
    numbers = re.findall(r"\d+", re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)\b", r"\1 \2 \3", text))
    month = month_named(text) if len(numbers) < 3 else None
    parts = {"m": month} if month else {}
    if numbers and len(numbers[0]) == 4:
        order = "ymd"
    elif len(numbers) + len(parts) == 2:
        order = order.replace("y", "")
    parts |= zip([part for part in order if part not in parts], map(int, numbers), strict=True)
    year = parts.get("y", NO_YEAR)
    if year < 100:
        year += 1900 if year > 68 else 2000
    return datetime(year, parts["m"], parts["d"]) + time
