"""A lake and its record, ready to be drawn from. A draw depends only on the seed and its own number."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate

import numpy as np
from threadpoolctl import threadpool_limits

from pondo.fitting.efforts import GearEffort, efforts_in
from pondo.fitting.observations import PREY, Observation, Record
from pondo.fitting.predator import PredatorFit
from pondo.fitting.prey import PreyFit
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, generator
from pondo.model.lake import Lake
from pondo.model.run_inputs import kill_rates
from pondo.model.species import LogisticGrowth
from pondo.model.threads import map_in_threads

HINDCAST_YEARS, HINDCAST_DRAWS = 3, 100
SURVEYS = ("abundance", "index", "biomass")


class Fitter:
    """Draws are numbered from 0 up to `total`: those of the fit, and then those of its hindcast."""

    def __init__(self, lake: Lake, record: Record, draws: int, seed: int) -> None:
        self.lake, self.record, self.draws, self.seed = lake, record, draws, seed
        self.years = np.arange(lake.first_year, record.last_year + 1)
        self.predators: dict[str, PredatorFit] = {}
        # Bycatch follows the effort that was fitted to other species, so those go first.
        for name in sorted(lake.predators, key=lambda name: name in lake.bycatch_species):
            predator = lake.predators[name]
            removals = (
                self.taken(name, predator.removals.value) if isinstance(predator, LogisticGrowth) else None
            )
            removals = np.zeros(self.years.size) if removals is None else removals
            self.predators[name] = PredatorFit(lake, name, self.rows_of(name), self._bycatch(name), removals)
        self.prey = PreyFit(lake, self.rows_of(PREY), self.taken(PREY, lake.prey.harvest.value))
        self.left_out = self._left_out()
        self.total = draws + min(draws, HINDCAST_DRAWS) * bool(self.left_out)
        sizes = {name: one.size + len(one.variation) for name, one in self.predators.items()}
        sizes |= {":biomass": self.years.size + 1, ":inputs": len(self.prey.paths)}
        sizes |= {":log_weight": 1, ":collapsed": 1, ":converged": 1}
        ends = accumulate(sizes.values())
        self.columns = {
            key: slice(end - size, end) for (key, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.width = sum(sizes.values())

    def rows_of(self, species: str) -> list[Observation]:
        return [one for one in self.record.observations if one.species == species]

    def taken(self, species: str, usual: float) -> Floats:
        """Fish removed each year, where the model takes catches as exact.

        A total fills its empty years. Other gaps follow the years around them, from the first on record.
        """
        taken = np.full(self.years.size, np.nan)
        catches = (one for one in self.rows_of(species) if one.kind == "catch")
        for one in sorted(catches, key=lambda one: one.to_year - one.year):
            span = (self.years >= one.year) & (self.years <= one.to_year)
            empty = span & np.isnan(taken)
            taken[empty] = max(one.value - np.nansum(taken[span]), 0) / max(empty.sum(), 1)
        known = ~np.isnan(taken)
        if not known.any():
            return np.full(self.years.size, float(usual))
        return np.interp(self.years, self.years[known], taken[known], left=usual)

    def efforts(self) -> dict[str, GearEffort]:
        with one_blas_thread():
            return efforts_in(
                self.lake, self.years, [one for one in self.predators.values() if one.is_fitted]
            )

    def _bycatch(self, name: str) -> Floats:
        rate = np.zeros(self.years.size)
        for gear in self.lake.gears_killing(name):
            counted_per_effort = kill_rates(self.lake, gear, name, Sampling(runs=1))[1, 0, 0]
            rate += counted_per_effort * np.nan_to_num(self.efforts()[gear].in_lakes_unit)
        return rate

    def _left_out(self) -> frozenset[Observation]:
        """The last years' surveys and ages; or with no survey to predict, catches that effort can."""
        rows = [one for fit in self.predators.values() for one in fit.rows] + self.prey.rows
        cut = self.record.last_year - min(HINDCAST_YEARS, self.years.size // 2)
        late, early = (
            [one for one in rows if one.year > cut],
            {one.series for one in rows if one.to_year <= cut},
        )
        if any(one.kind in SURVEYS and (one.kind != "index" or one.series in early) for one in late):
            return frozenset(one for one in late if one.kind not in ("catch", "effort"))
        driven = {(one.species, one.gears) for one in late if one.kind == "effort" and one.series in early}
        if any(one.kind == "catch" and (one.species, one.gears) in driven for one in late):
            return frozenset(
                one for one in late if one.kind != "effort" and (one.species, one.gears) in driven
            )
        return frozenset()

    def hindcast_weights(self, fit: PredatorFit | PreyFit) -> Floats:
        return np.array([one not in self.left_out for one in fit.rows], float)

    @cached_property
    def _hindcasts(self) -> dict[str, tuple[Floats, Floats]]:
        weights = {name: self.hindcast_weights(fit) for name, fit in self.predators.items()}
        return {name: (fit.mode_with(weights[name]).x, weights[name]) for name, fit in self.predators.items()}

    def draw(self, numbers: Iterable[int]) -> Floats:
        """A row a draw, laid out by `columns`. Single precision halves what a browser must carry."""
        numbers = list(numbers)
        with one_blas_thread():
            first = [
                self._draw(number) for number in numbers[:1]
            ]  # finds the modes, before threads want them
            return np.array(
                [*first, *map_in_threads(self._draw, numbers[1:])] if numbers[1:] else first, np.float32
            )

    def _draw(self, number: int) -> Floats:
        is_hindcast, row, eaten, converged = number >= self.draws, np.empty(self.width), {}, True
        for name, fit in self.predators.items():
            start = self._hindcasts[name] if is_hindcast else (fit.mode.x, None)
            row[self.columns[name]], settled = fit.draw(generator(self.seed, f"fit:{name}", number), *start)
            eaten[name] = fit.tonnes_eaten(fit.course(row[self.columns[name]][: fit.size]).state.numbers)
            converged &= settled
        used = self.hindcast_weights(self.prey) if is_hindcast else np.ones(len(self.prey.rows))
        prey = self.prey.draw(generator(self.seed, "fit:", number), eaten, used)
        row[self.columns[":biomass"].start :] = np.hstack([*prey, converged])
        return row


def one_blas_thread() -> threadpool_limits:
    """The matrices are small, and draws already fill the cores. It also keeps rounding the same."""
    return threadpool_limits(1, "blas")
