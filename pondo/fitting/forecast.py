"""What surveys would read in the years after a record, from a fit's draws."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pondo.fitting.fitter import Fitter, one_blas_thread, sample_for
from pondo.fitting.gompertz_fit import GompertzFit
from pondo.fitting.likelihood import elapsed
from pondo.fitting.new_lake import settled
from pondo.fitting.observations import PREY, SURVEYS, Observation, Record
from pondo.fitting.posterior import Posterior
from pondo.fitting.predator_model import rations
from pondo.fitting.prey_rows import PreyDraw
from pondo.fitting.record import series_name
from pondo.fitting.record.words import Names, key_of
from pondo.model.ages import Floats, extended
from pondo.model.draws import generator
from pondo.model.engine import processes
from pondo.model.engine.arguments import BLOCK
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.model.species import AgeStructured

PATHS = 4 * BLOCK
RECENT_YEARS = 3  # whose mean carries on, where a later year has no catch on record
MOST_RATE, CATCH_ROUNDS = 3.0, 25  # in solving Baranov's equation for a catch that a draw may hardly hold
PREY_DRAWS_WITHOUT_PREDATION = 200


class PastForecasts(NamedTuple):
    rows: list[Observation]  # the later surveys of series that the fit had seen
    readings: Floats  # [row, path]: what each would read, with its error
    without_predation: Floats  # likewise; NaN for predators' rows, and on Hansen's prey
    collapse: (
        Floats  # the chance that the prey are collapsed at the origin, and then in some year of the next
    )
    collapse_without_predation: Floats


def forecasts_from(
    lake: Lake, record: Record, origin: int, *, years: int = 5, draws: int = 60, seed: int = 1
) -> PastForecasts:
    """Fit the record up to `origin` alone, and run on with the catches and stocking that followed."""
    known = tuple(row for row in record.observations if row.to_year <= origin)
    later = [row for row in record.observations if row.to_year > origin and row.year <= origin + years]
    if known:
        lake, record = settled(lake, replace(record, observations=known))
    if not known or record.last_year <= lake.start_year:
        raise InputError(f"the record has nothing to fit by {origin}")
    fitter = Fitter(lake, record, draws, seed)
    drawn = fitter.draw(range(draws))
    with one_blas_thread():
        posterior = Posterior(fitter, drawn)
    seen = {row.series for row in record.observations}
    rows = [row for row in later if row.kind in SURVEYS and row.series in seen]
    future = Future(posterior, origin + years, PATHS, later)
    without, collapse_without = np.full((len(rows), PATHS), np.nan), np.full(years + 1, np.nan)
    if isinstance(fitter.prey, GompertzFit):
        alone = Future(posterior, origin + years, PATHS, later, prey=_without_predation(fitter))
        collapse_without = alone.collapse(origin)
        for at, row in enumerate(rows):
            without[at] = alone.reading(row) if row.species == PREY else np.nan
    readings = np.reshape([future.reading(row) for row in rows], without.shape)
    return PastForecasts(rows, readings, without, future.collapse(origin), collapse_without)


def _without_predation(fitter: Fitter) -> PreyDraw:
    """The prey's draws from the same fit with z = 0."""
    lake = fitter.lake.edit({"prey.predation": {"value": 0}})
    rng, demand = generator(fitter.seed, "fit:without predation", 0), fitter.best_demand
    with one_blas_thread():
        fit = GompertzFit(lake, fitter.prey_rows, demand, rng)
        long = fit.long_chain(rng, demand)
        drawn = [
            fit.draw(rng, demand, long, sample_for(number)) for number in range(PREY_DRAWS_WITHOUT_PREDATION)
        ]
    return PreyDraw._make(map(np.array, zip(*drawn, strict=True)))


def survey_named(fitter: Fitter, species: str, survey: str | None) -> Observation:
    """The newest row of the one series that these names point to."""
    lake, key = fitter.lake, Names(fitter.lake).species_named(str(species))
    newest = {
        row.series: row
        for row in sorted(fitter.rows_of(key), key=lambda row: row.year)
        if row.kind in SURVEYS
    }
    titles = {series_name(lake, row).partition(": ")[2]: row for row in newest.values()}
    if not titles:
        raise InputError(f"species: the record has no survey of {quoted(species)}")
    wanted = key_of(str(survey))
    matches = (
        [row for title, row in titles.items() if survey is None or key_of(title) == wanted]
        or [row for row in titles.values() if key_of(row.survey) == wanted]
        or [row for title, row in titles.items() if wanted in key_of(title) or wanted == row.kind]
        # Tonnes and counts of the whole lake keep no survey's name.
        or [row for row in titles.values() if not row.survey and len(titles) == 1]
    )
    if len(matches) != 1:
        raise InputError(
            f"survey: {quoted(survey)} is not one survey of {species}; use one of: {', '.join(titles)}"
        )
    return matches[0]


