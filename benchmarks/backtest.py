"""The track record of a new lake's default priors on three real waters, and what it costs.

`python -m benchmarks.backtest [WATER ...]`. PONDO_PUBLIC_DATA names the folder of their public records,
which pondo does not ship.
"""

import os
import sys
import time
from pathlib import Path

import pandas as pd

import pondo
from pondo.charts.track_record import collapse_sentence
from pondo.fitting.observations import PREY
from pondo.fitting.track_record import score
from tests.support.waters import WATERS

LEAST_INSIDE, MOST_INSIDE = 0.7, 0.9


def _print_scores(label: str, forecasts: pd.DataFrame) -> None:
    scores = score(forecasts)
    ratios = "".join(
        f"{scores[f'against_{rival}']:14.2f}" for rival in ("last_value", "long_mean", "no_predation")
    )
    shares = f"{scores['inside_80']:8.0%}{scores['inside_95']:8.0%}"
    print(f"{label:44}{len(forecasts):10}{ratios.replace('nan', '  -')}{shares}", flush=True)


def main(names: list[str]) -> int:
    """Prints the scores. Returns 1 if the prey's, pooled, miss the target."""
    if not (folder := os.environ.get("PONDO_PUBLIC_DATA")):
        print("Track record: skipped, as PONDO_PUBLIC_DATA is not set.")
        return 0
    rivals = "".join(f"{rival:>14}" for rival in ("last value", "long mean", "no predation"))
    print(f"{'CRPS over that of':44}{'forecasts':>10}{rivals}{'in 80%':>8}{'in 95%':>8}")
    of_prey = []
    for name in names or WATERS:
        wall, cpu = time.perf_counter(), time.process_time()
        tested = pondo.backtest(*WATERS[name](Path(folder)))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{name}: {tested.forecasts.origin.nunique()} origins in {wall:.0f} s, {cpu:.0f} s of CPU")
        for series in tested.scores().series:
            _print_scores(f"  {series}", tested.forecasts[tested.forecasts.series == series])
        for line in (collapse_sentence(tested), *tested.notes):
            print(f"  {line}")
        of_prey.append(tested.forecasts[tested.forecasts.species == PREY])
    pooled = pd.concat(of_prey, ignore_index=True)
    for ahead, own in pooled.groupby("ahead"):
        _print_scores(f"All prey, years ahead: {ahead}", own)
    _print_scores("All prey", pooled)
    scores = score(pooled)
    is_met = scores["against_last_value"] < 1 and LEAST_INSIDE <= scores["inside_80"] <= MOST_INSIDE
    target = f"under the last value, with {LEAST_INSIDE:.0%} to {MOST_INSIDE:.0%} in the 80% band"
    print(f"The target, {target}: {'met' if is_met else 'MISSED'}")
    return 0 if is_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
