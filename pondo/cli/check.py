"""pondo check"""

from itertools import groupby
from typing import Any

import click
import pandas as pd

from pondo.charts.checks import HEAD, cells, verdict
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.checks import all_checks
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
    missed = sum(one.missed for one in checks)
    if report_of(case.lake) is None:
        warn("no bundled report describes this lake, so only the studies are checked.")
    if as_json:
        print_json(options.provenance(case) | {"missed": missed, "checks": [one.record() for one in checks]})
    else:
        for group, members in groupby(checks, key=lambda one: one.group):
            rows = list(members)
            click.echo(group)
            print_table(pd.DataFrame(map(cells, rows), columns=HEAD))
            click.echo("".join(f"  {one.label}: {one.note}\n" for one in rows if one.note))
        click.echo(verdict(checks))
    raise SystemExit(1 if missed else 0)
