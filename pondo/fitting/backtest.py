"""Tests a lake on its own past: from each of many years, fit what was known and forecast what came next."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from pondo.fitting.diagnostics import COLUMNS, about_row
from pondo.fitting.forecast import PastForecasts, forecasts_from
from pondo.fitting.new_lake import settled
from pondo.fitting.observations import PREY, SURVEYS, Observation, Record
from pondo.fitting.record import Tables, kept_record, series_name
from pondo.fitting.refit import before_its_fit
from pondo.fitting.scoring import FEWEST_SURVEYS, ZERO, by_year, can_be_scored, scored
from pondo.fitting.to_fit import lake_and_record
from pondo.fitting.track_record import (
    ALREADY,
    COLLAPSE_COLUMNS,
    FALSE_ALARM,
    FORECAST_COLUMNS,
    MISSED,
    QUIET,
    WARNED,
    WARNING_CHANCE,
    Backtest,
    as_text,
    carrying,
    fingerprint,
    in_order,
    typed,
)
from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.model.fitted import DRAWS, SEED
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.scenario import YEAR
from pondo.model.summaries import band

YEARS_AHEAD = About("Years ahead", "years", 1, 10, whole=True)
USUAL_YEARS, USUAL_DRAWS = 5, 60
# The first forecast rests on twelve years of surveys. A shorter record gives up some of those, to have
# five origins, but under seven the simple forecasts would have no spread worth the name.
YEARS_FITTED, FEWEST_YEARS_FITTED = 12, 7
FEWEST_ORIGINS, ENOUGH_ORIGINS, MOST_ORIGINS = 3, 5, 40
HINDCAST_YEARS = 3
YEARS_NEEDED = FEWEST_YEARS_FITTED + FEWEST_ORIGINS


class FromOneYear(TypedDict):
    """One origin's rows of a `Backtest`, as plain data."""

    forecasts: list[dict[str, Any]]
    collapse: list[dict[str, Any]]
    notes: list[str]


