"""Starts pondo on a free loopback port."""

import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

ROOT = Path(__file__).parents[2]
SERVE = (sys.executable, "-m", "pondo", "serve")
GUNICORN = (sys.executable, "-m", "gunicorn", "--config", "config/gunicorn.py", "app:server")
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    def __init__(self, command=SERVE, cwd=ROOT, process_options=None, **environment):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self.command = command
        own = {"PONDO_HOST": "127.0.0.1", "PONDO_PORT": str(self.port), "PYTHONUNBUFFERED": "1"}
        self.options = {"cwd": cwd, "env": os.environ | own | environment, **(process_options or {})}

    def start(self):
        self.process = subprocess.Popen(self.command, stdout=self.log, **self.options)
        deadline = time.monotonic() + 180
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                with direct.open(f"{self.url}/healthz", timeout=60) as response:
                    if response.read() == b"ok":
                        return self
            except OSError:
                time.sleep(0.05)
        self.stop()
        raise RuntimeError(f"the server did not start:\n{self.output()}")

    def stop(self):
        if os.name != "nt":  # after SIGTERM alone, gunicorn waits for idle connections to close
            self.process.send_signal(signal.SIGINT)
        self.process.terminate()
        self.process.wait(30)

    def output(self):
        return os.pread(self.log.fileno(), 10**7, 0).decode()

    def workers(self):
        pid = self.process.pid
        return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]

    __enter__ = start

    def __exit__(self, *_):
        self.stop()


def ask(url, **request):
    body, headers = json.dumps(request).encode(), {"Content-Type": "application/json"}
    with direct.open(urllib.request.Request(f"{url}/exchange", body, headers), timeout=120) as reply:
        return json.load(reply)
