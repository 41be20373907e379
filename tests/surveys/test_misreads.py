"""Tables that could pass for others: units, years, split numbers and totals."""

import math

import pytest
from pytest import approx

from pondo.model.errors import InputError
from pondo.surveys.estimation import estimate
from pondo.surveys.lake_uses import lake_uses, use_estimate, why_not_offered

PAIRS = "\n10\t40\n20\t61\n30\t66\n40\t60\n50\t52\n"


def curve(header):
    name, other = ("production", "Production") if "Biomass" in header else ("ricker", "Recruits")
    column = "biomass" if name == "production" else "stock"
    return estimate(name, f"{header}\t{other}{PAIRS}".encode(), columns={column: header})


def trend(years, header="count"):
    rows = "".join(f"{year},{100 * 1.05**at:.4f}\n" for at, year in enumerate(years.split()))
    return estimate("trend", f"year,{header}\n{rows}".encode())


@pytest.mark.parametrize(
    ("header", "factor"),
    [
        *((f"Spawners ({unit})", 1) for unit in ("n", "no. of fish", "age 4+", "adults", "fish/yr")),
        *(
            (f"Spawners ({unit})", 1e3)
            for unit in ("1e3", "k", "'000", "000s", "x1,000", "×10³", "1000 fish")
        ),
        *((f"Spawners ({unit})", 1e4) for unit in ("x10^4", "x 10000", "10,000s")),
        ("Spawners (x 100000)", 1e5),
        ("Spawners (1,000,000)", 1e6),
        ("Spawners (billions)", 1e9),
        ("Spawners x1000", 1e3),
        ("spawners_thousands", 1e3),
        ("Spawners in thousands", 1e3),
        ("Biomass (kgs)", 1e-3),
        ("Biomass (kt)", 1e3),
        ("Biomass (1000 kg)", 1),
        ("Biomass (metric tons)", 1),
        ("Biomass (thousand t)", 1e3),
    ],
)
def test_a_certain_unit_is_converted(header, factor):
    reading = curve(header).reading
    assert reading.rows.iloc[0, 1] == approx(10 * factor)
    assert not reading.unknown_units


@pytest.mark.parametrize(
    "header",
    [
        *(f"Spawners ({unit})" for unit in ("M", "per ha", "fish/1000 m3", "per 1000", "tens of thousands")),
        *(f"Spawners ({unit})" for unit in ("x10^-3", "x 2500", "0.001", "%")),
        "spawners_per_ha",
        "Biomass (tons)",
    ],
)
def test_any_other_unit_warns_and_stays_out_of_the_lake(header, lake):
    found = curve(header)
    assert found.reading.rows.iloc[0, 1] == 10
    assert "cannot convert" in found.warnings[0]
    assert not lake_uses(lake, found) and header in why_not_offered(lake, found)[0]
    with pytest.raises(InputError, match="cannot take this estimate"):
        use_estimate(lake, found, "lake_trout.recruitment")


@pytest.mark.parametrize("header", ["Spawners (ln)", "log10 spawners", "Spawners (kt)"])
def test_logarithms_and_weights_are_not_fish(header):
    with pytest.raises(InputError, match=r"logarithms|not weights"):
        curve(header)


def test_a_trend_may_be_in_a_rate(lake):
    found = trend("2001 2002 2003 2004", "count (fish/net)")
    bull_trout = use_estimate(lake, found, "bull_trout.growth_rate").predators["bull_trout"]
    assert bull_trout.growth_rate.value == approx(math.log(1.05), rel=1e-4)


@pytest.mark.parametrize(
    ("years", "cell"),
    [("98 99 00 01 02 03", "A2"), ("2003 2004 205 2006", "A4"), ("2003 2004 2500 2006", "A4")],
)
def test_impossible_years_are_refused(years, cell):
    with pytest.raises(InputError, match=f"cell {cell} .* four digits"):
        trend(years)
    rows = "".join(f"{year},{at + 1},9\n" for at, year in enumerate(years.split()))
    with pytest.raises(InputError, match=f"cell {cell}"):
        estimate("ricker", f"year,stock,recruits\n{rows}".encode(), lag=1)


def test_a_possible_gap_in_years_warns():
    assert "'1905' is 98 years" in trend("2003 2004 1905 2006").warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        "Age,Catch,Notes\n2,1,400\n3,700,\n4,350,\n5,170,",
        "Age,Catch,Notes\n2,9,400\n3,4,700\n4,2,350\n5,1,170",
        "Age,Catch,Gear,Crew\n2,1,400,net\n3,700,net,\n4,350,net,\n5,170,net,",
    ],
)
def test_a_thousands_comma_that_spills_into_a_spare_column_is_refused(table):
    with pytest.raises(InputError, match=r"cell B2 .* could be one number"):
        estimate("catch-curve", table.encode())


def test_a_patchy_column_of_numbers_is_no_spill():
    table = b"Age,Catch,Length\n2,900,250\n3,400,\n4,150,410\n5,7,480"
    assert estimate("catch-curve", table).reading.rows["catch"].tolist() == [900, 400, 150, 7]


@pytest.mark.parametrize("last", ["Season,420,55,365", "5,420,55,365", "Season,420,25,365"])
def test_a_totals_row_need_not_sum_every_column(last):
    table = f"Sample,Caught,Recaptured,At large\n1,100,0,0\n2,120,10,100\n3,110,20,210\n4,90,25,300\n{last}"
    found = estimate("schnabel", table.encode())
    assert found["abundance"].value == approx(1109, abs=0.5)
    assert "Left out row 6: a totals row." in found.warnings
