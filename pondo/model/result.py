"""A simulation, and what it found."""

from dataclasses import dataclass, field
from functools import reduce
from operator import iadd
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.ages import Floats
from pondo.model.costs import costs, gear_efforts
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, by_run, lanes
from pondo.model.memory import refusing_if_out_of_memory
from pondo.model.pressure import management_of, pressure_on
from pondo.model.projection import PredatorRuns, PreyRuns, batches, predator_runs
from pondo.model.scenario import Scenario
from pondo.model.threads import map_in_threads
from pondo.model.version import __version__

MOST_BYTES_KEPT = 500_000_000  # past this, a result projects a predator again when it is asked for


@dataclass(frozen=True, eq=False)
class Result:
    """Every run of one scenario. Tables have a row a year and a column a run."""

    lake: Lake = field(repr=False)
    scenario: Scenario
    runs: int
    years: int
    seed: int
    uncertainty: bool
    _suppressed: dict[str, Floats] = field(repr=False)
    _eaten: Floats = field(repr=False)
    _biomass: Floats = field(repr=False)
    _collapsed: Floats = field(repr=False)
    _details: dict[tuple[str, str], Floats] = field(repr=False)  # by predator and output
    version: str = __version__

    def abundance(self, predator: str) -> pd.DataFrame:
        """Counted fish at the end of each year, from the lake's start year."""
        return self._table(self._detail(predator, "abundance"))

    @refusing_if_out_of_memory()
    def catch(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """Fish taken in each year from the first, by one gear or by all. Removals count as catch."""
        self.lake.predator(predator)
        gears = list(self.scenario.fishing.get(predator, ()))
        if gear is not None and gear not in gears:
            raise InputError(f"{predator}: {unknown('gear', gear, gears)}")
        by_gear = self._detail(predator, "catch")
        return self._table(by_gear.sum(axis=0) if gear is None else by_gear[gears.index(gear)]).iloc[1:]

    def bycatch(self, predator: str) -> pd.DataFrame:
        """Fish of every age killed by accident in each year from the first."""
        self.lake.predator(predator)
        if predator not in self.lake.bycatch_species:
            raise InputError(f"predator: no gear of this lake has a bycatch of {predator!r}")
        return self._table(self._detail(predator, "bycatch")).iloc[1:]

    @refusing_if_out_of_memory()
    def effort(self, gear: str) -> pd.DataFrame:
        """In the gear's own unit, in each year from the first."""
        known = [key for key, one in self.lake.gears.items() if one.effort]
        if gear not in known:
            raise InputError(unknown("gear with an effort", gear, known))
        effort = gear_efforts(self.lake, self.scenario, self._sampling, [gear])[gear]
        return self._table(np.broadcast_to(effort, (self._sampling.blocks, self.years, BLOCK)))

    @refusing_if_out_of_memory()
    def cost(self) -> pd.DataFrame:
        """Dollars for effort, rewards and fry in each year from the first, with no discounting."""
        return self._table(reduce(iadd, costs(self.lake, self.scenario, self._sampling).values()))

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

    @property
    def _sampling(self) -> Sampling:
        return Sampling(runs=self.runs, years=self.years, seed=self.seed, uncertainty=self.uncertainty)

    @refusing_if_out_of_memory()
    def _detail(self, predator: str, output: str) -> Floats:
        """One of a predator's outputs, projected when first asked for, which saves much memory."""
        self.lake.predator(predator)
        found = self._details.get((predator, output))
        if found is None:
            wanted: dict[str, Any] = {output: self.years}
            runs = PredatorRuns(self.lake, predator, self._sampling)
            found = getattr(runs.project(pressure_on(self.lake, predator, self.scenario), **wanted), output)
            if sum(one.nbytes for one in (found, *self._details.values())) <= MOST_BYTES_KEPT:
                self._details[predator, output] = found
        return found

    @refusing_if_out_of_memory()
    def _table(self, values: Floats) -> pd.DataFrame:
        end = self.lake.first_year + self.years
        years = pd.RangeIndex(end - values.shape[1], end, name="year")
        return pd.DataFrame(
            by_run(values, self.runs), years, pd.RangeIndex(self.runs, name="run"), copy=False
        )


def _years(years: Floats, name: str) -> pd.Series:
    return pd.Series(np.where(np.isinf(years), np.nan, years), name=name).rename_axis("run")


def prepared(lake: Lake, scenario: Scenario | None, **sampling: object) -> tuple[Scenario, Sampling]:
    """The checked arguments of any function that runs the model."""
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    if sampling.get("uncertainty", False) is None:
        sampling["uncertainty"] = lake.fit is not None
    return lake.complete_scenario(scenario), Sampling.checked(sampling)


@refusing_if_out_of_memory()
def simulate(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    runs: int = 1000,
    years: int = 200,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> Result:
    """Project the lake under a scenario, by default its baseline.

    The same seed gives every scenario the same good and bad years. With `uncertainty`, each run
    also draws its own value of every input that has a plausible range. That is the default for a
    fitted lake, where each run is one joint draw.
    """
    scenario, sampling = prepared(lake, scenario, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
    years, names = sampling.years, list(lake.predators)
    kept = names if 8 * len(names) * sampling.runs * years <= MOST_BYTES_KEPT else []
    # One allocation: the system hands back many small ones, and faulting them in again doubles the time.
    eaten, biomass, *rooms = lanes(len(kept) + 2, sampling.blocks, years + 1)
    abundance = dict(zip(kept, rooms, strict=True))
    suppressed, collapsed = {name: np.empty(sampling.runs) for name in names}, np.empty(sampling.runs)
    predators, prey = predator_runs(lake, sampling), PreyRuns(lake, sampling)

    def project(blocks: slice) -> None:
        own, total = slice(blocks.start * BLOCK, blocks.stop * BLOCK), eaten[blocks]
        total.fill(0)
        for name, predator in predators.items():
            pressure, room = pressure_on(lake, name, scenario), abundance[name][blocks] if kept else None
            track = predator.project(pressure, blocks=blocks, abundance_into=room, add_eaten_to=total)
            suppressed[name][own] = track.suppressed
        management = management_of(lake, scenario)
        collapsed[own] = prey.project(management, total, blocks=blocks, biomass_into=biomass[blocks])

    map_in_threads(project, batches(sampling))
    arrays = suppressed, eaten, biomass, collapsed, {(name, "abundance"): abundance[name] for name in kept}
    return Result(lake, scenario, sampling.runs, years, sampling.seed, sampling.uncertainty, *arrays)
