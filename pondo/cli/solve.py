"""pondo solve"""

from typing import Any

import click

from pondo.charts.cautions import of_plan
from pondo.charts.goal import later_name
from pondo.charts.planning import outcome_words, solution_sentence
from pondo.charts.words import chance, listed, points
from pondo.cli import options
from pondo.cli.output import json_option, print_json, warn
from pondo.cli.planning import lasting_option, print_finding
from pondo.decisions import plans
from pondo.files.scenarios import save_scenario


@click.command()
@click.option("--risk", type=float, help="The acceptable chance of collapse, from 0 to 1.")
@click.option("--suppress", metavar="PREDATOR", help="Suppress this predator instead.")
@click.option("--by", type=int, help="The year to suppress it by.  [default: the last reporting year]")
@click.option(
    "--confidence", type=float, default=0.9, show_default=True, help="The chance of suppression wanted."
)
@click.option(
    "--lever", type=click.Choice(["fishing", "stocking", "removals"]), default="fishing", show_default=True
)
@click.option(
    "--gear", "gears", multiple=True, help="Change only this gear, predator or predator.gear; repeatable."
)
@click.option("--output", "-o", metavar="FILE", help="Save the answer as a scenario file.")
@options.lake_option
@options.scenario_option
@options.within_option
@lasting_option
@options.sampling_options
@json_option
def solve(
    lake: str, scenario: str | None, gears: tuple[str, ...], output: str | None, as_json: bool, **goal: Any
) -> None:
    """Find the least fishing, stocking or removals that meets a goal."""
    case = options.case_of(lake, scenario, goal["within"], seed=goal["seed"], uncertainty=goal["uncertainty"])
    solution = plans.solve(case.lake, case.scenario, gears=gears or None, **goal)
    where = listed(gears or [goal["suppress"] or ""])
    outcome = outcome_words(case.lake, goal["suppress"], goal["by"], case.within, goal["lasting"])
    sentence = solution_sentence(solution, outcome, where and f" ({where})")
    for caution in of_plan(case.lake, solution.scenario):
        warn(caution)
    if output:
        save_scenario(solution.scenario, output, case.lake)
    if not as_json:
        lever = (
            f"Fishing multiplier {solution.fishing_multiplier:g}, with {solution.stocked_fry:,.0f} fry a year"
        )
        found_chance = f"{chance(solution.achieved, solution.runs)} {points(solution.simulation_error)}"
        print_finding(case.lake, sentence)
        click.echo(f"{lever}: {found_chance}.")
        if solution.lasting_risk is not None:
            later = chance(solution.lasting_risk, solution.runs)
            click.echo(f"The chance of {later_name(case.lake, case.within)} is {later}.")
        return
    if not solution.reachable:
        warn(sentence)
    found = {name: value for name, value in vars(solution).items() if name != "tried"}
    made_with = {name: value for name, value in options.provenance(case).items() if name != "years"}
    print_json(made_with | found | {"scenario": solution.scenario.model_dump()})
