import pytest

from pondo.files.lakes import lake_id, load_lake, save_lake
from pondo.files.studies import run_study
from pondo.model.errors import InputError
from pondo.studies.carry import carry_consumption
from tests.support.server import ROOT

LAKE = load_lake()
PATH = "predators.rainbow_trout.consumption_scale"


def carried(lake, **settings):
    return carry_consumption(lake, run_study("bioenergetics", **settings))


def test_the_change_multiplies_the_lakes_own_scale_and_its_range():
    factor = run_study("bioenergetics", warming=2).per_fish_scale["rainbow_trout"]
    own, scale = LAKE.inputs[PATH], carried(LAKE, warming=2).inputs[PATH]
    assert [scale.value / own.value, scale.high / own.high] == pytest.approx([factor] * 2, rel=1e-4)
    assert "warming 2" in scale.source


def test_a_second_change_replaces_the_first():
    warmer = carried(LAKE, warming=2)
    assert carried(warmer, warming=2) == warmer
    assert carried(warmer, diet_scale=0.7) == carried(LAKE, diet_scale=0.7)
    assert lake_id(carried(warmer)) == lake_id(LAKE)


def test_the_factor_outlives_a_file_and_a_reworded_source(tmp_path):
    warmer = carried(LAKE, warming=2)
    save_lake(warmer.edit({PATH: dict(warmer.inputs[PATH]) | {"source": "Ours"}}), tmp_path / "lake.toml")
    assert "version = 3" in (tmp_path / "lake.toml").read_text("utf-8")
    assert carried(load_lake(tmp_path / "lake.toml")) == LAKE


def test_a_change_that_version_2_stored_is_replaced_too():
    stored = load_lake(ROOT / "tests/fixtures/version-2/warmer-lake.toml")
    assert stored.inputs[PATH].value > 1.1 * LAKE.inputs[PATH].value
    assert carried(stored, diet_scale=0.7).inputs[PATH] == carried(LAKE, diet_scale=0.7).inputs[PATH]


def test_a_scale_edited_since_is_the_new_starting_point():
    edited = carried(LAKE, warming=2).edit({PATH: 2.0})
    assert carried(edited).inputs[PATH].value == 2.0


def test_a_lake_with_other_predators_is_refused():
    other = LAKE.edit({"predators": {"pike": LAKE.predators["bull_trout"]}, "objectives": [], "report": None})
    with pytest.raises(InputError, match="none of the study's predators"):
        carried(other, warming=2)
