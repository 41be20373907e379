"""A lake's track record: its past forecasts beside what followed, their scores, and how a lake keeps them."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from pondo.fitting.observations import PREY
from pondo.model.errors import InputError, unknown
from pondo.model.fitted import DAMAGED, Fitted, packed, unpacked
from pondo.model.lake import Lake

VERSION = 1
MOST_CHARACTERS = 60_000  # in a lake file, which has that much to spare beside the largest fit
ABOUT_THE_SAME = 0.02  # a smaller difference in CRPS is a tie
WARNING_CHANCE = 0.5  # a collapse that was given this chance or more was warned of
WARNED, MISSED, FALSE_ALARM, QUIET, ALREADY = "warned", "missed", "false alarm", "quiet", "already collapsed"
BAND = {"low_95": 0.025, "low_80": 0.1, "median": 0.5, "high_80": 0.9, "high_95": 0.975}
RIVALS = ("last_value", "long_mean", "no_predation")
FORECAST_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("series", "species", "unit"), str),
    **dict.fromkeys(("origin", "year", "ahead"), int),
    **dict.fromkeys(("observed", *BAND), float),
    **dict.fromkeys(("inside_80", "inside_95"), bool),
    **dict.fromkeys(("crps", *(f"crps_{rival}" for rival in RIVALS)), float),
}
COLLAPSE_COLUMNS: dict[str, Any] = {
    **dict.fromkeys(("origin", "to_year"), int),
    **dict.fromkeys(("chance", "chance_no_predation", "collapsed_in"), float),
    "outcome": str,
}
GROUPS = {"series": ["species", "series"], "ahead": ["species", "ahead"], "species": ["species"]}


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts made from past years with only what was known by then, beside what followed.

    Attributes:
        forecasts: A row for each survey and each `origin`, the last year that its fit saw. It has the
            forecast's median and its 80% and 95% limits in the survey's unit, whether they held what was
            `observed`, and the CRPS of the logarithms: the model's, the last value's, the long mean's and,
            for the prey, that of the same fit with no predation. A lower CRPS is better.
        collapse: A row an origin: the `chance` given to a collapse by `to_year`, the year in which the
            prey's survey first showed one, and the `outcome`: warned, missed, false alarm, quiet, or
            already collapsed. A warning is a chance of a half or more.
        notes: Years that could not be fitted, and anything else that was left out.
        lake: A fitted lake that was tested on its own record, now carrying this track record; else None.
    """

    forecasts: pd.DataFrame = field(repr=False)
    collapse: pd.DataFrame = field(repr=False)
    years: int
    draws: int
    seed: int
    notes: tuple[str, ...] = ()
    lake: Lake | None = field(default=None, repr=False)
    _priors: str = field(default="", repr=False)  # their fingerprint

    def scores(self, by: str = "series") -> pd.DataFrame:
        """Scores by "series", by "species", or by species and years "ahead".

        `against_last_value`, `against_long_mean` and `against_no_predation` are the model's mean CRPS
        over that rival's, so under 1 beats it. `inside_80` and `inside_95` are the shares in the bands.
        """
        if by not in GROUPS:
            raise InputError(f"by: {unknown('grouping', by, GROUPS)}")
        groups = self.forecasts.groupby(GROUPS[by])
        table = pd.DataFrame([dict(zip(GROUPS[by], key, strict=True)) | score(own) for key, own in groups])
        return table.sort_values("species", key=lambda names: names != PREY, kind="stable", ignore_index=True)

    @property
    def years_ahead(self) -> int:
        """How far ahead it beat both simple forecasts, with no nearer year lost; 0 if it lost the nearest.

        This is judged on the prey, or on the predators if the prey have no survey.
        """
        won = wins_by_years_ahead(self)
        return int(max(won.index[won.cummin()], default=0))


def score(forecasts: pd.DataFrame) -> dict[str, float]:
    """The pooled scores of some rows of `Backtest.forecasts`."""
    scores: dict[str, float] = {"forecasts": len(forecasts), "crps": float(forecasts.crps.mean())}
    for rival in RIVALS:
        theirs = forecasts[f"crps_{rival}"]
        with np.errstate(all="ignore"):  # a survey that never changed has a perfect simple forecast
            scores[f"against_{rival}"] = float(np.divide(forecasts.crps[theirs.notna()].sum(), theirs.sum()))
    return scores | {band: float(forecasts[band].mean()) for band in ("inside_80", "inside_95")}


