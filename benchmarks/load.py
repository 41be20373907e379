"""Users on sliders, uploading and fitting at once, against gunicorn on loopback. Then a worker is killed."""

import base64
import os
import signal
import statistics
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from http.client import HTTPException
from itertools import count, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import pondo
from benchmarks.tables import as_workbook
from pondo.charts.surveys import finding
from pondo.files.lakes import bundled_lakes, lake_id, lake_text, parse_lake
from pondo.fitting.record import example_record
from pondo.web.pages.record_inputs import PASTE, RESULT
from tests.support.fits import run_job
from tests.support.pages import figures, file, words
from tests.support.server import GUNICORN, Server, ask, direct

SLIDING, UPLOADING, FITTING = 30, 4, 2
SECONDS, FISH, DRAWS, MOST_TRIES = 40, 100_000, 200, 3
SHIPPED = list(bundled_lakes().values())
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
    """A third of the users have each shipped lake, and a third have edited one."""
    lake = [*SHIPPED, SHIPPED[0].edit({"prey.starting_biomass": 80 + user})][user % 3]
    own = {"preferred_lake": lake_id(lake), "lake_text": None if lake in SHIPPED else lake_text(lake)}

    def move(step: int) -> Callable[[], bool]:
        scale, fry, seed = round(0.5 + step / 100 + user / 10_000, 4), 1e6 * user, user % 4
        charts = figures(send(url, form={"scale": scale, "stocked_fry": fry, "seed": seed}, **own))
        risks, trout = (
            next(one for one in charts[key]["data"] if one.get("name") == name)["y"]
            for key, name in (("collapse", "This plan"), ("abundance", "Lake trout"))
        )

        def is_right() -> bool:
            plan = lake.baseline.scale_fishing(scale).replace(stocked_fry=fry)
            result = pondo.simulate(lake, plan, years=len(risks) - 1, seed=seed)
            chances = [result.collapse_probability(years) for years in range(len(risks))]
            medians = result.abundance("lake_trout").median(axis=1)
            return np.allclose([risks, trout], [chances, medians], rtol=1e-12, atol=0)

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
    record = example_record(SHIPPED[0])
    form = {PASTE: record.decode(), "record.draws": DRAWS, "record.seed": user}
    expected = cache(lambda: pondo.fit(SHIPPED[0], record, draws=DRAWS, seed=user).lake)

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
    return {name: [one for each in some for one in each.result()] for name, some in running.items()}


def report(groups: dict[str, list[Done]]) -> int:
    """Prints a row for each group, and counts the wrong answers."""
    wrong = {name: sum(not one.is_right() for one in done) for name, done in groups.items()}
    for name, done in groups.items():
        waits = [one.seconds for one in done]
        print(f"{name:40}{len(done):8}{statistics.median(waits):8.2f} s{max(waits):8.2f} s{wrong[name]:7}")
    print(f"  Requests that failed and were sent again: {len(failures)}", flush=True)
    return sum(wrong.values())


def peak_megabytes(server: Server) -> float:
    lines = (
        line for pid in server.workers() for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    )
    return max(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1000


def heaviest_requests(url: str) -> None:
    """The most runs that the page allows, on the heavy views of each lake, with new draws each time."""
    views = [{"view.tab": tab, "view.span": "all"} for tab in ("risk", "time", "predator-lake_trout")]
    forms = [
        view | {"lake": lake, "runs": 5000, "seed": seed, "uncertainty": True}
        for seed, lake, view in product(range(2), bundled_lakes(), views)
    ]
    with ThreadPoolExecutor(4) as pool:
        assert all(not reply["errors"] for reply in pool.map(lambda form: ask(url, form=form), forms))


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    with Server(GUNICORN, PONDO_WORKERS="2") as server, ThreadPoolExecutor(1) as killer:
        url = server.url
        sliders = [slider(url, user) for user in range(SLIDING)]
        crowd = {
            f"Slider moves, {SLIDING} users": sliders,
            f"Uploads of {FISH:,} fish, {UPLOADING} users": [uploader(url, one) for one in range(UPLOADING)],
            f"Fits of {DRAWS} draws, {FITTING} users": [fitter(url, user) for user in range(FITTING)],
            "/healthz": [health_check(url)],
        }
        print(f"\n{f'Two workers, {SECONDS} s':40}{'answers':>8}{'median':>10}{'longest':>10}{'wrong':>7}")
        faults = report(together(crowd, SECONDS)) + len(failures)
        print(f"  Largest worker: {peak_megabytes(server):.0f} MB")
        heaviest_requests(url)
        print(f"  Largest worker after the heaviest requests allowed: {peak_megabytes(server):.0f} MB")

        failures.clear()
        killer.submit(time.sleep, 2)
        killed = killer.submit(os.kill, server.workers()[0], signal.SIGKILL)
        faults += report(together({"Slider moves, with a worker killed": sliders[:9]}, 5))
        killed.result()
    if faults:
        raise SystemExit("A request failed, or an answer differs from the library's.")


if __name__ == "__main__":
    main()
