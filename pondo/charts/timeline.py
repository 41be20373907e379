"""A scenario over time. On a fitted lake, the past runs into it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.headline import tonnes
from pondo.charts.naming import gear_colour, predator_colour, predator_name, prey_colour
from pondo.charts.past import highest, joint_catches, past_of, past_series
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.words import capital, fish, listed, percent
from pondo.decisions.case import Case
from pondo.decisions.outcome import Course, course
from pondo.fitting.observations import PREY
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
    found = course(case, years)
    return [
        *(_abundance_chart(case, name, table) for name, table in found.abundance.items()),
        *_prey_charts(case, found, years),
        *(_catch_chart(case, name, by_gear, years) for name, by_gear in found.catch.items()),
    ]


def _phases(case: Case, years: int) -> list[Guide]:
    starts = (one.start_year for one in case.scenario.phases)
    return [Guide("x", year - 1) for year in starts if year <= case.lake.start_year + years]


def with_past(case: Case, years: int) -> tuple[Axis, list[Guide]]:
    """The years from the start of the lake's record, if it has one, and the rules across them."""
    lake, phases = case.lake, _phases(case, years)
    if lake.fit is None:
        return year_axis(lake, years), phases
    x = Axis("Year", (lake.fit.first_year, lake.start_year + years), "year")
    return x, [Guide("x", lake.start_year, "Projected"), *phases]


def _of_the_past(lake: Lake, species: str) -> str:
    if lake.fit is None:
        return ""
    how = "Fitted to the record" if species in lake.fit.species else "Not fitted, but run on by the model"
    return f" {how} up to {lake.start_year}."


def _abundance_chart(case: Case, name: str, table: pd.DataFrame) -> Chart:
    lake, median, years = case.lake, table["median"], len(table) - 1
    label, colour, (x, guides) = (
        predator_name(lake, name),
        predator_colour(lake, name),
        with_past(case, years),
    )
    end, now = f"{fish(median.iloc[-1])} by {table.index[-1]}", f" in {lake.start_year}" if lake.fit else ""
    title = f"{label} go from {fish(median.iloc[0])}{now} to {end}"
    if median.min() < 0.75 * min(median.iloc[0], median.iloc[-1]):
        title = f"{label} fall to {fish(median.min())} in {median.idxmin()}, then recover to {end}"
    past = past_series(lake.fit, name, "abundance", colour)
    top = round_up(
        max(table["high"].max(), 1.6 * lake.predators[name].starting_abundance.value, highest(past))
    )
    ruled = " Phases start at the upright lines." if _phases(case, years) else ""
    return Chart(
        f"time-abundance-{name}",
        title,
        f"The median, and 95% of runs.{_of_the_past(lake, name)}{ruled}",
        x,
        Axis(f"{label} (fish)", (0, top)),
        [banded(label, table, colour), *past],
        level_guides(lake, name) + guides,
    )


def eaten_areas(lake: Lake, found: Course) -> list[Series]:
    past, areas = past_of(lake.fit).bands if lake.fit else {}, []
    for name, table in found.eaten.items():
        years, eaten = table.index.to_numpy(), table["median"].to_numpy()
        if before := past.get((name, "eaten", "")):
            years = np.append(np.asarray(before.x)[:-1], years)
            eaten = np.append(np.asarray(before.y)[:-1], eaten)
        areas.append(
            Series(predator_name(lake, name), years, eaten, kind="area", colour=predator_colour(lake, name))
        )
    return areas


def stacked(areas: list[Series]) -> np.ndarray:
    """Their total, indexed by the year itself."""
    return np.bincount(np.hstack([one.x for one in areas]), np.hstack([one.y for one in areas]))


