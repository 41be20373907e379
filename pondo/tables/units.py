"""What a column's stated unit multiplies its values by. A unit counts only if all of it is understood."""

import re
from collections.abc import Iterable

# Patterns for part of a unit, each with its factor. The first match counts.
Scale = tuple[tuple[str, float], ...]


def _power_of_ten(zeros: int) -> str:
    digits = "0" * (zeros % 3) + "[, .']?000" * (zeros // 3)
    bare = f"|{digits}" if zeros % 3 == 0 else ""  # as in '000
    return rf"(x ?)?(1{digits}{bare}|10(\^|\*\*){zeros}|1e\+?0?{zeros})('?s)?"


# "M" is left out: it is written for millions, thousands and males.
MULTIPLES: Scale = (
    *((_power_of_ten(zeros), 10.0**zeros) for zeros in range(12, 0, -1)),
    ("billions?", 1e9),
    ("millions?", 1e6),
    ("thousands?|k", 1e3),
    ("hundreds?", 1e2),
)
# Plain "tons" is left out: it may be short tons.
TO_TONNES: Scale = (
    ("kt|kilotonnes?", 1e3),
    ("m?t|(metric )?tonnes?|metric tons?", 1),
    ("kgs?|kilo(gram(me)?)?s?", 1e-3),
    ("lbs?|pounds?", 4.5359237e-4),
    ("g|gram(me)?s?", 1e-6),
)
TO_YEARS: Scale = (
    ("y|yrs?|years?( old)?|jahren?|ans|a[nñ]os|anni|jaar|år", 1),
    ("mo(n(th)?)?s?|mths?|mnths?|monate?n?|mois|mes(es|i)|maanden", 1 / 12),
    ("weeks?|wks?", 7 / 365.25),
    ("d|days?|daily|dph|tagen?|jours|d[ií]as|giorni|dagen", 1 / 365.25),
)
TO_SHARE: Scale = (("%|percent", 0.01), ("share|proportion|fraction|0-1", 1))
CUBIC_METRES: Scale = ((r"m\^?3|cubic met(re|er)s", 1),)
WEIGHTS = r"\b(kgs?|g|[km]?t|(kilo)?(tonne|ton|gram(me)?)s?|lbs?|pounds|oz)\b"
BIOMASS = r"\b(biomass|ssb|weights?|mass|wg?t)\b"
LENGTHS = r"\b([mc]m|inch(es)?|length)\b"
# What a word of a header, such as the "mo" of "agemo", can say about its unit.
UNIT_WORD = re.compile(
    rf"{WEIGHTS}|{BIOMASS}|{LENGTHS}|{'|'.join(pattern for pattern, _ in TO_YEARS[1:])}"
    r"|cpu?e|rates?|density|percent(age)?|pct|prop(ortion)?|share"
)
NO_SCALE = (
    r"(/ ?|per )(y|yr|year)|ages?[ -]?\d+\+?|(19|20)\d\d|in|of|fish|n|nos?|num|numbers?|counts?|#|total"
    r"|ind|individuals|wet|weight|est|estimated?|observed|wild|hatchery|otoliths?"
)


def unit_factor(unit: str, scales: Iterable[Scale], names: Iterable[str]) -> float | None:
    """For a unit in small letters; None if any of it is unknown. It may repeat the column's `names`."""
    rest, factor = re.sub(r"(?<=[a-z])(?=/)", " ", unit.replace("×", "x")), 1.0

    def whole(pattern: str) -> str:
        return rf"(?<![\w^.])(?<!\d,)(?:{pattern})(?![\w^]|[,.]\d)"

    for scale in scales:
        for pattern, by in scale:
            rest, found = re.subn(whole(pattern), " ", rest, count=1)
            if found:
                factor *= by
                break
    rest = re.sub(whole("|".join([NO_SCALE, *map(re.escape, names)])), " ", rest)
    return None if rest.strip(" ,.;'") else factor
