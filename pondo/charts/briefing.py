"""What a meeting takes away: the briefing and the workbook."""

import base64
import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from typing import Any

import pandas as pd

from pondo.charts import comparison, headline
from pondo.charts.chart import Chart
from pondo.charts.comparison import Cases
from pondo.charts.fate import meaning, shown_unit
from pondo.charts.figure import CONFIG, figure, legend
from pondo.charts.frontier import frontier_chart, plan_marks
from pondo.charts.naming import input_name, input_value, usual_rates
from pondo.charts.words import capital, listed
from pondo.decisions.case import Case
from pondo.decisions.comparison import merits, scorecard
from pondo.decisions.frontier import frontier, position
from pondo.files.bundled import bundled
from pondo.files.exports import workbook_bytes
from pondo.files.formats import write_bytes
from pondo.files.lakes import describe
from pondo.files.scenarios import Plans
from pondo.fitting.trust import verdict
from pondo.model.declared import Input
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
from pondo.model.result import prepared
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS
from pondo.model.version import __version__

FRONTIER_RUNS = 1000


def _charts(cases: Cases) -> list[Chart]:
    # Where there are costs, a plan called dominated on two other scores would mislead.
    scores = _frontier(cases) or ([comparison.score_chart(cases)] if len(cases) > 1 else [])
    collapse, *rest = comparison.trajectories(cases)
    return [collapse, *scores, *rest]


def _frontier(cases: Cases) -> list[Chart]:
    """From the risk at the usual rates. A briefing on many runs must not wait for a search on all of them."""
    first = next(iter(cases.values()))
    if not first.lake.has_costs:
        return []
    sampling = first.sampling.replace(runs=min(first.sampling.runs, FRONTIER_RUNS))
    usual = replace(first, scenario=first.lake.baseline, sampling=sampling)
    marks = plan_marks(usual, {name: case.scenario for name, case in cases.items()})
    return [frontier_chart(usual, _least_costs(usual), marks, position(usual, usual.scenario)[0])]


_least_costs = cached_within(2)(frontier)


def _cautions(cases: Cases) -> list[str]:
    fit = next(iter(cases.values())).lake.fit
    return [
        *comparison.cautions(cases),
        *(f"The fit is in doubt. {doubt}" for doubt in (fit.doubts if fit else ())),
    ]


def _origin(lake: Lake) -> list[str]:
    """Where a fitted lake came from, and what its fit assumed."""
    if not (fit := lake.fit):
        return []
    labels = {"prey": lake.prey.label} | {name: kind.label for name, kind in lake.predators.items()}
    species = listed([labels.get(key, key) for key in fit.species])
    return [
        f"The lake was fitted to {fit.record_name}, a record of {species} "
        f"for {fit.first_year + 1}–{fit.last_year} ({fit.draws:,} draws, seed {fit.seed}, "
        f"pondo {fit.pondo_version}). Recent rates are those of the record's last years.",
        *fit.notes,
    ]


def _record(case: Case) -> dict[str, Any]:
    """What it takes to get the same numbers again."""
    sampling = case.sampling
    return {
        "Lake": describe(case.lake),
        "Runs": sampling.runs,
        "Horizon (years)": sampling.years,
        "Risk within (years)": case.within,
        "Seed": sampling.seed,
        "Input uncertainty": "included" if sampling.uncertainty else "not included",
        "Reporting year": case.report_year,
        "pondo version": __version__,
        "Made on": date.today().isoformat(),
    }


def _inputs(lake: Lake) -> pd.DataFrame:
    rows = [
        [
            input_name(lake, path),
            given.value if isinstance(given, Input) else input_value(given),
            getattr(given, "low", None),
            getattr(given, "high", None),
            shown_unit(lake, given.unit),
            given.origin,
            given.source,
        ]
        for path, given in lake.inputs.items()
    ]
    return pd.DataFrame(rows, columns=["Input", "Value", "Low", "High", "Unit", "Origin", "Source"])


