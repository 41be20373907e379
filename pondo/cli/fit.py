"""pondo fit"""

import sys
import warnings
from pathlib import Path
from typing import Any

import click

from pondo.charts import fit_summary
from pondo.charts.diagnostics import findings
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.lakes import lake_id, load_lake, save_lake
from pondo.fitting.fit import Fit
from pondo.fitting.fit import fit as fit_lake
from pondo.fitting.record import example_record
from pondo.model.errors import InputError
from pondo.model.fitted import Fitted
from pondo.model.version import __version__
from pondo.tables.limits import MOST_BYTES


@click.command()
@click.argument("record", required=False)
@options.lake_option
@click.option("--output", "-o", default="fitted-lake.toml", show_default=True, help="The lake file to write.")
@click.option("--draws", type=int, default=1000, show_default=True, help="Refits that make up the bands.")
@click.option("--seed", type=int, default=1, show_default=True)
@click.option("--sheet", metavar="NAME", help="The workbook's sheet.  [default: all that hold a record]")
@click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark.")
@click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode.")
@click.option("--example", is_flag=True, help="Print a simulated record for the lake, and stop.")
@json_option
def fit(record: str | None, lake: str, output: str, example: bool, as_json: bool, **settings: Any) -> None:
    """Fit a lake to its monitoring RECORD: CSV, TSV or xlsx, or - for standard input.

    The lake's plausible ranges are the priors. The fitted lake starts where the record ends.
    """
    if example and record:
        raise InputError("--example prints a record of its own; give it or RECORD, not both")
    if not (example or record):
        raise InputError("give a RECORD (CSV, TSV or xlsx; - for standard input), or --example to see one")
    before = load_lake(lake)
    if not record:
        click.echo(example_record(before), nl=False)
        return
    _check_writable(output, record)
    table = sys.stdin.buffer.read(MOST_BYTES + 1) if record == "-" else record
    bar: Any = click.progressbar(length=100, label="Fitting", file=sys.stderr, hidden=not sys.stderr.isatty())
    with bar, warnings.catch_warnings(action="ignore", category=UserWarning):  # said below, once
        found = fit_lake(
            before, table, progress=lambda done: bar.update(int(100 * done) - bar.pos), **settings
        )
    kept = found.lake.fit
    assert kept
    for doubt in kept.doubts:
        warn(f"this fit is in doubt. {doubt}")
    for warning in kept.warnings:
        warn(warning)
    save_lake(found.lake, output)
    if as_json:
        print_json(
            {"version": __version__, "lake": lake_id(before), "output": output} | _summary(found, kept)
        )
    else:
        _print(found, kept)
        click.echo(f"Wrote {output}" + (", but settle the doubts before you use it." if kept.doubts else "."))


def _check_writable(output: str, record: str) -> None:
    """Before the fit, which may take minutes. A file that is already there is left as it is."""
    path = Path(output)
    try:
        is_new = not path.exists()
        if output == "-" or (not is_new and Path(record).exists() and path.samefile(record)):
            raise InputError(f"--output: {output} cannot take the lake; name a new file, such as fitted.toml")
        path.open("ab").close()
        if is_new:
            path.resolve().unlink()
    except OSError as error:
        raise InputError(f"{output}: cannot be written ({error.strerror})") from None


def _summary(found: Fit, kept: Fitted) -> dict[str, Any]:
    about = ("record_name", "first_year", "last_year", "draws", "seed", "doubts", "warnings", "notes")
    tables = {
        "stock": fit_summary.last_year(kept, "abundance", "biomass").drop(columns="gear"),
        "fishing": fit_summary.last_year(kept, "fishing").drop(columns="measure"),
        "inputs": found.inputs,
        "residuals": found.residuals,
        "hindcast": found.hindcast,
    }
    return {
        "fitted_lake": lake_id(found.lake),
        **{name: getattr(kept, name) for name in about},
        "findings": findings(kept),
        "baseline": found.lake.baseline.model_dump()["fishing"],
        "mohns_rho": found.mohns_rho,
        **{name: table.to_dict("records") for name, table in tables.items()},
    }


def _print(found: Fit, kept: Fitted) -> None:
    click.echo(f"{fit_summary.finding(kept)}\n{fit_summary.provenance(kept)}\n")
    for tile in fit_summary.stock_tiles(kept):
        click.echo(f"{tile.label}: {tile.value} ({tile.detail})")
    inputs = fit_summary.inputs_table(kept)
    for table in (fit_summary.fishing_table(found.lake), inputs):
        if len(table):
            click.echo()
            print_table(table)
    for title, lines in (("Diagnostics", findings(kept)), ("Notes", kept.notes)):
        if lines:
            click.echo("\n  ".join([f"\n{title}", *lines]))
    click.echo()
