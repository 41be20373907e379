"""A Markov chain over the inputs and the history of Gompertz prey, given the predators' demand.

An extended Kalman filter integrates the history out, so Metropolis moves the inputs freely, variances
included. A history is then drawn backward. Student's errors are normal ones whose variance has a
multiplier of its own in each year and each survey, and those are drawn last.
"""

from math import log, sqrt
from typing import NamedTuple

from pondo.model.engine import arithmetic, processes
from pondo.model.engine.arguments import Floats, Indices
from pondo.model.engine.arithmetic import at_least, at_most, exp, nudged, slope
from pondo.model.engine.jit import inlined, kernel

# The quantities that the filter reads. Each predator's appetite follows, then each series' catchability,
# and then each series' error.
RESTING, RETURN, PREDATION, HALF, GROWTH_NOISE, DRIFT_NOISE, FRY, HARVEST, USUAL_DEMAND, APPETITES = range(10)
MIDDLE, BELOW, ABOVE, IS_LOG, LEAST, MOST = range(6)
TINY = 1e-12
# The mean of log level and of drift, then the variance of log level, their covariance and that of drift.
Belief = tuple[float, float, float, float, float]


class Model(NamedTuple):
    """A quantity is its constant times the inputs that are aimed at it."""

    ranges: Floats  # [input, MIDDLE...]: BELOW and ABOVE are standard deviations, of its log if IS_LOG
    aimed_at: Indices  # [input]
    constants: Floats  # [quantity]; a USUAL_DEMAND of 0 is the mean over the usual years
    start: Belief
    usual_years: Floats  # [year from the start]: weights that add up to 1
    usual_biomass: float  # where it sets predation; else 0
    fry: Floats  # [year from the first]: millions
    harvest: Floats
    # A survey a row, in order of time.
    steps: Indices
    series_of: Indices
    logs: Floats
    stated_errors: Floats  # which add to their series' estimated one
    series: int


class Chance(NamedTuple):
    """Random numbers for each sweep."""

    moves: Floats  # [sweep, move, input]
    log_uniforms: Floats  # [sweep, move]
    deviates: Floats  # [sweep, year, 2]
    chi_squares: Floats  # [sweep, year from the first and then row], with one more degree than the tails


class Samples(NamedTuple):
    """The chain after each sweep. It starts from the first, which it overwrites."""

    deviates: Floats  # [sweep, input]
    multipliers: Floats  # of variances, as `chi_squares`
    quantities: Floats
    history: Floats  # [sweep, year, log level | drift]


class Workspace(NamedTuple):
    trial: Floats  # [input]
    demand: Floats  # [year]
    beliefs: Floats  # [year, Belief]: after its surveys
    steps: Floats  # [year, the expected log level | its slope by the last | its slope by growth]


@inlined
def _set_quantities(
    model: Model, deviates: Floats, demands: Floats, quantities: Floats, demand: Floats
) -> None:
    """It also sets `demand`, as a share of usual."""
    for at in range(quantities.size):
        quantities[at] = model.constants[at]
    for at in range(deviates.size):
        own, deviate = model.ranges[at], deviates[at]
        value = own[MIDDLE] + deviate * (own[BELOW] if deviate < 0 else own[ABOVE])
        value = exp(at_most(value, 700.0)) if own[IS_LOG] else value
        quantities[model.aimed_at[at]] *= at_most(at_least(value, own[LEAST]), own[MOST])
    mean = 0.0
    for year in range(demand.size):
        demand[year] = 0.0
        for predator in range(len(demands)):
            demand[year] += quantities[APPETITES + predator] * demands[predator, year]
        mean += model.usual_years[year] * demand[year]
    if not quantities[USUAL_DEMAND]:
        quantities[USUAL_DEMAND] = at_least(mean, TINY)
    if model.usual_biomass:
        quantities[PREDATION] = quantities[USUAL_DEMAND] / model.usual_biomass
    for year in range(demand.size):
        demand[year] /= quantities[USUAL_DEMAND]


@inlined
def _updated(
    belief: Belief, by_level: float, by_drift: float, surprise: float, variance: float
) -> tuple[Belief, float]:
    """Kalman's update for one reading, and the variance of its surprise."""
    level, drift, of_level, covariance, of_drift = belief
    with_level, with_drift = (
        of_level * by_level + covariance * by_drift,
        covariance * by_level + of_drift * by_drift,
    )
    total = by_level * with_level + by_drift * with_drift + variance + TINY
    level_gain, drift_gain = with_level / total, with_drift / total
    means = level + level_gain * surprise, drift + drift_gain * surprise
    spreads = (
        of_level - level_gain * with_level,
        covariance - level_gain * with_drift,
        of_drift - drift_gain * with_drift,
    )
    return (means[0], means[1], spreads[0], spreads[1], spreads[2]), total


@inlined
def _survey(model: Model, quantities: Floats, row: int) -> tuple[float, float]:
    """The log level that a row reads, and its variance before its multiplier."""
    at = quantities.size - 2 * model.series + model.series_of[row]
    return model.logs[row] - log(quantities[at]), model.stated_errors[row] ** 2 + quantities[
        at + model.series
    ] ** 2


