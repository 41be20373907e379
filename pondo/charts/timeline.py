"""A scenario over time. On a fitted lake, the past runs into it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, axis_top, cut_off_note, round_up
from pondo.charts.fate import (
    fate_of,
    prey_amount,
    prey_scale,
    shares_are_assumed,
    tonnes,
    uncounted_note,
)
from pondo.charts.naming import gear_colour, predator_colour, predator_name, prey_colour
from pondo.charts.past import joint_catches, past_of, past_series
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.words import capital, chance, fish, listed, percent
from pondo.decisions.case import Case
from pondo.decisions.outcome import Course, course, prey_unit
from pondo.fitting.observations import PREY
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey


def banded(name: str, table: pd.DataFrame, colour: str | None) -> Series:
    """One of a Course's tables, as a line in its band."""
    low, median, high = table.to_numpy().T
    return Series(name, table.index.to_numpy(), median, low, high, colour=colour)


def _summed(tables: dict[str, pd.DataFrame]) -> pd.Series:
    return pd.DataFrame({name: table["median"] for name, table in tables.items()}).sum(axis=1)


def year_axis(lake: Lake, years: int) -> Axis:
    """From the lake's start, for so many years."""
    return Axis("Year", (lake.start_year, lake.start_year + years), "year")


def level_guides(lake: Lake, name: str) -> list[Guide]:
    """A predator's suppression level, and any floor that an objective sets."""
    level = lake.predators[name].suppression_level
    guides = [Guide("y", level.value, "Suppressed", label_at_end=True)] if level else []
    for objective in lake.objectives:
        if objective.predator == name and objective.kind == "at_least" and objective.level:
            guides.append(Guide("y", objective.level, "Objective", label_at_end=True))
    return guides


def time_charts(case: Case, years: int) -> list[Chart]:
    """The Over time tab: the prey, each predator, and each predator's catch."""
    found = course(case, years)
    return [
        _prey_chart(case, found, years),
        _fate_chart(case, found, years),
        _eaten_chart(case, found, years),
        *(abundance_chart(case, name, table) for name, table in found.abundance.items()),
        *(_catch_chart(case, name, by_gear, years) for name, by_gear in found.catch.items()),
    ]


def _phases(case: Case, years: int) -> list[Guide]:
    starts = (phase.start_year for phase in case.scenario.phases)
    return [Guide("x", year - 1) for year in starts if year <= case.lake.start_year + years]


def with_past(case: Case, years: int) -> tuple[Axis, list[Guide]]:
    """The years from the start of the lake's record, if it has one, and the rules across them."""
    lake, phases = case.lake, _phases(case, years)
    if lake.fit is None:
        return year_axis(lake, years), phases
    x = Axis("Year", (lake.fit.first_year, lake.start_year + years), "year")
    return x, [Guide("x", lake.start_year, "Projected"), *phases]


def _of_the_past(lake: Lake, species: str, past: list[Series]) -> str:
    if lake.fit is None or not past:
        return ""
    how = "Fitted to the record" if species in lake.fit.species else "Not fitted, but run on by the model"
    return f" {how} up to {lake.start_year}."


def abundance_chart(case: Case, name: str, table: pd.DataFrame) -> Chart:
    """One predator over time, from its table in a Course."""
    lake, median = case.lake, table["median"]
    label, colour, years = predator_name(lake, name), predator_colour(lake, name), len(table) - 1
    x, guides = with_past(case, years)
    end, now = f"{fish(median.iloc[-1])} by {table.index[-1]}", f" in {lake.start_year}" if lake.fit else ""
    title = f"{label} go from {fish(median.iloc[0])}{now} to {end}"
    if median.min() < 0.75 * min(median.iloc[0], median.iloc[-1]):
        title = f"{label} fall to {fish(median.min())} in {median.idxmin()}, then recover to {end}"
    past = past_series(lake.fit, name, "abundance", colour)
    series = [banded(label, table, colour), *past]
    top = axis_top(series, 1.6 * lake.predators[name].starting_abundance.value)
    ruled = " Phases start at the upright lines." if _phases(case, years) else ""
    return Chart(
        f"time-abundance-{name}",
        title,
        f"The median, and 95% of runs.{_of_the_past(lake, name, past)}{ruled}{cut_off_note(series, top)}"
        + uncounted_note(lake, name),
        x,
        Axis(f"{label} (fish)", (0, top)),
        series,
        level_guides(lake, name) + guides,
    )