def _prey_charts(case: Case, found: Course, span: int) -> list[Chart]:
    lake, colour, prey = case.lake, prey_colour(case.lake), capital(case.lake.prey.label)
    years, lost = found.biomass.index, found.collapse["median"]
    (x, guides), past = with_past(case, span), past_series(lake.fit, PREY, "biomass", colour)
    most = max(found.biomass["high"].max(), found.single_runs.max(axis=None), highest(past))
    top = round_up(max(most, 4 * lake.prey.peak_biomass.value))
    singles = [
        Series(f"Run {run + 1}", years, values, kind="faint", colour=colour, labelled=False)
        for run, values in enumerate(found.single_runs.to_numpy().T)
    ]
    fate = f"{prey} last to {years[-1]} in {percent(1 - lost.iloc[-1])} of runs"
    eaten, total = eaten_areas(lake, found), _summed(found.eaten)
    most_eaten = stacked(eaten).max()
    unfitted = [
        one.label for name, one in lake.predators.items() if lake.fit and name not in lake.fit.species
    ]
    now = f" in {lake.start_year}" if lake.fit else ""
    return [
        Chart(
            "time-biomass",
            fate,
            "Thin lines are single runs: most collapse or thrive, so the thick median alone misleads."
            + _of_the_past(lake, PREY),
            x,
            Axis(f"{prey} biomass (t)", (0, top)),
            [*singles, banded("Median", found.biomass, colour), *past],
            beyond_the_data(lake, top) + [replace(one, label="") for one in guides],
        ),
        Chart(
            "time-collapse",
            f"The chance of collapse by {years[-1]} is {percent(lost.iloc[-1])}",
            "The share of runs that have collapsed by each year, with 95% simulation error.",
            year_axis(lake, span),
            Axis("Chance of collapse so far", CHANCE_RANGE, "percent"),
            [banded("Collapsed", found.collapse, colour)],
            _phases(case, span),
        ),
        Chart(
            "time-eaten",
            f"Predation goes from {tonnes(total.iloc[0])}{now} to {tonnes(total.iloc[-1])} a year "
            f"by {years[-1]}",
            f"Each predator's median, stacked. They eat the same however few {lake.prey.label} are left."
            + (f" Not fitted: {listed(unfitted)}." if unfitted else ""),
            x,
            Axis(f"{prey} eaten (t a year)", (0, round_up(max(most_eaten, 1.3 * total.iloc[0])))),
            eaten,
            guides,
        ),
    ]


def _catch_chart(case: Case, name: str, catches: dict[str, pd.DataFrame], years: int) -> Chart:
    lake, (x, guides) = case.lake, with_past(case, years)
    predator, total, lines, past = lake.predators[name], _summed(catches), [], joint_catches(lake.fit, name)
    for gear, table in catches.items():
        lines.append(banded(lake.gears[gear].label, table, gear_colour(lake, gear)))
        if before := past_series(lake.fit, name, "catch", gear_colour(lake, gear), gear):
            past += [_joined(before[0], lines[-1]), *before[1:]]
    top = round_up(max(0.4 * predator.starting_abundance.value, highest(lines + past)))
    first, last = (f"{fish(total.iloc[at])} in {total.index[at]}" for at in (0, -1))
    by = "By gear" if len(lines) > 1 else f"By {lines[0].name.lower()}"
    dots = " Dots are recorded yearly catches." if any(one.kind == "points" for one in past) else ""
    return Chart(
        f"time-catch-{name}",
        f"The {predator.label} catch goes from {first} to {last}",
        f"{by}: the median, and 95% of runs.{_of_the_past(lake, name)}{dots}",
        x,
        Axis("Catch (fish a year)", (0, top)),
        lines + past,
        guides,
    )


def _joined(past: Series, future: Series) -> Series:
    """The past, carried on to the first projected catch, which is a year later."""
    ends = {
        part: np.append(getattr(past, part), np.asarray(getattr(future, part))[0])
        for part in ("x", "y", "low", "high")
    }
    return replace(past, name=f"{future.name}, past", **ends)  # type: ignore[arg-type]
