"""A lake's inputs as the year loop reads them, with what varies between runs drawn for each."""

from collections.abc import Hashable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from cachetools.keys import hashkey

from pondo.model.draws import Sampling, joint_draws, per_run
from pondo.model.engine import arguments, processes
from pondo.model.engine.arguments import AGES_AT_ONCE, BLOCK, Floats, Predators, PreyInputs, Records
from pondo.model.lake import Lake
from pondo.model.lanes import lane_records, lanes
from pondo.model.memory import cached_within
from pondo.model.prey import GompertzPrey, effect_of
from pondo.model.settings import effort_per_rate
from pondo.model.species import AgeStructured

LEAST_DEMAND = 1e-12  # tonnes; demand is a share of the usual one, which so cannot be nothing


class RunInputs(NamedTuple):
    predators: Predators
    prey: PreyInputs

    @property
    def nbytes(self) -> int:
        return sum(getattr(part, "nbytes", 0) for part in (*self.predators, *self.prey))


def _depends_on(lake: Lake, sampling: Sampling) -> Hashable:
    return hashkey(lake, sampling.seed, sampling.blocks, sampling.uncertainty)


@cached_within(30, "inputs", _depends_on)
def run_inputs(lake: Lake, sampling: Sampling) -> RunInputs:
    _held = joint_draws(lake, sampling)  # so that every input shares one set, however large
    predators = _predators(lake, sampling)
    return RunInputs(predators, _prey(lake, sampling, predators))


def usual_input(lake: Lake, field: Literal["predation", "usual_demand"]) -> float:
    """An input of Gompertz prey as a run with exact inputs has it, whether it is given or worked out."""
    return float(run_inputs(lake, Sampling(runs=1, uncertainty=False)).prey.gompertz[field][0, 0])


def as_records(kind: np.dtype[Any], blocks: int, values: Mapping[str, Floats | float]) -> Records:
    """A record a block, from a [block, lane] for each of its fields."""
    records = lane_records(kind, blocks)
    for field in kind.names or ():
        records[field] = values[field]
    return records


def _predators(lake: Lake, sampling: Sampling) -> Predators:
    names, gears, joint = list(lake.predators), list(lake.gears), joint_draws(lake, sampling)
    aged = [predator for predator in lake.predators.values() if isinstance(predator, AgeStructured)]
    ages = max((predator.ages.size for predator in aged), default=1) + AGES_AT_ONCE - 1
    fleets = [(name, gear) for name, predator in lake.fished.items() for gear in predator.fishing]
    bycatches = [(name, gear) for name in names for gear in lake.gears_killing(name)]

    def blocks_for(part: str) -> int:
        return sampling.blocks if any(part in variable for variable in joint) else 1

    predators = Predators(
        traits=np.zeros(len(names), arguments.TRAITS),
        inputs=lane_records(arguments.PREDATOR_INPUTS, sampling.blocks, len(names)),
        start=np.zeros((blocks_for(".age_structure["), len(names), ages, BLOCK)),
        weights=np.zeros((len(names), ages * 3)),
        hunger=np.full((len(names), ages), arguments.FED, np.int64),
        fleets=np.array(
            [
                (names.index(name), gears.index(gear), effort_per_rate(lake, name, gear))
                for name, gear in fleets
            ],
            arguments.FLEET,
        ),
        selectivity=np.zeros((blocks_for(".fishing."), len(fleets), ages, BLOCK)),
        bycatches=np.array(
            [(names.index(name), gears.index(gear)) for name, gear in bycatches], np.int64
        ).reshape(-1, 2),
        kills=lanes(sampling.blocks, len(bycatches), 2),
    )
    for at, (name, gear) in enumerate(bycatches):
        predators.kills[:, at] = kill_rates(lake, gear, name, sampling).swapaxes(0, 1)
    for at, name in enumerate(names):
        _fill_predator(predators, at, lake, name, sampling)
    return predators


