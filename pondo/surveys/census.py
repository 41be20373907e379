"""A census as samples in order of time, each with the marks that were at large before it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.surveys.captures import read_log
from pondo.surveys.doubts import several_waters, several_years
from pondo.surveys.regression import require
from pondo.surveys.sample_order import long_census
from pondo.surveys.splits import kind_of, labelled, splits
from pondo.tables.dates import NO_YEAR, date_readings, month_named
from pondo.tables.header import words_in
from pondo.tables.messages import advised, flag
from pondo.tables.numbers import number_in
from pondo.tables.reading import Reading, rows_named, some
from pondo.tables.rows import NEEDS_A_VALUE

NO_RECAPTURES = "no marked fish was recaptured, so the data set no upper bound on abundance"
COUNTER = re.compile(
    r"(sampl(e|ing)|occ(asion)?|event|visit|period|trip|night|week|wk|day|doy|pass|time|t|i|run|round|session"
    r"|survey|lift|julian|ordinal|order|sequence|of|year)+(no|nr|num|number|id)?"
)
UNLIKELY_NONE = 7  # with this many recaptures expected, none comes in under one sample of a thousand


def samples(table: Reading) -> Reading:
    """The samples that caught fish."""
    if "group" in table.rows and table.rows["group"].nunique(dropna=False) > 1:
        raise InputError("each group is a census of its own")
    census = _census(table)
    rows = census.rows[census.rows["caught"] > 0]
    require(len(rows), 2, "samples with fish in them")
    if not rows["recaptured"].any():
        raise InputError(NO_RECAPTURES)
    return replace(census, rows=rows)


def _census(table: Reading) -> Reading:
    """Its notes, doubts, warnings and rows left out are only those of making the samples."""
    table = replace(table, doubts=[], notes=[], warnings=[], left_out={})
    if "occasion" in table.columns:
        return _from_log(table)
    if "caught" not in table.rows:
        return replace(table, rows=_from_histories(table))
    table = _in_order(table)
    rows = _filled(table.rows)
    for name in table.places.keys() & set(rows.columns) - {"group"}:
        for row in rows.index[rows[name].isna()]:
            raise InputError(f"{table.cell(name, row)}: {NEEDS_A_VALUE}")
    rows = rows.assign(at_large=_at_large(rows))
    _refuse(rows, rows["recaptured"] > rows["caught"], "there are more recaptures than fish caught")
    _refuse(rows, rows["recaptured"] > rows["at_large"], "there are more recaptures than marks at large")
    return replace(table, rows=rows)


def _from_log(table: Reading) -> Reading:
    log = read_log(table)
    captures, warnings, doubts = log.rows, list(log.warnings), list(log.doubts)
    is_recapture, is_dead = captures["is_recapture"], captures["is_dead"]
    is_marked = captures["is_first"] if "tag" in captures else ~is_recapture
    if "tag" not in captures:
        warnings.append(
            "Found no column of tags, so every unmarked fish was taken to be released with a mark."
        )
    elif lost := sorted(captures.index[is_recapture & captures["fish"].isna()]):
        warnings.append(f"Counted as recaptures that had lost their tags: {rows_named(lost)}.")
    kinds = {
        "caught": True,
        "recaptured": is_recapture,
        "newly_marked": is_marked & ~is_dead,
        "marks_removed": is_recapture & is_dead,
    }
    rows = pd.DataFrame(kinds).mul(captures["count"], axis=0).groupby(captures["sample"]).sum().astype(float)
    added = rows["newly_marked"] - rows["marks_removed"]
    rows["at_large"] = added.cumsum() - added
    rows.insert(0, "sample", [log.samples[number] for number in rows.index])
    if len(rows) < 2:
        raise InputError(
            f"column {quoted(table.columns['occasion'])} makes one sample of all the captures; choose the "
            "column that tells the samples apart" + flag("occasion-column")
        )
    for sample in rows["sample"][rows["recaptured"] > rows["at_large"]]:
        raise InputError(f"sample {quoted(sample)} has more recaptures than there were marks at large")
    whole = rows["sample"][(rows["recaptured"] == rows["caught"]) & (rows["caught"] > 2 * UNLIKELY_NONE)]
    if len(whole):
        doubts.append(
            advised(
                f"Every fish in sample {some(map(quoted, whole))} is a recapture, which makes the estimate "
                "too low if unmarked fish were caught but not logged.",
                "Give each of them a row, with no tag.",
            )
        )
    return replace(table, rows=rows, warnings=warnings, doubts=doubts, notes=log.notes, left_out=log.left_out)


def _from_histories(table: Reading) -> pd.DataFrame:
    rows = table.rows
    if "history" in rows:
        histories = rows["history"].str.replace(r"[ ;]", "", regex=True)
        for row in rows.index[~histories.str.fullmatch("[01]+")]:
            raise InputError(f"{table.cell('history', row)}: give a 1 or a 0 for each sample")
        # A spreadsheet drops the leading zeros of 00101.
        seen = np.array([list(history) for history in histories.str.zfill(histories.str.len().max())]) == "1"
    else:
        seen = rows.pivot(columns="occasion", values="seen").to_numpy() == 1
    counts = rows["count"].groupby(level=0).first().to_numpy() if "count" in rows else np.ones(len(seen))
    if len(seen) > 1 and (counts == seen.sum(axis=1)).all():  # each fish's own captures, added up
        counts = np.ones(len(seen))
    before = seen.cumsum(axis=1) > seen
    found = {"caught": counts @ seen, "recaptured": counts @ (seen & before), "at_large": counts @ before}
    return pd.DataFrame(found)


def _filled(rows: pd.DataFrame) -> pd.DataFrame:
    """The first sample can have no recaptures, and the last one's marks are never looked for."""
    blanks = {"recaptured": 0, "at_large": 0, "newly_marked": -1, "released": -1}
    ends = {name: {rows.index[at]: 0.0} for name, at in blanks.items() if name in rows}
    return rows.fillna({name: pd.Series(end) for name, end in ends.items()})