class Backtester:
    """A lake's priors and its record, ready to be tested. Each origin's result depends on no other's."""

    def __init__(
        self,
        prior: Lake,
        record: Record,
        years: int = USUAL_YEARS,
        draws: int = USUAL_DRAWS,
        seed: int = 1,
        first_origin: int | None = None,
    ) -> None:
        self.prior, self.record, self.years, self.draws, self.seed = prior, record, years, draws, seed
        self.surveys: dict[tuple[object, ...], list[Observation]] = {}
        for row in record.observations:
            if row.kind in SURVEYS:
                self.surveys.setdefault(row.series, []).append(row)
        self.values = {series: by_year(rows) for series, rows in self.surveys.items()}
        self.origins = self._origins(first_origin)

    def _origins(self, first_origin: int | None) -> list[int]:
        name, surveyed = self.record.name, [year for values in self.values.values() for year in values.index]
        needs = f"A track record needs surveys that span {YEARS_NEEDED} years"
        if not surveyed:
            raise InputError(f"{needs}: an index, spawners, abundance or biomass. {name} has none.")
        first, last = min(surveyed), max(surveyed)
        if (span := last - first + 1) < YEARS_NEEDED:
            raise InputError(
                f"{needs}, {FEWEST_YEARS_FITTED} to fit and {FEWEST_ORIGINS} to forecast. Those of {name} "
                f"span {span}, from {first} to {last}, so it needs {YEARS_NEEDED - span} more."
            )
        earliest = first + FEWEST_YEARS_FITTED - 1
        if first_origin is not None and not earliest <= first_origin < last:
            raise InputError(f"first_origin: {first_origin} is not allowed; use {earliest} to {last - 1}")
        recorded = {row.to_year for row in self.record.observations}
        usable = [year for year in range(earliest, last) if year in recorded and self._has_a_test(year)]
        if first_origin is not None and usable and first_origin <= usable[-1]:
            return [year for year in usable if year >= first_origin]
        if first_origin is not None and usable:
            raise InputError(f"first_origin: no survey can be forecast from after {usable[-1]}")
        if (lacking := FEWEST_ORIGINS - len(usable)) > 0:
            raise InputError(
                f"A track record forecasts from {FEWEST_ORIGINS} past years or more, and each needs one "
                f"survey made {FEWEST_SURVEYS} times before it and again after it. {name} has "
                f"{len(usable) or 'none'}, so it needs at least {lacking} "
                f"more {'year' if lacking == 1 else 'years'} of surveys."
            )
        count = sum(year >= first + YEARS_FITTED - 1 for year in usable)
        return usable[-min(max(count, ENOUGH_ORIGINS), MOST_ORIGINS) :]

    def _has_a_test(self, origin: int) -> bool:
        return any(
            can_be_scored(values.loc[:origin]) and len(values.loc[origin + 1 : origin + self.years])
            for values in self.values.values()
        )

    def from_year(self, origin: int) -> FromOneYear:
        """Fits the record up to `origin`, and scores what that fit forecasts. It takes a second or two."""
        try:
            found = forecasts_from(
                self.prior, self.record, origin, years=self.years, draws=self.draws, seed=self.seed
            )
        except InputError as error:
            note = f"The record up to {origin} could not be fitted: {error}"
            return {"forecasts": [], "collapse": [], "notes": [note[:600]]}
        forecasts = []
        for row, readings, no_predation in zip(
            found.rows, found.readings, found.without_predation, strict=True
        ):
            known = self.values[row.series].loc[:origin]
            if can_be_scored(known):
                about = {"series": series_name(self.prior, row), "species": row.species, "unit": _unit(row)}
                when = {"origin": origin, "year": row.year, "ahead": row.year - origin, "observed": row.value}
                forecasts.append(about | when | scored(known, row, readings, no_predation))
        return {"forecasts": forecasts, "collapse": self._collapse(origin, found), "notes": []}

    def _collapse(self, origin: int, found: PastForecasts) -> list[dict[str, Any]]:
        """What happened is read from the prey's longest survey, so that the model does not mark itself."""
        candidates = [
            series
            for series, values in self.values.items()
            if self.surveys[series][0].species == PREY and can_be_scored(values.loc[:origin])
            if len(values.loc[origin + 1 : origin + self.years])
        ]
        if not candidates:
            return []
        series = max(candidates, key=lambda series: len(self.values[series].loc[:origin]))
        values = self.values[series].loc[: origin + self.years]
        low, high = self._levels(series, origin)
        is_low = (values == 0) | (values < low)
        last_low, last_high = (
            max(values.index[side & (values.index <= origin)], default=0) for side in (is_low, values > high)
        )
        later = is_low.loc[origin + 1 :]
        ahead, collapsed_in = later.index[-1] - origin, min(later.index[later], default=np.nan)
        chance, happened = round(float(found.collapse[ahead]), 3), bool(later.any())
        if last_low > last_high:
            outcome, collapsed_in = ALREADY, np.nan
        elif chance >= WARNING_CHANCE:
            outcome = WARNED if happened else FALSE_ALARM
        else:
            outcome = MISSED if happened else QUIET
        no_predation = round(float(found.collapse_without_predation[ahead]), 3)
        cells = origin, int(origin + ahead), chance, no_predation, float(collapsed_in), outcome
        return [dict(zip(COLLAPSE_COLUMNS, cells, strict=True))]

    def _levels(self, series: tuple[object, ...], origin: int) -> tuple[float, float]:
        """Collapse and recovery in the survey's unit, from the usual level as known at the origin."""
        prey, known = self.prior.prey, self.values[series].loc[:origin]
        if not isinstance(prey, GompertzPrey):
            return 0.0, 0.0
        usual = known.loc[slice(*prey.usual_years)] if prey.usual_years else known
        is_given = prey.has_tonnes and self.surveys[series][0].kind == "biomass"
        mean = prey.tonnes_of_usual if is_given else float((usual if len(usual) else known).mean())
        return prey.collapse_level.value * mean, prey.recovery_level.value * mean

    def finished(self, parts: Iterable[FromOneYear]) -> Backtest:
        """The track record, from every origin's result."""
        parts = list(parts)
        forecasts = typed([row for part in parts for row in part["forecasts"]], FORECAST_COLUMNS)
        collapse = typed([row for part in parts for row in part["collapse"]], COLLAPSE_COLUMNS)
        notes = tuple(note for part in parts for note in part["notes"])
        if forecasts.empty:
            raise InputError("No past forecast could be made.", *notes[-1:])
        settings = self.years, self.draws, self.seed
        return Backtest(in_order(forecasts), collapse, *settings, notes, _priors=fingerprint(self.prior))


