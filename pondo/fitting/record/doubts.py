"""Headers with words that pondo does not understand: which are refused, and which fitted with a warning."""

import math
import re
from collections.abc import Mapping, Sequence
from functools import partial

from pondo.fitting.observations import PREY
from pondo.fitting.record.cells import MONTHS
from pondo.fitting.record.headers import BRACKETS, FILLERS, PER, UNCLEAR, log_and_rest, take, words_of
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.words import (
    EFFORT_UNITS,
    FISH,
    KIND_NAMES,
    KINDS,
    OTHER_MEASURES,
    SAMPLING,
    SURVEY,
    SURVEY_WORDS,
    YOUNG,
    Vocabulary,
    key_of,
)
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import plain
from pondo.tables.units import MULTIPLES, TO_SHARE, TO_TONNES, unit_factor

SURVEYS = ("index", "spawners", "abundance", "biomass")
UNIT_WORDS = ("relative", "biomass", "index", "cpue", "adults", "spawners", "redds", "tons", "ssb")
FEWEST_TO_JUDGE = 4  # values, before their pattern says anything


def question_headers(found: Sequence[RecordSeries], names: Vocabulary, said: Messages) -> None:
    # Sums are judged last, once it is known which of their parts are fitted.
    for series in sorted(found, key=lambda series: "total" in series.header.casefold()):
        if series.left_out or not series.entries or series.holds not in ("value", UNCLEAR):
            continue
        try:
            _question(series, found, names, said)
        except InputError as error:
            series.is_refused = True
            said.fault(series.place, str(error))


def _question(series: RecordSeries, found: Sequence[RecordSeries], names: Vocabulary, said: Messages) -> None:
    entry = series.entries[0]
    kind = KINDS.get(key_of(entry.text("kind")))
    if series.holds == UNCLEAR:
        raise InputError(
            "cannot tell what sort of error this is. Correct it to `kind=cv`, `kind=se` (in the values' own "
            "unit) or `kind=log se` (of their logarithm), or leave it out"
        )
    if re.fullmatch(r"\[[A-Z]+\]", series.name) and not series.settled:
        raise InputError("has numbers but no header; head it, or remove any commas inside numbers")
    if "kind" not in entry.cells:
        raise InputError(f"cannot tell what it holds; {_how_to_give_a_kind(series, names)}")
    if log_and_rest(entry.text("unit"))[0] and re.search(r"\+ ?[\d.]", series.header):
        raise InputError("is the logarithm of a value plus a constant; give the values themselves")
    if kind and not series.is_named_by_user:
        _question_words(series, kind, found, names, said)


def _how_to_give_a_kind(series: RecordSeries, names: Vocabulary) -> str:
    name = series.says.get("gear", "")
    if word := take(words_of(name), OTHER_MEASURES):
        return f"{word!r} is no count of fish. Leave it out, or give it a kind ({', '.join(KIND_NAMES)})"
    likeliest = (
        "effort" if tells_of_something_else(name) else "catch" if series.entries[0].text("age") else "index"
    )
    hint = f"did you mean {near!r}? If not, it" if (near := names.nearest_gear(name)) else "it"
    return (
        f"{hint} needs a kind ({', '.join(KIND_NAMES)}). Correct it to one, as in `kind={likeliest}`, "
        "or leave it out"
    )


def _question_words(
    series: RecordSeries, kind: str, found: Sequence[RecordSeries], names: Vocabulary, said: Messages
) -> None:
    entry = series.entries[0]
    if kind == "effort" and names.gears_in(entry.text("gear")) is None and _is_of_a_survey(series, found):
        raise InputError(
            "may be a survey's effort, which takes too few fish to matter. Leave it out if so, or correct it "
            "to `kind=effort` if it is the effort that took the catches"
        )
    name, unit = _words_of_name(series, names), _words_of_unit(series, kind)
    strange = strange_words(" ".join(name if unit == ["n"] else [*name, *unit]))
    extended = _extended(series, found) if name or unit else []
    reason = _other_measure(series, name, unit)
    if not reason and kind != "effort":
        reason = _sampling(series, name, unit, extended)
    if not reason and strange:
        reason = _unlike_a_survey(series, kind, extended)
    if reason:
        raise InputError(
            f"does not look like {_a(kind)}, since {reason}. Leave it out, or correct it to `kind={kind}` "
            "if it is one, or to `kind=cv`, `kind=se` or `kind=log se` if it is an error"
        )
    is_predator = names.species_of(entry.text("species")) != PREY and kind != "biomass"
    if kind in SURVEYS and is_predator and take(list(name), YOUNG):
        if entry.text("age"):
            return
        raise InputError("is of young fish; correct it to give their ages, as in `ages=0-1`, or leave it out")
    if strange and (
        kind in SURVEYS or (kind == "stocked" and not re.fullmatch("(?i)fry|fingerlings?", strange))
    ):
        said.warn(
            series.place,
            f"{quoted(strange)} is not a word that pondo knows, so it was taken for a name, and the column "
            f"was fitted as {_a(kind)}. Confirm that with `kind={kind}`, or leave it out",
        )
    if kind in ("index", "spawners") and _is_a_sum(series, found):
        said.warn(
            series.place, "is the sum of other columns, so the same fish count twice; leave out it or them"
        )


