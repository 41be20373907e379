"""What a scenario costs: effort, rewards and fry."""

import numpy as np

from pondo.model.ages import Floats
from pondo.model.draws import Sampling, per_run
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.pressure import management_of, phase_of_year, pressure_on
from pondo.model.projection import PredatorRuns, efforts_of
from pondo.model.scenario import Scenario

STOCKING = ""  # the key of the fry's cost, beside the gears'
NO_COSTS = (
    "this lake has no costs. Give each gear an effort, an effort_unit and a cost_per_effort, "
    "or a reward for each fish, and give the prey a fry_cost"
)


def gear_efforts(lake: Lake, scenario: Scenario, sampling: Sampling, gears: list[str]) -> dict[str, Floats]:
    """As `efforts_of`, by year from the first."""
    pressures = {name: pressure_on(lake, name, scenario) for name in lake.fished}
    return efforts_of(lake, pressures, gears, sampling)


def costs(lake: Lake, scenario: Scenario, sampling: Sampling) -> dict[str, Floats]:
    """Dollars as [block, year from the first, lane], for each gear that has a price, and for STOCKING."""
    if not lake.has_costs:
        raise InputError(NO_COSTS)
    spent: dict[str, Floats] = {}

    def pay(key: str, amount: Floats, price: str) -> None:
        before = spent.get(key, np.zeros((sampling.years, 1)))
        spent[key] = before + amount * per_run(lake, price, sampling)[:, None]

    paid = [key for key, gear in lake.gears.items() if gear.cost_per_effort]
    for gear, effort in gear_efforts(lake, scenario, sampling, paid).items():
        pay(gear, effort, f"gears.{gear}.cost_per_effort")
    for name, predator in lake.fished.items():
        rewards = {
            gear: f"predators.{name}.fishing.{gear}.reward" if fishery.reward else f"gears.{gear}.reward"
            for gear, fishery in predator.fishing.items()
            if fishery.reward or lake.gears[gear].reward
        }
        if rewards:
            pressure = pressure_on(lake, name, scenario)
            track = PredatorRuns(lake, name, sampling).project(pressure, catch=sampling.years)
            for gear, caught in zip(predator.fishing, track.catch, strict=True):
                if gear in rewards:
                    pay(gear, caught[:, 1:], rewards[gear])
    if lake.prey.fry_cost:
        management = management_of(lake, scenario)
        fry = np.array(management.stocked_fry)[phase_of_year(management.phase_starts, sampling.years)]
        pay(STOCKING, fry[:, None], "prey.fry_cost")
    return spent
