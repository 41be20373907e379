"""The exchange and plotly.js, which pondo adds to Dash's routes, and the queueing of Dash's callbacks."""

import gzip
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial
from typing import Any

import plotly
from dash import Dash
from flask import Response, g, jsonify, request
from plotly.offline import get_plotlyjs
from werkzeug.exceptions import BadRequest

from pondo.model.memory import forget_inputs
from pondo.web import allocator, queues
from pondo.web.exchange import respond
from pondo.web.guard import json_body

PLOTLY_JS = f"plotly-{plotly.__version__}.js"
HUGE_BYTES = 6_000_000  # a table of this size needs the memory that the cached draws have
LARGE_BYTES = 1_000_000
NOT_OURS = "The request is not one that the page sends."


def add_routes(app: Dash, prefix: str, compress: bool) -> None:
    """Adds the routes under `prefix`. With `compress`, plotly.js is sent gzipped to whoever takes that."""
    server = app.server
    callbacks_endpoint, _ = server.url_map.bind("").match(f"{prefix}_dash-update-component", "POST")
    run_callback = server.view_functions[callbacks_endpoint]

    @server.post(f"{prefix}exchange")
    def exchange() -> Response:
        return _in_turn(lambda data: Response(respond(data, prefix).json(), mimetype="application/json"))

    def callback(data: dict[str, Any]) -> Any:
        match data:
            case {"output": str(output)} if output in app.callback_map:
                return run_callback()
            case {"output": "reply.data", "inputs": [{"id": "request", "value": dict(asked)}]}:  # pondo 1.0
                return jsonify(multi=True, response={"reply": {"data": respond(asked, prefix).json()}})
        raise BadRequest(NOT_OURS)

    server.view_functions[callbacks_endpoint] = lambda: _in_turn(callback, keep_body=True)

    @server.get(f"{prefix}{PLOTLY_JS}")
    def plotly_js() -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if compress and "gzip" in request.accept_encodings:
            return Response(_zipped_plotly(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
        return Response(get_plotlyjs(), 200, headers, "text/javascript")


@cache
def _zipped_plotly() -> bytes:
    return gzip.compress(get_plotlyjs().encode(), 2)


def _in_turn(answer: Callable[[dict[str, Any]], Any], keep_body: bool = False) -> Any:
    """`answer(the request's JSON)`, once the request has come to the head of its queue."""
    is_large = g.body_bytes > LARGE_BYTES
    with queues.room_for_large_body() if is_large else nullcontext():
        if g.body_bytes > HUGE_BYTES:
            forget_inputs()
            allocator.return_spare()
        data = json_body(keep_body)
        if not isinstance(data, dict):
            raise BadRequest(NOT_OURS)
        if data.get("job"):
            queue = "jobs"
        elif is_large or data.get("files"):
            queue = "files"
        else:
            queue = "sliders"
        is_awaited = partial(queues.is_connected, request.environ)
        return queues.in_turn(queue, partial(answer, data), is_awaited)
