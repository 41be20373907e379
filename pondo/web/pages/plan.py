"""Find a plan: the cheapest, the least of one lever that meets a goal, or a point on the map."""

from dataclasses import replace
from typing import Annotated, Any

import pandas as pd

from pondo.charts import planning
from pondo.charts.cautions import of_plan
from pondo.charts.levers import lever_name, map_chart
from pondo.charts.naming import fleet_name
from pondo.charts.words import capital, listed
from pondo.decisions.case import Case
from pondo.decisions.plans import Lever, Solution, removable, solve, suppressible
from pondo.decisions.tradeoffs import independent, levers_of, risk_map
from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.memory import cached_within
from pondo.model.scenario import SCALE, YEAR, Fleet
from pondo.web import cards, controls, sidebar
from pondo.web.page import Page, Update
from pondo.web.pages import plan_cheapest
from pondo.web.pages.plan_question import LASTING, input_link
from pondo.web.summary import summary
from pondo.web.visit import Visit

TABS = {"cheapest": "Cheapest plan", "goal": "Meet a goal", "map": "Trade-off map"}
RISK_GOAL = "collapse-risk"  # not a possible predator's name
POSITION = About("Position")


class Goal(Declared):
    risk: Annotated[float, About("Acceptable chance", "%", 0, 100)] = 20.0
    confidence: Annotated[float, About("Confidence", "%", 1, 100)] = 90.0
    by: Annotated[int, About("By the end of", "", YEAR.low, YEAR.high, whole=True)]
    lever: Lever = "fishing"
    lasting: bool = True


def results(visit: Visit) -> list[Any]:
    tab = visit.form["plan.tab"] = visit.choice("plan.tab", list(TABS), _first_tab(visit))
    tabs = controls.tabs("plan.tab", "Ways to find a plan", tab, TABS)
    if tab == "cheapest":
        return [tabs, *plan_cheapest.results(visit)]
    body = _goal_tab(visit) if tab == "goal" else _map_tab(visit)
    top = summary(visit)[:1] if visit.look.large else summary(visit)  # the chart needs the room
    return [tabs, *top, *body]


def _first_tab(visit: Visit) -> str:
    """Version 1's links name no tab when they mean "Meet a goal"."""
    asked = {key.partition(".")[0] for key in visit.form}
    is_older = (visit.is_from_link or "goal" in asked) and not asked & {"cheapest", "limits", "cap", "floor"}
    return "cheapest" if visit.lake.has_costs and not is_older else "goal"


def _levers(visit: Visit) -> list[Lever]:
    """Those that this lake has."""
    levers: list[Lever] = ["fishing"] if visit.lake.fished else []
    if removable(visit.lake):
        levers.append("removals")
    return [*levers, "stocking"]


def _question(visit: Visit) -> tuple[Goal, str | None, dict[Fleet, bool]]:
    """The goal, the predator to suppress if any, and which gears may change."""
    goal = visit.read("goal", Goal, by=visit.case.report_year, lever=_levers(visit)[0])
    target = visit.choice("goal.target", [RISK_GOAL, *suppressible(visit.lake)])
    suppress = None if target == RISK_GOAL else target
    fleets = [fleet for fleet in visit.case.scenario.fleets if suppress in (None, fleet[0])]
    return (
        goal,
        suppress,
        {fleet: visit.flag(f"goal.gear.{'.'.join(fleet)}", default=True) for fleet in fleets},
    )


@cached_within(2)
def _solved(case: Case, goal: Goal, suppress: str | None, fleets: tuple[Fleet, ...]) -> Solution:
    return solve(
        case.lake,
        case.scenario,
        risk=None if suppress else goal.risk / 100,
        suppress=suppress,
        by=goal.by,
        confidence=goal.confidence / 100,
        lever="fishing" if suppress else goal.lever,
        gears=None if goal.lever == "removals" and not suppress else [".".join(fleet) for fleet in fleets],
        lasting=goal.lasting,
        within=case.within,
        runs=case.sampling.runs,
        seed=case.sampling.seed,
        uncertainty=case.sampling.uncertainty,
    )


def _solution(visit: Visit) -> Solution:
    goal, suppress, gears = _question(visit)
    return _solved(visit.case, goal, suppress, tuple(fleet for fleet, chosen in gears.items() if chosen))


