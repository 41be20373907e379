"""pondo map"""

from typing import Any

import click

from pondo.charts.fate import fate_of
from pondo.charts.headline import quoted_chance
from pondo.charts.naming import soon
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table
from pondo.decisions.tradeoffs import risk_map


@click.command("map")
@click.argument("x")
@click.argument("y")
@options.lake_option
@options.scenario_option
@options.within_option
@options.sampling_options
@json_option
def map(x: str, y: str, lake: str, scenario: str | None, as_json: bool, **sampling: Any) -> None:
    """The chance of collapse over two levers; or of recovery, if the prey start collapsed.

    A lever is fishing or fishing.PREDATOR (times the baseline), fishing.PREDATOR.GEAR (F),
    stocked_fry, prey_harvest or removals.PREDATOR.
    """
    case = options.case_of(lake, scenario, **sampling)
    risks = risk_map(case.lake, case.scenario, x=x, y=y, **sampling)
    fate = fate_of(case.lake)
    if as_json:
        grid = {"x": risks.columns.tolist(), "y": risks.index.tolist(), "risk": risks.to_numpy().tolist()}
        print_json(
            options.provenance(case) | {"x_lever": x, "y_lever": y, "risk_of": fate.bad_outcome} | grid
        )
        return
    table = risks.iloc[::-2, ::2].map(lambda risk: quoted_chance(case, risk).removeprefix("about "))
    click.echo(f"The chance of {fate.noun} {soon(case.within)}. Across: {x}")
    print_table(table.rename(index="{:,.8g}".format, columns="{:,.8g}".format).reset_index())
