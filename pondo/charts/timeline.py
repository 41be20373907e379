"""A scenario over time."""

import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.headline import tonnes
from pondo.charts.naming import gear_colour, predator_colour, predator_name, prey_colour
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.words import capital, fish, percent
from pondo.decisions.case import Case
from pondo.decisions.outcome import Course, course
from pondo.model.lake import Lake


def banded(name: str, table: pd.DataFrame, colour: str | None) -> Series:
    return Series(name, table.index, table["median"], table["low"], table["high"], colour=colour)


def _summed(tables: dict[str, pd.DataFrame]) -> pd.Series:
    return pd.DataFrame({name: table["median"] for name, table in tables.items()}).sum(axis=1)


def year_axis(lake: Lake, years: int) -> Axis:
    return Axis("Year", (lake.start_year, lake.start_year + years), "year")


def beyond_the_data(lake: Lake, top: float) -> list[Guide]:
    limit = lake.prey.observed_biomass
    return [Guide("y", limit.value, "Beyond the data", until=top)] if limit and limit.value < top else []


def level_guides(lake: Lake, name: str) -> list[Guide]:
    level = lake.predators[name].suppression_level
    floors = [one.level for one in lake.objectives if one.predator == name and one.kind == "at_least"]
    return ([Guide("y", level.value, "Suppressed", label_at_end=True)] if level else []) + [
        Guide("y", at, "Objective", label_at_end=True) for at in floors if at
    ]


def time_charts(case: Case, years: int) -> list[Chart]:
    lake, found = case.lake, course(case, years)
    x = year_axis(lake, years)
    phases = [
        Guide("x", one.start_year - 1)
        for one in case.scenario.phases
        if one.start_year <= lake.start_year + years
    ]
    ruled = " Phases start at the upright lines." if phases else ""
    charts = []
    for name, table in found.abundance.items():
        median, predator = table["median"], lake.predators[name]
        label, end = predator_name(lake, name), f"{fish(median.iloc[-1])} by {table.index[-1]}"
        title = f"{label} go from {fish(median.iloc[0])} to {end}"
        if median.min() < 0.75 * min(median.iloc[0], median.iloc[-1]):
            title = f"{label} fall to {fish(median.min())} in {median.idxmin()}, then recover to {end}"
        top = round_up(max(table["high"].max(), 1.6 * predator.starting_abundance.value))
        y, line = Axis(f"{label} (fish)", (0, top)), banded(label, table, predator_colour(lake, name))
        note = f"The median, and 95% of runs.{ruled}"
        charts.append(
            Chart(f"time-abundance-{name}", title, note, x, y, [line], level_guides(lake, name) + phases)
        )
    catches = [_catch_chart(lake, name, by_gear, x, phases) for name, by_gear in found.catch.items()]
    return [*charts, *_prey_charts(case, found, x, phases), *catches]


def _prey_charts(case: Case, found: Course, x: Axis, phases: list[Guide]) -> list[Chart]:
    lake, colour, prey = case.lake, prey_colour(case.lake), capital(case.lake.prey.label)
    years, lost = found.biomass.index, found.collapse["median"]
    top = round_up(
        max(found.biomass["high"].max(), found.single_runs.max(axis=None), 4 * lake.prey.peak_biomass.value)
    )
    singles = [
        Series(f"Run {run + 1}", years, values, kind="faint", colour=colour, labelled=False)
        for run, values in enumerate(found.single_runs.to_numpy().T)
    ]
    fate = f"{prey} last to {years[-1]} in {percent(1 - lost.iloc[-1])} of runs"
    eaten = [
        Series(
            predator_name(lake, name), years, table["median"], kind="area", colour=predator_colour(lake, name)
        )
        for name, table in found.eaten.items()
    ]
    total = _summed(found.eaten)
    return [
        Chart(
            "time-biomass",
            fate,
            "Thin lines are single runs: most collapse or thrive, so the thick median alone misleads.",
            x,
            Axis(f"{prey} biomass (t)", (0, top)),
            [*singles, banded("Median", found.biomass, colour)],
            beyond_the_data(lake, top) + phases,
        ),
        Chart(
            "time-collapse",
            f"The chance of collapse by {years[-1]} is {percent(lost.iloc[-1])}",
            "The share of runs that have collapsed by each year, with 95% simulation error.",
            x,
            Axis("Chance of collapse so far", CHANCE_RANGE, "percent"),
            [banded("Collapsed", found.collapse, colour)],
            phases,
        ),
        Chart(
            "time-eaten",
            f"Predation goes from {tonnes(total.iloc[0])} to {tonnes(total.iloc[-1])} a year by {years[-1]}",
            f"Each predator's median, stacked. They eat the same however few {lake.prey.label} are left.",
            x,
            Axis(f"{prey} eaten (t a year)", (0, round_up(max(total.max(), 1.3 * total.iloc[0])))),
            eaten,
            phases,
        ),
    ]


def _catch_chart(
    lake: Lake, name: str, catches: dict[str, pd.DataFrame], x: Axis, phases: list[Guide]
) -> Chart:
    predator, total = lake.predators[name], _summed(catches)
    lines = [
        banded(lake.gears[gear].label, table, gear_colour(lake, gear)) for gear, table in catches.items()
    ]
    top = round_up(
        max(0.4 * predator.starting_abundance.value, *(table["high"].max() for table in catches.values()))
    )
    first, last = (f"{fish(total.iloc[at])} in {total.index[at]}" for at in (0, -1))
    by = "By gear" if len(lines) > 1 else f"By {lines[0].name.lower()}"
    title, note = (
        f"The {predator.label} catch goes from {first} to {last}",
        f"{by}: the median, and 95% of runs.",
    )
    return Chart(f"time-catch-{name}", title, note, x, Axis("Catch (fish a year)", (0, top)), lines, phases)