def judged(record: Backtest) -> pd.DataFrame:
    """The forecasts that a lake is judged on: the prey's, or the predators' if the prey have none."""
    of_prey = record.forecasts[record.forecasts.species == PREY]
    return of_prey if len(of_prey) else record.forecasts


def wins_by_years_ahead(record: Backtest) -> pd.Series:
    """Whether those forecasts beat both simple ones. A tie is no win."""
    sums = judged(record).groupby("ahead")[["crps", "crps_last_value", "crps_long_mean"]].sum()
    return sums.crps <= (1 - ABOUT_THE_SAME) * np.minimum(sums.crps_last_value, sums.crps_long_mean)


def fingerprint(prior: Lake) -> str:
    """Of the inputs that a forecast rests on."""
    fish = prior.model_dump_json(include={"prey", "predators"}, exclude_none=True)
    return hashlib.sha256(fish.encode()).hexdigest()[:10]


def is_of(record: Backtest, prior: Lake) -> bool:
    """Whether the track record was made with this lake's fish as they are now."""
    return record._priors == fingerprint(prior)


def typed(data: Any, columns: dict[str, Any]) -> pd.DataFrame:
    """A table of these columns and types, from rows or from columns."""
    return pd.DataFrame(data, columns=list(columns)).astype(columns)


def as_text(record: Backtest) -> str:
    """One line for a lake file. If that is too long, the least tested series go, the predators' first."""
    while len(text := _packed(record)) > MOST_CHARACTERS and record.forecasts.series.nunique() > 1:
        scores = record.scores().assign(is_prey=lambda table: table.species == PREY)
        kept = scores.sort_values(["is_prey", "forecasts"], kind="stable").series[max(len(scores) // 8, 1) :]
        note = (
            "Some series are left out, as a lake file has no room for them; pondo backtest prints them all."
        )
        record = replace(
            record,
            forecasts=record.forecasts[record.forecasts.series.isin(kept)],
            notes=tuple(dict.fromkeys((*record.notes, note))),
        )
    return text


def _packed(record: Backtest) -> str:
    forecasts = record.forecasts.sort_values(["series", "year", "origin"], kind="stable")  # packs smaller
    tables = {"forecasts": forecasts.to_dict("list"), "collapse": record.collapse.to_dict("list")}
    about = {name: getattr(record, name) for name in ("years", "draws", "seed", "notes")}
    return packed({"version": VERSION, "priors": record._priors, **about, **tables})


@lru_cache(maxsize=8)
def from_text(text: str) -> Backtest:
    """The reverse of `as_text`. Callers must not change its tables."""
    try:
        data = unpacked(text)
        forecasts = typed(data["forecasts"], FORECAST_COLUMNS)
        needed = forecasts.drop(columns="crps_no_predation").select_dtypes("number")
        if data["version"] != VERSION or forecasts.empty or not np.isfinite(needed.to_numpy()).all():
            raise ValueError
        return Backtest(
            in_order(forecasts),
            typed(data["collapse"], COLLAPSE_COLUMNS),
            years=int(data["years"]),
            draws=int(data["draws"]),
            seed=int(data["seed"]),
            notes=tuple(map(str, data["notes"])),
            _priors=str(data["priors"]),
        )
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"fit.track_record: {DAMAGED}") from None


def in_order(forecasts: pd.DataFrame) -> pd.DataFrame:
    """By origin, series and year."""
    return forecasts.sort_values(["origin", "series", "year"], kind="stable", ignore_index=True)


def track_record_of(fit: Fitted | None) -> Backtest | None:
    """The one that a fitted lake carries, if it does."""
    return from_text(fit.track_record) if fit and fit.track_record else None


def carrying(lake: Lake, text: str | None) -> Lake:
    """The fitted lake with this track record, or with none. Its results and its links are the same."""
    assert lake.fit
    return Lake.checked(dict(lake) | {"fit": dict(lake.fit) | {"track_record": text}})
