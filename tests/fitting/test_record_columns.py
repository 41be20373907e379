"""How each column's header is read, questioned and corrected."""

import math

import pytest
from click.testing import CliRunner

import pondo
from pondo.cli.fit import fit as fit_command
from pondo.files.lakes import load_lake, save_lake
from pondo.fitting.record import corrected, read_record
from pondo.fitting.to_fit import lake_and_record
from pondo.model.errors import InputError
from tests.support.sheets import CATCH, INDEX, SMALL, YEARS, bare, of_kind, refusal, sheet, wide


@pytest.mark.parametrize(("header", "advice"), [("Temp", "no count of fish"), ("Nets set", "`kind=effort`")])
def test_a_column_with_no_kind_is_not_urged_to_be_an_index(lake, header, advice):
    assert advice in refusal(lake, wide({header: CATCH})).columns[-1].message


def test_the_table_gives_each_columns_reading_and_its_defaults(lake):
    record = read_record(lake, wide({"Fall index cv": SMALL, "Kokanee biomass (t)": INDEX, "Notes": "windy"}))
    assert [(c.key, c.species, c.kind, c.gear, c.unit, c.timing, c.status) for c in record.columns] == [
        ("Gillnet catch", "lake trout", "catch", "gillnet", "fish", "whole year", "assumed"),
        ("Fall index", "lake trout", "index", "Fall", "", "end of year", "assumed"),
        ("Fall index cv", "", "cv", "Fall", "", "", "understood"),
        ("Kokanee biomass (t)", "kokanee", "biomass", "", "t", "end of year", "assumed"),
        ("Notes", "", "", "", "", "", "left out"),
    ]
    assert record.columns[0].points == tuple(zip(YEARS, CATCH, strict=True))
    assert not record.warnings
    for default in ("read as fish", "at the year's end", "read as lake trout", "default CV of 0.05"):
        assert default in " ".join(record.notes)


@pytest.mark.parametrize(
    "header",
    [
        *("Fall index SD", "Fall index variance", "Fall index (95% CI)", "Fall index ±", "Fall index n"),
        *("Fall index (n)", "Fall index mean length", "Survey nets set", "Survey hours", "Survey temp (°C)"),
        *("Lake trout condition index", "Fall index spread", "Fall index (mm)", "Gillnet catch SD"),
        *("Perch CPUE", "Brown trout index", "YOY index", "log(CPUE)", "ln(CPUE+1)", "Kokanee eggs planted"),
    ],
)
def test_a_column_that_looks_like_something_else_is_refused_and_can_be_left_out(lake, header):
    table = wide({header: SMALL})
    refused = refusal(lake, table)
    assert (refused.columns[0].is_refused, refused.columns[-1].is_refused) == (False, True)
    assert refused.columns[-1].points == tuple(zip(YEARS, SMALL, strict=True))
    assert header in str(refused)
    assert "To correct a column, give columns={" in str(refused)
    assert bare(read_record(lake, table, columns={header: None})) == bare(read_record(lake, wide({})))


@pytest.mark.parametrize(
    "header", ["FWIN index", "Pike Creek survey", "Trawl index (zork)", "Fall index north", "Area 2 survey"]
)
def test_a_word_that_may_be_a_name_is_fitted_with_a_warning_until_it_is_confirmed(lake, header):
    table = wide({header: INDEX[::-1]})
    record = read_record(lake, table)
    (warning,) = record.warnings
    assert header in warning
    assert "fitted as an index" in warning
    assert len(of_kind(record, "index")) == 12
    column = record.columns[-1]
    assert (column.status, column.is_refused) == ("question", False)
    confirmed = read_record(lake, table, columns={column.key: corrected(column)})
    assert (bare(confirmed), confirmed.warnings) == (bare(record), ())


def test_a_total_beside_its_parts_is_warned_of(lake):
    table = sheet(
        {
            "Kokanee weir spawners": INDEX,
            "Kokanee beach spawners": 5,
            "Total kokanee spawners": [n + 5 for n in INDEX],
        }
    )
    assert ["count twice" in warning for warning in read_record(lake, table).warnings] == [True]


