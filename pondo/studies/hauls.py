"""Trawl hauls: checking them, expanding them to the whole lake, and resampling them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pondo.model.declared import About
from pondo.model.errors import InputError, quoted

REQUIRED_COLUMNS = ("year", "stratum", "fry", "spawners", "haul_volume", "stratum_volume")
NUMBER_COLUMNS = {
    "year": About("Year of the survey", high=9999, whole=True),
    "fry": About("Age-0 fish in the haul", "fish"),
    "spawners": About("Mature fish in the haul", "fish"),
    "haul_volume": About("Water that the haul strained", low=1e-9, high=1e15),
    "stratum_volume": About("Habitat in the stratum, in the same unit", low=1e-9, high=1e15),
    "wild_fry_share": About("Share of the year's fry that are wild", high=1),
    "wild_spawner_share": About("Share of the year's spawners that are wild", high=1),
    "high_water": About("1 if the lake stayed high in the winter before the survey", high=1, whole=True),
    "fry_stocked": About("Fry stocked before the survey", "fish"),
}
YEARLY_COLUMNS = ("wild_fry_share", "wild_spawner_share", "high_water", "fry_stocked")
HAULS_LEFT_OUT = 3  # of each stratum's resample, after Smith (1997) as Whitlock and others apply it


def checked_hauls(hauls: pd.DataFrame) -> pd.DataFrame:
    """The known columns as numbers, with wild shares of 1 where there are none."""
    missing = [name for name in REQUIRED_COLUMNS if name not in hauls]
    if missing:
        raise InputError(f"hauls: no column named {', '.join(missing)}; give {', '.join(REQUIRED_COLUMNS)}")
    if hauls["stratum"].isna().any():
        raise InputError("stratum: is empty for a haul; name every haul's stratum")
    table = pd.DataFrame({"stratum": hauls["stratum"].astype(str).to_numpy()})
    table = table.assign(wild_fry_share=1.0, wild_spawner_share=1.0)
    for name, about in NUMBER_COLUMNS.items():
        if name in hauls:
            numbers = {cell: about.named(name, cell) for cell in dict.fromkeys(hauls[name].dropna().tolist())}
            table[name] = hauls[name].map(numbers).to_numpy(dtype=float)
            if table[name].isna().any():
                raise InputError(f"{name}: is empty for a haul; enter {about.allowed}")
    table["year"] = table["year"].astype(int)
    for name, values in table.filter(YEARLY_COLUMNS).groupby(table["year"]).nunique().items():
        if (values > 1).any():
            raise InputError(f"{name}: differs between the hauls of {values.idxmax()}; give one value a year")
    _check_strata(table)
    return table


def _check_strata(table: pd.DataFrame) -> None:
    strata = table.groupby(["year", "stratum"])["stratum_volume"].agg(["size", "nunique"])
    for (year, stratum), hauls, volumes in strata.itertuples():
        place = f"stratum {quoted(stratum)} in {year}"
        if hauls < 2:
            raise InputError(f"{place}: has one haul; sampling error needs at least two")
        if volumes > 1:
            raise InputError(f"stratum_volume: differs within {place}; give one value")


def lake_totals(hauls: pd.DataFrame) -> pd.DataFrame:
    """Fry and spawners of any origin in the whole lake, a row a year, from checked hauls."""
    by_stratum = _expanded(hauls).groupby([hauls["year"], hauls["stratum"]]).mean()
    return by_stratum.groupby("year").sum()


def resampled_totals(hauls: pd.DataFrame, replicates: int, random: np.random.Generator) -> NDArray:
    """`lake_totals` of each stratified resample, as [fry or spawners, replicate, year]."""
    years = np.unique(hauls["year"])
    totals = np.zeros((len(years), replicates, 2))
    for (year, _), stratum in _expanded(hauls).groupby([hauls["year"], hauls["stratum"]]):
        values, count = stratum.to_numpy(), len(stratum)
        drawn = max(count - HAULS_LEFT_OUT, 1)
        mean = sum(values.take(random.integers(count, size=replicates), axis=0) for _ in range(drawn)) / drawn
        # Rao and Wu's rescaling gives the smaller resample the variance of the survey's own mean.
        scale = np.sqrt(drawn / (count - 1))
        totals[np.searchsorted(years, year)] += scale * mean + (1 - scale) * values.mean(axis=0)
    return totals.T


def _expanded(hauls: pd.DataFrame) -> pd.DataFrame:
    return hauls[["fry", "spawners"]].mul(hauls["stratum_volume"] / hauls["haul_volume"], axis=0)


def simulate_hauls(
    *,
    alpha: float = 60.0,
    beta: float = -1.4e-5,
    gamma: float = 0.4,
    years: int = 30,
    strata: int = 3,
    hauls: int = 12,
    process_error: float = 0.4,
    fry_share_error: float = 0.2,
    cohort_share_error: float = 0.2,
    stocked_survival: float = 0.25,
    first_year: int = 1,
    seed: int = 1,
) -> pd.DataFrame:
    """A made-up survey with known answers, as a DataFrame in the columns that `fit_hauls` reads.

    alpha, beta, gamma     the true curve: wild fry = alpha S exp(beta S + gamma X), with beta below 0
    years, first_year      how many surveys there are, and the year of the first
    strata, hauls          how many strata, and how many hauls in each of them a year
    process_error          the standard deviation of log fry about the curve
    fry_share_error        that of the logit of the fry's measured wild share
    cohort_share_error     a further one, for the spawners' share
    stocked_survival       the share of stocked fry that the survey finds
    seed                   the same one gives the same survey

    Wild spawners vary around the curve's peak, and catches are negative binomial.

        fit_hauls(simulate_hauls(gamma=0.4, years=40)).gamma.value
    """
    from scipy.special import expit, logit

    random = np.random.default_rng(seed)
    spawners = random.lognormal(np.log(-1 / beta), 0.6, years + 1)
    high_water = random.permutation(np.arange(years) % 2)
    scatter = random.normal(0, process_error, years)
    wild_fry = alpha * spawners[:-1] * np.exp(beta * spawners[:-1] + gamma * high_water + scatter)
    stocked = random.uniform(2e6, 15e6, years).round(-4)
    fry = wild_fry + stocked_survival * stocked * random.gamma(25, 1 / 25, years)
    spawner_share = random.uniform(0.4, 0.8, years)

    def measured(share: NDArray, error: float) -> NDArray:
        return expit(logit(share) + random.normal(0, error, years)).round(3)

    yearly = pd.DataFrame(
        {
            "wild_fry_share": measured(wild_fry / fry, fry_share_error),
            "wild_spawner_share": measured(spawner_share, np.hypot(fry_share_error, cohort_share_error)),
            "high_water": high_water,
            "fry_stocked": stocked.astype(int),
        }
    )
    year, stratum, _ = np.indices((years, strata, hauls)).reshape(3, -1)
    habitat = 1e8 * np.arange(2, strata + 2)
    volume = random.uniform(20_000, 30_000, year.size).round(-2)

    def caught(in_lake: NDArray) -> NDArray:
        patchiness = random.gamma(5, 1 / 5, year.size)
        return random.poisson(in_lake[year] * volume / habitat.sum() * patchiness)

    survey = {
        "year": first_year + year,
        "stratum": stratum + 1,
        "fry": caught(fry),
        "spawners": caught(spawners[1:] / spawner_share),
        "haul_volume": volume.astype(int),
        "stratum_volume": habitat[stratum].astype(np.int64),
    }
    return pd.DataFrame(survey).join(yearly.iloc[year].reset_index(drop=True))
