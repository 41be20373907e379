"""The compiled loops. Runs are innermost, in blocks that fit the processor's caches.

Noise and outputs are indexed [block, year, lane], so that each block reads and writes memory in
order. `inputs[block]` is a record of a species' inputs, named as in a lake file, each with a value
a lane. Every lane is computed alone, so threads and batching cannot change a result.

To step through it in a debugger, set NUMBA_DISABLE_JIT=1.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from pondo.model.ages import Floats
from pondo.model.jit import in_place, inlined
from pondo.model.lanes import BLOCK

AGES_AT_ONCE = 3  # as written out in _weigh
MATURE, COUNTED, EATEN = range(3)  # the sums over age
FULL, EASED = range(2)
# Fewer fish than this are none, which keeps dying stocks out of slow subnormal arithmetic.
VANISHED = 1e-150


class Ages(NamedTuple):
    """Arrays by age are padded with zeros to a multiple of AGES_AT_ONCE."""

    start: Floats  # [block, age, lane]: numbers per counted fish; one block serves all if they are alike
    selectivity: Floats  # [block, gear, age, lane], likewise
    weights: Floats  # [age, MATURE | COUNTED | EATEN]: shares, and tonnes a fish
    appetite: float  # tonnes per counted fish, where that is the same at every age; else 0
    oldest: int
    plus_group: bool
    fishing_varies: bool  # between runs


class Fishing(NamedTuple):
    """A period is a run of years with the same mortality."""

    period_of: NDArray[np.intp]  # [year]
    rates: Floats  # [period, gear]: F
    bycatch: Floats  # [block, period, lane]: the rate at which it kills counted fish; no periods for none
    removals: float
    ease_below: float
    resume_above: float
    eased_multiplier: float


class Outputs(NamedTuple):
    """Year 0 is the start. An output may have fewer years than the projection: what fits is recorded."""

    abundance: Floats
    eaten: Floats
    total_eaten: Floats  # added to, where the others are written
    catch: Floats  # [gear, block, year, lane]; removals are a logistic predator's one gear
    bycatch: Floats  # counted fish killed
    effort: Floats  # what the rule left of the plan's fishing
    suppressed: Floats  # one row: years until the level, or inf


class Workspace(NamedTuple):
    """Room for one block. Numbers at age are cohorts[age, lane] x shared[year, age].

    A cohort keeps its row in `history` for life, and `cohorts` is a window that slides a row a
    year. Where all runs survive alike, survival goes into `shared` and no cohort is written again.
    """

    history: Floats  # flat [year + age, lane]
    shared: Floats  # [year, age], all ones to begin with
    weighted: Floats  # [year, flat [age, kind]]: the weights x `shared`
    sums: Floats  # flat [kind, lane]
    total_mortality: Floats  # [FULL | EASED, age, lane]
    survival: Floats  # likewise
    effort: Floats  # [lane], as are the rest
    eased: Floats
    exposed: Floats
    first: Floats


def _power_of_two(shifted: float) -> float:
    """2**k from the float k + 1023 + 2**52, whose low bits hold the exponent."""
    return (np.float64(shifted).view(np.int64) << 52).view(np.float64)


@overload(_power_of_two)
def _compiled_power_of_two(shifted):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
    return lambda shifted: np.int64(np.float64(shifted).view(np.int64) << 52).view(np.float64)


@in_place
def exp(x: float) -> float:
    """exp to 1e-14, in a form that vectorises. Level below -700; no input's bounds allow x near +700."""
    held = max(x, -700.0)
    shifted = held * 1.4426950408889634 + (2.0**52 + 1023)
    k = shifted - (2.0**52 + 1023)
    r = (held - k * 0.6931471803691238) - k * 1.9082149292705877e-10
    square = r * r
    # The Taylor series, odd and even terms apart so that the two chains overlap.
    even, odd = 1 / 40320 + square * (1 / 3628800), 1 / 362880 + square * (1 / 39916800)
    even, odd = 1 / 720 + square * even, 1 / 5040 + square * odd
    even, odd = 1 / 24 + square * even, 1 / 120 + square * odd
    even, odd = 1 / 2 + square * even, 1 / 6 + square * odd
    return (1 + (r + square * (even + r * odd))) * _power_of_two(shifted)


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
def _add(out: Floats, block: int, year: int, values: Floats) -> None:
    if year < out.shape[1]:
        for lane in range(BLOCK):
            out[block, year, lane] += values[lane]


