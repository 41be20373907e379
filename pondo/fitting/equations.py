"""The model over the record's years, and what it expects each observation to be, with derivatives.

These are the projection's equations for one run, and a test holds the two together. `x` is the
vector that the fit varies. A name that ends in `_at` is a place in it; whatever is not estimated
points at a spare last place that holds zero. `d_name[..., place]` is a derivative by `x[place]`.
"""

from math import exp, expm1, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model.ages import Floats
from pondo.model.engine.jit import inlined, kernel

Places = NDArray[np.int64]
# The inputs that move a predator's numbers, in the order of `Stock.input_at`.
AGE_INPUTS = ("starting_abundance", "natural_mortality", "recruits_per_spawner", "density_dependence")
LOGISTIC_INPUTS = ("starting_abundance", "growth_rate", "carrying_capacity")
ABUNDANCE, MORTALITY, ALPHA, BETA = range(4)
GROWTH, CAPACITY = 1, 2
ALIVE, CAUGHT, EFFORT = range(3)
# An expected value is a sum of terms: fish of one age alive in a year, or caught by one gear, or its F.
TERM = np.dtype(
    [(name, np.int64) for name in ("row", "what", "step", "age", "curve")]
    + [("weight", float), ("elapsed", float)]
)
TINY = 1e-100
STRAY_SHARE = 1e-4  # of a sample, at any age: one misread otolith must not outweigh all the rest


class Stock(NamedTuple):
    """One predator. A logistic one has a single age and no gears."""

    is_logistic: bool
    plus_group: bool
    input_at: Places
    start: Floats  # [age]
    start_at: Places  # of the log ratio to `start`
    maturity: Floats
    counted: Floats
    noise_at: Places  # [year]: of sigma z
    is_fished: Floats  # [gear, year]: 1 or 0
    rate_at: Places  # of log F
    curves: Floats  # [gears and then surveys, age]: selectivity
    curve_at: Places  # of the log ratio to `curves`
    bycatch: Floats  # [year]: the rate at which it kills counted fish
    removals: Floats


class State(NamedTuple):
    inputs: Floats
    d_inputs: Floats  # each by its own place
    numbers: Floats  # [year from the start, age]
    d_numbers: Floats
    rates: Floats  # [gear, year]
    selectivity: Floats  # [curve, age]
    mortality: Floats  # [year, age]: Z


class Seen(NamedTuple):
    """The observations, a row each."""

    terms: Any
    values: Floats  # for ages, the share of the sample; for a zero, its floor
    floors: Floats  # of a zero, which has no logarithm: added to both it and what is expected
    errors: Floats  # log SD; for ages, the size of the sample
    catchability_at: Places  # of log q
    sample_ends: Places  # for a sample's rows, the row after its last; 0 for the others


@inlined
def _add_scaled(total: Floats, part: Floats, scale: float) -> None:
    for place in range(total.size):
        total[place] += scale * part[place]


@inlined
def _add_d_mortality(total: Floats, scale: float, stock: Stock, state: State, year: int, age: int) -> None:
    total[stock.input_at[MORTALITY]] += scale * state.d_inputs[MORTALITY]
    for gear in range(len(state.rates)):
        f = scale * state.rates[gear, year] * state.selectivity[gear, age]
        total[stock.rate_at[gear, year]] += f
        total[stock.curve_at[gear, age]] += f


@inlined
def _start(x: Floats, stock: Stock, state: State) -> None:
    """The starting ages vary about the lake's, and are scaled to the starting abundance."""
    n, d_n, ages, counted = state.numbers[0], state.d_numbers[0], stock.start.size, 0.0
    abundance = state.inputs[ABUNDANCE]
    for age in range(ages):
        n[age] = stock.start[age] * exp(x[stock.start_at[age]])
        counted += stock.counted[age] * n[age]
    for age in range(ages):
        n[age] *= abundance / counted
    for age in range(ages):
        d_n[age, stock.input_at[ABUNDANCE]] += n[age] / abundance * state.d_inputs[ABUNDANCE]
        d_n[age, stock.start_at[age]] += n[age]
        for other in range(ages):
            d_n[age, stock.start_at[other]] -= n[age] * stock.counted[other] * n[other] / abundance


@inlined
def _age_one_year(x: Floats, stock: Stock, state: State, year: int) -> None:
    n, d_n = state.numbers[year], state.d_numbers[year]
    after, d_after = state.numbers[year + 1], state.d_numbers[year + 1]
    spawners = 0.0
    for age in range(n.size):
        spawners += stock.maturity[age] * n[age]
        z = state.inputs[MORTALITY] + stock.bycatch[year] * stock.counted[age]
        for gear in range(len(state.rates)):
            z += state.rates[gear, year] * state.selectivity[gear, age]
        state.mortality[year, age] = z
        if age + 1 < n.size or stock.plus_group:
            older, survival = min(age + 1, n.size - 1), exp(-z)
            after[older] += n[age] * survival
            _add_scaled(d_after[older], d_n[age], survival)
            _add_d_mortality(d_after[older], -n[age] * survival, stock, state, year, age)
    alpha, beta = state.inputs[ALPHA], state.inputs[BETA]
    thinning = exp(x[stock.noise_at[year]] - beta * spawners)
    after[0] = alpha * spawners * thinning
    for age in range(n.size):
        _add_scaled(d_after[0], d_n[age], stock.maturity[age] * alpha * thinning * (1 - beta * spawners))
    d_after[0, stock.noise_at[year]] += after[0]
    d_after[0, stock.input_at[ALPHA]] += spawners * thinning * state.d_inputs[ALPHA]
    d_after[0, stock.input_at[BETA]] -= after[0] * spawners * state.d_inputs[BETA]


