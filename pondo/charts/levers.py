"""What moves the answer: the trade-off map of two levers, and the tornado of inputs."""

import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, Surface
from pondo.charts.fate import fate_of
from pondo.charts.naming import (
    fleet_name,
    input_name,
    predator_name,
    prey_colour,
    soon,
    usual_rates,
)
from pondo.charts.theme import GREY
from pondo.charts.words import capital, chance
from pondo.decisions.case import Case
from pondo.decisions.tradeoffs import Lever, levers_of
from pondo.model.summaries import scenario_risk

TORNADO_ROWS = 12


def lever_name(lever: Lever) -> str:
    """As an axis is titled, with its unit."""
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
    """`risk_map`'s table as contours of the chance of the lake's fate, with the case's plan as a dot."""
    levers, fate = levers_of(case.lake), fate_of(case.lake)
    across, up = levers[risks.columns.name], levers[risks.index.name]
    chances = fate.chance(risks)
    now = fate.chance(scenario_risk(case.lake, case.scenario, case.sampling, case.within))
    least, most, planned = (
        chance(share, case.sampling.runs) for share in (chances.min(axis=None), chances.max(axis=None), now)
    )
    title = (
        f"These two levers move the chance of {fate.noun} from {least} to {most}; this plan is at {planned}"
    )
    return Chart(
        "map",
        title if least != most else f"These two levers leave the chance of {fate.noun} at {least}",
        f"Each line joins plans with the same chance {soon(case.within)}; deeper colour is "
        f"{'likelier' if fate.is_good else 'riskier'}. Click to put a plan on the sliders.",
        Axis(lever_name(across), (0, risks.columns[-1])),
        Axis(lever_name(up), (0, risks.index[-1])),
        [Series("This plan", [across.value(case.scenario)], [up.value(case.scenario)], kind="current")],
        surface=Surface(
            f"Chance of {fate.noun}",
            risks.columns,
            risks.index,
            chances,
            prey_colour(case.lake),
            percent=True,
        ),
    )


def tornado(case: Case, table: pd.DataFrame) -> Chart:
    """The leading rows of `sensitivity`'s table, as bars from the chance with the inputs as given."""
    lake, fate, rows = case.lake, fate_of(case.lake), table.head(TORNADO_ROWS)
    names, usual = [input_name(lake, path) for path in rows.input], fate.chance(rows.risk.iloc[0])
    at_low, at_high = fate.chance(rows.risk_at_low), fate.chance(rows.risk_at_high)
    least, most = (chance(end, case.sampling.runs) for end in sorted((at_low.iloc[0], at_high.iloc[0])))
    return Chart(
        "tornado",
        f"{names[0]} matters most: it moves the chance from {least} to {most}",
        "Each input in turn at either end of its plausible range, with the rest as they are.",
        Axis("", format="names"),
        Axis(f"Chance of {fate.noun} {soon(case.within)}", (0, 1), "percent"),
        [
            Series("Input low", names, at_low, kind="bars", colour=GREY, base=usual),
            Series("Input high", names, at_high, kind="bars", colour=prey_colour(lake), base=usual),
        ],
        [Guide("x", usual)],
        sideways=True,
    )
