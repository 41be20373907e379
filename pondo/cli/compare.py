"""pondo compare"""

from typing import Any

import click
import pandas as pd

from pondo.charts import comparison
from pondo.charts.briefing import named_cases
from pondo.cli import options
from pondo.cli.output import json_option, print_json, print_table, warn
from pondo.cli.planning import print_finding
from pondo.decisions.comparison import as_stated, scorecard


@click.command()
@click.argument("files", nargs=-1, required=True)
@options.lake_option
@options.within_option
@options.sampling_options
@options.years_option
@json_option
def compare(files: tuple[str, ...], as_json: bool, **chosen: Any) -> None:
    """Score the plans in scenario files or plans files against the lake's objectives."""
    case = options.case_of(**chosen)
    cases = options.cases_in(files, case) or named_cases(case, {})
    card = scorecard(cases)
    for caution in comparison.cautions(cases):
        warn(caution)
    if as_json:
        print_json(options.provenance(case) | {"scores": as_stated(card, case.lake).to_dict("index")})
        return
    rows = [
        [f"{column.label} ({column.measure})", *map(column.words, card[column.label])]
        for column in comparison.score_columns(case)
    ]
    rows += comparison.settings_table(cases, only_differences=True).itertuples()
    print_finding(case.lake, comparison.finding(cases))
    print_table(pd.DataFrame([list(row) for row in rows], columns=["", *cases]))
