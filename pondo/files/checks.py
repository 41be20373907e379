"""Every published result that pondo ships, beside its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import pandas as pd

from pondo.files.lakes import bundled_lakes
from pondo.files.reports import report_of
from pondo.files.studies import study_checks
from pondo.fitting.observations import Observation
from pondo.fitting.published import checks
from pondo.model.check import Check
from pondo.model.draws import Sampling
from pondo.model.fitted import unpacked
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
from pondo.model.result import simulate
from pondo.model.summaries import band


@cached_within(2)
def lake_checks(lake: Lake, sampling: Sampling) -> list[Check]:
    """Nothing, for a lake that names no report."""
    report = report_of(lake)
    return checks(lake, report, sampling) if report else []


def all_checks(lake: Lake, sampling: Sampling | None = None) -> list[Check]:
    """The lake's published results, and then every study's."""
    return [*lake_checks(lake, sampling or Sampling()), *study_checks()]


@dataclass(frozen=True)
class Recorded:
    """A row of a record, beside the low, median and high of a model that never saw it and of its fit."""

    series: str
    year: int
    to_year: int
    value: float
    foreseen: list[float]
    fitted: list[float]


@dataclass(frozen=True)
class Outturn:
    """What a bundled lake went on to do. None of it is ever a miss."""

    earlier: Lake
    later: Lake
    rows: list[Recorded]


@cache
def outturns(sampling: Sampling) -> list[Outturn]:
    """One for each bundled fitted lake whose record runs on from a report's lake of the same predators."""
    lakes = bundled_lakes().values()
    return [
        Outturn(earlier, later, list(_recorded(earlier, later, sampling)))
        for earlier in lakes
        for later in lakes
        if later.fit
        and report_of(earlier)
        and later.fit.first_year <= earlier.start_year < later.start_year
        and later.predators.keys() == earlier.predators.keys()
    ]


def _recorded(earlier: Lake, later: Lake, sampling: Sampling) -> Iterator[Recorded]:
    """The indices, scaled to meet their first values, and the catches after those that set the rates."""
    from pondo.fitting.diagnostics import diagnostics_of
    from pondo.fitting.record import read_record, series_name

    assert later.fit
    sampling = sampling.replace(years=later.start_year - earlier.start_year)
    result, scales = simulate(earlier, **dict(sampling)), {}
    fitted = diagnostics_of(later.fit).residuals.set_index(["series", "year", "to_year"]).sort_index()
    prior = Lake.checked(unpacked(later.fit.prior))
    for row in read_record(prior, later.fit.record.encode()).observations:
        if row.by_weight or row.month or row.species not in earlier.fished or row.year < earlier.start_year:
            continue
        if row.kind == "catch" and not row.ages and row.to_year > earlier.first_year:
            by_year = pd.concat(
                result.catch(row.species, gear).loc[row.year : row.to_year] for gear in row.gears
            )
            runs = by_year.sum()
        elif row.kind == "index":
            fish = _fish_of_its_ages(earlier, row, sampling).loc[row.year]
            if row.series not in scales:
                scales[row.series] = row.value / fish
                continue
            runs = fish * scales[row.series]
        else:
            continue
        key = series_name(prior, row), row.year, row.to_year
        limits = fitted.loc[key, ["fitted_low", "fitted", "fitted_high"]].tolist()
        yield Recorded(*key, row.value, band(runs.to_numpy()).tolist(), limits)


def _fish_of_its_ages(lake: Lake, row: Observation, sampling: Sampling) -> pd.DataFrame:
    """The same stock, counted over those ages alone."""
    if row.ages:
        (first, last), path = row.ages, f"predators.{row.species}"
        numbers = lake.fished[row.species].starting_numbers
        counted = {"shape": "table", "shares": [int(first <= age <= last) for age in range(len(numbers))]}
        start = {"value": numbers[first : last + 1].sum()}
        lake = lake.edit({f"{path}.counted": counted, f"{path}.starting_abundance": start})
    return simulate(lake, **dict(sampling)).abundance(row.species)
