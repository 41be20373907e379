"""What one scenario comes to: its headline numbers, and its course over time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.model.memory import cached_within
from pondo.model.result import Result, simulate
from pondo.model.summaries import band, chance_limits, collapse_risk, simulation_error

Limits = tuple[float, float, float]  # the 2.5th, 50th and 97.5th percentiles
SINGLE_RUNS = 12
BAND_COLUMNS = pd.Index(["low", "median", "high"])


@dataclass(frozen=True)
class Headline:
    risk: float  # of collapse within the case's years
    risk_error: float
    eventual_risk: float  # within the whole horizon
    abundance: dict[str, Limits]  # in the last reporting year, as are the next two
    eaten: dict[str, Limits]
    total_eaten: Limits


def run_case(case: Case, years: int | None = None) -> Result:
    """The case's runs, or just their first years: a shorter horizon leaves the draws as they are."""
    return simulate(
        case.lake, case.scenario, **dict(case.sampling.replace(years=years or case.sampling.years))
    )


def limits(values: pd.Series) -> Limits:
    low, median, high = band(values.to_numpy()).tolist()
    return low, median, high


@cached_within(4)
def headline(case: Case) -> Headline:
    found, step = course(case, case.outlook, False), case.report_year - case.lake.start_year
    risk = float(found.collapse["median"].iloc[case.within])

    def reported(table: pd.DataFrame) -> Limits:
        low, median, high = table.to_numpy()[step].tolist()
        return low, median, high

    return Headline(
        risk,
        simulation_error(risk, case.sampling.runs),
        collapse_risk(case.lake, case.scenario, case.sampling, case.sampling.years),
        {name: reported(table) for name, table in found.abundance.items()},
        {name: reported(table) for name, table in found.eaten.items()},
        reported(found.total_eaten),
    )


@dataclass(frozen=True)
class Course:
    """Tables with a row a year, and BAND_COLUMNS unless said otherwise."""

    abundance: dict[str, pd.DataFrame]
    catch: dict[str, dict[str, pd.DataFrame]]  # by predator and gear
    eaten: dict[str, pd.DataFrame]
    total_eaten: pd.DataFrame
    biomass: pd.DataFrame
    single_runs: pd.DataFrame  # prey biomass, a column a run
    collapse: pd.DataFrame  # the chance by each year, and its simulation limits


@cached_within(8)
def course(case: Case, years: int, with_catch: bool = True) -> Course:
    result = run_case(case, years)
    biomass = result.prey_biomass()

    def banded(values: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(band(values.to_numpy()).T, values.index, BAND_COLUMNS, copy=False)

    chance = (biomass.to_numpy() == 0).mean(axis=1)
    low, high = chance_limits(chance, result.runs)
    return Course(
        {name: banded(result.abundance(name)) for name in case.lake.predators},
        {
            name: {gear: banded(result.catch(name, gear)) for gear in gears}
            for name, gears in case.scenario.fishing.items()
            if with_catch
        },
        {name: banded(result.consumption(name)) for name in case.lake.predators},
        banded(result.consumption()),
        banded(biomass),
        biomass.iloc[:, :SINGLE_RUNS].copy(),
        pd.DataFrame(np.column_stack([low, chance, high]), biomass.index, BAND_COLUMNS),
    )
