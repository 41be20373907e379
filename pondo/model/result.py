"""A simulation, and what it found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.ages import Floats
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.kernel import BLOCK, lanes
from pondo.model.lake import Lake
from pondo.model.projection import (
    PredatorRuns,
    PreyRuns,
    batches,
    by_run,
    management_of,
    predator_runs,
    pressure_on,
)
from pondo.model.scenario import Scenario
from pondo.model.threads import map_in_threads
from pondo.model.version import __version__


@dataclass(frozen=True, eq=False)
class Result:
    """Every run of one scenario. Tables have a row a year and a column a run."""

    lake: Lake = field(repr=False)
    scenario: Scenario
    runs: int
    years: int
    seed: int
    uncertainty: bool
    _abundance: dict[str, Floats] = field(repr=False)
    _suppressed: dict[str, Floats] = field(repr=False)
    _eaten: Floats = field(repr=False)
    _biomass: Floats = field(repr=False)
    _collapsed: Floats = field(repr=False)
    _details: dict[tuple[str, str], Floats] = field(default_factory=dict, repr=False)
    version: str = __version__

    def abundance(self, predator: str) -> pd.DataFrame:
        """Counted fish at the end of each year, from the lake's start year."""
        self.lake.predator(predator)
        return self._table(self._abundance[predator])

    def catch(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """Fish taken in each year from the first, by one gear or by all. Removals count as catch."""
        self.lake.predator(predator)
        gears = list(self.scenario.fishing.get(predator, ()))
        if gear is not None and gear not in gears:
            raise InputError(f"{predator}: {unknown('gear', gear, gears)}")
        by_gear = self._detail(predator, "catch")
        return self._table(by_gear.sum(axis=0) if gear is None else by_gear[gears.index(gear)]).iloc[1:]

    def consumption(self, predator: str | None = None) -> pd.DataFrame:
        """Tonnes of prey that the fish alive at the end of each year eat in a year."""
        return self._table(self._eaten if predator is None else self._detail(predator, "eaten"))

    def prey_biomass(self) -> pd.DataFrame:
        """Tonnes at the end of each year; zero for good after a collapse."""
        return self._table(self._biomass)

    def years_to_suppression(self, predator: str) -> pd.Series:
        """Years until the predator first falls to its suppression level; NaN if it never does."""
        if self.lake.predator(predator).suppression_level is None:
            raise InputError(f"predator: {predator!r} has no suppression_level in this lake")
        return _years(self._suppressed[predator], "years_to_suppression")

    def years_to_collapse(self) -> pd.Series:
        """Years until the prey collapse; NaN if they never do."""
        return _years(self._collapsed, "years_to_collapse")

    def collapse_probability(self, within: int | None = None) -> float:
        """The share of runs in which the prey collapse within that many years, or within the horizon."""
        horizon = About("", "years, the horizon", 0, self.years, whole=True)
        return float(
            np.mean(self._collapsed <= horizon.named("within", self.years if within is None else within))
        )

    def _detail(self, predator: str, output: str) -> Floats:
        """A predator's catch or consumption, projected when first asked for, which saves much memory."""
        if (predator, output) not in self._details:
            sampling = Sampling(
                runs=self.runs, years=self.years, seed=self.seed, uncertainty=self.uncertainty
            )
            runs = PredatorRuns(predator, self.lake.predator(predator), sampling)
            pressure = pressure_on(predator, self.scenario, self.lake.first_year)
            wanted: dict[str, Any] = {output: self.years}
            self._details[predator, output] = getattr(runs.project(pressure, **wanted), output)
        return self._details[predator, output]

    def _table(self, values: Floats) -> pd.DataFrame:
        years = pd.RangeIndex(self.lake.start_year, self.lake.start_year + self.years + 1, name="year")
        return pd.DataFrame(
            by_run(values, self.runs), years, pd.RangeIndex(self.runs, name="run"), copy=False
        )


def _years(years: Floats, name: str) -> pd.Series:
    return pd.Series(np.where(np.isinf(years), np.nan, years), name=name).rename_axis("run")


def prepared(lake: Lake, scenario: Scenario | None, **sampling: object) -> tuple[Scenario, Sampling]:
    """The checked arguments of any function that runs the model."""
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    return lake.complete_scenario(scenario), Sampling.checked(sampling)


def simulate(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    runs: int = 1000,
    years: int = 200,
    seed: int = 1,
    uncertainty: bool = False,
) -> Result:
    """Project the lake under a scenario, by default its baseline.

    The same seed gives every scenario the same good and bad years. With `uncertainty`, each run
    also draws its own value of every input that has a plausible range.
    """
    scenario, sampling = prepared(lake, scenario, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
    years = sampling.years
    # One allocation: the system hands back many small ones, and faulting them in again doubles the time.
    eaten, biomass, *rooms = lanes(len(lake.predators) + 2, sampling.blocks, years + 1)
    abundance = dict(zip(lake.predators, rooms, strict=True))
    suppressed, collapsed = {name: np.empty(sampling.runs) for name in abundance}, np.empty(sampling.runs)
    predators, prey = predator_runs(lake, sampling), PreyRuns(lake.prey, sampling)

    def project(blocks: slice) -> None:
        own = slice(blocks.start * BLOCK, blocks.stop * BLOCK)
        eaten[blocks] = 0
        for name, predator in predators.items():
            pressure = pressure_on(name, scenario, lake.first_year)
            track = predator.project(pressure, blocks=blocks, out=abundance[name][blocks], onto=eaten[blocks])
            suppressed[name][own] = track.suppressed
        management = management_of(scenario, lake.first_year)
        collapsed[own] = prey.project(management, eaten[blocks], blocks=blocks, out=biomass[blocks])

    map_in_threads(project, batches(sampling))
    arrays = abundance, suppressed, eaten, biomass, collapsed
    return Result(lake, scenario, sampling.runs, years, sampling.seed, sampling.uncertainty, *arrays)
