"""Runs the year loop on a lake, and records only what is asked for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pondo.model.draws import Sampling, yearly_noise
from pondo.model.engine import arguments, loop
from pondo.model.engine.arguments import BLOCK, Floats, Noise, Outputs, State
from pondo.model.lake import Lake
from pondo.model.lanes import lane_records, lanes
from pondo.model.prey import GompertzPrey
from pondo.model.run_inputs import run_inputs
from pondo.model.scenario import Scenario
from pondo.model.settings import refuse_unknown_effort, settings_of
from pondo.model.threads import checkpoint, map_in_threads

BLOCKS_IN_A_BATCH = 4
BLOCK_YEARS_IN_A_BATCH = 200  # at least, or Python takes longer than the kernel
MOST_NOISE_HELD = 2_500_000  # draws of one process; past that, each batch draws its own


class Wanted(NamedTuple):
    """The number of years for which to record each series. The first four are of `predators`, or of all."""

    abundance: int = -1
    eaten: int = -1
    bycatch: int = -1
    catch: int = -1
    effort: int = -1
    total_eaten: int = -1
    prey: int = -1
    predators: tuple[str, ...] | None = None


class Tracks(NamedTuple):
    """Series are [block, year from the start, lane]. Events are the years until them in each run, or inf.

    What is eaten is in tonnes, or in shares of the usual prey where their tonnes are not known.
    """

    abundance: dict[str, Floats]
    eaten: dict[str, Floats]
    bycatch: dict[str, Floats]  # fish killed, of every age
    catch: dict[str, Floats]  # [gear, block, year, lane]; a logistic predator's removals are its one gear
    effort: dict[str, Floats]  # by gear, in its own unit; see `refuse_unknown_effort`
    total_eaten: Floats
    prey: Floats  # tonnes for Hansen's, and a share of usual for Gompertz's
    suppressed: dict[str, Floats]
    collapsed: Floats
    recovered: Floats


def stands_alone(lake: Lake, scenario: Scenario) -> bool:
    """Whether each predator's course is the same whatever becomes of the other species."""
    return not (lake.has_feedback or scenario.rules)


