"""Finds a table's header, on whichever sheet and row, and the column of each variable."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import zip_longest

from pondo.model.errors import InputError, quoted, unknown
from pondo.tables.messages import flag
from pondo.tables.reading import some
from pondo.tables.sheets import Cell, Sheet, cell_text
from pondo.tables.units import BIOMASS, LENGTHS, TO_YEARS, UNIT_WORD, WEIGHTS
from pondo.tables.variables import Variable

# How far down a header is looked for, in rows and in filled cells, and how much of each name is read.
MOST_TITLE_ROWS, MOST_TITLE_CELLS, MOST_NAME_LETTERS = 60, 6000, 300
NO_COLUMN = "none"
UNITS = (
    *("mm", "cm", "m", "in", "inch", "inches", "g", "grams", "kg", "lb", "lbs", "oz", "t", "mt", "tonnes"),
    *("y", "yr", "yrs", "year", "years", "mo", "months", "days", "thousands", "millions", "m3"),
    *("kgs", "kt", "billions", "um", "μm", "microns"),
)
# Words that do not change what a column holds. "Log", "error" or "rate" would, so nothing looser is tried.
FILLERS = {
    "of",
    "the",
    "fish",
    "total",
    "mean",
    "annual",
    "observed",
    "estimated",
    "est",
    "number",
    "no",
    "num",
    "n",
}
COUNT_WORDS = ("n", "no", "num", "number", "count", "catch")
SEXES = {
    **dict.fromkeys(("f", "fem", "female", "females"), "female"),
    **dict.fromkeys(("m", "male", "males"), "male"),
    **dict.fromkeys(
        ("u", "unk", "unknown", "unsexed", "undetermined", "j", "juv", "juvenile", "juveniles"), "unsexed"
    ),
    **dict.fromkeys(("nd", "undet", "indet", "indeterminate", "unid", "unidentified"), "unsexed"),
    **dict.fromkeys(("i", "imm", "immature"), "immature"),
}
GLUED_UNIT = re.compile(r".(biomass|weight|wgt|wt|kg|cpue|months|days)$")
NAMES_A_UNIT = re.compile(r"kgs?|lbs?|pounds|grams|tonnes|[mc]m|inches|ssb|\w*biomass")
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
BARE_UNIT = re.compile(
    r"(\b(per\b|percent|ln\b|log(\b|\d)|x ?\d|1e\d|10\^|[\d,]*0,?00s?\b"
    r"|k$|hundred|thousand|[mb]illion)|[/%×]).*",
    re.IGNORECASE,
)


def words_in(text: str) -> list[str]:
    """A text's words in small letters with no accents: "TotalLength #" is total, length and number."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " number ")
    plain = "".join(mark for mark in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(mark))
    return re.findall(r"[^\W_]+|%", plain.casefold())


def name_and_unit(header: str) -> tuple[list[str], str]:
    """ "Total Length (mm)" and "total_length_mm" are both (["total", "length"], "mm")."""
    # NFKC alone would make 103 of 10³.
    header = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", header[:200]))
    words, unit = words_in(BRACKETS.sub(" ", header)), " ".join(BRACKETS.findall(header)).strip()
    males = words[-1:] == ["m"] and words[-2:-1] and words[-2] in COUNT_WORDS
    if len(words) > 1 and words[-1] in UNITS and words[-2] != "per" and not (unit or males):
        *words, unit = words
        words = words[:-1] if words[1:] and words[-1] == "in" else words
    elif not unit and len(words) == 3 and words[1] in ("mm", "cm") and words[2] in ("tl", "fl", "sl"):
        unit = words.pop(1)
    return words, unit


@lru_cache(maxsize=MOST_TITLE_CELLS)
def sex_and_rest(header: str) -> tuple[str, str]:
    """ "n_F" is ("female", "n"). The sex is empty if the header names none."""
    spelt_out = header[:200].replace("♀", " female ").replace("♂", " male ")
    words = words_in(re.sub(r"(?i)^n(?=[fmu]$)", "n ", spelt_out))
    named = [word for word in words if word in SEXES]
    return SEXES[named[0]] if named else "", " ".join(word for word in words if word not in named[:1])


def _one_sex(names: Sequence[str]) -> set[int]:
    """The columns that have a twin for the other sex, so that the M of length_M is not metres."""
    parts = [sex_and_rest(name) for name in names]
    twins = {rest for sex, rest in parts if sex == "female"} & {rest for sex, rest in parts if sex == "male"}
    return {at for at, (sex, rest) in enumerate(parts) if sex and rest in twins}


