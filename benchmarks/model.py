"""The kernel against NumPy. Both have their noise drawn beforehand, and neither has a cached answer."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = (
    "1"  # before NumPy loads; these products are too small to gain from threads
)

import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import pondo
from benchmarks.baseline import Baseline
from pondo.decisions import curves
from pondo.model.ages import Floats
from pondo.model.draws import Sampling
from pondo.model.lanes import by_run
from pondo.model.memory import forget_answers
from pondo.model.projection import Projection, Wanted
from pondo.model.summaries import CHANGES, RISK_YEARS, band, risk_by_change, with_change

LAKE, SAMPLING = pondo.load_lake(), Sampling(runs=1000, years=200)
FITTED, UNCERTAIN = pondo.load_lake("kootenay"), SAMPLING.replace(uncertainty=True)
AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2,+fma", "OPENBLAS_CORETYPE": "Haswell"}


def consumption(
    lake: pondo.Lake, scenarios: list[pondo.Scenario], sampling: Sampling, steps: tuple[int, ...]
) -> Floats:
    """Prey eaten after so many years: [low | median | high, each predator and then all, step, scenario]."""
    years = max(*steps, 1)
    projection = Projection(lake, sampling.replace(years=years))

    def limits(scenario: pondo.Scenario) -> Floats:
        tracks = projection.run(scenario, Wanted(eaten=years))
        eaten = [by_run(series[:, steps], sampling.runs) for series in tracks.eaten.values()]
        return band(np.array([*eaten, sum(eaten)]))

    return np.stack([limits(scenario) for scenario in scenarios], axis=-1)


def figures(sampling: Sampling) -> tuple[Any, ...]:
    forget_answers()
    plan, year = LAKE.baseline, LAKE.report_years[1]
    by_rate = [
        curves.rate_curve(
            LAKE, plan, sampling, name, gear, year=year, top=LAKE.fished[name].chart_rates_to, alone=True
        )
        for name, gear in plan.fleets
    ]
    steps = tuple(year - LAKE.start_year for year in LAKE.report_years)
    eaten = consumption(LAKE, [with_change(plan, change) for change in CHANGES], sampling, steps)
    return by_rate, eaten, risk_by_change(LAKE, plan, sampling)


def flat(by_rate: list[Any], eaten: Any, risk: Any) -> list[float]:
    """The figures' points in the baseline's order."""
    found = [value for curve in by_rate for value in curve.drop(columns="rate").to_numpy().ravel()]
    for at, by_year in enumerate(risk):
        found += [*eaten[1, :, :, at].ravel(), by_year[RISK_YEARS], by_year[-1]]
    return found


def best_times(repeats: int, *jobs: Callable[[], Any]) -> list[float]:
    """Each job's quickest time in milliseconds. They take turns, so that a busy spell hurts all alike."""
    best = [np.inf] * len(jobs)
    clock = time.thread_time if os.environ["PONDO_THREADS"] == "1" else time.perf_counter
    for _ in range(repeats):
        for at, job in enumerate(jobs):
            for _ in range(3):
                started = clock()
                job()
                best[at] = min(best[at], 1000 * (clock() - started))
    return best


def peak_megabytes(job: Callable[[], Any]) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def race(label: str, repeats: int, theirs: Callable[[], Any], ours: Callable[[], Any]) -> None:
    slow, quick = best_times(repeats, theirs, ours)
    print(f"{label:44}{slow:8.1f} ms{quick:8.2f} ms{slow / quick:7.1f}x")


def risk_curve(lake: pondo.Lake) -> Any:
    forget_answers()
    return risk_by_change(lake, lake.baseline, UNCERTAIN)


