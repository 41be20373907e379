"""Every page and tab draws, on any lake and at the sliders' extremes."""

import re
import subprocess
import sys

import plotly.graph_objects as go
import pytest
from hypothesis import given, settings

import pondo
from pondo.files.scenarios import Plans
from pondo.web.pages import PAGES
from tests.support.pages import ask, figures, nodes, opened, words
from tests.support.server import ROOT
from tests.support.strategies import lakes_and_scenarios

OF_THE_LAKE = ["/", "/plan", "/compare", "/lake", "/new-survey", "/sensitivity"]


def every_tab(path, lake, link=""):
    plans = Plans.of(lake, {"a": lake.baseline, "b": lake.baseline.scale_fishing(0)}).text()
    first = opened(path, link, lake, plans=plans)
    yield first
    for node in nodes(first["parts"]):
        if node["props"].get("aria-pressed") == "false" and "data-set" in node["props"]:  # tabs and choices
            yield opened(
                path,
                f"{link or '?v=1'}&{node['props']['data-set']}={node['props']['data-value']}",
                lake,
                plans=plans,
            )


def assert_sensible(reply):
    assert reply["errors"] == [] and not reply["stale"]
    for key, figure in figures(reply).items():
        assert not [trace for trace in figure["data"] if None in trace["y"]], key
        for axis in ("xaxis", "yaxis"):
            low, high = figure["layout"][axis].get("range", (0, 1))
            assert low < high, key


@pytest.mark.parametrize("path", [page.path for page in PAGES])
def test_figures_are_valid_plotly_and_cannot_be_uploaded(lake, path):
    for reply in every_tab(path, lake):
        assert reply["errors"] == []
        for figure in figures(reply).values():
            go.Figure(figure)  # raises on anything that plotly.js would silently ignore
        graphs = [node["props"] for node in nodes(reply["parts"]) if node["type"] == "Graph"]
        assert all(graph["config"]["showSendToCloud"] is False for graph in graphs)


def test_the_header_lists_each_page_as_it_calls_itself():
    assert [one.title for one in PAGES] == [one.load().title for one in PAGES]
    header = words({"parts": opened("/new-survey")["parts"]["header"]})
    assert (
        "Decide Explore Find a plan Compare Your lake Monitoring record Inputs Field files "
        "Evidence Track record Checks Sensitivity Studies"
    ) in header


@pytest.mark.parametrize("name", ["pend-oreille-2006", "pend-oreille-2016"])
def test_the_first_screen_is_the_librarys_abundance_shares_and_risk(name):
    lake = pondo.load_lake(name)
    result, end = pondo.simulate(lake, lake.baseline.scale_fishing(0.8), years=24), lake.start_year + 12
    drawn = figures(opened("/", f"?lake={name}&scale=0.8&within=12&v=1"))
    assert list(drawn) == ["prey", "collapse", "abundance", "shares"]

    def at_the_end(chart, series):
        trace = next(one for one in drawn[chart]["data"] if one.get("name") == series)
        return trace["y"][trace["x"].index(end)]

    eaten = {one: result.consumption(one).loc[end].median() for one in lake.predators}
    assert at_the_end("abundance", "Lake trout") == pytest.approx(
        result.abundance("lake_trout").loc[end].median()
    )
    assert at_the_end("shares", "Bull trout") == pytest.approx(eaten["bull_trout"] / sum(eaten.values()))
    assert at_the_end("collapse", "This plan") == result.collapse_probability(12)
    assert at_the_end("prey", "This plan") == pytest.approx(result.prey_biomass().loc[end].median())
    assert min(min(one["x"]) for one in drawn["abundance"]["data"]) == 2005


def test_the_first_screen_says_when_a_band_is_cut_off():
    assert "run off the top" in words(opened("/", "?lake=pend-oreille-2016&v=1"))
    assert "run off the top" not in words(opened())


def test_the_long_run_gets_its_own_risk_curve_only_where_it_differs():
    def curves(lake):
        traces = figures(opened("/", f"?lake={lake}&view.tab=risk&v=1"))["risk"]["data"]
        return [one["name"] for one in traces if one["mode"] == "lines"]

    assert curves("pend-oreille-2006") == ["Within ten years"]
    assert curves("pend-oreille-2016") == ["Within ten years", "Within 20 years"]


