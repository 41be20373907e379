"""Spreads a sweep's points, or batches of runs, over the cores. The kernels release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import TypeVar

from pondo.model.declared import About

Point = TypeVar("Point")
Answer = TypeVar("Answer")
THREADS = About("Threads", low=1, high=64, whole=True)
_pools: dict[tuple[int, str, int], ThreadPoolExecutor] = {}
_compiled: set[object] = set()
# Called before each projection. A server sets one that raises once nobody is waiting for the answer.
checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)


def thread_count() -> int:
    # A container's CPU quota is invisible here, hence the low ceiling and the setting.
    return int(THREADS.named("PONDO_THREADS", os.environ.get("PONDO_THREADS") or min(os.cpu_count() or 1, 4)))


def pool(name: str, threads: int) -> ThreadPoolExecutor:
    """This process's pool of that name: a pool's threads do not survive a fork."""
    key = os.getpid(), name, threads
    return _pools.get(key) or _pools.setdefault(key, ThreadPoolExecutor(threads, f"pondo-{name}"))


def map_in_threads(function: Callable[[Point], Answer], points: Iterable[Point]) -> list[Answer]:
    """`map`, in threads."""
    points, threads = list(points), thread_count()
    if threads == 1 or len(points) == 1:
        return list(map(function, points))
    waiting, answers = iter(range(len(points))), {}
    # Compiling deadlocks in a pool's thread during an import, so the first call is made here.
    if function.__code__ not in _compiled:
        answers[next(waiting)] = function(points[0])
        _compiled.add(function.__code__)

    # Each thread takes the next point when it is free. A future for every point costs more in wake-ups.
    def work() -> None:
        for at in waiting:
            answers[at] = function(points[at])

    helpers = [pool("sweep", threads - 1).submit(work) for _ in range(threads - 1)]
    try:
        work()
    finally:
        list(waiting)  # after a failure, this leaves the helpers no more points
        for helper in helpers:
            if not helper.cancel():  # it may still be queued behind another request's sweep
                helper.result()
    return [answers[at] for at in range(len(points))]
