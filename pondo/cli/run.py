"""pondo run"""

from collections.abc import Callable
from typing import Any

import click
import pandas as pd

from pondo.charts.fate import meaning, prey_amount, shares_are_assumed, uncounted
from pondo.charts.headline import basis, finding, left_open, spending_sentence, trust
from pondo.charts.naming import predator_name
from pondo.charts.words import capital, chance, fish, percent, points, rounded
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table
from pondo.decisions.case import Case
from pondo.decisions.outcome import BAND_COLUMNS, headline, limits, run_case
from pondo.decisions.spending import spending
from pondo.files.lakes import describe
from pondo.files.links import case_link
from pondo.fitting.trust import verdict
from pondo.model.prey import GompertzPrey

Bands = dict[int, dict[str, float]]  # by reporting year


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
    numbers = _numbers(case)
    if as_json:
        plan = {"scenario": case.scenario.model_dump(), "link": case_link(case)}
        print_json(options.provenance(case) | numbers | plan | {"verdict": verdict(case.lake)})
    else:
        _print(case, numbers)


def _numbers(case: Case) -> dict[str, Any]:
    """`consumption` and `prey_biomass` are tonnes, and are left out where those are not known."""
    lake, result, spent = case.lake, run_case(case), spending(case)

    def by_year(table: pd.DataFrame) -> Bands:
        return {
            year: dict(zip(BAND_COLUMNS, limits(table.loc[year]), strict=True)) for year in case.report_years
        }

    predators: dict[str, dict[str, Any]] = {}
    for name, predator in lake.predators.items():
        own = predators[name] = {"abundance": by_year(result.abundance(name))}
        if lake.prey.has_tonnes:
            own["consumption"] = by_year(result.consumption(name))
        else:
            total = result.consumption().clip(lower=1e-300)
            own["assumed_share_of_predation"] = by_year(result.consumption(name) / total)
        if predator.suppression_level:
            years = result.years_to_suppression(name)
            own["suppression_probability"] = years.notna().mean()
            own["years_to_suppression"] = years.fillna(float("inf")).quantile(0.5, interpolation="lower")
    numbers: dict[str, Any] = {
        "collapse_probability": result.collapse_probability(case.within),
        "simulation_error": headline(case).risk_error,
        "collapse_probability_ever": result.collapse_probability(),
    }
    if isinstance(lake.prey, GompertzPrey):
        numbers["starts_collapsed"] = lake.starts_collapsed
        numbers["recovery_probability"] = result.recovery_probability(case.within)
        numbers["prey_level"] = by_year(result.prey_level())
    if lake.prey.has_tonnes:
        numbers["prey_biomass"] = by_year(result.prey_biomass())
        numbers["consumption"] = by_year(result.consumption())
    numbers["predators"] = predators
    if lake.has_costs:
        numbers["cost"] = spent.cost
    if spent.bycatch:
        numbers["bycatch"] = spent.bycatch
    return numbers


def _spread(band: dict[str, float], words: Callable[[float], str]) -> str:
    return f"{words(band['median'])} ({words(band['low'])}-{words(band['high'])})"


def _weight(tonnes: float) -> str:
    return rounded(round(tonnes, 3))


def _print(case: Case, numbers: dict[str, Any]) -> None:
    lake, predators = case.lake, numbers["predators"]
    error = f"Simulation error {points(numbers['simulation_error'])}. {left_open(case)}".strip()
    lines = [
        describe(lake),
        finding(case),
        meaning(lake),
        str(verdict(lake)),
        *trust(lake),
        error,
        spending_sentence(case),
    ]
    click.echo("\n".join(filter(None, lines)) + "\n")

    heading, key, words = f"Tonnes of {lake.prey.label} eaten", "consumption", _weight
    if not lake.prey.has_tonnes:
        heading = "Assumed share of predation" if shares_are_assumed(lake) else "Share of predation"
        key, words = "assumed_share_of_predation", percent  # type: ignore[assignment]
    rows = [
        [
            predator_name(lake, name),
            year,
            _spread(own["abundance"][year], fish),
            _spread(own[key][year], words),
        ]
        for year in case.report_years
        for name, own in predators.items()
    ]
    rows += [
        ["All", year, "", _spread(band, _weight)] for year, band in numbers.get("consumption", {}).items()
    ]
    print_table(pd.DataFrame(rows, columns=["Predator", "Year", "Fish", heading]))
    click.echo()
    if isinstance(lake.prey, GompertzPrey):
        for year, band in numbers["prey_biomass" if lake.prey.has_tonnes else "prey_level"].items():
            low, median, high = (prey_amount(lake, amount) for amount in band.values())
            span = f"{low} to {high}".replace(" of usual", "")
            click.echo(f"{capital(lake.prey.label)} in {year}: {median} ({span}).")
    click.echo(f"Medians (and 95%) of {basis(case)}.")
    for name in uncounted(lake):
        click.echo(f"The number of {lake.predators[name].label} is assumed: read only its change.")
    for name, own in predators.items():
        if (share := own.get("suppression_probability")) is not None:
            typical = f", typically after {own['years_to_suppression']:.0f} years" if share >= 0.5 else ""
            if own["years_to_suppression"] == 0:
                typical = ", typically from the start"
            often = chance(share, case.sampling.runs)
            click.echo(f"{predator_name(lake, name)} are suppressed in {often} of runs{typical}.")
