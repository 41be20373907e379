"""The cheapest plan in words: one screen of answer, and the notes behind it."""

import math
from collections.abc import Iterator

import pandas as pd

from pondo.charts import cautions
from pondo.charts.cautions import judged_risk
from pondo.charts.chart import Tile
from pondo.charts.fate import fate_of, uncounted
from pondo.charts.goal import (
    amount,
    amounts,
    fate_name,
    fish_left,
    floor_words,
    goal_words,
    lasting_end,
    later_name,
    lever_label,
    lever_names,
)
from pondo.charts.naming import input_name, predator_colour, predator_name, prey_colour, usual_rates
from pondo.charts.words import capital, chance, dollars, fish, listed, points
from pondo.decisions.answer import Cheapest, Setting
from pondo.decisions.case import MARKED_RISE
from pondo.decisions.cheapest import MARKED_SAVING
from pondo.decisions.dials import stated_limit
from pondo.decisions.goal import LASTING_YEARS
from pondo.model.lake import Lake
from pondo.model.summaries import simulation_error


def is_met_today(answer: Cheapest) -> bool:
    """Whether the lake's baseline meets the goal, within the caps and floors."""
    today = answer.today
    return (
        today.risks.judged(answer.lasting) <= answer.goal
        and all(today.bycatch[name] <= cap for name, cap in answer.caps.items())
        and all(today.fewest[name] >= floor for name, floor in answer.floors.items())
    )


def finding(lake: Lake, answer: Cheapest) -> str:
    """The headline. If today's plan already meets the goal, that comes first."""
    fate, name = fate_of(lake), fate_name(lake, answer.within, answer.lasting)
    goal = goal_words(lake, answer.goal)
    article = "an" if goal.startswith(("8", "11", "18")) else "a"
    aim = f"gives {article} {goal} {name}" if fate.is_good else f"holds the {name} to {goal}"
    own, cost = chance(fate.chance(judged_risk(answer)), answer.runs), dollars(answer.cost)
    if answer.discount:
        cost += f", discounted at {100 * answer.discount:g}% a year"
    none = "No plan within these limits"
    if is_met_today(answer):
        now = chance(fate.chance(answer.today.risks.judged(answer.lasting)), answer.runs)
        opening = f"{capital(usual_rates(lake))} already meet the goal: the {name} is {now}."
        if not answer.reachable:
            return f"{opening} {none} does: the nearest makes it {own}."
        if answer.cost >= (1 - MARKED_SAVING) * answer.today.cost:
            return f"{opening} {none} does so for much less."
        saving = dollars(answer.today.cost - answer.cost)
        return f"{opening} The cheapest plan that does would save {saving}, and make it {own}."
    if short := [key for key, floor in answer.floors.items() if answer.fewest[key] < floor]:
        wanted = listed([floor_words(lake, key, answer.floors[key]) for key in short])
        kept = listed([fish_left(lake, key, answer.fewest[key]) for key in short])
        return f"{none} keeps {wanted}. The nearest keeps {kept}, and its {name} is {own}."
    if answer.reachable:
        eases = f" It eases in {answer.ease_year}." if answer.ease_year else ""
        return f"The cheapest plan that {aim} costs {cost}.{eases}"
    if all(dial.low == dial.high for dial, *_ in answer.settings):
        return f"No lever is free to move, and as things stand the {name} is {own}."
    nearest = "just misses" if own.endswith(f" {goal}") or own == goal else f"makes it {own}"
    return f"{none} {aim}. The nearest {nearest}, and costs {cost}."


def tiles(lake: Lake, answer: Cheapest) -> list[Tile]:
    """What it costs, what it risks and what it does to each predator, beside today's plan."""
    end, today, fate = lake.start_year + answer.within, answer.today, fate_of(lake)
    usual = f"at {usual_rates(lake)}"

    def chances(label: str, *risks: float) -> Tile:
        own, before = (chance(fate.chance(risk), answer.runs) for risk in risks)
        return Tile(label, own, f"{before} {usual}", prey_colour(lake))

    later = f"{'Lasting to' if fate.is_good else 'Collapse by'} {lasting_end(lake, answer.within)}"
    row = [
        Tile(f"Cost, {lake.first_year}–{end}", dollars(answer.cost), f"{dollars(today.cost)} {usual}"),
        chances(f"{capital(fate.noun)} by {end}", answer.achieved, today.risks.soon),
        chances(later, answer.lasting_risk, today.risks.later),
    ]
    for name, left in answer.abundance.items():
        value, _, of_start = fish_left(lake, name, left).partition(" ")
        before = f"{fish_left(lake, name, today.abundance[name]).partition(' ')[0]} {usual}"
        if name in uncounted(lake):
            lines = [of_start, before]
        else:
            lines = [before, f"{fish(today.start[name])} in {lake.start_year}"]
        if name in answer.bycatch:
            lines.append(f"Bycatch kills {fish(answer.bycatch[name])} a year")
        label = f"{predator_name(lake, name)} in {end}"
        row.append(Tile(label, value, "\n".join(lines), predator_colour(lake, name)))
    return row


