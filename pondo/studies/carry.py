"""Carries the consumption study's change in what a fish eats into a lake."""

import re
from typing import Any

from pondo.model.declared import Carried, Input
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.studies.bioenergetics import Consumption

# Lake files before version 3 have the factor only in this sentence.
OLD_SOURCE = re.compile(
    r"Consumption study: times (?P<value>\d+\.\d+) for [^;]*; "
    r"before that, (?P<origin>published|derived|calibrated|assumed): (?P<source>.*)"
)
SMALLEST_FACTOR = 0.0001


def carried_factors(lake: Lake, result: Consumption) -> dict[str, float]:
    """The change in prey eaten per fish, for the predators that the study and the lake both name."""
    scales = result.per_fish_scale.items()
    return {name: max(round(scale, 4), SMALLEST_FACTOR) for name, scale in scales if name in lake.predators}


def carry_consumption(lake: Lake, result: Consumption) -> Lake:
    """A copy of the lake with each predator's consumption scale times the study's change per fish.

    `result` comes from `run_study("bioenergetics")`. This replaces any change carried before, so the
    study's baseline settings take one out again. Raises InputError if the lake has none of its predators.

        warmer = carry_consumption(load_lake(), run_study("bioenergetics", warming=2))
    """
    factors = carried_factors(lake, result)
    if not factors:
        raise InputError(f"lake: has none of the study's predators ({', '.join(result.per_fish_scale)})")
    usual = result.study.baseline()
    changed = [(key, value) for key, value in result.settings if value != getattr(usual, key)]
    reason = ", ".join(f"{key} {value:g}" for key, value in changed if key != "mortality_scale")
    changes = {}
    for name, factor in factors.items():
        own = _before_carrying(lake.predators[name].consumption_scale)
        if factor != 1:
            carried = Carried(value=factor, origin=own["origin"], source=own["source"])
            source = f"Consumption study: times {factor:.4f} for {reason}"
            own |= _scaled(own, factor, 12) | {"origin": "derived", "source": source, "carried": carried}
        changes[f"predators.{name}.consumption_scale"] = own
    return lake.edit(changes)


def _before_carrying(scale: Input) -> dict[str, Any]:
    entry, carried = dict(scale), scale.carried or _in_old_source(scale.source)
    if carried is None:
        return entry
    before = {"origin": carried.origin, "source": carried.source, "carried": None}
    return entry | _scaled(entry, 1 / carried.value, 9) | before


def _in_old_source(source: str) -> Carried | None:
    said = OLD_SOURCE.fullmatch(source)
    return Carried.checked(said.groupdict()) if said and float(said["value"]) >= SMALLEST_FACTOR else None


def _scaled(entry: dict[str, Any], factor: float, digits: int) -> dict[str, float]:
    ends = [end for end in ("value", "low", "high") if entry[end] is not None]
    return {end: float(f"{entry[end] * factor:.{digits}g}") for end in ends}
