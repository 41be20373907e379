"""The pages, briefing and commands on prey that can recover, with and without tonnes."""

import json
import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest
from click.testing import CliRunner

import pondo
from pondo.charts.briefing import briefing_html, named_cases
from pondo.charts.fit_summary import last_year
from pondo.charts.words import fish
from pondo.cli import main
from pondo.decisions.outcome import course
from pondo.files.links import default_case
from pondo.model.draws import Sampling
from tests.support import gompertz
from tests.support.pages import ask, figures, nodes, opened, words

RUNS = 400
OF_HANSENS_MODEL = r"for good|eat the same|dying out|died out|or thrive|Beyond the data|as published"
TONNES = r"\btonnes?\b|\d t\b|\(t\b"


@pytest.fixture
def collapsed():
    return gompertz.without_tonnes(0.05)


def everything_said(reply):
    assert reply["errors"] == []
    labels = [
        [
            *(go.Figure(figure).layout[axis].title.text for axis in ("xaxis", "yaxis")),
            figure["layout"]["shapes"],
        ]
        for figure in figures(reply).values()
    ]
    return f"{words(reply)} {labels}"


@pytest.mark.parametrize(
    "build", [gompertz.with_tonnes, gompertz.without_tonnes, lambda: gompertz.without_tonnes(0.05)]
)
def test_no_page_says_what_is_false_of_it(build):
    lake, few = build(), "runs=64&years=30&v=1"
    tabs = ["overview", "risk", "time", f"predator-{next(iter(lake.predators))}"]
    replies = [opened("/", f"?view.tab={tab}&{few}", lake) for tab in tabs]
    said = " ".join(map(everything_said, [*replies, opened("/new-survey", f"?{few}", lake)]))
    assert not re.findall(OF_HANSENS_MODEL + r"|\b(?:nan|inf)\b", said, re.IGNORECASE)
    assert bool(re.search(TONNES, said)) == lake.prey.has_tonnes
    assert ("of predation, assumed" in said) != lake.prey.has_tonnes
    assert ("hance of collapse" in said) != lake.starts_collapsed


def test_a_collapsed_lake_leads_with_recovery_and_a_preset_starts_removals(collapsed):
    reply = ask("/", collapsed, form={"runs": RUNS}, action="preset", argument="start")
    plan = pondo.from_link(reply["link"], collapsed)
    assert [list(rates.values()) for rates in plan.fishing.values()] == [[0.3], [0.3]]
    now, before = (pondo.simulate(collapsed, each, runs=RUNS, years=10) for each in (plan, None))
    said, drawn = words(reply), figures(reply)
    chances = f"{now.recovery_probability():.0%}, up from {before.recovery_probability():.0%}"
    assert f"The chance that cisco recover within ten years is {chances}" in said
    assert "Recovery means rising above 50% of usual" in said and "All fishing" not in said
    line = next(trace for trace in drawn["prey"]["data"] if trace.get("name") == "This plan")
    assert line["y"][:11] == pytest.approx([0.05, *now.prey_level().median(axis=1)[1:]])
    assert [shape["y1"] for shape in drawn["prey"]["layout"]["shapes"]] == [0.2, 0.5]


def test_tonnes_are_the_usual_biomass_times_the_level():
    lake = gompertz.with_tonnes()
    reply, result = opened("/", f"?runs={RUNS}&v=1", lake), pondo.simulate(lake, runs=RUNS, years=10)
    line = next(trace for trace in figures(reply)["prey"]["data"] if trace.get("name") == "This plan")
    assert line["y"][10] == pytest.approx(400 * result.prey_level().iloc[10].median())
    assert "below 20% of usual (80 t)" in words(reply)
    assert f"collapse within ten years is {result.collapse_probability():.0%}" in words(reply)


def test_the_default_lake_says_what_collapse_means_and_what_really_happened():
    lines = [
        node["props"] for node in nodes(opened()["parts"]) if node["props"].get("className") == "meaning"
    ]
    assert re.search("means dying out.*real kokanee fell very low.*recovered", lines[0]["children"])


def test_a_lever_that_lacks_an_input_leads_to_it(collapsed):
    def links(lake):
        parts = opened("/", "?runs=20&v=1", lake)["parts"]["controls"]
        return [node["props"]["href"] for node in nodes(parts) if node["type"] == "A"]

    assert links(collapsed) == ["lake?input=prey.fry_effect", "lake?input=prey.harvest_effect"]
    assert links(collapsed.edit({"prey.fry_effect": 0.01})) == ["lake?input=prey.harvest_effect"]


