"""What one scenario comes to: its headline numbers, and its course over time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.model.ages import Floats
from pondo.model.lake import Lake
from pondo.model.lanes import by_run
from pondo.model.memory import cached_within
from pondo.model.prey import GompertzPrey
from pondo.model.projection import Projection, Tracks, Wanted
from pondo.model.result import Result, simulate
from pondo.model.summaries import band, chance_limits, scenario_risk, simulation_error

Limits = tuple[float, float, float]  # the 2.5th, 50th and 97.5th percentiles
MOST_RUN_YEARS_AT_ONCE = 250_000  # past this, a course is projected a part at a time, to bound the memory
SINGLE_RUNS = 12
BAND_COLUMNS = pd.Index(["low", "median", "high"])


@dataclass(frozen=True)
class Headline:
    """A case in a few numbers. A risk is of collapse; or, if the prey start collapsed, of no recovery."""

    risk: float  # within the case's years
    risk_error: float
    eventual_risk: float  # within its `later` years
    abundance: dict[str, Limits]  # in the last reporting year, as are the rest
    eaten: dict[str, Limits]
    total_eaten: Limits
    prey: Limits


@dataclass(frozen=True)
class Course:
    """Tables with a row a year, and BAND_COLUMNS unless said otherwise.

    The prey, and what is eaten of them, are in tonnes; or in shares of usual where tonnes are not known.
    """

    abundance: dict[str, pd.DataFrame]
    # Beside Gompertz prey, the median abundance over the start's. Its band is of each run over its own
    # start, and so leaves out the doubt about how many there are.
    of_start: dict[str, pd.DataFrame]
    catch: dict[str, dict[str, pd.DataFrame]]  # by predator and gear
    eaten: dict[str, pd.DataFrame]
    total_eaten: pd.DataFrame
    biomass: pd.DataFrame
    single_runs: pd.DataFrame  # of the prey, a column a run
    collapse: pd.DataFrame  # the chance by each year, and its simulation limits
    recovery: pd.DataFrame  # likewise


def run_case(case: Case, years: int | None = None) -> Result:
    """The case's runs, or just their first years: a shorter horizon leaves the draws as they are."""
    return simulate(
        case.lake, case.scenario, **dict(case.sampling.replace(years=years or case.sampling.years))
    )


def limits(values: pd.Series) -> Limits:
    """The band of one year's runs."""
    low, median, high = band(values.to_numpy()).tolist()
    return low, median, high


def prey_unit(lake: Lake) -> float:
    """What turns the year loop's prey into a Course's."""
    prey = lake.prey
    return prey.usual_biomass.value if isinstance(prey, GompertzPrey) and prey.usual_biomass else 1.0


@cached_within(4)
def headline(case: Case) -> Headline:
    """The numbers of the headline and its tiles."""
    lake, found = case.lake, course(case, case.outlook, False)
    by_year = 1 - found.recovery["median"] if lake.starts_collapsed else found.collapse["median"]
    risk, eventual = float(by_year.iloc[case.within]), float(by_year.iloc[-1])
    if case.later > case.outlook:
        eventual = scenario_risk(lake, case.scenario, case.sampling, case.later)

    def reported(table: pd.DataFrame) -> Limits:
        low, median, high = table.to_numpy()[case.report_year - lake.start_year].tolist()
        return low, median, high

    return Headline(
        risk,
        simulation_error(risk, case.sampling.runs),
        eventual,
        {name: reported(table) for name, table in found.abundance.items()},
        {name: reported(table) for name, table in found.eaten.items()},
        reported(found.total_eaten),
        reported(found.biomass),
    )


@cached_within(8)
def course(case: Case, years: int, with_catch: bool = True) -> Course:
    """The case's first `years`."""
    lake, runs = case.lake, case.sampling.runs
    index = pd.RangeIndex(lake.start_year, lake.first_year + years, name="year")
    projection = Projection(lake, case.sampling.replace(years=years))
    everything = Wanted(years, years, total_eaten=years, prey=years)
    at_once = projection.run(case.scenario, everything) if runs * years <= MOST_RUN_YEARS_AT_ONCE else None

    def tracks_of(wanted: Wanted) -> Tracks:
        return at_once or projection.run(case.scenario, wanted)

    def banded(values: Floats, start: float | None = None) -> pd.DataFrame:
        found = band(values).T
        if start is not None:  # the runs only sample it, and every page must give the same number
            found[0, 1] = np.clip(start, found[0, 0], found[0, 2])
        return pd.DataFrame(found, index[-len(found) :], BAND_COLUMNS, copy=False)

    def so_far(years_until: Floats) -> pd.DataFrame:
        chance = np.searchsorted(np.sort(years_until), np.arange(years + 1), side="right") / runs
        low, high = chance_limits(chance, runs)
        return pd.DataFrame(np.column_stack([low, chance, high]), index, BAND_COLUMNS)

    def catches(name: str, by_gear: Floats) -> dict[str, pd.DataFrame]:
        gears = case.scenario.fishing[name]
        return {gear: banded(by_run(catch, runs)[1:]) for gear, catch in zip(gears, by_gear, strict=True)}

    abundance, of_start = {}, {}
    for name, series in tracks_of(Wanted(abundance=years)).abundance.items():
        fish = by_run(series, runs)
        abundance[name] = banded(fish, lake.predators[name].starting_abundance.value)
        if isinstance(lake.prey, GompertzPrey):
            median = abundance[name]["median"]
            of_start[name] = banded(fish / fish[0]).assign(median=median / median.iloc[0])
    del series, fish
    eaten = {
        name: banded(by_run(series, runs)) for name, series in tracks_of(Wanted(eaten=years)).eaten.items()
    }
    catch = {}
    for name in case.scenario.fishing if with_catch else ():  # one at a time, to bound the memory
        catch[name] = catches(
            name, projection.run(case.scenario, Wanted(catch=years), about=name).catch[name]
        )
    tracks = tracks_of(Wanted(total_eaten=years, prey=years))
    total_eaten, events = banded(by_run(tracks.total_eaten, runs)), (tracks.collapsed, tracks.recovered)
    prey = by_run(tracks.prey, runs) * prey_unit(lake)
    start = lake.prey.starting_level if isinstance(lake.prey, GompertzPrey) else lake.prey.starting_biomass
    return Course(
        abundance,
        of_start,
        catch,
        eaten,
        total_eaten,
        banded(prey, start.value * prey_unit(lake)),
        pd.DataFrame(prey[:, :SINGLE_RUNS].copy(), index),
        *map(so_far, events),
    )
