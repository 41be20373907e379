"""Turns a fit's draws into a lake that starts where the record ends."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from pondo.fitting.diagnostics import Diagnostics, deviates_of
from pondo.fitting.findings import FitFindings, predation_matters
from pondo.fitting.gompertz_chain import USUAL_DEMAND
from pondo.fitting.gompertz_fit import DRIFT, GompertzFit
from pondo.fitting.observations import PREY
from pondo.fitting.posterior import Posterior, PredatorDraws
from pondo.fitting.predator import PredatorFit
from pondo.fitting.priors import SPARE
from pondo.fitting.record import record_text
from pondo.model.ages import Floats, SameAsGear
from pondo.model.declared import Input
from pondo.model.errors import InputError
from pondo.model.fitted import DEVIATES, HARDLY_NARROWED, MOST_VARIABLES, SCORE_STEPS, packed
from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE
from pondo.model.species import AgeStructured
from pondo.model.summaries import band
from pondo.model.version import __version__

RECENT_YEARS = 3
LOOSE_SCALE = 2  # the ratio of the ends of a 95% range
ROOM_IN_A_FILE = 400_000  # characters for the fit, which leaves a fifth of a lake file for the inputs
CHARACTERS_A_SCORE, MOST_SCORES, FEWEST_KEPT = 2, 80_000, 50
FROM_THE_FIT = "From the fit"  # how the source of every input that a fit writes begins


def _short(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")


def _entry(value: Any, how: str, **ends: float) -> dict[str, Any]:
    return {"value": value, "origin": "calibrated", "source": f"{FROM_THE_FIT}: {how}"[:600], **ends}


def _recent(is_fished: Floats) -> np.ndarray:
    """The last few of the years in which a gear fished."""
    years = np.flatnonzero(is_fished)
    return years[years > years[-1] - RECENT_YEARS] if years.size else years


class _Builder:
    def __init__(self, posterior: Posterior, found: Diagnostics) -> None:
        self.posterior, self.lake, self.end = (
            posterior,
            posterior.fitter.lake,
            posterior.fitter.record.last_year,
        )
        self.changes: dict[str, Any] = {}
        self.variables: dict[str, Floats] = {}
        self.warnings: list[str] = []
        informed = dict(zip(found.inputs.input, found.inputs.informed, strict=True))
        for path, values in posterior.inputs.items():
            earlier = self.lake.declared_input(path)[0].source
            self.ranged(
                path,
                posterior.followed.get(path, values),
                "the record narrowed it" if informed[path] else f"{HARDLY_NARROWED}. {earlier}",
            )
        for path, values in posterior.followed.items():
            self.changes[f"{path.rpartition('.')[0]}.recruitment_follows"] = None
            if path not in posterior.inputs:
                self.ranged(path, values, "it follows M and the starting abundance")
        self.prey()
        for name, draws in posterior.predators.items():
            self.predator(posterior.fitter.predators[name], draws)
        self.efforts()

    def prey(self) -> None:
        posterior, fitter, how = self.posterior, self.posterior.fitter, f"at the end of {self.end}"
        kinds = {row.kind for row in fitter.rows_of(PREY)}
        if "catch" in kinds:
            self.changes["prey.harvest"] = self.recent_mean(fitter.prey_rows.harvest)
        if not isinstance(fitter.prey, GompertzFit):
            if posterior.prey_explained:
                self.ranged("prey.starting_biomass", posterior.prey.course[:, -1], how)
            return
        self.ranged("prey.starting_level", posterior.prey.course[:, -1], how)
        self.ranged("prey.starting_drift", posterior.prey.carried[:, DRIFT], how)
        if not fitter.prey.prey.usual_demand:
            self.ranged(
                "prey.usual_demand", posterior.prey.carried[:, USUAL_DEMAND], "the mean of the usual years"
            )
        if not fitter.prey.prey.has_tonnes and (tonnes := posterior.tonnes_of_course) is not None:
            low, median, high = band(tonnes[:, 0])
            self.changes["prey.usual_biomass"] = _entry(_short(median, 4), "the mean of the usual years")
            if high > LOOSE_SCALE * low:
                self.warnings.append(
                    f"The usual biomass of {self.lake.prey.label} is {_short(low, 2):,.12g} to "
                    f"{_short(high, 2):,.12g} t. Projected tonnes take its median, so their bands are too "
                    "narrow; the chances are not affected."
                )
        if "stocked" in kinds:
            self.changes["prey.usual_fry"] = self.recent_mean(fitter.prey_rows.fry)

    def recent_mean(self, by_year: Floats) -> dict[str, Any]:
        return _entry(_short(by_year[-RECENT_YEARS:].mean()), "the mean of the record's last years")

    def ranged(self, path: str, values: Floats, how: str) -> None:
        about = self.lake.declared_input(path)[1]
        if np.median(values) > about.high:
            raise InputError(
                f"{path}: the fit gives {np.median(values):.3g}, and a lake holds {about.allowed}"
            )
        values = np.clip(values, about.low, about.high)
        low, value, high = map(_short, band(values))
        self.changes[path] = _entry(value, how, low=low, high=high)
        self.variables[path] = deviates_of(Input(value=value, low=low, high=high), values)

    def by_age(self, path: str, values: Floats, usual: Floats) -> None:
        for age in np.flatnonzero(usual > 0):
            self.variables[f"{path}[{age}]"] = np.log(np.maximum(values[:, age] / usual[age], 1e-12))

    def predator(self, fit: PredatorFit, draws: PredatorDraws) -> None:
        path, predator = f"predators.{fit.name}", fit.predator
        how = f"at the end of {self.end}" + (
            "" if fit.is_fitted else "; not fitted, but run on at the baseline"
        )
        self.ranged(f"{path}.starting_abundance", draws.abundance[:, -1], how)
        if not isinstance(predator, AgeStructured):
            if any(row.kind == "catch" for row in fit.unknowns.rows):
                self.changes[f"{path}.removals"] = self.recent_mean(fit.stock.removals)
            return
        shares = draws.numbers[:, -1] / np.maximum(draws.abundance[:, -1:], 1e-200)
        usual, scale = np.median(shares, axis=0), self.changes[f"{path}.starting_abundance"]["value"]
        # Where the counted fish have died out, the old ages serve.
        if usual @ predator.counted_share > max(1e-6, 1e-8 * usual.sum()):
            numbers = [_short(fish) for fish in np.minimum(usual * scale, 1e12)]
            self.changes[f"{path}.age_structure"] = {"shape": "counts", "numbers": _entry(numbers, how)}
            self.by_age(f"{path}.age_structure", shares, usual)
        # One year in which every gear was idle is a closure, not the end of the programme.
        is_fished = fit.stock.is_fished.sum(axis=0) > 0
        was_closed = fit.is_fitted and is_fished[-2:].tolist() == [True, False]
        last_open = self.end - 1 if was_closed else self.end
        if was_closed:
            self.warnings.append(
                f"No gear took {predator.label} in {self.end}. That was taken for a closure of one year, so "
                "the baseline carries on as in the years before; if fishing has ended, set those rates to 0."
            )
        for at, gear in enumerate(predator.fishing):
            fishery, recent = f"{path}.fishing.{gear}", _recent(fit.stock.is_fished[at])
            self.changes[f"{fishery}.catch"] = None
            if not fit.is_fitted or not recent.size:
                continue
            rates = draws.fishing[:, at, recent].mean(axis=1)
            rate, years = (
                _short(min(np.median(rates), FISHING_RATE.high), 4),
                self.posterior.fitter.years[recent],
            )
            self.variables[f"{fishery}.rate"] = np.log(rates / rate)
            entry = _entry(rate, f"the median F of {years[0]}-{years[-1]}")
            stopped = years[-1] < last_open
            self.changes[f"{fishery}.rate"] = _entry(0, f"it stopped after {years[-1]}") if stopped else entry
            self.changes[f"{fishery}.rate_at_effort"] = entry if stopped else None
            if (fit.stock.curve_at[at] != SPARE).any():
                curve = [
                    _short(share, 4) for share in np.minimum(np.median(draws.selectivity[:, at], axis=0), 1)
                ]
                self.changes[f"{fishery}.selectivity"] = {
                    "shape": "table",
                    "shares": _entry(curve, "its ages"),
                }
                self.by_age(f"{fishery}.selectivity", draws.selectivity[:, at], np.array(curve))
                if predator.counted == SameAsGear(gear=gear):  # "abundance" must keep its meaning
                    counted = _entry(predator.counted_share.tolist(), "the gear's selectivity before it")
                    self.changes[f"{path}.counted"] = {"shape": "table", "shares": counted}

    def efforts(self) -> None:
        for gear, effort in self.posterior.fitter.efforts().items():
            path, declared, recent = f"gears.{gear}", self.lake.gears[gear], _recent(effort.by_year != 0)
            if not recent.size:
                continue
            now, priced = effort.by_year[recent].mean(), effort.in_lakes_unit[recent].mean()
            if effort.is_recorded or (np.isfinite(now) and declared.effort and now != declared.effort.value):
                how = (
                    "the record's last years"
                    if effort.is_recorded
                    else "the earlier effort, in proportion to F"
                )
                self.changes |= {
                    f"{path}.effort": _entry(_short(now, 4), how),
                    f"{path}.effort_unit": effort.unit[:80],
                }
            if effort.is_recorded:
                self.effort_limit(gear, now / priced if priced else np.nan)
            rates = [f"{path}.cost_per_effort"] if declared.cost_per_effort else []
            rates += [f"{path}.bycatch.{name}.catch_per_effort" for name in declared.bycatch or ()]
            if rates and not np.isfinite(priced):
                self.changes |= {f"{path}.cost_per_effort": None, f"{path}.bycatch": None}
                self.warnings.append(
                    f"{declared.label}: its cost and bycatch are left out, as no effort is known for its F."
                )
            elif rates and priced != now:
                for priced_input in rates:
                    given = dict(self.lake.declared_input(priced_input)[0])
                    ends = {
                        end: _short(given[end] * priced / now)
                        for end in ("value", "low", "high")
                        if given[end]
                    }
                    self.changes[priced_input] = (
                        given
                        | ends
                        | {"source": f"{FROM_THE_FIT}: in the record's unit. {given['source']}"[:600]}
                    )
                self.warnings.append(
                    f"{declared.label}: the record counts effort in {effort.unit} and the lake in "
                    f"{declared.effort_unit}. "
                    "What each unit costs and catches was converted through F; check it."
                )

    def effort_limit(self, gear: str, per_unit: float) -> None:
        """Puts a gear's limit in the record's unit, of which `per_unit` make one of the lake's."""
        path = f"levers.gears.{gear}.most_effort"
        limit = self.lake.inputs.get(path)
        if not isinstance(limit, Input) or per_unit == 1:
            return
        if np.isfinite(per_unit):
            source = f"{FROM_THE_FIT}: in the record's unit. {limit.source}"[:600]
            self.changes[path] = dict(limit) | {"value": _short(limit.value * per_unit, 4), "source": source}
        else:
            self.changes[path] = None
            label = self.lake.gears[gear].label
            self.warnings.append(f"{label}: its most effort is left out, as no effort is known for its F.")


