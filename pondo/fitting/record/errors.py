"""How uncertain each value of a record is, as stated or by default."""

import math

from pondo.fitting.observations import Observation
from pondo.fitting.record.cells import Entry, tidy
from pondo.model.errors import InputError

DEFAULT_CV = {
    "catch": 0.05,
    "catch at age": 0.2,
    "effort": 0.2,
    "abundance": 0.2,
    "index": 0.25,
    "biomass": 0.2,
    "spawners": 0.25,
    "stocked": 0.05,
}
LEAST_CV = 0.001
LIKELY_PERCENT = 5
MOST_CV = 1000
MOST_DEFAULT_SAMPLE = 200
SAMPLE_OF_SHARES = 50
Z_95 = 1.96


class Default(float):
    """A sample size that the record did not give."""


def log_error(cv: float) -> float:
    return tidy(math.sqrt(math.log1p(max(cv, LEAST_CV) ** 2)))


def cv_of(error: float) -> float:
    return math.sqrt(math.expm1(error**2))


def default_name(one: Observation) -> str:
    return "catch at age" if one.kind == "catch" and one.ages else one.kind


def default_error(observation: Observation) -> float:
    return log_error(DEFAULT_CV[default_name(observation)])


def error_of(entry: Entry, value: float, counts_fish: bool) -> float | None:
    """The standard deviation of the logarithm, if given. `value` is as typed, in the unit of its limits."""
    cv = entry.number("cv")
    low, high, standard_error = (entry.number(header, counts_fish) for header in ("low", "high", "se"))
    if (low is None) != (high is None):
        raise InputError("has only one of `low` and `high`; give both 95% limits")
    if low is not None and high is not None and not low <= value <= high:
        raise InputError(f"value {value:g} is not within its limits, {low:g} to {high:g}")
    if cv is not None and entry.text("cv").endswith("%"):
        error = log_error(cv / 100)
    elif cv is not None and cv >= LIKELY_PERCENT:
        raise InputError(f"cv {cv:g} looks like a percentage; write {cv / 100:g} or {cv:g}%")
    elif cv is not None:
        error = log_error(cv)
    elif value and low is not None and high is not None:
        spread = math.log(high / low) / 2 if low else math.log(high / value)
        error = max(tidy(spread / Z_95), log_error(0))
    elif value and standard_error is not None:
        error = log_error(min(standard_error / value, 2 * MOST_CV))
    else:
        return None
    if error > log_error(MOST_CV):
        raise InputError(f"its error is beyond a cv of {MOST_CV:,}, so it says nothing; remove the row")
    return error


def sample_of(entry: Entry) -> float:
    """The effective size that a row gives its sample, or 0."""
    sample = entry.number("sample", counts_fish=True)
    if sample is None and (aged := entry.number("aged", counts_fish=True)):
        return Default(min(aged, MOST_DEFAULT_SAMPLE))
    if sample == 0 and entry.number("value"):
        raise InputError("sample is 0; give the effective number of fish, or leave it empty")
    return tidy(sample or 0.0)


def default_sample(values: list[float], are_shares: bool) -> Default:
    total, are_whole = math.fsum(values), all(value.is_integer() for value in values)
    if are_shares or (not are_whole and total < 102):  # shares, percentages or catch rates
        return Default(SAMPLE_OF_SHARES)
    return Default(tidy(min(total, MOST_DEFAULT_SAMPLE)))
