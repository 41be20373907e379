"""Levenberg-Marquardt on the normal equations. SciPy's own takes ten times as long over a refit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pondo.model.ages import Floats

# At a point: the sum of squares, half its gradient, and Gauss-Newton's half of its second derivatives.
Surface = Callable[[Floats], tuple[float, Floats, Floats]]
LONGEST_STEP = 1.5  # every unknown is a logarithm or a normal deviate


class Minimum(NamedTuple):
    x: Floats
    cost: float
    curvature: Floats
    converged: bool


def minimise(surface: Surface, x: Floats, tolerance: float, most_steps: int = 200) -> Minimum:
    """Stops once the sum of squares can fall by no more than `tolerance`."""
    cost, gradient, curvature = surface(x)
    damping, growth, unit = 0.0, 2.0, np.eye(x.size)
    if not np.isfinite(cost):
        return Minimum(x, cost, curvature, False)
    for _ in range(most_steps):
        try:
            step = -np.linalg.solve(curvature + damping * unit, gradient)
        except np.linalg.LinAlgError:
            break
        if -gradient @ step < tolerance:
            # A short step may be all that the damping allows, as against the bound of an input.
            settled = not damping or gradient @ np.linalg.solve(curvature + unit, gradient) < 1
            if settled or -gradient @ step < tolerance * 1e-4:
                return Minimum(x, cost, curvature, bool(settled))
        step *= min(1, LONGEST_STEP / np.abs(step).max())
        hoped = -(2 * gradient + curvature @ step) @ step
        trial = surface(x + step)
        gain = float((cost - trial[0]) / hoped)
        if gain > 0:
            x, (cost, gradient, curvature) = x + step, trial
            damping, growth = max(damping, 0.1 if gain < 0.25 else 0) * max(0.2, 1 - (2 * gain - 1) ** 3), 2.0
        else:
            damping, growth = max(damping * growth, 0.5), growth * 2
    return Minimum(x, cost, curvature, False)
