"""Every published result beside ours. The studies take seconds, so they are shown as they come."""

from itertools import groupby
from typing import Any

import pandas as pd
from dash import html

from pondo.charts import checks as shown
from pondo.files.checks import Outturn, all_checks, lake_checks, outturns
from pondo.files.exports import csv_bytes
from pondo.files.lakes import bundled_lakes, lake_id
from pondo.files.reports import report_of
from pondo.files.studies import checks_of_study
from pondo.model.check import Check
from pondo.model.draws import Sampling
from pondo.model.lake import Lake
from pondo.studies import STUDIES
from pondo.web import cards, controls, jobs
from pondo.web.page import Page, Update
from pondo.web.visit import File, Visit

DONE = "checks.done"  # the last study that this visitor has waited for, on whichever worker
_worked_out: set[str] = set()  # by this worker, which can now show them at once


def _study_checks(name: str) -> tuple[Check, ...]:
    checks = checks_of_study(name)
    _worked_out.add(name)
    return checks


def _after(name: str) -> list[str]:
    """The studies that follow this one; all of them, if it is none."""
    names = list(STUDIES)
    return names[names.index(name) + 1 :] if name in names else names


def results(visit: Visit) -> list[Any]:
    """The lake's own checks at once, and the studies' as they are worked out."""
    sampling, waiting = Sampling(), [name for name in _after(visit.text(DONE)) if name not in _worked_out]
    own = lake_checks(visit.lake, sampling)
    studies = [check for name in STUDIES if name not in waiting for check in _study_checks(name)]
    how = (
        f"Computed now, from {sampling.runs:,} runs of {sampling.years} years with seed {sampling.seed}. "
        "A result that was not used to calibrate is the stronger test: the fit never saw it."
    )
    finding, rest, real = shown.verdict([*own, *studies]), None, outturns(sampling)
    if waiting:
        visit.start_job, rest = "work", controls.button("Work out the rest", "work")
        to_come = f"Still to come: {len(waiting)} of the {len(STUDIES)} studies."
        finding = f"So far, {finding} {to_come}" if own or studies else to_come
    return [
        cards.headline(
            finding, cards.note(how), *(cards.note(shown.outturn_caution(outturn)) for outturn in real)
        ),
        _caveat(visit.lake),
        controls.row(controls.button("Download as CSV", "download"), rest),
        *_sections(own),
        *map(_outturn, real),
        *_sections(studies),
    ]


def _caveat(lake: Lake) -> Any:
    if report_of(lake) is None:
        said: list[Any] = [
            "This lake has no published results of its own, so only the studies are checked, "
            "and the shipped lakes against their record."
        ]
        if lake.fit:
            record = controls.link("Monitoring record", "/record")
            said += [" The tests of its fit are on ", record, "."]
        return html.Div(html.P(said), className="warning")
    if lake_id(lake) in bundled_lakes():
        return cards.warning()
    return cards.warning(
        "These are computed on your edited lake: a miss shows how far it has moved from the report."
    )


def _sections(checks: list[Check]) -> list[Any]:
    return [
        controls.section(group, cards.table(group, shown.HEAD, map(_row, rows), "checks"))
        for group, rows in groupby(checks, key=lambda check: check.group)
    ]


def _row(check: Check) -> list[Any]:
    label, *numbers, result = shown.cells(check)
    return [
        [label, html.Small(check.note)],
        *numbers,
        html.Td(result, className="miss" if check.missed else None),
    ]


def _outturn(outturn: Outturn) -> Any:
    title, rows = shown.outturn_title(outturn), map(shown.outturn_cells, outturn.rows)
    table = cards.table(title, shown.outturn_head(outturn), rows, "checks outturn")
    return controls.section(title, cards.note(shown.outturn_finding(outturn)), table)


def work(visit: Visit, _: str) -> Update:
    """A study a step, each shown as it is done."""
    label, left = "Checking the studies", _after(visit.text(DONE))
    if visit.job is None:
        return Update(next_step=jobs.first_step(left, label))
    step = jobs.Step(visit, left)
    if step.count >= len(left):
        return Update()
    _study_checks(left[step.count])
    shown_so_far, count = {DONE: left[step.count]}, step.count + 1
    if count == len(left):
        return Update(form=shown_so_far)
    paused = step.pause(b"", count=count, label=label, done=count / len(left), gather=False)
    return Update(form=shown_so_far, next_step=paused.next_step)


def download(visit: Visit, _: str) -> Update:
    """Every check, as CSV."""
    recorded = (check for outturn in outturns(Sampling()) for check in shown.outturn_checks(outturn))
    table = pd.DataFrame([check.record() for check in (*all_checks(visit.lake), *recorded)])
    return Update(download=File("pondo-checks.csv", csv_bytes(table)))


PAGE = Page("/checks", "Checks", results, actions={"download": download, "work": work})
