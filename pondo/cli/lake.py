"""pondo lake"""

import click

from pondo.files.lakes import DEFAULT_LAKE, lake_text, load_lake
from pondo.files.reference import reference


@click.command()
@click.argument("name", default=DEFAULT_LAKE)
@click.option(
    "--reference", "as_reference", is_flag=True, help="Print every key that a lake file can have instead."
)
def lake(name: str, as_reference: bool) -> None:
    """Print a bundled lake, or a lake file once it is checked, as commented TOML."""
    # Bytes, so that a redirected file is UTF-8 on every system.
    click.echo((reference() if as_reference else lake_text(load_lake(name))).encode(), nl=False)
