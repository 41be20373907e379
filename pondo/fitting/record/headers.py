"""What each column of a record holds, whether it has a row a value or a row a year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from pondo.fitting.record.cells import AGES, MONTHS
from pondo.fitting.record.words import (
    EFFORT_UNITS,
    FISH,
    HEADERS,
    INDEXING,
    KINDS,
    PLACES,
    QUALIFIERS,
    SURVEY,
    UNCLEAR_ERRORS,
    Vocabulary,
    key_of,
)
from pondo.tables.numbers import plain

BRACKETS = re.compile(r"[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]")
WORDS = re.compile(r"[^\W_]+|[+&%]")
NAMED_AGES = re.compile(rf"(?<![^\W_])(?:ages?[ _.-]?|a(?=\d)){AGES}(?![^\W_])", re.IGNORECASE)
BARE_AGES = re.compile(AGES)
MEASURE = re.compile(
    r"(?<![^\W_])(?:in[ _])?((?:kgs?|kilograms|tonnes|tons|lbs?|pounds|thousands|millions|"
    r"percent|proportions?)(?![^\W_])(?:[ _]of[ _](?:tonnes|tons|kg|pounds|lbs))?"
    r"(?:(?:/|[ _]per[ _]).*)?|m?t$|kt$)",
    re.IGNORECASE | re.MULTILINE,
)
FILLERS = (
    "of",
    "at",
    "the",
    "by",
    "in",
    "for",
    "fish",
    "number",
    "numbers",
    "no",
    "annual",
    "estimated",
    "value",
)
LONGEST_NAME = 8  # words
LOGARITHM = re.compile(
    r"(?<![^\W_])(?i:(natural[ _]log|log[ _]?(?:10|2|e)|ln|log))(?i:ged|arithm|[ _-](?:scale|transformed))?"
    r"(?:(?![a-z\d])|(?=cpu?e|index|s[de]\b))(?: ?\(([^()]*)\))?"
)
LEVEL = re.compile(
    r"(?<![\d.])(\d\d?(?:\.5)?(?= ?(?:%|percent|pct))|[89]0|95|99)(?![\d+]) ?(?:%|percent|pct)?",
    re.IGNORECASE,
)
PER = re.compile(r"(?:/|(?<![^\W_])per[ _])[ _]*(?:\d[\d,]*[ _]?)?([^\W_]+)", re.IGNORECASE)
NOT_SPAWNERS = {key: kind for key, kind in KINDS.items() if kind != "spawners"}
UNCLEAR = "unclear error"


@dataclass
class SheetColumn:
    at: int
    title: str
    holds: str  # one of the long layout's headers
    says: dict[str, str] = field(default_factory=dict)  # what its title adds to each of its values
    is_plain: bool = False  # whether its title is just that header
    typed: dict[str, str] = field(default_factory=dict)  # what its header said before it was corrected
    helpers: dict[str, "SheetColumn"] = field(default_factory=dict)  # of a column of values: its cv and so on


def take(words: list[str], known: Mapping[str, str]) -> str:
    """The meaning of the longest run of words that has one. That run is removed."""
    for length in range(min(len(words), LONGEST_NAME), 0, -1):
        for start in range(len(words) - length + 1):
            run = words[start : start + length]
            if key_of(run[0]) and key_of(run[-1]) and (found := known.get(key_of("".join(run)))):
                del words[start : start + length]
                return found
    return ""


def words_of(text: str) -> list[str]:
    return WORDS.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))


def _with_gears_whole(words: list[str], names: Vocabulary) -> list[str]:
    """So that the "harvest" of a gear called "Commercial harvest" is not taken for a kind."""
    for start, end in combinations(range(min(len(words), 2 * LONGEST_NAME) + 1), 2):
        run = words[start:end]
        if len(run) > 1 and all(map(key_of, run)) and key_of("".join(run)) in names.gears:
            return [*words[:start], " ".join(run), *words[end:]]
    return words


def hints_in(title: str, names: Vocabulary) -> dict[str, str]:
    """What the name or title of a sheet says about all its values, where it says just one thing."""
    words, hints = words_of(BRACKETS.sub(lambda part: part[0] if _is_name(part[1], names) else "", title)), {}
    is_survey = any(key_of(word) in SURVEY for word in words)
    for header, known in (
        ("species", names.species),
        ("kind", NOT_SPAWNERS),
        ("gear", {} if is_survey else names.gears),
    ):
        if header == "kind" and (kind := _spawners_among(words, [])):
            hints[header] = kind
            continue
        found = set(iter(partial(take, words, known), ""))
        if len(found) == 1:
            hints[header] = found.pop()
    if is_survey:
        name = " ".join(word for word in words if word.casefold() not in (*FILLERS, "age"))
        hints |= {"usual kind": "index", "survey": name}
    if unit := MEASURE.search(title.replace(")", "").replace(" ; ", "\n").strip()):
        hints["unit"] = unit[1]
    return hints


def plain_header(title: str) -> str | None:
    """The long layout's header that this is, whatever it has in brackets."""
    key = key_of(BRACKETS.sub("", title))
    return HEADERS.get(key) or QUALIFIERS.get(re.sub(r"[5-9]\d+|percent|pct", "", key))


