"""The chance of collapse over two levers at once."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pondo.decisions.case import over_horizon
from pondo.decisions.plans import most_fry
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.prey import EFFECT_INPUTS, GompertzPrey
from pondo.model.scenario import FISHING_RATE, PREY_HARVEST, REMOVALS, Fleet, Scenario
from pondo.model.summaries import RISK_YEARS, scenario_risks

GRID_POINTS = 21


@dataclass(frozen=True)
class Lever:
    """One axis of the map. Several fleets move together, as a multiple of their total baseline F."""

    lake: Lake
    usual_top: float
    fleets: tuple[Fleet, ...] = ()
    field: str = "fishing"
    predator: str = ""
    relative: bool = False

    def _total(self, scenario: Scenario) -> float:
        return sum(scenario.fishing[name][gear] for name, gear in self.fleets)

    def value(self, scenario: Scenario) -> float:
        """Where the scenario has this lever."""
        if self.fleets:
            return self._total(scenario) / (self._total(self.lake.baseline) if self.relative else 1)
        return float(scenario.removals[self.predator] if self.predator else getattr(scenario, self.field))

    def set(self, scenario: Scenario, value: float) -> Scenario:
        """The scenario with this lever at `value`."""
        if not self.fleets:
            return scenario.replace(**{self.field: {self.predator: value} if self.predator else value})
        # The scenario's own mix of gears is kept, unless it has none.
        mix = scenario if self._total(scenario) > 1e-9 else self.lake.baseline
        rates: dict[str, dict[str, float]] = {}
        for name, gear in self.fleets:
            rate = mix.fishing[name][gear] * value / self.value(mix) if self.relative else value
            rates.setdefault(name, {})[gear] = min(float(f"{rate:.12g}"), FISHING_RATE.high)
        return scenario.replace(fishing=rates)

    def grid(self, scenario: Scenario) -> list[float]:
        """The usual range, widened only if the scenario lies beyond it."""
        top = max(self.usual_top, self.value(scenario))
        return [float(f"{value:.12g}") for value in np.linspace(0, top, GRID_POINTS)]


def levers_of(lake: Lake) -> dict[str, Lever]:
    """Every lever that the lake can work out, by the key that it has in a link."""
    baseline, found = lake.baseline, {}
    groups = {f"fishing.{name}": [(name, gear) for gear in gears] for name, gears in baseline.fishing.items()}
    for key, fleets in (({"fishing": baseline.fleets} if len(groups) > 1 else {}) | groups).items():
        if sum(baseline.fishing[name][gear] for name, gear in fleets) > 1e-9:
            found[key] = Lever(lake, 2.5, tuple(fleets), relative=True)
    for name, gear in baseline.fleets:
        top = max(lake.fished[name].chart_rates_to, round(2 * baseline.fishing[name][gear], 1))
        found[f"fishing.{name}.{gear}"] = Lever(lake, min(top, FISHING_RATE.high), ((name, gear),))
    if not lake.prey.lacks("stocked_fry"):
        found["stocked_fry"] = Lever(lake, most_fry(lake), field="stocked_fry")
    if not lake.prey.lacks("prey_harvest"):
        most = min(float(f"{_harvestable(lake) / 3:.1g}"), PREY_HARVEST.high)
        found["prey_harvest"] = Lever(lake, most, field="prey_harvest")
    for name in baseline.removals:
        top = min(float(f"{lake.predators[name].starting_abundance.value / 4:.1g}"), REMOVALS.high)
        found[f"removals.{name}"] = Lever(lake, top, field="removals", predator=name)
    return found


def _harvestable(lake: Lake) -> float:
    """The fish that it would take to harvest the whole stock: at the start, or for Gompertz prey as usual."""
    prey = lake.prey
    if not isinstance(prey, GompertzPrey):
        return prey.starting_biomass.value * 1e6 / max(prey.harvest_weight.value, 1)
    if prey.harvest_effect:
        return 1e6 / max(prey.harvest_effect.value, 1e-6)
    return prey.tonnes_of_usual * 1e6 / max(prey.harvest_weight.value if prey.harvest_weight else 0, 1)


def independent(first: Lever, second: Lever) -> bool:
    """Whether two levers can be the axes of one map."""
    return first != second and not set(first.fleets) & set(second.fleets)


def risk_map(
    lake: Lake,
    scenario: Scenario | None = None,
    *,
    x: str,
    y: str,
    within: int = RISK_YEARS,
    runs: int = 1000,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> pd.DataFrame:
    """The risk `within` so many years, over two levers: a column for each `x`, a row for each `y`.

    The risk is the chance of collapse; or, for a lake that starts collapsed, of no recovery by then. A
    lever is "fishing" or "fishing.PREDATOR" (times the baseline), "fishing.PREDATOR.GEAR" (F),
    "stocked_fry", "prey_harvest" or "removals.PREDATOR". The others stay as in `scenario`. `runs`, `seed`
    and `uncertainty` are as in `simulate`.

        pondo.risk_map(pondo.load_lake(), x="fishing.lake_trout", y="stocked_fry")
    """
    start, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=uncertainty)
    levers = levers_of(lake)
    for field in EFFECT_INPUTS:
        if field in (x, y) and (lacking := " and ".join(lake.prey.lacks(field))):
            raise InputError(f"{field}: this lake cannot say what a change would do; give it {lacking}")
    for key in (x, y):
        if key not in levers:
            raise InputError(unknown("lever", key, levers))
    across, up = levers[x], levers[y]
    if not independent(across, up):
        raise InputError(f"the levers {x} and {y} move the same setting; choose two that do not overlap")
    columns, rows = across.grid(start), up.grid(start)
    by_column = [across.set(start, value) for value in columns]
    plans = (up.set(plan, value) for value in rows for plan in by_column)
    risks = scenario_risks(lake, plans, sampling, sampling.years)
    return pd.DataFrame(risks.reshape(len(rows), -1), pd.Index(rows, name=y), pd.Index(columns, name=x))
