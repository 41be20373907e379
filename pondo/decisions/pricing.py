"""Tries plans quickly for a search: their risk, their cost by price, and their bycatch."""

from collections.abc import Collection
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pondo.model.ages import Floats
from pondo.model.costs import gear_efforts
from pondo.model.draws import Sampling, per_run
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, lanes
from pondo.model.pressure import Pressure, management_of, phase_of_year, pressure_on
from pondo.model.projection import PreyRuns, predator_runs
from pondo.model.scenario import Scenario

FRY_PRICE = "prey.fry_cost"
MOST_BYTES_KEPT = 40_000_000


class Trial(NamedTuple):
    risk: float
    danger: float  # the risk on a scale along which levers act about evenly
    spent: Floats  # mean dollars, for each of Pricing.prices
    killed: Floats  # mean fish a year, for each capped species


def reward_path(lake: Lake, name: str, gear: str) -> str | None:
    if lake.fished[name].fishing[gear].reward:
        return f"predators.{name}.fishing.{gear}.reward"
    return f"gears.{gear}.reward" if lake.gears[gear].reward else None


def discounts(rate: float, years: int) -> Floats:
    """What a dollar of each year is worth in the first."""
    return (1.0 + rate) ** -np.arange(years, dtype=float)


def danger_of(collapses: float, runs: int) -> float:
    return NormalDist().inv_cdf((collapses + 0.5) / (runs + 1))


class Pricing:
    """Gives what `simulate` would, but projects a predator once for all the plans that treat it alike."""

    def __init__(self, lake: Lake, sampling: Sampling, discount: float, capped: Collection[str]) -> None:
        self.lake, self.sampling, self.discount, self.capped = lake, sampling, discount, list(capped)
        self._predators, self._prey = predator_runs(lake, sampling), PreyRuns(lake, sampling)
        self._paid = {
            key: f"gears.{key}.cost_per_effort" for key, gear in lake.gears.items() if gear.cost_per_effort
        }
        self._rewards = {
            name: [reward_path(lake, name, gear) for gear in one.fishing] for name, one in lake.fished.items()
        }
        paths = [*self._paid.values(), *(path for own in self._rewards.values() for path in own)]
        self.prices = list(dict.fromkeys(filter(None, [*paths, FRY_PRICE if lake.prey.fry_cost else None])))
        # The last block's spare lanes are no runs.
        self._share = (np.arange(sampling.blocks * BLOCK) < sampling.runs).reshape(-1, BLOCK) / sampling.runs
        self._price = {path: per_run(lake, path, sampling) * self._share for path in self.prices}
        self._worth = discounts(discount, sampling.years)
        self._eaten = lanes(sampling.blocks, sampling.years + 1)
        self._predator = lru_cache(max(MOST_BYTES_KEPT // self._eaten.nbytes, 1))(self._project)

    def mean_price(self, path: str) -> float:
        return float(self._price[path].sum())

    def trial(self, plan: Scenario) -> Trial:
        lake, (runs, years) = self.lake, (self.sampling.runs, self.sampling.years)
        spent, killed = np.zeros(len(self.prices)), {}
        self._eaten.fill(0)
        for name in lake.predators:
            eaten, rewards, killed[name] = self._predator(name, pressure_on(lake, name, plan))
            self._eaten += eaten
            spent += rewards
        for gear, effort in gear_efforts(lake, plan, self.sampling, list(self._paid)).items():
            spent += self._bill(self._paid[gear], effort)
        management = management_of(lake, plan)
        if lake.prey.fry_cost:
            fry = np.array(management.stocked_fry)[phase_of_year(management.phase_starts, years)]
            spent += self._bill(FRY_PRICE, fry[None, :, None])
        lasted = self._prey.project(management, self._eaten)
        collapses = int(np.count_nonzero(lasted <= years))
        # Where every run collapses, later is still better.
        danger = danger_of(collapses, runs) + (1 - lasted.mean() / years if collapses == runs else 0)
        return Trial(collapses / runs, danger, spent, np.array([killed[name] for name in self.capped]))

    def _bill(self, path: str, amounts: Floats) -> Floats:
        """From amounts as [block, year, lane], of which any axis may be single."""
        yearly = np.broadcast_to(amounts, (len(amounts), self.sampling.years, amounts.shape[2]))
        bill = np.zeros(len(self.prices))
        bill[self.prices.index(path)] = (self._worth @ yearly * self._price[path]).sum()
        return bill

    def _project(self, name: str, pressure: Pressure) -> tuple[Floats, Floats, float]:
        years, rewards, capped = self.sampling.years, self._rewards.get(name, []), name in self.capped
        track = self._predators[name].project(
            pressure, eaten=years, catch=years if any(rewards) else -1, bycatch=years if capped else -1
        )
        spent = np.zeros(len(self.prices))
        for at, path in enumerate(rewards):
            if path:
                spent += self._bill(path, track.catch[at, :, 1:])
        killed = (track.bycatch[:, 1:].mean(axis=1) * self._share).sum() if capped else 0
        return track.eaten, spent, float(killed)
