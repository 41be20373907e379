import numpy as np
import pytest

import pondo


@pytest.fixture(scope="module")
def result(lake):
    return pondo.simulate(lake, runs=200, years=50, seed=3)


def test_tables_have_a_row_a_year_and_a_column_a_run(result):
    for table in (
        result.abundance("lake_trout"),
        result.consumption(),
        result.consumption("bull_trout"),
        result.prey_biomass(),
    ):
        assert (list(table.index), table.shape[1]) == (list(range(2005, 2056)), 200)
    assert list(result.catch("lake_trout", "gillnet").index) == list(range(2006, 2056))
    assert (result.seed, result.version) == (3, pondo.__version__)


def test_first_year_matches_the_published_stock_and_catches(result):
    assert (result.abundance("lake_trout").loc[2005] == 35_801).all()
    for gear, published in {"gillnet": 471, "trap_net": 4431, "angling": 11_041}.items():
        assert result.catch("lake_trout", gear).loc[2006, 0] == pytest.approx(published, rel=1e-3)


def test_collapse_is_for_good_and_counted_by_year(lake):
    result = pondo.simulate(
        lake, lake.baseline.replace(phases=[{"start_year": 2012, "stocked_fry": 1e9}]), runs=200, years=30
    )
    gone = result.prey_biomass() == 0
    assert gone.equals(gone.cummax()) and 0 < gone.loc[2035].mean() < 1
    assert result.collapse_probability(within=3) == gone.loc[2008].mean()
    assert result.collapse_probability() == result.years_to_collapse().notna().mean()


def test_never_suppressed_is_nan(lake):
    assert (
        pondo.simulate(lake, lake.baseline.scale_fishing(0), runs=20)
        .years_to_suppression("lake_trout")
        .isna()
        .all()
    )


def test_changing_a_table_does_not_change_the_result(result):
    table = result.prey_biomass()
    table.iloc[:] = -1
    assert result.prey_biomass().min(axis=None) >= 0


def test_a_phase_starts_in_its_year_and_one_that_changes_nothing_changes_nothing(lake, result):
    def run(**phase):
        return pondo.simulate(
            lake, lake.baseline.replace(phases=[{"start_year": 2013, **phase}]), runs=200, years=50, seed=3
        )

    assert run().prey_biomass().equals(result.prey_biomass())
    stopped = run(fishing_multiplier=0)
    assert stopped.abundance("lake_trout").loc[:2012].equals(result.abundance("lake_trout").loc[:2012])
    assert (
        stopped.catch("lake_trout").loc[2012].min()
        > 0
        == stopped.catch("lake_trout").loc[2013:].max(axis=None)
    )


def test_a_rule_eases_below_one_level_and_resumes_above_the_other(lake):
    plan = lake.baseline.replace(rules={"lake_trout": pondo.Rule(ease_below=10_000, resume_above=20_000)})
    result = pondo.simulate(lake, plan, runs=50, years=80)
    before, fished = result.abundance("lake_trout").to_numpy()[:-1], result.catch("lake_trout").to_numpy() > 0
    between = (before > 10_000) & (before < 20_000)
    assert not fished[before < 10_000].any() and fished[before > 20_000].all()
    assert 0 < fished[between].mean() < 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.abundance("lake_trot"), "did you mean 'lake_trout'"),
        (lambda r: r.catch("rainbow_trout", "gillnet"), "unknown gear 'gillnet'.*angling"),
        (lambda r: r.years_to_suppression("bull_trout"), "no suppression_level"),
        (lambda r: r.collapse_probability(within=51), "within: 51 .* 0 to 50"),
        (lambda r: pondo.simulate(r.lake, runs=0), "runs: 0 .* 1 to 100,000"),
        (lambda r: pondo.simulate(r.lake, years=2.5), "years: 2.5 .*whole number"),
        (lambda r: pondo.simulate(r.lake, seed=-1), "seed: -1"),
        (lambda r: pondo.simulate(r.lake, runs=100_000, years=1000), "limit is 20,000,000"),
        (lambda r: pondo.simulate(r.lake, {"stocked_fry": 1}), "not a Scenario"),
        (lambda r: pondo.simulate("pend-oreille-2006"), "not a Lake"),
        (
            lambda r: pondo.simulate(r.lake, r.scenario.replace(phases=[{"start_year": 1999}])),
            "use 2006 or later",
        ),
    ],
)
def test_bad_arguments_are_named(result, call, message):
    with pytest.raises(ValueError, match=message):
        call(result)


def test_numpy_numbers_are_accepted(lake):
    plan = lake.baseline.scale_fishing(np.float32(1.5)).replace(stocked_fry=np.int64(5))
    assert pondo.simulate(lake, plan, runs=np.int64(7), years=np.int32(3)).prey_biomass().shape == (4, 7)
