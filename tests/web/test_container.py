"""The parts of the container's way that need no image. `make container` tries the rest."""

import runpy
import sys

import pytest

from pondo.web.kernels import copy_prebuilt
from tests.support.server import ROOT


@pytest.mark.skipif(sys.platform == "win32", reason="its mock engines are shell scripts")
@pytest.mark.parametrize(
    ("exit_codes", "chosen"),
    [
        ({"docker": 0, "podman": 0}, "docker"),
        ({"docker": 1, "podman": 0}, "podman"),
        ({"docker": 1, "buildah": 0, "debootstrap": 0}, "buildah"),
    ],
)
def test_the_first_engine_that_works_is_chosen(exit_codes, chosen, tmp_path, monkeypatch):
    for name, code in exit_codes.items():
        (tmp_path / name).write_text(f"#!/bin/sh\nexit {code}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("ENGINE", raising=False)
    assert runpy.run_path(str(ROOT / ".ci/container.py"))["chosen_engine"]() == chosen


def test_prebuilt_kernels_are_copied_and_missing_ones_only_warned_of(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("PONDO_KERNELS", str(tmp_path / "built"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    copy_prebuilt()
    assert "will be compiled" in caplog.text
    (tmp_path / "built/engine").mkdir(parents=True)
    (tmp_path / "built/engine/loop.nbi").write_text("kernel")
    copy_prebuilt()
    assert (tmp_path / "cache/engine/loop.nbi").read_text() == "kernel"
