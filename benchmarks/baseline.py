"""The model in vectorised NumPy, written for speed: the yardstick for the kernel.

It is given its noise and each run's inputs, works in place, takes its three sums in one matrix
product, and projects an unfished predator once for a whole sweep. An input that all runs share is
one number.
"""

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np

from pondo import Lake
from pondo.decisions.curves import CHANGES, RATE_POINTS
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, normal_draws
from pondo.model.projection import effort_per_rate, kill_rates
from pondo.model.run_inputs import run_inputs
from pondo.model.species import AgeStructured, LogisticGrowth
from pondo.model.summaries import band

Rates = Mapping[str, Mapping[str, float]]  # F by predator and gear
Track = tuple[Floats, Floats, Floats]  # abundance, tonnes eaten, years to suppression


def _first_at_or_below(values: Floats, level: float) -> Floats:
    reached = values <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.inf)


class Baseline:
    def __init__(self, lake: Lake, sampling: Sampling) -> None:
        self.lake, self.runs, self.years = lake, sampling.runs, sampling.years
        processes = [*(f"predator:{name}" for name in lake.predators), "prey:production", "prey:other_deaths"]
        self.noise = {
            name: self._by_run(normal_draws(sampling.seed, name, sampling.blocks, self.years))
            for name in processes
        }
        self.inputs = {name: self._inputs(name, sampling) for name in (*lake.predators, None)}

    def _by_run(self, values: Floats) -> Floats:
        """[block, ..., lane] as [..., run]."""
        return np.concatenate(list(values), axis=-1)[..., : self.runs].copy()

    def _inputs(self, name: str | None, sampling: Sampling) -> SimpleNamespace:
        records, ages, varying = run_inputs(self.lake, name, sampling)
        drawn = {field: self._by_run(records[field]) for field in records.dtype.names}
        given = SimpleNamespace(**{key: one if key in varying else one[0] for key, one in drawn.items()})
        if ages:
            start, selectivity = (self._by_run(one)[..., : ages.oldest + 1, :] for one in ages[:2])
            given.start = start if np.ptp(start, axis=1).any() else start[:, :1]
            given.selectivity = selectivity if ages.fishing_varies else selectivity[..., :1]
        if name:
            kills = {
                gear: kill_rates(self.lake, gear, name, sampling)[1] for gear in self.lake.gears_killing(name)
            }
            given.kills = {
                gear: self._by_run(one) if np.ptp(one) else one[0, 0] for gear, one in kills.items()
            }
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
        return adults, adults * (run.consumption * run.consumption_scale / 1000), np.empty(0)

    def prey(self, eaten: Floats) -> tuple[Floats, Floats]:
        run, good, bad = self.inputs[None], self.noise["prey:production"], self.noise["prey:other_deaths"]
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
