"""What stands between the network and the app: password, limits, headers and plain errors."""

import hmac
import logging
from itertools import accumulate
from typing import Any

import orjson
from dash import Dash
from flask import Response, g, request
from werkzeug.exceptions import (
    BadRequest,
    HTTPException,
    NotFound,
    RequestEntityTooLarge,
    UnsupportedMediaType,
)

from pondo.web import slow_clients
from pondo.web.settings import Settings

log = logging.getLogger("pondo")

MOST_BODY_BYTES = 16_000_000
MOST_JSON_VALUES = 100_000
MOST_JSON_DEPTH = 50
NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def guard(app: Dash, settings: Settings) -> None:
    """Puts every route of the app behind the guard, those added later too."""
    server = app.server
    server.config.update(MAX_CONTENT_LENGTH=MOST_BODY_BYTES, COMPRESS_LEVEL=3)
    health_paths = {"/healthz", f"{settings.url_prefix}healthz"}
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    def admit() -> Response | None:
        slow_clients.stop_waiting()
        if request.path in health_paths and request.method in ("GET", "HEAD"):
            return _plain("ok", 200)
        if settings.password and not _knows(settings.password):
            return _plain(
                "This pondo needs its password.",
                401,
                {"WWW-Authenticate": 'Basic realm="pondo", charset="UTF-8"'},
            )
        if request.method in ("POST", "PUT", "PATCH"):
            if request.url_rule is None:
                raise NotFound
            g.body, g.body_bytes = slow_clients.receive(request.stream)
            request.stream = g.body
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, admit)

    @server.teardown_request
    def release(_: BaseException | None) -> None:
        if "body" in g:
            g.body.close()
        slow_clients.await_answer_taken()

    @server.after_request
    def add_headers(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["X-Frame-Options"] = "DENY"
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["Cross-Origin-Opener-Policy"] = "same-origin"
        return response

    @server.errorhandler(Exception)
    def refuse(error: Exception) -> Response | HTTPException:
        if isinstance(error, RequestEntityTooLarge):
            return _plain(f"The request is larger than the limit of {MOST_BODY_BYTES // 10**6} MB.", 413)
        if isinstance(error, HTTPException):
            if not error.code or error.code < 400:
                return error
            headers = {name: value for name, value in error.get_headers() if name != "Content-Type"}
            return _plain(error.description or error.name, error.code, headers)
        log.error("A request failed", exc_info=error)
        return _plain("pondo could not answer this request.", 500)


def _plain(text: str, status: int, headers: dict[str, str] | None = None) -> Response:
    return Response(text, status, headers, mimetype="text/plain")


def _knows(password: str) -> bool:
    given = request.authorization.password if request.authorization else None
    return hmac.compare_digest((given or "").encode(), password.encode())


def json_body(keep: bool = False) -> Any:
    """The request's JSON, unless it would cost too much to parse. With `keep`, Dash can read it again."""
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise UnsupportedMediaType("Compressed requests are not accepted.")
    raw = request.get_data(cache=keep)
    _check_structure(raw)
    try:
        return orjson.loads(raw)
    except orjson.JSONDecodeError:
        raise BadRequest("The request is not valid JSON.") from None


def _check_structure(raw: bytes) -> None:
    """Parsing costs up to 30 times the size of a body of tiny values. Text is cheap, so it is not counted."""
    unescaped = raw.replace(b"\\\\", b"").replace(b'\\"', b"")
    if unescaped.count(b'"') > 2 * MOST_JSON_VALUES:
        raise BadRequest("The request has too many values.")
    structure = b"".join(unescaped.split(b'"')[::2])
    if structure.count(b",") > MOST_JSON_VALUES:
        raise BadRequest("The request has too many values.")
    brackets = structure.translate(None, NOT_BRACKETS)
    depths = accumulate(1 if bracket in b"[{" else -1 for bracket in brackets)
    if len(brackets) > 2 * MOST_JSON_VALUES or max(depths, default=0) > MOST_JSON_DEPTH:
        raise BadRequest("The request is nested too deeply, or has too many parts.")
