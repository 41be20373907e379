"""A new predator's scale: its abundance and F from a record, and the recruitment that sustains them.

An input that pondo works out here says so at the start of its source. Only such inputs are worked out
again, so a value that the user has typed always stands.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import log
from typing import Any

import numpy as np

from pondo.fitting.observations import Observation
from pondo.model.ages import CatchCurve, Floats, Ogive, extended
from pondo.model.declared import Input
from pondo.model.species import ABUNDANCE, AgeStructured

WORKED_OUT = "Worked out by pondo"
UNSCALED = f"{WORKED_OUT}: a placeholder, until a record has catches or an abundance"
PLACEHOLDER_FISH = 10_000
USUAL_SHARE_CAUGHT = 0.15  # in the years of larger catches, where no abundance is known
FIRST_SURVEYS = 3
MOST_FIRST_RATE = 1.0
LEAST_REPLACEMENT = 1.5  # a stock that cannot sustain its first F has no equilibrium to start from
# How far from its start a stock may settle. An invader starts far below its ceiling.
ROOM_TO_GROW, ROOM_TO_SHRINK = 100, 5
FEWEST_SPAWNERS = 50  # keeps beta's range within what a lake holds


def rounded(value: float) -> float:
    """To four significant digits."""
    return float(f"{value:.4g}")


def worked_out(
    value: float, how: str, below: float | None = None, above: float | None = None
) -> dict[str, Any]:
    """An input that may be worked out again. Its range runs from `below` times less to `above` times more."""
    entry = {"value": rounded(value), "origin": "assumed", "source": f"{WORKED_OUT}: {how}"}
    if below and above:
        entry |= {"low": rounded(value / below), "high": rounded(value * above)}
    return entry


def is_worked_out(given: Input) -> bool:
    return given.source.startswith(WORKED_OUT) and not given.source.endswith("range edited")


def placeholder_abundance() -> dict[str, Any]:
    return worked_out(PLACEHOLDER_FISH, "", 10, 10) | {"source": UNSCALED}


def survivors(predator: AgeStructured, mortality: Floats | float) -> Floats:
    """The fish at each age for each recruit, under a steady total mortality at age."""
    survival = np.exp(-mortality * np.ones(predator.ages.size))
    alive = np.append(1, survival[:-1].cumprod())
    if predator.plus_group:
        alive[-1] /= 1 - survival[-1]
    return alive


def spawners_per_recruit(predator: AgeStructured, mortality: Floats | float) -> float:
    return float(survivors(predator, mortality) @ predator.maturity.at(predator.ages))


def balanced(predator: AgeStructured, afresh: bool = False) -> AgeStructured:
    """With the starting ages and the beta at which its starting abundance is the equilibrium at its F.

    Ricker's equilibrium has log(alpha x spawners per recruit) / beta spawners. Unless `afresh`, only
    inputs that were worked out are replaced.
    """
    natural = predator.natural_mortality.value
    fishing = np.zeros(predator.ages.size)
    for gear, fishery in predator.fishing.items():
        fishing += fishery.rate.value * predator.selectivity(gear)
    changes: dict[str, Any] = {}
    alpha, ages = predator.recruits_per_spawner, predator.age_structure
    follows_mortality = isinstance(ages, CatchCurve) and is_worked_out(ages.mortality_before)
    if isinstance(ages, CatchCurve) and follows_mortality:
        alpha = _with_same_compensation(predator, ages.mortality_before.value)
        changes["recruits_per_spawner"] = alpha
    if afresh or follows_mortality:
        changes["age_structure"] = {
            "shape": "catch_curve",
            "pivot_age": worked_out(int(np.argmax(predator.counted_share >= 0.5)), "the first age counted"),
            "mortality_before": worked_out(natural, "natural mortality") | {"value": natural},
            "mortality_after": worked_out(min(natural + fishing.max(), 5), "M and the first year's F"),
        }
    if afresh or is_worked_out(predator.density_dependence):
        alive = survivors(predator, natural + fishing)
        lifetime = spawners_per_recruit(predator, natural + fishing)
        spawners = predator.starting_abundance.value * lifetime / (alive @ predator.counted_share)
        beta = log(max(alpha.value * lifetime, LEAST_REPLACEMENT)) / max(float(spawners), FEWEST_SPAWNERS)
        changes["density_dependence"] = worked_out(
            beta, "the starting abundance is about steady at the first year's F", ROOM_TO_GROW, ROOM_TO_SHRINK
        )
    return AgeStructured.checked(dict(predator) | changes)


def _with_same_compensation(predator: AgeStructured, earlier_mortality: float) -> Input:
    """Alpha, moved with an edit of M so that a spawner still leaves as many spawners in its life."""
    alpha, natural = predator.recruits_per_spawner, predator.natural_mortality.value
    if natural == earlier_mortality or not alpha.source.startswith(WORKED_OUT):
        return alpha
    ratio = spawners_per_recruit(predator, earlier_mortality) / spawners_per_recruit(predator, natural)
    most = predator.about("recruits_per_spawner").high  # type: ignore[union-attr]
    ends = {end: getattr(alpha, end) for end in ("low", "value", "high")}
    return alpha.model_copy(update={end: rounded(min(at * ratio, most)) for end, at in ends.items() if at})


def scaled(predator: AgeStructured, observations: Sequence[Observation], first_year: int) -> AgeStructured:
    """With its starting abundance and each gear's first F guessed from its rows of a record.

    These only centre wide priors, and start the fit near the answer.
    """
    catches = _yearly_catches(predator, observations)
    abundance = predator.starting_abundance
    if is_worked_out(abundance):
        abundance = Input.checked(_abundance(predator, observations, catches))
    fishing = {}
    for gear, fishery in predator.fishing.items():
        fishing[gear] = dict(fishery)
        if is_worked_out(fishery.rate):
            rate = min(catches.get(first_year, {}).get(gear, 0) / abundance.value, MOST_FIRST_RATE)
            how = f"its catch in {first_year} over the abundance" if rate else f"no catch in {first_year}"
            fishing[gear]["rate"] = worked_out(rate, how)
        curve = fishery.selectivity
        if isinstance(curve, Ogive) and (curve == predator.counted or is_worked_out(curve.midpoint)):
            fishing[gear]["selectivity"] = _selectivity(predator, observations)
    changes = {"starting_abundance": abundance, "fishing": fishing}
    return balanced(AgeStructured.checked(dict(predator) | changes))


def _selectivity(predator: AgeStructured, observations: Sequence[Observation]) -> Any:
    """The counted fish, or younger ones if the stock is given from a younger age, as in "biomass, 3+".

    Such a stock is the one that is fished, and older fish alone might not bear its catches.
    """
    counted, oldest = predator.counted, predator.oldest_age.value
    stocks = (row.ages for row in observations if row.kind == "abundance" and row.ages)
    youngest = min((first for first, last in stocks if first and last == oldest), default=oldest)
    if not isinstance(counted, Ogive) or youngest + 0.5 >= counted.midpoint.value:
        return counted
    return dict(counted) | {"midpoint": worked_out(youngest + 0.5, f"the record's stock is ages {youngest}+")}


def _abundance(
    predator: AgeStructured, observations: Sequence[Observation], catches: dict[int, dict[str, float]]
) -> dict[str, Any]:
    surveys = sorted((row for row in observations if row.kind == "abundance"), key=lambda row: row.year)
    surveyed = [_as_counted(predator, row) for row in surveys if row.value][:FIRST_SURVEYS]
    totals = [total for by_gear in catches.values() if (total := sum(by_gear.values()))]
    if surveyed:
        guess = worked_out(float(np.median(surveyed)), "about the record's first abundance", 10, 10)
    elif totals:
        fish = float(np.quantile(totals, 0.75)) / USUAL_SHARE_CAUGHT
        guess = worked_out(fish, f"the record's larger catches, as {USUAL_SHARE_CAUGHT:.0%} of it", 10, 20)
    else:
        guess = placeholder_abundance()
    return guess | {end: float(np.clip(guess[end], 1, ABUNDANCE.high)) for end in ("low", "value", "high")}


def _yearly_catches(
    predator: AgeStructured, observations: Sequence[Observation]
) -> dict[int, dict[str, float]]:
    """Fish by year and gear. A total is spread evenly over its years, and over gears with no catch."""
    catches: dict[int, dict[str, float]] = defaultdict(dict)
    by_gears: dict[tuple[int, tuple[str, ...]], float] = defaultdict(float)
    for row in observations:
        if row.kind == "catch":
            fish = row.value / _mean_tonnes(predator, row) if row.by_weight else row.value
            for year in range(row.year, row.to_year + 1):
                by_gears[year, row.gears] += fish / (row.to_year - row.year + 1)
    for (year, gears), fish in sorted(by_gears.items(), key=lambda entry: len(entry[0][1])):
        others = [gear for gear in gears if gear not in catches[year]]
        rest = max(fish - sum(catches[year].get(gear, 0) for gear in gears), 0)
        catches[year] |= {gear: rest / len(others) for gear in others}
    return dict(catches)


def _seen(predator: AgeStructured, row: Observation) -> Floats:
    """The fish at each age that a row is of, for each recruit, where F is about M."""
    natural = predator.natural_mortality.value
    alive = survivors(predator, natural * (1 + predator.counted_share))
    if row.ages is None:
        return alive * predator.counted_share
    return alive * ((predator.ages >= row.ages[0]) & (predator.ages <= row.ages[1]))


def _mean_tonnes(predator: AgeStructured, row: Observation) -> float:
    assert predator.weight
    kilograms = np.average(extended(predator.weight, predator.ages), weights=_seen(predator, row))
    return max(float(kilograms), 1e-6) / 1000


def _as_counted(predator: AgeStructured, row: Observation) -> float:
    fish = row.value / _mean_tonnes(predator, row) if row.by_weight else row.value
    natural = predator.natural_mortality.value
    counted = survivors(predator, natural * (1 + predator.counted_share)) @ predator.counted_share
    return fish * float(counted / _seen(predator, row).sum())
