"""pondo check"""

from itertools import groupby
from typing import Any

import click
import pandas as pd

from pondo.charts import checks as shown
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.checks import all_checks, outturns
from pondo.files.reports import report_of


@click.command()
@options.lake_option
@options.runs_option()
@options.seed_option
@json_option
def check(as_json: bool, **chosen: Any) -> None:
    """Set every published result beside ours. Exits 1 on a miss."""
    case = options.case_of(**chosen)
    checks = all_checks(case.lake, case.sampling)
    missed = sum(result.missed for result in checks)
    if report_of(case.lake) is None:
        warn("no bundled report describes this lake, so only the studies are checked.")
    if as_json:
        recorded = [
            result.record() for outturn in outturns(case.sampling) for result in shown.outturn_checks(outturn)
        ]
        found = {"missed": missed, "checks": [result.record() for result in checks], "recorded": recorded}
        print_json(options.provenance(case) | found)
    else:
        for group, members in groupby(checks, key=lambda result: result.group):
            rows = list(members)
            click.echo(group)
            print_table(pd.DataFrame(map(shown.cells, rows), columns=shown.HEAD))
            click.echo("".join(f"  {result.label}: {result.note}\n" for result in rows if result.note))
        for outturn in outturns(case.sampling):
            click.echo(shown.outturn_title(outturn))
            print_table(
                pd.DataFrame(map(shown.outturn_cells, outturn.rows), columns=shown.outturn_head(outturn))
            )
            click.echo(f"  {shown.outturn_finding(outturn)}\n")
        click.echo(shown.verdict(checks))
    raise SystemExit(1 if missed else 0)
