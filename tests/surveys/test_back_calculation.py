"""Against Hosack's (2007) equations, and the true lengths of simulated fish."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from pondo import InputError, estimate

ANNULI = np.arange(1, 13)


def whitefish(spread=0.0, shrinking=0.0, gamma=22.868, each=36):
    """A row a fish, with otoliths that follow Hosack's regression, and the true lengths at each annulus."""
    random = np.random.default_rng(1)
    ages = np.repeat(np.arange(2, 13), each)
    sizes, count = np.tile(np.linspace(0.85, 1.15, each), 11) * (1 - shrinking * ages), len(ages)
    lengths = 537.65 * sizes[:, None] * -np.expm1(-0.125 * (ANNULI + 2.907))
    radii = (130.780 + 1.426 * lengths + gamma * ANNULI) * random.normal(1, spread, (count, 1))
    lived, last = ages[:, None] >= ANNULI, (np.arange(count), ages - 1)
    table = pd.DataFrame({"fish": last[0], "agecap": ages, "lencap": lengths[last], "radcap": radii[last]})
    table[[f"anu{annulus}" for annulus in ANNULI]] = np.where(lived, radii, np.nan)
    return table, np.where(lived, lengths, np.nan)


def test_hosacks_equations():
    table, _ = whitefish()
    table["anu1"] *= 0.93  # so that the lengths must come from the radii, and not from the growth curve
    found = estimate("back-calculation", table)
    assert [found[key].value for key in ("alpha", "beta", "gamma")] == approx([130.780, 1.426, 22.868])
    his = (
        -91.711
        + (table["lencap"] + 91.711 + 16.036 * table["agecap"]) * table["anu1"] / table["radcap"]
        - 16.036
    )
    assert found.fit.tables["lengths"].query("age == 1")["length"].tolist() == approx(his.tolist(), abs=0.005)


def test_true_lengths_are_recovered_and_feed_growth():
    table, truth = whitefish(spread=0.02)
    found = estimate("back-calculation", table)
    assert found.fit.tables["by_age"]["length"].tolist() == approx(np.nanmean(truth, axis=0), rel=0.015)
    assert found["gamma"].low < 22.868 < found["gamma"].high
    curve = estimate("growth", estimate("back-calculation", table.rename(columns={"lencap": "TL (mm)"})))
    assert curve["linf"].unit == "mm"
    assert [curve["linf"].value, curve["k"].value] == approx([537.65, 0.125], rel=0.07)


@pytest.mark.parametrize("identified", [True, False])
def test_a_row_an_annulus_equals_a_row_a_fish(identified):
    table, _ = whitefish(spread=0.02, each=6)
    long = pd.wide_to_long(table, "anu", "fish", "Annulus").dropna().reset_index()
    long = long.rename(columns={"anu": "radius", "radcap": "Otolith radius", "agecap": "age", "lencap": "TL"})
    found = estimate("back-calculation", long if identified else long.drop(columns="fish"))
    expected = estimate("back-calculation", table.fillna(0))
    assert found.table()["value"].tolist() == approx(expected.table()["value"].tolist())
    pd.testing.assert_frame_equal(found.fit.tables["by_age"], expected.fit.tables["by_age"])


def test_lees_phenomenon_is_found_only_where_old_fish_were_small():
    assert not estimate("back-calculation", whitefish()[0]).warnings
    found = estimate("back-calculation", whitefish(0.02, shrinking=0.02)[0])
    assert "annulus 1, 2, 3, 4, 5 (positive Lee's phenomenon)" in found.warnings[0]
    third = found.fit.tables["lengths"].query("age == 3")
    means = third["length"].groupby(whitefish()[0]["agecap"][third["fish"] - 1].to_numpy()).mean()
    line, test = stats.linregress(means.index, means), found.fit.tables["lee_test"].iloc[2]
    assert [test["slope"], test["p_value"]] == approx([line.slope, line.pvalue])


def test_with_no_effect_of_age_the_model_is_proportional():
    table, truth = whitefish(0.02, gamma=0)
    found = estimate("back-calculation", table)
    assert found["gamma"].value == 0
    assert found["first_length"].value == approx(truth[:, 0].mean(), rel=0.02)


def test_increments_are_added_up_only_under_that_name():
    table, _ = whitefish(0.02, each=6)
    steps = table.copy()
    steps.iloc[:, 5:] = table.iloc[:, 4:].diff(axis=1).iloc[:, 1:]
    with pytest.raises(InputError, match="not increments"):
        estimate("back-calculation", steps)
    found = estimate("back-calculation", steps.rename(columns=lambda name: name.replace("anu", "inc")))
    assert found.fit.tables["by_age"]["length"].tolist() == approx(
        estimate("back-calculation", table).fit.tables["by_age"]["length"].tolist()
    )
