"""Puts an estimate into a lake, in one of the ways that its estimator declares."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from pondo.model.declared import About
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.lake import Lake
from pondo.surveys.catalogue import estimator_named
from pondo.surveys.results import Estimate, Estimation, Use
from pondo.tables.messages import Message

MOST_SOURCE_LETTERS = 600


def _offers(lake: Lake, estimation: Estimation, group: str | None = None) -> list[Use | str]:
    if group and group not in estimation.groups:
        raise InputError(unknown("group", group, estimation.groups))
    uses, reading = estimator_named(estimation.estimator).uses, estimation.reading
    if uses and reading and reading.unknown_units:
        return [
            f"The lake cannot take this estimate, since column {quoted(reading.columns[name])} is in "
            f"{reading.units[name]}. Convert it to whole-lake fish, tonnes or years; if that is no unit, "
            "take it out of the header."
            for name in reading.unknown_units
        ]
    fit = estimation.groups[group] if group else estimation.fit
    if uses and fit.is_blank:
        return ["All groups together have no estimate; choose a group."]
    return list(uses(lake, fit)) if uses else []


def lake_uses(lake: Lake, estimation: Estimation, group: str | None = None) -> dict[str, Use]:
    """What an `estimation` could set in the lake, by the `target` that `use_estimate` takes.

    Each value has a `label`, and a `caution` on what must be true of the survey. `group` chooses one
    group's estimate. The result is empty where the lake has no such input, or the file's unit is unknown.

        census = estimate("chapman", marked=331, caught=747, recaptured=16)
        list(lake_uses(load_lake(), census))  # ["lake_trout.starting_abundance", ...]
    """
    return {offer.target: offer for offer in _offers(lake, estimation, group) if isinstance(offer, Use)}


def why_not_offered(lake: Lake, estimation: Estimation, group: str | None = None) -> list[str]:
    """Why `lake_uses` lacks inputs that this kind of estimate usually sets."""
    return [offer for offer in _offers(lake, estimation, group) if isinstance(offer, str)]


def use_estimate(lake: Lake, estimation: Estimation, target: str, *, group: str | None = None) -> Lake:
    """A copy of the lake with an `estimation`, the result of `estimate`, as one of its inputs.

    `target` is a key of `lake_uses`, and `group` chooses one group's estimate. The input is marked as
    derived, its source names the method, file and options, and the 95% interval becomes its plausible
    range. A doubtful estimate goes in with a UserWarning, and its source keeps the doubt.

        census = estimate("chapman", marked=331, caught=747, recaptured=16)
        lake = use_estimate(load_lake(), census, "rainbow_trout.starting_abundance")
    """
    changed = with_estimate(lake, estimation, target, group)
    for doubt in doubts_about(estimation, group):
        warnings.warn(f"A doubtful estimate went into the lake. {doubt}", stacklevel=2)
    return changed


def doubts_about(estimation: Estimation, group: str | None) -> Sequence[str]:
    """The doubts about one group's estimate, or with no group about that of all rows."""
    return estimation.groups[group].doubts if group else estimation.doubts


def with_estimate(lake: Lake, estimation: Estimation, target: str, group: str | None) -> Lake:
    """`use_estimate`, for callers that put the doubts to the user themselves."""
    uses = lake_uses(lake, estimation, group)
    if target not in uses:
        reasons = why_not_offered(lake, estimation, group)
        raise InputError(*reasons, unknown("target for this estimate", target, uses))
    source = {"origin": "derived", "source": _source(estimation, group)}
    abouts = lake.declarations
    changes: dict[str, Any] = {}
    for path, value in uses[target].changes.items():
        if isinstance(value, Estimate):
            changes[path] = source | _with_range(value, abouts.get(path))
        else:
            changes[path] = {
                key: entry if key == "shape" else source | {"value": entry} for key, entry in value.items()
            }
    try:
        return lake.edit(changes)
    except InputError as error:
        raise error.within("the lake cannot take this estimate") from None


def _with_range(estimate: Estimate, about: About | None) -> dict[str, float]:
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
        parts.append(f"{reading.rows.index.nunique():,} rows of {reading.source[-120:]}")
        parts += [f"{name.replace('_', ' ')} {choice}" for name, choice in reading.choices.items()]
    parts += [f"group {group}"] if group else []
    parts += [f"{name} {value}" for name, value in estimation.options.items() if value]
    text = "; ".join(parts)
    if doubts := doubts_about(estimation, group):
        causes = " ".join(doubt.cause if isinstance(doubt, Message) else doubt for doubt in doubts)
        text = f"{text[: MOST_SOURCE_LETTERS // 2]}; used despite a doubt: {causes}"
    return "".join(mark if mark.isprintable() else " " for mark in text)[:MOST_SOURCE_LETTERS]
