"""Which fish each observation is of, and how closely it must be met."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from pondo.fitting.equations import ALIVE, CAUGHT, EFFORT, TERM, Seen
from pondo.fitting.observations import Observation
from pondo.fitting.priors import SPARE, Unknowns, samples_of
from pondo.model.ages import Floats
from pondo.model.declared import Input

SURVEY_ERROR = Input(value=0.3, low=0.1, high=0.9)  # the log SD of a series that states none
ERROR_OF_A_ZERO = 1.0
Term = tuple[int, int, int, int, float, float]  # a TERM, less its row


def is_compared(row: Observation, unknowns: Unknowns) -> bool:
    """A zero catch or effort switches its gear off, and a logistic predator's catch is taken as exact."""
    if row.kind == "effort":  # which says nothing of F in a year when it caught nothing
        gears = [unknowns.gears.index(gear) for gear in row.gears]
        return bool(unknowns.stock.is_fished[gears, row.year - unknowns.lake.first_year].any())
    return row.kind != "catch" or (not unknowns.stock.is_logistic and bool(row.value or row.ages))


def elapsed(row: Observation) -> float:
    """The share of its year that had gone: the middle of its month."""
    return (row.month - 0.5) / 12 if row.month else 1.0


def positive(rows: Sequence[Observation]) -> tuple[Floats, Floats]:
    """Values and log errors. A zero is raised to its floor: half the least that its series ever found."""
    least: dict[object, float] = {}
    for row in rows:
        for key in (row.series, row.kind) if row.value else ():
            least[key] = min(least.get(key, np.inf), row.value)
    values = [row.value or least.get(row.series, least.get(row.kind, 1.0)) / 2 for row in rows]
    errors = [row.error if row.value else max(row.error, ERROR_OF_A_ZERO) for row in rows]
    return np.array(values, float), np.array(errors, float)


def seen_in(rows: Sequence[Observation], unknowns: Unknowns, tonnes: Floats) -> Seen:
    """The rows of each sample of ages must be together. `tonnes` is one fish's weight at each age."""
    values, errors = positive(rows)
    totals, ends = Counter[object](), {row.occasion: at + 1 for at, row in enumerate(rows)}
    for row in rows:
        totals[row.occasion] += row.value  # type: ignore[assignment]
    for at, row in enumerate(rows):
        if row.kind == "ages":
            values[at], errors[at] = row.value / totals[row.occasion], row.sample
    terms = [(at, *term) for at, row in enumerate(rows) for term in _terms(row, unknowns, tonnes) if term[4]]
    return Seen(
        terms=np.array(terms, TERM),
        values=values,
        floors=np.where([bool(row.value) for row in rows], 0.0, values),
        errors=errors,
        catchability_at=np.array([unknowns.catchability_at.get(row.series, SPARE) for row in rows], np.int64),
        sample_ends=np.array([ends[row.occasion] if row.kind == "ages" else 0 for row in rows], np.int64),
    )


def curve_of(row: Observation, unknowns: Unknowns) -> int:
    """The selectivity that a survey has from its own ages, or from those of the gear it is named for."""
    if row.kind == "spawners":
        return SPARE
    if row.survey in unknowns.surveys:
        return len(unknowns.gears) + unknowns.surveys.index(row.survey)
    if row.survey in unknowns.gears and samples_of(unknowns.rows, row.survey):
        return unknowns.gears.index(row.survey)
    return SPARE


def _terms(row: Observation, unknowns: Unknowns, tonnes: Floats) -> Iterator[Term]:
    """A year's catch and surveys come from the state labelled with the year before."""
    stock, step = unknowns.stock, row.year - unknowns.lake.first_year
    ages = range(row.ages[0], row.ages[1] + 1) if row.ages else range(stock.start.size)
    weights = tonnes if row.by_weight and row.kind != "effort" else np.ones(stock.start.size)
    for gear in map(unknowns.gears.index, row.gears):
        for year in range(step, step + row.to_year - row.year + 1):
            if row.kind == "effort":
                yield EFFORT, year, 0, gear, 1.0, 0.0
            else:
                yield from (
                    (CAUGHT, year, age, gear, weights[age], 0) for age in ages if stock.curves[gear, age] > 0
                )
    if row.gears:
        return
    curve = curve_of(row, unknowns)
    if row.kind == "spawners":
        weights = weights * stock.maturity
    elif curve == SPARE and not row.ages:
        weights = weights * stock.counted
    for age in ages:
        if not row.month:
            yield ALIVE, step + 1, age, curve, weights[age], 0.0
        elif stock.is_logistic:  # it has no mortality within the year, so draw a line between year ends
            yield ALIVE, step, age, curve, 1 - elapsed(row), 0.0
            yield ALIVE, step + 1, age, curve, elapsed(row), 0.0
        else:
            yield ALIVE, step, age, curve, weights[age], elapsed(row)
