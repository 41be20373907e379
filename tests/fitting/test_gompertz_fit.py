"""The fit of prey that can recover: against an exact answer, a simulated truth and Kootenay's record."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pondo
from pondo.files.bundled import bundled
from pondo.fitting.diagnostics import diagnostics_of
from pondo.fitting.fitter import Fitter
from pondo.fitting.forecast import forecasts_from
from pondo.fitting.refit import before_its_fit
from pondo.fitting.to_fit import lake_and_record
from tests.support.coupled_lakes import FIRST_YEAR, PIKE, YEARS, pike_lake, simulated

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LAST_YEAR = FIRST_YEAR + YEARS - 1


def exactly(**values):
    return {f"prey.{field}": {"value": value} for field, value in values.items()}


def series(species, kind, gear, values, first_year=FIRST_YEAR, **others):
    years = first_year + np.arange(len(values))
    return pd.DataFrame(
        {"species": species, "kind": kind, "gear": gear, "year": years, "value": values, **others}
    )


@pytest.fixture(scope="module")
def truth():
    return simulated(3)


@pytest.fixture(scope="module")
def fitted(truth):
    return pondo.fit(pike_lake(), truth.record, draws=200)


def test_one_years_level_is_the_posterior_that_quadrature_gives():
    """From a known start, log level is Student's t; and so is the survey's error, whose size has a prior."""
    known = exactly(starting_level=1, starting_drift=0, resting_level=1, predation=0, growth_noise=0.4)
    lake = pike_lake().edit(known | {"prey.usual_biomass": 100})
    found = (
        pondo.fit(lake, series("kokanee", "biomass", "", [30], unit="t"), draws=1000).prey_level().iloc[-1]
    )
    level, error = np.linspace(-6, 4, 2001), 0.3 * 3 ** (np.linspace(-4, 4, 81)[:, None] / 1.96)

    def student(x, scale):
        return (1 + (x / scale) ** 2 / 4) ** -2.5 / scale

    error_prior = np.exp(-(np.linspace(-4, 4, 81) ** 2) / 2)
    density = student(level, 0.4) * (error_prior @ student(np.log(0.3) - level, error))
    for share in (0.1, 0.5, 0.9):
        quantile = np.interp(share, density.cumsum() / density.sum(), level)
        assert (np.log(found) < quantile).mean() == pytest.approx(share, abs=0.05)


def test_it_follows_a_simulated_lake_and_its_usual_level_is_one(fitted, truth):
    level, pike = fitted.prey_level().iloc[1:], fitted.abundance(PIKE).iloc[1:]
    for found, true in ((level, truth.level), (pike, truth.abundance)):
        low, high = found.quantile([0.025, 0.975], axis=1).to_numpy()
        assert ((low < true) & (true < high)).mean() > 0.85
        assert np.corrcoef(np.log(found.median(axis=1)), np.log(true))[0, 1] > 0.8
    assert level.mean().median() == pytest.approx(1, abs=0.05)
    assert not fitted.lake.prey.has_tonnes and fitted.lake.fit.doubts == ()
    with pytest.raises(pondo.InputError, match="no tonnes"):
        fitted.prey_biomass()


def test_the_fitted_lakes_runs_and_the_fits_forecast_are_one_model(fitted):
    """The year loop runs the one, and NumPy the other."""
    result, posterior = pondo.simulate(fitted.lake, runs=4000, years=4), fitted._posterior
    rng, draws = np.random.default_rng(1), np.arange(4000) % posterior.count
    for species, survey, course, scale, errors in (
        (
            "kokanee",
            "trawl",
            result.prey_level(),
            posterior.prey.catchability[draws, 0],
            posterior.prey.errors[draws, 0] * rng.standard_t(4, 4000),
        ),
        (
            PIKE,
            "netting",
            result.abundance(PIKE) / result.abundance(PIKE).iloc[0],
            posterior.expected[PIKE][draws, -1],
            posterior.predators[PIKE].survey_errors[draws, 0] * rng.standard_normal(4000),
        ),
    ):
        forecast = fitted.forecast(species, survey, years=4)
        assert list(forecast.index) == list(range(LAST_YEAR + 1, LAST_YEAR + 5)) and forecast.shape[1] == 200
        for share in (0.25, 0.5, 0.75):
            quantile = np.quantile(course.iloc[-1] * scale * np.exp(errors), share)
            assert (forecast.iloc[-1] < quantile).mean() == pytest.approx(share, abs=0.1)
    with pytest.raises(pondo.InputError, match="use one of: trawl index"):
        fitted.forecast("kokanee", "sonar")


def test_each_series_has_its_own_catchability_and_error(truth):
    rng = np.random.default_rng(1)
    record = pd.concat(
        [
            series("kokanee", "index", "trawl", 7 * truth.level * np.exp(0.1 * rng.standard_normal(YEARS))),
            series(
                "kokanee",
                "spawners",
                "creek",
                (9e4 * truth.level * np.exp(0.7 * rng.standard_normal(YEARS))).round(),
            ),
            series(
                "kokanee",
                "biomass",
                "",
                300 * truth.level[-6:] * np.exp(0.1 * rng.standard_normal(6)),
                LAST_YEAR - 5,
                unit="t",
            ),
        ]
    )
    found = pondo.fit(pike_lake(), record, draws=60)
    order = [kind for _, kind, *_ in found._posterior.fitter.prey_rows.series]
    catchability, errors = (
        dict(zip(order, np.median(part, axis=0), strict=True)) for part in found._posterior.prey[2:4]
    )
    assert catchability == pytest.approx({"index": 7, "spawners": 9e4, "biomass": 300}, rel=0.3)
    assert errors["index"] < 0.2 < 0.4 < errors["spawners"]
    assert found.lake.prey.usual_biomass.value == pytest.approx(300, rel=0.15)


@pytest.mark.parametrize(("predation", "matters"), [(0.0, False), (0.8, True)])
def test_the_record_says_whether_predators_matter(predation, matters):
    rng, years = np.random.default_rng(2), np.arange(40)
    pike, log_level = 1 + 0.8 * np.sin(years / 2.5), [0.0]
    for demand in pike:
        predation_rate = predation * demand * 2 / (1 + np.exp(log_level[-1]))
        log_level.append(0.4 * log_level[-1] + predation - predation_rate + 0.1 * rng.standard_normal())
    record = pd.concat(
        [series(PIKE, "index", "netting", pike), series("kokanee", "index", "trawl", np.exp(log_level[1:]))]
    )
    found = pondo.fit(pondo.new_lake("Lake", predators=["northern pike"], prey="kokanee"), record, draws=40)
    assert found.lake.fit.predation_matters is matters
    assert any("hardly matter" in warning for warning in found.warnings) is not matters
    # With an index alone, the predator still has a lever that removes it.
    usual, removed = (
        pondo.simulate(
            found.lake, found.lake.baseline.replace(fishing={PIKE: {"removal": rate}}), runs=200, years=1
        )
        for rate in (0, 1)
    )
    assert np.exp(-1) < (removed.abundance(PIKE) / usual.abundance(PIKE)).iloc[-1].median() < 0.8


def test_a_history_of_stocking_explains_the_rises_that_follow_it():
    fry, level = np.where(np.arange(YEARS) % 5 == 2, 2e6, 0), [0.7]
    for stocked in fry:
        level.append(0.7 * (level[-1] / 0.7) ** 0.3 + 0.4 * stocked / 1e6)
    record = pd.concat(
        [series("kokanee", "index", "trawl", level[1:]), series("kokanee", "stocked", "", fry, unit="fry")]
    )
    prey = pondo.fit(pike_lake(), record, draws=40).lake.prey
    assert prey.fry_effect.value * np.mean(level[1:]) == pytest.approx(0.4, rel=0.2)
    assert prey.usual_fry.value == pytest.approx(2e6 / 3, rel=1e-3)


def test_the_usual_years_are_the_users_to_choose(truth):
    lake = pike_lake().edit({"prey.usual_years": (FIRST_YEAR, FIRST_YEAR + 7)})
    record = series("kokanee", "index", "trawl", np.repeat([10.0, 11, 1, 1.1], [4, 4, 9, 8]))
    found = pondo.fit(lake, record, draws=20)
    assert (
        found.prey_level().iloc[-1].median() == pytest.approx(0.105, rel=0.2) and found.lake.starts_collapsed
    )
    with pytest.raises(pondo.InputError, match="usual_years: the record has no survey"):
        pondo.fit(lake.edit({"prey.usual_years": (1950, 1960)}), record, draws=20)


def test_a_run_of_zeros_is_a_collapse_and_one_zero_is_not():
    usual = list(20 * np.exp(0.3 * np.random.default_rng(1).standard_normal(10)))
    gone, missed = (
        pondo.fit(pike_lake(), series("kokanee", "index", "trawl", usual + last), draws=40).lake
        for last in ([0, 0, 0, 0], [20, 0, 22, 18])
    )
    assert gone.starts_collapsed and missed.prey.starting_level.value > 0.7


def test_an_invading_predator_is_not_forecast_to_fall_back_to_where_it_started():
    invader = series(PIKE, "index", "netting", 0.1 * 2 ** (np.arange(15) / 3))
    found = pondo.fit(pondo.new_lake("Lake", predators=["northern pike"], prey="kokanee"), invader, draws=30)
    assert found.forecast(PIKE, years=5).iloc[-1].median() > invader.value.iloc[-1]


def test_one_weighing_leaves_the_preys_tonnes_as_unsure_as_itself(truth):
    counts = series("kokanee", "index", "sonar", 20 * truth.level)
    weighed = series("kokanee", "biomass", "", [300.0], LAST_YEAR, unit="t", cv=0.4)
    found = pondo.fit(pike_lake(), pd.concat([counts, weighed]), draws=60)
    assert np.log(found.prey_biomass().loc[LAST_YEAR]).std() > 0.3
    assert any("usual biomass" in warning for warning in found.warnings)
    with pytest.warns(UserWarning, match="usual_biomass: the prey's level is still a share"):
        found.lake.edit({"prey.usual_biomass": 3000})


def test_an_input_taken_away_after_a_fit_stays_away(fitted):
    path = f"predators.{PIKE}.starvation"
    edited = fitted.lake.edit({path: None})
    assert path not in before_its_fit(edited)[0].inputs
    assert any("edited" in reason for reason in pondo.verdict(edited).reasons)


def test_a_new_survey_keeps_the_lake_uncertain_and_is_not_set_beside_a_placeholder(truth):
    lake = pondo.load_lake("pend-oreille-2016")
    again = pondo.start_from_survey(lake, 2016, prey_level=lake.prey.starting_level.value)
    before, after = (pondo.simulate(start, years=10).collapse_probability() for start in (lake, again))
    assert after == pytest.approx(before, abs=0.1)
    new = pondo.new_lake("Lake", predators=["northern pike"], prey="kokanee")
    indexed = pondo.fit(new, truth.record.query("kind == 'index'"), draws=10).lake
    with pytest.raises(pondo.InputError, match=r"placeholder.*fit again"):
        pondo.start_from_survey(indexed, LAST_YEAR + 1, abundance={PIKE: 300_000})


def test_a_draw_depends_only_on_the_seed_and_its_number(truth):
    first, second = (Fitter(*lake_and_record(pike_lake(), truth.record), 10, 1) for _ in range(2))
    assert_allclose(first.draw(range(6))[3:], second.draw([5, 4, 3])[::-1], rtol=1e-6)


def test_a_past_forecast_takes_the_catches_that_followed(truth):
    def forecast(times):
        is_later_catch = (truth.record.kind == "catch") & (truth.record.year > 2012)
        record = truth.record.assign(value=truth.record.value * np.where(is_later_catch, times, 1))
        found = forecasts_from(*lake_and_record(pike_lake(), record), 2012, years=3, draws=10)
        return np.median(found.readings[[row.species for row in found.rows].index(PIKE) + 2])

    assert forecast(3) < 0.9 * forecast(0.01)


def test_hansens_prey_take_an_index_whatever_its_unit(lake):
    falling, rising = [90, 70, 50, 40, 30, 30], [100, 150, 220, 300, 380, 450]

    def last_biomass(values):
        found = pondo.fit(lake, series("kokanee", "spawners", "creek", values, 2005), draws=30)
        return found.prey_biomass().iloc[-1].median()

    assert last_biomass(np.multiply(rising, 1000)) == pytest.approx(last_biomass(rising), rel=1e-4)
    assert last_biomass(rising) > 2 * last_biomass(falling)


def test_kootenay_traces_the_trough_of_its_kokanee_and_the_fall_of_its_gerrards():
    lake = pondo.load_lake("kootenay")
    found = diagnostics_of(lake.fit)
    level = found.past.query("measure == 'level'").set_index("year")
    assert level.loc[2015:2018, "high"].max() < 0.1 and level.loc[2008:2012, "median"].min() > 0.5
    gerrards = found.residuals[found.residuals.series.str.contains("Gerrard")].set_index("year")
    assert list(gerrards.observed[[2012, 2016]]) == [1532, 162]
    assert list(gerrards.fitted[[2012, 2016]]) == pytest.approx([1532, 162], rel=0.25)
    assert lake.starts_collapsed and lake.fit.doubts == () and "Open Government Licence" in lake.limits[0]

    folder = bundled("config") / "records"
    again = pondo.fit(
        pondo.load_lake(folder / "kootenay-priors.toml"), folder / "kootenay.csv", draws=60
    ).lake
    assert again.fit.record == lake.fit.record
    for path in ("prey.starting_level", "prey.return_rate", "predators.rainbow_trout.starvation"):
        assert again.inputs[path].value == pytest.approx(lake.inputs[path].value, rel=0.3)
