"""A lake: its predators, prey, gears and objectives."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from pondo.model.cautions import edit_cautions
from pondo.model.declared import (
    About,
    Column,
    Declared,
    Fault,
    Input,
    Label,
    Listed,
    Name,
    Roster,
    Sentence,
    declared_inputs,
    entries,
)
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.fitted import Fitted
from pondo.model.gears import Gear
from pondo.model.levers import LEVERS, Levers, drop_orphaned_limits, lever_faults
from pondo.model.prey import AnyPrey, GompertzPrey
from pondo.model.scenario import LEVEL, PREY, YEAR, Scenario
from pondo.model.species import MOST_GEARS, AgeStructured, LogisticGrowth, Predator

MOST_PREDATORS = 12
MOST_YEARS = 1000
PRICES = (
    ".effort",
    ".rate_at_effort",
    ".cost_per_effort",
    ".reward",
    ".fry_cost",
    ".cost_per_fish",
)  # how the paths of inputs to costs end


class Objective(Declared):
    """One column of the scorecard.

    `prey_persists` is the chance of no collapse within ten years, or of recovery in a lake that starts
    collapsed. Pages show the first as the chance of collapse, and `years_to_suppression` is a
    median over the horizon. The others are read in the last reporting year: `at_most` and
    `at_least` are the chance that the predator is on that side of `level`, `abundance` its
    median, and `removed` the median of all the fish taken by then.
    """

    label: Label = Field(description="The column's heading.")
    kind: Literal["prey_persists", "years_to_suppression", "at_most", "at_least", "abundance", "removed"] = (
        Field(description="See above.")
    )
    predator: Name | None = Field(
        default=None, description="The predator scored. `removed` without one counts them all."
    )
    level: Annotated[float | None, LEVEL] = None
    better: Literal["higher", "lower"] = Field(
        default="higher", description='Which way is better; give "lower" for years.'
    )

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.kind not in ("prey_persists", "removed") and self.predator is None:
            raise InputError(f"an objective of kind {self.kind!r} needs a predator")
        if self.kind in ("at_most", "at_least") and self.level is None:
            raise InputError(f"an objective of kind {self.kind!r} needs a level")
        return self


class Lake(Declared):
    """Everything that the model knows about one lake."""

    name: Label = Field(description="Shown on every page.")
    start_year: Annotated[int, YEAR] = Field(
        description="The starting numbers describe the end of this year."
    )
    report_years: tuple[Annotated[int, YEAR], Annotated[int, YEAR]] = Field(
        description="The two years that tiles and charts report on."
    )
    report: Name | None = Field(
        default=None, description="The bundled report whose results this lake reproduces."
    )
    follows_record: bool | None = Field(
        default=None,
        description="If true, its years and gears are taken from the record that it is fitted to.",
    )
    limits: tuple[Sentence, ...] = Field(
        default=(), max_length=30, description="What a manager must be told."
    )
    gears: Listed[Gear] = Field(default=Roster(), max_length=MOST_GEARS, description="A table for each gear.")
    prey: AnyPrey = Field(description="The one prey.")
    predators: Listed[Predator] = Field(
        min_length=1, max_length=MOST_PREDATORS, description="A table for each predator."
    )
    levers: Levers | None = Field(default=None, description="How far the cheapest plan may take each lever.")
    objectives: tuple[Objective, ...] = Field(
        default=(), max_length=20, description="The columns of the scorecard."
    )
    fit: Fitted | None = Field(default=None, description="What a fitted lake keeps of its fit.")

    @classmethod
    def reference_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        """The place and message of each fault between parts of a lake's `data`, such as an unknown gear."""
        gears, predators = entries(data.get("gears")), entries(data.get("predators"))
        with suppress(ValueError, TypeError):  # years that are no years have faults of their own
            start, first, last = (
                int(YEAR.number(year)) for year in (data.get("start_year"), *data.get("report_years", ()))
            )
            if not start < first < last <= start + MOST_YEARS:
                yield (
                    ("report_years",),
                    f"{first} and {last} must be in rising order, within {MOST_YEARS:,} years "
                    f"after start_year {start}",
                )
        if len(gears) > MOST_GEARS or len(predators) > MOST_PREDATORS:
            return
        for part, named in (("gears", gears), ("predators", predators)):
            yield from _repeated_labels(part, named.items())
        for name, predator in predators.items():
            for gear in list(entries(entries(predator).get("fishing")))[:MOST_GEARS]:
                if gear not in gears:
                    yield ("predators", str(name), "fishing"), unknown("gear", gear, map(str, gears))
        for gear, declared in gears.items():
            for name in list(entries(entries(declared).get("bycatch")))[:MOST_PREDATORS]:
                place = "gears", str(gear), "bycatch"
                if name not in predators:
                    yield place, unknown("predator", name, map(str, predators))
                elif gear in entries(entries(predators[name]).get("fishing")):
                    yield place, f"{quoted(name)} is fished by this gear; give it an F or a bycatch, not both"
        yield from lever_faults(data)
        given = data.get("objectives")
        objectives = list(enumerate(given[:20] if isinstance(given, list | tuple) else ()))
        yield from _repeated_labels("objectives", objectives)
        for number, objective in objectives:
            name = entries(objective).get("predator")
            if isinstance(name, str) and name not in predators:
                yield ("objectives", number, "predator"), unknown("predator", name, map(str, predators))
            elif (
                isinstance(name, str)
                and entries(objective).get("kind") == "years_to_suppression"
                and entries(predators[name]).get("suppression_level") is None
            ):
                yield ("objectives", number, "predator"), f"{quoted(name)} needs a suppression_level"

    @model_validator(mode="after")
    def _starts_where_its_fit_ends(self) -> Self:
        if self.fit and self.fit.last_year != self.start_year:
            raise InputError(
                f"start_year: {self.start_year} is not {self.fit.last_year}, where this lake's record ends; "
                "fit a longer record, or start from a new survey"
            )
        return self

    @property
    def first_year(self) -> int:
        """The first year that is fished, and the year of the baseline rates."""
        return self.start_year + 1

    @property
    def baseline(self) -> Scenario:
        """Carrying on as in the first year."""
        return _baseline(self)

    @property
    def fished(self) -> dict[str, AgeStructured]:
        """The predators that have ages and a fishing rate for some gear, by name."""
        return {
            name: predator
            for name, predator in self.predators.items()
            if isinstance(predator, AgeStructured) and predator.fishing
        }

    @property
    def inputs(self) -> dict[str, Input | Column]:
        """Every input by its dotted path, such as "prey.starting_biomass"."""
        return {".".join(map(str, path)): given for path, _, given in declared_inputs(self)}

    @property
    def declarations(self) -> dict[str, About]:
        """What each of `inputs` means and may be, by the same paths."""
        return {".".join(map(str, path)): about for path, about, _ in declared_inputs(self)}

    @property
    def starts_collapsed(self) -> bool:
        """Whether most runs start below the collapse level, so that the question is one of recovery."""
        prey = self.prey
        return isinstance(prey, GompertzPrey) and prey.starting_level.value < prey.collapse_level.value

    @property
    def is_uncertain(self) -> bool:
        """Whether its runs draw their inputs unless told not to. Only a study takes its inputs as exact."""
        return self.fit is not None or isinstance(self.prey, GompertzPrey)

    @property
    def has_feedback(self) -> bool:
        """Whether the prey's level changes any predator's numbers."""
        return isinstance(self.prey, GompertzPrey) and any(
            predator.starvation for predator in self.predators.values()
        )

    @property
    def has_costs(self) -> bool:
        """Whether any gear, reward, removal or fry has a price, so that a plan can be costed."""
        rewards = (
            fishery.reward for predator in self.fished.values() for fishery in predator.fishing.values()
        )
        priced = (gear.cost_per_effort or gear.reward for gear in self.gears.values())
        removals = (limit.cost_per_fish for limit in (self.levers or Levers()).predators.values())
        return bool(self.prey.fry_cost) or any(priced) or any(rewards) or any(removals)

    @property
    def bycatch_species(self) -> list[str]:
        """The names of the predators that some gear kills by accident."""
        return [name for name in self.predators if self.gears_killing(name)]

    def gears_killing(self, name: str) -> list[str]:
        """The gears that take the predator of this `name` as bycatch."""
        return [key for key, gear in self.gears.items() if name in (gear.bycatch or ())]

    def declared_input(self, path: str) -> tuple[Input, About]:
        """The number of `inputs` at a dotted `path`, and its declaration, without listing them all."""
        *parents, field = path.split(".")
        record: Any = self
        for key in parents:
            record = record[key] if isinstance(record, dict) else getattr(record, key)
        return getattr(record, field), record.about(field)

    def predator(self, name: str) -> AgeStructured | LogisticGrowth:
        """The predator with this `name`, a key of `predators`. Raises InputError if there is none."""
        if name not in self.predators:
            raise InputError(unknown("predator", name, self.predators))
        return self.predators[name]

    def edit(self, changes: Mapping[str, Any], *, source: str = "Edited", origin: str = "assumed") -> "Lake":
        """A checked copy with the entries at the dotted paths of `changes` replaced.

        A bare number or list given for an input takes `source` and `origin`, and carries the
        input's plausible range along in proportion. Anything else replaces the entry whole.
        """
        data, inputs = self.model_dump(), self.inputs
        for path, value in changes.items():
            *parents, last = path.split(".")
            table = data
            for key in parents:
                if parents[0] == LEVERS and table.get(key) is None:  # a first limit brings its tables
                    table[key] = {}
                if not isinstance(table.get(key), dict):
                    raise InputError(unknown("input", path, inputs))
                table = table[key]
            if path in inputs and not isinstance(value, Mapping | Declared | None):
                value = {"value": value, "origin": origin, "source": source, **self._moved_range(path, value)}
            table[last] = value
        if not any(path.startswith(LEVERS) for path in changes):
            drop_orphaned_limits(data)
        edited = Lake.checked(data)
        for caution in edit_cautions(self, edited):
            warnings.warn(caution, stacklevel=2)
        return edited

    def _moved_range(self, path: str, value: Any) -> dict[str, float]:
        about, old = self.declarations[path], self.inputs[path]
        if not isinstance(old, Input) or old.low is None or old.high is None or not old.value:
            return {}
        new = about.named(path, value)
        low, high = (float(f"{end * new / old.value:.4g}") for end in (old.low, old.high))
        return {"low": min(max(low, about.low), new), "high": max(min(high, about.high), new)}

    def complete_scenario(self, scenario: Scenario | None) -> Scenario:
        """`scenario` checked against this lake, with any lever that it lacks at the baseline."""
        if scenario is None:
            return self.baseline
        if not isinstance(scenario, Scenario):
            raise InputError(f"scenario: {quoted(scenario)} is not a Scenario; start from lake.baseline")
        for number, phase in enumerate(scenario.phases, 1):
            if phase.start_year < self.first_year:
                raise InputError(
                    f"phases[{number}].start_year: {phase.start_year} is before this lake's "
                    f"first year; use {self.first_year} or later"
                )
        for name, rule in scenario.rules.items():
            if rule.watches not in (None, PREY, *self.predators):
                raise InputError(
                    f"rules.{name}.watches: {unknown('species', rule.watches, [*self.predators, PREY])}"
                )
        for lever in ("stocked_fry", "prey_harvest"):
            settings = {getattr(part, lever) for part in (scenario, *scenario.phases)}
            if settings - {None, getattr(self.baseline, lever)} and (lacking := self.prey.lacks(lever)):
                raise InputError(
                    f"{lever}: this lake cannot say what a change would do; give it {' and '.join(lacking)}"
                )
        return self.baseline.replace(**dict(scenario))

    fitted = complete_scenario  # its first name, which programs may still use


def _repeated_labels(part: str, records: Iterable[tuple[Any, Any]]) -> Iterator[Fault]:
    seen = []
    for key, record in records:
        label = entries(record).get("label")
        if label is not None and label in seen:
            yield (part, key, "label"), f"{quoted(label)} is used twice; give each its own"
        seen.append(label)


@lru_cache(maxsize=16)
def _baseline(lake: Lake) -> Scenario:
    return Scenario(
        fishing={
            name: {gear: fishery.rate.value for gear, fishery in predator.fishing.items()}
            for name, predator in lake.fished.items()
        },
        stocked_fry=lake.prey.usual_fry.value,
        prey_harvest=lake.prey.harvest.value,
        removals={
            name: predator.removals.value
            for name, predator in lake.predators.items()
            if isinstance(predator, LogisticGrowth)
        },
    )
