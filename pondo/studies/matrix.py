"""Whether a stock grows under eradication, a trophy slot or juvenile removal, after Ng and others (2016)."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from pondo.model.declared import About, Colour, Declared, Input, Label, Named, Sentence
from pondo.model.errors import InputError
from pondo.studies.leslie import long_run, project, survivorship
from pondo.studies.life_table import LifeTable
from pondo.studies.study import Study, share_taken

RATES = np.linspace(0, 1.5, 151)
HORIZONS = (5, 10, 20)  # years, counting the first, so each has one step fewer
AVERAGED_YEARS = 10
DRAWS, SEED = 1000, 1
AGE_SETTINGS = {
    "trophy": ("slot_first_age", "slot_last_age"),
    "juvenile_removal": ("removal_first_age", "removal_last_age"),
}


def _age(title: str, help: str = "") -> About:
    return About(title, "years", 1, 35, 1, help, whole=True)


class MatrixSettings(Declared):
    """The strategy, its F and its ages, and the vital rates that may be changed."""

    strategy: Literal["eradication", "trophy", "juvenile_removal"] = Field("eradication", title="Strategy")
    fishing_mortality: Annotated[float, About("Fishing mortality, F", "a year", 0, 1.5, 0.001)]
    slot_first_age: Annotated[int, _age("Youngest age in the slot", "Fish in the slot are released.")]
    slot_last_age: Annotated[int, _age("Oldest age in the slot")]
    removal_first_age: Annotated[int, _age("Youngest age removed", "Angling goes on as today.")]
    removal_last_age: Annotated[int, _age("Oldest age removed")]
    natural_mortality: Annotated[float, About("Natural mortality, M", "a year", 0.01, 0.5, 0.001)]
    fecundity_scale: Annotated[float, About("Fecundity", "× measured", 0.5, 2, 0.01)] = 1.0

    @model_validator(mode="after")
    def _spans_run_forward(self) -> Self:
        for first, last in AGE_SETTINGS.values():
            if getattr(self, first) > getattr(self, last):
                allowed = f"use at most {last}, which is {getattr(self, last)}"
                raise InputError(f"{first}: {getattr(self, first)} is not allowed; {allowed}")
        return self


class LengthClass(Declared):
    """The fish from one length up to the next class's lower limit."""

    label: Label
    shortest: Annotated[Input, About("Lower limit", "mm", 1, 5000)]
    caution: Sentence = ""  # a class with one is reported against no fishing, not as a number of fish


class MatrixStudy(Study):
    """A stock's life table, length classes and usual strategies. `run()` projects it."""

    Settings = MatrixSettings
    species: Label
    colour: Colour
    life_table: LifeTable
    length_classes: Named[LengthClass]
    slot_first_age: Annotated[Input, _age("Youngest age in the slot")]
    slot_last_age: Annotated[Input, _age("Oldest age in the slot")]
    removal_first_age: Annotated[Input, _age("Youngest age removed")]
    removal_last_age: Annotated[Input, _age("Oldest age removed")]

    @model_validator(mode="after")
    def _classes_rise(self) -> Self:
        if not self.limits or self.limits != sorted(set(self.limits)):
            raise InputError("length_classes: give one or more, from the shortest to the longest")
        if {"fish", "kilograms"} & set(self.length_classes):
            raise InputError("length_classes: 'fish' and 'kilograms' name the totals; use another name")
        return self

    @property
    def limits(self) -> list[float]:
        """Each length class's lower limit in mm, from the shortest."""
        return [length_class.shortest.value for length_class in self.length_classes.values()]

    def baseline(self) -> MatrixSettings:
        """The paper's settings, with F and M from the life table."""
        inputs = dict(self) | dict(self.life_table)
        named = inputs.keys() & MatrixSettings.model_fields
        return MatrixSettings.checked({name: inputs[name].value for name in named})

    def solve(self, settings: MatrixSettings) -> "MatrixResult":
        """Growth, stock and harvest under these settings, at the mean vital rates and over the draws."""
        return MatrixResult(self, settings, _outlook(self, settings, np.array([settings.fishing_mortality])))

    def unused_settings(self, settings: MatrixSettings) -> dict[str, str]:
        """The ages that belong to another strategy, each with the reason."""
        return {
            name: f"it applies only to the {strategy.replace('_', '-')} strategy"
            for strategy, names in AGE_SETTINGS.items()
            if strategy != settings.strategy
            for name in names
        }

    def remarks(self, settings: MatrixSettings) -> dict[str, str]:
        """F as the share of the targeted fish that it takes in a year."""
        other_mortality = settings.natural_mortality
        if settings.strategy == "juvenile_removal":  # angling goes on beside it
            other_mortality += self.life_table.fishing_mortality.value
        taken = share_taken(settings.fishing_mortality, other_mortality)
        return {"fishing_mortality": f"Takes about {taken:.0%} of the targeted ages a year."}

    def fishing(self, settings: MatrixSettings, rates: NDArray) -> tuple[NDArray, NDArray]:
        """Angling and removal mortality as [rate, age]. Eradication's whole catch counts as harvest."""
        ages = self.life_table.ages
        fished = ages >= self.life_table.first_fished_age
        if settings.strategy == "juvenile_removal":
            removed = (ages >= settings.removal_first_age) & (ages <= settings.removal_last_age)
            today = np.full(len(rates), self.life_table.fishing_mortality.value)
            return np.outer(today, fished), np.outer(rates, removed)
        if settings.strategy == "trophy":
            fished &= (ages < settings.slot_first_age) | (ages > settings.slot_last_age)
        return np.outer(rates, fished), np.zeros((len(rates), len(ages)))


