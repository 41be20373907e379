"""The scenario's sliders, which the pages about one plan share."""

import math
from typing import Any

from dash import html

from pondo.charts.chart import round_up
from pondo.charts.naming import fleet_name, gear_colour, levers, predator_name, prey_colour, usual_rates
from pondo.charts.words import capital, percent, rounded
from pondo.decisions.curves import gear_groups, only_gears
from pondo.decisions.plans import most_fry
from pondo.decisions.spending import effort_at
from pondo.files.lakes import bundled_lakes, lake_id
from pondo.files.links import AS_EFFORT, Fields, flattened
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.web import cards, controls, pinning
from pondo.web.page import Action, Update
from pondo.web.visit import SLIDER_TOP, Visit

MOST_SCALE = 2.5
MORE = 1.3


def sidebar(visit: Visit) -> list[Any]:
    lake, scenario = visit.lake, visit.case.scenario
    presets = {"reset": "Reset" if lake.fit else f"Reset to {lake.first_year}"} | {
        key: label for key, (label, _) in _presets(visit).items()
    }
    panel: list[Any] = [
        *_shipped_lakes(lake),
        controls.row(*(controls.button(label, "preset", key, resets=True) for key, label in presets.items())),
    ]
    if lake.fished:
        panel.append(_scale_slider(visit))
    for name, rates in scenario.fishing.items():
        panel.append(
            controls.section(
                f"{predator_name(lake, name)} fishing, F",
                *(_rate_slider(visit, name, gear) for gear in rates),
            )
        )
    top, usual = most_fry(lake), lake.baseline.stocked_fry
    stocking = controls.slider(
        "stocked_fry",
        "Fry stocked",
        scenario.stocked_fry,
        low=0,
        high=visit.slider_top("stocked_fry", top, scenario.stocked_fry),
        step=10 ** math.floor(math.log10(top / 60)),
        mark=(usual, _usual_mark(lake)),
        readout=f"{rounded(scenario.stocked_fry / 1e6)} million a year",
        colour=prey_colour(lake),
    )
    prey = controls.section(capital(lake.prey.label), stocking, within_control(visit))
    return [*panel, prey, _more(visit), pinning.pin_control(visit)]


def within_control(visit: Visit) -> html.Label:
    return controls.box("within", "Count risk within", visit.case.within, unit="years")


def _usual_mark(lake: Lake) -> str:
    return "recent" if lake.fit else str(lake.first_year)


def _shipped_lakes(lake: Lake) -> list[html.Div]:
    """Only beside one of them: a user's own lake has nothing to do with these."""
    options = {
        key: f"{one.start_year} record" if one.fit else f"{one.first_year} study"
        for key, one in bundled_lakes().items()
    }
    in_use = lake_id(lake)
    return [controls.action_choice("Start from", "use_lake", in_use, options)] if in_use in options else []


def use_lake(visit: Visit, key: str) -> Update:
    if key not in bundled_lakes():
        raise InputError(unknown("lake", key, bundled_lakes()))
    return Update(lake=bundled_lakes()[key], is_original=True, form=visit.starting_over(key))


def _usual_tops(visit: Visit) -> Fields:
    return {key: None for key in visit.form if key.startswith(SLIDER_TOP)}


def over_time_note(visit: Visit) -> html.Div:
    """Phases and rules are not on the sliders, so say when they are at work."""
    said = levers(visit.lake, visit.case.scenario)
    active = [f"{key}: {said[key]}." for key in ("Phases", "Feedback rules") if said[key] != "none"]
    return cards.warning(*active)


def _scale_slider(visit: Visit) -> html.Div:
    scale = visit.form.get("scale", 1.0)
    own_mix = any(key.startswith("fishing.") for key in visit.form)
    readout = f"{scale:.0%} of {'the rates you last set' if own_mix else usual_rates(visit.lake)}"
    mark = (1, "as set" if own_mix else _usual_mark(visit.lake))
    return controls.slider(
        "scale",
        "All fishing (×)",
        scale,
        low=0,
        high=visit.slider_top("scale", MOST_SCALE, scale),
        step=0.01,
        mark=mark,
        readout=readout,
    )


