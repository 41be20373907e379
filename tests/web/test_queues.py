"""Slow work under gunicorn: who waits for it, who does not, and what is dropped."""

import http.client
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from urllib.error import HTTPError

import pytest

from pondo.web.queues import QUEUES
from tests.support.pages import figures, file, words
from tests.support.server import Server, ask, direct
from tests.support.trial_page import COMMAND

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs gunicorn")
UPLOAD = {"files": {"table": file("a.txt", b"one two three")}}
LARGE_UPLOAD = {"files": {"table": file("a.txt", b"word " * 400_000)}}
STEP = {"job": {"state": "0"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("gates")


@pytest.fixture(scope="module")
def server(folder):
    with Server(COMMAND, TRIAL_FOLDER=str(folder)) as running:
        yield running


@pytest.fixture
def holding(server, folder):
    """Fills queues with requests that end only when the block does."""

    @contextmanager
    def hold(name, requests):
        with ThreadPoolExecutor(len(requests)) as pool:
            held = [
                pool.submit(ask, server.url, path="/trial", action="hold", argument=name, **one)
                for one in requests
            ]
            try:
                while f"holding {name}" not in server.output():
                    assert not all(one.done() for one in held)
                    time.sleep(0.02)
                yield held
            finally:
                (folder / name).touch()

    return hold


def test_uploads_and_jobs_hold_up_neither_the_health_check_nor_the_sliders(server, holding):
    with holding("both", [UPLOAD, LARGE_UPLOAD, STEP] * 5) as held:
        assert direct.open(f"{server.url}/healthz", timeout=30).read() == b"ok"
        assert figures(ask(server.url, form={"scale": 1.1, "runs": 100}))
        assert not any(one.done() for one in held)
    assert [one.result()["notices"] for one in held] == [["held"]] * 15


def test_a_full_queue_says_when_to_come_back(server, holding):
    with holding("full", [STEP] * (QUEUES["jobs"].places + 1)) as held:
        refusal = next(as_completed(held)).exception()
        assert isinstance(refusal, HTTPError) and (refusal.code, refusal.headers["Retry-After"]) == (503, "3")
    assert sum(one.exception() is None for one in held) == QUEUES["jobs"].places


def test_work_that_nobody_waits_for_is_dropped(server, holding, folder):
    (folder / "abandoned").touch()
    with holding("first", [{}]):
        leaver = http.client.HTTPConnection("127.0.0.1", server.port)
        leaver.request(
            "POST", "/exchange", json.dumps({"path": "/trial", "action": "hold", "argument": "abandoned"})
        )
        leaver.close()
        direct.open(f"{server.url}/healthz").read()
    ask(server.url, path="/trial")
    assert "holding abandoned" not in server.output()


def test_work_under_way_stops_when_its_sender_leaves(server):
    sender = http.client.HTTPConnection("127.0.0.1", server.port)
    sender.request("POST", "/exchange", json.dumps({"path": "/trial", "action": "toil", "argument": "alone"}))
    for _ in range(1500):
        if "toiling alone" in server.output():
            break
        time.sleep(0.02)
    sender.close()
    assert figures(ask(server.url, form={"runs": 100}))
    assert "toiling alone" in server.output() and "toiled alone" not in server.output()
    assert "A request failed" not in server.output()


@pytest.mark.parametrize(("content", "said"), [(b"one two", "2 uploaded"), (b"bad", "That file is bad")])
def test_an_upload_is_read_once_a_request_and_then_forgotten(server, content, said):
    before = server.output().count("trial: counted")
    for requests in (1, 2):
        reply = ask(server.url, path="/trial", action="table", files={"table": file("a.txt", content)})
        assert said in words(reply) + str(reply["errors"])
        assert server.output().count("trial: counted") - before == requests
