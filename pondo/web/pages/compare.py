"""Pinned plans side by side, and what the meeting takes away."""

from typing import Any

from dash import html

from pondo.charts import briefing, comparison
from pondo.charts.comparison import Cases
from pondo.charts.naming import usual_rates
from pondo.decisions.case import Case
from pondo.decisions.comparison import merits, objectives_of, scorecard
from pondo.files import formats
from pondo.files.formats import MOST_TOML_BYTES, parse_toml
from pondo.files.lakes import lake_id
from pondo.files.scenarios import MOST_PLANS, Plan, parse_plans
from pondo.model.errors import InputError
from pondo.web import cards, controls, pinning
from pondo.web.page import Page, Update
from pondo.web.pinning import UNDO, pinned, repinned
from pondo.web.sidebar import sampling_controls, within_control
from pondo.web.summary import finding
from pondo.web.visit import File, Visit

RENAME = "rename."


def _usable(visit: Visit) -> tuple[dict[str, Case], list[str]]:
    """The pins that fit this lake, and what must be said about the others."""
    scenarios, warnings = {}, []
    for plan in pinned(visit).plans:
        try:
            scenarios[plan.name] = plan.on(visit.lake)
        except InputError as error:
            warnings.append(f"{error.faults[0]} It is kept, but left out here.")
        else:
            if plan.lake not in (None, lake_id(visit.lake)):
                warnings.append(
                    f"“{plan.name}” was pinned on another lake ({plan.lake}). Its rates are run on this one."
                )
    return briefing.named_cases(visit.case, scenarios) if scenarios else {}, warnings


def side_panel(visit: Visit) -> list[Any]:
    try:
        plans = pinned(visit).plans
    except InputError:
        plans = ()
    undo = (
        controls.button("Undo", "undo", resets=True, name="Undo the last change to the pins")
        if pinning.can_undo(visit)
        else None
    )
    return [
        controls.section(
            f"Pinned plans, {len(plans)} of {MOST_PLANS}",
            *(_pin_row(at, plan) for at, plan in enumerate(plans)),
        ),
        controls.row(undo),
        within_control(visit),
        controls.section(
            "Add",
            pinning.pin_control(visit, "Pin the sliders"),
            controls.row(controls.button(f"Pin {usual_rates(visit.lake)}", "pin_baseline")),
        ),
        controls.section(
            "Take away",
            controls.row(
                controls.button("Briefing", "briefing", primary=True),
                controls.button("Excel workbook", "workbook"),
                controls.button("Save plans", "save", resets=True),
                controls.upload("Load plans", "load", most_bytes=MOST_TOML_BYTES),
            ),
        ),
        controls.collapsible("More settings", *sampling_controls(visit)),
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
        sent = "A link does not carry pins. To share them, use Save plans and Load plans."
        return [
            cards.headline("Pin a plan or two to compare them.", cards.note(how), cards.note(sent)),
            cards.warning(*warnings),
        ]
    warnings += comparison.cautions(cases)
    places = {str(at): one.label for at, one in enumerate(comparison.score_columns(visit.case))}
    # The cost follows the objectives. With no costs, the last objective stands in.
    price = len(objectives_of(visit.lake)) - (not visit.lake.has_costs)
    across, up = visit.choice("scores.x", list(places), str(price)), visit.choice("scores.y", list(places))
    charts = [comparison.score_chart(cases, int(across), int(up)), *comparison.trajectories(cases)]
    pickers = (
        controls.dropdown("scores.x", "Score across", across, places),
        controls.dropdown("scores.y", "Score up", up, places),
    )
    if visit.look.large:
        tables = [_scorecard(visit, cases), _differences(cases)]
        return [
            finding(visit, comparison.finding(cases)),
            cards.chart_grid(visit, [*charts[1:], charts[0]]),
            *map(cards.warning, warnings),
            *tables,
        ]
    return [
        finding(visit, comparison.finding(cases)),
        cards.warning(*warnings),
        _scorecard(visit, cases),
        cards.note(comparison.score_note(cases)),
        _differences(cases),
        controls.section("Charts", controls.row(*pickers), cards.chart_grid(visit, charts)),
    ]


def _scorecard(visit: Visit, cases: Cases) -> html.Div:
    card, columns = scorecard(cases), comparison.score_columns(visit.case)
    merit = merits(card, visit.lake)
    rows = [
        [
            html.Th(html.Span(name, className="swatch", style={"--own": colour}), scope="row"),
            *(
                html.Td(
                    one.words(card.loc[name, one.label]),
                    className="score",
                    style={"--merit": f"{merit.loc[name, one.label]:.2f}"},
                )
                for one in columns
            ),
        ]
        for name, colour in comparison.plan_colours(cases).items()
    ]
    head = ["Plan", *([one.label, html.Small(one.measure)] for one in columns)]
    return cards.table("Scorecard", head, rows, "scores")


def _differences(cases: Cases) -> html.Section:
    table = comparison.settings_table(cases, only_differences=True)
    if table.empty:
        return controls.section(
            "What differs", cards.note("Nothing yet. Pin a different plan to see it here.")
        )
    return controls.section(
        "What differs", cards.table("Differences", ["Plan", *table.index], table.T.itertuples())
    )


def _numbered(visit: Visit, place: str) -> Plan:
    plans = {str(at): plan for at, plan in enumerate(pinned(visit).plans)}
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
        Plan.checked(dict(one) | {"name": typed.get(f"{RENAME}{at}", one.name)})
        for at, one in enumerate(pinned(visit).plans)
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
    return Update(form=visit.showing(_numbered(visit, place).on(visit.lake)), go_to="/")


def pin_baseline(visit: Visit, _: str) -> Update:
    return pinning.pin_as(visit, usual_rates(visit.lake), visit.lake.baseline)


def save(visit: Visit, _: str) -> Update:
    if not visit.stored_plans:
        raise InputError("There are no pinned plans to save.")
    return Update(download=File("pondo-plans.toml", visit.stored_plans.encode()))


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
    **{action.__name__: action for action in (remove, undo, pin_baseline, save, load)},
}
PAGE = Page("/compare", "Compare", results, side_panel, ACTIONS)