def briefing_html(cases: Cases) -> bytes:
    """One file, with plotly.js and the typeface inside, that opens with no network."""
    from jinja2 import Environment, PackageLoader
    from plotly.offline import get_plotlyjs

    first, card = next(iter(cases.values())), scorecard(cases)
    lake, charts = first.lake, _charts(cases)
    template = Environment(loader=PackageLoader("pondo.charts"), autoescape=True).get_template(
        "briefing.html"
    )
    return template.render(
        lake=describe(lake),
        finding=comparison.finding(cases),
        baseline=comparison.baseline_sentence(cases),
        meaning=meaning(lake),
        verdict=verdict(lake),
        trust=headline.trust(lake),
        cautions=_cautions(cases),
        basis=headline.basis(first),
        columns=comparison.score_columns(first),
        card=card,
        merit=merits(card, lake),
        origin=_origin(lake),
        score_note=comparison.score_note(cases),
        colours=comparison.plan_colours(cases),
        settings=comparison.settings_table(cases),
        differing=list(comparison.settings_table(cases, only_differences=True).index),
        charts=charts,
        legend=legend,
        figures=[figure(chart) for chart in charts],
        config=CONFIG | {"staticPlot": True, "responsive": False},
        limits=headline.model_limits(lake),
        assumptions=[
            (f"{input_name(lake, path)} ({shown_unit(lake, given.unit)})", input_value(given), given)
            for path, given in lake.inputs.items()
            if given.origin in ("assumed", "calibrated")
            or (first.sampling.uncertainty and getattr(given, "low", None) is not None)
        ],
        record=_record(first),
        font=base64.b64encode((bundled("assets") / "source-sans-3.woff2").read_bytes()).decode(),
        plotly=get_plotlyjs(),
    ).encode()


def workbook(cases: Cases) -> bytes:
    """The briefing's numbers as an .xlsx file: scores, plans, charts, inputs and limits."""
    first = next(iter(cases.values()))
    titles = {
        column.label: f"{column.label} ({column.measure})" for column in comparison.score_columns(first)
    }
    settings = comparison.settings_table(cases)
    about = [
        ("Finding", f"{comparison.finding(cases)} {comparison.baseline_sentence(cases)}".strip()),
        ("Meaning", meaning(first.lake)),
    ]
    about += [("Trust", line) for line in (str(verdict(first.lake)), *headline.trust(first.lake))]
    about += _record(first).items()
    about += [("Fit", sentence) for sentence in _origin(first.lake)]
    about += [("Limit", limit) for limit in (*_cautions(cases), *headline.model_limits(first.lake))]
    return workbook_bytes(
        {
            "Scorecard": scorecard(cases)
            .replace(math.inf, "never")
            .rename(columns=titles)
            .reset_index(names="Plan"),
            "Plans": settings.map(_as_number).reset_index(names="Setting", allow_duplicates=True),
            "Charts": pd.concat([chart.table() for chart in _charts(cases)]),
            "Inputs": _inputs(first.lake),
            "About": pd.DataFrame(about, columns=["Item", "Value"]),
        }
    )


def _as_number(text: str) -> float | str:
    try:
        return float(text.replace(",", ""))
    except ValueError:
        return text


def named_cases(case: Case, plans: Mapping[str, Scenario]) -> dict[str, Case]:
    """The plans on one lake and one set of draws; with no plans, the case beside the baseline."""
    lake = case.lake
    alone = {capital(usual_rates(lake)): lake.baseline} | (
        {} if case.scenario == lake.baseline else {"This plan": case.scenario}
    )
    return {
        name: replace(case, scenario=plan) for name, plan in Plans.of(lake, plans or alone).on(lake).items()
    }


def write_report(
    path: str | PathLike[str],
    lake: Lake,
    plans: Mapping[str, Scenario] | None = None,
    *,
    within: int = RISK_YEARS,
    runs: int = 1000,
    years: int = 200,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> None:
    """Write a briefing on up to eight named plans, or their workbook if the path ends in .xlsx.

    With no `plans` it is on the lake's baseline. Risk and cost are counted `within` so many years; `runs`,
    `years`, `seed` and `uncertainty` are as in `simulate`.

        pondo.write_report("briefing.html", lake, {"Harder": lake.baseline.scale_fishing(1.3)})
    """
    baseline, sampling = prepared(lake, None, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
    write_cases(path, named_cases(Case(lake, baseline, sampling, lake.report_years, within), plans or {}))


def write_cases(path: str | PathLike[str], cases: Cases) -> None:
    """Write their briefing, or their workbook if the path ends in .xlsx."""
    write_bytes(path, workbook(cases) if str(path).lower().endswith(".xlsx") else briefing_html(cases))
