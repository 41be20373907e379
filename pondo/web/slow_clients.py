"""Keeps clients that stall from holding the server's threads, memory or disk.

gunicorn gives each request a thread, which waits without limit for its headers, its body, and the client
to take the answer. Here each such wait has a deadline, and when too many go on at once, the clients
that have been silent longest are cut off early. waitress needs none of this, as it waits with no thread.
"""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from tempfile import SpooledTemporaryFile
from typing import IO

from werkzeug.exceptions import ClientDisconnected, RequestTimeout

# The headers, and then each chunk of a body, must come in this time. That is under 1 kB a second.
CHUNK_BYTES, CHUNK_SECONDS = 16_384, 20.0
ANSWER_SECONDS = 600.0  # for the client to take a whole answer, such as plotly.js
MOST_WAITS, CROWDED_SECONDS = 48, 0.5  # beyond that many, a client may be silent only this long
MOST_ARRIVING_BYTES = 128_000_000  # of all the bodies that are not yet whole
MOST_BYTES_IN_MEMORY = 256_000  # of one body; a longer one waits in the temporary folder


@dataclass(frozen=True)
class _Wait:
    since: float
    deadline: float
    received_bytes: int
    direction: int  # what to shut. Shutting only the reading side still lets the client hear why.


_lock = threading.Lock()
# Both by thread. A socket is asked for when needed, since TLS replaces it.
_sockets: dict[int, Callable[[], socket.socket]] = {}
_waits: dict[int, _Wait] = {}


@contextmanager
def watching(get_socket: Callable[[], socket.socket]) -> Iterator[None]:
    """Around all that this thread does for one request, starting with the wait for its headers."""
    _start_watchdog(os.getpid())
    _sockets[threading.get_ident()] = get_socket
    try:
        _wait(CHUNK_SECONDS, socket.SHUT_RD)
        yield
    finally:
        stop_waiting()
        del _sockets[threading.get_ident()]


def stop_waiting() -> None:
    """The server has what it needs, and any delay from now on is its own."""
    with _lock:
        _waits.pop(threading.get_ident(), None)


def await_answer_taken() -> None:
    """The answer is about to be sent."""
    _wait(ANSWER_SECONDS, socket.SHUT_RDWR)


def receive(stream: IO[bytes]) -> tuple[IO[bytes], int]:
    """A request's whole body, as a file for the caller to close, and its size in bytes."""
    body = SpooledTemporaryFile(MOST_BYTES_IN_MEMORY)  # noqa: SIM115
    try:
        while True:
            _wait(CHUNK_SECONDS, socket.SHUT_RD, body.tell())
            chunk = stream.read(CHUNK_BYTES)
            if _is_cut_off():
                raise ClientDisconnected
            if not chunk:
                break
            body.write(chunk)
    except BaseException as error:
        body.close()
        if isinstance(error, ClientDisconnected):
            raise RequestTimeout("The request stopped arriving before it was whole.") from None
        raise
    finally:
        stop_waiting()
    size = body.tell()
    body.seek(0)
    return body, size


def shut(connection: socket.socket, direction: int) -> None:
    """Ends any wait on the socket, in whatever thread."""
    with suppress(OSError):
        socket.socket.shutdown(connection, direction)  # a TLS socket's own method would switch TLS off


def _wait(seconds: float, direction: int, received_bytes: int = 0) -> None:
    thread, now = threading.get_ident(), time.monotonic()
    if thread not in _sockets:
        return
    with _lock:
        _waits[thread] = _Wait(now, now + seconds, received_bytes, direction)
        if sum(wait.received_bytes for wait in _waits.values()) > MOST_ARRIVING_BYTES:
            _cut_off(next(other for other in _longest_silent_first() if _waits[other].received_bytes))


def _is_cut_off() -> bool:
    return threading.get_ident() in _sockets and threading.get_ident() not in _waits


def _longest_silent_first() -> list[int]:
    return sorted(_waits, key=lambda thread: _waits[thread].since)


def _cut_off(thread: int) -> None:
    shut(_sockets[thread](), _waits.pop(thread).direction)


@cache
def _start_watchdog(_process: int) -> None:
    """One in each process, since threads do not survive a fork."""

    def watch() -> None:
        while True:
            time.sleep(CROWDED_SECONDS / 2)
            with _lock:
                now = time.monotonic()
                for thread in _longest_silent_first():
                    wait, is_crowded = _waits[thread], len(_waits) > MOST_WAITS
                    if now > wait.deadline or (is_crowded and now > wait.since + CROWDED_SECONDS):
                        _cut_off(thread)

    threading.Thread(target=watch, name="pondo-watchdog", daemon=True).start()
