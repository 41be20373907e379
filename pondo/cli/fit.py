"""pondo fit"""

import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import click

from pondo.charts import fit_summary
from pondo.charts.diagnostics import findings
from pondo.cli import options, records
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.lakes import lake_id, load_lake, save_lake
from pondo.fitting.fit import Fit
from pondo.fitting.fit import fit as fit_lake
from pondo.fitting.observations import ColumnReading
from pondo.fitting.record import RecordRefused, columns_table, example_record
from pondo.fitting.to_fit import lake_and_record
from pondo.fitting.trust import verdict
from pondo.model.errors import InputError
from pondo.model.fitted import Fitted
from pondo.model.version import __version__


@click.command()
@click.argument("record", nargs=-1)
@options.lake_option
@click.option("--output", "-o", default="fitted-lake.toml", show_default=True, help="The lake file to write.")
@click.option("--draws", type=int, default=1000, show_default=True, help="Refits that make up the bands.")
@click.option("--seed", type=int, default=1, show_default=True)
@records.reading_options
@click.option("--check", is_flag=True, help="Print how each column is read, and stop.")
@click.option("--example", is_flag=True, help="Print a simulated record for the lake, and stop.")
@json_option
def fit(
    record: tuple[str, ...],
    lake: str,
    output: str,
    draws: int,
    seed: int,
    example: bool,
    check: bool,
    as_json: bool,
    **reading: Any,
) -> None:
    """Fit a lake to its monitoring RECORD: one or more CSV, TSV or xlsx files, or - for standard input.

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
    if not check:
        records.check_writable(output, record)
    tables, reading["columns"] = records.tables(record), records.corrections(reading["columns"])
    try:
        read = lake_and_record(before, tables, **reading)[1]
    except RecordRefused as refusal:
        _print_columns(refusal.columns, to_stderr=True)
        raise
    if not as_json:
        _print_columns(read.columns)
    if check:
        for warning in read.warnings:
            warn(warning)
        if as_json:
            print_json({"columns": columns_table(read.columns).to_dict("records"), "notes": read.notes})
        else:
            click.echo("\n  ".join(["Notes", *read.notes]) if read.notes else "Nothing was assumed.")
        return
    quietly = warnings.catch_warnings(action="ignore", category=UserWarning)  # they are said below, once
    with records.progress_bar("Fitting") as progress, quietly:
        found = fit_lake(before, tables, draws=draws, seed=seed, progress=progress, **reading)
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


def _print_columns(readings: Sequence[ColumnReading], to_stderr: bool = False) -> None:
    if not readings:
        return
    table = columns_table(readings).drop(columns="message")
    table = table.loc[:, table.ne("").any()].rename(columns={"gear": "gear or survey"})
    with redirect_stdout(sys.stderr if to_stderr else sys.stdout):
        print_table(table.rename(columns=str.capitalize))
        click.echo()


def _summary(found: Fit, kept: Fitted) -> dict[str, Any]:
    about = ("record_name", "first_year", "last_year", "draws", "seed", "doubts", "warnings", "notes")
    tables = {
        "stock": fit_summary.last_year(kept, "abundance", "biomass", "level").drop(columns="gear"),
        "fishing": fit_summary.last_year(kept, "fishing").drop(columns="measure"),
        "columns": found.columns,
        "inputs": found.inputs,
        "residuals": found.residuals,
        "hindcast": found.hindcast,
    }
    return {
        "fitted_lake": lake_id(found.lake),
        **{name: getattr(kept, name) for name in about},
        "verdict": verdict(found.lake),
        "findings": findings(kept),
        "baseline": found.lake.baseline.model_dump()["fishing"],
        "mohns_rho": found.mohns_rho,
        **{name: table.to_dict("records") for name, table in tables.items()},
    }


def _print(found: Fit, kept: Fitted) -> None:
    click.echo(f"{fit_summary.finding(kept)}\n{fit_summary.provenance(kept)}")
    click.echo(f"{records.verdict_text(found.lake)}\n")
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
