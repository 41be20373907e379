"""How uncertain each value of a record is, as stated or by default."""

import math
import re
from statistics import NormalDist

from pondo.fitting.observations import Observation
from pondo.fitting.record.cells import LARGEST, Entry, tidy
from pondo.fitting.record.headers import log_and_rest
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
BASES = {"ln": math.e, "log10": 10, "log2": 2}


class Default(float):
    """A sample size that the record did not give."""


def log_error(cv: float) -> float:
    return tidy(math.sqrt(math.log1p(max(cv, LEAST_CV) ** 2)))


def cv_of(error: float) -> float:
    return math.sqrt(math.expm1(error**2))


def default_name(observation: Observation) -> str:
    return "catch at age" if observation.kind == "catch" and observation.ages else observation.kind


def default_error(observation: Observation) -> float:
    return log_error(DEFAULT_CV[default_name(observation)])


def value_of(entry: Entry, header: str, counts_fish: bool = False) -> float | None:
    """The value or one of its limits, with any logarithm that its unit names undone."""
    log, _ = log_and_rest(entry.text("unit"))
    if not log:
        return entry.number(header, counts_fish)
    number = entry.number(header, is_signed=True)
    if number is not None and abs(number) * _natural(log) > math.log(LARGEST):
        raise InputError(f"{header} {number:g} is too large for a logarithm; give its unit without {log!r}")
    return None if number is None else math.exp(number * _natural(log))


def _natural(log: str) -> float:
    """What turns such a logarithm into a natural one."""
    if log not in BASES:
        raise InputError("is a logarithm, but of which base? Give its unit as `ln` or `log10`")
    return math.log(BASES[log])


def level_of(entry: Entry, limit: str) -> float | None:
    """The percentage that stands as the unit of the "low" or the "high" limit."""
    found = re.fullmatch(r"([1-9]\d?(\.\d+)?) ?%?", entry.text(f"{limit} unit"))
    return float(found[1]) if found else None


def _deviate(entry: Entry) -> float:
    """How many standard errors each limit lies from the middle."""
    levels = [level for end in ("low", "high") if (level := level_of(entry, end))] or [95]
    low, high = levels[0], levels[-1]
    if low != high and low + high != 100:
        raise InputError(f"its limits are of {low:g}% and {high:g}%; give both at one level")
    if low == high < 50:
        raise InputError(f"its limits are of {low:g}%; give their level of confidence, such as 90%")
    covered = abs(high - low) or high  # two percentiles, or one level
    return Z_95 if covered == 95 else NormalDist().inv_cdf(0.5 + covered / 200)


def error_of(entry: Entry, value: float, counts_fish: bool) -> float | None:
    """The standard deviation of the logarithm, if given. `value` is in the unit of its limits."""
    cv, (log, _) = entry.number("cv"), log_and_rest(entry.text("unit"))
    low, high = (value_of(entry, header, counts_fish) for header in ("low", "high"))
    standard_error, of_log = entry.number("se", counts_fish), entry.number("log se")
    if log and of_log is None:
        of_log = standard_error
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
    elif of_log is not None:
        base = next((name for name in (entry.text("log se unit"), log) if name in BASES), "ln")
        error = max(tidy(of_log * _natural(base)), log_error(0))
    elif value and low is not None and high is not None:
        spread = math.log(high / low) / 2 if low else math.log(high / value)
        error = max(tidy(spread / _deviate(entry)), log_error(0))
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
