"""The names and colours that a lake's species, gears and levers have everywhere."""

from collections.abc import Collection
from itertools import count
from textwrap import shorten
from typing import Any

from pondo.charts.theme import ACCENT, PALETTE
from pondo.charts.words import capital, rounded
from pondo.decisions.spending import effort_at
from pondo.files.reports import report_of
from pondo.model.declared import Column, Input, plain_number
from pondo.model.lake import Lake
from pondo.model.levers import LEVERS, lever_inputs
from pondo.model.prey import GompertzPrey
from pondo.model.scenario import PREY, Fleet, Phase, Rule, Scenario
from pondo.model.summaries import RISK_YEARS


def soon(within: int) -> str:
    """The risk's horizon, in words."""
    return "within " + {1: "a year", 10: "ten years"}.get(within, f"{within} years")


SOON = soon(RISK_YEARS)
LONGEST_NAME = 74  # leaves room in a Label for a number


def predator_colour(lake: Lake, name: str) -> str:
    """Its own, or else one from the palette."""
    return lake.predators[name].colour or PALETTE[list(lake.predators).index(name)]


def gear_colour(lake: Lake, gear: str) -> str:
    """Its own, or else one from the palette that no predator has."""
    return lake.gears[gear].colour or PALETTE[(8 + list(lake.gears).index(gear)) % len(PALETTE)]


def prey_colour(lake: Lake) -> str:
    """Their own, or else the accent."""
    return lake.prey.colour or ACCENT


def predator_name(lake: Lake, name: str) -> str:
    """Its label, to start a sentence."""
    return capital(lake.predators[name].label)


def fleet_name(lake: Lake, name: str, gear: str) -> str:
    """Such as "Lake trout by gillnet", to start a sentence."""
    return f"{predator_name(lake, name)} by {lake.gears[gear].label.lower()}"


def usual_rates(lake: Lake) -> str:
    """The baseline in words: "2006 rates", or "recent rates" on a fitted lake."""
    return "recent rates" if lake.fit else f"{lake.first_year} rates"


def follows(lake: Lake, key: str) -> str:
    """The end of a chart's note: which of the report's figures it follows, if any."""
    report = report_of(lake)
    number = report.figures.get(key) if report else None
    return f" After {report.citation}, Figure {number}." if report and number else ""


def input_place(lake: Lake, path: str) -> tuple[str, str]:
    """Whose input this is, and what it is called."""
    *parents, field = path.split(".")
    if parents[0] == LEVERS:
        limited = getattr(lake, parents[1])[parents[2]] if parents[1:] else lake.prey
        return capital(limited.label), lever_inputs(lake)[path].title
    record: Any = lake
    for key in parents:
        record = record[key] if isinstance(record, dict) else getattr(record, key)
    title, part = record.about(field).title, parents[2:]
    if part[:1] == ["fishing"]:
        part = [lake.gears[part[1]].label, *part[2:]]
    if part[:1] == ["bycatch"]:
        part = [f"bycatch of {lake.predators[part[1]].label}"]
    owner = lake.prey.label if parents[0] == "prey" else getattr(lake, parents[0])[parents[1]].label
    return capital(
        owner
    ), f"{capital(' '.join(part).replace('_', ' '))}: {_uncapitalised(title)}" if part else title


def _uncapitalised(text: str) -> str:
    return text[:1].lower() + text[1:]


def input_name(lake: Lake, path: str) -> str:
    """The input at a dotted path, with whose it is."""
    owner, title = input_place(lake, path)
    return f"{owner} {_uncapitalised(title)}"


def input_value(given: Input | Column) -> str:
    """Its number, or its list of numbers, in full."""
    return (
        plain_number(given.value)
        if isinstance(given, Input)
        else ", ".join(f"{number:.12g}" for number in given.value)
    )


def levers(lake: Lake, scenario: Scenario) -> dict[str, str]:
    """Every setting of a scenario, in words."""
    prey = capital(lake.prey.label)
    said = {
        f"{fleet_name(lake, *fleet)}, F": f"{scenario.fishing[fleet[0]][fleet[1]]:.4g}"
        for fleet in scenario.fleets
    }
    for key, gear in lake.gears.items():
        fished = [(name, rates[key]) for name, rates in scenario.fishing.items() if key in rates]
        efforts = [effort_at(lake, name, key, rate) for name, rate in fished]
        if efforts and None not in efforts:  # one effort catches every species
            said[f"{gear.label}, {gear.effort_unit} a year"] = rounded(max(filter(None, efforts), default=0))
    said[f"{prey} fry stocked a year"] = plain_number(scenario.stocked_fry)
    said[f"{prey} harvested a year"] = plain_number(scenario.prey_harvest)
    said |= {
        f"{predator_name(lake, name)} removed a year": plain_number(n)
        for name, n in scenario.removals.items()
    }
    said["Phases"] = "; ".join(_phase(lake, phase) for phase in scenario.phases) or "none"
    said["Feedback rules"] = "; ".join(_rule(lake, *rule) for rule in scenario.rules.items()) or "none"
    return said


