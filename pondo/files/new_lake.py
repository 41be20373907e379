"""A new lake, from the names of its fish."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from pondo.files.predators import as_label, predator_of
from pondo.fitting.new_lake import idle_fishery, key_for, with_limits_of_scale
from pondo.fitting.observations import PREY, REMOVAL
from pondo.fitting.roster import objective_for, refuse_same_name
from pondo.model.errors import InputError, quoted
from pondo.model.lake import MOST_PREDATORS, Lake
from pondo.model.prey import default_prey

REPORTED_AFTER = (5, 10)  # years
LIFE_HISTORIES = (
    "The predators' growth, maturity and rations are usual figures for their kind, not measured in this lake."
)


def new_lake(name: str, *, predators: Sequence[str | Mapping[str, Any]], prey: str) -> Lake:
    """A lake with wide priors, ready for `pondo.fit`. It takes its years, gears and scale from the record.

    Args:
        name: Shown on every page.
        predators: Each is a name from the library: lake trout, rainbow trout, bull trout, brown trout,
            walleye, northern pike, smallmouth bass, burbot or northern pikeminnow. Any other fish is a
            mapping of its `name`, `greatest_length` (cm), `age_at_maturity` and `oldest_age` (years).
            With a name from the library, any of those three replace the library's figures.
        prey: Any name.

    Until it is fitted, the lake starts last year, nothing is fished, and its numbers are placeholders.

    Example:
        >>> cod = {"name": "cod", "greatest_length": 130, "age_at_maturity": 7, "oldest_age": 20}
        >>> lake = new_lake("Barents Sea", predators=[cod], prey="capelin")
        >>> list(lake.predators)
        ['cod']
    """
    listed = [predators] if isinstance(predators, str | Mapping) else predators
    if not isinstance(listed, Sequence) or not 1 <= len(listed) <= MOST_PREDATORS:
        raise InputError(f"predators: give a list of 1 to {MOST_PREDATORS}, such as ['walleye']")
    for argument, text in (("name", name), ("prey", prey)):
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"{argument}: {quoted(text)} is not allowed; give a name")
    prey = as_label(prey)
    fish: dict[str, dict[str, Any]] = {}
    labels = [prey]
    for given in listed:
        try:
            predator = predator_of(given)
            refuse_same_name(predator.label, labels)
        except InputError as error:
            raise error.within("predators") from None
        labels.append(predator.label)
        key = key_for(predator.label, [*fish, PREY], "predator")
        fish[key] = dict(predator) | {"fishing": {REMOVAL: idle_fishery(predator)}}
    start_year = date.today().year - 1
    lake = {
        "name": name.strip(),
        "follows_record": True,
        "start_year": start_year,
        "report_years": [start_year + years for years in REPORTED_AFTER],
        "limits": [LIFE_HISTORIES],
        "gears": {REMOVAL: {"label": REMOVAL}},
        "prey": default_prey(prey),
        "predators": fish,
        "objectives": [
            {"label": "No collapse within 10 years", "kind": "prey_persists"},
            *(objective_for(key, predator["label"]) for key, predator in fish.items()),
        ],
    }
    return with_limits_of_scale(Lake.checked(lake))
