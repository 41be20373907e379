"""Runs the app under gunicorn, or under waitress where there is no gunicorn."""

import errno
import gc
import logging
import os
import socket
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from flask import Flask, request

from pondo.model.errors import InputError
from pondo.model.threads import pool
from pondo.web.lanes import REQUEST_THREADS
from pondo.web.settings import Settings


def warm_server(settings: Settings | None = None) -> Flask:
    """The app for a host, with every page ready: nothing answers, /healthz included, until they are."""
    from pondo.files.lakes import bundled_lakes
    from pondo.files.studies import study_checks
    from pondo.web.pages import PAGES

    server = _server(settings)
    for lake in bundled_lakes():  # a fitted lake needs a kernel of its own
        _draw_first_page(form={"lake": lake})
    study_checks()
    for listing in PAGES:
        listing.load()
    return server


def quick_server(settings: Settings) -> Flask:
    """The app for a laptop: the model loads while the browser does, and other pages when they are opened."""
    gc.disable()  # imports make little garbage, and looking for it takes a tenth of the start
    server = _server(settings, compress=settings.host != "127.0.0.1")  # on one machine it only costs time

    @server.before_request
    def await_pandas() -> None:
        """Dash's JSON encoder fails on components if it finds pandas half imported by another thread."""
        if request.path.endswith("_dash-layout"):
            import_module("pandas")

    pool("sliders", 1).submit(import_module, "pandas")
    pool("sliders", 1).submit(_draw_first_page).add_done_callback(lambda _: gc.enable())
    return server


def _server(settings: Settings | None, compress: bool = True) -> Flask:
    from pondo.web.app import create_app

    logging.basicConfig(stream=sys.stdout, format="[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s")
    # A slider's answer takes the GIL back after every kernel. Beside an upload, it waits this long.
    sys.setswitchinterval(0.0005)
    return create_app(settings, compress).server


def _draw_first_page(**asked: Any) -> None:
    from pondo.web.exchange import respond

    respond(asked)


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    return {
        "bind": f"{_bracketed(settings.host)}:{settings.port}",
        "workers": settings.workers,
        "worker_class": "gthread",
        "threads": REQUEST_THREADS,
        # A replacement worker then starts warm. macOS system libraries are not safe to use across a fork.
        "preload_app": sys.platform != "darwin",
        "timeout": 120,
        "graceful_timeout": 5,
        "control_socket_disable": True,
        "accesslog": "-",
        "access_log_format": '%(h)s "%(m)s %(U)s" %(s)s %(B)s %(M)sms',
        "logconfig_dict": _LOG_TO_STDOUT,
    }


_LOG_TO_STDOUT = {
    "root": {"level": "WARNING", "handlers": ["console"]},
    "loggers": {
        name: {"level": "INFO", "handlers": ["console"], "propagate": False}
        for name in ("gunicorn.error", "gunicorn.access")
    },
}


def address(settings: Settings) -> str:
    host = "127.0.0.1" if settings.host == "0.0.0.0" else _bracketed(settings.host)
    return f"http://{host}:{settings.port}{settings.url_prefix}"


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def check_port(settings: Settings) -> None:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        socket.create_server((settings.host, settings.port), family=family).close()
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {settings.port} is already in use. If that is pondo, it is at {address(settings)}. "
                f"Otherwise choose another port: pondo serve --port {settings.port % 65535 + 1}"
            ) from None
        raise InputError(
            f"Cannot listen on {settings.host}, port {settings.port}: {error.strerror}"
        ) from None


def run(settings: Settings) -> None:
    if os.name == "nt" or find_spec("gunicorn") is None:
        from waitress import serve

        from pondo.web.guard import MOST_BODY_BYTES

        limits = {"threads": REQUEST_THREADS, "max_request_body_size": MOST_BODY_BYTES}
        limits["channel_request_lookahead"] = 1  # or it would not notice that a browser has left
        serve(quick_server(settings), host=settings.host, port=settings.port, **limits)
        return

    from gunicorn.app.base import BaseApplication

    class Gunicorn(BaseApplication):
        def load_config(self) -> None:
            quiet: dict[str, Any] = {"accesslog": None, "logconfig_dict": {}, "loglevel": "warning"}
            for name, value in (gunicorn_options(settings) | quiet | {"preload_app": False}).items():
                self.cfg.set(name, value)

        def load(self) -> Flask:
            return quick_server(settings)

    Gunicorn().run()
