"""Adds, renames and removes a lake's species and gears.

A key never changes, so links, plans and records outlive a new name. A fitted lake keeps its fit as it
was made, and its next fit starts with today's species and gears.
"""

import re
from dataclasses import replace
from typing import Any

from pondo.fitting.new_lake import idle_fishery, is_bare, is_unscaled, key_for, with_limits_of_scale
from pondo.fitting.observations import PREY, REMOVAL, Observation
from pondo.fitting.record import kept_record, record_text
from pondo.fitting.record.words import key_of
from pondo.fitting.scale import UNSCALED, balanced
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.fitted import unpacked
from pondo.model.gears import Gear
from pondo.model.lake import MOST_PREDATORS, Lake
from pondo.model.levers import drop_orphaned_limits
from pondo.model.species import MOST_GEARS, AgeStructured

SINCE_THE_FIT = "after the fit, whose estimates take no account of that. Fit the record again."


def with_predator(lake: Lake, predator: AgeStructured) -> Lake:
    """With one more predator, which a neutral gear can remove, and its column in the scorecard."""
    if len(lake.predators) >= MOST_PREDATORS:
        raise InputError(f"A lake holds at most {MOST_PREDATORS} predators.")
    refuse_same_name(predator.label, species_labels(lake))
    key = key_for(predator.label, [PREY, *lake.predators, *_before_fit(lake, "predators")], "predator")
    data = lake.model_dump()
    data["gears"].setdefault(REMOVAL, {"label": REMOVAL})
    data["predators"][key] = dict(predator) | {"fishing": {REMOVAL: idle_fishery(predator)}}
    data["objectives"] = [*data["objectives"], objective_for(key, predator.label)][:20]
    unscaled = [other.label for name, other in lake.predators.items() if is_unscaled(lake, name)]
    if unscaled and predator.starting_abundance.source != UNSCALED:
        doubt = (
            f"The share of predation that falls to {predator.label} is arbitrary, and so is their effect on "
            f"{lake.prey.label}, while the numbers of {unscaled[0]} are a placeholder."
        )
        data["limits"] = [doubt, *data["limits"]][:30]
    return _checked(data, f"The {predator.label} were added")


def without_predator(lake: Lake, name: str) -> Lake:
    """With nothing left that names it. So goes any gear that took only it, and has no inputs."""
    label = lake.predator(name).label
    if len(lake.predators) == 1:
        raise InputError("A lake needs a predator. Add another before you remove this one.")
    data = lake.model_dump()
    own_gears = _drop_predator(data, name)
    for gear in own_gears:
        is_used = any(gear in other.get("fishing", ()) for other in data["predators"].values())
        if not is_used and is_bare(lake, gear):
            del data["gears"][gear]
    return _checked(data, f"The {label} were removed")


def with_gear(lake: Lake, label: str) -> Lake:
    """With one more gear. It takes the lake's only predator, or else none until `with_fishery` says which."""
    label = " ".join(label.split())
    if not label:
        raise InputError("Give the gear a name.")
    if len(lake.gears) >= MOST_GEARS:
        raise InputError(f"A lake holds at most {MOST_GEARS} gears.")
    refuse_same_name(label, [gear.label for gear in lake.gears.values()])
    key, data = key_for(label, [*lake.gears, *_before_fit(lake, "gears")], "gear"), lake.model_dump()
    data["gears"][key] = {"label": label}
    lake = Lake.checked(data)
    (name, predator), *others = lake.predators.items()
    return with_fishery(lake, name, key) if not others and isinstance(predator, AgeStructured) else lake


def without_gear(lake: Lake, gear: str) -> Lake:
    label, data = _gear(lake, gear).label, lake.model_dump()
    for name, predator in lake.fished.items():
        if gear in predator.fishing:
            _drop_fishery(data, name, gear)
    del data["gears"][gear]
    return _checked(data, f"The gear {label} was removed" if gear in _before_fit(lake, "gears") else "")


def with_fishery(lake: Lake, name: str, gear: str) -> Lake:
    """The gear can take this predator, from F = 0, at the ages that are counted."""
    predator, label = lake.predator(name), _gear(lake, gear).label
    if not isinstance(predator, AgeStructured):
        raise InputError(
            f"This lake follows {predator.label} as one number, which has removals and no gears."
        )
    if gear in lake.gears_killing(name):
        raise InputError(f"The {label} already takes {predator.label} as bycatch. Remove that first.")
    data = lake.model_dump()
    fishery = dict(idle_fishery(predator)) | {"rate": {"value": 0, "source": "Not fished until you say so"}}
    data["predators"][name]["fishing"].setdefault(gear, fishery)
    return Lake.checked(data)


def without_fishery(lake: Lake, name: str, gear: str) -> Lake:
    if name not in lake.fished or gear not in lake.fished[name].fishing:
        raise InputError(f"{quoted(gear)} does not take {quoted(name)} in this lake.")
    data = lake.model_dump()
    _drop_fishery(data, name, gear)
    was_fitted = gear in _before_fit(lake, "predators").get(name, {}).get("fishing", ())
    change = f"The {lake.gears[gear].label} stopped taking {lake.predators[name].label}"
    return _checked(data, change if was_fitted else "")


