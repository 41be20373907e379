"""A fit's draws as fish, catches and inputs, once those that the prey rule out have been replaced."""

from dataclasses import dataclass

import numpy as np

from pondo.fitting.fitter import Fitter
from pondo.fitting.observations import PREY
from pondo.fitting.predator import PredatorFit
from pondo.fitting.prey import START, resampled
from pondo.model.ages import Floats
from pondo.model.draws import generator, value_at

# Weights that left fewer distinct draws than this would give falsely narrow bands.
LEAST_EFFECTIVE_SHARE = 0.3
MOST_EXPECTED_DRAWS = 1000


@dataclass(frozen=True)
class PredatorDraws:
    """Each array starts with the draw."""

    numbers: Floats  # [year from the start, age]
    abundance: Floats
    eaten: Floats  # tonnes
    fishing: Floats  # [gear, year from the first]
    catch: Floats  # likewise; a logistic predator's removals are its one gear
    selectivity: Floats  # [gear, age]


class Posterior:
    def __init__(self, fitter: Fitter, drawn: Floats) -> None:
        self.fitter, columns, drawn = fitter, fitter.columns, drawn.astype(float)
        log_weights, collapsed, converged = drawn[:, -3:].T
        self.unconverged, self.collapsed = 1 - converged.mean(), float(collapsed.mean())
        rng = generator(fitter.seed, "fit:resampling", 0)
        usable = converged > 0 if converged.mean() > LEAST_EFFECTIVE_SHARE else np.ones(len(drawn), bool)
        predators, prey = _chosen(np.where(usable, log_weights, -np.inf), usable, rng)
        self.prey_explained = prey is not None
        self.inputs: dict[str, Floats] = {}
        if prey is None:
            self.biomass = np.zeros((len(drawn), fitter.years.size + 1))
            given, about = fitter.prey.declared[START]
            start = (
                value_at(given, about, rng.standard_normal(len(drawn)))
                if given.low is not None
                else given.value
            )
            self.biomass.T[:] = start
        else:
            self.biomass = drawn[prey, columns[":biomass"]]
            self.inputs |= dict(zip(fitter.prey.paths, drawn[prey, columns[":inputs"]].T, strict=True))
        self.expected = {PREY: fitter.prey.expected(self.biomass)}  # by species: [draw, row]
        self.predators = {
            name: self._predator(fitter.predators[name], drawn[predators, columns[name]])
            for name in fitter.lake.predators
        }

    def _predator(self, fit: PredatorFit, drawn: Floats) -> PredatorDraws:
        kept, inputs, expected = [], [], list[Floats]()
        for draw in drawn:
            course = fit.course(draw[: fit.size])
            state, (rates, selectivity) = course.state, fit.fishing(course.state)
            if fit.stock.is_logistic:
                catch = fit.stock.removals[None]
            else:
                dying = state.numbers[:-1] * -np.expm1(-state.mortality) / state.mortality
                catch = rates * (selectivity @ dying.T)
            kept.append((state.numbers, rates, catch, selectivity))
            inputs.append(fit.drawn_inputs(draw, state))
            expected += [course.expected] * (len(expected) < MOST_EXPECTED_DRAWS)
        self.expected[fit.name] = np.array(expected)
        for path in inputs[0]:
            if self.fitter.lake.declared_input(path)[0].low is not None:
                self.inputs[path] = np.array([one[path] for one in inputs])
        numbers, *fishing = map(np.array, zip(*kept, strict=True))
        eaten = fit.tonnes_eaten(numbers) * self.fitter.prey.appetite(fit.name, self.inputs)[:, None]
        return PredatorDraws(numbers, numbers @ fit.stock.counted, eaten, *fishing)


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
