"""What a scenario costs: effort, rewards, removals and fry."""

from collections.abc import Iterator

import numpy as np

from pondo.model.draws import Sampling, per_run
from pondo.model.engine.arguments import BLOCK, Floats
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.projection import Projection, Tracks, Wanted
from pondo.model.scenario import Scenario
from pondo.model.settings import refuse_unknown_effort, settings_of

FRY_PRICE = "prey.fry_cost"
NO_COSTS = (
    "this lake has no costs. Give each gear an effort, an effort_unit and a cost_per_effort, "
    "or a reward for each fish; the prey a fry_cost; or a logistic predator a cost_per_fish under [levers]. "
    "In the dashboard they are under Your lake > Inputs"
)


def reward_path(lake: Lake, name: str, gear: str) -> str | None:
    """The input that is paid for each fish of this predator taken by this gear, if any is."""
    if lake.fished[name].fishing[gear].reward:
        return f"predators.{name}.fishing.{gear}.reward"
    return f"gears.{gear}.reward" if lake.gears[gear].reward else None


def removal_prices(lake: Lake) -> dict[str, str]:
    """The path of the cost of each adult removed, for each logistic predator that has one."""
    limits = lake.levers.predators if lake.levers else {}
    return {name: f"levers.predators.{name}.cost_per_fish" for name in limits if limits[name].cost_per_fish}


def price_paths(lake: Lake) -> list[str]:
    """Every price that `purchases` can name."""
    paid = (f"gears.{key}.cost_per_effort" for key, gear in lake.gears.items() if gear.cost_per_effort)
    rewards = filter(None, (reward_path(lake, *fleet) for fleet in lake.baseline.fleets))
    fry = [FRY_PRICE] if lake.prey.fry_cost else []
    return list(dict.fromkeys([*paid, *rewards, *removal_prices(lake).values(), *fry]))


def wanted_for_costs(lake: Lake, years: int) -> Wanted:
    """What `purchases` needs of a projection."""
    has_rewards = any(reward_path(lake, *fleet) for fleet in lake.baseline.fleets)
    return Wanted(catch=years if has_rewards or removal_prices(lake) else -1, effort=years)


def purchases(lake: Lake, scenario: Scenario, tracks: Tracks, years: int) -> Iterator[tuple[str, Floats]]:
    """The path of each price, and how much is bought at it as [block, year from the first, lane].

    The block and the lane may be single, and a price may come more than once.
    """
    paid = [key for key, gear in lake.gears.items() if gear.cost_per_effort]
    refuse_unknown_effort(lake, scenario, paid)
    for gear in paid:
        yield f"gears.{gear}.cost_per_effort", tracks.effort[gear][:, 1 : years + 1]
    for name, predator in lake.fished.items():
        for gear, caught in zip(predator.fishing, tracks.catch[name], strict=True):
            if path := reward_path(lake, name, gear):
                yield path, caught[:, 1 : years + 1]
    for name, path in removal_prices(lake).items():
        yield path, tracks.catch[name][0][:, 1 : years + 1]
    if lake.prey.fry_cost:
        settings = settings_of(lake, scenario, years)
        yield FRY_PRICE, settings.stocked_fry[settings.period_of][None, :, None]


def yearly_cost(lake: Lake, scenario: Scenario, sampling: Sampling) -> Floats:
    """Dollars as [block, year from the first, lane]."""
    if not lake.has_costs:
        raise InputError(NO_COSTS)
    projection, years = Projection(lake, sampling), sampling.years
    spent = np.zeros((sampling.blocks, years, BLOCK))
    for batch in projection.batches():
        tracks, own = (
            projection.run(scenario, wanted_for_costs(lake, years), blocks=batch),
            slice(batch.start, batch.stop),
        )
        for path, amounts in purchases(lake, scenario, tracks, years):
            spent[own] += amounts * per_run(lake, path, sampling)[own, None]
    return spent
