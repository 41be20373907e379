"""What each release offered is still there, and its seeds give the same numbers."""

import json
import tomllib

import pytest
from numpy.testing import assert_allclose

import pondo
from tests.support import released
from tests.support.pages import figures, opened, words
from tests.support.server import ROOT

RELEASES = sorted(path.parent for path in (ROOT / "tests/fixtures").glob("*/interface.txt"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


def test_no_public_name_argument_flag_or_route_has_gone(release):
    then, now = set((release / "interface.txt").read_text().splitlines()), set(released.interface())
    assert sorted(line for line in then - now if " needs " not in line) == []
    newly_needed = [line for line in now - then if " needs " in line and line.split(" needs ")[0] in then]
    assert newly_needed == []


def test_a_seed_gives_the_numbers_that_it_gave(release):
    for run, outputs in json.loads((release / "seeded-numbers.json").read_text()).items():
        found = released.seeded_numbers(run, release)
        for output, expected in outputs.items():
            # Processors differ in the last bits, by whether they fuse a multiply and an add.
            assert_allclose(found[output], expected, rtol=1e-9, err_msg=f"{run}: {output}")


def test_version_2s_fitted_lake_and_link_open_whole():
    folder = ROOT / "tests/fixtures/version-2"
    lake = pondo.load_lake(folder / "fitted-lake.toml")
    reply = opened("/record", lake=lake)
    assert reply["errors"] == [] and "pend-oreille.csv" in words(reply) and figures(reply)
    assert pondo.fit(lake, lake.fit.record.encode(), draws=10).lake.fit.record == lake.fit.record
    path, _, link = (folder / "link.txt").read_text().strip().partition("?")
    reply = opened(path, f"?{link}")
    assert reply["errors"] == [] and sorted(reply["link"][1:].split("&")) == sorted(link.split("&"))


def test_version_2s_lake_with_costs_and_no_fit_opens_whole(tmp_path):
    stored = ROOT / "tests/fixtures/version-2/costed-lake.toml"
    lake = pondo.load_lake(stored)
    assert lake.fit is None and lake.has_costs and lake.gears["gillnet"].cost_per_effort.value == 4321
    pondo.save_lake(lake, tmp_path / "again.toml")
    assert tomllib.loads((tmp_path / "again.toml").read_text("utf-8")) == tomllib.loads(
        stored.read_text("utf-8")
    )


def test_a_saved_copy_of_the_2016_lake_keeps_its_numbers_and_its_links():
    folder = ROOT / "tests/fixtures/version-2"
    copy, then = (
        pondo.load_lake(folder / "shipped-2016-lake.toml"),
        json.loads((folder / "shipped-2016-numbers.json").read_text()),
    )
    result, years = pondo.simulate(copy), [2017, 2026, 2216]
    assert_allclose(result.prey_biomass().loc[years].mean(axis=1), then["prey"], rtol=1e-8)
    assert_allclose(result.abundance("lake_trout").loc[years].mean(axis=1), then["lake_trout"], rtol=1e-8)
    assert result.collapse_probability() == then["collapse"]
    plan = copy.baseline.scale_fishing(1.2).replace(stocked_fry=12e6)
    for lake in (copy, pondo.load_lake("pend-oreille-2016")):
        assert pondo.from_link(then["link"], lake) == plan


@pytest.mark.parametrize("name", ["fitted-lake", "new-lake", "own-lake"])
def test_version_3s_lakes_are_saved_as_they_were_opened(name, tmp_path):
    stored, again = ROOT / f"tests/fixtures/version-3/{name}.toml", tmp_path / "again.toml"
    pondo.save_lake(pondo.load_lake(stored), again)
    assert tomllib.loads(again.read_text("utf-8")) == tomllib.loads(stored.read_text("utf-8"))


def test_version_3s_own_lake_keeps_its_numbers_its_rule_and_its_track_record():
    folder = ROOT / "tests/fixtures/version-3"
    lake, then = (
        pondo.load_lake(folder / "own-lake.toml"),
        json.loads((folder / "own-numbers.json").read_bytes()),
    )
    plan = pondo.load_scenario(folder / "scenario.toml", lake)
    assert (plan.rules["zander"].watches, plan.rules["zander"].survey_error) == ("prey", 0.3)
    result, years = pondo.simulate(lake, plan, runs=300, years=30), [2022, 2031, 2051]
    assert_allclose(result.prey_level().loc[years].mean(axis=1), then["prey"], rtol=1e-8)
    assert_allclose(result.abundance("zander").loc[years].mean(axis=1), then["zander"], rtol=1e-8)
    assert result.collapse_probability(10) == then["collapse"]
    assert dict(lake.fit.columns)["Temp"] == "" and figures(opened("/track-record", lake=lake))


def test_version_3s_link_to_compare_carries_its_plans_and_their_cautions():
    folder = ROOT / "tests/fixtures/version-3"
    path, _, link = (folder / "link.txt").read_text().strip().partition("?")
    reply, said = opened(path, f"?{link}"), tomllib.loads((folder / "plans.toml").read_text("utf-8"))["plans"]
    assert reply["errors"] == [] and all(caution in words(reply) for caution in said[1]["cautions"])
    plans = pondo.load_plans(folder / "plans.toml", pondo.load_lake())
    assert plans["Bull trout later"].phases[0].removals == {"bull_trout": 50}
