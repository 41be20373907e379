"""The cheapest plan in words: what it is, how sure it is, and why it looks as it does."""

import math
from collections.abc import Iterator

import pandas as pd

from pondo.charts.chart import Tile
from pondo.charts.headline import points
from pondo.charts.naming import (
    fleet_name,
    input_name,
    predator_colour,
    predator_name,
    prey_colour,
    soon,
    usual_rates,
)
from pondo.charts.words import capital, dollars, fish, listed, percent, rounded
from pondo.decisions.case import MARKED_RISE
from pondo.decisions.cheapest import MARKED_SAVING, Cheapest, Setting
from pondo.decisions.dials import Dial
from pondo.decisions.spending import effort_at
from pondo.model.lake import Lake
from pondo.model.summaries import simulation_error


def lever_label(lake: Lake, dial: Dial) -> str:
    return fleet_name(lake, *dial.fleet) if dial.fleet else "Stocking"


def effort_words(lake: Lake, name: str, gear: str, rate: float) -> str:
    """Such as "26 weeks"; nothing if the lake cannot say."""
    effort = effort_at(lake, name, gear, rate)
    return "" if effort is None else f"{rounded(effort)} {lake.gears[gear].effort_unit}"


def amount(lake: Lake, dial: Dial, value: float) -> str:
    if not value:
        return "none"
    if not dial.fleet:
        return f"{fish(value)} fry"
    effort = effort_words(lake, *dial.fleet, value)
    return f"{effort} (F {value:.3g})" if effort else f"F {value:.3g}"


def _labels(lake: Lake, settings: list[Setting]) -> str:
    """As short as is clear: a gear's predator is named only if the gear has several."""
    gears = [gear for _, gear in lake.baseline.fleets]

    def label(dial: Dial) -> str:
        if not dial.fleet:
            return "stocking"
        name, gear = dial.fleet
        return f"{lake.predators[name].label} " * (gears.count(gear) > 1) + lake.gears[gear].label.lower()

    return listed([label(one.dial) for one in settings])


def _levels(lake: Lake, values: list[tuple[Setting, float]]) -> str:
    used = [f"{_labels(lake, [one])} at {amount(lake, one.dial, value)}" for one, value in values if value]
    return listed(used) or "no fishing or stocking"


def finding(lake: Lake, answer: Cheapest) -> str:
    goal = f"the chance of collapse {soon(answer.within)} to {100 * answer.goal:g}%"
    cost = f"{dollars(answer.cost)} in all"
    cost += f", discounted at {100 * answer.discount:g}% a year" if answer.discount else ""
    risk = percent(answer.achieved)
    if not answer.reachable:
        risk = f"{answer.achieved:.1%}" if answer.achieved < answer.goal + 0.01 else risk
        return f"No plan within these limits holds {goal}. The nearest has {risk}, and costs {cost}."
    eases = f" It eases in {answer.ease_year}." if answer.ease_year else ""
    safer = f" Its risk is only {risk}." if answer.achieved < answer.goal - 0.005 else ""
    return f"The cheapest plan that holds {goal} costs {cost}.{safer}{eases}"


def doubt(answer: Cheapest) -> str:
    """A warning, if the plan clearly misses the goal on runs that the search never saw."""
    if not answer.reachable:
        return ""
    if answer.fresh_risk - simulation_error(answer.fresh_risk, answer.fresh_runs) > answer.goal:
        return "On fresh runs this plan misses the goal: search on more runs, or aim a little lower."
    if answer.uncertain_risk - simulation_error(answer.uncertain_risk, answer.fresh_runs) > answer.goal:
        return "With uncertain inputs this plan misses the goal: to plan for them, search with them on."
    return ""


def check_sentence(answer: Cheapest) -> str:
    error = simulation_error(answer.fresh_risk, answer.fresh_runs)
    exact = f"Both take the inputs as exact; drawn from their ranges, they give {answer.uncertain_risk:.1%}. "
    return (
        f"The risk is {answer.achieved:.1%} on the {answer.runs:,} runs searched, and "
        f"{answer.fresh_risk:.1%} {points(error)} on {answer.fresh_runs:,} fresh ones, "
        f"where it costs {dollars(answer.fresh_cost)}. {exact * (not answer.uncertainty)}{doubt(answer)}"
    ).strip()


