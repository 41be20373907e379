"""pondo cheapest"""

import sys
from dataclasses import fields
from typing import Any

import click
import pandas as pd

from pondo.charts import cheapest as words
from pondo.charts.naming import plan_name
from pondo.charts.words import dollars, percent
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.decisions.cheapest import cheapest as cheapest_plan
from pondo.decisions.dials import STOCKING, USUAL_BOUNDS
from pondo.decisions.frontier import efficient, frontier
from pondo.files.scenarios import save_scenario
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario


@click.command()
@click.option(
    "--risk", type=float, default=0.2, show_default=True, help="The acceptable chance, from 0 to 1."
)
@options.within_option
@click.option(
    "--bounds",
    multiple=True,
    metavar="[LEVER=]LOW:HIGH",
    help="Multiples of the baseline; repeatable.  [default: {:g}:{:g}]".format(*USUAL_BOUNDS),
)
@click.option("--hold", multiple=True, metavar="LEVER", help="Keep this lever as it is; repeatable.")
@click.option("--bycatch", multiple=True, metavar="SPECIES=FISH", help="The most killed a year; repeatable.")
@click.option("--discount", type=float, default=0.0, help="A yearly rate, such as 0.03.  [default: none]")
@click.option("--phases", type=int, default=1, show_default=True, help="2 starts hard and then eases.")
@click.option("--frontier", "with_frontier", is_flag=True, help="Also list the least cost of each risk.")
@click.option("--output", "-o", metavar="FILE", help="Save the answer as a scenario file.")
@options.lake_option
@options.scenario_option
@options.sampling_options
@json_option
def cheapest(
    lake: str, scenario: str | None, output: str | None, as_json: bool, with_frontier: bool, **goal: Any
) -> None:
    """Find the cheapest fishing and stocking that keep the chance of collapse down.

    A lever is stocking, a gear, a predator or predator.gear.
    """
    case = options.case_of(
        lake, scenario, **{key: goal[key] for key in ("within", "runs", "seed", "uncertainty")}
    )
    goal |= {"bounds": _bounds(case.lake, goal["bounds"]), "bycatch": _caps(goal["bycatch"])}
    if case.scenario.phases:
        warn("the scenario's phases are dropped, since the search sets its own.")
    answer = cheapest_plan(case.lake, case.scenario, progress=_show_progress, **goal)
    if output:
        save_scenario(answer.scenario, output, case.lake)
    limits = {key: goal[key] for key in ("bounds", "hold", "bycatch", "discount")}
    rows = list(efficient([frontier(case, **limits)]).itertuples()) if with_frontier else []
    finding, notes = words.finding(case.lake, answer), words.notes(case.lake, answer)
    if as_json:
        if not answer.reachable:
            warn(finding)
        found = {one.name: _plain(getattr(answer, one.name)) for one in fields(answer) if one.repr}
        points = [{"risk": row.risk, "cost": row.cost, "scenario": _plain(row.scenario)} for row in rows]
        found |= {"notes": notes} | ({"frontier": points} if with_frontier else {})
        print_json(options.provenance(case) | {"years": answer.within} | found)
        return
    click.echo(f"{finding}\n{words.check_sentence(answer)}\n")
    print_table(words.plan_table(case.lake, answer))
    click.echo("".join(f"\n- {note}" for note in notes))
    if rows:
        click.echo()
        table = [[percent(row.risk), dollars(row.cost), plan_name(case.lake, row.scenario)] for row in rows]
        print_table(pd.DataFrame(table, columns=["Risk", "Least cost", "Steady plan"]))


def _plain(value: Any) -> Any:
    return value.model_dump() if isinstance(value, Scenario) else value


def _show_progress(done: float) -> None:
    if sys.stderr.isatty():
        click.echo(f"\rSearching: {done:.0%}", err=True, nl=done == 1)
    else:
        click.echo(f"Searching: {done:.0%}", err=True)


def _bounds(lake: Lake, given: tuple[str, ...]) -> dict[str, Any]:
    """Those for all levers come first, so that a named lever's own replace them."""
    bounds: dict[str, Any] = {}
    for text in sorted(given, key=lambda text: "=" in text):
        lever, _, ends = text.rpartition("=")
        if ends.count(":") != 1:
            raise InputError(f"--bounds: {quoted(text)} is not allowed; write it as 0:3 or {STOCKING}=1:2")
        levers = [lever] if lever else [*map(".".join, lake.baseline.fleets), STOCKING]
        bounds |= dict.fromkeys(levers, tuple(ends.split(":")))
    return bounds


def _caps(given: tuple[str, ...]) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise InputError(f"--bycatch: {quoted(text)} is not allowed; write it as SPECIES=FISH")
    return dict(text.split("=", 1) for text in given)