def against_numpy() -> None:
    baseline, fitted = Baseline(LAKE, SAMPLING), Baseline(FITTED, UNCERTAIN)
    np.testing.assert_allclose(flat(*figures(SAMPLING)), baseline.figures(), rtol=1e-9)
    np.testing.assert_allclose(pondo.simulate(LAKE).prey_biomass(), baseline.simulate()[0], rtol=1e-8)
    np.testing.assert_allclose(
        pondo.simulate(FITTED).prey_level()[:50], fitted.simulate_coupled()[0][:50], rtol=1e-8
    )

    os.environ["PONDO_THREADS"] = "1"
    print(f"{'1,000 runs x 200 years':44}{'NumPy':>11}{'pondo':>11}{'ratio':>8}")
    for name, predator in LAKE.fished.items():
        alone = partial(
            Projection(LAKE, SAMPLING).run, LAKE.baseline, Wanted(abundance=200, eaten=200), about=name
        )
        race(
            f"One predator ({predator.label}), one thread",
            20,
            partial(baseline.predator, name, LAKE.baseline.fishing),
            alone,
        )
    race("pondo.simulate, 2006 study, one thread", 20, baseline.simulate, partial(pondo.simulate, LAKE))
    race("pondo.simulate, Kootenay, one thread", 20, fitted.simulate_coupled, partial(pondo.simulate, FITTED))
    os.environ["PONDO_THREADS"] = "2"
    race("Figures 8, 13, 17 and 18, two threads", 2, baseline.figures, partial(figures, SAMPLING))


def against_numpy_with_avx2() -> None:
    """Again in a process of its own, where neither side may use more than AVX2."""
    simd = np.show_config(mode="dicts")["SIMD Extensions"]
    found = [*simd.get("baseline", ()), *simd.get("found", ())]
    wider = [name for name in found if name.startswith(("AVX512", "X86_V4"))]
    if not {"AVX2", "X86_V3"} & set(found):
        print("\nThis processor has no AVX2.")
        return
    print(
        f"\nThis processor has {'AVX-512' if wider else 'AVX2 and no AVX-512'}. Compiled for any with AVX2:",
        flush=True,
    )
    with tempfile.TemporaryDirectory() as cache:
        limits = AVX2 | {"NUMBA_CACHE_DIR": cache, "NPY_DISABLE_CPU_FEATURES": " ".join(wider)}
        script = "from benchmarks.model import against_numpy; against_numpy()"
        subprocess.run([sys.executable, "-c", script], env=os.environ | limits, check=True)


def cost_of_a_fit() -> None:
    os.environ["PONDO_THREADS"] = "1"
    print(f"\n{'With uncertainty, one thread':44}{'2006':>11}{'Kootenay':>11}{'ratio':>8}")
    jobs: dict[str, Callable[[pondo.Lake], Any]] = {
        "pondo.simulate": partial(pondo.simulate, uncertainty=True),
        "The risk curve": risk_curve,
    }
    for label, job in jobs.items():
        plain, fitted = best_times(8, partial(job, LAKE), partial(job, FITTED))
        print(f"{label:44}{plain:8.1f} ms{fitted:8.1f} ms{fitted / plain:7.2f}x")


def growth_with_runs() -> None:
    print(f"\n{'At ten times the runs':44}{'time':>11}{'memory':>11}")
    jobs: dict[str, Callable[[Sampling], Any]] = {
        "The figures": figures,
        "pondo.simulate": lambda one: pondo.simulate(LAKE, **dict(one)),
    }
    for (label, job), threads in product(jobs.items(), "21"):
        os.environ["PONDO_THREADS"], row = threads, f"{label}, threads: {threads}"
        few, many = (partial(job, SAMPLING.replace(runs=runs)) for runs in (1000, 10_000))
        (short, long), small, large = best_times(4, few, many), peak_megabytes(few), peak_megabytes(many)
        print(f"{row:44}{long / short:10.1f}x{large / small:10.1f}x   ({large:.0f} MB)")


if __name__ == "__main__":
    against_numpy()
    against_numpy_with_avx2()
    cost_of_a_fit()
    growth_with_runs()
