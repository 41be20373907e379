import math

import pandas as pd
import pytest

import pondo
from pondo.charts.briefing import named_cases
from pondo.decisions.comparison import dominated, merits, scorecard
from pondo.files.links import default_case
from pondo.model.lake import Objective


def test_scores_agree_with_simulate(lake):
    plan = lake.baseline.scale_fishing(1.4).replace(removals={"bull_trout": 100})
    card, result = (
        pondo.compare(lake, {"hard": plan, "none": lake.baseline.scale_fishing(0)}),
        pondo.simulate(lake, plan),
    )
    removed = sum(result.catch(name).loc[:2015].sum() for name in lake.predators)
    assert list(card.loc["hard"]) == pytest.approx(
        [
            1 - result.collapse_probability(10),
            result.years_to_suppression("lake_trout").median(),
            (result.abundance("bull_trout").loc[2015] >= 2500).mean(),
            result.abundance("rainbow_trout").loc[2015].median(),
            removed.median(),
            result.cost().loc[:2015].sum().mean(),
        ]
    )
    assert card.iloc[1, 1] == math.inf and card.iloc[1, 4] == 0
    plans = {"hard": plan, "none": lake.baseline.scale_fishing(0)}
    shown = scorecard(named_cases(default_case(lake), plans))
    assert shown.loc["hard", "Chance of kokanee collapse"] == result.collapse_probability(10)
    shades = merits(shown, lake)
    assert shades.loc[:, shades.any()].idxmax().to_dict() == {
        "Chance of kokanee collapse": "hard",
        "Lake trout down to the 1999 level": "hard",
        "Cost": "none",
    }


def test_dominated_respects_which_way_is_better_and_spares_ties():
    objectives = [
        Objective(label="safe", kind="prey_persists"),
        Objective(label="cost", kind="removed", better="lower"),
    ]
    card = pd.DataFrame({"safe": [0.9, 0.9, 0.5, 0.9, 0.4], "cost": [10, 10, 5, 12, 6]})
    assert list(dominated(card, {aim.label: aim.better for aim in objectives})) == [
        False,
        False,
        False,
        True,
        True,
    ]
