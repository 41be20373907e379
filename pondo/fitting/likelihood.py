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


def is_compared(one: Observation, unknowns: Unknowns) -> bool:
    """A zero catch or effort switches its gear off, and a logistic predator's catch is taken as exact."""
    if one.kind == "effort":  # which says nothing of F in a year when it caught nothing
        gears = [unknowns.gears.index(gear) for gear in one.gears]
        return bool(unknowns.stock.is_fished[gears, one.year - unknowns.lake.first_year].any())
    return one.kind != "catch" or (not unknowns.stock.is_logistic and bool(one.value or one.ages))


def elapsed(one: Observation) -> float:
    """The share of its year that had gone: the middle of its month."""
    return (one.month - 0.5) / 12 if one.month else 1.0


def positive(rows: Sequence[Observation]) -> tuple[Floats, Floats]:
    """Values and log errors. A zero is raised to its floor: half the least that its series ever found."""
    least: dict[object, float] = {}
    for one in rows:
        for key in (one.series, one.kind) if one.value else ():
            least[key] = min(least.get(key, np.inf), one.value)
    values = [one.value or least.get(one.series, least.get(one.kind, 1.0)) / 2 for one in rows]
    errors = [one.error if one.value else max(one.error, ERROR_OF_A_ZERO) for one in rows]
    return np.array(values, float), np.array(errors, float)


def seen_in(rows: Sequence[Observation], unknowns: Unknowns, tonnes: Floats) -> Seen:
    """The rows of each sample of ages must be together. `tonnes` is one fish's weight at each age."""
    values, errors = positive(rows)
    totals, ends = Counter[object](), {one.occasion: at + 1 for at, one in enumerate(rows)}
    for one in rows:
        totals[one.occasion] += one.value  # type: ignore[assignment]
    for at, one in enumerate(rows):
        if one.kind == "ages":
            values[at], errors[at] = one.value / totals[one.occasion], one.sample
    terms = [(at, *term) for at, one in enumerate(rows) for term in _terms(one, unknowns, tonnes) if term[4]]
    return Seen(
        terms=np.array(terms, TERM),
        values=values,
        floors=values * [not one.value for one in rows],
        errors=errors,
        catchability_at=np.array([unknowns.catchability_at.get(one.series, SPARE) for one in rows], np.int64),
        sample_ends=np.array([ends[one.occasion] * (one.kind == "ages") for one in rows], np.int64),
    )


def curve_of(one: Observation, unknowns: Unknowns) -> int:
    """The selectivity that a survey has from its own ages, or from those of the gear it is named for."""
    if one.kind == "spawners":
        return SPARE
    if one.survey in unknowns.surveys:
        return len(unknowns.gears) + unknowns.surveys.index(one.survey)
    if one.survey in unknowns.gears and samples_of(unknowns.rows, one.survey):
        return unknowns.gears.index(one.survey)
    return SPARE


def _terms(one: Observation, unknowns: Unknowns, tonnes: Floats) -> Iterator[Term]:
    """A year's catch and surveys come from the state labelled with the year before."""
    stock, step = unknowns.stock, one.year - unknowns.lake.first_year
    ages = range(one.ages[0], one.ages[1] + 1) if one.ages else range(stock.start.size)
    weights = tonnes if one.by_weight and one.kind != "effort" else np.ones(stock.start.size)
    for gear in map(unknowns.gears.index, one.gears):
        for year in range(step, step + one.to_year - one.year + 1):
            if one.kind == "effort":
                yield EFFORT, year, 0, gear, 1.0, 0.0
            else:
                yield from (
                    (CAUGHT, year, age, gear, weights[age] * (stock.curves[gear, age] > 0), 0) for age in ages
                )
    if one.gears:
        return
    curve = curve_of(one, unknowns)
    if one.kind == "spawners":
        weights = weights * stock.maturity
    elif curve == SPARE and not one.ages:
        weights = weights * stock.counted
    for age in ages:
        if not one.month:
            yield ALIVE, step + 1, age, curve, weights[age], 0.0
        elif stock.is_logistic:  # it has no mortality within the year, so draw a line between year ends
            yield ALIVE, step, age, curve, 1 - elapsed(one), 0.0
            yield ALIVE, step + 1, age, curve, elapsed(one), 0.0
        else:
            yield ALIVE, step, age, curve, weights[age], elapsed(one)
