"""Ordinary layouts give what the plain one does."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pondo import InputError, estimate, lake_uses
from pondo.surveys import examples
from pondo.surveys.catalogue import ESTIMATORS

AGES = np.arange(2, 9)
FEMALES, MALES = np.array([310, 205, 160, 88, 70, 41, 30]), np.array([280, 150, 71, 50, 22, 9, 6])
SAMPLES = pd.DataFrame({"C": [60, 70, 55, 80, 64], "R": [0, 6, 9, 19, 21], "new marks": [60, 64, 46, 61, 43]})
BY_HAND = (70 * 60 + 55 * 124 + 80 * 170 + 64 * 231) / 56
DATES = pd.to_datetime(["2023-12-02", "2023-12-11", "2024-01-03", "2024-01-10", "2024-02-01"])


def z_of(catch):
    return -np.polyfit(AGES, np.log(catch), 1)[0]


@pytest.mark.parametrize(
    "headers",
    [
        "n_F n_M",
        "Females Males",
        "F M",
        "catch.female catch.male",
        "N(F) N(M)",
        "Nf Nm",
        "No._females No._males",
    ],
)
def test_a_column_a_sex(headers):
    table = pd.DataFrame({"Age": AGES, **dict(zip(headers.split(), (FEMALES, MALES), strict=True))})
    found = estimate("catch-curve", table, ages="2-8")
    assert found["z"].value == approx(z_of(FEMALES + MALES))
    assert len(found.warnings) == 1 and "--group sex" in found.warnings[0]  # the males die faster
    assert estimate("catch-curve", table, group="sex").groups["male"]["z"].value == approx(z_of(MALES))
    assert estimate("catch-curve", table, where="sex=F")["z"].value == approx(z_of(FEMALES))
    males = estimate("catch-curve", table, ages="2-8", columns={"catch": headers.split()[1]})
    assert (males["z"].value, males.warnings) == (approx(z_of(MALES)), [])


def test_the_m_of_a_length_is_males_only_beside_females():
    lengths = 700 * -np.expm1(-0.2 * AGES)
    both = pd.DataFrame({"age": AGES, "TL_F": 1.1 * lengths, "TL_M": 0.9 * lengths})
    assert (estimate("growth", both)["linf"].value, estimate("growth", both)["linf"].unit) == (
        approx(700),
        "",
    )
    assert estimate("growth", pd.DataFrame({"age": AGES, "TL_m": lengths / 1000}))["linf"].unit == "m"


@pytest.mark.parametrize("header", ["age{}", "Age {}", "{}", "X{}", "n_age_{}", "{} yr", "A{}"])
def test_a_column_an_age(header):
    heads = ";".join(header.format(age) for age in AGES)
    rows = "\n".join(
        f"{year};{';'.join(map(str, row))};{row.sum()}" for year, row in ((98, FEMALES), (99, MALES))
    )
    table = f"Catch at age\nYear;{heads};Total\n{rows}".encode()
    found = estimate("catch-curve", table, ages="2-8", where="year=99")
    assert (found["z"].value, found.warnings) == (approx(z_of(MALES)), [])
    assert "--where Year=98" in estimate("catch-curve", table).doubts[0]
    assert estimate("chapman-robson", table, group="year").differences[0].p_value < 0.001


def test_a_last_column_may_pool_the_old_fish():
    found = estimate("catch-curve", b"age1,age2,age3,age4+\n80,40,20,35\n")
    assert found["z"].value == approx(np.log(2))


def test_three_readings_of_one_age_are_not_catches_at_age():
    with pytest.raises(InputError, match="no age column"):
        estimate("catch-curve", b"age1,age2,age3\n5,4,4\n7,7,6\n3,3,2\n9,8,8\n")


@pytest.mark.parametrize("header", ["Total", "abundance", "No. of fish", "n total"])
def test_other_names_for_counts_yield_to_the_usual_ones(header):
    plain = pd.DataFrame({"age": AGES, "catch": MALES})
    expected = estimate("chapman-robson", plain)["z"]
    assert estimate("chapman-robson", plain.rename(columns={"catch": header}))["z"] == expected
    assert estimate("chapman-robson", plain.assign(**{header: FEMALES}))["z"] == expected


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d", "%Y-%m-%dT%H:%M:%SZ",
     "%m/%d/%Y %I:%M %p", "%a %d %b %Y", "serial"],
)  # fmt: skip
@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [0, 3, 1, 4, 2]])
def test_samples_in_any_order_of_dates(spelling, order):
    dates = (DATES - pd.Timestamp("1899-12-30")).days if spelling == "serial" else DATES.strftime(spelling)
    assert estimate("schnabel", SAMPLES.assign(Date=dates).iloc[order])["abundance"].value == approx(BY_HAND)


@pytest.mark.parametrize(
    ("times", "order"),
    [
        ({"sample": [1, 2, 3, 4, 5]}, [0, 3, 1, 4, 2]),
        ({"Sampling session": [1, 2, 3, 4, 5]}, [0, 3, 1, 4, 2]),
        ({"kerta": [1, 2, 3, 4, 5]}, [4, 3, 2, 1, 0]),
        ({"Datum": ["9. März 24", "2. Mai 24", "1. Okt 24", "3. Okt 24", "1. Dez 24"]}, [0, 3, 1, 4, 2]),
        ({"jour": ["9 févr. 24", "2 juin 24", "1 juil. 24", "3 août 24", "1 déc. 24"]}, [0, 3, 1, 4, 2]),
        ({"week": [50, 51, 52, 1, 2]}, [0, 1, 2, 3, 4]),
        ({"date": ["Dec 20", "Dec 28", "Jan 3", "Jan 9", "Jan 15"]}, [0, 1, 2, 3, 4]),
        ({"date": ["Mar28", "Mar30", "Apr1", "Apr2", "Apr11"]}, [4, 3, 2, 1, 0]),
        ({"month": [4, 4, 5, 5, 6], "day": [9, 28, 3, 20, 1]}, [2, 3, 4, 0, 1]),
        ({"day": [9, 28, 3, 20, 1]}, [0, 1, 2, 3, 4]),
    ],
)
def test_samples_in_order_of_a_counter(times, order):
    assert estimate("schnabel", SAMPLES.assign(**times).iloc[order])["abundance"].value == approx(BY_HAND)


def test_the_first_recapture_and_the_last_marks_may_be_blank():
    table = SAMPLES.astype(float).assign(date=DATES)
    table.loc[0, "R"] = table.loc[4, "new marks"] = np.nan
    found = estimate("schnabel", table[::-1])
    assert (found["abundance"].value, found.warnings) == (approx(BY_HAND), [])


def test_capture_histories_in_every_form():
    seen = np.random.default_rng(1).random((400, 4)) < 0.2
    seen = seen[seen.any(axis=1)].astype(int)
    marked, product, recaptures = set(), 0, 0
    for sample in seen.T:
        caught = set(np.flatnonzero(sample))
        product, recaptures = product + len(caught) * len(marked), recaptures + len(caught & marked)
        marked |= caught
    wide = pd.DataFrame(seen, columns=["first", "second", "third", "fourth"])
    strings = pd.DataFrame({"ch": ["".join(map(str, row)) for row in seen]})
    tables = [
        wide.assign(id=wide.index, clipped=wide.index % 2),
        wide.set_axis(["trip1", "trip2", "trip9", "trip10"], axis=1).sort_index(axis=1),
        wide.set_axis(DATES[:4].strftime("%d/%m/%Y"), axis=1).iloc[:, ::-1].replace(0, ""),
        wide.assign(n=seen.sum(axis=1)),
        wide.value_counts().reset_index(name="freq"),
        strings.assign(tag=[f"AB{row}" for row in strings.index]),
        strings.astype(int).value_counts().reset_index(),
    ]
    for table in tables:
        found = estimate("schnabel", table)
        assert (found["abundance"].value, found.warnings) == (approx(product / (recaptures + 1)), [])


def test_a_slip_in_a_capture_history_is_refused():
    with pytest.raises(InputError, match="cell C3"):
        estimate("schnabel", b"s1,s2,s3\n1,0,1\n0,1,l\n1,1,0\n")


def test_unsexed_young_count_among_all_fish(fish):
    found = estimate("growth", fish.assign(sex=fish["sex"].where(fish["age"] > 2)), group="sex")
    assert (found["linf"], list(found.groups)) == (estimate("growth", fish)["linf"], ["female", "male"])


def test_zero_is_not_weighed(fish):
    found = estimate("weight-length", fish.assign(wt=fish["wt"].where(fish.index > 1, 0)))
    assert (found["b"], list(found.left_out)) == (estimate("weight-length", fish[2:])["b"], [2, 3])


@pytest.mark.parametrize("name", [name for name, one in ESTIMATORS.items() if one.variables])
def test_every_estimator_of_a_file_fits_groups(name):
    tables = {part: ESTIMATORS[name].simulate(np.random.default_rng(seed)) for seed, part in enumerate("ab")}
    options = {"replicates": 200} if name == "recruitment" else {}
    found = estimate(name, pd.concat(tables, names=["bay", None]), group="bay", **options)
    alone = estimate(name, tables["b"], **options)
    assert found.groups["b"].estimates[0].value == approx(alone.fit.estimates[0].value)


@pytest.mark.parametrize(
    ("header", "per_year"),
    [
        ("agemo", 12),
        ("AgeInMonths", 12),
        ("months", 12),
        ("edad_meses", 12),
        ("age_d", 365.25),
        ("otolith.days", 365.25),
        ("aged", 1),
    ],
)
def test_the_name_of_a_chosen_column_gives_its_unit(header, per_year, fish):
    table = pd.DataFrame({header: fish["age"] * per_year, "TL": fish["TL"]})
    found = estimate("growth", table, columns={"age": header})
    assert found["k"].value == approx(estimate("growth", fish)["k"].value)


@pytest.mark.parametrize(
    ("name", "variable", "header"),
    [("catch-curve", "catch", "biomass"), ("catch-curve", "catch", "catchkg"),
     ("chapman-robson", "catch", "CPUE"), ("growth", "length", "weight"), ("growth", "length", "size_g"),
     ("catch-curve", "catch", "totwgt")],
)  # fmt: skip
def test_a_chosen_column_of_something_else_is_refused(name, variable, header):
    with pytest.raises(InputError, match=f"column '{header}' is in"):
        estimate(name, pd.DataFrame({"age": AGES, header: MALES}), columns={variable: header})


def test_spawning_biomass_gives_a_curve_that_no_lake_takes():
    table = examples.stock_recruit(np.random.default_rng(1))
    found = estimate("ricker", table.rename(columns={"stock": "SSB"}), columns={"stock": "ssb"})
    assert (found["alpha"], found.reading.unknown_units) == (estimate("ricker", table)["alpha"], ["stock"])


def test_a_header_of_two_rows():
    rows = "\n".join(f"{age},{she},{he}" for age, she, he in zip(AGES, FEMALES, MALES, strict=True))
    by_sex = estimate("catch-curve", f"Age,Number,\n,Female,Male\n{rows}".encode())
    assert by_sex["z"].value == approx(z_of(FEMALES + MALES))
    ages, counts = (",".join(map(str, row)) for row in (AGES, MALES))
    by_age = estimate("catch-curve", f",Age,,,,,,\nYear,{ages}\n2020,{counts}".encode())
    assert by_age["z"].value == approx(z_of(MALES))


def test_counts_by_sex_beside_their_mean_lengths():
    table = pd.DataFrame(
        {"age": AGES, "n_F": FEMALES, "mean_F": 50 * AGES, "n_M": MALES, "mean_M": 45 * AGES}
    )
    assert estimate("catch-curve", table)["z"].value == approx(z_of(FEMALES + MALES))


@pytest.mark.parametrize(
    ("header", "unit"), [("Kg", "kg"), ("lbs", "lbs"), ("Pounds", "pounds"), ("Weight.kg", "kg")]
)
def test_a_weight_named_by_its_unit_and_a_length_beside_an_empty_one(header, unit, fish):
    table = pd.DataFrame({"Length.In": None, "Length.mmFL": fish["TL"], "Weight": "NA", header: fish["wt"]})
    found = estimate("weight-length", table.to_csv(index=False).encode())
    assert found["b"].value == approx(np.polyfit(np.log(fish["TL"]), np.log(fish["wt"]), 1)[0])
    assert found.reading.units == {"length": "mm", "weight": unit}


@pytest.mark.parametrize("header", ["SSB", "SSB (t)", "Spawning stock biomass (kg)"])
def test_a_column_of_spawning_biomass_is_found_by_its_name(header, lake):
    table = ESTIMATORS["ricker"].example()
    slope, _ = np.polyfit(table["stock"], np.log(table["recruits"] / table["stock"]), 1)
    found = estimate("ricker", table.rename(columns={"stock": header}))
    assert found["beta"].value == approx(-slope) and "fish" not in found["beta"].unit
    assert lake_uses(lake, found) == {} and "cannot go into a lake" in found.warnings[0]


def test_biomass_named_by_its_unit_is_converted():
    tonnes = ESTIMATORS["production"].example()
    kilograms = tonnes.assign(Kg=1000 * tonnes["biomass (t)"]).drop(columns="biomass (t)")
    assert estimate("production", kilograms)["beta"].value == approx(
        estimate("production", tonnes)["beta"].value
    )