def _rate_slider(visit: Visit, name: str, gear: str) -> html.Div:
    lake, rates = visit.lake, visit.case.scenario.fishing[name]
    predator, usual = lake.fished[name], lake.baseline.fishing[name]
    # Baranov, for fish that this gear selects fully, against natural deaths and the other gears.
    age = predator.selectivity(gear).argmax()
    at_age = {one: rate * predator.selectivity(one)[age] for one, rate in rates.items()}
    z = predator.natural_mortality.value + sum(at_age.values())
    key = f"fishing.{name}.{gear}"
    top = min(max(predator.chart_rates_to, round_up(MOST_SCALE * max(usual.values()))), 8)
    effort, unit = effort_at(lake, name, gear, rates[gear]), lake.gears[gear].effort_unit or ""
    return controls.slider(
        key,
        lake.gears[gear].label,
        float(f"{rates[gear]:.4g}"),
        low=0,
        high=visit.slider_top(key, top, rates[gear]),
        step=0.01,
        mark=(usual[gear], _usual_mark(lake)),
        readout=f"Takes {percent(at_age[gear] / z * -math.expm1(-z))} of fully selected fish a year",
        colour=gear_colour(lake, gear),
        name=fleet_name(lake, name, gear),
        other_unit=None
        if effort is None
        else controls.unit_box(
            key + AS_EFFORT, f"{lake.gears[gear].label} effort", float(f"{effort:.3g}"), unit
        ),
    )


def _more(visit: Visit) -> html.Details:
    lake, scenario = visit.lake, visit.case.scenario
    removals = [
        controls.box(f"removals.{name}", f"{predator_name(lake, name)} removed", adults, unit="a year")
        for name, adults in scenario.removals.items()
    ]
    harvest = controls.box(
        "prey_harvest", f"{capital(lake.prey.label)} harvest", scenario.prey_harvest, unit="fish a year"
    )
    save = controls.row(controls.button("Save as a scenario file", "save_scenario"))
    return controls.collapsible("More settings", harvest, *removals, *sampling_controls(visit), save)


def sampling_controls(visit: Visit) -> list[Any]:
    sampling, (early, late) = visit.case.sampling, visit.case.report_years
    return [
        controls.switch("uncertainty", "Include input uncertainty", sampling.uncertainty),
        controls.box("runs", "Runs", sampling.runs),
        controls.box("years", "Length of a run", sampling.years, unit="years"),
        controls.box("seed", "Seed", sampling.seed),
        controls.box("report_years.1", "First reporting year", early),
        controls.box("report_years.2", "Last reporting year", late),
    ]


def _presets(visit: Visit) -> dict[str, tuple[str, Scenario | float]]:
    """Each preset's label, and its rates: a scenario's, or a multiple of the baseline's."""
    lake, groups = visit.lake, gear_groups(visit.lake)
    if not groups:
        return {}
    alone = {
        f"only-{at}": (f"{capital(group)} only", only_gears(lake.baseline, gears))
        for at, (group, gears) in enumerate(groups.items())
        if len(groups) > 1
    }
    return {"none": ("No fishing", 0.0), **alone, "more": (f"{MORE - 1:.0%} more", MORE)}


def preset(visit: Visit, key: str) -> Update:
    """Reset puts back every lever; the other presets set the fishing and leave the rest."""
    baseline, presets = visit.lake.baseline, _presets(visit)
    if key == "reset":
        return Update(form=visit.showing(baseline) | _usual_tops(visit))
    if key not in presets:
        raise InputError(unknown("preset", key, presets))
    rates = presets[key][1]
    fishing = flattened((rates if isinstance(rates, Scenario) else baseline).fishing, "fishing.")
    return Update(form=fishing | {"scale": None if isinstance(rates, Scenario) else rates})


ACTIONS: dict[str, Action] = {"preset": preset, "use_lake": use_lake, **pinning.ACTIONS}
