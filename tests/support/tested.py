"""A small lake with a crash in its record, its fit and its track record, which several tests share."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import pondo
from pondo.fitting.track_record import COLLAPSE_COLUMNS, FORECAST_COLUMNS, Backtest, typed

FIRST_YEAR, CRASH_YEAR, LAST_YEAR = 2001, 2012, 2014
QUICK = {"first_origin": 2011, "draws": 10}


def lake():
    return pondo.new_lake("Clearwater", predators=["walleye"], prey="cisco")


def record():
    """The prey's index falls to a twentieth in CRASH_YEAR. The predator's is noisy, and has a zero."""
    years, rng = np.arange(FIRST_YEAR, LAST_YEAR + 1), np.random.default_rng(4)
    prey = np.where(years < CRASH_YEAR, 40, 2) * rng.lognormal(0, 0.2, years.size)
    predator = np.where(years == 2004, 0, 5 * rng.lognormal(0, 0.4, years.size))
    columns = {"cisco trawl index": prey, "walleye fall index": predator, "walleye catch": 900}
    return pd.DataFrame({"year": years, **columns}).round(2)


@cache
def fitted():
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return pondo.fit(lake(), record(), draws=20)


@cache
def backtested():
    return pondo.backtest(fitted().lake, **QUICK)


def invented(origins=12, errors=(0.5, 0.5, 0.5), inside_80=0.8, inside_95=1.0, species="prey", collapse=()):
    """A track record with no fit behind it. `errors` are by years ahead, over the last value's."""
    rows = [
        dict.fromkeys(FORECAST_COLUMNS, 1)
        | {"series": "Survey", "species": species, "unit": "index", "crps": error, "crps_long_mean": 1.1}
        | {"origin": 2000 + number, "ahead": ahead, "year": 2000 + number + ahead}
        | {"inside_80": number < inside_80 * origins, "inside_95": number < inside_95 * origins}
        for number in range(origins)
        for ahead, error in enumerate(errors, 1)
    ]
    return Backtest(
        typed(rows, FORECAST_COLUMNS), typed(list(collapse), COLLAPSE_COLUMNS), len(errors), 60, 1
    )
