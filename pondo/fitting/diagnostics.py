"""The tables that a reviewer asks of an assessment. A fitted lake keeps them, so they need no refit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtr, stdtrit

from pondo.fitting.fitter import Fitter
from pondo.fitting.gompertz_fit import GompertzFit
from pondo.fitting.likelihood import curve_of
from pondo.fitting.new_lake import is_unscaled
from pondo.fitting.observations import PREY, SURVEYS, Observation
from pondo.fitting.posterior import Posterior
from pondo.fitting.priors import SPARE
from pondo.fitting.record import series_name
from pondo.model.ages import Floats
from pondo.model.declared import Input
from pondo.model.draws import NORMAL_95
from pondo.model.engine.processes import TAIL_DEGREES
from pondo.model.errors import InputError
from pondo.model.fitted import DAMAGED, Fitted, packed, unpacked
from pondo.model.lake import Lake
from pondo.model.summaries import band

PEELS = 5
ABOUT_A_ROW = ["row", "series", "species", "kind", "year", "to_year", "month", "age", "to_age", "unit"]
MEASURED = ["observed", "observed_low", "observed_high", "fitted", "fitted_low", "fitted_high", "residual"]
COLUMNS = {
    "past": ["species", "measure", "gear", "year", "low", "median", "high"],
    "residuals": [*ABOUT_A_ROW, *MEASURED, "as_counted"],
    "inputs": [
        "input",
        "before",
        "before_low",
        "before_high",
        "after",
        "after_low",
        "after_high",
        "informed",
    ],
    "retrospective": ["species", "last_year", "year", "abundance"],
    "hindcast": [*ABOUT_A_ROW, "observed", "low", "median", "high", "inside"],
}


@dataclass(frozen=True)
class Diagnostics:
    """A fit's tables, with the columns in COLUMNS.

    The measures of the past are abundance, eaten, catch and fishing, and the prey's level and biomass. A
    predator of unknown scale also has its level, over its mean, and its share of_last_year.
    """

    past: pd.DataFrame
    residuals: pd.DataFrame  # ages are shares; `as_counted` puts a count or an index on abundance's scale
    inputs: pd.DataFrame
    retrospective: pd.DataFrame  # the mode, had the record ended in `last_year`
    hindcast: pd.DataFrame  # only in lakes that pondo 1.1 fitted: 95% limits for rows that were left out

    def mohns_rho(self) -> dict[str, float]:
        """The mean relative error of each shorter fit's last year, against the whole record's."""
        rho = {}
        for name, own in self.retrospective.groupby("species"):
            whole = own[own.last_year == own.last_year.max()].set_index("year").abundance
            ends = own[(own.year == own.last_year) & (own.last_year < own.last_year.max())]
            ratios = (ends.set_index("year").abundance / whole[whole > 0]).dropna()
            if len(ratios):
                rho[str(name)] = float(ratios.mean() - 1)
        return rho

    def packed(self) -> str:
        def short(value: Any) -> Any:
            return float(f"{value:.5g}") if isinstance(value, float) else value

        tables = {field.name: getattr(self, field.name).to_dict("list") for field in fields(self)}
        return packed(
            {
                name: {key: list(map(short, column)) for key, column in table.items()}
                for name, table in tables.items()
            }
        )


@lru_cache(maxsize=4)
def diagnostics_of(fit: Fitted) -> Diagnostics:
    """Those that a fitted lake keeps, to five digits. Callers must not change them."""
    stored, words = unpacked(fit.tables), {"series", "species", "kind", "unit", "measure", "gear", "input"}
    try:
        tables = {name: pd.DataFrame(stored[name])[columns] for name, columns in COLUMNS.items()}
        for table in tables.values():
            for column in table:
                table[column] = table[column].astype(str) if column in words else pd.to_numeric(table[column])
    except (KeyError, TypeError, ValueError):
        raise InputError(f"fit.tables: {DAMAGED}") from None
    return Diagnostics(**tables)


def diagnose(posterior: Posterior) -> Diagnostics:
    rows: dict[str, Any] = {
        "past": _past(posterior),
        "residuals": _residuals(posterior),
        "inputs": _inputs(posterior),
        "retrospective": _retrospective(posterior.fitter),
        "hindcast": [],
    }
    return Diagnostics(**{name: pd.DataFrame(list(rows[name]), columns=COLUMNS[name]) for name in rows})


def _past(posterior: Posterior) -> Iterator[Sequence[Any]]:
    fitter = posterior.fitter
    series, tonnes = {}, posterior.tonnes_of_course
    if isinstance(fitter.prey, GompertzFit):
        series[PREY, "level", ""] = posterior.prey.course
    if posterior.prey_explained and tonnes is not None:
        series[PREY, "biomass", ""] = posterior.prey.course * tonnes
    for name, draws in posterior.predators.items():
        series[name, "abundance", ""] = draws.abundance
        if is_unscaled(fitter.prior, name):  # a band of fish would show little but the unknown scale
            for measure, usual in (
                ("level", draws.abundance.mean(axis=1)),
                ("of_last_year", draws.abundance[:, -1]),
            ):
                series[name, measure, ""] = draws.abundance / np.maximum(usual, 1e-9)[:, None]
        if (eaten := posterior.eaten(name)) is not None:
            series[name, "eaten", ""] = eaten
        for at, gear in enumerate(fitter.predators[name].unknowns.gears):
            series |= {
                (name, "catch", gear): draws.catch[:, at],
                (name, "fishing", gear): draws.fishing[:, at],
            }
    for key, values in series.items():
        first = fitter.record.last_year + 1 - values.shape[1]
        yield from ((*key, first + at, *limits) for at, limits in enumerate(band(values.T).T.tolist()))


def about_row(lake: Lake, row: Observation) -> tuple[Any, ...]:
    """Its cells under ABOUT_A_ROW."""
    unit = "tonnes" if row.by_weight or row.kind == "biomass" else "fish"
    unit = {"ages": "share", "index": "index", "effort": row.unit or "effort"}.get(row.kind, unit)
    when = row.year, row.to_year, row.month or np.nan, *(row.ages or (np.nan, np.nan))
    return row.row, series_name(lake, row), row.species, row.kind, *when, unit


def _residuals(posterior: Posterior) -> Iterator[Sequence[Any]]:
    """A predator's residuals are those of the mode, and the prey's those of the median."""
    for name, expected in posterior.expected.items():
        limits = band(expected.T).T
        compared = (
            _prey_rows(posterior, limits[:, 1])
            if name == PREY
            else _predator_rows(posterior, name, limits[:, 1])
        )
        for row, value, error, miss, counted, (low, median, high) in zip(*compared, limits, strict=True):
            observed = value if row.kind == "ages" else row.value
            reach = np.nan if row.kind == "ages" else np.exp(NORMAL_95 * error)
            measured = observed, observed / reach, value * reach, median, low, high, miss, counted
            yield *about_row(posterior.fitter.lake, row), *map(float, measured)


# Rows, with each one's value, error, residual, and value on the scale of its species' chart.
Compared = tuple[Sequence[Observation], Floats, Floats, Floats, Floats]


def _prey_rows(posterior: Posterior, fitted: Floats) -> Compared:
    fitter, record = posterior.fitter, posterior.fitter.prey_rows
    observed = np.array([row.value for row in record.rows])
    catchability, errors = (
        np.median(drawn, axis=0)[record.series_of]
        for drawn in (posterior.prey.catchability, posterior.prey.errors)
    )
    if isinstance(fitter.prey, GompertzFit):
        errors = np.where(record.error_is_given | (observed == 0), np.maximum(errors, record.errors), errors)
        # Student's errors, as the normal ones that are as rare.
        misses = np.log(record.values / fitted) / errors
        misses = -np.sign(misses) * ndtri(stdtr(TAIL_DEGREES, -np.abs(misses)))
        errors = errors * stdtrit(TAIL_DEGREES, 0.975) / NORMAL_95
    else:
        errors = np.where(record.in_tonnes | record.error_is_given | (observed == 0), record.errors, errors)
        misses = np.log(record.values / fitted) / errors
    return record.rows, record.values, errors, misses, observed / catchability


def _predator_rows(posterior: Posterior, name: str, fitted: Floats) -> Compared:
    fit, start = posterior.fitter.predators[name], posterior.fitter.lake.start_year
    abundance, counted = np.median(posterior.predators[name].abundance, 0), np.full(len(fit.rows), np.nan)
    for at, row in enumerate(fit.rows):
        if row.kind in SURVEYS and not row.ages and curve_of(row, fit.unknowns) == SPARE:
            in_fish = row.kind == "abundance" and not row.by_weight
            counted[at] = row.value if in_fish else row.value / fitted[at] * abundance[row.year - start]
    errors = fit.likeliest_errors
    return fit.rows, fit.seen.values, errors, fit.course(fit.mode.x, errors=errors).residuals, counted


def _inputs(posterior: Posterior) -> Iterator[Sequence[Any]]:
    fitter = posterior.fitter
    for path, before in fitter.lake.inputs.items():
        if path in posterior.inputs and isinstance(before, Input):
            low, median, high = band(posterior.inputs[path]).tolist()
            informed = _is_informed(deviates_of(before, posterior.inputs[path]))
            yield path, before.value, before.low, before.high, median, low, high, informed


def deviates_of(given: Input, values: Floats) -> Floats:
    """Where values lie in an input's range, as normal deviates: the inverse of `value_at`."""
    assert given.low is not None and given.high is not None
    scale = np.log if given.low > 0 else np.asarray
    gap = scale(np.maximum(values, 1e-300) if given.low > 0 else values) - scale(given.value)
    side = np.abs(scale(np.where(gap < 0, given.low, given.high)) - scale(given.value))
    return np.divide(NORMAL_95 * gap, side, out=np.zeros(gap.shape), where=side > 0)


def _is_informed(deviates: Floats) -> bool:
    """Whether the draws are narrower than the range, by more than chance allows."""
    chance = 3 / np.sqrt(np.unique(deviates).size)  # a repeated draw says nothing new
    return bool(deviates.std() < min(0.8, 1 - chance))


def _retrospective(fitter: Fitter) -> Iterator[Sequence[Any]]:
    start, end = fitter.lake.start_year, fitter.record.last_year
    for name, fit in fitter.predators.items():
        for last_year in range(end, end - 1 - min(PEELS, (end - start) // 2), -1):
            kept = np.array([row.to_year <= last_year for row in fit.rows], float)
            found = fit.mode_with(kept) if kept.any() else None
            if found and (found.converged or last_year == end):
                abundance = fit.course(found.x).state.numbers @ fit.stock.counted
                yield from (
                    (name, last_year, year, abundance[year - start]) for year in range(start, last_year + 1)
                )
