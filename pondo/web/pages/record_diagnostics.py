"""A fitted lake's results and diagnostics, a tab each. They come from the lake alone."""

from typing import Any

import pandas as pd
from dash import html

from pondo.charts import diagnostics, fit_summary
from pondo.charts.observed import observed_charts, series_in
from pondo.charts.past import past_charts
from pondo.model.fitted import Fitted
from pondo.model.lake import Lake
from pondo.web import cards, controls
from pondo.web.visit import Visit

TABS = {
    "past": "The past",
    "observed": "Observed and fitted",
    "residuals": "Residuals",
    "inputs": "Before and after",
    "foresight": "Retrospective",
}
SERIES_AT_A_TIME = 12


def table(label: str, rows: pd.DataFrame) -> Any:
    return cards.table(label, list(rows.columns), rows.to_numpy().tolist()) if len(rows) else html.Div()


def bullets(title: str, lines: tuple[str, ...] | list[str]) -> list[Any]:
    items = html.Ul([html.Li(line) for line in lines], className="record-notes")
    return [controls.section(title, items)] if lines else []


def tabs(visit: Visit, lake: Lake) -> list[Any]:
    fit, tab = lake.fit, visit.choice("record.tab", list(TABS))
    assert fit
    above: list[Any] = []
    below: list[Any] = []
    if tab == "past":
        charts = past_charts(fit)
        below = [
            table("Recent fishing", fit_summary.fishing_table(lake)),
            *bullets("What the diagnostics found", diagnostics.findings(fit)),
            *bullets("What was assumed", fit.notes),
        ]
    elif tab == "observed":
        names, above = _some_series(visit, fit)
        charts = observed_charts(fit, names)
    elif tab == "residuals":
        charts = diagnostics.residual_charts(fit)
    elif tab == "inputs":
        charts = diagnostics.input_charts(fit)
        below = [table("Inputs before and after", fit_summary.inputs_table(fit))]
    else:
        charts = diagnostics.retrospective_charts(fit)
        below = [
            table("The hindcast", fit_summary.hindcast_table(fit)),
            cards.note("Forecasts are tested on ", controls.link("Track record", "/track-record"), "."),
        ]
    if tab == "foresight" or not charts:
        above += map(cards.note, diagnostics.missing_tests(fit))
    return [
        controls.tabs("record.tab", "Diagnostics", tab, TABS),
        html.Div(above),
        cards.chart_grid(visit, charts, columns=3 if tab in ("past", "observed") and len(charts) != 2 else 2),
        html.Div(below),
    ]


def _some_series(visit: Visit, fit: Fitted) -> tuple[list[str], list[Any]]:
    """The series to draw, and a menu of the others if there are many."""
    names = series_in(fit)
    groups = {str(at + 1): names[at : at + SERIES_AT_A_TIME] for at in range(0, len(names), SERIES_AT_A_TIME)}
    if len(groups) < 2:
        return names, []
    chosen = visit.choice("record.series", list(groups))
    labels = {at: f"{at}–{int(at) + len(own) - 1}, from {own[0]}" for at, own in groups.items()}
    return groups[chosen], [
        controls.dropdown("record.series", f"Of {len(names)} series, show", chosen, labels)
    ]