@inlined
def _note_crossing(first: Floats, values: Floats, level: float, year: int) -> int:
    """Note `year` in the lanes that have just reached `level`, and count those that never have."""
    waiting = 0
    for lane in range(BLOCK):
        first[lane] = min(first[lane], year if values[lane] <= level else np.inf)
        waiting += first[lane] == np.inf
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


@inlined
def _share_survival(shared: Floats, weighted: Floats, ages: Ages, survival: Floats, year: int) -> None:
    """Carry the survival that all runs share on to `year`, and multiply the weights by it."""
    for age in range(1, ages.oldest + 1):
        survivors = shared[year - 1, age - 1] * survival[FULL, age - 1, 0]
        shared[year, age] = survivors if survivors > VANISHED else 0.0
        for kind in range(3):
            weighted[year, 3 * age + kind] = shared[year, age] * ages.weights[age, kind]


@inlined
def _mortality(
    work: Workspace, natural: Floats, ages: Ages, fishing: Fishing, block: int, period: int
) -> None:
    """Z = M + the sum of F x selectivity + bycatch, and exp(-Z), for as many lanes as `natural` has."""
    selectivity, lanes, spared = ages.selectivity[block % len(ages.selectivity)], natural.size, work.exposed
    fished_lanes = lanes if ages.fishing_varies or fishing.bycatch.size else 1
    for lane in range(lanes):
        spared[lane] = exp(-natural[lane])
    for state in range(2 if fishing.ease_below > 0 else 1):
        for age in range(ages.oldest + 1):
            z, survival = work.total_mortality[state, age], work.survival[state, age]
            for lane in range(fished_lanes):
                z[lane] = 0.0
            for gear in range(len(selectivity)):
                f = fishing.rates[period, gear] * _either(float(state), fishing.eased_multiplier, 1.0)
                for lane in range(fished_lanes):
                    z[lane] += f * selectivity[gear, age, lane]
            for lane in range(lanes if fishing.bycatch.size else 0):
                z[lane] += fishing.bycatch[block, period, lane] * ages.weights[age, COUNTED]
            if fished_lanes == 1:  # one exp then serves every lane
                fished, escaping = z[0], exp(-z[0])
                for lane in range(lanes):
                    z[lane], survival[lane] = natural[lane] + fished, spared[lane] * escaping
            else:
                for lane in range(lanes):
                    z[lane], survival[lane] = natural[lane] + z[lane], spared[lane] * exp(-z[lane])


@inlined
def _baranov(
    out: Outputs, work: Workspace, cohorts: Floats, ages: Ages, fishing: Fishing, block: int, year: int
) -> None:
    """catch = N (1 - exp(-Z)) F x selectivity / Z, added up over ages. Bycatch shares that Z."""
    selectivity, period = ages.selectivity[block % len(ages.selectivity)], fishing.period_of[year]
    z, survival, eased, exposed = work.total_mortality, work.survival, work.eased, work.exposed
    for age in range(ages.oldest + 1):
        row, shared = cohorts[age * BLOCK :], work.shared[year, age]
        for lane in range(BLOCK):
            dying = 1 - _either(eased[lane], survival[EASED, age, lane], survival[FULL, age, lane])
            total = _either(eased[lane], z[EASED, age, lane], z[FULL, age, lane])
            exposed[lane] = row[lane] * shared * dying / total
        for gear in range(len(selectivity) if year + 1 < out.catch.shape[2] else 0):
            caught, f = out.catch[gear, block, year + 1], fishing.rates[period, gear]
            for lane in range(BLOCK):
                caught[lane] += exposed[lane] * f * work.effort[lane] * selectivity[gear, age, lane]
        if year + 1 < out.bycatch.shape[1] and fishing.bycatch.size:
            killed, rate = out.bycatch[block, year + 1], fishing.bycatch[block, period]
            for lane in range(BLOCK):
                killed[lane] += exposed[lane] * rate[lane] * ages.weights[age, COUNTED]


