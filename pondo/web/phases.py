"""The editor for a plan's phases and feedback rules."""

from typing import Any

from dash import html

from pondo.charts.naming import fleet_name, predator_name
from pondo.charts.words import capital, listed
from pondo.decisions.fishing import unfished
from pondo.files.links import flattened, phase_ids
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.scenario import PREY, Phase, Rule
from pondo.web import cards, controls
from pondo.web.page import Action, Update
from pondo.web.visit import Visit

SURVEY_ERROR = 0.3  # for a new rule; the user types their own survey's
RULE_HEAD = [
    "Fishing on",
    "Watches",
    "Acts when",
    "Low level",
    "High level",
    "Fishing then (×)",
    "Survey error",
]


def editor(visit: Visit) -> list[Any]:
    """The tables of the plan's phases and rules, and the buttons that add to them."""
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
        columns = _phase_columns(visit)
        by_year = {phase.start_year: phase for phase in scenario.phases}
        numbered = enumerate(phase_ids(visit.form).items(), 1)
        rows = [_phase_row(place, number, by_year[year], columns) for place, (number, year) in numbered]
        parts += [
            cards.table("Phases", [*columns.values(), "Remove"], rows),
            cards.note(
                "The sliders hold until the first phase, and wherever it says “as set”. A typed F ignores "
                "the phase’s multiplier, but follows the All fishing slider."
            ),
        ]
    if scenario.rules:
        rows = [_rule_row(visit, name, rule) for name, rule in scenario.rules.items()]
        parts += [
            cards.table("Rules", [*RULE_HEAD, "Remove"], rows, "rules"),
            cards.note(
                "A rule acts from a reading past one level until a reading past the other. It reads last "
                "year’s survey, whose error is a log SD: 0.3 is about ±30%. With no error typed it knows "
                "the true number at once, which flatters it."
            ),
        ]
    if idle := [lake.predators[name].label for name in unfished(scenario) if name in scenario.rules]:
        parts.append(
            cards.warning(f"A rule multiplies the fishing, and there is none on {listed(idle)} yet.")
        )
    if not parts:
        parts.append(
            cards.note(
                "A phase changes the plan from a set year. A rule raises or eases the fishing when a survey "
                f"of {lake.prey.label} or a predator reads low or high."
            )
        )
    return [html.Div([*parts, controls.row(*buttons)])]


def _phase_columns(visit: Visit) -> dict[str, str]:
    """Each setting of a phase that this lake can change, by its key."""
    lake, scenario = visit.lake, visit.case.scenario
    columns = {"start_year": "From year", "fishing_multiplier": "All fishing (×)"}
    columns |= {f"fishing.{'.'.join(fleet)}": f"{fleet_name(lake, *fleet)}, F" for fleet in scenario.fleets}
    columns |= {f"removals.{name}": f"{predator_name(lake, name)} removed" for name in scenario.removals}
    if not lake.prey.lacks("stocked_fry"):
        columns["stocked_fry"] = "Fry stocked"
    if not lake.prey.lacks("prey_harvest"):
        columns["prey_harvest"] = f"{capital(lake.prey.label)} harvest"
    return columns


def _phase_row(place: int, number: str, phase: Phase, columns: dict[str, str]) -> list[Any]:
    values = flattened(phase.model_dump())
    boxes = [
        controls.box(
            f"phases.{number}.{key}",
            f"Phase {place}: {title}",
            values.get(key),
            placeholder="" if key in ("start_year", "fishing_multiplier") else "as set",
            quiet=True,
        )
        for key, title in columns.items()
    ]
    return [
        *boxes,
        controls.button("Remove", "remove_phase", number, resets=True, name=f"Remove phase {place}"),
    ]


def _rule_row(visit: Visit, name: str, rule: Rule) -> list[Any]:
    lake, label = visit.lake, predator_name(visit.lake, name)
    species = {key: predator_name(lake, key) for key in lake.predators} | {PREY: capital(lake.prey.label)}
    unit = "fish"
    if rule.watches == PREY:
        unit = "share of usual" if isinstance(lake.prey, GompertzPrey) else "t"

    def box(key: str, title: str, placeholder: str = "") -> html.Label:
        value = getattr(rule, key)
        return controls.box(
            f"rules.{name}.{key}", f"{label}: {title}", value, placeholder=placeholder, quiet=True
        )

    # An action, since another species needs other levels.
    options = {f"{name}.{key}": text for key, text in species.items()}
    return [
        label,
        controls.action_choice(f"{label}: watches", "watch", f"{name}.{rule.watches or name}", options),
        controls.choice(
            f"rules.{name}.applies",
            f"{label}: acts when",
            rule.applies or "below",
            {"below": "Low", "above": "High"},
        ),
        html.Td([box("ease_below", "low level"), html.Small(unit)]),
        html.Td([box("resume_above", "high level"), html.Small(unit)]),
        box("fishing_multiplier", "fishing then"),
        box("survey_error", "survey error", "none"),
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
    removals = {name: 0 for name, adults in visit.case.scenario.removals.items() if adults}
    earlier = [phase for phase in visit.case.scenario.phases if phase.start_year < year]
    return _with(
        visit, phases=[*earlier, {"start_year": year, "fishing_multiplier": 0, "removals": removals}]
    )


def remove_phase(visit: Visit, number: str) -> Update:
    return Update(form={key: None for key in visit.form if key.startswith(f"phases.{number}.")})


def _first_rule(lake: Lake, name: str, watched: str) -> dict[str, Any]:
    """Fish harder while the prey are scarce, and ease off while a predator is."""
    if watched != PREY:
        usual = lake.predator(watched).starting_abundance.value
    else:
        usual = 1.0 if isinstance(lake.prey, GompertzPrey) else lake.prey.peak_biomass.value
    low = float(f"{0.4 * usual:.1g}")
    return {
        "watches": None if watched == name else watched,
        "ease_below": low,
        "resume_above": max(float(f"{0.6 * usual:.2g}"), low),
        "fishing_multiplier": 1.5 if watched == PREY else 0.25,
        "survey_error": SURVEY_ERROR,
    }


def add_rule(visit: Visit, name: str) -> Update:
    return watch(visit, f"{name}.{name}")


def watch(visit: Visit, argument: str) -> Update:
    """From "predator.species": a rule for the first that watches the second, with levels to suit."""
    name, _, watched = argument.partition(".")
    if name not in visit.lake.fished:
        raise InputError(unknown("fished predator", name, visit.lake.fished))
    rules = visit.case.scenario.rules
    if name in rules and (rules[name].watches or name) == watched:
        return Update()
    return _with(visit, rules=rules | {name: _first_rule(visit.lake, name, watched)})


def remove_rule(visit: Visit, name: str) -> Update:
    return _with(visit, rules={key: rule for key, rule in visit.case.scenario.rules.items() if key != name})


ACTIONS: dict[str, Action] = {
    action.__name__: action
    for action in (add_phase, stop_fishing, remove_phase, add_rule, watch, remove_rule)
}
