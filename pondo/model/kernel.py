"""The compiled loops. Runs are innermost, in blocks that fit the processor's caches.

Noise and outputs are indexed [block, year, lane], so that each block reads and writes memory in
order; per-run inputs are [block, input, lane]. An output's year 0 is the start. It may have fewer
years than the projection, or none: only what fits is recorded. Every lane is computed alone, so
threads and batching cannot change a result.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from pondo.model.ages import Floats
from pondo.model.jit import compiled, inlined

BLOCK = 256  # also the number of runs that share a random stream: changing it changes every seed's draws
AGES_AT_ONCE = 3  # as written out in _weigh
PAGE = 4096
# Fewer fish than this are none, which keeps dying stocks out of slow subnormal arithmetic.
VANISHED = 1e-150


@intrinsic
def _power_of_two(_: Any, shifted: Any) -> Any:
    """2**k from the float k + 1023 + 2**52, whose low bits hold the exponent."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], context.get_value_type(types.int64))
        return builder.bitcast(builder.shl(bits, bits.type(52)), arguments[0].type)

    return types.float64(types.float64), generate


@compiled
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


@compiled
def _aligned(size: int) -> Floats:
    """Zeros that start on a page. Left to chance, their placing moves the kernel's speed by a quarter."""
    spare = np.zeros(size + PAGE // 8)
    skip = (-np.int64(spare.ctypes.data) % PAGE) // 8
    return spare[skip : skip + size]


def lanes(*shape: int) -> Floats:
    """An unfilled array [*shape, lane] that starts on a page."""
    size = math.prod(shape) * BLOCK
    spare = np.empty(size + PAGE // 8)
    skip = -spare.ctypes.data % PAGE // 8 if size else 0
    return spare[skip : skip + size].reshape(*shape, BLOCK)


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


@compiled
def _shared_survival(escape: Floats, phase_of: Any, natural: float, weights: Floats, alike: bool) -> Any:
    """The survival that all runs share, to each [year, age], and the weights multiplied by it."""
    years, ages = phase_of.size, weights.shape[0]
    shared, weighted = np.ones((years + 1, ages)), np.empty((years + 1, 3 * ages))
    for year in range(years + 1):
        for age in range(ages):
            if alike and year and age:
                survivors = shared[year - 1, age - 1] * escape[phase_of[year - 1], 0, age - 1] * natural
                shared[year, age] = survivors if survivors > VANISHED else 0.0
            for kind in range(3):
                weighted[year, 3 * age + kind] = shared[year, age] * weights[age, kind]
    return shared, weighted


@compiled
def _baranov(
    catch: Floats, cohorts: Floats, shared: Floats, rates: Floats, effort: Floats, m: Floats
) -> None:
    """catch[gear, lane], from rates[gear, age] that share one total mortality."""
    catch[:] = 0.0
    exposed = np.empty(BLOCK)
    for age in range(rates.shape[1]):
        total, row, share = rates[:, age].sum(), cohorts[age * BLOCK :], shared[age]
        if total > 0:
            for lane in range(BLOCK):
                z = m[lane] + total * effort[lane]
                exposed[lane] = row[lane] * share * effort[lane] * (1 - exp(-z)) / z
            for gear in range(rates.shape[0]):
                taken, rate = catch[gear], rates[gear, age]
                for lane in range(BLOCK):
                    taken[lane] += rate * exposed[lane]


@compiled
def project_ages(
    start: Floats,  # [age]: numbers per counted fish, padded with zeros to a multiple of AGES_AT_ONCE
    weights: Floats,  # [age, mature | counted | tonnes eaten]
    appetite: float,  # tonnes per counted fish, for a predator whose weights leave consumption out
    rates: Floats,  # [phase, gear, age]: fishing mortality
    escape: Floats,  # [phase, full | eased, age]: the share that survives fishing; 0 from the oldest age
    phase_of: Any,  # [year]
    rule: tuple[float, float, float],  # ease below, resume above, multiplier
    alike: bool,  # no rule and one M, so that all runs survive at the same rates
    level: float,
    inputs: Floats,  # abundance, M, alpha, beta, sigma, consumption scale
    noise: Floats,
    abundance: Floats,
    eaten: Floats,
    total_eaten: Floats,  # added to, where the others are written
    catch: Floats,  # [gear, block, year, lane]
    suppressed: Floats,  # one row: years until `level`, or inf
) -> None:
    """Numbers at age are cohorts[age, lane] x shared[year, age].

    A cohort keeps its row in `history` for life, and `cohorts` is a window that slides a row a
    year. Where runs are alike, survival goes into `shared` and no cohort is ever written again.
    """
    ages, years = start.size, phase_of.size
    history, sums = _aligned((years + ages) * BLOCK), _aligned(3 * BLOCK)
    spawners, counted, tonnes = sums[:BLOCK], sums[BLOCK : 2 * BLOCK], sums[2 * BLOCK :]
    effort, first, natural = _aligned(BLOCK), _aligned(BLOCK), _aligned(BLOCK)
    shared, weighted = _shared_survival(escape, phase_of, exp(-inputs[0, 1, 0]), weights, alike)
    caught, eased = np.empty((rates.shape[1], BLOCK)), np.empty(BLOCK, np.bool_)
    youngest = 0  # that carries any weight
    while youngest < ages and weights[youngest : youngest + AGES_AT_ONCE].sum() == 0:
        youngest += AGES_AT_ONCE
    eating = max(eaten.shape[1], total_eaten.shape[1])
    recorded = max(abundance.shape[1], eating, catch.shape[2])
    for block in range(inputs.shape[0]):
        own, cohorts = inputs[block], history[years * BLOCK :]
        effort[:], eased[:], first[:] = 1.0, False, np.inf
        for lane in range(BLOCK):
            natural[lane] = exp(-own[1, lane])
        for age in range(ages):
            for lane in range(BLOCK):
                cohorts[age * BLOCK + lane] = start[age] * own[0, lane]

        for year in range(years + 1):
            if year < eating and not appetite:
                _weigh(sums, cohorts, weighted[year], youngest, (0, 1, 2))
            else:
                _weigh(sums, cohorts, weighted[year], youngest, (0, 1))
            if year == 0:
                for lane in range(BLOCK):
                    counted[lane] = own[0, lane]  # free of rounding, as a level may be set to this number
            if year < eating:
                for lane in range(BLOCK):
                    unscaled = appetite * sums[BLOCK + lane] if appetite else sums[2 * BLOCK + lane]
                    sums[2 * BLOCK + lane] = unscaled * own[5, lane]
            _record(abundance, block, year, counted)
            _record(eaten, block, year, tonnes)
            _add(total_eaten, block, year, tonnes)
            waiting = _note_crossing(first, counted, level, year)
            if year == years or (year + 1 >= recorded and not waiting):
                break

            phase = phase_of[year]
            if not alike:
                for lane in range(BLOCK):
                    eased[lane] = (counted[lane] < rule[0]) | (eased[lane] & (counted[lane] <= rule[1]))
                    effort[lane] = rule[2] if eased[lane] else 1.0
            if year + 1 < catch.shape[2]:
                _baranov(caught, cohorts, shared[year], rates[phase], effort, own[1])
                for gear in range(catch.shape[0]):
                    _record(catch[gear], block, year + 1, caught[gear])
            for age in range(0 if alike else ages - 1):
                row, full, relaxed = cohorts[age * BLOCK :], escape[phase, 0, age], escape[phase, 1, age]
                for lane in range(BLOCK):
                    row[lane] *= natural[lane] * (relaxed if eased[lane] else full)

            cohorts, draws = history[(years - year - 1) * BLOCK :], noise[block, year]
            for lane in range(BLOCK):
                exponent = own[4, lane] * draws[lane] - own[3, lane] * spawners[lane]
                born = own[2, lane] * spawners[lane] * exp(exponent)
                cohorts[lane] = born if born > VANISHED else 0.0
        _record(suppressed, block, 0, first)


@compiled
def project_logistic(
    years: int,
    removals: float,
    level: float,
    inputs: Floats,  # abundance, r, K, sigma, kilograms eaten, consumption scale
    noise: Floats,
    abundance: Floats,
    eaten: Floats,
    total_eaten: Floats,
    removed: Floats,
    suppressed: Floats,
) -> None:
    adults, tonnes, taken, first = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    crowding, appetite = np.empty(BLOCK), np.empty(BLOCK)
    for block in range(inputs.shape[0]):
        own = inputs[block]
        for lane in range(BLOCK):
            adults[lane], taken[lane], first[lane] = own[0, lane], 0.0, np.inf
            crowding[lane], appetite[lane] = own[1, lane] / own[2, lane], own[4, lane] * own[5, lane] / 1000
        for year in range(years + 1):
            for lane in range(BLOCK):
                tonnes[lane] = adults[lane] * appetite[lane]
            _record(abundance, block, year, adults)
            _record(eaten, block, year, tonnes)
            _add(total_eaten, block, year, tonnes)
            _record(removed, block, year, taken)
            _note_crossing(first, adults, level, year)
            if year == years:
                break
            for lane in range(BLOCK):
                growth = (
                    own[1, lane] - crowding[lane] * adults[lane] + own[3, lane] * noise[block, year, lane]
                )
                grown = adults[lane] * exp(growth)
                taken[lane] = min(removals, grown)
                adults[lane] = grown - taken[lane] if grown > VANISHED else 0.0
        _record(suppressed, block, 0, first)


@compiled
def project_prey(
    extra_fry: Floats,  # [year]: beyond the usual level
    harvest: Floats,  # [year]: fish
    inputs: Floats,  # biomass, rate, peak, sigma; other deaths, decline, sigma; survival, grams, grams
    production_noise: Floats,
    death_noise: Floats,
    eaten: Floats,  # tonnes, by all predators
    biomass: Floats,
    collapsed: Floats,  # one row: years until collapse, or inf
) -> None:
    stock, first, grown, crowding = _aligned(BLOCK), _aligned(BLOCK), _aligned(BLOCK), _aligned(BLOCK)
    for block in range(inputs.shape[0]):
        own = inputs[block]
        for lane in range(BLOCK):
            stock[lane], first[lane], crowding[lane] = own[0, lane], np.inf, 1 / own[2, lane]
        _record(biomass, block, 0, stock)
        for year in range(harvest.size):
            prey = eaten[block, year + 1]
            for lane in range(BLOCK):
                exponent = own[3, lane] * production_noise[block, year, lane] - stock[lane] * crowding[lane]
                grown[lane] = own[1, lane] * stock[lane] * exp(exponent)
            fry, fished = extra_fry[year] / 1e6, harvest[year] / 1e6
            for lane in range(BLOCK):
                predation = prey[lane] / max(grown[lane], VANISHED)
                exponent = own[6, lane] * death_noise[block, year, lane] - own[5, lane] * predation
                other = min(1.0, own[4, lane] * exp(exponent))
                managed = fry * own[7, lane] * own[8, lane] - fished * own[9, lane]
                after = stock[lane] + grown[lane] * (1 - other) - prey[lane] + managed
                stock[lane] = after if (after > 0) & (stock[lane] > 0) else 0.0
            _record(biomass, block, year + 1, stock)
            if not _note_crossing(first, stock, 0.0, year + 1) and year + 2 >= biomass.shape[1]:
                break
        _record(collapsed, block, 0, first)
