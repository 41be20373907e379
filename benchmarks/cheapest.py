"""The cheapest plan against 3,000 others on the same runs, and the time that each takes.

    python -m benchmarks.cheapest [LAKE ...]

A third of the rivals are random, a third are a grid, and a third close in on the best so far. They are
scored by `pondo.simulate`, which shares no code with the search's own pricing.
"""

import math
import sys
import time

import numpy as np

import pondo

PLANS = 3000
GOALS = ((0.2, 20), (0.1, 10))


def best_rival(lake: pondo.Lake, risk: float, within: int) -> float:
    usual, random = lake.baseline, np.random.default_rng(1)
    size = len(usual.fleets) + 1
    least, best = math.inf, np.full(size, 3.0)
    for number in range(PLANS):
        if number < PLANS / 3:
            times = random.uniform(0, 3, size)
        elif number < 2 * PLANS / 3:
            times = random.integers(0, 7, size) / 2
        else:
            times = np.clip(best + random.normal(0, random.choice([0.03, 0.15, 0.6]), size), 0, 3)
        plan = usual.replace(stocked_fry=usual.stocked_fry * times[-1])
        for fleet, multiple in zip(usual.fleets, times, strict=False):
            plan = plan.scale_fishing(multiple, only=[fleet])
        result = pondo.simulate(lake, plan, years=within)
        if result.collapse_probability() <= risk and (cost := result.cost().to_numpy().sum(0).mean()) < least:
            least, best = cost, times
    return least


def main(names: list[str]) -> None:
    for name in names:
        lake = pondo.load_lake(name)
        pondo.cheapest(lake, runs=10, within=2)  # compiles
        for risk, within in GOALS:
            began = time.process_time()
            answer = pondo.cheapest(lake, risk=risk, within=within)
            searched = time.process_time()
            rival = best_rival(lake, risk, within)
            print(
                f"{name}, {risk:.0%} within {within}: ${answer.cost:,.0f} at {answer.achieved:.1%} "
                f"(fresh {answer.fresh_risk:.1%}) in {searched - began:.1f} s of CPU. The best of {PLANS:,} "
                f"costs {rival / answer.cost:.3f} times that, in {time.process_time() - searched:.1f} s."
            )


if __name__ == "__main__":
    main(sys.argv[1:] or ["pend-oreille-2006", "pend-oreille-2016"])
