"""Find a plan > Cheapest plan: the answer, on one screen, and the frontier below it."""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any

import pandas as pd
from dash import html

from pondo.charts.cautions import of_plan
from pondo.charts.chart import Chart
from pondo.charts.fate import fate_of
from pondo.charts.frontier import Mark, clicked_plan, frontier_chart, plan_marks
from pondo.charts.goal import amount, goal_words, lever_label
from pondo.charts.headline import quoted_chance
from pondo.charts.naming import soon, unused
from pondo.charts.words import capital, dollars
from pondo.decisions.cheapest import search_of
from pondo.decisions.dials import levers_of, possible_prices
from pondo.decisions.frontier import COLUMNS, efficient, position
from pondo.files.links import Fields
from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario
from pondo.web import cards, controls, pinning
from pondo.web.page import Action, Update
from pondo.web.pages import plan_question
from pondo.web.pages.plan_job import Answer, Frontier, kept, search
from pondo.web.pages.plan_question import Question, input_link
from pondo.web.sidebar import over_time_note
from pondo.web.summary import finding
from pondo.web.visit import Visit

POSITION = About("Position", high=1e30)
CHANGED = "The question has changed; wait for the search to finish."


def results(visit: Visit) -> list[Any]:
    question = Question.of(visit)
    pinning.slider_cautions(visit)  # keeps them in the link
    if not visit.lake.has_costs:
        return _no_costs(visit)
    form = plan_question.form(visit, question)
    try:
        answer = _checked_answer(visit, question)
    except InputError as error:  # the form must stay in view, to be mended
        return [*form, cards.warning(*(capital(fault.split(": ", 1)[-1]) + "." for fault in error.faults))]
    line = kept(visit, question, Frontier)
    visit.start_job = None if answer and line else "search"
    if not answer:
        return [*form, _waiting(html.H1, "Searching for the cheapest plan…", "The search has not finished.")]
    as_searched = copy(visit)
    as_searched.case = question.case
    top = finding(as_searched, answer.finding, _other_basis(visit, question), of="Mean costs and median fish")
    if not line:
        below = [_waiting(html.P, "Pricing each level of risk…", "Other levels of risk are not priced yet.")]
    else:
        below = _frontier(visit, question, _table(question, answer, line))
    return [*form, top, cards.tiles(answer.tiles, visit.look), *_plan(visit, answer), *below]


def _other_basis(visit: Visit, question: Question) -> html.P | None:
    """Or one plan would have two sets of figures, with only the small print to say why."""
    if question.goal.uncertainty == visit.case.sampling.uncertainty:
        return None
    here, there = ("uncertain", "exact") if question.goal.uncertainty else ("exact", "uncertain")
    return cards.note(f"Inputs are {here} here and {there} on Explore, so its figures differ.")


def _no_costs(visit: Visit) -> list[Any]:
    lake, paths = visit.lake, []
    for dial in levers_of(lake):
        prices = possible_prices(lake, dial)
        paths += [prices[0], prices[-1]]
    links = [html.Li(input_link(visit, path)) for path in dict.fromkeys(paths)]
    how = cards.note("Give it any one of these on the Inputs page. Meet a goal needs none of them.")
    return [
        cards.headline("This lake has no costs, so no plan is cheaper than another.", how),
        html.Ul(links, className="remarks"),
    ]


def _checked_answer(visit: Visit, question: Question) -> Answer | None:
    """The kept answer; or None, once it is known that a search would not be refused."""
    case, terms = question.case, question.terms
    if question.goal.phases > case.within:
        raise InputError("phases: two phases need a horizon of at least 2 years")
    if not (answer := kept(visit, question, Answer)) and terms.bycatch:
        search_of(case.lake, case.scenario, case.sampling.replace(years=case.within), 1, terms)
    return answer


def _waiting(tag: Any, running: str, stopped: str) -> html.Div:
    """Only the browser knows whether the job is running, so its styles show one half or the other."""
    again = controls.row(html.Span(stopped), controls.button("Search", "search", primary=True))
    halves = [tag(running, className="while-running"), html.Div(again, className="while-stopped")]
    return html.Div(halves, className="headline waiting")


def _plan(visit: Visit, answer: Answer) -> list[Any]:
    buttons = controls.row(
        controls.button("Put it on the sliders", "use_cheapest", primary=True),
        controls.button("Pin this answer", "pin_cheapest"),
    )
    chosen = 2 if answer.scenario.phases else 1  # the columns that are this plan, after today's
    rows = [
        [
            html.Th(lever, scope="row"),
            today,
            *(html.Td(cell, className="chosen") for cell in cells[:chosen]),
            *cells[chosen:],
        ]
        for lever, today, *cells in answer.rows
    ]
    table = cards.table("The plan, a year", answer.head, rows, "plan-levers") if rows else None
    remarks = [html.Li(sentence) for sentence in answer.turns_on]
    remarks += [html.Li([sentence, " ", input_link(visit, path)]) for sentence, path in answer.unsearched]
    beside: list[Any] = [cards.warning(*answer.warnings)]
    if remarks:
        beside += [html.H2("What it turns on"), html.Ul(remarks, className="remarks")]
    more: list[Any] = [html.Ul([html.Li(note) for note in answer.notes], className="remarks")]
    if answer.holding:
        more.append(controls.row(controls.button("Use the plan that eases less", "use_cheapest", "holding")))
    return [
        html.Div([html.Div([table, buttons]), html.Div(beside)], className="advice"),
        controls.collapsible("Why this plan, and how sure it is", *more),
    ]