def _unit(row: Observation) -> str:
    if row.kind in ("index", "spawners"):
        return row.kind
    return "t" if row.by_weight or row.kind == "biomass" else "fish"


def hindcast(prior: Lake, record: Record, draws: int, seed: int) -> pd.DataFrame:
    """`Fit.hindcast`: the forecasts from one origin, however short the record."""
    years = min(HINDCAST_YEARS, (record.last_year - prior.start_year) // 2)
    rows: list[list[Any]] = []
    if not years:
        return pd.DataFrame(rows, columns=COLUMNS["hindcast"])
    with suppress(InputError):  # the earlier years cannot be fitted alone
        origin = record.last_year - years
        found = forecasts_from(prior, record, origin, years=years, draws=min(draws, USUAL_DRAWS), seed=seed)
        for row, readings in zip(found.rows, found.readings, strict=True):
            low, median, high = band(readings).tolist()
            known = (
                seen for seen in record.observations if seen.series == row.series and seen.year <= origin
            )
            zero = ZERO * min((seen.value for seen in known if seen.value), default=0)
            inside = low <= (row.value or zero) and row.value <= high
            rows.append([*about_row(prior, row), row.value, low, median, high, inside])
    return pd.DataFrame(rows, columns=COLUMNS["hindcast"])


def as_fitted(lake: Lake) -> tuple[Lake, Record]:
    """A fitted lake's priors, with any edits made since, and the record that it keeps."""
    if not isinstance(lake, Lake):
        raise InputError("lake: is not a Lake; use pondo.load_lake()")
    if lake.fit is None:
        raise InputError(f"{lake.name} has not been fitted, so it keeps no record; give one to test it on")
    prior = before_its_fit(lake)[0]
    return settled(prior, kept_record(prior, lake.fit))


def backtest(
    lake: Lake,
    record: Tables | None = None,
    years: int = USUAL_YEARS,
    *,
    first_origin: int | None = None,
    columns: Mapping[str, str | None] | None = None,
    draws: int = USUAL_DRAWS,
    seed: int = 1,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Backtest:
    """How well the lake would have forecast its own surveys.

    From each of many past years, the origins, it fits only what was known by then, and forecasts each
    survey with the catches and stocking that really followed. It takes about a minute.

    Args:
        lake: A new lake, or any other. A fitted one goes back to its priors.
        record: As for `pondo.fit`, as are `columns`, `sheet`, `decimal` and `encoding`. Its surveys must
            span 10 years. Leave it out to test a fitted lake on its own record.
        years: How far ahead to forecast, up to 10.
        first_origin: By default the twelfth year of surveys, with at least 5 origins and at most 40.
        draws: Of each origin's fit.
        seed: The same seed gives the same result.
        progress: Called with the share that is done.

    Example:
        >>> tested = pondo.backtest(pondo.load_lake("kootenay"))  # doctest: +SKIP
        >>> tested.scores(by="ahead"), tested.collapse, tested.years_ahead  # doctest: +SKIP
        >>> pondo.save_lake(tested.lake, "tested.toml")  # doctest: +SKIP
    """
    years, draws = int(YEARS_AHEAD.named("years", years)), int(DRAWS.named("draws", draws))
    if first_origin is not None:
        first_origin = int(YEAR.named("first_origin", first_origin))
    reading: dict[str, Any] = {"columns": columns, "sheet": sheet, "decimal": decimal, "encoding": encoding}
    if record is None and (given := [name for name, value in reading.items() if value]):
        raise InputError(f"{given[0]}: says how to read a record, but none was given")
    prior, read = as_fitted(lake) if record is None else lake_and_record(lake, record, **reading)
    tester = Backtester(prior, read, years, draws, int(SEED.named("seed", seed)), first_origin)
    parts = []
    for origin in tester.origins:
        parts.append(tester.from_year(origin))
        if progress:
            progress(len(parts) / len(tester.origins))
    result = tester.finished(parts)
    if record is not None:
        return replace(result, notes=(*read.warnings, *result.notes))
    return replace(result, lake=carrying(lake, as_text(result)))
