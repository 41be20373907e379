"""The least cost of each level of risk."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.decisions.cheapest import plan_at, search_of
from pondo.decisions.plans import RISK
from pondo.decisions.pricing import Pricing
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario

GOALS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0)
COLUMNS = ["goal", "reachable", "risk", "cost", "scenario"]
STEP = 0.1  # of risk: "the next ten points"


def position(case: Case, scenario: Scenario, discount: float = 0.0) -> tuple[float, float]:
    """A plan's risk and cost, as the frontier counts them; both NaN if the lake cannot price it."""
    try:
        found = Pricing(case.lake, case.sampling.replace(years=case.within), discount, ()).trial(scenario)
    except InputError:
        return math.nan, math.nan
    return found.risk, float(found.spent.sum())


def frontier_goals(case: Case) -> list[float]:
    """GOALS, with the case's own risk and ten points less."""
    risk = position(case, case.scenario)[0]
    return sorted({*GOALS, *([] if math.isnan(risk) else [risk, round(max(risk - STEP, 0), 9)])})


def frontier(case: Case, goals: Sequence[float] | None = None, **limits: Any) -> pd.DataFrame:
    """The cheapest steady plan for each goal, in COLUMNS. `limits` are those of `search_of`.

    Goals may be asked for one at a time and the tables joined. Together they take less time and
    share what they find: the one nearest 20% is searched in full, and the others start from there.
    """
    wanted = [RISK.named("goals", goal) for goal in goals or frontier_goals(case)]
    first, *others = sorted(wanted, key=lambda goal: abs(goal - 0.2))
    search = search_of(case.lake, case.scenario, case.sampling.replace(years=case.within), first, **limits)
    search.thorough(lambda _: None)
    for goal in others:
        replace(search, goal=goal).quick()
    rows = []
    for goal in sorted(wanted):
        point = replace(search, goal=goal).best_known()
        risk = search.trial(point).risk
        rows.append([goal, risk <= goal, risk, search.cost(point), plan_at(search, point)])
    return pd.DataFrame(rows, columns=COLUMNS)


def efficient(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows that no other beats on both risk and cost, safest first."""
    rows = pd.concat(tables).sort_values(["risk", "cost"])
    return rows[rows.cost < rows.cost.cummin().shift(fill_value=np.inf)].reset_index(drop=True)


def least_cost(table: pd.DataFrame, risk: float) -> float:
    """Of the plans with no more than that risk; NaN if there is none."""
    return float(table.cost[table.risk <= risk + 1e-9].min())
