import numpy as np
import pytest

from pondo.files.studies import load_study
from pondo.studies.leslie import BLOCK, long_run, project
from pondo.studies.matrix import RATES

STUDY = load_study("matrix")
TABLE = STUDY.life_table
AGES = np.arange(1, 36)


def test_the_long_run_rate_matches_the_results_and_the_abstract():
    assert round(STUDY.run().long_run[0], 2) == 1.01
    assert round(STUDY.run(natural_mortality=-np.log(0.825) - 0.143).long_run[0], 2) == 1.03


@pytest.mark.parametrize(
    ("settings", "angling", "removal"),
    [
        ({}, 0.4 * (AGES >= 3), 0),
        (
            {"strategy": "trophy", "slot_first_age": 9, "slot_last_age": 30},
            0.4 * (((AGES >= 3) & (AGES < 9)) | (AGES > 30)),
            0,
        ),
        ({"strategy": "juvenile_removal"}, 0.143 * (AGES >= 3), 0.4 * ((AGES >= 2) & (AGES <= 5))),
    ],
)
def test_each_strategy_agrees_with_plain_matrix_powers(settings, angling, removal):
    total = np.r_[-np.log([0.45, 0.78]), np.full(33, 0.079)] + angling + removal
    matrix = np.diag(np.exp(-total[:-1]), -1)
    matrix[0] = 0.5 * 0.0043 * np.multiply(TABLE.spawning.value, TABLE.eggs.value)
    fish = 2 * np.array([np.linalg.matrix_power(matrix, year) @ TABLE.females.value for year in range(20)])
    mean = fish[:10].mean(axis=0)
    ours = STUDY.run(fishing_mortality=0.4, **settings).chosen
    for years in (5, 10, 20):
        growth = (fish[years - 1].sum() / fish[0].sum()) ** (1 / (years - 1))
        assert ours.growth[years][0, 0] == pytest.approx(growth)
    assert ours.stock["kilograms"][0, 0] == pytest.approx(mean @ TABLE.weight.value / 1000)
    assert ours.harvest["fish"][0, 0] == pytest.approx(mean @ (angling / total * -np.expm1(-total)))


def test_a_draw_does_not_depend_on_its_place_in_a_block():
    survival, fertility = (np.ascontiguousarray(one) for one in TABLE.draw(0.079, BLOCK + 20, seed=3))
    rates = np.full((2, 35), 0.2)

    def projected(draws):
        drawn = survival[:, draws].copy(), fertility[:, draws].copy()
        return project(np.ones(35), *drawn, rates, rates, np.ones((1, 35)), 20, 10)

    for together, alone in zip(projected(slice(None)), projected(slice(-1, None)), strict=True):
        np.testing.assert_allclose(together[..., -1:], alone)


def test_draws_have_the_published_means_and_errors():
    survival, fertility = TABLE.draw(0.079, 20_000, seed=1)
    today = survival[[0, 1, 10], 1:] * np.exp([[0], [0], [-0.143]])
    assert today.mean(axis=1) == pytest.approx([0.45, 0.78, np.exp(-0.222)], rel=0.005)
    assert today.std(axis=1) == pytest.approx([0.09, 0.156, 0.012], rel=0.03)
    assert fertility[:, 1:].mean(axis=1) == pytest.approx(fertility[:, 0], rel=0.01)


def test_elasticities_match_finite_differences():
    survival, fertility = np.array([0.4, 0.7, 0.8, 0.8]), np.array([0, 0.5, 2.0, 3.0])
    rate, to_survival, to_fertility = long_run(survival, fertility)
    for age, nudge in enumerate(1 + 1e-6 * np.eye(4)):
        nudged = long_run(survival * nudge, fertility)[0], long_run(survival, fertility * nudge)[0]
        expected = (np.array(nudged) / rate - 1) / 1e-6
        assert [to_survival[age], to_fertility[age]] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("strategy", ["eradication", "trophy", "juvenile_removal"])
def test_the_stopping_rates_stop_growth(strategy):
    stops = STUDY.run(strategy=strategy).stopping_rates
    ten, long = (
        STUDY.run(strategy=strategy, fishing_mortality=stops[key]) for key in ("10_years", "long_run")
    )
    assert [ten.chosen.growth[10][0, 0], long.long_run[0]] == pytest.approx([1, 1], abs=1e-4)


def test_a_stock_that_no_rate_stops_and_one_that_already_shrinks():
    assert STUDY.run(strategy="trophy", slot_first_age=3).stopping_rates["long_run"] is None
    assert STUDY.run(natural_mortality=0.5).stopping_rates["long_run"] == 0


def test_the_sweep_passes_through_the_chosen_rate():
    result = STUDY.run(fishing_mortality=RATES[37])
    np.testing.assert_allclose(result.sweep.harvest["quality"][37], result.chosen.harvest["quality"][0])


def test_a_fifth_more_eggs_adds_about_the_papers_two_percent():
    more, usual = (STUDY.run(fecundity_scale=scale).chosen.growth[10][0, 0] for scale in (1.2, 1))
    assert more / usual - 1 == pytest.approx(0.022, abs=0.005)
