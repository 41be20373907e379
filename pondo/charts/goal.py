"""A planner's goal and levers in a manager's words and units."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pondo.charts.fate import fate_of, uncounted
from pondo.charts.naming import fleet_name, predator_name, soon, usual_rates
from pondo.charts.words import fish, listed, multiple, percent, rounded
from pondo.decisions.dials import Dial
from pondo.decisions.goal import lasting_years
from pondo.decisions.spending import effort_at
from pondo.model.lake import Lake


def lasting_end(lake: Lake, within: int) -> int:
    """The last year to which a plan must last."""
    return lake.start_year + lasting_years(within)


def risk_name(lake: Lake, within: int, lasting: bool) -> str:
    """The chance that a goal is set on, such as "chance of collapse by 2025"."""
    if lasting:
        return f"chance of {later_name(lake, within)}"
    if lake.starts_collapsed:
        return f"chance of no recovery by {lake.start_year + within}"
    return f"chance of collapse {soon(within)}"


def later_name(lake: Lake, within: int) -> str:
    """What `Risks.later` is the chance of."""
    end = lasting_end(lake, within)
    return f"no recovery that lasts to {end}" if lake.starts_collapsed else f"collapse by {end}"


def fate_name(lake: Lake, within: int, lasting: bool) -> str:
    """As `risk_name`, but for `fate_of(lake).chance(risk)`: a collapsed lake's pages speak of recovery."""
    if not lake.starts_collapsed:
        return risk_name(lake, within, lasting)
    recovery = f"chance of a recovery by {lake.start_year + within}"
    return f"{recovery} that lasts to {lasting_end(lake, within)}" if lasting else recovery


def goal_words(lake: Lake, risk: float) -> str:
    """The goal, exactly as it was set: "20%", or "80%" where it is a chance of recovery."""
    return f"{round(100 * fate_of(lake).chance(risk), 6):g}%"


def fish_left(lake: Lake, name: str, count: float) -> str:
    """So many of a predator; or, where its numbers are only a placeholder, that share of the start."""
    if name not in uncounted(lake):
        return fish(count)
    return f"{multiple(count / lake.predators[name].starting_abundance.value)} of {lake.start_year}’s"


def floor_words(lake: Lake, name: str, floor: float) -> str:
    """Such as "9,000 rainbow trout"."""
    count = fish_left(lake, name, floor) if name in uncounted(lake) else f"{floor:,.0f}"
    return f"{count} {lake.predators[name].label}"


def lever_label(lake: Lake, dial: Dial) -> str:
    """As a row's heading."""
    if dial.fleet:
        return fleet_name(lake, *dial.fleet)
    return f"{predator_name(lake, dial.removed)} removals" if dial.removed else "Stocking"


def lever_names(lake: Lake, dials: Sequence[Dial]) -> str:
    """In a sentence, as short as is clear: a gear's predator is named only if the gear has others."""
    fleets, chosen = lake.baseline.fleets, [dial.fleet for dial in dials]

    def name(dial: Dial) -> str:
        if not dial.fleet:
            return lever_label(lake, dial).lower()
        predator, gear = dial.fleet
        label = lake.gears[gear].label.lower()
        is_whole_gear = all(fleet in chosen for fleet in fleets if fleet[1] == gear)
        return label if is_whole_gear else f"{lake.predators[predator].label} {label}"

    return listed(list(dict.fromkeys(map(name, dials))))


class Unit(NamedTuple):
    """What a manager counts a lever in."""

    name: str
    per_value: float  # how many of it make an F of 1, or one fish


def unit_of(lake: Lake, dial: Dial) -> Unit:
    if not dial.fleet:
        return Unit("adults" if dial.removed else "fry", 1.0)
    if effort := effort_at(lake, *dial.fleet, 1):
        return Unit(str(lake.gears[dial.fleet[1]].effort_unit), effort)
    usual = dial.of(lake.baseline)
    return Unit(f"× {usual_rates(lake)}", 1 / usual) if usual else Unit("F", 1.0)


def amount(lake: Lake, dial: Dial, value: float) -> str:
    """A year's worth of a lever, such as "26 weeks", "60% of today’s", or "take 22% (F 0.3)"."""
    if not value:
        return "none"
    unit = unit_of(lake, dial)
    count = value * unit.per_value
    if not dial.fleet:
        return f"{rounded(count / 1e6)} million {unit.name}" if count >= 1e6 else f"{fish(count)} {unit.name}"
    if effort_at(lake, *dial.fleet, 1):
        return f"{rounded(count)} {unit.name}"
    if not dial.of(lake.baseline):
        # Baranov, for a fully selected fish that only natural deaths compete for.
        total = value + lake.fished[dial.fleet[0]].natural_mortality.value
        return f"take {percent(value / total * -math.expm1(-total))} (F {value:.2g})"
    share = rounded(100 * count, 2)
    return "as today" if share == "100" else f"{share}% of today’s"


def amounts(lake: Lake, values: Sequence[tuple[Dial, float]]) -> str:
    """The levers in use, as in "gillnet 26 weeks and stocking 12 million fry"."""
    used = [f"{lever_names(lake, [dial])} {amount(lake, dial, value)}" for dial, value in values if value]
    return listed(used) or "no fishing or stocking"
