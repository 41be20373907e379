"""Where requests wait their turn.

A sweep already fills the cores, so each queue works on one request at a time, which also bounds the
worker's memory. Files and the steps of long jobs are slow, and have queues of their own. Every
queue is bounded, and there are more request threads than places in them, so /healthz never waits.
"""

import selectors
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from werkzeug.exceptions import ServiceUnavailable

from pondo.model.threads import checkpoint, pool
from pondo.web import allocator
from pondo.web.slow_clients import MOST_WAITS

Answer = TypeVar("Answer")

MOST_WAIT_SECONDS = 45  # under the minute after which proxies give up
SLOW_SECONDS = 0.5  # work that takes longer may leave much memory spare
LOOK_SECONDS = 0.02  # between looks at whether the sender of a running request is still there


class _Dropped(BaseException):
    """Not an Exception, so that nothing on the way out takes it for a fault."""


def _busy() -> ServiceUnavailable:
    return ServiceUnavailable("The server is busy.", retry_after=3)


class Room:
    """A bounded number of places. Whoever finds none is asked to come back."""

    def __init__(self, places: int) -> None:
        self.places, self.taken, self._lock = places, 0, threading.Lock()

    @contextmanager
    def place(self) -> Iterator[None]:
        """Holds a place for as long as the block lasts."""
        with self._lock:
            if self.taken == self.places:
                raise _busy()
            self.taken += 1
        try:
            yield
        finally:
            with self._lock:
                self.taken -= 1


QUEUES = {"sliders": Room(40), "files": Room(8), "jobs": Room(8)}
_large_waiting, _large_in_memory = Room(12), threading.Semaphore(3)
REQUEST_THREADS = sum(room.places for room in (*QUEUES.values(), _large_waiting)) + MOST_WAITS + 8


def in_turn(queue: str, work: Callable[[], Answer], is_awaited: Callable[[], bool]) -> Answer:
    """`work()`, unless its wait is too long, or its sender leaves before or during it.

    It runs in the queue's thread, and sees the caller's context, Flask's `request` included.
    """
    arrived = next_look = time.monotonic()

    def drop_if_abandoned() -> None:
        nonlocal next_look
        if time.monotonic() >= next_look:
            next_look = time.monotonic() + LOOK_SECONDS
            if not is_awaited():
                raise _Dropped

    def turn() -> Answer:
        started = time.monotonic()
        if started > arrived + MOST_WAIT_SECONDS:
            raise _busy()
        checkpoint.set(drop_if_abandoned)
        try:
            drop_if_abandoned()
            return work()
        except _Dropped:
            raise _busy() from None
        finally:
            if time.monotonic() > started + SLOW_SECONDS:
                allocator.return_spare()

    with QUEUES[queue].place():
        return pool(queue, 1).submit(copy_context().run, turn).result()


@contextmanager
def room_for_large_body() -> Iterator[None]:
    """Only a few are parsed at once. The others wait in their temporary files."""
    with _large_waiting.place():
        if not _large_in_memory.acquire(timeout=MOST_WAIT_SECONDS):
            raise _busy()
        try:
            yield
        finally:
            _large_in_memory.release()


def is_connected(environ: Mapping[str, Any]) -> bool:
    """Whether the sender of a request is still there, as far as the WSGI server can tell."""
    if has_left := environ.get("waitress.client_disconnected"):
        return not has_left()
    if (connection := environ.get("gunicorn.socket")) is None:
        return True
    try:
        with selectors.DefaultSelector() as selector:
            selector.register(connection, selectors.EVENT_READ)
            return not selector.select(0) or bool(connection.recv(1, socket.MSG_PEEK))
    except ValueError:  # a TLS socket cannot be peeked at
        return True
    except OSError:
        return False
