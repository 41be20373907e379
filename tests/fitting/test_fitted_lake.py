"""A fitted lake: its runs are the fit's joint draws, and it is a lake like any other."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import norm

import pondo
from pondo.files.bundled import bundled
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import lake_id, lake_text, parse_lake
from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.fit import fit
from pondo.fitting.refit import before_its_fit
from pondo.model.draws import value_at
from tests.support import records
from tests.support.twin import assert_twins

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TROUT, FOLDER = records.TROUT, bundled("config") / "records"


@pytest.fixture(scope="module")
def shipped():
    return pondo.load_lake("pend-oreille-2016")


@pytest.fixture(scope="module")
def rebuilt():
    return fit(pondo.load_lake(FOLDER / "pend-oreille-priors.toml"), FOLDER / "pend-oreille.csv")


@pytest.fixture(scope="module")
def truth():
    return records.simulated(records.trout_lake(), 8, years=8, with_ages=True)


@pytest.fixture(scope="module")
def with_ages(truth):
    return fit(records.trout_lake(), truth.record, draws=60)


def limits(values):
    return np.quantile(values, [0.025, 0.5, 0.975], axis=-1)


def test_the_shipped_lake_is_what_its_record_gives_and_meets_the_published_decade(shipped, rebuilt):
    # Another processor rounds differently, and then replaces other draws.
    for path, given in shipped.inputs.items():
        if not isinstance(given.value, tuple):
            width = given.high - given.low if given.low is not None and given.low <= 0 else 0  # about zero
            assert rebuilt.lake.inputs[path].value == pytest.approx(given.value, rel=0.1, abs=width / 20), (
                path
            )
    assert (rebuilt.lake.fit.record, rebuilt.lake.fit.doubts) == (shipped.fit.record, ())
    assert limits(rebuilt.catch("lake_trout").sum()) == pytest.approx([193_982] * 3, rel=0.035)
    old = rebuilt.numbers("lake_trout", ages=(8, None))
    assert 1 - (old.loc[2015] / old.loc[2005]).median() == pytest.approx(0.64, abs=0.03)


def test_the_shipped_nets_catch_the_published_bull_trout(rebuilt):
    fitter = rebuilt._posterior.fitter
    adults = rebuilt.abundance("bull_trout").median(axis=1).to_numpy()[:5]
    caught = 0
    for gear, effort in fitter.efforts().items():
        own = fitter.lake.gears[gear].bycatch["bull_trout"]
        caught += own.catch_per_effort.value / own.at_abundance.value * effort.by_year[:5] @ adults
    assert caught == pytest.approx(4200, rel=0.1)
    assert 23 < rebuilt.lake.gears["gillnet"].effort.value < 30  # the record's 30 weeks, and then 25


def test_runs_project_as_the_draws_themselves_would(rebuilt):
    """Each draw is projected here from its own numbers, inputs and F, with no starvation."""
    posterior, trout = rebuilt._posterior, rebuilt.lake.predators["lake_trout"]
    own, rng = posterior.predators["lake_trout"], np.random.default_rng(1)
    m, alpha, beta, sigma = (
        np.tile(posterior.inputs[f"{TROUT}.{name}"], 5)
        for name in ("natural_mortality", "recruits_per_spawner", "density_dependence", "recruitment_noise")
    )
    fishing = np.tile(np.einsum("dg,dga->ad", own.fishing[..., -3:].mean(axis=2), own.selectivity), 5)
    now, counted = np.tile(own.numbers[:, -1].T, 5), []
    first_catch = (now * fishing / (m + fishing) * -np.expm1(-m - fishing)).sum(axis=0)
    for _ in range(20):
        spawners = trout.maturity.at(trout.ages) @ now
        born = alpha * spawners * np.exp(sigma * rng.standard_normal(m.size) - beta * spawners)
        now = np.vstack([born, (now * np.exp(-m - fishing))[:-1]])
        counted.append(trout.counted_share @ now)
    result = pondo.simulate(rebuilt.lake.edit({f"{TROUT}.starvation": None}), runs=5000, years=20)
    ours = result.abundance("lake_trout")
    # Runs pick draws by chance, which alone moves a limit by 3%, so here each is taken once.
    path, kept = f"{TROUT}.starting_abundance", rebuilt.lake.fit
    deviates = kept.variables(np.arange(kept.draws))[kept.joint.names.index(path)]
    starts = value_at(*rebuilt.lake.declared_input(path), deviates)
    assert limits(starts) == pytest.approx(limits(own.abundance[:, -1]), rel=0.02)
    assert np.isclose(ours.loc[2016].to_numpy()[:, None], starts, rtol=1e-5).any(axis=1).all()
    assert limits(result.catch("lake_trout").loc[2017]) == pytest.approx(limits(first_catch), rel=0.1)
    for years in (5, 10, 20):
        assert limits(ours.loc[2016 + years])[1:] == pytest.approx(limits(counted[years - 1])[1:], rel=0.12)
        quartile = np.quantile(counted[years - 1], 0.25)
        assert (ours.loc[2016 + years] < quartile).mean() == pytest.approx(0.25, abs=0.04)


@pytest.mark.parametrize(
    "plan", [{}, {"rules": {"lake_trout": {"ease_below": 15000, "resume_above": 30000}}}]
)
def test_agrees_with_the_twin(shipped, with_ages, plan):
    for lake in (shipped, with_ages.lake):
        assert_twins(lake, lake.baseline.replace(**plan), runs=300, years=20, uncertainty=True)


def test_uncertainty_is_on_unless_turned_off(shipped, lake):
    assert (
        pondo.simulate(shipped, runs=5, years=1).uncertainty
        and not pondo.simulate(lake, runs=5, years=1).uncertainty
    )
    exact = pondo.simulate(shipped, runs=5, years=1, uncertainty=False).abundance("lake_trout").loc[2016]
    assert set(exact) == {shipped.predators["lake_trout"].starting_abundance.value}
    few, many = (pondo.simulate(shipped, runs=runs, years=3).prey_biomass() for runs in (40, 600))
    assert few.equals(many.iloc[:, :40])


def test_it_is_one_file_that_reads_back_whole(with_ages):
    text = lake_text(with_ages.lake)
    back = parse_lake("fitted.toml", text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert (
        back == with_ages.lake
        and lake_id(back) == lake_id(with_ages.lake)
        and len(text) < MOST_TOML_BYTES / 5
    )
    assert np.allclose(diagnostics_of(back.fit).residuals.residual, with_ages.residuals.residual, rtol=1e-4)
    with pytest.raises(pondo.InputError, match="fit: is damaged"):
        parse_lake("fitted.toml", text.replace('joint_draws = "', 'joint_draws = "AAAA').encode())


def test_abundance_keeps_its_meaning_when_the_gear_that_counts_is_fitted(with_ages):
    before, after = records.trout_lake().predators["lake_trout"], with_ages.lake.predators["lake_trout"]
    assert np.array_equal(after.counted_share, before.counted_share)
    assert not np.array_equal(after.selectivity("gillnet"), before.selectivity("gillnet"))
    assert np.allclose(after.selectivity("gillnet")[:11], before.selectivity("gillnet")[:11], atol=0.15)


def test_an_edit_moves_every_draw_and_says_so(shipped):
    path = f"{TROUT}.starting_abundance"
    with pytest.warns(UserWarning, match="starting_abundance: was estimated from the record"):
        doubled = shipped.edit({path: 2 * shipped.inputs[path].value})
    before, after = (
        pondo.simulate(one, runs=50, years=1).abundance("lake_trout").loc[2016] for one in (shipped, doubled)
    )
    assert np.allclose(after, 2 * before, rtol=1e-3)
    with pytest.raises(pondo.InputError, match="where this lake's record ends"):
        shipped.edit({"start_year": 2017})
    assert pondo.start_from_survey(shipped, 2020, abundance={"lake_trout": 9000}).fit is None


def test_sensitivity_is_the_risk_among_the_runs_at_that_end(shipped):
    path, plan = "predators.lake_trout.starting_abundance", shipped.baseline.scale_fishing(0.5)
    row = pondo.sensitivity(shipped, plan, runs=2000).set_index("input").loc[path]
    result = pondo.simulate(shipped, plan, runs=10_000, years=10)
    # Few draws lie at either end, so a probit regression on all of them says what happens there.
    scores = norm.ppf(result.abundance("lake_trout").loc[2016].rank() / (result.runs + 1))
    sign = np.where(result.years_to_collapse().notna(), 1, -1)
    line = minimize(lambda line: -norm.logcdf(sign * np.polyval(line, scores)).mean(), [0, 0]).x
    expected = norm.cdf(np.polyval(line, [-1.96, 1.96]))
    assert [row.risk_at_low, row.risk_at_high] == pytest.approx(expected, abs=0.05)


def test_fitting_a_fitted_lake_counts_each_row_once_and_keeps_edits(truth, with_ages):
    early = fit(records.trout_lake(), truth.record.query("year <= 2010"), draws=10).lake
    early = early.edit({"prey.fry_cost": 0.03})
    for rows in (truth.record.query("year > 2010"), truth.record):
        again = fit(early, rows, draws=60)
        pd.testing.assert_frame_equal(
            again.abundance("lake_trout"), with_ages.abundance("lake_trout"), rtol=1e-3
        )
        assert again.lake.prey.fry_cost.value == 0.03


def test_effort_in_another_unit_keeps_what_each_f_costs(truth):
    lake, rows = records.trout_lake(), truth.record.query("kind == 'catch' and gear == 'gillnet'")
    nights = rows.assign(kind="effort", unit="net nights", value=900.0, cv=0.3)
    fitted = fit(lake, pd.concat([truth.record.query("kind != 'ages'"), nights]), draws=40).lake
    gear, rate = fitted.gears["gillnet"], fitted.baseline.fishing["lake_trout"]["gillnet"]
    assert (gear.effort.value, gear.effort_unit) == (900, "net nights")
    assert 900 * gear.cost_per_effort.value / rate == pytest.approx(1.5 * 4000 / 0.01937, rel=0.1)


def test_a_price_removed_since_the_fit_is_named_as_left_out(shipped):
    assert before_its_fit(shipped)[1] == []
    assert before_its_fit(shipped.edit({"prey.fry_cost": None}))[1] == ["prey.fry_cost"]
