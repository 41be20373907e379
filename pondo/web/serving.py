"""Runs the app under gunicorn, or under waitress where there is no gunicorn."""

import errno
import gc
import logging
import os
import socket
import sys
from importlib.util import find_spec
from typing import Any

from flask import Flask

from pondo.model.errors import InputError
from pondo.model.threads import pool
from pondo.web import allocator, kernels, slow_clients
from pondo.web.queues import REQUEST_THREADS
from pondo.web.settings import Settings


def warm_server(settings: Settings | None = None) -> Flask:
    """The app for a host, with every page ready: nothing answers, /healthz included, until they are."""
    kernels.copy_prebuilt()
    from pondo.files.lakes import bundled_lakes
    from pondo.files.studies import study_checks

    server = _server(settings)
    for lake in bundled_lakes():  # a fitted lake needs a kernel of its own
        _draw_first_page(form={"lake": lake})
    study_checks()
    allocator.return_spare()  # what compiling has left
    return server


def quick_server(settings: Settings) -> Flask:
    """The app for a laptop: the kernels load while the browser does."""
    gc.disable()  # imports make little garbage, and looking for it takes a tenth of the start
    server = _server(settings, compress=settings.host != "127.0.0.1")  # on one machine it only costs time
    pool("sliders", 1).submit(_draw_first_page).add_done_callback(lambda _: gc.enable())
    return server


def _server(settings: Settings | None, compress: bool = True) -> Flask:
    from pondo.model.draws import yearly_noise
    from pondo.model.memory import shrink_cache
    from pondo.web.app import create_app

    logging.basicConfig(stream=sys.stdout, format="[%(asctime)s] [%(process)d] [%(levelname)s] %(message)s")
    # A slider's answer takes the GIL back after every kernel. Beside an upload, it waits this long.
    sys.setswitchinterval(0.0005)
    shrink_cache(yearly_noise, 50)  # MB: the draws of the heaviest request allowed, or of six ordinary ones
    allocator.keep_lean()
    return create_app(settings, compress).server


def _draw_first_page(**asked: Any) -> None:
    from pondo.web.exchange import respond

    respond(asked)


def gunicorn_options(settings: Settings) -> dict[str, Any]:
    """gunicorn's settings by name, for its config file and for `run`."""
    return {
        "bind": f"{_bracketed(settings.host)}:{settings.port}",
        "workers": settings.workers,
        "worker_class": "pondo.web.gunicorn_worker.Worker",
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
    """Where a browser on this machine finds the app."""
    host = "127.0.0.1" if settings.host == "0.0.0.0" else _bracketed(settings.host)
    return f"http://{host}:{settings.port}{settings.url_prefix}"


def _bracketed(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def check_port(settings: Settings) -> None:
    """Raises InputError, with what to do, if the server could not listen."""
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
    """Serves until it is interrupted."""
    if os.name == "nt" or find_spec("gunicorn") is None:
        from waitress import serve

        from pondo.web.guard import MOST_BODY_BYTES

        serve(
            quick_server(settings),
            host=settings.host,
            port=settings.port,
            threads=REQUEST_THREADS - slow_clients.MOST_WAITS,
            max_request_body_size=MOST_BODY_BYTES,
            channel_request_lookahead=1,  # or it would not notice that a browser has left
            channel_timeout=slow_clients.CHUNK_SECONDS,
            cleanup_interval=1,
            connection_limit=500,  # Windows can watch 512 sockets
        )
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
