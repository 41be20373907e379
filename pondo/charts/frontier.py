"""Least cost against risk, with today's plan and the pinned plans."""

import math
from collections.abc import Mapping

import pandas as pd

from pondo.charts.chart import Axis, Chart, Series, round_up
from pondo.charts.naming import prey_colour, soon
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.words import dollars, percent
from pondo.decisions.case import Case
from pondo.decisions.frontier import STEP, efficient, least_cost, position
from pondo.model.scenario import Scenario


def frontier_chart(
    case: Case, table: pd.DataFrame, plans: Mapping[str, Scenario] | None = None, discount: float = 0.0
) -> Chart:
    """The case's own plan is drawn too, unless it is among `plans`. The title starts from its risk."""
    rows, colour, plans = efficient([table]), prey_colour(case.lake), plans or {}
    marked = list(zip(plans, plans.values(), PLAN_COLOURS, strict=False))
    marked += [] if case.scenario in plans.values() else [("This plan", case.scenario, colour)]
    places = [(name, *position(case, plan, discount), own) for name, plan, own in marked]
    priced = [place for place in places if not math.isnan(place[2])]
    most = max([rows.cost.max(), *(cost for _, _, cost, _ in priced)])
    per, unit = (1e6, "$ million") if most >= 1e6 else (1, "$")
    reach = sorted({*rows.risk, *table.goal[table.reachable]})
    series = [
        Series("Least cost", reach, [least_cost(rows, risk) / per for risk in reach], colour=colour),
        Series("Cheapest plans", rows.risk, rows.cost / per, kind="points", colour=colour, labelled=False),
        *(Series(name, [risk], [cost / per], kind="current", colour=own) for name, risk, cost, own in priced),
    ]
    discounted = f", discounted at {100 * discount:g}% a year" if discount else ""
    return Chart(
        "frontier",
        _next_points(rows, position(case, case.scenario)[0]),
        f"Each small dot is the cheapest steady plan found for its risk, on {case.sampling.runs:,} runs"
        f"{discounted}. The line is level where a safer plan costs no more. "
        "A plan that eases off can lie below it.",
        Axis(f"Chance of collapse {soon(case.within)}", CHANCE_RANGE, "percent"),
        Axis(f"Cost to {case.lake.start_year + case.within} ({unit})", (0, round_up(1.05 * most / per))),
        series,
    )


def clicked_plan(table: pd.DataFrame, risk: float) -> Scenario:
    """The plan behind the frontier's point at this risk."""
    rows = efficient([table])
    plan: Scenario = rows.scenario.iloc[max(int((rows.risk <= risk + 1e-9).sum()) - 1, 0)]
    return plan


def _next_points(rows: pd.DataFrame, risk: float) -> str:
    safer = max(risk - STEP, 0)
    here, there = least_cost(rows, risk), least_cost(rows, safer)
    if math.isnan(there) or risk < STEP / 2:
        safest = rows.iloc[0]
        return f"The safest plan found has a risk of {percent(safest.risk)}, for {dollars(safest.cost)}"
    step = "ten points" if risk >= STEP else f"{100 * risk:.0f} points"
    span = f"The next {step} of safety, from {percent(risk)} to {percent(safer)},"
    if there <= here:
        return f"{span} cost nothing more: the least is {dollars(here)} for either"
    return f"{span} add {dollars(there - here)} to a least cost of {dollars(here)}"
