"""Fits a lake to its monitoring record."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from pondo.fitting.diagnostics import Diagnostics, diagnose
from pondo.fitting.fitted_lake import fitted_lake
from pondo.fitting.fitter import Fitter, one_blas_thread
from pondo.fitting.posterior import Posterior, PredatorDraws
from pondo.fitting.record import Tables, columns_table
from pondo.fitting.to_fit import lake_and_record
from pondo.fitting.verdict import verdict_on
from pondo.model.ages import OLDEST_AGE, Floats
from pondo.model.declared import About
from pondo.model.errors import InputError, unknown
from pondo.model.fitted import DRAWS, SEED, Fitted
from pondo.model.lake import Lake

DRAWS_IN_A_BATCH = 50
AGE = About("Age", "years", 0, OLDEST_AGE, whole=True)


@dataclass(frozen=True, eq=False)
class Fit:
    """Tables of the past have a row a year and a column a draw. `lake` starts where the record ends."""

    lake: Lake = field(repr=False)
    _posterior: Posterior = field(repr=False)
    _found: Diagnostics = field(repr=False)

    def abundance(self, predator: str) -> pd.DataFrame:
        """Counted fish at the end of each year, from the start year of the lake that was fitted."""
        return self._table(self._draws(predator).abundance)

    def numbers(self, predator: str, ages: tuple[int | None, int | None] | int = (0, None)) -> pd.DataFrame:
        """All fish from the first of `ages` to the last; None is no limit."""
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
        """Fish taken in each year from the first, by one gear or by all."""
        return self._by_gear(predator, self._draws(predator).catch, gear)

    def fishing(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """F on fully selected fish in each year from the first; with no gear, the sum over gears."""
        return self._by_gear(predator, self._draws(predator).fishing, gear)

    def prey_biomass(self) -> pd.DataFrame:
        """Tonnes at the end of each year."""
        return self._table(self._posterior.biomass)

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
        """The last years' observations beside 95% limits from a fit that left them out."""
        return self._found.hindcast.copy()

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
        posterior = Posterior(fitter, drawn[: fitter.draws])
        hindcast = Posterior(fitter, drawn[fitter.draws :]) if fitter.left_out else None
        found = diagnose(posterior, hindcast)
        return Fit(fitted_lake(posterior, found, verdict_on(posterior, found)), posterior, found)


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
    called with the share that is done.
    """
    draws, seed = int(DRAWS.named("draws", draws)), int(SEED.named("seed", seed))
    prior, read = lake_and_record(
        lake, record, columns=columns, sheet=sheet, decimal=decimal, encoding=encoding
    )
    fitter = Fitter(prior, read, draws, seed)
    batches = []
    for first in range(0, fitter.total, DRAWS_IN_A_BATCH):
        batches.append(fitter.draw(range(fitter.total)[first : first + DRAWS_IN_A_BATCH]))
        if progress:
            progress(min(first + DRAWS_IN_A_BATCH, fitter.total) / fitter.total)
    result = finished(fitter, np.concatenate(batches))
    for doubt in result._kept.doubts:
        warnings.warn(doubt, stacklevel=2)
    return result
