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
    return lake.objectives or (
        Objective(label=f"No collapse of {lake.prey.label}"[:80], kind="prey_persists"),
        *(
            Objective(label=f"{name}: fish left", kind="abundance", predator=name, better="lower")
            for name in lake.predators
        ),
    )


@cached_within(4)
def scores(case: Case) -> tuple[float, ...]:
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
        return 1 - result.collapse_probability(case.within)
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
    lake = next(iter(cases.values())).lake
    labels = [*(objective.label for objective in objectives_of(lake)), *tolls_of(lake)]
    return pd.DataFrame([scores(case) for case in cases.values()], pd.Index(list(cases), name="plan"), labels)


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
    """The scorecard: a row for each named plan, a column for each of the lake's objectives.

    Where the lake has them, the mean cost in dollars over the `within` years and the mean fish killed
    a year as bycatch come last. Years to suppression are inf where most runs never get there.
    """
    if not isinstance(plans, Mapping) or not plans:
        raise InputError("plans: give at least one, as a mapping of names to scenarios")
    cases = {}
    for name, plan in plans.items():
        scenario, sampling = prepared(lake, plan, runs=runs, years=years, seed=seed, uncertainty=uncertainty)
        cases[name] = Case(lake, scenario, sampling, lake.report_years, within)
    return scorecard(cases)


def merits(card: pd.DataFrame, lake: Lake) -> pd.DataFrame:
    """Shades from 0 to 1, higher being better: a chance as it is, a count against the best plan's."""
    columns = {}
    for objective in objectives_of(lake):
        values, higher = card[objective.label], objective.better == "higher"
        if objective.kind in CHANCES:
            columns[objective.label] = values if higher else 1 - values
        else:
            ratio = (values + 1) / (values.max() + 1) if higher else (values.min() + 1) / (values + 1)
            columns[objective.label] = ratio.fillna(float(higher))
    for label in tolls_of(lake):
        columns[label] = ((card[label].min() + 1) / (card[label] + 1)).fillna(0)
    return pd.DataFrame(columns)


def dominated(card: pd.DataFrame, better_if: Mapping[str, str]) -> pd.Series:
    """Whether another plan is at least as good on all these scores, and better on one."""
    values = np.column_stack(
        [card[label] * (1 if way == "higher" else -1) for label, way in better_if.items()]
    )
    no_worse, better = (values[:, None] >= values).all(axis=2), (values[:, None] > values).any(axis=2)
    return pd.Series((no_worse & better).any(axis=0), card.index)
