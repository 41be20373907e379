"""`pondo study`: a command for each companion study, with a flag for each of its settings."""

from typing import Any, get_args

import click
import pandas as pd

from pondo.charts.studies import findings_of
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.files.studies import load_study, run_study, study_file
from pondo.model.version import __version__
from pondo.studies import STUDIES
from pondo.studies.study import Study


def _flags(bundled: Study) -> list[click.Parameter]:
    """Values arrive as text, so that the settings' own declaration judges them."""
    baseline = bundled.baseline()
    flags: list[click.Parameter] = []
    for name, field in bundled.Settings.model_fields.items():
        flag, about, usual = f"--{name.replace('_', '-')}", baseline.about(name), getattr(baseline, name)
        title = (about.title if about else str(field.title)).format_map(bundled.wording())
        if about:
            text = f"{title}: {about.allowed}. Default {usual:,.12g}. {about.help}"
            flags.append(click.Option([flag], metavar="NUMBER", help=text))
        elif field.annotation is bool:
            flags.append(click.Option([flag], is_flag=True, default=None, help=f"{title}."))
        else:
            choices = click.Choice([choice.replace("_", "-") for choice in get_args(field.annotation)])
            text = f"{title}. Default {usual.replace('_', '-')}."
            flags.append(click.Option([flag], type=choices, callback=_with_underscores, help=text))
    return flags


def _with_underscores(_: click.Context, __: click.Parameter, choice: str | None) -> str | None:
    return choice and choice.replace("-", "_")


def _command(name: str) -> click.Command:
    bundled = load_study(name)

    @click.command(name, params=_flags(bundled), help=f"{bundled.title}, after {bundled.citation}.")
    @click.option("--inputs", metavar="FILE", help="Use an edited copy of the study's input file.")
    @click.option("--show-inputs", is_flag=True, help="Print the bundled input file, with its sources.")
    @json_option
    def command(inputs: str | None, show_inputs: bool, as_json: bool, **flags: Any) -> None:
        if show_inputs:
            click.echo(study_file(name), nl=False)
            return
        given = {key: value for key, value in flags.items() if value is not None}
        result = run_study(name, inputs=inputs, **given)
        for key, reason in result.study.unused_settings(result.settings).items():
            if key in given:
                warn(f"--{key.replace('_', '-')} has no effect: {reason}.")
        if as_json:
            print_json(
                {"study": name, "version": __version__, "settings": dict(result.settings), **result.summary()}
            )
            return
        found = findings_of(name, result)
        click.echo(f"{found.headline}\n")
        rows = [(tile.label, tile.value, tile.detail) for tile in found.tiles]
        print_table(pd.DataFrame(rows, columns=["Result", "Value", "Detail"]))
        click.echo("\n".join(["", *found.cautions]))

    return command


class Studies(click.Group):
    """Holds only the names, since a command's flags come from loading its study."""

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """The command of the study with this name, or None if there is no such study."""
        return _command(cmd_name) if cmd_name in STUDIES else None


study = Studies(
    "study", {name: click.Command(name) for name in STUDIES}, help="Run one of the four companion studies."
)
