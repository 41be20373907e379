"""The words and units for a lake's prey, which depend on its model and on where it starts."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Guide
from pondo.charts.words import capital, percent, rounded
from pondo.files.reports import report_of
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey

Chances = TypeVar("Chances", float, np.ndarray, pd.Series, pd.DataFrame)


@dataclass(frozen=True)
class Fate:
    """What a lake's pages give the chance of: collapse, or recovery if its prey start collapsed."""

    noun: str
    verb: str  # as in "kokanee collapse"
    is_good: bool

    def chance(self, risk: Chances) -> Chances:
        """The chance of this fate. A risk is always of the bad outcome: collapsing, or not recovering."""
        return 1 - risk if self.is_good else risk


COLLAPSE, RECOVERY = Fate("collapse", "collapse", False), Fate("recovery", "recover", True)


def fate_of(lake: Lake) -> Fate:
    """The question that this lake's headline answers."""
    return RECOVERY if lake.starts_collapsed else COLLAPSE


def meaning(lake: Lake) -> str:
    """What collapse means on this lake in a few words, and what became of the real prey if a report says."""
    prey, report = lake.prey, report_of(lake)
    if not isinstance(prey, GompertzPrey):
        return f"Here collapse means dying out. {report.aftermath if report else ''}".strip()
    low, high = (_level(prey, level.value) for level in (prey.collapse_level, prey.recovery_level))
    if lake.starts_collapsed:
        return f"They start collapsed, below {low}. Recovery means rising above {high}."
    return f"Collapse means falling below {low}; they can come back from it."


def _level(prey: GompertzPrey, share: float) -> str:
    weight = f" ({tonnes(share * prey.usual_biomass.value)})" if prey.usual_biomass else ""
    return f"{100 * share:g}% of usual{weight}"


def tonnes(weight: float) -> str:
    """A weight in tonnes, to three significant digits."""
    return f"{rounded(round(weight, 3))} t"


def prey_amount(lake: Lake, amount: float) -> str:
    """So much prey, in the lake's unit: "118 t", or "35% of usual" where tonnes are not known."""
    if lake.prey.has_tonnes:
        return tonnes(amount)
    return f"{percent(amount) if amount < 0.99 else f'{rounded(round(100 * amount))}%'} of usual"


def prey_axis(lake: Lake, top: float) -> Axis:
    """An axis from 0 to `top`, in the unit of `prey_amount`."""
    if lake.prey.has_tonnes:
        return Axis(f"{capital(lake.prey.label)} biomass (t)", (0, top))
    return Axis(f"{capital(lake.prey.label)} (% of usual)", (0, top), "percent")


def usual_amount(prey: GompertzPrey) -> float:
    """The usual level, in the unit of `prey_amount`."""
    return prey.usual_biomass.value if prey.usual_biomass else 1.0


def prey_guides(lake: Lake, top: float) -> list[Guide]:
    """The levels that matter on a `prey_axis`: collapse and recovery, or where Hansen's curve ends."""
    prey = lake.prey
    if not isinstance(prey, GompertzPrey):
        limit = prey.observed_biomass
        guides = [Guide("y", 0, "Died out", label_at_end=True)]
        if limit and limit.value < top:
            guides.append(Guide("y", limit.value, "Beyond the data", until=top))
        return guides
    usual = usual_amount(prey)
    guides = [Guide("y", 0, "Collapsed", until=prey.collapse_level.value * usual, label_at_end=True)]
    if lake.starts_collapsed:
        guides.append(Guide("y", prey.recovery_level.value * usual, "Recovered", label_at_end=True))
    return guides


def shares_are_assumed(lake: Lake) -> bool:
    """Without tonnes, nothing in the record says how much of the predation is each predator's."""
    return not lake.prey.has_tonnes and len(lake.predators) > 1
