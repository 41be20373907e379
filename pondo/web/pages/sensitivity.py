"""How much the answer depends on the inputs."""

from dataclasses import replace
from typing import Any

import pandas as pd

from pondo.charts.fate import fate_of, shown_unit
from pondo.charts.headline import quoted_chance
from pondo.charts.levers import tornado
from pondo.charts.naming import input_name, soon
from pondo.charts.words import rounded
from pondo.decisions.case import Case
from pondo.decisions.sensitivity import sensitivity
from pondo.model.memory import cached_within
from pondo.model.summaries import scenario_risk
from pondo.web import cards, controls, sidebar
from pondo.web.page import Page
from pondo.web.summary import finding
from pondo.web.visit import Visit

OF_A_FIT = (
    "Each input in turn at either end of its range. The other estimates follow it as far as the fit ties "
    "them together, so a bar shows what knowing that input would tell you, not what changing it would do."
)


@cached_within(2)
def _swings(case: Case) -> pd.DataFrame:
    return sensitivity(
        case.lake, case.scenario, within=case.within, runs=case.sampling.runs, seed=case.sampling.seed
    )


def results(visit: Visit) -> list[Any]:
    """The chance with and without the inputs' uncertainty, the tornado, and every range."""
    lake, case, inputs = visit.lake, visit.case, controls.link("Inputs", "/lake")
    table = _swings(replace(case, sampling=case.sampling.replace(uncertainty=False)))
    if table.empty:
        how = "Give some inputs a plausible low and high on ", inputs, "."
        return [cards.headline("No input of this lake has a plausible range yet.", cards.note(*how))]
    exact, uncertain = (
        quoted_chance(
            case, scenario_risk(lake, case.scenario, case.sampling.replace(uncertainty=is_on), case.within)
        )
        for is_on in (False, True)
    )
    chart, chance = tornado(case, table), f"The chance of {fate_of(lake).noun} {soon(case.within)} is"
    sentence = (
        f"{chance} {exact} with the inputs as given, "
        f"and {uncertain} with all {len(table)} uncertain ones drawn from their ranges."
    )
    if lake.fit:
        sentence = f"{chance} {uncertain} with all that the fit leaves open, and {exact} were it exact."
        chart = replace(chart, note=OF_A_FIT)
    rows = [
        [
            f"{input_name(lake, row.input)} ({shown_unit(lake, row.unit)})",
            *(rounded(number, 4) for number in (row.value, row.low, row.high)),
            quoted_chance(case, row.risk_at_low),
            quoted_chance(case, row.risk_at_high),
        ]
        for row in table.itertuples()
    ]
    switch = controls.switch(
        "uncertainty", "Include input uncertainty on every page", case.sampling.uncertainty
    )
    return [
        finding(visit, sentence),
        controls.row(switch),
        cards.chart_grid(visit, [chart], columns=1),
        controls.section(
            "The ranges",
            cards.note("See each range's source, or change it, on ", inputs, ". Fishing rates stay as set."),
            cards.table("Ranges", ["Input", "Value", "Low", "High", "Chance at low", "Chance at high"], rows),
        ),
    ]


PAGE = Page("/sensitivity", "Sensitivity", results, sidebar.sidebar, sidebar.ACTIONS)
