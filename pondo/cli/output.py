"""How commands print: a readable table, or JSON with --json."""

from typing import Any

import click
import orjson
import pandas as pd

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")


def print_json(data: Any) -> None:
    """Numbers that do not exist print as null."""
    options = orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
    click.echo(orjson.dumps(data, option=options).decode())


def print_table(table: pd.DataFrame) -> None:
    """Cells are printed as they are, so format numbers first."""
    rows = [[str(cell) for cell in row] for row in [table.columns, *table.itertuples(index=False)]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    for row in rows:
        click.echo("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)
