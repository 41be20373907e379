"""pondo run"""

from typing import Any

import click
import pandas as pd

from pondo.charts.headline import basis, finding, left_open, points, spending_sentence
from pondo.charts.naming import predator_name
from pondo.charts.words import fish, percent, rounded
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table
from pondo.decisions.outcome import BAND_COLUMNS, headline, limits, run_case
from pondo.decisions.spending import spending
from pondo.files.lakes import describe
from pondo.files.links import case_link


@click.command()
@options.lake_option
@options.scenario_option
@options.within_option
@options.sampling_options
@options.years_option
@json_option
def run(as_json: bool, **chosen: Any) -> None:
    """Simulate one scenario."""
    case = options.case_of(**chosen)
    lake, result, found = case.lake, run_case(case), headline(case)

    def by_year(table: pd.DataFrame) -> dict[int, dict[str, float]]:
        return {
            year: dict(zip(BAND_COLUMNS, limits(table.loc[year]), strict=True)) for year in case.report_years
        }

    predators: dict[str, dict[str, Any]] = {}
    for name, predator in lake.predators.items():
        predators[name] = {
            "abundance": by_year(result.abundance(name)),
            "consumption": by_year(result.consumption(name)),
        }
        if predator.suppression_level:
            years = result.years_to_suppression(name)
            predators[name]["suppression_probability"] = years.notna().mean()
            predators[name]["years_to_suppression"] = years.fillna(float("inf")).quantile(
                0.5, interpolation="lower"
            )
    eaten = by_year(result.consumption())
    if as_json:
        risks = {"collapse_probability": found.risk, "simulation_error": found.risk_error}
        rest: dict[str, Any] = {
            "collapse_probability_ever": found.eventual_risk,
            "consumption": eaten,
            "predators": predators,
        }
        spent = spending(case)
        rest |= {"cost": spent.cost} if lake.has_costs else {}
        rest |= {"bycatch": spent.bycatch} if spent.bycatch else {}
        print_json(
            options.provenance(case)
            | risks
            | rest
            | {"scenario": case.scenario.model_dump(), "link": case_link(case)}
        )
        return

    def spread(values: dict[str, float], words: Any = lambda tonnes: rounded(round(tonnes, 3))) -> str:
        return f"{words(values['median'])} ({words(values['low'])}-{words(values['high'])})"

    rows = [
        [
            predator_name(lake, name),
            year,
            spread(one["abundance"][year], fish),
            spread(one["consumption"][year]),
        ]
        for year in case.report_years
        for name, one in predators.items()
    ]
    rows += [["All", year, "", spread(eaten[year])] for year in case.report_years]
    error = f"Simulation error {points(found.risk_error)}. {left_open(case)}".strip()
    click.echo(
        "\n".join(filter(None, [describe(lake), finding(case), error, spending_sentence(case)])) + "\n"
    )
    print_table(
        pd.DataFrame(rows, columns=["Predator", "Year", "Fish", f"Tonnes of {lake.prey.label} eaten"])
    )
    click.echo(f"\nMedians (and 95%) of {basis(case)}.")
    for name, one in predators.items():
        if "suppression_probability" in one:
            share = percent(one["suppression_probability"])
            typical = (
                f", typically after {one['years_to_suppression']:.0f} years"
                if one["suppression_probability"] >= 0.5
                else ""
            )
            click.echo(f"{predator_name(lake, name)} are suppressed in {share} of runs{typical}.")
