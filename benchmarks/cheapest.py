"""The cheapest plan against 3,000 others on the same runs, and the time that each takes.

    python -m benchmarks.cheapest [LAKE ...]

A third of the rivals are random, a third are a grid, and a third close in on the best so far. They are
scored by `pondo.simulate`, which shares no code with the search's own pricing.
"""

import math
import sys
import time
from collections.abc import Sequence

import numpy as np

import pondo

PLANS = 3000
GOALS = ((0.2, 20, 1), (0.1, 10, 1), (0.2, 20, 2))  # risk, years and phases
MOST = 3.0


def scaled(plan: pondo.Scenario, times: Sequence[float]) -> pondo.Scenario:
    for fleet, multiple in zip(plan.fleets, times, strict=False):
        plan = plan.scale_fishing(multiple, only=[fleet])
    return plan.replace(stocked_fry=plan.stocked_fry * times[-1])


def best_rival(lake: pondo.Lake, risk: float, within: int, phases: int) -> float:
    """A plan is its multiples of the baseline and, for two phases, the shares kept and the year to ease."""
    random, levers = np.random.default_rng(1), len(lake.baseline.fleets) + 1
    size = levers if phases == 1 else 2 * levers + 1
    least, best = math.inf, np.ones(size)
    for number in range(PLANS):
        if number < PLANS / 3:
            shares = random.random(size)
        elif number < 2 * PLANS / 3:
            shares = random.integers(0, 7, size) / 6
        else:
            shares = np.clip(best + random.normal(0, random.choice([0.01, 0.05, 0.2]), size), 0, 1)
        plan = scaled(lake.baseline, (MOST * shares[:levers]).tolist())
        if phases == 2:
            eased = scaled(plan, shares[levers:-1].tolist())
            year = lake.first_year + 1 + round(shares[-1] * (within - 2))
            phase = pondo.Phase(start_year=year, fishing=eased.fishing, stocked_fry=eased.stocked_fry)
            plan = plan.replace(phases=[phase])
        result = pondo.simulate(lake, plan, years=within)
        if result.collapse_probability() <= risk and (cost := result.cost().to_numpy().sum(0).mean()) < least:
            least, best = cost, shares
    return least


def main(names: list[str]) -> None:
    for name in names:
        lake = pondo.load_lake(name)
        pondo.cheapest(lake, runs=10, within=2)  # compiles
        for risk, within, phases in GOALS:
            began = time.process_time()
            answer = pondo.cheapest(lake, risk=risk, within=within, phases=phases)
            searched = time.process_time()
            rival = best_rival(lake, risk, within, phases)
            print(
                f"{name}, {risk:.0%} within {within}, {phases} phase(s): "
                f"${answer.cost:,.0f} at {answer.achieved:.1%} "
                f"(fresh {answer.fresh_risk:.1%}) in {searched - began:.1f} s of CPU. The best of {PLANS:,} "
                f"costs {rival / answer.cost:.3f} times that, in {time.process_time() - searched:.1f} s."
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["pend-oreille-2006", "pend-oreille-2016"])
