"""Each series of a record beside what the fit makes of it."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Chart, Series, round_up
from pondo.charts.past import highest, log_axis, prior_of, species_colour, within, years_axis
from pondo.charts.theme import GREY
from pondo.charts.words import capital, rounded
from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.observations import SURVEYS
from pondo.model.fitted import Fitted

WIDE_MISS = 2.0  # standard errors
WIDE_RANGE = 10  # times the least; beyond that, a straight scale hides the lean years
LEAST_ROWS_FOR_A_LINE = 5


def series_in(fit: Fitted) -> list[str]:
    return list(diagnostics_of(fit).residuals.series.unique())


def observed_charts(fit: Fitted, names: list[str]) -> list[Chart]:
    """One or two charts for each of these series."""
    rows, every, charts = diagnostics_of(fit).residuals, series_in(fit), []
    for name in names:
        own, key = rows[rows.series == name], f"observed-{every.index(name) + 1}"
        colour = species_colour(prior_of(fit), own.species.iloc[0])
        yearly, totals = own[own.year == own.to_year], own[own.year != own.to_year]
        if own.kind.iloc[0] == "ages":
            charts += [_shares_at_age(key, own, colour), *_mean_age(f"{key}-mean", own, colour)]
        elif len(yearly) < LEAST_ROWS_FOR_A_LINE:
            charts.append(_by_period(key, own, colour))
        else:
            charts.append(_by_year(key, yearly, colour))
            charts += [_by_period(f"{key}-totals", totals, colour)] if len(totals) else []
    return charts


def period(row: pd.Series) -> str:
    years = f"{row.year}" if row.year == row.to_year else f"{row.year}–{row.to_year}"
    return years if pd.isna(row.month) else f"{years}, month {row.month:.0f}"


def _finding(rows: pd.DataFrame) -> str:
    name, misses = rows.series.iloc[0], rows[rows.residual.abs() > WIDE_MISS]
    if misses.empty:
        which = {1: "its one value", 2: "both values"}.get(len(rows), f"all {len(rows):,} values")
        return f"{name}. The fit meets {which}"
    worst = misses.loc[misses.residual.abs().idxmax()]
    where = f"{'most ' if len(misses) > 1 else ''}in {period(worst)}"
    return f"{name}. The fit misses {len(misses):,} of {len(rows):,}, {where}"


def _pair(rows: pd.DataFrame, x: pd.Series, colour: str) -> tuple[Series, Series]:
    return (
        Series("Observed", x, rows.observed, rows.observed_low, rows.observed_high, "points"),
        Series("Fitted", x, rows.fitted, rows.fitted_low, rows.fitted_high, colour=colour),
    )


def _value_axis(rows: pd.DataFrame, series: list[Series]) -> Axis:
    kind, unit = rows.kind.iloc[0], rows.unit.iloc[0]
    # One vague observation must not flatten the others.
    top = min(highest(series), 2 * max(rows.observed.max(), rows.fitted.max()))
    return Axis(capital(kind) + ("" if kind in (unit, "spawners") else f" ({unit})"), (0, round_up(top)))


def _when(rows: pd.DataFrame) -> pd.Series:
    """The year, with the month as a fraction where a year has several."""
    middle = (rows.year + rows.to_year) / 2
    return middle + (rows.month.fillna(12.5) - 6.5) / 12 if middle.duplicated().any() else middle


def _by_year(key: str, rows: pd.DataFrame, colour: str) -> Chart:
    x = _when(rows)
    observed, fitted = _pair(rows, x, colour)
    note = "Both have 95% limits. A miss is over two standard errors; chance gives one in twenty."
    y = _value_axis(rows, [observed, fitted])
    if (
        rows.kind.iloc[0] in SURVEYS
        and rows.observed.max() > WIDE_RANGE * rows.observed[rows.observed > 0].min()
    ):
        y, note = log_axis(y.label, [*rows.observed, *rows.fitted]), f"{note} Log scale."
    series = [within(y, fitted), within(y, observed)]
    return Chart(key, _finding(rows), note, years_axis(x.min(), x.max()), y, series)


def _by_period(key: str, rows: pd.DataFrame, colour: str) -> Chart:
    """Bars, since a line would suggest values between totals, or across long gaps."""
    rows = rows.iloc[np.lexsort([rows.to_year, rows.year, rows.year != rows.to_year])]
    observed, fitted = _pair(rows, rows.apply(period, axis=1), colour)
    bars = [replace(observed, kind="bars", colour=GREY), replace(fitted, kind="bars")]
    totals = " A span of years is their total." if (rows.year != rows.to_year).any() else ""
    x = Axis("Years" if totals else "Year", format="names")
    note = f"Both have 95% limits. A miss is over two standard errors.{totals}"
    return Chart(key, _finding(rows), note, x, _value_axis(rows, bars), bars)


def _shares_at_age(key: str, rows: pd.DataFrame, colour: str) -> Chart:
    mean = rows.groupby(["age", "to_age"])[["observed", "fitted"]].mean()
    ages = [f"{first:.0f}" if first == last else f"{first:.0f}–{last:.0f}" for first, last in mean.index]
    gaps = (mean.fitted - mean.observed).to_numpy()
    at = np.abs(gaps).argmax()
    way = "many" if gaps[at] > 0 else "few"
    finding = (
        "On average the fit is within a point at every age"
        if abs(gaps[at]) < 0.01
        else f"The fit is furthest out at age {ages[at]}, with {100 * abs(gaps[at]):.1f} points too {way}"
    )
    misses = int((rows.residual.abs() > WIDE_MISS).sum())
    return Chart(
        key,
        f"{rows.series.iloc[0]}. {finding}",
        f"The mean of the samples. Of {len(rows):,} shares, {misses:,} miss by over two standard errors.",
        Axis("Age (years)", format="names"),
        Axis("Share of the sample", (0, round_up(mean.max(axis=None))), "percent"),
        [
            Series("Observed", ages, mean.observed, kind="bars", colour=GREY),
            Series("Fitted", ages, mean.fitted, kind="bars", colour=colour),
        ],
    )


def _mean_age(key: str, rows: pd.DataFrame, colour: str) -> list[Chart]:
    """Shows a drift over the years, which the mean of the samples would hide."""
    sample = [rows.year, rows.to_year, rows.month]
    shares = rows[["observed", "fitted"]]
    aged, whole = (
        table.groupby(sample, dropna=False).sum() for table in (shares.mul(rows.age, axis=0), shares)
    )
    mean = (aged / whole).reset_index().dropna(subset=["observed", "fitted"])
    if len(mean) < 2:
        return []
    x, gap = _when(mean), (mean.fitted - mean.observed).abs().mean()
    return [
        Chart(
            key,
            f"{rows.series.iloc[0]}. The fit’s mean age is out by {rounded(gap, 2)} years on average",
            "The mean age of each sample. A group of ages counts as its youngest.",
            years_axis(x.min(), x.max()),
            Axis("Mean age (years)"),
            [
                Series("Fitted", x, mean.fitted, colour=colour),
                Series("Observed", x, mean.observed, kind="points"),
            ],
        )
    ]
