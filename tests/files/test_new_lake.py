"""A new lake: the library, described predators, and the step from a record to a concrete lake."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import pondo
from pondo.cli import main
from pondo.files.predators import library
from pondo.fitting.new_lake import opened, settled
from pondo.fitting.observations import Observation, Record
from pondo.fitting.roster import rebalanced
from pondo.fitting.to_fit import lake_and_record

COD = {"name": "cod", "greatest_length": 130, "age_at_maturity": 7, "oldest_age": 20}


def clearwater() -> pondo.Lake:
    return pondo.new_lake("Clearwater", predators=["walleye", "Northern Pike"], prey="kokanee")


def record_of(*rows: tuple[str, str, int, float, dict]) -> Record:
    observations = (
        Observation(0, fish, kind, year, year, value, **more) for fish, kind, year, value, more in rows
    )
    return Record("record", tuple(observations))


def after_years(predator, years: int) -> float:
    """Counted fish after that many steady years, by the textbook's equations."""
    fishing = sum(
        fishery.rate.value * predator.selectivity(gear) for gear, fishery in predator.fishing.items()
    )
    numbers, survival = predator.starting_numbers, np.exp(-predator.natural_mortality.value - fishing)
    for _ in range(years):
        spawners, left = numbers @ predator.maturity.at(predator.ages), numbers * survival
        born = (
            predator.recruits_per_spawner.value
            * spawners
            * np.exp(-predator.density_dependence.value * spawners)
        )
        numbers = np.array([born, *left[:-2], left[-2:].sum()])
    return numbers @ predator.counted_share


def test_a_new_lake_saves_and_borrows_nothing(tmp_path):
    lake = clearwater()
    pondo.save_lake(lake, tmp_path / "lake.toml")
    assert pondo.load_lake(tmp_path / "lake.toml") == lake
    assert lake.baseline.fishing == {"walleye": {"removal": 0}, "northern_pike": {"removal": 0}}
    assert (lake.baseline.stocked_fry, lake.baseline.prey_harvest, lake.has_costs) == (0, 0, False)
    assert not {"Pend", "Hansen", "2006"} & set((tmp_path / "lake.toml").read_text().split())


@pytest.mark.parametrize(
    "given", [*library(), COD, {"name": "rainbow trout", "greatest_length": 55}], ids=str
)
def test_every_predator_starts_in_balance_and_only_its_older_fish_eat_the_prey(given):
    (predator,) = pondo.new_lake("Any", predators=[given], prey="smelt").predators.values()
    assert after_years(predator, 60) == pytest.approx(predator.starting_abundance.value, rel=0.02)
    assert predator.consumption.value[0] == 0 < predator.consumption.value[-1]
    assert predator.natural_mortality.high / predator.natural_mortality.low > 4


@pytest.mark.parametrize("predator", ["brown trout", "northern pikeminnow"])
def test_the_median_run_starts_at_the_placeholder_that_shares_are_of(predator):
    lake = pondo.new_lake("Any", predators=[predator], prey="kokanee")
    starts = pondo.simulate(lake, years=1).abundance(next(iter(lake.predators))).iloc[0]
    assert starts.median() == pytest.approx(10_000, rel=1e-3) and starts.quantile(0.975) > 70_000


def test_a_described_predator_has_the_mortality_of_its_oldest_age():
    lake = pondo.new_lake("Any", predators=[COD | {"oldest_age": 21}], prey="capelin")
    assert lake.predators["cod"].natural_mortality.value == pytest.approx(0.30, abs=0.005)  # Then et al. 2015


@pytest.mark.parametrize(
    ("predators", "said"),
    [
        (["zander"], "greatest_length, age_at_maturity, oldest_age"),
        (["waleye"], "did you mean 'walleye'"),
        ([{"name": "zander", "greatest_length": 90}], "give its age_at_maturity, oldest_age"),
        ([COD | {"greatest_length": 1300}], r"from 5 to 300 \(cm\)"),
        ([COD | {"oldest_age": 6}], "must be below oldest_age"),
        (["walleye", "Walleye"], "named twice"),
        ([], "give a list"),
        ([3], "use a name"),
    ],
)
def test_what_is_missing_is_named(predators, said):
    with pytest.raises(pondo.InputError, match=said):
        pondo.new_lake("Any", predators=predators, prey="smelt")


