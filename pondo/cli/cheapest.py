"""pondo cheapest"""

import sys
from dataclasses import fields
from typing import Any

import click
import pandas as pd

from pondo.charts import cautions
from pondo.charts import cheapest as words
from pondo.charts.naming import plan_name
from pondo.charts.words import chance, dollars
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.cli.planning import lasting_option, print_finding
from pondo.decisions.answer import Cheapest
from pondo.decisions.cheapest import Terms
from pondo.decisions.cheapest import cheapest as cheapest_plan
from pondo.decisions.dials import STOCKING, bounded_together, dials_of
from pondo.decisions.frontier import efficient, frontier
from pondo.files.formats import write_bytes
from pondo.files.scenarios import scenario_text
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario


@click.command()
@click.option(
    "--risk", type=float, default=0.2, show_default=True, help="The acceptable chance, from 0 to 1."
)
@options.within_option
@lasting_option
@click.option(
    "--bounds",
    multiple=True,
    metavar="[LEVER=]LOW:HIGH",
    help="Multiples of the baseline; repeatable.  [default: the lake's limits, or 0:3]",
)
@click.option("--hold", multiple=True, metavar="LEVER", help="Keep this lever as it is; repeatable.")
@click.option("--bycatch", multiple=True, metavar="SPECIES=FISH", help="The most killed a year; repeatable.")
@click.option(
    "--floor", "floors", multiple=True, metavar="PREDATOR=FISH", help="The fewest to keep; repeatable."
)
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
    """Find the cheapest fishing, removals and stocking that keep the chance of collapse down.

    A lever is stocking, removals, a gear, a predator or predator.gear.
    """
    case = options.case_of(
        lake, scenario, **{key: goal[key] for key in ("within", "runs", "seed", "uncertainty")}
    )
    goal["bounds"] = _bounds(case.lake, goal["bounds"])
    goal["bycatch"], goal["floors"] = _fish("--bycatch", goal["bycatch"]), _fish("--floor", goal["floors"])
    if case.scenario.phases:
        warn("the scenario's phases are dropped, since the search sets its own.")
    answer = cheapest_plan(case.lake, case.scenario, progress=_show_progress, **goal)
    carried = cautions.to_carry(case.lake, answer)
    if output:
        write_bytes(output, scenario_text(case.lake, answer.scenario, carried).encode())
    rows = []
    if with_frontier:
        dials = dials_of(case.lake, case.scenario, goal["bounds"], goal["hold"])
        terms = Terms(dials, *(goal[key] for key in ("bycatch", "floors", "discount", "lasting")))
        rows = list(efficient([frontier(case, terms=terms)]).itertuples())
    if as_json:
        if not answer.reachable:
            warn(words.finding(case.lake, answer))
        found = {field.name: _plain(getattr(answer, field.name)) for field in fields(answer) if field.repr}
        found |= {"cautions": carried, "notes": _remarks(case.lake, answer)}
        if with_frontier:
            found["frontier"] = [
                {"risk": row.risk, "cost": row.cost, "scenario": _plain(row.scenario)} for row in rows
            ]
        print_json(options.provenance(case) | {"years": answer.within} | found)
        return
    _print_answer(case.lake, answer)
    if rows:
        click.echo()
        table = [
            [chance(row.risk, answer.runs), dollars(row.cost), plan_name(case.lake, row.scenario)]
            for row in rows
        ]
        print_table(pd.DataFrame(table, columns=["Risk", "Least cost", "Steady plan"]))


def _remarks(lake: Lake, answer: Cheapest) -> list[str]:
    unsearched = [f"{sentence} {path}" for sentence, path in words.unsearched(lake, answer)]
    turns_on = cautions.turns_on(lake, answer)[: cautions.SHOWN]
    return [*cautions.warnings(lake, answer), *turns_on, *unsearched, *words.notes(lake, answer)]


def _print_answer(lake: Lake, answer: Cheapest) -> None:
    print_finding(lake, words.finding(lake, answer))
    if not (table := words.plan_table(lake, answer)).empty:
        print_table(table)
        click.echo()
    for tile in words.tiles(lake, answer):
        click.echo(f"{tile.label}: {tile.value} ({'; '.join(tile.detail.splitlines())})")
    click.echo("".join(f"\n- {remark}" for remark in _remarks(lake, answer)))


def _plain(value: Any) -> Any:
    return value.model_dump() if isinstance(value, Scenario) else value


def _show_progress(done: float) -> None:
    if sys.stderr.isatty():
        click.echo(f"\rSearching: {done:.0%}", err=True, nl=done == 1)
    else:
        click.echo(f"Searching: {done:.0%}", err=True)


def _bounds(lake: Lake, given: tuple[str, ...]) -> Any:
    """Those for all levers come first, so that a named lever's own replace them."""
    if len(given) == 1 and "=" not in given[0] and given[0].count(":") == 1:
        return tuple(given[0].split(":"))
    bounds: dict[str, Any] = {}
    for text in sorted(given, key=lambda text: "=" in text):
        lever, _, ends = text.rpartition("=")
        if ends.count(":") != 1:
            raise InputError(f"--bounds: {quoted(text)} is not allowed; write it as 0:3 or {STOCKING}=1:2")
        levers = (
            [lever] if lever else [dial.key for dial in bounded_together(lake, dials_of(lake, lake.baseline))]
        )
        bounds |= dict.fromkeys(levers, tuple(ends.split(":")))
    return bounds


def _fish(option: str, given: tuple[str, ...]) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise InputError(f"{option}: {quoted(text)} is not allowed; write it as SPECIES=FISH")
    return dict(text.split("=", 1) for text in given)