class Projection:
    """A lake with its inputs and draws in hand, ready for many scenarios."""

    def __init__(self, lake: Lake, sampling: Sampling) -> None:
        self.lake, self.sampling = lake, sampling
        self._predators, self._prey = run_inputs(lake, sampling)
        self._names = list(lake.predators)
        self._killing_gears = [key for key, gear in lake.gears.items() if gear.bycatch]

    def batches(self, blocks: range | None = None) -> Iterator[range]:
        """Blocks to project at one time, so that working memory does not grow with the runs."""
        blocks = range(self.sampling.blocks) if blocks is None else blocks
        size = max(BLOCKS_IN_A_BATCH, BLOCK_YEARS_IN_A_BATCH // self.sampling.years)
        return (blocks[first : first + size] for first in range(0, len(blocks), size))

    def run(
        self,
        scenario: Scenario,
        wanted: Wanted | None = None,
        *,
        about: str | None = None,
        blocks: range | None = None,
        in_threads: bool = False,
    ) -> Tracks:
        """Project a complete scenario, in all runs or in these `blocks` of them.

        A question `about` one predator is quicker: nothing is then said of the other species, which are
        left out if it stands alone.
        """
        lake, names, wanted = self.lake, self._names, wanted or Wanted()
        refuse_unknown_effort(lake, scenario, self._killing_gears)
        settings, prey, chosen = settings_of(lake, scenario, self.sampling.years), self._prey, names
        needs_prey = wanted.eaten >= 0 and prey.model == arguments.GOMPERTZ  # whose level sets the ration
        if about and stands_alone(lake, scenario) and not needs_prey:
            prey, chosen = prey._replace(model=arguments.NO_PREY), [about]
        recorded = [about] if about else list(wanted.predators or names)
        blocks = range(self.sampling.blocks) if blocks is None else blocks
        out = self._outputs(wanted, recorded, len(blocks))
        order = np.array([names.index(name) for name in chosen], np.int64)
        # Held here, since a cache with no room for all of it would draw it again for every batch.
        is_held = self.sampling.runs * self.sampling.years <= MOST_NOISE_HELD
        held = self._noise(scenario, range(self.sampling.blocks)) if is_held else None

        def project(batch: range) -> None:
            checkpoint.get()()
            own, kept = (
                slice(batch.start, batch.stop),
                slice(batch.start - blocks.start, batch.stop - blocks.start),
            )
            predators = self._predators
            loop.project(
                predators._replace(
                    inputs=predators.inputs[own],
                    kills=predators.kills[own],
                    start=_of_blocks(predators.start, own),
                    selectivity=_of_blocks(predators.selectivity, own),
                ),
                order,
                prey._replace(hansen=prey.hansen[own], gompertz=prey.gompertz[own]),
                settings,
                Noise._make(noise[own] for noise in held) if held else self._noise(scenario, batch),
                self._state(),
                Outputs._make([out.slot_of, *(series[kept] for series in out[1:-1]), out.years]),
            )

        if in_threads:
            map_in_threads(project, self.batches(blocks))
        else:
            for batch in self.batches(blocks):
                project(batch)
        return self._tracks(
            out, recorded, min(blocks.stop * BLOCK, self.sampling.runs) - blocks.start * BLOCK
        )

    def _outputs(self, wanted: Wanted, recorded: Sequence[str], blocks: int) -> Outputs:
        slots, gears = len(recorded), max(int(self._predators.traits["fleets"].max()), 1)
        slot_of = [
            recorded.index(name) if name in recorded else arguments.NOT_RECORDED for name in self._names
        ]
        shapes = (
            (slots, wanted.abundance + 1),
            (slots, wanted.eaten + 1),
            (wanted.total_eaten + 1,),
            (wanted.prey + 1,),
        )
        # One allocation: the system hands back many small ones, and faulting them in again doubles the time.
        ends = np.cumsum([blocks * np.prod(shape) for shape in shapes])
        abundance, eaten, total_eaten, prey = (
            room.reshape(blocks, *shape, BLOCK)
            for room, shape in zip(np.split(lanes(ends[-1]), ends[:-1]), shapes, strict=True)
        )
        return Outputs(
            slot_of=np.array(slot_of, np.int64),
            abundance=abundance,
            eaten=eaten,
            bycatch=np.zeros((blocks, slots, wanted.bycatch + 1, BLOCK)),
            catch=np.zeros((blocks, slots, gears, wanted.catch + 1, BLOCK)),
            effort=np.zeros((blocks, len(self.lake.gears), wanted.effort + 1, BLOCK)),
            total_eaten=total_eaten,
            prey=prey,
            suppressed=np.full((blocks, len(self._names), BLOCK), np.inf),
            collapsed=np.full((blocks, BLOCK), np.inf),
            recovered=np.full((blocks, BLOCK), np.inf),
            years=1 + max(wanted[:-1]),
        )

    def _tracks(self, out: Outputs, recorded: Sequence[str], runs: int) -> Tracks:
        def by_name(series: Floats, names: Sequence[str] = recorded) -> dict[str, Floats]:
            return dict(zip(names, series.swapaxes(0, 1), strict=True))

        gears = dict(zip(self._names, self._predators.traits["fleets"].tolist(), strict=True))
        return Tracks(
            abundance=by_name(out.abundance),
            eaten=by_name(out.eaten),
            bycatch=by_name(out.bycatch),
            catch={
                name: catch.swapaxes(0, 1)[: gears[name] or 1] for name, catch in by_name(out.catch).items()
            },
            effort=by_name(out.effort, list(self.lake.gears)),
            total_eaten=out.total_eaten,
            prey=out.prey,
            suppressed={
                name: years.ravel()[:runs] for name, years in by_name(out.suppressed, self._names).items()
            },
            collapsed=out.collapsed.ravel()[:runs],
            recovered=out.recovered.ravel()[:runs],
        )

    def _noise(self, scenario: Scenario, blocks: range) -> Noise:
        sampling, is_gompertz = self.sampling, isinstance(self.lake.prey, GompertzPrey)
        processes = (
            tuple(f"predator:{name}" for name in self._names),
            ("prey:growth", "prey:drift") if is_gompertz else ("prey:production", "prey:other_deaths"),
            tuple(f"survey:{rule.watches or name}" for name, rule in scenario.rules.items()),
        )
        return Noise(*(yearly_noise(sampling.seed, names, blocks, sampling.years) for names in processes))

    def _state(self) -> State:
        _, predators, ages, _ = self._predators.start.shape
        fishing_mortality, fishing_survival = lanes(2, predators, ages)
        return State(
            lake=lane_records(arguments.LAKE_STATE, 1),
            predators=lane_records(arguments.PREDATOR_STATE, predators),
            cohorts=lanes(predators, ages + self.sampling.years).reshape(predators, -1),
            fishing_mortality=fishing_mortality,
            fishing_survival=fishing_survival,
            left=np.empty((predators, ages)),
            weights=np.empty(ages * 3),
            effort=lanes(len(self.lake.gears)),
        )


def _of_blocks(values: Floats, blocks: slice) -> Floats:
    return values[blocks] if len(values) > 1 else values
