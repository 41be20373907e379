"""What must be said wherever a plan goes: the few things that could sink it, and what it turns on."""

from collections.abc import Iterator
from textwrap import shorten

from pondo.charts.fate import fate_of, never_counted, uncounted
from pondo.charts.goal import (
    amount,
    fate_name,
    fish_left,
    floor_words,
    goal_words,
    lasting_end,
    later_name,
    lever_names,
)
from pondo.charts.naming import input_name, usual_rates
from pondo.charts.words import capital, chance, dollars, listed, rounded
from pondo.decisions.answer import Cheapest, Setting, Switch
from pondo.decisions.case import MARKED_RISE, Case
from pondo.decisions.dials import Dial, levers_of, stated_limit
from pondo.decisions.goal import Risks
from pondo.decisions.sensitivity import widest_swing
from pondo.files.scenarios import MOST_CAUTIONS
from pondo.fitting.trust import predators_told_nothing
from pondo.model.costs import reward_path
from pondo.model.draws import Sampling
from pondo.model.fitted import HARDLY_NARROWED
from pondo.model.lake import Lake
from pondo.model.prey import Prey
from pondo.model.scenario import Scenario
from pondo.model.summaries import simulation_error

SHOWN = 2  # of the things that an answer turns on
LONGEST = 600  # characters, as a plans file holds
MARKED_CHANGE = 1.25  # in a predator's numbers, up or down
MARKED_SWING = 0.15  # in the risk, across one input's range
BEYOND_ROUNDING = 1.005  # times a limit or a baseline
AT_THE_TOP = 0.01  # of a lever's range
NEAR = 0.03  # of a cap or a floor, within which it binds


def beyond_limits(lake: Lake, plan: Scenario) -> list[str]:
    """A sentence, if the plan asks more of any lever than the lake says can be had."""
    past = []
    for dial in levers_of(lake):
        limit, most = stated_limit(lake, dial), _most(dial, plan)
        if limit and most > BEYOND_ROUNDING * max(limit[0], dial.of(lake.baseline)):
            allowed = amount(lake, dial, limit[0]) if limit[0] else "0"
            past.append(
                f"{lever_names(lake, [dial])}, {amount(lake, dial, most)}, where the limit is {allowed}"
            )
    return [f"It asks more than the lake says can be had: {'; '.join(past)}."] if past else []


def guessed_cost(lake: Lake, plan: Scenario) -> list[str]:
    """A sentence, if the plan pays by the fish for a predator that nobody has counted."""
    labels = [
        lake.predators[name].label
        for name in uncounted(lake)
        if any(
            reward_path(lake, name, gear) and _most(Dial((name, gear)), plan)
            for gear in plan.fishing.get(name, ())
        )
    ]
    if not labels:
        return []
    return [f"Its cost is a guess: it pays by the fish, and the numbers of {listed(labels)} are assumed."]


def unproven_removal(lake: Lake, plan: Scenario) -> list[str]:
    """A sentence, if the plan takes more predators where the lake's past does not show that this helps."""
    removing = (dial for dial in levers_of(lake) if dial.fleet or dial.removed)
    if not any(_most(dial, plan) > BEYOND_ROUNDING * dial.of(lake.baseline) for dial in removing):
        return []
    if not predators_told_nothing(lake):
        return []
    return [
        f"The gain from removing predators is unproven: past forecasts of {lake.prey.label} were no better "
        "for knowing them."
    ]


def eases_on_a_guess(lake: Lake, plan: Scenario) -> list[str]:
    """A sentence, if the plan fishes much less for a predator whose number the record hardly gives."""
    usual = lake.baseline.fishing
    eased = {
        name for name, gear in plan.fleets if MARKED_CHANGE * plan.fishing[name][gear] < usual[name][gear]
    }
    labels = [lake.predators[name].label for name in never_counted(lake) if name in eased]
    if not labels:
        return []
    return [
        f"It eases off {listed(labels)}, which were never counted. If there are fewer than the fit "
        "supposes, today’s fishing does more than it seems to."
    ]


def of_plan(lake: Lake, plan: Scenario) -> list[str]:
    """What must be said of any plan on this lake, however it was found."""
    checks = beyond_limits, eases_on_a_guess, unproven_removal, guessed_cost
    return [sentence for check in checks for sentence in check(lake, plan)]


def _most(dial: Dial, plan: Scenario) -> float:
    """In any phase, and under any rule."""
    most = max([dial.of(plan), *(dial.during(phase, plan) for phase in plan.phases)])
    rule = plan.rules.get(dial.fleet[0]) if dial.fleet else None
    return most * max(rule.fishing_multiplier, 1) if rule else most


def warnings(lake: Lake, answer: Cheapest) -> list[str]:
    """What could sink an answer, the most pressing first. Most answers have none."""
    return [
        *_does_not_last(lake, answer),
        *_flattered(answer),
        *_unwanted(lake, answer),
        *of_plan(lake, answer.scenario),
    ]


