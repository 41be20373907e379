import math

from pondo.charts.checks import cells
from pondo.model.check import Check, within


def test_digits_tell_the_accepted_ends_apart():
    row = cells(Check("", "", 10_271_108, 10_271_110, within(10_271_108, 1e-6)))
    assert (row[1], row[2], row[4]) == ("10,271,108", "10,271,110", "10,271,100 to 10,271,120")


def test_a_near_miss_does_not_look_met():
    row = cells(Check("", "", 0.5, 0.6002, (0.4, 0.6), format="percent"))
    assert (row[2], row[4]) == ("60.02%", "40% to 60%")


def test_a_result_that_cannot_be_computed():
    for kind in ("number", "percent"):
        assert cells(Check("", "", 0.5, math.nan, (0.4, 0.6), format=kind))[2:4] == ["not computed", ""]
