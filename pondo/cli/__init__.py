"""The `pondo` command: each subcommand parses, calls and prints."""

import sys
import warnings
from importlib import import_module
from io import TextIOWrapper
from typing import Any

import click

from pondo.model.errors import InputError
from pondo.model.version import __version__

# Each is a module here with a command of the same name. Listing them must import none.
COMMANDS = {
    "serve": "Serve the dashboard.",
    "run": "Simulate one scenario.",
    "solve": "Find the least fishing or stocking that meets a goal.",
    "cheapest": "Find the cheapest plan that keeps the risk down.",
    "map": "Map the chance of collapse over two levers.",
    "compare": "Score plans against the lake's objectives.",
    "report": "Write a briefing.",
    "check": "Set every published result beside ours.",
    "sensitivity": "Show which inputs move the risk most.",
    "calibrate": "Refit the unpublished inputs to the published results.",
    "lake": "Print a lake as commented TOML.",
    "new": "Start a new lake from the names of its fish.",
    "fit": "Fit a lake to its monitoring record.",
    "backtest": "Score the forecasts that a lake would have made in the past.",
    "survey": "Start a lake again from a new survey.",
    "study": "Run one of the four companion studies.",
    "estimate": "Estimate a lake's inputs from a field file.",
}


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"pondo.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = lambda message, *_: click.echo(f"Warning: {message}", err=True)
                return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from None
        except MemoryError:
            raise BadInput("that needs more memory than there is; ask for fewer runs or years") from None


@click.group(cls=Commands, invoke_without_command=True)
@click.version_option(__version__, prog_name="pondo")
@click.pass_context
def main(context: click.Context) -> None:
    """A predator-prey decision tool for fishery managers. With no command, serves the dashboard."""
    if isinstance(sys.stdout, TextIOWrapper):  # a redirected Windows console may lack a lake's letters
        sys.stdout.reconfigure(errors="replace")
    if context.invoked_subcommand is None:
        from pondo.cli.serve import serve

        context.invoke(serve)
