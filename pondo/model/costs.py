"""What a scenario costs: effort, rewards and fry."""

from collections import defaultdict

import numpy as np

from pondo.model.ages import Floats
from pondo.model.draws import Sampling, per_run
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK
from pondo.model.pressure import management_of, phase_of_year, pressure_on
from pondo.model.projection import PredatorRuns, batches, efforts_of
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
    spent: dict[str, Floats] = defaultdict(lambda: np.zeros((sampling.blocks, sampling.years, BLOCK)))

    def price(path: str) -> Floats:
        return per_run(lake, path, sampling)[:, None]

    paid = [key for key, gear in lake.gears.items() if gear.cost_per_effort]
    for gear, effort in gear_efforts(lake, scenario, sampling, paid).items():
        spent[gear] += effort * price(f"gears.{gear}.cost_per_effort")
    for name, predator in lake.fished.items():
        rewards = {
            gear: price(
                f"predators.{name}.fishing.{gear}.reward" if fishery.reward else f"gears.{gear}.reward"
            )
            for gear, fishery in predator.fishing.items()
            if fishery.reward or lake.gears[gear].reward
        }
        if not rewards:
            continue
        runs, pressure = PredatorRuns(lake, name, sampling), pressure_on(lake, name, scenario)
        for blocks in batches(sampling):
            catch = runs.project(pressure, catch=sampling.years, blocks=blocks).catch
            for gear, caught in zip(predator.fishing, catch, strict=True):
                if gear in rewards:
                    spent[gear][blocks] += caught[:, 1:] * rewards[gear][blocks]
    if lake.prey.fry_cost:
        management = management_of(lake, scenario)
        fry = np.array(management.stocked_fry)[phase_of_year(management.phase_starts, sampling.years)]
        spent[STOCKING] += fry[:, None] * price("prey.fry_cost")
    return dict(spent)