def _marks_added(rows: pd.DataFrame) -> list[pd.Series]:
    added = [rows["released"] - rows["recaptured"]] if "released" in rows else []
    return added + ([rows["newly_marked"]] if "newly_marked" in rows else [])


def _mark_counts(rows: pd.DataFrame) -> list[pd.Series]:
    """The marks in the lake before each sample, by each column that counts them."""
    counts = [new.cumsum() - new for new in _marks_added(rows)]
    return counts + ([rows["at_large"]] if "at_large" in rows else [])


def _at_large(rows: pd.DataFrame) -> pd.Series:
    for new in _marks_added(rows):
        _refuse(rows, new > rows["caught"] - rows["recaptured"], "more fish were marked than caught unmarked")
    counts = _mark_counts(rows)
    if not counts:
        raise InputError(
            "no column says how many fish carry marks. Choose the column of marked fish released"
            + flag("released-column")
            + ", which is the catch if every fish went back marked, or of fish newly marked"
            + flag("newly-marked-column")
            + ", or of marks at large"
            + flag("at-large-column")
        )
    if not all(counts[0].equals(other) for other in counts):
        raise InputError(
            "the columns that count marks disagree; keep one and set the others to none"
            + flag("at-large-column" if "at_large" in rows else "released-column", "none")
        )
    return counts[0]


def _refuse(rows: pd.DataFrame, impossible: pd.Series, why: str) -> None:
    if impossible.any():
        raise InputError(
            f"row {rows.index[impossible][0]}: {why}; samples must be dated, or in order of time"
        )


def _in_order(table: Reading) -> Reading:
    """Sorted by the first column that tells the time and gives a census that could have happened."""
    table, as_filed = replace(table, doubts=[], notes=[]), list(range(len(table.rows)))

    def is_possible(order: list[int]) -> bool:
        rows = table.rows.iloc[order].fillna({"recaptured": 0})
        return not any((rows["recaptured"] > marks).any() for marks in _mark_counts(rows))

    for column, readings in _times(table):
        orders = list(filter(is_possible, map(_order, readings)))
        if not orders:
            continue
        order = next((possible for possible in orders if possible in (as_filed, as_filed[::-1])), orders[0])
        if order == as_filed:
            return table
        unsure = order != as_filed[::-1] and any(possible != order for possible in orders)
        doubt = advised(
            f"The dates in column {quoted(column)} may have the day or the month first, and were read "
            "so as to span the least time.",
            "To be sure, write the year first.",
        )
        return replace(
            table,
            rows=table.rows.iloc[order],
            others=table.others.iloc[order],
            notes=[f"The samples were put in order of {quoted(column)}."],
            doubts=[doubt] if unsure else [],
        )
    doubts = [
        advised(
            f"The dates in column {quoted(column)} give no possible order, so the samples were taken as they "
            "come.",
            "Check that every sample has a date, such as 2024-05-28.",
        )
        for column, cells in table.others.items()
        if {"date", "datum", "fecha"} & set(words_in(column)) and cells.nunique() > 1
    ]
    return replace(table, doubts=doubts)