def test_an_unknown_column_that_never_changes_is_no_survey(lake):
    assert "same in every year" in str(refusal(lake, wide({"Survey zorks": 40})))


@pytest.mark.parametrize(
    ("columns", "corrections"),
    [
        ({"Fall index SE (log)": SMALL}, None),
        ({"Fall index log SD": SMALL}, None),
        ({"Fall index SE (log10)": [error / math.log(10) for error in SMALL]}, None),
        ({"Fall index SD": SMALL}, {"Fall index SD": "kind=log se"}),
        ({"Fall index SE": SMALL}, {"fall index se": "Fall index log se"}),
        ({"Fall index spread": SMALL}, {"Fall index spread": "kind=log se"}),
    ],
)
def test_an_error_of_the_logarithm_is_taken_as_it_is(lake, columns, corrections):
    index = of_kind(read_record(lake, wide(columns), columns=corrections), "index")
    assert [row.error for row in index] == pytest.approx(SMALL)


@pytest.mark.parametrize(
    ("header", "base"), [("ln(CPUE)", math.e), ("lnCPUE", math.e), ("Fall index (log10)", 10)]
)
def test_a_logarithm_is_undone(lake, header, base):
    logs = [math.log(value / 60, base) for value in INDEX]
    index = of_kind(read_record(lake, sheet({"Gillnet": CATCH, header: logs})), "index")
    assert [row.value * 60 for row in index] == pytest.approx(INDEX)


@pytest.mark.parametrize(
    ("low", "high", "deviate"),
    [
        ("Lower (80%)", "Upper (80%)", 1.28155),
        ("Abundance lower 90% CI", "Abundance upper 90% CI", 1.64485),
        ("Abundance (fish) lower", "Abundance (fish) upper (80%)", 1.28155),
        ("LCL90", "UCL90", 1.64485),
        ("Lower 2.5%", "Upper 97.5%", 1.96),
        ("Lower", "Upper", 1.96),
    ],
)
def test_limits_are_read_at_their_level(lake, low, high, deviate):
    record = read_record(lake, sheet({"Lake trout abundance": 60_000, low: 45_000, high: 80_000}))
    assert record.observations[0].error == pytest.approx(math.log(80 / 45) / 2 / deviate, rel=1e-5)
    assert ("95% limits" in " ".join(record.notes)) == (low == "Lower")


@pytest.mark.parametrize(
    ("header", "meant"),
    [
        ("Lake trout April abundance", {"kind": "abundance", "month": 4}),
        ("Lake trout index (Oct)", {"survey": "Oct", "month": 10}),
        ("Lake trout May Creek redds", {"kind": "spawners", "survey": "May Creek", "month": None}),
        ("Rainbow trout spawner abundance", {"species": "rainbow_trout", "kind": "spawners"}),
        ("Rainbow spawners", {"species": "rainbow_trout", "survey": "spawners"}),
        ("Kokanee spawner biomass (t)", {"kind": "spawners", "by_weight": True}),
        ("Kokanee biomass (kg/ha)", {"kind": "index", "by_weight": True, "value": 80}),
        ("Kokanee acoustic count", {"species": "prey", "kind": "index"}),
        ("Kokanee fry stocked (millions)", {"kind": "stocked", "value": 8e7}),
        ("Kokanee spawners (n)", {"kind": "spawners", "value": 80}),
        ("Lake trout catch per net", {"kind": "index", "gears": ()}),
    ],
)
def test_a_header_means_what_it_says(lake, header, meant):
    first = read_record(lake, sheet({header: INDEX})).observations[0]
    assert {name: getattr(first, name) for name in meant} == meant


