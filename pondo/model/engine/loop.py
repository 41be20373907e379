"""The one loop over years: feeding, the rule, mortality, recruitment, and the prey's growth.

Runs are innermost, and every lane is computed alone, so threads and batching cannot change a result.
To step through it in a debugger, set NUMBA_DISABLE_JIT=1.
"""

import numpy as np

from pondo.model.engine import predator_steps, prey_steps, processes
from pondo.model.engine.arguments import (
    BLOCK,
    GOMPERTZ,
    HANSEN,
    NO_PREY,
    NOT_RECORDED,
    THE_PREY,
    Floats,
    Indices,
    Noise,
    Outputs,
    Predators,
    PreyInputs,
    Schedule,
    State,
)
from pondo.model.engine.arithmetic import at_least
from pondo.model.engine.jit import inlined, kernel


@kernel
def project(
    predators: Predators,
    chosen: Indices,
    prey: PreyInputs,
    settings: Schedule,
    noise: Noise,
    state: State,
    out: Outputs,
) -> None:
    """Project the `chosen` predators and the prey. Year 0 is the start; values are at years' ends."""
    years, lake, has_rules = settings.period_of.size, state.lake[0], settings.rules.size > 0
    for block in range(len(predators.inputs)):
        prey_steps.start(prey, lake, block)
        for predator in range(len(predators.traits)):
            now = state.predators[predator]
            for lane in range(BLOCK):
                now.multiplier[lane], now.rule_applies[lane] = 1.0, 0.0
        for predator in chosen:
            predator_steps.start(predators, state, block, predator, state.cohorts[predator, years * BLOCK :])

        for year in range(years + 1):
            step = year - 1  # the place of this year's settings and noise
            period = settings.period_of[step] if year else 0
            is_new_fishing = year == 1 or has_rules or (year > 1 and period != settings.period_of[step - 1])
            if prey.model == GOMPERTZ:
                prey_steps.feed(prey.gompertz[block], lake, prey.usual_biomass)
            if year and has_rules:
                _follow_rules(settings, noise.surveys[block], state, step)
            if year and is_new_fishing:
                _set_effort(predators, settings.rates[period], state, block)

            for lane in range(BLOCK):
                lake.demand[lane] = 0.0
            waiting = 0  # for an event that the caller wants the year of
            for predator in chosen:
                if year:
                    _live_a_year(
                        predators, settings, noise, state, out, block, predator, year, is_new_fishing
                    )
                waiting += _tally(predators, state, out, block, predator, year, years, prey.model != NO_PREY)

            if year and prey.model != NO_PREY:
                _grow_prey(prey, settings, noise.prey[block], state, block, step)
                waiting += _note_crossing(out.collapsed[block], lake.prey[:], 1.0, prey.collapse_level, year)
                if prey.model == GOMPERTZ:
                    waiting += _note_crossing(
                        out.recovered[block], lake.prey[:], -1.0, prey.recovery_level, year
                    )
            _record_lake(state, out, block, year)
            if year and year + 1 >= out.years and not waiting:
                break


@inlined
def _follow_rules(settings: Schedule, deviates: Floats, state: State, step: int) -> None:
    """Each rule reads the end of last year. One that is late acts on the reading before that."""
    lake = state.lake[0]
    for number in range(settings.rules.size):
        rule = settings.rules[number]
        now, errors = state.predators[rule.predator], deviates[number, step]
        watched = lake.prey[:] if rule.watches == THE_PREY else state.predators[rule.watches].counted[:]
        is_late, sign, error, multiplier = (
            rule.is_late and step > 0,
            rule.sign,
            rule.survey_error,
            rule.multiplier,
        )
        begins_below, ends_above = rule.begins_below, rule.ends_above
        for lane in range(BLOCK):
            newest, before = processes.surveyed(watched[lane], error * errors[lane]), now.last_reading[lane]
            reading = sign * (before if is_late else newest)
            applies = processes.rule_applies(now.rule_applies[lane] > 0, reading, begins_below, ends_above)
            now.last_reading[lane], now.rule_applies[lane] = newest, 1.0 if applies else 0.0
            now.multiplier[lane] = multiplier if applies else 1.0


@inlined
def _set_effort(predators: Predators, rates: Floats, state: State, block: int) -> None:
    """One effort catches every species, so it is the most that any of them needs. Bycatch follows it."""
    for gear in range(len(state.effort)):
        for lane in range(BLOCK):
            state.effort[gear, lane] = 0.0
    for number in range(predators.fleets.size):
        fleet, rate = predators.fleets[number], rates[number]
        effort, now, per_rate = (
            state.effort[fleet.gear],
            state.predators[fleet.predator],
            fleet.effort_per_rate,
        )
        if not np.isnan(per_rate):
            for lane in range(BLOCK):
                effort[lane] = at_least(effort[lane], rate * now.multiplier[lane] * per_rate)
    for predator in range(len(predators.traits)):
        now = state.predators[predator]
        for lane in range(BLOCK):
            now.bycatch_rate[lane] = now.bycatch_of_every_age[lane] = 0.0
    for number in range(len(predators.bycatches)):
        now, effort = (
            state.predators[predators.bycatches[number, 0]],
            state.effort[predators.bycatches[number, 1]],
        )
        kills = predators.kills[block, number]
        for lane in range(BLOCK):
            now.bycatch_of_every_age[lane] += kills[0, lane] * effort[lane]
            now.bycatch_rate[lane] += kills[1, lane] * effort[lane]


