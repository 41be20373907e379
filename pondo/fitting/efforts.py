"""Each gear's effort over the record's years: from the record where it has some, and else from F."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pondo.fitting.predator import PredatorFit
from pondo.model.ages import Floats
from pondo.model.lake import Lake
from pondo.model.settings import effort_per_rate


class GearEffort(NamedTuple):
    unit: str
    by_year: Floats  # in `unit`; NaN where it cannot be told
    in_lakes_unit: Floats  # which the lake's prices and bycatch are for
    is_recorded: bool


def efforts_in(lake: Lake, years: np.ndarray, fits: Sequence[PredatorFit]) -> dict[str, GearEffort]:
    """For each gear that has an effort, in the lake or in the record."""
    efforts = {}
    for gear, declared in lake.gears.items():
        from_rates, recorded, unit = [], None, ""
        for fit in (predator for predator in fits if gear in predator.unknowns.gears):
            state = fit.course(fit.mode.x).state
            rates = fit.fishing(state)[0][fit.unknowns.gears.index(gear)]
            per_rate = effort_per_rate(lake, fit.name, gear) * fit.as_lakes_rate(gear, state)
            from_rates.append(np.where(rates > 0, rates * per_rate, 0))
            rows = [row for row in fit.unknowns.rows if row.kind == "effort" and row.gears == (gear,)]
            ratios = [row.value / rates[row.year - years[0]] for row in rows if rates[row.year - years[0]]]
            if recorded is None and any(ratios):
                recorded, unit = rates * np.exp(np.log(ratios).mean()), rows[0].unit
                recorded[[row.year - years[0] for row in rows]] = [row.value for row in rows]
        is_working = any(rates.get(gear) for rates in lake.baseline.fishing.values())
        usual = np.full(years.size, declared.effort.value if declared.effort else np.nan)
        if declared.effort and not is_working:
            usual[:] = 0
        own = np.max(from_rates, axis=0) if from_rates else usual
        if recorded is not None:
            unit = unit or declared.effort_unit or "units of effort"
            same = unit.casefold().rstrip("s") == (declared.effort_unit or "").casefold().rstrip("s")
            efforts[gear] = GearEffort(unit, recorded, recorded if same else own, True)
        elif declared.effort:
            efforts[gear] = GearEffort(declared.effort_unit or "", own, own, False)
    return efforts