def _order(times: list[Any]) -> list[int]:
    """Samples of one day keep their order, which runs backward if the whole file does."""
    places = range(len(times))
    is_backward = times == sorted(times, reverse=True) and times[0] != times[-1]
    return sorted(reversed(places) if is_backward else places, key=times.__getitem__)


def _times(table: Reading) -> Iterator[tuple[str, list[list[Any]]]]:
    """Each column that could order the samples, with the ways in which it can be read. Dates come first."""
    texts = {name: labelled(cells).tolist() for name, cells in table.others.items()}
    texts = {name: cells for name, cells in texts.items() if None not in cells and len(set(cells)) > 1}
    counters: dict[str, list[Any]] = {}
    for name, cells in texts.items():
        numbers = [number_in(re.sub(r"^[^\W\d]+ ?(?=\d)", "", cell)) for cell in cells]
        dates = date_readings(cells) if kind_of(name) == "date" or not any(numbers) else []
        if dates and dates[0][0].year != NO_YEAR:
            yield name, dates
        elif dates or None not in numbers:
            counters[name] = dates[0] if dates else numbers
        elif all(map(month_named, cells)):
            counters[name] = [month_named(cell) for cell in cells]
    years = [values for name, values in counters.items() if kind_of(name) == "year"]
    months = [values for name, values in counters.items() if name.casefold().startswith("mon")]
    for name, values in counters.items():
        if _is_counter(name):
            times = list(zip(*years[:1], *months[:1], values, strict=True))
            falls = sum(after < before for before, after in zip(times, times[1:] + times[:1], strict=True))
            # Weeks 51, 52, 1 and 2 are in order already, and so may be the days of several months.
            wraps = falls == 1 or (name.casefold() == "day" and not months and max(values) in range(32))
            if len(set(times)) == len(times) or kind_of(name) == "date":
                as_filed: list[Any] = list(range(len(times)))
                yield name, [as_filed, times] if wraps and times != sorted(times)[::-1] else [times]
    # Under any other header, numbers that count down to 1 show that the newest sample is first.
    for name, values in counters.items():
        if values == list(range(len(values), 0, -1)):
            yield name, [list(range(len(values))), values]


def _is_counter(header: str) -> bool:
    name = "".join(words_in(header))
    return kind_of(header) == "date" or bool(COUNTER.fullmatch(name[:40]) and kind_of(header) != "year")


def restarts(table: Reading, options: Any) -> Iterator[str]:
    """Doubts a table in which marking seems to begin again, as it does in another year or lake."""
    if "caught" not in table.rows:
        years = long_census if "occasion" in table.columns else several_years
        yield from (*several_waters(table, options), *years(table, options))
        return
    table = _in_order(table)
    rows = table.rows.select_dtypes(float).fillna(0).reset_index(names="row")
    if not (counts := _mark_counts(rows)) or not (effort := rows["caught"] * counts[-1]).any():
        return
    has_none = rows["recaptured"] == 0
    expected = effort * rows["recaptured"].sum() / effort.sum()
    odd = (has_none & (expected > UNLIKELY_NONE)) | (counts[-1] < counts[-1].shift() / 2)
    named = False
    for split in splits(table):
        firsts = ~pd.Series(split.parts).duplicated()
        starts_anew = (has_none | odd)[firsts].iloc[1:].all() and np.bincount(split.parts + 1)[1:].min() > 1
        if starts_anew and (odd[firsts].any() or split.kind in ("year", "water", "date")):
            named = True
            yield advised(
                f"The census starts again with each value of {split}, but was taken as one.", split.advice
            )
    if odd.any() and not named:
        yield advised(
            f"The census seems to start again at row {rows['row'][odd].iloc[0]}, where the marks or their "
            "recaptures fall away.",
            "If so, give one census at a time" + flag("where") + ".",
        )