def renamed(lake: Lake, place: str, label: str) -> Lake:
    """`place` is "lake", "prey", "predators.KEY" or "gears.KEY"."""
    label, data = " ".join(label.split()), lake.model_dump()
    part, _, key = place.partition(".")
    if place == "lake":
        return Lake.checked(data | {"name": label})
    if part == "gears":
        entry, labels = data["gears"].get(key), [gear.label for gear in lake.gears.values()]
    else:
        entry, labels = data["prey"] if place == PREY else data["predators"].get(key), species_labels(lake)
    if entry is None:
        raise InputError(f"This lake has no {quoted(place)} to rename.")
    refuse_same_name(label, [other for other in labels if other != entry["label"]])
    if part != "gears":
        data["objectives"] = [_reworded(objective, entry["label"], label) for objective in data["objectives"]]
    entry["label"] = label
    return with_limits_of_scale(Lake.checked(data))


def rebalanced(lake: Lake) -> Lake:
    """After an edit: what pondo worked out for a new predator follows the user's values."""
    predators = {
        name: balanced(predator) if isinstance(predator, AgeStructured) else predator
        for name, predator in lake.predators.items()
    }
    return with_limits_of_scale(Lake.checked(dict(lake) | {"predators": predators}))


def with_roster_of(lake: Lake, prior: Lake) -> Lake:
    """`prior`, the lake before its fit, with the species, gears and names that `lake` has now."""
    data, now = prior.model_dump(), lake.model_dump()
    for name in prior.predators.keys() - lake.predators.keys():
        _drop_predator(data, name)
    data["prey"]["label"] = lake.prey.label
    data["gears"] = {
        key: data["gears"].get(key, gear) | {"label": gear["label"]} for key, gear in now["gears"].items()
    }
    for name, predator in lake.predators.items():
        entry = data["predators"].setdefault(name, now["predators"][name] | {"fishing": {}})
        entry["label"] = predator.label
        if not isinstance(predator, AgeStructured):
            entry.pop("fishing", None)
            continue
        for gear in entry["fishing"].keys() - predator.fishing.keys():
            _drop_fishery(data, name, gear)
        for gear, fishery in now["predators"][name]["fishing"].items():
            # Today's F says nothing of the years before the record.
            entry["fishing"].setdefault(gear, fishery | {"rate": 0} if fishery["rate"]["value"] else fishery)
    if data["predators"].keys() != prior.predators.keys():
        data["report"] = None
    drop_orphaned_limits(data)
    return Lake.checked(data)


def objective_for(key: str, label: str) -> dict[str, str]:
    """The scorecard's column for a new predator."""
    return {"label": f"Number of {label}"[:80], "kind": "abundance", "predator": key, "better": "lower"}


def species_labels(lake: Lake) -> list[str]:
    return [*(predator.label for predator in lake.predators.values()), lake.prey.label]


def refuse_same_name(label: str, others: list[str]) -> None:
    """A record could not tell two such apart."""
    if key_of(label) in map(key_of, others):
        raise InputError(f"{quoted(label)} is named twice; give each its own name")


def _gear(lake: Lake, gear: str) -> Gear:
    if gear not in lake.gears:
        raise InputError(unknown("gear", gear, lake.gears))
    return lake.gears[gear]


def _before_fit(lake: Lake, part: str) -> dict[str, Any]:
    return unpacked(lake.fit.prior).get(part, {}) if lake.fit else {}


def _reworded(objective: dict[str, Any], old: str, new: str) -> dict[str, Any]:
    def in_its_case(found: re.Match[str]) -> str:
        return new[:1].upper() + new[1:] if found.start() == 0 else new

    label = re.sub(rf"\b{re.escape(old)}\b", in_its_case, objective["label"], flags=re.IGNORECASE)
    return objective | {"label": label[:80]}


def _drop_predator(data: dict[str, Any], name: str) -> list[str]:
    """Returns the gears that took it."""
    for gear in data["gears"].values():
        gear["bycatch"] = {
            key: taken for key, taken in (gear["bycatch"] or {}).items() if key != name
        } or None
    data["objectives"] = [objective for objective in data["objectives"] if objective["predator"] != name]
    return list(data["predators"].pop(name).get("fishing", ()))


def _drop_fishery(data: dict[str, Any], name: str, gear: str) -> None:
    predator = data["predators"][name]
    if predator["counted"].get("gear") == gear:  # "abundance" must keep its meaning
        shares = AgeStructured.checked(predator).counted_share.tolist()
        source = "The selectivity of a gear since removed"
        predator["counted"] = {"shape": "table", "shares": {"value": shares, "source": source}}
    del predator["fishing"][gear]


def _checked(data: dict[str, Any], change: str) -> Lake:
    """No report describes a lake with other fish or gears, and a fit is no longer quite its own."""
    if data["fit"] and change:
        data["limits"] = [f"{change} {SINCE_THE_FIT}", *data["limits"]][:30]
    drop_orphaned_limits(data)
    lake = with_limits_of_scale(Lake.checked(data | {"report": None}))
    return _with_record_trimmed(lake)


def _with_record_trimmed(lake: Lake) -> Lake:
    """The record that the next fit adds to can name only the species and gears that are left."""
    if lake.fit is None:
        return lake
    prior = Lake.checked(unpacked(lake.fit.prior))

    def is_left(row: Observation) -> bool:
        gears = lake.baseline.fishing.get(row.species, {})
        return row.species in (PREY, *lake.predators) and all(gear in gears for gear in row.gears)

    record = kept_record(prior, lake.fit)
    left = tuple(filter(is_left, record.observations))
    if not left:
        raise InputError(
            "Nothing of this lake's record would be left. On Monitoring record, go back to the lake "
            "before its fit, or start a new lake."
        )
    if left == record.observations:
        return lake
    fit = dict(lake.fit) | {"record": record_text(prior, replace(record, observations=left))}
    return Lake.checked(dict(lake) | {"fit": fit})
