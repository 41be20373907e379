"""Catches and efforts by month, in years that lack some of the months."""

import calendar
import math
from collections.abc import Sequence

from pondo.fitting.record.cells import tidy
from pondo.fitting.record.errors import log_error
from pondo.fitting.record.messages import Messages
from pondo.fitting.record.rows import Row
from pondo.tables.reading import some

LEAST_MISSING = 0.1  # the share of a usual year that is worth a word
RAISED_CV = 0.3


def with_whole_years(rows: Sequence[Row], said: Messages) -> list[Row]:
    """A last year that stops early is raised to a whole year, by the pattern of the years before.

    Any other year that lacks months may have been closed then, so it is only warned of.
    """
    monthly: dict[tuple[object, ...], dict[int, list[Row]]] = {}
    for row in rows:
        if row.part[0]:
            years = monthly.setdefault((*row.observation.series, *row.part[1:]), {})
            years.setdefault(row.observation.year, []).append(row)
    raised: dict[int, Row] = {}
    for years in monthly.values():
        for year, own in years.items():
            others = [other for other in years.values() if other is not own]
            if factor := _checked_year(own, others, year == max(years), said):
                raised |= {id(row): _raised(row, factor) for row in own}
    return [raised.get(id(row), row) for row in rows]


def _months(rows: Sequence[Row]) -> set[int]:
    return {row.part[0] or 0 for row in rows}


def _checked_year(own: list[Row], others: list[list[Row]], is_last: bool, said: Messages) -> float | None:
    """What to raise this year's values by, if by anything."""
    listed, observation = _months(own), own[0].observation
    usual = [
        month for month in range(1, 13) if 2 * sum(month in _months(rows) for rows in others) > len(others)
    ]
    missing = [month for month in usual if month not in listed]
    values = [(row.part[0], row.observation.value) for rows in others for row in rows]
    total = math.fsum(value for _, value in values)
    share = math.fsum(value for month, value in values if month in missing) / (total or 1)
    if share < LEAST_MISSING:
        return None
    lacks = (
        f"the {observation.kind} of {observation.year} is missing the months "
        f"{some([calendar.month_abbr[month] for month in missing], 12)}, "
        f"which hold {share:.0%} of other years'"
    )
    advice = "If there was none in those months, give them as 0"
    stops_early = min(missing) > max(listed) and listed & set(usual)
    if is_last and stops_early and share < 1:
        said.warn(own[0].place, f"{lacks}, so it was raised to a whole year, with a wide error. {advice}")
        return 1 / (1 - share)
    said.warn(
        own[0].place, f"{lacks}, but was taken as the whole year's. {advice}; if unknown, remove the year"
    )
    return None


def _raised(row: Row, factor: float) -> Row:
    error = max(row.observation.error, log_error(RAISED_CV))
    return row.changed(value=tidy(row.observation.value * factor), error=error, error_is_given=True)
