"""The Dash app: a fixed frame, and the callbacks that tell the page's script what the user did."""

from typing import Any
from urllib.parse import quote

from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from pondo.files.bundled import bundled
from pondo.web.guard import guard
from pondo.web.pages import PAGES
from pondo.web.routes import PLOTLY_JS, add_routes
from pondo.web.settings import Settings

# The icon is inline, or the browser would fetch it again each time a slider changes the address.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="data:image/svg+xml,ICON">
<script id="plotly" src="PLOTLY" async fetchpriority="high"></script>{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(settings: Settings | None = None, compress: bool = True) -> Dash:
    """The dashboard, as an ordinary Dash app whose `.server` is its WSGI application.

    `settings` default to those in the environment. `compress` gzips the answers.
    """
    for listing in PAGES:  # Dash takes up the modules' callbacks once, at its first request
        listing.load()
    settings = settings or Settings.from_environment()
    icon = quote((bundled("assets") / "icon.svg").read_text())
    app = Dash(
        __name__,
        title="pondo",
        update_title=None,
        assets_folder=str(bundled("assets")),
        index_string=INDEX.replace("PLOTLY", settings.url_prefix + PLOTLY_JS).replace("ICON", icon),
        url_base_pathname=settings.url_prefix,
        suppress_callback_exceptions=True,
        serve_locally=True,
        compress=compress,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
    )
    app.layout = _frame(settings.url_prefix)

    def to_script(function: str, *links: Input | Output, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("pondo", function), *links, prevent_initial_call=not at_start
        )

    to_script("start", Input("prefix", "data"), at_start=True)
    # Not the sliders, which events.js watches itself: a callback for each of their moves slows a drag.
    to_script("changed", *(Input({"field": ALL, "as": kind}, "value") for kind in ("menu", "area")))
    to_script("uploaded", Input({"upload": ALL, "label": ALL, "most_bytes": ALL, "keep": ALL}, "contents"))
    to_script("deliver", Output({"holder": ALL}, "children"), Input("deliveries", "data"))
    guard(app, settings)
    add_routes(app, settings.url_prefix, compress)
    return app


def _frame(prefix: str) -> html.Div:
    side: dict[str, Any] = {"aria-label": "Settings"}
    return html.Div(
        [
            html.Header(id="header"),
            html.Div(id="banner", role="status"),
            html.Div(
                [
                    html.Aside(id="controls", **side),
                    html.Main(id="results"),
                ],
                id="page",
            ),
            dcc.Store(id="deliveries"),
            dcc.Store(id="prefix", data=prefix),
        ]
    )