def prey_past(lake: Lake) -> list[Series]:
    """The prey's fitted band and then the record's points, in the unit of `prey_axis`."""
    if not isinstance(lake.prey, GompertzPrey):
        return past_series(lake.fit, PREY, "biomass", prey_colour(lake))
    levels = past_series(lake.fit, PREY, "level", prey_colour(lake))
    return [series.times(prey_unit(lake)) for series in levels]


def prey_title(lake: Lake, found: Course, year: int) -> str:
    """Where the prey's median goes by `year`."""
    label, (first, last) = capital(lake.prey.label), found.biomass["median"][[lake.start_year, year]]
    start, end = prey_amount(lake, first), prey_amount(lake, last)
    if last == 0 and not isinstance(lake.prey, GompertzPrey):
        return f"{label} start at {start}, and have died out by {year} in most runs"
    if start == end:
        return f"{label} stay near {start} to {year}"
    way = "rise" if last > first else "fall"
    return f"{label} {way} from {start.removesuffix(' of usual')} to {end} by {year}"


def _prey_chart(case: Case, found: Course, span: int) -> Chart:
    lake, colour, years = case.lake, prey_colour(case.lake), found.biomass.index
    (x, guides), past = with_past(case, span), prey_past(lake)
    singles = [
        Series(f"Run {run + 1}", years.to_numpy(), values, kind="faint", colour=colour, labelled=False)
        for run, values in enumerate(found.single_runs.to_numpy().T)
    ]
    series = [banded("Median", found.biomass, colour), *past]
    y, levels, scale_note = prey_scale(lake, series)
    if isinstance(lake.prey, GompertzPrey):
        title = prey_title(lake, found, years[-1])
        note = "Thin lines are single runs, which rise and fall far more than the thick median."
    else:
        lasting = chance(1 - found.collapse["median"].iloc[-1], case.sampling.runs)
        title = f"{capital(lake.prey.label)} last to {years[-1]} in {lasting} of runs"
        note = "Thin lines are single runs: most collapse or thrive, so the thick median alone misleads."
    return Chart(
        "time-biomass",
        title,
        note + _of_the_past(lake, PREY, past) + scale_note,
        x,
        y,
        [*singles, *series],
        levels + [replace(guide, label="") for guide in guides],
    )


def fate_table(lake: Lake, found: Course) -> pd.DataFrame:
    """The chance by each year of what the lake's headline asks about: collapse, or recovery."""
    return found.recovery if lake.starts_collapsed else found.collapse


def _fate_chart(case: Case, found: Course, span: int) -> Chart:
    lake, fate, table = case.lake, fate_of(case.lake), fate_table(case.lake, found)
    done = "Recovered" if fate.is_good else "Collapsed"
    ever = " at least once" if isinstance(lake.prey, GompertzPrey) else ""
    by_the_end = chance(table["median"].iloc[-1], case.sampling.runs)
    return Chart(
        f"time-{fate.noun}",
        f"The chance of {fate.noun} by {table.index[-1]} is {by_the_end}",
        f"The share of runs that have {done.lower()}{ever} by each year, with 95% simulation error.",
        year_axis(lake, span),
        Axis(f"Chance of {fate.noun} so far", CHANCE_RANGE, "percent"),
        [banded(done, table, prey_colour(lake))],
        _phases(case, span),
    )


def _eaten(lake: Lake, found: Course) -> tuple[np.ndarray, np.ndarray]:
    """The years, and the median eaten [predator, year]. The past leads, if the fit knew every predator."""
    years = found.total_eaten.index.to_numpy()
    eaten = np.array([table["median"].to_numpy() for table in found.eaten.values()])
    bands = past_of(lake.fit).bands if lake.fit else {}
    past = [bands[name, "eaten", ""] for name in found.eaten if (name, "eaten", "") in bands]
    if len(past) < len(eaten):
        return years, eaten
    before = np.array([band.y for band in past])[:, :-1]
    return np.append(np.asarray(past[0].x)[:-1], years), np.hstack([before, eaten])


