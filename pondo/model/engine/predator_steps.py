"""One predator's part in a year of the loop, for a block of runs."""

from typing import Any

from pondo.model.engine import processes
from pondo.model.engine.arguments import (
    AGES_AT_ONCE,
    BLOCK,
    COUNTED,
    EATEN,
    FED,
    HUNGRY,
    MATURE,
    Floats,
    Outputs,
    Predators,
    State,
)
from pondo.model.engine.arithmetic import at_least, at_most
from pondo.model.engine.jit import inlined
from pondo.model.engine.processes import VANISHED


@inlined
def start(predators: Predators, state: State, block: int, predator: int, cohorts: Floats) -> None:
    run, now = predators.inputs[block, predator], state.predators[predator]
    shares = predators.start[block % len(predators.start), predator]
    for age in range(len(shares)):
        state.left[predator, age], numbers = 1.0, cohorts[age * BLOCK :]
        for lane in range(BLOCK):
            numbers[lane] = shares[age, lane] * run.starting_abundance[lane]
    for lane in range(BLOCK):
        now.natural_mortality[FED, lane] = run.natural_mortality[lane]
        now.natural_survival[FED, lane] = processes.survival(run.natural_mortality[lane])


@inlined
def starve(run: Any, now: Any, lake: Any) -> None:
    for lane in range(BLOCK):
        mortality = processes.hungry_mortality(
            run.natural_mortality[lane], run.starvation[lane], lake.shortage[lane]
        )
        now.natural_mortality[HUNGRY, lane] = mortality
        now.natural_survival[HUNGRY, lane] = processes.survival(mortality)


@inlined
def set_fishing_mortality(
    predators: Predators, rates: Floats, state: State, block: int, predator: int, lanes: int
) -> None:
    """Z - M = the sum of F x selectivity + bycatch, in the first `lanes` runs."""
    traits, now = predators.traits[predator], state.predators[predator]
    selectivity = predators.selectivity[block % len(predators.selectivity)]
    for age in range(traits.oldest + 1):
        mortality, survival = state.fishing_mortality[predator, age], state.fishing_survival[predator, age]
        for lane in range(lanes):
            mortality[lane] = 0.0
        for fleet in range(traits.first_fleet, traits.first_fleet + traits.fleets):
            rate, selected = rates[fleet], selectivity[fleet, age]
            for lane in range(lanes):
                mortality[lane] += rate * now.multiplier[lane] * selected[lane]
        counted_share = predators.weights[predator, 3 * age + COUNTED]
        for lane in range(lanes):
            mortality[lane] += now.bycatch_rate[lane] * counted_share
            survival[lane] = processes.survival(mortality[lane])


@inlined
def record_catches(
    predators: Predators,
    rates: Floats,
    state: State,
    out: Outputs,
    block: int,
    predator: int,
    year: int,
    cohorts: Floats,
) -> None:
    """Baranov's catch, added up over ages. Bycatch shares the same total mortality."""
    traits, now, slot = predators.traits[predator], state.predators[predator], out.slot_of[predator]
    selectivity, exposed = predators.selectivity[block % len(predators.selectivity)], state.lake[0].first[:]
    for age in range(traits.oldest + 1):
        numbers, left, hunger = (
            cohorts[age * BLOCK :],
            state.left[predator, age],
            predators.hunger[predator, age],
        )
        natural, spared = now.natural_mortality[hunger], now.natural_survival[hunger]
        fishing, escaping = state.fishing_mortality[predator, age], state.fishing_survival[predator, age]
        for lane in range(BLOCK):
            exposed[lane] = processes.catch_per_rate(
                numbers[lane] * left, spared[lane] * escaping[lane], natural[lane] + fishing[lane]
            )
        if year < out.catch.shape[3]:
            for gear in range(traits.fleets):
                caught, fleet = out.catch[block, slot, gear, year], traits.first_fleet + gear
                rate, selected = rates[fleet], selectivity[fleet, age]
                for lane in range(BLOCK):
                    caught[lane] += exposed[lane] * (rate * now.multiplier[lane]) * selected[lane]
        if year < out.bycatch.shape[2] and traits.is_bycatch:
            killed, counted_share = (
                out.bycatch[block, slot, year],
                predators.weights[predator, 3 * age + COUNTED],
            )
            for lane in range(BLOCK):
                killed[lane] += exposed[lane] * now.bycatch_of_every_age[lane] * counted_share


