"""The risk's horizon reaches every answer."""

import pytest

import pondo
from pondo.charts import headline, risk
from pondo.charts.words import chance
from pondo.files.links import case_fields, case_from


def test_every_answer_follows_the_horizon(lake):
    asked = {"within": 3, "runs": 200}
    result = pondo.simulate(lake, runs=200, years=10)
    expected = result.collapse_probability(3)
    assert expected < result.collapse_probability(10)
    assert pondo.compare(lake, {"a": lake.baseline}, **asked).iloc[0, 0] == pytest.approx(1 - expected)
    assert pondo.sensitivity(lake, **asked).risk[0] == expected
    assert pondo.risk_map(lake, x="fishing", y="prey_harvest", **asked).loc[0, 1] == expected
    answer = pondo.solve(lake, risk=0.2, **asked)
    found = [
        pondo.simulate(lake, answer.scenario, runs=n, years=3).collapse_probability() for n in (200, 10_000)
    ]
    assert answer.achieved == max(found)
    case = case_from(lake, {"within": "3", "runs": "200"})
    assert case_fields(case) == asked
    assert f"within 3 years is {chance(expected, 200)}. Within 200 years" in headline.finding(case)
    assert risk.risk_charts(case)[0].series[-1].y == [expected]


@pytest.mark.parametrize(
    ("within", "fault"), [("0", "within: '0'"), ("2.5", "whole"), ("201", "at least 201")]
)
def test_a_bad_horizon_is_refused(lake, within, fault):
    with pytest.raises(pondo.InputError, match=fault):
        case_from(lake, {"within": within})
