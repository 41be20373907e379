"""How results are shown: headlines, tiles, charts and tables."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from dash import dcc, html

from pondo.charts.chart import Chart, Tile
from pondo.charts.figure import CONFIG, figure, legend
from pondo.charts.theme import Look
from pondo.web import controls
from pondo.web.visit import Visit


def headline(finding: str, *below: Any) -> html.Div:
    """A page's one sentence, and what stands under it."""
    return html.Div([html.H1(finding), *below], className="headline")


def note(*text: Any) -> html.P:
    """A quiet paragraph of text and links."""
    return html.P(list(text), className="note")


def warning(*lines: str) -> html.Div:
    """Takes no room if there is nothing to say."""
    return html.Div([html.P(line) for line in lines], className="warning")


def answer(sentence: str, action: html.Button | None, met: bool) -> html.Div:
    """A search's result with the button that uses it; tinted if the goal was not `met`."""
    return html.Div([html.P(sentence), action], className="answer" if met else "answer unmet")


def tiles(numbers: Iterable[Tile], look: Look | None = None) -> html.Div:
    """A row of headline numbers, each under a rule of its own colour."""
    paint = (look or Look()).paint
    return html.Div(
        [
            html.Div(
                [html.Span(tile.label), html.Strong(tile.value), html.Small(tile.detail)],
                className="tile",
                style={"--own": paint(tile.colour)} if tile.colour else None,
            )
            for tile in numbers
        ],
        className="tiles",
    )


def chart_grid(visit: Visit, charts: Sequence[Chart], columns: int = 2, low: bool = False) -> html.Div:
    """Charts with their export buttons; one at a time when presenting. `low` fits two rows on a screen."""
    visit.charts += charts
    if not (visit.look.large and charts):
        fitted = (replace(chart, narrow=low or (columns > 2 and not chart.wide), low=low) for chart in charts)
        kind = f"charts of-{columns} low" if low else f"charts of-{columns}"
        return html.Div([_chart(visit, chart) for chart in fitted], className=kind)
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
    rows = max((len(series.x) for series in chart.series), default=0) if chart.sideways else 0  # type: ignore[arg-type]
    height = {"height": f"{max(280, round(90 + rows * 2.6 * visit.look.font_size))}px"} if rows else {}
    graph = dcc.Graph(
        id={"chart": chart.key},
        figure=figure(chart, visit.look),
        config=CONFIG,  # type: ignore[arg-type]
        style={"height": "var(--chart-height)"} | height,
    )
    keys = [
        html.Li(series.name, className=series.kind, style={"--own": visit.look.paint(series.colour)})
        for series in legend(chart)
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
        [html.Thead(html.Tr([html.Th(title) for title in head])), html.Tbody([line(row) for row in rows])]
    )
    return html.Div(
        grid,
        className=f"table {kind}".strip(),
        role="region",
        tabIndex=0,
        **controls.attributes(aria_label=label),
    )
