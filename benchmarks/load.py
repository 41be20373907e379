"""Users on sliders, uploading and fitting at once, against gunicorn on loopback. Then a worker is killed."""

import base64
import os
import signal
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from http.client import HTTPException
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pondo
from benchmarks.tables import as_workbook
from pondo.charts.surveys import finding
from pondo.files.lakes import bundled_lakes, lake_id, lake_text, parse_lake
from pondo.files.scenarios import MOST_PLANS, Plans
from pondo.fitting.record import example_record
from pondo.tables.limits import MOST_ROWS
from pondo.web.pages.record_inputs import PASTE, RESULT
from pondo.web.visit import MOST_CELLS, MOST_RUNS
from tests.support.fits import run_job
from tests.support.pages import figures, file, words
from tests.support.server import GUNICORN, Server, ask, direct

SLIDING, UPLOADING, FITTING = 30, 4, 2
SECONDS, FISH, DRAWS, MOST_TRIES = 20, 100_000, 200, 3
SHIPPED, DEFAULT = list(bundled_lakes().values()), pondo.load_lake()
# Does one thing as a user would, given its number. Returns the check on its answer, to be made later.
Task = Callable[[int], Callable[[], bool]]
failures: list[Exception] = []


class Done(NamedTuple):
    seconds: float
    is_right: Callable[[], bool]


def send(url: str, **request: Any) -> Any:
    """Tries again as the page does, but counts each failure."""
    for _ in range(MOST_TRIES):
        try:
            return ask(url, **request)
        except (OSError, HTTPException) as error:
            failures.append(error)
            time.sleep(1)
    raise failures[-1]


def slider(url: str, user: int) -> Task:
    """Users take the shipped lakes in turn, and then an edited one."""
    lakes = [*SHIPPED, DEFAULT.edit({"prey.starting_biomass": 80 + user})]
    lake = lakes[user % len(lakes)]
    own = {"preferred_lake": lake_id(lake), "lake_text": None if lake in SHIPPED else lake_text(lake)}

    def move(step: int) -> Callable[[], bool]:
        scale, seed = round(0.5 + step / 100 + user / 10_000, 4), user % 4
        stocking = {} if lake.prey.lacks("stocked_fry") else {"stocked_fry": 1e6 * user}
        charts = figures(send(url, form={"scale": scale, "seed": seed} | stocking, **own))
        fate = charts["recovery" if lake.starts_collapsed else "collapse"]
        shown = next(trace for trace in fate["data"] if trace.get("name") == "This plan")["y"]
        shown_prey = next(trace for trace in charts["prey"]["data"] if trace.get("name") == "This plan")["y"]

        def is_right() -> bool:
            plan = lake.baseline.scale_fishing(scale).replace(**stocking)
            result = pondo.simulate(lake, plan, years=len(shown) - 1, seed=seed)
            chance = result.recovery_probability if lake.starts_collapsed else result.collapse_probability
            prey = (result.prey_biomass() if lake.prey.has_tonnes else result.prey_level()).median(axis=1)
            expected = [*map(chance, range(len(shown))), *prey.iloc[1:]]
            return np.allclose([*shown, *shown_prey[1:]], expected, rtol=1e-12, atol=0)

        return is_right

    return move


@cache
def field_file(name: str) -> tuple[dict[str, str], str]:
    """A table of fish as the page sends it, and what the library finds in it."""
    lengths = np.random.default_rng(1).uniform(200, 800, FISH).round(1)
    weights = (1e-5 * lengths**3 * (0.9 + np.arange(FISH) % 21 / 100)).round(2)
    table = pd.DataFrame({"length": lengths, "weight": weights})
    content = table.to_csv(index=False).encode() if name.endswith("csv") else as_workbook(table)
    return file(name, content), finding(pondo.estimate("weight-length", content))


def uploader(url: str, user: int) -> Task:
    table, expected = field_file(("fish.csv", "fish.xlsx")[user % 2])

    def upload(_: int) -> Callable[[], bool]:
        form = {"survey.estimator": "weight-length"}
        said = words(send(url, path="/surveys", form=form, files={"survey_file": table}))
        return lambda: expected in said

    return upload


def fitter(url: str, user: int) -> Task:
    record = example_record(DEFAULT)
    form = {PASTE: record.decode(), "record.draws": DRAWS, "record.seed": user}
    expected = cache(lambda: pondo.fit(DEFAULT, record, draws=DRAWS, seed=user).lake)

    def fit(_: int) -> Callable[[], bool]:
        kept = run_job(partial(send, url, path="/record", form=form), "fit")["keep"][RESULT]
        return lambda: parse_lake("", base64.b64decode(kept["base64"])) == expected()

    return fit