def test_sensitivity_asks_one_question_though_an_input_crosses_the_collapse_level():
    lake = gompertz.without_tonnes(0.15)
    row = pondo.sensitivity(lake, runs=64).set_index("input").loc["prey.starting_level"]
    higher = pondo.simulate(
        lake.edit({"prey.starting_level": {"value": 0.3, "low": None, "high": None}}), runs=64, years=10
    )
    assert row.risk_at_high == pytest.approx(1 - higher.recovery_probability())


def test_the_briefing_says_what_recovery_means_and_gives_no_tonnes(collapsed):
    case = default_case(collapsed)
    case = replace(case, sampling=case.sampling.replace(runs=64, years=30))
    page = briefing_html(named_cases(case, {})).decode().partition("<main>")[2].partition("</main>")[0]
    assert "Recovery means rising above" in page and "recover within ten years" in page
    assert not re.findall(f"{OF_HANSENS_MODEL}|{TONNES}", page)


def test_the_commands(collapsed, tmp_path):
    path, surveyed = str(tmp_path / "lake.toml"), str(tmp_path / "surveyed.toml")
    pondo.save_lake(collapsed, path)

    def printed(*arguments):
        result = CliRunner().invoke(main, [*arguments, "--lake", path])
        assert result.exit_code == 0, result.output
        return result.stdout

    few, gears = ("--runs", "64"), [f"fishing.{name}.{gear}" for name, gear in collapsed.baseline.fleets]
    numbers = json.loads(printed("run", "--json", *few))
    assert (
        numbers["recovery_probability"] == pondo.simulate(collapsed, runs=64, years=10).recovery_probability()
    )
    assert not {"consumption", "prey_biomass"} & {*numbers, *numbers["predators"]["walleye"]}
    assert not re.search(TONNES, printed("run", *few), re.IGNORECASE)
    assert printed("map", *gears, *few).startswith("The chance of recovery")
    printed("survey", "2030", "--prey-level", "70%", "-o", surveyed)
    assert pondo.load_lake(surveyed).prey.starting_level.value == 0.7


def test_kootenay_opens_with_its_record_and_its_sliders_move_prey_and_predators():
    lake, few = pondo.load_lake("kootenay"), {"runs": 200}
    still = ask(form=few, action="use_lake", argument="kootenay")
    name, gear = lake.baseline.fleets[0]
    moved = ask(form=still["form"], changes={f"fishing.{name}.{gear}": 0.8})
    assert "kokanee recover within ten years" in words(
        still
    ) and "Start from 2006 study 2016 record Kootenay" in words(still)
    assert not re.findall(f"{OF_HANSENS_MODEL}|{TONNES}", everything_said(moved))

    assert not re.findall(TONNES, words(opened("/sensitivity", "?lake=kootenay&runs=20&v=1")))

    def last(reply, chart, series):
        return next(trace for trace in figures(reply)[chart]["data"] if trace.get("name") == series)["y"][-1]

    assert last(moved, "prey", "This plan") > last(still, "prey", "This plan")
    assert last(moved, "abundance", "Rainbow trout") < last(still, "abundance", "Rainbow trout")
    dots = next(trace for trace in figures(still)["prey"]["data"] if trace.get("mode") == "markers")
    assert all(level < 0.05 for year, level in zip(dots["x"], dots["y"], strict=True) if 2015 <= year <= 2018)
    assert 2016 in map(round, dots["x"])


def test_explore_starts_from_the_number_that_the_fit_gives():
    lake = pondo.load_lake("pend-oreille-2016")
    fitted = last_year(lake.fit, "abundance").set_index("species")["median"]["lake_trout"]
    for seed in (1, 2):
        found = course(
            replace(default_case(lake), sampling=Sampling(runs=50, seed=seed, uncertainty=True)), 1
        )
        assert fish(found.abundance["lake_trout"]["median"].iloc[0]) == fish(fitted)


@pytest.mark.parametrize("matters", [True, False])
def test_the_page_says_when_predators_hardly_matter(matters):
    lake = pondo.load_lake("kootenay")
    lake = lake.model_copy(update={"fit": lake.fit.model_copy(update={"predation_matters": matters})})
    assert ("removing them buys little" in words(opened("/", "?runs=20&v=1", lake))) != matters
