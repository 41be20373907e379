"""What a fit must say for itself before anyone uses it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from pondo.fitting import gompertz_chain as chain
from pondo.fitting.diagnostics import Diagnostics, deviates_of
from pondo.fitting.fitter import Fitter
from pondo.fitting.gompertz_fit import GompertzFit
from pondo.fitting.gompertz_setup import FEWEST_TO_SET_USUAL
from pondo.fitting.observations import PREY, SURVEYS
from pondo.fitting.posterior import Posterior
from pondo.fitting.predator import PredatorFit
from pondo.fitting.priors import NOISE
from pondo.fitting.trust import conflicts, is_large, revision
from pondo.model.engine import processes
from pondo.model.summaries import band
from pondo.tables.reading import some

DOUBT, WARNING, NOTE = range(3)
Finding = tuple[int, str]
BY_CHANCE = 1e-3
# Residuals, in standard errors: a series' root mean square, and one row's.
SERIES_DOUBT, SERIES_WARNING, ROW_DOUBT, ROW_WARNING = 2.0, 1.3, 5.0, 4.0
MOST_UNCONVERGED, NEARLY_ALL = 0.05, 0.9
IMPLAUSIBLE_RATE = 5.0
# Predators hardly matter if halving them raises the prey by less: in the median, and in nine draws of ten.
SMALL_GAIN, MODEST_GAIN = 0.15, 0.5
RHO_LIMITS = -0.15, 0.2  # the rule of thumb for long-lived fish


@dataclass(frozen=True)
class FitFindings:
    doubts: tuple[str, ...]  # the fit should not be used unless someone accepts these
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def findings_of(posterior: Posterior, found: Diagnostics) -> FitFindings:
    findings = [*_misses(found), *_prey(posterior), *_inputs(posterior), *_revisions(posterior, found)]
    findings += [(WARNING, reason.full) for reason in conflicts(found)]
    findings += [*_zeros(found), *_exact_catches(posterior.fitter)]
    for fit in posterior.fitter.predators.values():
        findings += [*_predator(fit), *_gears(fit)] if fit.is_fitted else []
    if posterior.unconverged > MOST_UNCONVERGED:
        findings.append(
            (DOUBT, f"{posterior.unconverged:.0%} of the draws did not converge, so the bands are unsure.")
        )
    if unfitted := [fit.predator.label for fit in posterior.fitter.predators.values() if not fit.is_fitted]:
        findings.append(
            (NOTE, f"Not fitted: {some(unfitted)}. They have no rows, and ran on at the lake's baseline.")
        )
    findings += [(NOTE, note) for note in posterior.fitter.record.notes]
    return FitFindings(
        *(tuple(text[:600] for kind, text in findings if kind == level) for level in (DOUBT, WARNING, NOTE))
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
    for row in zeros[(zeros.kind == "abundance") & zeros.age.isna()].itertuples():
        yield (
            WARNING,
            f"{row.series}: row {row.row} is 0, but the fit has {row.fitted:,.0f} {row.unit}. "
            "Give the most that the survey could have missed, with its error.",
        )


def _exact_catches(fitter: Fitter) -> Iterator[Finding]:
    labels = {name: fit.predator.label for name, fit in fitter.predators.items() if fit.stock.is_logistic}
    for species, label in (labels | {PREY: fitter.lake.prey.label}).items():
        own = [row for row in fitter.rows_of(species) if row.kind == "catch"]
        gaps = [year for year in fitter.years if not any(row.year <= year <= row.to_year for row in own)]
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
    kinds = {row.kind for row in unknowns.rows}
    if kinds == {"catch"} and not any(row.ages for row in unknowns.rows):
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
        own = [row for row in fit.unknowns.rows if gear in row.gears and row.kind in ("catch", "effort")]
        covered = {year for row in own for year in range(row.year, row.to_year + 1)}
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


def _gain_from_halving(posterior: Posterior) -> np.ndarray:
    """How much higher the prey would settle from their usual level, were the predators' demand halved."""
    carried, log_level = posterior.prey.carried.T, np.zeros(posterior.count)
    own = carried[chain.PREDATION], carried[chain.HALF], carried[chain.RETURN]
    for _ in range(200):
        growth = processes.net_growth(np.exp(log_level), 0.5, *own, 0.0)
        log_level = np.clip(log_level + growth / 2, 0, np.log(processes.HIGHEST_LEVEL))
    return np.expm1(log_level)


