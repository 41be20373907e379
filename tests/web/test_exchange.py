"""The server checks everything that a browser sends."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pondo
from pondo.files.lakes import lake_id, lake_text, parse_lake
from pondo.files.links import all_fields, default_case
from pondo.files.scenarios import Plans
from pondo.web.exchange import UNEXPECTED
from pondo.web.pages import PAGES
from tests.support.pages import ask, figures, file, opened, words
from tests.support.server import ROOT


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ("fishing.lake_trout.gillnet=-1", "Fishing, lake trout, gillnet: '-1' is not allowed"),
        ("fishing.lake_trout.spear=1", "unknown gear 'spear'"),
        ("prey_harvest=inf", "'inf' is not allowed"),
        ("runs=", "Runs: is empty"),
        ("runs=100000", "too many for the dashboard"),
        ("years=3", "a horizon of 3 is too short"),
        ("phases.1.fishing_multiplier=2", "start year: is missing"),
        ("view.unit=acres", "'acres' is not allowed"),
        ("view.tab=nothing", "'nothing'"),
        ("stoked_fry=3", "'stoked_fry' is not a setting"),
        ("fishing=1&fishing.a=2", "Fishing"),
    ],
)
def test_a_damaged_link_names_the_damage_and_keeps_the_rest(damage, message):
    reply = opened("/", f"?stocked_fry=5000000&{damage}&seed=9&v=1")
    assert message in " ".join(reply["errors"])
    assert reply["link"] == "?lake=pend-oreille-2006&stocked_fry=5000000&seed=9&v=1" and figures(reply)


def test_a_late_reporting_year_survives_beside_other_damage():
    reply = opened("/", "?report_years.2=2220&prey_harvest=x&years=220&v=1")
    assert "report_years.2=2220" in reply["link"] and "years=220" in reply["link"]


def test_a_bad_change_is_refused_and_costs_no_other_change():
    changes = {"stocked_fry": None, "runs": "500", "goal.risk": "200", "goal.lever": "stocking"}
    reply = ask("/plan", form={"stocked_fry": 5e6, "goal.risk": 30}, changes=changes)
    assert (
        reply["stale"]
        and reply["refused"] == ["stocked_fry", "goal.risk"]
        and "is empty" in reply["errors"][0]
    )
    assert {key: reply["form"][key] for key in changes} == {
        "stocked_fry": 5e6,
        "runs": 500,
        "goal.risk": 30,
        "goal.lever": "stocking",
    }


def test_changes_apply_in_order(lake):
    gillnet = "fishing.lake_trout.gillnet"
    for changes, expected in (({"scale": 2, gillnet: 0.2}, 0.2), ({gillnet: 0.2, "scale": 2}, 0.4)):
        assert (
            pondo.from_link(ask(changes=changes)["link"], lake).fishing["lake_trout"]["gillnet"] == expected
        )


def test_a_phase_keeps_its_row_when_years_change_order(lake):
    form = opened("/", "?phases.1.start_year=2011&phases.2.start_year=2016&scale=2&v=1")["form"]
    for change in ({"phases.1.start_year": "2020"}, {"phases.1.fishing.lake_trout.gillnet": "0.4"}):
        reply = ask(form=form, changes=change)
        form = reply["form"]
    phases = pondo.from_link(reply["link"], lake).phases
    assert [(one.start_year, one.fishing) for one in phases] == [
        (2016, {}),
        (2020, {"lake_trout": {"gillnet": 0.4}}),
    ]
    for preset in ("none", "more"):
        form = ask(form=form, action="preset", argument=preset)["form"]
    assert (form["phases.1.fishing.lake_trout.gillnet"], form["scale"]) == (0.4, 1.3)


def test_an_answer_for_one_gear_goes_on_its_slider(lake):
    form = {f"goal.gear.{name}.{gear}": gear == "gillnet" for name, gear in lake.baseline.fleets}
    reply = ask("/plan", form=form, action="use_answer")
    assert pondo.from_link(reply["link"], lake) == pondo.solve(lake, risk=0.2, gears=["gillnet"]).scenario


def test_undo_never_takes_back_another_tabs_pins():
    mine = ask(action="pin")
    theirs = ask(action="pin", plans=mine["plans"])["plans"]
    assert ask("/compare", form=mine["form"], action="undo", plans=mine["plans"])["plans"] == ""
    assert "plans" not in ask("/compare", form=mine["form"], action="undo", plans=theirs)


def test_reset_goes_back_to_the_surveyed_lake_not_the_shipped_one(lake):
    surveyed, path = pondo.start_from_survey(lake, 2025, prey_biomass=150), "prey.starting_biomass"
    reply = ask(
        "/lake", surveyed.edit({path: 20}), original_text=lake_text(surveyed), action="reset", argument=path
    )
    assert reply["lake"]["id"] == lake_id(surveyed)


def test_moving_one_gear_keeps_the_scale_on_the_others(lake):
    reply = ask(form={"scale": 2}, changes={"fishing.lake_trout.gillnet": 0.3})
    expected = lake.baseline.scale_fishing(2).replace(fishing={"lake_trout": {"gillnet": 0.3}})
    assert pondo.from_link(reply["link"], lake) == expected


def test_no_request_can_name_a_file_on_the_server():
    path = str(ROOT / "tests/fixtures/one-predator.toml")
    for reply in (opened("/", f"?lake={path}&v=1"), opened(preferred_lake=path), ask(action=f"lake:{path}")):
        assert "Mill Pond" not in words(reply) and "needs a lake file" in words(reply) and not figures(reply)


def test_a_lake_is_known_only_to_the_request_that_carries_it(lake):
    own = lake.edit({"prey.starting_biomass": 150})
    link = opened(lake=own)["link"]
    assert not figures(opened("/", link))
    assert not figures(opened("/", link, lake.edit({"prey.starting_biomass": 151})))
    wrong = opened("/", link, files={"linked_lake": file("a.toml", lake_text(lake).encode())})
    assert "not the one in the link" in wrong["errors"][0] and not figures(wrong)
    assert opened("/", link, files={"linked_lake": file("a.toml", lake_text(own).encode())})["lake"][
        "id"
    ] == lake_id(own)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("1, 2.5, 3", (1, 2.5, 3)),
        ("1,2,3", (1, 2, 3)),
        ("25,000,20,000", None),
        ("1 2;3", (1, 2, 3)),
        ("2,5", None),
        ("1,5 2,5", None),
    ],
)
def test_a_typed_list_is_read_or_refused_but_never_misread(typed, expected):
    path = "predators.lake_trout.consumption"
    reply = ask("/lake", changes={f"value:{path}": typed})
    if expected:
        assert parse_lake("", reply["lake"]["text"].encode()).inputs[path].value == expected
    else:
        assert "lake" not in reply and "is not allowed" in reply["errors"][0]


def test_unreadable_pins_are_never_overwritten_by_pinning():
    reply = ask(action="pin", plans='format = "pondo-plans"\nversion = 9')
    assert "plans" not in reply and "newer pondo" in reply["errors"][0]


JUNK = st.sampled_from(
    ["", "-1", "0", "1e999", "nan", "2012", "a b", "<b>", "1" * 400, None, True, 1.5, 10**18]
)


@settings(max_examples=150)
@given(st.data())
def test_no_setting_or_action_gets_past_the_checks(lake, data):
    page = data.draw(
        st.sampled_from([page.load() for page in PAGES if not page.path.startswith(("/studies", "/checks"))])
    )
    keys = [
        *all_fields(default_case(lake)),
        "scale",
        "phases",
        "phases.1",
        "phases.1.start_year",
        "rules.a",
        "lake",
        "pin_name",
    ]
    keys += [
        "rename.0",
        "goal.by",
        "goal.risk",
        "map.x",
        "value:prey.harvest",
        "low:prey.fry_weight",
        "new.year",
        "pins.before",
    ]
    fields = st.dictionaries(st.sampled_from(keys), JUNK, max_size=2)
    reply = ask(
        page.path,
        form={"runs": 50} | data.draw(fields),
        changes=data.draw(fields),
        opening=data.draw(st.booleans()),
        action=data.draw(st.sampled_from([None, "csv", *page.actions])),
        argument=str(data.draw(JUNK)),
        plans=Plans.of(lake, {"a b": lake.baseline}).text(),
    )
    assert UNEXPECTED not in reply["errors"]


def test_settings_that_give_no_answer_are_still_in_the_link():
    reply = ask("/studies/bioenergetics", changes={"bioenergetics.prey_energy_scale": 0.2})
    assert reply["stale"] and reply["errors"] and "prey_energy_scale=0.2" in reply["link"]
