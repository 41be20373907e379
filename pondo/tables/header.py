"""Finds a table's header, on whichever sheet and row, and the column of each variable."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pondo.model.errors import InputError, quoted, unknown
from pondo.tables.reading import some
from pondo.tables.sheets import Cell, Sheet, cell_text
from pondo.tables.variables import Variable

MOST_TITLE_ROWS = 60
NO_COLUMN = "none"
UNITS = (
    *("mm", "cm", "m", "in", "inch", "inches", "g", "grams", "kg", "lb", "lbs", "oz", "t", "mt", "tonnes"),
    *("y", "yr", "yrs", "year", "years", "mo", "months", "days", "thousands", "millions", "m3"),
    *("kgs", "kt", "billions"),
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
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
BARE_UNIT = re.compile(
    r"(\b(per\b|percent|ln\b|log(\b|\d)|x ?\d|1e\d|10\^|[\d,]*0,?00s?\b"
    r"|k$|hundred|thousand|[mb]illion)|[/%×]).*",
    re.IGNORECASE,
)


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).replace("#", " number ")
    plain = "".join(mark for mark in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(mark))
    return re.findall(r"[^\W_]+|%", plain.casefold())


def name_and_unit(header: str) -> tuple[list[str], str]:
    """ "Total Length (mm)" and "total_length_mm" are both (["total", "length"], "mm")."""
    # NFKC alone would make 103 of 10³.
    header = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", header[:200]))
    words, unit = _words(BRACKETS.sub(" ", header)), " ".join(BRACKETS.findall(header)).strip()
    if len(words) > 1 and words[-1] in UNITS and words[-2] != "per" and not unit:
        *words, unit = words
        words = words[:-1] if words[1:] and words[-1] == "in" else words
    return words, unit


def stated_unit(header: str, variable: Variable) -> str:
    """With any unit outside brackets, as in "Spawners per ha": such a column can still be picked by hand."""
    bare = BARE_UNIT.search(BRACKETS.sub("", header[:200]).replace("_", " ").strip())
    if not (bare and variable.conversions):
        return name_and_unit(header)[1]
    inside = name_and_unit(header)[1]
    return bare[0] if inside.casefold() in bare[0].casefold().split() else f"{bare[0]} {inside}".strip()


def _keys(name: str) -> tuple[str, str]:
    """A name run together, and again without its fillers."""
    words = name_and_unit(name)[0]
    return "".join(words), "".join(word for word in words if word not in FILLERS)


def letters(column: int) -> str:
    """A column as a spreadsheet names it: A for 0, AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    position: int  # among the sheet's rows
    names: list[str]  # of the columns; a repeated name carries its column's letter
    candidates: dict[str, list[int]]  # the columns that could hold each variable
    chosen: Mapping[str, str]

    def columns(self, variables: Sequence[Variable]) -> dict[str, int]:
        """Each variable's column, or an error for every one that is missing or in doubt."""
        faults, names = [], [name for name in self.names if name]
        for variable in variables:
            found, choose = self.candidates[variable.name], f"choose it ({variable.flag} on the command line)"
            choice = self.chosen.get(variable.name)
            if choice and not found and (variable.required or choice != NO_COLUMN):
                faults.append(f"{variable.name}: {unknown('column', choice, names[:30])}")
            elif len(found) > 1:
                rivals = " or ".join(quoted(self.names[column]) for column in found[:6])
                faults.append(f"the {variable.name} column could be {rivals}; {choose}")
            elif variable.required and not found:
                row = self.sheet.numbers[self.position]
                faults.append(
                    f"found no {variable.name} column among {some(map(quoted, names))} in row {row}; {choose}"
                )
        if faults and not _text_cells(self.sheet.rows[self.position]):
            raise InputError(
                f"has no header; add a first row that names the columns: {variables[0].name} and so on"
            )
        if faults:
            raise InputError(*faults)
        return {name: found[0] for name, found in self.candidates.items() if found}


def _text_cells(row: list[Cell]) -> int:
    return sum(isinstance(cell, str) and bool(re.search(r"[^\W\d]{2}|^[^\W\d]", cell)) for cell in row)


def _header(sheet: Sheet, position: int, variables: Sequence[Variable], chosen: Mapping[str, str]) -> Header:
    texts = [cell_text(cell) for cell in sheet.rows[position]]
    names = [
        f"{text} [{letters(at)}]" if text and texts.count(text) > 1 else text for at, text in enumerate(texts)
    ]
    keys = [_keys(text) for text in texts]

    def where(*tiers: list[bool]) -> list[int]:
        return next(
            ([at for at, hit in enumerate(tier) if hit and names[at]] for tier in tiers if any(tier)), []
        )

    candidates = {}
    for name, choice in chosen.items():
        plain = _keys(choice)[0] or None
        exact, any_case = (
            [one == choice for one in names],
            [one.casefold() == choice.casefold() for one in names],
        )
        candidates[name] = (
            [] if choice == NO_COLUMN else where(exact, any_case, [key == plain for key, _ in keys])
        )
    taken = {column for found in candidates.values() for column in found}
    for variable in variables:
        if variable.name not in chosen:
            known = {
                "".join(_words(alias)) for alias in (variable.name, *variable.aliases) if variable.guessed
            }
            free = [(None, None) if at in taken else pair for at, pair in enumerate(keys)]
            candidates[variable.name] = where([whole in known or core in known for whole, core in free])
    return Header(sheet, position, names, {one.name: candidates[one.name] for one in variables}, chosen)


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
        names = [one.name for one in sheets if one.name]
        sheets = [one for one in sheets if one.name.casefold() == sheet.casefold()]
        if not sheets:
            raise InputError(unknown("sheet", sheet, names))
    best = [
        max(
            (_header(one, at, variables, chosen) for at in range(min(len(one.rows), MOST_TITLE_ROWS))),
            key=_score,
        )
        for one in sheets
    ]
    needed = [variable.name for variable in variables if variable.required]
    complete = [header for header in best if all(header.candidates[name] for name in needed)]
    if len(complete) > 1:
        names = [quoted(header.sheet.name) for header in complete]
        raise InputError(
            f"the sheets {some(names)} could each hold the data; choose one (--sheet on the command line)"
        )
    return max(complete or best, key=_score)
