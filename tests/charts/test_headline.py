"""Cost, bycatch, effort and plans' names, as a manager reads them."""

from dataclasses import replace

import pytest

import pondo
from pondo.charts import headline
from pondo.charts.naming import plan_name
from pondo.charts.theme import PALETTE, PLAN_COLOURS
from pondo.charts.words import dollars, fish
from pondo.decisions.spending import effort_at, rate_at
from pondo.files.links import default_case

pytestmark = pytest.mark.filterwarnings("ignore:this lake's fit")


def test_a_fitted_lake_shows_cost_bycatch_and_its_origin(tmp_path):
    lake = pondo.load_lake("pend-oreille-2016")
    case, result = default_case(lake), pondo.simulate(lake, years=10)
    cost, killed = result.cost().mean(axis=None), result.bycatch("bull_trout").mean(axis=None)
    tile = headline.tiles(case)[-1]
    assert tile.value == dollars(cost) and f"Kills {fish(killed)} bull trout" in tile.detail
    assert list(pondo.compare(lake, {"a": lake.baseline}).iloc[0, -2:]) == pytest.approx([10 * cost, killed])
    assert headline.finding(case).startswith("At recent rates") and "the fit" in headline.left_open(case)
    pondo.write_report(tmp_path / "b.html", lake, runs=50, within=15)
    page = (tmp_path / "b.html").read_text()
    for expected in (lake.fit.record_name, "Bycatch of bull trout", "within 15 years", "Least cost"):
        assert expected in page


def test_a_lake_that_counts_no_bycatch_says_so(lake):
    assert headline.tiles(default_case(lake))[-1].detail.endswith("Bycatch is not counted")


def test_a_lake_without_costs_shows_none():
    lake = pondo.load_lake("tests/fixtures/version-1/lake.toml")
    assert len(headline.tiles(default_case(lake))) == len(lake.predators) + 2
    assert headline.spending_sentence(default_case(lake)) == ""
    assert list(pondo.compare(lake, {"a": lake.baseline})) == [one.label for one in lake.objectives]


def test_a_plan_that_cannot_be_priced_keeps_its_other_numbers(lake):
    with pytest.warns(UserWarning, match="has no effect"):
        idle = lake.edit({"predators.lake_trout.fishing.gillnet.rate": 0})
    case = replace(default_case(idle), scenario=lake.baseline)
    tiles = headline.tiles(case)
    assert (tiles[0].value, tiles[-1].value) == ("67%", "not priced")


def test_what_the_inputs_leave_open_is_the_tornados_first_row(lake):
    first = pondo.sensitivity(lake).iloc[0]
    low, high = sorted([first.risk_at_low, first.risk_at_high])
    assert headline.left_open(default_case(lake)).endswith(f"{low:.0%} to {high:.0%}.")


def test_effort_goes_with_f_and_back(lake):
    usual = lake.baseline.fishing["lake_trout"]["trap_net"]
    assert effort_at(lake, "lake_trout", "trap_net", 2 * usual) == pytest.approx(26)
    assert rate_at(lake, "lake_trout", "trap_net", "26") == pytest.approx(2 * usual)
    assert effort_at(lake, "lake_trout", "angling", 1) is None
    for gear, typed, fault in (("angling", 1, "no effort"), ("trap_net", "-1", "weeks a year")):
        with pytest.raises(pondo.InputError, match=fault):
            rate_at(lake, "lake_trout", gear, typed)


def test_a_plan_is_named_for_what_it_changes(lake):
    usual = lake.baseline
    nets = usual.scale_fishing(2, only=[("lake_trout", "gillnet")]).replace(stocked_fry=0)
    assert plan_name(lake, nets) == "Gillnet 3 weeks, no stocking"
    assert plan_name(lake, usual.scale_fishing(1.3)) == "Fishing ×1.3"
    assert (
        plan_name(lake, usual.replace(fishing={"rainbow_trout": {"angling": 0}}))
        == "No rainbow trout angling"
    )
    assert plan_name(lake, usual, taken=["2006 rates"]) == "2006 rates (2)"


def test_plans_have_colours_of_their_own(lake):
    taken = {one.colour for one in (*lake.gears.values(), *lake.predators.values(), lake.prey)}
    assert not set(PLAN_COLOURS) & {*PALETTE, *taken}
