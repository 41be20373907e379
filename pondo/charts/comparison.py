"""Plans side by side: the finding, the tables and the charts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.headline import points, rises_later, tonnes
from pondo.charts.naming import levers, predator_name, soon
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.timeline import banded, beyond_the_data, level_guides, year_axis
from pondo.charts.words import capital, dollars, fish, listed, percent
from pondo.decisions.case import Case
from pondo.decisions.comparison import CHANCES, dominated, objectives_of, scorecard, tolls_of
from pondo.decisions.outcome import Course, course, headline
from pondo.model.lake import Objective
from pondo.model.summaries import simulation_error

Cases = Mapping[str, Case]
YEARS_SHOWN = 30
BAND_ROOM = 2  # times the highest median; a taller axis would flatten the lines


class ScoreColumn(NamedTuple):
    label: str  # its name in the scorecard
    measure: str
    words: Callable[[float], str]
    better: str = "lower"
    is_chance: bool = False


def _any(cases: Cases) -> Case:
    return next(iter(cases.values()))


def plan_colours(cases: Cases) -> dict[str, str]:
    return dict(zip(cases, PLAN_COLOURS, strict=False))


def finding(cases: Cases) -> str:
    found = {name: headline(case) for name, case in cases.items()}
    best, worst = (pick(found, key=lambda name: found[name].risk) for pick in (min, max))
    low, high, chance = (
        percent(found[best].risk),
        percent(found[worst].risk),
        f"chance that {_any(cases).lake.prey.label} collapse {soon(_any(cases).within)}",
    )
    if len(cases) == 1:
        return f"Under “{best}”, the {chance} is {low}."
    if low == high:
        return f"The {chance} is {low} under every plan."
    level = [f"“{name}”" for name, one in found.items() if percent(one.risk) == low]
    leaders = f"{listed(level)} {'has' if len(level) == 1 else 'have'}"
    return f"{leaders} the lowest {chance}: {low}, against {high} for “{worst}”."


def cautions(cases: Cases) -> list[str]:
    """Plans whose score hides a later collapse."""
    found = {name: one for name, case in cases.items() if rises_later(one := headline(case))}
    each = [f"{percent(one.eventual_risk)} under “{name}”" for name, one in found.items()]
    if len(found) > 1:
        return [f"Within {_any(cases).sampling.years} years the chance of collapse rises to {listed(each)}."]
    return [
        f"Under “{name}” the chance of collapse rises to {percent(one.eventual_risk)} "
        f"within {cases[name].sampling.years} years."
        for name, one in found.items()
    ]


def measure(case: Case, objective: Objective) -> str:
    """What an objective's score is, with its unit."""
    units = {
        "prey_persists": f"chance, to {case.lake.start_year + case.within}",
        "years_to_suppression": "years it takes",
        "abundance": f"fish in {case.report_year}",
        "removed": f"fish by {case.report_year}",
    }
    return units.get(objective.kind, f"chance, in {case.report_year}")


def score_words(objective: Objective, value: float) -> str:
    return percent(value) if objective.kind in CHANCES else "never" if math.isinf(value) else fish(value)


def score_columns(case: Case) -> list[ScoreColumn]:
    """Every column of the scorecard: the objectives, and then any cost and bycatch."""
    end = case.lake.start_year + case.within
    cost, killed = (f"dollars in all, to {end}", dollars), (f"fish killed a year, to {end}", fish)
    return [
        *(
            ScoreColumn(
                one.label, measure(case, one), partial(score_words, one), one.better, one.kind in CHANCES
            )
            for one in objectives_of(case.lake)
        ),
        *(ScoreColumn(label, *(killed if name else cost)) for label, name in tolls_of(case.lake).items()),
    ]


def score_note(cases: Cases) -> str:
    error = max(simulation_error(0.5, case.sampling.runs) for case in cases.values())
    lower = [f"“{one.label}”" for one in objectives_of(_any(cases).lake) if one.better == "lower"]
    fewer = f" For {listed(lower)}, less counts as better." if lower else ""
    errors = f"chances have a simulation error of up to {points(error)}"
    tolls = [f"“{label}”" for label in tolls_of(_any(cases).lake)]
    means = f" {listed(tolls)}: the mean over the runs." if tolls else ""
    return f"Deeper green is better.{fewer} Years and counts are medians; {errors}.{means}"