def predation_matters(posterior: Posterior) -> bool | None:
    """None where the record cannot say: for Hansen's prey, and for prey with no survey."""
    if not (isinstance(posterior.fitter.prey, GompertzFit) and posterior.fitter.prey_rows.rows):
        return None
    middle, high = np.quantile(_gain_from_halving(posterior), [0.5, 0.9])
    return bool(middle >= SMALL_GAIN or high >= MODEST_GAIN)


def _gompertz_prey(posterior: Posterior, fit: GompertzFit) -> Iterator[Finding]:
    fitter, record, label = posterior.fitter, fit.record, fit.prey.label
    if not record.rows:
        yield (
            WARNING,
            f"The record has no survey of {label}, so their level comes from the lake's ranges alone.",
        )
        return
    low, middle, high = band(_gain_from_halving(posterior))
    span = f"{low:.0%} to {high:.0%}" if high < 5 else f"{low:.0%} to many times over"
    gain = f"halving the predators would raise the {label} by about {middle:.0%} in the long run ({span})"
    if predation_matters(posterior):
        yield NOTE, f"In this fit, {gain}."
    else:
        yield (
            WARNING,
            f"Predators hardly matter to the {label} in this record, so removing them buys little: {gain}.",
        )
    yield from _none_found(posterior, fit)
    if fit.anchor is not None:
        usual = [
            row
            for row, is_usual in zip(record.rows, fit.usual_rows, strict=True)
            if is_usual and row.series == record.series[fit.anchor]
        ]
        yield (
            NOTE if len(usual) >= FEWEST_TO_SET_USUAL else WARNING,
            f"The usual level of {label} is their mean in the {len(usual)} surveyed years of "
            f"{usual[0].year}-{usual[-1].year}.",
        )
    if (last := record.rows[-1].year) < fitter.record.last_year - 1:
        yield (
            WARNING,
            f"The last survey of {label} is of {last}, so their level since then comes from the model.",
        )
    if fitter.lake is not fitter.prior:
        yield (
            NOTE,
            f"The lake does not say what stocking or harvest does to {label}, so a wide range was assumed.",
        )


def _none_found(posterior: Posterior, fit: GompertzFit) -> Iterator[Finding]:
    """A zero is read loosely, so a fit can keep prey that the latest surveys did not find."""
    years = sorted({row.year for row in fit.record.rows})
    found = max((row.year for row in fit.record.rows if row.value), default=-np.inf)
    empty, level = [year for year in years if year > found], np.median(posterior.prey.course[:, -1])
    if empty and level > fit.prey.collapse_level.value:
        yield (
            DOUBT if len(empty) > 1 else WARNING,
            f"No {fit.prey.label} were found in {some(empty)}, but the fit has them at {level:.0%} of usual. "
            "Leave out a year with no survey. For any other, give the most that it could have missed.",
        )


def _stocking(fitter: Fitter) -> Iterator[Finding]:
    stocked = {
        year
        for row in fitter.rows_of(PREY)
        if row.kind == "stocked"
        for year in range(row.year, row.to_year + 1)
    }
    if stocked and (gaps := [year for year in fitter.years if year not in stocked]):
        yield (
            NOTE,
            f"The record has no stocking in {some(gaps)}, so "
            f"{fitter.prior.prey.usual_fry.value:,.0f} fry a year were assumed.",
        )


def _prey(posterior: Posterior) -> Iterator[Finding]:
    yield from _stocking(posterior.fitter)
    if isinstance(posterior.fitter.prey, GompertzFit):
        yield from _gompertz_prey(posterior, posterior.fitter.prey)
        return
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
    if posterior.prey_explained and not fitter.prey_rows.rows:
        yield (
            NOTE,
            f"The record has no survey of {label}, so their biomass in {end} comes from the model alone.",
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


def _revisions(posterior: Posterior, found: Diagnostics) -> Iterator[Finding]:
    for name, rho in found.mohns_rho().items():
        fit, ends = posterior.fitter.predators[name], posterior.predators[name].abundance[:, -1]
        is_surveyed = any(row.kind in (*SURVEYS, "ages") for row in fit.rows)
        is_yearly = all(row.year == row.to_year for row in fit.rows)  # a shorter record loses its totals
        is_beyond_band = abs(np.log1p(max(rho, -0.999))) > 2 * np.log(ends + 1).std()
        is_pattern = is_surveyed and is_yearly and is_beyond_band and not RHO_LIMITS[0] < rho < RHO_LIMITS[1]
        if is_pattern or is_large(rho):
            yield DOUBT if is_pattern and is_large(rho) else WARNING, revision(rho, fit.predator.label).full
