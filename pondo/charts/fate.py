"""The words and units for a lake's prey, which depend on its model and on where it starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np
import pandas as pd

from pondo.charts.chart import Axis, Guide, Series, axis_top, cut_off_note
from pondo.charts.past import prior_of
from pondo.charts.words import capital, multiple, rounded
from pondo.decisions.outcome import prey_unit
from pondo.files.reports import report_of
from pondo.model.declared import Input
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey

Chances = TypeVar("Chances", float, np.ndarray, pd.Series, pd.DataFrame)
LOWEST_SHOWN, HIGHEST_SHOWN = (0.02, 0.005, 0.001, 0.0002), (5, 20, 100)  # shares of usual


@dataclass(frozen=True)
class Fate:
    """What a lake's pages give the chance of: collapse, or recovery if its prey start collapsed."""

    noun: str
    verb: str  # as in "kokanee collapse"
    is_good: bool

    @property
    def bad_outcome(self) -> str:
        """What a risk is the chance of."""
        return f"no {self.noun}" if self.is_good else self.noun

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
    return f"{multiple(amount)} of usual"


def shown_unit(lake: Lake, unit: str) -> str:
    """An input's unit. Where tonnes are not known, the predators' demand is only a scale for itself."""
    return "index" if unit == "t a year" and not lake.prey.has_tonnes else unit


def prey_axis(lake: Lake, top: float) -> Axis:
    """An axis from 0 to `top`, in the unit of `prey_amount`."""
    if lake.prey.has_tonnes:
        return Axis(f"{capital(lake.prey.label)} biomass (t)", (0, top))
    return Axis(f"{capital(lake.prey.label)} (% of usual)", (0, top), "percent")


def prey_scale(lake: Lake, series: Sequence[Series]) -> tuple[Axis, list[Guide], str]:
    """An axis for these series of the prey, its guides, and the end of the chart's note.

    Gompertz prey range a hundredfold, and only a log scale keeps their collapse level in sight.
    """
    prey = lake.prey
    if not isinstance(prey, GompertzPrey):
        top = axis_top(series, 4 * prey.peak_biomass.value)
        return prey_axis(lake, top), prey_guides(lake, top), cut_off_note(series, top)
    usual = prey_unit(lake)
    levels = np.hstack([np.asarray(drawn.y, dtype=float) for drawn in series]) / usual
    least = np.min(levels, initial=prey.collapse_level.value / 3, where=levels > 0)
    most = np.max(levels, initial=1.5 * prey.recovery_level.value, where=levels > 0)
    bottom = usual * next((level for level in LOWEST_SHOWN if level <= least), LOWEST_SHOWN[-1])
    top = usual * next((level for level in HIGHEST_SHOWN if level >= most), HIGHEST_SHOWN[-1])
    collapsed, *others = prey_guides(lake, top)
    axis = replace(prey_axis(lake, top), range=(bottom, top), is_log=True)
    note = " Log scale; bands run off it." if cut_off_note(series, top) else " Log scale."
    return axis, [replace(collapsed, at=bottom), *others], note


def prey_guides(lake: Lake, top: float) -> list[Guide]:
    """The levels that matter on a `prey_axis`: collapse and recovery, or where Hansen's curve ends."""
    prey = lake.prey
    if not isinstance(prey, GompertzPrey):
        limit = prey.observed_biomass
        guides = [Guide("y", 0, "Died out", label_at_end=True)]
        if limit and limit.value < top:
            guides.append(Guide("y", limit.value, "Beyond the data", until=top))
        return guides
    usual = prey_unit(lake)
    guides = [Guide("y", 0, "Collapsed", until=prey.collapse_level.value * usual, label_at_end=True)]
    if lake.starts_collapsed:
        guides.append(Guide("y", prey.recovery_level.value * usual, "Recovered", label_at_end=True))
    return guides


def shares_are_assumed(lake: Lake) -> bool:
    """Without tonnes, nothing in the record says how much of the predation is each predator's."""
    return not lake.prey.has_tonnes and len(lake.predators) > 1


@lru_cache(maxsize=16)
def uncounted(lake: Lake) -> tuple[str, ...]:
    """The predators whose numbers are a guess that no count or catch has checked."""
    if not isinstance(lake.prey, GompertzPrey):
        return ()
    # Imported here, since it loads the record's readers.
    from pondo.fitting.new_lake import is_unscaled

    found = {name for name in lake.predators if is_unscaled(lake, name)}
    for name, before in _priors_without(lake, "catch", "abundance").items():
        if before.origin == "assumed" and lake.predators[name].starting_abundance.origin == "calibrated":
            found.add(name)
    return tuple(name for name in lake.predators if name in found)


@lru_cache(maxsize=16)
def never_counted(lake: Lake) -> tuple[str, ...]:
    """The fitted predators whose numbers began as pondo's guess, and have no abundance in the record."""
    from pondo.fitting.scale import WORKED_OUT

    priors = _priors_without(lake, "abundance", "biomass")
    return tuple(name for name, before in priors.items() if before.source.startswith(WORKED_OUT))


def _priors_without(lake: Lake, *kinds: str) -> dict[str, Input]:
    """The starting abundance before the fit, of each fitted predator that has no row of these kinds."""
    if not lake.fit:
        return {}
    # Imported here, since it loads the fit's equations.
    from pondo.fitting.diagnostics import diagnostics_of

    rows, before = diagnostics_of(lake.fit).residuals, prior_of(lake.fit).predators
    lacking = set(lake.fit.species) - set(rows.species[rows.kind.isin(kinds)])
    return {name: before[name].starting_abundance for name in lake.predators if name in lacking}


def uncounted_note(lake: Lake, name: str) -> str:
    """The end of the note of a chart that shows such a predator in fish."""
    return " Their number is assumed: read only its change." if name in uncounted(lake) else ""
