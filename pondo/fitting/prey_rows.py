"""What a record says of the prey, and what a fit of either prey model gives back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pondo.fitting.likelihood import positive
from pondo.fitting.observations import SURVEYS, Observation
from pondo.model.ages import Floats
from pondo.model.lake import Lake
from pondo.model.species import LogisticGrowth

# Of a series' mean: the most that a 0 stands for. Half its least is too many, if it was never low.
MOST_UNSEEN = 0.05


class PreyRows:
    """The prey's surveys in order of time, with their harvest and stocking in each year from the first."""

    def __init__(self, lake: Lake, rows: Sequence[Observation], harvest: Floats, fry: Floats) -> None:
        self.harvest, self.fry = harvest, fry
        self.rows = sorted(
            (row for row in rows if row.kind in SURVEYS), key=lambda row: (row.year, row.month or 13)
        )
        self.values, self.errors = positive(self.rows)
        self.series = list(dict.fromkeys(row.series for row in self.rows))
        self.series_of = np.array([self.series.index(row.series) for row in self.rows], np.int64)
        for series in range(len(self.series)):
            own = self.series_of == series
            zeros = own & np.array([not row.value for row in self.rows])
            self.values[zeros] = np.minimum(self.values[zeros], MOST_UNSEEN * self.values[own].mean())
        self.steps = np.array([row.year - lake.start_year for row in self.rows], np.int64)
        self.in_tonnes = np.array([row.kind == "biomass" for row in self.rows], bool)
        self.error_is_given = np.array([row.error_is_given for row in self.rows], bool)


class PreyDraw(NamedTuple):
    course: Floats  # [year from the start]: tonnes for Hansen's prey, and a share of usual for Gompertz's
    inputs: Floats  # in the order of the fit's `paths`
    catchability: Floats  # [series]: what it reads for each unit of `course`
    errors: Floats  # [series]: the log SD of its newest survey
    carried: Floats  # whatever else the model needs to go on from here
    log_weight: float = 0.0  # how well the predators' draw explains the prey's record and their survival
    collapsed: float = 0.0  # the share of Hansen's prey that died out after the last survey


def appetite_paths(lake: Lake, name: str) -> list[str]:
    """The inputs that multiply a predator's `PredatorFit.demand`."""
    is_logistic = isinstance(lake.predators[name], LogisticGrowth)
    fields = ("consumption_scale", "consumption") if is_logistic else ("consumption_scale",)
    return [f"predators.{name}.{field}" for field in fields]
