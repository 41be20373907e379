"""pondo sensitivity"""

from typing import Any

import click

from pondo.charts.fate import fate_of, shown_unit
from pondo.charts.headline import quoted_chance
from pondo.charts.naming import soon
from pondo.charts.words import rounded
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
    """Show which inputs move the chance of collapse, or of recovery, most."""
    case = options.case_of(**chosen)
    table = swings(
        case.lake, case.scenario, within=case.within, runs=case.sampling.runs, seed=case.sampling.seed
    )
    risk_of = {"risk_of": fate_of(case.lake).bad_outcome}
    if as_json:
        print_json(options.provenance(case) | risk_of | {"inputs": table.to_dict("records")})
        return
    numbers = {
        column: table[column].map(lambda value: rounded(value, 4)) for column in ("value", "low", "high")
    }
    chances = {
        column.replace("risk", "chance"): [quoted_chance(case, risk) for risk in table.pop(column)]
        for column in ("risk", "risk_at_low", "risk_at_high")
    }
    click.echo(f"The chance of {fate_of(case.lake).noun} {soon(case.within)}")
    print_table(table.assign(unit=[shown_unit(case.lake, unit) for unit in table.unit], **numbers, **chances))