def test_every_cell_can_be_corrected_and_corrections_add_up(weighed):
    table = sheet({"Gillnet": CATCH, "FWIN": INDEX})
    column = refusal(weighed, table).columns[1]
    text = corrected(column, species="lake trout", kind="abundance", unit="kg")
    column = read_record(weighed, table, columns={"FWIN": text}).columns[1]
    text = corrected(column, timing="May", error="30%", ages="4+", years="2008-")
    first, *others = of_kind(read_record(weighed, table, columns={"FWIN": text}), "abundance")
    assert (first.year, first.value, first.month, first.ages, len(others)) == (2008, 0.066, 5, (4, 20), 3)
    assert first.error == pytest.approx(math.sqrt(math.log(1.09)))


def test_errors_follow_a_column_that_is_renamed_or_left_out(lake):
    table = sheet({"Gillnet": CATCH, "FWIN": INDEX, "FWIN cv": 0.5})
    renamed = read_record(lake, table, columns={"FWIN": "lake trout netting index"})
    assert bare(renamed) == bare(
        read_record(lake, sheet({"Gillnet": CATCH, "netting index": INDEX, "netting cv": 0.5}))
    )
    assert bare(read_record(lake, table, columns={"FWIN": None})) == bare(
        read_record(lake, sheet({"Gillnet": CATCH}))
    )


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Fal index": None}, "unknown header 'Fal index'; did you mean 'Fall index'"),
        ({"Fall index": "colour=red"}, "unknown cell 'colour'"),
        ({"Fall index": 3}, "not allowed"),
        ({"Fall index": "years=soon"}, "use a span"),
        (["Fall index"], "not allowed"),
    ],
)
def test_a_bad_correction_is_refused(lake, columns, cause):
    with pytest.raises(InputError, match=cause):
        read_record(lake, wide({}), columns=columns)


def test_a_long_sheet_of_described_quantities_is_corrected_by_its_labels(lake):
    rows = [
        "1,LKT,harvest,big,30",
        "1,LKT,harvest,small,70",
        "1,LKT,fall_trawl_cpue,,2",
        "1,LKT,mean_length,,512",
    ]
    table = "\n".join(["season,species,quantity,class,value", *rows]).encode()
    columns = {"season": "year; years=+2005", "LKT": "lake trout", "mean_length": None, "class": "add up"}
    record = read_record(lake, table, columns=columns)
    assert [(row.kind, row.survey, row.year, row.value) for row in record.observations] == [
        ("catch", "", 2006, 100),
        ("index", "fall trawl", 2006, 2),
    ]


def test_a_fitted_lake_keeps_its_warnings_and_reads_next_years_file_alike(lake, tmp_path):
    columns = {"Gillnet": CATCH, "FWIN": INDEX, "Temp": SMALL, "Bay index": INDEX}
    fit = pondo.fit(lake, [sheet(columns)], columns={"FWIN": "netting index", "Temp": None}, draws=10)
    assert any("'Bay index'" in warning for warning in fit.warnings)
    assert fit.columns.status.tolist() == ["assumed", "assumed", "left out", "question"]
    save_lake(fit.lake, tmp_path / "fitted.toml")
    later = sheet({"Gillnet": 3000, "FWIN": 28, "Temp": 11}, years=[2012])
    record = lake_and_record(load_lake(tmp_path / "fitted.toml"), later)[1]
    assert [row.value for row in record.observations if row.survey == "netting"] == [*INDEX, 28]
    assert dict(record.corrections) == {"FWIN": "netting index", "Temp": ""}


def test_the_command_prints_the_table_and_takes_corrections(tmp_path):
    (catch := tmp_path / "nets.csv").write_bytes(sheet({"Gillnet": CATCH, "Temp": SMALL}))
    (survey := tmp_path / "other.csv").write_bytes(sheet({"FWIN (n=30)": INDEX}))
    flags = ["--column", "Temp=", "--column", "FWIN (n=30)=lake trout netting index; timing=May"]
    printed = (
        CliRunner().invoke(fit_command, [str(catch), str(survey), "--check", *flags]).output.splitlines()
    )
    assert printed[3].split() == ["Temp", "left", "out"]
    assert printed[4].split()[2:7] == ["lake", "trout", "index", "netting", "May"]