def settings_table(cases: Cases, only_differences: bool = False) -> pd.DataFrame:
    """A row a lever, a column a plan."""
    table = pd.DataFrame({name: levers(case.lake, case.scenario) for name, case in cases.items()})
    return table[table.nunique(axis=1) > 1] if only_differences else table


def trajectories(cases: Cases) -> list[Chart]:
    first, colours = _any(cases), plan_colours(cases)
    lake, prey = first.lake, capital(first.lake.prey.label)
    years = min(max(YEARS_SHOWN, first.span), first.sampling.years)
    courses = {name: course(case, years, False) for name, case in cases.items()}
    # Bands that overlap turn to mud, so only one plan has its band: the last, which is usually the proposal.
    shaded, end = list(cases)[-1], lake.start_year + years

    def overlaid(
        key: str,
        what: str,
        pick: Callable[[Course], pd.DataFrame],
        y: Axis,
        words: Callable[[float], str],
        note: str,
    ) -> Chart:
        tables = {name: pick(found) for name, found in courses.items()}
        lines = [
            banded(name, table, colours[name])
            if name == shaded
            else Series(name, table.index, table["median"], colour=colours[name])
            for name, table in tables.items()
        ]
        highest = max(table["median"].max() for table in tables.values())
        top = round_up(min(max(highest, tables[shaded]["high"].max()), BAND_ROOM * highest))
        low, high = (
            words(extreme(table["median"].iloc[-1] for table in tables.values())) for extreme in (min, max)
        )
        title = f"{what} {end}: {low if low == high else f'{low} to {high}, depending on the plan'}"
        guides: list[Guide] = (
            level_guides(lake, key.removeprefix("abundance-")) if key.startswith("abundance-") else []
        )
        guides += beyond_the_data(lake, top) if key == "biomass" else []
        return Chart(
            f"plans-{key}",
            title,
            note
            + " The band runs off the top." * bool(tables[shaded]["high"].max() > (y.range or (0, top))[1]),
            year_axis(lake, years),
            replace(y, range=y.range or (0, top)),
            lines,
            guides,
        )

    medians = f"Medians; the band holds 95% of the runs of “{shaded}”."
    chance = Axis("Chance of collapse so far", CHANCE_RANGE, "percent")
    charts = [
        overlaid(
            "collapse",
            "Chance of collapse by",
            lambda one: one.collapse,
            chance,
            percent,
            f"Every plan meets the same good and bad years. The band is the simulation error of “{shaded}”.",
        )
    ]
    for name in lake.predators:
        label = predator_name(lake, name)
        pick = partial(lambda name, one: one.abundance[name], name)
        charts.append(
            overlaid(f"abundance-{name}", f"{label} in", pick, Axis(f"{label} (fish)"), fish, medians)
        )
    note = f"{medians} Runs mostly collapse or thrive, so read this with the chance of collapse."
    return [
        *charts,
        overlaid(
            "biomass",
            f"{prey} biomass in",
            lambda one: one.biomass,
            Axis(f"{prey} biomass (t)"),
            tonnes,
            note,
        ),
    ]


def score_chart(cases: Cases, across: int = -1, up: int = 0) -> Chart:
    """Two scores, given by their places among the scorecard's columns, with dominated plans marked."""
    first, card = _any(cases), scorecard(cases)
    x, y = (score_columns(first)[at] for at in (across, up))
    beaten = dominated(card, {one.label: one.better for one in (x, y)})
    never = " Never is drawn at the horizon." if card[[x.label, y.label]].eq(math.inf).any(axis=None) else ""
    card = card.replace(math.inf, first.sampling.years)

    def axis(column: ScoreColumn) -> Axis:
        label = f"{column.label} ({column.measure})"
        if column.is_chance:
            return Axis(label, CHANCE_RANGE, "percent")
        return Axis(label, (0, round_up(1.05 * card[column.label].max())))

    dots = [
        Series(
            f"{name} (beaten)" if beaten[name] else name,
            [card.loc[name, x.label]],
            [card.loc[name, y.label]],
            kind="rings" if beaten[name] else "current",
            colour=colour,
        )
        for name, colour in plan_colours(cases).items()
    ]
    count = int(beaten.sum())
    title = (
        f"{count} of {len(cases)} plans {'is' if count == 1 else 'are'} beaten"
        if count
        else "No plan is beaten"
    )
    note = f"A plan is beaten, and drawn hollow, if another is as good on both and better on one.{never}"
    return Chart("plans-scores", f"{title} on these two scores", note, axis(x), axis(y), dots)
