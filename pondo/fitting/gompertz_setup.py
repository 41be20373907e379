"""Sets Gompertz prey and their surveys out for the Markov chain: what varies, and what is usual."""

from math import log

import numpy as np

from pondo.fitting import gompertz_chain as chain
from pondo.fitting.gompertz_chain import Model
from pondo.fitting.likelihood import SURVEY_ERROR, elapsed
from pondo.fitting.prey_rows import PreyRows, appetite_paths
from pondo.model.ages import Floats
from pondo.model.declared import About, Input
from pondo.model.draws import NORMAL_95, value_at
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
# A stated error is only of sampling. How well the survey follows the stock adds to it.
ADDED_ERROR = Input(value=0.1, low=0.02, high=0.5)
CATCHABILITY_RANGE = 30  # times either way, about the series' mean
FEWEST_TO_SET_USUAL = 5  # surveys, where the lake already says what is usual
# What the mean year of stocking or harvest does, as a share of usual, where the lake does not say.
ASSUMED_EFFECT = {"low": 0.003, "value": 0.03, "high": 0.3}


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


class GompertzSetup:
    def __init__(self, lake: Lake, record: PreyRows) -> None:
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
