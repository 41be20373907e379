import pytest
from hypothesis import given

import pondo
from pondo.files.scenarios import Plans, parse_plans, scenario_text
from tests.files.test_lakes import SAVED_AS
from tests.support.strategies import lakes_and_scenarios

HEADER = 'format = "pondo-scenario"\nversion = 1\n'


@given(lakes_and_scenarios)
def test_any_scenario_round_trips_through_its_files_and_its_link(drawn):
    lake, scenario = drawn
    assert parse_plans("a", scenario_text(lake, scenario).encode(), lake).on(lake) == {"a": scenario}
    assert parse_plans("b", Plans.of(lake, {"a": scenario}).text().encode(), lake).on(lake) == {"a": scenario}
    assert pondo.from_link(f"http://host/{pondo.to_link(scenario, lake)}", lake) == scenario


@pytest.mark.parametrize("saved", SAVED_AS)
def test_a_short_file_changes_only_what_it_names(lake, tmp_path, saved):
    (tmp_path / "s.toml").write_bytes(
        SAVED_AS[saved](f"{HEADER}# Génial\nfishing.lake_trout.gillnet = 0.5\n")
    )
    assert pondo.load_scenario(tmp_path / "s.toml", lake) == lake.baseline.replace(
        fishing={"lake_trout": {"gillnet": 0.5}}
    )


def test_all_faults_are_listed(lake):
    with pytest.raises(pondo.InputError) as refusal:
        parse_plans(
            "s.toml",
            f"{HEADER}stoked_fry = 1\nprey_harvest = -1\nfishing.lake_trout.gilnet = 1".encode(),
            lake,
        )
    assert len(refusal.value.faults) == 3


def test_plans_keep_their_names_and_order(lake, tmp_path):
    plans = {
        name: lake.baseline.scale_fishing(at)
        for at, name in enumerate(["=SUM(A1)", "<b>x</b>", 'a "b" \\ é'])
    }
    pondo.save_plans(plans, tmp_path / "p.toml", lake)
    assert list(pondo.load_plans(tmp_path / "p.toml", lake).items()) == list(plans.items())
    with pytest.raises(ValueError, match="At most 8 plans"):
        pondo.save_plans(dict.fromkeys("abcdefghi", lake.baseline), tmp_path / "p.toml", lake)


def test_a_link_never_runs_on_another_lake_or_when_cut_short(lake):
    own = lake.edit({"prey.starting_biomass": 150})
    with pytest.raises(ValueError, match="needs the lake 'own-"):
        pondo.from_link(pondo.to_link(own.baseline, own), lake)
    link = pondo.to_link(lake.baseline.replace(stocked_fry=15e6), lake)
    for cut in range(len("?lake="), len(link)):
        with pytest.raises(ValueError, match="cut short"):
            pondo.from_link(link[:cut], lake)


def test_a_long_link_goes_in_the_fragment(lake):
    phases = [{"start_year": year, "fishing": lake.baseline.fishing} for year in range(2006, 2026)]
    plan = lake.baseline.replace(phases=phases)
    assert (
        pondo.to_link(plan, lake).startswith("#") and pondo.from_link(pondo.to_link(plan, lake), lake) == plan
    )
