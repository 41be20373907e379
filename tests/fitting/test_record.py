import math
import random
from contextlib import suppress
from dataclasses import replace

import pandas as pd
import pytest

from pondo.fitting.observations import PREY
from pondo.fitting.record import example_record, joined, read_record, record_table, record_text, series_name
from pondo.model.errors import InputError

HEADER = "species,kind,gear,year,to_year,age,to_age,month,value,unit,cv,low,high,sample,source"
CATCH = {"species": "lake_trout", "kind": "catch", "gear": "gillnet", "year": 2007, "value": 100}
AGES = {"kind": "ages", "age": 5}
INDEX = {"kind": "index", "gear": "Fall"}


def table(*changes):
    return (
        pd.DataFrame([CATCH | one for one in changes], columns=HEADER.split(",")).to_csv(index=False).encode()
    )


def read(lake, *changes):
    return read_record(lake, table(*changes), name="r.csv")


def bare(record):
    return [replace(one, row=0) for one in record.observations]


@pytest.fixture(scope="module")
def weighed(lake):
    weight = {"value": [0.1, 0.5, 1], "origin": "assumed", "source": "A test"}
    return lake.edit({"predators.lake_trout.weight": weight, "predators.lake_trout.plus_group": True})


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ({"species": "LAKE TROUT", "kind": "Harvest"}, {"species": "lake_trout", "kind": "catch"}),
        ({"gear": "Angling + gill nets"}, {"gears": ("gillnet", "angling")}),
        ({"gear": ""}, {"gears": ("gillnet", "trap_net", "angling")}),
        ({"species": ""}, {"species": "lake_trout"}),
        ({"year": "2006-2011"}, {"year": 2006, "to_year": 2011}),
        ({"age": "8+"}, {"ages": (8, 20), "error": pytest.approx(math.sqrt(math.log(1.04)))}),
        ({"age": "3–5"}, {"ages": (3, 5)}),
        ({"age": 3, "to_age": 5}, {"ages": (3, 5)}),
        ({"value": 0}, {"value": 0, "error": pytest.approx(math.sqrt(math.log(1.0025)))}),
        ({"value": "11,041"}, {"value": 11041}),
        ({"unit": "thousands of fish"}, {"value": 1e5, "by_weight": False}),
        ({"unit": "kg"}, {"value": 0.1, "by_weight": True}),
        ({"unit": "1000 lb"}, {"value": 45.359237, "by_weight": True}),
        ({"cv": "10%"}, {"error": pytest.approx(math.sqrt(math.log(1.01)))}),
        ({"cv": 0}, {"error": pytest.approx(0.001)}),
        ({"low": 50, "high": 300}, {"error": pytest.approx(math.log(6) / 3.92)}),
        ({"low": 0, "high": 300}, {"error": pytest.approx(math.log(3) / 1.96)}),
        ({"kind": "cpue", "gear": "Trap net", "month": "Sept"}, {"survey": "trap_net", "month": 9}),
        (INDEX | {"unit": "kg per net"}, {"value": 100, "by_weight": True, "survey": "Fall", "gears": ()}),
        (INDEX | {"unit": "fish per kg of net"}, {"by_weight": False}),
        ({"kind": "biomass", "gear": ""}, {"kind": "abundance", "by_weight": True}),
        ({"species": "", "kind": "biomass", "gear": "", "unit": "kg"}, {"species": PREY, "value": 0.1}),
        (
            {"species": "Kokanee", "gear": "", "value": 9.072, "unit": "kg"},
            {"value": 100, "by_weight": False},
        ),
        ({"species": "bull trout", "gear": "angling"}, {"gears": ()}),
        (AGES, {"gears": ("gillnet",), "survey": "", "sample": 100}),
        (AGES | {"gear": "Fall", "value": 900}, {"gears": (), "survey": "Fall", "sample": 200}),
        (AGES | {"unit": "percent"}, {"sample": 50}),
        ({"kind": "redds", "gear": ""}, {"kind": "spawners", "survey": "redds", "error_is_given": False}),
        ({"species": "bull trout", "kind": "spawners", "cv": 0.25}, {"error_is_given": True}),
        ({"species": "prey", "kind": "spawners", "unit": "kg"}, {"value": 0.1, "by_weight": True}),
        ({"species": "prey", "kind": "abundance", "gear": "Sonar", "value": 0}, {"survey": "Sonar"}),
        ({"species": "prey", "kind": "abundance", "unit": "t"}, {"kind": "biomass", "survey": ""}),
        (INDEX | {"species": "prey", "age": 1}, {"survey": "Fall age 1", "ages": None}),
        ({"species": "", "kind": "stocking", "unit": "million fry"}, {"species": PREY, "value": 1e8}),
        ({"source": "=1+1"}, {"source": "=1+1"}),
    ],
)
def test_a_row_means_what_was_typed_and_is_written_back(weighed, typed, meant):
    record = read(weighed, typed)
    (one,) = record.observations
    assert {name: getattr(one, name) for name in meant} == meant
    text = record_text(weighed, record)
    assert bare(read_record(weighed, text.encode())) == bare(record)
    assert ",=" not in text


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"species": "lake trot"}, "did you mean 'lake_trout'"),
        ({"gear": "gillnet+seine"}, "unknown gear 'seine'"),
        ({"kind": "length"}, "unknown kind"),
        ({"species": "rainbow trout"}, "does not fish"),
        ({"species": "", "gear": "angling"}, "needs a species"),
        ({"year": 2005}, "before the lake's start"),
        (INDEX | {"year": 2005, "month": 3}, "before the lake's start"),
        ({"year": 2106}, "limit of 100 years"),
        ({"year": "2006/07"}, "not a whole number"),
        ({"value": -9}, "negative"),
        ({"value": "lots"}, "not a number"),
        ({"value": "1e400"}, "too large"),
        ({"value": "12 kg"}, "has a unit in it"),
        ({"year": 2006}, "repeats row 2"),
        ({"unit": "kg"}, "add `weight`"),
        ({"unit": "boxes"}, "not understood"),
        ({"unit": "tons"}, "not understood"),
        ({"kind": "abundance", "unit": "fish per ha"}, "not understood"),
        (INDEX | {"month": 13}, "not 1 to 12"),
        (INDEX | {"to_year": 2009}, "span years"),
        ({"age": "05-Mar"}, "into a date"),
        ({"age": 21}, "`plus_group`"),
        ({"kind": "ages"}, "needs an age"),
        (AGES | {"gear": "gilnet"}, "did you mean 'gillnet'"),
        ({"cv": 20}, "looks like a percentage"),
        ({"low": 120, "high": 200}, "not within its limits"),
        ({"low": 20}, "only one of"),
        ({"species": "prey", "kind": "effort"}, "one biomass"),
        ({"species": "prey", "kind": "stocked", "unit": "eggs"}, "not a number of fry"),
        ({"kind": "stocked"}, "stocks only the prey"),
        ({"species": "prey", "kind": "biomass", "value": 0}, "never return"),
        ({"species": "bull_trout", "kind": "abundance", "age": 4}, "one number of adults"),
    ],
)
def test_a_bad_row_is_named_with_its_cause(lake, typed, cause):
    with pytest.raises(InputError, match=f"^r.csv: row 3: .*{cause}"):
        read(lake, {"year": 2006}, typed)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"gear": ""}, {"value": 200}], "row 2: contradicts .* row 3 is 200"),
        ([{"to_year": 2008, "value": 400}, {}, {"year": 2008}], "row 2: contradicts .* is 200"),
        ([{}, {"age": 5, "value": 400}], "row 2: contradicts"),
        ([{"value": 900}, {"age": "3-7"}, {"age": "8+"}], "row 2: contradicts"),
        ([{"gear": "", "value": 0}, {}], "row 2: contradicts"),
        ([{}, {"kind": "effort", "value": 0}], "row 2: has a catch, but row 3"),
        ([AGES | {"age": "3-6"}, AGES], "row 3: its ages overlap"),
        ([AGES | {"sample": 9}, AGES | {"age": 6, "sample": 8}], "row 3: its `sample` differs"),
        ([{"age": "8+"}, {"age": "8-20"}], "row 3: repeats"),
        ([INDEX | {"unit": "per net"}, INDEX | {"year": 2008, "unit": "per hour"}], "row 3: .*one unit"),
        ([INDEX | {"unit": "kg/net"}, INDEX | {"year": 2008, "unit": "fish/net"}], "row 3: .*one unit"),
        ([INDEX | {"year": 2005}], "add rows from 2006"),
        ([{"value": ""}], "no values"),
        ([{}] * 5001, "limit of 5,000 rows"),
    ],
)
def test_rows_that_cannot_stand_together_are_refused(weighed, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(weighed, *rows)


def test_every_bad_row_is_listed_up_to_a_limit(lake):
    with pytest.raises(InputError) as refusal:
        read(lake, *({"value": -number} for number in range(1, 100)))
    assert len(refusal.value.faults) == 26
    assert refusal.value.faults[-1] == "r.csv: and 74 more faults"


def test_a_total_is_left_out_only_when_its_parts_are_complete_and_not_by_age(lake):
    total, other = {"gear": "gillnet+angling", "value": 205}, {"gear": "angling"}
    record = read(lake, total, {}, other)
    assert [one.row for one in record.observations] == [4, 3]
    assert "count twice" in record.notes[0]
    assert len(read(lake, total, {}).observations) == 2
    assert len(read(lake, {}, {"age": "0-7", "value": 60}, {"age": "8+", "value": 40}).observations) == 3


def test_samples_are_completed_with_zeros_and_folded_into_a_plus_group(weighed):
    counts = [(2007, 4, 5), (2007, 20, 1), (2007, 23, 2), (2007, "25+", 4), (2008, 5, 7), (2009, 4, 0)]
    record = read(weighed, *(AGES | {"year": year, "age": age, "value": n} for year, age, n in counts))
    assert [(one.year, one.ages[0], one.value, one.sample) for one in record.observations] == [
        *((2007, age, n, 12) for age, n in [(4, 5), (5, 0), (20, 7)]),
        *((2008, age, n, 7) for age, n in [(4, 0), (5, 7), (20, 0)]),
    ]
    assert any("no fish" in note for note in record.notes)


def test_effort_with_no_species_goes_to_those_with_other_rows(lake):
    effort = {"species": "", "kind": "effort", "gear": "angling", "unit": "hours"}
    rainbow = {"species": "rainbow_trout", "gear": "angling"}

    def fished(*rows):
        return [one.species for one in read(lake, *rows).observations if one.unit == "hours"]

    assert fished(effort, {}) == ["lake_trout"]
    assert fished(effort, {}, rainbow) == ["lake_trout", "rainbow_trout"]


def test_a_catch_that_the_lake_models_as_bycatch_is_refused(lake):
    one = {"value": 1, "origin": "assumed", "source": "A test"}
    bycatch = dict.fromkeys(("catch_per_effort", "at_abundance", "death_share", "counted_share"), one)
    with pytest.raises(InputError, match=r"row 2: .*bycatch of 'gillnet'"):
        read(lake.edit({"gears.gillnet.bycatch": {"bull_trout": bycatch}}), {"species": "bull_trout"})


def test_the_example_reads_alike_in_any_order_and_form(lake, tmp_path):
    comment, header, *lines = example_record(lake).decode().splitlines()
    assert comment.startswith("# Simulated")
    record = read_record(lake, example_record(lake))
    assert {one.kind for one in record.observations} == {"catch", "index", "abundance", "biomass"}
    random.Random(1).shuffle(lines)
    (path := tmp_path / "shuffled.csv").write_text("\n".join([header, *lines]))
    frame = pd.read_csv(path)
    frame.to_excel(tmp_path / "book.xlsx", index=False)
    continental = frame.to_csv(sep=";", decimal=",", index=False).encode("utf-16")
    for form in (path, frame, tmp_path / "book.xlsx", continental):
        assert bare(read_record(lake, form)) == bare(record)


def test_the_longest_record_fits_in_a_lake_file(lake):
    draw = random.Random(1)
    rows = [
        {
            "gear": gear,
            "year": year,
            "age": age,
            "kind": kind,
            "value": draw.random(),
            "source": "A report " * 30,
        }
        for kind in ("ages", "catch")
        for gear in ("gillnet", "trap_net")
        for year in range(2006, 2060)
        for age in range(21)
    ]
    record = read(lake, *rows)
    text = record_text(lake, record)
    assert len(text) < 200_000
    assert bare(read_record(lake, text.encode())) == bare(record)


def test_what_was_understood_is_said_plainly(lake):
    record = read(lake, {}, {"year": 2009, "value": 11041}, INDEX | {"age": "8+", "cv": 0.25, "value": 0.44})
    assert [series_name(lake, one) for one in record.observations[1:]] == [
        "Lake trout: gillnet catch",
        "Lake trout: Fall index, ages 8+",
    ]
    assert record_table(lake, record).to_numpy().tolist() == [
        ["Lake trout", "catch", "gillnet", "", "2007–2009", 2, "100–11,041", "CV 5% (default)"],
        ["Lake trout", "index", "Fall", "8+", "2007", 1, "0.44", "CV 25%"],
    ]


def test_joined_records_are_checked_as_one(lake):
    first, second = [AGES, INDEX], [AGES | {"year": 2008, "age": 6}, INDEX | {"year": 2008, "gear": "fall"}]
    earlier = read(lake, *first)
    assert bare(joined(lake, earlier, read(lake, *second))) == bare(read(lake, *first, *second))
    with pytest.raises(InputError, match=r"row 2 of new.csv: repeats row 3 of r.csv"):
        joined(lake, earlier, read_record(lake, table(INDEX), name="new.csv"))


def test_the_published_record_is_read_whole(lake, public_data):
    record = read_record(lake, public_data / "pend-oreille-record.csv")
    assert len(record.observations) == 17
    assert sum(one.value for one in record.observations if one.to_year == 2016) == 193_982


CELLS = {
    "species": ["lake trout", "lake trout", "", "kokanee", "bull_trout"],
    "kind": ["catch", "ages", "index", "effort", "abundance", "biomass", "spawners", "stocked"],
    "gear": ["gillnet", "", "angling+trap net", "Fall; deep", "=x"],
    "year": [2006, 2007, 2008, "2006-2008"],
    "age": ["", "", 3, "4-6", "8+", 20, 22],
    "month": ["", "", "", 4],
    "value": [0, 1.234, 7, 1 / 3, 5e9, 1e-9],
    "unit": ["", "", "", "lb", "%"],
    "cv": ["", 0, 0.3, "712.5%", 1.125],
    "source": ["", 'A "report", p. 3', "-1"],
}


def test_any_record_is_refused_or_written_back_exactly(weighed):
    draw, accepted = random.Random(1), 0
    for _ in range(5):
        rows = []
        for _ in range(20):
            more = [*rows, {header: draw.choice(cells) for header, cells in CELLS.items()}]
            with suppress(InputError):
                record, rows = read(weighed, {"year": 2010, "cv": 0.1}, *more), more
        accepted += len(rows)
        assert bare(read_record(weighed, record_text(weighed, record).encode())) == bare(record)
    assert accepted > 12
