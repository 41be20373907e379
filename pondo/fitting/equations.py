"""The model over the record's years, and what it expects each observation to be, with derivatives.

The equations and their slopes come from the engine's processes; this file only chains them. `x` is the
vector that the fit varies. A name that ends in `_at` is a place in it; whatever is not estimated
points at a spare last place that holds zero. `d_name[..., place]` is a derivative by `x[place]`.
"""

from math import exp, log, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model.ages import Floats
from pondo.model.engine import processes
from pondo.model.engine.arithmetic import nudged, slope
from pondo.model.engine.jit import inlined, kernel

Places = NDArray[np.int64]
# The inputs that move a predator's numbers, in the order of `Stock.input_at`.
AGE_INPUTS = (
    "starting_abundance",
    "starvation",
    "natural_mortality",
    "recruits_per_spawner",
    "density_dependence",
)
LOGISTIC_INPUTS = ("starting_abundance", "starvation", "growth_rate", "carrying_capacity")
ABUNDANCE, STARVATION, MORTALITY, ALPHA, BETA = range(5)
GROWTH, CAPACITY = 2, 3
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
    can_starve: Floats  # [age]: 1 or 0
    # Where recruitment follows M and the starting abundance, the lake's own lifetime spawning and abundance.
    usual_lifetime: float  # 0 where it does not
    usual_abundance: float
    noise_at: Places  # [year]: of sigma z
    is_fished: Floats  # [gear, year]: 1 or 0
    rate_at: Places  # of log F
    curves: Floats  # [gears and then surveys, age]: selectivity
    curve_at: Places  # of the log ratio to `curves`
    bycatch: Floats  # [year]: the rate at which it kills counted fish
    removals: Floats


class History(NamedTuple):
    inputs: Floats
    d_inputs: Floats  # [input, the input by whose place]
    shortage: Floats  # [year]
    numbers: Floats  # [year from the start, age]
    d_numbers: Floats
    rates: Floats  # [gear, year]
    selectivity: Floats  # [curve, age]
    mortality: Floats  # [year, age]: Z
    d_natural: Floats  # [year, fed | hungry, by M | by starvation]: of natural mortality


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
def _add_d_input(total: Floats, scale: float, stock: Stock, state: History, of: int) -> None:
    for by in range(stock.input_at.size):
        total[stock.input_at[by]] += scale * state.d_inputs[of, by]


@inlined
def _add_d_mortality(total: Floats, scale: float, stock: Stock, state: History, year: int, age: int) -> None:
    d_natural = state.d_natural[year, int(stock.can_starve[age])]
    total[stock.input_at[MORTALITY]] += scale * d_natural[0] * state.d_inputs[MORTALITY, MORTALITY]
    total[stock.input_at[STARVATION]] += scale * d_natural[1] * state.d_inputs[STARVATION, STARVATION]
    for gear in range(len(state.rates)):
        f = scale * state.rates[gear, year] * state.selectivity[gear, age]
        total[stock.rate_at[gear, year]] += f
        total[stock.curve_at[gear, age]] += f


@inlined
def _follow(stock: Stock, state: History) -> None:
    """Alpha keeps a spawner's lifetime offspring whatever M is, and beta keeps to the stock's scale."""
    inputs, d_inputs = state.inputs, state.d_inputs
    lifetime = processes.spawners_per_recruit(stock.maturity, nudged(inputs[MORTALITY]), stock.plus_group)
    for_alpha = stock.usual_lifetime / (lifetime + processes.VANISHED)
    for_beta = stock.usual_abundance / nudged(inputs[ABUNDANCE])
    for of, by, ratio in ((ALPHA, MORTALITY, for_alpha), (BETA, ABUNDANCE, for_beta)):
        d_inputs[of, by] = inputs[of] * slope(ratio) * d_inputs[by, by]
        d_inputs[of, of] *= ratio.real
        inputs[of] *= ratio.real


@inlined
def _start(x: Floats, stock: Stock, state: History) -> None:
    """The starting ages vary about the lake's, and are scaled to the starting abundance."""
    n, d_n, ages, counted = state.numbers[0], state.d_numbers[0], stock.start.size, 0.0
    abundance = state.inputs[ABUNDANCE]
    for age in range(ages):
        n[age] = stock.start[age] * exp(x[stock.start_at[age]])
        counted += stock.counted[age] * n[age]
    for age in range(ages):
        n[age] *= abundance / counted
    for age in range(ages):
        _add_d_input(d_n[age], n[age] / abundance, stock, state, ABUNDANCE)
        d_n[age, stock.start_at[age]] += n[age]
        for other in range(ages):
            d_n[age, stock.start_at[other]] -= n[age] * stock.counted[other] * n[other] / abundance


