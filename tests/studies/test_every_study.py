"""What holds for all four: their files, checks, charts and commands."""

import json
import re
from typing import get_args

import numpy as np
import plotly.graph_objects as go
import pytest
from click.testing import CliRunner

from pondo.charts.figure import figure
from pondo.charts.studies import FINDINGS
from pondo.cli import main
from pondo.files.studies import STUDIES, load_study, run_study, study_checks, study_file
from pondo.model.declared import declared_inputs
from pondo.model.errors import InputError


def pondo_study(line):
    return CliRunner().invoke(main, ["study", *line.split()])


def extremes(name):
    """Each setting alone at each of its ends."""
    baseline = load_study(name).baseline()
    for key, field in type(baseline).model_fields.items():
        about = baseline.about(key)
        for value in (about.low, about.high) if about else get_args(field.annotation) or [True]:
            yield name, {key: value}


def test_no_check_is_missed_and_each_disagreement_is_explained():
    checks = study_checks()
    assert {check.group for check in checks} == {load_study(name).title for name in STUDIES}
    assert [check.label for check in checks if check.missed or not (check.accepted or check.note)] == []


@pytest.mark.parametrize("name", STUDIES)
def test_every_input_has_a_source(name):
    sources = [entry.source for _, _, entry in declared_inputs(load_study(name))]
    assert sources
    assert all(sources)


@pytest.mark.parametrize("name", STUDIES)
def test_figures_are_valid_plotly(name):
    for chart in FINDINGS[name](run_study(name)).charts:
        assert go.Figure(figure(chart)).data
        assert not chart.table().empty


@pytest.mark.parametrize(("name", "settings"), [case for name in STUDIES for case in extremes(name)], ids=str)
def test_each_end_of_each_control_gives_clean_findings_or_says_why_not(name, settings):
    try:
        found = FINDINGS[name](run_study(name, **settings))
    except InputError as error:
        assert re.search("no ration|_first_age", str(error))
        return
    words = [found.headline, *map(str, found.tiles), *(chart.title for chart in found.charts)]
    assert not re.search(r"\b(nan|inf)\b", " ".join(words))
    for chart in found.charts:
        low, high = chart.y.range
        plotted = np.concatenate([[low], *(one.y for one in chart.series)])
        assert low <= np.nanmin(plotted) <= np.nanmax(plotted) <= high, chart.key


@pytest.mark.parametrize(
    ("line", "key", "expected"),
    [
        ("bioenergetics", "total_kokanee_tonnes", pytest.approx(153.5, rel=0.12)),
        ("matrix", "asymptotic_growth_rate", pytest.approx(1.01, abs=0.005)),
        (
            "matrix --strategy juvenile-removal --fishing-mortality 0",
            "asymptotic_growth_rate",
            pytest.approx(1.01, abs=0.005),
        ),
        (
            "yield-per-recruit --fishing-mortality 0.5 --entry-age 7",
            "grams_per_recruit",
            pytest.approx(101.4, rel=0.025),
        ),
        ("recruitment --spawners 100000", "wild_fry", pytest.approx(1_508_910, rel=1e-4)),
        ("recruitment --spawners 100,000 --high-water", "wild_fry", pytest.approx(2_251_030, rel=1e-4)),
    ],
)
def test_commands_print_json(line, key, expected):
    assert json.loads(pondo_study(f"{line} --json").stdout)[key] == expected


def test_the_table_says_that_the_water_level_effect_is_unproven():
    assert "not distinguishable from none" in pondo_study("recruitment").stdout


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "matrix --fishing-mortality -1",
            "fishing_mortality: '-1' is not allowed; use a number from 0 to 1.5",
        ),
        ("recruitment --spawners nan", "spawners: 'nan' is not allowed"),
        ("bioenergetics --prey-energy-scale 0.2 --json", "no ration takes a fish"),
        ("yield-per-recruit --inputs absent.toml", "absent.toml: cannot be read"),
    ],
)
def test_bad_input_exits_2_with_no_number(line, message):
    result = pondo_study(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_misspelt_names_are_refused():
    with pytest.raises(InputError, match="did you mean 'matrix'"):
        run_study("matrics")
    with pytest.raises(InputError, match="did you mean 'warming'"):
        run_study("bioenergetics", warmth=2)


def test_an_edited_copy_of_the_inputs_is_used(tmp_path):
    path = tmp_path / "heavy.toml"
    path.write_text(pondo_study("yield-per-recruit --show-inputs").stdout.replace("1591", "3182"))
    heavy, usual = run_study("yield-per-recruit", inputs=path), run_study("yield-per-recruit")
    assert heavy.grams_per_recruit == pytest.approx(2 * usual.grams_per_recruit)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("bioenergetics", b"[74.0]", b"[47.0]", "diets.bull_trout: month 1 adds up to 73%"),
        ("bioenergetics", b'physiology = "steelhead"', b'physiology = "steel"', "did you mean 'steelhead'"),
        ("bioenergetics", b"[849, ", b"[", "numbers has 5 values; give 6"),
        ("matrix", b"0, 258, ", b"258, ", "weight has 34 values; give 35"),
        ("matrix", b"[0.001, 0.09,", b"[0.1, 0.09,", "young_survival_error: is too large"),
        ("recruitment", b"version = 1", b"version = 2", "version: 2 is not allowed"),
    ],
)
def test_a_faulty_file_is_refused_by_place(tmp_path, name, old, new, message):
    path = tmp_path / "faulty.toml"
    path.write_bytes(study_file(name).replace(old, new))
    with pytest.raises(InputError, match=message):
        run_study(name, inputs=path)


def test_a_flag_of_another_strategy_warns():
    assert "only to the trophy strategy" in pondo_study("matrix --slot-first-age 10").stderr
    assert not pondo_study("matrix --slot-first-age 10 --strategy trophy").stderr


def test_a_slot_that_runs_backward_is_refused_in_plain_words():
    refusal = pondo_study("matrix --strategy trophy --slot-first-age 30 --slot-last-age 10").stderr
    assert refusal.startswith("Error: slot_first_age: 30 is not allowed")