def _table(question: Question, answer: Answer | None, line: Frontier) -> pd.DataFrame:
    """The frontier, through the answer too if that is steady."""
    if not answer or answer.scenario.phases:
        return line.table()
    own = [question.risk, answer.reachable, answer.risk, answer.cost, answer.scenario]
    return pd.concat([line.table(), pd.DataFrame([own], columns=COLUMNS)], ignore_index=True)


def _chart(visit: Visit, question: Question, table: pd.DataFrame) -> tuple[Chart, list[Mark]]:
    case, plans = question.case, {}
    with suppress(InputError):  # the Compare page says what is wrong with them
        for plan in pinning.pinned(visit).plans:
            with suppress(InputError):
                plans[plan.name] = plan.on(visit.lake)
    marks = plan_marks(case, plans)
    if case.scenario not in [mark.scenario for mark in marks]:
        marks.append(Mark(unused("On the sliders", plans), case.scenario, None))
    chart = frontier_chart(case, table, marks, question.risk, question.terms)
    return replace(chart, note=f"{chart.note} Click a dot to put its plan on the sliders.", wide=True), marks


def _frontier(visit: Visit, question: Question, table: pd.DataFrame) -> list[Any]:
    lake, fate = visit.lake, fate_of(visit.lake)
    levers = [dial for dial in question.space.levers if dial.high]
    rows = [
        [
            html.Th(quoted_chance(question.case, row.risk), scope="row"),
            dollars(row.cost),
            *(amount(lake, dial, dial.of(row.scenario)) for dial in levers),
            controls.button(
                "Use", "use_point", str(fate.chance(row.risk)), name=f"Use the plan for {dollars(row.cost)}"
            ),
        ]
        for row in efficient([table]).itertuples()
    ]
    head = [f"Chance of {fate.noun}", "Least cost", *(lever_label(lake, dial) for dial in levers), "Sliders"]
    risk, cost = position(question.case, question.case.scenario, question.terms)
    now = ""
    if cost >= 0:
        outcome = f"its chance of {fate.noun} is {quoted_chance(question.case, risk)}"
        now = f"The plan on the sliders costs {dollars(cost)}, and on this chart {outcome}."
    return [
        cards.chart_grid(visit, [_chart(visit, question, table)[0]]),
        cards.note(now),
        over_time_note(visit),
        controls.collapsible("The plans on this line", cards.table("Cheapest plans", head, rows)),
    ]


def _found(visit: Visit) -> tuple[Question, Answer]:
    question = Question.of(visit)
    if not (answer := kept(visit, question, Answer)):
        raise InputError(CHANGED)
    return question, answer


def _same_runs(visit: Visit, question: Question) -> tuple[Fields, str]:
    """The form changes by which other pages give the search's numbers, and a word of them."""
    wanted = question.goal.uncertainty
    if wanted == visit.case.sampling.uncertainty:
        return {}, ""
    return {
        "uncertainty": wanted
    }, f" Uncertain inputs are now {'on' if wanted else 'off'}, as in the search."


def _loaded(visit: Visit, question: Question, plan: Scenario, cautions: tuple[str, ...]) -> Update:
    form, said = _same_runs(visit, question)
    form = pinning.showing(visit, visit.lake.complete_scenario(plan), cautions) | form
    return Update(form=form, notice=f"That plan is on the sliders.{said}")


def use_cheapest(visit: Visit, which: str) -> Update:
    question, answer = _found(visit)
    if which == "holding" and answer.holding:
        return _loaded(visit, question, answer.holding, answer.turns_on)
    return _loaded(visit, question, answer.scenario, answer.carried)


def pin_cheapest(visit: Visit, _: str) -> Update:
    question, answer = _found(visit)
    aim = "Cheapest for" if answer.reachable else "Nearest to"
    goal = goal_words(visit.lake, question.risk)
    if visit.lake.starts_collapsed:
        goal += " recovery"
    name = f"{aim} {goal} {soon(visit.case.within)}"
    if answer.scenario.phases:
        name += ", easing"
    taken = [plan.name for plan in pinning.pinned(visit).plans]
    plan = visit.lake.complete_scenario(answer.scenario)
    update = pinning.pin_as(visit, unused(name, taken), plan, answer.carried)
    form, said = _same_runs(visit, question)
    return replace(update, form={**update.form, **form}, notice=update.notice + said)


def use_point(visit: Visit, where: str) -> Update:
    """`where` is a chance as the chart shows it, and for a click on the chart the height too."""
    question, answer = _found(visit)
    if not (line := kept(visit, question, Frontier)):
        raise InputError(CHANGED)
    table, (across, _, height) = _table(question, answer, line), where.partition(" ")
    chart, marks = _chart(visit, question, table)
    place = POSITION.named("risk", across), POSITION.named("cost", height) if height else -1.0
    plan = clicked_plan(table, chart, marks, fate_of(visit.lake), *place)
    cautions = answer.carried if plan == answer.scenario else tuple(of_plan(visit.lake, plan))
    return _loaded(visit, question, plan, cautions)


ACTIONS: dict[str, Action] = {
    "click:frontier": use_point,
    **{action.__name__: action for action in (search, use_cheapest, pin_cheapest, use_point)},
}
