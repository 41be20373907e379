"""Where in a lake each survey estimate can go."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pondo.model.ages import CatchCurve
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured, LogisticGrowth
from pondo.surveys.catalogue import estimator_named
from pondo.surveys.results import Estimate, Estimation, Fit


@dataclass(frozen=True)
class Use:
    """One way to put an estimate into a lake."""

    label: str
    caution: str  # what must be true of the survey for this to be right
    changes: Mapping[str, Any]  # by dotted path: an Estimate, or a curve with its numbers bare


Uses = Iterator[tuple[str, Use]]


def _aged(lake: Lake) -> Iterator[tuple[str, AgeStructured]]:
    return ((name, one) for name, one in lake.predators.items() if isinstance(one, AgeStructured))


def _single(path: str, label: str, caution: str, value: Any) -> tuple[str, Use]:
    return path, Use(label, caution, {f"predators.{path}": value})


def _abundance(lake: Lake, fit: Fit) -> Uses:
    for name, one in lake.predators.items():
        counted = "adults only"
        if isinstance(one, AgeStructured):
            half = one.counted_share >= one.counted_share.max() / 2
            counted = f"fish from about age {one.ages[half][0]:g}"
        caution = (
            f"The lake counts {counted}, at the end of {lake.start_year}. "
            "The survey should count the same fish."
        )
        yield _single(
            f"{name}.starting_abundance", f"{one.label}: starting abundance", caution, fit["abundance"]
        )


def _total_mortality(lake: Lake, fit: Fit) -> Uses:
    for name, one in _aged(lake):
        if isinstance(one.age_structure, CatchCurve):
            caution = (
                f"Sets how fast the starting numbers fall after age {one.age_structure.pivot_age.value:g}. "
                "Natural and fishing mortality stay as they are."
            )
            label = f"{one.label}: starting age structure"
            yield _single(f"{name}.age_structure.mortality_after", label, caution, fit["z"])


def _natural_mortality(lake: Lake, fit: Fit) -> Uses:
    for name, one in _aged(lake):
        yield _single(
            f"{name}.natural_mortality",
            f"{one.label}: natural mortality",
            "M applies at every age.",
            fit["m"],
        )


def _split_mortality(lake: Lake, fit: Fit) -> Uses:
    yield from _natural_mortality(lake, fit)
    for name, one in lake.fished.items():
        for gear in one.fishing:
            label = f"{one.label}: baseline F, {lake.gears[gear].label.lower()}"
            caution = "Exploitation must be that of fully selected fish, by this gear alone."
            yield _single(f"{name}.fishing.{gear}.rate", label, caution, fit["f"])


def _ages(lake: Lake, fit: Fit) -> Uses:
    found = fit.tables["by_age"].set_index("age")["proportion"]
    for name, one in _aged(lake):
        # Gears miss young fish, so below the commonest age the lake keeps its own numbers.
        older = one.ages >= found.idxmax()
        numbers, shares = one.starting_numbers, found.reindex(one.ages[older], fill_value=0).to_numpy()
        if older.any():
            numbers[older] = shares / shares.sum() * numbers[older].sum()
            caution = (
                f"Sets ages {found.idxmax():g} to {one.ages[-1]:g}, which the gear must catch equally well. "
                "Younger ages keep their share, and starting abundance stays."
            )
            structure = {"shape": "counts", "numbers": numbers.round(3).tolist()}
            yield _single(f"{name}.age_structure", f"{one.label}: starting age structure", caution, structure)


def _maturity(lake: Lake, fit: Fit) -> Uses:
    curve = {"shape": "ogive", "midpoint": fit["age_50"].value, "slope": fit["slope"].value}
    for name, one in _aged(lake):
        yield _single(f"{name}.maturity", f"{one.label}: maturity", "One curve will serve both sexes.", curve)


def _selectivity(lake: Lake, fit: Fit) -> Uses:
    found = fit.tables["by_age"]
    for name, one in lake.fished.items():
        shares = np.interp(one.ages, found["age"], found["selectivity"], left=0)
        for gear in one.fishing:
            label = f"{one.label}: selectivity, {lake.gears[gear].label.lower()}"
            caution = (
                "Ages below the table's are not caught, and ages above it take its last value. "
                "F stays as it is."
            )
            if getattr(one.counted, "gear", None) == gear:
                caution += " This gear also defines which fish count toward abundance."
            curve = {"shape": "table", "shares": shares.round(5).tolist()}
            yield _single(f"{name}.fishing.{gear}.selectivity", label, caution, curve)


def _recruitment(lake: Lake, fit: Fit) -> Uses:
    inputs = {"recruits_per_spawner": "alpha", "density_dependence": "beta", "recruitment_noise": "sigma"}
    for name, one in _aged(lake):
        changes = {f"predators.{name}.{field}": fit[key] for field, key in inputs.items()}
        caution = (
            "The stock must be mature fish and the recruits age-0 fish, both as numbers in the whole lake."
        )
        yield f"{name}.recruitment", Use(f"{one.label}: recruitment", caution, changes)


def _production(lake: Lake, fit: Fit) -> Uses:
    if any(estimate.key == "peak_biomass" for estimate in fit.estimates):
        changes = {
            "prey.production_rate": fit["alpha"],
            "prey.peak_biomass": fit["peak_biomass"],
            "prey.production_noise": fit["sigma"],
            "prey.observed_biomass": Estimate("", "", fit.plot.observed.x.max()),
        }
        caution = "Production must be paired with the biomass of the year before, both in tonnes."
        yield "prey.production", Use(f"{lake.prey.label}: production curve", caution, changes)


def _trend(lake: Lake, fit: Fit) -> Uses:
    for name, one in lake.predators.items():
        if isinstance(one, LogisticGrowth):
            caution = "The lake's r is growth far below carrying capacity, with no removals."
            yield _single(f"{name}.growth_rate", f"{one.label}: growth rate", caution, fit["r"])


def _fry_survival(lake: Lake, fit: Fit) -> Uses:
    for estimate in fit.estimates:
        if estimate.key == "fry_survival":
            label, path = f"{lake.prey.label}: survival of stocked fry", "prey.fry_survival"
            yield path, Use(label, "The trawl must be in autumn.", {path: estimate})


USES: dict[str, Callable[[Lake, Fit], Uses]] = {
    **dict.fromkeys(("chapman", "schnabel", "schumacher-eschmeyer"), _abundance),
    **dict.fromkeys(("catch-curve", "chapman-robson"), _total_mortality),
    "fishing-mortality": _split_mortality,
    "natural-mortality": _natural_mortality,
    "age-length-key": _ages,
    "maturity": _maturity,
    "selectivity": _selectivity,
    "ricker": _recruitment,
    "production": _production,
    "trend": _trend,
    "recruitment": _fry_survival,
}


def lake_uses(lake: Lake, estimation: Estimation, group: str | None = None) -> dict[str, Use]:
    """What this estimate, or one group's, could set in the lake."""
    if group and group not in estimation.groups:
        raise InputError(unknown("group", group, estimation.groups))
    fit = estimation.groups[group] if group else estimation.fit
    usable = estimation.estimator in USES and not _unit_faults(estimation)
    return dict(USES[estimation.estimator](lake, fit)) if usable else {}


