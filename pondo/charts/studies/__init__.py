"""Each companion study's result as a headline, tiles and charts."""

from collections.abc import Callable
from typing import Any

from pondo.charts.studies import bioenergetics, matrix, recruitment, yield_per_recruit
from pondo.charts.studies.findings import Findings

FINDINGS: dict[str, Callable[[Any], Findings]] = {
    "bioenergetics": bioenergetics.findings,
    "matrix": matrix.findings,
    "yield-per-recruit": yield_per_recruit.findings,
    "recruitment": recruitment.findings,
}
