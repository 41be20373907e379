"""How each column of a record is read, questioned and corrected."""

import io
import math
from dataclasses import replace

import pandas as pd
import pytest
from click.testing import CliRunner

import pondo
from pondo.cli.fit import fit as fit_command
from pondo.files.lakes import load_lake, save_lake
from pondo.fitting.record import RecordRefused, corrected, look, read_record
from pondo.fitting.to_fit import lake_and_record
from pondo.model.errors import InputError

YEARS = range(2006, 2012)
INDEX = [80, 74, 66, 51, 47, 30]
SMALL = [0.21, 0.18, 0.25, 0.2, 0.22, 0.19]
CATCH = [4000, 5200, 6100, 5000, 4400, 3900]


def sheet(columns, years=YEARS):
    return pd.DataFrame({"Year": years, **columns}).to_csv(index=False).encode()


def wide(columns):
    return sheet({"Gillnet catch": CATCH, "Fall index": INDEX} | columns)


def bare(record):
    return [replace(row, row=0) for row in record.observations]


def of_kind(record, kind):
    return [row for row in record.observations if row.kind == kind]


def refusal(lake, tables, **options):
    with pytest.raises(RecordRefused) as raised:
        read_record(lake, tables, **options)
    return raised.value


@pytest.fixture(scope="module")
def weighed(lake):
    return lake.edit({"predators.lake_trout.weight": {"value": [0.1, 0.5, 1]}})


@pytest.mark.parametrize("marked", ["6100*", "6,100 *", "6100†", "6100**"])
def test_a_value_with_a_footnote_mark_is_read_and_asked_about(lake, marked):
    text = wide({"Gillnet catch": [*CATCH[:2], marked, *CATCH[3:]]})
    record = read_record(lake, text)
    assert bare(record) == bare(read_record(lake, wide({})))
    assert record.columns[0].status == "question" and marked in record.warnings[0]
    assert not read_record(lake, text, columns={"Gillnet catch": corrected(record.columns[0])}).warnings


@pytest.mark.parametrize(("header", "advice"), [("Temp", "no count of fish"), ("Nets set", "`kind=effort`")])
def test_a_column_with_no_kind_is_not_urged_to_be_an_index(lake, header, advice):
    assert advice in refusal(lake, wide({header: CATCH})).columns[-1].message


def test_another_measure_is_never_offered_as_a_fish():
    assert look(sheet({"Temp": SMALL, "Nets set": CATCH, "Siscowet index": INDEX}), {}).maybe == ["Siscowet"]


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


def test_standard_errors_too_small_to_be_in_the_indexs_unit_are_asked_about(lake):
    table = wide({"Fall index SE": SMALL})
    assert "`kind=log se`" in str(refusal(lake, table))
    index = of_kind(read_record(lake, table, columns={"Fall index SE": "kind=se"}), "index")
    assert index[0].error == pytest.approx(0.21 / 80, rel=1e-4)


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


def test_catch_surveys_and_their_errors_may_be_in_three_files(lake):
    catch, surveys = sheet({"Gillnet": CATCH}), sheet({"IBTS1": INDEX, "SPA_LL2": CATCH})
    errors = sheet({"IBTS1": [8] * 6, "SPA_LL2": [400] * 6}, years=YEARS[::-1])
    one_file = {
        "Gillnet": CATCH,
        "IBTS1 index": INDEX,
        "IBTS1 se": 8,
        "SPA_LL2 index": CATCH,
        "SPA_LL2 se": 400,
    }
    expected = bare(read_record(lake, sheet(one_file)))
    files = [("catch.csv", catch), ("lake trout cpue.csv", surveys), ("se.csv", errors)]
    assert bare(read_record(lake, files)) == expected
    unnamed = {"table 2": "lake trout index", "table 3": "se"}
    assert bare(read_record(lake, [catch, surveys, errors], columns=unnamed)) == expected
    assert "table 3: IBTS1" in [column.key for column in refusal(lake, [catch, surveys, errors]).columns]


def by_age(counts):
    return sheet({str(age): count for age, count in enumerate(counts, 3)})


def test_a_matrix_of_years_by_bare_ages_is_one_row_of_the_table(lake):
    table = by_age([900, 500, 200, 80, 30])
    (column,) = refusal(lake, table).columns
    record = read_record(lake, table, columns={column.key: "gillnet catch (thousands)"})
    assert (record.columns[0].ages, record.observations[0].value) == ("3-7", 900_000)
    assert "not as 7+" in " ".join(record.notes)
    named = read_record(lake, table.replace(b"Year", b""), name="gillnet catch (thousands).csv")
    across = pd.read_csv(io.BytesIO(table), index_col=0).T.rename_axis("age")
    assert (
        bare(named) == bare(record) == bare(read_record(lake, across, name="gillnet catch (thousands).csv"))
    )


def test_a_last_age_that_piles_up_is_asked_about(lake):
    table, name = by_age([900, 500, 250, 125, 190]), "gillnet ages.csv"
    assert "`ages=7+`" in str(refusal(lake, table, name=name))
    for answer, ages in (("7+", (7, 20)), ("7", (7, 7))):
        record = read_record(lake, table, name=name, columns={"values by age": f"ages={answer}"})
        assert (record.observations[-1].ages, record.warnings) == (ages, ())


