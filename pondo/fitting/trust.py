"""The one verdict on a lake: how far to trust it, why, and how far ahead it has beaten a simple forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
import pandas as pd

from pondo.fitting.observations import PREY, SURVEYS
from pondo.fitting.track_record import (
    ABOUT_THE_SAME,
    MISSED,
    WARNED,
    Backtest,
    fingerprint,
    judged,
    score,
    track_record_of,
    wins_by_years_ahead,
)
from pondo.model.errors import InputError, quoted
from pondo.model.fitted import unpacked
from pondo.model.lake import Lake

if TYPE_CHECKING:
    from pondo.fitting.diagnostics import Diagnostics

Level = Literal["sound", "use with care", "do not use"]
SOUND: Level = "sound"
CARE: Level = "use with care"
UNUSABLE: Level = "do not use"
LARGE_REVISION = 1.5  # times too many or too few, on average, in the last years of shorter fits
FEWEST_SHARED_YEARS, CONFLICT, BY_CHANCE = 6, 2.0, 1e-3
FEW_ORIGINS = 10  # with fewer, a good or a bad score may well be luck
FAR_WORSE = 1.5  # times the CRPS of each simple forecast
LEAST_INSIDE_80, LEAST_INSIDE_95 = (
    0.65,
    0.6,
)  # under the first the bands are too narrow; under the second, wrong
SAME_COLLAPSE = 2  # years
LONGEST_BRIEF = 70
UNTESTED = "Its forecasts are untested."


class Reason(NamedTuple):
    level: Level
    brief: str  # a clause, for the line by a headline
    full: str


@dataclass(frozen=True)
class Verdict:
    """How far a lake can be trusted. `str()` gives it in one line.

    Attributes:
        level: "sound", "use with care" or "do not use".
        why: The gravest reason, in a few words.
        reasons: Every reason in full, the gravest first.
        years_ahead: As `Backtest.years_ahead`; None if the lake carries no track record.
        skill: The same in a sentence.
    """

    level: Level
    why: str
    reasons: tuple[str, ...]
    years_ahead: int | None
    skill: str

    def __str__(self) -> str:
        return f"{self.level.capitalize()}: {self.why}. {self.skill}".strip()


def verdict(lake: Lake) -> Verdict:
    """Whether a lake is sound, to be used with care, or not to be used, and why.

    It weighs the fit's convergence, its misses and retrospective error, conflict between its surveys, and
    the track record that the lake carries. A lake that has not been tested is never called sound.

    Example:
        >>> pondo.verdict(pondo.load_lake()).level  # doctest: +SKIP
        'use with care'
    """
    if not isinstance(lake, Lake):
        raise InputError(f"lake: {quoted(lake)} is not a Lake; use pondo.load_lake()")
    if lake.fit is None:
        full = "Its forecasts rest on its inputs alone, and have not been scored against surveys."
        return Verdict(CARE, "not fitted to a record, so it has no track record", (full,), None, "")
    return _of_fitted(lake)


@lru_cache(maxsize=8)
def _of_fitted(lake: Lake) -> Verdict:
    # Imported here, since they load the fit's equations, which most lakes never need.
    from pondo.fitting.diagnostics import diagnostics_of
    from pondo.fitting.refit import before_its_fit

    fit = lake.fit
    assert fit
    found, record = diagnostics_of(fit), track_record_of(fit)
    prior = Lake.checked(unpacked(fit.prior))
    # Worked out here as well as by the fit, so that a lake fitted by an earlier pondo is judged alike.
    known = {reason.full: reason for reason in (*large_revisions(found, prior), *conflicts(found))}
    reasons = [
        Reason(
            UNUSABLE, known[doubt].brief if doubt in known else _brief(doubt, "the fit is in doubt"), doubt
        )
        for doubt in fit.doubts
    ]
    reasons += [reason for reason in known.values() if reason.full not in fit.doubts]
    reasons += of_track_record(record, prior) if record else []
    others = [warning for warning in fit.warnings if warning not in known]
    counted = "the fit has a warning" if len(others) == 1 else f"the fit has {len(others)} warnings"
    reasons += [Reason(CARE, counted, warning) for warning in others]
    edited, lost = before_its_fit(lake)
    if fingerprint(edited) != fingerprint(prior) or any(
        path.startswith(("prey.", "predators.")) for path in lost
    ):
        full = (
            "Its fish have been edited since the fit, and the record has not answered to that. Fit it again."
        )
        reasons.append(Reason(CARE, "edited since its fit", full))
    if record is None:
        untested = "Its forecasts have not been tested against later surveys, so it has no track record."
        reasons.append(Reason(CARE, "the fit passed its checks, but its forecasts are untested", untested))
    reasons.sort(key=lambda reason: reason.level != UNUSABLE)
    level, why = reasons[0][:2] if reasons else (SOUND, "the fit passed its checks, and its bands held")
    full_reasons = tuple(reason.full for reason in reasons)
    if record is None:
        return Verdict(level, why, full_reasons, None, UNTESTED if len(reasons) > 1 else "")
    return Verdict(level, why, full_reasons, record.years_ahead, skill_sentence(record))


@lru_cache(maxsize=8)
def predators_told_nothing(lake: Lake) -> bool:
    """Whether the lake's track record is as good, or better, with no predation."""
    record = track_record_of(lake.fit) if lake.fit else None
    return bool(record and score(judged(record))["against_no_predation"] > 1 - ABOUT_THE_SAME)


