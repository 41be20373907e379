"""How results are shown: headlines, tiles, charts and tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from dash import dcc, html

from pondo.charts.chart import Chart, Tile
from pondo.charts.figure import CONFIG, figure, legend
from pondo.web import controls
from pondo.web.visit import Visit


def headline(finding: str, *below: Any) -> html.Div:
    return html.Div([html.H1(finding), *below], className="headline")


def note(*text: Any) -> html.P:
    return html.P(list(text), className="note")


def warning(*lines: str) -> html.Div:
    """Takes no room if there is nothing to say."""
    return html.Div([html.P(line) for line in lines], className="warning")


def answer(sentence: str, action: html.Button | None, met: bool) -> html.Div:
    return html.Div([html.P(sentence), action], className="answer" if met else "answer unmet")


def tiles(numbers: Iterable[Tile]) -> html.Div:
    return html.Div(
        [
            html.Div(
                [html.Span(tile.label), html.Strong(tile.value), html.Small(tile.detail)],
                className="tile",
                style={"--own": tile.colour} if tile.colour else None,
            )
            for tile in numbers
        ],
        className="tiles",
    )


def chart_grid(visit: Visit, charts: Sequence[Chart], columns: int = 2) -> html.Div:
    """Charts with their export buttons; one at a time when presenting."""
    visit.charts += charts
    if not (visit.look.large and charts):
        fitted = (replace(chart, narrow=columns > 2 and not chart.wide) for chart in charts)
        return html.Div([_chart(visit, chart) for chart in fitted], className=f"charts of-{columns}")
    keys = [chart.key for chart in charts]
    at = keys.index(visit.form["slide"]) if visit.form.get("slide") in keys else 0
    steps = {"Previous": keys[at - 1], "Next": keys[(at + 1) % len(keys)]}
    previous, following = (
        html.Button(label, className="button", **controls.attributes(data_set="slide", data_value=key))
        for label, key in steps.items()
    )
    pager = (
        [controls.row(previous, html.Span(f"{at + 1} of {len(keys)}"), following)] if len(keys) > 1 else []
    )
    return html.Div([*pager, _chart(visit, charts[at])], className="charts slide")


def _chart(visit: Visit, chart: Chart) -> html.Figure:
    rows = max((len(one.x) for one in chart.series), default=0) if chart.sideways else 0  # type: ignore[arg-type]
    height = {"height": f"{max(280, round(90 + rows * 2.6 * visit.look.font_size))}px"} if rows else {}
    graph = dcc.Graph(
        id={"chart": chart.key},
        figure=figure(chart, visit.look),
        config=CONFIG,  # type: ignore[arg-type]
        style={"height": "var(--chart-height)"} | height,
    )
    keys = [
        html.Li(one.name, className=one.kind, style={"--own": visit.look.paint(one.colour)})
        for one in legend(chart)
    ]
    exports = [
        controls.browser_button("PNG", "png", name=f"Save {chart.key} as PNG"),
        controls.browser_button("SVG", "svg", name=f"Save {chart.key} as SVG"),
        controls.button("CSV", "csv", chart.key, name=f"Save {chart.key} as CSV", resets=True),
    ]
    return html.Figure(
        [
            html.Figcaption([html.H2(chart.title), html.P(chart.note), html.Ul(keys, className="legend")]),
            graph,
            html.Div(exports, className="exports"),
        ],
        className="chart wide" if chart.wide else "chart",
        **controls.attributes(data_chart=chart.key),
    )


def table(
    label: str, head: Sequence[Any], rows: Iterable[Sequence[Any] | html.Tr], kind: str = ""
) -> html.Div:
    """A table that scrolls sideways on a phone. Cells are text, components or ready `html.Td`s."""

    def line(cells: Any) -> html.Tr:
        if isinstance(cells, html.Tr):
            return cells
        return html.Tr([cell if isinstance(cell, html.Td | html.Th) else html.Td(cell) for cell in cells])

    grid = html.Table(
        [html.Thead(html.Tr([html.Th(one) for one in head])), html.Tbody([line(one) for one in rows])]
    )
    return html.Div(
        grid,
        className=f"table {kind}".strip(),
        role="region",
        tabIndex=0,
        **controls.attributes(aria_label=label),
    )
