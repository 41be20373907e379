"""Every published result beside ours."""

from itertools import groupby
from typing import Any

import pandas as pd
from dash import html

from pondo.charts.checks import HEAD, cells, verdict
from pondo.files.checks import all_checks
from pondo.files.exports import csv_bytes
from pondo.files.lakes import bundled_lakes, lake_id
from pondo.files.reports import report_of
from pondo.model.check import Check
from pondo.model.draws import Sampling
from pondo.web import cards, controls
from pondo.web.page import Page, Update
from pondo.web.visit import File, Visit


def results(visit: Visit) -> list[Any]:
    checks, sampling, caveats = all_checks(visit.lake), Sampling(), []
    if report_of(visit.lake) is None:
        caveats.append("This lake has no published results of its own, so only the studies are checked.")
    elif lake_id(visit.lake) not in bundled_lakes():
        caveats.append(
            "These are computed on your edited lake: a miss shows how far it has moved from the report."
        )
    how = (
        f"Computed now, from {sampling.runs:,} runs of {sampling.years} years with seed {sampling.seed}. "
        "A result that was not used to calibrate is the stronger test: the fit never saw it."
    )
    return [
        cards.headline(verdict(checks), cards.note(how)),
        cards.warning(*caveats),
        controls.row(controls.button("Download as CSV", "download")),
        *(
            controls.section(group, cards.table(group, HEAD, map(_row, rows), "checks"))
            for group, rows in groupby(checks, key=lambda check: check.group)
        ),
    ]


def _row(check: Check) -> list[Any]:
    label, *numbers, result = cells(check)
    return [
        [label, html.Small(check.note)],
        *numbers,
        html.Td(result, className="miss" if check.missed else None),
    ]


def download(visit: Visit, _: str) -> Update:
    table = pd.DataFrame([check.record() for check in all_checks(visit.lake)])
    return Update(download=File("pondo-checks.csv", csv_bytes(table)))


PAGE = Page("/checks", "Checks", results, actions={"download": download})
