"""What a plan must do for the prey: keep them from collapse or bring them back, and then keep it so."""

from typing import NamedTuple

import numpy as np

from pondo.model.draws import Sampling
from pondo.model.lake import MOST_YEARS, Lake
from pondo.model.memory import cached_within
from pondo.model.prey import GompertzPrey
from pondo.model.projection import Projection, Tracks, Wanted
from pondo.model.scenario import Scenario

LASTING_YEARS = 10  # after the horizon


class Risks(NamedTuple):
    """A plan's chances of failing the prey, with its last phase carried on.

    `soon` is the chance of collapse within the horizon, and `later` within ten more years. In a lake that
    starts collapsed, `soon` is the chance of no recovery by the horizon, and `later` that of no
    lasting recovery: none by the horizon, or a year below the collapse level among the ten after it.
    """

    soon: float
    later: float

    def judged(self, lasting: bool) -> float:
        """The risk that must meet the goal."""
        return self.later if lasting else self.soon


def lasting_years(within: int) -> int:
    """The horizon and the ten years after it."""
    return min(within + LASTING_YEARS, MOST_YEARS)


def wanted_for_risks(lake: Lake, years: int) -> Wanted:
    """What `risks_in` needs of a projection of so many years."""
    return Wanted(prey=years if lake.starts_collapsed else -1)


def risks_in(lake: Lake, tracks: Tracks, within: int) -> Risks:
    """From a projection that goes on for `lasting_years`. If it stops at the horizon, so does `later`."""
    runs, end = len(tracks.collapsed), lasting_years(within)
    if not (isinstance(lake.prey, GompertzPrey) and lake.starts_collapsed):
        return Risks(*(np.count_nonzero(tracks.collapsed <= years) / runs for years in (within, end)))
    lowest = tracks.prey[:, within + 1 : end + 1].min(axis=1, initial=np.inf).ravel()[:runs]
    unrecovered = tracks.recovered > within
    failures = unrecovered, unrecovered | (lowest < lake.prey.collapse_level.value)
    return Risks(*(np.count_nonzero(failed) / runs for failed in failures))


@cached_within(2)
def risks_of(lake: Lake, scenario: Scenario, sampling: Sampling, within: int) -> Risks:
    """Projects a complete scenario on these runs, for as many years as that takes."""
    years = lasting_years(within)
    projection = Projection(lake, sampling.replace(years=years))
    return risks_in(lake, projection.run(scenario, wanted_for_risks(lake, years), in_threads=True), within)
