"""The scenario's sliders, which the pages about one plan share."""

import math
from typing import Any

from dash import html

from pondo.charts.chart import round_up
from pondo.charts.naming import (
    fleet_name,
    gear_colour,
    input_place,
    levers,
    predator_colour,
    predator_name,
    prey_colour,
    usual_rates,
)
from pondo.charts.words import capital, listed, percent, rounded
from pondo.decisions.fishing import add_fishing, gear_groups, is_fished, only_gears, unfished
from pondo.decisions.plans import most_fry
from pondo.decisions.spending import effort_at
from pondo.files.lakes import DEFAULT_LAKE, bundled_lakes, lake_id
from pondo.files.links import AS_EFFORT, Fields, flattened
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.prey import Lever
from pondo.model.scenario import Scenario
from pondo.web import cards, controls, pinning
from pondo.web.page import Action, Update
from pondo.web.visit import SLIDER_TOP, Visit

MOST_SCALE = 2.5
MORE = 1.3
TRIAL_RATE = 0.3  # the F of the preset that starts fishing a predator
MOST_SLIDERS_IN_VIEW = 4  # of predators; past that, removals go under More settings


def sidebar(visit: Visit) -> list[Any]:
    """The side panel: the shipped lakes, presets, a slider for each lever, and the pin."""
    lake, scenario = visit.lake, visit.case.scenario
    presets = {"reset": "Reset" if lake.fit else f"Reset to {lake.first_year}"} | {
        key: label for key, (label, _) in _presets(lake).items()
    }
    panel: list[Any] = [
        *_shipped_lakes(lake),
        controls.row(*(controls.button(label, "preset", key, resets=True) for key, label in presets.items())),
    ]
    if is_fished(lake.baseline) or "scale" in visit.form:  # a multiple of no fishing would do nothing
        panel.append(_scale_slider(visit))
    for name, rates in scenario.fishing.items():
        sliders = (_rate_slider(visit, name, gear) for gear in rates)
        panel.append(controls.section(f"{predator_name(lake, name)} fishing, F", *sliders))
    removals = [_removal_slider(visit, name) for name in scenario.removals]
    if removals and len(scenario.fleets) < MOST_SLIDERS_IN_VIEW:
        panel.append(controls.section("Adults removed a year", *removals))
        removals = []
    stocking = _lacking(lake, "stocked_fry", "Stocking") or _stocking_slider(visit)
    prey = controls.section(capital(lake.prey.label), stocking, within_control(visit))
    return [*panel, prey, _more(visit, removals), pinning.pin_control(visit)]


def _step(top: float) -> float:
    return 10 ** math.floor(math.log10(top / 60))


def _stocking_slider(visit: Visit) -> html.Div:
    lake, fry = visit.lake, visit.case.scenario.stocked_fry
    return controls.slider(
        "stocked_fry",
        "Fry stocked",
        fry,
        low=0,
        high=visit.slider_top("stocked_fry", most_fry(lake), fry),
        step=_step(most_fry(lake)),
        mark=(lake.baseline.stocked_fry, _usual_mark(lake)),
        readout=f"{rounded(fry / 1e6)} million a year" if fry >= 1e6 else f"{rounded(fry)} a year",
        colour=visit.look.paint(prey_colour(lake)),
    )


def _removal_slider(visit: Visit, name: str) -> html.Div:
    lake, key, removed = visit.lake, f"removals.{name}", visit.case.scenario.removals[name]
    start, usual = lake.predators[name].starting_abundance.value, lake.baseline.removals[name]
    top = round_up(max(start / 2, 2 * usual))
    return controls.slider(
        key,
        predator_name(lake, name),
        removed,
        low=0,
        high=visit.slider_top(key, top, removed),
        step=max(_step(top), 1),
        mark=(usual, _usual_mark(lake)),
        readout=f"Removes {percent(removed / start)} of today’s adults a year",
        colour=visit.look.paint(predator_colour(lake, name)),
        name=f"{predator_name(lake, name)} removed",
    )


def _lacking(lake: Lake, lever: Lever, title: str) -> html.P | None:
    """In place of a lever that the lake cannot work out: which inputs it needs, and the way to them."""
    paths = lake.prey.lacks(lever)
    if not paths:
        return None
    names = listed([f"“{input_place(lake, path)[1]}”" for path in paths])
    way = controls.link(f"Give {'it' if len(paths) == 1 else 'them'} on Inputs", f"/lake?input={paths[0]}")
    return cards.note(f"{title} cannot be changed without {names}. ", way)


def within_control(visit: Visit) -> html.Label:
    """The box for the years over which the headline's chance is counted."""
    label = "Recovery within" if visit.lake.starts_collapsed else "Count risk within"
    return controls.box("within", label, visit.case.within, unit="years")


def _usual_mark(lake: Lake) -> str:
    return "recent" if lake.fit else str(lake.first_year)


