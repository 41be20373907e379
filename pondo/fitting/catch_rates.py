"""Fishing mortality from catches."""

from collections.abc import Mapping

import numpy as np

from pondo.model.declared import About
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE

CATCH = About("Catch", "fish", 0, 1e9)


def rates_for_catches(lake: Lake, name: str, catches: Mapping[str, float]) -> dict[str, float]:
    """Each gear's F that takes its catch from the starting numbers in one year, by Baranov's equation.

    Gears with no catch given keep their baseline rate.
    """
    if name not in lake.fished:
        raise InputError(unknown("fished predator", name, lake.fished))
    predator = lake.fished[name]
    gears = list(predator.fishing)
    for gear in catches:
        if gear not in gears:
            raise InputError(f"{name}: {unknown('gear', gear, gears)}")
    numbers, selectivity = predator.starting_numbers, np.array([predator.selectivity(gear) for gear in gears])
    wanted = np.array([CATCH.named(f"{name}.{gear} catch", catches.get(gear, 0)) for gear in gears])
    solved = np.array([gear in catches for gear in gears])
    too_many = f"{predator.label}: the catch is larger than the stock: {wanted.sum():,.0f} fish"
    stock = float(numbers @ np.maximum(predator.counted_share, selectivity.max(axis=0)))
    if wanted.sum() > stock:
        raise InputError(f"{too_many} from a stock of {stock:,.0f}")

    # Each F is its catch over the mean stock open to the gear. From zero, that rises to the solution.
    rates = np.where(solved, 0.0, [fishery.rate.value for fishery in predator.fishing.values()])
    for _ in range(20_000):
        z = predator.natural_mortality.value + rates @ selectivity
        exposed = selectivity @ (numbers * -np.expm1(-z) / z)
        previous, rates = rates, np.where(solved, wanted / np.maximum(exposed, 1e-200), rates)
        if rates.max() > FISHING_RATE.high:
            break
        if np.allclose(rates, previous, rtol=1e-12, atol=0):
            return {gear: float(rate) for gear, rate in zip(gears, rates, strict=True) if gear in catches}
    hardest = lake.gears[gears[rates.argmax()]].label.lower()
    raise InputError(f"{too_many} is more than the {hardest} can reach at the ages that it catches")


def with_rates_from_catches(lake: Lake) -> Lake:
    """The lake with its baseline F solved again, for every gear that has a reported catch."""
    changes = {}
    for name, predator in lake.fished.items():
        catches = {gear: one.catch.value for gear, one in predator.fishing.items() if one.catch}
        for gear, rate in rates_for_catches(lake, name, catches).items():
            changes[f"predators.{name}.fishing.{gear}.rate"] = float(f"{rate:.4g}")
    return lake.edit(changes, origin="derived", source="Baranov's equation solved for the reported catch")
