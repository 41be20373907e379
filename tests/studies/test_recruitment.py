import math

import numpy as np
import pytest
from scipy import stats

from pondo.files.studies import run_study
from pondo.model.errors import InputError
from pondo.studies.hauls import checked_hauls, lake_totals, resampled_totals
from pondo.studies.recruitment import _bca, fit_hauls, simulate_hauls

TRUTH = {"alpha": 60.0, "beta": -1.4e-5, "gamma": 0.4}
HAULS = simulate_hauls(**TRUTH)


def test_the_published_curves():
    usual = run_study("recruitment", spawners=100_000).summary()
    assert usual["wild_fry"] == pytest.approx(58.79e5 * math.exp(-1.36))
    high = run_study("recruitment", spawners=50_000, high_water=True, without_outlier=True).summary()
    assert high["wild_fry"] == pytest.approx(55.95 * 50_000 * math.exp(-0.645 + 0.12))
    assert not usual["water_level_effect_is_distinguishable"]
    assert not high["water_level_effect_is_distinguishable"]


def test_known_values_are_recovered_and_95_percent_intervals_cover_them():
    truth, values, covered = [*TRUTH.values(), 0.25], [], []
    for seed in range(120):
        fit = fit_hauls(simulate_hauls(**TRUTH, strata=2, hauls=10, seed=seed), replicates=400, seed=seed)
        estimates = fit.alpha, fit.beta, fit.gamma, fit.hatchery.slope
        values.append([one.value for one in estimates])
        covered.append([one.low <= true <= one.high for one, true in zip(estimates, truth, strict=True)])
    assert np.median(values, axis=0) == pytest.approx(truth, rel=0.1)
    # Three standard errors below 95%, for 120 surveys.
    assert np.mean(covered, axis=0).min() >= 0.89
    assert np.mean(covered) < 0.99


def test_the_estimate_is_least_squares_of_fry_on_last_years_spawners():
    fit = fit_hauls(HAULS)
    year = HAULS.query("year == 4")
    density = (
        (year["spawners"] / year["haul_volume"] * year["stratum_volume"]).groupby(year["stratum"]).mean()
    )
    years = fit.years.set_index("year")
    assert years["wild_spawners"][5] == pytest.approx(density.sum() * year["wild_spawner_share"].iloc[0])
    design = np.c_[np.ones(len(years)), years[["wild_spawners", "high_water"]]]
    line = np.linalg.lstsq(design, np.log(years["wild_fry"] / years["wild_spawners"]))[0]
    assert [math.log(fit.alpha.value), fit.beta.value, fit.gamma.value] == pytest.approx(line)
    assert (fit.replicates, fit.warnings) == (10_000, ())


def test_resampled_totals_have_the_variance_of_a_stratified_mean():
    hauls = checked_hauls(HAULS.query("year == 1"))
    fry = resampled_totals(hauls, 40_000, np.random.default_rng(1))[0, :, 0]
    expanded = hauls["fry"] / hauls["haul_volume"] * hauls["stratum_volume"]
    assert fry.mean() == pytest.approx(lake_totals(hauls)["fry"][1], rel=0.002)
    assert fry.var() == pytest.approx((expanded.groupby(hauls["stratum"]).sem() ** 2).sum(), rel=0.03)


def test_bca_agrees_with_scipy():
    sample = np.random.default_rng(1).lognormal(size=25)
    theirs = stats.bootstrap((sample,), np.mean, rng=1)
    ours = _bca(sample.mean(), theirs.bootstrap_distribution, (sample.sum() - sample) / 24)
    assert (ours.low, ours.high) == pytest.approx(theirs.confidence_interval, rel=1e-3)


def test_the_order_of_years_does_not_matter_and_the_seed_does():
    usual = fit_hauls(HAULS, replicates=200)
    reordered = HAULS.sort_values("year", ascending=False, kind="stable")
    assert vars(fit_hauls(reordered, replicates=200).beta) == pytest.approx(vars(usual.beta), rel=1e-9)
    assert fit_hauls(HAULS, replicates=200, seed=2).beta != usual.beta


def test_gaps_and_empty_years_are_left_out_by_name():
    hauls = HAULS.query("year != 10").assign(spawners=lambda rows: rows["spawners"] * (rows["year"] != 20))
    fit = fit_hauls(hauls.assign(high_water=0), replicates=200)
    assert set(range(2, 31)) - set(fit.years["year"]) == {10, 11, 21}
    assert [warning.split(": ")[1] for warning in fit.warnings] == [
        "21.",
        "11.",
        "it needs 3 years at each level.",
    ]
    assert fit.gamma is None


@pytest.mark.parametrize(
    ("hauls", "message"),
    [
        (HAULS.drop(columns="fry"), "no column named fry"),
        (HAULS.assign(fry=-1), "fry: -1 is not allowed"),
        (HAULS.assign(fry=np.nan), "fry: is empty"),
        (HAULS.assign(wild_fry_share=44), "wild_fry_share: 44 is not allowed"),
        (HAULS.assign(high_water=HAULS.index % 2), "high_water: differs between the hauls of 1"),
        (HAULS.iloc[11:], "stratum '1' in 1: has one haul"),
        (HAULS.query("year < 6"), "4 years have wild fry"),
        (HAULS.iloc[:0], "0 years have wild fry"),
        (HAULS.assign(spawners=5, haul_volume=100, wild_spawner_share=1), "spawners: vary too little"),
    ],
)
def test_hauls_that_cannot_support_a_fit_are_refused(hauls, message):
    with pytest.raises(InputError, match=message):
        fit_hauls(hauls, replicates=200)


def test_the_hatchery_regression_is_least_squares_and_needs_stocking_that_varies():
    yearly = HAULS.groupby("year").first()
    found = lake_totals(checked_hauls(HAULS))["fry"] * (1 - yearly["wild_fry_share"])
    fit = fit_hauls(HAULS, replicates=200).hatchery
    assert [fit.slope.value, fit.intercept.value] == pytest.approx(
        np.polyfit(yearly["fry_stocked"], found, 1)
    )
    assert fit_hauls(HAULS.assign(fry_stocked=5e6), replicates=200).hatchery is None
