"""pondo backtest"""

from typing import Any

import click

from pondo.charts import track_record as shown
from pondo.cli import options, records
from pondo.cli.output import json_option, print_json, print_table
from pondo.files.lakes import lake_id, load_lake, save_lake
from pondo.fitting.backtest import USUAL_DRAWS, USUAL_YEARS
from pondo.fitting.backtest import backtest as backtest_lake
from pondo.fitting.track_record import Backtest
from pondo.fitting.trust import skill_sentence, verdict
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.version import __version__


@click.command()
@click.argument("record", nargs=-1)
@options.lake_option
@click.option("--years", type=int, default=USUAL_YEARS, show_default=True, help="How far ahead to forecast.")
@click.option(
    "--first-origin",
    type=int,
    metavar="YEAR",
    help="The first year to forecast from.  [default: the twelfth of the surveys]",
)
@click.option("--output", "-o", metavar="FILE", help="Write the fitted lake with its track record.")
@click.option("--draws", type=int, default=USUAL_DRAWS, show_default=True, help="Of each past year's fit.")
@click.option("--seed", type=int, default=1, show_default=True)
@records.reading_options
@json_option
def backtest(record: tuple[str, ...], lake: str, output: str | None, as_json: bool, **settings: Any) -> None:
    """Score the forecasts that a lake would have made in each past year of its RECORD.

    RECORD is as for pondo fit. Leave it out to test a fitted lake on its own.
    """
    if output is not None:
        if record:
            raise InputError(
                "--output: a lake keeps the test of its own record; fit it, then leave RECORD out"
            )
        records.check_writable(output, record)
    before = load_lake(lake)
    settings["columns"] = records.corrections(settings["columns"])
    with records.progress_bar("Testing") as progress:
        tested = backtest_lake(before, records.tables(record) or None, progress=progress, **settings)
    if output is not None and tested.lake:
        save_lake(tested.lake, output)
    if as_json:
        print_json({"version": __version__, "lake": lake_id(before), "output": output} | _summary(tested))
        return
    _print(before, tested)
    if output is not None:
        click.echo(f"Wrote {output}.")


def _summary(tested: Backtest) -> dict[str, Any]:
    tables = {
        "scores": tested.scores(),
        "scores_by_years_ahead": tested.scores("ahead"),
        "collapse": tested.collapse,
        "forecasts": tested.forecasts,
    }
    return {
        **{name: getattr(tested, name) for name in ("years", "draws", "seed", "years_ahead", "notes")},
        "verdict": verdict(tested.lake) if tested.lake else None,
        **{name: table.to_dict("records") for name, table in tables.items()},
    }


def _print(lake: Lake, tested: Backtest) -> None:
    click.echo(shown.finding(lake, tested))
    click.echo(records.verdict_text(tested.lake) if tested.lake else skill_sentence(tested))
    click.echo(f"\n{shown.method(tested)}")
    for by in ("series", "ahead"):
        click.echo()
        print_table(shown.scores_table(lake, tested, by))
    click.echo(f"\nUnder 1 beats the rival. {shown.predation_sentence(lake, tested)}".rstrip())
    if len(tested.collapse):
        click.echo(f"\n{shown.collapse_sentence(tested)} {shown.collapse_meaning(lake)}")
    if len(alarms := shown.collapse_table(tested)):
        click.echo()
        print_table(alarms)
    for note in tested.notes:
        click.echo(f"Note: {note}")
