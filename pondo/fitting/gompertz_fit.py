"""Fits Gompertz prey to their surveys, under each draw of the predators.

One long chain runs under the predators' best fit. Each draw takes a sample of it, whose lean years the
predators are then refitted to, and carries that sample on under those predators.
"""

from collections.abc import Callable, Mapping
from math import log
from typing import NamedTuple

import numpy as np

from pondo.fitting import gompertz_chain as chain
from pondo.fitting.gompertz_chain import Chance, Model, Room, Samples
from pondo.fitting.likelihood import SURVEY_ERROR, elapsed
from pondo.fitting.prey_rows import PreyDraw, PreyRows, appetite_paths
from pondo.model.ages import Floats
from pondo.model.declared import About, Input
from pondo.model.draws import NORMAL_95, value_at
from pondo.model.engine import processes
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.prey import EFFECT_INPUTS, GompertzPrey, Lever

STARTS = ("prey.starting_level", "prey.starting_drift")
OWN_INPUTS = {
    "resting_level": chain.RESTING,
    "return_rate": chain.RETURN,
    "predation": chain.PREDATION,
    "half_saturation": chain.HALF,
    "growth_noise": chain.GROWTH_NOISE,
    "drift_noise": chain.DRIFT_NOISE,
    "usual_demand": chain.USUAL_DEMAND,
}
DRIFT = chain.APPETITES  # in a draw's `carried`, which has the quantities before the appetites and then this
# A stated error is only of sampling. How well the survey follows the stock adds to it.
ADDED_ERROR = Input(value=0.1, low=0.02, high=0.5)
CATCHABILITY_RANGE = 30  # times either way, about the series' mean
FEWEST_TO_SET_USUAL = 5  # surveys, where the lake already says what is usual
MOVES_IN_A_SWEEP = 10
TUNING_ROUNDS, TUNING_SWEEPS, FIRST_SWEEPS, LONG_SWEEPS, DRAW_SWEEPS = 5, 100, 200, 2000, 8
BEST_ACCEPTED = 0.25
# What the mean year of stocking or harvest does, as a share of usual, where the lake does not say.
ASSUMED_EFFECT = {"low": 0.003, "value": 0.03, "high": 0.3}


class LongChain(NamedTuple):
    samples: Samples
    root: Floats  # of the covariance of a move


def with_assumed_effects(lake: Lake, record: PreyRows) -> Lake:
    """A record of stocking or harvest needs their effect. A wide range is assumed, which the fit narrows."""
    histories: dict[Lever, Floats] = {"stocked_fry": record.fry, "prey_harvest": record.harvest}
    for lever, history in histories.items():
        if lake.prey.lacks(lever) and history.any():
            field, millions = EFFECT_INPUTS[lever][0], history[history > 0].mean() / 1e6
            most = GompertzPrey.about(field).high  # type: ignore[union-attr]
            effect = {
                end: min(float(f"{share / millions:.3g}"), most) for end, share in ASSUMED_EFFECT.items()
            }
            source = "Assumed: the record's mean year moves the prey by 0.3% to 30% of usual"
            lake = lake.edit({f"prey.{field}": effect | {"source": source}})
    return lake


