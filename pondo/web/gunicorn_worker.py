"""gunicorn's threaded worker, with a watch on slow clients. gunicorn has no hook before the headers."""

import socket
import threading
from typing import Any

from gunicorn.workers.gthread import ThreadWorker

from pondo.web import slow_clients

STACK_BYTES = 2 * 1024**2  # the usual 8 MB for each of a hundred threads would count against a memory cap


class Worker(ThreadWorker):
    """The `worker_class` of `serving.gunicorn_options`."""

    def init_process(self) -> None:
        threading.stack_size(STACK_BYTES)
        super().init_process()

    def handle(self, connection: Any) -> Any:
        with slow_clients.watching(lambda: connection.sock):
            stays_open = super().handle(connection)
        if not stays_open:  # or gunicorn's one accepting thread would wait for the client to close its end
            slow_clients.shut(connection.sock, socket.SHUT_RD)
        return stays_open
