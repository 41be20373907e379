import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

import pondo
from pondo.cli import COMMANDS, main
from tests.support.server import ROOT

SCENARIO = 'format = "pondo-scenario"\nversion = 1\nstocked_fry = 15e6\nfishing.lake_trout.gillnet = 0.5\n'


@pytest.fixture
def pondo_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nets.toml").write_text(SCENARIO)
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


def test_run_prints_the_librarys_numbers(pondo_says, lake):
    found = json.loads(pondo_says("run --scenario nets.toml --runs 300 --seed 7 --json").stdout)
    plan = pondo.load_scenario("nets.toml", lake)
    result = pondo.simulate(lake, plan, runs=300, seed=7)
    assert found["collapse_probability"] == result.collapse_probability(10)
    assert found["predators"]["lake_trout"]["abundance"]["2015"]["median"] == pytest.approx(
        result.abundance("lake_trout").loc[2015].median()
    )
    assert (found["seed"], found["version"], pondo.from_link(found["link"], lake)) == (
        7,
        pondo.__version__,
        plan,
    )
    assert (
        f"is about {5 * round(20 * found['collapse_probability'])}%"  # all that 300 runs know
        in pondo_says("run --scenario nets.toml --runs 300 --seed 7").stdout
    )


def test_solve_prints_a_multiplier_and_saves_the_plan(pondo_says, lake):
    found = json.loads(pondo_says("solve --risk 0.2 --json -o answer.toml").stdout)
    assert pondo.load_scenario("answer.toml", lake) == lake.baseline.scale_fishing(
        found["fishing_multiplier"]
    )
    assert "cannot be reached" in pondo_says("solve --suppress lake_trout --by 2007").stdout


def test_compare_map_and_sensitivity_print_the_librarys_numbers(pondo_says, lake):
    card = pondo.compare(lake, {"nets": pondo.load_scenario("nets.toml", lake)})
    assert json.loads(pondo_says("compare nets.toml --json").stdout)["scores"] == card.to_dict("index")
    risks = pondo.risk_map(lake, x="fishing", y="stocked_fry", runs=50)
    assert (
        json.loads(pondo_says("map fishing stocked_fry --runs 50 --json").stdout)["risk"]
        == risks.to_numpy().tolist()
    )
    assert json.loads(pondo_says("sensitivity --json").stdout)["inputs"] == pondo.sensitivity(lake).to_dict(
        "records"
    )


def test_check_exits_1_on_a_miss(pondo_says, lake):
    assert pondo_says("check").exit_code == 0
    pondo.save_lake(lake.edit({"predators.lake_trout.natural_mortality": 0.25}), "mine.toml")
    missed = pondo_says("check --lake mine.toml")
    assert missed.exit_code == 1 and "MISS" in missed.stdout


def test_calibrate_writes_a_lake_that_fits_better(pondo_says, lake, monkeypatch):
    from pondo.cli import calibrate

    report = calibrate.report_of(lake)
    free = {"prey.starting_biomass": report.free["prey.starting_biomass"]}
    groups = [group for group in report.groups if "Figure 18" in group.title]
    monkeypatch.setattr(
        calibrate, "report_of", lambda _: report.model_copy(update={"free": free, "groups": groups})
    )
    pondo.save_lake(lake.edit({"prey.starting_biomass": 130}), "wrong.toml")
    assert pondo_says("calibrate --lake wrong.toml --runs 1000 -o fitted.toml").exit_code == 0
    fitted = pondo.load_lake("fitted.toml")
    assert fitted.prey.starting_biomass.origin == "calibrated"
    assert 0.62 < pondo.simulate(fitted, runs=5000, years=20).collapse_probability() < 0.68


def test_a_scenario_from_another_lake_is_flagged(pondo_says, lake):
    pondo.save_scenario(lake.baseline, "s.toml", lake)
    assert (
        pondo_says(
            "survey 2025 --abundance lake_trout=9000 --catch lake_trout.gillnet=2000 -o new.toml"
        ).exit_code
        == 0
    )
    run = pondo_says("run --lake new.toml --scenario s.toml")
    assert "was made on the lake pend-oreille-2006" in run.stderr and "2035" in run.stdout


@pytest.mark.parametrize("command", ["run", "sensitivity", "report", "solve --risk 0.5 --lever stocking"])
@pytest.mark.parametrize("name", ["one-predator", "four-predators"])
def test_commands_serve_other_lakes(pondo_says, command, name):
    done = pondo_says(f"{command} --lake {ROOT}/tests/fixtures/{name}.toml")
    assert done.exit_code == 0 and "kokanee" not in done.stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run --lake nowhere", "unknown lake 'nowhere'"),
        ("run --lake nets.toml", "nets.toml: has format 'pondo-scenario'"),
        ("run --scenario absent.toml", "absent.toml: cannot be read"),
        ("run --runs 0", "runs: 0 is not allowed"),
        ("run --years 5", "too short"),
        ("solve --risk nan", "risk: nan"),
        ("solve", "give one goal"),
        ("map fishing fishing", "do not overlap"),
        ("report -o absent/b.html", "cannot be written"),
        ("compare nets.toml nets.toml", "already a plan named 'nets'"),
        ("survey 2025 --catch lake_trout.angling=1e6", "catch is larger than the stock"),
        ("survey 2025 --abundance 5", "use NAME=VALUE"),
        ("serve --port 0", "port: 0 is not allowed"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(pondo_says, line, message):
    refused = pondo_says(line)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert message in refused.stderr and len(refused.stderr.splitlines()) == 1


def test_help_lists_every_command(pondo_says):
    listed = pondo_says("--help").stdout
    assert all(f"  {command} " in listed for command in COMMANDS)


@pytest.mark.parametrize(
    ("words", "unused"),
    [
        (["--help"], {"numpy", "pydantic", "pandas"}),
        (["lake"], {"numba", "pandas", "dash"}),
        (["run", "--runs", "10"], {"dash", "plotly", "pondo.surveys", "pondo.studies"}),
    ],
)
def test_a_command_imports_only_what_it_runs(words, unused):
    script = "import sys, pondo.cli; pondo.cli.main(standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert unused & set(done.stdout.splitlines()[-1].split()) == set()


def test_cheapest_saves_a_plan_that_run_prices_alike(pondo_says):
    asked = "--within 15 --runs 100 --json"
    done = pondo_says(
        f"cheapest --risk 0.3 --bounds 0:2 --bounds stocking=1:1 --hold gillnet -o a.toml {asked}"
    )
    found, again = json.loads(done.stdout), json.loads(pondo_says(f"run --scenario a.toml {asked}").stdout)
    assert found["reachable"] and found["scenario"]["stocked_fry"] == 10e6 and "Searching" in done.stderr
    assert (found["achieved"], found["cost"]) == pytest.approx((again["collapse_probability"], again["cost"]))
    assert pondo_says("cheapest --bounds 3").exit_code == 2
