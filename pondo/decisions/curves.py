"""The report's sweeps: an outcome against fishing, as a table."""

import numpy as np
import pandas as pd

from pondo.model.declared import FrozenDict
from pondo.model.draws import Sampling
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
from pondo.model.projection import Projection, stands_alone
from pondo.model.scenario import Scenario
from pondo.model.summaries import (
    CHANGES,
    RISK_YEARS,
    consumption,
    outlook,
    outlook_of,
    risk_by_change,
    with_change,
)
from pondo.model.threads import map_in_threads

RATE_POINTS = 21
LIMITS = ("_low", "", "_high")


def gear_pressure(lake: Lake, scenario: Scenario, name: str, gear: str, rate: float, alone: bool) -> Scenario:
    """One gear at `rate`: alone and constant as in the report, or within the rest of the scenario."""
    own = dict.fromkeys(scenario.fishing[name], 0.0) if alone else scenario.fishing[name]
    if alone:
        scenario = scenario.model_copy(update={"phases": (), "rules": FrozenDict()})
    # What cannot touch this predator is set aside, so that moving it finds the same curves in the cache.
    if stands_alone(lake, scenario) and not scenario.phases and (alone or name not in lake.bycatch_species):
        scenario = with_change(lake.baseline, -1)
    rates = scenario.fishing | {name: FrozenDict(own | {gear: rate})}
    return scenario.model_copy(update={"fishing": FrozenDict(rates)})


def rate_curve(
    lake: Lake,
    scenario: Scenario,
    sampling: Sampling,
    name: str,
    gear: str,
    *,
    year: int,
    top: float,
    alone: bool,
) -> pd.DataFrame:
    """Figures 8 and 13: abundance in `year` and suppression, against one gear's F from 0 to `top`."""
    rates = np.linspace(0, top, RATE_POINTS).round(12)
    pressures = tuple(gear_pressure(lake, scenario, name, gear, float(rate), alone) for rate in rates)
    return outlooks(lake, name, pressures, sampling, year - lake.start_year).assign(rate=rates)


@cached_within(8)
def outlooks(
    lake: Lake, name: str, pressures: tuple[Scenario, ...], sampling: Sampling, step: int
) -> pd.DataFrame:
    """A row for each pressure: abundance after `step` years, years to suppression and its chance."""
    projection = Projection(lake, sampling)
    found = map_in_threads(lambda scenario: outlook(projection, scenario, name, (step,)), pressures)
    columns = [f"{measure}{limit}" for measure in ("abundance", "years") for limit in LIMITS]
    rows = [[*one.abundance[:, 0], *one.years_to_suppression, one.suppression_chance] for one in found]
    return pd.DataFrame(np.array(rows), columns=[*columns, "chance"])


@cached_within(4)
def consumption_curve(
    lake: Lake, scenario: Scenario, sampling: Sampling, years: tuple[int, ...]
) -> pd.DataFrame:
    """Figure 17: tonnes eaten against a change in all fishing. The empty predator name is their total."""
    steps = tuple(year - lake.start_year for year in years)
    found = consumption(lake, [with_change(scenario, change) for change in CHANGES], sampling, steps)
    names, year, change = np.meshgrid([*lake.predators, ""], years, CHANGES, indexing="ij")
    tonnes = {f"tonnes{limit}": values.ravel() for limit, values in zip(LIMITS, found, strict=True)}
    return pd.DataFrame({"predator": names.ravel(), "year": year.ravel(), "change": change.ravel(), **tonnes})


def risk_curve(lake: Lake, scenario: Scenario, sampling: Sampling, within: int = RISK_YEARS) -> pd.DataFrame:
    """Figure 18: the chance of collapse, soon and ever, against a change in all fishing."""
    found = risk_by_change(lake, scenario, sampling)
    return pd.DataFrame(
        {"change": CHANGES, "soon": found[:, min(within, sampling.years)], "ever": found[:, -1]}
    )


def gear_groups(lake: Lake, name: str | None = None) -> dict[str, list[str]]:
    """The gears of each group, on one predator or in the whole lake. A gear with no group is its own."""
    groups: dict[str, list[str]] = {}
    for gear, declared in lake.gears.items():
        if any(gear in one.fishing for key, one in lake.fished.items() if name in (None, key)):
            groups.setdefault(declared.group or declared.label, []).append(gear)
    return groups


def only_gears(scenario: Scenario, gears: list[str]) -> Scenario:
    return scenario.scale_fishing(0, only=[fleet for fleet in scenario.fleets if fleet[1] not in gears])


def group_abundance(
    lake: Lake, scenario: Scenario, sampling: Sampling, name: str, years: tuple[int, ...]
) -> pd.DataFrame:
    """Figure 9: a predator's abundance under each group of gears alone; the empty group is all of them."""
    steps = tuple(year - lake.start_year for year in years)
    plans = {group: only_gears(scenario, gears) for group, gears in gear_groups(lake, name).items()}
    rows = []
    for group, plan in (plans | {"": scenario}).items():
        found = outlook_of(lake, plan, sampling.replace(years=max(steps)), name, steps)
        rows += [[group, year, *limits] for year, limits in zip(years, found.abundance.T, strict=True)]
    return pd.DataFrame(rows, columns=["group", "year", *(f"abundance{limit}" for limit in LIMITS)])
