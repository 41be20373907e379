"""The score and the simple forecasts, against closed forms and sums by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from pondo.fitting.observations import Observation
from pondo.fitting.scoring import NORMAL, crps, last_value, long_mean, scored


def survey(year, value):
    return Observation(1, "prey", "index", year, year, value)


@pytest.mark.parametrize(("mean", "spread", "observed"), [(0, 1, 0), (2, 0.3, 2.5), (-1, 2, 7)])
def test_crps_is_the_closed_form_of_a_normal(mean, spread, observed):
    z = (observed - mean) / spread
    exact = spread * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert crps(mean + spread * NORMAL, observed) == pytest.approx(exact, rel=1e-3)


def test_crps_is_its_definition_and_of_one_value_the_absolute_error():
    draws = np.random.default_rng(1).gamma(2, size=50)
    by_pairs = np.abs(draws - 1.5).mean() - np.abs(draws[:, None] - draws).mean() / 2
    assert crps(draws, 1.5) == pytest.approx(by_pairs)
    assert crps(np.full(9, 3.0), 1.0) == pytest.approx(2)


def test_a_band_that_holds_everything_scores_worse_than_the_true_one():
    narrow, true, wide = (
        np.mean([crps(spread * NORMAL, y) for y in NORMAL[5::10]]) for spread in (0.5, 1, 3)
    )
    assert true < narrow < wide


def test_the_simple_forecasts_take_their_spread_from_the_series():
    logs = pd.Series([0.0, 1, 3, 2, 6], range(2001, 2006))
    for year, changes in ((2006, [1, 2, -1, 4]), (2007, [3, 1, 3]), (2009, [2, 4, -2, 8])):
        draws = last_value(logs, year)  # only one pair is four years apart, so single steps are doubled
        assert (draws.mean(), draws.std()) == pytest.approx((6, np.sqrt(np.square(changes).mean())), rel=1e-3)
    assert (long_mean(logs).mean(), long_mean(logs).std()) == pytest.approx(
        (2.4, np.sqrt(5.3 * 1.2)), rel=1e-3
    )


def test_a_gap_in_a_series_counts_in_its_last_values_spread():
    logs = pd.Series([0.0, 2, 0, 2], [2000, 2002, 2004, 2006])
    assert last_value(logs, 2008).std() == pytest.approx(2, rel=1e-3)
    assert last_value(logs, 2007).std() == pytest.approx(np.sqrt(2), rel=1e-3)


def test_a_zero_counts_as_half_the_least_value_known_by_then_and_a_crash_as_itself():
    known, says_ten = pd.Series([8.0, 4, 16], [2001, 2002, 2003]), np.full(100, 10.0)
    zero, crash = (scored(known, survey(2004, value), says_ten, says_ten) for value in (0, 0.1))
    assert zero["crps"] == pytest.approx(np.log(10 / 2), abs=1e-4) and not zero["inside_95"]
    assert crash["crps"] == pytest.approx(np.log(100), abs=1e-4)
    says_none = scored(known, survey(2004, 0), np.zeros(100), np.full(100, np.nan))
    assert says_none["crps"] == 0 and says_none["inside_80"] and np.isnan(says_none["crps_no_predation"])


def test_scores_do_not_depend_on_a_surveys_unit():
    known, readings = pd.Series([8.0, 0, 16, 5], range(2001, 2005)), np.exp(2 + NORMAL)
    first, second = (
        scored(unit * known, survey(2006, 3 * unit), unit * readings, unit * readings) for unit in (1, 1e6)
    )
    for name in ("crps", "crps_last_value", "crps_long_mean", "inside_80"):
        assert first[name] == pytest.approx(second[name], abs=1e-4)