def health_check(url: str) -> Task:
    def look(_: int) -> Callable[[], bool]:
        said = direct.open(f"{url}/healthz", timeout=60).read()
        return lambda: said == b"ok"

    return look


def together(groups: dict[str, list[Task]], seconds: float) -> dict[str, list[Done]]:
    """Every task again and again, each in a thread of its own. None is begun once the time is up."""
    deadline = time.monotonic() + seconds

    def repeat(task: Task) -> list[Done]:
        done, numbers = [], count()
        while (started := time.monotonic()) < deadline:
            check = task(next(numbers))
            done.append(Done(time.monotonic() - started, check))
            time.sleep(max(0, 0.25 - done[-1].seconds))  # a hand is no quicker
        return done

    with ThreadPoolExecutor(sum(map(len, groups.values()))) as pool:
        running = {name: [pool.submit(repeat, task) for task in tasks] for name, tasks in groups.items()}
    return {name: [done for user in users for done in user.result()] for name, users in running.items()}


def report(groups: dict[str, list[Done]]) -> int:
    """Prints a row for each group, and counts the wrong answers."""
    wrong = {name: sum(not answer.is_right() for answer in done) for name, done in groups.items()}
    for name, done in groups.items():
        waits = [answer.seconds for answer in done]
        median, longest = statistics.median(waits), max(waits)
        print(f"| {name} | {len(done)} | {median:.2f} s | {longest:.2f} s | {wrong[name]} |")
    return sum(wrong.values())


def peak_megabytes(server: Server) -> float:
    lines = (
        line for pid in server.workers() for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    )
    return max(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1000


def heaviest_requests(url: str) -> None:
    """The most runs that the page allows, on the heavy views of each lake; then the largest tables."""
    requests, seeds = [], count(10)
    for key, lake in bundled_lakes().items():
        years = min(MOST_CELLS // (MOST_RUNS * (len(lake.predators) + 2)), 200)
        plans = {f"Plan {number}": lake.baseline.scale_fishing(number / 4) for number in range(MOST_PLANS)}
        for path, tab in (("/", "time"), ("/", "time"), ("/", "risk"), ("/compare", "overview")):
            form = {"lake": key, "runs": MOST_RUNS, "years": years, "seed": next(seeds), "uncertainty": True}
            form |= {"view.tab": tab, "view.span": "all"}
            requests.append({"path": path, "form": form, "plans": Plans.of(lake, plans).text()})
    with ThreadPoolExecutor(4) as pool:
        for reply in pool.map(lambda request: ask(url, **request), requests):
            assert not reply["errors"], reply["errors"]
    rng = np.random.default_rng(1)
    lengths = rng.uniform(200, 800, MOST_ROWS - 1)
    precise = pd.DataFrame({"length": lengths, "weight": 1e-5 * lengths**3})
    wide = precise.round(1).assign(**{f"code {at}": rng.integers(0, 9, lengths.size) for at in range(12)})
    for table in (precise, wide, precise, wide):
        files = {"survey_file": file("fish.csv", table.to_csv(index=False).encode())}
        reply = ask(url, path="/surveys", form={"survey.estimator": "weight-length"}, files=files)
        assert figures(reply), words(reply)


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    subprocess.run([sys.executable, "-m", "pondo.web.kernels"], check=True)  # as in docs/hosting.md
    with Server(GUNICORN, PONDO_WORKERS="2") as server, ThreadPoolExecutor(1) as killer:
        url = server.url
        sliders = [slider(url, user) for user in range(SLIDING)]
        crowd = {
            f"Slider moves, {SLIDING} users": sliders,
            f"Uploads of {FISH:,} fish, {UPLOADING} users": [
                uploader(url, user) for user in range(UPLOADING)
            ],
            f"Fits of {DRAWS} draws, {FITTING} users": [fitter(url, user) for user in range(FITTING)],
            "`/healthz`": [health_check(url)],
        }
        print("| Work | Answers | Median wait | Longest | Wrong |\n|---|---|---|---|---|")
        faults = report(together(crowd, SECONDS))
        failed, under_load = len(failures), peak_megabytes(server)
        heaviest_requests(url)
        heaviest = peak_megabytes(server)

        killer.submit(time.sleep, 2)
        killed = killer.submit(os.kill, server.workers()[0], signal.SIGKILL)
        faults += report(together({"Afterwards, slider moves with a worker killed": sliders[:9]}, 5))
        killed.result()
    print(f"\nRequests that failed before the kill: {failed}. The largest worker took {under_load:.0f} MB")
    print(f"under that load, and {heaviest:.0f} MB after the heaviest requests allowed.")
    if faults or failed:
        raise SystemExit("A request failed, or an answer differs from the library's.")


if __name__ == "__main__":
    main()