def log_and_rest(text: str) -> tuple[str, str]:
    """The logarithm that a header or a unit names, as "ln", "log10", "log2" or "log", and the rest of it."""
    found = LOGARITHM.search(text)
    if not found:
        return "", text
    name = key_of(found[1])
    rest = f"{text[: found.start()]} {found[2] or ''} {text[found.end() :]}"
    return "ln" if name in ("naturallog", "loge") else name, re.sub(r"\(\s*\)|\[\s*\]", "", rest).strip()


def column_titled(at: int, title: str, names: Vocabulary) -> SheetColumn:
    """ "Gillnet effort (weeks)" holds values, and says their gear, kind and unit."""
    title = title[:200]
    column = _column(at, title, names)
    if level := LEVEL.search(title):
        limit = _column(at, re.sub(r"\(\s*\)", "", LEVEL.sub(" ", title)).strip(), names)
        if limit.holds in ("low", "high"):
            column = limit
            column.says["unit"] = f"{level[1]}%"
    log, rest = log_and_rest(title)
    if log and column.holds not in ("low", "high") and not names.gears_in(column.says.get("gear", "")):
        column = _column(at, rest or "value", names)
        if column.holds == "se" or column.says.pop("spread", "") == "sd":
            column.holds, column.says["unit"] = "log se", log
        elif column.holds == "value":
            column.says["unit"] = f"{log} {column.says.get('unit', '')}".strip()
    column.title = title
    return column


def _column(at: int, title: str, names: Vocabulary) -> SheetColumn:
    if re.fullmatch(r"\d{4}", title):
        return SheetColumn(at, title, "value", {"year": title})
    header, bracketed = plain_header(title), BRACKETS.findall(title)
    is_named = header in ("value", *QUALIFIERS) and any(_is_name(part, names) for part in bracketed)
    if header in ("cv", "se") and not is_named and re.search("%|percent|pct", title, re.IGNORECASE):
        return SheetColumn(at, title, "cv", {"unit": "%"}, is_plain=True)
    if header and not is_named:
        stated = {"unit": " ".join(bracketed)} if header == "value" and bracketed else {}
        return SheetColumn(at, title, header, stated, is_plain=True)
    if spread := UNCLEAR_ERRORS.get(key_of(LEVEL.sub("", BRACKETS.sub("", title)))):
        return SheetColumn(at, title, UNCLEAR, {"spread": spread}, is_plain=True)
    says, units, text = {}, [], BRACKETS.sub(" ", title).strip()
    for part in (part.strip() for part in BRACKETS.findall(title)):
        if BARE_AGES.fullmatch(plain(part)):
            says["age"] = part
        elif _is_name(part, names):
            text += f" {part}"
        else:
            units.append(part)
    text = text.replace("–", "-")
    if ages := BARE_AGES.fullmatch(text) or NAMED_AGES.search(text):
        says["age"] = ages.string[ages.start(1) : ages.end()]
        text = f"{text[: ages.start()]} {text[ages.end() :]}".strip()
    if unit := MEASURE.search(text):
        units.append(unit[1].replace("_", " "))
        text = f"{text[: unit.start()]} {text[unit.end() :]}"
    words = _with_gears_whole(words_of(text), names)
    if "%" in words:
        units.append("%")
    says["species"] = species_among(words, names)
    says["kind"] = _spawners_among(words, units) or take(words, NOT_SPAWNERS)
    holds = take(words, QUALIFIERS) or "value"
    if holds == "value" and not names.gears_in(" ".join(words)):
        says["spread"] = take(words, UNCLEAR_ERRORS) or ("error" if "±" in title else "")
        holds = UNCLEAR if says["spread"] else holds
    is_rate = any(key_of(word) in EFFORT_UNITS for word in PER.findall(title))
    if is_rate and says["kind"] == "catch" and not names.gears_in(" ".join(words) if "/" in text else ""):
        says["kind"] = "index"
    if says["kind"] == "effort":
        units += _effort_units(words, names)
    says["month"] = _month_among(words, says["kind"], names)
    says["unit"] = " ".join(units)
    idle = ("%", *FILLERS, *(("95",) if holds != "value" else ()))
    whole = " ".join(words)
    says["gear"] = whole if names.gears_in(whole) else " ".join(w for w in words if w.casefold() not in idle)
    if holds == "se" and says["unit"] == "%":
        holds = "cv"
    if names.gears_in(says["gear"]) or key_of(says["gear"]) == "total":
        says["gear column"] = says["gear"]
    is_indexing = any(key_of(word) in INDEXING for word in words) and not names.gears_in(says["gear"])
    is_survey = any(key_of(word) in SURVEY for word in words)
    if holds == "value" and not says["kind"] and (is_survey or is_indexing or is_rate):
        says["usual kind"] = "index"
    return SheetColumn(at, title, holds, {header: text for header, text in says.items() if text})


