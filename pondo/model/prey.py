"""The inputs of each model of the prey."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pondo.model.declared import About, Declared, Input, entries
from pondo.model.errors import InputError, unknown
from pondo.model.scenario import PREY_HARVEST, STOCKED_FRY, YEAR
from pondo.model.species import Drawn, variation

Lever = Literal["stocked_fry", "prey_harvest"]
SHARE_OF_USUAL = "share of usual"
BIOMASS = About("Starting biomass", "t", 0.001, 1e7, may_vary=True)
FRY_SURVIVAL = About("Fry survival to autumn", "share", 0, 1, may_vary=True)
FRY_WEIGHT = About("Fry weight in autumn", "g", 0, 1000, may_vary=True)
FRY_COST = About("Cost of each fry", "dollars", 0, 1e4, may_vary=True)
HARVEST_WEIGHT = About("Weight of a harvested fish", "g", 0, 1e5, may_vary=True)
# What gives a lever its effect on Gompertz prey: the effect itself, or else what works it out from tonnes.
EFFECT_INPUTS: dict[Lever, tuple[str, tuple[str, ...]]] = {
    "stocked_fry": ("fry_effect", ("fry_survival", "fry_weight")),
    "prey_harvest": ("harvest_effect", ("harvest_weight",)),
}


class Prey(Drawn):
    """Hansen's prey: one biomass that can die out. Predators eat the same however little is left."""

    starting_biomass: Annotated[Input, BIOMASS]
    production_rate: Annotated[
        Input, About("Production per tonne", "per year", 0, 20, may_vary=True, help="At low biomass.")
    ]
    peak_biomass: Annotated[Input, About("Biomass at peak production", "t", 0.001, 1e7, may_vary=True)]
    production_noise: Annotated[Input, variation("Production variation")]
    other_deaths: Annotated[
        Input,
        About(
            "Other deaths with no predation",
            "share of production",
            0,
            100,
            may_vary=True,
            help="Capped at 1.",
        ),
    ]
    other_deaths_decline: Annotated[
        Input, About("Fall in other deaths with predation", "per share eaten", 0, 100, may_vary=True)
    ]
    other_deaths_noise: Annotated[Input, variation("Variation in other deaths")]
    usual_fry: Annotated[Input, STOCKED_FRY]
    fry_survival: Annotated[Input, FRY_SURVIVAL]
    fry_weight: Annotated[Input, FRY_WEIGHT]
    fry_cost: Annotated[Input | None, FRY_COST] = None
    harvest: Annotated[Input, PREY_HARVEST]
    harvest_weight: Annotated[Input, HARVEST_WEIGHT]
    observed_biomass: Annotated[
        Input | None,
        About("Production curve holds up to", "t", 0.001, 1e7, help="Charts shade any biomass above it."),
    ] = None

    @property
    def has_tonnes(self) -> bool:
        """Always: this model counts the prey in tonnes."""
        return True

    def lacks(self, lever: Lever) -> tuple[str, ...]:
        """Nothing: this model needs every input of both levers."""
        return ()