def turns_on(lake: Lake, answer: Cheapest) -> list[str]:
    """The assumptions that shape an answer, the weightiest first."""
    switches = [switch_sentence(lake, answer, switch) for switch in answer.switches]
    movable = (setting for setting in answer.settings if setting.dial.low < setting.dial.high)
    top = [dial for dial, value, *_ in movable if value >= dial.high - AT_THE_TOP * (dial.high - dial.low)]
    # A lever that stays where it is today shapes the answer less than one that is pushed to its limit.
    is_pushed = any(dial.high > dial.of(lake.baseline) for dial in top)
    limits = list(_at_limits(lake, answer, top))
    return [
        *_free(lake, answer),
        *_one_lever(lake, answer),
        *_held_back(lake, answer),
        *_rewards(lake, answer),
        *(limits if is_pushed else ()),
        *_less_stocking(lake, answer),
        *switches[:1],
        *_leading_input(lake, answer),
        *(() if is_pushed else limits),
        *switches[1:],
    ]


def to_carry(lake: Lake, answer: Cheapest) -> tuple[str, ...]:
    """What goes with an answer to pins, links, files and the briefing, where the runs may be others."""
    missed = []
    if not answer.reachable:
        basis = "with uncertain inputs" if answer.uncertainty else "with inputs taken as exact"
        floors = " above its floors" if answer.floors else ""
        own = chance(fate_of(lake).chance(judged_risk(answer)), answer.runs)
        missed.append(
            f"It is only the nearest plan: {basis}, its {fate_name(lake, answer.within, answer.lasting)} is "
            f"{own}, and none within the limits reached {goal_words(lake, answer.goal)}{floors}."
        )
    said = [*missed, *warnings(lake, answer), *turns_on(lake, answer)[:SHOWN]]
    return tuple(shorten(sentence, LONGEST, placeholder="…") for sentence in said[:MOST_CAUTIONS])


def judged_risk(answer: Cheapest) -> float:
    """The one that the goal is set on."""
    return Risks(answer.achieved, answer.lasting_risk).judged(answer.lasting)


def _does_not_last(lake: Lake, answer: Cheapest) -> Iterator[str]:
    if answer.lasting_risk >= max(answer.achieved, answer.goal) + MARKED_RISE and not answer.lasting:
        risk = chance(answer.lasting_risk, answer.runs)
        yield f"It does not last: the chance of {later_name(lake, answer.within)} is {risk}."
    # Prey that can come back will dip below any level some day, so their distant risk says little.
    elif (
        isinstance(lake.prey, Prey)
        and answer.later_risk >= max(answer.lasting_risk, answer.goal) + MARKED_RISE
    ):
        yield (
            f"The chance of collapse goes on rising after {lasting_end(lake, answer.within)}, to "
            f"{chance(answer.later_risk, answer.runs)} by {lake.start_year + answer.later_years}."
        )


def _flattered(answer: Cheapest) -> Iterator[str]:
    def misses(risks: Risks) -> str:
        risk = risks.judged(answer.lasting)
        is_clear = risk > answer.goal + simulation_error(answer.goal, max(answer.runs, 1000))
        return chance(risk, answer.fresh_runs) if is_clear and answer.reachable else ""

    if risk := misses(answer.fresh):
        yield f"On fresh runs it misses the goal, with a risk of {risk}: search on more runs, or aim lower."
    elif risk := misses(answer.uncertain):
        yield f"With uncertain inputs it misses the goal, with a risk of {risk}: search with them on."


def valued(lake: Lake) -> list[str]:
    """The predators that the lake's objectives want more of."""
    kinds = ("abundance", "at_least")
    wanted = [aim.predator for aim in lake.objectives if aim.kind in kinds and aim.better == "higher"]
    return [name for name in lake.predators if name in wanted]


def _unwanted(lake: Lake, answer: Cheapest) -> Iterator[str]:
    end, today = lake.start_year + answer.within, answer.today
    for name, left in answer.abundance.items():
        label, usual, start = lake.predators[name].label, today.abundance[name], today.start[name]
        against = f"by {end}, against {fish_left(lake, name, usual)} at {usual_rates(lake)}"
        if name in valued(lake):
            if MARKED_CHANGE * left < usual and name not in answer.floors:
                yield f"It cuts {label} to {fish_left(lake, name, left)} {against}. A floor would keep more."
        elif left > MARKED_CHANGE * max(usual, start):
            yield f"It lets {label} grow to {fish_left(lake, name, left)} {against}."


def _free(lake: Lake, answer: Cheapest) -> Iterator[str]:
    movable = (setting for setting in answer.settings if setting.dial.low < setting.dial.high)
    if free := [setting.dial for setting in movable if setting.free]:
        yield f"The lake gives no price for {lever_names(lake, free)}, so the search takes that as free."


