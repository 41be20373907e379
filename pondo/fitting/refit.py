"""Finds the way back from a fitted lake to the one that was fitted, so that it can be fitted again."""

import numpy as np

from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.fitted_lake import FROM_THE_FIT
from pondo.fitting.roster import with_roster_of
from pondo.model.declared import Input
from pondo.model.errors import InputError
from pondo.model.fitted import unpacked
from pondo.model.lake import PRICES, Lake
from pondo.model.prey import GompertzPrey

# These describe the lake at its start year, so an edit of one cannot be carried back to an earlier start.
OF_THE_START = (".starting_", ".age_structure.", ".rate", ".effort")
# Optional inputs that move fish. A fit never drops one, so if one has gone, the user took it away.
REMOVABLE = (
    *(".starvation", ".predation", ".usual_biomass", ".usual_demand"),
    *(".fry_effect", ".fry_survival", ".fry_weight", ".harvest_effect", ".harvest_weight"),
)


def before_its_fit(lake: Lake) -> tuple[Lake, list[str]]:
    """The lake that was fitted, with the edits made since; and the edits that it cannot take."""
    assert lake.fit
    prior = with_roster_of(lake, Lake.checked(unpacked(lake.fit.prior)))
    known, carried = prior.inputs, {}
    # The fit itself drops catches, and reshapes curves.
    lost = [
        path for path in known if path not in lake.inputs and (path.endswith(PRICES) or ".bycatch." in path)
    ]
    lifted = {path: None for path in known if path.startswith("levers.") and path not in lake.inputs}
    prior, lost = prior.edit(lifted), [path for path in lost if path not in lifted]
    following = (
        name for name, predator in prior.predators.items() if getattr(predator, "recruitment_follows", None)
    )
    # Their estimates are kept in the prior's terms, which are not the fitted lake's.
    followed = {
        f"predators.{name}.{field}"
        for name in following
        for field in ("recruits_per_spawner", "density_dependence")
    }
    retyped = _retyped(lake) - followed
    for path, given in lake.inputs.items():
        as_fitted = given.source.startswith(FROM_THE_FIT) and not given.source.endswith("range edited")
        as_fitted &= path not in retyped
        if given != known.get(path) and not as_fitted:
            if any(part in path for part in OF_THE_START) or _is_in_a_new_unit(lake, prior, path):
                lost.append(path)
            else:
                carried[path] = given
    prior = prior.edit({path: given for path, given in carried.items() if path in known})
    for path in (added for added in carried if added not in known):  # optional inputs, added since
        try:
            prior = prior.edit({path: carried[path]})
        except InputError:  # it needs something else that the earlier lake lacks
            lost.append(path)
    for path in (gone for gone in known if gone not in lake.inputs and gone.endswith(REMOVABLE)):
        try:
            prior = prior.edit({path: None})
        except InputError:
            lost.append(path)
    if isinstance(lake.prey, GompertzPrey) and isinstance(prior.prey, GompertzPrey):
        prior = prior.edit({"prey.usual_years": lake.prey.usual_years})
    if lake.objectives != prior.objectives:
        try:
            prior = prior.edit({"objectives": lake.objectives})
        except InputError:
            lost.append("objectives")
    return prior, lost


def _retyped(lake: Lake) -> set[str]:
    """Estimates that were changed in the file, where their source still credits the fit."""
    assert lake.fit
    inputs, changed = lake.inputs, set()
    for estimate in diagnostics_of(lake.fit).inputs.to_dict("records"):
        given = inputs.get(path := estimate["input"])
        if isinstance(given, Input) and not any(part in path for part in OF_THE_START):
            now = np.array([given.low, given.value, given.high], float)
            if not np.allclose(
                now, [estimate["after_low"], estimate["after"], estimate["after_high"]], rtol=2e-4, atol=0
            ):
                changed.add(path)
    return changed


def _is_in_a_new_unit(lake: Lake, prior: Lake, path: str) -> bool:
    """Whether this is for each unit of a gear's effort, and that unit is no longer the earlier lake's."""
    gear = path.removeprefix("levers.").partition(".")[2].partition(".")[0]
    return path.endswith(("_per_effort", ".most_effort")) and (
        gear not in prior.gears or prior.gears[gear].effort_unit != lake.gears[gear].effort_unit
    )