def plan_name(lake: Lake, scenario: Scenario, taken: Collection[str] = ()) -> str:
    """A short name that says what a plan changes, and is not among those `taken`."""
    changes = _changes(lake, scenario)
    wordings = [", ".join(changes) or usual_rates(lake)]
    wordings += [f"{', '.join(changes[:-left])} and {left} more" for left in range(1, len(changes))]
    fitting = next((wording for wording in wordings if len(wording) <= LONGEST_NAME), wordings[-1])
    return unused(capital(shorten(fitting, LONGEST_NAME, placeholder="…")), taken)


def unused(name: str, taken: Collection[str]) -> str:
    """The name, with a number after it if it is taken."""
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(numbered for numbered in names if numbered not in taken)


def _changes(lake: Lake, plan: Scenario) -> list[str]:
    usual = lake.baseline

    def change(what: str, value: float, before: float) -> str:
        if value == before:
            return ""
        if not value:
            return f"no {what}"
        if not before:
            return f"{what} {rounded(value)}"
        return f"{what} ×{rounded(value / before, 2 if abs(value / before - 1) > 0.05 else 3)}"

    def fishing(what: str, fleets: list[Fleet]) -> set[str]:
        return {change(what, plan.fishing[name][gear], usual.fishing[name][gear]) for name, gear in fleets}

    said = list(fishing("fishing", usual.fleets))
    if len(said) > 1:
        said = []
        for key, gear in lake.gears.items():
            fleets, label = [fleet for fleet in usual.fleets if fleet[1] == key], gear.label.lower()
            alike = fishing(label, fleets)
            apart = (fishing(f"{lake.predators[fleet[0]].label} {label}", [fleet]).pop() for fleet in fleets)
            if len(fleets) == 1 and any(alike):
                name = fleets[0][0]
                if effort := effort_at(lake, name, key, plan.fishing[name][key]):
                    alike = {f"{label} {rounded(effort)} {gear.effort_unit}"}
            said += alike if len(alike) == 1 else apart
    said.append(change("stocking", plan.stocked_fry, usual.stocked_fry))
    said.append(change("harvest", plan.prey_harvest, usual.prey_harvest))
    for name, removed in plan.removals.items():
        said.append(change(f"{lake.predators[name].label} removals", removed, usual.removals[name]))
    said += [f"changed in {phase.start_year}" for phase in plan.phases]
    said += [f"{lake.predators[name].label} rule" for name in plan.rules]
    # What a plan does tells more than what it drops, which is said once, at the end.
    dropped = " or ".join(change.removeprefix("no ") for change in said if change.startswith("no "))
    done = [change for change in said if change and not change.startswith("no ")]
    return [*done, f"no {dropped}"] if dropped else done


def _phase(lake: Lake, phase: Phase) -> str:
    parts = (
        [] if phase.fishing and phase.fishing_multiplier == 1 else [f"fishing × {phase.fishing_multiplier:g}"]
    )
    for name, gears in phase.fishing.items():
        parts += [f"{fleet_name(lake, name, gear).lower()} F = {rate:.4g}" for gear, rate in gears.items()]
    for number, what in ((phase.stocked_fry, "fry"), (phase.prey_harvest, "harvested")):
        parts += [] if number is None else [f"{plain_number(number)} {what}"]
    for name, adults in (phase.removals or {}).items():
        parts.append(f"{plain_number(adults)} {lake.predators[name].label} removed")
    return f"from {phase.start_year}, {', '.join(parts)}"


def _rule(lake: Lake, name: str, rule: Rule) -> str:
    low, high = (rule_level(lake, rule, level) for level in (rule.ease_below, rule.resume_above))
    start, end = (
        (f"above {high}", f"below {low}") if rule.applies == "above" else (f"below {low}", f"above {high}")
    )
    watched = lake.prey if rule.watches == PREY else lake.predators[rule.watches or name]
    if rule.survey_error is None:
        reading = f"the true {'amount' if rule.watches == PREY else 'number'} of {watched.label} is"
    else:
        reading = f"last year’s survey of {watched.label} (error {rule.survey_error:g}) reads"
    change = f"{lake.predators[name].label} fishing × {rule.fishing_multiplier:g}"
    return f"{change} once {reading} {start}, until {end}"


def rule_level(lake: Lake, rule: Rule, level: float) -> str:
    """One of a rule's two levels, with its unit."""
    if rule.watches != PREY:
        return plain_number(level)
    return f"{100 * level:g}% of usual" if isinstance(lake.prey, GompertzPrey) else f"{plain_number(level)} t"
