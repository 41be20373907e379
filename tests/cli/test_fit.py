import json

import numpy as np
import pytest
from click.testing import CliRunner

import pondo
from pondo.charts.words import fish
from pondo.cli import fit as command
from pondo.cli import main
from tests.support import fits
from tests.support.records import trout_lake


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pondo.save_lake(trout_lake(), "lake.toml")
    usual = ["fit", "--lake", "lake.toml", "--draws", str(fits.DRAWS)]
    return lambda *words, input=None: CliRunner().invoke(main, [*usual, *words], input=input)


def test_the_lake_and_the_json_are_the_librarys(run):
    done, expected = run("-", "-o", "out.toml", "--json", input=fits.record()), fits.fitted()
    assert pondo.load_lake("out.toml") == expected.lake
    said, last = json.loads(done.stdout), expected.abundance("lake_trout").iloc[-1]
    limits = [said["stock"][0][name] for name in ("low", "median", "high")]
    assert limits == pytest.approx(np.percentile(last, [2.5, 50, 97.5]), rel=1e-4)
    assert said["mohns_rho"] == expected.mohns_rho and len(said["residuals"]) == len(expected.residuals)


def test_doubts_are_said_once_and_the_lake_is_still_written(run, tmp_path):
    done, expected = run("-", input=fits.record("doubtful")), fits.fitted("doubtful")
    assert done.exit_code == 0 and (tmp_path / "fitted-lake.toml").exists()
    assert expected.lake.fit.doubts and "is in doubt" in done.stdout
    assert {(done.stderr.count(one), done.stdout.count(one)) for one in expected.warnings} == {(1, 0)}
    assert f"Lake trout in 2013: {fish(expected.abundance('lake_trout').iloc[-1].median())}" in done.stdout


def test_the_example_and_the_reading_options(run, tmp_path):
    example = run("--example").stdout
    (tmp_path / "ours.csv").write_text(example.replace(",", ";").replace(".", ","), "cp1250")
    assert run("-", "-o", "plain.toml", input=example).exit_code == 0
    assert run("ours.csv", "--decimal", ",", "--encoding", "cp1250").exit_code == 0
    plain, saved = (pondo.load_lake(name).fit for name in ("plain.toml", "fitted-lake.toml"))
    assert (plain.tables, saved.record_name) == (saved.tables, "ours.csv")


@pytest.mark.parametrize(
    ("output", "said"),
    [("none/out.toml", "cannot be written"), (".", "cannot be written"), ("record.csv", "name a new file")],
)
def test_a_bad_output_is_refused_before_the_fit(run, tmp_path, monkeypatch, output, said):
    (tmp_path / "record.csv").write_bytes(fits.record())
    monkeypatch.setattr(command, "fit_lake", None)
    done = run("record.csv", "-o", output)
    assert done.exit_code == 2 and said in done.stderr
    assert (tmp_path / "record.csv").read_bytes() == fits.record()


def test_a_bad_record_names_its_row_and_touches_no_file(run, tmp_path):
    (tmp_path / "old.toml").write_text("mine")
    for output in ("old.toml", "new.toml"):
        done = run("-", "-o", output, input="year,kind,gear,value\n2006,catch,gilnet,5")
        assert done.exit_code == 2 and "row 2" in done.stderr and "gillnet" in done.stderr
    assert (tmp_path / "old.toml").read_text() == "mine" and not (tmp_path / "new.toml").exists()
    assert "give a RECORD" in run().stderr
