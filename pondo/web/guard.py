"""What stands between the network and the app: password, limits, headers and plain errors."""

import hmac
import logging
from typing import Any

import orjson
from dash import Dash
from flask import Response, request
from werkzeug.exceptions import BadRequest, HTTPException, RequestEntityTooLarge, UnsupportedMediaType

from pondo.web.settings import Settings

log = logging.getLogger("pondo")

MOST_BODY_BYTES = 16_000_000
MOST_JSON_VALUES = 100_000


def guard(app: Dash, settings: Settings) -> None:
    server = app.server
    server.config.update(MAX_CONTENT_LENGTH=MOST_BODY_BYTES, COMPRESS_LEVEL=3)
    health_paths = {"/healthz", f"{settings.url_prefix}healthz"}
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(app.csp_hashes())}; "
        "style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    )

    def admit() -> Response | None:
        if request.path in health_paths and request.method in ("GET", "HEAD"):
            return _plain("ok", 200)
        if settings.password and not _knows(settings.password):
            return _plain(
                "This pondo needs its password.",
                401,
                {"WWW-Authenticate": 'Basic realm="pondo", charset="UTF-8"'},
            )
        return None

    server.before_request_funcs.setdefault(None, []).insert(0, admit)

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


def json_body() -> Any:
    """The request's JSON, unless it would cost too much to parse."""
    if request.headers.get("Content-Encoding", "identity") != "identity":
        raise UnsupportedMediaType("Compressed requests are not accepted.")
    raw = request.get_data(cache=False)
    if len(raw) >= MOST_BODY_BYTES:  # a body sent in chunks is cut off at the limit, not refused
        raise RequestEntityTooLarge
    # Parsing costs up to 30 times the size of a body of tiny values. Text is cheap, so it is not counted.
    bare = raw.replace(b"\\\\", b"").replace(b'\\"', b"")
    if bare.count(b'"') > 2 * MOST_JSON_VALUES:
        raise BadRequest("The request has too many values.")
    structure = b"".join(bare.split(b'"')[::2])
    if structure.count(b"[") + structure.count(b"{") > 200:
        raise BadRequest("The request is nested too deeply, or has too many parts.")
    if structure.count(b",") > MOST_JSON_VALUES:
        raise BadRequest("The request has too many values.")
    try:
        return orjson.loads(raw)
    except orjson.JSONDecodeError:
        raise BadRequest("The request is not valid JSON.") from None
