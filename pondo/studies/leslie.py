"""A Leslie matrix with a census before breeding: its long run, and its first years under many draws."""

import numpy as np
from numpy.typing import NDArray

from pondo.model.engine.jit import compiled

BLOCK = 256  # draws projected together, few enough to stay in the cache


def long_run(survival: NDArray, fertility: NDArray) -> tuple[float, NDArray, NDArray]:
    """The asymptotic growth rate, and its elasticity to survival and to fertility at each age.

    The last age's survival is not used, since no fish outlives the matrix.
    """
    matrix = np.diag(survival[:-1], -1)
    matrix[0] = fertility
    rate = float(np.abs(np.linalg.eigvals(matrix)).max())
    # Each age's share of the Euler-Lotka sum. Survival at an age bears on the births at all later ones.
    births = survivorship(survival) * fertility / rate ** np.arange(1, len(fertility) + 1)
    from_here_on = births[::-1].cumsum()[::-1]
    return rate, (from_here_on - births) / from_here_on.sum(), births / from_here_on.sum()


def survivorship(survival: NDArray) -> NDArray:
    """The share of the first age that reaches each age, along the last axis."""
    return np.cumprod(np.insert(survival[..., :-1], 0, 1.0, axis=-1), axis=-1)


@compiled
def project(
    start: NDArray,
    natural_survival: NDArray,
    fertility: NDArray,
    angling: NDArray,
    removal: NDArray,
    measures: NDArray,
    years: int,
    averaged: int,
) -> tuple[NDArray, NDArray, NDArray]:
    """Project every draw, [age, draw], under every plan of fishing rates, [plan, age].

    Returns total numbers as [plan, year, draw], with `start` as the first year. Then the stock and
    anglers' Baranov catch, averaged over the first `averaged` years and summed over ages with the
    weights in `measures`, [measure, age], each as [plan, measure, draw].
    """
    (ages, draws), plans = fertility.shape, len(angling)
    totals = np.zeros((plans, years, draws))
    stock, catch = np.zeros((plans, len(measures), draws)), np.zeros((plans, len(measures), draws))
    spared = np.exp(-angling - removal)
    for first in range(0, draws, BLOCK):
        last = min(first + BLOCK, draws)
        size = last - first
        natural, births = natural_survival[:, first:last].copy(), fertility[:, first:last].copy()
        natural_mortality = -np.log(natural)
        # A row a cohort, youngest first, so that growing older moves no numbers.
        cohorts, summed, caught = np.empty((ages + years, size)), np.empty((ages, size)), np.empty(size)
        for plan in range(plans):
            cohorts[:], summed[:] = 0.0, 0.0
            for age in range(ages):
                cohorts[years + age] = start[age]
            for year in range(years):
                total, born = totals[plan, year, first:last], cohorts[years - year - 1]
                for age in range(ages):
                    fish, kept = cohorts[years - year + age], spared[plan, age]
                    if year < averaged:
                        for draw in range(size):
                            summed[age, draw] += fish[draw]
                    for draw in range(size):
                        total[draw] += fish[draw]
                    for draw in range(size):
                        born[draw] += fish[draw] * births[age, draw]
                    for draw in range(size):
                        fish[draw] *= natural[age, draw] * kept
            for age in range(ages):
                rate, kept = angling[plan, age], spared[plan, age]
                fishing = rate + removal[plan, age]
                for draw in range(size):
                    deaths = summed[age, draw] * (1 - natural[age, draw] * kept)
                    caught[draw] = deaths * rate / max(natural_mortality[age, draw] + fishing, 1e-300)
                for measure in range(len(measures)):
                    weight = measures[measure, age] / averaged
                    held, taken = stock[plan, measure, first:last], catch[plan, measure, first:last]
                    for draw in range(size):
                        held[draw] += weight * summed[age, draw]
                    for draw in range(size):
                        taken[draw] += weight * caught[draw]
    return totals, stock, catch