def tiles(lake: Lake, answer: Cheapest, usual: tuple[float, float]) -> list[Tile]:
    """What it costs, and how sure its risk is. `usual` is the risk and cost at the lake's usual rates."""
    end, colour = lake.start_year + answer.within, prey_colour(lake)
    error = points(simulation_error(answer.fresh_risk, answer.fresh_runs))
    before = f"{capital(usual_rates(lake))}: {dollars(usual[1])}\nwith a risk of {percent(usual[0])}"
    fresh = f"On {answer.fresh_runs:,} fresh runs\n{error}"
    row = [
        Tile(
            f"Mean cost, {lake.first_year}–{end}",
            dollars(answer.cost),
            before if math.isfinite(usual[1]) else "",
        ),
        Tile(f"Risk by {end}", f"{answer.achieved:.1%}", f"On the {answer.runs:,} runs searched", colour),
        Tile("Risk, checked again", f"{answer.fresh_risk:.1%}", fresh, colour),
    ]
    if not answer.uncertainty and answer.uncertain_risk != answer.fresh_risk:
        ranges = "Each drawn from its plausible range"
        row.append(Tile("With uncertain inputs", f"{answer.uncertain_risk:.1%}", ranges, colour))
    later = f"Risk by {lake.start_year + answer.later_years}"
    row.append(Tile(later, f"{answer.later_risk:.1%}", "If the plan carries on", colour))
    for name, killed in answer.bycatch.items():
        label = f"{predator_name(lake, name)} killed"
        row.append(Tile(label, fish(killed), "A year, as bycatch", predator_colour(lake, name)))
    return row


def plan_table(lake: Lake, answer: Cheapest) -> pd.DataFrame:
    """A row a lever, all in words."""
    rows, usual = [], capital(usual_rates(lake))
    for one in answer.settings:
        dial = one.dial
        row = {"Each year": lever_label(lake, dial), usual: amount(lake, dial, dial.of(lake.baseline))}
        if answer.ease_year:
            row[f"To {answer.ease_year - 1}"] = amount(lake, dial, one.value)
            row[f"From {answer.ease_year}"] = amount(
                lake, dial, one.value if one.eased is None else one.eased
            )
        else:
            row["This plan"] = amount(lake, dial, one.value)
        rows.append(row | {"Cost to cut the risk one point": _point_cost(one)})
    return pd.DataFrame(rows)


def _point_cost(setting: Setting) -> str:
    if math.isnan(setting.point_cost):
        return "held still"
    if math.isinf(setting.point_cost):
        return "no gain here"
    if setting.free:
        return "nothing: no price given"
    return "nothing: more costs less" if setting.point_cost < 0 else dollars(setting.point_cost)


def notes(lake: Lake, answer: Cheapest) -> list[str]:
    """What a reader must know before acting on the answer, the most pressing first."""
    parts = (_reasons, _afterwards, _limits, _prices, _side_effects)
    return [note for part in parts for note in part(lake, answer)]


def _reasons(lake: Lake, answer: Cheapest) -> Iterator[str]:
    movable = [one for one in answer.settings if one.dial.low < one.dial.high]
    held = [one for one in answer.settings if one not in movable]
    if free := [one for one in movable if one.free]:
        yield (
            f"The lake gives no price for {_labels(lake, free)}, so the search takes that as free. "
            "Give it a price, or hold it still."
        )
    used = [one for one in movable if one.value > one.dial.low]
    if not answer.reachable or not movable:
        return
    if not used:
        yield "The goal is met with every lever at its lower bound, and more of any would save nothing."
        return
    kinds = {one.dial.fleet and one.dial.fleet[1] for one in used}
    unused = [one for one in movable if one not in used]
    if len(kinds) == 1 and unused and not any(one.value for one in (*unused, *held)):
        gear = kinds.pop()
        only = lake.gears[gear].label.lower() if gear else "stocking"
        yield f"The money all goes to {only}{_margin(used, unused)}."
    elif dropped := [one for one in movable if one.dial.usual and not one.value and not one.eased]:
        yield f"Left out, as not worth the cost for this goal: {_labels(lake, dropped)}."
    rewarded = {one.dial.fleet[1] for one in used if one.dial.fleet and not one.free}
    if labels := [
        one.label for key, one in lake.gears.items() if key in rewarded and not one.cost_per_effort
    ]:
        yield (
            f"{listed(labels)}: only the fish caught are paid for, so the bill falls as they get scarce, and "
            "fishing harder can cost less. The model assumes that the same reward buys any F, which it may "
            "not. Hold that lever still, or give it a cost for its effort, to see the alternative."
        )


