"""What holds for all four: their files, checks, charts and commands."""

import json
import re
import subprocess
import sys
from typing import get_args

import numpy as np
import plotly.graph_objects as go
import pytest
from click.testing import CliRunner

from pondo.charts.figure import figure
from pondo.charts.studies import findings_of
from pondo.cli import main
from pondo.files.studies import STUDIES, checks_of_study, load_study, run_study, study_checks, study_file
from pondo.model.declared import declared_inputs
from pondo.model.errors import InputError

REFUSED_ENDS = {
    ("prey_energy_scale", 0.2): ("bioenergetics", "lake trout, age 7: no ration"),
    ("slot_last_age", 1): ("matrix", "slot_first_age: 23 is not allowed"),
    ("removal_first_age", 35): ("matrix", "removal_first_age: 35 is not allowed"),
    ("removal_last_age", 1): ("matrix", "removal_first_age: 2 is not allowed"),
}


def pondo_study(line):
    return CliRunner().invoke(main, ["study", *line.split()])


def extremes(name):
    """Each setting alone at each of its ends."""
    settings = load_study(name).Settings
    for key, field in settings.model_fields.items():
        about = settings.about(key)
        for value in (about.low, about.high) if about else get_args(field.annotation) or [True]:
            if (key, value) not in REFUSED_ENDS:
                yield name, key, value


@pytest.mark.parametrize("name", STUDIES)
def test_every_published_result_is_met_or_its_disagreement_explained(name):
    study, checks = load_study(name), checks_of_study(name)
    assert {(row.label, row.value) for row in study.published} <= {
        (one.label, one.published) for one in checks
    }
    assert [one.label for one in checks if one.missed or not (one.accepted or one.note)] == []
    assert [one for one in study_checks() if one.group == study.title] == list(checks)


@pytest.mark.parametrize(
    ("name", "old", "new", "missed"),
    [
        ("bioenergetics", b"[849, ", b"[84900, ", "okanee"),
        ("matrix", b"[0.0043,", b"[0.0086,", "Long-run growth rate"),
        ("yield-per-recruit", b"1591", b"1750", "Largest difference"),
    ],
)
def test_a_wrong_input_misses_a_check(tmp_path, name, old, new, missed):
    path = tmp_path / "wrong.toml"
    path.write_bytes(study_file(name).replace(old, new))
    assert missed in " ".join(check.label for check in load_study(name, path).checks() if check.missed)


@pytest.mark.parametrize("name", STUDIES)
def test_every_input_has_a_source(name):
    sources = {path: entry.source for path, _, entry in declared_inputs(load_study(name))}
    assert sources and [path for path, source in sources.items() if not source] == []


@pytest.mark.parametrize("name", STUDIES)
def test_plotly_accepts_each_figure_and_draws_each_series(name):
    for chart in findings_of(name, run_study(name)).charts:
        drawn = {trace.name for trace in go.Figure(figure(chart)).data}
        assert {series.name for series in chart.series} <= drawn, chart.key


def plotted(name, key, **settings):
    (chart,) = (one for one in findings_of(name, run_study(name, **settings)).charts if one.key == key)
    return {series.name: series for series in chart.series}


def test_prey_by_month_and_by_kind_add_up_to_the_table_of_what_is_eaten():
    eaten = run_study("bioenergetics", warming=2).eaten.query("predator == 'bull_trout'")
    monthly = eaten.query("prey == 'kokanee'").groupby("month")["tonnes"].sum().to_numpy()
    assert plotted("bioenergetics", "by-month", warming=2)["Bull trout"].y == pytest.approx(monthly)
    kinds = plotted("bioenergetics", "by-kind", warming=2)["Bull trout"]
    assert kinds.y[kinds.x.index("Kokanee")] == pytest.approx(monthly.sum())
    assert kinds.y.sum() == pytest.approx(eaten["tonnes"].sum())


@pytest.mark.parametrize(
    ("name", "key", "curve", "dot", "settings", "published"),
    [
        ("matrix", "growth", "10 years", "10 years, at your F", {}, 1.10),
        (
            "yield-per-recruit",
            "by-rate",
            "From age 7",
            "Your fishery",
            {"fishing_mortality": 0.5, "entry_age": 7},
            101.4,
        ),
        (
            "recruitment",
            "curves",
            "High water",
            "Your choice",
            {"spawners": 1e5, "high_water": True},
            2_251_030,
        ),
    ],
)
def test_the_users_dot_lies_on_its_curve_at_the_published_value(name, key, curve, dot, settings, published):
    series = plotted(name, key, **settings)
    assert series[dot].y == pytest.approx([published], rel=0.025)
    assert np.interp(series[dot].x, series[curve].x, series[curve].y) == pytest.approx(
        series[dot].y, rel=1e-3
    )


@pytest.mark.parametrize(("name", "key", "value"), [case for name in STUDIES for case in extremes(name)])
def test_each_end_of_each_control_gives_clean_words_and_stays_on_the_axes(name, key, value):
    found = findings_of(name, run_study(name, **{key: value}))
    words = [found.headline, *map(str, found.tiles), *(chart.title for chart in found.charts)]
    assert not re.search(r"\b(nan|inf)\b", " ".join(words))
    for chart in found.charts:
        low, high = chart.y.range
        values = np.concatenate([[low], *(one.y for one in chart.series)])
        assert low <= np.nanmin(values) <= np.nanmax(values) <= high, chart.key


@pytest.mark.parametrize(("key", "value"), REFUSED_ENDS)
def test_an_end_that_has_no_answer_says_why(key, value):
    name, reason = REFUSED_ENDS[key, value]
    with pytest.raises(InputError, match=reason):
        run_study(name, **{key: value})


def test_a_study_imports_no_other_and_no_compiler_that_it_does_not_use():
    script = "import sys, pondo.cli; pondo.cli.main(standalone_mode=False); print(*sys.modules)"
    words = [sys.executable, "-c", script, "study", "recruitment"]
    modules = (
        subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()[-1].split()
    )
    assert "pondo.charts.studies.recruitment" in modules
    assert [
        name for name in modules if re.search("^(numba|dash|scipy)|studies.(matrix|bio|yield)", name)
    ] == []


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
    assert "No such command 'matrics'" in pondo_study("matrics").stderr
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
