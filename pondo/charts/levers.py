"""What moves the answer: the trade-off map of two levers, and the tornado of inputs."""

import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, Surface
from pondo.charts.naming import (
    fleet_name,
    input_name,
    predator_name,
    prey_colour,
    soon,
    usual_rates,
)
from pondo.charts.theme import GREY
from pondo.charts.words import capital, percent
from pondo.decisions.case import Case
from pondo.decisions.tradeoffs import Lever, levers_of
from pondo.model.lake import Lake
from pondo.model.summaries import RISK_YEARS, collapse_risk

TORNADO_ROWS = 12


def lever_name(lever: Lever) -> str:
    lake, prey = lever.lake, capital(lever.lake.prey.label)
    if lever.relative:
        names = {name for name, _ in lever.fleets}
        whose = predator_name(lake, names.pop()) if len(names) == 1 else "All"
        return f"{whose} fishing (× {usual_rates(lake)})"
    if lever.fleets:
        return f"{fleet_name(lake, *lever.fleets[0])} (F per year)"
    if lever.predator:
        return f"{predator_name(lake, lever.predator)} removed (adults a year)"
    return f"{prey} stocked (fry a year)" if lever.field == "stocked_fry" else f"{prey} harvest (fish a year)"


def map_chart(case: Case, risks: pd.DataFrame) -> Chart:
    levers = levers_of(case.lake)
    across, up = levers[risks.columns.name], levers[risks.index.name]
    now = collapse_risk(case.lake, case.scenario, case.sampling, case.within)
    span = f"{percent(risks.min(axis=None))} to {percent(risks.max(axis=None))}"
    return Chart(
        "map",
        f"These two levers move the chance of collapse from {span}; this plan is at {percent(now)}",
        f"Each line joins plans with the same chance {soon(case.within)}; deeper colour is riskier. "
        "Click to put a plan on the sliders.",
        Axis(lever_name(across), (0, risks.columns[-1])),
        Axis(lever_name(up), (0, risks.index[-1])),
        [Series("This plan", [across.value(case.scenario)], [up.value(case.scenario)], kind="current")],
        surface=Surface(
            "Chance of collapse", risks.columns, risks.index, risks, prey_colour(case.lake), percent=True
        ),
    )


def tornado(lake: Lake, table: pd.DataFrame, within: int = RISK_YEARS) -> Chart:
    rows = table.head(TORNADO_ROWS)
    names, usual, first = [input_name(lake, path) for path in rows.input], rows.risk.iloc[0], rows.iloc[0]
    ends = sorted((first.risk_at_low, first.risk_at_high))
    return Chart(
        "tornado",
        f"{names[0]} matters most: it moves the chance from {percent(ends[0])} to {percent(ends[1])}",
        "Each input in turn at either end of its plausible range, with the rest as they are.",
        Axis("", format="names"),
        Axis(f"Chance of collapse {soon(within)}", (0, 1), "percent"),
        [
            Series("Input low", names, rows.risk_at_low, kind="bars", colour=GREY, base=usual),
            Series("Input high", names, rows.risk_at_high, kind="bars", colour=prey_colour(lake), base=usual),
        ],
        [Guide("x", usual)],
        sideways=True,
    )
