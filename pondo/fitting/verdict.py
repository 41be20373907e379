"""What a fit must say for itself before anyone uses it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from pondo.fitting.diagnostics import Diagnostics, deviates_of
from pondo.fitting.fitter import SURVEYS, Fitter
from pondo.fitting.observations import PREY
from pondo.fitting.posterior import Posterior
from pondo.fitting.predator import PredatorFit
from pondo.fitting.priors import NOISE
from pondo.tables.reading import some

DOUBT, WARNING, NOTE = range(3)
Finding = tuple[int, str]
BY_CHANCE = 1e-3
# Residuals, in standard errors: a series' root mean square, and one row's.
SERIES_DOUBT, SERIES_WARNING, ROW_DOUBT, ROW_WARNING = 2.0, 1.3, 5.0, 4.0
MOST_UNCONVERGED, NEARLY_ALL = 0.05, 0.9
IMPLAUSIBLE_RATE = 5.0
RHO_LIMITS = -0.15, 0.2  # the rule of thumb for long-lived fish


@dataclass(frozen=True)
class Verdict:
    doubts: tuple[str, ...]  # the fit should not be used unless someone accepts these
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def verdict_on(posterior: Posterior, found: Diagnostics) -> Verdict:
    findings = [*_misses(found), *_prey(posterior), *_inputs(posterior), *_foresight(posterior, found)]
    findings += [*_zeros(found), *_exact_catches(posterior.fitter)]
    for fit in posterior.fitter.predators.values():
        findings += [*_predator(fit), *_gears(fit)] if fit.is_fitted else []
    if posterior.unconverged > MOST_UNCONVERGED:
        findings.append(
            (DOUBT, f"{posterior.unconverged:.0%} of the draws did not converge, so the bands are unsure.")
        )
    if unfitted := [one.predator.label for one in posterior.fitter.predators.values() if not one.is_fitted]:
        findings.append(
            (NOTE, f"Not fitted: {some(unfitted)}. They have no rows, and ran on at the lake's baseline.")
        )
    findings += [(NOTE, note) for note in posterior.fitter.record.notes]
    return Verdict(
        *(tuple(text[:600] for kind, text in findings if kind == one) for one in (DOUBT, WARNING, NOTE))
    )


def _excess(residuals: np.ndarray) -> float:
    """Their root mean square, or 0 if chance explains it."""
    squares = float(np.square(residuals).sum())
    return (
        np.sqrt(squares / residuals.size)
        if residuals.size and chdtrc(residuals.size, squares) < BY_CHANCE
        else 0
    )


def _misses(found: Diagnostics) -> Iterator[Finding]:
    for series, own in found.residuals.groupby("series", sort=False):
        excess, worst = _excess(own.residual.to_numpy()), own.loc[own.residual.abs().idxmax()]
        where = f"row {worst.row} ({worst.year}), {abs(worst.residual):.1f} standard errors off"
        if excess > SERIES_DOUBT or abs(worst.residual) > ROW_DOUBT:
            advice = "Check the rows, their errors, and the lake's ranges."
            yield DOUBT, f"The fit contradicts its data. {series}: the worst is {where}. {advice}"
        elif excess > SERIES_WARNING:
            yield (
                WARNING,
                f"{series}: misses are {excess:.1f} times the stated errors, so the bands may be too narrow.",
            )
        elif abs(worst.residual) > ROW_WARNING:
            yield WARNING, f"{series}: check {where}."


def _zeros(found: Diagnostics) -> Iterator[Finding]:
    zeros = found.residuals.query("observed == 0 and kind != 'ages'")
    if len(zeros):
        yield NOTE, "A 0 in a survey or at one age was read loosely, as fewer than the least of its series."
    for one in zeros[(zeros.kind == "abundance") & zeros.age.isna()].itertuples():
        yield (
            WARNING,
            f"{one.series}: row {one.row} is 0, but the fit has {one.fitted:,.0f} {one.unit}. "
            "Give the most that the survey could have missed, with its error.",
        )


def _exact_catches(fitter: Fitter) -> Iterator[Finding]:
    labels = {name: fit.predator.label for name, fit in fitter.predators.items() if fit.stock.is_logistic}
    for species, label in (labels | {PREY: fitter.lake.prey.label}).items():
        own = [one for one in fitter.rows_of(species) if one.kind == "catch"]
        gaps = [year for year in fitter.years if not any(one.year <= year <= one.to_year for one in own)]
        if own and gaps:
            yield (
                WARNING,
                f"The record has no catch of {label} in {some(gaps)}. It follows the years around it, or "
                "before the first, the lake's baseline. If none were taken, give catches of 0.",
            )


def _predator(fit: PredatorFit) -> Iterator[Finding]:
    label, unknowns, state = fit.predator.label, fit.unknowns, fit.course(fit.mode.x).state
    if not fit.mode.converged:
        yield (
            DOUBT,
            f"The fit of {label} did not converge. Check the record's units, and widen the lake's ranges.",
        )
    strays = (unknowns.contrasts @ fit.mode.x - unknowns.means) / fit.likeliest_spreads
    if (excess := _excess(strays[unknowns.varies_by == NOISE])) > SERIES_WARNING:
        kind = DOUBT if excess > SERIES_DOUBT else WARNING
        advice = "Widen the range of their variation, or of the inputs behind it."
        yield (
            kind,
            f"To meet the record, {label} must vary {excess:.1f} times as much as the lake allows. {advice}",
        )
    if (highest := fit.fishing(state)[0].max(initial=0)) > IMPLAUSIBLE_RATE:
        advice = "Check the catches, and widen the range of the starting abundance."
        yield (
            DOUBT,
            f"The fit contradicts its data: the lake has too few {label} for the catch, and F reaches "
            f"{highest:.3g}. {advice}",
        )
    if not (state.numbers @ fit.stock.counted > 1e-9).all():
        yield DOUBT, f"The fit contradicts its data: it has {label} dying out within the record."
    kinds = {one.kind for one in unknowns.rows}
    if kinds == {"catch"} and not any(one.ages for one in unknowns.rows):
        yield (
            WARNING,
            f"The record has only catches of {label}, so their abundance rests mostly on the lake's "
            "own ranges.",
        )
    if fit.inputs[0][0].low is None:
        yield (
            WARNING,
            f"The starting abundance of {label} has no range, so it was held exact and the bands "
            "leave it out.",
        )


def _gears(fit: PredatorFit) -> Iterator[Finding]:
    lake, label = fit.unknowns.lake, fit.predator.label
    for gear, fished in zip(fit.unknowns.gears, fit.stock.is_fished, strict=True):
        own = [one for one in fit.unknowns.rows if gear in one.gears and one.kind in ("catch", "effort")]
        covered = {year for one in own for year in range(one.year, one.to_year + 1)}
        years = [year for year in lake.first_year + np.flatnonzero(fished) if year not in covered]
        name = f"{lake.gears[gear].label} has no catch or effort for {label}"
        if years and not own:
            yield (
                WARNING,
                f"{name}, so its F stays near the lake's baseline. If it did not fish, give catches of 0.",
            )
        elif years:
            kind = NOTE if min(covered) < years[0] and years[-1] < max(covered) else WARNING
            yield (
                kind,
                f"{name} in {some(years)}, so its F changes smoothly there. If it did not fish, give "
                "catches of 0.",
            )


def _prey(posterior: Posterior) -> Iterator[Finding]:
    fitter, share = posterior.fitter, posterior.collapsed
    label, end = fitter.lake.prey.label, fitter.record.last_year
    advice = "The model cannot explain the record: check what predators eat, and the prey's inputs."
    if not posterior.prey_explained:
        yield (
            DOUBT,
            f"The {label} collapsed in every draw, so they start again from the lake's first biomass. "
            f"{advice}",
        )
    elif share > 0.5:
        shown = "over 99%" if share > 0.99 else f"{share:.0%}"
        advice = advice if share > NEARLY_ALL else "The model cannot well explain how they lasted."
        kind = DOUBT if share > NEARLY_ALL else WARNING
        yield kind, f"The {label} collapsed in {shown} of draws, which were replaced. {advice}"
    else:
        yield (
            NOTE,
            f"The {label} are taken to be present in {end}. They collapsed in {share:.0%} of draws, "
            "which were replaced.",
        )
    if posterior.prey_explained and not fitter.prey.rows:
        yield (
            NOTE,
            f"The record has no biomass of {label}, so their biomass in {end} comes from the model alone.",
        )


def _inputs(posterior: Posterior) -> Iterator[Finding]:
    for path, values in posterior.inputs.items():
        given, about = posterior.fitter.lake.declared_input(path)
        median = np.median(values, keepdims=True)
        if (beyond := abs(deviates_of(given, median)[0])) > 2.5:
            owner = posterior.fitter.lake.predators.get(path.split(".")[1], posterior.fitter.lake.prey).label
            yield (
                DOUBT if beyond > 4 else WARNING,
                f"{about.title} ({owner}): the record puts it at {median[0]:,.4g}, outside the lake's "
                "range of "
                f"{given.low:,.4g} to {given.high:,.4g}. Widen the range, and fit again.",
            )


def _foresight(posterior: Posterior, found: Diagnostics) -> Iterator[Finding]:
    for name, rho in found.mohns_rho().items():
        fit, ends = posterior.fitter.predators[name], posterior.predators[name].abundance[:, -1]
        # A revision within the estimate's own error is no pattern.
        is_surveyed = any(one.kind in (*SURVEYS, "ages") for one in fit.rows)
        is_surveyed &= all(one.year == one.to_year for one in fit.rows)  # a shorter record loses its totals
        if (
            is_surveyed
            and not RHO_LIMITS[0] < rho < RHO_LIMITS[1]
            and abs(np.log1p(max(rho, -0.999))) > 2 * np.log(ends + 1).std()
        ):
            way = "too many" if rho > 0 else "too few"
            yield (
                WARNING,
                f"Shorter records gave {abs(rho):.0%} {way} {fit.predator.label} (Mohn's rho); this "
                "one may too.",
            )
    outside, count = int((~found.hindcast.inside.astype(bool)).sum()), len(found.hindcast)
    if outside > max(1, count / 3):
        yield (
            WARNING,
            f"Fitted without its last years, the model missed {outside} of their {count} observations.",
        )