@inlined
def survive(predators: Predators, state: State, predator: int, cohorts: Floats, fished_alike: bool) -> None:
    """N exp(-Z), for each run on its own. A plus group keeps its survivors."""
    traits, now = predators.traits[predator], state.predators[predator]
    for age in range(traits.oldest + 1 if traits.plus_group else traits.oldest):
        numbers, escaping = cohorts[age * BLOCK :], state.fishing_survival[predator, age]
        spared, all_escaping = now.natural_survival[predators.hunger[predator, age]], escaping[0]
        if fished_alike:
            for lane in range(BLOCK):
                numbers[lane] *= spared[lane] * all_escaping
        else:
            for lane in range(BLOCK):
                numbers[lane] *= spared[lane] * escaping[lane]
    if traits.plus_group:
        numbers = cohorts[(traits.oldest - 1) * BLOCK :]
        for lane in range(BLOCK):
            numbers[lane] += numbers[BLOCK + lane]


@inlined
def survive_alike(predators: Predators, state: State, predator: int) -> None:
    """The same, where one number an age serves every run."""
    left, spared = state.left[predator], state.predators[predator].natural_survival[FED, 0]
    for age in range(predators.traits[predator].oldest, 0, -1):
        share = left[age - 1] * (spared * state.fishing_survival[predator, age - 1, 0])
        left[age] = share if share > VANISHED else 0.0


@inlined
def recruit(run: Any, now: Any, deviates: Floats, youngest: Floats) -> None:
    for lane in range(BLOCK):
        born = processes.recruits(
            now.spawners[lane],
            run.recruits_per_spawner[lane],
            run.density_dependence[lane],
            run.recruitment_noise[lane] * deviates[lane],
        )
        youngest[lane] = born if born > VANISHED else 0.0


@inlined
def count(predators: Predators, state: State, predator: int, cohorts: Floats, with_eaters: bool) -> None:
    """Spawners, counted fish and their ration, as weighted sums over age. These set the loop's pace.

    Flat arrays and fixed offsets let the compiler vectorise the lanes.
    """
    traits, now, weights = predators.traits[predator], state.predators[predator], state.weights
    for at in range(weights.size):
        weights[at] = state.left[predator, at // 3] * predators.weights[predator, at]
    for lane in range(BLOCK):
        now.spawners[lane] = now.counted[lane] = now.eaters[lane] = 0.0
    for age in range(traits.youngest, traits.oldest + 1, AGES_AT_ONCE):
        rows, own = cohorts[age * BLOCK :], weights[3 * age :]
        mature, counted, eaten = _of_three(own, MATURE), _of_three(own, COUNTED), _of_three(own, EATEN)
        if with_eaters:
            for lane in range(BLOCK):
                fish = rows[lane], rows[BLOCK + lane], rows[2 * BLOCK + lane]
                now.spawners[lane] = _plus_weighted(now.spawners[lane], fish, mature)
                now.counted[lane] = _plus_weighted(now.counted[lane], fish, counted)
                now.eaters[lane] = _plus_weighted(now.eaters[lane], fish, eaten)
        else:
            for lane in range(BLOCK):
                fish = rows[lane], rows[BLOCK + lane], rows[2 * BLOCK + lane]
                now.spawners[lane] = _plus_weighted(now.spawners[lane], fish, mature)
                now.counted[lane] = _plus_weighted(now.counted[lane], fish, counted)


@inlined
def _of_three(weights: Floats, kind: int) -> tuple[float, float, float]:
    return weights[kind], weights[3 + kind], weights[6 + kind]


@inlined
def _plus_weighted(total: float, fish: tuple[float, ...], weights: tuple[float, ...]) -> float:
    return total + fish[0] * weights[0] + fish[1] * weights[1] + fish[2] * weights[2]


@inlined
def grow_adults(run: Any, now: Any, lake: Any, deviates: Floats, removals: float, hunger: int) -> None:
    """A logistic predator's year. It leaves its removals in `lake.first`, and its bycatch in `.second`."""
    spared = now.natural_survival[hunger]
    for lane in range(BLOCK):
        lake.first[lane] = processes.grown_adults(
            now.counted[lane],
            run.growth_rate[lane],
            run.carrying_capacity[lane],
            run.growth_noise[lane] * deviates[lane],
        )
    for lane in range(BLOCK):
        grown = lake.first[lane] * spared[lane]
        removed = at_most(removals, grown)
        left = grown - removed if grown > VANISHED else 0.0
        killed = at_most(now.bycatch_rate[lane] * now.counted[lane], left)
        now.counted[lane], lake.first[lane], lake.second[lane] = left - killed, removed, killed


@inlined
def record_removals(now: Any, lake: Any, out: Outputs, block: int, slot: int, year: int) -> None:
    if year < out.catch.shape[3]:
        removed = out.catch[block, slot, 0, year]
        for lane in range(BLOCK):
            removed[lane] = lake.first[lane]
    if year < out.bycatch.shape[2]:
        killed = out.bycatch[block, slot, year]
        for lane in range(BLOCK):
            of_every_age = now.bycatch_of_every_age[lane] / at_least(now.bycatch_rate[lane], 1e-300)
            killed[lane] = lake.second[lane] * of_every_age
