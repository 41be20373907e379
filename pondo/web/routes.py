"""The routes that pondo adds to Dash's: the exchange, and plotly.js."""

import gzip
from contextlib import nullcontext
from functools import cache, partial
from importlib.resources import files
from typing import Any

import plotly
from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import BadRequest, NotFound, ServiceUnavailable

from pondo.web import lanes
from pondo.web.guard import json_body

PLOTLY_JS = f"plotly-{plotly.__version__}.js"
LARGE_BYTES = 1_000_000


def add_routes(server: Flask, prefix: str) -> None:
    @server.post(f"{prefix}exchange")
    def exchange() -> Response:
        if "ahead" in request.args and not lanes.are_idle():  # a guess at the next move must delay nobody
            request.get_data()
            return Response(status=204)
        return Response(_answer(prefix), mimetype="application/json")

    @server.before_request
    def other_posts() -> Response | None:
        """Dash has no callback on the server, so no body is ever handed to it."""
        if request.method != "POST" or request.endpoint == "exchange":
            return None
        if request.path != f"{prefix}_dash-update-component":
            raise NotFound
        return jsonify(multi=True, response={"reply": {"data": _answer(prefix, is_version_1=True)}})

    @server.get(f"{prefix}{PLOTLY_JS}")
    def plotly_js() -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if "gzip" in request.accept_encodings:
            return Response(_plotly_js(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
        return Response(gzip.decompress(_plotly_js()), 200, headers, "text/javascript")


@cache
def _plotly_js() -> bytes:
    return gzip.compress((files("plotly") / "package_data/plotly.min.js").read_bytes(), 2)


def _answer(prefix: str, is_version_1: bool = False) -> str:
    is_awaited = partial(lanes.is_connected, request.environ)
    is_large = request.content_length is None or request.content_length > LARGE_BYTES
    try:
        with lanes.room_for_large_body() if is_large else nullcontext():
            data = _unwrapped(json_body()) if is_version_1 else json_body()
            if not isinstance(data, dict):
                raise BadRequest("The request is not one that the page sends.")
            lane = "jobs" if data.get("job") else "files" if is_large or data.get("files") else "sliders"
            return lanes.in_turn(lane, partial(answer, data, prefix, is_awaited), is_awaited)
    except ServiceUnavailable:
        while request.stream.read(LARGE_BYTES):  # a browser that is still sending would not hear the refusal
            pass
        raise


def answer(*arguments: Any) -> str:
    from pondo.web.exchange import respond  # loads the model, which serving the page's scripts must not await

    return respond(*arguments).json()


def _unwrapped(body: Any) -> Any:
    """The request in what version 1's page posts."""
    match body:
        case {"output": "reply.data", "inputs": [{"id": "request", "value": data}]}:
            return data
    return None