def _brief(text: str, otherwise: str) -> str:
    sentence = text.partition(". ")[0].removesuffix(".")
    return sentence[:1].lower() + sentence[1:] if len(sentence) <= LONGEST_BRIEF else otherwise


def revision(rho: float, label: str) -> Reason:
    """A retrospective error in words."""
    clause = f"horter records gave {abs(rho):.0%} too {'many' if rho > 0 else 'few'} {label}"
    return Reason(CARE, f"s{clause}", f"S{clause} (Mohn's rho); this one may too.")


def is_large(rho: float) -> bool:
    """Whether a retrospective error must be told, however wide the estimate's own band."""
    return not 1 / LARGE_REVISION < 1 + rho < LARGE_REVISION


def large_revisions(found: "Diagnostics", prior: Lake) -> Iterator[Reason]:
    """One for each species whose estimate moved far as years were added."""
    for species, rho in found.mohns_rho().items():
        if is_large(rho):
            yield revision(rho, label_of(prior, species))


def conflicts(found: "Diagnostics") -> Iterator[Reason]:
    """One for each species with two surveys that drift apart, beyond what their ages and chance explain.

    A fit that estimates each survey's error can hide this, by calling both of them noisy.
    """
    from scipy.stats import linregress

    rows = found.residuals[found.residuals.kind.isin(SURVEYS)]
    rows = rows[(rows.observed > 0) & (rows.fitted > 0)]
    for _, own in rows.groupby("species"):
        misses = pd.Series(np.log(own.observed / own.fitted)).groupby([own.year, own.series]).mean().unstack()
        drifts = []
        for first, second in combinations(misses, 2):
            gaps = (misses[first] - misses[second]).dropna()
            if (
                len(gaps) >= FEWEST_SHARED_YEARS
                and (trend := linregress(gaps.index, gaps)).pvalue < BY_CHANCE
            ):
                rising, falling = (first, second) if trend.slope > 0 else (second, first)
                drifts.append(
                    (np.exp(abs(trend.slope) * np.ptp(gaps.index)), rising, falling, *gaps.index[[0, -1]])
                )
        if drifts and max(drifts)[0] > CONFLICT:
            times, rising, falling, start, end = max(drifts)
            full = (
                f"Two surveys disagree. From {start} to {end}, “{rising}” rose {times:.1f}-fold against "
                f"“{falling}”. If the method of one changed, split it in two or leave it out."
            )
            yield Reason(CARE, "two of its surveys disagree", full[:600])


def label_of(lake: Lake, species: str) -> str:
    """What the lake calls a predator's key, or the prey."""
    fish = lake.prey if species == PREY else lake.predators.get(species)
    return fish.label if fish else species


