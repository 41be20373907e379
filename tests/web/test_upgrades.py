"""What pondo leans on in its libraries without their promise. Each failure names the file to mend."""

import re
import socket
from importlib.resources import files

import numba
import pytest

from pondo.model.engine.jit import IN_PLACE
from tests.support.server import ROOT


def test_dash_still_has_the_classes_that_the_styles_and_scripts_name():
    shipped = "".join(
        path.read_text("utf-8") for path in (files("dash") / "dcc").iterdir() if path.name.endswith(".js")
    )
    known = set(re.findall(r"dash-[a-z-]+", shipped))
    named = [
        (path.name, name)
        for path in (*ROOT.glob("assets/*.css"), *ROOT.glob("assets/*.js"))
        for name in re.findall(r"\.(dash-[a-z-]+)", path.read_text("utf-8"))
    ]
    assert named and [(file, name) for file, name in named if name not in known] == []


def test_gunicorns_worker_still_handles_a_request_in_one_method():
    gthread = pytest.importorskip("gunicorn.workers.gthread")
    assert hasattr(gthread.ThreadWorker, "handle"), "web/gunicorn_worker.py wraps it"
    with socket.socket() as client:
        assert gthread.TConn(None, client, None, None).sock is client, "web/gunicorn_worker.py reads it"


def test_numba_still_compiles_without_counting_references():
    def same(values):
        return values[0] + values[:1][0]

    def counts_references(options):
        [code] = numba.njit("float64(float64[::1])", **options)(same).inspect_llvm().values()
        return "@NRT_" in code

    assert counts_references({}), "this test no longer sees numba's counting"
    assert not counts_references(IN_PLACE), "model/engine/jit.py needs numba's private _nrt option"
