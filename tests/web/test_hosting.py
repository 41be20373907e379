"""gunicorn with the shipped config, on loopback."""

import base64
import gzip
import http.client
import json
import resource
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import pondo
from tests.support.pages import figures
from tests.support.server import GUNICORN, SERVE, Server, ask, callback_body

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and sets a memory cap")
JSON = {"Content-Type": "application/json"}
CALLBACK = "/_dash-update-component"


def cap_memory():
    resource.setrlimit(resource.RLIMIT_DATA, (1200 * 10**6,) * 2)


@pytest.fixture(scope="module")
def server():
    with Server(
        GUNICORN, process_options={"preexec_fn": cap_memory}, PONDO_WORKERS="2", DASH_MCP_ENABLED="true"
    ) as running:
        yield running


def fetch(server, path, body=None, headers=None):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers or {})
    response = connection.getresponse()
    return response.status, response.read(), response.headers


def test_concurrent_users_each_get_the_librarys_answer(server, lake):
    def shown(scale):
        traces = figures(ask(server.url, form={"scale": scale}))["risk"]["data"]
        return next(trace["y"][0] for trace in traces if trace.get("name") == "This plan")

    scales = [0.8 + step / 20 for step in range(16)]
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(shown, scales))
    assert found == [
        pondo.simulate(lake, lake.baseline.scale_fishing(one), years=10).collapse_probability()
        for one in scales
    ]


@pytest.mark.parametrize(
    ("body", "headers", "status", "message"),
    [
        (b"", {"Content-Length": "900000000"}, 413, "larger than the limit of 16 MB"),
        (gzip.compress(b" " * 50_000_000), {"Content-Encoding": "gzip"}, 415, "Compressed"),
        (b"[" * 500_000 + b"]" * 500_000, {}, 400, "nested too deeply"),
        (b"[" + b"0," * 5_000_000 + b"0]", {}, 400, "too many values"),
        (b"[" + b'"",' * 4_000_000 + b"0]", {}, 400, "too many values"),
        (b"{", {}, 400, "not valid JSON"),
        (b'{"output": "other.data"}', {}, 400, "not one that the page sends"),
        (
            json.dumps(callback_body(runs=1) | {"streamCancel": 1}).encode(),
            {},
            400,
            "not one that the page sends",
        ),
    ],
    ids=["oversized", "compressed", "nested", "numbers", "strings", "broken", "other callback", "extra keys"],
)
def test_hostile_bodies_get_a_plain_refusal(server, body, headers, status, message):
    workers = server.workers()
    found, text, _ = fetch(server, CALLBACK, body, JSON | headers)
    assert found == status and message in text.decode() and b"Traceback" not in text
    assert server.workers() == workers


@pytest.mark.parametrize("part", ["form", "changes"])
def test_a_huge_run_count_is_refused(server, part):
    assert "Runs: 1000000000 is not allowed" in ask(server.url, **{part: {"runs": 10**9}})["errors"][-1]
    assert (
        "too many for the dashboard" in ask(server.url, **{part: {"runs": 5000, "years": 1000}})["errors"][-1]
    )


@pytest.mark.parametrize(
    "path",
    [
        "/assets/../pyproject.toml",
        "/assets/%2e%2e/pyproject.toml",
        "/_dash-component-suites/dash/../x",
        "/_mcp",
    ],
)
def test_no_path_reaches_a_file_or_a_traceback(server, path):
    _, text, _ = fetch(server, path)
    assert not any(leak in text for leak in (b"build-system", b"Traceback", b"site-packages", b"jsonrpc"))


def test_responses_are_compressed_guarded_and_logged(server):
    _, body, headers = fetch(server, "/?stocked_fry=123", headers={"Accept-Encoding": "gzip"})
    assert b"<title>pondo</title>" in gzip.decompress(body)
    assert headers["Content-Security-Policy"].startswith("default-src 'self'; script-src 'self' 'sha256-")
    assert headers["X-Content-Type-Options"] == "nosniff"
    fetch(server, "/healthz")
    assert "Booting worker" in server.output() and '"GET /healthz" 200' in server.output()
    assert "stocked_fry" not in server.output()


def test_a_password_covers_everything_but_the_health_check_under_a_prefix():
    def signed(password):
        return {"Authorization": "Basic " + base64.b64encode(f"any:{password}".encode()).decode()}

    with Server(GUNICORN, PONDO_PASSWORD="tröut", PONDO_URL_PREFIX="/fish") as server:
        for path in ("/fish/", "/fish/lake", "/fish/assets/base.css", "/fish/_dash-layout"):
            assert [
                fetch(server, path, headers=one)[0] for one in ({}, signed("trout"), signed("tröut"))
            ] == [401, 401, 200]
        assert (
            fetch(server, f"/fish{CALLBACK}", b"{}", JSON)[0]
            == fetch(server, "/fish/assets/healthz")[0]
            == 401
        )
        assert fetch(server, "/healthz")[1] == fetch(server, "/fish/healthz")[1] == b"ok"


def test_a_busy_port_gets_a_helpful_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = subprocess.run([*SERVE, "--port", str(port)], capture_output=True, text=True, timeout=120)
    assert (
        refused.returncode == 2
        and f"Port {port} is already in use" in refused.stderr
        and "--port" in refused.stderr
    )
