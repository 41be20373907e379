"""One fish through one year of the Wisconsin energy balance, at the ration that fits its growth."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from pondo.model.declared import About, Column, Declared, Input, Label, Name
from pondo.model.engine.jit import compiled
from pondo.model.errors import InputError
from pondo.studies.physiology import Physiology

JOULES_A_GRAM_OF_OXYGEN = 13_560.0
DAYS = np.arange(1, 366)
COLDEST_WATER = 0.5  # egestion is a negative power of temperature, and has no value at 0 C


@dataclass(frozen=True)
class Ration:
    """The feeding that gives one fish its year's growth."""

    share_of_maximum: float  # p
    grams: NDArray  # eaten on each day


@compiled
def _grow(
    weight: float,
    days: NDArray,
    exponents: tuple[float, float, float],
    body: tuple[float, float, float, float, float],
    eaten: NDArray,
) -> float:
    """The last weight, or 0 if the fish starves. Fills `eaten`; the rows of `days` are for a 1 g fish."""
    ration_exponent, respiration_exponent, speed_exponent = exponents
    small, small_slope, large_from, large, large_slope = body
    energy = weight * (small + small_slope * weight if weight < large_from else large + large_slope * weight)
    for day in range(len(eaten)):
        ration, joules_kept, resting, swimming = days[0, day], days[1, day], days[2, day], days[3, day]
        size = math.log(weight)
        eaten[day] = weight * ration * math.exp(ration_exponent * size)
        activity = swimming * math.exp(speed_exponent * size)
        energy += eaten[day] * joules_kept - weight * resting * math.exp(
            respiration_exponent * size + activity
        )
        if not energy > 0:
            return 0.0
        # Energy = weight x (intercept + slope x weight), solved in the form that allows a slope of 0.
        weight = 2 * energy / (small + math.sqrt(small**2 + 4 * small_slope * energy))
        if weight >= large_from:
            weight = 2 * energy / (large + math.sqrt(large**2 + 4 * large_slope * energy))
    return weight


def fit_ration(
    fish: Physiology, start_weight: float, end_weight: float, temperature: NDArray, food_energy: NDArray
) -> Ration:
    """The steady share of its greatest ration on which a fish grows from one weight to the other, in grams.

    `temperature` (C) and `food_energy` (J/g, all digestible) have a value a day. Checked against the
    lake trout case in the Fish Bioenergetics 4.0 guide.
    """
    from scipy.optimize import brentq

    greatest = fish.ration.value * fish.appetite.at(temperature)
    oxygen = fish.respiration.value * np.exp(fish.respiration_warmth.value * temperature)
    swimming = fish.swimming_cost.value * fish.speed(temperature)
    days = np.array([greatest, food_energy, JOULES_A_GRAM_OF_OXYGEN * oxygen, swimming])
    egestion = fish.egestion.value * temperature**fish.egestion_exponent.value
    excretion = fish.excretion.value * temperature**fish.excretion_exponent.value
    exponents = fish.ration_exponent.value, fish.respiration_exponent.value, fish.speed_exponent.value
    small = fish.small_energy.value, fish.small_energy_slope.value
    body = *small, fish.large_from.value, fish.large_energy.value, fish.large_energy_slope.value
    eaten = np.zeros(len(temperature))

    def excess(share: float) -> float:
        absorbed = (1 - egestion * math.exp(fish.egestion_feeding.value * share)) / (
            1 - fish.egestion_offset.value
        )
        kept = 1 - fish.digestion.value - excretion * math.exp(fish.excretion_feeding.value * share)
        days[0], days[1] = share * greatest, food_energy * absorbed * kept
        return _grow(float(start_weight), days, exponents, body, eaten) - end_weight

    growth = f"no ration takes a fish from {start_weight:,.0f} g to {end_weight:,.0f} g in a year"
    if (full := excess(1.0)) < 0:
        raise InputError(f"{growth}; eating all it can, it ends at {end_weight + full:,.0f} g")
    if (unfed := excess(0.0)) > 0:
        raise InputError(f"{growth}; eating nothing, it still ends at {end_weight + unfed:,.0f} g")
    share = brentq(excess, 0.0, 1.0, xtol=1e-10)
    if not abs(excess(share)) <= 1e-4 * end_weight:
        raise InputError(f"{growth}; the fit does not converge")
    return Ration(share, eaten)


class WorkedCase(Declared):
    """A published run of one cohort on one food, which tests the equations."""

    label: Label
    physiology: Name
    fish: Annotated[Input, About("Fish on the first day", "fish")]
    survival: Annotated[Input, About("Share that survives the year", high=1)]
    start_weight: Annotated[Input, About("First weight", "g", 1, 1e6)]
    end_weight: Annotated[Input, About("Last weight", "g", 1, 1e6)]
    food_energy: Annotated[Input, About("Energy density of the food", "J/g", 100, 20_000)]
    days: Annotated[Column, About("Days with a temperature", "day of the year", 1, 365)]
    temperatures: Annotated[Column, About("Temperature on those days", "C", COLDEST_WATER, 40)]
    eaten: Annotated[Input, About("Food eaten by all the fish", "g")]

    def grams_eaten(self, physiology: Physiology) -> float:
        """Food eaten by the whole cohort in the year, by our equations, to set beside `eaten`."""
        water = np.interp(DAYS, self.days.value, self.temperatures.value)
        food = np.full(len(DAYS), self.food_energy.value)
        ration = fit_ration(physiology, self.start_weight.value, self.end_weight.value, water, food)
        return float(self.fish.value * self.survival.value ** ((DAYS - 1) / len(DAYS)) @ ration.grams)