def _implied_unit(header: str, variable: Variable) -> str:
    """What the name of a column says of its unit, as "agemo", "biomass" and "CPUE" do."""
    own = [name_keys(alias)[0] for alias in (variable.name, *variable.aliases)]
    if name_keys(header)[0] in own:
        return ""
    words = name_and_unit(header)[0]
    words += [word.removeprefix(name) for word in words for name in own if len(name) > 2 and word != "aged"]
    words += [end[1] for word in words if (end := GLUED_UNIT.search(word))]
    # A letter alone is more often a label, as in S_t or "G net".
    telling = [word for word in dict.fromkeys(words) if word not in own and UNIT_WORD.fullmatch(word)]
    telling = [word for word in telling if len(word) > 1 or (word != "t" and word != words[0])]
    if variable.kind != "age":  # a count may well be that of one day, or of one length
        telling = [word for word in telling if not re.match("d(ay|ai|$)|mo|week|wk|length", word)]
    is_weight = variable.name == "weight" or variable.about.unit == "tonnes"
    biomass = "" if is_weight else "units of biomass"
    return " ".join(dict.fromkeys(biomass if re.match(BIOMASS, word) else word for word in telling)).strip()


def stated_unit(header: str, variable: Variable) -> str:
    """With any unit outside brackets, as in "Spawners per ha": such a column can still be picked by hand."""
    bare = BARE_UNIT.search(BRACKETS.sub("", header[:200]).replace("_", " ").strip())
    if not (bare and variable.conversions):
        return name_and_unit(header)[1]
    inside = name_and_unit(header)[1]
    return bare[0] if inside.casefold() in bare[0].casefold().split() else f"{bare[0]} {inside}".strip()


@lru_cache(maxsize=MOST_TITLE_CELLS)
def name_keys(name: str) -> tuple[str, str]:
    """A name run together, and again without its fillers."""
    words = name_and_unit(name)[0]
    return "".join(words), "".join(word for word in words if word not in FILLERS)


def letters(column: int) -> str:
    """A column as a spreadsheet names it: A for 0, AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Header:
    """The row of a sheet that names its columns, and which of them could hold each variable."""

    sheet: Sheet
    position: int  # among the sheet's rows
    names: list[str]  # of the columns; a repeated name carries its column's letter
    candidates: dict[str, list[int]]  # the columns that could hold each variable
    chosen: Mapping[str, str]

    def has(self, variables: Sequence[Variable]) -> bool:
        """Whether some column could hold each of the variables that are required."""
        return all(self.candidates[variable.name] for variable in variables if variable.required)

    @property
    def may_span_columns(self) -> bool:
        """Whether the row below reaches under empty cells of this one, as a header's lower row would."""
        below = next(iter(self.sheet.rows[self.position + 1 : self.position + 2]), [])
        return any(cell != "" and not name for name, cell in zip_longest(self.names, below, fillvalue=""))

    def place_of(self, column: str, option: str) -> int:
        """The column that the user means, by its header or by the variable that it holds."""
        found = _named(column, self.names) or self.candidates.get(column.casefold(), [])
        if len(found) != 1:
            names = [self.names[at] for at in found] or [name for name in self.names if name]
            fault = f"{option}: {unknown('column', column, names[:30])}"
            raise InputError(fault, *self.sheet.guess_behind(names))
        return found[0]

    def unit(self, variable: Variable, place: int) -> str:
        """The unit that the header at `place` states or implies for this variable, or "" for none."""
        name = self.names[place]
        unit = name_and_unit(name)[1] if variable.spread else stated_unit(name, variable)
        if variable.spread or place in _one_sex(self.names):
            return "" if unit.casefold() in SEXES or re.fullmatch(TO_YEARS[0][0], unit) else unit
        is_telling = variable.name in self.chosen or NAMES_A_UNIT.fullmatch(name_keys(name)[1])
        implied = _implied_unit(name, variable) if is_telling else ""
        return (
            unit
            if implied in unit or re.search(f"{WEIGHTS}|{LENGTHS}", unit)
            else f"{unit} {implied}".strip()
        )

    def columns(self, variables: Sequence[Variable]) -> dict[str, int]:
        """Each variable's column, or an error for every one that is missing or in doubt."""
        faults, names = [], [name for name in self.names if name]
        for variable in variables:
            found, choose = self.candidates[variable.name], "choose it" + flag(variable.option)
            choice = self.chosen.get(variable.name)
            if choice and not found and (variable.required or choice != NO_COLUMN):
                faults.append(f"{variable.name}: {unknown('column', choice, names[:30])}")
            elif len(found) > 1:
                rivals = " or ".join(quoted(self.names[column]) for column in found[:6])
                faults.append(f"the {variable.name} column could be {rivals}; " + choose)
            elif variable.required and not found:
                row = self.sheet.numbers[self.position]
                faults.append(
                    f"found no {variable.name} column among {some(map(quoted, names))} in row {row}; "
                    + choose
                )
        if faults and not _text_cells(self.sheet.rows[self.position]):
            raise InputError(
                f"has no header; add a first row that names the columns: {variables[0].name} and so on"
            )
        if faults:
            raise InputError(*faults, *self.sheet.guess_behind(names))
        return {name: found[0] for name, found in self.candidates.items() if found}


def _text_cells(row: list[Cell]) -> int:
    return sum(isinstance(cell, str) and bool(re.search(r"[^\W\d]{2}|^[^\W\d]", cell)) for cell in row)


