"""The consumption study's predators, their cohorts and their diets."""

from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pondo.model.declared import About, Colour, Column, Declared, Input, Label, Name, Named, Sentence, Sourced
from pondo.model.errors import InputError

Age = Annotated[int, About("Age", "years", high=100, whole=True)]
Month = Annotated[int, About("Month", low=1, high=12, whole=True)]
Percent = Annotated[float, About("Share of the diet", "%", high=100)]


class PreyKind(Declared):
    """Prey that charts show as one."""

    label: Label
    colour: Colour


class PreyItem(Declared):
    """One item of the diets, with the energy in a gram of it."""

    kind: Name
    energy: Annotated[Input, About("Energy density", "J/g", 100, 20_000)]


class Diet(Sourced):
    """Percent by weight of each prey, in each month that was sampled. One month stands for the year."""

    months: tuple[Month, ...] = Field(min_length=1, max_length=12)
    percent: Named[tuple[Percent, ...]]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if list(self.months) != sorted(set(self.months)):
            raise InputError("months must rise, with none repeated")
        for prey, shares in self.percent.items():
            if len(shares) != len(self.months):
                raise InputError(
                    f"percent.{prey} has {len(shares)} values; give {len(self.months)}, one a month"
                )
        for index, month in enumerate(self.months):
            total = sum(shares[index] for shares in self.percent.values())
            if abs(total - 100) > 1:
                raise InputError(f"month {month} adds up to {total:g}%; make it 100%")
        return self

    def shares(self, prey: list[str]) -> NDArray:
        """[month, prey]. A month with no sample takes the mean of the sampled months on either side."""
        sampled = np.array([self.percent.get(name, (0.0,) * len(self.months)) for name in prey]).T
        sampled /= sampled.sum(axis=1, keepdims=True)
        before = np.searchsorted(self.months, np.arange(1, 13), side="right") - 1
        after = np.searchsorted(self.months, np.arange(1, 13)) % len(self.months)
        return (sampled[before] + sampled[after]) / 2


class DietStage(Declared):
    """A diet that holds from a day in the year of one age until the next stage."""

    diet: Name
    from_age: Age = 0
    from_day: Annotated[int, About("Day of the year", low=1, high=365, whole=True)] = 1


class PredatorStock(Declared):
    """One species' cohorts on 1 January, with their weights, mortality and diets."""

    label: Label
    colour: Colour
    physiology: Name
    counted: bool = True  # False: `numbers` is a notional stock, which stays out of the lake's total
    caution: Sentence = ""
    first_age: Age
    numbers: Annotated[Column, About("Fish of each age on 1 January", "fish", 1e-6, 1e10)]
    weights: Annotated[Column, About("Weight at each age on 1 January", "g", 1, 1e6)]
    last_weight: Annotated[Input, About("Weight that the oldest cohort grows to", "g", 1, 1e6)]
    mortality: Annotated[Input, About("Total mortality, Z", "a year", high=5)]
    preferred_temperature: Annotated[Input, About("Preferred temperature", "C", 1, 35)]
    published_shares: Annotated[Column | None, About("Published p at each age", high=1)] = None
    stages: tuple[DietStage, ...] = Field(min_length=1, max_length=20)

    @model_validator(mode="after")
    def _covers_each_age(self) -> Self:
        for name, column in self:
            if isinstance(column, Column) and len(column.value) != len(self.ages):
                raise InputError(
                    f"{name} has {len(column.value)} values; give {len(self.ages)}, as for weights"
                )
        starts = [(stage.from_age, stage.from_day) for stage in self.stages]
        if starts != sorted(set(starts)) or starts[0] > (self.first_age, 1):
            raise InputError("stages must be in order of age, and start by day 1 of first_age")
        return self

    @property
    def ages(self) -> range:
        """The age of each cohort in years, in the order of `numbers` and `weights`."""
        return range(self.first_age, self.first_age + len(self.weights.value))

    def alive(self, mortality_scale: float, times: NDArray) -> NDArray:
        """[age, time of the year]. The youngest start as counted; extra deaths compound through the rest."""
        mortality = self.mortality.value * mortality_scale
        thinned = np.exp((self.mortality.value - mortality) * np.arange(len(self.ages)))
        return np.outer(thinned * self.numbers.value, np.exp(-mortality * times))


def rescaled_diet(shares: NDArray, prey: int, scale: float) -> NDArray:
    """Monthly shares with one prey's multiplied by `scale`, up to the whole diet.

    Other prey give way in proportion. Room that is freed goes to the year-round mix of other prey,
    since a month's own can be a trace of one odd item.
    """
    own, others = shares[:, prey], shares.copy()
    others[:, prey] = 0
    wanted = np.minimum(own * scale, 1.0)
    if scale >= 1:
        others *= ((1 - wanted) / np.maximum(others.sum(axis=1), 1e-12))[:, None]
    elif others.any():
        others += np.outer(own - wanted, others.sum(axis=0) / others.sum())
    else:
        raise InputError("diet_scale: cannot be below 1 for a diet that has no other prey")
    others[:, prey] = wanted
    return others