@inlined
def _survive(cohorts: Floats, work: Workspace, ages: Ages, has_rule: bool) -> None:
    """N exp(-Z), for each run on its own. A plus group keeps its survivors."""
    is_eased = work.eased
    for age in range(ages.oldest + ages.plus_group):
        row, full, eased = cohorts[age * BLOCK :], work.survival[FULL, age], work.survival[EASED, age]
        if has_rule:
            for lane in range(BLOCK):
                row[lane] *= _either(is_eased[lane], eased[lane], full[lane])
        else:
            for lane in range(BLOCK):
                row[lane] *= full[lane]
    row = cohorts[(ages.oldest - 1) * BLOCK :]
    for lane in range(BLOCK if ages.plus_group else 0):
        row[lane] += row[BLOCK + lane]


@in_place
def project_ages(
    inputs: Any,
    noise: Floats,
    ages: Ages,
    fishing: Fishing,
    level: float,
    survival_varies: bool,
    work: Workspace,
    out: Outputs,
) -> None:
    """An age-structured predator. `out.catch` and `out.bycatch` must hold zeros."""
    years, has_rule = fishing.period_of.size, fishing.ease_below > 0
    sums, effort, eased, first = work.sums, work.effort, work.eased, work.first
    spawners, counted, tonnes = sums[:BLOCK], sums[BLOCK : 2 * BLOCK], sums[2 * BLOCK :]
    youngest = 0  # that carries any weight
    while not max(ages.weights[youngest, MATURE], ages.weights[youngest, COUNTED]):
        youngest += 1
    youngest -= youngest % AGES_AT_ONCE
    eating, catching = max(out.eaten.shape[1], out.total_eaten.shape[1]), out.catch.shape[2]
    catching = max(catching, out.bycatch.shape[1])
    recorded, shared_to = max(out.abundance.shape[1], out.effort.shape[1], eating, catching), 0
    for block in range(len(inputs)):
        run, cohorts, period = inputs[block], work.history[years * BLOCK :], -1
        start = ages.start[block % len(ages.start)]
        for lane in range(BLOCK):
            effort[lane], eased[lane], first[lane] = 1.0, 0.0, np.inf
        for age in range(len(start)):
            row = cohorts[age * BLOCK :]
            for lane in range(BLOCK):
                row[lane] = start[age, lane] * run.starting_abundance[lane]

        for year in range(years + 1):
            if year < eating and not ages.appetite:
                _weigh(sums, cohorts, work.weighted[year], youngest, (MATURE, COUNTED, EATEN))
            else:
                _weigh(sums, cohorts, work.weighted[year], youngest, (MATURE, COUNTED))
            for lane in range(BLOCK if year == 0 else 0):
                counted[lane] = run.starting_abundance[lane]  # free of rounding: a level may equal it
            for lane in range(BLOCK if year < eating else 0):
                unscaled = ages.appetite * sums[BLOCK + lane] if ages.appetite else sums[2 * BLOCK + lane]
                sums[2 * BLOCK + lane] = unscaled * run.consumption_scale[lane]
            _record(out.abundance, block, year, counted)
            _record(out.eaten, block, year, tonnes)
            _add(out.total_eaten, block, year, tonnes)
            waiting = _note_crossing(first, counted, level, year)
            if year == years or (year + 1 >= recorded and not waiting):
                break

            for lane in range(BLOCK if has_rule else 0):
                eased[lane] = (counted[lane] < fishing.ease_below) | (
                    (eased[lane] > 0) & (counted[lane] <= fishing.resume_above)
                )
                effort[lane] = fishing.eased_multiplier if eased[lane] else 1.0
            _record(out.effort, block, year + 1, effort)
            if fishing.period_of[year] != period:
                period = fishing.period_of[year]
                natural = run.natural_mortality[: BLOCK if survival_varies or year + 1 < catching else 1]
                _mortality(work, natural, ages, fishing, block, period)
            if year + 1 < catching:
                _baranov(out, work, cohorts, ages, fishing, block, year)
            if survival_varies:
                _survive(cohorts, work, ages, has_rule)
            elif year == shared_to:
                shared_to += 1
                _share_survival(work.shared, work.weighted, ages, work.survival, year + 1)

            # Every fish moves up an age, and Ricker's recruits fill the row that comes into view.
            cohorts, z = work.history[(years - year - 1) * BLOCK :], noise[block, year]
            for lane in range(BLOCK):
                s = spawners[lane]
                exponent = run.recruitment_noise[lane] * z[lane] - run.density_dependence[lane] * s
                born = run.recruits_per_spawner[lane] * s * exp(exponent)
                cohorts[lane] = born if born > VANISHED else 0.0
        _record(out.suppressed, block, 0, first)


