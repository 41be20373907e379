"""The editor for a plan's phases and feedback rules."""

from typing import Any

from dash import html

from pondo.charts.naming import fleet_name, predator_name
from pondo.charts.words import capital
from pondo.files.links import phase_ids
from pondo.model.errors import InputError, unknown
from pondo.model.scenario import Phase, Rule
from pondo.web import cards, controls
from pondo.web.page import Action, Update
from pondo.web.visit import Visit


def editor(visit: Visit) -> list[Any]:
    lake, scenario = visit.lake, visit.case.scenario
    buttons = [
        controls.button("Add a phase", "add_phase"),
        controls.button(f"Stop all fishing after {visit.case.report_year}", "stop_fishing"),
        *(
            controls.button(f"Add a rule for {predator.label}", "add_rule", name)
            for name, predator in lake.fished.items()
            if name not in scenario.rules
        ),
    ]
    parts: list[Any] = []
    if scenario.phases:
        rates = [f"{fleet_name(lake, *fleet)}, F" for fleet in scenario.fleets]
        head = [
            "From year",
            "All fishing (×)",
            *rates,
            "Fry stocked",
            f"{capital(lake.prey.label)} harvest",
            "Remove",
        ]
        by_year = {phase.start_year: phase for phase in scenario.phases}
        numbered = enumerate(phase_ids(visit.form).items(), 1)
        rows = [_phase_row(visit, place, number, by_year[year], head) for place, (number, year) in numbered]
        parts += [
            cards.table("Phases", head, rows),
            cards.note(
                "The sliders hold until the first phase, and wherever it says “as set”. A typed F ignores "
                "the phase’s multiplier, but follows the All fishing slider."
            ),
        ]
    if scenario.rules:
        head = ["Rule for", "Ease below (fish)", "Resume above (fish)", "Fishing while eased (×)", "Remove"]
        parts.append(
            cards.table("Rules", head, [_rule_row(visit, *rule, head) for rule in scenario.rules.items()])
        )
    if not parts:
        parts.append(
            cards.note(
                "A phase changes the plan from a set year. A rule eases fishing while a predator is scarce."
            )
        )
    return [html.Div([*parts, controls.row(*buttons)])]


def _phase_row(visit: Visit, place: int, number: str, phase: Phase, head: list[str]) -> list[Any]:
    values: dict[str, Any] = {"start_year": phase.start_year, "fishing_multiplier": phase.fishing_multiplier}
    values |= {
        f"fishing.{name}.{gear}": phase.fishing.get(name, {}).get(gear)
        for name, gear in visit.case.scenario.fleets
    }
    values |= {"stocked_fry": phase.stocked_fry, "prey_harvest": phase.prey_harvest}
    boxes = [
        controls.box(
            f"phases.{number}.{key}",
            f"Phase {place}: {title}",
            value,
            placeholder="" if key in ("start_year", "fishing_multiplier") else "as set",
            quiet=True,
        )
        for (key, value), title in zip(values.items(), head, strict=False)
    ]
    return [
        *boxes,
        controls.button("Remove", "remove_phase", number, resets=True, name=f"Remove phase {place}"),
    ]


def _rule_row(visit: Visit, name: str, rule: Rule, head: list[str]) -> list[Any]:
    label = predator_name(visit.lake, name)
    boxes = [
        controls.box(f"rules.{name}.{key}", f"{label}: {title}", value, quiet=True)
        for (key, value), title in zip(rule, head[1:], strict=False)
    ]
    return [
        label,
        *boxes,
        controls.button("Remove", "remove_rule", name, resets=True, name=f"Remove the rule for {label}"),
    ]


def _with(visit: Visit, **changes: Any) -> Update:
    return Update(form=visit.showing(visit.case.scenario.replace(**changes)))


def add_phase(visit: Visit, _: str) -> Update:
    phases = visit.case.scenario.phases
    year = phases[-1].start_year + 5 if phases else visit.case.report_years[0] + 1
    return _with(visit, phases=[*phases, {"start_year": year, "fishing_multiplier": 0.5}])


def stop_fishing(visit: Visit, _: str) -> Update:
    year = visit.case.report_year + 1
    earlier = [phase for phase in visit.case.scenario.phases if phase.start_year < year]
    return _with(visit, phases=[*earlier, {"start_year": year, "fishing_multiplier": 0}])


def remove_phase(visit: Visit, number: str) -> Update:
    return Update(form={key: None for key in visit.form if key.startswith(f"phases.{number}.")})


def add_rule(visit: Visit, name: str) -> Update:
    if name not in visit.lake.fished:
        raise InputError(unknown("fished predator", name, visit.lake.fished))
    start = visit.lake.fished[name].starting_abundance.value
    rule = {
        "ease_below": float(f"{0.4 * start:.1g}"),
        "resume_above": float(f"{0.6 * start:.2g}"),
        "fishing_multiplier": 0.25,
    }
    return _with(visit, rules=visit.case.scenario.rules | {name: rule})


def remove_rule(visit: Visit, name: str) -> Update:
    return _with(visit, rules={key: rule for key, rule in visit.case.scenario.rules.items() if key != name})


ACTIONS: dict[str, Action] = {
    one.__name__: one for one in (add_phase, stop_fishing, remove_phase, add_rule, remove_rule)
}
