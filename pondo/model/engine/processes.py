"""The model's equations, each written once. The year loop, the fit and the charts of inputs all call these.

Each takes numbers or NumPy arrays. The fit also gives them complex numbers, from which it reads their
slopes (`arithmetic.nudged`), so no derivative is written by hand. Use only `arithmetic`'s functions here.
A `deviation` is the year's random error, on a log scale.
"""

from typing import Any, TypeAlias

from pondo.model.engine.arithmetic import at_least, at_most, exp, log
from pondo.model.engine.jit import inlined

Number: TypeAlias = Any  # real or complex, or an array
DRIFT_KEPT = 0.9  # from one year to the next
TAIL_DEGREES = 4  # of the Student's t that gives Gompertz prey their rare, very good or bad years
LOWEST_LEVEL, HIGHEST_LEVEL = 1e-6, 100.0  # of Gompertz prey, as shares of usual
MOST_HARVESTED = 0.9  # the share of Gompertz prey that anglers can find in a year
# Fewer fish than this are none, which keeps dying stocks out of slow subnormal arithmetic.
VANISHED = 1e-150


# Feeding


@inlined
def ration(prey_level: Number, half_saturation: Number) -> Number:
    """fed = b (h + 1) / (h + b): what a predator eats, over its usual ration. Holling's type II."""
    return prey_level * (half_saturation + 1) / (half_saturation + prey_level)


@inlined
def shortage(fed: Number) -> Number:
    """max(0, 1 - fed): the share of the usual ration that is missing."""
    return at_least(1 - fed, 0.0)


@inlined
def predation_rate(
    usual_predation: Number, demand: Number, prey_level: Number, half_saturation: Number
) -> Number:
    """Z = z p fed / b, where the demand p is a share of usual."""
    return usual_predation * demand * ration(prey_level, half_saturation) / prey_level


# Mortality


@inlined
def hungry_mortality(natural_mortality: Number, starvation: Number, shortage: Number) -> Number:
    """M' = M + starvation x shortage, for the ages that live on the prey."""
    return natural_mortality + starvation * shortage


@inlined
def survival(mortality: Number) -> Number:
    """exp(-Z): the share that outlives an instantaneous rate."""
    return exp(-mortality)


@inlined
def catch_per_rate(numbers: Number, survival: Number, total_mortality: Number) -> Number:
    """N (1 - exp(-Z)) / Z. Times a gear's F at that age, it is Baranov's catch."""
    return numbers * (1 - survival) / total_mortality


# Recruitment


@inlined
def recruits(
    spawners: Number, recruits_per_spawner: Number, density_dependence: Number, deviation: Number
) -> Number:
    """R = alpha S exp(-beta S + deviation): Ricker's curve."""
    return recruits_per_spawner * spawners * exp(deviation - density_dependence * spawners)


@inlined
def spawners_per_recruit(maturity: Any, natural_mortality: Number, plus_group: bool) -> Number:
    """The sum over ages of maturity x exp(-M age): a recruit's spawning over an unfished life."""
    yearly = survival(natural_mortality)
    total = maturity[-1] / (1 - yearly * (1.0 if plus_group else 0.0))
    for age in range(len(maturity) - 2, -1, -1):
        total = maturity[age] + yearly * total
    return total


@inlined
def grown_adults(adults: Number, growth_rate: Number, carrying_capacity: Number, deviation: Number) -> Number:
    """N exp(r (1 - N/K) + deviation): a logistic predator, before its removals."""
    return adults * exp(growth_rate - growth_rate / carrying_capacity * adults + deviation)


# The prey's growth: Hansen's model, in tonnes


@inlined
def production(biomass: Number, production_rate: Number, peak_biomass: Number, deviation: Number) -> Number:
    """P = a B exp(-B / peak + deviation)"""
    return production_rate * biomass * exp(deviation - biomass * (1 / peak_biomass))


@inlined
def other_deaths(
    eaten: Number, production: Number, without_predation: Number, decline: Number, deviation: Number
) -> Number:
    """q = min(1, q0 exp(-decline C / P + deviation)): the share of production that dies uneaten."""
    share_eaten = eaten / at_least(production, VANISHED)
    return at_most(without_predation * exp(deviation - decline * share_eaten), 1.0)


@inlined
def next_biomass(
    biomass: Number, production: Number, other_deaths: Number, eaten: Number, managed: Number
) -> Number:
    """B' = B + P - qP - C + stocking - harvest, and no less than nothing."""
    return at_least(biomass + production * (1 - other_deaths) - eaten + managed, 0.0)


# The prey's growth: Gompertz's, as a share of usual


@inlined
def prey_growth(
    prey_level: Number, usual_predation: Number, return_rate: Number, log_resting_level: Number
) -> Number:
    """z + g (mu - log b): the yearly rate of growth with no predators."""
    return usual_predation + return_rate * (log_resting_level - log(prey_level))


@inlined
def net_growth(
    prey_level: Number,
    demand: Number,
    usual_predation: Number,
    half_saturation: Number,
    return_rate: Number,
    log_resting_level: Number,
) -> Number:
    """Growth less predation, before drift and chance."""
    growth = prey_growth(prey_level, usual_predation, return_rate, log_resting_level)
    return growth - predation_rate(usual_predation, demand, prey_level, half_saturation)


@inlined
def next_level(prey_level: Number, net_growth: Number, harvested: Number, stocked: Number) -> Number:
    """b' = b exp(growth - Z + drift + deviation), less the harvest and plus the fry."""
    grown = prey_level * exp(at_most(net_growth, 50.0))
    left = grown - at_most(harvested, MOST_HARVESTED * grown)
    return at_most(at_least(left + stocked, LOWEST_LEVEL), HIGHEST_LEVEL)


@inlined
def next_drift(drift: Number, deviation: Number) -> Number:
    """drift' = 0.9 drift + deviation: productivity that shifts for years at a time."""
    return DRIFT_KEPT * drift + deviation


# The survey and the rule


@inlined
def surveyed(truth: Number, deviation: Number) -> Number:
    """What a survey reads: the truth, with a lognormal error."""
    return truth * exp(deviation)


@inlined
def rule_applies(applied: bool, reading: float, begins_below: float, ends_above: float) -> bool:
    """A rule begins at a reading below one level, and lasts until a reading above another."""
    return (reading < begins_below) | (applied & (reading <= ends_above))