def _less_stocking(lake: Lake, answer: Cheapest) -> Iterator[str]:
    """A hatchery is not closed on the strength of an assumed number without a word."""
    fry, inputs = answer.scenario.stocked_fry, lake.inputs
    effects = (inputs.get(f"prey.{field}") for field in ("fry_effect", "fry_survival"))
    effect = next(filter(None, effects), None)
    if effect and fry < lake.baseline.stocked_fry / 2:
        change = f"cuts stocking to {amount(lake, Dial(), fry)}" if fry else "ends stocking"
        is_assumed = effect.origin == "assumed" or HARDLY_NARROWED in effect.source
        known = "only assumed" if is_assumed else "an estimate"
        yield f"It {change}, as poor value. What the fry add to the {lake.prey.label} is {known}."


def _leading_input(lake: Lake, answer: Cheapest) -> Iterator[str]:
    years = max(answer.within, lake.report_years[1] - lake.start_year)
    sampling = Sampling(runs=answer.runs, years=years, seed=answer.seed, uncertainty=answer.uncertainty)
    swing = widest_swing(Case(lake, answer.scenario, sampling, lake.report_years, answer.within))
    if swing and swing[2] - swing[1] >= MARKED_SWING:
        fate = fate_of(lake)
        low, high = (chance(end, answer.runs) for end in sorted(map(fate.chance, swing[1:])))
        yield (
            f"{input_name(lake, swing[0])} is uncertain: across its range, the chance of {fate.noun} by "
            f"{lake.start_year + answer.within} runs from {low} to {high}."
        )


def alone_words(lake: Lake, answer: Cheapest, setting: Setting) -> str:
    """The goal's chance and the cost with one lever at its most, and the others as today."""
    return (
        f"{chance(fate_of(lake).chance(setting.risk_alone), answer.runs)}, for {dollars(setting.cost_alone)}"
    )


def _one_lever(lake: Lake, answer: Cheapest) -> Iterator[str]:
    """The nearest plan spares no cost, so say if one lever buys most of its gain for far less."""
    today = answer.today.risks.judged(answer.lasting)
    movable = [setting for setting in answer.settings if setting.dial.low < setting.dial.high]
    if answer.reachable or answer.caps or answer.floors or not movable:
        return
    best, gain = min(movable, key=lambda setting: setting.risk_alone), today - judged_risk(answer)
    is_most = gain > 0 and today - best.risk_alone > gain / 2
    if is_most and best.cost_alone - answer.today.cost < (answer.cost - answer.today.cost) / 2:
        name = capital(lever_names(lake, [best.dial]))
        alone = alone_words(lake, answer, best)
        yield f"{name} alone, at its most, gives most of the gain: the chance is then {alone}."


def _at_limits(lake: Lake, answer: Cheapest, top: list[Dial]) -> Iterator[str]:
    if top:
        stated = [lake.inputs[dial.limit] for dial in top if dial.limit]
        assumed = len(stated) == len(top) and all(limit.origin == "assumed" for limit in stated)
        limit = "an assumed limit" if assumed else "the limit"
        gain = "cost less" if answer.reachable else "come nearer"
        yield f"It takes {lever_names(lake, top)} to {limit}. If more could be had, a plan might {gain}."


def _held_back(lake: Lake, answer: Cheapest) -> Iterator[str]:
    for name, cap in answer.caps.items():
        if answer.bycatch[name] >= (1 - NEAR) * cap:
            yield f"It is held back by the cap of {cap:,g} {lake.predators[name].label} killed a year."
    for name, floor in answer.floors.items():
        if answer.fewest[name] <= (1 + NEAR) * floor:
            yield f"It is held back by the floor of {floor_words(lake, name, floor)}."


def switch_sentence(lake: Lake, answer: Cheapest, switch: Switch) -> str:
    """Only the levers that the other price would move much are named."""
    given = lake.declared_input(switch.path)[0]
    moves = [
        (abs(dial.of(switch.scenario) - value) / (dial.high - dial.low), dial)
        for dial, value, *_ in answer.settings
        if dial.low < dial.high
    ]
    most = max(move for move, _ in moves)
    moved = [(dial, dial.of(switch.scenario)) for move, dial in moves if move >= most / 4]

    def level(dial: Dial, value: float) -> str:
        name = lever_names(lake, [dial])
        return f"{name} {amount(lake, dial, value)}" if value else f"no {name}"

    other = listed([level(dial, value) for dial, value in moved])
    return (
        f"{capital(input_name(lake, switch.path))} is {'assumed' if given.origin == 'assumed' else 'taken'} "
        f"to be ${rounded(given.value)}. At ${rounded(switch.price)}, another plan would be "
        f"{switch.saving:.0%} cheaper: {other}."
    )


def _rewards(lake: Lake, answer: Cheapest) -> Iterator[str]:
    harder = [
        dial
        for dial, value, _, free, *_ in answer.settings
        if dial.fleet and not free and not lake.gears[dial.fleet[1]].cost_per_effort
        if value > dial.of(lake.baseline)
    ]
    if harder:
        yield (
            f"It assumes that the reward for each fish brings as much {lever_names(lake, harder)} "
            "as it asks for, which is more than today."
        )
