"""Tables that spread one variable over several columns, such as a column an age or a column a sex."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.tables.dates import date_readings
from pondo.tables.header import Header, name_keys, sex_and_rest, words_in
from pondo.tables.numbers import is_missing, number_in
from pondo.tables.reading import Reading, some
from pondo.tables.rows import read_rows
from pondo.tables.selection import Selection
from pondo.tables.sheets import Cell
from pondo.tables.variables import Spread, Variable

ROWS_LOOKED_AT = 300
NUMBERED = re.compile(r"(\D*?)[ _.-]*(\d{1,3})(?:\.0)?(\+|[ _.]?plus)?(\D*)", re.IGNORECASE)
TICKS = {"y": 1.0, "yes": 1.0, "true": 1.0, "n": 0.0, "no": 0.0, "false": 0.0}
OCCASION = re.compile(r"first|second|third|fourth|fifth|sixth|(seven|eigh|nin|ten|eleven|twelf)th|\d")
TRAIT = re.compile(r"sex|male|matur|dead|died|mort|clip|tag|mark|recap|loss|lost|^(age|id|n|count|freq\w*)$")


def numbered(label: str, stems: str, least: int, may_be_ages: bool = True) -> Spread:
    """Columns such as age3, age4, age5. `stems` matches the words that may stand around the number."""

    def find(names: Sequence[str], below: Sequence[list[Cell]]) -> dict[int, str]:
        families: dict[str, dict[int, str]] = {}
        for at, name in enumerate(names):
            if parts := NUMBERED.fullmatch(name):
                stem = name_keys(f"{parts[1]} {parts[4]}")[0]
                if re.fullmatch(stems, stem):
                    families.setdefault(stem, {})[at] = f"{parts[2]}+" if parts[3] else parts[2]
        found = [family for family in families.values() if len(family) >= least]
        if len(found) != 1:
            return {}
        numbers = sorted(int(age.rstrip("+")) for age in found[0].values())
        steps = [after - before for before, after in pairwise(numbers)]
        in_a_run = 0 not in steps and steps.count(1) >= len(steps) / 2
        return found[0] if in_a_run and not (may_be_ages and _readings_of_one_age(found[0], below)) else {}

    return Spread(label, find, numeric=True)


def _readings_of_one_age(columns: dict[int, str], below: Sequence[list[Cell]]) -> bool:
    """age1, age2 and age3 may be what three people made of the same otolith."""
    rows = [[number_in(row[at]) for at in columns if at < len(row)] for row in below[:ROWS_LOOKED_AT]]
    known = [numbers for row in rows if (numbers := [cell for cell in row if cell is not None])]
    agree = sum(max(row) - min(row) <= 2 and not any(cell % 1 for cell in row) for row in known)
    return len(columns) <= 5 and "1" in columns.values() and agree > 0.7 * len(known)


def a_column_an_age(counts: Variable) -> Variable:
    """The same variable, spread over columns such as age3, X4 or 5+."""
    ages = "(n|no|num|number|count|catch|c|fish)?(of)?(at)?ages?|caa|alter|edad|a|x|y|yrs?|years?olds?"
    stems = f"({ages})?(n|count|catch)?"
    return replace(counts, required=True, spread=numbered("age", stems, 3))


def a_column_a_sex(variable: Variable) -> Variable:
    """Columns such as n_F and n_M. Counts may be headed just Females and Males."""
    alone = variable.kind == "fish"

    def find(names: Sequence[str], _: Sequence[list[Cell]]) -> dict[int, str]:
        known = {name_keys(alias)[0] for alias in (variable.name, *variable.aliases)}
        families: dict[str, dict[int, str]] = {}
        for at, (sex, rest) in enumerate(map(sex_and_rest, names)):
            whole, core = name_keys(rest)
            if sex and (whole in known or core in known or (alone and not core and "mean" not in whole)):
                families.setdefault(whole, {})[at] = sex
        found = [
            family
            for rest, family in families.items()
            if {"female", "male"} <= set(family.values()) or (rest in ("n", "count", "catch") and alone)
        ]
        return found[0] if len(found) == 1 else {}

    return replace(variable, required=True, spread=Spread("sex", find))


def _occasions(names: Sequence[str], below: Sequence[list[Cell]]) -> dict[int, str]:
    def ticked(at: int) -> bool:
        cells = [row[at] for row in below[:ROWS_LOOKED_AT] if at < len(row) and not is_missing(row[at])]
        marks = [TICKS.get(str(cell).casefold(), number_in(cell)) for cell in cells]
        # A column with a slip in it is still a sample, so that the slip is refused and not passed over.
        return sum(mark in (0, 1) for mark in marks) > 0.7 * len(marks)

    columns = [at for at, name in enumerate(names) if name and ticked(at)]
    stems = [re.sub(r"\d+", "#", name.casefold()) for name in names]
    kin = {stems[at] for at in columns if "#" in stems[at]}
    columns = [at for at in range(len(names)) if at in columns or stems[at] in kin]
    counted = [at for at in columns if OCCASION.search(names[at].casefold())]
    if len(counted) < 2:
        counted = [at for at in columns if not TRAIT.search("".join(words_in(names[at])))]
    if len(counted) < 2:
        return {}
    headers = [names[at] for at in counted]
    order: Sequence[object] = counted
    if (dates := date_readings(headers)) and all(re.search(r"\d{4}", name) for name in headers):
        order = dates[0]
    elif len({re.sub(r"\d+", "", name, count=1) for name in headers}) == 1 and (
        headers[0][0].isalpha() or not dates
    ):
        order = [int(re.findall(r"\d+", name)[0]) for name in headers]
    ranks = np.argsort(np.argsort(np.array(order), kind="stable"))
    return {at: str(rank + 1) for at, rank in zip(counted, ranks, strict=True)}


OCCASIONS = Spread("occasion", _occasions, numeric=True)  # columns of 1 and 0, numbered in order of time


def read_wide(
    header: Header, variables: Sequence[Variable], decimal: str | None, selection: Selection
) -> Reading:
    """`read_rows`, with a row for each filled cell of a variable that is spread over several columns.

    What a cell's header says of it goes under the spread's label, which `where` may name too.
    """
    variable = next((candidate for candidate in variables if candidate.spread), None)
    if variable is None or (spread := variable.spread) is None:
        return read_rows(header, variables, decimal, selection)
    labels = spread.find(header.names, header.sheet.rows[header.position + 1 :])
    of_labels = [condition for condition in selection.where if condition.column.casefold() == spread.label]
    for condition in of_labels:
        spelt_out = tuple(sex_and_rest(value)[0] or value for value in condition.values)
        passing, _ = replace(condition, values=spelt_out).passing(
            [label.rstrip("+") for label in labels.values()]
        )
        if not passing:
            raise InputError(f"no column is left with {condition}; there are {some(labels.values())}")
        labels = {at: label for at, label in labels.items() if label.rstrip("+") in passing}
    parts = {at: replace(variable, name=f"{variable.name} {at}", if_missing="keep") for at in labels}
    from_headers = [
        candidate
        for candidate in variables
        if header.chosen.get(candidate.name, "").casefold() == spread.label
        and not header.candidates[candidate.name]
    ]
    reading = read_rows(
        replace(header, candidates=header.candidates | {part.name: [at] for at, part in parts.items()}),
        [
            *(candidate for candidate in variables if candidate not in (variable, *from_headers)),
            *parts.values(),
        ],
        decimal,
        replace(
            selection, where=tuple(condition for condition in selection.where if condition not in of_labels)
        ),
    )
    names, headers = [part.name for part in parts.values()], [header.names[at] for at in labels]
    cells = reading.rows[names].to_numpy()
    down, along = np.nonzero(~np.isnan(cells))
    if not len(down):
        raise InputError(f"the columns {some(map(quoted, headers))} have no values")
    told = pd.Series(list(labels.values()))
    rows = reading.rows.drop(columns=names).iloc[down].assign(**{variable.name: cells[down, along]})
    rows[spread.label] = (told.str.rstrip("+").astype(float) if spread.numeric else told).to_numpy()[along]
    rows = rows.assign(**{named.name: told.to_numpy()[along] for named in from_headers})
    if spread.label == "age":
        rows["plus"] = (told.str.endswith("+") & (not told.str.endswith("+").all())).to_numpy()[along]
    columns = {name: read for name, read in reading.columns.items() if name not in names}
    return replace(
        reading,
        rows=rows,
        others=reading.others.iloc[down],
        columns=columns
        | {variable.name: some(headers, 12)}
        | {named.name: spread.label for named in from_headers},
        units={**reading.units, variable.name: reading.units[names[0]]},
        unknown_units=[
            *{variable.name if unread in names else unread: 0 for unread in reading.unknown_units}
        ],
        notes=[*reading.notes, f"The table has a column for each {spread.label}."],
    )
