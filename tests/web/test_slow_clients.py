"""Clients that stall, against a server on loopback whose memory is capped."""

import json
import select
import socket
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import pytest

from pondo.web.queues import REQUEST_THREADS
from pondo.web.routes import PLOTLY_JS
from pondo.web.slow_clients import CHUNK_BYTES, MOST_ARRIVING_BYTES
from tests.support.pages import file, words
from tests.support.server import Server, ask, direct
from tests.support.trial_page import COMMAND
from tests.web.test_hosting import cap_memory

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="sets a memory cap")
CAPPED = {"process_options": {"preexec_fn": cap_memory}}
PATIENCE = 2


def head(length, start="POST /exchange"):
    return f"{start} HTTP/1.1\r\nHost: pondo\r\nContent-Length: {length}\r\n\r\n".encode()


STALLS = {
    "silent": b"",
    "in the headers": b"POST /exchange HTTP/1.1\r\nHo",
    "in a body": head(100) + b"{",
    "in a callback's body": head(100, "POST /_dash-update-component") + b"{",
    "in a chunked body": head("chunked").replace(b"Content-Length", b"Transfer-Encoding") + b"9\r\n{",
    "in a body that nothing reads": head(100, "GET /healthz") + b"{",
    "in a large body": head(15_000_000) + b" " * 100_000,
}


@pytest.fixture(scope="module")
def patient():
    """Its deadline never comes, so whatever gets through does not owe that to waiting."""
    with Server(COMMAND, **CAPPED, TRIAL_CHUNK_SECONDS="3600") as running:
        yield running


@pytest.fixture(scope="module", params=["gunicorn", "waitress"])
def impatient(request):
    own = {"TRIAL_WAITRESS": "1"} if request.param == "waitress" else {}
    with Server(COMMAND, TRIAL_CHUNK_SECONDS=str(PATIENCE), **own) as running:
        running.kind = request.param
        yield running


@contextmanager
def stalled(server, sent, count=1):
    with ExitStack() as stack:
        connections = []
        for _ in range(count):
            connections.append(stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 30)))
            with suppress(ConnectionError):  # it may be cut off at once
                connections[-1].sendall(sent)
        yield connections


def assert_serves(server, word_count):
    assert direct.open(f"{server.url}/healthz", timeout=30).read() == b"ok"
    upload = {"table": file("a.txt", b"word " * word_count)}
    assert f"{word_count} uploaded" in words(ask(server.url, path="/trial", files=upload))


@pytest.mark.parametrize("stall", STALLS)
def test_more_stalled_requests_than_threads_hold_up_nobody(patient, stall):
    workers = patient.workers()
    with stalled(patient, STALLS[stall], REQUEST_THREADS + 30):
        assert_serves(patient, 300_000)
    assert patient.workers() == workers and "A request failed" not in patient.output()


def test_stalled_uploads_make_way_for_another_and_are_told_why(patient):
    sent = head(15_000_000) + b" " * 14_000_000
    with stalled(patient, sent, MOST_ARRIVING_BYTES // len(sent) + 1) as connections:
        assert_serves(patient, 2_000_000)
        assert select.select(connections, [], [], 30)[0][0].recv(100).startswith(b"HTTP/1.1 408")


def test_clients_that_take_no_answer_hold_up_nobody(patient):
    with stalled(patient, f"GET /{PLOTLY_JS} HTTP/1.1\r\nHost: pondo\r\n\r\n".encode(), REQUEST_THREADS + 5):
        assert_serves(patient, 3)


def test_a_stalled_body_is_cut_off_but_a_slow_and_steady_one_is_not(impatient):
    body = json.dumps({"path": "/trial", "files": {"table": file("a.txt", b"word " * 20_000)}}).encode()
    with (
        stalled(impatient, head(len(body))) as [steady],
        stalled(impatient, STALLS["in a body"], 20) as connections,
    ):
        for start in range(0, len(body), CHUNK_BYTES):  # twice the deadline in all
            time.sleep(PATIENCE / 4)
            steady.sendall(body[start : start + CHUNK_BYTES])
        assert steady.recv(12) == b"HTTP/1.1 200"
        heard = {connection.recv(12) for connection in connections}
    assert heard == {b"HTTP/1.1 408" if impatient.kind == "gunicorn" else b""}


def test_waitress_too_answers_beside_many_stalled_requests(impatient):
    with stalled(impatient, STALLS["in a large body"], 150):
        assert_serves(impatient, 300_000)
