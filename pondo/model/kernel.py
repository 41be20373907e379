"""The compiled loops. Runs are innermost, in blocks that fit the processor's caches.

Noise and outputs are indexed [block, year, lane], so that each block reads and writes memory in
order. `inputs[block]` is a record of a species' inputs, named as in a lake file, each with a value
a lane. Every lane is computed alone, so threads and batching cannot change a result.

Choices are written out, since min and max are slow to compile.
To step through it in a debugger, set NUMBA_DISABLE_JIT=1.
"""

from typing import Any, NamedTuple

import numpy as np

from pondo.model.ages import Floats
from pondo.model.jit import in_place, inlined, power_of_two
from pondo.model.kernel_arguments import Ages, Fishing, Outputs, OwnSurvival, SharedSurvival
from pondo.model.lanes import BLOCK

AGES_AT_ONCE = 3  # as written out in _weigh
MATURE, COUNTED, EATEN = range(3)  # the sums over age
FULL, EASED = range(2)
# Fewer fish than this are none, which keeps dying stocks out of slow subnormal arithmetic.
VANISHED = 1e-150


@in_place
def exp(x: float) -> float:
    """exp to 1e-14, in a form that vectorises. Level below -700; no input's bounds allow x near +700."""
    held = -700.0 if x < -700.0 else x
    shifted = held * 1.4426950408889634 + (2.0**52 + 1023)
    k = shifted - (2.0**52 + 1023)
    r = (held - k * 0.6931471803691238) - k * 1.9082149292705877e-10
    # The Taylor series in parts that do not wait for each other.
    square = r * r
    fourth = square * square
    low = (1 + r) + square * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + square * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + square * (1 / 3628800 + r * (1 / 39916800))
    return (low + fourth * (middle + fourth * high)) * power_of_two(shifted)


@inlined
def _either(is_eased: float, eased: float, full: float) -> float:
    """Both are read before one is chosen, which lets the choice vectorise."""
    return eased if is_eased > 0 else full


@inlined
def _record(out: Floats, block: int, year: int, values: Floats) -> None:
    if year < out.shape[1]:
        for lane in range(BLOCK):
            out[block, year, lane] = values[lane]


@inlined
def _tally(
    out: Outputs, block: int, year: int, alive: Floats, eaters: Floats, appetite: float, scale: Floats
) -> None:
    """Record a year's abundance, and its consumption = eaters x appetite x scale."""
    _record(out.abundance, block, year, alive)
    if year < out.eaten.shape[1]:
        for lane in range(BLOCK):
            out.eaten[block, year, lane] = eaters[lane] * appetite * scale[lane]
    if year < out.total_eaten.shape[1]:
        for lane in range(BLOCK):
            out.total_eaten[block, year, lane] += eaters[lane] * appetite * scale[lane]


@inlined
def _note_crossing(first: Floats, values: Floats, level: float, year: int) -> int:
    """Note `year` in the lanes that have just reached `level`, and count those that never have."""
    waiting = 0
    for lane in range(BLOCK):
        first[lane] = year if (values[lane] <= level) & (first[lane] > year) else first[lane]
        waiting += first[lane] > year
    return waiting


