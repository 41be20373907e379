"""A survey estimate in words, as tables, and as charts of its fit and residuals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, Tile
from pondo.charts.theme import GREY, PLAN_COLOURS
from pondo.charts.words import capital, listed, rounded
from pondo.model.declared import Input
from pondo.model.lake import Lake
from pondo.surveys.catalogue import estimator_named
from pondo.surveys.results import Difference, Estimate, Estimation, Plot, Points, SurveyFit
from pondo.tables.reading import rows_named

MOST_POINTS = 3000
GROUP_COLOURS = (*PLAN_COLOURS, "#AA4499", "#8C6D31", "#6699CC", "#661100")
ALL = "All together"


def shown(value: float | None, unit: str = "") -> str:
    """A number for reading: a percentage if `unit` is "share", "no limit" if infinite, empty if missing."""
    if value is None or math.isnan(value):
        return ""
    if math.isinf(value):
        return "no limit"
    if unit == "share":
        return f"{rounded(100 * value)}%"
    if 0 < abs(value) < 1e-4 or abs(value) > 1e13:
        return f"{value:.3e}"
    return (
        f"{value:,.0f}" if abs(value) >= 1000 or (unit == "fish" and abs(value) >= 100) else rounded(value, 4)
    )


def finding(estimation: Estimation) -> str:
    """The estimate as a sentence with no full stop, for a headline."""
    if estimation.fit.is_blank:
        return "Each group has an estimate of its own"
    values = {estimate.key: shown(estimate.value, estimate.unit) for estimate in estimation.fit.estimates}
    unit = estimation.fit.estimates[0].unit
    template = estimation.fit.finding or estimator_named(estimation.estimator).finding
    sentence = template.format(**values, unit=unit and f" {unit}")
    return f"{sentence}, all groups together" if estimation.groups else sentence


def _label(estimate: Estimate) -> str:
    return estimate.label + (f" ({estimate.unit})" if estimate.unit not in ("", "share") else "")


def _limits_name(estimate: Estimate) -> str:
    return "Assumed range" if estimate.assumed_limits else "95% interval"


def _interval(estimate: Estimate) -> str:
    ends = (shown(end, estimate.unit) for end in (estimate.low, estimate.high))
    return "" if estimate.low is None else " to ".join(ends)


def tiles(estimation: Estimation) -> list[Tile]:
    """The leading estimates; with groups, the first for each group."""

    def tile(label: str, estimate: Estimate, colour: str | None = None) -> Tile:
        return Tile(
            label,
            shown(estimate.value, estimate.unit),
            _interval(estimate) and f"{_limits_name(estimate)}: {_interval(estimate)}",
            colour,
        )

    if not estimation.groups:
        leading = [
            estimate for estimate in estimation.fit.estimates if estimate.low is not None
        ] or estimation.fit.estimates[:2]
        return [tile(_label(estimate), estimate) for estimate in leading]
    return [
        tile(f"{group}: {_label(fit.estimates[0])}", fit.estimates[0], colour)
        for (group, fit), colour in zip(estimation.groups.items(), GROUP_COLOURS, strict=False)
    ]


def lake_changes(before: Lake, after: Lake) -> list[str]:
    """Each input that an estimate sets, in words."""
    lines, old_inputs, new_inputs = [], before.inputs, after.inputs
    for path, about in after.declarations.items():
        old, new = old_inputs.get(path), new_inputs[path]
        if new == old:
            continue
        if not isinstance(new, Input):
            lines.append(f"{about.title}: replaced by {len(new.value)} values.")
            continue
        was = f"goes from {shown(old.value)} to" if isinstance(old, Input) else "becomes"
        span = "" if new.low is None else f", with a plausible range of {shown(new.low)} to {shown(new.high)}"
        lines.append(f"{about.title} {was} {shown(new.value)} ({about.unit}){span}.")
    return lines


def estimates_table(estimation: Estimation) -> pd.DataFrame:
    """A row an estimate, as text, without the columns that would be empty."""
    rows = [
        {
            "Group": group,
            "Estimate": _label(estimate),
            "Value": shown(estimate.value, estimate.unit),
            _limits_name(estimation.fit.estimates[0]): _interval(estimate),
            "Standard error": shown(estimate.se, estimate.unit),
        }
        for group, fit in {ALL if estimation.groups else "": estimation.fit, **estimation.groups}.items()
        for estimate in fit.estimates
        if not fit.is_blank
    ]
    table = pd.DataFrame(rows)
    return table.loc[:, (table != "").any()]


def detail_tables(estimation: Estimation) -> dict[str, pd.DataFrame]:
    """The tables by age or year, unformatted; with groups, each group's follows the joint one."""
    if not estimation.groups:
        return dict(estimation.fit.tables)
    fits = [(ALL, estimation.fit), *estimation.groups.items()]
    return {
        name: _stacked([fit.tables[name].assign(group=group) for group, fit in fits])
        for name in estimation.fit.tables
    }


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """An age or a site that one group lacks has no fish in that group."""
    columns = list(dict.fromkeys(["group", *(name for table in tables for name in table)]))
    return pd.concat([table.reindex(columns=columns, fill_value=0) for table in tables], ignore_index=True)


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """One of `detail_tables` as text, under headers for reading."""

    def text(name: str) -> pd.Series:
        exact = (
            name in ("year", "age", "length", "annulus", "age_classes", "row")
            or table[name].dtype.kind == "i"
        )
        unit = "share" if name.startswith(("fidelity", "recovery")) else ""
        return table[name].map(
            lambda cell: cell if isinstance(cell, str) else f"{cell:.12g}" if exact else shown(cell, unit)
        )

    return pd.DataFrame({capital(name.replace("_", " ")): text(name) for name in table})


