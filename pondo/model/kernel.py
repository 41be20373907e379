"""The compiled loops. Runs are innermost, in blocks that fit the processor's nearest cache.

Noise is indexed [block, year, lane] and per-run inputs [block, input, lane]. Outputs are indexed
[year, run], row 0 being the start. They may have fewer rows than there are years, or none: only
what fits is recorded. Every lane is computed alone, so threads and batching cannot change a result.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from pondo.model.ages import Floats
from pondo.model.jit import compiled

BLOCK = 128
AGES_AT_ONCE = 3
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
    """exp to within rounding, in a form that vectorises; 0 below -700, and level above 700."""
    held = min(max(x, -700.0), 700.0)
    shifted = held * 1.4426950408889634 + (2.0**52 + 1023)
    k = shifted - (2.0**52 + 1023)
    r = (held - k * 0.6931471803691238) - k * 1.9082149292705877e-10
    square = r * r
    # The Taylor series, odd and even terms apart so that the two chains overlap.
    even = 1 / 3628800 + square * (1 / 479001600)
    odd = 1 / 39916800 + square * (1 / 6227020800)
    even, odd = 1 / 40320 + square * even, 1 / 362880 + square * odd
    even, odd = 1 / 720 + square * even, 1 / 5040 + square * odd
    even, odd = 1 / 24 + square * even, 1 / 120 + square * odd
    even, odd = 1 / 2 + square * even, 1 / 6 + square * odd
    value = (1 + (r + square * (even + r * odd))) * _power_of_two(shifted)
    return value if x >= -700.0 else 0.0


@compiled
def _record(out: Floats, year: int, block: int, values: Floats) -> None:
    if year < out.shape[0]:
        row = out[year, block * BLOCK : (block + 1) * BLOCK]
        for lane in range(row.size):
            row[lane] = values[lane]


@compiled
def _note_crossing(first: Floats, values: Floats, level: float, year: int) -> int:
    """Note `year` in the lanes that have just reached `level`, and count those that never have."""
    waiting = 0
    for lane in range(BLOCK):
        first[lane] = min(first[lane], year if values[lane] <= level else np.inf)
        waiting += first[lane] == np.inf
    return waiting


@compiled
def _add_catch(
    catch: Floats, numbers: Floats, rates: Floats, ease: float, eased: Floats, mortality: Floats
) -> None:
    """Baranov's catch[gear, lane], from rates[gear, age] that share one total mortality."""
    catch[:] = 0.0
    exposed = np.empty(BLOCK)
    for age in range(rates.shape[1]):
        total = rates[:, age].sum()
        if total > 0:
            for lane in range(BLOCK):
                effort = ease if eased[lane] else 1.0
                z = mortality[lane] + total * effort
                exposed[lane] = numbers[age, lane] * effort * (1 - exp(-z)) / z
            for gear in range(rates.shape[0]):
                for lane in range(BLOCK):
                    catch[gear, lane] += rates[gear, age] * exposed[lane]


