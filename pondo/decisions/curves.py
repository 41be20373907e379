"""The report's sweeps: an outcome against fishing. Each projects only the years that it shows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.decisions.fishing import add_fishing, gear_groups, is_fished, only_gears
from pondo.decisions.outcome import prey_unit
from pondo.model.ages import Floats
from pondo.model.declared import FrozenDict
from pondo.model.draws import Sampling
from pondo.model.lake import Lake
from pondo.model.lanes import by_run
from pondo.model.memory import cached_within
from pondo.model.prey import GompertzPrey
from pondo.model.projection import Projection, Wanted, stands_alone
from pondo.model.scenario import REMOVALS, Scenario
from pondo.model.summaries import CHANGES, band, outlook, outlook_of, with_change
from pondo.model.threads import map_in_threads

RATE_POINTS = 21
LIMITS = ("_low", "", "_high")
TRIAL_RATES = np.linspace(0, 0.9, 10).round(2)  # of F, for a plan with no fishing to multiply


def with_gear_at(lake: Lake, scenario: Scenario, name: str, gear: str, rate: float, alone: bool) -> Scenario:
    """One gear at `rate`, within the rest of the scenario.

    `alone`, it is constant and the predator's only gear, as in the report, and the rest of the lake is at
    its baseline.
    """
    own = dict.fromkeys(scenario.fishing[name], 0.0) if alone else scenario.fishing[name]
    if alone:
        scenario = lake.baseline
    # What cannot touch this predator is set aside, so that moving it finds the same curves in the cache.
    if stands_alone(lake, scenario) and not scenario.phases and (alone or name not in lake.bycatch_species):
        scenario = _no_fishing(lake)
    rates = scenario.fishing | {name: FrozenDict(own | {gear: rate})}
    return scenario.model_copy(update={"fishing": FrozenDict(rates)})


@cached_within(2, "inputs")
def _no_fishing(lake: Lake) -> Scenario:
    return with_change(lake.baseline, -1)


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
    stopped = with_gear_at(lake, scenario, name, gear, 0.0, alone)
    return _rate_curve(lake, stopped, sampling, name, gear, year, top)


@cached_within(4)
def _rate_curve(
    lake: Lake, stopped: Scenario, sampling: Sampling, name: str, gear: str, year: int, top: float
) -> pd.DataFrame:
    # With feedback each point is a projection of the whole lake, and any slider moves them all.
    rates = np.linspace(0, top, RATE_POINTS // 2 + 1 if lake.has_feedback else RATE_POINTS).round(12)
    scenarios = tuple(with_gear_at(lake, stopped, name, gear, float(rate), False) for rate in rates)
    return outlooks(lake, name, scenarios, sampling, year - lake.start_year).assign(rate=rates)


@cached_within(4)
def outlooks(
    lake: Lake, name: str, scenarios: tuple[Scenario, ...], sampling: Sampling, step: int
) -> pd.DataFrame:
    """A row for each scenario: a predator's abundance after `step` years, its years to suppression, and
    the chance of that within the run.
    """
    if lake.predators[name].suppression_level is None:
        sampling = sampling.replace(years=step)
    projection = Projection(lake, sampling)
    found = map_in_threads(lambda scenario: outlook(projection, scenario, name, (step,)), scenarios)
    columns = [f"{measure}{limit}" for measure in ("abundance", "years") for limit in LIMITS]
    rows = [
        [*point.abundance[:, 0], *point.years_to_suppression, point.suppression_chance] for point in found
    ]
    return pd.DataFrame(np.array(rows), columns=[*columns, "chance"])


class Sweep(NamedTuple):
    """Figures 17 and 18: a plan's outcomes as its fishing changes. Every array ends in [point].

    `lever` says what the points are: "change", a change in all the plan's fishing; or, if the plan or
    the baseline has none, "rate", more F on each predator; or, if no predator has a gear, "removals", a
    share of today's adults.
    """

    lever: str
    points: Floats  # the plan itself is at 0
    risk: Floats  # within the case's years
    later_risk: Floats  # within its outlook
    eaten: Floats  # [low | median | high, each predator and then all, reporting year], in a Course's unit
    prey: Floats  # [low | median | high], in the last reporting year


def _swept(lake: Lake, scenario: Scenario) -> tuple[str, Floats, list[Scenario]]:
    if (is_fished(scenario) and is_fished(lake.baseline)) or not (scenario.fishing or scenario.removals):
        # Hansen's prey go from safe to lost within a few points. Others are smooth, and slower to project.
        changes = CHANGES[::2] if isinstance(lake.prey, GompertzPrey) else CHANGES
        return "change", changes, [with_change(scenario, change) for change in changes]
    if scenario.fishing:
        return (
            "rate",
            TRIAL_RATES,
            [add_fishing(scenario, float(rate), scenario.fishing) for rate in TRIAL_RATES],
        )

    def removing(share: float) -> Scenario:
        removals = {
            name: min(usual + share * lake.predators[name].starting_abundance.value, REMOVALS.high)
            for name, usual in scenario.removals.items()
        }
        return scenario.replace(removals=removals)

    return "removals", TRIAL_RATES / 2, [removing(float(share)) for share in TRIAL_RATES / 2]


@cached_within(4)
def sweep(case: Case) -> Sweep:
    """The risk, the prey and what is eaten of them, from one projection a point."""
    lake, runs = case.lake, case.sampling.runs
    lever, points, scenarios = _swept(lake, case.scenario)
    steps = [year - lake.start_year for year in case.report_years]
    projection = Projection(lake, case.sampling.replace(years=case.outlook))

    def outcomes(scenario: Scenario) -> tuple[Floats, ...]:
        tracks = projection.run(scenario, Wanted(eaten=steps[-1], prey=steps[-1]))
        horizons = np.array([[case.within], [case.outlook]])
        bad = tracks.recovered > horizons if lake.starts_collapsed else tracks.collapsed <= horizons
        eaten = [by_run(series[:, steps], runs) for series in tracks.eaten.values()]
        prey = by_run(tracks.prey[:, -1:], runs)[0] * prey_unit(lake)
        return *bad.mean(axis=1), band(np.array([*eaten, sum(eaten)])), band(prey)

    found = zip(*map(outcomes, scenarios), strict=True)
    return Sweep(lever, points, *(np.stack(outcome, axis=-1) for outcome in found))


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
