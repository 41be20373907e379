"""Least cost against risk, with today's plan and the pinned plans."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Series, round_up
from pondo.charts.fate import Fate, fate_of
from pondo.charts.goal import fate_name
from pondo.charts.naming import prey_colour, usual_rates
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY, PLAN_COLOURS
from pondo.charts.words import capital, chance, dollars
from pondo.decisions.case import Case
from pondo.decisions.cheapest import USUAL_TERMS, Terms
from pondo.decisions.frontier import STEP, efficient, least_cost, position, ten_points_safer
from pondo.model.scenario import Scenario


class Mark(NamedTuple):
    """A plan to draw beside the frontier."""

    name: str
    scenario: Scenario
    colour: str | None


def plan_marks(case: Case, plans: Mapping[str, Scenario]) -> list[Mark]:
    """The plans in their colours, and the lake's usual rates unless they are among them."""
    marks = [Mark(*mark) for mark in zip(plans, plans.values(), PLAN_COLOURS, strict=False)]
    usual = Mark(capital(usual_rates(case.lake)), case.lake.baseline, GREY)
    return marks if usual.scenario in plans.values() else [*marks, usual]


def frontier_chart(
    case: Case, table: pd.DataFrame, marks: Sequence[Mark], start: float, terms: Terms = USUAL_TERMS
) -> Chart:
    """The title prices the next ten points from the risk `start`, so the table should have both as goals.

    Like the headline, it shows the chance of recovery on a lake that starts collapsed.
    """
    rows, colour, fate = efficient([table]), prey_colour(case.lake), fate_of(case.lake)
    places = [(name, *position(case, plan, terms), own) for name, plan, own in marks]
    priced = [place for place in places if not math.isnan(place[2])]
    most = max([rows.cost.max(), *(cost for _, _, cost, _ in priced)])
    per, unit = (1e6, "$ million") if most >= 1e6 else (1, "$")
    reach = np.unique([*rows.risk, *table.goal[table.reachable]])
    least = [least_cost(rows, risk) / per for risk in reach]
    series = [
        Series("Least cost", fate.chance(reach), least, colour=colour),
        Series(
            "Cheapest plans",
            fate.chance(rows.risk),
            rows.cost / per,
            kind="points",
            colour=colour,
            labelled=False,
        ),
        *(
            Series(name, [fate.chance(risk)], [cost / per], kind="current", colour=own)
            for name, risk, cost, own in priced
        ),
    ]
    discounted = f", discounted at {100 * terms.discount:g}% a year" if terms.discount else ""
    measured = fate_name(case.lake, case.within, terms.lasting)
    return Chart(
        "frontier",
        _next_points(rows, start, case.sampling.runs, fate, measured),
        f"Each small dot is the cheapest steady plan found for its chance, on {case.sampling.runs:,} runs"
        f"{discounted}. A plan that eases off, or goes past the levers’ limits, can lie below the line.",
        Axis(capital(measured), CHANCE_RANGE, "percent"),
        Axis(f"Cost to {case.lake.start_year + case.within} ({unit})", (0, round_up(1.05 * most / per))),
        series,
    )


def clicked_plan(
    table: pd.DataFrame, chart: Chart, marks: Sequence[Mark], fate: Fate, across: float, height: float
) -> Scenario:
    """The plan behind the chart's point at this place: a marked one, or else the frontier's."""
    for dot in (series for series in chart.series if series.kind == "current"):
        if np.allclose(np.ravel([dot.x, dot.y]), (across, height), rtol=1e-9):
            return next(mark.scenario for mark in marks if mark.name == dot.name)
    rows, risk = efficient([table]), fate.chance(across)
    plan: Scenario = rows.scenario.iloc[max(int((rows.risk <= risk + 1e-9).sum()) - 1, 0)]
    return plan


def _next_points(rows: pd.DataFrame, risk: float, runs: int, fate: Fate, measured: str) -> str:
    safer = ten_points_safer(risk)
    here, there = least_cost(rows, risk), least_cost(rows, safer)
    before, after, best = (chance(fate.chance(each), runs) for each in (risk, safer, rows.risk.iloc[0]))
    if math.isnan(there) or risk < STEP / 2:
        return f"Within the limits, the {'highest' if fate.is_good else 'lowest'} {measured} is {best}"
    span = f"{'Raising' if fate.is_good else 'Cutting'} the {measured} from {before} to {after}"
    if there <= here:
        return f"{span} costs nothing more: the least is {dollars(here)} for either"
    return f"{span} adds {dollars(there - here)} to a least cost of {dollars(here)}"