def _joint_draws(variables: dict[str, Floats], room: int) -> str:
    """As many of the draws as fit in `room` characters."""
    varying = {name: values for name, values in variables.items() if np.ptp(values) > 1e-9}
    if not varying:
        return packed({"names": [], "scores": [], "quantiles": []})
    values = np.clip(list(varying.values()), -50, 50)
    count, kept = values.shape[1], min(room // CHARACTERS_A_SCORE, MOST_SCORES) // len(values)
    if len(values) > MOST_VARIABLES or kept < min(count, FEWEST_KEPT):
        raise InputError("the fitted lake would be too large for a lake file; use fewer rows, ages or gears")
    # Ranked among those kept, so that each variable still has the quantiles of all the draws.
    ranks = rankdata(values[:, :kept], axis=1)
    scores = np.round(SCORE_STEPS * ndtri((ranks - 0.5) / ranks.shape[1])).astype(int)
    quantiles = np.quantile(values, ndtr(DEVIATES), axis=1, method="hazen").T.round(3)
    # Sorted, so that a draw that was repeated packs to nothing.
    draws = sorted(scores.T.tolist())
    return packed({"names": list(varying), "scores": draws, "quantiles": quantiles.tolist()})


def fitted_lake(posterior: Posterior, found: Diagnostics, findings: FitFindings) -> Lake:
    built, fitter = _Builder(posterior, found), posterior.fitter
    lake, record, end = fitter.lake, fitter.record, fitter.record.last_year
    findings = replace(
        findings, warnings=(*(line[:600] for line in record.warnings), *findings.warnings, *built.warnings)
    )
    fit = {
        "record_name": record.name[:200],
        "first_year": lake.start_year,
        "last_year": end,
        "draws": fitter.draws,
        "seed": fitter.seed,
        "pondo_version": __version__,
        "species": list(dict.fromkeys(row.species for row in record.observations)),
        **vars(findings),
        "predation_matters": predation_matters(posterior),
        "columns": record.corrections or None,
        "record": record_text(lake, record),
        "prior": packed(fitter.prior.model_dump(exclude_none=True)),
        "tables": found.packed(),
    }
    room = ROOM_IN_A_FILE - sum(len(str(part).encode()) for part in fit.values())
    fit["joint_draws"] = _joint_draws(built.variables, room)
    # The limits of a lake that follows a report are about that report's years.
    limits = [f"Of the lake before its fit: {limit}"[:600] if lake.report else limit for limit in lake.limits]
    changes = built.changes | {
        "name": f"{lake.name[:60]}, fitted to {end}",
        "start_year": end,
        "report_years": [year + end - lake.start_year for year in lake.report_years],
        "report": None,
        "limits": [*findings.doubts[:10], *limits][:30],
        "fit": fit,
    }
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # about edits by hand
        return lake.edit(changes)
