"""pondo survey"""

from typing import Any

import click

from pondo.cli import options
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import lake_text, load_lake, save_lake
from pondo.fitting.numbers_at_age import numbers_at_age
from pondo.fitting.restart import start_from_survey
from pondo.model.errors import InputError, quoted
from pondo.tables.text import read_bytes


def _pairs(option: str, given: tuple[str, ...]) -> dict[str, Any]:
    for pair in given:
        if "=" not in pair:
            raise InputError(f"{option}: {quoted(pair)} is not allowed; use NAME=VALUE")
    pairs = dict(pair.split("=", 1) for pair in given)
    if len(pairs) < len(given):
        raise InputError(f"{option}: a name is given twice; give each once")
    return pairs


def _ages(path: str) -> dict[int, float]:
    content = read_bytes(path, MOST_TOML_BYTES)
    try:
        return numbers_at_age(content)
    except InputError as error:
        raise error.within(path) from None


@click.command()
@click.argument("start_year", type=int)
@click.option("--abundance", multiple=True, metavar="PREDATOR=FISH")
@click.option(
    "--ages", multiple=True, metavar="PREDATOR=FILE", help="A table with a column of ages and one of fish."
)
@click.option("--prey-biomass", metavar="TONNES")
@click.option(
    "--prey-level", metavar="SHARE", help="Of usual, such as 0.3 or 30%, where tonnes are not known."
)
@click.option("--catch", multiple=True, metavar="PREDATOR.GEAR=FISH", help="A year's catch, to solve F from.")
@click.option("--output", "-o", metavar="FILE", help="The lake file to write.  [default: print it]")
@options.lake_option
def survey(start_year: int, output: str | None, lake: str, **given: Any) -> None:
    """Start a lake again from a survey at the end of START_YEAR."""
    catches: dict[str, dict[str, float]] = {}
    for fleet, fish in _pairs("--catch", given["catch"]).items():
        name, _, gear = fleet.partition(".")
        catches.setdefault(name, {})[gear] = fish
    surveyed = start_from_survey(
        load_lake(lake),
        start_year,
        abundance=_pairs("--abundance", given["abundance"]),
        numbers_at_age={name: _ages(path) for name, path in _pairs("--ages", given["ages"]).items()},
        prey_biomass=given["prey_biomass"],
        prey_level=given["prey_level"],
        catches=catches,
    )
    if output:
        save_lake(surveyed, output)
    else:
        click.echo(lake_text(surveyed).encode(), nl=False)
