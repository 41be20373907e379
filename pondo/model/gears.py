"""A way of fishing: its effort, what that costs, and what it catches by accident."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from pondo.model.declared import About, Declared, Input, Label, Listed
from pondo.model.errors import InputError
from pondo.model.species import Drawn

EFFORT = About("Effort at the baseline", "units a year", 0, 1e12, help="Effort is proportional to F.")


class Bycatch(Declared):
    """A species that a gear takes by accident, in proportion to its effort and to their abundance."""

    catch_per_effort: Annotated[
        Input, About("Caught for each unit of effort", "fish", 0, 1e9, may_vary=True, help="Of every age.")
    ]
    at_abundance: Annotated[
        Input, About("Abundance at that catch", "fish", 1, 1e9, help="Counted fish, when it was measured.")
    ]
    death_share: Annotated[Input, About("Share that dies", "share", 0, 1, may_vary=True)]
    counted_share: Annotated[
        Input,
        About(
            "Share that the model counts",
            "share",
            0.001,
            1,
            may_vary=True,
            help="Below 1 where the gear also takes fish too young to be counted.",
        ),
    ]


class Gear(Drawn):
    """A way of fishing. Gears of one group switch on and off together in presets."""

    group: Label | None = Field(default=None, description='Such as "nets".')
    effort_unit: Label | None = Field(default=None, description='What effort is counted in, such as "weeks".')
    effort: Annotated[Input | None, EFFORT] = None
    cost_per_effort: Annotated[
        Input | None, About("Cost of each unit of effort", "dollars", 0, 1e9, may_vary=True)
    ] = None
    reward: Annotated[Input | None, About("Reward for each fish", "dollars", 0, 1e6, may_vary=True)] = None
    bycatch: Listed[Bycatch] | None = Field(
        default=None, description="A table for each predator that it takes by accident."
    )

    @model_validator(mode="after")
    def _has_effort(self) -> Self:
        if self.effort is None and (self.cost_per_effort or self.bycatch):
            raise InputError("a cost_per_effort or a bycatch needs the gear's effort")
        if self.effort and self.effort_unit is None:
            raise InputError('effort needs an effort_unit, such as "weeks"')
        return self
