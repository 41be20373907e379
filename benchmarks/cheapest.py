"""The cheapest plan against 3,000 others on the same runs, and the CPU time that each takes.

    python -m benchmarks.cheapest [LAKE ...]

The rivals have the same conditions: the lake's limits, uncertain inputs, any floor, and a plan that lasts.
A third are random, a third are a grid, and a third close in on the best so far. They are scored by
`pondo.simulate`, and not by the search's own pricing.
"""

import math
import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import pondo
from pondo.decisions.dials import Dial, dials_of
from pondo.files.lakes import bundled_lakes
from pondo.model.prey import GompertzPrey

PLANS, WITHIN, LASTING = 3000, 10, 10
ROOM = 0.1  # of risk, between the least in reach and the goal, so that there are plans to choose among


def settings(dials: Sequence[Dial], shares: Sequence[float]) -> dict[str, Any]:
    """Each lever at a share of its limit."""
    fields: dict[str, Any] = {"fishing": {}, "removals": {}}
    for dial, share in zip(dials, shares, strict=True):
        if dial.fleet:
            fields["fishing"].setdefault(dial.fleet[0], {})[dial.fleet[1]] = share * dial.high
        elif dial.removed:
            fields["removals"][dial.removed] = share * dial.high
        else:
            fields["stocked_fry"] = share * dial.high
    return fields


def risk_of(result: pondo.Result) -> float:
    if not result.lake.starts_collapsed:
        return result.collapse_probability()
    level, prey = result.prey_level().to_numpy(), result.lake.prey
    assert isinstance(prey, GompertzPrey)
    unrecovered = level[: WITHIN + 1].max(axis=0) <= prey.recovery_level.value
    return float(np.mean(unrecovered | (level[WITHIN + 1 :].min(axis=0) < prey.collapse_level.value)))


def best_rival(lake: pondo.Lake, risk: float, phases: int, floors: dict[str, float]) -> float:
    """A plan is its shares of the limits and, for two phases, the shares kept and the year to ease."""
    dials = [dial for dial in dials_of(lake, lake.baseline) if dial.low < dial.high]
    random, levers = np.random.default_rng(1), len(dials)
    size = levers if phases == 1 else 2 * levers + 1
    least, best = math.inf, np.ones(size)
    for number in range(PLANS):
        if number < PLANS / 3:
            shares = random.random(size)
        elif number < 2 * PLANS / 3:
            shares = random.integers(0, 7, size) / 6
        else:
            shares = np.clip(best + random.normal(0, random.choice([0.01, 0.05, 0.2]), size), 0, 1)
        plan = lake.baseline.replace(**settings(dials, shares[:levers].tolist()))
        if phases == 2:
            year = lake.first_year + 1 + round(shares[-1] * (WITHIN - 2))
            eased = settings(dials, (shares[:levers] * shares[levers:-1]).tolist())
            plan = plan.replace(phases=[{"start_year": year, **eased}])
        result = pondo.simulate(lake, plan, years=WITHIN + LASTING, uncertainty=True)
        fewest = {name: np.median(result.abundance(name).to_numpy()[1:], axis=1).min() for name in floors}
        if risk_of(result) > risk or any(fewest[name] < floor for name, floor in floors.items()):
            continue
        if (cost := result.cost().to_numpy()[:WITHIN].sum(axis=0).mean()) < least:
            least, best = cost, shares
    return least


def main(names: list[str]) -> None:
    for name in names:
        lake = pondo.load_lake(name)
        safest = pondo.cheapest(lake, risk=0, uncertainty=True)  # compiles, too
        risk = max(0.2, round(safest.lasting_risk + ROOM, 2))
        # A floor a little above what the safest plan leaves of the last predator that is fished.
        floor = {last: round(1.1 * safest.fewest[last], 0) for last in list(lake.fished)[-1:]}
        for phases, floors in ((1, {}), (1, floor), (2, {})):
            began = time.process_time()
            answer = pondo.cheapest(lake, risk=risk, phases=phases, floors=floors, uncertainty=True)
            searched = time.process_time()
            rival = best_rival(lake, risk, phases, floors)
            print(
                f"{name}, risk {risk:.0%}, {phases} phase(s), floors {floors}: ${answer.cost:,.0f}, "
                f"{'met' if answer.reachable else 'NOT met'}, in {searched - began:.1f} s of CPU. "
                f"The best of {PLANS:,} costs {rival / max(answer.cost, 1):.3f} times that, "
                f"in {time.process_time() - searched:.1f} s.",
                flush=True,
            )


if __name__ == "__main__":
    main(sys.argv[1:] or [name for name, lake in bundled_lakes().items() if lake.has_costs])
