"""Fits a lake to its monitoring record."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pondo.fitting.backtest import hindcast
from pondo.fitting.diagnostics import Diagnostics, diagnose
from pondo.fitting.findings import findings_of
from pondo.fitting.fitted_lake import fitted_lake
from pondo.fitting.fitter import Fitter, one_blas_thread
from pondo.fitting.forecast import Future, survey_named
from pondo.fitting.posterior import Posterior, PredatorDraws
from pondo.fitting.record import Tables, columns_table
from pondo.fitting.to_fit import lake_and_record
from pondo.model.ages import OLDEST_AGE, Floats
from pondo.model.declared import About
from pondo.model.errors import InputError, unknown
from pondo.model.fitted import DRAWS, SEED, Fitted
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey, no_tonnes

DRAWS_IN_A_BATCH = 50
YEARS_AHEAD = About("Years ahead", "years", 1, 50, whole=True)
AGE = About("Age", "years", 0, OLDEST_AGE, whole=True)


@dataclass(frozen=True, eq=False)
class Fit:
    """Tables of the past have a row a year and a column a draw. `lake` starts where the record ends."""

    lake: Lake = field(repr=False)
    _posterior: Posterior = field(repr=False)
    _found: Diagnostics = field(repr=False)

    def abundance(self, predator: str) -> pd.DataFrame:
        """The `predator`'s counted fish at the end of each year, from the start year before the fit."""
        return self._table(self._draws(predator).abundance)

    def numbers(self, predator: str, ages: tuple[int | None, int | None] | int = (0, None)) -> pd.DataFrame:
        """All the `predator`'s fish from the first of `ages` to the last; None is no limit."""
        numbers = self._draws(predator).numbers
        ends = ages if isinstance(ages, tuple | list) else (ages, ages)
        if len(ends) != 2:
            raise InputError("ages: give the first and the last, such as (8, None)")
        first, last = (
            int(AGE.named("ages", ends[0] or 0)),
            int(AGE.named("ages", OLDEST_AGE if ends[1] is None else ends[1])),
        )
        if first > min(last, numbers.shape[2] - 1):
            raise InputError(
                f"ages: {predator} has none from {first} to {last}; its oldest is {numbers.shape[2] - 1}"
            )
        return self._table(numbers[..., first : last + 1].sum(axis=2))

    def catch(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """The `predator`'s fish taken in each year from the first, by one gear or by all."""
        return self._by_gear(predator, self._draws(predator).catch, gear)

    def fishing(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """F on the `predator`'s fully selected fish in each year; with no gear, the sum over gears."""
        return self._by_gear(predator, self._draws(predator).fishing, gear)

    def prey_biomass(self) -> pd.DataFrame:
        """Tonnes at the end of each year. An InputError if neither lake nor record has the prey's tonnes."""
        tonnes = self._posterior.tonnes_of_course
        if tonnes is None:
            raise InputError(no_tonnes(self.lake.prey.label))
        return self._table(self._posterior.prey.course * tonnes)

    def prey_level(self) -> pd.DataFrame:
        """The prey at each year's end, over their usual level; or for Hansen's, their first biomass."""
        prey = self._posterior.fitter.lake.prey
        return self._table(
            self._posterior.prey.course
            / (1 if isinstance(prey, GompertzPrey) else prey.starting_biomass.value)
        )

    def forecast(self, species: str, survey: str | None = None, years: int = 5) -> pd.DataFrame:
        """What a survey would read in each of the next `years`, in its own unit and with its error.

        The lake carries on at its baseline. `species` is a name, a key or "prey". `survey` is the survey's
        name or its kind, such as "spawners"; it may be left out where the species has only one. The table
        has a row a year and a column a draw.

            fit.forecast("kokanee", "trawl", years=5).quantile([0.1, 0.5, 0.9], axis=1)
        """
        years, posterior = int(YEARS_AHEAD.named("years", years)), self._posterior
        row, ahead = (
            survey_named(posterior.fitter, species, survey),
            range(self.lake.first_year, self.lake.first_year + years),
        )
        future = Future(posterior, ahead[-1], posterior.count, baseline=self.lake.baseline)
        readings = [future.reading(replace(row, year=year, to_year=year)) for year in ahead]
        return pd.DataFrame(
            readings, pd.Index(ahead, name="year"), pd.RangeIndex(posterior.count, name="draw")
        )

    @property
    def columns(self) -> pd.DataFrame:
        """How each column of the record was read: its species, kind, gear, unit, timing and error."""
        return columns_table(self._posterior.fitter.record.columns)

    @property
    def residuals(self) -> pd.DataFrame:
        """A row an observation: observed, fitted, and their difference in standard errors."""
        return self._found.residuals.drop(columns="as_counted")

    @property
    def inputs(self) -> pd.DataFrame:
        """Each input with a range, before and after, and whether the record informed it."""
        return self._found.inputs.copy()

    @property
    def retrospective(self) -> pd.DataFrame:
        """Abundance as it would have been estimated had the record ended in each `last_year`."""
        return self._found.retrospective.copy()

    @property
    def mohns_rho(self) -> dict[str, float]:
        """By predator: how far those shorter fits were out in their last year, on average."""
        return self._found.mohns_rho()

    @property
    def hindcast(self) -> pd.DataFrame:
        """The last three years' surveys beside 95% limits from a fit that left them out.

        That is one origin, and wide limits pass it. `pondo.backtest` scores many.
        """
        return self._hindcast.copy()

    @cached_property
    def _hindcast(self) -> pd.DataFrame:
        fitter = self._posterior.fitter
        return hindcast(fitter.prior, fitter.record, fitter.draws, fitter.seed)

    @property
    def warnings(self) -> list[str]:
        """Read these before using the lake. The gravest come first, and are also in `lake.fit.doubts`."""
        return [*self._kept.doubts, *self._kept.warnings]

    @property
    def notes(self) -> list[str]:
        """What was assumed, such as default errors and the share of draws in which the prey collapsed."""
        return list(self._kept.notes)

    @property
    def _kept(self) -> Fitted:
        assert self.lake.fit
        return self.lake.fit

    def _draws(self, predator: str) -> PredatorDraws:
        self.lake.predator(predator)
        return self._posterior.predators[predator]

    def _by_gear(self, predator: str, values: Floats, gear: str | None) -> pd.DataFrame:
        gears = list(self.lake.baseline.fishing.get(predator, ()))
        if gear is not None and gear not in gears:
            raise InputError(f"{predator}: {unknown('gear', gear, gears)}")
        return self._table(values.sum(axis=1) if gear is None else values[:, gears.index(gear)])

    def _table(self, values: Floats) -> pd.DataFrame:
        years = pd.RangeIndex(self.lake.first_year - values.shape[1], self.lake.first_year, name="year")
        return pd.DataFrame(values.T, years, pd.RangeIndex(len(values), name="draw"), copy=True)


def finished(fitter: Fitter, drawn: Floats) -> Fit:
    """The fit, from all of a fitter's draws in order."""
    with one_blas_thread():
        posterior = Posterior(fitter, drawn)
        found = diagnose(posterior)
        return Fit(fitted_lake(posterior, found, findings_of(posterior, found)), posterior, found)


def fit(
    lake: Lake,
    record: Tables,
    *,
    columns: Mapping[str, str | None] | None = None,
    draws: int = 1000,
    seed: int = 1,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Fit a lake to a record: a file's path, its bytes, a DataFrame, or a list of them.

    Read the result's `warnings`, and check its `columns`. To correct one, give its header as it should
    read, or None to leave it out: `columns={"FWIN": "walleye fall netting index", "Temp": None}`.

    Every input with a plausible range is estimated, with that range as its prior. `progress` is
    called with the share that is done. The bands come from so many `draws`, which `seed` fixes. `sheet`,
    `decimal` and `encoding` settle how a file is read, where it leaves that in doubt.

        result = pondo.fit(lake, "record.xlsx")
        pondo.simulate(result.lake).collapse_probability(10)
    """
    draws, seed = int(DRAWS.named("draws", draws)), int(SEED.named("seed", seed))
    prior, read = lake_and_record(
        lake, record, columns=columns, sheet=sheet, decimal=decimal, encoding=encoding
    )
    fitter = Fitter(prior, read, draws, seed)
    batches = []
    for first in range(0, draws, DRAWS_IN_A_BATCH):
        batches.append(fitter.draw(range(draws)[first : first + DRAWS_IN_A_BATCH]))
        if progress:
            progress(min(first + DRAWS_IN_A_BATCH, draws) / draws)
    result = finished(fitter, np.concatenate(batches))
    for doubt in result._kept.doubts:
        warnings.warn(doubt, stacklevel=2)
    return result
