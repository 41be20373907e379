"""`pondo estimate`: a subcommand for each survey estimator, built from its declaration."""

import sys
from functools import partial
from typing import Any

import click

from pondo.charts import surveys as shown
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.exports import csv_bytes
from pondo.model.errors import InputError, unknown
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import DECIMAL_MARKS, example_file
from pondo.surveys.estimation import estimate as estimate_from
from pondo.surveys.estimator import Estimator, Option
from pondo.surveys.results import Estimation
from pondo.tables.sheets import MOST_BYTES

MOST_ROWS_PRINTED = 400


@click.group()
def estimate() -> None:
    """Estimate abundance, mortality, growth or production from survey data."""


def _flag(option: Option) -> click.Option:
    flag, help = f"--{option.name.replace('_', '-')}", f"{option.title}. {option.help}"
    if option.kind == "switch":
        return click.Option([flag], is_flag=True, help=help)
    if option.default is not None:
        help += f" Default: {option.default}."
    # Numbers arrive as text, so that the declaration checks them and words the error.
    metavar = "|".join(option.choices) or option.kind.upper()
    return click.Option([flag], required=option.required, metavar=metavar, help=help)


def _table_flags(estimator: Estimator) -> list[click.Parameter]:
    return [
        click.Argument(["file"], required=False),
        *(
            click.Option(
                [f"--{variable.option}", f"{variable.name}_column"],
                metavar="HEADER",
                help=variable.about.help or f"{variable.about.title}.",
            )
            for variable in estimator.columns
        ),
        click.Option(
            ["--sheet"], metavar="NAME", help="The workbook's sheet, if several could hold the data."
        ),
        click.Option(["--decimal"], type=click.Choice(list(DECIMAL_MARKS)), help="The file's decimal mark."),
        click.Option(
            ["--where"],
            multiple=True,
            metavar="COLUMN=VALUE",
            help="Keep only these rows. Also !=, >= and <=. Repeatable.",
        ),
        click.Option(
            ["--missing"],
            multiple=True,
            metavar="A,B",
            help="Codes for no value. COLUMN=A holds for one column.",
        ),
        click.Option(["--one-per"], metavar="COLUMN", help="Count each fish that this column names once."),
        click.Option(
            ["--encoding"],
            metavar="NAME",
            help="The code page of a file that is not Unicode, such as cp1250.",
        ),
        click.Option(
            ["--csv"], metavar="TABLE", help="Print one table as CSV: estimates, or another such as by_age."
        ),
        click.Option(["--example"], is_flag=True, help="Print a simulated example file, and stop."),
    ]


def _run(
    estimator: Estimator,
    as_json: bool,
    file: str | None = None,
    example: bool = False,
    csv: str | None = None,
    **given: Any,
) -> None:
    if example and file:
        raise InputError("--example prints a file of its own; give it or FILE, not both")
    if example:
        click.echo(example_file(estimator.name), nl=False)
        return
    if estimator.variables and file is None:
        raise InputError("give a FILE (CSV, TSV or xlsx; - for standard input), or --example to see one")
    table = sys.stdin.buffer.read(MOST_BYTES + 1) if file == "-" else file
    columns = {variable.name: given.pop(f"{variable.name}_column") for variable in estimator.columns}
    options = {name: value for name, value in given.items() if value is not None}
    estimation = estimate_from(estimator.name, table, columns=columns, **options)
    for warning in estimation.warnings:
        warn(warning)
    if csv:
        tables = {"estimates": estimation.table(), **shown.detail_tables(estimation)}
        if csv not in tables:
            raise InputError(unknown("table", csv, tables))
        click.echo(csv_bytes(tables[csv]), nl=False)
    elif as_json:
        print_json(estimation.summary())
    else:
        _print(estimation)


def _print(estimation: Estimation) -> None:
    click.echo(f"{shown.finding(estimation)}.\n")
    print_table(shown.estimates_table(estimation))
    for name, table in shown.detail_tables(estimation).items():
        if len(table) > MOST_ROWS_PRINTED:
            click.echo(f"\n--csv {name} prints a table of {len(table):,} rows.")
        elif len(table):
            click.echo()
            print_table(shown.formatted(table))
    for lines in (list(map(shown.verdict, estimation.differences)), shown.what_was_read(estimation)):
        if lines:
            click.echo("\n".join(["", *lines]))


def _command(estimator: Estimator) -> click.Command:
    flags: list[click.Parameter] = [_flag(option) for option in estimator.described_options()]
    command = click.Command(
        estimator.name,
        callback=partial(_run, estimator),
        params=flags + (_table_flags(estimator) if estimator.variables else []),
        help=f"{estimator.help}\n\nChecked against: {estimator.checked_against}",
        short_help=f"{estimator.title}.",
    )
    return json_option(command)


for declared in ESTIMATORS.values():
    estimate.add_command(_command(declared))