class GompertzPrey(Drawn):
    """Prey that can fall very low and come back, followed as a share of their usual level.

    Predators eat less when they are scarce, and may starve.
    """

    model: Literal["gompertz"] = "gompertz"
    usual_years: tuple[Annotated[int, YEAR], Annotated[int, YEAR]] | None = Field(
        default=None,
        description="The first and last year that a fit takes as usual; by default, all with a survey.",
    )
    usual_biomass: Annotated[
        Input | None, About("Usual biomass", "t", 0.001, 1e9, help="Without it, no tonnes are shown.")
    ] = None
    collapse_level: Annotated[
        Input, About("Collapsed below", SHARE_OF_USUAL, 0.001, 1, help="The prey can come back from it.")
    ] = Input(value=0.2, unit=SHARE_OF_USUAL)
    recovery_level: Annotated[Input, About("Recovered above", SHARE_OF_USUAL, 0.001, 10)] = Input(
        value=0.5, unit=SHARE_OF_USUAL
    )
    starting_level: Annotated[Input, About("Starting level", SHARE_OF_USUAL, 1e-6, 100, may_vary=True)]
    starting_drift: Annotated[
        Input,
        About(
            "Productivity at the start",
            "per year",
            -5,
            5,
            may_vary=True,
            help="Growth beyond the usual. It fades by a tenth each year.",
        ),
    ]
    resting_level: Annotated[
        Input,
        About(
            "Resting level",
            SHARE_OF_USUAL,
            0.001,
            100,
            may_vary=True,
            help="Where the prey tend under the usual rate of predation.",
        ),
    ]
    return_rate: Annotated[
        Input,
        About(
            "Rate of return, g",
            "per year",
            0.001,
            1.5,
            may_vary=True,
            help="The share of the way back to the resting level, on a log scale.",
        ),
    ]
    predation: Annotated[
        Input | None,
        About(
            "Usual predation, z",
            "per year",
            0,
            10,
            may_vary=True,
            help="Leave it out where tonnes and rations are known: they then set it.",
        ),
    ] = None
    usual_demand: Annotated[
        Input | None,
        About(
            "Predators' usual demand",
            "t a year",
            1e-9,
            1e12,
            may_vary=True,
            help="Their numbers times their rations. By default, the demand at the start.",
        ),
    ] = None
    half_saturation: Annotated[
        Input,
        About(
            "Half-saturation level, h",
            SHARE_OF_USUAL,
            0.001,
            1000,
            may_vary=True,
            help="Where predators get half of the most that they could eat.",
        ),
    ]
    growth_noise: Annotated[Input, variation("Yearly variation")]
    drift_noise: Annotated[Input, variation("Drift in productivity")]
    usual_fry: Annotated[Input, STOCKED_FRY] = Input(value=0, unit=STOCKED_FRY.unit)
    fry_effect: Annotated[
        Input | None,
        About(
            "Gain from a million fry",
            SHARE_OF_USUAL,
            0,
            1e4,
            may_vary=True,
            help="In place of their survival and weight, which need the usual biomass.",
        ),
    ] = None
    fry_survival: Annotated[Input | None, FRY_SURVIVAL] = None
    fry_weight: Annotated[Input | None, FRY_WEIGHT] = None
    fry_cost: Annotated[Input | None, FRY_COST] = None
    harvest: Annotated[Input, PREY_HARVEST] = Input(value=0, unit=PREY_HARVEST.unit)
    harvest_effect: Annotated[
        Input | None,
        About(
            "Loss from a million fish harvested",
            SHARE_OF_USUAL,
            0,
            1e6,
            may_vary=True,
            help="In place of their weight, which needs the usual biomass.",
        ),
    ] = None
    harvest_weight: Annotated[Input | None, HARVEST_WEIGHT] = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.predation is None and self.usual_biomass is None:
            raise InputError("needs its usual predation, or a usual_biomass from which to work that out")
        if self.recovery_level.value < self.collapse_level.value:
            raise InputError(
                f"recovery_level {self.recovery_level.value:g} must be at least "
                f"collapse_level {self.collapse_level.value:g}"
            )
        if self.usual_years and self.usual_years[0] > self.usual_years[1]:
            raise InputError(f"usual_years: {self.usual_years[0]} is after {self.usual_years[1]}")
        return self

    @property
    def has_tonnes(self) -> bool:
        """Whether the usual level is known in tonnes."""
        return self.usual_biomass is not None

    @property
    def tonnes_of_usual(self) -> float:
        """The usual biomass; an InputError if that is not known."""
        if self.usual_biomass is None:
            raise InputError(no_tonnes(self.label))
        return self.usual_biomass.value

    def lacks(self, lever: Lever) -> tuple[str, ...]:
        """The paths of the inputs that "stocked_fry" or "prey_harvest" needs before it can be moved."""
        effect, from_tonnes = EFFECT_INPUTS[lever]
        if getattr(self, effect):
            return ()
        needed = from_tonnes if self.has_tonnes else (effect,)
        return tuple(f"prey.{field}" for field in needed if getattr(self, field) is None)


def no_tonnes(label: str) -> str:
    return f"this lake has no tonnes of {label}; use prey_level(), or give it prey.usual_biomass"


def effect_of(lever: Lever, values: Mapping[str, Any]) -> Any:
    """Shares of usual for each million fry or fish, from Gompertz prey's inputs; 0 if they lack one."""
    effect, from_tonnes = EFFECT_INPUTS[lever]
    if effect in values or "usual_biomass" not in values:
        return values.get(effect, 0.0)
    # A million grams are a tonne.
    return math.prod(values.get(field, 0.0) for field in from_tonnes) / values["usual_biomass"]


def _either_model(data: Any) -> Declared:
    """Hansen's prey came first, and so have no `model` key."""
    model = entries(data).get("model")
    if model not in (None, "gompertz"):
        raise InputError(f"{unknown('model', model, ['gompertz'])}, or leave it out for Hansen's")
    return (GompertzPrey if model else Prey).model_validate(data)


AnyPrey = Annotated[Prey | GompertzPrey, BeforeValidator(_either_model)]


def default_prey(label: str) -> GompertzPrey:
    """Prey of which nothing is known yet. The ranges are the same for every lake, and wide enough for any."""

    def assumed(value: float, low: float, high: float) -> dict[str, Any]:
        return {"value": value, "low": low, "high": high, "source": "A range for any lake's prey"}

    return GompertzPrey.checked(
        {
            "label": label,
            "starting_level": assumed(0.8, 0.1, 4),
            "starting_drift": assumed(0, -0.3, 0.3),
            "resting_level": assumed(0.9, 0.35, 2.3),
            "return_rate": assumed(0.3, 0.08, 0.9),
            "predation": assumed(0.16, 0.03, 0.9),
            "half_saturation": assumed(1, 0.2, 5),
            "growth_noise": assumed(0.3, 0.1, 0.9),
            "drift_noise": assumed(0.07, 0.02, 0.3),
        }
    )
