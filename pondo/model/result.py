"""A simulation, and what it found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from pondo.model.ages import Floats
from pondo.model.costs import yearly_cost
from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.model.lanes import by_run
from pondo.model.memory import refusing_if_out_of_memory
from pondo.model.prey import GompertzPrey
from pondo.model.projection import Projection, Tracks, Wanted
from pondo.model.scenario import Scenario
from pondo.model.settings import refuse_unknown_effort
from pondo.model.version import __version__

MOST_BYTES_KEPT = 60_000_000  # of predators' series; past this, a result projects again when asked for one


@dataclass(frozen=True, eq=False)
class Result:
    """Every run of one scenario, as `simulate` returns it. Tables have a row a year and a column a run.

    result = pondo.simulate(pondo.load_lake())
    result.abundance("lake_trout").median(axis=1)
    result.collapse_probability(within=10)
    """

    lake: Lake = field(repr=False)
    scenario: Scenario
    runs: int
    years: int
    seed: int
    uncertainty: bool
    _tracks: Tracks = field(repr=False)
    _details: dict[tuple[str, str], Floats] = field(repr=False)  # by predator and output
    version: str = __version__

    def abundance(self, predator: str) -> pd.DataFrame:
        """Counted fish of the `predator` at the end of each year, from the lake's start year."""
        return self._table(self._detail(predator, "abundance"))

    @refusing_if_out_of_memory()
    def catch(self, predator: str, gear: str | None = None) -> pd.DataFrame:
        """The `predator`'s fish taken in each year from the first, by one gear or all. Removals count too."""
        self.lake.predator(predator)
        gears = list(self.scenario.fishing.get(predator, ()))
        if gear is not None and gear not in gears:
            raise InputError(f"{predator}: {unknown('gear', gear, gears)}")
        by_gear = self._detail(predator, "catch")
        return self._table(by_gear.sum(axis=0) if gear is None else by_gear[gears.index(gear)]).iloc[1:]

    def bycatch(self, predator: str) -> pd.DataFrame:
        """The `predator`'s fish of every age killed by accident in each year from the first."""
        self.lake.predator(predator)
        if predator not in self.lake.bycatch_species:
            raise InputError(f"predator: no gear of this lake has a bycatch of {predator!r}")
        return self._table(self._detail(predator, "bycatch")).iloc[1:]

    @refusing_if_out_of_memory()
    def effort(self, gear: str) -> pd.DataFrame:
        """In the gear's own unit, in each year from the first."""
        known = [key for key, declared in self.lake.gears.items() if declared.effort]
        if gear not in known:
            raise InputError(unknown("gear with an effort", gear, known))
        refuse_unknown_effort(self.lake, self.scenario, [gear])
        tracks = Projection(self.lake, self._sampling).run(self.scenario, Wanted(effort=self.years))
        return self._table(tracks.effort[gear][:, 1:])

    @refusing_if_out_of_memory()
    def cost(self) -> pd.DataFrame:
        """Dollars for effort, rewards and fry in each year from the first, with no discounting."""
        return self._table(yearly_cost(self.lake, self.scenario, self._sampling))

    def consumption(self, predator: str | None = None) -> pd.DataFrame:
        """Prey eaten in a year by the fish alive at its end: by one predator, or by all.

        It is in tonnes. Where the prey's tonnes are not known, it is a share of their usual level.
        """
        return self._table(self._tracks.total_eaten if predator is None else self._detail(predator, "eaten"))

    def prey_biomass(self) -> pd.DataFrame:
        """Tonnes at the end of each year. Hansen's prey stay at zero once they collapse."""
        prey = self.lake.prey
        return self._table(self._tracks.prey) * (
            prey.tonnes_of_usual if isinstance(prey, GompertzPrey) else 1
        )

    def prey_level(self) -> pd.DataFrame:
        """The prey at each year's end, over their usual level; or for Hansen's, their starting biomass."""
        prey = self.lake.prey
        return self._table(self._tracks.prey) / (
            1 if isinstance(prey, GompertzPrey) else prey.starting_biomass.value
        )

    def years_to_suppression(self, predator: str) -> pd.Series:
        """Years until the predator first falls to its suppression level; NaN if it never does."""
        if self.lake.predator(predator).suppression_level is None:
            raise InputError(f"predator: {predator!r} has no suppression_level in this lake")
        return _years(self._tracks.suppressed[predator], "years_to_suppression")

    def years_to_collapse(self) -> pd.Series:
        """Years until the prey first end one below their collapse level, or die out; NaN if they never do."""
        return _years(self._tracks.collapsed, "years_to_collapse")

    def collapse_probability(self, within: int | None = None) -> float:
        """The share of runs in which the prey collapse within that many years, or within the horizon."""
        return self._share_within(self._tracks.collapsed, within)

    def recovery_probability(self, within: int | None = None) -> float:
        """The share of runs in which the prey end a year above their recovery level, within that many years.

        It is the question for a lake that `starts_collapsed`. Hansen's prey never recover, and give 0.
        """
        return self._share_within(self._tracks.recovered, within)

    def _share_within(self, years_until: Floats, within: int | None) -> float:
        horizon = About("", "years, the horizon", 0, self.years, whole=True)
        return float(
            np.mean(years_until <= horizon.named("within", self.years if within is None else within))
        )

    @property
    def _sampling(self) -> Sampling:
        return Sampling(runs=self.runs, years=self.years, seed=self.seed, uncertainty=self.uncertainty)

    @refusing_if_out_of_memory()
    def _detail(self, predator: str, output: str) -> Floats:
        """One of a predator's outputs, projected when first asked for, which saves much memory."""
        self.lake.predator(predator)
        if (predator, output) in self._details:
            return self._details[predator, output]
        # The loop runs every predator anyway, so all are kept if there is room.
        series = len(self.lake.predators) * (max(len(self.lake.gears), 1) if output == "catch" else 1)
        held = sum(detail.nbytes for detail in self._details.values())
        has_room = held + series * self._tracks.prey.nbytes <= MOST_BYTES_KEPT
        wanted: dict[str, Any] = {output: self.years}
        projection = Projection(self.lake, self._sampling)
        tracks = projection.run(self.scenario, Wanted(**wanted), about=None if has_room else predator)
        if has_room:
            self._details.update({(name, output): found for name, found in getattr(tracks, output).items()})
        return getattr(tracks, output)[predator]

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
        sampling["uncertainty"] = lake.is_uncertain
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
    """Project the lake under a scenario, by default its baseline, in so many `runs` of so many `years`.

    The same `seed` gives every scenario the same good and bad years. With `uncertainty`, each run
    also draws its own value of every input that has a plausible range. That is the default for
    Gompertz prey, and for a fitted lake, where each run is one joint draw.

        lake = pondo.load_lake()
        pondo.simulate(lake, lake.baseline.scale_fishing(1.3), years=20).collapse_probability()
    """
    scenario, sampling = prepared(lake, scenario, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
    years = sampling.years
    has_room = 8 * len(lake.predators) * sampling.runs * years <= MOST_BYTES_KEPT
    wanted = Wanted(abundance=years if has_room else -1, total_eaten=years, prey=years)
    tracks = Projection(lake, sampling).run(scenario, wanted, in_threads=True)
    details = {(name, "abundance"): found for name, found in tracks.abundance.items() if has_room}
    return Result(lake, scenario, sampling.runs, years, sampling.seed, sampling.uncertainty, tracks, details)
