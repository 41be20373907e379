"""Rows that are not one sample raise a doubt that names the column, and the option named settles it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pondo import InputError, estimate, lake_uses, use_estimate
from pondo.surveys import examples
from pondo.surveys.catalogue import ESTIMATORS


def said(name, table, **options):
    """The doubts, or the refusal that carries them."""
    try:
        found = estimate(name, table, **options)
    except InputError as error:
        return str(error)
    assert set(found.doubts) <= set(found.warnings)
    return " ".join(found.doubts)


def settled(name, table, clean, **options):
    found = estimate(name, table, **options)
    shared = {key: one for key, one in options.items() if key == "ages"}
    assert not found.doubts
    assert found.table()["value"].tolist() == approx(
        estimate(name, clean, **shared).table()["value"].tolist()
    )


def stacked(column, **parts):
    return pd.concat(parts, names=[column, None]).reset_index(level=0).reset_index(drop=True)


def census(seed):
    return examples.mark_recapture(np.random.default_rng(seed))


@pytest.mark.parametrize("name", [name for name, one in ESTIMATORS.items() if one.variables])
def test_harmless_columns_add_no_warning(name):
    random = np.random.default_rng(3)
    options = {"replicates": 200} if name == "recruitment" else {}
    for _ in range(1 if options else 3):
        table = ESTIMATORS[name].simulate(random)
        rows = len(table)
        extras = {
            "species": "one",
            "crew": random.choice(["A", "B", "C"], rows),
            "notes": random.choice(["", "torn fin"], rows),
            "depth": random.uniform(1, 40, rows).round(1),
            "net": random.integers(1, 9, rows),
            "tag": [f"T{row}" if row % 3 else "0" for row in range(rows)],
        }
        if "length (mm)" in table:
            extras["band"] = pd.cut(table["length (mm)"], 3, labels=["s", "m", "l"]).astype(str)
            extras["year class"] = 2020 - table["age"]
        found = estimate(
            name, table.assign(**{key: extras[key] for key in extras if key not in table}), **options
        )
        assert (found.warnings, found.doubts) == (estimate(name, table, **options).warnings, [])


@pytest.mark.parametrize(
    ("name", "changed", "factor"),
    [
        ("growth", "TL", 0.8),
        ("weight-length", "wt", 1.4),
        ("maturity", "age", 2),
        ("chapman-robson", "age", 2),
    ],
)
@pytest.mark.parametrize("column", ["Lake", "Gewässer"])
def test_parts_that_plainly_differ(name, changed, factor, column, fish):
    other = examples.fish(np.random.default_rng(5), 200).set_axis(fish.columns, axis=1)
    table = stacked(column, deep=fish, shallow=other.assign(**{changed: other[changed] * factor}))
    assert f"--where {column}=deep" in said(name, table)
    settled(name, table, fish, where={column: "deep"})
    assert not estimate(name, table, group=column).groups["deep"].doubts


def test_a_few_fish_of_another_species_are_enough(fish):
    table = fish.assign(Spp=["77"] * 198 + ["91"] * 2)
    assert "--where Spp=77" in said("weight-length", table)
    settled("weight-length", table, fish[:198], where="spp != 91")


@pytest.mark.parametrize(
    ("name", "column", "code"),
    [("growth", "age", 99), ("growth", "age", -9), ("growth", "age", 999), ("growth", "TL", 999),
     ("growth", "TL", 0), ("growth", "age", "unread"), ("weight-length", "wt", 999), ("maturity", "age", 99),
     ("growth", "age", 88), ("maturity", "mature", 9)],
)  # fmt: skip
def test_codes_for_no_value(name, column, code, fish):
    coded = fish.astype({column: object})
    coded.loc[:3, column] = code
    assert f"--missing {code} " in said(name, coded).replace(f"{column}=", "")
    settled(name, coded, fish[4:], missing={column: code})


def test_a_code_that_is_also_a_real_length_is_settled_for_one_column(fish):
    fish.loc[0, "age"], fish.loc[1, ["age", "TL"]] = 99, (1, 99)
    assert "--missing age=99" in said("growth", fish)
    assert list(estimate("growth", fish, missing="age=99").left_out) == [2]
    assert list(estimate("growth", fish, missing=99).left_out) == [2, 3]


@pytest.mark.parametrize(
    ("name", "column", "factor"),
    [("growth", "TL", 10), ("growth", "TL", 25.4), ("weight-length", "TL", 10), ("weight-length", "wt", 1000),
     ("age-length-key", "TL", 10)],
)  # fmt: skip
def test_two_units(name, column, factor, fish):
    table = fish.assign(**{column: np.where(fish.index % 4, fish[column], fish[column] / factor)})
    assert f"'{column}', rows 2, 6, 10" in said(name, table)
    assert "--where who=x" in said(name, table.assign(who=np.where(fish.index % 4, "x", "y")))


@pytest.mark.parametrize("column", ["FishID", "PIT tag", "envelope"])
def test_repeated_fish(column, fish):
    table = fish.assign(**{column: fish.index + 1000}).loc[fish.index.repeat(fish["age"])]
    assert "--one-per" in said("growth", table)
    settled("growth", table, fish, one_per=column.lower())


def test_numbers_that_start_again_each_year_are_no_repeats(fish):
    assert not said("growth", fish.assign(year=2020 + fish.index // 50, id=fish.index % 50))


@pytest.mark.parametrize("name", ["schnabel", "schumacher-eschmeyer"])
def test_a_census_that_starts_again(name, lake):
    table = stacked("Season", spring=census(1), autumn=census(2))
    assert "--where Season=spring" in said(name, table)
    assert "row 12" in said(name, table.drop(columns="Season"))
    settled(name, table, census(2), where="season=AUTUMN")
    both = estimate(name, table, group="Season")
    assert both.groups["spring"]["abundance"] == estimate(name, census(1))["abundance"]
    assert np.isnan(both["abundance"].value) and not lake_uses(lake, both)


def test_dates_alone_can_show_two_censuses():
    dates = [f"{year}-05-{day:02}" for year in (2021, 2022) for day in range(1, 11)]
    table = pd.concat([census(1), census(2)]).drop(columns="week").assign(date=dates)
    assert "--where date=2021" in said("schnabel", table)
    settled("schnabel", table, census(2), where="date=2022")
    settled("schnabel", table, census(1), where="date <= 31 Dec 2021")


def test_years_of_catch_at_age_are_doubted_and_nets_are_not():
    one, other = (examples.catch_at_age(np.random.default_rng(seed)) for seed in (1, 2))
    assert "--where yr=a" in said("catch-curve", stacked("yr", a=one, b=other))
    summed = one.assign(catch=one["catch"] + other["catch"])
    assert not estimate("chapman-robson", stacked("net", a=one, b=other), ages="5+").warnings
    settled("chapman-robson", stacked("net", a=one, b=other), summed, ages="5+")


def catch_falling_at(mortality, seed=1):
    ages = np.arange(3, 13)
    return pd.DataFrame(
        {"age": ages, "catch": np.random.default_rng(seed).poisson(400 * np.exp(-mortality * (ages - 3)))}
    )


def as_fish(counts):
    return counts.loc[counts.index.repeat(counts["catch"])].drop(columns="catch")


@pytest.mark.parametrize("name", ["catch-curve", "chapman-robson"])
@pytest.mark.parametrize("column", ["Gear type", "site", "Sex", "area"])
@pytest.mark.parametrize("layout", [pd.DataFrame, as_fish])
def test_a_catch_curve_says_when_the_parts_that_it_adds_differ(name, column, layout):
    def table(mortality):
        parts = {"F": catch_falling_at(0.3), "M": catch_falling_at(mortality, 2)}
        return layout(stacked(column, **parts))

    assert f"ages by column '{column}'" in said(name, table(0.7), ages="3+")
    assert not said(name, table(0.3), ages="3+")
    settled(name, table(0.7), catch_falling_at(0.3), where=f"{column}=F", ages="3+")


def test_gears_that_differ_a_little_get_a_warning_and_no_doubt():
    found = estimate(
        "catch-curve", stacked("gear", a=catch_falling_at(0.3), b=catch_falling_at(0.45)), ages="3+"
    )
    assert found.doubts == [] and "ages by column 'gear'" in found.warnings[0]


@pytest.mark.parametrize("column", ["gear", "area"])
def test_only_the_column_that_differs_is_named(column):
    parts = {
        site: stacked(column, a=catch_falling_at(0.3, seed), b=catch_falling_at(0.7, seed))
        for seed, site in enumerate("xy")
    }
    doubts = said("catch-curve", stacked("site", **parts), ages="3+")
    assert f"'{column}'" in doubts and "'site'" not in doubts


def test_a_gear_for_the_young_is_doubted_and_unsexed_young_are_not():
    counts = catch_falling_at(0.3)
    assert "'gear'" in said("catch-curve", counts.assign(gear=np.where(counts["age"] < 6, "trawl", "net")))
    fish = as_fish(counts).reset_index(drop=True)
    sexes = np.where(fish["age"] < 5, "unknown", np.where(fish.index % 2, "F", "M"))
    assert not said("catch-curve", fish.assign(sex=sexes), ages="3+")


def test_gears_that_differ_are_doubted_under_a_key(fish):
    gears = np.where(fish["TL"] + np.random.default_rng(1).normal(0, 150, len(fish)) > 500, "trap", "seine")
    assert "their lengths by column 'gear'" in said("catch-curve", fish.assign(gear=gears), key=50)


def test_counts_under_an_unknown_header_are_not_taken_for_single_fish():
    counts = examples.catch_at_age(np.random.default_rng(1))[3:].rename(columns={"catch": "Stück"})
    table = stacked("net", a=counts, b=counts[:9], c=counts[:5])
    assert "--catch-column Stück" in said("catch-curve", table)


def test_two_stocks_in_one_series():
    one, other = (examples.stock_recruit(np.random.default_rng(seed)) for seed in (1, 2))
    assert "--where river=a" in said("ricker", stacked("river", a=one, b=other))


@pytest.mark.parametrize("name", ["catch-curve", "chapman-robson"])
def test_a_subsample_by_length_is_expanded_by_a_key(name):
    everyone = examples.fish(np.random.default_rng(1), 4000)[["length (mm)", "age"]]
    by_length = everyone.groupby(everyone["length (mm)"] // 25).cumcount() < 40
    table = everyone.assign(age=everyone["age"].where(by_length))
    assert "--key" in said(name, table, ages="6-14")
    assert not said(name, everyone.assign(age=everyone["age"].where(everyone.index % 3 == 0)), ages="6-14")
    classes = table["length (mm)"] // 25
    key = pd.crosstab(classes, table["age"], normalize="index")
    expanded = (classes.value_counts().sort_index() @ key).loc[6:14]
    found = estimate(name, table, ages="6-14", key=25)
    assert not found.doubts
    assert np.exp(found.fit.plot.observed.y) == approx(expanded.to_numpy())
    assert found["z"].value == approx(estimate(name, everyone, ages="6-14")["z"].value, rel=0.15)


def test_stages_of_maturity(fish):
    stages = np.where(fish["mature"] == "yes", np.where(fish.index % 2, "III", "IV"), "II")
    table = fish.assign(mature=np.where(fish.index < 5, "unk", stages)).rename(
        columns={"mature": "Gonad stage"}
    )
    assert "--mature" in said("maturity", table)
    assert "--missing unk" in said("maturity", table, mature="III,IV")
    settled("maturity", table, fish[5:], mature=["iii", "IV", "V"], missing="UNK")
    numbered = fish.assign(mature=np.where(fish["mature"] == "yes", 4, 1))
    assert "--mature" in said("maturity-at-length", numbered)
    settled("maturity-at-length", numbered, fish, mature=4)
    named = fish.assign(mature=np.where(stages == "II", "resting", np.where(stages == "IV", "spent", "ripe")))
    assert "misspelt" in said("maturity", named, mature="ripe,spnt")


def test_a_doubtful_estimate_warns_and_its_source_keeps_the_doubt(lake, recwarn):
    table, target = stacked("year", a=census(1), b=census(2)), "lake_trout.starting_abundance"

    def source(**options):
        changed = use_estimate(lake, estimate("schnabel", table, **options), target)
        return changed.predators["lake_trout"].starting_abundance.source

    assert source(where="year=b").endswith("where year=b") and not recwarn
    with pytest.warns(UserWarning, match="starts again"):
        assert "despite a doubt: The census starts again with each value of column 'year'" in source()


def test_numbers_of_fish_beside_mean_lengths_are_no_identifiers(fish):
    means = fish.groupby("age")["TL"].agg(length="mean", number="size")
    assert means["number"].duplicated().sum() > 1 and not said("growth", means)


def test_dates_that_cannot_order_a_census():
    dates = [f"2021-05-{day:02}" for day in range(1, 10)]
    assert "no possible order" in said(
        "schnabel", census(1).drop(columns="week").assign(date=[*dates, "later"])
    )


def test_a_code_within_the_range_of_a_series():
    counts = pd.DataFrame({"age": range(1, 8), "catch": [1900, 999, 610, 300, 170, 80, 45]})
    assert not said("catch-curve", counts)
    counts["catch"] = [1900, 1010, 610, 300, 170, 999, 45]
    assert "--missing 999" in said("catch-curve", counts)
    settled("catch-curve", counts, counts.drop(5), missing=999)


def test_a_column_that_follows_from_maturity_is_harmless(fish):
    is_mature = fish["mature"] == "yes"
    spawning = np.where(is_mature, np.where(fish.index % 2, "ripe", "spent"), "green")
    assert not said("maturity", fish.assign(sex=fish["sex"].where(is_mature, "U"), status=spawning))
    assert "--where lake" in said("maturity", fish.assign(lake=spawning))


def test_a_subsample_by_length_is_seen_under_any_header_and_by_other_estimators():
    everyone = examples.fish(np.random.default_rng(1), 2000).rename(columns={"length (mm)": "hossz"})
    by_length = everyone.groupby(everyone["hossz"] // 25).cumcount() < 10
    table = everyone.assign(age=everyone["age"].where(by_length))[["hossz", "age", "mature"]]
    assert "--length-column hossz" in said("catch-curve", table)
    assert "unevenly by column 'hossz'" in said("maturity", table)
    assert "unevenly by column 'hossz'" in said("growth", table, columns={"length": "hossz"})
    assert not said("maturity", everyone.assign(age=everyone["age"].where(everyone.index % 3 == 0)))


def test_months_under_a_header_that_does_not_say_so(fish):
    table = fish[fish["age"] < 15].assign(age=fish["age"] * 12)
    assert "as months would" in said("growth", table)
    assert "as months would" in said("growth", table.rename(columns={"age": "age_m"}))
    settled("growth", table.rename(columns={"age": "Alter (Monate)"}), fish[fish["age"] < 15])


def test_otoliths_from_two_waters():
    one, other = (examples.otoliths(np.random.default_rng(seed)) for seed in (1, 2))
    length = next(name for name in one if name.startswith("length"))
    assert not said("back-calculation", stacked("bay", a=one, b=other))
    other[length] *= 0.75
    assert "--where bay=a" in said("back-calculation", stacked("bay", a=one, b=other))


def test_a_label_written_once_holds_for_the_rows_below_it(fish):
    table = stacked("lake", deep=fish, shallow=fish.assign(TL=0.7 * fish["TL"]))
    table["lake"] = table["lake"].mask(table["lake"].duplicated())
    assert "--where lake=deep" in said("growth", table)
    settled("growth", table, fish, where="lake=deep")
    assert estimate("growth", table, group="lake").groups["deep"]["k"] == estimate("growth", fish)["k"]


def test_total_lengths_are_not_quietly_taken_for_counts(fish):
    table = fish.rename(columns={"TL": "total"})
    assert "--catch-column none" in said("chapman-robson", table)
    settled("chapman-robson", table, fish, columns={"catch": "none"})
