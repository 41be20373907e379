"""Thirty users on sliders and four uploading, against gunicorn on loopback. Then a worker is killed."""

import os
import signal
import statistics
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import pondo
from pondo.charts.surveys import finding
from pondo.files.lakes import lake_id, lake_text
from tests.support.pages import figures, file, words
from tests.support.server import GUNICORN, Server, ask, direct

USERS, UPLOADERS, MOST_SECONDS = 30, 4, 600
REQUESTS_EACH = int(sys.argv[1]) if sys.argv[1:] else 100
SHIPPED = pondo.load_lake()


@cache
def lake_of(user: int) -> pondo.Lake:
    """Every third user has edited the lake."""
    return SHIPPED if user % 3 else SHIPPED.edit({"prey.starting_biomass": 80 + user})


def visit(
    url: str, user: int, deadline: float, retries: list[int]
) -> list[tuple[float, dict[str, Any], list[float]]]:
    lake, answers = lake_of(user), []
    own = {"lake_text": lake_text(lake), "preferred_lake": lake_id(lake)} if lake != SHIPPED else {}
    for step in range(REQUESTS_EACH):
        form = {
            "scale": round(0.5 + step / 100 + user / 10_000, 4),
            "stocked_fry": 1e6 * user,
            "seed": user % 4,
        }
        started = time.perf_counter()
        while time.monotonic() < deadline:
            try:
                reply = ask(url, form=form, **own)
                break
            except OSError:  # as the page does
                retries.append(user)
                time.sleep(1)
        else:
            raise TimeoutError("the load test ran out of time")
        charts = figures(reply)
        dots = [
            next(one["y"][0] for one in charts[key]["data"] if one.get("name") == "This plan")
            for key in ("risk", "eaten-late")
        ]
        answers.append((time.perf_counter() - started, form, dots))
    return answers


def is_right(user: int, form: dict[str, Any], dots: list[float]) -> bool:
    lake = lake_of(user)
    plan = lake.baseline.scale_fishing(form["scale"]).replace(stocked_fry=form["stocked_fry"])
    result = pondo.simulate(lake, plan, years=10, seed=form["seed"])
    return np.allclose(
        dots, [result.collapse_probability(), result.consumption().iloc[-1].median()], rtol=1e-12, atol=0
    )


def field_file() -> tuple[bytes, str]:
    """A table of 100,000 fish, and what the library finds in it."""
    lengths = np.random.default_rng(1).uniform(200, 800, 100_000)
    rows = (f"{one:.1f},{1e-5 * one**3 * (0.9 + at % 21 / 100):.2f}" for at, one in enumerate(lengths))
    table = "\n".join(["length,weight", *rows]).encode()
    return table, finding(pondo.estimate("weight-length", table))


def uploads(url: str, table: bytes, expected: str, over: threading.Event) -> list[bool]:
    """Whether each answer to the table, sent again and again, is the library's."""
    request = {
        "form": {"survey.estimator": "weight-length"},
        "files": {"survey_file": file("fish.csv", table)},
    }
    right = []
    while not over.wait(2):
        right.append(expected in words(ask(url, path="/surveys", **request)))
    return right


def health_waits(url: str, over: threading.Event) -> list[float]:
    waits = []
    while not over.wait(0.5):
        started = time.perf_counter()
        direct.open(f"{url}/healthz", timeout=60).read()
        waits.append(1000 * (time.perf_counter() - started))
    return waits


def peak_megabytes(server: Server) -> float:
    lines = (
        line for pid in server.workers() for line in Path(f"/proc/{pid}/status").read_text().splitlines()
    )
    return max(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1000


def heaviest_requests(url: str) -> None:
    """The most that the page allows, on every heavy view, with new draws each time."""
    views = [
        {"view.tab": "time", "view.span": "all"},
        {"view.tab": "risk"},
        {"view.tab": "predator-lake_trout"},
    ]
    forms = [view | {"runs": 5000, "seed": seed, "uncertainty": True} for seed in range(8) for view in views]
    with ThreadPoolExecutor(8) as pool:
        assert all(not reply["errors"] for reply in pool.map(lambda form: ask(url, form=form), forms))
        assert all(not reply["errors"] for reply in pool.map(lambda _: ask(url, path="/checks"), range(8)))


def main() -> None:
    table, expected = field_file()
    with Server(GUNICORN, PONDO_WORKERS="2") as server, ThreadPoolExecutor(2 * USERS) as pool:
        retries: list[int] = []
        started, over = time.monotonic(), threading.Event()
        uploading = [pool.submit(uploads, server.url, table, expected, over) for _ in range(UPLOADERS)]
        health = pool.submit(health_waits, server.url, over)
        visits = pool.map(lambda user: visit(server.url, user, started + MOST_SECONDS, retries), range(USERS))
        try:
            answers = [(user, *answer) for user, own in enumerate(visits) for answer in own]
        finally:
            over.set()
        uploaded = [right for one in uploading for right in one.result()]
        seconds, errors, usual_peak = time.monotonic() - started, len(retries), peak_megabytes(server)
        wrong = sum(not is_right(user, form, dots) for user, _, form, dots in answers) + uploaded.count(False)
        waits = statistics.quantiles([1000 * wait for _, wait, _, _ in answers], n=100)
        print(f"\n{USERS} users with no pause, 2 workers: {len(answers):,} requests in {seconds:.0f} s")
        print(f"  {len(uploaded)} uploads among them; /healthz waited at most {max(health.result()):.0f} ms")
        print(f"  {errors} errors; {wrong} answers differ from the library's")
        print(f"  median {waits[49]:.0f} ms, 95th percentile {waits[94]:.0f} ms")
        print(f"  largest worker {usual_peak:.0f} MB")

        few = pool.map(lambda user: visit(server.url, user, time.monotonic() + 120, retries), range(3))
        time.sleep(2)
        os.kill(server.workers()[0], signal.SIGKILL)
        after = [is_right(user, form, dots) for user, own in enumerate(few) for _, form, dots in own]
        print(f"  a worker killed: {len(retries) - errors} retried, {sum(after)} of {len(after)} right")
        heaviest_requests(server.url)
        print(f"  largest worker after the heaviest requests allowed: {peak_megabytes(server):.0f} MB")
        if errors or wrong or not all(after):
            raise SystemExit(1)


if __name__ == "__main__":
    main()
