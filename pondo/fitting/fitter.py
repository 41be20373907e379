"""A lake and its record, ready to be drawn from. A draw depends only on the seed and its own number."""

from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate

import numpy as np
from threadpoolctl import threadpool_limits

from pondo.fitting.efforts import GearEffort, efforts_in
from pondo.fitting.gompertz_fit import LONG_SWEEPS, GompertzFit, LongChain
from pondo.fitting.gompertz_setup import with_assumed_effects
from pondo.fitting.hansen_fit import HansenFit
from pondo.fitting.observations import PREY, Observation, Record
from pondo.fitting.predator import PredatorFit
from pondo.fitting.predator_model import rations
from pondo.fitting.prey_rows import PreyDraw, PreyRows
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, generator
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.run_inputs import kill_rates
from pondo.model.species import AgeStructured, LogisticGrowth
from pondo.model.threads import map_in_threads

STRIDE = 773  # from one draw's sample of the long chain to the next one's; it reaches all, far apart


class Fitter:
    """Draws are numbered from 0. `prior` is the lake as given, and `lake` adds what the fit must assume."""

    def __init__(self, lake: Lake, record: Record, draws: int, seed: int) -> None:
        self.prior, self.record, self.draws, self.seed = lake, record, draws, seed
        self.years = np.arange(lake.first_year, record.last_year + 1)
        self.prey_rows = PreyRows(
            lake, self.rows_of(PREY), self.taken(PREY, lake.prey.harvest.value), self._stocked()
        )
        self.lake = lake = with_assumed_effects(lake, self.prey_rows)
        self.prey: GompertzFit | HansenFit
        if isinstance(lake.prey, GompertzPrey):
            with one_blas_thread():
                self.prey = GompertzFit(
                    lake, self.prey_rows, self._steady_demand(), generator(seed, "fit:first", 0)
                )
            shortage = self.prey.usual_shortage
        else:
            self.prey, shortage = HansenFit(lake, self.prey_rows), np.zeros(self.years.size)
        self.predators: dict[str, PredatorFit] = {}
        # Bycatch follows the effort that was fitted to other species, so those go first.
        for name in sorted(lake.predators, key=lambda name: name in lake.bycatch_species):
            predator, removals = lake.predators[name], np.zeros(self.years.size)
            if isinstance(predator, LogisticGrowth):
                removals = self.taken(name, predator.removals.value)
            self.predators[name] = PredatorFit(
                lake, name, self.rows_of(name), self._bycatch(name), removals, shortage
            )

        series = len(self.prey_rows.series)
        of_prey = self.years.size + 1, len(self.prey.paths), series, series, self.prey.carried_size, 1, 1
        sizes = {name: predator.drawn_size for name, predator in self.predators.items()}
        sizes |= {f":{part}": size for part, size in zip(PreyDraw._fields, of_prey, strict=True)}
        sizes |= {":shortage": self.years.size if lake.has_feedback else 0, ":converged": 1}
        ends = accumulate(sizes.values())
        self.columns = {
            key: slice(end - size, end) for (key, size), end in zip(sizes.items(), ends, strict=True)
        }
        self.width = sum(sizes.values())

    def rows_of(self, species: str) -> list[Observation]:
        return [row for row in self.record.observations if row.species == species]

    def _by_year(self, species: str, kind: str) -> Floats:
        """Yearly totals, with NaN where the record has none. A total over years fills its empty ones."""
        totals = np.full(self.years.size, np.nan)
        rows = (row for row in self.rows_of(species) if row.kind == kind)
        for row in sorted(rows, key=lambda row: row.to_year - row.year):
            span = (self.years >= row.year) & (self.years <= row.to_year)
            empty = span & np.isnan(totals)
            totals[empty] = max(row.value - np.nansum(totals[span]), 0) / max(empty.sum(), 1)
        return totals

    def taken(self, species: str, usual: float) -> Floats:
        """Fish removed each year, where the model takes catches as exact.

        Gaps follow the years around them, from the first on record.
        """
        taken = self._by_year(species, "catch")
        known = ~np.isnan(taken)
        if not known.any():
            return np.full(self.years.size, float(usual))
        return np.interp(self.years, self.years[known], taken[known], left=usual)

    def _stocked(self) -> Floats:
        """Records list the years that had stocking, so the others have the lake's usual fry."""
        return np.nan_to_num(self._by_year(PREY, "stocked"), nan=self.prior.prey.usual_fry.value)

    def efforts(self) -> dict[str, GearEffort]:
        with one_blas_thread():
            return efforts_in(
                self.lake, self.years, [fit for fit in self.predators.values() if fit.is_fitted]
            )

    def _bycatch(self, name: str) -> Floats:
        rate = np.zeros(self.years.size)
        for gear in self.lake.gears_killing(name):
            counted_per_effort = kill_rates(self.lake, gear, name, Sampling(runs=1))[1, 0, 0]
            rate += counted_per_effort * np.nan_to_num(self.efforts()[gear].in_lakes_unit)
        return rate

    def _steady_demand(self) -> dict[str, Floats]:
        demand = {}
        for name, predator in self.lake.predators.items():
            is_aged = isinstance(predator, AgeStructured)
            numbers = predator.starting_numbers if is_aged else np.array([predator.starting_abundance.value])  # type: ignore[union-attr]
            demand[name] = np.full(self.years.size + 1, numbers @ rations(predator))
        return demand

    def demand_at(self, unknowns: dict[str, Floats], shortage: Floats | None = None) -> dict[str, Floats]:
        """Each predator's tonnes by year before its appetite, in the lake's order."""
        return {name: self.predators[name].demand(unknowns[name], shortage) for name in self.lake.predators}

    @cached_property
    def best_demand(self) -> dict[str, Floats]:
        return self.demand_at({name: fit.mode.x for name, fit in self.predators.items()})

    @cached_property
    def long_chain(self) -> LongChain:
        assert isinstance(self.prey, GompertzFit)
        return self.prey.long_chain(generator(self.seed, "fit:long", 0), self.best_demand)

    def draw(self, numbers: Iterable[int]) -> Floats:
        """A row a draw, laid out by `columns`. Single precision halves what a browser must carry."""
        first, *others = numbers
        with one_blas_thread():
            rows = [self._draw(first)]  # it finds the best fits, before threads want them
            return np.array(rows + (map_in_threads(self._draw, others) if others else []), np.float32)

    def _draw(self, number: int) -> Floats:
        row, sample, shortage, converged = np.empty(self.width), sample_for(number), None, True
        if isinstance(self.prey, GompertzFit) and self.lake.has_feedback:
            row[self.columns[":shortage"]] = shortage = self.prey.lean_years(self.long_chain, sample)
        for name, fit in self.predators.items():
            row[self.columns[name]], settled = fit.draw(generator(self.seed, f"fit:{name}", number), shortage)
            converged &= settled
        demand = self.demand_at(
            {name: row[self.columns[name]][: fit.size] for name, fit in self.predators.items()}, shortage
        )
        rng = generator(self.seed, "fit:", number)
        if isinstance(self.prey, GompertzFit):
            prey = self.prey.draw(rng, demand, self.long_chain, sample)
        else:
            prey = self.prey.draw(rng, demand)
        for part, values in zip(PreyDraw._fields, prey, strict=True):
            row[self.columns[f":{part}"]] = np.asarray(values)
        row[self.columns[":converged"]] = converged
        return row


def sample_for(number: int) -> int:
    """The sample of the long chain that a draw starts from."""
    return number * STRIDE % LONG_SWEEPS


def one_blas_thread() -> threadpool_limits:
    """The matrices are small, and draws already fill the cores. It also keeps rounding the same."""
    return threadpool_limits(1, "blas")
