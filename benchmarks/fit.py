"""The fit: whether its bands hold a known truth, how near it comes to public assessments, and its speed.

`python -m benchmarks.fit [PART ...]` runs speed, assessments, coverage and coupled. PONDO_PUBLIC_DATA names
the folder of the public sets, which pondo does not ship.
"""

import os
import resource
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import least_squares

import pondo
from benchmarks.fit_baseline import plain_residuals
from pondo.files.bundled import bundled
from pondo.fitting.fit import fit, lake_and_record
from pondo.fitting.fitter import Fitter, one_blas_thread
from pondo.fitting.predator import DRAW_TOLERANCE
from pondo.fitting.solver import minimise
from tests.support import coupled_lakes, records

LAKES, DRAWS, REFITS = 600, 200, 8  # with 200 lakes, chance alone moves the coverage by three points
COUPLED_LAKES = 200
FOLDER = Path(os.environ.get("PONDO_PUBLIC_DATA", ".")) / "assessments"
SETS = {"noaa-comparison": (None, 0.04), "icelandic-cod": (4, 0.05), "flack-lake-trout": (5, 0.2)}


def coverage() -> None:
    lake = records.trout_lake()
    cases: dict[str, tuple[int, dict[str, Any]]] = {
        "Catches, an index and one count": (LAKES, {}),
        "The same, with one gear's ages": (LAKES // 6, {"with_ages": True}),
        "True M is 1.5 times the lake's": (LAKES // 12, {"mortality_times": 1.5}),
        "True selectivity is a year later": (LAKES // 12, {"selectivity_later": 1}),
    }
    print(
        f"{'Last year, simulated lakes':36}{'lakes':>6}{'inside 95%':>12}{'bias':>8}{'error':>8}{'warned':>8}"
    )
    for label, (count, how) in cases.items():
        rows = []
        for seed in range(count):
            truth = records.simulated(lake, seed, **how)
            found = fit(lake, truth.record, draws=DRAWS, seed=seed)
            low, median, high = found.abundance("lake_trout").iloc[-1].quantile([0.025, 0.5, 0.975])
            rows.append(
                (low <= truth.abundance[-1] <= high, median / truth.abundance[-1] - 1, bool(found.warnings))
            )
        inside, errors, warned = np.transpose(rows)
        print(
            f"{label:36}{count:6}{inside.mean():12.1%}{np.median(errors):+8.1%}"
            f"{np.median(np.abs(errors)):8.1%}{warned.mean():8.0%}",
            flush=True,
        )


def coupled() -> None:
    """Gompertz prey and a predator that starves, simulated by the twin from a new lake's priors."""
    cases: dict[str, dict[str, Any]] = {
        "The model is right": {},
        "The prey's survey follows b to the 0.7": {"survey_power": 0.7},
    }
    print(
        f"{'Last year inside its 95% band':40}{'lakes':>6}{'prey':>8}{'predator':>10}{'bias':>8}{'bias':>8}"
    )
    for label, how in cases.items():
        rows = []
        for seed in range(COUPLED_LAKES):
            truth = coupled_lakes.simulated(seed, **how)
            found = fit(coupled_lakes.pike_lake(), truth.record, draws=DRAWS, seed=seed)
            tables = found.prey_level(), found.abundance(coupled_lakes.PIKE)
            low, median, high = np.transpose(
                [table.iloc[-1].quantile([0.025, 0.5, 0.975]) for table in tables]
            )
            true = np.array([truth.level[-1], truth.abundance[-1]])
            rows.append([(low <= true) & (true <= high), median / true - 1])
        (prey, predator), biases = np.mean(rows, axis=0)[0], np.median(rows, axis=0)[1]
        print(
            f"{label:40}{len(rows):6}{prey:8.1%}{predator:10.1%}{biases[0]:+8.1%}{biases[1]:+8.1%}",
            flush=True,
        )


def assessments() -> None:
    if not FOLDER.is_dir():
        print("Set PONDO_PUBLIC_DATA to compare with the public assessments.")
        return
    for name, (from_age, target) in SETS.items():
        known = records.assessment(FOLDER / name)
        errors = records.errors(fit(known.lake, known.record, draws=DRAWS), known, from_age).abs()
        print(
            f"{name:20} median error {errors.median():5.1%} (target {target:.0%}), worst {errors.max():5.1%}"
        )


def seconds(job: Callable[[], Any]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def race(label: str, lake: pondo.Lake, record: Any, name: str) -> None:
    """The same refits, from the same start, by both. Each has one thread."""
    predator, rng = Fitter(*lake_and_record(lake, record), 10, 1).predators[name], np.random.default_rng(1)
    spreads, theirs, ours = predator.likeliest_spreads, 0.0, 0.0
    for _ in range(REFITS):
        moved = rng.standard_normal(len(predator.rows)), rng.standard_normal(predator.size)
        plain, started = plain_residuals(predator, spreads, moved), time.perf_counter()
        with one_blas_thread():
            slow = least_squares(plain, predator.mode.x, ftol=0.01 / np.square(plain(predator.mode.x)).sum())
            between = time.perf_counter()
            quick = minimise(predator.surface(spreads, moved=moved), predator.mode.x, DRAW_TOLERANCE)
        theirs, ours = theirs + between - started, ours + time.perf_counter() - between
        np.testing.assert_allclose(np.square(plain(quick.x)).sum(), quick.cost, rtol=1e-6)
        if abs(2 * slow.cost - quick.cost) > 1:
            print(f"  one refit ended at {quick.cost:.1f}, and SciPy's at {2 * slow.cost:.1f}")
    few, many = (seconds(lambda draws=draws: fit(lake, record, draws=draws)) for draws in (1000, 3000))  # type: ignore[misc]
    each = f"{1000 * theirs / REFITS:12.0f} ms{1000 * ours / REFITS:8.1f} ms"
    print(f"{label:14}{few:10.1f} s{many / few:12.1f}x{each}{theirs / ours:8.0f}x")


def speed() -> None:
    folder = bundled("config") / "records"
    for name in ("kootenay", "pend-oreille"):
        lake, record = pondo.load_lake(folder / f"{name}-priors.toml"), folder / f"{name}.csv"
        fit(lake, record, draws=10)  # which loads the kernels
        taken, peak = (
            seconds(partial(fit, lake, record)),
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
        )
        print(f"{lake.name}: 1,000 draws in {taken:.1f} s, with a peak of {peak:.0f} MB")
    print(f"{'':14}{'1,000 draws':>12}{'3,000 draws':>13}{'SciPy refit':>15}{'pondo':>11}{'ratio':>9}")
    race("Lake trout", records.trout_lake(), records.simulated(records.trout_lake(), 1).record, "lake_trout")
    if FOLDER.is_dir():
        known = records.assessment(FOLDER / "noaa-comparison")
        race("NOAA", known.lake, known.record, "stock")


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    parts = {part.__name__: part for part in (speed, assessments, coverage, coupled)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
