"""Fits wild fry to spawners and water level by Whitlock, Quist and Dux's bootstrap."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.studies.hauls import checked_hauls, lake_totals, resampled_totals
from pondo.studies.hauls import simulate_hauls as simulate_hauls

REPLICATES = About("Bootstrap replicates", low=200, high=100_000, whole=True)
SEED = About("Seed", high=2**32 - 1, whole=True)
SHARE_ERROR = About("Error of a wild share", "standard deviation of its logit", high=3)
FEWEST_YEARS, MOST_YEARS, FEWEST_AT_A_LEVEL = 8, 200, 3
MOST_DRAWS = 200_000_000
NORMAL = NormalDist()


@dataclass(frozen=True)
class Interval:
    """A value and its 95% interval."""

    value: float
    low: float
    high: float

    @property
    def spans_zero(self) -> bool:
        """Whether the interval allows no effect at all."""
        return self.low <= 0 <= self.high


@dataclass(frozen=True)
class HatcheryFit:
    """Hatchery fry in the lake = intercept + slope x fry stocked."""

    slope: Interval
    intercept: Interval
    r_squared: float
    p_value: float


@dataclass(frozen=True)
class RecruitmentFit:
    """Wild fry = alpha S exp(beta S + gamma X), with BCa intervals.

    `years` has a row for each year fitted: year (of the fry), wild_spawners (the year before),
    wild_fry, high_water, fitted (wild fry on the curve) and residual (the log of their ratio).
    """

    alpha: Interval
    beta: Interval
    gamma: Interval | None  # None without both water levels
    years: pd.DataFrame
    hatchery: HatcheryFit | None  # None without stocking that varies
    replicates: int  # those that could be fitted
    warnings: tuple[str, ...]

    def wild_fry(self, spawners: ArrayLike, high_water: ArrayLike = False) -> NDArray:
        """Wild fry on the fitted curve, from the wild `spawners` of the year before. Arrays broadcast."""
        gamma = self.gamma.value if self.gamma else 0.0
        return ricker(spawners, self.alpha.value, self.beta.value, gamma * np.asarray(high_water))


def ricker(spawners: ArrayLike, alpha: float, beta: float, effect: ArrayLike = 0.0) -> NDArray:
    """Fry from `spawners`; `effect` is gamma at high water and 0 at low."""
    stock = np.asarray(spawners, dtype=float)
    return alpha * stock * np.exp(beta * stock + np.asarray(effect))


def fit_hauls(
    hauls: pd.DataFrame,
    *,
    replicates: int = 10_000,
    seed: int = 1,
    fry_share_error: float = 0.2,
    cohort_share_error: float = 0.2,
) -> RecruitmentFit:
    """Fit the generalized Ricker curve to trawl hauls, a row a haul, in these columns:

    year, stratum                  when and where; each stratum needs two hauls or more a year
    fry, spawners                  age-0 and mature fish caught, of any origin
    haul_volume, stratum_volume    water strained and habitat in the stratum, in one unit

    and optionally, with one value a year:

    wild_fry_share, wild_spawner_share    from 0 to 1; 1 if the column is absent
    high_water                     1 if the lake stayed high in the winter before the survey, else 0
    fry_stocked                    for the hatchery regression

    A year's fry are paired with the spawners of the year before. Each replicate resamples the hauls
    within strata, jitters the wild shares, resamples the years, and regresses ln(fry / spawners).
    `replicates` is their number, and `seed` fixes them. The jitters, `fry_share_error` and the spawners'
    further `cohort_share_error`, are standard deviations of a logit. The paper does not print its own, so
    the defaults are assumed. Checked by recovering the known values of `simulate_hauls`.

        fit = fit_hauls(simulate_hauls(), replicates=2000)
        fit.gamma.value, fit.gamma.low, fit.gamma.high, fit.years, fit.warnings
    """
    from scipy.special import expit, logit

    count = int(REPLICATES.named("replicates", replicates))
    random = np.random.default_rng(int(SEED.named("seed", seed)))
    fry_error = SHARE_ERROR.named("fry_share_error", fry_share_error)
    spawner_error = np.hypot(fry_error, SHARE_ERROR.named("cohort_share_error", cohort_share_error))
    if count * len(hauls) > MOST_DRAWS:
        raise InputError(f"replicates: {count:,} is too many; use at most {MOST_DRAWS // len(hauls):,} here")
    table = checked_hauls(hauls)
    yearly, totals = table.groupby("year").first(), lake_totals(table)
    pairs, warnings = _paired_years(table, yearly, totals)
    level = pairs["high_water"].to_numpy()
    with_level = min(level.sum(), (1 - level).sum()) >= FEWEST_AT_A_LEVEL
    if "high_water" in table and not with_level:
        warnings.append(f"No water-level effect is fitted: it needs {FEWEST_AT_A_LEVEL} years at each level.")

    def wild(total: NDArray, share: str, error: float, years: pd.Series) -> NDArray:
        at = yearly.index.get_indexer(years)
        jitter = random.normal(0, error, (count, len(at)))
        return total[:, at] * expit(logit(yearly[share].to_numpy()[at]) + jitter)

    size, levels = len(pairs), level if with_level else None
    observed = pairs["wild_fry"].to_numpy(), pairs["wild_spawners"].to_numpy()
    estimate = _regressions(*observed, levels, np.ones((1, size)))[0]
    jackknife = _regressions(*observed, levels, 1 - np.eye(size))
    if np.isnan(jackknife).any():
        raise InputError("spawners: vary too little between years to fit a curve")
    fry, spawners = resampled_totals(table, count, random)
    draws = _regressions(
        wild(fry, "wild_fry_share", fry_error, pairs["year"]),
        wild(spawners, "wild_spawner_share", spawner_error, pairs["year"] - 1),
        levels,
        random.multinomial(size, np.full(size, 1 / size), count),
    )
    draws = draws[~np.isnan(draws).any(axis=1)]
    if len(draws) < 0.8 * count:
        raise InputError("hauls: too few caught fry and spawners; over a fifth of the resamples have no fit")
    log_alpha, beta, *gamma = (
        _bca(*coefficient) for coefficient in zip(estimate, draws.T, jackknife.T, strict=True)
    )
    if log_alpha.high > 50:
        raise InputError("spawners: vary too little between years to fit a curve")
    alpha = Interval(*np.exp([log_alpha.value, log_alpha.low, log_alpha.high]).tolist())
    if beta.high >= 0:
        warnings.append(
            "Fry per spawner do not clearly fall as spawners rise, so the curve has no sure peak."
        )
    fitted = ricker(observed[1], alpha.value, beta.value, gamma[0].value * level if gamma else 0.0)
    hatchery = None
    if "fry_stocked" in yearly and yearly["fry_stocked"].nunique() > 1:
        hatchery = _fit_hatchery(yearly["fry_stocked"], totals["fry"] * (1 - yearly["wild_fry_share"]))
    years = pairs.assign(fitted=fitted, residual=np.log(observed[0] / fitted))
    return RecruitmentFit(alpha, beta, next(iter(gamma), None), years, hatchery, len(draws), tuple(warnings))


def _paired_years(
    hauls: pd.DataFrame, yearly: pd.DataFrame, totals: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    spawners = totals["spawners"] * yearly["wild_spawner_share"]
    pairs = pd.DataFrame(
        {
            "wild_spawners": spawners.set_axis(spawners.index + 1),
            "wild_fry": totals["fry"] * yearly["wild_fry_share"],
            "high_water": yearly.get("high_water", 0.0),
        }
    ).dropna()
    strata = hauls.groupby("year")["stratum"].nunique()
    usable = (pairs[["wild_spawners", "wild_fry"]] > 0).all(axis=1)
    notes = {
        "Left out for want of wild fry, or of wild spawners the year before": pairs.index[~usable],
        "Left out for want of a survey the year before": yearly.index.difference(pairs.index)[1:],
        "Fewer strata were sampled, so the lake's totals may be too low": strata.index[strata < strata.max()],
    }
    warnings = [f"{note}: {', '.join(map(str, years))}." for note, years in notes.items() if len(years)]
    if not FEWEST_YEARS <= usable.sum() <= MOST_YEARS:
        raise InputError(
            f"hauls: {usable.sum()} years have wild fry and the year before's wild spawners; "
            f"the fit needs {FEWEST_YEARS} to {MOST_YEARS}"
        )
    return pairs[usable].astype({"high_water": int}).reset_index(names="year"), warnings


def _regressions(fry: NDArray, spawners: NDArray, level: NDArray | None, weights: NDArray) -> NDArray:
    """ln alpha, beta and gamma for each row of weights on the years; NaN where they cannot be told apart."""
    caught = (fry > 0) & (spawners > 0)  # a resample with no catch has no log, so its year drops out
    response = np.log(np.where(caught, fry, 1) / np.where(caught, spawners, 1))
    scale = spawners.mean()
    columns = [np.ones_like(weights), spawners / scale, *([] if level is None else [level])]
    design = np.stack(np.broadcast_arrays(*columns), axis=-1)
    weighted = (design * np.where(caught, weights, 0)[..., None]).mT
    normal = weighted @ design
    solvable = np.linalg.eigvalsh(normal)[:, 0] > 1e-8
    fits = np.full(normal.shape[:2], np.nan)
    fits[solvable] = np.linalg.solve(normal[solvable], (weighted @ response[..., None])[solvable])[..., 0]
    fits[:, 1] /= scale
    return fits


def _bca(estimate: float, draws: NDArray, jackknife: NDArray) -> Interval:
    """Efron's bias-corrected and accelerated interval. scipy's cannot resample in two stages."""
    below = (np.sum(draws < estimate) + np.sum(draws <= estimate) + 1) / (2 * len(draws) + 2)
    bias, spread = NORMAL.inv_cdf(float(below)), jackknife.mean() - jackknife
    acceleration = np.sum(spread**3) / (6 * np.sum(spread**2) ** 1.5) if spread.any() else 0.0
    ends = bias + np.array([NORMAL.inv_cdf(0.025), NORMAL.inv_cdf(0.975)])
    shares = [NORMAL.cdf(bias + end / (1 - acceleration * end)) for end in ends]
    return Interval(float(estimate), *np.quantile(draws, shares).tolist())


def _fit_hatchery(fry_stocked: pd.Series, hatchery_fry: pd.Series) -> HatcheryFit:
    """Least squares of the hatchery fry found on the fry stocked, a value a year, with t intervals."""
    from scipy import stats

    line, reach = stats.linregress(fry_stocked, hatchery_fry), stats.t.ppf(0.975, len(fry_stocked) - 2)

    def interval(value: float, error: float) -> Interval:
        return Interval(float(value), float(value - reach * error), float(value + reach * error))

    slope, intercept = interval(line.slope, line.stderr), interval(line.intercept, line.intercept_stderr)
    return HatcheryFit(slope, intercept, float(line.rvalue**2), float(line.pvalue))
