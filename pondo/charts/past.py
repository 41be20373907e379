"""A fitted lake's past, and the observations that can stand beside it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pondo.charts.chart import Axis, Chart, Guide, Series, axis_top, cut_off_note, round_up
from pondo.charts.naming import gear_colour, predator_colour, predator_name, prey_colour
from pondo.charts.theme import GREY
from pondo.charts.words import capital, fish, multiple, rounded
from pondo.fitting.observations import PREY, Observation
from pondo.model.fitted import Fitted, unpacked
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey

NOT_FITTED = "Not fitted: no rows in the record"
SHADES = (None, GREY, "#8C6D31", "#6699CC")  # for the dots of several series
UNITS = {"abundance": "fish", "biomass": "t", "level": "% of usual"}
AMOUNTS: dict[str, Callable[[float], str]] = {
    "abundance": fish,
    "biomass": lambda tonnes: f"{rounded(tonnes)} t",
    "level": multiple,
}
LEAST_SHARE_SHOWN = 1e-5  # of the highest value on a log axis
LEAST_YEARS_ON_AN_AXIS = 6  # with fewer, a year would label several ticks


@dataclass(frozen=True)
class Past:
    """Both are by species, measure and gear. Observations of several gears together have no gear."""

    bands: dict[tuple[str, str, str], Series]
    observed: dict[tuple[str, str, str], list[Series]]


@lru_cache(maxsize=8)
def prior_of(fit: Fitted) -> Lake:
    """The lake as it was fitted. A fit's tables use its keys and labels, whatever has been edited since."""
    return Lake.checked(unpacked(fit.prior))


def species_name(lake: Lake, species: str) -> str:
    return capital(lake.prey.label) if species == PREY else predator_name(lake, species)


def species_colour(lake: Lake, species: str) -> str:
    return prey_colour(lake) if species == PREY else predator_colour(lake, species)


def years_axis(first: float, last: float) -> Axis:
    spare = max(0.4, (LEAST_YEARS_ON_AN_AXIS - (last - first)) / 2)
    return Axis("Year", (first - spare, last + spare), "year")


def log_axis(label: str, values: ArrayLike) -> Axis:
    """An axis that holds all these values that are above zero, with some room for their bands."""
    values = np.asarray(values, dtype=float)
    top = values.max(initial=0) or 1.0
    bottom = max(values.min(initial=top, where=values > 0), top * LEAST_SHARE_SHOWN)
    return Axis(label, (bottom / 2, top * 2), is_log=True)


def within(axis: Axis, series: Series) -> Series:
    """The series as a log axis can draw it: zeros stand on its floor."""
    if not axis.is_log or axis.range is None:
        return series
    floor = axis.range[0]

    def raised(values: ArrayLike | None) -> Any:
        return None if values is None else np.where(np.asarray(values) == 0, floor, values)

    return replace(series, y=raised(series.y), low=raised(series.low), high=raised(series.high))


@lru_cache(maxsize=8)
def past_of(fit: Fitted) -> Past:
    # Imported here, since they load the fit's equations, which most lakes never need.
    from pondo.fitting.diagnostics import diagnostics_of
    from pondo.fitting.record import series_name

    lake, found, past = prior_of(fit), diagnostics_of(fit), Past({}, {})
    for key, own in found.past.groupby(["species", "measure", "gear"], sort=False):
        years, median, low, high = (own[name].to_numpy() for name in ("year", "median", "low", "high"))
        past.bands[key] = Series("Fitted", years, median, low, high, labelled=False)
    rows = found.residuals
    surveys = rows.assign(as_counted=rows.as_counted.fillna(rows.observed[rows.kind == "biomass"]))
    for species, own in surveys[surveys.as_counted.notna()].groupby("species"):
        if species != PREY:
            past.observed[str(species), "abundance", ""] = _surveys(own, "abundance", "Counted", "fish")
            _add_shares(past, str(species))
        elif (PREY, "level", "") in past.bands:
            _add_levels(past, own)
        else:
            past.observed[PREY, "biomass", ""] = _surveys(own, "biomass", "Surveyed", "tonnes")
    yearly = rows[(rows.kind == "catch") & (rows.year == rows.to_year) & rows.age.isna()]
    for (species, name), own in yearly[yearly.unit == "fish"].groupby(["species", "series"]):
        names = {
            series_name(lake, Observation(0, species, "catch", 0, 0, 0, (gear,))): gear for gear in lake.gears
        }
        dots = _dots(f"Recorded {name.partition(': ')[2]}", own)
        past.observed.setdefault((species, "catch", names.get(name, "")), []).append(dots)
    return past


def _dots(name: str, rows: pd.DataFrame, column: str = "observed") -> Series:
    when = rows.year - ((12.5 - rows.month) / 12).fillna(0)
    return Series(name, when.to_numpy(), rows[column].to_numpy(), kind="points")


def _surveys(rows: pd.DataFrame, kind: str, name: str, unit: str) -> list[Series]:
    """Those of this `kind` and `unit` stand where they were made. Any other is scaled to its year's end."""
    is_direct = (rows.kind == kind) & (rows.unit == unit)
    scaled, dots = rows[~is_direct], []
    if is_direct.any():
        dots.append(replace(_dots(name, rows[is_direct]), kind="rings"))
    if len(scaled):
        what = capital(scaled.kind.iloc[0]) if scaled.kind.nunique() == 1 else "Surveys"
        dots.append(_dots(f"{what}, scaled to {unit}", scaled.assign(month=np.nan), "as_counted"))
    return dots