def of_track_record(record: Backtest, prior: Lake) -> Iterator[Reason]:
    """What a track record says against a lake."""
    forecasts = judged(record)
    scores, origins = score(forecasts), forecasts.origin.nunique()
    gravest = UNUSABLE if origins >= FEW_ORIGINS else CARE
    ratios = scores["against_last_value"], scores["against_long_mean"]
    if origins < FEW_ORIGINS:
        clause = f"tested from only {_years(origins)}"
        yield Reason(CARE, clause, f"It was {clause}, so its scores may be luck.")
    if min(ratios) > FAR_WORSE:
        full = f"Its past forecasts erred over {FAR_WORSE:g} times as much as either simple forecast."
        yield Reason(gravest, "its past forecasts were far out", full)
    if scores["inside_95"] < LEAST_INSIDE_95:
        clause = f"95% bands held only {scores['inside_95']:.0%} of later surveys"
        yield Reason(gravest, f"its {clause}", f"Its {clause}, so its chances mean little.")
    elif scores["inside_80"] < LEAST_INSIDE_80:
        clause = f"80% bands held only {scores['inside_80']:.0%} of later surveys"
        yield Reason(CARE, f"its {clause}", f"Its {clause}, so surprises are likelier than it says.")
    collapses = notice_of_collapses(record)
    if missed := collapses.index[collapses == 0].tolist():
        which = f"the collapse{'s' if len(missed) > 1 else ''} of {_listed(missed)}"
        full = f"It never gave {which} so much as an even chance, so a low risk is no assurance."
        yield Reason(CARE, f"it gave no warning of {which}", full)
    if not record.years_ahead:
        full = "In the nearest year, a survey’s last value or its long mean was as good a forecast."
        yield Reason(CARE, "a simple forecast did as well", full)
    if PREY not in set(forecasts.species):
        clause = f"forecasts of {prior.prey.label} are untested"
        yield Reason(CARE, f"its {clause}", f"Its {clause}: the record has too few surveys of them.")
    else:
        for species, own in record.forecasts[record.forecasts.species != PREY].groupby("species"):
            yield from _of_a_predator(own, label_of(prior, str(species)))


def _of_a_predator(forecasts: pd.DataFrame, label: str) -> Iterator[Reason]:
    scores = score(forecasts)
    times = min(scores["against_last_value"], scores["against_long_mean"])
    if scores["inside_80"] < LEAST_INSIDE_80:
        full = f"Its 80% bands for {label} held only {scores['inside_80']:.0%} of later surveys."
        yield Reason(CARE, f"its bands for {label} were too narrow", full)
    elif times > FAR_WORSE:
        full = f"Its forecasts of {label} erred over {FAR_WORSE:g} times as much as either simple forecast."
        yield Reason(CARE, f"its forecasts of {label} were far out", full)


def notice_of_collapses(record: Backtest) -> pd.Series:
    """By the year of each collapse: how many years before it the first warning came, or 0 if none did."""
    before = record.collapse[record.collapse.outcome.isin([WARNED, MISSED])]
    # The usual level moves with the origin, so two origins may date one collapse a year or two apart.
    years = before.collapsed_in.astype(int).sort_values()
    began = years.groupby((years.diff() > SAME_COLLAPSE).cumsum()).transform("min")
    notice = (began - before.origin).clip(lower=0).where(before.outcome == WARNED, 0)
    return notice.groupby(began).max().astype(int)


def skill_sentence(record: Backtest) -> str:
    """At which years ahead the lake beat both simple forecasts."""
    wins = wins_by_years_ahead(record)
    if record.years_ahead:
        reach = f"up to {record.years_ahead} years" if record.years_ahead > 1 else "1 year"
        return f"It has beaten simple forecasts {reach} ahead."
    if not wins.any():
        return "It has not beaten simple forecasts."
    return f"It has beaten simple forecasts only {_listed(wins.index[wins].tolist())} years ahead."


def _listed(numbers: list[int]) -> str:
    *others, last = map(str, numbers)
    return f"{', '.join(others)} and {last}" if others else last


def _years(count: int) -> str:
    return "1 year" if count == 1 else f"{count} years"
