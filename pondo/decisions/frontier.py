"""The least cost of each level of risk."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from pondo.decisions.case import Case
from pondo.decisions.cheapest import USUAL_TERMS, Terms, plan_at, search_of
from pondo.decisions.plans import RISK
from pondo.decisions.pricing import Pricing
from pondo.decisions.search import Notebook, Progress
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario

GOALS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0)
COLUMNS = ["goal", "reachable", "risk", "cost", "scenario"]
STEP = 0.1  # of risk: "the next ten points"


def position(case: Case, scenario: Scenario, terms: Terms = USUAL_TERMS) -> tuple[float, float]:
    """A plan's risk and cost, as the frontier counts them; both NaN if the lake cannot price it."""
    try:
        pricing = Pricing(case.lake, case.sampling.replace(years=case.within), terms.discount, terms.lasting)
        found = pricing.trial(scenario)
    except InputError:
        return math.nan, math.nan
    return found.risk, float(found.spent.sum())


def ten_points_safer(risk: float) -> float:
    return round(max(risk - STEP, 0), 9)


def frontier_goals(*risks: float) -> list[float]:
    """GOALS, with each of these risks and ten points less."""
    known = [risk for risk in risks if not math.isnan(risk)]
    return sorted({*GOALS, *known, *map(ten_points_safer, known)})


def frontier(
    case: Case,
    goals: Sequence[float] | None = None,
    terms: Terms = USUAL_TERMS,
    progress: Progress = lambda _: None,
    notebook: Notebook | None = None,
) -> pd.DataFrame:
    """The cheapest steady plan for each goal, in COLUMNS. The risk is the one that a goal judges.

    The goals share what they find: the one nearest 20% is searched in full, and the others start from there.
    """
    goals = goals or frontier_goals(position(case, case.scenario, terms)[0])
    wanted = [RISK.named("goals", goal) for goal in goals]
    first, *others = sorted(wanted, key=lambda goal: abs(goal - 0.2))
    search = search_of(
        case.lake, case.scenario, case.sampling.replace(years=case.within), first, terms, notebook
    )
    search.thorough(lambda done: progress(done / 2))
    for done, goal in enumerate(others):
        progress((1 + done / len(others)) / 2)
        replace(search, goal=goal).quick()
    rows = []
    for goal in sorted(wanted):
        own = replace(search, goal=goal)
        point = own.best_known()
        rows.append(
            [goal, own.meets_goal(point), own.trial(point).risk, own.cost(point), plan_at(own, point)]
        )
    return pd.DataFrame(rows, columns=COLUMNS)


def efficient(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """The rows that no other beats on both risk and cost, safest first."""
    rows = pd.concat(tables).sort_values(["risk", "cost"])
    return rows[rows.cost < rows.cost.cummin().shift(fill_value=np.inf)].reset_index(drop=True)


def least_cost(table: pd.DataFrame, risk: float) -> float:
    """Of the plans with no more than that risk; NaN if there is none."""
    return float(table.cost[table.risk <= risk + 1e-9].min())
