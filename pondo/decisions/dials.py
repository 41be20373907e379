"""The plans that a search may choose among: each lever between its bounds, in one phase or two."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pondo.decisions.plans import chosen_fleets
from pondo.model.ages import Floats
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE, STOCKED_FRY, Fleet, Phase, Scenario
from pondo.model.settings import effort_per_rate

STOCKING = "stocking"
USUAL_BOUNDS = (0.0, 3.0)
BOUND = About("Bound", "times the baseline", 0, 1000)
Bounds = Sequence[float] | Mapping[str, Sequence[float]]


class Dial(NamedTuple):
    """One F, or with no fleet the fry stocked."""

    fleet: Fleet | None
    usual: float
    low: float
    high: float

    @property
    def key(self) -> str:
        return ".".join(self.fleet) if self.fleet else STOCKING

    def at(self, share: float) -> float:
        """A share of the way between the bounds, in digits that a person would write."""
        if not 0 < share < 1:
            return self.high if share >= 1 else self.low
        return min(max(float(f"{self.low + share * (self.high - self.low):.4g}"), self.low), self.high)

    def of(self, plan: Scenario) -> float:
        return plan.fishing[self.fleet[0]][self.fleet[1]] if self.fleet else plan.stocked_fry

    def eased_in(self, plan: Scenario) -> float:
        """Its value in the last phase of a plan that the search made."""
        phase = plan.phases[-1]
        return phase.fishing[self.fleet[0]][self.fleet[1]] if self.fleet else phase.stocked_fry or 0.0


def dials_of(lake: Lake, start: Scenario, bounds: Bounds, hold: Collection[str]) -> tuple[Dial, ...]:
    """Every lever. One that is held has both its bounds at the value that it has in `start`."""

    def named(argument: str, name: str) -> Sequence[Fleet | None]:
        try:
            return [None] if name == STOCKING else chosen_fleets(start, [name])
        except InputError as error:
            raise InputError(f"{argument}: {str(error).removeprefix('gears: ')}, {STOCKING}") from None

    everything: list[Fleet | None] = [*start.fleets, None]
    ranges = dict.fromkeys(everything, USUAL_BOUNDS if isinstance(bounds, Mapping) else _range(bounds))
    for name, given in bounds.items() if isinstance(bounds, Mapping) else ():
        ranges |= dict.fromkeys(named("bounds", name), _range(given))
    held = [fleet for name in ([hold] if isinstance(hold, str) else hold) for fleet in named("hold", name)]
    dials = []
    for fleet, multiples in ranges.items():
        dial, most = Dial(fleet, 0, 0, 0), (FISHING_RATE if fleet else STOCKED_FRY).high
        usual = dial.of(lake.baseline) or dial.of(start)
        low, high = (
            dial.of(start) if fleet in held else min(float(f"{usual * times:.12g}"), most)
            for times in multiples
        )
        dials.append(Dial(fleet, usual, low, high))
    return tuple(dials)


def _range(given: Any) -> tuple[float, float]:
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) != 2:
        raise InputError(f"bounds: {quoted(given)} is not allowed; give a low and a high multiple, as (0, 3)")
    low, high = (BOUND.named("bounds", end) for end in given)
    if low > high:
        raise InputError(f"bounds: the low, {low:g}, is above the high, {high:g}")
    return low, high


@dataclass(frozen=True)
class Space:
    """A point has a share from 0 to 1 for each dial. With a year to ease in, the shares kept follow."""

    lake: Lake
    start: Scenario
    levers: tuple[Dial, ...]
    dials: tuple[Dial, ...]  # those that can move
    ease_year: int | None = None

    @classmethod
    def of(cls, lake: Lake, start: Scenario, dials: Sequence[Dial]) -> "Space":
        lowest = start.replace(phases=(), **_settings(dials, [0.0] * len(dials), {}))
        return cls(lake, lowest, tuple(dials), tuple(dial for dial in dials if dial.low < dial.high))

    def easing_in(self, year: int) -> "Space":
        return replace(self, ease_year=year)

    def plan(self, point: Floats) -> Scenario:
        """Unchecked, for speed: the bounds have been."""
        first, kept = point[: len(self.dials)], point[len(self.dials) :]
        settings = _settings(self.dials, first.tolist(), self.start.fishing)
        if self.ease_year is not None:
            later = _settings(self.dials, (first * kept).tolist(), {})
            settings["phases"] = (Phase.model_construct(start_year=self.ease_year, **later),)
        return self.start.model_copy(update=settings)

    def moves(self, point: Floats, step: float) -> list[Floats]:
        """Each dial up and down. Those that share one paid effort also move together, and draw level."""
        single = list(np.eye(len(point)))
        level = []
        for gear in (key for key, one in self.lake.gears.items() if one.cost_per_effort):
            fleets = {
                at: one.fleet for at, one in enumerate(self.dials) if one.fleet and one.fleet[1] == gear
            }
            shared = list(fleets)
            if len(shared) < 2:
                continue
            single.append(np.sum([single[at] for at in shared], axis=0))
            if self.ease_year is not None:
                single.append(np.roll(single[-1], len(self.dials)))
            per_rate = np.array([effort_per_rate(self.lake, *fleet) for fleet in fleets.values()])
            low, high = np.array([(self.dials[at].low, self.dials[at].high) for at in shared]).T * per_rate
            if (high > low).all():
                level.append(np.zeros(len(point)))
                effort = (low + point[shared] * (high - low)).max()
                level[-1][shared] = (effort - low) / (high - low) - point[shared]
        wanted = [*(sign * step * one for one in single for sign in (-1, 1)), *level]
        return [move for one in wanted if np.abs(move := np.clip(point + one, 0, 1) - point).max() > 1e-9]


def _settings(
    dials: Sequence[Dial], shares: Sequence[float], rates: Mapping[str, Mapping[str, float]]
) -> dict[str, Any]:
    settings: dict[str, Any] = {"fishing": {name: dict(gears) for name, gears in rates.items()}}
    for dial, share in zip(dials, shares, strict=True):
        if dial.fleet:
            settings["fishing"].setdefault(dial.fleet[0], {})[dial.fleet[1]] = dial.at(share)
        else:
            settings["stocked_fry"] = dial.at(share)
    return settings
