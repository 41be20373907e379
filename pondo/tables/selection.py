"""What the user says about a table's rows: which to keep, and what its codes mean."""

import operator
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pondo.model.errors import InputError, quoted
from pondo.tables.dates import date_readings
from pondo.tables.numbers import is_missing, number_in, plain
from pondo.tables.reading import some
from pondo.tables.sheets import Cell, cell_text

CONDITION = re.compile(r"(.+?)\s*(==?|!=|<>|>=?|<=?|≠|≥|≤)\s*(.*)", re.DOTALL)
SPELLINGS = {"==": "=", "<>": "!=", "≠": "!=", "≥": ">=", "≤": "<="}
ORDERINGS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


def identity(cell: Cell) -> Cell:
    """What makes two cells the same: 99 is "99.0", "LKT" is "lkt", and all missing values are alike."""
    if is_missing(cell):
        return ""
    number = number_in(cell)
    return plain(cell_text(cell)).rstrip(".").removesuffix(" 00:00:00") if number is None else number


def listed(given: Any) -> tuple[str, ...]:
    """Values given as "a,b", as a list, or alone."""
    if isinstance(given, Mapping):
        return tuple(f"{column}={code}" for column, values in given.items() for code in listed(values))
    if isinstance(given, Iterable) and not isinstance(given, str):
        return tuple(value for part in given for value in listed(part))
    parts = [] if given is None else re.split("[,;]", str(given))
    return tuple(part.strip() for part in parts if part.strip())


@dataclass(frozen=True)
class Condition:
    """One test that a row must pass, such as year=2023 or age>=3."""

    column: str
    relation: str
    values: tuple[str, ...]  # any of them, for = and !=

    def __str__(self) -> str:
        return f"{self.column}{self.relation}{','.join(self.values)}"

    def passing(self, cells: Sequence[Cell]) -> tuple[set[Cell], list[str]]:
        """Which of these distinct cells meet the condition, and the values asked for that no cell has."""
        if self.relation in ORDERINGS:
            *places, limit = self._on_one_scale([cell for cell in cells if not is_missing(cell)])
            return {
                cell for cell, at in places if at is not None and ORDERINGS[self.relation](at, limit[1])
            }, []
        identities = {cell: identity(cell) for cell in cells}
        if all(re.fullmatch(r"(19|20)\d\d", value) for value in self.values):  # a year, among dates
            filled = [cell for cell in cells if not is_missing(cell)]
            for dates in date_readings([cell_text(cell) for cell in filled])[:1]:
                if not {identity(value) for value in self.values} & set(identities.values()):
                    identities |= {cell: float(date.year) for cell, date in zip(filled, dates, strict=True)}
        present = set(identities.values())
        values = [
            choice
            for value in self.values
            for choice in ([value] if identity(value) in present else listed(value))
        ]
        wanted = {identity(value) for value in values}
        passing = {cell for cell in cells if (identities[cell] in wanted) == (self.relation == "=")}
        return passing, [value for value in values if identity(value) not in present]

    def _on_one_scale(self, cells: list[Cell]) -> list[tuple[Cell, Any]]:
        """The cells and then the limit, as numbers or as dates."""
        limit = self.values[0]
        numbers = [(cell, number_in(cell)) for cell in (*cells, limit)]
        if numbers[-1][1] is not None and any(number is not None for _, number in numbers[:-1]):
            return numbers
        is_year = bool(re.fullmatch(r"\d{4}", limit))
        readings = date_readings([*map(cell_text, cells), *([] if is_year else [limit])])
        if not readings:
            raise InputError(
                f"where: {self.relation} compares numbers or dates, not {quoted(limit)} with "
                f"{some(map(quoted, cells), 3)}; use = or !="
            )
        places: list[int | datetime] = [
            date.year if is_year else date.replace(hour=0, minute=0) for date in readings[0]
        ]
        return list(zip([*cells, limit], [*places, int(limit)] if is_year else places, strict=True))


def conditions(given: Any) -> tuple[Condition, ...]:
    """From "year=2023; age>=3", a list of such, or {"year": 2023, "age": ">=3", "lake": ["A", "B"]}."""
    values: dict[tuple[str, str, str], list[str]] = {}
    for text in _condition_texts(given):
        if not (parts := CONDITION.fullmatch(text.strip())):
            raise InputError(f"where: {quoted(text)} is not allowed; use COLUMN=VALUE, or !=, >= or <=")
        column, value = parts[1].strip("'\""), parts[3].strip("'\"")
        relation = SPELLINGS.get(parts[2], parts[2])
        # No row could equal two values at once, so two for one column mean either.
        values.setdefault((column, relation, value if relation in ORDERINGS else ""), []).append(value)
    return tuple(
        Condition(column, relation, tuple(any_of)) for (column, relation, _), any_of in values.items()
    )


def _condition_texts(given: Any) -> list[str]:
    if isinstance(given, Mapping):
        pairs = [
            (str(column), "" if choice is None else str(choice))
            for column, value in given.items()
            for choice in (value if isinstance(value, Iterable) and not isinstance(value, str) else [value])
        ]
        return [
            column + value if CONDITION.fullmatch(column + value) else f"{column}={value}"
            for column, value in pairs
        ]
    if isinstance(given, Iterable) and not isinstance(given, str):
        parts = list(given)
        if len(parts) in (2, 3) and isinstance(parts[0], str) and not CONDITION.fullmatch(parts[0]):
            return _condition_texts({parts[0]: "".join(map(str, parts[1:]))})
        return [text for part in parts for text in _condition_texts(part)]
    text = "" if given is None else str(given).strip().rstrip(";")
    several = re.split(r"[;\n]|, *(?=[^,=<>]+[=<>])| and ", text)
    return (
        several
        if all(CONDITION.fullmatch(candidate.strip()) for candidate in several)
        else [text]
        if text
        else []
    )


@dataclass(frozen=True)
class Selection:
    """Everything that the user says about a table's rows. The default keeps them all as they are."""

    where: tuple[Condition, ...] = ()
    missing: tuple[str, ...] = ()  # codes for no value, in any column or as "column=code"
    one_per: str | None = None  # a column of identifiers, each of which counts once
    yes: tuple[str, ...] = ()  # the values of a flag that mean yes; all others mean no


ALL_ROWS = Selection()
