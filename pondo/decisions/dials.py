"""The levers that a search may move, and how far."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pondo.decisions.spending import effort_at
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.model.levers import Levers
from pondo.model.scenario import FISHING_RATE, REMOVALS, STOCKED_FRY, Fleet, Phase, Scenario

STOCKING, REMOVING = "stocking", "removals"
USUAL_BOUNDS = (0.0, 3.0)
# For a lever with a price, but no baseline to multiply and no limit: an F, and a share of the adults.
FIRST_RATE, FIRST_SHARE_REMOVED = 1.0, 0.5
BOUND = About("Bound", "times the baseline", 0, 1000)
Bounds = Sequence[float] | Mapping[str, Sequence[float]] | None


class Dial(NamedTuple):
    """One lever: the F of a `fleet`, the adults `removed` of a logistic predator, or else the fry stocked."""

    fleet: Fleet | None = None
    removed: str | None = None
    usual: float = 0.0  # what bounds multiply
    low: float = 0.0
    high: float = 0.0
    limit: str | None = None  # the path of the lake's input that gave `high`
    needs: str | None = None  # the path of an input without which it cannot be searched

    @property
    def names(self) -> tuple[str, ...]:
        """What a user may call it; the last is its alone."""
        if self.fleet:
            return *self.fleet, ".".join(self.fleet)
        return (self.removed, REMOVING, f"{self.removed}.{REMOVING}") if self.removed else (STOCKING,)

    @property
    def key(self) -> str:
        return self.names[-1]

    @property
    def ceiling(self) -> float:
        """The most that a scenario can hold."""
        return (FISHING_RATE if self.fleet else REMOVALS if self.removed else STOCKED_FRY).high

    def at(self, share: float) -> float:
        """A share of the way between the bounds, in digits that a person would write."""
        if not 0 < share < 1:
            return self.high if share >= 1 else self.low
        return min(max(float(f"{self.low + share * (self.high - self.low):.4g}"), self.low), self.high)

    def of(self, plan: Scenario) -> float:
        """Its value before any phase."""
        if self.fleet:
            return plan.fishing[self.fleet[0]][self.fleet[1]]
        return plan.removals[self.removed] if self.removed else plan.stocked_fry

    def during(self, phase: Phase, plan: Scenario) -> float:
        """Its value in one of the plan's phases."""
        if self.fleet:
            rates = phase.fishing.get(self.fleet[0], {})
            return rates.get(self.fleet[1], self.of(plan) * phase.fishing_multiplier)
        given = (phase.removals or {}).get(self.removed) if self.removed else phase.stocked_fry
        return self.of(plan) if given is None else given

    def between(self, multiples: Sequence[float]) -> "Dial":
        """With a low and a high multiple of its usual value as bounds."""
        low, high = (min(float(f"{self.usual * times:.12g}"), self.ceiling) for times in multiples)
        return self._replace(low=low, high=high, limit=None)

    def held_at(self, value: float) -> "Dial":
        return self._replace(low=value, high=value, limit=None)


def levers_of(lake: Lake) -> list[Dial]:
    """Every lever of the lake, with no bounds yet."""
    usual = lake.baseline
    return [*map(Dial, usual.fleets), *(Dial(removed=name) for name in usual.removals), Dial()]


def stated_limit(lake: Lake, dial: Dial) -> tuple[float, str] | None:
    """The most that the lake allows of a lever, as an F or in fish, and the path of that input."""
    levers, limits = lake.levers or Levers(), []
    if dial.fleet:
        name, gear = dial.fleet
        stated, per_rate = levers.of_gear(gear), effort_at(lake, name, gear, 1)
        if stated.most_effort and per_rate:
            limits.append((stated.most_effort.value / per_rate, f"levers.gears.{gear}.most_effort"))
        if stated.most_multiple:
            rate = stated.most_multiple.value * dial.of(lake.baseline)
            limits.append((rate, f"levers.gears.{gear}.most_multiple"))
        if stated.most_rate:
            limits.append((stated.most_rate.value, f"levers.gears.{gear}.most_rate"))
    elif dial.removed:
        if most := levers.of_predator(dial.removed).most_removals:
            limits.append((most.value, f"levers.predators.{dial.removed}.most_removals"))
    elif levers.most_fry:
        limits.append((levers.most_fry.value, "levers.most_fry"))
    return min(limits, default=None)


def possible_prices(lake: Lake, dial: Dial) -> list[str]:
    """The paths of the inputs that could put a price on a lever, the usual one first."""
    if dial.fleet:
        name, gear = dial.fleet
        return [
            f"gears.{gear}.reward",
            f"predators.{name}.fishing.{gear}.reward",
            f"gears.{gear}.cost_per_effort",
        ]
    return [f"levers.predators.{dial.removed}.cost_per_fish"] if dial.removed else ["prey.fry_cost"]