@in_place
def project_logistic(
    inputs: Any, noise: Floats, fishing: Fishing, level: float, work: Floats, out: Outputs
) -> None:
    """N' = N exp(r (1 - N/K) + sigma z) - removals - bycatch. `work` is seven rows of lanes."""
    adults, tonnes, taken, killed, first = work[0], work[1], work[2], work[3], work[4]
    crowding, appetite, years = work[5], work[6], fishing.period_of.size
    for block in range(len(inputs)):
        run = inputs[block]
        for lane in range(BLOCK):
            adults[lane], taken[lane], killed[lane], first[lane] = run.starting_abundance[lane], 0, 0, np.inf
            crowding[lane] = run.growth_rate[lane] / run.carrying_capacity[lane]
            appetite[lane] = run.consumption[lane] * run.consumption_scale[lane] / 1000
        for year in range(years + 1):
            for lane in range(BLOCK):
                tonnes[lane] = adults[lane] * appetite[lane]
            _record(out.abundance, block, year, adults)
            _record(out.eaten, block, year, tonnes)
            _add(out.total_eaten, block, year, tonnes)
            _record(out.catch[0], block, year, taken)
            _record(out.bycatch, block, year, killed)
            _note_crossing(first, adults, level, year)
            if year == years:
                break
            z, period = noise[block, year], fishing.period_of[year]
            for lane in range(BLOCK if fishing.bycatch.size else 0):
                killed[lane] = fishing.bycatch[block, period, lane] * adults[lane]
            for lane in range(BLOCK):
                growth = run.growth_rate[lane] - crowding[lane] * adults[lane]
                adults[lane] *= exp(growth + run.growth_noise[lane] * z[lane])
            for lane in range(BLOCK):
                taken[lane] = min(fishing.removals, adults[lane])
                left = adults[lane] - taken[lane]
                killed[lane] = min(killed[lane], left)
                adults[lane] = left - killed[lane] if left > VANISHED else 0.0
        _record(out.suppressed, block, 0, first)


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
    stock, production, crowding, first = work[0], work[1], work[2], work[3]
    for block in range(len(inputs)):
        run = inputs[block]
        for lane in range(BLOCK):
            stock[lane], first[lane] = run.starting_biomass[lane], np.inf
            crowding[lane] = 1 / run.peak_biomass[lane]
        _record(biomass, block, 0, stock)
        for year in range(years.harvest.size):
            eaten, z = years.eaten[block, year + 1], years.production_noise[block, year]
            for lane in range(BLOCK):
                exponent = run.production_noise[lane] * z[lane] - stock[lane] * crowding[lane]
                production[lane] = run.production_rate[lane] * stock[lane] * exp(exponent)
            fry, fished, z = (
                years.extra_fry[year] / 1e6,
                years.harvest[year] / 1e6,
                years.death_noise[block, year],
            )
            for lane in range(BLOCK):
                predation = eaten[lane] / max(production[lane], VANISHED)
                exponent = run.other_deaths_noise[lane] * z[lane] - run.other_deaths_decline[lane] * predation
                q = min(1.0, run.other_deaths[lane] * exp(exponent))
                managed = (
                    fry * run.fry_survival[lane] * run.fry_weight[lane] - fished * run.harvest_weight[lane]
                )
                after = stock[lane] + production[lane] * (1 - q) - eaten[lane] + managed
                stock[lane] = after if (after > 0) & (stock[lane] > 0) else 0.0
            _record(biomass, block, year + 1, stock)
            if not _note_crossing(first, stock, 0.0, year + 1) and year + 2 >= biomass.shape[1]:
                break
        _record(collapsed, block, 0, first)
