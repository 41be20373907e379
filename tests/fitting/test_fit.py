"""The fit, against simulated truths, analytic answers and public assessments."""

import numpy as np
import pandas as pd
import pytest

import pondo
from pondo.fitting.fit import finished, fit, lake_and_record
from pondo.fitting.fitter import Fitter
from tests.support import records

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TROUT = records.TROUT


@pytest.fixture(scope="module")
def trout():
    return records.trout_lake()


@pytest.fixture(scope="module")
def truth(trout):
    return records.simulated(trout, 5, years=10)


def limits(values):
    return list(values.quantile([0.025, 0.5, 0.975]))


def test_bands_hold_the_truth_of_simulated_lakes(trout):
    misses = []
    for seed in range(24):
        truth = records.simulated(trout, seed, years=10, with_ages=seed % 4 == 0)
        fitter = Fitter(*lake_and_record(trout, truth.record), 30, seed)
        own = fitter.predators["lake_trout"]
        drawn = fitter.draw(range(30))[:, : own.size].astype(float)
        logs = np.log([own.course(x).state.numbers[-1] @ own.stock.counted for x in drawn])
        misses.append((logs.mean() - np.log(truth.abundance[-1])) / logs.std(ddof=1))
    # Standard normal if the bands are right; these are 99% limits for 24 of them.
    assert abs(np.mean(misses)) < 0.55 and 0.63 < np.std(misses) < 1.42


def test_one_count_and_a_lognormal_prior_give_the_conjugate_answer(trout):
    prior = {"value": 30_000, "low": 30_000 / np.exp(1.96 * 0.4), "high": 30_000 * np.exp(1.96 * 0.4)}
    cv = np.sqrt(np.expm1(0.3**2))
    record = pd.DataFrame(
        {"kind": ["abundance", "index"], "year": [2005, 2006], "value": [60_000, 1], "cv": cv}
    )
    found = fit(
        trout.edit({f"{TROUT}.starting_abundance": prior}), record.assign(species="lake_trout"), draws=600
    )
    logs = np.log(found.abundance("lake_trout").loc[2005])
    assert logs.mean() == pytest.approx(0.36 * np.log(30_000) + 0.64 * np.log(60_000), abs=0.03)
    assert logs.std() == pytest.approx(0.24, abs=0.021)
    informed = found.inputs.set_index("input").informed
    assert informed[f"{TROUT}.starting_abundance"] and not informed[f"{TROUT}.density_dependence"]


@pytest.mark.parametrize(
    ("name", "from_age", "most"),
    [("noaa-comparison", None, 0.04), ("icelandic-cod", 4, 0.05), ("flack-lake-trout", 5, 0.2)],
)
def test_public_assessments_are_matched(public_data, name, from_age, most):
    known = records.assessment(public_data / "assessments" / name)
    found = fit(known.lake, known.record, draws=100)
    assert records.errors(found, known, from_age).abs().median() <= most
    assert found.lake.fit.doubts == ()


def test_draws_depend_on_the_seed_alone_and_not_on_batches_threads_or_row_order(trout, truth, monkeypatch):
    whole = fit(trout, truth.record, draws=20)
    monkeypatch.setenv("PONDO_THREADS", "1")
    fitter = Fitter(*lake_and_record(trout, truth.record.iloc[::-1]), 20, 1)
    backwards = np.concatenate([fitter.draw([number]) for number in reversed(range(fitter.draws))])
    assert finished(fitter, backwards[::-1]).abundance("lake_trout").equals(whole.abundance("lake_trout"))
    assert (
        not fit(trout, truth.record, draws=20, seed=2)
        .abundance("lake_trout")
        .equals(whole.abundance("lake_trout"))
    )


def test_every_draw_takes_the_recorded_catch_and_the_tables_agree(trout, truth):
    found, rows = fit(trout, truth.record, draws=60), truth.record.query("gear == 'angling'")
    ratios = found.catch("lake_trout", "angling").div(rows.set_index("year").value, axis=0)
    assert np.log(ratios).to_numpy().std() == pytest.approx(0.05, abs=0.01)
    assert np.allclose(
        sum(found.catch("lake_trout", gear) for gear in trout.gears), found.catch("lake_trout")
    )
    counted = trout.predators["lake_trout"].counted_share
    by_age = sum(share * found.numbers("lake_trout", ages=(age, age)) for age, share in enumerate(counted))
    assert np.allclose(by_age, found.abundance("lake_trout")) and list(by_age.index) == list(
        range(2005, 2016)
    )
    assert len(found.residuals) == len(truth.record) and found.warnings == []
    assert set(found.hindcast.year) == {2013, 2014, 2015} and abs(found.mohns_rho["lake_trout"]) < 0.3


def test_a_retrospective_peel_is_the_fit_of_the_shorter_record(trout, truth):
    peeled = fit(trout, truth.record, draws=10).retrospective.query("last_year == 2012")
    shorter = fit(trout, truth.record.query("year <= 2012"), draws=10).retrospective.query(
        "last_year == 2012"
    )
    assert np.allclose(peeled.abundance, shorter.abundance, rtol=2e-3)


