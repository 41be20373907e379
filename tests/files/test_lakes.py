import codecs

import pytest
from hypothesis import given

import pondo
from pondo.files.lakes import as_version_1, lake_id, lake_text, parse_lake
from pondo.files.reference import reference
from tests.support.server import ROOT
from tests.support.strategies import lakes

SAVED_AS = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
}


@pytest.mark.parametrize("saved", SAVED_AS)
def test_reads_the_same_however_it_was_saved(lake, saved):
    own = lake.edit({"name": "Lac Témiscouata"})
    assert parse_lake("x", SAVED_AS[saved](lake_text(own))) == own


@given(lakes())
def test_any_lake_round_trips_and_keeps_its_id(lake):
    again = parse_lake("x", lake_text(lake).encode())
    assert (again, lake_id(again)) == (lake, lake_id(lake))


def test_the_shipped_file_is_what_pondo_would_write(lake):
    assert (ROOT / "config/lakes/pend-oreille-2006.toml").read_text() == lake_text(lake)


def test_the_id_tells_edits_apart(lake):
    ids = [lake_id(lake.edit({"prey.starting_biomass": tonnes})) for tonnes in (90, 90.0001)]
    assert len({lake_id(lake), *ids}) == 3 and lake_id(lake) == "pend-oreille-2006"


def test_all_faults_are_listed_at_once_each_with_its_place(lake):
    text = (
        lake_text(lake)
        .replace("natural_mortality =", "natural_mortalty =", 1)
        .replace("value = 223.2", "value = nan")
    )
    with pytest.raises(pondo.InputError) as refusal:
        parse_lake("mine.toml", text.replace("[gears.trap_net]", "[gears.trapnet]").encode())
    assert [fault.split(": ")[:2] for fault in refusal.value.faults] == [
        ["mine.toml", place]
        for place in (
            "predators.lake_trout.fishing",
            "levers.gears",
            "prey.peak_biomass",
            "predators.lake_trout.natural_mortality",
            "predators.lake_trout.natural_mortalty",
        )
    ]
    assert "did you mean 'natural_mortality'" in refusal.value.faults[-1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is not a pondo-lake file"),
        (b'format = "pondo-lake"\nversion = 4', "version 4, from a newer pondo"),
        (b'format = "pondo-plans"\nversion = 1', "a pondo-lake file is needed"),
        (b"name = = 1", "not valid TOML.*line 1"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        ('name = "Байкал"'.encode("cp1251"), "save it again as UTF-8"),
        (b"#" * 600_000, "larger than the limit of 0.5 MB"),
        (b"a = " + b"[" * 100_000, "nested too deeply"),
        (b"a." * 100_000 + b"a = 1", "nested too deeply"),
        (b"a = {" + b"1.1." * 100_000 + b"a = 1}", "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_by_name(content, message):
    with pytest.raises(pondo.InputError, match=f"^mine.toml: .*{message}"):
        parse_lake("mine.toml", content)


def test_load_lake_takes_a_name_or_a_path(lake, tmp_path):
    pondo.save_lake(lake, tmp_path / "mine.toml")
    assert pondo.load_lake(tmp_path / "mine.toml") == pondo.load_lake("pend-oreille-2006")
    with pytest.raises(ValueError, match="did you mean 'pend-oreille-2006'"):
        pondo.load_lake("pend-oreile-2006")
    with pytest.raises(ValueError, match=r"absent\.toml: cannot be read"):
        pondo.load_lake(tmp_path / "absent.toml")


def test_the_reference_doc_is_current():
    assert (ROOT / "docs/lake-reference.md").read_text() == reference(), "run: pondo lake --reference"


def test_the_released_lake_and_links_to_its_edits_are_known_though_it_has_gained_costs_and_limits(lake):
    released, edit = pondo.load_lake("tests/fixtures/version-1/lake.toml"), {"prey.starting_biomass": 120}
    plan = lake.baseline.replace(stocked_fry=1)
    assert not released.has_costs and lake.has_costs
    unlimited = lake.edit({"levers": None})
    for earlier in (unlimited, as_version_1(unlimited)):
        assert lake_id(earlier) == "pend-oreille-2006"
        assert pondo.from_link(pondo.to_link(plan, earlier.edit(edit)), lake.edit(edit)) == plan
    assert "\nversion = 1\n" in lake_text(released) and "\nversion = 2\n" in lake_text(unlimited)
    assert "\nversion = 3\n" in lake_text(lake)
    assert lake_id(lake.edit({"prey.fry_cost": 0.02})).startswith("own-")
