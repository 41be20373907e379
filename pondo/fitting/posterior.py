"""A fit's draws as fish, catches and inputs, once those that the prey rule out have been replaced."""

from dataclasses import dataclass
from math import prod

import numpy as np

from pondo.fitting import gompertz_chain as chain
from pondo.fitting.fitter import Fitter
from pondo.fitting.gompertz_fit import GompertzFit
from pondo.fitting.hansen_fit import START, resampled
from pondo.fitting.observations import PREY
from pondo.fitting.predator import PredatorFit
from pondo.fitting.predator_model import rations
from pondo.fitting.prey_rows import PreyDraw, appetite_paths
from pondo.model.ages import Floats
from pondo.model.draws import generator, value_at
from pondo.model.engine import processes

# Weights that left fewer distinct draws than this would give falsely narrow bands.
LEAST_EFFECTIVE_SHARE = 0.3
MOST_EXPECTED_DRAWS = 1000


@dataclass(frozen=True)
class PredatorDraws:
    """Each array starts with the draw."""

    numbers: Floats  # [year from the start, age]
    abundance: Floats
    demand: Floats  # tonnes, when fed as usual
    fishing: Floats  # [gear, year from the first]
    catch: Floats  # likewise; a logistic predator's removals are its one gear
    selectivity: Floats  # [gear, age]
    survey_weights: Floats  # [series of PredatorFit.surveys, age]: what it reads for each fish
    survey_errors: Floats


class Posterior:
    """`inputs` are in the terms of the lake that was fitted, and `value` gives what the model used."""

    def __init__(self, fitter: Fitter, drawn: Floats) -> None:
        self.fitter, columns, drawn = fitter, fitter.columns, drawn.astype(float)
        self.count = len(drawn)
        log_weights, collapsed, converged = (
            drawn[:, columns[key].start] for key in (":log_weight", ":collapsed", ":converged")
        )
        self.unconverged, self.collapsed = 1 - converged.mean(), float(collapsed.mean())
        rng = generator(fitter.seed, "fit:resampling", 0)
        usable = converged > 0 if converged.mean() > LEAST_EFFECTIVE_SHARE else np.ones(len(drawn), bool)
        predators, prey = _chosen(np.where(usable, log_weights, -np.inf), usable, rng)
        self.prey_explained = prey is not None
        chosen = drawn[predators if prey is None else prey]
        self.prey = PreyDraw._make(
            chosen[:, columns[f":{part}"]] for part in PreyDraw._fields
        )  # each by draw
        self.inputs: dict[str, Floats] = {}
        self.followed: dict[str, Floats] = {}  # alpha and beta, where they follow other inputs
        if self.prey_explained:
            self.inputs |= dict(zip(fitter.prey.paths, self.prey.inputs.T, strict=True))
        else:
            given, about = fitter.lake.declared_input(START)
            deviates = rng.standard_normal(len(drawn))
            self.prey.course.T[:] = given.value if given.low is None else value_at(given, about, deviates)
        expected = (
            fitter.prey.at_rows(self.prey.course) * self.prey.catchability[:, fitter.prey_rows.series_of]
        )
        self.expected = {PREY: expected}  # by species: [draw, row]
        shortages = drawn[predators, columns[":shortage"]]
        self.predators = {
            name: self._predator(fitter.predators[name], drawn[predators, columns[name]], shortages)
            for name in fitter.lake.predators
        }

    def value(self, path: str) -> Floats:
        """An input in each draw; 0 for one that the lake lacks."""
        if path in self.inputs or path in self.followed:
            return self.followed.get(path, self.inputs.get(path, np.empty(0)))
        given = self.fitter.lake.declared_input(path)[0]
        return np.full(self.count, given.value if given else 0.0)

    def appetite(self, name: str) -> Floats:
        """What multiplies a predator's rations in each draw."""
        return prod(map(self.value, appetite_paths(self.fitter.lake, name)), start=np.ones(self.count))

    @property
    def tonnes_of_course(self) -> Floats | None:
        """What turns the prey's course into tonnes, as [draw, 1], if the lake or the record says."""
        fit, record = self.fitter.prey, self.fitter.prey_rows
        if not isinstance(fit, GompertzFit):
            return np.ones((self.count, 1))
        if fit.prey.has_tonnes:
            return np.full((self.count, 1), fit.prey.tonnes_of_usual)
        if record.in_tonnes.any():
            return self.prey.catchability[:, record.series_of[record.in_tonnes][:1]]
        return None

    def eaten(self, name: str) -> Floats | None:
        """Tonnes as [draw, year from the start], if the prey's tonnes are known."""
        demand, tonnes = self.predators[name].demand, self.tonnes_of_course
        if tonnes is None or not isinstance(self.fitter.prey, GompertzFit):
            return None if tonnes is None else demand
        carried, levels = self.prey.carried.T[..., None], self.prey.course
        fed = processes.ration(np.hstack([levels[:, :1], levels[:, :-1]]), carried[chain.HALF])
        return demand * fed * tonnes * carried[chain.PREDATION] / carried[chain.USUAL_DEMAND]

    def _predator(self, fit: PredatorFit, drawn: Floats, shortages: Floats) -> PredatorDraws:
        kept, inputs, used, expected = [], [], [], list[Floats]()
        for draw, shortage in zip(drawn, shortages, strict=True):
            course = fit.course(draw[: fit.size], shortage if shortage.size else None)
            state, (rates, selectivity) = course.state, fit.fishing(course.state)
            if fit.stock.is_logistic:
                catch = fit.stock.removals[None]
            else:
                survival = processes.survival(state.mortality)
                catch = rates * (
                    selectivity @ processes.catch_per_rate(state.numbers[:-1], survival, state.mortality).T
                )
            kept.append((state.numbers, rates, catch, selectivity, *fit.survey_models(draw, state)))
            inputs.append(fit.drawn_inputs(draw))
            used.append(state.inputs)
            if len(expected) < MOST_EXPECTED_DRAWS:
                expected.append(course.expected)
        self.expected[fit.name] = np.array(expected)
        for path in inputs[0]:
            given = self.fitter.lake.declared_input(path)[0]
            if given and given.low is not None:
                self.inputs[path] = np.array([values[path] for values in inputs])
        for path, values in zip(fit.unknowns.paths, np.transpose(used), strict=True):
            if fit.stock.usual_lifetime and path.endswith(("recruits_per_spawner", "density_dependence")):
                self.followed[path] = values
        numbers, *others = map(np.array, zip(*kept, strict=True))
        demand = numbers @ rations(fit.predator) * self.appetite(fit.name)[:, None]
        return PredatorDraws(numbers, numbers @ fit.stock.counted, demand, *others)


def _chosen(
    log_weights: Floats, usable: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray | None]:
    """The draws to take the predators from, and the prey; None if the prey lasted in no draw.

    They are the same draws, unless the prey would leave too few. Then the weights are softened, and at
    the last the predators stay as their own rows have them.
    """
    count, lasted = len(log_weights), np.isfinite(log_weights)
    predators = resampled(usable.astype(float), count, rng)
    if not lasted.any():
        return predators, None
    for power in (1, 0.7, 0.5, 0.3, 0.1, 0):
        weights = np.zeros(count)
        weights[lasted] = np.exp(power * (log_weights[lasted] - log_weights[lasted].max()))
        if weights.sum() ** 2 / np.square(weights).sum() >= LEAST_EFFECTIVE_SHARE * count:
            chosen = rng.permutation(resampled(weights, count, rng))
            return chosen, chosen
    return predators, rng.permutation(resampled(weights, count, rng))
