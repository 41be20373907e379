"""Runs the kernel on one species, under what a scenario does to it."""

from collections.abc import Hashable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from cachetools.keys import hashkey

from pondo.model import kernel
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, joint_draws, normal_draws, per_run
from pondo.model.errors import InputError
from pondo.model.kernel_arguments import Ages, Fishing, Outputs, OwnSurvival, SharedSurvival
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, lanes
from pondo.model.memory import cached_within
from pondo.model.pressure import Management, Pressure, phase_of_year
from pondo.model.run_inputs import run_inputs
from pondo.model.threads import checkpoint

BLOCKS_IN_A_BATCH = 4
BLOCK_YEARS_IN_A_BATCH = 200  # at least, or Python takes longer than the kernel
ALL_BLOCKS = slice(0, None)
MOST_NOISE_HELD = 2_500_000  # draws of one process; past that, each batch draws its own


def batches(sampling: Sampling) -> Iterator[slice]:
    """Blocks to project at one time, so that a sweep's working memory does not grow with the runs."""
    size = max(BLOCKS_IN_A_BATCH, BLOCK_YEARS_IN_A_BATCH // sampling.years)
    return (slice(first, first + size) for first in range(0, sampling.blocks, size))


class Track(NamedTuple):
    """One predator's projection, in the kernel's layout and for as many years as were asked for."""

    abundance: Floats
    eaten: Floats
    catch: Floats  # a logistic predator's removals are its one gear
    bycatch: Floats  # fish killed, of every age
    effort: Floats  # the share of the plan's fishing that its rule leaves
    suppressed: Floats  # [run]: years until suppression, or inf


class _Runs:
    """A species with its draws and inputs in hand."""

    def __init__(self, lake: Lake, name: str | None, sampling: Sampling) -> None:
        # Held so that every input and species shares one set, however large.
        self._joint_draws = joint_draws(lake, sampling)
        self.lake, self.sampling, self.inputs = lake, sampling, run_inputs(lake, name, sampling)
        self._noise: dict[str, Floats] = {}

    def noise(self, process: str, blocks: slice) -> Floats:
        sampling, chosen = self.sampling, range(self.sampling.blocks)[blocks]
        if blocks != ALL_BLOCKS and sampling.runs * sampling.years > MOST_NOISE_HELD:
            return normal_draws(sampling.seed, process, len(chosen), sampling.years, chosen.start)
        if process not in self._noise:
            self._noise[process] = normal_draws(sampling.seed, process, sampling.blocks, sampling.years)
        return self._noise[process][blocks]

    def runs_in(self, blocks: slice) -> int:
        first, last, _ = blocks.indices(self.sampling.blocks)
        return min(last * BLOCK, self.sampling.runs) - first * BLOCK


class PredatorRuns(_Runs):
    """A predator, ready to be projected under many pressures."""

    def __init__(self, lake: Lake, name: str, sampling: Sampling) -> None:
        super().__init__(lake, name, sampling)
        self.name, level = name, lake.predators[name].suppression_level
        # With no level to watch for, the kernel may stop once it has recorded what was asked.
        self.level = float(level.value) if level else np.inf
        self.kills = {gear: kill_rates(lake, gear, name, sampling) for gear in lake.gears_killing(name)}
        ages = self.inputs.ages
        # A plus group mixes cohorts, which then have no one survival.
        self.survives_alike = ages and not (
            "natural_mortality" in self.inputs.varying or ages.fishing_varies or ages.plus_group
        )

    def project(
        self,
        pressure: Pressure,
        *,
        abundance: int = -1,
        eaten: int = -1,
        catch: int = -1,
        bycatch: int = -1,
        effort: int = -1,
        blocks: slice = ALL_BLOCKS,
        abundance_into: Floats | None = None,
        add_eaten_to: Floats | None = None,
    ) -> Track:
        """Record each output up to the given number of years."""
        checkpoint.get()()
        records, ages = self.inputs.records[blocks], self.inputs.ages
        count, gears = len(records), len(pressure.rates[0]) if ages else 1
        kept = lanes(count, abundance + 1) if abundance_into is None else abundance_into
        total = lanes(count, 0) if add_eaten_to is None else add_eaten_to
        out = Outputs(
            abundance=kept,
            eaten=lanes(count, eaten + 1),
            total_eaten=total,
            catch=np.zeros((gears, count, catch + 1, BLOCK)),
            bycatch=np.zeros((count, bycatch + 1, BLOCK)),
            effort=np.ones((count, effort + 1, BLOCK)),
            suppressed=np.full((count, BLOCK), np.inf),
            years=max(kept.shape[1], total.shape[1], 1 + max(eaten, catch, bycatch, effort)),
        )
        fishing, killed = self._fishing(pressure, blocks)
        noise = self.noise(f"predator:{self.name}", blocks)
        if ages:
            if len(ages.start) > 1:
                ages = ages._replace(start=ages.start[blocks], selectivity=ages.selectivity[blocks])
            shared = own = None
            if self.survives_alike and not pressure.rule and not fishing.bycatch.size:
                shared = _shared_survival(ages, fishing, records["natural_mortality"][0, 0], catch)
            else:
                own = _own_survival(ages, fishing)
            work = lanes(3 + ages.start.shape[1] + self.sampling.years).ravel()
            kernel.project_ages(records, noise, ages, self.level, shared, own, work, out)
        else:
            met = fishing if killed.size else None
            kernel.project_logistic(records, noise, float(pressure.removals), met, self.level, lanes(6), out)
        if bycatch > 0 and killed.size:  # from the counted fish that die to those of every age
            out.bycatch[:, 1:] *= (killed / np.maximum(fishing.bycatch, 1e-300))[
                :, fishing.period_of[:bycatch]
            ]
        suppressed = out.suppressed.ravel()[: self.runs_in(blocks)]
        return Track(out.abundance, out.eaten, out.catch, out.bycatch, out.effort, suppressed)

    def _fishing(self, pressure: Pressure, blocks: slice) -> tuple[Fishing, Floats]:
        """The kernel's fishing, and the rate at which bycatch kills fish of every age."""
        years, rule, targets = self.sampling.years, pressure.rule, dict(pressure.targets)
        rates, period_of = np.array(pressure.rates, dtype=float), phase_of_year(pressure.phase_starts, years)
        killed = counted = lanes(0, 0)
        if targets:
            yearly = any(one.rule for one in targets.values())
            if yearly:
                rates, period_of = rates[period_of], np.arange(years)
            efforts = efforts_of(self.lake, targets, list(self.kills), self.sampling, blocks, yearly=yearly)
            killed, counted = np.sum(
                [kills[:, blocks, None] * efforts[gear] for gear, kills in self.kills.items()], axis=0
            )
        easing = (rule.ease_below, rule.resume_above, rule.fishing_multiplier) if rule else (0, 0, 1)
        return Fishing(period_of, rates, counted, *map(float, easing)), killed


def _shared_survival(ages: Ages, fishing: Fishing, natural: float, catch_years: int) -> SharedSurvival:
    selectivity, years = ages.selectivity[0, :, :, 0], fishing.period_of.size
    fished = fishing.rates[:, :, None] * selectivity
    z = natural + fished.sum(axis=1)  # a matrix product would round by the number of periods
    survival, left = np.exp(-z), np.empty((years + 1, z.shape[1]))
    weights, caught = np.empty((years + 1, ages.weights.size)), np.empty((0, 0, 0))
    kernel.share_survival(survival, fishing.period_of, ages.weights, left, weights)
    if catch_years > 0:  # Baranov's equation
        periods = fishing.period_of[:catch_years]
        share = fished * ((1 - survival) / z)[:, None]
        caught = np.multiply(share[periods], left[: periods.size, None], order="C")
    return SharedSurvival(weights, caught)


def _own_survival(ages: Ages, fishing: Fishing) -> OwnSurvival:
    room = lanes(4 + 4 * ages.start.shape[1])
    fished, escaping = room[4:].reshape(2, 2, -1, BLOCK)
    # Vector code works on these even with no rule, and stray subnormal bits make it twenty times slower.
    fished[kernel.EASED] = escaping[kernel.EASED] = 0
    return OwnSurvival(
        fishing, fished, escaping, spared=room[0], eased=room[1], effort=room[2], exposed=room[3]
    )


def _kills_depend_on(lake: Lake, gear: str, name: str, sampling: Sampling) -> Hashable:
    return hashkey(
        gear, name, lake.gears[gear], lake.fit, sampling.seed, sampling.blocks, sampling.uncertainty
    )


@cached_within(5, "inputs", _kills_depend_on)
def kill_rates(lake: Lake, gear: str, name: str, sampling: Sampling) -> Floats:
    """Fish that a unit of effort kills for each counted fish: [of every age | counted, block, lane]."""
    caught, abundance, dying, counted = (
        per_run(lake, f"gears.{gear}.bycatch.{name}.{field}", sampling)
        for field in ("catch_per_effort", "at_abundance", "death_share", "counted_share")
    )
    killed = caught / abundance * dying
    return np.array([killed, killed * counted])


def effort_per_rate(lake: Lake, name: str, gear: str) -> float:
    """The effort that goes with F = 1 on a predator; NaN where the lake cannot say.

    A predator that the gear leaves alone at the baseline is as catchable as the one that it fishes most.
    """
    effort, own = lake.gears[gear].effort, lake.fished[name].fishing[gear].usual_rate
    usual = own or max(one.fishing[gear].usual_rate for one in lake.fished.values() if gear in one.fishing)
    return effort.value / usual if effort and usual else np.nan


def efforts_of(
    lake: Lake,
    pressures: Mapping[str, Pressure],
    gears: list[str],
    sampling: Sampling,
    blocks: slice = ALL_BLOCKS,
    *,
    yearly: bool = True,
) -> dict[str, Floats]:
    """Each gear's effort as [block, year or else phase, lane], with one block and lane if no rule eases it.

    One effort catches every species, so it is the most that any of them needs.
    """
    efforts = dict.fromkeys(gears, np.zeros((1, 1, 1)))
    for name, pressure in pressures.items():
        rates, years = np.array(pressure.rates, dtype=float)[None, :, None], sampling.years
        if yearly:
            rates = rates[:, phase_of_year(pressure.phase_starts, years)]
        if pressure.rule:
            eased = PredatorRuns(lake, name, sampling).project(pressure, effort=years, blocks=blocks).effort
            rates = rates * eased[:, 1:, :, None]
        for at, gear in enumerate(lake.fished[name].fishing):
            if gear in efforts:
                per_rate = effort_per_rate(lake, name, gear) if rates[..., at].any() else 0.0
                if np.isnan(per_rate):
                    raise InputError(
                        f"{lake.gears[gear].label}: its baseline F is 0, so the lake cannot say what effort "
                        "another F takes; give its rate_at_effort, the F that goes with the gear's effort"
                    )
                efforts[gear] = np.maximum(efforts[gear], rates[..., at] * per_rate)
    return efforts


class PreyRuns(_Runs):
    def __init__(self, lake: Lake, sampling: Sampling) -> None:
        super().__init__(lake, None, sampling)

    def project(
        self,
        management: Management,
        eaten: Floats,
        *,
        blocks: slice = ALL_BLOCKS,
        biomass_into: Floats | None = None,
    ) -> Floats:
        """Each run's years until collapse, or inf."""
        records = self.inputs.records[blocks]
        count, years = len(records), self.sampling.years
        if eaten.shape != (count, years + 1, BLOCK):  # the kernel does not check its bounds
            raise ValueError(f"consumption has shape {eaten.shape}, not {(count, years + 1, BLOCK)}")
        phases = phase_of_year(management.phase_starts, years)
        met = kernel.PreyYears(
            extra_fry=np.array(management.stocked_fry, dtype=float)[phases] - self.lake.prey.usual_fry.value,
            harvest=np.array(management.harvest, dtype=float)[phases],
            eaten=eaten,
            production_noise=self.noise("prey:production", blocks),
            death_noise=self.noise("prey:other_deaths", blocks),
        )
        biomass, collapsed = lanes(count, 0) if biomass_into is None else biomass_into, lanes(count, 1)
        kernel.project_prey(records, met, lanes(4), biomass, collapsed)
        return collapsed.ravel()[: self.runs_in(blocks)]


def predator_runs(lake: Lake, sampling: Sampling) -> dict[str, PredatorRuns]:
    return {name: PredatorRuns(lake, name, sampling) for name in lake.predators}
