"""pondo calibrate"""

from typing import Any

import click
import pandas as pd

from pondo.charts.checks import verdict
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.checks import lake_checks
from pondo.files.lakes import save_lake
from pondo.files.reports import bundled_reports, report_of
from pondo.fitting import calibration
from pondo.model.draws import Sampling
from pondo.model.errors import InputError


@click.command()
@options.lake_option
@click.option(
    "--output", "-o", default="calibrated-lake.toml", show_default=True, help="The lake file to write."
)
@options.runs_option(calibration.CALIBRATION.runs)
@click.option("--seed", type=int, default=calibration.CALIBRATION.seed, show_default=True)
@json_option
def calibrate(output: str, as_json: bool, **chosen: Any) -> None:
    """Refit the unpublished inputs to the published results. Takes a few minutes."""
    case = options.case_of(**chosen)
    report = report_of(case.lake)
    if report is None:
        reports = ", ".join(bundled_reports())
        raise InputError(f"this lake has nothing to fit to; it needs the name and start year of: {reports}")
    fitted = calibration.calibrate(
        case.lake, report, case.sampling, lambda misfit: click.echo(f"misfit {misfit:.2f}", err=True)
    )
    save_lake(fitted, output)
    checks = lake_checks(fitted, Sampling())
    for check in checks:
        if check.missed:
            warn(f"the fit misses: {check.group}, {check.label}")
    values = {path: fitted.inputs[path].value for path in report.free}
    if as_json:
        print_json(
            options.provenance(case)
            | {"output": output, "inputs": values, "missed": sum(check.missed for check in checks)}
        )
        return
    rows = [[path, case.lake.inputs[path].value, value] for path, value in values.items()]
    print_table(pd.DataFrame(rows, columns=["Input", "Before", "Fitted"]))
    click.echo(f"\nWrote {output}. With it, {verdict(checks)}")