@inlined
def _filter(model: Model, quantities: Floats, multipliers: Floats, room: Workspace) -> float:
    """The log likelihood of the surveys."""
    belief, years, row, total = model.start, model.fry.size, 0, 0.0
    log_resting, kept = log(quantities[RESTING]), processes.DRIFT_KEPT
    for year in range(years + 1):
        while row < model.steps.size and model.steps[row] == year:
            reading, variance = _survey(model, quantities, row)
            surprise = reading - belief[0]
            belief, spread = _updated(belief, 1.0, 0.0, surprise, variance * multipliers[years + row])
            total -= (log(spread) + surprise**2 / spread) / 2
            row += 1
        for at in range(5):
            room.beliefs[year, at] = belief[at]
        if year == years:
            break
        log_level, drift, of_level, covariance, of_drift = belief
        level = exp(nudged(at_least(log_level, -50.0)))
        growth = drift + processes.net_growth(
            level,
            room.demand[year + 1],
            quantities[PREDATION],
            quantities[HALF],
            quantities[RETURN],
            log_resting,
        )
        harvested, stocked = model.harvest[year] * quantities[HARVEST], model.fry[year] * quantities[FRY]
        after = arithmetic.log(processes.next_level(level, growth, harvested, stocked))
        by_level, by_growth = slope(after), 1.0
        if harvested or stocked:
            grown = processes.next_level(level.real, nudged(growth.real), harvested, stocked)
            by_growth = slope(grown) / grown.real
        room.steps[year, 0], room.steps[year, 1], room.steps[year, 2] = after.real, by_level, by_growth
        with_drift = by_level * covariance + by_growth * of_drift
        noise = (by_growth * quantities[GROWTH_NOISE]) ** 2 * multipliers[year]
        belief = (
            after.real,
            processes.next_drift(drift, 0.0),
            by_level * (by_level * of_level + by_growth * covariance) + by_growth * with_drift + noise,
            kept * with_drift,
            kept**2 * of_drift + quantities[DRIFT_NOISE] ** 2,
        )
    return total


@inlined
def _log_density(
    model: Model, demands: Floats, deviates: Floats, quantities: Floats, multipliers: Floats, room: Workspace
) -> float:
    _set_quantities(model, deviates, demands, quantities, room.demand)
    total = _filter(model, quantities, multipliers, room)
    for deviate in deviates:
        total -= deviate**2 / 2
    return total


@inlined
def _draw_history(model: Model, room: Workspace, chance: Chance, samples: Samples, sweep: int) -> None:
    """Backward, each year given the next; and then the multipliers, given that history."""
    quantities, multipliers, history = (
        samples.quantities[sweep],
        samples.multipliers[sweep],
        samples.history[sweep],
    )
    years, degrees, kept = model.fry.size, processes.TAIL_DEGREES, processes.DRIFT_KEPT
    for year in range(years, -1, -1):
        own = room.beliefs[year]
        belief = own[0], own[1], own[2], own[3], own[4]
        expected, by_level, by_growth = room.steps[year, 0], room.steps[year, 1], room.steps[year, 2]
        variance = (by_growth * quantities[GROWTH_NOISE]) ** 2
        if year < years:
            surprise = history[year + 1, 0] - expected
            belief = _updated(belief, by_level, by_growth, surprise, variance * multipliers[year])[0]
            surprise = history[year + 1, 1] - kept * belief[1]
            belief = _updated(belief, 0.0, kept, surprise, quantities[DRIFT_NOISE] ** 2)[0]
        surprise = sqrt(at_least(belief[2], 0.0)) * chance.deviates[sweep, year, 0]
        history[year, 0] = belief[0] + surprise
        belief = _updated(belief, 1.0, 0.0, surprise, 0.0)[0]
        history[year, 1] = belief[1] + sqrt(at_least(belief[4], 0.0)) * chance.deviates[sweep, year, 1]
        if year < years:
            expected += by_level * (history[year, 0] - own[0]) + by_growth * (history[year, 1] - own[1])
            squared = (history[year + 1, 0] - expected) ** 2 / (variance + TINY)
            multipliers[year] = (degrees + squared) / chance.chi_squares[sweep, year]
    for row in range(model.steps.size):
        reading, variance = _survey(model, quantities, row)
        squared = (reading - history[model.steps[row], 0]) ** 2 / variance
        multipliers[years + row] = (degrees + squared) / chance.chi_squares[sweep, years + row]


@kernel
def run_chain(model: Model, demands: Floats, chance: Chance, samples: Samples, room: Workspace) -> int:
    """Fill `samples`, under `demands` [predator, year]. Returns the number of moves that were accepted."""
    accepted, moves = 0, chance.moves.shape[1]
    for sweep in range(len(chance.moves)):
        deviates, multipliers = samples.deviates[sweep], samples.multipliers[sweep]
        if sweep:
            for at in range(deviates.size):
                deviates[at] = samples.deviates[sweep - 1, at]
            for at in range(multipliers.size):
                multipliers[at] = samples.multipliers[sweep - 1, at]
        density = 0.0
        # It stands still first, to find the density under the new multipliers, and last, to fill the room.
        for move in range(-1, moves + 1):
            is_moving = 0 <= move < moves
            for at in range(deviates.size):
                room.trial[at] = deviates[at] + (chance.moves[sweep, move, at] if is_moving else 0.0)
            tried = _log_density(model, demands, room.trial, samples.quantities[sweep], multipliers, room)
            if not is_moving:
                density = tried
            elif chance.log_uniforms[sweep, move] < tried - density:
                density, accepted = tried, accepted + 1
                for at in range(deviates.size):
                    deviates[at] = room.trial[at]
        _draw_history(model, room, chance, samples, sweep)
    return accepted