@compiled
def project_ages(
    start: Floats,  # [age]: numbers per counted fish, padded with zeros to 1 + a multiple of AGES_AT_ONCE
    weights: Floats,  # [age, mature | counted | tonnes eaten]
    rates: Floats,  # [phase, gear, age]: fishing mortality
    escape: Floats,  # [phase, full | eased, age]: the share that survives fishing; 0 from the oldest age
    phase_of: Any,  # [year]
    rule: tuple[float, float, float],  # ease below, resume above, multiplier
    level: float,
    inputs: Floats,  # abundance, M, alpha, beta, sigma, consumption scale
    noise: Floats,
    abundance: Floats,
    eaten: Floats,
    catch: Floats,  # [gear, year, run]
    suppressed: Floats,  # [1, run]: years until `level`, or inf
) -> None:
    numbers, caught = np.empty((start.size, BLOCK)), np.empty((rates.shape[1], BLOCK))
    spawners, counted, tonnes = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    recruits, eased, first = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    full_survival, eased_survival, natural = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    recorded = max(abundance.shape[0], eaten.shape[0], catch.shape[1])
    for block in range(inputs.shape[0]):
        own = inputs[block]
        spawners[:], tonnes[:], eased[:], first[:] = 0.0, 0.0, 0.0, np.inf
        for age in range(start.size):
            for lane in range(BLOCK):
                numbers[age, lane] = start[age] * own[0, lane]
                spawners[lane] += numbers[age, lane] * weights[age, 0]
                tonnes[lane] += numbers[age, lane] * weights[age, 2]
        for lane in range(BLOCK):
            counted[lane], natural[lane] = own[0, lane], exp(-own[1, lane])

        for year in range(phase_of.size + 1):
            if year < eaten.shape[0]:
                for lane in range(BLOCK):
                    tonnes[lane] *= own[5, lane]
            _record(abundance, year, block, counted)
            _record(eaten, year, block, tonnes)
            waiting = _note_crossing(first, counted, level, year)
            if year == phase_of.size or (year + 1 >= recorded and not waiting):
                break

            phase = phase_of[year]
            for lane in range(BLOCK):
                low = (counted[lane] < rule[0]) | ((eased[lane] > 0) & (counted[lane] <= rule[1]))
                eased[lane] = 1.0 if low else 0.0
                eased_survival[lane] = natural[lane] * eased[lane]
                full_survival[lane] = natural[lane] - eased_survival[lane]
            if year + 1 < catch.shape[1]:
                _add_catch(caught, numbers, rates[phase], rule[2], eased, own[1])
                for gear in range(catch.shape[0]):
                    _record(catch[gear], year + 1, block, caught[gear])

            for lane in range(BLOCK):
                exponent = own[4, lane] * noise[block, year, lane] - own[3, lane] * spawners[lane]
                born = own[2, lane] * spawners[lane] * exp(exponent)
                recruits[lane] = born if born > VANISHED else 0.0
            for lane in range(BLOCK):
                spawners[lane] = recruits[lane] * weights[0, 0]
                counted[lane] = recruits[lane] * weights[0, 1]
                tonnes[lane] = recruits[lane] * weights[0, 2]

            # Oldest first, so that each age is read before it is overwritten. Taking three ages
            # in one pass cuts the loads and stores of the three sums, which set the pace.
            for top in range(start.size - 1, 0, -AGES_AT_ONCE):
                a, b, c = np.uint64(top), np.uint64(top - 1), np.uint64(top - 2)
                below = np.uint64(top - 3)
                full_a, full_b, full_c = escape[phase, 0, b], escape[phase, 0, c], escape[phase, 0, below]
                ease_a, ease_b, ease_c = escape[phase, 1, b], escape[phase, 1, c], escape[phase, 1, below]
                mature_a, counted_a, eats_a = weights[a, 0], weights[a, 1], weights[a, 2]
                mature_b, counted_b, eats_b = weights[b, 0], weights[b, 1], weights[b, 2]
                mature_c, counted_c, eats_c = weights[c, 0], weights[c, 1], weights[c, 2]
                for lane in range(BLOCK):
                    full, ease = full_survival[lane], eased_survival[lane]
                    n_a = numbers[b, lane] * (full * full_a + ease * ease_a)
                    n_b = numbers[c, lane] * (full * full_b + ease * ease_b)
                    n_c = numbers[below, lane] * (full * full_c + ease * ease_c)
                    numbers[a, lane], numbers[b, lane], numbers[c, lane] = n_a, n_b, n_c
                    spawners[lane] = spawners[lane] + n_a * mature_a + n_b * mature_b + n_c * mature_c
                    counted[lane] = counted[lane] + n_a * counted_a + n_b * counted_b + n_c * counted_c
                    tonnes[lane] = tonnes[lane] + n_a * eats_a + n_b * eats_b + n_c * eats_c
            for lane in range(BLOCK):
                numbers[0, lane] = recruits[lane]
        _record(suppressed, 0, block, first)


@compiled
def project_logistic(
    years: int,
    removals: float,
    level: float,
    inputs: Floats,  # abundance, r, K, sigma, kilograms eaten, consumption scale
    noise: Floats,
    abundance: Floats,
    eaten: Floats,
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
            _record(abundance, year, block, adults)
            _record(eaten, year, block, tonnes)
            _record(removed, year, block, taken)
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
        _record(suppressed, 0, block, first)


@compiled
def project_prey(
    extra_fry: Floats,  # [year]: beyond the usual level
    harvest: Floats,  # [year]: fish
    inputs: Floats,  # biomass, rate, peak, sigma, other deaths, their decline, their sigma, survival, grams, grams
    production_noise: Floats,
    death_noise: Floats,
    eaten: Floats,  # [year, run]: tonnes, by all predators
    biomass: Floats,
    collapsed: Floats,  # [1, run]: years until collapse, or inf
) -> None:
    stock, prey, first, grown = np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK), np.empty(BLOCK)
    for block in range(inputs.shape[0]):
        own = inputs[block]
        stock[:], prey[:], first[:] = own[0], 0.0, np.inf
        _record(biomass, 0, block, stock)
        for year in range(harvest.size):
            row = eaten[year + 1, block * BLOCK : (block + 1) * BLOCK]
            for lane in range(row.size):
                prey[lane] = row[lane]
            for lane in range(BLOCK):
                exponent = own[3, lane] * production_noise[block, year, lane] - stock[lane] / own[2, lane]
                grown[lane] = own[1, lane] * stock[lane] * exp(exponent)
            fry, fished = extra_fry[year] / 1e6, harvest[year] / 1e6
            for lane in range(BLOCK):
                predation = min(prey[lane] / max(grown[lane], VANISHED), 1e200)
                exponent = own[6, lane] * death_noise[block, year, lane] - own[5, lane] * predation
                other = min(1.0, own[4, lane] * exp(exponent))
                managed = fry * own[7, lane] * own[8, lane] - fished * own[9, lane]
                after = stock[lane] + grown[lane] * (1 - other) - prey[lane] + managed
                stock[lane] = after if (after > 0) & (stock[lane] > 0) else 0.0
            _record(biomass, year + 1, block, stock)
            if not _note_crossing(first, stock, 0.0, year + 1) and year + 2 >= biomass.shape[0]:
                break
        _record(collapsed, 0, block, first)