def _shipped_lakes(lake: Lake) -> list[html.Div]:
    """Only beside one of them: a user's own lake has nothing to do with these."""
    of_default_water, others = {}, {}
    for key, shipped in bundled_lakes().items():
        water = key.rstrip("0123456789-")
        if DEFAULT_LAKE.startswith(water):
            label = f"{shipped.start_year} record" if shipped.fit else f"{shipped.first_year} study"
            of_default_water[key] = label
        else:
            others[key] = key.replace("-", " ").title()
    options, in_use = of_default_water | others, lake_id(lake)
    return [controls.action_choice("Start from", "use_lake", in_use, options)] if in_use in options else []


def use_lake(visit: Visit, key: str) -> Update:
    """Switch to a shipped lake, with its sliders as they were last left."""
    if key not in bundled_lakes():
        raise InputError(unknown("lake", key, bundled_lakes()))
    return Update(lake=bundled_lakes()[key], is_original=True, form=visit.starting_over(key))


def _usual_tops(visit: Visit) -> Fields:
    return {key: None for key in visit.form if key.startswith(SLIDER_TOP)}


def over_time_note(visit: Visit) -> html.Div:
    """Phases and rules are not on the sliders, so say when they are at work."""
    said = levers(visit.lake, visit.case.scenario)
    active = [f"{key}: {said[key]}." for key in ("Phases", "Feedback rules") if said[key] != "none"]
    return cards.warning(*active, *pinning.slider_cautions(visit))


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
    at_age = {other: rate * predator.selectivity(other)[age] for other, rate in rates.items()}
    z = predator.natural_mortality.value + sum(at_age.values())
    key = f"fishing.{name}.{gear}"
    top = min(max(predator.chart_rates_to, round_up(MOST_SCALE * max(usual.values()))), 8)
    effort, unit = effort_at(lake, name, gear, rates[gear]), lake.gears[gear].effort_unit or ""
    return controls.slider(
        key,
        capital(lake.gears[gear].label),
        float(f"{rates[gear]:.4g}"),
        low=0,
        high=visit.slider_top(key, top, rates[gear]),
        step=0.01,
        mark=(usual[gear], _usual_mark(lake)),
        readout=f"Takes {percent(at_age[gear] / z * -math.expm1(-z))} of fully selected fish a year",
        colour=visit.look.paint(gear_colour(lake, gear)),
        name=fleet_name(lake, name, gear),
        other_unit=None
        if effort is None
        else controls.unit_box(
            key + AS_EFFORT, f"{lake.gears[gear].label} effort", float(f"{effort:.3g}"), unit
        ),
    )


def _more(visit: Visit, removals: list[html.Div]) -> html.Details:
    lake = visit.lake
    harvest = _lacking(lake, "prey_harvest", "Harvest") or controls.box(
        "prey_harvest",
        f"{capital(lake.prey.label)} harvest",
        visit.case.scenario.prey_harvest,
        unit="fish a year",
    )
    save = controls.row(controls.button("Save as a scenario file", "save_scenario"))
    return controls.collapsible("More settings", harvest, *removals, *sampling_controls(visit), save)


def sampling_controls(visit: Visit) -> list[Any]:
    """Controls for the runs, their length and seed, and the reporting years."""
    sampling, (early, late) = visit.case.sampling, visit.case.report_years
    return [
        controls.switch("uncertainty", "Include input uncertainty", sampling.uncertainty),
        controls.box("runs", "Runs", sampling.runs),
        controls.box("years", "Length of a run", sampling.years, unit="years"),
        controls.box("seed", "Seed", sampling.seed),
        controls.box("report_years.1", "First reporting year", early),
        controls.box("report_years.2", "Last reporting year", late),
    ]


def _presets(lake: Lake) -> dict[str, tuple[str, Scenario | float]]:
    """Each preset's label, and its rates: a scenario's, or a multiple of the baseline's."""
    baseline = lake.baseline
    presets: dict[str, tuple[str, Scenario | float]] = {}
    if is_fished(baseline):
        alone = {
            f"only-{at}": (f"{capital(group)} only", only_gears(baseline, gears))
            for at, (group, gears) in enumerate(gear_groups(lake).items())
        }
        in_use = {key: found for key, found in alone.items() if is_fished(found[1])}
        presets["none"] = "No fishing", 0.0
        if len(in_use) > 1:
            presets |= in_use
        presets["more"] = f"{MORE - 1:.0%} more", MORE
    if unfished(baseline):
        presets["start"] = (
            f"Remove at F = {TRIAL_RATE}",
            add_fishing(baseline, TRIAL_RATE, unfished(baseline)),
        )
    return presets


def preset(visit: Visit, key: str) -> Update:
    """Reset puts back every lever; the other presets set the fishing and leave the rest."""
    baseline, presets = visit.lake.baseline, _presets(visit.lake)
    if key == "reset":
        return Update(form=visit.showing(baseline) | _usual_tops(visit))
    if key not in presets:
        raise InputError(unknown("preset", key, presets))
    rates = presets[key][1]
    fishing = flattened((rates if isinstance(rates, Scenario) else baseline).fishing, "fishing.")
    return Update(form=fishing | {"scale": None if isinstance(rates, Scenario) else rates})


ACTIONS: dict[str, Action] = {"preset": preset, "use_lake": use_lake, **pinning.ACTIONS}
