"""Pinning plans. Pins live in the browser, as the text of a plans file, and ride in Compare's link."""

import hashlib
from collections.abc import Sequence
from typing import Any

import orjson
from dash import html

from pondo.charts.naming import plan_name
from pondo.files.lakes import lake_id
from pondo.files.links import Fields
from pondo.files.scenarios import (
    MOST_CAUTIONS,
    Plan,
    Plans,
    parse_plans,
    plans_for_a_link,
    plans_from_a_link,
    scenario_text,
)
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.web import controls
from pondo.web.page import Action, Update
from pondo.web.visit import File, Visit

UNDO, UNDO_FROM = "pins.before", "pins.after"
IN_LINK = "compare.plans"
SENT = "pins.sent"  # plans that came in a link, and are not in this browser's storage
CAUTIONS = [f"caution.{number}" for number in range(1, MOST_CAUTIONS + 1)]
CAUTIONED = "caution.for"  # stands for the lake and the plan that they are about


def _parsed(visit: Visit, text: str | None, name: str) -> Plans:
    return parse_plans(name, text.encode(), visit.lake) if text else Plans()


def own_pins(visit: Visit) -> Plans:
    return _parsed(visit, visit.stored_plans, "The plans kept in this browser")


def sent_pins(visit: Visit) -> Plans:
    word = visit.text(SENT)
    return _parsed(visit, word and plans_from_a_link(word), "The plans in this link")


def pinned(visit: Visit) -> Plans:
    """The pins that a change applies to. Those sent in a link stand in where the browser has none."""
    own = own_pins(visit)
    return own if own.plans else sent_pins(visit)


def receive_link(visit: Visit) -> None:
    """Takes the plans from a link that has just been opened. They never replace the browser's own."""
    visit.linked.add(IN_LINK)
    word = visit.form.pop(IN_LINK, None)
    if not visit.is_from_link:
        return
    visit.form.pop(SENT, None)
    try:
        if word and (text := plans_from_a_link(str(word))) != visit.stored_plans:
            _parsed(visit, text, "The plans in this link")
            visit.form[SENT] = word
    except InputError as error:
        visit.left_out += error.faults


def put_in_link(visit: Visit) -> None:
    """Those on show: the plans that were sent, or else the browser's own."""
    word = visit.text(SENT) or (visit.stored_plans and plans_for_a_link(visit.stored_plans))
    if word:
        visit.form[IN_LINK] = word


def repinned(visit: Visit, plans: Sequence[Plan | dict[str, Any]], notice: str, **form: Any) -> Update:
    """Store these plans in place of the old ones, which Undo can bring back."""
    text = Plans.checked({"plans": plans}).text()
    before = pinned(visit).text() if SENT in visit.form and not _has_pins(visit) else visit.stored_plans
    return Update(plans=text, form={UNDO: before or "", UNDO_FROM: text, SENT: None, **form}, notice=notice)


def _has_pins(visit: Visit) -> bool:
    """Pins that cannot be read count, since they too must not be lost."""
    try:
        return bool(own_pins(visit).plans)
    except InputError:
        return True


def is_guest(visit: Visit) -> bool:
    """Whether plans from a link are on show, in a browser that has pins of its own."""
    return SENT in visit.form and _has_pins(visit)


def can_undo(visit: Visit) -> bool:
    """Not once another tab has changed the pins: its work would be lost."""
    return UNDO in visit.form and visit.form.get(UNDO_FROM) == visit.stored_plans


def _fingerprint(lake: Lake, scenario: Scenario) -> str:
    described = orjson.dumps(
        [lake_id(lake), scenario.model_dump(exclude_none=True)], option=orjson.OPT_SORT_KEYS
    )
    return hashlib.sha256(described).hexdigest()[:8]


def showing(visit: Visit, scenario: Scenario, cautions: Sequence[str] = ()) -> Fields:
    """The form changes that put a plan on the sliders, with its cautions."""
    said: Fields = dict.fromkeys([*CAUTIONS, CAUTIONED]) | dict(zip(CAUTIONS, cautions, strict=False))
    if cautions:
        said[CAUTIONED] = _fingerprint(visit.lake, scenario)
    return visit.showing(scenario) | said


def slider_cautions(visit: Visit) -> tuple[str, ...]:
    """What came with the plan on the sliders. They are in the link for as long as it is that very plan."""
    if CAUTIONED not in visit.form:
        return ()
    visit.linked |= {CAUTIONED, *CAUTIONS}
    if visit.text(CAUTIONED) != _fingerprint(visit.lake, visit.case.scenario):
        for key in (CAUTIONED, *CAUTIONS):
            visit.form.pop(key, None)
    return tuple(visit.text(key) for key in CAUTIONS if visit.text(key))


def pin_control(visit: Visit, label: str = "Pin to compare") -> html.Div:
    """A name and a button. Enter in the box presses the button."""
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
    name = visit.text("pin_name").strip() or plan_name(visit.lake, scenario, taken)
    return pin_as(visit, name, scenario, slider_cautions(visit))


def pin_as(visit: Visit, name: str, scenario: Scenario, cautions: Sequence[str] = ()) -> Update:
    plan = Plan.checked(
        {"name": name, "lake": lake_id(visit.lake), "scenario": scenario, "cautions": cautions}
    )
    return repinned(
        visit, [*pinned(visit).plans, plan], f"Pinned “{name}” on the Compare page.", pin_name=None
    )


def save_scenario(visit: Visit, _: str) -> Update:
    text = scenario_text(visit.lake, visit.case.scenario, slider_cautions(visit))
    return Update(download=File("pondo-scenario.toml", text.encode()))


ACTIONS: dict[str, Action] = {"pin": pin, "save_scenario": save_scenario}