def why_not_offered(lake: Lake, estimation: Estimation) -> list[str]:
    """Why `lake_uses` lacks inputs that this kind of estimate usually sets."""
    uses = USES.get(estimation.estimator)
    if uses and (faults := _unit_faults(estimation)):
        return faults
    return [
        f"Z is not offered for {one.label}, whose starting ages are given as counts: it sets only the slope "
        "of a starting catch curve. To use it, split it into F and M."
        for _, one in _aged(lake)
        if uses is _total_mortality and not isinstance(one.age_structure, CatchCurve)
    ]


def _unit_faults(estimation: Estimation) -> list[str]:
    reading = estimation.reading
    return (
        [
            f"The lake cannot take this estimate, since column {quoted(reading.columns[name])} is in "
            f"{reading.units[name]}. Convert it to whole-lake fish, tonnes or years; if that is no unit, "
            "take it out of the header."
            for name in reading.unknown_units
        ]
        if reading
        else []
    )


def use_estimate(lake: Lake, estimation: Estimation, target: str, *, group: str | None = None) -> Lake:
    """A copy of the lake with the estimate, its source, and its interval as the plausible range.

    `target` is a key of `lake_uses`, such as "<predator>.starting_abundance".
    """
    if faults := _unit_faults(estimation):
        raise InputError(*faults)
    uses = lake_uses(lake, estimation, group)
    if target not in uses:
        reasons = why_not_offered(lake, estimation)
        raise InputError(unknown("target for this estimate", target, uses), *reasons)
    source = {"origin": "derived", "source": _source(estimation, group)}
    abouts = lake.declarations
    changes: dict[str, Any] = {}
    for path, value in uses[target].changes.items():
        if isinstance(value, Estimate):
            changes[path] = source | _within(value, abouts.get(path))
        else:
            changes[path] = {
                key: one if key == "shape" else source | {"value": one} for key, one in value.items()
            }
    try:
        return lake.edit(changes)
    except InputError as error:
        raise error.within("the lake cannot take this estimate") from None


def _within(estimate: Estimate, about: About | None) -> dict[str, float]:
    numbers = {"value": estimate.value}
    if about and about.may_vary and estimate.low is not None and estimate.high is not None:
        # An interval stops at the bounds of the model, and an open one gives no range.
        numbers |= {"low": max(estimate.low, about.low), "high": min(estimate.high, about.high)}
        if not numbers["low"] <= estimate.value <= numbers["high"] or np.isinf(estimate.high):
            numbers = {"value": estimate.value}
    return {end: float(f"{number:.6g}") for end, number in numbers.items()}


def _source(estimation: Estimation, group: str | None) -> str:
    parts = [estimator_named(estimation.estimator).title]
    if estimation.made_up:
        parts.append("made-up example numbers, not a real survey")
    if reading := estimation.reading:
        parts.append(f"{len(reading.rows):,} rows of {reading.source[-120:]}")
    parts += [f"group {group}"] if group else []
    parts += [f"{name} {value}" for name, value in estimation.options.items() if value]
    return "".join(mark if mark.isprintable() else " " for mark in "; ".join(parts))[:600]
