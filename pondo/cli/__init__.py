"""The `pondo` command: each subcommand parses, calls and prints."""

import sys
from importlib import import_module
from io import TextIOWrapper
from typing import Any

import click

from pondo.model.errors import InputError
from pondo.model.version import __version__

# Each is a module here with a command of the same name, imported on use to keep start-up short.
COMMANDS = (
    *("serve", "run", "solve", "map", "compare", "report"),
    *("check", "sensitivity", "calibrate", "lake", "survey", "study", "estimate"),
)


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return getattr(import_module(f"pondo.cli.{cmd_name}"), cmd_name) if cmd_name in COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(str(error)) from None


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
