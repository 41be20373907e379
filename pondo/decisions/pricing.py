"""Tries plans quickly for a search: their risk, cost by price, bycatch and the fish that they leave."""

from collections.abc import Collection
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pondo.decisions.goal import lasting_years, risks_in, wanted_for_risks
from pondo.model.ages import Floats
from pondo.model.costs import price_paths, purchases, wanted_for_costs
from pondo.model.draws import Sampling, per_run
from pondo.model.lake import Lake
from pondo.model.lanes import BLOCK, by_run
from pondo.model.projection import Projection, Tracks
from pondo.model.scenario import Scenario


class Trial(NamedTuple):
    """What one plan comes to."""

    risk: float  # the one that a goal judges
    probit: float  # of that risk: a scale along which levers act about evenly
    spent: Floats  # mean dollars, for each of Pricing.prices
    killed: Floats  # mean fish a year, for each capped species
    kept: Floats  # the lowest yearly median, for each predator with a floor


def discounts(rate: float, years: int) -> Floats:
    """What a dollar of each year is worth in the first."""
    return (1.0 + rate) ** -np.arange(years, dtype=float)


def probit_of(failures: float, runs: int) -> float:
    """Finite even where no run fails, or every one does."""
    return NormalDist().inv_cdf((failures + 0.5) / (runs + 1))


class Pricing:
    """Gives what `simulate` would, but keeps only what a search needs. `sampling.years` is the horizon."""

    def __init__(
        self,
        lake: Lake,
        sampling: Sampling,
        discount: float,
        lasting: bool,
        capped: Collection[str] = (),
        floored: Collection[str] = (),
    ) -> None:
        self.lake, self.sampling, self.discount, self.lasting = lake, sampling, discount, bool(lasting)
        self.capped, self.floored, self.prices = list(capped), list(floored), price_paths(lake)
        self.years_judged = lasting_years(sampling.years) if lasting else sampling.years
        self._projection = Projection(lake, sampling.replace(years=self.years_judged))
        # The last block's spare lanes are no runs.
        self._share = (np.arange(sampling.blocks * BLOCK) < sampling.runs).reshape(-1, BLOCK) / sampling.runs
        self._price = {path: per_run(lake, path, sampling) * self._share for path in self.prices}
        self._worth = discounts(discount, sampling.years)
        self._wanted = wanted_for_costs(lake, sampling.years)._replace(
            prey=wanted_for_risks(lake, self.years_judged).prey,
            bycatch=sampling.years if capped else -1,
            abundance=self.years_judged if floored else -1,
        )

    def mean_price(self, path: str) -> float:
        """Over the runs."""
        return float(self._price[path].sum())

    def trial(self, plan: Scenario) -> Trial:
        """`plan` must be complete."""
        lake, (runs, years) = self.lake, (self.sampling.runs, self.sampling.years)
        spent, tracks = np.zeros(len(self.prices)), self._projection.run(plan, self._wanted)
        for path, amounts in purchases(lake, plan, tracks, years):
            spent[self.prices.index(path)] += (self._worth @ amounts * self._price[path]).sum()
        killed = [(tracks.bycatch[name][:, 1:].mean(axis=1) * self._share).sum() for name in self.capped]
        kept = [_lowest_median(by_run(tracks.abundance[name], runs)[1:]) for name in self.floored]
        risk = risks_in(lake, tracks, years).judged(self.lasting)
        probit = probit_of(round(risk * runs), runs)
        if risk == 1:
            probit += self._distance_from_success(tracks)
        return Trial(risk, probit, spent, np.array(killed), np.array(kept))

    def _distance_from_success(self, tracks: Tracks) -> float:
        """From 0 to 1. Where every run fails, a later collapse or a higher level is still better."""
        if self.lake.starts_collapsed:
            return float(1 / (1 + (tracks.prey[:, 1:].mean(axis=1) * self._share).sum()))
        return float(1 - tracks.collapsed.mean() / self.years_judged)


def _lowest_median(by_year: Floats) -> float:
    # One vectorised sort is several times quicker than np.median.
    ordered, runs = np.sort(by_year, axis=1), by_year.shape[1]
    return float((ordered[:, (runs - 1) // 2] + ordered[:, runs // 2]).min() / 2)
