"""pondo sensitivity"""

from typing import Any

import click

from pondo.charts.words import percent, rounded
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table
from pondo.decisions.sensitivity import sensitivity as swings


@click.command()
@options.lake_option
@options.scenario_option
@options.within_option
@options.runs_option()
@options.seed_option
@json_option
def sensitivity(as_json: bool, **chosen: Any) -> None:
    """Show which inputs move the chance of collapse most."""
    case = options.case_of(**chosen)
    table = swings(
        case.lake, case.scenario, within=case.within, runs=case.sampling.runs, seed=case.sampling.seed
    )
    if as_json:
        print_json(options.provenance(case) | {"inputs": table.to_dict("records")})
        return
    numbers = {
        column: table[column].map(lambda value: rounded(value, 4)) for column in ("value", "low", "high")
    }
    chances = {column: table[column].map(percent) for column in ("risk", "risk_at_low", "risk_at_high")}
    print_table(table.assign(**numbers, **chances))
