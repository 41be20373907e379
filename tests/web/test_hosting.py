"""gunicorn with the shipped config, on loopback."""

import base64
import gzip
import http.client
import json
import os
import resource
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from plotly.offline import get_plotlyjs

import pondo
from pondo.files.lakes import lake_id, lake_text
from pondo.web.routes import PLOTLY_JS
from tests.support.pages import figures
from tests.support.server import GUNICORN, SERVE, Server, ask

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and sets a memory cap")
JSON = {"Content-Type": "application/json"}
EXCHANGE, VERSION_1 = "/exchange", "/_dash-update-component"


def cap_memory(megabytes=1200):
    resource.setrlimit(resource.RLIMIT_DATA, (megabytes * 10**6,) * 2)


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
        traces = figures(ask(server.url, form={"scale": scale}))["collapse"]["data"]
        return next(trace["y"][0] for trace in traces if trace.get("name") == "By 2015")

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
        (b"[1]", {}, 400, "not one that the page sends"),
    ],
    ids=["oversized", "compressed", "nested", "numbers", "strings", "broken", "not a request"],
)
@pytest.mark.parametrize("route", [EXCHANGE, VERSION_1])
def test_hostile_bodies_get_a_plain_refusal(server, route, body, headers, status, message):
    workers = server.workers()
    found, text, _ = fetch(server, route, body, JSON | headers)
    assert found == status and message in text.decode() and b"Traceback" not in text
    assert server.workers() == workers


def test_version_1s_route_still_answers_and_no_other_post_does(server):
    request = {"number": 7, "form": {"scale": 1.2}}
    body = {
        "output": "reply.data",
        "outputs": {"id": "reply", "property": "data"},
        "inputs": [{"id": "request", "property": "data", "value": request}],
        "changedPropIds": ["request.data"],
    }
    for sent in (body, body | {"addedByANewerDash": 1}):
        reply = json.loads(
            json.loads(fetch(server, VERSION_1, json.dumps(sent), JSON)[1])["response"]["reply"]["data"]
        )
        assert reply == ask(server.url, **request) and reply["number"] == 7 and figures(reply)
    assert fetch(server, VERSION_1, json.dumps(body | {"output": "other.data"}), JSON)[0] == 400
    assert fetch(server, "/_mcp", b"{}", JSON)[0] == 404


@pytest.fixture(scope="module")
def crowded(lake):
    one = lake.predators["lake_trout"]
    copies = {f"copy_{at}": one.model_copy(update={"label": f"copy {at}"}) for at in range(9)}
    return pondo.Lake.checked(dict(lake) | {"predators": lake.predators | copies})


def test_twelve_predators_are_answered_within_a_memory_cap_or_refused_plainly(crowded, tmp_path):
    def run(megabytes, *arguments):
        return subprocess.run(
            [sys.executable, *arguments],
            preexec_fn=partial(cap_memory, megabytes),
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PONDO_THREADS": "1"},
            capture_output=True,
            text=True,
        )

    path = tmp_path / "crowded.toml"
    path.write_text(lake_text(crowded))
    # Holding every predator's noise and abundance would take 1,540 MB.
    script = "import pondo, sys; print(pondo.simulate(pondo.load_lake(sys.argv[1]), runs=40_000).runs)"
    answered = run(1000, "-c", script, path)
    assert answered.stdout == "40000\n", answered.stderr
    refused = run(400, "-m", "pondo", "run", "--lake", path, "--runs", "100000")
    assert refused.returncode == 2 and "fewer runs or years" in refused.stderr, refused.stderr


def test_the_limit_on_runs_counts_the_predators(server, crowded):
    own = {"lake_text": lake_text(crowded), "preferred_lake": lake_id(crowded), "form": {"view.tab": "time"}}
    assert "at most 1,785" in ask(server.url, changes={"runs": 5000}, **own)["errors"][0]
    assert ask(server.url, changes={"runs": 1785}, **own)["errors"] == []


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

    with Server(PONDO_PASSWORD="tröut", PONDO_URL_PREFIX="/fish") as server:
        for path in ("/fish/", "/fish/lake", "/fish/assets/base.css", "/fish/_dash-layout"):
            assert [
                fetch(server, path, headers=one)[0] for one in ({}, signed("trout"), signed("tröut"))
            ] == [401, 401, 200]
        assert (
            fetch(server, f"/fish{EXCHANGE}", b"{}", JSON)[0]
            == fetch(server, f"/fish{VERSION_1}", b"{}", JSON)[0]
            == fetch(server, "/fish/assets/healthz")[0]
            == 401
        )
        assert fetch(server, "/healthz")[1] == fetch(server, "/fish/healthz")[1] == b"ok"


def test_the_port_that_kubernetes_sets_is_ignored_with_a_warning():
    server = Server(PONDO_PORT="tcp://127.0.0.1:1", process_options={"stderr": subprocess.STDOUT})
    server.options["env"]["PORT"] = str(server.port)
    with server:
        assert "Ignoring PONDO_PORT" in server.output()


def test_a_busy_port_gets_a_helpful_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refused = subprocess.run([*SERVE, "--port", str(port)], capture_output=True, text=True, timeout=120)
    assert (
        refused.returncode == 2
        and f"Port {port} is already in use" in refused.stderr
        and "--port" in refused.stderr
    )


def test_plotly_is_served_as_its_makers_ship_it(server):
    _, body, _ = fetch(server, f"/{PLOTLY_JS}", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(body).decode() == get_plotlyjs()
