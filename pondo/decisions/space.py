"""The plans that a search may choose among: each lever between its bounds, in one phase or two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pondo.decisions.dials import Dial
from pondo.decisions.spending import effort_at
from pondo.model.ages import Floats
from pondo.model.lake import Lake
from pondo.model.scenario import Phase, Scenario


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
        lowest = start.replace(phases=(), **_settings(dials, [0.0] * len(dials)))
        return cls(lake, lowest, tuple(dials), tuple(dial for dial in dials if dial.low < dial.high))

    def easing_in(self, year: int) -> "Space":
        return replace(self, ease_year=year)

    def plan(self, point: Floats) -> Scenario:
        """Unchecked, for speed: the bounds have been."""
        first, kept = point[: len(self.dials)], point[len(self.dials) :]
        settings = _settings(self.dials, first.tolist(), self.start)
        if self.ease_year is not None:
            later = _settings(self.dials, (first * kept).tolist())
            settings["phases"] = (Phase.model_construct(start_year=self.ease_year, **later),)
        return self.start.model_copy(update=settings)

    def nearest(self, plan: Scenario) -> Floats:
        """The steady point that is most like a plan."""
        shares = [(dial.of(plan) - dial.low) / (dial.high - dial.low) for dial in self.dials]
        return np.clip(shares, 0, 1)

    def moves(self, point: Floats, step: float) -> list[Floats]:
        """Each dial up and down. Those that share one paid effort also move together, and draw level."""
        directions = list(np.eye(len(point)))
        level = []
        for gear in (key for key, declared in self.lake.gears.items() if declared.cost_per_effort):
            fleets = {
                at: dial.fleet for at, dial in enumerate(self.dials) if dial.fleet and dial.fleet[1] == gear
            }
            shared = list(fleets)
            if len(shared) < 2:
                continue
            directions.append(np.sum([directions[at] for at in shared], axis=0))
            if self.ease_year is not None:
                directions.append(np.roll(directions[-1], len(self.dials)))
            per_rate = np.array([effort_at(self.lake, *fleet, 1) for fleet in fleets.values()], dtype=float)
            low, high = np.array([(self.dials[at].low, self.dials[at].high) for at in shared]).T * per_rate
            if (high > low).all():
                level.append(np.zeros(len(point)))
                effort = (low + point[shared] * (high - low)).max()
                level[-1][shared] = (effort - low) / (high - low) - point[shared]
        wanted = [*(sign * step * direction for direction in directions for sign in (-1, 1)), *level]
        within_bounds = (np.clip(point + move, 0, 1) - point for move in wanted)
        return [move for move in within_bounds if np.abs(move).max() > 1e-9]


def _settings(dials: Sequence[Dial], shares: Sequence[float], base: Scenario | None = None) -> dict[str, Any]:
    """The fields of a scenario or a phase, laid over the fishing and removals of any `base`."""
    settings: dict[str, Any] = {"fishing": {}}
    if base:
        settings["fishing"] = {name: dict(gears) for name, gears in base.fishing.items()}
        settings["removals"] = dict(base.removals)
    for dial, share in zip(dials, shares, strict=True):
        if dial.fleet:
            settings["fishing"].setdefault(dial.fleet[0], {})[dial.fleet[1]] = dial.at(share)
        elif dial.removed:
            settings.setdefault("removals", {})[dial.removed] = dial.at(share)
        else:
            settings["stocked_fry"] = dial.at(share)
    return settings
