"""Pinned plans side by side, and what the meeting takes away."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from dash import html

from pondo.charts import briefing, comparison
from pondo.charts.comparison import Cases
from pondo.charts.naming import LONGEST_NAME, unused, usual_rates
from pondo.charts.words import capital
from pondo.decisions.case import Case
from pondo.decisions.comparison import merits, objectives_of, scorecard, tolls_of
from pondo.files import formats
from pondo.files.formats import MOST_TOML_BYTES, parse_toml
from pondo.files.lakes import is_known_as
from pondo.files.scenarios import MOST_PLANS, Plan, Plans, parse_plans, plans_from_a_link
from pondo.model.errors import InputError
from pondo.web import cards, controls, pinning
from pondo.web.page import Page, Update
from pondo.web.pinning import SENT, UNDO, pinned, repinned
from pondo.web.sidebar import sampling_controls, within_control
from pondo.web.summary import finding
from pondo.web.visit import File, Visit

RENAME = "rename."


def _on_show(visit: Visit) -> Plans:
    return pinning.sent_pins(visit) if SENT in visit.form else pinned(visit)


def _usable(visit: Visit) -> tuple[dict[str, Case], list[str]]:
    """The plans that fit this lake, and what must be said about the others."""
    cases, warnings = {}, []
    for plan in _on_show(visit).plans:
        try:
            cases[plan.name] = replace(visit.case, scenario=plan.on(visit.lake), cautions=plan.cautions)
        except InputError as error:
            warnings.append(f"{error.faults[0]} It is kept, but left out here.")
        else:
            if not is_known_as(visit.lake, plan.lake):
                warnings.append(
                    f"“{plan.name}” was pinned on another lake ({plan.lake}). Its rates are run on this one."
                )
    return cases, warnings


def side_panel(visit: Visit) -> list[Any]:
    pinning.receive_link(visit)
    pinning.put_in_link(visit)
    try:
        plans = _on_show(visit).plans
    except InputError:
        plans = ()
    take_away = controls.section(
        "Take away",
        controls.row(
            controls.button("Briefing", "briefing", primary=True),
            controls.button("Excel workbook", "workbook"),
            controls.button("Save plans", "save", resets=True),
            controls.upload("Load plans", "load", most_bytes=MOST_TOML_BYTES),
        ),
    )
    return [
        *(_sent_panel(visit, plans) if pinning.is_guest(visit) else _pins_panel(visit, plans)),
        take_away,
        controls.collapsible("More settings", *sampling_controls(visit)),
    ]


def _pins_panel(visit: Visit, plans: Sequence[Plan]) -> list[Any]:
    rows = [_pin_row(at, plan) for at, plan in enumerate(plans)]
    buttons = []
    if pinning.can_undo(visit):
        buttons.append(controls.button("Undo", "undo", resets=True, name="Undo the last change to the pins"))
    if SENT in visit.form:
        buttons.append(controls.button("Keep these in this browser", "keep_sent"))
    return [
        controls.section(f"Pinned plans, {len(plans)} of {MOST_PLANS}", *rows),
        controls.row(*buttons),
        within_control(visit),
        controls.section(
            "Add",
            pinning.pin_control(visit, "Pin the sliders"),
            controls.row(controls.button(f"Pin {usual_rates(visit.lake)}", "pin_baseline")),
        ),
    ]


def _sent_panel(visit: Visit, plans: Sequence[Plan]) -> list[Any]:
    opens = (
        controls.button(f"Open {plan.name}", "open", str(at), resets=True) for at, plan in enumerate(plans)
    )
    return [
        controls.section(
            "Plans from the link",
            cards.note("Your own pins are as you left them."),
            controls.row(
                controls.button("Add these to my pins", "keep_sent"),
                controls.button("Show my pins", "leave_sent", resets=True),
            ),
            controls.row(*opens),
        ),
        within_control(visit),
    ]


def _pin_row(at: int, plan: Plan) -> html.Div:
    return html.Div(
        [
            controls.box(f"{RENAME}{at}", f"Name of plan {at + 1}", plan.name, text=True, quiet=True),
            controls.button("Open", "open", str(at), resets=True, name=f"Open {plan.name}"),
            controls.button("×", "remove", str(at), resets=True, name=f"Remove {plan.name}"),
        ],
        className="pinned",
    )


def results(visit: Visit) -> list[Any]:
    try:
        cases, warnings = _usable(visit)
    except InputError as error:
        advice = "They are left as they are. Save plans gives you their text; Load plans replaces them."
        return [cards.headline("The pinned plans cannot be read."), cards.warning(*error.faults, advice)]
    if not cases:
        how = (
            "Set the sliders on Explore or Find a plan, name the plan and pin it. Pins stay in this browser."
        )
        sent = "This page’s link then carries them, with their cautions, to whoever you send it."
        return [
            cards.headline("Pin a plan or two to compare them.", cards.note(how), cards.note(sent)),
            cards.warning(*warnings),
        ]
    warnings += comparison.cautions(cases)
    places = {str(at): column.label for at, column in enumerate(comparison.score_columns(visit.case))}
    # The cost follows the objectives. With no costs, the last objective stands in.
    objectives = len(objectives_of(visit.lake))
    price = objectives if visit.lake.has_costs else objectives - 1
    across, up = visit.choice("scores.x", list(places), str(price)), visit.choice("scores.y", list(places))
    charts = [comparison.score_chart(cases, int(across), int(up)), *comparison.trajectories(cases)]
    pickers = (
        controls.dropdown("scores.x", "Score across", across, places),
        controls.dropdown("scores.y", "Score up", up, places),
    )
    usual = comparison.baseline_sentence(cases)
    top = finding(visit, comparison.finding(cases), html.P(usual) if usual else None)
    if visit.look.large:
        tables = [_scorecard(visit, cases), _differences(cases)]
        return [
            top,
            cards.chart_grid(visit, [*charts[1:], charts[0]]),
            *map(cards.warning, warnings),
            *tables,
        ]
    return [
        top,
        _scorecard(visit, cases),
        cards.warning(*warnings),
        cards.note(comparison.score_note(cases)),
        _differences(cases),
        controls.section("Charts", controls.row(*pickers), cards.chart_grid(visit, charts)),
    ]


def _scorecard(visit: Visit, cases: Cases) -> html.Div:
    card, columns = scorecard(cases), comparison.score_columns(visit.case)
    merit = merits(card, visit.lake)
    # What a plan risks and what it costs stand side by side.
    tolls = tolls_of(visit.lake)
    columns[1:] = sorted(columns[1:], key=lambda column: tolls.get(column.label, "") is not None)

    def cell(name: str, column: comparison.ScoreColumn) -> html.Td:
        return html.Td(
            column.words(card.loc[name, column.label]),
            className="score",
            style={"--merit": f"{merit.loc[name, column.label]:.2f}"},
            **controls.attributes(data_heading=f"{column.label} ({column.measure})"),
        )

    rows = [
        [
            html.Th(
                html.Span(name, className="swatch", style={"--own": visit.look.paint(colour)}), scope="row"
            ),
            *(cell(name, column) for column in columns),
        ]
        for name, colour in comparison.plan_colours(cases).items()
    ]
    head = ["Plan", *([column.label, html.Small(column.measure)] for column in columns)]
    return cards.table("Scorecard", head, rows, "scores")


def _differences(cases: Cases) -> html.Section:
    table = comparison.settings_table(cases, only_differences=True)
    if table.empty:
        return controls.section(
            "What differs", cards.note("Nothing yet. Pin a different plan to see it here.")
        )
    # A long cell keeps its width, and the table scrolls: squeezed, it would make its row a screen high.
    rows = (
        [html.Td(text, style={"--letters": len(text) // 2}) for text in row] for row in table.T.itertuples()
    )
    return controls.section(
        "What differs", cards.table("Differences", ["Plan", *table.index], rows, "differences")
    )


def _numbered(visit: Visit, place: str) -> Plan:
    plans = {str(at): plan for at, plan in enumerate(_on_show(visit).plans)}
    if place not in plans:
        raise InputError("That plan is no longer pinned.")
    return plans[place]


def rename(visit: Visit, _: str) -> Update:
    # Taken out of the form first, so that a refused name does not linger.
    typed = {
        key: str(visit.form.pop(key) or "").strip() for key in list(visit.form) if key.startswith(RENAME)
    }
    if not typed:
        return Update()
    plans = [
        Plan.checked(dict(plan) | {"name": typed.get(f"{RENAME}{at}", plan.name)})
        for at, plan in enumerate(pinned(visit).plans)
    ]
    return repinned(visit, plans, "Renamed.")


def remove(visit: Visit, place: str) -> Update:
    gone = _numbered(visit, place)
    return repinned(
        visit,
        [plan for plan in pinned(visit).plans if plan != gone],
        f"Removed “{gone.name}”. Undo brings it back.",
    )


def undo(visit: Visit, _: str) -> Update:
    return (
        Update(plans=visit.text(UNDO), form={UNDO: None}, notice="Undone.")
        if pinning.can_undo(visit)
        else Update()
    )


def open_plan(visit: Visit, place: str) -> Update:
    plan = _numbered(visit, place)
    return Update(form=pinning.showing(visit, plan.on(visit.lake), plan.cautions), go_to="/")


def keep_sent(visit: Visit, _: str) -> Update:
    """Adds the link's plans to the browser's own, under new names where need be."""
    plans = list(pinning.own_pins(visit).plans)
    for plan in pinning.sent_pins(visit).plans:
        if plan not in plans:
            taken = [other.name for other in plans]
            name = unused(plan.name[:LONGEST_NAME], taken) if plan.name in taken else plan.name
            plans.append(plan.model_copy(update={"name": name}))
    return repinned(visit, plans, "The link’s plans are now among your pins.")


def leave_sent(visit: Visit, _: str) -> Update:
    return Update(form={SENT: None})


def pin_baseline(visit: Visit, _: str) -> Update:
    return pinning.pin_as(visit, capital(usual_rates(visit.lake)), visit.lake.baseline)


def save(visit: Visit, _: str) -> Update:
    text = plans_from_a_link(visit.text(SENT)) if SENT in visit.form else visit.stored_plans
    if not text:
        raise InputError("There are no pinned plans to save.")
    return Update(download=File("pondo-plans.toml", text.encode()))


def load(visit: Visit, _: str) -> Update:
    """A plans file replaces the pins; the one plan in a scenario file joins them."""
    file = visit.file("load")
    plans = parse_plans(*file, visit.lake).plans
    if parse_toml(file.content)["format"] == formats.SCENARIO:
        return repinned(visit, [*pinned(visit).plans, *plans], f"Pinned the plan in {file.name}.")
    return repinned(visit, plans, f"Loaded {len(plans)} from {file.name}. Undo brings back the earlier pins.")


def _reported(visit: Visit) -> Cases:
    return _usable(visit)[0] or briefing.named_cases(visit.case, {})


def download_briefing(visit: Visit, _: str) -> Update:
    return Update(download=File("pondo-briefing.html", briefing.briefing_html(_reported(visit))))


def download_workbook(visit: Visit, _: str) -> Update:
    return Update(download=File("pondo-comparison.xlsx", briefing.workbook(_reported(visit))))


ACTIONS = pinning.ACTIONS | {
    "change": rename,
    "open": open_plan,
    "briefing": download_briefing,
    "workbook": download_workbook,
    **{action.__name__: action for action in (remove, undo, pin_baseline, save, load, keep_sent, leave_sent)},
}
PAGE = Page("/compare", "Compare", results, side_panel, ACTIONS)
