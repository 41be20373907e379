import math
import pickle

import pytest


def test_replace_changes_only_what_it_is_given(lake):
    more = lake.baseline.scale_fishing(1.3)
    plan = more.replace(fishing={"lake_trout": {"gillnet": 0.5}}, stocked_fry=15e6)
    assert plan.fishing["lake_trout"] == more.fishing["lake_trout"] | {"gillnet": 0.5}
    assert plan.fishing["rainbow_trout"]["angling"] == pytest.approx(0.295 * 1.3)
    assert (plan.stocked_fry, lake.baseline.stocked_fry) == (15e6, 10e6)


def test_scaling_reaches_rates_set_in_phases_and_can_be_limited(lake):
    plan = lake.baseline.replace(
        phases=[{"start_year": 2010, "fishing": {"lake_trout": {"gillnet": 0.4, "angling": 0.1}}}]
    )
    scaled = plan.scale_fishing(2, only=[("lake_trout", "gillnet")])
    assert scaled.phases[0].fishing == {"lake_trout": {"gillnet": 0.8, "angling": 0.1}}
    assert scaled.fishing["rainbow_trout"] == plan.fishing["rainbow_trout"]


def test_is_frozen_hashable_and_picklable(lake):
    with pytest.raises(ValueError, match="frozen"):
        lake.baseline.stocked_fry = 0
    with pytest.raises(TypeError, match="frozen"):
        lake.baseline.fishing["lake_trout"]["gillnet"] = 1
    assert (
        len({lake.baseline, lake.baseline.scale_fishing(1), pickle.loads(pickle.dumps(lake.baseline))}) == 1
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(
            ({"fishing": {"lake_trout": {"gillnet": bad}}}, "fishing.lake_trout.gillnet: .*0 to 20")
            for bad in (-1, math.nan, math.inf, None, "a", True)
        ),
        ({"fishing": {"lake_trout": {"gilnet": 1}}}, "unknown gear 'gilnet'; did you mean 'gillnet'"),
        ({"fishing": {"bull_trout": {"angling": 1}}}, "unknown fished predator 'bull_trout'"),
        ({"fishing": 3}, "fishing: 3 is not allowed"),
        ({"stoked_fry": 1}, "did you mean 'stocked_fry'"),
        ({"removals": {"lake_trout": 1}}, "removals: unknown predator"),
        ({"phases": [{"start_year": 2010}] * 2}, "two phases start in 2010"),
        (
            {"phases": [{"start_year": 2010, "fishing": {"lake_trout": {"spear": 1}}}]},
            r"phases\[1\].*'spear'",
        ),
        ({"rules": {"lake_trout": {"ease_below": 5, "resume_above": 4}}}, "resume_above 4 must be at least"),
    ],
)
def test_bad_values_name_the_field_and_what_is_allowed(lake, changes, message):
    with pytest.raises(ValueError, match=message):
        lake.baseline.replace(**changes)


@pytest.mark.parametrize("bad", [-0.1, math.nan, math.inf])
def test_a_bad_multiplier_is_named(lake, bad):
    with pytest.raises(ValueError, match=f"multiplier: {bad}"):
        lake.baseline.scale_fishing(bad)
