"""Tries plans quickly for a search: their risk, their cost by price, and their bycatch."""

from collections.abc import Collection
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pondo.model.ages import Floats
from pondo.model.costs import FRY_PRICE, purchases, reward_path, wanted_for_costs
from pondo.model.draws import Sampling, per_run
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK
from pondo.model.projection import Projection
from pondo.model.scenario import Scenario


class Trial(NamedTuple):
    risk: float
    danger: float  # the risk on a scale along which levers act about evenly
    spent: Floats  # mean dollars, for each of Pricing.prices
    killed: Floats  # mean fish a year, for each capped species


def discounts(rate: float, years: int) -> Floats:
    """What a dollar of each year is worth in the first."""
    return (1.0 + rate) ** -np.arange(years, dtype=float)


def danger_of(collapses: float, runs: int) -> float:
    return NormalDist().inv_cdf((collapses + 0.5) / (runs + 1))


class Pricing:
    """Gives what `simulate` would, but keeps only what a search needs."""

    def __init__(self, lake: Lake, sampling: Sampling, discount: float, capped: Collection[str]) -> None:
        self.lake, self.sampling, self.discount, self.capped = lake, sampling, discount, list(capped)
        self._projection = Projection(lake, sampling)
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
        self._wanted = wanted_for_costs(lake, sampling.years)._replace(
            bycatch=sampling.years if capped else -1
        )

    def mean_price(self, path: str) -> float:
        return float(self._price[path].sum())

    def trial(self, plan: Scenario) -> Trial:
        lake, (runs, years) = self.lake, (self.sampling.runs, self.sampling.years)
        spent, tracks = np.zeros(len(self.prices)), self._projection.run(plan, self._wanted)
        for path, amounts in purchases(lake, plan, tracks, years):
            spent += self._bill(path, amounts)
        killed = {
            name: (tracks.bycatch[name][:, 1:].mean(axis=1) * self._share).sum() for name in self.capped
        }
        lasted = tracks.collapsed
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
