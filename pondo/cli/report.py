"""pondo report"""

from typing import Any

import click

from pondo.charts.briefing import named_cases, write_cases
from pondo.cli import options


@click.command()
@click.argument("files", nargs=-1)
@click.option(
    "--output", "-o", default="pondo-briefing.html", show_default=True, help="End it in .xlsx for a workbook."
)
@options.lake_option
@click.option("--scenario", metavar="FILE", help="A scenario file to set beside the baseline.")
@options.within_option
@options.sampling_options
@options.years_option
def report(files: tuple[str, ...], output: str, scenario: str | None, **chosen: Any) -> None:
    """Write a briefing on the plans in scenario files or plans files; with none, on the baseline."""
    case = options.case_of(**chosen)
    cases = options.cases_in([*files, *filter(None, [scenario])], case)
    write_cases(output, cases if files else named_cases(case, {}) | cases)
    click.echo(f"Wrote {output}")
