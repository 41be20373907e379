"""Fits the inputs that a report left unpublished to the results that it did publish."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from pondo.fitting.catch_rates import with_rates_from_catches
from pondo.fitting.published import Published, Report, reproduce
from pondo.model.ages import Floats
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake

# Other draws than the checks use, so that the fit cannot pass them by learning their noise.
CALIBRATION = Sampling(runs=4000, seed=2007)
# Chances move in steps of one run, so slopes are measured over a wide interval.
PROBE = 0.008
# A light pull toward the starting values settles inputs that the results barely constrain.
PULL = 0.3


def calibrate(
    lake: Lake,
    report: Report,
    sampling: Sampling = CALIBRATION,
    progress: Callable[[float], None] | None = None,
) -> Lake:
    """All the report's free inputs, fitted jointly by least squares from its starting values."""
    from scipy.optimize import least_squares

    inputs = lake.inputs
    for path in report.free:
        if path not in inputs:
            raise InputError(
                f"this lake cannot be calibrated to its report: {unknown('input', path, inputs)}"
            )
    targets = [row for row in report.results if row.weight]
    low, high = np.array([free.between for free in report.free.values()]).T
    start = (np.array([free.start for free in report.free.values()]) - low) / (high - low)

    def lake_at(position: Floats) -> Lake:
        fitted = lake
        for path, value in zip(report.free, low + position * (high - low), strict=True):
            source = (
                inputs[path].source if inputs[path].origin == "calibrated" else f"Fitted to {report.citation}"
            )
            fitted = fitted.edit({path: float(f"{value:.4g}")}, origin="calibrated", source=source)
        return with_rates_from_catches(fitted)

    def misfit(position: Floats) -> Floats:
        ours = reproduce(lake_at(position), targets, sampling, smooth=True)
        if np.isnan(ours).any():
            raise InputError(
                "this lake cannot be calibrated: some of its report's results do not apply to it"
            )
        return np.append(
            [_miss(row, value) for row, value in zip(targets, ours, strict=True)], PULL * (position - start)
        )

    def slopes(position: Floats) -> Floats:
        if progress:
            progress(float(np.square(misfit(position)).sum()))
        ends = [
            (np.clip(position + step, 0, 1), np.clip(position - step, 0, 1))
            for step in PROBE * np.eye(start.size)
        ]
        return np.array([(misfit(above) - misfit(below)) / (above - below).sum() for above, below in ends]).T

    return lake_at(least_squares(misfit, start, slopes, bounds=(0, 1), ftol=3e-3, xtol=1e-4, max_nfev=30).x)


def _miss(row: Published, ours: float) -> float:
    """The difference from the published value, in units of the accepted difference on that side.

    It steepens toward the limit, so that the fit prefers several small differences to one miss.
    """
    low, high = row.accepted or (row.published - 1, row.published + 1)
    room = (high - row.published if ours > row.published else row.published - low) or high - low
    miss = (ours - row.published) / room
    if row.published in (0, 1) and row.measure.endswith("chance"):
        # "Nearly never" is a cliff in the inputs, but a slope in normal deviates.
        deviate = NormalDist().inv_cdf
        miss = max(0.0, 1 + deviate(min(max(abs(ours - row.published), 1e-4), 1 - 1e-4)) - deviate(room))
    return row.weight * miss * (1 + abs(miss))
