"""What a manager must read beside a plan on a real lake."""

import pytest

import pondo
from pondo.charts import cheapest as words
from pondo.charts import comparison
from pondo.charts.briefing import named_cases
from pondo.charts.cautions import to_carry
from pondo.charts.fate import RECOVERY
from pondo.charts.frontier import clicked_plan, frontier_chart
from pondo.charts.words import chance, dollars
from pondo.decisions.case import Case
from pondo.decisions.comparison import merits, scorecard
from pondo.decisions.frontier import efficient, frontier
from pondo.model.draws import Sampling
from tests.support.own_lake import workbook
from tests.support.pages import ask
from tests.support.pages import words as page_words

RUNS = 100
SAMPLING = Sampling(runs=RUNS, years=30, uncertainty=True)


@pytest.fixture(scope="module")
def kootenay():
    lake = pondo.load_lake("kootenay")
    return Case(lake, lake.baseline, SAMPLING, lake.report_years, 10)


def test_removing_predators_that_never_helped_a_forecast_is_called_unproven(kootenay):
    usual = kootenay.lake.baseline
    plans = {
        "Cull": usual.replace(fishing={"bull_trout": {"removal": 0.2}}),
        "Stock": usual.replace(stocked_fry=1e6),
    }
    said = comparison.cautions(named_cases(kootenay, plans))
    assert [line[:6] for line in said if "unproven" in line] == ["“Cull”"]


def test_one_plan_is_set_beside_carrying_on_and_its_cost_is_not_shaded(kootenay):
    lake = kootenay.lake
    cases = named_cases(kootenay, {"Stock": lake.baseline.replace(stocked_fry=1e6)})
    usual = pondo.simulate(lake, runs=RUNS, years=10)
    recovery, cost = chance(usual.recovery_probability(), RUNS), dollars(usual.cost().sum().mean())
    assert (
        comparison.baseline_sentence(cases) == f"At recent rates the chance is {recovery}, for {cost} in all."
    )
    assert list(comparison.settings_table(cases, only_differences=True).index) == [
        "Kokanee fry stocked a year"
    ]
    assert not merits(scorecard(cases), lake)["Cost"].any()
    assert comparison.baseline_sentence(named_cases(kootenay, {})) == ""


def test_a_collapsed_lakes_answer_and_frontier_both_speak_of_recovery(kootenay):
    answer = pondo.cheapest(kootenay.lake, runs=RUNS)
    assert "no recovery" not in " ".join(words.notes(kootenay.lake, answer))
    table = frontier(kootenay, [0.2, 0.6, 1.0])
    chart, rows = frontier_chart(kootenay, table, [], 0.2), efficient([table])
    dots = chart.series[1]
    assert (
        list(dots.x) == pytest.approx(list(1 - rows.risk)) and "highest chance of a recovery" in chart.title
    )
    assert [clicked_plan(table, chart, [], RECOVERY, x, -1) for x in dots.x] == list(rows.scenario)


def test_easing_off_fish_that_nobody_counted_carries_a_caution():
    lake = pondo.new_lake("Stillwater", predators=["walleye", "northern pike"], prey="kokanee")
    lake = pondo.fit(lake, workbook(), draws=20).lake.edit({"gears.removal.reward": {"value": 10}})
    answer = pondo.cheapest(lake, risk=0.95, runs=RUNS)
    assert answer.cost == 0
    assert any(
        "eases off walleye and northern pike, which were never" in line for line in to_carry(lake, answer)
    )
    assert "which were never counted" in page_words(
        ask("/plan", lake, form={"plan.tab": "goal", "runs": RUNS, "goal.risk": 95})
    )


def test_an_effect_of_stocking_that_the_record_did_not_narrow_is_still_assumed():
    lake = pondo.load_lake("pend-oreille-2016")
    answer = pondo.cheapest(lake, risk=0.5, runs=RUNS, hold=["gillnet", "trap_net", "angling"])
    assert any(line.endswith("add to the kokanee is only assumed.") for line in to_carry(lake, answer))
