"""Each declaration yields a working command, example file and chart."""

import json
import subprocess
import sys

import pytest
from plotly.graph_objects import Figure

from pondo.charts.figure import figure
from pondo.charts.surveys import finding, survey_charts
from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimation import estimate, example_file


@pytest.mark.parametrize("name", ESTIMATORS)
def test_the_example_runs_everywhere(name, command):
    estimator = ESTIMATORS[name]
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in estimator.example_options.items()]
    example = None
    if estimator.variables:
        example = command(name, "--example").stdout_bytes
        assert b"Simulated" in example.splitlines()[0]
        flags.append("-")
    found = estimate(name, example, **estimator.example_options)
    headline = found.fit.estimates[0]
    assert headline.low <= headline.value <= headline.high
    assert json.loads(command(name, *flags, "--json", input=example).stdout)[headline.key] == headline.value
    assert command(name, *flags, input=example).stdout.startswith(finding(found))
    assert "Checked against" in command(name, "--help").stdout
    charts = survey_charts(found)
    assert len(charts) == (2 if found.fit.residuals else 1)
    assert list(charts[0].series[0].y) == list(found.fit.plot.observed.y)
    assert all(len(Figure(figure(chart)).data) >= len(chart.series) for chart in charts)


def test_an_estimate_imports_only_what_it_runs():
    script = "import sys, pondo.cli; pondo.cli.main(standalone_mode=False); print(*sys.modules)"
    words = ["estimate", "natural-mortality", "--max-age", "30"]
    done = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    unused = {"numba", "dash", "plotly", "openpyxl", "scipy.optimize", "scipy.special"}
    assert unused & set(done.stdout.splitlines()[-1].split()) == set()


def test_warnings_go_to_standard_error(command):
    result = command("catch-curve", "-", "--ages", "1-4", "--json", input="age,n\n1,80\n2,40\n3,20\n4,0\n")
    assert json.loads(result.stdout)["left_out"] == {"a catch of zero has no logarithm": [5]}
    assert result.stderr.startswith("Warning: Left out of the log regression")


def test_bad_input_names_the_file_and_exits_2(command, tmp_path):
    (file := tmp_path / "fish.csv").write_text("age,TL,FL\n1,2,3\n")
    result = command("growth", file)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "fish.csv: the length column could be 'TL' or 'FL'; choose it (--length-column" in result.stderr
    assert "too few points" in command("growth", file, "--length-column", "FL").stderr


def test_groups_are_printed_with_their_test(command):
    printed = command("growth", "-", "--group", "sex", input=example_file("growth")).stdout
    assert "female" in printed
    assert "do not clearly differ in growth: F(3, 234)" in printed