class Future:
    """Paths from the end of a record to `last_year`. They take the fit's draws in turn.

    Catches and stocking follow the `later` rows. Years without any follow the `baseline`, or else the
    record's last years. `prey` stands in for the fit's own draws of them.
    """

    def __init__(
        self,
        posterior: Posterior,
        last_year: int,
        paths: int,
        later: Sequence[Observation] = (),
        *,
        baseline: Scenario | None = None,
        prey: PreyDraw | None = None,
    ) -> None:
        self.posterior, self.fitter, self.later, self.baseline = posterior, posterior.fitter, later, baseline
        self.start, self.paths = self.fitter.record.last_year, paths
        self._draw = np.arange(paths + -paths % BLOCK) % posterior.count
        prey = prey or posterior.prey
        self._prey = PreyDraw._make(
            np.asarray(part)[np.arange(self._draw.size) % len(prey.course)] for part in prey
        )
        self.course, carried = [self._prey.course[:, -1]], self._prey.carried.T
        self.numbers = {name: [own.numbers[self._draw, -1]] for name, own in posterior.predators.items()}
        self.mortality: dict[str, list[Floats]] = {name: [] for name in self.numbers}

        fit, record = self.fitter.prey, self.fitter.prey_rows
        usual_fry = baseline.stocked_fry if baseline else self.fitter.lake.prey.usual_fry.value
        usual_harvest = baseline.prey_harvest if baseline else record.harvest[-RECENT_YEARS:].mean()
        for year in range(self.start + 1, last_year + 1):
            shortage, demand = fit.shortage(self.course[-1], carried), np.zeros(self._draw.size)
            for name, numbers in self.numbers.items():
                is_aged = isinstance(self.fitter.lake.predators[name], AgeStructured)
                numbers.append((self._age if is_aged else self._grow)(name, year, shortage))
                demand += (
                    numbers[-1]
                    @ rations(self.fitter.lake.predators[name])
                    * posterior.appetite(name)[self._draw]
                )
            managed = (
                self._total(PREY, "stocked", year, usual_fry),
                self._total(PREY, "catch", year, usual_harvest),
            )
            level, carried = fit.next_year(
                self._random(PREY, year), self._value, self.course[-1], carried, demand, *managed
            )
            self.course.append(level)

    def reading(self, row: Observation) -> Floats:
        """What a survey of this series would read at this time, in each path."""
        step, share = row.year - self.start, elapsed(row)
        rng = self._random(f"{row.series}", row.year)
        if row.species == PREY:
            at, is_gompertz = (
                self.fitter.prey_rows.series.index(row.series),
                isinstance(self.fitter.prey, GompertzFit),
            )
            share = float(share >= 0.5) if is_gompertz else share
            truth = (
                self.course[step - 1] * (1 - share) + self.course[step] * share
            ) * self._prey.catchability[:, at]
            size = self._draw.size
            deviates = (
                rng.standard_t(processes.TAIL_DEGREES, size) if is_gompertz else rng.standard_normal(size)
            )
            return processes.surveyed(truth, self._prey.errors[:, at] * deviates)[: self.paths]
        own, at = (
            self.posterior.predators[row.species],
            list(self.fitter.predators[row.species].surveys).index(row.series),
        )
        before, numbers = self.numbers[row.species][step - 1 : step + 1]
        if row.month and self.mortality[row.species]:
            numbers = before * processes.survival(share * self.mortality[row.species][step - 1])
        elif row.month:
            numbers = before * (1 - share) + numbers * share
        truth = (numbers * own.survey_weights[self._draw, at]).sum(axis=1)
        return processes.surveyed(truth, own.survey_errors[self._draw, at] * rng.standard_normal(truth.size))[
            : self.paths
        ]

    def collapse(self, origin: int) -> Floats:
        """As `PastForecasts.collapse`."""
        fit = self.fitter.prey
        level = fit.prey.collapse_level.value if isinstance(fit, GompertzFit) else 0.0
        low = np.array(self.course[origin - self.start :])[:, : self.paths] <= level
        return np.append(low[0].mean(), np.logical_or.accumulate(low[1:]).mean(axis=1))

    def _random(self, process: str, year: int) -> np.random.Generator:
        """A stream of its own, so that no other row or year moves its numbers."""
        return generator(self.fitter.seed, f"forecast:{process}", year)

    def _value(self, path: str) -> Floats:
        return self.posterior.value(path)[self._draw]

    def _rows(self, species: str, kind: str, year: int) -> list[Observation]:
        return [
            row
            for row in self.later
            if (row.species, row.kind) == (species, kind) and row.year <= year <= row.to_year
        ]

    def _total(self, species: str, kind: str, year: int, usual: float) -> float:
        shortest = min(self._rows(species, kind, year), key=lambda row: row.to_year - row.year, default=None)
        return _yearly(shortest) if shortest else usual

    def _grow(self, name: str, year: int, shortage: Floats) -> Floats:
        stock, adults = self.fitter.predators[name].stock, self.numbers[name][-1][:, 0]
        growth_rate, capacity, noise, starvation = (
            self._value(f"predators.{name}.{field}")
            for field in ("growth_rate", "carrying_capacity", "growth_noise", "starvation")
        )
        grown = processes.grown_adults(
            adults, growth_rate, capacity, noise * self._random(name, year).standard_normal(adults.size)
        )
        grown *= processes.survival(processes.hungry_mortality(0.0, starvation, shortage))
        usual = self.baseline.removals[name] if self.baseline else stock.removals[-RECENT_YEARS:].mean()
        return np.maximum(grown - self._total(name, "catch", year, usual) - stock.bycatch[-1] * adults, 0)[
            :, None
        ]

    def _age(self, name: str, year: int, shortage: Floats) -> Floats:
        stock, numbers = self.fitter.predators[name].stock, self.numbers[name][-1]
        natural, starvation, alpha, beta, noise = (
            self._value(f"predators.{name}.{field}")
            for field in (
                "natural_mortality",
                "starvation",
                "recruits_per_spawner",
                "density_dependence",
                "recruitment_noise",
            )
        )
        mortality = processes.hungry_mortality(
            natural[:, None], starvation[:, None], np.outer(shortage, stock.can_starve)
        )
        mortality += stock.bycatch[-1] * stock.counted
        mortality += self._fishing(name, year, mortality)
        self.mortality[name].append(mortality)
        survivors, deviates = (
            numbers * processes.survival(mortality),
            self._random(name, year).standard_normal(len(numbers)),
        )
        after = np.column_stack(
            [processes.recruits(numbers @ stock.maturity, alpha, beta, noise * deviates), survivors[:, :-1]]
        )
        if stock.plus_group:
            after[:, -1] += survivors[:, -1]
        return after

    def _fishing(self, name: str, year: int, other_mortality: Floats) -> Floats:
        """F at each age in each path: that which takes the year's catches, and otherwise the usual one."""
        fit, own, numbers = (
            self.fitter.predators[name],
            self.posterior.predators[name],
            self.numbers[name][-1],
        )
        predator, catches = fit.predator, self._rows(name, "catch", year)
        assert isinstance(predator, AgeStructured)
        fishing = {}
        for at, gear in enumerate(fit.unknowns.gears):
            rates = own.fishing[self._draw, at, -RECENT_YEARS:].mean(axis=1)
            if self.baseline:
                rates = self.baseline.fishing[name][gear] * (
                    rates / np.median(rates) if np.median(rates) else np.ones(rates.size)
                )
            fishing[gear] = rates, own.selectivity[self._draw, at]
        # What each set of gears took, as so much of each age's catch. Rows by age are added up.
        taken: dict[tuple[tuple[str, ...], bool, int], tuple[float, Floats]] = {}
        for row in sorted(catches, key=lambda row: row.year - row.to_year):
            first, last = row.ages or (0, predator.ages.size)
            weights = np.where((predator.ages >= first) & (predator.ages <= last), 1.0, 0.0)
            if row.by_weight and predator.weight:
                weights *= extended(predator.weight, predator.ages) / 1000
            key = row.gears, row.by_weight, (row.to_year - row.year if row.ages else -1)
            so_far = taken.get(key, (0.0, 0 * weights)) if row.ages else (0.0, 0 * weights)
            taken[key] = so_far[0] + _yearly(row), so_far[1] + weights
            for gear in row.gears:  # one that starts now takes the counted fish
                rates, selectivity = fishing.get(gear, (np.zeros(len(numbers)), predator.counted_share))
                fishing[gear] = np.maximum(rates, 1e-3), selectivity

        def total() -> Floats:
            return sum(
                (rates[:, None] * selectivity for rates, selectivity in fishing.values()),
                np.zeros(numbers.shape),
            )

        for _ in range(CATCH_ROUNDS):
            for (gears, *_), (catch, weights) in taken.items():
                mortality = other_mortality + total()
                exposed = (
                    processes.catch_per_rate(numbers, processes.survival(mortality), mortality) * weights
                )
                caught = sum(fishing[gear][0] * (exposed * fishing[gear][1]).sum(axis=1) for gear in gears)
                for gear in gears:
                    rates, selectivity = fishing[gear]
                    fishing[gear] = np.minimum(rates * catch / (caught + 1e-100), MOST_RATE), selectivity
        return total()


def _yearly(row: Observation) -> float:
    return row.value / (row.to_year - row.year + 1)