@dataclass(frozen=True)
class StockOutcomes:
    """Each array is [rate, 3]: the value at mean vital rates, then the 95% bootstrap limits.

    `stock` and `harvest` are yearly means of both sexes, under "fish", "kilograms" and each length class.
    """

    growth: dict[int, NDArray]
    stock: dict[str, NDArray]
    harvest: dict[str, NDArray]


@lru_cache(maxsize=8)
def _vital_rates(table: LifeTable, natural_mortality: float) -> tuple[NDArray, NDArray]:
    survival, fertility = table.draw(natural_mortality, DRAWS, SEED)
    return np.ascontiguousarray(survival), np.ascontiguousarray(fertility)


def _outlook(study: MatrixStudy, settings: MatrixSettings, rates: NDArray) -> StockOutcomes:
    table = study.life_table
    survival, fertility = _vital_rates(table, settings.natural_mortality)
    kilograms = np.array(table.weight.value) / 1000
    measures = np.vstack([np.ones_like(kilograms), kilograms, table.length_shares(study.limits)])
    totals, stock, harvest = project(
        np.array(table.females.value) / table.female_share.value,
        survival,
        fertility * settings.fecundity_scale,
        *study.fishing(settings, rates),
        measures,
        max(HORIZONS),
        AVERAGED_YEARS,
    )
    names = ["fish", "kilograms", *study.length_classes]
    return StockOutcomes(
        {years: _with_limits(totals[:, years - 1] / totals[:, 0]) ** (1 / (years - 1)) for years in HORIZONS},
        dict(zip(names, _with_limits(stock).swapaxes(0, 1), strict=True)),
        dict(zip(names, _with_limits(harvest).swapaxes(0, 1), strict=True)),
    )


def _with_limits(values: NDArray) -> NDArray:
    """The value at the mean rates, and the draws that cut off 2.5% at either end. Sorts in place."""
    values[..., 1:].sort()
    tail = DRAWS // 40
    return values[..., [0, tail, -tail]]


@lru_cache(maxsize=32)
def _sweep(study: MatrixStudy, settings: MatrixSettings) -> StockOutcomes:
    return _outlook(study, settings, RATES)


def _first_below_one(growth: NDArray) -> float | None:
    return None if growth[-1] > 1 else float(np.interp(-1, -growth, RATES))


@dataclass(frozen=True)
class MatrixResult:
    """The stock under one strategy, as `run_study("matrix")` returns it.

    result = run_study("matrix", strategy="trophy", fishing_mortality=0.3)
    result.summary()["asymptotic_growth_rate"], result.stopping_rates
    """

    study: MatrixStudy
    settings: MatrixSettings
    chosen: StockOutcomes  # at the settings' own F

    @cached_property
    def sweep(self) -> StockOutcomes:
        """The outlook at each of RATES, kept from one F to the next."""
        return _sweep(self.study, self.settings.model_copy(update={"fishing_mortality": 0.0}))

    def _mean_rates(self, rates: NDArray) -> tuple[NDArray, NDArray]:
        survival, fertility = _vital_rates(self.study.life_table, self.settings.natural_mortality)
        angling, removal = self.study.fishing(self.settings, rates)
        return survival[:, 0] * np.exp(-angling - removal), fertility[:, 0] * self.settings.fecundity_scale

    @cached_property
    def long_run(self) -> tuple[float, NDArray, NDArray]:
        """The asymptotic growth rate, and its elasticities to survival and to fertility from age 1."""
        survival, fertility = self._mean_rates(np.array([self.settings.fishing_mortality]))
        return long_run(survival[0], fertility)

    @cached_property
    def stopping_rates(self) -> dict[str, float | None]:
        """The least F at which the stock does not grow, by horizon; None if none of RATES is enough."""
        survival, fertility = self._mean_rates(RATES)
        growth = {f"{years}_years": rates[:, 0] for years, rates in self.sweep.growth.items()}
        # The asymptotic rate is 1 exactly where a female leaves one daughter.
        growth["long_run"] = survivorship(survival) @ fertility
        return {horizon: _first_below_one(rates) for horizon, rates in growth.items()}

    def summary(self) -> dict[str, Any]:
        """Plain data: yearly growth rates, the F that stops growth, mean stock and harvest, elasticities."""

        def ranged(values: NDArray) -> dict[str, float]:
            return dict(zip(("value", "low", "high"), values[0].tolist(), strict=True))

        rate, to_survival, to_fertility = self.long_run
        return {
            "asymptotic_growth_rate": rate,
            "growth_rate": {f"{years}_years": ranged(values) for years, values in self.chosen.growth.items()},
            "fishing_mortality_that_stops_growth": self.stopping_rates,
            "mean_stock": {name: ranged(values) for name, values in self.chosen.stock.items()},
            "mean_harvest": {name: ranged(values) for name, values in self.chosen.harvest.items()},
            "elasticity_from_age_1": {"survival": to_survival.tolist(), "fertility": to_fertility.tolist()},
            "draws": DRAWS,
            "seed": SEED,
        }