def _areas(lake: Lake, years: np.ndarray, parts: np.ndarray) -> list[Series]:
    return [
        Series(predator_name(lake, name), years, part, kind="area", colour=predator_colour(lake, name))
        for name, part in zip(lake.predators, parts, strict=True)
    ]


def _eaten_axis(case: Case, years: np.ndarray) -> tuple[Axis, list[Guide]]:
    span = int(years[-1]) - case.lake.start_year
    if years[0] < case.lake.start_year:
        return with_past(case, span)
    return year_axis(case.lake, span), _phases(case, span)


def share_chart(case: Case, found: Course, key: str, year: int) -> Chart:
    """Each predator's share of the prey eaten, titled with the largest in `year`."""
    lake, prey = case.lake, case.lake.prey.label
    years, eaten = _eaten(lake, found)
    shares = eaten / eaten.sum(axis=0).clip(min=1e-300)
    in_year = shares[:, year - years[0]]
    title = f"No {prey} are eaten in {year}"
    if in_year.any():
        biggest = predator_name(lake, list(lake.predators)[in_year.argmax()])
        title = f"{biggest} take {percent(in_year.max())} of the {prey} eaten in {year}"
    x, guides = _eaten_axis(case, years)
    is_assumed = shares_are_assumed(lake)
    return Chart(
        key,
        title,
        "Assumed, not measured." if is_assumed else "Shares of their medians.",
        x,
        Axis("Assumed share" if is_assumed else f"Share of {prey} eaten", (0, 1), "percent"),
        _areas(lake, years, shares),
        [replace(guide, label="") for guide in guides],  # a label would be lost in the colours
    )


def _eaten_chart(case: Case, found: Course, span: int) -> Chart:
    lake, end = case.lake, case.lake.start_year + span
    if not lake.prey.has_tonnes:
        return share_chart(case, found, "time-eaten", end)
    (years, eaten), total = _eaten(lake, found), _summed(found.eaten)
    x, guides = _eaten_axis(case, years)
    note = f"They eat the same however few {lake.prey.label} are left."
    if isinstance(lake.prey, GompertzPrey):
        note = f"They eat less when {lake.prey.label} are scarce."
    if lake.fit:
        unfitted = [
            predator.label for name, predator in lake.predators.items() if name not in lake.fit.species
        ]
        note += f" Not fitted: {listed(unfitted)}." if unfitted else ""
    now = f" in {lake.start_year}" if lake.fit else ""
    top = round_up(max(eaten.sum(axis=0).max(), 1.3 * total.iloc[0]))
    return Chart(
        "time-eaten",
        f"Predation goes from {tonnes(total.iloc[0])}{now} to {tonnes(total.iloc[-1])} a year by {end}",
        f"Each predator's median, stacked. {note}",
        x,
        Axis(f"{capital(lake.prey.label)} eaten (t a year)", (0, top)),
        _areas(lake, years, eaten),
        guides,
    )


def _catch_chart(case: Case, name: str, catches: dict[str, pd.DataFrame], years: int) -> Chart:
    lake, (x, guides) = case.lake, with_past(case, years)
    predator, total, lines, past = lake.predators[name], _summed(catches), [], joint_catches(lake.fit, name)
    for gear, table in catches.items():
        lines.append(banded(capital(lake.gears[gear].label), table, gear_colour(lake, gear)))
        if before := past_series(lake.fit, name, "catch", gear_colour(lake, gear), gear):
            past += [_joined(before[0], lines[-1]), *before[1:]]
    top = axis_top(lines + past, 0.4 * predator.starting_abundance.value)
    first, last = (f"{fish(total.iloc[at])} in {total.index[at]}" for at in (0, -1))
    title = f"The {predator.label} catch goes from {first} to {last}"
    by = "By gear" if len(lines) > 1 else f"By {lines[0].name.lower()}"
    dots = " Dots are recorded yearly catches." if any(series.kind == "points" for series in past) else ""
    return Chart(
        f"time-catch-{name}",
        title if total.any() else f"This plan catches no {predator.label}",
        f"{by}: the median, and 95% of runs.{_of_the_past(lake, name, past)}{dots}"
        + cut_off_note(lines + past, top)
        + uncounted_note(lake, name),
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
