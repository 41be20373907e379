"""The tables that a reviewer asks of an assessment. A fitted lake keeps them, so they need no refit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pondo.fitting.fitter import Fitter
from pondo.fitting.likelihood import curve_of
from pondo.fitting.observations import PREY, Observation
from pondo.fitting.posterior import Posterior
from pondo.fitting.priors import SPARE
from pondo.fitting.record import series_name
from pondo.model.ages import Floats
from pondo.model.declared import Input
from pondo.model.draws import NORMAL_95
from pondo.model.errors import InputError
from pondo.model.fitted import DAMAGED, Fitted, packed, unpacked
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
    past: pd.DataFrame  # measures: abundance, eaten, catch, fishing and biomass
    residuals: pd.DataFrame  # ages are shares; `as_counted` puts a count or an index on abundance's scale
    inputs: pd.DataFrame
    retrospective: pd.DataFrame  # the mode, had the record ended in `last_year`
    hindcast: pd.DataFrame  # 95% limits for rows that were left out, with their own error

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

        tables = {one.name: getattr(self, one.name).to_dict("list") for one in fields(self)}
        return packed(
            {
                name: {key: list(map(short, column)) for key, column in one.items()}
                for name, one in tables.items()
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


def diagnose(posterior: Posterior, hindcast: Posterior | None) -> Diagnostics:
    rows = {
        "past": _past(posterior),
        "residuals": _residuals(posterior),
        "inputs": _inputs(posterior),
        "retrospective": _retrospective(posterior.fitter),
        "hindcast": _hindcast(hindcast) if hindcast else [],
    }
    return Diagnostics(**{name: pd.DataFrame(list(rows[name]), columns=COLUMNS[name]) for name in rows})


def _past(posterior: Posterior) -> Iterator[Sequence[Any]]:
    fitter = posterior.fitter
    series = {(PREY, "biomass", ""): posterior.biomass} if posterior.prey_explained else {}
    for name, draws in posterior.predators.items():
        series |= {(name, "abundance", ""): draws.abundance, (name, "eaten", ""): draws.eaten}
        for at, gear in enumerate(fitter.predators[name].unknowns.gears):
            series |= {
                (name, "catch", gear): draws.catch[:, at],
                (name, "fishing", gear): draws.fishing[:, at],
            }
    for key, values in series.items():
        first = fitter.record.last_year + 1 - values.shape[1]
        yield from ((*key, first + at, *limits) for at, limits in enumerate(band(values.T).T.tolist()))


def _about(fitter: Fitter, one: Observation) -> tuple[Any, ...]:
    unit = "tonnes" if one.by_weight or one.kind == "biomass" else "fish"
    unit = {"ages": "share", "index": "index", "effort": one.unit or "effort"}.get(one.kind, unit)
    when = one.year, one.to_year, one.month or np.nan, *(one.ages or (np.nan, np.nan))
    return one.row, series_name(fitter.lake, one), one.species, one.kind, *when, unit


def _residuals(posterior: Posterior) -> Iterator[Sequence[Any]]:
    """A predator's residuals are those of the mode, and the prey's those of the median."""
    fitter = posterior.fitter
    for name, expected in posterior.expected.items():
        fit, limits = fitter.predators.get(name), band(expected.T).T
        if fit:
            rows, values, errors = fit.rows, fit.seen.values, fit.seen.errors
            residuals, abundance = (
                fit.course(fit.mode.x).residuals,
                np.median(posterior.predators[name].abundance, 0),
            )
        else:
            rows, values, errors = fitter.prey.rows, fitter.prey.values, fitter.prey.errors
            residuals = np.log(values / limits[:, 1]) / errors
        for one, value, error, (low, median, high), miss in zip(
            rows, values, errors, limits, residuals, strict=True
        ):
            observed = value if one.kind == "ages" else one.value
            reach = np.nan if one.kind == "ages" else np.exp(NORMAL_95 * error)
            counted = np.nan
            if (
                fit
                and one.kind in ("abundance", "index")
                and not one.ages
                and curve_of(one, fit.unknowns) == SPARE
            ):
                in_fish = one.kind == "abundance" and not one.by_weight
                counted = (
                    observed if in_fish else observed / median * abundance[one.year - fitter.lake.start_year]
                )
            measured = observed, observed / reach, value * reach, median, low, high, miss, counted
            yield *_about(fitter, one), *map(float, measured)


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
    gap = scale(np.maximum(values, 1e-300)) - scale(given.value)
    side = np.abs(scale(np.where(gap < 0, given.low, given.high)) - scale(given.value))
    return np.divide(NORMAL_95 * gap, side, out=np.zeros(gap.shape), where=side > 0)


def _is_informed(deviates: Floats) -> bool:
    """Whether the draws are narrower than the range or off its centre, by more than chance allows."""
    chance = 3 / np.sqrt(np.unique(deviates).size)  # a repeated draw says nothing new
    return bool(deviates.std() < min(0.8, 1 - chance) or abs(deviates.mean()) > max(0.4, chance))


def _retrospective(fitter: Fitter) -> Iterator[Sequence[Any]]:
    start, end = fitter.lake.start_year, fitter.record.last_year
    for name, fit in fitter.predators.items():
        for last_year in range(end, end - 1 - min(PEELS, (end - start) // 2), -1):
            kept = np.array([one.to_year <= last_year for one in fit.rows], float)
            found = fit.mode_with(kept) if kept.any() else None
            if found and (found.converged or last_year == end):
                abundance = fit.course(found.x).state.numbers @ fit.stock.counted
                yield from (
                    (name, last_year, year, abundance[year - start]) for year in range(start, last_year + 1)
                )


def _hindcast(hindcast: Posterior) -> Iterator[Sequence[Any]]:
    fitter = hindcast.fitter
    for name, expected in hindcast.expected.items():
        fit = fitter.predators.get(name)
        rows, seen = (fit.rows, fit.seen) if fit else (fitter.prey.rows, fitter.prey)
        scaled = {one.series for one in rows if one not in fitter.left_out}
        for at, one in enumerate(rows):
            if (
                one in fitter.left_out
                and one.kind != "ages"
                and (one.kind != "index" or one.series in scaled)
            ):
                logs = np.log(expected[:, at])
                middle, reach = np.median(logs), NORMAL_95 * np.hypot(logs.std(), seen.errors[at])
                low, median, high = np.exp([middle - reach, middle, middle + reach]).tolist()
                inside = (
                    low <= seen.values[at] and one.value <= high
                )  # a zero may be anything up to its floor
                yield *_about(fitter, one), one.value, low, median, high, bool(inside)