def test_the_record_gives_the_years_the_gears_and_the_scale():
    lake = opened(clearwater(), {"walleye": ["Gill net", "Trap"]}, 1990)
    record = record_of(
        *(("walleye", "catch", year, 3000, {"gears": ("gill_net",)}) for year in (1990, 1991)),
        ("walleye", "abundance", 1990, 30_000, {}),
        ("northern_pike", "index", 1991, 0, {"survey": "nets"}),
    )
    lake, _ = settled(lake, record)
    assert (lake.start_year, lake.report_years) == (1989, (1994, 1999))
    assert lake.baseline.fishing == {"walleye": {"gill_net": 0.1}, "northern_pike": {"removal": 0}}
    assert after_years(lake.predators["walleye"], 60) == pytest.approx(30_000, rel=0.02)
    assert [limit for limit in lake.limits if "placeholder" in limit and "walleye" not in limit]


def test_nothing_after_a_cut_reaches_the_lake():
    early = record_of(*(("walleye", "catch", year, 500, {"gears": ("net",)}) for year in (2001, 2002)))
    later = record_of(
        ("walleye", "catch", 2003, 9e4, {"gears": ("trap",)}), ("walleye", "abundance", 2003, 1e6, {})
    )
    whole = replace(early, observations=early.observations + later.observations)
    knows_all, _ = settled(opened(clearwater(), {"walleye": ["net", "trap"]}, 2001), whole)
    knows_early, _ = settled(opened(clearwater(), {"walleye": ["net"]}, 2001), early)
    assert knows_all != knows_early
    assert settled(knows_all, early)[0] == knows_early
    assert settled(knows_all, whole)[0] == knows_all


def test_the_users_own_values_stand_and_the_rest_follow_them():
    path = "predators.walleye"
    lake = clearwater().edit({f"{path}.starting_abundance": 70_000, f"{path}.natural_mortality": 0.8})
    lake, _ = settled(lake, record_of(("walleye", "catch", 2001, 500, {"gears": ("removal",)})))
    assert after_years(lake.predators["walleye"], 60) == pytest.approx(70_000, rel=0.02)


def test_a_stock_in_kilotonnes_fits_in_a_lake():
    lake = pondo.new_lake("Barents Sea", predators=[COD], prey="capelin")
    record = record_of(("cod", "abundance", 2001, 3e6, {"by_weight": True}))
    cod = settled(lake, record)[0].predators["cod"]
    tonnes = cod.starting_numbers * cod.counted_share @ cod.weight.value / 1000
    assert 2e6 < tonnes < 6e6


def test_an_ordinary_lake_is_left_alone():
    lake, record = pondo.load_lake(), record_of(("lake_trout", "abundance", 2010, 5, {}))
    assert settled(opened(lake, {"lake_trout": ["seine"]}, 1990), record) == (lake, record)


def test_the_command_writes_the_same_lake_and_overwrites_nothing(tmp_path):
    path = tmp_path / "lake.toml"
    command = ["new", "Sea", "--predator", "burbot, cod:130:7:20", "--prey", "capelin", "-o", str(path)]
    assert CliRunner().invoke(main, command).exit_code == 0
    assert pondo.load_lake(path) == pondo.new_lake("Sea", predators=["burbot", COD], prey="capelin")
    assert "already there" in CliRunner().invoke(main, command).output


