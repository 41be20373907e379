"""A page written as a Dash developer would write it, with the example in docs/code.md as part of it."""

import re

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from dash import Input, Output, State, callback, dcc, html
from dash.exceptions import PreventUpdate

from pondo.web import controls
from pondo.web.page import Page
from tests.support.server import ROOT

documented = {}
exec(re.search(r"```py\n(.*?)```", (ROOT / "docs/code.md").read_text(), re.DOTALL)[1], documented)


@callback(
    Output("said", "children"), Input("ask", "n_clicks"), State("name", "value"), State("bars", "figure")
)
def greet(clicks, name, figure):
    if not clicks:
        raise PreventUpdate
    return html.B(f"{name} {clicks} {figure['data'][0]['type']}")


@callback(Output("doubled", "children"), Input("height", "data"))
def double(height):
    return 2 * height


def results(visit):
    height = int(visit.text("height", "3"))
    dated = go.Scatter(x=pd.date_range("2020", periods=2), y=np.array([1.0, height]))
    return [
        *documented["PAGE"].results(visit),
        controls.box("height", "Height", height),
        html.Div(
            [
                html.P("narrow", className="narrow", style={"width": 120, "lineHeight": 2, "opacity": 0.5}),
                html.Div(dcc.Graph(figure=go.Figure(dated)), className="unnamed"),
                dcc.Graph(id="bars", figure=go.Figure(go.Bar(y=[height]))),
                dcc.Slider(0, 2, 1, marks={0: "none", 2: "all"}),
                dcc.Input(id="name", value=""),
                html.Button("Ask", id="ask"),
                html.Div(id="said"),
                dcc.Store(id="height", data=height),
                html.Span(id="doubled"),
            ]
        ),
        html.Select(
            [html.Option(size, value=size, selected=size == height) for size in (3, 5, 7)],
            **controls.attributes(data_choose="height"),
        ),
        controls.link("Start at nine", "/trial?first=9"),
    ]


PAGE = Page("/ordinary", "Ordinary", results)