def _conclusion(test: Difference) -> str:
    who = listed(test.between) if test.between else "The groups"
    differ = "differ" if test.p_value <= 0.05 else "do not clearly differ"
    return f"{who} {differ} in {test.what}"


def verdict(test: Difference) -> str:
    """A test between groups as a sentence, with its statistic and P."""
    chance = "P < 0.001" if test.p_value < 0.001 else f"P = {test.p_value:.3f}"
    adjusted = ", adjusted for the number of pairs" if test.between else ""
    return f"{_conclusion(test)}: {test.statistic} = {test.value:,.2f}, {chance}{adjusted}."


def what_was_read(estimation: Estimation) -> list[str]:
    """Sentences on the rows and columns that were read, and on the rows left out. Empty with no table."""
    if (reading := estimation.reading) is None:
        return []
    columns = [f"{name.replace('_', ' ')} from “{header}”" for name, header in reading.columns.items()]
    lines = [f"Read {reading.rows.index.nunique():,} rows of {reading.source}: {listed(columns)}."]
    lines += [*reading.notes, *estimation.fit.notes]
    return lines + [
        f"Left out {rows_named(rows)}: {why}." for why, rows in estimation.rows_left_out().items()
    ]


def survey_charts(estimation: Estimation) -> list[Chart]:
    """The chart of the fit and, where the estimator has residuals, a chart of those."""
    fits: Mapping[str, SurveyFit] = estimation.groups or {"": estimation.fit}
    headline = estimation.fit.estimates[0]
    title = finding(estimation)
    if estimation.differences:
        title = _conclusion(estimation.differences[0])
    elif headline.low is not None:
        title = f"{_limits_name(headline)} for {headline.label.split(',')[0].lower()}: {_interval(headline)}"
    if estimation.reading and estimation.reading.source.endswith("(simulated)"):
        title += " (simulated data)"
    fitted = _chart("survey-fit", title, {name: fit.plot for name, fit in fits.items()})
    if residuals := {name: fit.residuals for name, fit in fits.items() if fit.residuals}:
        largest = max(float(np.abs(plot.observed.y).max()) for plot in residuals.values())
        title = f"The largest residual is {rounded(largest, 2)}"
        return [fitted, _chart("survey-residuals", title, residuals, Guide("y", 0))]
    return [replace(fitted, wide=True)]


def _chart(key: str, title: str, plots: Mapping[str, Plot], *guides: Guide) -> Chart:
    series: list[Series] = []
    most = MOST_POINTS // len(plots)
    for (group, plot), colour in zip(plots.items(), GROUP_COLOURS, strict=False):
        series.append(_series(_thinned(plot.observed, most), group, "points", colour))
        if plot.unused and len(plot.unused.x):
            series.append(_series(plot.unused, group, "rings", colour if group else GREY))
        if plot.curve:
            series.append(_series(plot.curve, group, "line", colour))
    plot = next(iter(plots.values()))
    note = (
        plot.note
        if len({each_plot.note for each_plot in plots.values()}) == 1
        else "Each group has its own fit."
    )
    if any(len(each_plot.observed.x) > most for each_plot in plots.values()):
        note += " A sample of the points is drawn, with the extremes; all are fitted."
    named_rows = plot.observed.x.dtype.kind == "U"
    x = Axis(plot.x_label, format="names" if named_rows else "year" if plot.x_is_year else "number")
    y = Axis(plot.y_label, format="percent" if plot.y_is_share else "number")
    return Chart(key, title, note, x, y, series, guides, sideways=named_rows)


def _thinned(points: Points, most: int) -> Points:
    """Evenly spaced by rank, which keeps the highest and the lowest."""
    if len(points.x) <= most:
        return points
    kept = np.argsort(points.y, kind="stable")[np.linspace(0, len(points.x) - 1, most).astype(int)]
    return Points(points.name, points.x[kept], points.y[kept])


def _series(points: Points, group: str, kind: Literal["points", "rings", "line"], colour: str) -> Series:
    """A group is named once in the legend, by its points."""
    name = points.name if not group else group if kind == "points" else f"{group}: {points.name.lower()}"
    return Series(
        name, points.x, points.y, points.low, points.high, kind, colour, not group or kind == "points"
    )
