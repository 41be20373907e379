"""What managers choose: fishing, stocking and harvest, and how they change over time."""

from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from pondo.model.declared import About, Declared, FrozenDict, Name, Named
from pondo.model.errors import InputError, unknown

MOST_PHASES = 20
PREY = "prey"  # in place of a predator's key
FISHING_RATE = About("Fishing mortality, F", "per year", 0, 20, help="Instantaneous, on fully selected fish.")
MULTIPLIER = About("Fishing multiplier", "", 0, 20)
SCALE = About("Fishing multiplier", "", 0, 1000)  # wider, as the rates that it gives are checked too
STOCKED_FRY = About("Fry stocked", "fry a year", 0, 1e10)
PREY_HARVEST = About("Harvest", "fish a year", 0, 1e10)
REMOVALS = About("Removals", "adults a year", 0, 1e9)
YEAR = About("Year", "", 1, 9999, whole=True)
LEVEL = About("Abundance", "fish", 0, 1e12)
SURVEY_ERROR = About("Survey error", "log SD", 0, 2)

Rates = Named[Named[Annotated[float, FISHING_RATE]]]
Removals = Named[Annotated[float, REMOVALS]]
Fleet = tuple[str, str]  # a predator and a gear


class Phase(Declared):
    """From `start_year` until the next phase, these replace the scenario's own settings.

    What a phase leaves out is the scenario's, not the previous phase's. The multiplier
    applies to the scenario's rates; a rate given in `fishing` is used as it stands.
    """

    start_year: Annotated[int, YEAR]
    fishing_multiplier: Annotated[float, MULTIPLIER] = 1.0
    fishing: Rates = FrozenDict()
    stocked_fry: Annotated[float | None, STOCKED_FRY] = None
    prey_harvest: Annotated[float | None, PREY_HARVEST] = None
    removals: Removals | None = None

    @field_validator("fishing")
    @classmethod
    def _only_what_is_set(cls, fishing: Rates) -> Rates:
        return FrozenDict({name: gears for name, gears in fishing.items() if gears})

    @field_validator("removals")
    @classmethod
    def _none_if_empty(cls, removals: Removals | None) -> Removals | None:
        return removals or None


class Rule(Declared):
    """Changes the fishing on one predator while a species is scarce, or while it is plentiful.

    Fishing is multiplied by `fishing_multiplier` once the species is read below `ease_below`, and
    until it is read above `resume_above`. With `applies="above"` it is the other way round: from a
    reading above `resume_above` until one below `ease_below`.

    The rule `watches` the fished predator itself, unless it names another or "prey". Levels are fish
    for a predator, tonnes for Hansen's prey, and a share of usual for Gompertz prey. With a
    `survey_error`, the log SD of a survey, the rule reads that survey a year late. Without one it
    knows the true number at once, which no manager does.

        Rule(watches="prey", ease_below=0.3, resume_above=0.6, fishing_multiplier=2, survey_error=0.3)
    """

    ease_below: Annotated[float, LEVEL]
    resume_above: Annotated[float, LEVEL]
    fishing_multiplier: Annotated[float, About("Fishing while the rule applies", "", 0, 20)] = 0.0
    watches: Name | None = None
    survey_error: Annotated[float | None, SURVEY_ERROR] = None
    applies: Literal["below", "above"] | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.resume_above < self.ease_below:
            raise InputError(
                f"resume_above {self.resume_above:g} must be at least ease_below {self.ease_below:g}"
            )
        return self


class Scenario(Declared):
    """A management plan. Start from `lake.baseline` and make changed copies."""

    fishing: Rates
    stocked_fry: Annotated[float, STOCKED_FRY]
    prey_harvest: Annotated[float, PREY_HARVEST]
    removals: Removals
    phases: tuple[Phase, ...] = Field(default=(), max_length=MOST_PHASES)
    rules: Named[Rule] = FrozenDict()

    @field_validator("phases")
    @classmethod
    def _by_year(cls, phases: tuple[Phase, ...]) -> tuple[Phase, ...]:
        ordered = tuple(sorted(phases, key=lambda phase: phase.start_year))
        for earlier, later in pairwise(ordered):
            if earlier.start_year == later.start_year:
                raise InputError(f"two phases start in {later.start_year}; give each its own year")
        return ordered

    @property
    def fleets(self) -> list[Fleet]:
        """Each (predator, gear) pair that has a fishing rate."""
        return [(predator, gear) for predator, gears in self.fishing.items() for gear in gears]

    def replace(self, /, **changes: Any) -> "Scenario":
        """A changed copy. `fishing` and `removals` merge; `phases` and `rules` are replaced whole."""
        merged = dict(self) | changes
        for field in ("fishing", "removals"):
            merged[field] = _overlaid(getattr(self, field), merged[field])
        faults = name_faults(merged, self)
        try:
            changed = Scenario.checked(merged)
        except InputError as error:
            faults += error.faults
        if faults:
            raise InputError(*faults)
        return changed

    def scale_fishing(self, multiplier: float, *, only: Collection[Fleet] | None = None) -> "Scenario":
        """A copy with each phase's every rate times `multiplier`; or `only` those (predator, gear) pairs."""
        factor = SCALE.named("multiplier", multiplier)
        for fleet in only or ():
            if tuple(fleet) not in self.fleets:
                raise InputError(unknown("predator and gear", fleet, map(".".join, self.fleets)))
        chosen = self.fleets if only is None else [tuple(fleet) for fleet in only]

        def scaled(rates: Rates) -> dict[str, dict[str, float]]:
            # Rounding keeps 0.55 x 1.3 at 0.715 in files and links.
            return {
                name: {
                    gear: float(f"{f * factor:.12g}") for gear, f in gears.items() if (name, gear) in chosen
                }
                for name, gears in rates.items()
            }

        phases = [
            dict(phase) | {"fishing": _overlaid(phase.fishing, scaled(phase.fishing))}
            for phase in self.phases
        ]
        return self.replace(fishing=scaled(self.fishing), phases=phases)


def _overlaid(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return dict(base) | {key: _overlaid(base.get(key), value) for key, value in changes.items()}


def name_faults(data: Mapping[str, Any], known: Scenario) -> list[str]:
    """The predators and gears in a scenario's data that `known` has no lever for."""

    def strangers(place: str, given: Any, what: str, names: Mapping[str, Any]) -> list[str]:
        keys = given if isinstance(given, Mapping) else ()
        return [f"{place}: {unknown(what, key, names)}" for key in keys if key not in names]

    rates = {"fishing": data.get("fishing")}
    phases = data.get("phases")
    faults = strangers("removals", data.get("removals"), "predator", known.removals)
    for number, phase in enumerate(phases if isinstance(phases, Sequence) else (), 1):
        if isinstance(phase, Mapping | Phase):
            rates[f"phases[{number}].fishing"] = dict(phase).get("fishing")
            faults += strangers(
                f"phases[{number}].removals", dict(phase).get("removals"), "predator", known.removals
            )
    faults += strangers("rules", data.get("rules"), "fished predator", known.fishing)
    for place, given in rates.items():
        faults += strangers(place, given, "fished predator", known.fishing)
        for name, gears in known.fishing.items() if isinstance(given, Mapping) else ():
            faults += strangers(f"{place}.{name}", given.get(name), "gear", gears)  # type: ignore[union-attr]
    return faults
