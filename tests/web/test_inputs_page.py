import pytest

import pondo
from pondo.charts.words import chance
from pondo.files.lakes import lake_text, parse_lake
from pondo.fitting.refit import before_its_fit
from tests.support import fits
from tests.support.pages import ask, figures, nodes, opened, words
from tests.support.server import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COSTS = {"inputs.of": "costs"}
NET, MORTALITY = "gears.gillnet", "predators.lake_trout.natural_mortality"


@pytest.fixture(scope="module")
def unpriced():
    return pondo.load_lake(ROOT / "tests/fixtures/version-1/lake.toml")


def after(lake, original=None, **request):
    reply = ask("/lake", lake, form=COSTS, original_text=lake_text(original or lake), **request)
    assert reply["errors"] == []
    return parse_lake("", reply["lake"]["text"].encode())


def typed(lake, values):
    return after(lake, changes={f"value:{path}": text for path, text in values.items()})


@pytest.mark.parametrize("name", ["pend-oreille-2006", "pend-oreille-2016"])
def test_every_input_has_one_box(name):
    lake = pondo.load_lake(name)
    tabs = [*(f"predators.{one}" for one in lake.predators), "prey", "costs"]
    boxes = [
        node["props"]["id"]["field"]
        for tab in tabs
        for node in nodes(ask("/lake", lake, form={"inputs.of": tab})["parts"])
        if node["type"] == "Input"
    ]
    assert len(boxes) == len(set(boxes))
    assert {f"value:{path}" for path in lake.inputs if not path.endswith(".catch")} <= set(boxes)


def test_a_lake_with_no_costs_can_be_given_them_and_lose_them(unpriced):
    values = {f"{NET}.effort": "10", f"{NET}.cost_per_effort": "$2,500", "prey.fry_cost": "0.02"}
    priced = after(typed(unpriced, values), changes={f"unit:{NET}": "nights"})
    assert "nights a year" in words(ask("/lake", priced, form=COSTS))
    cost = pondo.simulate(priced, runs=2, years=1).cost().iloc[0, 0]
    assert cost == pytest.approx(10 * 2500 + 0.02 * unpriced.prey.usual_fry.value)
    assert {priced.inputs[path].origin for path in values} == {"assumed"}
    assert not typed(priced, dict.fromkeys(reversed(values), "")).has_costs
    for path in reversed(values):
        priced = after(priced, unpriced, action="reset", argument=path)
    assert priced == unpriced


@pytest.mark.parametrize(
    ("key", "text", "said"),
    [
        (
            f"value:{NET}.cost_per_effort",
            "5",
            "Gillnet: a cost_per_effort or a bycatch needs the gear's effort",
        ),
        (f"value:{NET}.reward", "-1", "Gillnet reward for each fish: '-1' is not allowed"),
        (f"value:{MORTALITY}", "", "Lake trout natural mortality, M: is empty"),
        (f"unit:{NET}", "x" * 99, "Gillnet unit of effort: "),
    ],
)
def test_a_bad_entry_is_named_and_changes_nothing(unpriced, key, text, said):
    reply = ask("/lake", unpriced, changes={key: text})
    assert "lake" not in reply and reply["errors"][0].startswith(said)


def test_an_added_bycatch_changes_nothing_until_it_is_given_a_catch(lake):
    added = after(lake, action="add_bycatch", argument="gillnet.bull_trout")
    given = typed(added, {f"{NET}.bycatch.bull_trout.catch_per_effort": "20"})
    before, idle, killing = (pondo.simulate(one, runs=8, years=3) for one in (lake, added, given))
    assert idle.abundance("bull_trout").equals(before.abundance("bull_trout"))
    effort = lake.gears["gillnet"].effort.value
    assert killing.bycatch("bull_trout").iloc[0, 0] == pytest.approx(20 * effort, rel=0.01)
    reply = ask("/lake", given, action="remove_bycatch", argument="gillnet.bull_trout")
    assert reply["form"]["lake"] == "pend-oreille-2006"


def test_an_input_that_can_have_no_effect_says_so(lake):
    reply = ask("/lake", changes={"value:predators.lake_trout.fishing.gillnet.rate": "0"})
    assert "Gillnet effort at the baseline has no effect while" in words(reply)
    assert "has no effect" not in words(opened("/lake"))


def test_a_fitted_lake_gives_its_origin_its_doubts_and_what_an_edit_does():
    lake = fits.fitted("doubtful").lake
    said = words(opened("/lake", lake=lake))
    assert "fitted to the record from the end of 2005 to the end of 2013" in said
    assert "Do not use" in said and "not fitted again" not in said
    reply = ask("/lake", lake, original_text=lake_text(lake), changes={f"value:{MORTALITY}": "0.3"})
    assert "natural mortality, M was estimated from the record, and the lake is not fitted" in words(reply)


def test_what_is_added_to_a_fitted_lake_is_kept_for_its_next_fit():
    values = {"predators.rainbow_trout.weight": "0.1, 0.5, 2", f"{NET}.reward": "3"}
    lake = typed(pondo.load_lake("pend-oreille-2016"), values)
    prior, lost = before_its_fit(lake)
    assert (prior.predators["rainbow_trout"].weight.value, lost) == ((0.1, 0.5, 2), [])
    assert prior.gears["gillnet"].reward.value == 3
    in_nights = after(typed(lake, {f"{NET}.cost_per_effort": "600"}), changes={f"unit:{NET}": "nights"})
    assert before_its_fit(in_nights)[1] == [f"{NET}.cost_per_effort"]


def test_sensitivity_follows_the_horizon_and_tells_a_fit_from_its_best_estimates():
    lake = pondo.load_lake("pend-oreille-2016")
    reply = opened("/sensitivity", "?within=30&runs=100&v=1", lake)
    uncertain, exact = (
        pondo.simulate(lake, runs=100, years=30, uncertainty=is_on).collapse_probability(30)
        for is_on in (True, False)
    )
    with_all, with_best = chance(uncertain, 100), chance(exact, 100)
    assert with_all != with_best
    said = f"within 30 years is {with_all} with all that the fit leaves open, and {with_best} "
    assert said in words(reply)
    assert figures(reply)["tornado"]["data"][0]["base"] == pytest.approx(uncertain)
