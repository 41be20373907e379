"""What each column of a record holds, whether it has a row a value or a row a year."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

from pondo.fitting.record.cells import AGES
from pondo.fitting.record.words import HEADERS, KINDS, QUALIFIERS, SURVEY, Names, key_of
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


@dataclass
class Column:
    at: int
    title: str
    holds: str  # one of the long layout's headers
    says: dict[str, str] = field(default_factory=dict)  # what its title adds to each of its values
    is_plain: bool = False  # whether its title is just that header
    helpers: dict[str, "Column"] = field(default_factory=dict)  # of a column of values: its cv and so on


def _take(words: list[str], known: Mapping[str, str]) -> str:
    """The meaning of the longest run of words that has one. That run is removed."""
    for length in range(min(len(words), LONGEST_NAME), 0, -1):
        for start in range(len(words) - length + 1):
            run = words[start : start + length]
            if key_of(run[0]) and key_of(run[-1]) and (found := known.get(key_of("".join(run)))):
                del words[start : start + length]
                return found
    return ""


def _words(text: str) -> list[str]:
    return WORDS.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]))


def _with_gears_whole(words: list[str], names: Names) -> list[str]:
    """So that the "harvest" of a gear called "Commercial harvest" is not taken for a kind."""
    for start, end in combinations(range(min(len(words), 2 * LONGEST_NAME) + 1), 2):
        run = words[start:end]
        if len(run) > 1 and all(map(key_of, run)) and key_of("".join(run)) in names.gears:
            return [*words[:start], " ".join(run), *words[end:]]
    return words


def hints_in(title: str, names: Names) -> dict[str, str]:
    """What the name or title of a sheet says about all its values, where it says just one thing."""
    words, hints = _words(BRACKETS.sub(lambda part: part[0] * _is_name(part[1], names), title)), {}
    is_survey = any(key_of(word) in SURVEY for word in words)
    for header, known in (
        ("species", names.species),
        ("kind", KINDS),
        ("gear", {} if is_survey else names.gears),
    ):
        found = set(iter(partial(_take, words, known), ""))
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
    return HEADERS.get(key) or QUALIFIERS.get(re.sub("95|percent|pct", "", key))


def column_titled(at: int, title: str, names: Names) -> Column:
    """ "Gillnet effort (weeks)" holds values, and says their gear, kind and unit."""
    title = title[:200]
    if re.fullmatch(r"\d{4}", title):
        return Column(at, title, "value", {"year": title})
    header, bracketed = plain_header(title), BRACKETS.findall(title)
    is_named = header in ("value", *QUALIFIERS) and any(_is_name(part, names) for part in bracketed)
    if header in ("cv", "se") and not is_named and re.search("%|percent|pct", title, re.IGNORECASE):
        return Column(at, title, "cv", {"unit": "%"}, is_plain=True)
    if header and not is_named:
        stated = {"unit": " ".join(bracketed)} if header == "value" and bracketed else {}
        return Column(at, title, header, stated, is_plain=True)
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
    words = _with_gears_whole(_words(text), names)
    if "%" in words:
        units.append("%")
    says["species"] = _take(words, names.species)
    says["kind"] = _kind_among(words, units)
    says["unit"] = " ".join(units)
    holds = _take(words, QUALIFIERS) or "value"
    idle = ("%", *FILLERS, *(("95",) if holds != "value" else ()))
    whole = " ".join(words)
    says["gear"] = whole if names.gears_in(whole) else " ".join(w for w in words if w.casefold() not in idle)
    if holds == "se" and says["unit"] == "%":
        holds = "cv"
    if names.gears_in(says["gear"]) or key_of(says["gear"]) == "total":
        says["gear column"] = says["gear"]
    if holds == "value" and not says["kind"] and any(key_of(word) in SURVEY for word in words):
        says["usual kind"] = "index"
    return Column(at, title, holds, {header: text for header, text in says.items() if text})


def _kind_among(words: list[str], units: list[str]) -> str:
    """Takes the kind from the words. A spawners' abundance, index or biomass is still of spawners."""
    before = [word.casefold() for word in words]
    kinds = list(iter(partial(_take, list(words), KINDS), ""))
    if "spawners" not in kinds or set(kinds) - {"spawners", "abundance", "index", "biomass"}:
        return _take(words, {key: kind for key, kind in KINDS.items() if kind != "spawners"})
    for _ in kinds:
        _take(words, KINDS)
    if not units and ("biomass" in kinds or "ssb" in before):
        units.append("biomass")
    return "redds" if {"redd", "redds"} & set(before) else "spawners"


def _is_name(text: str, names: Names) -> bool:
    key = key_of(text)
    is_kind = key in KINDS and KINDS[key] != "biomass"  # that is an index's unit
    known = is_kind or key in names.species or key in QUALIFIERS or names.gears_in(text)
    return bool(known or NAMED_AGES.fullmatch(text.strip()))
