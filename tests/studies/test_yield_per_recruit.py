import numpy as np
import pytest
from scipy.integrate import quad

from pondo.files.studies import load_study

STUDY = load_study("yield-per-recruit")
OTHER_STOCK = {
    "natural_mortality": 0.3,
    "asymptotic_weight": 5420,
    "growth_coefficient": 0.22,
    "age_at_zero_length": 0.4,
    "entry_age": 2.5,
}


def test_all_of_table_21_is_within_two_and_a_half_percent():
    rates, printed = np.hsplit(np.array(STUDY.table.rows), [1])
    assert printed.shape == (40, 12)
    np.testing.assert_allclose(STUDY.run().grams(rates, np.arange(1, 13)), printed, rtol=0.025)


def test_the_formula_is_the_integral_of_the_catch():
    def catch(age):
        alive = np.exp(-0.3 * (age - 0.4) - 0.7 * (age - 2.5))
        return 0.7 * alive * 5420 * (1 - np.exp(-0.22 * (age - 0.4))) ** 3

    result = STUDY.run(fishing_mortality=0.7, recruits=2000, **OTHER_STOCK)
    assert result.grams_per_recruit == pytest.approx(quad(catch, 2.5, np.inf)[0])
    assert result.total_kilograms == pytest.approx(2 * result.grams_per_recruit)


def test_reference_points_match_a_fine_grid():
    result, rates = STUDY.run(**OTHER_STOCK), np.linspace(0, 4, 400_001)
    grams = result.grams(rates, 2.5)
    slope = np.diff(grams)
    assert result.f_max == pytest.approx(rates[grams.argmax()], abs=1e-4)
    assert result.f_01 == pytest.approx(rates[np.argmax(slope < slope[0] / 10)], abs=1e-4)


def test_there_is_no_fmax_from_age_seven_as_in_table_20():
    assert [STUDY.run(entry_age=age).f_max is None for age in range(1, 13)] == [False] * 6 + [True] * 6


def test_a_yearling_is_worth_more_than_a_recruit_at_zero_length():
    yearling, usual = STUDY.run(recruits_counted_at="age_one"), STUDY.run()
    assert yearling.grams_per_recruit == pytest.approx(usual.grams_per_recruit * np.exp(0.167 * 3.907))
    assert yearling.f_01 == pytest.approx(usual.f_01)