@inlined
def _age_one_year(x: Floats, stock: Stock, state: History, year: int) -> None:
    n, d_n = state.numbers[year], state.d_numbers[year]
    after, d_after = state.numbers[year + 1], state.d_numbers[year + 1]
    natural, starvation, spawners = state.inputs[MORTALITY], state.inputs[STARVATION], 0.0
    for hungry in range(2):
        shortage, d_natural = state.shortage[year] if hungry else 0.0, state.d_natural[year, hungry]
        d_natural[0] = slope(processes.hungry_mortality(nudged(natural), starvation, shortage))
        d_natural[1] = slope(processes.hungry_mortality(natural, nudged(starvation), shortage))
    for age in range(n.size):
        spawners += stock.maturity[age] * n[age]
        z = processes.hungry_mortality(
            natural, starvation, state.shortage[year] if stock.can_starve[age] else 0.0
        )
        z += stock.bycatch[year] * stock.counted[age]
        for gear in range(len(state.rates)):
            z += state.rates[gear, year] * state.selectivity[gear, age]
        state.mortality[year, age] = z
        if age + 1 < n.size or stock.plus_group:
            older, survival = min(age + 1, n.size - 1), processes.survival(nudged(z))
            after[older] += n[age] * survival.real
            _add_scaled(d_after[older], d_n[age], survival.real)
            _add_d_mortality(d_after[older], n[age] * slope(survival), stock, state, year, age)

    # All complex, so that one compiled form serves for each slope.
    given = (
        complex(spawners),
        complex(state.inputs[ALPHA]),
        complex(state.inputs[BETA]),
        complex(x[stock.noise_at[year]]),
    )
    by_spawners = processes.recruits(nudged(spawners), given[1], given[2], given[3])
    by_alpha = processes.recruits(given[0], nudged(given[1].real), given[2], given[3])
    by_beta = processes.recruits(given[0], given[1], nudged(given[2].real), given[3])
    by_deviation = processes.recruits(given[0], given[1], given[2], nudged(given[3].real))
    after[0] = by_spawners.real
    for age in range(n.size):
        _add_scaled(d_after[0], d_n[age], stock.maturity[age] * slope(by_spawners))
    _add_d_input(d_after[0], slope(by_alpha), stock, state, ALPHA)
    _add_d_input(d_after[0], slope(by_beta), stock, state, BETA)
    d_after[0, stock.noise_at[year]] += slope(by_deviation)


@inlined
def _adults_left(stock: Stock, state: History, year: int, deviation: float, by: int) -> complex:
    """A logistic predator's next year, with its slope by one input; by the adults for ABUNDANCE; or, for
    any other place, by the deviation."""
    adults, inputs = state.numbers[year, 0], state.inputs
    starvation = nudged(inputs[STARVATION]) if by == STARVATION else complex(inputs[STARVATION])
    now = nudged(adults) if by == ABUNDANCE else complex(adults)
    grown = processes.grown_adults(
        now,
        nudged(inputs[GROWTH]) if by == GROWTH else complex(inputs[GROWTH]),
        nudged(inputs[CAPACITY]) if by == CAPACITY else complex(inputs[CAPACITY]),
        nudged(deviation) if by == inputs.size else complex(deviation),
    )
    spared = processes.survival(processes.hungry_mortality(0.0, starvation, state.shortage[year]))
    return grown * spared - stock.removals[year] - stock.bycatch[year] * now


@inlined
def _grow_one_year(x: Floats, stock: Stock, state: History, year: int) -> None:
    d_after = state.d_numbers[year + 1, 0]
    for by in range(state.inputs.size + 1):
        after = _adults_left(stock, state, year, x[stock.noise_at[year]], by)
        if not after.real > 0:
            return
        state.numbers[year + 1, 0] = after.real
        if by == ABUNDANCE:
            _add_scaled(d_after, state.d_numbers[year, 0], slope(after))
        elif by < state.inputs.size:
            _add_d_input(d_after, slope(after), stock, state, by)
        else:
            d_after[stock.noise_at[year]] += slope(after)


@kernel
def project(x: Floats, stock: Stock, state: History) -> None:
    """Fill `state` from its inputs. Its numbers and their derivatives must hold zeros."""
    if stock.usual_lifetime:
        _follow(stock, state)
    _start(x, stock, state)
    for year in range(stock.noise_at.size):
        if stock.is_logistic:
            _grow_one_year(x, stock, state, year)
        else:
            _age_one_year(x, stock, state, year)


@kernel
def expect(stock: Stock, state: History, terms: Any, expected: Floats, d_expected: Floats) -> None:
    """Add every term to its row."""
    for term in terms:
        year, age, curve, d_row = term.step, term.age, term.curve, d_expected[term.row]
        if term.what == EFFORT:
            expected[term.row] += state.rates[curve, year]
            d_row[stock.rate_at[curve, year]] += state.rates[curve, year]
            continue
        share = term.weight * (state.selectivity[curve, age] if curve >= 0 else 1.0)
        timing = complex(1.0)  # what the year's mortality does to that share, with its slope by Z
        if term.what == CAUGHT:
            z = nudged(state.mortality[year, age])
            timing = state.rates[curve, year] * processes.catch_per_rate(1.0, processes.survival(z), z)
        elif term.elapsed:
            timing = processes.survival(term.elapsed * nudged(state.mortality[year, age]))
        fish = share * timing.real * state.numbers[year, age]
        expected[term.row] += fish
        _add_scaled(d_row, state.d_numbers[year, age], share * timing.real)
        if timing.imag:
            _add_d_mortality(d_row, share * slope(timing) * state.numbers[year, age], stock, state, year, age)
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
        for member in range(row, end):
            total += expected[member]
            _add_scaled(spare, d_rows[member], 1.0)
        for member in range(row, end):
            expected[member] /= total
            size = seen.errors[member]
            mean, found = size * (expected[member] + STRAY_SHARE), size * seen.values[member]
            deviance = 2 * (found * log(found / mean + TINY) - found + mean)
            if deviance > 1e-9:
                residuals[member] = sqrt(deviance) if found > mean else -sqrt(deviance)
                by_mean = (mean - found) / (mean * residuals[member])
            else:
                residuals[member], by_mean = (found - mean) / sqrt(mean), -1 / sqrt(mean)
            for place in range(spare.size):
                d_share = (d_rows[member, place] - expected[member] * spare[place]) * (1 / total)
                d_rows[member, place] = by_mean * size * d_share
        row = end