@cache
def _run_together(aliases: tuple[str, ...]) -> frozenset[str]:
    return frozenset("".join(words_in(alias)) for alias in aliases)


def _names_in(row: list[Cell]) -> list[str]:
    return [cell_text(cell[:MOST_NAME_LETTERS] if isinstance(cell, str) else cell) for cell in row]


def _header(sheet: Sheet, position: int, variables: Sequence[Variable], chosen: Mapping[str, str]) -> Header:
    texts = _names_in(sheet.rows[position])
    if position and {"female", "male"} <= {SEXES.get(text.casefold()) for text in texts}:
        # In a header of two rows, a column that is not split by sex is named in the upper.
        upper = _names_in(sheet.rows[position - 1]) + [""] * len(texts)
        texts = [text or above for text, above in zip(texts, upper, strict=False)]
    uses = Counter(texts)
    names = [f"{text} [{letters(at)}]" if text and uses[text] > 1 else text for at, text in enumerate(texts)]
    candidates = {
        name: [] if choice == NO_COLUMN else _named(choice, names) for name, choice in chosen.items()
    }
    taken = {column for found in candidates.values() for column in found} | _one_sex(texts)
    keys = {at: name_keys(text) for at, text in enumerate(texts) if text and at not in taken}

    filled = {at for at in keys if sheet.last_filled.get(at, 0) > position}

    def called(aliases: Sequence[str], among: Iterable[int]) -> list[int]:
        known = _run_together(tuple(aliases))
        return [at for at in sorted(among) if not known.isdisjoint(keys[at])]

    for variable in variables:
        if variable.spread:
            # Rows of data can look like such a header, but only the header is wider than all above it.
            widths = [len(row) - row.count("") for row in sheet.rows[:position]]
            is_widest = len(texts) - texts.count("") > max(widths, default=0)
            candidates[variable.name] = (
                list(variable.spread.find(names, sheet.rows[position + 1 :])) if is_widest else []
            )
        elif variable.name not in chosen:
            candidates[variable.name] = (
                called((variable.name, *variable.aliases), filled) if variable.guessed else []
            )
    guessed = [
        variable
        for variable in variables
        if variable.guessed and variable.name not in chosen and not variable.spread
    ]
    for variable in guessed:
        free = filled - {column for found in candidates.values() for column in found}
        for alias in variable.last_resorts:
            candidates[variable.name] = candidates[variable.name] or called([alias], free)
    for variable in guessed:  # an empty column is taken only so that it can be refused by name
        if variable.required or variable.kind != "label":
            empty = called((variable.name, *variable.aliases, *variable.last_resorts), keys.keys() - filled)
            candidates[variable.name] = candidates[variable.name] or empty
    return Header(
        sheet, position, names, {variable.name: candidates[variable.name] for variable in variables}, chosen
    )


def _named(choice: str, names: Sequence[str]) -> list[int]:
    """The columns with this name: exactly, or else in any case, or else with any spacing or unit."""
    spellings: list[Callable[[str], str]] = [str, str.casefold, lambda name: name_keys(name)[0]]
    for spelt in spellings:
        wanted = spelt(choice)
        if found := [at for at, name in enumerate(names) if wanted and spelt(name) == wanted]:
            return found
    return []


def _possible_headers(sheet: Sheet) -> Iterator[int]:
    """The first rows, less those that plainly go on from the row above: they have numbers where it has."""
    above: set[int] = set()
    cells_tried = 0
    for position, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        numbers = {at for at, cell in enumerate(row) if not isinstance(cell, str) or cell[:1].isdigit()}
        if cells_tried < MOST_TITLE_CELLS and (not numbers or numbers != above):
            cells_tried += len(row) - row.count("")
            yield position
        above = numbers


def _score(header: Header) -> tuple[int, int]:
    matched = {found[0] for found in header.candidates.values() if found}
    return len(matched), _text_cells(header.sheet.rows[header.position])


def find_header(
    sheets: Sequence[Sheet],
    variables: Sequence[Variable],
    chosen: Mapping[str, str] | None = None,
    sheet: str | None = None,
) -> Header:
    """The first row that names the most variables. `chosen` gives columns that the user picked."""
    known = [variable.name for variable in variables]
    chosen = {name: str(column).strip() for name, column in (chosen or {}).items() if column}
    if strangers := [name for name in chosen if name not in known]:
        raise InputError(unknown("variable", strangers[0], known))
    if sheet:
        names = [candidate.name for candidate in sheets if candidate.name]
        sheets = [candidate for candidate in sheets if candidate.name.casefold() == sheet.casefold()]
        if not sheets:
            raise InputError(unknown("sheet", sheet, names))
    best = [
        max(
            (_header(candidate, at, variables, chosen) for at in _possible_headers(candidate)),
            key=_score,
        )
        for candidate in sheets
    ]
    complete = [header for header in best if header.has(variables)]
    if len(complete) > 1:
        names = [quoted(header.sheet.name) for header in complete]
        raise InputError(f"the sheets {some(names)} could each hold the data; choose one" + flag("sheet"))
    return max(complete or best, key=_score)