def test_effort_typed_in_sets_f_and_a_later_f_replaces_a_bad_effort(lake):
    rate, usual = "fishing.lake_trout.trap_net", lake.baseline.fishing["lake_trout"]
    typed = pondo.from_link(ask(form={"scale": 2}, changes={f"{rate}:effort": "6.5"})["link"], lake)
    assert typed.fishing["lake_trout"]["trap_net"] == pytest.approx(usual["trap_net"] / 2)
    assert typed.fishing["lake_trout"]["angling"] == pytest.approx(usual["angling"] * 2)
    bad = ask(changes={f"{rate}:effort": "lots"})
    assert bad["refused"] == [f"{rate}:effort"] and "Trap net effort: 'lots'" in bad["errors"][0]
    assert ask(changes={f"{rate}:effort": "lots", rate: 0.1})["errors"] == []
    assert "unknown setting" in ask(changes={"fishing.pike.spear:effort": 1})["errors"][0]


def test_the_other_shipped_lake_starts_at_its_own_rates():
    form = {"fishing.lake_trout.gillnet": 1.5, "within": 20, "seed": 4}
    reply = ask(form=form, action="use_lake", argument="pend-oreille-2016")
    assert reply["link"] == "?lake=pend-oreille-2016&seed=4&within=20&v=1"
    assert "illustration" in words(reply) and "At recent rates" in words(reply)
    moved = ask(form=reply["form"], changes={"scale": 1.2})
    back = ask(form=moved["form"], action="use_lake", argument="pend-oreille-2006")
    assert back["link"] == ask(form=form)["link"] and not back["errors"]
    assert ask(form=back["form"], action="use_lake", argument="pend-oreille-2016")["link"] == moved["link"]


def test_the_first_page_loads_no_other():
    script = "import sys, pondo.web.exchange as e; assert not e.respond({}).errors; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert re.findall(r"pondo\.web\.pages\.\w+|scipy\.(?:stats|optimize)\b| openpyxl", loaded) == [
        "pondo.web.pages.explore"
    ]


@pytest.mark.parametrize("end", ["min", "max"])
def test_all_sliders_at_an_end_give_finite_charts(lake, end):
    sliders = [node["props"] for node in nodes(opened()["parts"]) if node["type"] == "Slider"]
    link = "?" + "&".join(f"{slider['id']['field']}={slider[end]}" for slider in sliders) + "&v=1"
    assert len(sliders) == 7
    for path in ("/", "/plan", "/sensitivity"):
        for reply in every_tab(path, lake, link):
            assert_sensible(reply)
            assert not re.search(r"\b(nan|inf|none)\b", words(reply))


@pytest.mark.parametrize("name", ["four-predators", "one-predator"])
@pytest.mark.parametrize("path", OF_THE_LAKE)
def test_another_lake_gets_its_own_pages(name, path):
    for reply in every_tab(path, pondo.load_lake(ROOT / f"tests/fixtures/{name}.toml")):
        assert_sensible(reply)
        assert "Your own lake" in words(reply)
        assert not re.search(
            "kokanee|trout|gillnet|2006|Hansen", words(reply).split("Your own lake")[1], re.IGNORECASE
        )


@settings(max_examples=8)
@given(lakes_and_scenarios)
def test_any_valid_lake_and_scenario_draws(drawn):
    lake, scenario = drawn
    link = f"{pondo.to_link(scenario, lake)}&runs=20&years=12"
    for path in OF_THE_LAKE:
        for reply in every_tab(path, lake, link):
            assert_sensible(reply)


def test_published_points_are_drawn_only_at_the_reports_settings(lake):
    def marks(link, chart, own=None):
        traces = figures(opened("/", f"?view.published=1&{link}&v=1", own))[chart]["data"]
        return [
            dict(zip(trace["x"], trace["y"], strict=True))
            for trace in traces
            if trace.get("name") == "Published"
        ]

    assert marks("", "risk")[0][0] == 0.65
    assert marks("view.tab=predator-rainbow_trout", "rainbow_trout-abundance") == [{0: 16_000, 0.3: 10_000}]
    assert marks("scale=1.2", "risk") == marks("uncertainty=1", "risk") == []
    assert marks("", "risk", lake.edit({"prey.starting_biomass": 99})) == []
    assert marks("view.tab=predator-lake_trout&view.others=held", "lake_trout-abundance") == []


def test_the_headline_warns_when_ten_years_hide_a_later_collapse():
    assert "Within 200 years it is >99%" in words(
        opened("/", "?phases.1.start_year=2016&phases.1.fishing_multiplier=0&v=1")
    )
    assert "Within 200 years it is" not in words(opened())
