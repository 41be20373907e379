"""The four study pages, from one skeleton: a study's settings beside its findings."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Annotated, Any

from dash import html
from pydantic import Field, create_model

from pondo.charts.studies import findings_of
from pondo.charts.words import capital, listed, percent, signed
from pondo.files.studies import load_study
from pondo.model.declared import Declared, declared_inputs, plain_number
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.summaries import RISK_YEARS, scenario_risk, simulation_error
from pondo.studies import STUDIES
from pondo.studies.bioenergetics import Consumption, ConsumptionStudy
from pondo.studies.carry import carried_factors, carry_consumption
from pondo.web import cards, controls
from pondo.web.page import Page, Update
from pondo.web.visit import Visit


@cache
def _worded_settings(name: str) -> type[Declared]:
    """The study's settings, with the defaults and the wording of its input file."""
    baseline, words = load_study(name).baseline(), load_study(name).wording()
    fields: dict[str, Any] = {}
    for key, field in type(baseline).model_fields.items():
        kind: Any = field.annotation
        if about := baseline.about(key):
            unbroken = about.unit.replace(" ", "\N{NO-BREAK SPACE}")
            kind = Annotated[kind, replace(about, title=about.title.format_map(words), unit=unbroken)]
        fields[key] = kind, Field(getattr(baseline, key), title=field.title and field.title.format_map(words))
    return create_model(name, __base__=type(baseline), **fields)


def _result(name: str, visit: Visit) -> Any:
    return load_study(name).run(**dict(visit.read(name, _worded_settings(name))))


def side_panel(name: str, visit: Visit) -> list[Any]:
    """The controls of the study's settings, and for consumption the offer to carry it into the lake."""
    study, settings = load_study(name), visit.read(name, _worded_settings(name))
    drawn, remarks = [], study.remarks(settings)
    for key, _ in settings:
        if key not in study.unused_settings(settings):
            drawn += controls.settings(name, settings, [key])
            drawn += [html.Small(remarks[key], className="readout")] if key in remarks else []
    panel = [
        controls.section(study.title, *drawn, controls.button("Reset to the defaults", "reset", resets=True))
    ]
    if isinstance(study, ConsumptionStudy):
        # With no fit there is nothing to carry. The results say why, and the controls must still be drawn.
        with suppress(InputError):
            panel.append(controls.section("In your lake", *_carry_offer(visit, _result(name, visit))))
    return panel


def reset(name: str, visit: Visit, _: str) -> Update:
    """Puts the study's settings back to the paper's."""
    return Update(form={f"{name}.{key}": None for key in _worded_settings(name).model_fields})


def results(name: str, visit: Visit) -> list[Any]:
    """The study's headline, tiles, charts and cautions at the visit's settings, and its sources."""
    result = _result(name, visit)
    found = findings_of(name, result)
    return [
        cards.headline(found.headline, cards.note(f"After {result.study.citation}.")),
        cards.tiles(found.tiles),
        cards.chart_grid(visit, found.charts),
        controls.section("Before you rely on this", *map(cards.note, found.cautions)),
        _sources(name),
    ]


@cache
def _sources(name: str) -> Any:
    rows = []
    for path, about, entry in declared_inputs(load_study(name)):
        values = entry.value if isinstance(entry.value, tuple) else [entry.value]
        label = ": ".join([*(capital(str(step).replace("_", " ")) for step in path[:-1][:2]), about.title])
        rows.append([label, "; ".join(map(plain_number, values)), entry.unit, entry.origin, entry.source])
    table = cards.table("The study's inputs", ["Input", "Value", "Unit", "Origin", "Source"], rows)
    return controls.collapsible("Where the inputs come from", table)


def _risk(visit: Visit, lake: Lake) -> float:
    return scenario_risk(lake, visit.case.scenario, visit.case.sampling)


def _carry_offer(visit: Visit, result: Consumption) -> list[Any]:
    factors = carried_factors(visit.lake, result)
    if not factors:
        return [cards.note("Your lake has none of these predators, so no change can be carried into it.")]
    carried, unchanged = carry_consumption(visit.lake, result), set(factors.values()) == {1}
    said = "Change the temperature, diet or prey energy to see what it does to your lake's risk of collapse."
    if not unchanged:
        changes = [f"{result.study.predators[name].label} {signed(by - 1)}" for name, by in factors.items()]
        said = f"Eaten per fish: {listed(changes)}."
    if carried == visit.lake:
        return [cards.note(said if unchanged else f"{said} Your lake already has this change.")]
    before, after = _risk(visit, visit.lake), _risk(visit, carried)
    error = max(simulation_error(risk, visit.case.sampling.runs) for risk in (before, after))
    said = (
        f"{'Your lake still holds an earlier change from this study.' if unchanged else said} "
        f"Under your plan, the chance of collapse within {RISK_YEARS} years would go from {percent(before)} "
        f"to {percent(after)} (each ± {100 * error:.1f} points)."
    )
    label = "Take it out of my lake" if unchanged else "Use in my lake"
    return [cards.note(said), controls.button(label, "carry", primary=True)]


def carry(name: str, visit: Visit, _: str) -> Update:
    """Puts the change in consumption into the lake, and goes to the sliders."""
    lake = carry_consumption(visit.lake, _result(name, visit))
    risks = f"{percent(_risk(visit, visit.lake))} to {percent(_risk(visit, lake))}"
    notice = f"Your lake is updated. The chance of collapse within {RISK_YEARS} years went from {risks}."
    return Update(lake=lake, notice=notice, go_to="/")


def _page(name: str) -> Page:
    study = load_study(name)
    actions = {"reset": partial(reset, name)}
    if isinstance(study, ConsumptionStudy):
        actions["carry"] = partial(carry, name)
    return Page(
        f"/studies/{name}",
        study.title,
        partial(results, name),
        partial(side_panel, name),
        actions,
    )


PAGES = tuple(map(_page, STUDIES))
