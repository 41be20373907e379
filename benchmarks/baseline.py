"""The model in vectorised NumPy, written for speed: the yardstick for the kernel.

It is given its noise and each run's inputs, works in place, takes its three sums in one matrix
product, and projects an unfished predator once for a whole sweep. An input that all runs share is
one number.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from pondo import Lake
from pondo.decisions.curves import RATE_POINTS
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, normal_draws
from pondo.model.prey import GompertzPrey
from pondo.model.run_inputs import kill_rates, run_inputs
from pondo.model.settings import effort_per_rate
from pondo.model.species import AgeStructured, LogisticGrowth
from pondo.model.summaries import CHANGES, band

Rates = Mapping[str, Mapping[str, float]]  # F by predator and gear
Track = tuple[Floats, Floats, Floats]  # abundance, tonnes eaten, years to suppression


def _first_at_or_below(values: Floats, level: float) -> Floats:
    reached = values <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.inf)


class Baseline:
    def __init__(self, lake: Lake, sampling: Sampling) -> None:
        self.lake, self.runs, self.years = lake, sampling.runs, sampling.years
        is_gompertz = isinstance(lake.prey, GompertzPrey)
        of_prey = ("prey:growth", "prey:drift") if is_gompertz else ("prey:production", "prey:other_deaths")
        self.noise = {
            name: self._by_run(normal_draws(sampling.seed, name, sampling.blocks, self.years))
            for name in (*(f"predator:{name}" for name in lake.predators), *of_prey)
        }
        prey = run_inputs(lake, sampling).prey
        self.inputs = {name: self._predator_inputs(name, sampling) for name in lake.predators}
        self.prey_inputs = self._inputs(prey.gompertz if is_gompertz else prey.hansen)

    def _by_run(self, values: Floats) -> Floats:
        """[block, ..., lane] as [..., run]."""
        return np.concatenate(list(values), axis=-1)[..., : self.runs].copy()

    def _shared(self, values: Floats) -> Floats:
        """[..., run], or with one run if all are alike."""
        by_run = self._by_run(values)
        return by_run if np.ptp(by_run, axis=-1).any() else by_run[..., :1].copy()

    def _inputs(self, records: Any) -> SimpleNamespace:
        drawn = {field: self._shared(records[field]) for field in records.dtype.names}
        return SimpleNamespace(
            **{field: values if values.size > 1 else values[0] for field, values in drawn.items()}
        )

    def _predator_inputs(self, name: str, sampling: Sampling) -> SimpleNamespace:
        predators, at = run_inputs(self.lake, sampling).predators, list(self.lake.predators).index(name)
        given, ages = self._inputs(predators.inputs[:, at]), predators.traits["oldest"][at] + 1
        given.start = self._shared(predators.start[:, at, :ages])
        given.selectivity = self._shared(predators.selectivity[:, predators.fleets["predator"] == at, :ages])
        kills = {
            gear: kill_rates(self.lake, gear, name, sampling)[1] for gear in self.lake.gears_killing(name)
        }
        given.kills = {gear: self._shared(rates) for gear, rates in kills.items()}
        return given

    def predator(self, name: str, fishing: Rates) -> Track:
        predator, noise, run = self.lake.predators[name], self.noise[f"predator:{name}"], self.inputs[name]
        bycatch = sum(kills * self._effort(gear, fishing) for gear, kills in run.kills.items())
        if isinstance(predator, LogisticGrowth):
            return self._logistic(predator, run, bycatch, noise)
        z = run.natural_mortality + predator.counted_share[:, None] * bycatch
        for gear, selectivity in zip(predator.fishing, run.selectivity, strict=True):
            z = z + fishing[name].get(gear, 0.0) * selectivity
        return self._by_age(predator, run, np.exp(-z), noise)

    def _effort(self, gear: str, fishing: Rates) -> float:
        used = {name: rates[gear] for name, rates in fishing.items() if rates.get(gear)}
        return max(
            (rate * effort_per_rate(self.lake, name, gear) for name, rate in used.items()), default=0.0
        )

    def _by_age(self, one: AgeStructured, run: SimpleNamespace, survival: Floats, noise: Floats) -> Track:
        scale_varies = np.ndim(run.consumption_scale) > 0
        tonnes = one.kilograms_eaten * (1 if scale_varies else run.consumption_scale) / 1000
        weights = np.array([one.maturity.at(one.ages), one.counted_share, tonnes])
        alpha, beta, sigma = run.recruits_per_spawner, run.density_dependence, run.recruitment_noise
        numbers = run.start * np.broadcast_to(run.starting_abundance, self.runs)
        spare, sums = np.empty_like(numbers), np.empty((self.years + 1, 3, self.runs))
        np.matmul(weights, numbers, out=sums[0])
        for year in range(self.years):
            spawners = sums[year, 0]
            np.multiply(numbers[:-1], survival[:-1], out=spare[1:])
            if one.plus_group:
                spare[-1] += numbers[-1] * survival[-1]
            spare[0] = alpha * spawners * np.exp(sigma * noise[year] - beta * spawners)
            numbers, spare = spare, numbers
            np.matmul(weights, numbers, out=sums[year + 1])
        if scale_varies:
            sums[:, 2] *= run.consumption_scale
        level = one.suppression_level.value if one.suppression_level else 0
        return sums[:, 1], sums[:, 2], _first_at_or_below(sums[:, 1], level)

    def _logistic(
        self, one: LogisticGrowth, run: SimpleNamespace, bycatch: Floats | float, noise: Floats
    ) -> Track:
        r, crowding, sigma = run.growth_rate, run.growth_rate / run.carrying_capacity, run.growth_noise
        adults, has_bycatch = np.empty((self.years + 1, self.runs)), np.any(bycatch)
        adults[0] = run.starting_abundance
        for year in range(self.years):
            grown = adults[year] * np.exp(r - crowding * adults[year] + sigma * noise[year])
            if has_bycatch:
                grown -= bycatch * adults[year]
            np.maximum(grown - one.removals.value, 0, out=adults[year + 1])
        return adults, adults * (run.consumption_scale / 1000), np.empty(0)

    def prey(self, eaten: Floats) -> tuple[Floats, Floats]:
        run, good, bad = self.prey_inputs, self.noise["prey:production"], self.noise["prey:other_deaths"]
        harvest = self.lake.prey.harvest.value
        biomass, harvested = np.empty((self.years + 1, self.runs)), harvest * run.harvest_weight / 1e6
        biomass[0] = run.starting_biomass
        for year in range(self.years):
            b, c = biomass[year], eaten[year + 1]
            p = run.production_rate * b * np.exp(run.production_noise * good[year] - b / run.peak_biomass)
            # Capped, because exp is slow on the huge arguments that collapsed runs would give it.
            predation = np.minimum(c / np.maximum(p, 1e-9), 50)
            q = run.other_deaths * np.exp(
                run.other_deaths_noise * bad[year] - run.other_deaths_decline * predation
            )
            lost = c + harvested if harvest else c
            np.maximum(b + p * (1 - np.minimum(q, 1)) - lost, 0, out=biomass[year + 1])
        return biomass, _first_at_or_below(biomass, 0)

    def simulate(self) -> tuple[Floats, Floats]:
        fishing = self.lake.baseline.fishing
        tracks = [self.predator(name, fishing) for name in self.lake.predators]
        return self.prey(np.asarray(sum(eaten for _, eaten, _ in tracks)))

    def simulate_coupled(self) -> tuple[Floats, Floats, Floats]:
        """Gompertz prey and age-structured predators: levels, and the years to collapse and recovery."""
        lake, prey, years = self.lake, self.prey_inputs, self.years
        assert isinstance(lake.prey, GompertzPrey)
        stocks = [self._stock(name, predator) for name, predator in lake.fished.items()]
        levels, eaten = np.empty((2, years + 1, self.runs))
        levels[0], drift = prey.starting_level, prey.starting_drift
        shocks, shifts = self.noise["prey:growth"], self.noise["prey:drift"]
        stocked, per_demand = (
            lake.baseline.stocked_fry / 1e6 * prey.fry_effect,
            prey.predation / prey.usual_demand,
        )
        steady, most_fed = (
            prey.predation + prey.return_rate * prey.log_resting_level,
            prey.half_saturation + 1,
        )
        for year in range(years):
            level = levels[year]
            fed_per_level = most_fed / (prey.half_saturation + level)
            lack, demand = np.minimum(fed_per_level * level - 1, 0), 0
            for stock in stocks:
                run, numbers, spare, hungry = stock.run, stock.numbers, stock.spare, stock.hungry
                numbers[hungry:] *= np.exp(run.starvation * lack)
                np.multiply(numbers[:-1], stock.survival[:-1], out=spare[1:])
                spare[-1] += numbers[-1] * stock.survival[-1]
                spawners = stock.sums[year, 0]
                thinning = np.exp(
                    run.recruitment_noise * stock.noise[year] - run.density_dependence * spawners
                )
                spare[0] = run.recruits_per_spawner * spawners * thinning
                stock.numbers, stock.spare = spare, numbers
                demand += np.matmul(stock.weights, spare, out=stock.sums[year + 1])[2] * run.consumption_scale
            predation = per_demand * demand * fed_per_level
            np.multiply(predation, level, out=eaten[year + 1])
            growth = (
                steady
                - prey.return_rate * np.log(level)
                - predation
                + drift
                + prey.growth_noise * shocks[year]
            )
            np.clip(level * np.exp(growth) + stocked, 1e-6, 100, out=levels[year + 1])
            drift = 0.9 * drift + prey.drift_noise * shifts[year]
        collapsed = _first_at_or_below(levels[1:], lake.prey.collapse_level.value)
        return levels, collapsed, _first_at_or_below(-levels[1:], -lake.prey.recovery_level.value)

    def _stock(self, name: str, predator: AgeStructured) -> SimpleNamespace:
        """A predator with a plus group, which starves from some age on."""
        run, rates = self.inputs[name], np.array(list(self.lake.baseline.fishing[name].values()))
        weights = np.array(
            [predator.maturity.at(predator.ages), predator.counted_share, predator.kilograms_eaten / 1000]
        )
        numbers, sums = run.start * run.starting_abundance, np.empty((self.years + 1, 3, self.runs))
        sums[0] = weights @ numbers
        return SimpleNamespace(
            run=run,
            noise=self.noise[f"predator:{name}"],
            weights=weights,
            numbers=numbers,
            spare=np.empty_like(numbers),
            sums=sums,
            survival=np.exp(-run.natural_mortality - np.tensordot(rates, run.selectivity, 1)),
            hungry=int(predator.lives_on_prey.argmax()),
        )

    def figures(self) -> list[float]:
        """Every point of Figures 8, 13, 17 and 18, as one flat list."""
        lake, found = self.lake, []
        steps = [year - lake.start_year for year in lake.report_years]
        for name, gear in lake.baseline.fleets:
            for rate in np.linspace(0, lake.fished[name].chart_rates_to, RATE_POINTS):
                abundance, _, years = self.predator(name, {name: {gear: rate}})
                found += [
                    *band(abundance[steps[-1]]),
                    *band(np.minimum(years, self.years)),
                    np.isfinite(years).mean(),
                ]
        unfished = {
            name: self.predator(name, lake.baseline.fishing)[1]
            for name in lake.predators
            if name not in (*lake.fished, *lake.bycatch_species)
        }
        for change in CHANGES:
            fishing = lake.baseline.scale_fishing(1 + change).fishing
            eaten = [
                unfished[name] if name in unfished else self.predator(name, fishing)[1]
                for name in lake.predators
            ]
            total = np.asarray(sum(eaten))
            collapsed = self.prey(total)[1]
            found += [*band(np.array([one[steps] for one in (*eaten, total)]))[1].ravel()]
            found += [np.mean(collapsed <= 10), np.isfinite(collapsed).mean()]
        return found
