"""Scores one forecast of a survey, and the two simple forecasts that it must beat. All on a log scale."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pondo.fitting.observations import Observation
from pondo.fitting.track_record import BAND
from pondo.model.ages import Floats

FEWEST_SURVEYS = 3  # years of a series, or pairs of them, from which a spread can be told
NORMAL = ndtri((np.arange(1000) + 0.5) / 1000)  # evenly spaced quantiles stand in for draws
# Of a series' least value above zero: what a zero counts as, and the floor of a series with no zeros.
ZERO, NOTHING = 0.5, 0.001


def crps(draws: Floats, observed: float) -> float:
    """The continuous ranked probability score, E|X - y| - E|X - X'| / 2.

    It is a forecast's mean miss, less a credit for its spread, so neither a band that is too narrow nor
    one that is too wide pays. For a forecast of one value it is the absolute error.
    """
    ordered, count = np.sort(draws), len(draws)
    half_spread = (2 * np.arange(count) + 1 - count) @ ordered / count**2
    return max(float(np.abs(ordered - observed).mean() - half_spread), 0.0)


def last_value(logs: pd.Series, year: int) -> Floats:
    """No change from the last of `logs`, which are by year, with the spread of past changes over that gap."""
    gap = year - logs.index[-1]
    changes = (logs - logs.set_axis(logs.index + gap)).dropna().to_numpy()
    if len(changes) < FEWEST_SURVEYS:  # too few pairs that far apart, so scale each step as a random walk's
        changes = np.diff(logs) * np.sqrt(gap / np.diff(logs.index))
    return logs.iloc[-1] + np.sqrt(np.square(changes).mean()) * NORMAL


def long_mean(logs: pd.Series) -> Floats:
    """The mean of `logs`, with the spread of one more value like them."""
    return logs.mean() + logs.std() * np.sqrt(1 + 1 / len(logs)) * NORMAL


def by_year(rows: Iterable[Observation]) -> pd.Series:
    """One series' values, with the mean of any that share a year."""
    years, values = zip(*((row.year, row.value) for row in rows), strict=True)
    return pd.Series(values, years, dtype=float).groupby(level=0).mean()


def can_be_scored(known: pd.Series) -> bool:
    """Whether a series' values so far are enough for the simple forecasts."""
    return len(known) >= FEWEST_SURVEYS and bool((known > 0).any())


def scored(known: pd.Series, row: Observation, readings: Floats, no_predation: Floats) -> dict[str, float]:
    """The limits and scores of `readings`, which forecast `row` when its series had shown only `known`."""
    has_zeros = row.value == 0 or (known == 0).any()
    least = known[known > 0].min()
    # Every forecast and the survey share one floor, so none is blamed for how far under it it went.
    floor = np.log(least * (ZERO if has_zeros else NOTHING))

    def log(values: Floats) -> Floats:
        return np.maximum(np.log(np.maximum(values, 1e-300)), floor)

    logs = np.log(known.where(known > 0, least * ZERO))
    observed, limits = float(log(np.array(row.value))), np.quantile(readings, list(BAND.values()))
    low_95, low_80, _, high_80, high_95 = log(limits)
    forecasts = {
        "crps": log(readings),
        "crps_last_value": np.maximum(last_value(logs, row.year), floor),
        "crps_long_mean": np.maximum(long_mean(logs), floor),
        "crps_no_predation": log(no_predation),
    }
    return {
        **{name: float(f"{limit:.4g}") for name, limit in zip(BAND, limits, strict=True)},
        "inside_80": bool(low_80 <= observed <= high_80),
        "inside_95": bool(low_95 <= observed <= high_95),
        **{name: round(crps(draws, observed), 4) for name, draws in forecasts.items()},
    }
