"""Curves over age: selectivity, maturity and the starting age structure."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pondo.model.declared import About, Column, Declared, Input, Name, one_of
from pondo.model.errors import InputError

Floats = NDArray[np.float64]
OLDEST_AGE = 100


def _age(title: str) -> About:
    return About(title, "years", 0, OLDEST_AGE, whole=True)


def _midpoint(title: str) -> About:
    return About(title, "years", 0, OLDEST_AGE)


def _slope(title: str) -> About:
    return About(title, "per year of age", 0.01, 20)


def _log_ogive(ages: Floats | float, midpoint: Input, slope: float) -> Floats:
    return -np.logaddexp(0, -slope * (ages - midpoint.value))


def _ogive_up_to(full_age: Input, ages: Floats, midpoint: Input, slope: float) -> Floats:
    """A logistic curve rescaled to reach 1 at `full_age`, and held there."""
    rescaled = _log_ogive(ages, midpoint, slope) - _log_ogive(full_age.value, midpoint, slope)
    return np.exp(np.minimum(rescaled, 0))


def extended(column: Column, ages: Floats) -> Floats:
    """A list that starts at age 0; older ages take its last value."""
    return np.array(column.value)[np.minimum(ages.astype(int), len(column.value) - 1)]


class Table(Declared):
    """Shares listed from age 0. Older ages take the last."""

    shape: Literal["table"] = "table"
    shares: Annotated[Column, About("Share at each age from 0", "share", 0, 1)]

    def at(self, ages: Floats) -> Floats:
        return extended(self.shares, ages)


class Ogive(Declared):
    """A logistic curve, or the mean of one for each sex."""

    shape: Literal["ogive"] = "ogive"
    midpoint: Annotated[Input, _midpoint("Age at 50%")]
    second_midpoint: Annotated[Input | None, _midpoint("Age at 50%, other sex")] = None
    slope: Annotated[Input, _slope("Slope")]

    def at(self, ages: Floats) -> Floats:
        midpoints = (self.midpoint, self.second_midpoint or self.midpoint)
        return np.mean(
            [np.exp(_log_ogive(ages, midpoint, self.slope.value)) for midpoint in midpoints], axis=0
        )


class Rising(Declared):
    """What curves that run from nothing to fully selected have in common."""

    shape: str
    first_age: Annotated[Input, _age("First caught at")]
    full_age: Annotated[Input, _age("Fully selected at")]

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_age.value > self.full_age.value:
            raise InputError(f"first_age {self.first_age.value:g} is after full_age {self.full_age.value:g}")
        return self


class Ramp(Rising):
    """A straight line from the first age caught to the fully selected age."""

    shape: Literal["ramp"] = "ramp"
    first_share: Annotated[Input, About("Selectivity at the first age", "share", 0, 1)]

    def at(self, ages: Floats) -> Floats:
        line = np.interp(ages, [self.first_age.value, self.full_age.value], [self.first_share.value, 1])
        return np.where(ages >= self.full_age.value, 1.0, line * (ages >= self.first_age.value))


class Logistic(Rising):
    """A logistic rise to the fully selected age, level after it."""

    shape: Literal["logistic"] = "logistic"
    midpoint: Annotated[Input, _midpoint("Midpoint of the rise")]
    slope: Annotated[Input, _slope("Slope of the rise")]

    def at(self, ages: Floats) -> Floats:
        rise = _ogive_up_to(self.full_age, ages, self.midpoint, self.slope.value)
        return rise * (ages >= self.first_age.value)


class Dome(Logistic):
    """A logistic rise and a logistic fall that meet at the fully selected age."""

    shape: Literal["dome"] = "dome"  # type: ignore[assignment]
    fall_midpoint: Annotated[Input, _midpoint("Midpoint of the fall")]
    fall_slope: Annotated[Input, _slope("Slope of the fall")]

    def at(self, ages: Floats) -> Floats:
        return super().at(ages) * _ogive_up_to(
            self.full_age, ages, self.fall_midpoint, -self.fall_slope.value
        )


class SameAsGear(Declared):
    """The selectivity of one of the predator's gears."""

    shape: Literal["gear"] = "gear"
    gear: Name = Field(description="The gear's name.")


class CatchCurve(Declared):
    """Numbers that fall with age at one rate up to a pivot, and at another after it."""

    shape: Literal["catch_curve"] = "catch_curve"
    pivot_age: Annotated[Input, _age("Pivot age")]
    mortality_before: Annotated[Input, About("Total mortality below the pivot", "per year", 0, 5)]
    mortality_after: Annotated[Input, About("Total mortality above the pivot", "per year", 0, 5)]

    def at(self, ages: Floats) -> Floats:
        young = np.minimum(ages, self.pivot_age.value)
        return np.exp(-self.mortality_before.value * young - self.mortality_after.value * (ages - young))


class Counts(Declared):
    """Numbers listed from age 0. Older ages have none."""

    shape: Literal["counts"] = "counts"
    numbers: Annotated[Column, About("Relative numbers at each age from 0", "fish", 0, 1e12)]

    def at(self, ages: Floats) -> Floats:
        return extended(self.numbers, ages) * (ages < len(self.numbers.value))


Curve = Annotated[Table | Ogive | Ramp | Logistic | Dome, one_of("shape", Table, Ogive, Ramp, Logistic, Dome)]
Counted = Annotated[Table | Ogive | SameAsGear, one_of("shape", Table, Ogive, SameAsGear)]
AgeStructure = Annotated[CatchCurve | Counts, one_of("shape", CatchCurve, Counts)]