@pytest.mark.parametrize(
    ("totals", "gears", "is_warned"),
    [((11, 15), ["net", "rod"], False), ((90, 95), ["removal", "net", "rod"], True)],
)
def test_a_catch_with_no_gear_is_a_total_and_says_so_unless_it_adds_up(totals, gears, is_warned):
    text = "Year,Walleye net catch,Walleye rod catch,Walleye catch\n2001,5,6,{}\n2002,7,8,{}\n2003,,,20\n"
    lake = pondo.new_lake("Any", predators=["walleye"], prey="cisco")
    prior, record = lake_and_record(lake, text.format(*totals).encode())
    assert list(prior.gears) == gears and record.last_year == 2003
    assert any("total of all gears" in warning for warning in record.warnings) == is_warned


@pytest.mark.parametrize(
    ("effort", "columns", "gear"),
    [
        ("Gillnet effort", None, "gillnet"),
        ("Walleye gillnet effort", None, "gillnet"),
        ("Nets set", {"Nets set": "kind=effort"}, "nets_set"),
    ],
)
def test_a_catch_with_no_gear_is_what_the_only_effort_took(effort, columns, gear):
    text = f"Year,Walleye removed,{effort}\n2001,500,20\n2002,700,30\n".encode()
    lake = pondo.new_lake("Any", predators=["walleye"], prey="cisco")
    prior, record = lake_and_record(lake, text, columns=columns)
    assert list(prior.gears) == [gear] and {row.gears for row in record.observations} == {(gear,)}
    assert "gear" in record.columns[0].assumed


def test_an_effort_that_may_be_a_surveys_is_asked_about_and_can_be_kept():
    text = b"Year,Walleye removed,Gillnet effort,Walleye gill-net CPUE\n2001,500,20,7\n2002,700,30,6\n"
    lake = pondo.new_lake("Any", predators=["walleye"], prey="cisco")
    with pytest.raises(pondo.InputError, match=r"may be a survey's effort.*`kind=effort`"):
        lake_and_record(lake, text)
    for reading, gear in ((None, "removal"), ("kind=effort", "gillnet")):
        assert list(lake_and_record(lake, text, columns={"Gillnet effort": reading})[0].gears) == [gear]


def test_the_preys_harvest_may_name_a_gear():
    prior, record = lake_and_record(clearwater(), b"Year,Kokanee angler harvest\n2001,5000\n2002,7000\n")
    assert (list(prior.gears), [row.value for row in record.observations]) == (["removal"], [5000, 7000])


def test_a_stock_given_from_a_young_age_is_fished_from_that_age():
    text = "Year,Cod biomass age 3+ (kt),Cod catch (kt)\n2001,900,400\n2002,800,450\n"
    prior, record = lake_and_record(pondo.new_lake("Sea", predators=[COD], prey="capelin"), text.encode())
    assert prior.predators["cod"].selectivity("removal")[4] > 0.5 > prior.predators["cod"].counted_share[4]
    catches = replace(record, observations=tuple(row for row in record.observations if row.kind == "catch"))
    cod = settled(prior, catches)[0].predators["cod"]
    assert cod.fishing["removal"].selectivity == cod.counted


def test_two_indices_are_enough_and_next_year_may_bring_a_gear():
    years = "".join(f"{2000 + at},{at % 3 / 4},{9 - at % 4}\n" for at in range(10))
    lake = pondo.new_lake("Any", predators=["burbot"], prey="cisco")
    fitted = pondo.fit(lake, f"Year,Burbot index,Cisco index\n{years}".encode(), draws=10).lake
    assert fitted.baseline.fishing == {"burbot": {"removal": 0}}
    assert any("placeholder" in limit for limit in rebalanced(fitted).limits)
    later = pondo.fit(fitted, b"Year,Burbot hoop net catch\n2010,400\n2011,450\n", draws=10)
    assert (later.lake.fit.first_year, list(later.lake.gears)) == (1999, ["hoop_net"])
    assert later.catch("burbot").median(axis=1).loc[2009:].tolist() == pytest.approx([0, 400, 450], rel=0.1)
    assert not any("placeholder" in limit for limit in later.lake.limits)
