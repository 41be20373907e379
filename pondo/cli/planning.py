"""What the commands that find or compare plans share."""

import click

from pondo.charts.headline import trust
from pondo.fitting.trust import verdict
from pondo.model.lake import Lake

lasting_option = click.option(
    "--lasting/--no-lasting",
    default=True,
    show_default=True,
    help="Whether the ten years after the horizon must meet the goal too.",
)


def print_finding(lake: Lake, finding: str) -> None:
    """With how far the lake can be trusted, as under a page's headline."""
    click.echo("\n".join([finding, str(verdict(lake)), *trust(lake), ""]))