def _is_of_a_survey(effort: RecordSeries, found: Sequence[RecordSeries]) -> bool:
    """Whether its gear has no catch, and has an index or is called a survey."""
    gear = effort.entries[0].text("gear")
    fitted = (series for series in found if series.is_fitted and series.entries)
    kinds = {series.kind for series in fitted if key_of(series.entries[0].text("gear")) == key_of(gear)}
    return "catch" not in kinds and ("index" in kinds or "survey" in gear.casefold())


def _is_a_sum(series: RecordSeries, found: Sequence[RecordSeries]) -> bool:
    if "total" not in series.header.casefold():
        return False
    parts = [
        other.by_year
        for other in found
        if other is not series and other.is_fitted and other.entries and other.table == series.table
        if all(other.entries[0].text(cell) == series.entries[0].text(cell) for cell in ("species", "kind"))
    ]
    sums = [(sum(part.get(year, 0) for part in parts), total) for year, total in series.by_year.items()]
    return len(parts) > 1 and 2 * sum(math.isclose(*pair, rel_tol=0.01) for pair in sums) > len(sums)


def _a(kind: str) -> str:
    if kind in ("abundance", "biomass"):
        return f"the whole lake's {kind}"
    return {
        "index": "an index",
        "catch": "a catch",
        "stocked": "fry stocked",
        "ages": "a sample of ages",
    }.get(kind, kind)


def strange_words(text: str) -> str:
    """Those that are no usual part of a survey's or a gear's name."""
    return " ".join(filter(_is_strange, _without(words_of(text), SURVEY_WORDS)))


def tells_of_something_else(text: str) -> bool:
    """Whether it has a word for another measure, or for the sampling."""
    words = words_of(text)
    return bool(take(list(words), OTHER_MEASURES)) or any(word.casefold() in SAMPLING for word in words)


def _is_strange(word: str) -> bool:
    return word.casefold() not in (*FILLERS, *MONTHS) and bool(key_of(word))


def _without(words: list[str], known: Mapping[str, str]) -> list[str]:
    rest = list(words)
    list(iter(partial(take, rest, known), ""))
    return rest


def _words_of_name(series: RecordSeries, names: Vocabulary) -> list[str]:
    """What is left of its header for a gear or a survey's name, less what its values are for each of."""
    name = series.says.get("gear", "")
    if names.gears_in(name) is not None:
        return []
    words = words_of(name)
    if PER.search(BRACKETS.sub("", series.header)):
        words = [
            word for word in words if not (word.casefold() in ("per", "m", *EFFORT_UNITS) or word.isdigit())
        ]
    return _without(words, names.gears)


def _words_of_unit(series: RecordSeries, kind: str) -> list[str]:
    """An index may be in any unit, so its brackets could hide anything."""
    if kind not in ("index", "spawners") or "unit" in series.settled:
        return []
    _, unit = log_and_rest(series.says.get("unit", ""))
    counted = re.split(r"/|\bper\b", plain(unit))[0].replace("_", " ")
    if (
        counted.strip() == unit.casefold() == "n"
        or unit_factor(counted, [MULTIPLES, TO_TONNES, TO_SHARE], UNIT_WORDS) is None
    ):
        return _without(words_of(counted), KINDS) or words_of(unit if "°" in unit else "")
    return []


def _other_measure(series: RecordSeries, name: list[str], unit: list[str]) -> str:
    """Why its words show it to measure something else, if they do."""
    if word := take(list(name), OTHER_MEASURES) or take(list(unit), OTHER_MEASURES):
        return f"its header has {word!r}"
    if "°" in series.header or "$" in series.header or {"mm", "cm", "inches"} & set(unit):
        return "its header has a unit that fish do not come in"
    if not series.says.get("species") and (fish := take(list(unit), FISH)):
        return f"its header names {fish}"
    return ""


def _sampling(
    series: RecordSeries, name: list[str], unit: list[str], extended: Sequence[RecordSeries]
) -> str:
    """Why it seems to tell how much was sampled: "Survey nets set" does, and "Night set survey" does not."""
    words = [word.casefold() for word in words_of(BRACKETS.sub("", series.header))]
    for word in (word.casefold() for word in _without([*name, *(unit if extended else ())], SURVEY_WORDS)):
        after = words[words.index(word) + 1 :] if word in words else []
        is_in_a_name = bool(after) and ("kind" in series.says or any(later in SURVEY for later in after))
        if word in SAMPLING and not is_in_a_name:
            return f"{word!r} in its header tells of the sampling, not of the fish"
    return ""


def _extended(series: RecordSeries, found: Sequence[RecordSeries]) -> list[RecordSeries]:
    """The columns of its table whose header it only adds words to."""
    words = words_of(series.header.casefold())
    return [
        other
        for other in found
        if other.table == series.table and other.holds == "value" and other.entries
        if 0 < len(stem := words_of(other.header.casefold().partition("(")[0])) < len(words)
        if words[: len(stem)] == stem and len(other.header) < len(series.header)
    ]


def _unlike_a_survey(series: RecordSeries, kind: str, extended: Sequence[RecordSeries]) -> str:
    """What its values show, whatever the words: no change, or the small companion of another column."""
    values = series.by_year
    if kind not in SURVEYS or len(values) < FEWEST_TO_JUDGE:
        return ""
    if len(set(values.values())) == 1 and any(values.values()):
        return "it is the same in every year"
    for other in extended:
        larger = other.by_year
        if values.keys() <= larger.keys() and all(values[year] <= larger[year] / 2 for year in values):
            return f"it adds a word to {quoted(other.header)} and is always far smaller, as an error is"
    return ""
