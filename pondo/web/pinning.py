"""Pinning plans. Pins live in the browser, as the text of a plans file."""

from collections.abc import Sequence
from typing import Any

from dash import html

from pondo.charts.naming import plan_name
from pondo.files.lakes import lake_id
from pondo.files.scenarios import Plan, Plans, parse_plans, scenario_text
from pondo.model.scenario import Scenario
from pondo.web import controls
from pondo.web.page import Action, Update
from pondo.web.visit import File, Visit

UNDO, UNDO_FROM = "pins.before", "pins.after"


def pinned(visit: Visit) -> Plans:
    if not visit.stored_plans:
        return Plans()
    return parse_plans("The plans kept in this browser", visit.stored_plans.encode(), visit.lake)


def repinned(visit: Visit, plans: Sequence[Plan | dict[str, Any]], notice: str, **form: Any) -> Update:
    """Store these plans in place of the old ones, which Undo can bring back."""
    text = Plans.checked({"plans": plans}).text()
    return Update(plans=text, form={UNDO: visit.stored_plans or "", UNDO_FROM: text, **form}, notice=notice)


def can_undo(visit: Visit) -> bool:
    """Not once another tab has changed the pins: its work would be lost."""
    return UNDO in visit.form and visit.form.get(UNDO_FROM) == visit.stored_plans


def pin_control(visit: Visit, label: str = "Pin to compare") -> html.Div:
    name = controls.box(
        "pin_name",
        "Name this plan",
        visit.text("pin_name"),
        placeholder="Name this plan",
        text=True,
        quiet=True,
    )
    return html.Div([name, controls.button(label, "pin", primary=True)], className="pin")


def pin(visit: Visit, _: str) -> Update:
    taken = [plan.name for plan in pinned(visit).plans]
    scenario = visit.case.scenario
    return pin_as(visit, visit.text("pin_name").strip() or plan_name(visit.lake, scenario, taken), scenario)


def pin_as(visit: Visit, name: str, scenario: Scenario) -> Update:
    plan = Plan.checked({"name": name, "lake": lake_id(visit.lake), "scenario": scenario})
    return repinned(
        visit, [*pinned(visit).plans, plan], f"Pinned “{name}” on the Compare page.", pin_name=None
    )


def save_scenario(visit: Visit, _: str) -> Update:
    return Update(
        download=File("pondo-scenario.toml", scenario_text(visit.lake, visit.case.scenario).encode())
    )


ACTIONS: dict[str, Action] = {"pin": pin, "save_scenario": save_scenario}
