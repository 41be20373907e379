"""The main page: sliders beside four charts, and the report's figures a tab away."""

from typing import Any, Literal

from pondo.charts import overlay
from pondo.charts.chart import Chart
from pondo.charts.naming import predator_name, usual_rates
from pondo.charts.overview import overview_charts
from pondo.charts.risk import risk_charts
from pondo.charts.suppression import group_chart, rate_charts
from pondo.charts.timeline import abundance_chart, time_charts
from pondo.charts.words import capital
from pondo.decisions.outcome import course
from pondo.files.reports import report_of
from pondo.model.declared import Declared
from pondo.web import cards, controls, phases, sidebar
from pondo.web.page import Page
from pondo.web.summary import summary
from pondo.web.visit import Visit


class View(Declared):
    """The choices that stand above the charts."""

    unit: Literal["tonnes", "shares"] = "tonnes"
    others: Literal["off", "held"] = "off"
    span: Literal["10", "30", "all"] = "30"
    published: bool = False


def results(visit: Visit) -> list[Any]:
    """The headline, the tiles, and the charts of the chosen tab alone."""
    lake, view = visit.lake, visit.read("view", View)
    question = "recovery" if lake.starts_collapsed else "risk"
    tabs = {"overview": "Overview", "risk": f"{capital(lake.prey.label)} {question}"}
    tabs |= {f"predator-{name}": predator_name(lake, name) for name in lake.fished}
    tabs |= {"time": "Over time", "phases": "Phases and rules"}
    if view.published or view.unit == "shares":  # a link with these and no tab is to the risk tab
        visit.form.setdefault("view.tab", "risk")
    tab = visit.choice("view.tab", list(tabs))
    tab_row = controls.tabs("view.tab", "Charts", tab, tabs)
    editor = phases.editor(visit) if tab == "phases" else []
    if tab == "overview":
        return [*summary(visit), tab_row, cards.chart_grid(visit, overview_charts(visit.case), low=True)]
    if tab == "risk":
        options, charts = _risk(visit, view)
    elif tab in ("time", "phases"):
        options, charts = _over_time(visit, view)
    else:
        options, charts = _predator(visit, view, tab.removeprefix("predator-"))
    return [
        *summary(visit),
        tab_row,
        *editor,
        controls.row(*options),
        cards.chart_grid(visit, charts, columns=3 if len(charts) > 2 else 2),
    ]


def _published(visit: Visit, view: View, applies: bool) -> list[Any]:
    shown = controls.switch("view.published", "Show published values", view.published)
    return [shown] if applies and overlay.comparable(visit.case) else []


def _risk(visit: Visit, view: View) -> tuple[list[Any], list[Chart]]:
    case, prey = visit.case, visit.lake.prey
    options = _published(visit, view, case.scenario == visit.lake.baseline)
    if prey.has_tonnes:
        units = {"tonnes": "tonnes", "shares": "shares"}
        options.insert(0, controls.choice("view.unit", f"{capital(prey.label)} eaten in", view.unit, units))
    return options, risk_charts(case, view.unit == "shares", view.published)


def _predator(visit: Visit, view: View, name: str) -> tuple[list[Any], list[Chart]]:
    lake, scenario = visit.lake, visit.case.scenario
    if len(lake.fished[name].fishing) > 1:
        title, words = "Other gears", ["off", "held at my settings"]
    elif lake.has_feedback and lake.fished[name].suppression_level:  # whole runs, too slow to follow a drag
        title, words = "The rest of the lake", [f"at {usual_rates(lake)}", "as in my plan"]
    elif scenario.phases or scenario.rules:
        title, words = "Phases and rules", ["none", "as in my plan"]
    else:
        title, words = "", []
    options, alone = [], not lake.has_feedback
    if words:
        words[0] += ", as published" if report_of(lake) else ""
        choices = dict(zip(("off", "held"), words, strict=True))
        options, alone = [controls.choice("view.others", title, view.others, choices)], view.others == "off"
    charts = [*rate_charts(visit.case, name, alone, view.published), *group_chart(visit.case, name)]
    if len(charts) == 1:
        over_time = course(visit.case, visit.case.outlook, False).abundance[name]
        charts.append(abundance_chart(visit.case, name, over_time))
    return [*options, *_published(visit, view, alone)], charts


def _over_time(visit: Visit, view: View) -> tuple[list[Any], list[Chart]]:
    horizon = visit.case.sampling.years
    span = controls.choice(
        "view.span", "Show", view.span, {"10": "10 years", "30": "30 years", "all": "the whole run"}
    )
    return [span], time_charts(visit.case, horizon if view.span == "all" else min(int(view.span), horizon))


PAGE = Page("/", "Explore", results, sidebar.sidebar, sidebar.ACTIONS | phases.ACTIONS)
