"""What a study's page and command both show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pondo.charts.chart import Chart, Tile, round_up

FISHING_LABEL = "Fishing mortality, F (a year)"


@dataclass(frozen=True)
class Findings:
    headline: str
    tiles: Sequence[Tile]
    charts: Sequence[Chart]
    cautions: Sequence[str]  # what a reader must know before acting on the numbers


def steady(usual: ArrayLike, now: ArrayLike) -> tuple[float, float]:
    """An axis from 0 that holds still until today's values outgrow the usual ones."""
    return 0.0, round_up(max(float(np.max(usual)), float(np.max(now))))