def test_a_hindcast_does_not_see_the_years_that_it_predicts(trout, truth):
    record, late = truth.record.copy(), truth.record.eval("kind == 'index' and year > 2012")
    record.loc[late, "value"] *= 4
    usual, jumped = (fit(trout, one, draws=40).hindcast for one in (truth.record, record))
    assert np.allclose(usual["median"], jumped["median"], rtol=0.03)
    assert usual.inside.sum() >= 2 and not jumped.inside.any()


def test_zeros_gaps_a_late_gear_and_catches_alone(trout, truth):
    rows = truth.record.query(
        "kind == 'catch' and not (gear == 'gillnet' and year < 2009) and year != 2011"
    ).copy()
    rows.loc[rows.eval("gear == 'trap_net' and year >= 2014"), "value"] = 0
    found = fit(trout.edit({f"{TROUT}.fishing.gillnet.rate": 0}), rows, draws=40)
    gillnet, angling = (found.fishing("lake_trout", gear).median(axis=1) for gear in ("gillnet", "angling"))
    assert (gillnet.loc[:2008] == 0).all() and (gillnet.loc[2009:] > 0).all()
    assert angling[2011] == pytest.approx(np.sqrt(angling[2010] * angling[2012]), rel=0.2)
    assert (found.catch("lake_trout", "trap_net").loc[2014:] == 0).all().all()
    assert found.lake.baseline.fishing["lake_trout"]["trap_net"] == 0
    assert any("only catches" in warning for warning in found.warnings)
    resumed = found.lake.baseline.replace(fishing={"lake_trout": {"trap_net": 0.5195}})
    assert pondo.simulate(found.lake, resumed, runs=1, years=1).effort("trap_net").iloc[
        0, 0
    ] == pytest.approx(13, 0.15)


def test_a_record_that_the_lake_cannot_meet_is_in_doubt(trout, truth):
    record = truth.record.copy()
    record.loc[record.eval("kind == 'index' and year == 2010"), "value"] *= 20
    with pytest.warns(UserWarning, match=r"contradicts its data.*fall survey.*\(2010\)"):
        found = fit(trout, record, draws=10)
    assert found.lake.fit.doubts[0] in found.lake.limits and found.lake.fit.doubts[0] in found.warnings


def test_a_fit_that_does_not_converge_says_so(trout, truth, monkeypatch):
    monkeypatch.setattr("pondo.fitting.solver.LONGEST_STEP", 1e-5)
    assert any(
        "did not converge" in doubt for doubt in fit(trout, truth.record.head(4), draws=10).lake.fit.doubts
    )


def test_prey_are_fitted_to_their_biomass(lake):
    thriving = lake.edit({"prey.starting_biomass": {"value": 200, "low": 100, "high": 400}})
    true = pondo.simulate(thriving.edit({"prey.peak_biomass": 150}), runs=1, years=12).prey_biomass()[0]
    wide = thriving.edit({"prey.peak_biomass": {"value": 300, "low": 100, "high": 900}})
    found = fit(
        wide,
        pd.DataFrame({"kind": "biomass", "year": true.index, "value": true.to_numpy(), "cv": 0.08}),
        draws=60,
    )
    assert np.allclose(found.prey_biomass().median(axis=1), true, rtol=0.1)
    peak = found.lake.prey.peak_biomass
    assert 100 < peak.low < 150 < peak.high < 230
    assert found.lake.fit.species == ("prey",) and any(
        "Not fitted: lake trout" in note for note in found.notes
    )


def test_draws_in_which_the_prey_collapsed_are_replaced_and_counted(lake):
    record = pd.DataFrame({"species": ["bull_trout"], "kind": "index", "year": 2015, "value": 1})
    found = fit(lake, record, draws=300)
    result = pondo.simulate(lake, runs=4000, years=10, uncertainty=True)
    lasting = result.prey_biomass().loc[2015].loc[lambda tonnes: tonnes > 0]
    assert found._posterior.collapsed == pytest.approx(result.collapse_probability(), abs=0.05)
    assert found.prey_biomass().min().min() > 0
    assert found.prey_biomass().loc[2015].median() == pytest.approx(lasting.median(), rel=0.07)
    assert any(f"collapsed in {found._posterior.collapsed:.0%}" in warning for warning in found.warnings)


def test_prey_that_never_last_are_a_doubt_and_not_an_error(lake, truth):
    found = fit(lake.edit({f"{TROUT}.consumption": [500]}), truth.record, draws=10)
    assert any("collapsed in every draw" in doubt for doubt in found.lake.fit.doubts)


@pytest.mark.parametrize("options", [{"draws": 5001}, {"draws": 0}, {"seed": -1}])
def test_limits_are_refused_by_name(trout, truth, options):
    with pytest.raises(pondo.InputError, match=f"^{next(iter(options))}: "):
        fit(trout, truth.record, **options)
