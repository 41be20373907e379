"""What each column of a record holds, whether it has a row a value or a row a year."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pondo.fitting.record_cells import AGES
from pondo.fitting.record_words import HEADERS, KINDS, QUALIFIERS, SURVEY, Names, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import plain

BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
WORDS = re.compile(r"[^\W_]+|[+&%]")
NAMED_AGES = re.compile(rf"(?<![^\W_])(?:ages?[ _.-]?|a(?=\d)){AGES}(?![^\W_])", re.IGNORECASE)
BARE_AGES = re.compile(AGES)
MEASURE = re.compile(
    r"(?<![^\W_])(?:in[ _])?((?:kgs?|kilograms|tonnes|tons|lbs?|pounds|thousands|millions|"
    r"percent|proportions?)(?![^\W_])(?:[ _]of[ _](?:tonnes|tons|kg|pounds|lbs))?"
    r"(?:(?:/|[ _]per[ _]).*)?|m?t$|kt$)",
    re.IGNORECASE,
)
FILLERS = ("of", "the", "by", "in", "for", "fish", "number", "numbers", "no", "annual", "estimated", "value")
IDENTITY = ("species", "kind", "gear", "age")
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


def hints_in(title: str, names: Names) -> dict[str, str]:
    """The species, kind and unit that the name or title of a sheet gives, where it gives just one."""
    words, hints = _words(title), {}
    for header, known in (("species", names.species), ("kind", KINDS)):
        found = set()
        while meaning := _take(words, known):
            found.add(meaning)
        if len(found) == 1:
            hints[header] = found.pop()
        elif header == "kind" and not found and any(key_of(word) in SURVEY for word in words):
            hints[header] = "index"
    if unit := MEASURE.search(title.replace(")", "").strip()):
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
    if (header := plain_header(title)) and (header != "value" or not BRACKETS.search(title)):
        in_percent = header == "cv" and re.search("%|percent|pct", title, re.IGNORECASE)
        named = header in QUALIFIERS and any(_is_name(part, names) for part in BRACKETS.findall(title))
        if not named:
            return Column(at, title, header, {"unit": "%"} if in_percent else {}, is_plain=True)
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
    words = _words(text)
    if "%" in words:
        units.append("%")
    says |= {"unit": " ".join(units), "species": _take(words, names.species), "kind": _take(words, KINDS)}
    holds = _take(words, QUALIFIERS) or "value"
    idle = ("%", *FILLERS, *(("95",) if holds != "value" else ()))
    whole = " ".join(words)
    says["gear"] = whole if names.gears_in(whole) else " ".join(w for w in words if w.casefold() not in idle)
    if holds == "value" and not says["kind"] and any(key_of(word) in SURVEY for word in words):
        says["usual kind"] = "index"
    return Column(at, title, holds, {header: text for header, text in says.items() if text})


def _is_name(text: str, names: Names) -> bool:
    key = key_of(text)
    is_kind = key in KINDS and KINDS[key] != "biomass"  # that is an index's unit
    known = is_kind or key in names.species or key in QUALIFIERS or names.gears_in(text)
    return bool(known or NAMED_AGES.fullmatch(text.strip()))


def attach(helpers: Sequence[Column], values: Sequence[Column]) -> None:
    """Gives each column of errors, samples, units or months to the values that it is about."""
    for helper in sorted(helpers, key=lambda one: one.is_plain):
        owners = [one for one in values if _is_about(helper, one)]
        if helper.is_plain and sum(one.is_plain and one.holds == helper.holds for one in helpers) > 1:
            owners = [one for one in owners if one.at < helper.at][-1:]
            if not owners or helper.holds in owners[0].helpers:
                raise InputError(f"two columns hold the {helper.holds}; remove {quoted(helper.title)}")
        elif helper.holds == "month":
            owners = [one for one in owners if one.says.get("kind") not in ("catch", "effort")] or owners
        elif helper.holds in ("sample", "aged"):
            owners = [one for one in owners if "age" in one.says] or owners
        free = [one for one in owners if helper.holds not in one.helpers]
        kinds = {one.says.get("kind") or one.says.get("usual kind") for one in free}
        is_absolute = helper.holds in ("low", "high", "se")
        if not owners or (len(kinds) > 1 and helper.holds != "month") or (is_absolute and len(free) > 1):
            example = f"{BRACKETS.sub('', (free or values)[-1].title).strip()} {helper.holds}"
            raise InputError(
                f"cannot tell which values column {quoted(helper.title)} belongs to; "
                f"head it with their name, such as {quoted(example)}"
            )
        for owner in free:
            owner.helpers[helper.holds] = helper


def _is_about(helper: Column, values: Column) -> bool:
    def said(column: Column, header: str) -> str:
        text = column.says.get(header) or column.says.get(f"usual {header}", "")
        return key_of(text.replace("+", "plus")).removesuffix("survey")

    return all(said(helper, header) in ("", said(values, header)) for header in IDENTITY)
