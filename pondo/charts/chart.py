"""What a chart says, apart from how it is drawn. Its figure and its CSV both come from this."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

TIDY_COLUMNS = ["chart", "series", "x_label", "x", "y_label", "y", "low", "high", "z_label", "z"]
BAND_ROOM = 2.5  # times the highest line or point


@dataclass(frozen=True)
class Axis:
    """One axis: its title, its range and how its numbers are written."""

    label: str  # with its unit
    range: tuple[float, float] | None = None  # give one, so that the axis holds still under a slider
    # percent and change take fractions; names are categories, even if they look like numbers
    format: Literal["number", "percent", "change", "year", "names"] = "number"
    is_log: bool = False  # needs a range above zero


@dataclass(frozen=True)
class Series:
    """Lines show low and high as a band, points and bars as whiskers. Areas and stacks pile up."""

    name: str
    x: ArrayLike
    y: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    kind: Literal["line", "dashed", "faint", "area", "bars", "stack", "points", "rings", "current"] = "line"
    colour: str | None = None  # "#rrggbb"; None is the text colour
    labelled: bool = True  # False keeps it out of the legend and the end labels
    base: float | None = None  # bars start here instead of at zero, and share a row

    def since(self, first: float) -> "Series":
        """The part of it from this x on."""
        kept = np.asarray(self.x) >= first
        low, high = (None if limit is None else np.asarray(limit)[kept] for limit in (self.low, self.high))
        return replace(self, x=np.asarray(self.x)[kept], y=np.asarray(self.y)[kept], low=low, high=high)

    def times(self, factor: float) -> "Series":
        """The same in another unit."""
        low, high = (None if limit is None else np.multiply(limit, factor) for limit in (self.low, self.high))
        return replace(self, y=np.multiply(self.y, factor), low=low, high=high)


@dataclass(frozen=True)
class Guide:
    """A labelled rule across the chart, or with `until` a shaded range."""

    axis: Literal["x", "y"]
    at: float
    label: str = ""
    until: float | None = None
    label_at_end: bool = False  # of a level rule or range: on the right, not the left


@dataclass(frozen=True)
class Surface:
    """Contours of z[row of y, column of x]."""

    label: str
    x: ArrayLike
    y: ArrayLike
    z: ArrayLike
    colour: str
    percent: bool = False


@dataclass(frozen=True)
class Chart:
    """A finding, how to read it, and the values that show it. `figure` draws it; `table` lists it."""

    key: str  # letters, digits, dashes and underscores; unique on its page
    title: str  # the finding, with today's numbers
    note: str  # how to read it, and the published figure that it follows
    x: Axis
    y: Axis
    series: Sequence[Series] = ()
    guides: Sequence[Guide] = ()
    surface: Surface | None = None
    sideways: bool = False  # bars run across: x holds the row names and is drawn down the side
    wide: bool = False  # takes a whole row of the page
    narrow: bool = False  # has no room for names at the ends of its lines
    low: bool = False  # has no room to say that years are years

    def table(self) -> pd.DataFrame:
        """Every plotted value, a row a point, in TIDY_COLUMNS."""
        parts = [
            pd.DataFrame({"series": drawn.name, "x": np.asarray(drawn.x), "y": np.asarray(drawn.y)}).assign(
                low=np.nan if drawn.low is None else np.asarray(drawn.low),
                high=np.nan if drawn.high is None else np.asarray(drawn.high),
            )
            for drawn in self.series
        ]
        if self.surface:
            x, y = np.meshgrid(np.asarray(self.surface.x), np.asarray(self.surface.y))
            grid = pd.DataFrame({"x": x.ravel(), "y": y.ravel(), "z": np.ravel(self.surface.z)})
            parts.insert(0, grid.assign(series=self.surface.label, z_label=self.surface.label))
        rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
        labelled = rows.assign(chart=self.key, x_label=self.x.label, y_label=self.y.label)
        return labelled.reindex(columns=TIDY_COLUMNS)


@dataclass(frozen=True)
class Tile:
    """A headline number, already formatted."""

    label: str
    value: str
    detail: str = ""
    colour: str | None = None


def round_up(value: float) -> float:
    """The next of a few round numbers, so that an axis seldom has to move."""
    if not value > 1e-300:
        return 1.0
    power = 10.0 ** np.floor(np.log10(value))
    return float(next(step * power for step in (1, 1.5, 2, 3, 4, 6, 8, 10, 15) if step * power >= value))


def axis_top(series: Iterable[Series], at_least: float = 0.0) -> float:
    """A round top for an axis. Every line and point fits, but a band's long tail may not flatten them."""
    highest_line = highest_band = 0.0
    for drawn in series:
        highest_line = max(highest_line, _highest(drawn.y))
        highest_band = max(highest_band, _highest(drawn.high))
    return round_up(max(at_least, highest_line, min(highest_band, BAND_ROOM * highest_line)))


def cut_off_note(series: Iterable[Series], top: float) -> str:
    """The end of a chart's note, if a band does not fit under `top`."""
    return " Bands run off the top." if any(_highest(drawn.high) > top for drawn in series) else ""


def _highest(values: ArrayLike | None) -> float:
    if values is None:
        return 0.0
    array = np.asarray(values, dtype=float)
    return float(array.max(initial=0.0, where=np.isfinite(array)))
