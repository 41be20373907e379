"""Find a plan > Cheapest plan: the question, its answer and the frontier."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
from dash import html

from pondo.charts import cheapest as words
from pondo.charts.chart import Chart
from pondo.charts.frontier import Mark, clicked_plan, frontier_chart, plan_marks
from pondo.charts.naming import fleet_name, predator_name, soon, unused, usual_rates
from pondo.charts.words import capital, dollars, listed, percent
from pondo.decisions.cheapest import search_of
from pondo.decisions.dials import STOCKING
from pondo.decisions.frontier import COLUMNS, efficient, position
from pondo.model.costs import NO_COSTS
from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario
from pondo.web import cards, controls, pinning
from pondo.web.page import Action, Update
from pondo.web.pages.plan_job import ANSWER, FRONTIER, Answer, Frontier, Limits, Question, kept, search
from pondo.web.sidebar import over_time_note
from pondo.web.summary import finding
from pondo.web.visit import Visit

HORIZONS = (10, 20, 30)
POSITION = About("Position", high=1e30)
LOADED = "That plan is on the sliders."


def results(visit: Visit) -> list[Any]:
    question = Question.of(visit)
    if not visit.lake.has_costs:
        where = "Add them under Your lake > Inputs."
        how = cards.note(f"{NO_COSTS.partition('. ')[2]}. {where}")
        return [cards.headline("This lake has no costs, so no plan is cheaper than another.", how)]
    form = [_asked(visit, question), _limits(visit, question)]
    try:
        answer = _checked_answer(visit, question)
    except InputError as error:  # the form must stay in view, to be mended
        return [*form, cards.warning(*(capital(fault.split(": ", 1)[-1]) + "." for fault in error.faults))]
    line = kept(visit, question, FRONTIER, Frontier)
    visit.start_job = None if answer and line else "search"
    if not answer:
        return [*form, _waiting(html.H1, "Searching for the cheapest plan…", "The search has not finished.")]
    top = finding(visit, answer.finding, of="Means")
    if not line:
        below = [_waiting(html.P, "Pricing each level of risk…", "Other levels of risk are not priced yet.")]
    else:
        below = _frontier(visit, question, _table(question, answer, line))
    details = [cards.tiles(answer.tiles), *_plan(visit, answer)]
    return [*form, top, *below[:1], *details] if visit.look.large else [*form, top, *details, *below]


def _checked_answer(visit: Visit, question: Question) -> Answer | None:
    """The kept answer; or None, once it is known that a search would not be refused."""
    case = question.case
    for key, one in question.levers.items():
        if one.low > one.high and not one.hold:
            raise InputError(f"bounds: {_lever(visit, key)} has its lowest, {one.low:g}, above its highest")
    if question.goal.phases > case.within:
        raise InputError("phases: two phases need a horizon of at least 2 years")
    if not (answer := kept(visit, question, ANSWER, Answer)) and question.limits["bycatch"]:
        search_of(case.lake, case.scenario, case.sampling.replace(years=case.within), 1, **question.limits)
    return answer


def _lever(visit: Visit, key: str) -> str:
    return "Stocking" if key == STOCKING else fleet_name(visit.lake, *key.split("."))


def _asked(visit: Visit, question: Question) -> html.Div:
    case, goal = visit.case, question.goal
    horizons = sorted({case.within, *(years for years in HORIZONS if years <= case.sampling.years)})
    row = controls.row(
        controls.box("cheapest.risk", "Keep the chance of collapse to", goal.risk, unit="%"),
        controls.choice("within", "Within (years)", str(case.within), {str(n): str(n) for n in horizons}),
        controls.choice(
            "cheapest.phases", "Effort", str(goal.phases), {"1": "Steady", "2": "Start hard, then ease"}
        ),
        controls.switch("uncertainty", "Uncertain inputs", case.sampling.uncertainty),
    )
    return html.Div(row, className="question")


def _limits(visit: Visit, question: Question) -> html.Details:
    lake, rows = visit.lake, []
    for key, one in question.levers.items():
        name = _lever(visit, key)
        ends = (
            controls.box(f"limits.{key}.{end}", f"{name}: {title}", getattr(one, end), quiet=True)
            for end, title in (("low", "lowest"), ("high", "highest"))
        )
        hold = controls.switch(f"limits.{key}.hold", f"Hold {name.lower()}", one.hold)
        rows.append([html.Th(name, scope="row"), *(("", "") if one.hold else ends), hold])
    caps = [
        controls.box(
            f"cap.{name}.most",
            f"Most {lake.predators[name].label} killed",
            most,
            unit="a year",
            placeholder="No cap",
        )
        for name, most in question.caps.items()
    ]
    times = html.Small(f"× {usual_rates(lake)}")
    head = ["Lever", ["Lowest", times], ["Highest", times], "Keep as on the sliders"]
    return controls.collapsible(
        f"Limits: {_limits_in_words(visit, question)}",
        cards.table("Limits", head, rows, "lever-limits"),
        controls.row(*caps, *controls.settings("cheapest", question.goal, ["discount"])),
    )


def _limits_in_words(visit: Visit, question: Question) -> str:
    """So that a limit cannot be at work unseen."""
    usual, said = Limits(), []
    for key, one in question.levers.items():
        if one != usual:
            limit = "held" if one.hold else f"from ×{one.low:g} to ×{one.high:g}"
            said.append(f"{_lever(visit, key).lower()} {limit}")
    if usual in question.levers.values():
        levers = "other levers" if said else "every lever"
        said.append(f"{levers} from {usual.low:g} to {usual.high:g} times {usual_rates(visit.lake)}")
    for name, most in question.limits["bycatch"].items():
        said.append(f"at most {most:,g} {predator_name(visit.lake, name).lower()} killed a year")
    return listed(said + [f"costs discounted at {question.goal.discount:g}%"] * bool(question.discount))


def _waiting(tag: Any, running: str, stopped: str) -> html.Div:
    """Only the browser knows whether the job is running, so its styles show one half or the other."""
    again = controls.row(html.Span(stopped), controls.button("Search", "search", primary=True))
    halves = [tag(running, className="while-running"), html.Div(again, className="while-stopped")]
    return html.Div(halves, className="headline waiting")


def _plan(visit: Visit, answer: Answer) -> list[Any]:
    buttons = controls.row(
        controls.button("Put it on the sliders", "use_cheapest", primary=True),
        controls.button("Pin this answer", "pin_cheapest"),
        controls.button("Use the plan that holds the gain", "use_cheapest", "holding")
        if answer.holding
        else None,
    )
    rows = [[html.Th(lever, scope="row"), *cells] for lever, *cells in answer.rows]
    return [
        cards.warning(*answer.warnings),
        cards.table("The plan, a year", answer.head, rows, "plan-levers"),
        buttons,
        html.Ul([html.Li(note) for note in answer.notes], className="remarks"),
    ]


def _table(question: Question, answer: Answer | None, line: Frontier) -> pd.DataFrame:
    """The frontier, through the answer too if that is steady."""
    if not answer or answer.scenario.phases:
        return line.table()
    own = [question.risk, answer.reachable, answer.risk, answer.cost, answer.scenario]
    return pd.concat([line.table(), pd.DataFrame([own], columns=COLUMNS)], ignore_index=True)


def _chart(visit: Visit, question: Question, table: pd.DataFrame) -> tuple[Chart, list[Mark]]:
    case, plans = visit.case, {}
    with suppress(InputError):  # the Compare page says what is wrong with them
        for plan in pinning.pinned(visit).plans:
            with suppress(InputError):
                plans[plan.name] = plan.on(visit.lake)
    marks = plan_marks(case, plans)
    if case.scenario not in [mark.scenario for mark in marks]:
        marks.append(Mark(unused("On the sliders", plans), case.scenario, None))
    chart = frontier_chart(case, table, marks, question.risk, question.discount)
    return replace(chart, note=f"{chart.note} Click a dot to put its plan on the sliders.", wide=True), marks


def _frontier(visit: Visit, question: Question, table: pd.DataFrame) -> list[Any]:
    lake, levers = visit.lake, question.space.levers
    rows = [
        [
            html.Th(f"{row.risk:.1%}", scope="row"),
            dollars(row.cost),
            *(words.amount(lake, dial, dial.of(row.scenario)) for dial in levers),
            controls.button("Use", "use_point", str(row.risk), name=f"Use the plan for {row.risk:.1%}"),
        ]
        for row in efficient([table]).itertuples()
    ]
    head = ["Risk", "Least cost", *(words.lever_label(lake, dial) for dial in levers), "Sliders"]
    risk, cost = position(visit.case, visit.case.scenario, question.discount)
    now = (
        f"The plan on the sliders costs {dollars(cost)}, with a risk of {percent(risk)}." if cost >= 0 else ""
    )
    return [
        cards.chart_grid(visit, [_chart(visit, question, table)[0]]),
        cards.note(now),
        over_time_note(visit),
        controls.collapsible("The plans on this line", cards.table("Cheapest plans", head, rows)),
    ]


def _found(visit: Visit) -> tuple[Question, Answer]:
    question = Question.of(visit)
    if not (answer := kept(visit, question, ANSWER, Answer)):
        raise InputError("The question has changed; wait for the search to finish.")
    return question, answer


def _loaded(visit: Visit, plan: Scenario) -> Update:
    return Update(form=visit.showing(visit.lake.complete_scenario(plan)), notice=LOADED)


def use_cheapest(visit: Visit, which: str) -> Update:
    answer = _found(visit)[1]
    return _loaded(visit, answer.holding if which == "holding" and answer.holding else answer.scenario)


def pin_cheapest(visit: Visit, _: str) -> Update:
    question, answer = _found(visit)
    name = f"{'Cheapest for' if answer.reachable else 'Nearest to'} {question.goal.risk:g}% "
    name += soon(visit.case.within) + ", easing" * bool(answer.scenario.phases)
    taken = [plan.name for plan in pinning.pinned(visit).plans]
    return pinning.pin_as(visit, unused(name, taken), visit.lake.complete_scenario(answer.scenario))


def use_point(visit: Visit, where: str) -> Update:
    """`where` is a risk, and for a click on the chart the height too."""
    question, answer = _found(visit)
    if not (line := kept(visit, question, FRONTIER, Frontier)):
        raise InputError("The question has changed; wait for the search to finish.")
    table, (risk, _, height) = _table(question, answer, line), where.partition(" ")
    chart, marks = _chart(visit, question, table)
    place = POSITION.named("risk", risk), POSITION.named("cost", height) if height else -1.0
    return _loaded(visit, clicked_plan(table, chart, marks, *place))


ACTIONS: dict[str, Action] = {
    "click:frontier": use_point,
    **{action.__name__: action for action in (search, use_cheapest, pin_cheapest, use_point)},
}
