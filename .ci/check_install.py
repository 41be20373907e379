"""Installs pondo from a wheel and from a git URL, each in a clean environment, and tries it there.

The second has no gunicorn, as on Windows, so it serves with waitress. Name other Pythons to try them.
"""

import json
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tests.support.server import Server, ask, direct  # noqa: E402

UV = [sys.executable, "-m", "uv", "--quiet"]


def try_install(python: str, source: str, folder: Path, server_name: str) -> None:
    folder.mkdir()
    environment = folder / "environment"
    pondo, target = str(environment / "bin" / "pondo"), ["--python", str(environment)]
    subprocess.run([python, "-m", "venv", "--without-pip", environment], check=True)
    subprocess.run([*UV, "pip", "install", *target, "-c", ROOT / "requirements.txt", source], check=True)
    if server_name == "waitress":
        subprocess.run([*UV, "pip", "uninstall", *target, "gunicorn"], check=True)

    printed = subprocess.run([pondo, "run", "--json"], cwd=folder, check=True, stdout=subprocess.PIPE).stdout
    risk = json.loads(printed)["collapse_probability"]
    subprocess.run([pondo, "report"], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    with Server([pondo], cwd=folder) as server:
        with direct.open(server.url) as page:
            assert server_name in page.headers["Server"]
            assert b"assets/base.css" in page.read()
        with direct.open(f"{server.url}/assets/base.css") as styles:
            assert b"--paper" in styles.read()
        assert f"within ten years is {risk:.0%}" in json.dumps(ask(server.url, opening=True))
    print(f"{python}: {source.split('/')[-1]} installs, runs and serves with {server_name}")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:
        subprocess.run([*UV, "build", "--wheel", "--out-dir", scratch, ROOT], check=True)
        sources = {"gunicorn": str(next(Path(scratch).glob("*.whl"))), "waitress": f"git+{ROOT.as_uri()}"}
        tries = [
            pool.submit(try_install, python, source, Path(scratch) / f"{number}-{name}", name)
            for number, python in enumerate(sys.argv[1:] or [sys.executable])
            for name, source in sources.items()
        ]
        for attempt in tries:
            attempt.result()


if __name__ == "__main__":
    main()