def _outside_places(words: list[str]) -> list[str]:
    """With a blank for each word that begins a place's name, as in "Pike Creek" or "May Lake"."""
    following = [*words[1:], ""]
    return ["" if key_of(after) in PLACES else word for word, after in zip(words, following, strict=False)]


def species_among(words: list[str], names: Vocabulary) -> str:
    """Takes a species from the words: a known one's key, or else the name of a fish that is not known."""
    if known := take(words, names.species):
        return known
    free = _outside_places(words)
    left = list(free)
    found = take(left, FISH | names.short_names)
    start = next((at for at, word in enumerate(left) if word != free[at]), len(left))
    del words[start : start + len(free) - len(left)]
    return found


def _spawners_among(words: list[str], units: list[str]) -> str:
    """Takes the kind from the words if it is spawners, as their abundance, index or biomass also is."""
    before = [word.casefold() for word in words]
    kinds = list(iter(partial(take, list(words), KINDS), ""))
    if "spawners" not in kinds or set(kinds) - {"spawners", "abundance", "index", "biomass"}:
        return ""
    for _ in kinds:
        take(words, KINDS)
    if not units and ("biomass" in kinds or "ssb" in before):
        units.append("biomass")
    return "redds" if {"redd", "redds"} & set(before) else "spawners"


def _effort_units(words: list[str], names: Vocabulary) -> list[str]:
    """Takes the "nights" from what is left of "Gillnet effort nights"."""
    is_unit = bool(words) and words[-1].casefold() in EFFORT_UNITS and words[-1].endswith("s")
    is_gear = names.gears_in(" ".join(words)) or key_of(" ".join(words)).endswith("nets")
    return [words.pop()] if is_unit and not is_gear else []


def _month_among(words: list[str], kind: str, names: Vocabulary) -> str:
    """The month that the words name, or the middle one. It stays among them as part of a survey's name."""
    free = [] if names.gears_in(" ".join(words)) else _outside_places(words)
    months = [word for word in free if word.casefold() in MONTHS]
    if not months:
        return ""
    first, last = MONTHS[months[0].casefold()], MONTHS[months[-1].casefold()]
    if kind in ("catch", "effort", "stocked", "abundance", "biomass"):
        words[:] = [word for word in words if word not in months]
    return str((first + (last - first) % 12 // 2 - 1) % 12 + 1)


def _is_name(text: str, names: Vocabulary) -> bool:
    key = key_of(text)
    is_kind = key in KINDS and KINDS[key] != "biomass" and key != "ssb"  # those are an index's unit
    is_error = key in QUALIFIERS or key_of(LEVEL.sub("", text)) in UNCLEAR_ERRORS
    known = is_kind or is_error or names.species_of(text) or key in MONTHS or names.gears_in(text)
    return bool(known or NAMED_AGES.fullmatch(text.strip()))