def is_priced(lake: Lake, dial: Dial) -> bool:
    inputs = lake.inputs
    return any(inputs[path].value for path in possible_prices(lake, dial) if path in inputs)


def _lacking(lake: Lake, dial: Dial) -> str | None:
    """The input without which the model cannot say what a change in this lever would do or cost."""
    if dial.fleet:
        name, gear = dial.fleet
        needs_effort = lake.gears[gear].cost_per_effort or lake.gears[gear].bycatch
        if needs_effort and effort_at(lake, name, gear, 1) is None:
            return f"predators.{name}.fishing.{gear}.rate_at_effort"
    elif not dial.removed:
        return next(iter(lake.prey.lacks("stocked_fry")), None)
    return None


def _as_the_lake_has_it(lake: Lake, start: Scenario, dial: Dial) -> Dial:
    """From nothing to the lake's limit, or with none to three times the baseline."""
    if lacking := _lacking(lake, dial):
        return dial.held_at(dial.of(start))._replace(needs=lacking)
    if limit := stated_limit(lake, dial):
        if dial.removed and not limit[0]:  # protected, so no lever at all
            return dial.held_at(dial.of(start))
        return dial._replace(high=min(float(f"{limit[0]:.12g}"), dial.ceiling), limit=limit[1])
    is_new = (dial.fleet or dial.removed) and not dial.of(lake.baseline)
    if is_new and is_priced(lake, dial):
        return dial._replace(high=max(_first_reach(lake, dial), dial.of(start)))
    if not is_priced(lake, dial) and (dial.removed or (dial.fleet and not dial.usual)):
        # Free and with no limit, it would be the answer to every question.
        return dial.held_at(dial.of(start))._replace(needs=possible_prices(lake, dial)[0])
    return dial.between(USUAL_BOUNDS) if dial.usual else dial._replace(needs="levers.most_fry")


def _first_reach(lake: Lake, dial: Dial) -> float:
    if dial.fleet:
        known = lake.fished[dial.fleet[0]].fishing[dial.fleet[1]].usual_rate
        return min(USUAL_BOUNDS[1] * known, dial.ceiling) or FIRST_RATE
    return math.ceil(FIRST_SHARE_REMOVED * lake.predators[str(dial.removed)].starting_abundance.value)


def dials_of(lake: Lake, start: Scenario, bounds: Bounds = None, hold: Collection[str] = ()) -> list[Dial]:
    """Every lever, within the lake's limits unless `bounds` replace them. A held one stays as in `start`."""
    dials = {}
    for lever in levers_of(lake):
        dial = lever._replace(usual=lever.of(lake.baseline) or lever.of(start))
        dials[dial.key] = _as_the_lake_has_it(lake, start, dial)

    def named(argument: str, name: str) -> list[Dial]:
        if found := [dial for dial in dials.values() if name in dial.names]:
            return found
        known = dict.fromkeys(alias for dial in dials.values() for alias in dial.names)
        raise InputError(f"{argument}: {unknown('lever', name, known)}")

    if isinstance(bounds, Mapping):
        for name, given in bounds.items():
            for dial in named("bounds", name):
                dials[dial.key] = rebounded(lake, dial, dial.between(_range(given)))
    elif bounds is not None:
        multiples = _range(bounds)
        dials |= {dial.key: dial.between(multiples) for dial in bounded_together(lake, dials.values())}
    for name in [hold] if isinstance(hold, str) else hold:
        dials |= {dial.key: dial.held_at(dial.of(start))._replace(needs=None) for dial in named("hold", name)}
    return list(dials.values())


def bounded_together(lake: Lake, dials: Iterable[Dial]) -> list[Dial]:
    """Those that one pair of bounds for all levers applies to. Removals with no price are not among them."""
    return [dial for dial in dials if not dial.needs and (not dial.removed or is_priced(lake, dial))]


def rebounded(lake: Lake, dial: Dial, wanted: Dial) -> Dial:
    """The dial with the user's own bounds, if the lake can say what they would do."""
    if (wanted.low, wanted.high) != (dial.low, dial.high) and (lacking := _lacking(lake, dial)):
        raise InputError(f"bounds: {dial.key} cannot be searched until the lake has {lacking}")
    return wanted._replace(needs=None) if wanted.high else wanted


def _range(given: Any) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(f"bounds: {quoted(given)} is not allowed; give a low and a high multiple, as (0, 3)")
    low, high = (BOUND.named("bounds", end) for end in given)
    if low > high:
        raise InputError(f"bounds: the low, {low:g}, is above the high, {high:g}")
    return low, high
