"""The inputs of each kind of predator."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pondo.model.ages import (
    OLDEST_AGE,
    AgeStructure,
    CatchCurve,
    Counted,
    Counts,
    Curve,
    Floats,
    SameAsGear,
    extended,
)
from pondo.model.declared import (
    About,
    Colour,
    Column,
    Declared,
    Fault,
    Input,
    Label,
    Listed,
    Roster,
    entries,
    one_of,
)
from pondo.model.errors import InputError, unknown
from pondo.model.scenario import FISHING_RATE, REMOVALS

MOST_GEARS = 12
CURVE = "Shape: table, ogive, ramp, logistic or dome."
ABUNDANCE = About("Starting abundance", "fish", 1, 1e12, may_vary=True, help="Counted fish at the start.")
CONSUMPTION_SCALE = About(
    "Consumption scale", "ratio", 0, 100, may_vary=True, help="Multiplies the prey eaten by each fish."
)
SUPPRESSION_LEVEL = About(
    "Suppressed at", "fish", 0, 1e12, help="The predator counts as suppressed at this abundance or below."
)
STARVATION = About(
    "Starvation",
    "per year",
    0,
    5,
    may_vary=True,
    help="Added to natural mortality when there is no prey at all. It needs prey of the Gompertz model.",
)


def variation(title: str) -> About:
    return About(title, "log SD", 0, 2, may_vary=True, help="Standard deviation of the yearly log error.")


class Drawn(Declared):
    """Anything with a name on the page and a colour in charts."""

    label: Label = Field(description="Its name, as written in the middle of a sentence.")
    colour: Colour | None = Field(default=None, description='Its colour in every chart, such as "#0072B2".')


class Fishery(Declared):
    """One gear on one predator."""

    rate: Annotated[Input, FISHING_RATE]
    catch: Annotated[
        Input | None,
        About("Reported catch", "fish", 0, 1e12, help="What F was solved from; the model itself reads F."),
    ] = None
    rate_at_effort: Annotated[
        Input | None,
        About(
            "F at the gear's stated effort", "per year", 1e-9, 20, help="Needed only if the baseline F is 0."
        ),
    ] = None
    reward: Annotated[
        Input | None,
        About("Reward for each fish", "dollars", 0, 1e6, may_vary=True, help="In place of the gear's own."),
    ] = None
    selectivity: Curve = Field(description=f"The share of F that each age meets. {CURVE}")

    @property
    def usual_rate(self) -> float:
        """The F that goes with the gear's stated effort; 0 if the lake does not say."""
        return self.rate.value or (self.rate_at_effort.value if self.rate_at_effort else 0.0)


