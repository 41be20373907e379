import numpy as np
import pytest
from pytest import approx

from pondo.model.errors import InputError
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import estimate, example_file
from pondo.surveys.lake_uses import lake_uses, use_estimate


def example(name, **options):
    table = example_file(name) if ESTIMATORS[name].variables else None
    return estimate(name, table, **ESTIMATORS[name].example_options, **options)


@pytest.mark.parametrize("name", [name for name, one in ESTIMATORS.items() if one.uses])
def test_every_use_changes_the_lake_and_records_its_source(name, lake):
    found = example(name)
    uses = lake_uses(lake, found)
    assert uses
    for target in uses:
        after = use_estimate(lake, found, target).inputs
        changed = [one for path, one in after.items() if one != lake.inputs.get(path)]
        assert changed
        assert all(one.origin == "derived" and ESTIMATORS[name].title in one.source for one in changed)
        assert all(("(simulated)" in one.source) == bool(found.reading) for one in changed)


def test_abundance_becomes_the_counted_fish_with_its_interval(lake):
    found = estimate("chapman", marked=331, caught=747, recaptured=16)
    trout = use_estimate(lake, found, "lake_trout.starting_abundance").predators["lake_trout"]
    assert trout.starting_numbers @ trout.counted_share == approx(14_607)
    assert (trout.starting_abundance.low, trout.starting_abundance.high) == approx((9202, 24_477), abs=1)
    assert "marked 331" in trout.starting_abundance.source


def test_curves_land_on_the_right_ages(lake):
    trout = use_estimate(lake, example("selectivity"), "lake_trout.fishing.angling.selectivity")
    shares = trout.predators["lake_trout"].selectivity("angling")
    assert (shares[2], shares.argmax(), shares[20]) == (0, 6, shares[12])
    found = example("maturity", group="sex")
    maturity = (
        use_estimate(lake, found, "rainbow_trout.maturity", group="male").predators["rainbow_trout"].maturity
    )
    assert maturity.at(np.array([found.groups["male"]["age_50"].value])) == approx(0.5, abs=1e-4)


def test_the_key_leaves_young_ages_alone(lake):
    found = example("age-length-key")
    shares = found.fit.tables["by_age"].set_index("age")["proportion"]
    before = lake.predators["lake_trout"].starting_numbers
    after = use_estimate(lake, found, "lake_trout.age_structure").predators["lake_trout"].starting_numbers
    assert after[:2] / after.sum() == approx(before[:2] / before.sum())
    assert after[10] / after[12] == approx(shares[10] / shares[12], rel=1e-4)


def test_a_decline_is_no_growth_rate(lake):
    found = estimate("trend", b"year,redds\n1,90\n2,70\n3,61\n4,40\n")
    with pytest.raises(InputError, match=r"cannot take this estimate: .*growth_rate"):
        use_estimate(lake, found, "bull_trout.growth_rate")
