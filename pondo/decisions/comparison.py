"""Scores plans against the lake's objectives, all on the same draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.decisions.outcome import run_case
from pondo.decisions.spending import spending
from pondo.model.errors import InputError
from pondo.model.lake import Lake, Objective
from pondo.model.memory import cached_within
from pondo.model.result import Result, prepared
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS, outlook_of

CHANCES = ("prey_persists", "at_most", "at_least")


def objectives_of(lake: Lake) -> tuple[Objective, ...]:
    """The lake's objectives; a lake that states none gets one for its prey and one for each predator."""
    aim = "Recovery" if lake.starts_collapsed else "No collapse"
    return lake.objectives or (
        Objective(label=f"{aim} of {lake.prey.label}"[:80], kind="prey_persists"),
        *(
            Objective(label=f"{name}: fish left", kind="abundance", predator=name, better="lower")
            for name in lake.predators
        ),
    )


def shown_objectives(lake: Lake) -> tuple[Objective, ...]:
    """As pages and briefings give them: with the chance of collapse, as in the headline, for persistence."""
    objectives = objectives_of(lake)
    label = f"Chance of {lake.prey.label} {'recovery' if lake.starts_collapsed else 'collapse'}"
    taken, shown = {objective.label for objective in objectives}, []
    for objective in objectives:
        if objective.kind == "prey_persists":
            while label in taken:
                label += "\xa0"
            taken.add(label)
            better = "higher" if lake.starts_collapsed else "lower"
            objective = objective.model_copy(update={"label": label, "better": better})
        shown.append(objective)
    return tuple(shown)


@cached_within(4)
def scores(case: Case) -> tuple[float, ...]:
    """One plan's row of `scorecard`."""
    result = run_case(case, case.span)
    own = [_score(objective, result, case) for objective in objectives_of(case.lake)]
    spent = spending(case)
    return *own, *(
        spent.cost if name is None else spent.bycatch[name] for name in tolls_of(case.lake).values()
    )


def tolls_of(lake: Lake) -> dict[str, str | None]:
    """The scorecard's last columns by heading: None for the cost, and then each species killed as bycatch."""
    tolls: dict[str, str | None] = {"Cost": None} if lake.has_costs else {}
    tolls |= {f"Bycatch of {lake.predators[name].label}": name for name in lake.bycatch_species}
    taken = [objective.label for objective in objectives_of(lake)]
    return {f"{label} (mean)" if label in taken else label: name for label, name in tolls.items()}


def _score(objective: Objective, result: Result, case: Case) -> float:
    lake, year = case.lake, case.report_year
    if objective.kind == "prey_persists":
        measure = result.recovery_probability if lake.starts_collapsed else result.collapse_probability
        return measure(case.within)
    names = [objective.predator] if objective.predator else list(lake.predators)
    if objective.kind == "years_to_suppression":
        found = outlook_of(lake, case.scenario, case.sampling, names[0])
        return float(found.years_to_suppression[1]) if found.suppression_chance > 0.5 else np.inf
    if objective.kind == "removed":
        return float(np.median(sum(result.catch(name).loc[:year].to_numpy().sum(axis=0) for name in names)))
    abundance = result.abundance(names[0]).loc[year]
    if objective.kind == "abundance":
        return float(abundance.median())
    return float(
        (abundance <= objective.level if objective.kind == "at_most" else abundance >= objective.level).mean()
    )


def scorecard(cases: Mapping[str, Case]) -> pd.DataFrame:
    """A row a plan, and a column for each of `shown_objectives` and `tolls_of`."""
    lake = next(iter(cases.values())).lake
    labels = [*(objective.label for objective in shown_objectives(lake)), *tolls_of(lake)]
    return pd.DataFrame([scores(case) for case in cases.values()], pd.Index(list(cases), name="plan"), labels)


def as_stated(card: pd.DataFrame, lake: Lake) -> pd.DataFrame:
    """A `scorecard` as programs read it: with the lake's own labels, and the chance of persisting."""
    objectives = objectives_of(lake)
    stated = card.set_axis([*(objective.label for objective in objectives), *tolls_of(lake)], axis=1)
    for objective in objectives:
        if objective.kind == "prey_persists" and not lake.starts_collapsed:
            stated[objective.label] = 1 - stated[objective.label]
    return stated


def compare(
    lake: Lake,
    plans: Mapping[str, Scenario],
    *,
    within: int = RISK_YEARS,
    runs: int = 1000,
    years: int = 200,
    seed: int = 1,
    uncertainty: bool | None = None,
) -> pd.DataFrame:
    """The scorecard: a row for each of the named `plans`, a column for each of the lake's objectives.

    Where the lake has them, the mean cost in dollars over the `within` years and the mean fish killed
    a year as bycatch come last. Years to suppression are inf where most runs never get there. The prey's
    column is the chance of no collapse `within` those years or, in a lake that starts collapsed, of recovery.
    Every plan meets the same `runs` of `years` years; `seed` and `uncertainty` are as in `simulate`.

        pondo.compare(lake, {"As now": lake.baseline, "Harder": lake.baseline.scale_fishing(1.3)})
    """
    if not isinstance(plans, Mapping) or not plans:
        raise InputError("plans: give at least one, as a mapping of names to scenarios")
    cases = {}
    for name, plan in plans.items():
        scenario, sampling = prepared(lake, plan, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
        cases[name] = Case(lake, scenario, sampling, lake.report_years, within)
    return as_stated(scorecard(cases), lake)


def shaded_columns(lake: Lake) -> list[str]:
    """Those in which less is plainly better. That is never true of the fish removed, or left."""
    plain = (
        objective.label
        for objective in shown_objectives(lake)
        if objective.better == "lower" and objective.kind not in ("removed", "abundance")
    )
    return [*plain, *tolls_of(lake)]


def merits(card: pd.DataFrame, lake: Lake) -> pd.DataFrame:
    """Shades from 0 to 1 for a `scorecard`, deepest for the least; 0 outside `shaded_columns`."""
    shades = pd.DataFrame(0.0, card.index, card.columns)
    chances = [objective.label for objective in shown_objectives(lake) if objective.kind in CHANCES]
    for label in shaded_columns(lake):
        values = card[label]
        if label in chances:
            shades[label] = 1 - values
        elif values.nunique() > 1:  # an amount is small only beside another
            shades[label] = ((values.min() + 1) / (values + 1)).fillna(0)
    return shades


def dominated(card: pd.DataFrame, better_if: Mapping[str, str]) -> pd.Series:
    """Whether another plan is at least as good on all these scores, and better on one."""
    values = np.column_stack(
        [card[label] * (1 if way == "higher" else -1) for label, way in better_if.items()]
    )
    no_worse, better = (values[:, None] >= values).all(axis=2), (values[:, None] > values).any(axis=2)
    return pd.Series((no_worse & better).any(axis=0), card.index)