def test_a_last_year_that_stops_early_is_raised_by_the_usual_pattern(lake):
    rows = [f"{year},{month},{10 * month}" for year in (2006, 2007, 2008) for month in range(1, 13)][:-9]
    record = read_record(lake, "\n".join(["year,month,gillnet", *rows]).encode())
    assert [row.value for row in record.observations] == pytest.approx([780] * 3)
    assert record.observations[-1].error > 5 * record.observations[0].error
    assert "2008 is missing the months Apr" in record.warnings[0]


def test_a_catch_with_fractions_and_no_unit_is_asked_about(weighed):
    table = sheet({"Lake trout catch": [310.45, 275.8, 150.62, 99.1, 120.5, 80]})
    assert "`unit=t`" in str(refusal(weighed, table, name="tonnes-or-not.csv"))
    assert read_record(weighed, table, columns={"Lake trout catch": "unit=t"}).observations[0].by_weight


@pytest.mark.parametrize(
    ("name", "is_weight"), [("t.csv", False), ("site_t.csv", False), ("catch_t.csv", True)]
)
def test_a_files_name_gives_a_unit_only_where_it_plainly_is_one(weighed, name, is_weight):
    assert read_record(weighed, sheet({"Gillnet": CATCH}), name=name).observations[0].by_weight == is_weight


def test_fish_that_weigh_nothing_are_warned_of(lake):
    holed = lake.edit({"predators.lake_trout.weight": {"value": [0, 0, 0, 0, 0, 0, 0, 0, 2]}})
    assert "weight of 0 at age" in read_record(holed, sheet({"Gillnet (t)": INDEX})).warnings[0]


def test_a_mark_that_could_be_thousands_is_asked_about_as_in_a_field_file(lake):
    table = sheet({"Kokanee biomass (t)": ["987", "1.234", "1.410", "950"]}, years=YEARS[:4])
    assert "could be 1.234 or 1234" in str(refusal(lake, table))
    assert read_record(lake, table, decimal=",").observations[1].value == 1234


def test_a_cover_sheet_is_passed_over_and_a_sheet_can_be_left_out(lake):
    book = io.BytesIO()
    with pd.ExcelWriter(book, engine="openpyxl") as writer:
        cover = [["Lake", "Ours", ""], ["Years", "2006-2011", "so far"], ["Fleets", 2, "nets and rods"]]
        pd.DataFrame(cover).to_excel(writer, sheet_name="About", index=False, header=False)
        pd.DataFrame({"Year": YEARS, "Gillnet": CATCH}).to_excel(writer, sheet_name="Nets", index=False)
        pd.DataFrame({"Year": YEARS, "Ice": INDEX}).to_excel(writer, sheet_name="Weather", index=False)
    record = read_record(lake, book.getvalue(), columns={"Weather": None})
    assert [row.value for row in record.observations] == CATCH


OWN = {"Walleye removed": CATCH, "Pike gill-net CPUE": SMALL, "Cisco spawners": INDEX, "Taimen index": INDEX}


def test_files_can_be_looked_at_with_no_lake():
    seen = look(sheet(OWN), {"walleye": ["walleye"], "pike": ["northern pike"], "burbot": ["burbot"]})
    assert (seen.species, seen.unknown, seen.maybe) == (["walleye", "pike"], ["cisco"], ["Taimen"])
    assert (seen.gears, seen.first_year, seen.last_year) == ({"walleye": [""]}, 2006, 2011)


def test_a_new_lake_takes_a_century_and_its_gears_from_the_record():
    new = pondo.new_lake("Ours", predators=["walleye"], prey="cisco")
    table = sheet(
        {"Trap net catch": 900, "Zork catch": 50, "Cisco spawners": range(100)}, years=range(1921, 2021)
    )
    prior, record = lake_and_record(new, table)
    assert (prior.start_year, record.last_year, list(prior.gears)) == (1920, 2020, ["trap_net", "zork"])
    assert ["Zork" in warning for warning in record.warnings] == [True]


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


def test_one_closed_year_leaves_the_gears_as_levers(lake):
    fit = pondo.fit(
        lake, sheet({"Gillnet": [*CATCH[:5], 0], "Trap net": 0, "Angling": 0, "Fall index": INDEX}), draws=10
    )
    usual = fit.fishing("lake_trout", "gillnet").loc[2008:2010].mean().median()
    assert fit.lake.baseline.fishing["lake_trout"]["gillnet"] == pytest.approx(usual, rel=1e-3)
    assert any("closure of one year" in warning for warning in fit.warnings)


def test_the_command_prints_the_table_and_takes_corrections(tmp_path):
    (catch := tmp_path / "nets.csv").write_bytes(sheet({"Gillnet": CATCH, "Temp": SMALL}))
    (survey := tmp_path / "other.csv").write_bytes(sheet({"FWIN (n=30)": INDEX}))
    flags = ["--column", "Temp=", "--column", "FWIN (n=30)=lake trout netting index; timing=May"]
    printed = (
        CliRunner().invoke(fit_command, [str(catch), str(survey), "--check", *flags]).output.splitlines()
    )
    assert printed[3].split() == ["Temp", "left", "out"]
    assert printed[4].split()[2:7] == ["lake", "trout", "index", "netting", "May"]