def _margin(used: list[Setting], unused: list[Setting]) -> str:
    ours, others = max(one.point_cost for one in used), min(one.point_cost for one in unused)
    if math.isinf(others):
        return ", since a little of any other lever would not lower the risk"
    if not ours < others or others <= 0:
        return ", since no mix with the other levers was cheaper"
    cost = f"at most {dollars(ours)}" if ours > 0 else "nothing"
    return f", which cuts the risk one point for {cost}; any other lever would take {dollars(others)} or more"


def rebound(answer: Cheapest) -> str:
    """A warning, if the plan only puts the collapse off."""
    return (
        f"The risk rises after the horizon, to {percent(answer.later_risk)} {soon(answer.later_years)}. "
        "Set a longer horizon for a plan that lasts."
    ) * (answer.later_risk - answer.achieved >= MARKED_RISE)


def _afterwards(lake: Lake, answer: Cheapest) -> Iterator[str]:
    later = soon(answer.later_years)
    if rises := rebound(answer):
        yield rises
    if answer.holding and answer.holding != answer.scenario and answer.later_risk_if_holding is not None:
        kept = [(one, one.dial.eased_in(answer.holding)) for one in answer.settings if one.eased is not None]
        yield (
            f"To hold the gain, keep {_levels(lake, kept)} from {answer.ease_year}: "
            f"the risk is then {percent(answer.later_risk_if_holding)} {later}."
        )
    if answer.risk_if_stopped is not None and answer.later_risk_if_stopped is not None:
        yield (
            f"Stopping all fishing and stocking in {answer.ease_year} would give a risk of "
            f"{percent(answer.risk_if_stopped)} {soon(answer.within)}, and "
            f"{percent(answer.later_risk_if_stopped)} {later}."
        )
    if answer.phases == 2 and not answer.ease_year:
        yield "No plan that eases off did better than this steady one."


def _limits(lake: Lake, answer: Cheapest) -> Iterator[str]:
    movable = [one for one in answer.settings if one.dial.low < one.dial.high]
    gain = "cost less" if answer.reachable else "come nearer"
    if top := [one for one in movable if one.value >= one.dial.high - 0.01 * (one.dial.high - one.dial.low)]:
        yield f"At the upper bound: {_labels(lake, top)}. A wider bound may {gain}."
    if bottom := [one for one in movable if 0 < one.value <= one.dial.low]:
        yield f"At the lower bound: {_labels(lake, bottom)}. A wider bound may {gain}."
    if idle := [one for one in answer.settings if not one.dial.usual]:
        yield f"Not searched, since bounds are multiples of 0: {_labels(lake, idle)}. Start above 0 instead."
    for name, killed in answer.bycatch.items():
        cap = answer.caps.get(name)
        capped = "" if cap is None else f", against a cap of {cap:,g}"
        binds = f" A higher cap may {gain}." if cap is not None and killed >= 0.97 * cap else ""
        yield f"It kills {fish(killed)} {lake.predators[name].label} a year as bycatch{capped}.{binds}"


def _prices(lake: Lake, answer: Cheapest) -> Iterator[str]:
    for one in answer.switches:
        given = lake.declared_input(one.path)[0]
        other = _levels(lake, [(lever, lever.dial.of(one.scenario)) for lever in answer.settings])
        yield (
            f"The answer turns on {'an assumed' if given.origin == 'assumed' else 'an uncertain'} cost. "
            f"{capital(input_name(lake, one.path))} is taken as ${rounded(given.value)}; at "
            f"${rounded(one.price)}, it would be {one.saving:.0%} cheaper to "
            f"{'start with' if answer.ease_year else 'use'} {other}."
        )
    prices = [lake.declared_input(path) for path in answer.prices]
    if answer.reachable and not answer.switches and any(given.low is not None for given, _ in prices):
        yield f"No plan was over {MARKED_SAVING:.0%} cheaper with any one cost at either end of its range."
    untested = [
        input_name(lake, path)
        for path, (given, _) in zip(answer.prices, prices, strict=True)
        if given.origin == "assumed" and given.low is None
    ]
    if untested:
        yield f"Assumed, with no range to test the answer against: {listed(untested)}."


def _side_effects(lake: Lake, answer: Cheapest) -> Iterator[str]:
    left = listed([f"{fish(count)} {lake.predators[name].label}" for name, count in answer.abundance.items()])
    yield (
        f"It typically leaves {left} in {lake.start_year + answer.within}. "
        "The search gives no weight to that, or to the lake's other objectives."
    )
