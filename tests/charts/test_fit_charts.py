"""The charts of a fit show the library's numbers, and their titles are true."""

import io

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

import pondo
from pondo.charts import diagnostics, fit_summary
from pondo.charts.figure import figure
from pondo.charts.observed import observed_charts, series_in
from pondo.charts.past import NOT_FITTED, past_charts
from pondo.charts.timeline import time_charts
from pondo.files.links import default_case
from tests.support import fits, tested
from tests.support.records import trout_lake


def every_chart(fit):
    makers = (
        past_charts,
        diagnostics.residual_charts,
        diagnostics.input_charts,
        diagnostics.retrospective_charts,
    )
    return [*(chart for make in makers for chart in make(fit)), *observed_charts(fit, series_in(fit))]


def named(chart):
    return {one.name: one for one in chart.series}


def over_time(lake):
    return {chart.key: chart for chart in time_charts(default_case(lake), 10)}


def rows_of(kind):
    return pd.read_csv(io.BytesIO(fits.record(kind)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "rows",
    [
        ["lake_trout,catch,gillnet,2006,,,,0"],
        ["kokanee,biomass,,2006,,,3,90", "kokanee,biomass,,2006,,,9,95"],
        ["bull_trout,catch,,2008,,,,30"],
        [
            "lake_trout,catch,,2006,2009,,,40000",
            "lake_trout,ages,gillnet,2007,,5,,9",
            "lake_trout,ages,gillnet,2007,,6+,,9",
        ],
        [f"lake_trout,index,nets,{year},,,,{value}" for year, value in enumerate([3, 2, 0, 2, 1, 0], 2006)],
    ],
)
def test_thin_records_draw(lake, rows):
    text = "\n".join(["species,kind,gear,year,to_year,age,month,value", *rows])
    fitted = pondo.fit(lake, text.encode(), draws=10).lake
    charts = [*every_chart(fitted.fit), *over_time(fitted).values()]
    assert len({chart.key for chart in charts}) == len(charts)
    for chart in charts:
        assert "nan" not in chart.title + chart.note and np.isfinite(chart.table().y.astype(float)).all(), (
            chart.key
        )
    assert diagnostics.findings(fitted.fit)


def test_figures_are_valid_plotly():
    for chart in every_chart(fits.fitted("aged").lake.fit):
        go.Figure(figure(chart))


def test_the_past_and_its_observations_run_into_the_future():
    fit, rows = fits.fitted(), rows_of("plain")
    charts = over_time(fit.lake)
    abundance, catch = (named(charts[f"time-{what}-lake_trout"]) for what in ("abundance", "catch"))
    past, limits = abundance["Fitted"], np.percentile(fit.abundance("lake_trout"), [2.5, 50, 97.5], axis=1)
    assert np.allclose([past.low, past.y, past.high], limits, rtol=1e-4)
    assert (past.x[0], past.x[-1]) == (
        charts["time-abundance-lake_trout"].x.range[0],
        abundance["Lake trout"].x[0],
    )
    assert np.allclose(abundance["Counted"].y, rows[rows.kind == "abundance"].value, rtol=1e-4)
    gillnet = rows[rows.gear == "gillnet"]
    assert np.allclose(catch["Recorded gillnet catch"].y, gillnet.value, rtol=1e-4)
    assert np.allclose(
        catch["Gillnet, past"].y[:-1], fit.catch("lake_trout", "gillnet").median(axis=1), rtol=1e-4
    )


def test_totals_are_not_drawn_as_years_and_unfitted_species_say_so(lake):
    later = pondo.load_lake("pend-oreille-2016")
    charts = over_time(later)
    assert named(charts["time-catch-lake_trout"])["Recorded gillnet catch"].y.tolist() == [471]
    unfitted = [key for key, chart in charts.items() if NOT_FITTED in named(chart)]
    assert unfitted == ["time-abundance-rainbow_trout", "time-abundance-bull_trout"]
    bars = named(observed_charts(later.fit, ["Lake trout: gillnet catch"])[0])["Observed"]
    assert dict(zip(bars.x, bars.y, strict=True)) == {"2006": 471, "2006–2016": 96_991}
    assert all(chart.x.range == (2005, 2015) for chart in over_time(lake).values())


def test_ages_are_shown_as_mean_shares_and_mean_age():
    ages = rows_of("aged").query("kind == 'ages'")
    shares, means = observed_charts(fits.fitted("aged").lake.fit, ["Lake trout: gillnet catch ages"])
    assert np.allclose(named(shares)["Observed"].y, ages.groupby("age").value.mean() / 100, atol=2e-3)
    assert np.allclose(
        named(means)["Observed"].y, (ages.age * ages.value).groupby(ages.year).sum() / 100, atol=0.05
    )


def test_titles_name_what_went_wrong():
    rows = rows_of("plain")
    rows.loc[(rows.kind == "index") & (rows.year == 2013), "value"] *= 8
    with pytest.warns(UserWarning):
        fit = pondo.fit(trout_lake(), rows, draws=fits.DRAWS)
    titles = {chart.key: chart.title for chart in every_chart(fit.lake.fit)}
    assert titles["residuals-by-series"].startswith("Lake trout: fall survey index is met least well")
    assert any(
        one.startswith("Lake trout: fall survey index. The fit misses") and "in 2013" in one
        for one in titles.values()
    )
    assert f"informed {fit.inputs.informed.sum()} of the {len(fit.inputs)}" in titles["inputs"]
    assert f"{abs(fit.mohns_rho['lake_trout']):.2f})" in titles["retrospective-lake_trout"]


def test_prey_that_can_recover_are_drawn_as_a_share_of_usual_with_their_survey():
    fit = tested.fitted()
    charts = {chart.key: chart for chart in every_chart(fit.lake.fit)}
    prey, index = named(charts["past-prey"]), tested.record()["cisco trawl index"]
    assert np.allclose(prey["Fitted"].y, fit.prey_level().median(axis=1), rtol=1e-3)
    assert np.allclose(prey["Trawl index"].y, index / index.mean(), rtol=0.15)
    assert "% of usual" in charts["past-prey"].title and charts["past-prey"].guides[0].until == 0.2
    assert fit_summary.stock_tiles(fit.lake.fit)[-1].value.endswith("%")


def test_their_tonnes_are_drawn_where_the_record_has_them():
    record = tested.record().assign(**{"cisco biomass (t)": lambda rows: 10 * rows["cisco trawl index"]})
    fit = pondo.fit(tested.lake(), record.drop(columns="walleye catch"), draws=20)
    charts = {chart.key: chart for chart in every_chart(fit.lake.fit)}
    prey = named(charts["past-prey"])
    assert np.allclose(prey["Fitted"].y, fit.prey_biomass().median(axis=1), rtol=1e-3)
    assert np.allclose(prey["Biomass"].y, record["cisco biomass (t)"], rtol=1e-3)
    assert " t of cisco" in fit_summary.finding(fit.lake.fit) and "no scale" in charts["past-walleye"].note
    walleye = fit.abundance("walleye")
    assert np.allclose(
        named(charts["past-walleye"])["Fitted"].y, (walleye / walleye.mean()).median(axis=1), rtol=1e-3
    )