@inlined
def _live_a_year(
    predators: Predators,
    settings: Schedule,
    noise: Noise,
    state: State,
    out: Outputs,
    block: int,
    predator: int,
    year: int,
    is_new_fishing: bool,
) -> None:
    """One predator's hunger, deaths and recruits."""
    traits, run, now = (
        predators.traits[predator],
        predators.inputs[block, predator],
        state.predators[predator],
    )
    lake, slot, period = state.lake[0], out.slot_of[predator], settings.period_of[year - 1]
    deviates, rates = noise.predators[block, predator, year - 1], settings.rates[period]
    is_counting_deaths = slot != NOT_RECORDED and (year < out.catch.shape[3] or year < out.bycatch.shape[2])
    if traits.starves:
        predator_steps.starve(run, now, lake)
    if traits.is_logistic:
        removals, hunger = settings.removals[period, predator], predators.hunger[predator, 0]
        predator_steps.grow_adults(run, now, lake, deviates, removals, hunger)
        if is_counting_deaths:
            predator_steps.record_removals(now, lake, out, block, slot, year)
        return

    is_ruled = False
    for number in range(settings.rules.size):
        is_ruled |= settings.rules[number].predator == predator
    fished_alike = not (traits.fishing_varies or traits.is_bycatch or is_ruled)
    if is_new_fishing:
        lanes = 1 if fished_alike and not is_counting_deaths else BLOCK
        predator_steps.set_fishing_mortality(predators, rates, state, block, predator, lanes)
    newborn = state.cohorts[predator, (settings.period_of.size - year) * BLOCK :]
    cohorts = newborn[BLOCK:]
    if is_counting_deaths:
        predator_steps.record_catches(predators, rates, state, out, block, predator, year, cohorts)
    if fished_alike and traits.survives_alike:
        predator_steps.survive_alike(predators, state, predator)
    else:
        predator_steps.survive(predators, state, predator, cohorts, fished_alike)
    predator_steps.recruit(run, now, deviates, newborn)


@inlined
def _tally(
    predators: Predators,
    state: State,
    out: Outputs,
    block: int,
    predator: int,
    year: int,
    years: int,
    has_prey: bool,
) -> int:
    """Count one predator, add its demand and record it. Returns the runs that are not yet suppressed."""
    traits, run, now = (
        predators.traits[predator],
        predators.inputs[block, predator],
        state.predators[predator],
    )
    lake, slot = state.lake[0], out.slot_of[predator]
    records_eating = slot != NOT_RECORDED and year < out.eaten.shape[2]
    if not traits.is_logistic:
        with_eaters = (has_prey or records_eating) and not traits.appetite
        predator_steps.count(
            predators, state, predator, state.cohorts[predator, (years - year) * BLOCK :], with_eaters
        )
    if year == 0:
        for lane in range(BLOCK):
            now.counted[lane] = run.starting_abundance[lane]  # free of rounding: a level may equal it
    eaters, appetite = (now.counted[:], traits.appetite) if traits.appetite else (now.eaters[:], 1.0)
    if has_prey:
        for lane in range(BLOCK):
            lake.demand[lane] += eaters[lane] * appetite * run.consumption_scale[lane]
    if records_eating:
        eaten = out.eaten[block, slot, year]
        for lane in range(BLOCK):
            eaten[lane] = eaters[lane] * appetite * run.consumption_scale[lane] * lake.eaten_per_demand[lane]
    if slot != NOT_RECORDED and year < out.abundance.shape[2]:
        _copy(now.counted[:], out.abundance[block, slot, year])
    if not out.suppressed.size or traits.suppression_level == np.inf:
        return 0
    return _note_crossing(
        out.suppressed[block, predator], now.counted[:], 1.0, traits.suppression_level, year
    )


@inlined
def _grow_prey(
    prey: PreyInputs, settings: Schedule, deviates: Floats, state: State, block: int, step: int
) -> None:
    period, lake = settings.period_of[step], state.lake[0]
    fry, harvest, first, second = (
        settings.stocked_fry[period],
        settings.harvest[period],
        deviates[0, step],
        deviates[1, step],
    )
    if prey.model == HANSEN:  # whose production curve was fitted to years with the usual stocking
        prey_steps.grow_hansen(prey.hansen[block], lake, first, second, fry - prey.usual_fry, harvest)
    else:
        prey_steps.grow_gompertz(prey.gompertz[block], lake, first, second, fry, harvest)


@inlined
def _record_lake(state: State, out: Outputs, block: int, year: int) -> None:
    lake = state.lake[0]
    if year < out.prey.shape[1]:
        _copy(lake.prey[:], out.prey[block, year])
    if year < out.total_eaten.shape[1]:
        eaten = out.total_eaten[block, year]
        for lane in range(BLOCK):
            eaten[lane] = lake.demand[lane] * lake.eaten_per_demand[lane]
    if 0 < year < out.effort.shape[2]:
        for gear in range(len(state.effort)):
            _copy(state.effort[gear], out.effort[block, gear, year])


@inlined
def _copy(values: Floats, into: Floats) -> None:
    for lane in range(BLOCK):
        into[lane] = values[lane]


@inlined
def _note_crossing(first: Floats, values: Floats, sign: float, level: float, year: int) -> int:
    """Note `year` in the lanes that have just fallen to `level`, or with a sign of -1 risen to it.

    Returns how many never have.
    """
    waiting = 0
    for lane in range(BLOCK):
        first[lane] = year if (sign * values[lane] <= sign * level) & (first[lane] > year) else first[lane]
        waiting += first[lane] > year
    return waiting
