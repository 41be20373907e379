"""The model in vectorised NumPy, written for speed: the yardstick for the kernel.

It is given its noise, works in place, takes its three sums in one matrix product, and projects an
unfished predator once for a whole sweep.
"""

from collections.abc import Mapping

import numpy as np

from pondo import Lake
from pondo.decisions.curves import CHANGES, RATE_POINTS
from pondo.model.ages import Floats
from pondo.model.draws import Sampling, normal_draws
from pondo.model.species import AgeStructured, LogisticGrowth
from pondo.model.summaries import band

Track = tuple[Floats, Floats, Floats]  # abundance, tonnes eaten, years to suppression


def _first_at_or_below(values: Floats, level: float) -> Floats:
    reached = values <= level
    return np.where(reached.any(axis=0), reached.argmax(axis=0), np.inf)


class Baseline:
    def __init__(self, lake: Lake, sampling: Sampling) -> None:
        self.lake, self.runs, self.years = lake, sampling.runs, sampling.years
        processes = [*(f"predator:{name}" for name in lake.predators), "prey:production", "prey:other_deaths"]
        self.noise = {
            name: np.hstack(list(normal_draws(sampling.seed, name, sampling.blocks, self.years)))[
                :, : self.runs
            ].copy()
            for name in processes
        }

    def predator(self, name: str, rates: Mapping[str, float]) -> Track:
        predator, noise = self.lake.predators[name], self.noise[f"predator:{name}"]
        return (
            self._logistic(predator, noise)
            if isinstance(predator, LogisticGrowth)
            else self._by_age(predator, rates, noise)
        )

    def _by_age(self, one: AgeStructured, rates: Mapping[str, float], noise: Floats) -> Track:
        fishing = sum(rate * one.selectivity(gear) for gear, rate in rates.items())
        survival = np.exp(-one.natural_mortality.value - np.asarray(fishing))[:-1, None]
        tonnes = one.kilograms_eaten * one.consumption_scale.value / 1000
        weights = np.array([one.maturity.at(one.ages), one.counted_share, tonnes])
        alpha, beta, sigma = (
            one.recruits_per_spawner.value,
            one.density_dependence.value,
            one.recruitment_noise.value,
        )
        numbers = np.repeat(one.starting_numbers[:, None], self.runs, axis=1)
        spare, sums = np.empty_like(numbers), np.empty((self.years + 1, 3, self.runs))
        np.matmul(weights, numbers, out=sums[0])
        for year in range(self.years):
            spawners = sums[year, 0]
            np.multiply(numbers[:-1], survival, out=spare[1:])
            spare[0] = alpha * spawners * np.exp(sigma * noise[year] - beta * spawners)
            numbers, spare = spare, numbers
            np.matmul(weights, numbers, out=sums[year + 1])
        level = one.suppression_level.value if one.suppression_level else 0
        return sums[:, 1], sums[:, 2], _first_at_or_below(sums[:, 1], level)

    def _logistic(self, one: LogisticGrowth, noise: Floats) -> Track:
        r, k, sigma = one.growth_rate.value, one.carrying_capacity.value, one.growth_noise.value
        adults = np.empty((self.years + 1, self.runs))
        adults[0] = one.starting_abundance.value
        for year in range(self.years):
            grown = adults[year] * np.exp(r - r / k * adults[year] + sigma * noise[year])
            np.maximum(grown - one.removals.value, 0, out=adults[year + 1])
        return adults, adults * (one.consumption.value * one.consumption_scale.value / 1000), np.empty(0)

    def prey(self, eaten: Floats) -> tuple[Floats, Floats]:
        one, good, bad = self.lake.prey, self.noise["prey:production"], self.noise["prey:other_deaths"]
        biomass = np.empty((self.years + 1, self.runs))
        biomass[0] = one.starting_biomass.value
        for year in range(self.years):
            b, c = biomass[year], eaten[year + 1]
            p = (
                one.production_rate.value
                * b
                * np.exp(one.production_noise.value * good[year] - b / one.peak_biomass.value)
            )
            # Capped, because exp is slow on the huge arguments that collapsed runs would give it.
            predation = np.minimum(c / np.maximum(p, 1e-9), 50)
            q = one.other_deaths.value * np.exp(
                one.other_deaths_noise.value * bad[year] - one.other_deaths_decline.value * predation
            )
            np.maximum(b + p * (1 - np.minimum(q, 1)) - c, 0, out=biomass[year + 1])
        return biomass, _first_at_or_below(biomass, 0)

    def simulate(self) -> tuple[Floats, Floats]:
        fishing = self.lake.baseline.fishing
        tracks = [self.predator(name, fishing.get(name, {})) for name in self.lake.predators]
        return self.prey(np.asarray(sum(eaten for _, eaten, _ in tracks)))

    def figures(self) -> list[float]:
        """Every point of Figures 8, 13, 17 and 18, as one flat list."""
        lake, found = self.lake, []
        steps = [year - lake.start_year for year in lake.report_years]
        for name, gear in lake.baseline.fleets:
            for rate in np.linspace(0, lake.fished[name].chart_rates_to, RATE_POINTS):
                abundance, _, years = self.predator(name, {gear: rate})
                found += [
                    *band(abundance[steps[-1]]),
                    *band(np.minimum(years, self.years)),
                    np.isfinite(years).mean(),
                ]
        unfished = {name: self.predator(name, {})[1] for name in lake.predators if name not in lake.fished}
        for change in CHANGES:
            fishing = lake.baseline.scale_fishing(1 + change).fishing
            eaten = [
                unfished[name] if name in unfished else self.predator(name, fishing[name])[1]
                for name in lake.predators
            ]
            total = np.asarray(sum(eaten))
            collapsed = self.prey(total)[1]
            found += [*band(np.array([one[steps] for one in (*eaten, total)]))[1].ravel()]
            found += [np.mean(collapsed <= 10), np.isfinite(collapsed).mean()]
        return found
