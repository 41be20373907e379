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


def test_a_bad_change_is_refused_and_marks_the_results_stale():
    reply = ask(form={"seed": 9}, changes={"stocked_fry": None})
    assert (reply["accepted"], reply["stale"]) == (False, True) and "is empty" in reply["errors"][0]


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
        st.sampled_from([page for page in PAGES if not page.path.startswith(("/studies", "/checks"))])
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
