"""The prey's part in a year of the loop, for a block of runs. `lake` is the block's LAKE_STATE."""

from typing import Any

from pondo.model.engine import processes
from pondo.model.engine.arguments import BLOCK, GOMPERTZ, HANSEN, Floats, PreyInputs
from pondo.model.engine.jit import inlined, kernel

MILLION = 1e6  # grams in a tonne, and the fish that an effect is stated for


@inlined
def start(prey: PreyInputs, lake: Any, block: int) -> None:
    for lane in range(BLOCK):
        lake.eaten_per_demand[lane], lake.shortage[lane] = 1.0, 0.0
    if prey.model == HANSEN:
        for lane in range(BLOCK):
            lake.prey[lane] = prey.hansen[block].starting_biomass[lane]
    elif prey.model == GOMPERTZ:
        run = prey.gompertz[block]
        for lane in range(BLOCK):
            lake.prey[lane], lake.drift[lane] = run.starting_level[lane], run.starting_drift[lane]


@inlined
def feed(run: Any, lake: Any, usual_biomass: float) -> None:
    """What Gompertz prey, as the year finds them, give to each predator."""
    for lane in range(BLOCK):
        fed = processes.ration(lake.prey[lane], run.half_saturation[lane])
        lake.shortage[lane] = processes.shortage(fed)
        lake.eaten_per_demand[lane] = fed * usual_biomass * run.predation[lane] / run.usual_demand[lane]


@inlined
def grow_hansen(
    run: Any, lake: Any, deviates: Floats, later_deviates: Floats, extra_fry: float, harvest: float
) -> None:
    """Collapse is for good."""
    for lane in range(BLOCK):
        lake.first[lane] = processes.production(
            lake.prey[lane],
            run.production_rate[lane],
            run.peak_biomass[lane],
            run.production_noise[lane] * deviates[lane],
        )
    fry, fished = extra_fry / MILLION, harvest / MILLION
    for lane in range(BLOCK):
        biomass, production, eaten = lake.prey[lane], lake.first[lane], lake.demand[lane]
        other_deaths = processes.other_deaths(
            eaten,
            production,
            run.other_deaths[lane],
            run.other_deaths_decline[lane],
            run.other_deaths_noise[lane] * later_deviates[lane],
        )
        managed = fry * run.fry_survival[lane] * run.fry_weight[lane] - fished * run.harvest_weight[lane]
        after = processes.next_biomass(biomass, production, other_deaths, eaten, managed)
        lake.prey[lane] = after if biomass > 0 else 0.0


@kernel
def grow_hansen_blocks(runs: Any, lakes: Any, deviates: Floats, extra_fry: float, harvest: float) -> None:
    """That year alone in each block, as a fit takes it. `deviates` are [process, block, lane]."""
    for block in range(len(runs)):
        grow_hansen(runs[block], lakes[block], deviates[0, block], deviates[1, block], extra_fry, harvest)


@inlined
def grow_gompertz(
    run: Any, lake: Any, deviates: Floats, drift_deviates: Floats, fry: float, harvest: float
) -> None:
    for lane in range(BLOCK):
        lake.first[lane] = processes.net_growth(
            lake.prey[lane],
            lake.demand[lane] / run.usual_demand[lane],
            run.predation[lane],
            run.half_saturation[lane],
            run.return_rate[lane],
            run.log_resting_level[lane],
        )
    stocked, fished = fry / MILLION, harvest / MILLION
    for lane in range(BLOCK):
        net_growth = lake.first[lane] + lake.drift[lane] + run.growth_noise[lane] * deviates[lane]
        lake.prey[lane] = processes.next_level(
            lake.prey[lane], net_growth, fished * run.harvest_effect[lane], stocked * run.fry_effect[lane]
        )
        lake.drift[lane] = processes.next_drift(
            lake.drift[lane], run.drift_noise[lane] * drift_deviates[lane]
        )