def _fill_predator(predators: Predators, at: int, lake: Lake, name: str, sampling: Sampling) -> None:
    predator, path = lake.predators[name], f"predators.{name}"
    run, traits = predators.inputs[:, at], predators.traits[at]
    for field in arguments.PREDATOR_INPUTS.names or ():
        run[field] = per_run(lake, f"{path}.{field}", sampling) if getattr(predator, field, None) else 0.0
    traits["starves"] = bool(predator.starvation) and lake.has_feedback
    traits["is_bycatch"] = name in lake.bycatch_species
    traits["suppression_level"] = predator.suppression_level.value if predator.suppression_level else np.inf
    hunger = arguments.HUNGRY if traits["starves"] else arguments.FED
    if not isinstance(predator, AgeStructured):
        traits["is_logistic"], traits["appetite"], predators.hunger[at] = True, 1 / 1000, hunger
        run["consumption_scale"] *= per_run(lake, f"{path}.consumption", sampling)
        return

    if predator.recruitment_follows:
        usual_lifetime = unfished_lifetime(predator, predator.natural_mortality.value)
        run["recruits_per_spawner"] *= usual_lifetime / unfished_lifetime(predator, run["natural_mortality"])
        run["density_dependence"] *= predator.starting_abundance.value / run["starting_abundance"]
    count, joint = predator.ages.size, joint_draws(lake, sampling)
    weights = np.transpose(
        [predator.maturity.at(predator.ages), predator.counted_share, predator.kilograms_eaten / 1000]
    )
    predators.weights[at, : weights.size] = weights.ravel()
    predators.hunger[at, :count][predator.lives_on_prey] = hunger
    if len(set(predator.consumption.value)) == 1:  # then consumption needs no sum of its own
        traits["appetite"] = predator.consumption.value[0] / 1000
    traits["youngest"], traits["oldest"] = (
        weights.any(axis=1).argmax() // AGES_AT_ONCE * AGES_AT_ONCE,
        count - 1,
    )
    traits["first_fleet"], traits["fleets"] = np.sum(predators.fleets["predator"] < at), len(predator.fishing)
    traits["plus_group"] = bool(predator.plus_group)
    traits["fishing_varies"] = any(variable.startswith(f"{path}.fishing.") for variable in joint)
    # A plus group mixes cohorts, which then have no one survival.
    traits["survives_alike"] = not (
        np.ptp(run["natural_mortality"]) or predator.plus_group or traits["starves"]
    )

    def fill(curves: Floats, variable: str, usual: Floats, scale: Floats | float = 0.0) -> None:
        """[block, age, lane]: a curve, times each run's own ratio to it."""
        for age in range(count):
            curves[:, age] = usual[age] * np.exp(
                np.add(joint.get(f"{variable}[{age}]", 0), scale, dtype=float)
            )

    start = predators.start[:, at]
    fill(start, f"{path}.age_structure", predator.starting_numbers)
    start /= (predator.counted_share @ start[:, :count])[:, None]
    for fleet, gear in enumerate(predator.fishing, traits["first_fleet"]):
        fishery = f"{path}.fishing.{gear}"
        rate = joint.get(f"{fishery}.rate", 0.0)
        fill(predators.selectivity[:, fleet], f"{fishery}.selectivity", predator.selectivity(gear), rate)


def unfished_lifetime(predator: AgeStructured, natural_mortality: Any) -> Any:
    """Spawners per recruit, for one M or an array of them. It is never quite nothing, and so can divide."""
    maturity = predator.maturity.at(predator.ages)
    return (
        processes.spawners_per_recruit(maturity, natural_mortality, bool(predator.plus_group))
        + processes.VANISHED
    )


def kill_rates(lake: Lake, gear: str, name: str, sampling: Sampling) -> Floats:
    """Fish that a unit of effort kills for each counted fish: [of every age | counted, block, lane]."""
    caught, abundance, dying, counted = (
        per_run(lake, f"gears.{gear}.bycatch.{name}.{field}", sampling)
        for field in ("catch_per_effort", "at_abundance", "death_share", "counted_share")
    )
    killed = caught / abundance * dying
    return np.array([killed, killed * counted])


def _prey(lake: Lake, sampling: Sampling, predators: Predators) -> PreyInputs:
    prey, blocks = lake.prey, sampling.blocks
    drawn: dict[str, Any] = {
        field: per_run(lake, f"prey.{field}", sampling)
        for field, given in prey
        if given and prey.about(field)
    }
    hansen, gompertz = (
        lane_records(kind, 0) for kind in (arguments.HANSEN_INPUTS, arguments.GOMPERTZ_INPUTS)
    )
    if not isinstance(prey, GompertzPrey):
        hansen = as_records(arguments.HANSEN_INPUTS, blocks, drawn)
        return PreyInputs(arguments.HANSEN, hansen, gompertz, float(prey.usual_fry.value), 1.0, 0.0, np.inf)
    usual_biomass = float(prey.usual_biomass.value) if prey.usual_biomass else 1.0
    if "usual_demand" not in drawn:
        drawn["usual_demand"] = np.maximum(_starting_demand(predators), LEAST_DEMAND)
    drawn.setdefault("predation", drawn["usual_demand"] / usual_biomass)
    drawn |= {
        "log_resting_level": np.log(drawn["resting_level"]),
        "fry_effect": effect_of("stocked_fry", drawn),
        "harvest_effect": effect_of("prey_harvest", drawn),
    }
    gompertz = as_records(arguments.GOMPERTZ_INPUTS, blocks, drawn)
    levels = float(prey.collapse_level.value), float(prey.recovery_level.value)
    return PreyInputs(arguments.GOMPERTZ, hansen, gompertz, 0.0, usual_biomass, *levels)


def _starting_demand(predators: Predators) -> Floats:
    """Tonnes a year, as [block, lane]."""
    rations = predators.weights[:, arguments.EATEN :: 3]
    per_counted = np.einsum("bpal,pa->bpl", predators.start, rations)
    per_counted[:, predators.traits["is_logistic"]] = 1 / 1000
    run = predators.inputs
    return (per_counted * run["starting_abundance"] * run["consumption_scale"]).sum(axis=1)
