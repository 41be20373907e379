"""Builds the image, serves it on loopback, tries a page and a fit, and prints how long each took.

ENGINE names docker, podman or buildah; otherwise it is the first that works. buildah needs no daemon and no
image registry, but needs root: it builds on a stand-in for the base image, made with debootstrap.
Give the folder of another checkout, such as an older release, to try that one.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.support.server import Server, ask  # noqa: E402

IMAGE, STAND_IN = "localhost/pondo", "localhost/pondo-stand-in"
BUILDAH = ("buildah", "--storage-driver", "vfs")
DEBIAN_WITH_PYTHON = {(3, 11): "bookworm", (3, 13): "trixie"}


def output(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def chosen_engine() -> str:
    if named := os.environ.get("ENGINE"):
        return named
    for engine in ("docker", "podman"):
        if shutil.which(engine) and subprocess.run([engine, "info"], capture_output=True).returncode == 0:
            return engine
    if shutil.which("buildah") and shutil.which("debootstrap"):
        return "buildah"
    raise SystemExit("Start Docker or Podman, or install buildah and debootstrap.")


def stand_in_base(scratch: Path) -> str:
    """A minimal Debian whose Python is this one's version, so that it takes the wheels that this one does."""
    suite = DEBIAN_WITH_PYTHON.get(sys.version_info[:2])
    if suite is None:
        raise SystemExit("The stand-in base needs Python 3.13 or 3.11: make container PYTHON=python3.13")
    base = f"{STAND_IN}:{suite}"
    if base in output(*BUILDAH, "images", "--format", "{{.Name}}:{{.Tag}}").split():
        return base
    packages = "--include=python3-pip,python-is-python3"
    output("debootstrap", "--variant=minbase", packages, suite, scratch / "debian")
    container = output(*BUILDAH, "from", "scratch")
    output(*BUILDAH, "add", container, scratch / "debian", "/")
    for setting in (
        "PIP_NO_INDEX=1",
        "PIP_FIND_LINKS=/wheels",
        "PIP_BREAK_SYSTEM_PACKAGES=1",
        "PIP_IGNORE_INSTALLED=1",
    ):
        output(*BUILDAH, "config", "--env", setting, container)
    output(*BUILDAH, "commit", "--quiet", "--format", "docker", "--rm", container, base)
    return base


def build(engine: str, folder: Path) -> None:
    if engine != "buildah":
        keep_health_check = ["--format", "docker"] if engine == "podman" else []
        subprocess.run([engine, "build", *keep_health_check, "--tag", IMAGE, folder], check=True)
        return
    with tempfile.TemporaryDirectory() as scratch:
        base, wheels = stand_in_base(Path(scratch)), Path(scratch) / "wheels"
        output(sys.executable, "-m", "pip", "download", "-r", folder / "requirements.txt", "--dest", wheels)
        options = ["--isolation", "chroot", "--format", "docker", "--pull-never", "--from", base]
        output(*BUILDAH, "bud", *options, "--volume", f"{wheels}:/wheels:ro", "--tag", IMAGE, folder)


@contextmanager
def unstarted_server(engine: str) -> Iterator[Server]:
    server = Server(process_options={"stderr": subprocess.STDOUT})  # shown only if it fails to start
    if engine != "buildah":
        locked_down = ["--rm", "--read-only", "--tmpfs", "/tmp"]
        server.command = [engine, "run", *locked_down, "--publish", f"127.0.0.1:{server.port}:8050", IMAGE]
        yield server
        return
    container = output(*BUILDAH, "from", "--pull-never", IMAGE)
    try:
        command = output(
            *BUILDAH, "inspect", "--format", "{{range .Docker.Config.Cmd}}{{.}} {{end}}", container
        )
        on_loopback = ["--env", "PONDO_HOST=127.0.0.1", "--env", f"PONDO_PORT={server.port}"]
        server.command = [*BUILDAH, "run", "--isolation", "chroot", *on_loopback, container, *command.split()]
        yield server
    finally:
        output(*BUILDAH, "rm", container)


def try_fit(url: str) -> None:
    """Fits the default lake to its example record, as the page does."""
    asked = {"path": "/record", "form": {"record.draws": 10}}
    asked |= {"files": ask(url, **asked, action="try")["keep"], "action": "fit"}
    reply, pieces = ask(url, **asked), []
    while step := reply.get("next_step"):
        pieces += filter(None, [step["piece"]])
        reply = ask(url, **asked, job={"state": step["state"], "pieces": pieces if step["gather"] else []})
    assert reply["keep"] and not reply["errors"], reply["errors"]


def main() -> None:
    engine = chosen_engine()
    build(engine, Path(sys.argv[1]) if sys.argv[1:] else ROOT)
    with unstarted_server(engine) as server:
        started = time.perf_counter()
        with server:
            healthy = time.perf_counter()
            assert "chance" in str(ask(server.url, opening=True)["parts"]["results"])
            try_fit(server.url)
            fitted = time.perf_counter()
    print(
        f"{IMAGE}, by {engine}: healthy in {healthy - started:.1f} s; a first fit in {fitted - healthy:.1f} s"
    )


if __name__ == "__main__":
    main()
