"""pondo serve"""

import socket
import threading
import time
import webbrowser

import click

from pondo.web import serving
from pondo.web.settings import Settings


@click.command()
@click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
@click.option("--port", type=int, help="[default: 8050]")
@click.option("--open", "open_browser", is_flag=True, help="Open the dashboard in a browser as it starts.")
def serve(host: str | None = None, port: int | None = None, open_browser: bool = False) -> None:
    """Serve the dashboard."""
    settings = Settings.from_environment({"host": host, "port": port})
    serving.check_port(settings)
    click.echo(f"pondo is starting at {serving.address(settings)} (Ctrl+C stops it)")
    if open_browser:
        threading.Thread(target=_open_when_listening, args=(settings,), daemon=True).start()
    serving.run(settings)


def _open_when_listening(settings: Settings) -> None:
    for _ in range(2400):
        try:
            socket.create_connection((settings.host, settings.port), timeout=1).close()
        except OSError:
            time.sleep(0.05)
        else:
            webbrowser.open(serving.address(settings))
            return