def _goal_form(visit: Visit) -> list[Any]:
    lake, (goal, suppress, gears) = visit.lake, _question(visit)
    aim = (
        f"Bring {lake.prey.label} back" if lake.starts_collapsed else f"Keep {lake.prey.label} from collapse"
    )
    targets = {RISK_GOAL: aim} | {
        name: f"Suppress {lake.predators[name].label}" for name in suppressible(lake)
    }
    asked: list[Any] = [controls.dropdown("goal.target", "Goal", suppress or RISK_GOAL, targets)]
    switches = []
    if suppress or goal.lever == "fishing":
        switches = [
            controls.switch(f"goal.gear.{'.'.join(fleet)}", fleet_name(lake, *fleet), on)
            for fleet, on in gears.items()
        ]
    if suppress:
        asked += controls.settings("goal", goal, ["by", "confidence"])
    else:
        levers: dict[str, str] = {lever: capital(lever) for lever in (*_levers(visit), goal.lever)}
        asked += [
            controls.box("goal.risk", "Acceptable risk", goal.risk, unit="%"),
            controls.dropdown("goal.lever", "By changing", goal.lever, levers),
            controls.switch("goal.lasting", LASTING, goal.lasting),
        ]
    return [controls.row(*asked), controls.row(*switches)]


def _goal_tab(visit: Visit) -> list[Any]:
    lake, (goal, suppress, gears), form = visit.lake, _question(visit), _goal_form(visit)
    if not suppress and goal.lever == "stocking" and (lacking := lake.prey.lacks("stocked_fry")):
        links = [cards.note(input_link(visit, path)) for path in lacking]
        return [
            *form,
            cards.warning("This lake cannot say what stocking does until it has these inputs."),
            *links,
        ]
    try:
        solution = _solution(visit)
    except InputError as error:  # the form must stay in view, to be mended
        return [*form, cards.warning(*(capital(fault.split(": ", 1)[-1]) + "." for fault in error.faults))]
    whose = [lake.predators[name].label for name in ([suppress] if suppress else [])]
    if solution.lever == "removals":
        whose = whose or [lake.predators[name].label for name in removable(lake)]
    elif not all(gears.values()):
        whose = [fleet_name(lake, *fleet).lower() for fleet, on in gears.items() if on]
    outcome = planning.outcome_words(lake, suppress, goal.by, visit.case.within, goal.lasting)
    sentence = planning.solution_sentence(solution, outcome, f" of {listed(whose)}" if whose else "")
    label = "Put it on the sliders" if solution.reachable else "Put the best on the sliders"
    helps = solution.reachable or len({chance for _, chance in solution.tried}) > 1
    use = controls.button(label, "use_answer", primary=True) if helps else None
    chart = planning.solution_chart(lake, solution, outcome, suppress)
    return [
        *form,
        cards.answer(sentence, use, met=solution.reachable),
        cards.warning(*of_plan(lake, solution.scenario)),
        cards.chart_grid(visit, [replace(chart, wide=True)]),
    ]


def use_answer(visit: Visit, _: str) -> Update:
    solution = _solution(visit)
    scale = round(visit.form.get("scale", 1) * solution.fishing_multiplier, 9)
    all_gears = solution.unit == "times" and sum(_question(visit)[2].values()) == len(
        solution.scenario.fleets
    )
    form = {"scale": scale} if all_gears and scale <= SCALE.high else visit.showing(solution.scenario)
    return Update(form=form, notice="The answer is on the sliders.")


def _axes(visit: Visit) -> tuple[str, str, list[str]]:
    """The lever across, the lever up, and those that could go up."""
    levers = levers_of(visit.lake)
    by_predator = [key for key in levers if key.startswith("fishing.") and key.count(".") == 1]
    x = visit.choice("map.x", list(levers), next(iter(by_predator), None))
    others = [key for key, lever in levers.items() if independent(lever, levers[x])]
    return x, visit.choice("map.y", others, next((key for key in by_predator if key in others), None)), others


@cached_within(2)
def _risks(case: Case, x: str, y: str) -> pd.DataFrame:
    sampling = case.sampling
    return risk_map(
        case.lake,
        case.scenario,
        x=x,
        y=y,
        within=case.within,
        runs=sampling.runs,
        seed=sampling.seed,
        uncertainty=sampling.uncertainty,
    )


def _map_tab(visit: Visit) -> list[Any]:
    x, y, others = _axes(visit)
    names = {key: lever_name(lever) for key, lever in levers_of(visit.lake).items()}
    pickers = (
        controls.dropdown("map.x", "Across", x, names),
        controls.dropdown("map.y", "Up", y, {key: names[key] for key in others}),
    )
    return [
        controls.row(*pickers),
        cards.chart_grid(visit, [map_chart(visit.case, _risks(visit.case, x, y))], columns=1),
    ]


def pick_on_map(visit: Visit, where: str) -> Update:
    (x, y, _), levers = _axes(visit), levers_of(visit.lake)
    across, _, up = where.partition(" ")
    scenario = levers[y].set(
        levers[x].set(visit.case.scenario, POSITION.named(x, across)), POSITION.named(y, up)
    )
    return Update(form=visit.showing(scenario))


ACTIONS = sidebar.ACTIONS | plan_cheapest.ACTIONS | {"use_answer": use_answer, "click:map": pick_on_map}
PAGE = Page("/plan", "Find a plan", results, sidebar.sidebar, ACTIONS)
