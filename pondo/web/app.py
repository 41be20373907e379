"""The Dash app: a fixed frame, and the callbacks that connect it to the exchange."""

from typing import Any
from urllib.parse import quote

from dash import ALL, ClientsideFunction, Dash, Input, Output, dcc, html

from pondo.files.bundled import bundled
from pondo.model.threads import pool
from pondo.web.exchange import respond
from pondo.web.guard import guard
from pondo.web.settings import Settings

# The icon is inline, or the browser would fetch it again each time a slider changes the address.
INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="data:image/svg+xml,ICON">{%css%}</head>
<body>{%app_entry%}{%config%}{%scripts%}{%renderer%}</body>
</html>"""


def create_app(settings: Settings | None = None) -> Dash:
    settings = settings or Settings.from_environment()
    app = Dash(
        __name__,
        title="pondo",
        update_title=None,
        assets_folder=str(bundled("assets")),
        index_string=INDEX.replace("ICON", quote((bundled("assets") / "icon.svg").read_text())),
        url_base_pathname=settings.url_prefix,
        suppress_callback_exceptions=True,
        serve_locally=True,
        compress=True,
        enable_mcp=False,
        shared_storage=None,
        add_log_handler=False,
    )
    app.layout = _frame(settings.url_prefix)

    @app.callback(
        Output("reply", "data"),
        Input("request", "data"),
        prevent_initial_call=True,
    )
    def answer(request: Any) -> str:
        # A sweep already fills the cores, so requests take turns in one thread, which also bounds the
        # worker's memory. Those that carry a file may be slow to read, and get a queue of their own.
        lane = "files" if isinstance(request, dict) and request.get("files") else "sliders"
        return pool(lane, 1).submit(respond, request, settings.url_prefix).result()

    def to_script(function: str, *inputs: Input, at_start: bool = False) -> None:
        app.clientside_callback(
            ClientsideFunction("pondo", function), *inputs, prevent_initial_call=not at_start
        )

    to_script("start", Input("prefix", "data"), at_start=True)
    to_script("replied", Input("reply", "data"))
    to_script("changed", Input({"field": ALL, "as": ALL}, "value"))
    to_script("uploaded", Input({"upload": ALL, "most_bytes": ALL, "keep": ALL}, "contents"))
    to_script("clicked", Input({"chart": ALL}, "clickData"))
    guard(app, settings)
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
                    html.Main(html.P("Starting the model…", className="note"), id="results"),
                ],
                id="page",
            ),
            dcc.Store(id="prefix", data=prefix),
            *(dcc.Store(id=name) for name in ("request", "reply")),
        ]
    )