@inlined
def _weigh(sums: Floats, cohorts: Floats, weights: Floats, youngest: int, kinds: tuple[int, ...]) -> None:
    """Weighted sums over age, from weights[age, kind]. These multiply-adds set the pace.

    Flat arrays and fixed offsets let the compiler vectorise the lanes. A tuple's length is part of
    its type, so each use is compiled with the loop over `kinds` unrolled.
    """
    for lane in range(len(kinds) * BLOCK):
        sums[lane] = 0.0
    for age in range(youngest, weights.size // 3, AGES_AT_ONCE):
        rows, weight = cohorts[age * BLOCK :], weights[age * 3 :]
        for lane in range(BLOCK):
            a, b, c = rows[lane], rows[BLOCK + lane], rows[2 * BLOCK + lane]
            for kind in range(len(kinds)):
                at = kind * BLOCK + lane
                sums[at] = sums[at] + a * weight[kind] + b * weight[3 + kind] + c * weight[6 + kind]


@in_place
def share_survival(survival: Floats, period_of: Any, weights: Floats, left: Floats, weighted: Floats) -> None:
    """From survival[period, age], the share of each cohort left[year, age], and the weights times that."""
    for year in range(len(left)):
        for age in range(left.shape[1]):
            alive = left[year - 1, age - 1] * survival[period_of[year - 1], age - 1] if year and age else 1.0
            left[year, age] = alive if alive > VANISHED else 0.0
            for kind in range(3):
                weighted[year, 3 * age + kind] = left[year, age] * weights[3 * age + kind]


@inlined
def _fishing_mortality(own: OwnSurvival, ages: Ages, block: int, period: int, lanes: int) -> None:
    """Z - M = the sum of F x selectivity + bycatch, and the share that escapes it."""
    fishing, selectivity = own.fishing, ages.selectivity[block % len(ages.selectivity)]
    for state in range(2 if fishing.ease_below > 0 else 1):
        effort = fishing.eased_multiplier if state == EASED else 1.0
        for age in range(ages.oldest + 1):
            fished, escaping = own.fished[state, age], own.escaping[state, age]
            for lane in range(lanes):
                fished[lane] = 0.0
            for gear in range(len(selectivity)):
                f = fishing.rates[period, gear] * effort
                for lane in range(lanes):
                    fished[lane] += f * selectivity[gear, age, lane]
            for lane in range(lanes if fishing.bycatch.size else 0):
                fished[lane] += fishing.bycatch[block, period, lane] * ages.weights[3 * age + COUNTED]
            for lane in range(lanes):
                escaping[lane] = exp(-fished[lane])


@inlined
def _baranov(
    cohorts: Floats, natural: Floats, ages: Ages, own: OwnSurvival, out: Outputs, block: int, year: int
) -> None:
    """catch = N (1 - exp(-Z)) F x selectivity / Z, added up over ages. Bycatch shares that Z."""
    fishing, fished, escaping, spared, eased, _, exposed = own
    selectivity, period = ages.selectivity[block % len(ages.selectivity)], fishing.period_of[year]
    for age in range(ages.oldest + 1):
        row = cohorts[age * BLOCK :]
        for lane in range(BLOCK):
            z = natural[lane] + _either(eased[lane], fished[EASED, age, lane], fished[FULL, age, lane])
            escaped = _either(eased[lane], escaping[EASED, age, lane], escaping[FULL, age, lane])
            exposed[lane] = row[lane] * (1 - spared[lane] * escaped) / z
        for gear in range(len(selectivity) if year + 1 < out.catch.shape[2] else 0):
            caught, full = out.catch[gear, block, year + 1], fishing.rates[period, gear]
            for lane in range(BLOCK):
                f = _either(eased[lane], full * fishing.eased_multiplier, full)
                caught[lane] += exposed[lane] * f * selectivity[gear, age, lane]
        if year + 1 < out.bycatch.shape[1] and fishing.bycatch.size:
            killed, rate = out.bycatch[block, year + 1], fishing.bycatch[block, period]
            for lane in range(BLOCK):
                killed[lane] += exposed[lane] * rate[lane] * ages.weights[3 * age + COUNTED]


@inlined
def _survive(cohorts: Floats, own: OwnSurvival, ages: Ages, has_rule: bool, lanes: int) -> None:
    """N exp(-Z), for each run on its own. A plus group keeps its survivors."""
    spared, is_eased = own.spared, own.eased
    for age in range(ages.oldest + ages.plus_group):
        row, full = cohorts[age * BLOCK :], own.escaping[FULL, age]
        eased = own.escaping[EASED if has_rule else FULL, age]
        all_eased, all_full = eased[0], full[0]
        if lanes == 1 and not has_rule:
            for lane in range(BLOCK):
                row[lane] *= spared[lane] * all_full
        elif lanes == 1:
            for lane in range(BLOCK):
                row[lane] *= spared[lane] * _either(is_eased[lane], all_eased, all_full)
        else:
            for lane in range(BLOCK):
                row[lane] *= spared[lane] * _either(is_eased[lane], eased[lane], full[lane])
    row = cohorts[(ages.oldest - 1) * BLOCK :]
    for lane in range(BLOCK if ages.plus_group else 0):
        row[lane] += row[BLOCK + lane]


@inlined
def _die(
    cohorts: Floats,
    counted: Floats,
    natural: Floats,
    ages: Ages,
    own: OwnSurvival,
    out: Outputs,
    block: int,
    year: int,
) -> None:
    """A year's rule, catches and deaths, where each run has its own survival."""
    fishing = own.fishing
    period, has_rule = fishing.period_of[year], fishing.ease_below > 0
    catching = year + 1 < out.catch.shape[2] or year + 1 < out.bycatch.shape[1]
    lanes = BLOCK if ages.fishing_varies or fishing.bycatch.size else 1  # that differ in Z - M
    for lane in range(BLOCK if year == 0 else 0):
        own.spared[lane], own.eased[lane] = exp(-natural[lane]), 0.0
    if year == 0 or period != fishing.period_of[year - 1]:
        _fishing_mortality(own, ages, block, period, BLOCK if catching else lanes)
    if has_rule:
        for lane in range(BLOCK):
            still_low = (own.eased[lane] > 0) & (counted[lane] <= fishing.resume_above)
            own.eased[lane] = (counted[lane] < fishing.ease_below) | still_low
            own.effort[lane] = _either(own.eased[lane], fishing.eased_multiplier, 1.0)
        _record(out.effort, block, year + 1, own.effort)
    if catching:
        _baranov(cohorts, natural, ages, own, out, block, year)
    _survive(cohorts, own, ages, has_rule, lanes)


@in_place
def project_ages(
    inputs: Any,
    noise: Floats,
    ages: Ages,
    level: float,
    shared: SharedSurvival | None,
    own: OwnSurvival | None,
    work: Floats,
    out: Outputs,
) -> None:
    """An age-structured predator, with either kind of survival. Only the kind that is given is compiled.

    `work` is flat [row, lane]: the three sums, and then a row for each cohort, which it keeps for life.
    `cohorts` is a window on those that slides a row a year.
    """
    years, sums, history = noise.shape[1], work[: 3 * BLOCK], work[3 * BLOCK :]
    spawners, counted = work[MATURE * BLOCK :], work[COUNTED * BLOCK :]
    for block in range(len(inputs)):
        run, cohorts, waiting = inputs[block], history[years * BLOCK :], BLOCK
        start, scale = ages.start[block % len(ages.start)], run.consumption_scale[:]  # a plain array
        for age in range(len(start)):
            row = cohorts[age * BLOCK :]
            for lane in range(BLOCK):
                row[lane] = start[age, lane] * run.starting_abundance[lane]

        for year in range(years + 1):
            weights = shared.weights[year] if shared is not None else ages.weights
            eating = year < out.eaten.shape[1] or year < out.total_eaten.shape[1]
            if eating and not ages.appetite:
                _weigh(sums, cohorts, weights, ages.youngest, (MATURE, COUNTED, EATEN))
            else:
                _weigh(sums, cohorts, weights, ages.youngest, (MATURE, COUNTED))
            for lane in range(BLOCK if year == 0 else 0):
                counted[lane] = run.starting_abundance[lane]  # free of rounding: a level may equal it
            eaters, appetite = (counted, ages.appetite) if ages.appetite else (work[EATEN * BLOCK :], 1.0)
            _tally(out, block, year, counted, eaters, appetite, scale)
            if waiting:
                waiting = _note_crossing(out.suppressed[block], counted, level, year)
            if year == years or (year + 1 >= out.years and not waiting):
                break

            if shared is not None and year < len(shared.caught):
                for gear in range(len(out.catch)):
                    caught = out.catch[gear, block, year + 1]
                    for age in range(ages.oldest + 1):
                        row, share = cohorts[age * BLOCK :], shared.caught[year, gear, age]
                        for lane in range(BLOCK if share else 0):
                            caught[lane] += share * row[lane]
            if own is not None:
                _die(cohorts, counted, run.natural_mortality, ages, own, out, block, year)

            # Every fish moves up an age, and Ricker's recruits fill the row that comes into view.
            cohorts, z = history[(years - year - 1) * BLOCK :], noise[block, year]
            for lane in range(BLOCK):
                s = spawners[lane]
                exponent = run.recruitment_noise[lane] * z[lane] - run.density_dependence[lane] * s
                born = run.recruits_per_spawner[lane] * s * exp(exponent)
                cohorts[lane] = born if born > VANISHED else 0.0


@in_place
def project_logistic(
    inputs: Any,
    noise: Floats,
    removals: float,
    fishing: Fishing | None,
    level: float,
    work: Floats,
    out: Outputs,
) -> None:
    """N' = N exp(r (1 - N/K) + sigma z) - removals - bycatch. `fishing` is None if there is no bycatch."""
    adults, after, taken, killed, crowding, kilograms = work[0], work[1], work[2], work[3], work[4], work[5]
    years = noise.shape[1]
    for block in range(len(inputs)):
        run, waiting = inputs[block], BLOCK
        for lane in range(BLOCK):
            adults[lane] = run.starting_abundance[lane]
            crowding[lane] = run.growth_rate[lane] / run.carrying_capacity[lane]
            kilograms[lane] = run.consumption[lane] * run.consumption_scale[lane]
        for year in range(years + 1):
            _tally(out, block, year, adults, adults, 1 / 1000, kilograms)
            if waiting:
                waiting = _note_crossing(out.suppressed[block], adults, level, year)
            if year == years or (year + 1 >= out.years and not waiting):
                break
            z = noise[block, year]
            for lane in range(BLOCK):
                growth = run.growth_rate[lane] - crowding[lane] * adults[lane]
                grown = adults[lane] * exp(growth + run.growth_noise[lane] * z[lane])
                removed = removals if removals < grown else grown
                taken[lane], after[lane] = removed, grown - removed if grown > VANISHED else 0.0
            if fishing is not None:
                rate = fishing.bycatch[block, fishing.period_of[year]]
                for lane in range(BLOCK):
                    met = rate[lane] * adults[lane]
                    killed[lane] = met if met < after[lane] else after[lane]
                    after[lane] -= killed[lane]
                _record(out.bycatch, block, year + 1, killed)
            _record(out.catch[0], block, year + 1, taken)
            adults, after = after, adults


class PreyYears(NamedTuple):
    """What the prey meet in each year."""

    extra_fry: Floats  # [year]: beyond the usual level
    harvest: Floats  # [year]: fish
    eaten: Floats  # tonnes, by all predators; year 0 is the start, and is not used
    production_noise: Floats
    death_noise: Floats


@in_place
def project_prey(inputs: Any, years: PreyYears, work: Floats, biomass: Floats, collapsed: Floats) -> None:
    """B' = B + P - C - qP - harvest + stocking. `collapsed` is one row: years until then, or inf."""
    stock, production, crowding = work[0], work[1], work[2]
    for block in range(len(inputs)):
        run, first = inputs[block], collapsed[block, 0]
        for lane in range(BLOCK):
            stock[lane] = run.starting_biomass[lane]
            first[lane], crowding[lane] = np.inf, 1 / run.peak_biomass[lane]
        for year in range(years.harvest.size + 1):
            _record(biomass, block, year, stock)
            waiting = _note_crossing(first, stock, 0.0, year) if year else BLOCK
            if year == years.harvest.size or (year + 1 >= biomass.shape[1] and not waiting):
                break
            z = years.production_noise[block, year]
            for lane in range(BLOCK):
                exponent = run.production_noise[lane] * z[lane] - stock[lane] * crowding[lane]
                production[lane] = run.production_rate[lane] * stock[lane] * exp(exponent)
            fry, fished = years.extra_fry[year] / 1e6, years.harvest[year] / 1e6
            eaten, z = years.eaten[block, year + 1], years.death_noise[block, year]
            for lane in range(BLOCK):
                predation = eaten[lane] / (production[lane] if production[lane] > VANISHED else VANISHED)
                exponent = run.other_deaths_noise[lane] * z[lane] - run.other_deaths_decline[lane] * predation
                q = run.other_deaths[lane] * exp(exponent)
                stocked = fry * run.fry_survival[lane] * run.fry_weight[lane]
                managed = stocked - fished * run.harvest_weight[lane]
                after = stock[lane] + production[lane] * (1 - q if q < 1 else 0.0) - eaten[lane] + managed
                stock[lane] = after if (after > 0) & (stock[lane] > 0) else 0.0
