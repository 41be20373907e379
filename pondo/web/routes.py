"""The routes that pondo adds to Dash's: the exchange, and plotly.js."""

import gzip
import re
from collections.abc import Callable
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


def add_routes(server: Flask, prefix: str, compress: bool) -> None:
    @server.post(f"{prefix}exchange")
    def exchange() -> Response:
        is_guess = "ahead" in request.args
        try:
            return Response(_answer(prefix, json_body, is_guess), mimetype="application/json")
        except ServiceUnavailable:
            if is_guess:
                return Response(status=204)
            raise

    @server.before_request
    def other_posts() -> Response | None:
        """Dash has no callback on the server, so no body is ever handed to it."""
        if request.method != "POST" or request.endpoint == "exchange":
            return None
        if request.path != f"{prefix}_dash-update-component":
            raise NotFound
        return jsonify(multi=True, response={"reply": {"data": _answer(prefix, _version_1_request)}})

    @server.get(f"{prefix}{PLOTLY_JS}")
    def plotly_js() -> Response:
        headers = {"Cache-Control": "max-age=31536000, immutable", "Vary": "Accept-Encoding"}
        if compress and "gzip" in request.accept_encodings:
            return Response(_zipped_plotly(), 200, headers | {"Content-Encoding": "gzip"}, "text/javascript")
        return Response(quick_plotly(), 200, headers, "text/javascript")


def quick_plotly() -> bytes:
    """plotly.js, with its two outer functions in a form that browsers compile at first sight.

    As arrows, each makes them parse all 5 MB once more. Any other wrapper is left as it is.
    """
    script = (files("plotly") / "package_data/plotly.min.js").read_bytes()
    arrows = rb'\(\s*function\(root, factory\).*?"use strict";var Plotly=\(\(\)=>\{'
    functions = b'(run=>run())((function(){"use strict";var Plotly=(function(){'
    return re.sub(arrows, functions, script[:1000], count=1, flags=re.DOTALL) + script[1000:]


@cache
def _zipped_plotly() -> bytes:
    return gzip.compress(quick_plotly(), 2)


def _answer(prefix: str, read: Callable[[], Any], is_guess: bool = False) -> str:
    """A guess at the user's next move must delay nobody, so it gives way to any other request."""
    environ = request.environ
    is_large = request.content_length is None or request.content_length > LARGE_BYTES

    def is_awaited() -> bool:
        return lanes.is_connected(environ) and not (is_guess and lanes.requests_in_hand() > 1)

    try:
        if is_guess and lanes.requests_in_hand():
            raise lanes.busy()
        with lanes.room_for_large_body() if is_large else nullcontext():
            data = read()
            if not isinstance(data, dict):
                raise BadRequest("The request is not one that the page sends.")
            lane = "jobs" if data.get("job") else "files" if is_large or data.get("files") else "sliders"
            return lanes.in_turn(lane, partial(_respond, data, prefix), is_awaited)
    except ServiceUnavailable:
        while request.stream.read(LARGE_BYTES):  # a browser that is still sending would not hear the refusal
            pass
        raise


def _respond(data: Any, prefix: str) -> str:
    from pondo.web.exchange import respond  # loads the model, which serving the page's scripts must not await

    return respond(data, prefix).json()


def _version_1_request() -> Any:
    match json_body():
        case {"output": "reply.data", "inputs": [{"id": "request", "value": data}]}:
            return data
    return None
