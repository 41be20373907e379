"""A plan in a manager's units: effort, dollars and fish killed by accident."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from pondo.decisions.case import Case
from pondo.model.costs import yearly_cost
from pondo.model.errors import InputError
from pondo.model.gears import EFFORT
from pondo.model.lake import Lake
from pondo.model.lanes import by_run
from pondo.model.memory import cached_within
from pondo.model.projection import Projection, Wanted
from pondo.model.scenario import FISHING_RATE
from pondo.model.settings import effort_per_rate


class Spending(NamedTuple):
    """Means over the runs, within the case's years."""

    cost: float  # dollars in all; NaN where the lake cannot price the plan
    bycatch: dict[str, float]  # fish killed a year


@cached_within(4)
def spending(case: Case) -> Spending:
    """What the case's plan costs and kills."""
    lake, sampling = case.lake, case.sampling.replace(years=case.within)
    cost, bycatch = math.nan, {}
    with suppress(InputError):
        cost = float(by_run(yearly_cost(lake, case.scenario, sampling), sampling.runs).sum()) / sampling.runs
    if lake.bycatch_species:
        killed = Projection(lake, sampling).run(case.scenario, Wanted(bycatch=case.within)).bycatch
        bycatch = {
            name: float(by_run(killed[name], sampling.runs)[1:].mean()) for name in lake.bycatch_species
        }
    return Spending(cost, bycatch)


def effort_at(lake: Lake, name: str, gear: str, rate: float) -> float | None:
    """The yearly effort, in the gear's unit, that gives this F on a predator; None if the lake cannot say."""
    per_rate = effort_per_rate(lake, name, gear)
    return rate * per_rate if per_rate > 0 else None


def rate_at(lake: Lake, name: str, gear: str, effort: float | str) -> float:
    """The F that an effort gives, which may be typed text."""
    per_rate, declared = effort_at(lake, name, gear, 1), lake.gears[gear]
    if per_rate is None:
        raise InputError(f"{declared.label}: this lake gives it no effort at the baseline; set its F")
    most = FISHING_RATE.high * per_rate
    step = 10.0 ** (math.floor(math.log10(most)) - 1)  # so that a refusal quotes a round number
    allowed = replace(EFFORT, unit=f"{declared.effort_unit} a year", high=math.floor(most / step) * step)
    return float(f"{allowed.named(f'{declared.label} effort', effort) / per_rate:.6g}")
