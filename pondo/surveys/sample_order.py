"""When each sample in a log of captures was taken: their order, and whether they span years."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.errors import InputError, quoted
from pondo.surveys.splits import kind_of, labelled, splits
from pondo.tables.dates import NO_YEAR, date_readings, month_named
from pondo.tables.messages import advised, flag
from pondo.tables.numbers import number_in, plain
from pondo.tables.reading import Reading, some

LONGEST_CENSUS = timedelta(days=300)


@dataclass
class SampleOrder:
    """The samples' names in order of time, and what must be said of that order."""

    names: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def sample_numbers(table: Reading, order: SampleOrder) -> pd.Series:
    """Each row's sample, numbered in order of time. Fills in `order`."""
    if "occasion" not in table.rows:
        order.warnings.append("Found no column of dates, so the rows were taken to be in order of time.")
        return pd.Series(np.arange(len(table.rows)), table.rows.index)
    cells, header = table.rows["occasion"], table.columns["occasion"]
    for row in cells.index[cells == header]:
        raise InputError(f"{table.cell('occasion', row)}: the header comes again; delete this row")
    names = cells.unique().tolist()
    times: dict[str, Any]
    if days := _days(header, names, order):
        times = days
        order.names.extend(_day_name(day) for day in sorted(set(days.values())))
    elif kind_of(header) == "date" and any(number_in(name) is None for name in names):
        odd = next((name for name in names if not date_readings([name])), names[-1])
        raise InputError(
            f"{table.cell('occasion', cells.index[cells == odd][0])}: {quoted(odd)} is not a date like the "
            "others; write each as 2024-05-28"
        )
    else:
        order.names.extend(_by_dates_beside(table, order) or _by_name(header, names, order))
        times = {name: place for place, name in enumerate(order.names)}
    return cells.map(times).rank(method="dense").astype(int) - 1


def _day_name(day: datetime) -> str:
    return f"{day:%d %b}" if day.year < 1700 else f"{day:%Y-%m-%d}"


def _days(header: str, names: list[str], order: SampleOrder) -> dict[str, datetime]:
    """The day of each text, if all are dates."""
    may_be_dates = kind_of(header) == "date" or all(number_in(name) is None for name in names)
    if not (readings := date_readings(names) if may_be_dates else []):
        return {}
    spans = [max(dates) - min(dates) for dates in readings]
    orders = [sorted(range(len(names)), key=dates.__getitem__) for dates in readings]
    if any(order != orders[0] and span < 2 * spans[0] for order, span in zip(orders, spans, strict=True)):
        order.doubts.append(
            advised(
                f"The dates in column {quoted(header)} may have the day or the month first, and were read "
                "so as to span the least time.",
                "To be sure, write the year first.",
            )
        )
    if readings[0][0].year == NO_YEAR and spans[0] > LONGEST_CENSUS:
        order.doubts.append(
            advised(
                f"The dates in column {quoted(header)} were put in order from January.", "Give their years."
            )
        )
    return {
        name: datetime(day.year, day.month, day.day) for name, day in zip(names, readings[0], strict=True)
    }


def _by_dates_beside(table: Reading, order: SampleOrder) -> list[str]:
    """The samples' names in order, if another column dates each of them."""
    for header, cells in table.others.items():
        texts = labelled(cells)
        if kind_of(header) != "date" or not re.search("date|datum|fecha", header.casefold()):
            continue
        if not (days := _days(header, texts.dropna().unique().tolist(), order)):
            continue
        by_sample = pd.to_datetime(texts.map(days)).groupby(table.rows["occasion"].to_numpy())
        spans = by_sample.agg(["min", "median", "max"]).sort_values("median")
        if spans["median"].isna().any() or not spans["median"].is_unique:
            continue
        if (spans["min"].to_numpy()[1:] < spans["median"].to_numpy()[:-1]).any():
            order.doubts.append(
                advised(
                    f"The samples of column {quoted(table.columns['occasion'])} overlap in time.",
                    "If they are not samples, take each date as one" + flag("occasion-column", header) + ".",
                )
            )
        return spans.index.tolist()
    return []


def _by_name(header: str, names: list[str], order: SampleOrder) -> list[str]:
    """Numbers, months, or marking before recapture. Any other names are taken as they come."""
    if (
        all(re.search(r"\d", name) for name in names)
        and len({re.sub(r"[\d.]+", "", name) for name in names}) == 1
    ):
        ordered = sorted(names, key=natural_order)
    elif (
        all(re.match(r"mark|tag|releas|cap|re-?cap|[mr]$", plain(name)) for name in names) and len(names) == 2
    ):
        return sorted(names, key=lambda name: bool(re.match(r"re-?cap|r$", plain(name))))
    elif all(map(month_named, names)):
        ordered = sorted(names, key=lambda name: month_named(name) or 0)
    else:
        ordered = []
    # Weeks 51, 52, 1 and 2 are in order already.
    places = [ordered.index(name) for name in names] if 0 < len(ordered) <= 366 else []
    wraps = sum(after < before for before, after in pairwise(places + places[:1])) == 1 and len(places) > 2
    is_cyclic = bool(re.match("week|month|day", header.casefold())) and wraps and ordered != names
    if ordered and not is_cyclic:
        return ordered
    order.warnings.append(
        f"The samples were taken in the order in which they come: {some(map(quoted, names))}."
    )
    return names


def natural_order(name: str) -> list[Any]:
    """A key that sorts "net 2" before "net 10"."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def long_census(table: Reading, _: Any) -> Iterator[str]:
    """Doubts a log whose samples are years apart, in which time fish are born and die."""
    header, names = table.columns["occasion"], table.rows["occasion"].unique().tolist()
    beside = replace(table, others=table.others.assign(**{header: table.rows["occasion"]}))
    for split in splits(beside):
        if split.kind == "date":
            cells = (
                names if split.column == header else labelled(table.others[split.column]).dropna().unique()
            )
            dates = next(iter(date_readings(list(cells))), None)
            is_long = dates is not None and max(dates) - min(dates) > LONGEST_CENSUS
        else:
            is_long = split.kind == "year"
        if is_long:
            yield advised(
                f"The captures are of several years, by {split}, but were taken as one census.", split.advice
            )