class GompertzFit:
    carried_size = DRIFT + 1

    def __init__(
        self, lake: Lake, record: PreyRows, demand: Mapping[str, Floats], rng: np.random.Generator
    ) -> None:
        """`demand` is a first guess, under which a short chain finds the usual level and the lean years."""
        assert isinstance(lake.prey, GompertzPrey)
        self.lake, self.prey, self.record = lake, lake.prey, record
        # A survey is of the nearer of the year's two ends.
        self.steps = record.steps - np.array([elapsed(row) < 0.5 for row in record.rows], np.int64)
        self.usual_rows = self._usual_rows()
        self.anchor = self._anchor()
        self._inputs: list[tuple[str, int, Input, About]] = []
        self.model = self._model()
        self.paths = [path for path, *_ in self._inputs if path]
        self.paths += [path for path in STARTS if lake.declared_input(path)[0].low is not None]

        count, demands = len(self._inputs), np.array(list(demand.values()))
        self._first = self._tuned(
            rng,
            demands,
            np.zeros(count),
            np.ones(record.fry.size + len(record.rows)),
            0.3 * np.eye(count),
            FIRST_SWEEPS,
        )
        levels = levels_of(self._first.samples)
        if self.anchor is not None:  # a mean of surveys is not the mean of the levels behind them
            usual = np.median(levels @ self.model.usual_years)
            self.model.constants[self._first_catchability : -len(record.series)] *= usual
            levels = levels / usual
        self.usual_shortage = self._shortages(levels, self._first.samples).mean(axis=0)

    def _usual_rows(self) -> np.ndarray:
        first, last = self.prey.usual_years or (-np.inf, np.inf)
        usual = np.array([first <= row.year <= last for row in self.record.rows], bool)
        if usual.size and not usual.any():
            raise InputError(
                f"prey.usual_years: the record has no survey of {self.prey.label} from {first} to {last}; "
                "choose years that it covers"
            )
        return usual

    def _anchor(self) -> int | None:
        """The series whose mean is the usual level; None where the lake's usual biomass says what that is."""
        record = self.record
        counts = np.bincount(record.series_of[self.usual_rows], minlength=1)
        if not counts.any() or (
            self.prey.has_tonnes and (record.in_tonnes.any() or counts.max() < FEWEST_TO_SET_USUAL)
        ):
            return None
        return int(counts.argmax())

    @property
    def _first_catchability(self) -> int:
        return chain.APPETITES + len(self.lake.predators)

    def _model(self) -> Model:
        lake, prey, record = self.lake, self.prey, self.record
        constants = np.ones(self._first_catchability + 2 * len(record.series))

        def aim(quantity: int, given: Input, about: About, path: str = "") -> None:
            if given.low is None or given.low == given.high:
                constants[quantity] *= given.value
            else:
                self._inputs.append((path, quantity, given, about))

        for field, quantity in OWN_INPUTS.items():
            if getattr(prey, field):
                aim(quantity, *lake.declared_input(f"prey.{field}"), f"prey.{field}")
            else:
                constants[quantity] = 0
        levers: dict[Lever, int] = {"stocked_fry": chain.FRY, "prey_harvest": chain.HARVEST}
        for lever, quantity in levers.items():
            effect, from_tonnes = EFFECT_INPUTS[lever]
            if prey.lacks(lever):
                constants[quantity] = 0
                continue
            if not getattr(prey, effect):
                constants[quantity] = 1 / prey.tonnes_of_usual
            for field in (effect,) if getattr(prey, effect) else from_tonnes:
                aim(quantity, *lake.declared_input(f"prey.{field}"), f"prey.{field}")
        for quantity, name in enumerate(lake.predators, chain.APPETITES):
            for path in appetite_paths(lake, name):
                aim(quantity, *lake.declared_input(path), path)

        free = Input(value=1, low=1 / CATCHABILITY_RANGE, high=CATCHABILITY_RANGE)
        for series in range(len(record.series)):
            own, quantity = record.series_of == series, self._first_catchability + series
            if prey.has_tonnes and record.in_tonnes[own].any():
                constants[quantity] = prey.tonnes_of_usual
            elif series == self.anchor:
                constants[quantity] = record.values[own & self.usual_rows].mean()
            else:
                constants[quantity] = record.values[own].mean() / self._rough_level(own)
                aim(quantity, free, About(""))
            error = ADDED_ERROR if record.error_is_given[own].all() else SURVEY_ERROR
            aim(quantity + len(record.series), error, About(""))

        usual_years = np.zeros(record.fry.size + 1)
        surveyed = (
            self.usual_rows if self.anchor is None else self.usual_rows & (record.series_of == self.anchor)
        )
        usual_years[
            self.steps[surveyed]
            if self.anchor is not None or surveyed.sum() >= FEWEST_TO_SET_USUAL
            else slice(None)
        ] = 1
        is_zero = np.array([not row.value for row in record.rows], bool)
        order = np.argsort(self.steps, kind="stable")
        return Model(
            ranges=np.array([_range(given, about) for *_, given, about in self._inputs], float).reshape(
                -1, 6
            ),
            aimed_at=np.array([quantity for _, quantity, *_ in self._inputs], np.int64),
            constants=constants,
            start=self._start(),
            usual_years=usual_years / usual_years.sum(),
            usual_biomass=0.0 if prey.predation else float(prey.tonnes_of_usual),
            fry=record.fry / 1e6,
            harvest=record.harvest / 1e6,
            steps=self.steps[order],
            series_of=record.series_of[order],
            logs=np.log(record.values)[order],
            stated_errors=np.where(record.error_is_given | is_zero, record.errors, 0.0)[order],
            series=len(record.series),
        )

    def _rough_level(self, rows: np.ndarray) -> float:
        """The mean level in these rows' years, going by the anchor alone."""
        if self.anchor is None:
            return 1.0
        own = self.record.series_of == self.anchor
        levels = self.record.values[own] / self.record.values[own & self.usual_rows].mean()
        return float(np.interp(self.steps[rows], self.steps[own], levels).mean())

    def _start(self) -> chain.Belief:
        """The two starting inputs' ranges, as normal ones."""
        ends = np.array([-NORMAL_95, NORMAL_95])
        level, drift = (
            np.full(2, given.value) if given.low is None else value_at(given, about, ends)
            for given, about in map(self.lake.declared_input, STARTS)
        )
        of_level, of_drift = (
            float(np.ptp(values) / (2 * NORMAL_95)) ** 2 for values in (np.log(level), drift)
        )
        return float(np.log(level).mean()), float(drift.mean()), of_level, 0.0, of_drift

    def _run(
        self,
        rng: np.random.Generator,
        demands: Floats,
        deviates: Floats,
        multipliers: Floats,
        root: Floats,
        sweeps: int,
    ) -> tuple[Samples, float]:
        """The samples, and the share of moves that were accepted."""
        model, years, count = self.model, demands.shape[1], deviates.size
        chance = Chance(
            moves=rng.standard_normal((sweeps, MOVES_IN_A_SWEEP, count)) @ root.T,
            log_uniforms=-rng.standard_exponential((sweeps, MOVES_IN_A_SWEEP)),
            deviates=rng.standard_normal((sweeps, years, 2)),
            chi_squares=rng.chisquare(processes.TAIL_DEGREES + 1, (sweeps, multipliers.size)),
        )
        shapes = (count,), (multipliers.size,), (model.constants.size,), (years, 2)
        samples = Samples(*(np.empty((sweeps, *shape)) for shape in shapes))
        samples.deviates[0], samples.multipliers[0] = deviates, multipliers
        room = Room(np.empty(count), np.empty(years), np.empty((years, 5)), np.zeros((years, 3)))
        return samples, chain.run_chain(model, demands, chance, samples, room) / (sweeps * MOVES_IN_A_SWEEP)

    def _tuned(
        self,
        rng: np.random.Generator,
        demands: Floats,
        deviates: Floats,
        multipliers: Floats,
        root: Floats,
        sweeps: int,
    ) -> LongChain:
        """A chain whose moves are first shaped like its own samples, and sized to be accepted enough."""
        seen, size, count = [], 1.0, deviates.size
        for done in range(TUNING_ROUNDS if count else 0):
            samples, accepted = self._run(rng, demands, deviates, multipliers, root, TUNING_SWEEPS)
            deviates, multipliers = samples.deviates[-1], samples.multipliers[-1]
            seen.append(samples.deviates)
            covariance = np.atleast_2d(np.cov(np.concatenate(seen[(done + 1) // 2 :]).T))
            covariance = 0.8 * covariance + np.diag(0.2 * covariance.diagonal() + 1e-6)
            size *= np.clip(accepted / BEST_ACCEPTED, 0.3, 2) ** 0.5 if done else 1
            root = np.linalg.cholesky(covariance) * size * 2.38 / np.sqrt(count)
        return LongChain(self._run(rng, demands, deviates, multipliers, root, sweeps)[0], root)

    def long_chain(self, rng: np.random.Generator, demand: Mapping[str, Floats]) -> LongChain:
        """Under the predators' best fit. `demand` is each one's tonnes by year, before its appetite."""
        (deviates, multipliers, *_), root = self._first
        return self._tuned(
            rng, np.array(list(demand.values())), deviates[-1], multipliers[-1], root, LONG_SWEEPS
        )

    def _shortages(self, levels: Floats, samples: Samples) -> Floats:
        """[sample, year from the first]: each year's comes from the level that it starts with."""
        return processes.shortage(processes.ration(levels[:, :-1], samples.quantities[:, chain.HALF, None]))

    def lean_years(self, long: LongChain, sample: int) -> Floats:
        """One sample's shortage in each year from the first."""
        own = Samples(*(part[sample : sample + 1] for part in long.samples))
        return self._shortages(levels_of(own), own)[0]

    def draw(
        self, rng: np.random.Generator, demand: Mapping[str, Floats], long: LongChain, sample: int
    ) -> PreyDraw:
        """One sample, carried on under this demand. It keeps the half-saturation that its lean years had."""
        root = np.where((self.model.aimed_at == chain.HALF)[:, None], 0.0, long.root)
        start = long.samples.deviates[sample], long.samples.multipliers[sample]
        samples = self._run(rng, np.array(list(demand.values())), *start, root, DRAW_SWEEPS)[0]
        levels, drifts, quantities = levels_of(samples)[-1], samples.history[-1, :, 1], samples.quantities[-1]
        drawn = zip(self._inputs, samples.deviates[-1], strict=True)
        values = {path: value_at(given, about, deviate) for (path, _, given, about), deviate in drawn if path}
        values |= dict(zip(STARTS, (levels[0], drifts[0]), strict=True))
        catchability, errors = quantities[self._first_catchability :].reshape(2, -1)
        stated = np.zeros(errors.size)
        stated[self.record.series_of] = np.where(self.record.error_is_given, self.record.errors, 0)
        inputs, carried = (
            np.array([values[path] for path in self.paths]),
            np.append(quantities[:DRIFT], drifts[-1]),
        )
        return PreyDraw(levels, inputs, catchability, np.hypot(errors, stated), carried)

    def at_rows(self, levels: Floats) -> Floats:
        """From levels [..., year]."""
        return levels[..., self.steps]

    def shortage(self, level: Floats, carried: Floats) -> Floats:
        """In each path, from `carried` [quantity, path]."""
        return processes.shortage(processes.ration(level, carried[chain.HALF]))

    def next_year(
        self,
        rng: np.random.Generator,
        value: Callable[[str], Floats],
        level: Floats,
        carried: Floats,
        demand: Floats,
        fry: float,
        harvest: float,
    ) -> tuple[Floats, Floats]:
        """One more year of each path, under this demand in tonnes."""
        own = (
            carried[chain.PREDATION],
            carried[chain.HALF],
            carried[chain.RETURN],
            np.log(carried[chain.RESTING]),
        )
        growth = processes.net_growth(level, demand / carried[chain.USUAL_DEMAND], *own) + carried[DRIFT]
        growth += carried[chain.GROWTH_NOISE] * rng.standard_t(processes.TAIL_DEGREES, level.size)
        level = processes.next_level(
            level, growth, harvest / 1e6 * carried[chain.HARVEST], fry / 1e6 * carried[chain.FRY]
        )
        drift = processes.next_drift(
            carried[DRIFT], carried[chain.DRIFT_NOISE] * rng.standard_normal(level.size)
        )
        return level, np.vstack([carried[:DRIFT], drift])


def levels_of(samples: Samples) -> Floats:
    """[sample, year from the start]"""
    return np.exp(np.clip(samples.history[..., 0], log(processes.LOWEST_LEVEL), log(processes.HIGHEST_LEVEL)))


def _range(given: Input, about: About) -> tuple[float, ...]:
    """An input's row of `Model.ranges`."""
    assert given.low is not None and given.high is not None
    low, middle, high = map(log if given.low > 0 else float, (given.low, given.value, given.high))
    return (
        middle,
        (middle - low) / NORMAL_95,
        (high - middle) / NORMAL_95,
        given.low > 0,
        about.low,
        about.high,
    )
