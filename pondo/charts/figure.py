"""Draws a Chart as a plotly figure. Plain dicts are fifty times quicker to build than graph objects."""

import math
from html import escape as escape_html
from textwrap import wrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pondo.charts.chart import Axis, Chart, Guide, Series, Surface
from pondo.charts.theme import FONT, Look

Json = dict[str, Any]

# plotly's own "Share chart" button would upload the figure.
CONFIG: Json = {"displayModeBar": False, "showSendToCloud": False, "responsive": True}
TICKS = {"number": ",~r", "percent": "~%", "change": "+~%", "year": "d", "names": ""}
HOVERS = {"number": ",.4~r", "percent": ".1~%", "change": "+.1~%", "year": "d", "names": ""}
LINES = ("line", "dashed", "area")


def figure(chart: Chart, look: Look | None = None) -> Json:
    """The chart as plotly's `data` and `layout`, in the light theme unless `look` says otherwise."""
    look = look or Look()
    traces = [_contours(chart, chart.surface, look)] if chart.surface else []
    traces += [
        _band(series, look) for series in chart.series if series.kind in LINES and series.low is not None
    ]
    traces += [_trace(chart, series, look) for series in chart.series]
    named = [series for series in chart.series if series.labelled]
    direct = _labels_fit(chart, named)
    right = 1.8 * look.font_size
    if direct:
        traces.append(_end_labels(chart, named, look))
        right = 10 + 0.5 * look.font_size * max(len(series.name) for series in named)
    across, down = (chart.y, chart.x) if chart.sideways else (chart.x, chart.y)
    layout: Json = {
        "font": {"family": FONT, "size": look.font_size, "color": look.muted},
        "paper_bgcolor": look.paper,
        "plot_bgcolor": look.paper,
        "margin": {"l": 4.6 * look.font_size, "r": right, "t": 12, "b": 3.3 * look.font_size},
        "xaxis": _axis(across, look) | {"showgrid": chart.sideways, "showline": True, "ticks": "outside"},
        "yaxis": _axis(down, look) | {"showgrid": not chart.sideways},
        # The page draws the legend as text, where long names can wrap. A saved image switches this one on.
        "showlegend": False,
        "legend": {"traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"font": {"family": FONT}, "namelength": -1},
        "dragmode": False,
        "barmode": "relative" if any(series.kind == "stack" for series in chart.series) else "group",
        "shapes": [_guide(guide, look) for guide in chart.guides],
    }
    if chart.low and chart.x.format == "year":
        del layout["xaxis"]["title"]
        layout["margin"] |= {"t": 8, "b": 2 * look.font_size}
    if any(series.base is not None for series in chart.series):
        layout["barmode"] = "overlay"
    if chart.sideways:
        names = list(dict.fromkeys(str(name) for series in chart.series for name in np.asarray(series.x)))
        # Wrapped, or on a phone the names would leave the bars no room.
        lines = ["<br>".join(map(escape, wrap(name, max(22, len(name) // 2 + 6)))) for name in names]
        ticks = {"tickvals": [escape(name) for name in names], "ticktext": lines}
        layout["yaxis"] |= {"type": "category", "autorange": "reversed", **ticks}
    return {"data": traces, "layout": layout}


def legend(chart: Chart) -> list[Series]:
    """The series that need naming beside the chart, because their lines are not labelled."""
    named = [series for series in chart.series if series.labelled]
    return named if len(named) > 1 and not _labels_fit(chart, named) else []


def escape(text: str) -> str:
    """plotly reads a subset of HTML in every label; users' text must stay text."""
    return escape_html(text, quote=False)


def _values(values: ArrayLike | None) -> list[Any]:
    array = np.asarray(values)
    if array.dtype.kind in "OU":
        return [escape(str(value)) for value in array]
    return np.where(np.isfinite(array), array, None).tolist()  # type: ignore[call-overload]


def _axis(axis: Axis, look: Look) -> Json:
    drawn: Json = {
        "title": {"text": escape(axis.label), "standoff": 6, "font": {"size": min(look.font_size, 17)}},
        "tickformat": TICKS[axis.format],
        "hoverformat": HOVERS[axis.format],
        "gridcolor": look.grid,
        "linecolor": look.muted,
        "tickcolor": look.muted,
        "zeroline": False,
        "fixedrange": True,
        "ticklabeloverflow": "allow",
        "automargin": True,
    }
    if axis.format == "change":
        drawn["labelalias"] = {"+0%": "0%"}
    if axis.format == "names":
        drawn["type"] = "category"
    if axis.is_log and axis.range:
        return drawn | _logarithmic(*axis.range)
    return drawn | ({"range": [float(end) for end in axis.range]} if axis.range else {"autorange": True})


def _logarithmic(low: float, high: float) -> Json:
    ends = [math.log10(low), math.log10(high)]
    steps = (1, 3) if ends[1] - ends[0] < 2.7 else (1,)
    powers = range(math.floor(ends[0]), math.ceil(ends[1]) + 1)
    return {
        "type": "log",
        "range": ends,
        "tickvals": [step * 10.0**power for power in powers for step in steps],
    }


def _band(series: Series, look: Look) -> Json:
    x = _values(series.x)
    return {
        "type": "scatter",
        "mode": "none",
        "x": x + x[::-1],
        "y": _values(series.low) + _values(series.high)[::-1],
        "fill": "toself",
        "fillcolor": look.paint(series.colour, 0.15),
        "hoverinfo": "skip",
        "showlegend": False,
        "legendgroup": escape(series.name),
    }


def _trace(chart: Chart, series: Series, look: Look) -> Json:
    colour, scale = look.paint(series.colour), look.font_size / 13
    across, down = ("y", "x") if chart.sideways else ("x", "y")
    trace: Json = {
        "type": "scatter",
        "name": escape(series.name),
        across: _values(series.x),
        down: _values(series.y),
        "showlegend": series.labelled,
        "legendgroup": escape(series.name),
        "hovertemplate": "%{x}, %{y}",
    }
    if chart.y.is_log and chart.y.range and series.kind in ("points", "rings"):
        # A survey that found none must still show, so it sits on the axis.
        trace |= {
            "customdata": trace[down],
            "hovertemplate": f"%{{x}}, %{{customdata:{HOVERS[chart.y.format]}}}",
        }
        trace[down] = _values(np.maximum(np.asarray(series.y, dtype=float), chart.y.range[0]))
    if series.low is not None and series.kind not in LINES:
        middle = np.asarray(series.y, dtype=float)
        trace[f"error_{down}"] = {
            "array": _values(np.asarray(series.high) - middle),
            "arrayminus": _values(middle - np.asarray(series.low)),
            "color": look.muted,
            "thickness": 1.2,
            "width": 3,
        }
    match series.kind:
        case "bars" | "stack":
            orientation = "h" if chart.sideways else "v"
            if series.base is not None:
                ends = {
                    "customdata": trace[down],
                    "hovertemplate": f"%{{customdata:{HOVERS[chart.y.format]}}}",
                }
                trace |= ends | {
                    "base": float(series.base),
                    down: _values(np.asarray(series.y) - series.base),
                }
            return trace | {"type": "bar", "orientation": orientation, "marker": {"color": colour}}
        case "area":
            fill = {"stackgroup": "all", "fillcolor": look.paint(series.colour, 0.75)}
            return trace | fill | {"mode": "lines", "line": {"color": look.paper, "width": 1}}
        case "faint":
            return trace | {"mode": "lines", "line": {"color": look.paint(series.colour, 0.5), "width": 1}}
        case "line" | "dashed":
            dash = "dash" if series.kind == "dashed" else "solid"
            width = (1.6 if series.kind == "dashed" else 2.4) * scale
            return trace | {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}
    markers: dict[str, Json] = {
        "points": {"size": (5 if chart.low else 7) * scale, "opacity": 0.85},
        "rings": {"size": 9 * scale, "symbol": "diamond-open", "line": {"width": 1.6}},
        "current": {"size": 12 * scale, "line": {"color": look.paper, "width": 2}},
    }
    return trace | {
        "mode": "markers",
        "marker": markers[series.kind] | {"color": colour},
        "cliponaxis": False,
    }


def _labels_fit(chart: Chart, named: list[Series]) -> bool:
    short_lines = all(
        series.kind in LINES and len(series.name) <= 15 and np.size(series.y) for series in named
    )
    if chart.narrow or not (chart.y.range and 2 <= len(named) <= 5 and short_lines):
        return False
    return all(np.isfinite(np.asarray(series.y, dtype=float)[-1]) for series in named)


def _end_labels(chart: Chart, named: list[Series], look: Look) -> Json:
    """Each line's name at its right end, nudged apart where they would overlap."""
    bottom, top = chart.y.range or (0, 1)
    ends = np.array([np.asarray(series.y, dtype=float)[-1] for series in named])
    stacked = np.array([series.kind == "area" for series in named])
    heights = np.clip(np.where(stacked, np.cumsum(np.where(stacked, ends, 0)) - ends / 2, ends), bottom, top)
    order, gaps = np.argsort(heights, kind="stable"), 0.08 * (top - bottom) * np.arange(len(named))
    raised = np.maximum.accumulate(heights[order] - gaps)
    heights[order] = np.minimum(raised, top - gaps[-1]) + gaps
    edge = chart.x.range[1] if chart.x.range else max(float(np.max(np.asarray(series.x))) for series in named)
    return {
        "type": "scatter",
        "mode": "text",
        "x": [float(edge)] * len(named),
        "y": heights.tolist(),
        "text": [f" {escape(series.name)}" for series in named],
        "textposition": "middle right",
        "textfont": {"color": [look.paint(series.colour, text=True) for series in named]},
        "cliponaxis": False,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _contours(chart: Chart, surface: Surface, look: Look) -> Json:
    number = ".0%" if surface.percent else ",.3~r"
    levels = {"start": 0.1, "end": 0.9, "size": 0.2} if surface.percent else {}
    font = {"color": look.ink, "size": look.font_size}
    return {
        "type": "contour",
        "name": escape(surface.label),
        "x": _values(surface.x),
        "y": _values(surface.y),
        "z": _values(surface.z),
        "colorscale": [[0, look.paint(surface.colour, 0.02)], [1, look.paint(surface.colour, 0.3)]],
        "autocontour": not levels,
        "contours": levels | {"showlabels": True, "labelformat": number, "labelfont": font},
        "line": {"color": look.muted, "width": 0.8},
        "showscale": False,
        "hovertemplate": f"%{{z:{number}}} at %{{x}}, %{{y}}",
    }


def _guide(guide: Guide, look: Look) -> Json:
    own, other = guide.axis, "y" if guide.axis == "x" else "x"
    shaded = guide.until is not None
    label: Json = {"text": escape(guide.label), "font": {"color": look.muted, "size": look.font_size - 1}}
    if shaded and guide.label_at_end:
        label |= {"textposition": "bottom right", "yanchor": "bottom", "padding": 2}
    elif shaded:
        label |= {"textposition": "top left"}
    elif own == "x":
        label |= {"textposition": "end", "textangle": 0, "xanchor": "left", "yanchor": "top"}
    elif guide.label_at_end:
        label |= {"textposition": "end", "xanchor": "right", "yanchor": "bottom"}
    else:
        label |= {"textposition": "start", "xanchor": "left", "yanchor": "bottom"}
    return {
        "type": "rect" if shaded else "line",
        f"{own}ref": own,
        f"{own}0": float(guide.at),
        f"{own}1": float(guide.at if guide.until is None else guide.until),
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
        "line": {"color": look.muted, "width": 0 if shaded else 1, "dash": "dot"},
        "fillcolor": look.paint(look.muted, 0.2 if guide.label_at_end else 0.1),
        "label": label,
    }
