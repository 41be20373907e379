"""Each companion study's result as a headline, tiles and charts, in a module named after the study."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pondo.charts.chart import Chart, Tile, round_up

FISHING_LABEL = "Fishing mortality, F (a year)"


@dataclass(frozen=True)
class Findings:
    """What a study's page and command both show."""

    headline: str
    tiles: Sequence[Tile]
    charts: Sequence[Chart]
    cautions: Sequence[str]  # what a reader must know before acting on the numbers


def findings_of(name: str, result: Any) -> Findings:
    """The headline, tiles, charts and cautions for a result of the study with this name."""
    return import_module(f"{__name__}.{name.replace('-', '_')}").findings(result)


def steady_range(usual: ArrayLike, now: ArrayLike) -> tuple[float, float]:
    """An axis from 0 that holds still until today's values outgrow the usual ones."""
    return 0.0, round_up(max(float(np.max(usual)), float(np.max(now))))


def rate_text(rate: float | None, highest_tried: float) -> str:
    """A fishing rate to two decimals, or "Over 1.5" where none up to `highest_tried` was enough."""
    return f"Over {highest_tried:g}" if rate is None else f"{rate:.2f}"