@inlined
def _grow_one_year(x: Floats, stock: Stock, state: State, year: int) -> None:
    n, d_after = state.numbers[year, 0], state.d_numbers[year + 1, 0]
    r, k = state.inputs[GROWTH], state.inputs[CAPACITY]
    growth = exp(r * (1 - n / k) + x[stock.noise_at[year]])
    after = n * growth - stock.removals[year] - stock.bycatch[year] * n
    if after > 0:
        state.numbers[year + 1, 0] = after
        _add_scaled(d_after, state.d_numbers[year, 0], growth * (1 - r * n / k) - stock.bycatch[year])
        d_after[stock.noise_at[year]] += n * growth
        d_after[stock.input_at[GROWTH]] += n * growth * (1 - n / k) * state.d_inputs[GROWTH]
        d_after[stock.input_at[CAPACITY]] += n * growth * r * n / k**2 * state.d_inputs[CAPACITY]


@kernel
def project(x: Floats, stock: Stock, state: State) -> None:
    """Fill `state` from its inputs. Its numbers and their derivatives must hold zeros."""
    _start(x, stock, state)
    for year in range(stock.noise_at.size):
        if stock.is_logistic:
            _grow_one_year(x, stock, state, year)
        else:
            _age_one_year(x, stock, state, year)


@kernel
def expect(stock: Stock, state: State, terms: Any, expected: Floats, d_expected: Floats) -> None:
    """Add every term to its row."""
    for term in terms:
        year, age, curve, d_row = term.step, term.age, term.curve, d_expected[term.row]
        if term.what == EFFORT:
            expected[term.row] += state.rates[curve, year]
            d_row[stock.rate_at[curve, year]] += state.rates[curve, year]
            continue
        share = term.weight * (state.selectivity[curve, age] if curve >= 0 else 1.0)
        by_mortality = 0.0  # the derivative of log(share) by Z
        if term.what == CAUGHT:
            z = state.mortality[year, age]
            share *= state.rates[curve, year] * -expm1(-z) / z
            by_mortality = exp(-z) / -expm1(-z) - 1 / z
        elif term.elapsed:
            share *= exp(-term.elapsed * state.mortality[year, age])
            by_mortality = -term.elapsed
        fish = share * state.numbers[year, age]
        expected[term.row] += fish
        _add_scaled(d_row, state.d_numbers[year, age], share)
        if by_mortality:
            _add_d_mortality(d_row, fish * by_mortality, stock, state, year, age)
        if curve >= 0:
            d_row[stock.curve_at[curve, age]] += fish
        if term.what == CAUGHT:
            d_row[stock.rate_at[curve, year]] += fish


@kernel
def compare(
    x: Floats, seen: Seen, expected: Floats, d_rows: Floats, residuals: Floats, spare: Floats
) -> None:
    """Residuals whose squares add up to twice the negative log likelihood; positive is more than expected.

    `expected` gains its catchability or becomes a share, and `d_rows` becomes the residuals' derivatives.
    """
    row = 0
    while row < expected.size:
        end = seen.sample_ends[row]
        if not end:  # lognormal
            unscaled, catchability_at = expected[row] + TINY, seen.catchability_at[row]
            expected[row] = unscaled * exp(x[catchability_at])
            floored = expected[row] + seen.floors[row]
            residuals[row] = log(seen.values[row] / floored) / seen.errors[row]
            above_floor = expected[row] / floored
            for place in range(spare.size):
                d_rows[row, place] *= -above_floor / (unscaled * seen.errors[row])
            d_rows[row, catchability_at] -= above_floor / seen.errors[row]
            row += 1
            continue
        total = TINY  # multinomial, by its deviance
        for place in range(spare.size):
            spare[place] = 0.0
        for one in range(row, end):
            total += expected[one]
            _add_scaled(spare, d_rows[one], 1.0)
        for one in range(row, end):
            expected[one] /= total
            size = seen.errors[one]
            mean, found = size * (expected[one] + STRAY_SHARE), size * seen.values[one]
            deviance = 2 * (found * log(found / mean + TINY) - found + mean)
            if deviance > 1e-9:
                residuals[one] = sqrt(deviance) if found > mean else -sqrt(deviance)
                by_mean = (mean - found) / (mean * residuals[one])
            else:
                residuals[one], by_mean = (found - mean) / sqrt(mean), -1 / sqrt(mean)
            for place in range(spare.size):
                d_share = (d_rows[one, place] - expected[one] * spare[place]) * (1 / total)
                d_rows[one, place] = by_mean * size * d_share
        row = end
