"""Known values recovered from simulated surveys, and sums that can be done another way."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, stats

from pondo.surveys import examples
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import estimate, find_table
from pondo.tables.selection import ALL_ROWS
from pondo.tables.sheets import frame_sheet
from pondo.tables.wide import read_wide

FIRST_LENGTH = examples.LINF * np.exp(0.1**2 / 2) * -np.expm1(-examples.K * (1 - examples.T0))
TRUTH = [
    ("schnabel", {}, {"abundance": examples.ABUNDANCE}),
    ("schumacher-eschmeyer", {}, {"abundance": examples.ABUNDANCE}),
    ("movement", {}, {"fidelity": examples.AT_HOME**2 + (1 - examples.AT_HOME) ** 2 / 3}),
    ("catch-curve", {"ages": "4-12"}, {"z": examples.TOTAL_MORTALITY}),
    ("chapman-robson", {"ages": "4+"}, {"z": examples.TOTAL_MORTALITY}),
    ("growth", {}, {"linf": examples.LINF, "k": examples.K, "t0": examples.T0}),
    ("back-calculation", {}, {"first_length": FIRST_LENGTH, "gamma": examples.OTOLITH[2]}),
    ("weight-length", {}, {"b": examples.WEIGHT_EXPONENT, "sigma": 0.09}),
    ("maturity", {}, {"age_50": examples.AGE_AT_MATURITY, "slope": 1 / 0.7}),
    ("age-length-key", {}, {"mean_age": 1 + 3 * 0.67 / 0.33}),
    ("ricker", {}, {"alpha": examples.RECRUITS_PER_SPAWNER, "peak_stock": examples.PEAK_STOCK, "sigma": 0.2}),
    ("production", {}, {"alpha": examples.PRODUCTION_PER_TONNE, "peak_biomass": examples.PEAK_BIOMASS}),
    ("trend", {}, {"r": examples.TREND}),
]


def without_doubts(name, table, options):
    """`estimate`, less the search for doubts, which takes most of its time."""
    estimator = ESTIMATORS[name]
    found = find_table(estimator, [frame_sheet(table)], {}, None, options)
    return estimator.fit(
        read_wide(found.header, found.variables, None, ALL_ROWS), estimator.options.checked(options)
    )


@pytest.mark.parametrize(("name", "options", "truth"), TRUTH)
def test_intervals_hold_the_truth(name, options, truth):
    random = np.random.default_rng(7)
    fits = [without_doubts(name, ESTIMATORS[name].simulate(random), options) for _ in range(60)]
    for key, true in truth.items():
        # A true 95% interval misses more than 8 times in 60 in under 0.3% of such tests.
        assert sum(not fit[key].low <= true <= fit[key].high for fit in fits) <= 8, key
        values = [fit[key].value for fit in fits]
        assert np.median([fit[key].high - fit[key].low for fit in fits]) < 6 * np.std(values), key


def test_selectivity_recovers_its_curve():
    found = estimate("selectivity", ESTIMATORS["selectivity"].example()).fit.tables["by_age"]
    assert found["selectivity"].tolist() == approx(examples.SELECTIVITY, abs=0.06)
    assert ((found["low"] <= examples.SELECTIVITY) & (found["high"] >= examples.SELECTIVITY)).all()


def test_hauls_recover_their_curve():
    found = estimate("recruitment", ESTIMATORS["recruitment"].example(), replicates=1000)
    for key, true in {"alpha": 60, "beta": -1.4e-5, "gamma": 0.4, "fry_survival": 0.25}.items():
        assert found[key].low < true < found[key].high


def test_multiplicative_growth_is_least_squares_on_logs():
    random = np.random.default_rng(2)
    ages = random.integers(1, 20, 5000)
    fish = pd.DataFrame(
        {"age": ages, "tl": 953 * -np.expm1(-0.164 * (ages + 0.135)) * random.lognormal(0, 0.1, 5000)}
    )
    found = estimate("growth", fish, error="multiplicative")
    curve, covariance = optimize.curve_fit(
        lambda age, linf, k, t0: np.log(linf * (1 - np.exp(-k * (age - t0)))),
        ages,
        np.log(fish["tl"]),
        [953, 0.164, -0.135],
    )
    assert found.table()["value"].tolist() == approx(curve, rel=1e-5)
    assert found.table()["se"].tolist() == approx(np.sqrt(np.diag(covariance)), rel=1e-3)


def test_a_row_a_fish_equals_counts():
    fish = examples.fish(np.random.default_rng(1))
    tally = fish.assign(mature=fish["mature"] == "yes").groupby("age")["mature"].agg(mature="sum", n="size")
    for name, key, options in (("maturity", "age_50", {}), ("chapman-robson", "z", {"ages": "6+"})):
        assert estimate(name, tally, **options)[key].value == approx(
            estimate(name, fish, **options)[key].value
        )


def test_three_ways_to_count_marks_agree():
    common = {"caught": [50, 60, 40], "recaptured": [0, 6, 9]}
    for marks in ({"released": [50, 58, 40]}, {"newly marked": [50, 52, 31]}, {"at large": [0, 50, 102]}):
        assert (
            estimate("schnabel", pd.DataFrame(common | marks))["abundance"].value == (60 * 50 + 40 * 102) / 16
        )


def test_a_lag_pairs_by_year_and_not_by_row():
    biomass = pd.Series([80.0, 300, 150, 420, 60, 240, 190], index=pd.Index(range(1, 8), name="year"))
    made = (3 * biomass * np.exp(-biomass / 220)).shift()
    table = pd.DataFrame({"Biomass (kg)": 1000 * biomass, "Production (t)": made}).drop(4).iloc[::-1]
    found = estimate("production", table, lag=1)
    assert [found["alpha"].value, found["peak_biomass"].value] == approx([3, 220])


def test_classes_of_the_key_by_hand():
    table = b"length,age,n\n0.1,1,3\n0.19,2,1\n0.15,,4\n0.3,2,1\n0.39,,1\n"
    shares = estimate("age-length-key", table, width=0.1).fit.tables["by_age"]["proportion"]
    assert shares.tolist() == approx([0.8 * 0.75, 0.8 * 0.25 + 0.2])


def test_errors_of_f_and_m_match_simulation():
    random = np.random.default_rng(1)
    z, u = random.normal(0.6, 0.04, 100_000), random.normal(0.2, 0.02, 100_000)
    fishing = u * z / (1 - np.exp(-z))
    found = estimate("fishing-mortality", z=0.6, exploitation=0.2, z_se=0.04, exploitation_se=0.02)
    assert [found["f"].se, found["m"].se] == approx([fishing.std(), (z - fishing).std()], rel=0.01)


def test_lines_are_compared_as_a_general_linear_model_would():
    fish = examples.fish(np.random.default_rng(3))
    x, y, male = np.log(fish["length (mm)"]), np.log(fish["weight (g)"]), fish["sex"] == "male"
    terms = np.column_stack([np.ones(len(x)), x, male, male * x])
    one, parallel, separate = (np.linalg.lstsq(terms[:, :count], y)[1][0] for count in (2, 3, 4))
    slopes, levels = estimate("weight-length", fish, group="sex").differences
    assert slopes.value == approx((parallel - separate) / (separate / 236))
    assert levels.p_value == approx(stats.f.sf((one - parallel) / (parallel / 237), 1, 237))


def test_selectivity_test_is_a_g_test_when_gears_share_a_lake():
    catches = np.array([[5, 40, 60, 22], [30, 44, 31, 9]])
    table = pd.DataFrame(
        {
            "gear": np.repeat(["a", "b"], 4),
            "age": [3, 4, 5, 6] * 2,
            "catch": catches.ravel(),
            "N": [900, 700, 500, 300] * 2,
        }
    )
    (test,) = estimate("selectivity", table, group="gear").differences
    assert test.p_value == approx(stats.chi2_contingency(catches, lambda_="log-likelihood").pvalue)


@pytest.mark.parametrize(
    ("name", "options", "column"),
    [
        ("growth", {}, "length (mm)"),
        ("maturity-at-length", {}, "length (mm)"),
        ("age-length-key", {"width": 75}, "age"),
        ("chapman-robson", {"ages": "8+"}, "age"),
    ],
)
def test_only_the_group_that_differs_is_found_to(name, options, column):
    random = np.random.default_rng(5)
    areas = {area: examples.fish(random, 1500) for area in ("East", "North", "South")}
    areas["South"][column] = (areas["South"][column] * 1.3).round()
    found = estimate(name, pd.concat(areas, names=["Area", None]), group="area", **options)
    differ = {test.between for test in found.differences if test.p_value < 0.05}
    assert differ == {(), ("East", "South"), ("North", "South")}