def plan_table(lake: Lake, answer: Cheapest) -> pd.DataFrame:
    """A row for each lever that is or could be in use, all in words."""
    rows = []
    for setting in answer.settings:
        dial, usual = setting.dial, setting.dial.of(lake.baseline)
        if not (usual or dial.high):
            continue
        today = amount(lake, dial, usual)
        row = {"Each year": lever_label(lake, dial)}
        row[capital(usual_rates(lake))] = f"F {usual:.3g}" if today == "as today" else today
        if answer.ease_year:
            eased = setting.value if setting.eased is None else setting.eased
            row[f"To {answer.ease_year - 1}"] = amount(lake, dial, setting.value)
            row[f"From {answer.ease_year}"] = amount(lake, dial, eased)
        else:
            row["This plan"] = amount(lake, dial, setting.value)
        is_held = math.isnan(setting.risk_alone)
        row["At most"] = "held" if is_held else amount(lake, dial, dial.high)
        if not answer.reachable:
            row["This alone, at most"] = "" if is_held else cautions.alone_words(lake, answer, setting)
        rows.append(row)
    return pd.DataFrame(rows)


def unsearched(lake: Lake, answer: Cheapest) -> list[tuple[str, str]]:
    """Each lever that lacks an input, in a sentence, with the path of that input."""
    needs = dict.fromkeys(setting.dial.needs for setting in answer.settings if setting.dial.needs)
    said = []
    for path in needs:
        dials = [setting.dial for setting in answer.settings if setting.dial.needs == path]
        said.append((f"{capital(lever_names(lake, dials))} cannot be searched without one more input:", path))
    return said


def notes(lake: Lake, answer: Cheapest) -> list[str]:
    """What is left to say after the answer, its `cautions.warnings` and the first two things it turns on."""
    parts = (_checks, _reasons, _afterwards, _prices)
    return [
        *cautions.turns_on(lake, answer)[cautions.SHOWN :],
        *(note for part in parts for note in part(lake, answer)),
    ]


def _checks(lake: Lake, answer: Cheapest) -> Iterator[str]:
    fresh, runs, fate = answer.fresh.judged(answer.lasting), answer.fresh_runs, fate_of(lake)
    yield (
        f"A search flatters the {answer.runs:,} runs that it saw. On {runs:,} fresh ones the "
        f"{fate_name(lake, answer.within, answer.lasting)} is {chance(fate.chance(fresh), runs)} "
        f"({points(simulation_error(fresh, runs))}), and the cost {dollars(answer.fresh_cost)}."
    )
    if not answer.uncertainty and answer.uncertain != answer.fresh:
        drawn = chance(fate.chance(answer.uncertain.judged(answer.lasting)), runs)
        yield f"That takes the inputs as exact. Drawn from their ranges, they give {drawn}."
    if lake.starts_collapsed:
        yield "A recovery lasts if no year among the ten after the horizon ends below the collapse level."


def _reasons(lake: Lake, answer: Cheapest) -> Iterator[str]:
    movable = [setting for setting in answer.settings if setting.dial.low < setting.dial.high]
    if not movable:
        return
    margins = [f"{lever_names(lake, [setting.dial])}, {_point_cost(setting)}" for setting in movable]
    yield f"To cut the risk one more point from here: {'; '.join(margins)}."
    dropped = [dial for dial, value, *_ in movable if dial.of(lake.baseline) and not value]
    if dropped and answer.reachable:
        yield f"Left out, as not worth the cost for this goal: {lever_names(lake, dropped)}."
    if bottom := [dial for dial, value, *_ in movable if 0 < value <= dial.low]:
        yield f"At the least that you allowed: {lever_names(lake, bottom)}."
    if unlimited := [dial for dial, *_ in movable if not stated_limit(lake, dial)]:
        yield f"The lake states no limit for {lever_names(lake, unlimited)}. Check that so much can be had."


def _point_cost(setting: Setting) -> str:
    if math.isinf(setting.point_cost):
        return "no gain"
    if setting.free:
        return "no price given"
    return "no extra cost" if setting.point_cost < 0 else dollars(setting.point_cost)


def holds_the_gain(answer: Cheapest) -> bool:
    """Whether `answer.holding` is another plan, and one that really does."""
    risk = answer.later_risk_if_holding
    return risk is not None and risk < answer.goal + MARKED_RISE and answer.holding != answer.scenario


def _afterwards(lake: Lake, answer: Cheapest) -> Iterator[str]:
    later = later_name(lake, answer.later_years - LASTING_YEARS)
    if answer.holding and answer.later_risk_if_holding is not None and holds_the_gain(answer):
        plan = answer.holding
        kept = [(dial, dial.during(plan.phases[-1], plan)) for dial, *_ in answer.settings]
        yield (
            f"Easing less, to {amounts(lake, kept)}, keeps the chance of {later} to "
            f"{chance(answer.later_risk_if_holding, answer.runs)}."
        )
    if answer.later_risk_if_stopped is not None:
        yield (
            f"If all fishing and stocking stopped in {answer.ease_year}, the chance of {later} would be "
            f"{chance(answer.later_risk_if_stopped, answer.runs)}."
        )
    if answer.phases == 2 and not answer.ease_year:
        yield "No plan that eases off did better than this steady one."


def _prices(lake: Lake, answer: Cheapest) -> Iterator[str]:
    prices = {path: lake.declared_input(path)[0] for path in answer.prices}
    if answer.reachable and not answer.switches and any(price.low is not None for price in prices.values()):
        yield f"No plan was over {MARKED_SAVING:.0%} cheaper with any one cost at either end of its range."
    untested = [path for path, price in prices.items() if price.origin == "assumed" and price.low is None]
    if untested:
        names = listed([input_name(lake, path).lower() for path in untested])
        yield f"Assumed, with no range to test the answer against: {names}."
