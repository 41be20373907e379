"""The matrix study's vital rates by age, and random draws of them."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from pondo.model.declared import About, Column, Declared, Input
from pondo.model.errors import InputError

MOST_EGGS = 3  # times the mean: the top of fecundity's stretched beta distribution
LISTS = ("length", "weight", "spawning", "spawning_error", "eggs", "eggs_error")


class LifeTable(Declared):
    """Lists run from age 1, but for young survival, which runs from age 0. Errors are standard deviations."""

    females: Annotated[Column, About("Females at each age", "fish")]
    length: Annotated[Column, About("Mean length", "mm", high=5000)]
    length_spread: Annotated[Input, About("Spread of length at an age", "SD over mean", 0.01, 0.5)]
    fast_share: Annotated[Input, About("Share of fish that grow fast", high=0.5)] = Input(value=0)
    fast_length: Annotated[Input, About("Length of fast growers", "times the rest", 1, 3)] = Input(value=1)
    weight: Annotated[Column, About("Mean weight", "g", high=1e6)]
    spawning: Annotated[Column, About("Chance of spawning", high=0.999)]
    spawning_error: Annotated[Column, About("Its error", high=0.5)]
    eggs: Annotated[Column, About("Eggs of a female that spawns", "eggs")]
    eggs_error: Annotated[Column, About("Its error", "eggs")]
    female_share: Annotated[Input, About("Share of fish that are female", low=0.01, high=1)]
    young_survival: Annotated[Column, About("Survival of ages too young to be angled", low=1e-9, high=0.999)]
    young_survival_error: Annotated[Column, About("Its error", high=0.5)]
    natural_mortality: Annotated[Input, About("Natural mortality of older fish, M", "a year", 0.01, 0.5)]
    fishing_mortality: Annotated[Input, About("Today's angling mortality, F", "a year", high=1.5)]
    survival_error: Annotated[Input, About("Error of older fish's survival at today's rates", high=0.05)]

    @model_validator(mode="after")
    def _lists_agree(self) -> Self:
        faults = [
            f"{name} has {len(getattr(self, name).value)} values; give {len(self.ages)}, as for females"
            for name in LISTS
            if len(getattr(self, name).value) != len(self.ages)
        ]
        if not len(self.young_survival_error.value) == self.first_fished_age <= len(self.ages):
            faults.append("young_survival needs an error for each value, and must end before the oldest age")
        if not faults and not (any(self.females.value) and np.dot(self.spawning.value, self.eggs.value)):
            faults.append("needs some females, and some age that spawns eggs")
        if faults:
            raise InputError(*faults)
        return self

    @property
    def ages(self) -> NDArray:
        """The ages in years, from 1 to the oldest."""
        return np.arange(1, len(self.females.value) + 1)

    @property
    def first_fished_age(self) -> int:
        """The youngest age that anglers catch: the first with no entry in `young_survival`."""
        return len(self.young_survival.value)

    def draw(self, natural_mortality: float, draws: int, seed: int) -> tuple[NDArray, NDArray]:
        """Survival without fishing, and fertility, as [age, draw]. Column 0 is extra, and has the means."""
        streams = iter(np.random.default_rng(seed).spawn(4))

        def beta(name: str, mean: NDArray, error: NDArray) -> NDArray:
            random, varies = next(streams), (error > 0) & (mean > 0)
            size = mean[varies] * (1 - mean[varies]) / error[varies] ** 2 - 1
            if (size <= 0).any():
                raise InputError(f"{name}: is too large for a beta distribution with its mean")
            values = np.tile(mean, (draws + 1, 1))
            values[1:, varies] = random.beta(
                mean[varies] * size, (1 - mean[varies]) * size, (draws, len(size))
            )
            return values.T

        def listed(name: str) -> tuple[str, NDArray, NDArray]:
            error = f"{name}_error"
            return error, np.array(getattr(self, name).value), np.array(getattr(self, error).value)

        young, spawning = beta(*listed("young_survival")), beta(*listed("spawning"))
        name, eggs, error = listed("eggs")
        top = MOST_EGGS * np.maximum(eggs, 1e-9)
        laid = top[:, None] * beta(name, eggs / top, error / top)
        # Fishing multiplies these draws, so each F meets the same luck and today's F has the published error.
        older = np.ones(len(self.ages) + 1 - self.first_fished_age)
        error = older * self.survival_error.value * np.exp(self.fishing_mortality.value)
        survival = np.vstack([young[1:], beta("survival_error", older * np.exp(-natural_mortality), error)])
        return survival, self.female_share.value * young[0] * spawning * laid

    def length_shares(self, limits: list[float]) -> NDArray:
        """[class, age]: the share of each age between one lower limit and the next.

        Ordinary fish and fast growers each follow a normal curve, and together have the age's mean length.
        """
        from scipy.special import ndtr

        fast, ratio = self.fast_share.value, self.fast_length.value
        ordinary = np.maximum(self.length.value, 1e-9) / (1 - fast + fast * ratio)

        def reaching_each_limit(mean: NDArray) -> NDArray:
            return ndtr((mean - np.array([*limits, np.inf])[:, None]) / (mean * self.length_spread.value))

        longer = (1 - fast) * reaching_each_limit(ordinary) + fast * reaching_each_limit(ratio * ordinary)
        return longer[:-1] - longer[1:]
