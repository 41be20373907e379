"""A species' coefficients in the Wisconsin energy balance, and the terms that temperature alone sets."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from pondo.model.declared import About, Declared, Input, one_of
from pondo.model.errors import InputError

DOME_PLATEAU = 0.98


class RisingAppetite(Declared):
    """Appetite that rises with temperature without limit."""

    shape: Literal["exponential"] = "exponential"
    slope: Annotated[Input, About("Rise of appetite with temperature, CQ", "per C", high=0.5)]

    def at(self, temperature: NDArray) -> NDArray:
        """The multiplier of the greatest ration at each temperature, in C."""
        return np.exp(self.slope.value * temperature)


class DomedAppetite(Declared):
    """Thornton and Lessem's appetite: a rising logistic times a falling one."""

    shape: Literal["dome"] = "dome"
    cold: Annotated[Input, About("Cold reference temperature, CQ", "C", high=45)]
    plateau_start: Annotated[Input, About("Start of full appetite, CTO", "C", high=45)]
    plateau_end: Annotated[Input, About("End of full appetite, CTM", "C", high=45)]
    hot: Annotated[Input, About("Hot reference temperature, CTL", "C", high=45)]
    cold_share: Annotated[Input, About("Share of appetite left in the cold, CK1", low=1e-6, high=0.9)]
    hot_share: Annotated[Input, About("Share of appetite left in the heat, CK4", low=1e-6, high=0.9)]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if (
            not self.cold.value + 1
            <= self.plateau_start.value
            <= self.plateau_end.value
            <= self.hot.value - 1
        ):
            raise InputError("cold and hot must lie at least 1 C outside plateau_start to plateau_end")
        return self

    def at(self, temperature: NDArray) -> NDArray:
        """The share of the greatest ration, from 0 to 1, at each temperature, in C."""

        def limb(edge: Input, share: Input, plateau: Input) -> NDArray:
            start, end = (np.log(level / (1 - level)) for level in (share.value, DOME_PLATEAU))
            logit = start + (end - start) * (temperature - edge.value) / (plateau.value - edge.value)
            return (1 + np.tanh(logit / 2)) / 2

        rising = limb(self.cold, self.cold_share, self.plateau_start)
        return rising * limb(self.hot, self.hot_share, self.plateau_end)


class Physiology(Declared):
    """Titles end with each coefficient's symbol in Fish Bioenergetics."""

    appetite: Annotated[RisingAppetite | DomedAppetite, one_of("shape", RisingAppetite, DomedAppetite)]
    ration: Annotated[Input, About("Greatest ration of a 1 g fish, CA", "g/g a day", 1e-4, 5)]
    ration_exponent: Annotated[Input, About("Exponent of weight in the ration, CB", "", -1, 0)]
    respiration: Annotated[Input, About("Oxygen used by a 1 g fish, RA", "g/g a day", 1e-6, 0.1)]
    respiration_exponent: Annotated[Input, About("Exponent of weight in respiration, RB", "", -1, 0)]
    respiration_warmth: Annotated[Input, About("Rise of respiration with temperature, RQ", "per C", 0, 0.3)]
    swimming_cost: Annotated[Input, About("Rise of respiration with speed, RTO", "s/cm", 0, 0.3)]
    speed_switch: Annotated[Input, About("Temperature where speed changes its rule, RTL", "C", 0, 45)]
    cool_speed: Annotated[Input, About("Speed of a 1 g fish at 0 C, ACT", "cm/s", 0, 50)]
    cool_speed_warmth: Annotated[Input, About("Rise of speed with temperature, BACT", "per C", 0, 0.1)]
    warm_speed: Annotated[Input, About("Speed of a 1 g fish above the switch, RK1", "cm/s", 0, 50)]
    speed_exponent: Annotated[Input, About("Exponent of weight in speed, RK4", "", 0, 0.3)]
    digestion: Annotated[Input, About("Share of absorbed energy spent on digestion, SDA", "", 0, 0.5)]
    egestion: Annotated[Input, About("Share of food egested, FA", "", 0, 0.5)]
    egestion_exponent: Annotated[Input, About("Exponent of temperature in egestion, FB", "", -1, 1)]
    egestion_feeding: Annotated[Input, About("Rise of egestion with p, FG", "", -1, 1)]
    egestion_offset: Annotated[Input, About("Indigestible share that FA already includes", "", 0, 0.5)]
    excretion: Annotated[Input, About("Share of absorbed energy excreted, UA", "", 0, 0.5)]
    excretion_exponent: Annotated[Input, About("Exponent of temperature in excretion, UB", "", -1, 1)]
    excretion_feeding: Annotated[Input, About("Rise of excretion with p, UG", "", -1, 1)]
    small_energy: Annotated[Input, About("Energy in a small fish, at no weight", "J/g", 1000, 20_000)]
    small_energy_slope: Annotated[Input, About("Its rise with weight", "J/g per g", 0, 100)]
    large_from: Annotated[Input, About("Weight from which a fish counts as large", "g", 0, 1e6)]
    large_energy: Annotated[Input, About("Energy in a large fish, at no weight", "J/g", 1000, 20_000)]
    large_energy_slope: Annotated[Input, About("Its rise with weight", "J/g per g", 0, 100)]

    def speed(self, temperature: NDArray) -> NDArray:
        """Of a 1 g fish. It jumps at the switch where the two rules do not meet, as published."""
        cool = self.cool_speed.value * np.exp(self.cool_speed_warmth.value * temperature)
        return np.where(temperature <= self.speed_switch.value, cool, self.warm_speed.value)