def _add_shares(past: Past, species: str) -> None:
    """The surveys of a predator of unknown scale, beside its bands of shares."""
    for measure in ("level", "of_last_year"):
        if (species, measure, "") in past.bands:
            past.observed[species, measure, ""] = [
                replace(
                    dots.times(_per(past, species, measure, "abundance")),
                    name=dots.name.removesuffix(" to fish"),
                )
                for dots in past.observed[species, "abundance", ""]
            ]


def _per(past: Past, species: str, measure: str, other: str) -> float:
    """How much of one measure goes with one of the other."""
    first, second = (np.asarray(past.bands[species, name, ""].y).sum() for name in (measure, other))
    return float(first / second) if second else 0.0


def _add_levels(past: Past, rows: pd.DataFrame) -> None:
    """Each survey of Gompertz prey as a share of usual, and in tonnes if the fit has them."""
    levels = []
    for number, (name, own) in enumerate(rows.groupby("series", sort=False)):
        dots = _dots(capital(str(name).partition(": ")[2]), own, "as_counted")
        levels.append(replace(dots, kind="rings" if number % 2 else "points", colour=SHADES[number // 2 % 4]))
    past.observed[PREY, "level", ""] = levels
    if (PREY, "biomass", "") in past.bands:
        usual = _per(past, PREY, "biomass", "level")
        past.observed[PREY, "biomass", ""] = [dots.times(usual) for dots in levels]


def measure_of(fit: Fitted, species: str) -> str:
    """The band that shows a species best: its fish or tonnes where the record tells those, or its level."""
    bands = past_of(fit).bands
    if species == PREY:
        return "biomass" if (PREY, "biomass", "") in bands else "level"
    return "level" if (species, "level", "") in bands else "abundance"


def past_series(fit: Fitted | None, species: str, measure: str, colour: str, gear: str = "") -> list[Series]:
    """The band and then its observations; nothing, for a lake with no fit."""
    key = species, measure, gear
    if fit is None or (band := past_of(fit).bands.get(key)) is None:
        return []
    if species not in fit.species:
        return [replace(band, name=NOT_FITTED, kind="dashed", colour=GREY, labelled=not gear)]
    dots = past_of(fit).observed.get(key, [])
    if gear:
        dots = [replace(drawn, colour=colour, labelled=False) for drawn in dots]
    return [replace(band, colour=colour), *dots]


def joint_catches(fit: Fitted | None, species: str) -> list[Series]:
    """Yearly catches that the record gives for several gears together."""
    every = past_of(fit).observed.get((species, "catch", ""), []) if fit else []
    return [replace(series, kind="rings", colour=SHADES[at % len(SHADES)]) for at, series in enumerate(every)]


def highest(series: list[Series]) -> float:
    return max(
        (float(np.max(drawn.y if drawn.high is None else drawn.high)) for drawn in series), default=0.0
    )


def past_charts(fit: Fitted) -> list[Chart]:
    """Each fitted species' abundance and F, and then the prey."""
    x, charts = years_axis(fit.first_year, fit.last_year), []
    for name in prior_of(fit).predators:
        if name in fit.species:
            charts += [*_stock_chart(fit, name, x), *_fishing_chart(fit, name, x)]
    return [*charts, *_stock_chart(fit, PREY, x)]


def _stock_chart(fit: Fitted, name: str, x: Axis) -> list[Chart]:
    lake, measure = prior_of(fit), measure_of(fit, name)
    label, series = species_name(lake, name), past_series(fit, name, measure, species_colour(lake, name))
    if not series:
        return []
    first, last = map(AMOUNTS[measure], np.asarray(series[0].y)[[0, -1]])
    of_usual = " of usual" if measure == "level" else ""
    title = f"{label} went from {first}{of_usual} in {fit.first_year} to {last} in {fit.last_year}"
    if name not in fit.species:
        title = f"{label} are not fitted: the model alone gives {last}{of_usual} in {fit.last_year}"
    series[0] = replace(series[0], labelled=True)
    note, guides = "The median at the end of each year, and 95% of draws.", []
    axis_label = f"{label} ({UNITS[measure]})"
    if name == PREY and isinstance(lake.prey, GompertzPrey):
        collapse = lake.prey.collapse_level.value * _per(past_of(fit), PREY, measure, "level")
        y = log_axis(axis_label, np.hstack([collapse, *(drawn.y for drawn in series)]))
        assert y.range
        guides = [Guide("y", y.range[0], "Collapsed", until=collapse, label_at_end=True)]
        note += " Log scale."
    else:
        y = Axis(axis_label, (0, top := axis_top(series)))
        note += cut_off_note(series, top)
    if measure == "level":
        y = replace(y, format="percent")
        note += "" if name == PREY else " The record gives no scale, so usual is their mean."
    return [Chart(f"past-{name}", title, note, x, y, [within(y, drawn) for drawn in series], guides)]


def _fishing_chart(fit: Fitted, name: str, x: Axis) -> list[Chart]:
    lake = prior_of(fit)
    lines = [
        replace(line, name=about.label, labelled=True)
        for gear, about in lake.gears.items()
        for line in past_series(fit, name, "fishing", gear_colour(lake, gear), gear)
    ]
    if not highest(lines):
        return []
    hardest = max(lines, key=lambda series: np.asarray(series.y)[-1])
    rate, label = np.asarray(hardest.y)[-1], lake.predators[name].label
    highest_one = ", the highest of any gear" if len(lines) > 1 else ""
    title = f"{capital(hardest.name)} F on {label} was {rounded(rate, 2)} in {fit.last_year}{highest_one}"
    note = "F on fully selected fish: the median, and 95% of draws."
    y = Axis("Fishing mortality, F (per year)", (0, round_up(highest(lines))))
    return [
        Chart(
            f"past-fishing-{name}",
            title if rate else f"No {label} were fished in {fit.last_year}",
            note,
            x,
            y,
            lines,
        )
    ]
