"""Beverton and Holt's yield per recruit, as Hosack (2007) applies it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from pondo.model.check import Check
from pondo.model.declared import About, Colour, Declared, Input, Label, Sourced
from pondo.studies.study import Study, share_taken

HIGHEST_RATE = 4.0  # where the thesis stops looking for Fmax
CUBE = np.array([1.0, -3.0, 3.0, -1.0])  # the terms of (1 - x) ** 3

FISHING = About("Fishing mortality, F", "a year", 0, HIGHEST_RATE, 0.01)
ENTRY = About("Age at entry", "years", 1, 20, 0.5, "Every fish this old or older is fished.")
WEIGHT = About("Asymptotic weight", "g", 1, 1e6)
GROWTH = About("Growth coefficient, K", "a year", 0.01, 2, 0.001)
ORIGIN = About("Age at zero length, t0", "years", -6, 1, 0.001)
MORTALITY = About("Natural mortality, M", "a year", 0.01, 2, 0.001)
RECRUITS = About("Yearly recruits", "fish", 0, 1e12, help="Scales the total yield only.")


class YieldSettings(Declared):
    """The fishery, and the stock's growth and natural mortality."""

    fishing_mortality: Annotated[float, FISHING]
    entry_age: Annotated[float, ENTRY]
    recruits: Annotated[float, RECRUITS]
    recruits_counted_at: Literal["zero_length", "age_one"] = Field(
        "zero_length", title="Recruits are counted at"
    )
    natural_mortality: Annotated[float, MORTALITY]
    asymptotic_weight: Annotated[float, WEIGHT]
    growth_coefficient: Annotated[float, GROWTH]
    age_at_zero_length: Annotated[float, ORIGIN]


class YieldTable(Sourced):
    """Published grams per recruit. A row is F and then a value for each entry age."""

    entry_ages: tuple[float, ...]
    rows: tuple[tuple[float, ...], ...]
    tolerance: Annotated[float, About("Share of a cell that ours may differ by", high=1)]


class YieldStudy(Study):
    """One stock's growth, mortality and fishery, with its published yields. `run()` gives ours."""

    Settings = YieldSettings
    species: Label
    colour: Colour
    fishing_mortality: Annotated[Input, FISHING]
    entry_age: Annotated[Input, ENTRY]
    recruits: Annotated[Input, RECRUITS]
    natural_mortality: Annotated[Input, MORTALITY]
    asymptotic_weight: Annotated[Input, WEIGHT]
    growth_coefficient: Annotated[Input, GROWTH]
    age_at_zero_length: Annotated[Input, ORIGIN]
    table: YieldTable | None = None

    def solve(self, settings: YieldSettings) -> "Yield":
        """The yield of the fishery in these settings."""
        return Yield(self, settings)

    def remarks(self, settings: YieldSettings) -> dict[str, str]:
        """F as the share of the fished ages that it takes in a year, and what a recruit is."""
        taken = share_taken(settings.fishing_mortality, settings.natural_mortality)
        return {
            "fishing_mortality": f"Takes {taken:.0%} of the fished ages a year.",
            "recruits_counted_at": "The thesis counts them at t0. Choose age one for a count of yearlings.",
        }

    def checks(self) -> Iterator[Check]:
        """The largest difference from the published table, and then each single published value."""
        if self.table:
            rates, printed = np.hsplit(np.array(self.table.rows), [1])
            worst = float(np.abs(self.run().grams(rates, self.table.entry_ages) / printed - 1).max())
            label = f"Largest difference from the {printed.size} fished cells of {self.table.source}"
            note = "The printed inputs are rounded."
            yield Check(
                self.title, label, 0.0, worst, (0.0, self.table.tolerance), format="percent", note=note
            )
        yield from super().checks()


@dataclass(frozen=True)
class Yield:
    """A fishery's yield at equilibrium, as `run_study("yield-per-recruit")` returns it.

    result = run_study("yield-per-recruit", fishing_mortality=0.5, entry_age=7)
    result.grams_per_recruit, result.f_max, result.grams([0.2, 0.5], 4)
    """

    study: YieldStudy
    settings: YieldSettings

    def _terms(self, entry_age: ArrayLike) -> tuple[NDArray, NDArray]:
        """Yield is F x sum(weight / (F + loss)), over the four terms of the cubed growth curve."""
        stock, ages = self.settings, np.asarray(entry_age, dtype=float)[..., None]
        counted_at = stock.age_at_zero_length if stock.recruits_counted_at == "zero_length" else 1.0
        growth = stock.growth_coefficient * np.arange(len(CUBE))
        decay = stock.natural_mortality * (ages - counted_at) + growth * (ages - stock.age_at_zero_length)
        return stock.asymptotic_weight * CUBE * np.exp(-decay), stock.natural_mortality + growth

    def grams(self, fishing_mortality: ArrayLike, entry_age: ArrayLike) -> NDArray:
        """Yield per recruit; the arguments broadcast."""
        rate, (weight, loss) = np.asarray(fishing_mortality, dtype=float)[..., None], self._terms(entry_age)
        return (rate * weight / (rate + loss)).sum(axis=-1)

    def _rate_at_slope(self, share: float) -> float | None:
        """Where the curve's slope is `share` of that at F = 0; None if that is above HIGHEST_RATE."""
        from scipy.optimize import brentq

        weight, loss = self._terms(self.settings.entry_age)

        def excess(rate: float) -> float:
            return float((weight * loss / (rate + loss) ** 2).sum() / (weight / loss).sum() - share)

        return None if excess(HIGHEST_RATE) > 0 else brentq(excess, 0, HIGHEST_RATE)

    @property
    def f_max(self) -> float | None:
        """The F a year that gives the greatest yield at this entry age; None if that is above 4."""
        return self._rate_at_slope(0.0)

    @property
    def f_01(self) -> float | None:
        """The F a year at which the yield curve has a tenth of its first slope; None if that is above 4."""
        return self._rate_at_slope(0.1)

    @property
    def grams_per_recruit(self) -> float:
        """The yield at the settings' own F and entry age."""
        return float(self.grams(self.settings.fishing_mortality, self.settings.entry_age))

    @property
    def greatest_grams(self) -> float:
        """At this entry age, with F up to HIGHEST_RATE."""
        return float(self.grams(self.f_max or HIGHEST_RATE, self.settings.entry_age))

    @property
    def total_kilograms(self) -> float:
        """The yield in a year from the settings' number of recruits."""
        return self.settings.recruits * self.grams_per_recruit / 1000

    def summary(self) -> dict[str, Any]:
        """Plain data: yield per recruit in grams, total yield in kilograms, Fmax and F0.1."""
        return {
            "grams_per_recruit": self.grams_per_recruit,
            "total_kilograms": self.total_kilograms,
            "f_max": self.f_max,
            "f_0_1": self.f_01,
            "greatest_grams_per_recruit": self.greatest_grams,
        }