class AgeStructured(Drawn):
    """A predator followed age by age, with Ricker recruitment."""

    model: Literal["age_structured"] = "age_structured"
    oldest_age: Annotated[
        Input, About("Oldest age", "years", 1, OLDEST_AGE, whole=True, help="No fish outlives it.")
    ]
    plus_group: bool | None = Field(
        default=None, description="If true, the oldest age holds all older fish, and keeps its survivors."
    )
    starting_abundance: Annotated[Input, ABUNDANCE]
    natural_mortality: Annotated[Input, About("Natural mortality, M", "per year", 0.001, 5, may_vary=True)]
    recruits_per_spawner: Annotated[
        Input, About("Recruits per spawner, alpha", "fish", 0, 1e4, may_vary=True, help="At low density.")
    ]
    density_dependence: Annotated[
        Input, About("Density dependence, beta", "per spawner", 1e-14, 1, may_vary=True)
    ]
    recruitment_follows: bool | None = Field(
        default=None,
        description="If true, each run scales alpha to its own M and beta to its own starting abundance, "
        "so that wide ranges of those two still describe a stock near its balance.",
    )
    recruitment_noise: Annotated[Input, variation("Recruitment variation")]
    starvation: Annotated[Input | None, STARVATION] = None
    consumption: Annotated[
        Column,
        About("Prey eaten per counted fish", "kg a year", 0, 1000, help="By age from 0; the last repeats."),
    ]
    consumption_scale: Annotated[Input, CONSUMPTION_SCALE]
    weight: Annotated[
        Column | None,
        About(
            "Weight of a fish", "kg", 0, 1000, help="By age from 0; the last repeats. Only a fit reads it."
        ),
    ] = None
    suppression_level: Annotated[Input | None, SUPPRESSION_LEVEL] = None
    chart_rates_to: Annotated[float, About("Charts run F up to", "per year", 0.01, 5)] = 1.0
    age_structure: AgeStructure = Field(
        description="Starting ages, scaled to the abundance. Shape: catch_curve or counts."
    )
    maturity: Curve = Field(description=f"The share of each age that spawns. {CURVE}")
    counted: Counted = Field(
        description="The share of each age that abundance counts. Shape: table, ogive or gear."
    )
    fishing: Listed[Fishery] = Field(
        default=Roster(), max_length=MOST_GEARS, description="A table for each gear that takes it."
    )

    @classmethod
    def reference_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        gear, gears = entries(data.get("counted")).get("gear"), entries(data.get("fishing"))
        if isinstance(gear, str) and gear not in gears:
            yield ("counted", "gear"), unknown("gear", gear, map(str, gears))

    @model_validator(mode="after")
    def _has_counted_fish(self) -> Self:
        if isinstance(self.age_structure, Counts) and any(self.age_structure.numbers.value[len(self.ages) :]):
            raise InputError(f"age_structure has fish older than oldest_age, {self.oldest_age.value:g}")
        structure = self.age_structure.at(self.ages)
        if not structure @ self.counted_share > max(1e-9 * structure.sum(), 1e-100):
            raise InputError("age_structure has no fish at the ages that are counted")
        return self

    @property
    def ages(self) -> Floats:
        return np.arange(self.oldest_age.value + 1)

    @property
    def counted_share(self) -> Floats:
        """The share of each age that counts toward abundance."""
        if isinstance(self.counted, SameAsGear):
            return self.selectivity(self.counted.gear)
        return self.counted.at(self.ages)

    @property
    def starting_numbers(self) -> Floats:
        structure = self.age_structure.at(self.ages)
        if self.plus_group and isinstance(self.age_structure, CatchCurve):  # the curve's whole tail
            structure[-1] /= -np.expm1(-max(self.age_structure.mortality_after.value, 0.01))
        return structure * (self.starting_abundance.value / (structure @ self.counted_share))

    @property
    def kilograms_eaten(self) -> Floats:
        """By one fish of each age in a year, before the consumption scale."""
        return self.counted_share * extended(self.consumption, self.ages)

    @property
    def lives_on_prey(self) -> NDArray[np.bool_]:
        """The ages that can starve: those with a ration, of which at least half are counted."""
        share = self.counted_share
        return (self.kilograms_eaten > 0) & (share >= share.max() / 2)

    def selectivity(self, gear: str) -> Floats:
        return self.fishing[gear].selectivity.at(self.ages)


class LogisticGrowth(Drawn):
    """A predator followed as one number of adults, growing toward a ceiling."""

    model: Literal["logistic"] = "logistic"
    starting_abundance: Annotated[Input, ABUNDANCE]
    growth_rate: Annotated[Input, About("Growth rate, r", "per year", 0, 2, may_vary=True)]
    carrying_capacity: Annotated[Input, About("Carrying capacity, K", "fish", 1, 1e9, may_vary=True)]
    growth_noise: Annotated[Input, variation("Yearly variation")]
    starvation: Annotated[Input | None, STARVATION] = None
    consumption: Annotated[Input, About("Prey eaten per adult", "kg a year", 0, 1000, may_vary=True)]
    consumption_scale: Annotated[Input, CONSUMPTION_SCALE]
    removals: Annotated[Input, REMOVALS]
    suppression_level: Annotated[Input | None, SUPPRESSION_LEVEL] = None


Predator = Annotated[AgeStructured | LogisticGrowth, one_of("model", AgeStructured, LogisticGrowth)]
