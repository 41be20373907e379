import numpy as np
import pytest

import pondo
from tests.support import gompertz


def test_the_first_year_takes_the_reported_catches_and_the_years_follow(lake):
    catches = {
        "lake_trout": {"gillnet": 6000, "trap_net": 0, "angling": 2500},
        "rainbow_trout": {"angling": 900},
    }
    new = pondo.start_from_survey(
        lake, 2025, abundance={"lake_trout": 20_000}, prey_biomass=300, catches=catches
    )
    result = pondo.simulate(new, runs=2, years=3)
    assert (new.report_years, new.report) == ((2030, 2035), None)
    assert (result.abundance("lake_trout").loc[2025, 0], result.prey_biomass().loc[2025, 0]) == (20_000, 300)
    for name, by_gear in catches.items():
        assert {gear: result.catch(name, gear).loc[2026, 0] for gear in by_gear} == pytest.approx(
            by_gear, rel=1e-5
        )
    assert "2025" in new.prey.starting_biomass.source
    assert "the abundance of bull trout" in new.limits[0] and "biomass" not in new.limits[0]


def test_numbers_at_age_set_the_stock_and_younger_ages_are_worked_back(lake):
    new = pondo.start_from_survey(
        lake, 2025, numbers_at_age={"rainbow_trout": {3: 0, 4: 1000, 5: 500, 7: 100}}
    )
    numbers = new.predators["rainbow_trout"].starting_numbers
    assert numbers[:9] == pytest.approx(
        [*(1000 * np.exp(0.317 * np.arange(4, 0, -1))), 1000, 500, 0, 100, 0], rel=1e-5
    )
    assert new.predators["rainbow_trout"].starting_abundance.value == 1600


@pytest.mark.parametrize(
    "catches", [{"gillnet": 50_000}, {"gillnet": 20_000, "angling": 20_000}, {"trap_net": 33_000}]
)
def test_a_catch_larger_than_the_stock_is_refused_in_those_words(lake, catches):
    with pytest.raises(ValueError, match="catch is larger than the stock"):
        pondo.start_from_survey(lake, 2025, catches={"lake_trout": catches})


def test_a_gear_that_has_stopped_takes_its_old_effort_when_it_starts_again(lake):
    catches = {"lake_trout": {"gillnet": 0, "trap_net": 3000, "angling": 9000}}
    stopped = pondo.start_from_survey(lake, 2008, abundance={"lake_trout": 30_000}, catches=catches)
    doubled = {"lake_trout": {"gillnet": 2 * lake.baseline.fishing["lake_trout"]["gillnet"]}}
    for fishing, times in (({}, 0), (doubled, 2)):
        result = pondo.simulate(stopped, stopped.baseline.replace(fishing=fishing), runs=1, years=1)
        assert result.effort("gillnet").iloc[0, 0] == pytest.approx(
            times * lake.gears["gillnet"].effort.value
        )


def test_a_count_of_none_starts_at_the_least_and_says_so(lake):
    new = pondo.start_from_survey(
        lake,
        2025,
        abundance={"lake_trout": 0},
        numbers_at_age={"rainbow_trout": {4: 0, 5: 0}},
        prey_biomass=0,
    )
    assert [new.predators[name].starting_abundance.value for name in ("lake_trout", "rainbow_trout")] == [
        1,
        1,
    ]
    assert "found no kokanee or lake trout or rainbow trout" in new.limits[0]
    again = pondo.start_from_survey(new, 2026, abundance={"lake_trout": 50}, prey_biomass=10)
    assert not [limit for limit in again.limits if "found no" in limit]


def test_twice_the_predators_eat_twice_the_gompertz_prey():
    lake = gompertz.with_tonnes()
    doubled = {name: 2 * predator.starting_abundance.value for name, predator in lake.predators.items()}
    new = pondo.start_from_survey(lake, 2025, abundance=doubled, prey_biomass=320)
    assert new.prey.starting_level.value == lake.prey.starting_level.value == 0.8
    before, after = (pondo.simulate(each, runs=1, years=1, uncertainty=False) for each in (lake, new))
    assert after.consumption().iloc[0, 0] == pytest.approx(2 * before.consumption().iloc[0, 0])
    usual_rate = before.consumption().iloc[0, 0] / 320
    assert after.prey_level().iloc[1, 0] < before.prey_level().iloc[1, 0] * np.exp(-usual_rate / 2)


@pytest.mark.parametrize(
    ("given", "fault"),
    [({"prey_biomass": 5}, "usual tonnes of cisco"), ({"prey_biomass": 5, "prey_level": 1}, "not both")],
)
def test_tonnes_are_refused_where_the_lake_has_none(given, fault):
    with pytest.raises(pondo.InputError, match=fault):
        pondo.start_from_survey(gompertz.without_tonnes(), 2030, **given)
