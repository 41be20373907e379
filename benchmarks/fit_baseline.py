"""A refit's residuals in vectorised NumPy, for SciPy to minimise: the yardstick for the fit."""

from collections.abc import Callable

import numpy as np
from scipy.special import xlogy

from pondo.fitting.equations import CAUGHT, EFFORT, STRAY_SHARE
from pondo.fitting.predator import PredatorFit
from pondo.fitting.predator_model import input_at
from pondo.model.ages import Floats


def plain_residuals(
    fit: PredatorFit, spreads: Floats, moved: tuple[Floats, Floats]
) -> Callable[[Floats], Floats]:
    """For an age-structured predator that does not starve, and whose recruitment follows nothing."""
    stock, seen, gears, years = fit.stock, fit.seen, len(fit.stock.rate_at), fit.stock.noise_at.size
    row, what, step, age, curve, weight, elapsed = (
        seen.terms[name].copy() for name in seen.terms.dtype.names
    )
    within, gear, aged = np.minimum(step, years - 1), np.clip(curve, 0, gears - 1), seen.sample_ends > 0

    def residuals(unknowns: Floats) -> Floats:
        x = np.append(unknowns, 0)
        abundance, _, m, alpha, beta = (
            input_at(*one, z)[0] for one, z in zip(fit.inputs, x[stock.input_at], strict=True)
        )
        rates, selectivity = (
            stock.is_fished * np.exp(x[stock.rate_at]),
            stock.curves * np.exp(x[stock.curve_at]),
        )
        z = m + rates.T @ selectivity[:gears]
        numbers, survival, luck = (
            np.empty((years + 1, stock.start.size)),
            np.exp(-z),
            np.exp(x[stock.noise_at]),
        )
        numbers[0] = stock.start * np.exp(x[stock.start_at])
        numbers[0] *= abundance / (numbers[0] @ stock.counted)
        for year in range(years):
            spawners, survivors = numbers[year] @ stock.maturity, numbers[year] * survival[year]
            numbers[year + 1, 0] = alpha * spawners * np.exp(-beta * spawners) * luck[year]
            numbers[year + 1, 1:] = survivors[:-1]
            numbers[year + 1, -1] += survivors[-1] * stock.plus_group
        dying, f = (1 - survival) / z, rates[gear, within]
        fish = weight * numbers[step, age] * np.where(curve < 0, 1, selectivity[curve, age])
        fish *= np.where(what == CAUGHT, f * dying[within, age], np.exp(-elapsed * z[within, age]))
        expected = np.bincount(row, np.where(what == EFFORT, f, fish), aged.size) + 1e-100
        misses = np.log(np.where(aged, 1, seen.values) / expected) - x[seen.catchability_at]
        misses /= seen.errors
        if aged.any():
            mean = seen.errors * (
                expected / np.bincount(seen.sample_ends, expected)[seen.sample_ends] + STRAY_SHARE
            )
            found = seen.errors * seen.values
            deviance = np.maximum(2 * (xlogy(found, found / mean) - found + mean), 0)
            misses = np.where(aged, np.sign(found - mean) * np.sqrt(deviance), misses)
        strays = (fit.unknowns.contrasts @ unknowns - fit.unknowns.means) / spreads
        return np.append(misses + moved[0], strays - moved[1])

    return residuals
