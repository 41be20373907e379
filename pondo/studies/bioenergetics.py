"""How much of each prey the predators eat in a year, after Vidergar (2000)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic import model_validator

from pondo.model.check import Check, within
from pondo.model.declared import About, Column, Declared, Name, Named
from pondo.model.errors import InputError, unknown
from pondo.studies.energy_balance import COLDEST_WATER, DAYS, WorkedCase, fit_ration
from pondo.studies.food_web import Diet, PredatorStock, PreyItem, PreyKind, rescaled_diet
from pondo.studies.physiology import Physiology
from pondo.studies.study import Study

MONTH_LENGTHS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
MONTH_ENDS = MONTH_LENGTHS.cumsum()
FACTORS = {  # of the sensitivity analysis, each with its name in a sentence
    "temperature": "temperature",
    "diet": "share of the diet",
    "mortality": "mortality",
    "prey_energy": "prey energy",
}
NUDGES = {"down": 0.9, "up": 1.1}


class ConsumptionSettings(Declared):
    """What may differ from the lake as it was studied. The defaults change nothing."""

    warming: Annotated[
        float,
        About("Warming of the lake", "C", -3, 6, 0.1, "Fish still retreat to their preferred temperature."),
    ] = 0.0
    diet_scale: Annotated[
        float,
        About("Diet share of {prey}", "× measured", 0, 2, 0.01, "No month's share goes above 100%."),
    ] = 1.0
    mortality_scale: Annotated[
        float,
        About("Predator mortality", "× measured", 0, 3, 0.01, "Thins every cohort after the youngest."),
    ] = 1.0
    prey_energy_scale: Annotated[
        float,
        About("Energy in {prey}", "× published", 0.2, 2, 0.01, "Leaner prey means more eaten."),
    ] = 1.0


class ConsumptionStudy(Study):
    """The predators' cohorts, diets and physiology, and the lake's temperatures. `run()` feeds them."""

    Settings = ConsumptionSettings
    main_prey: Name
    surface_temperature: Annotated[Column, About("Surface temperature by month", "C", COLDEST_WATER, 40)]
    kinds: Named[PreyKind]
    prey: Named[PreyItem]
    diets: Named[Diet]
    physiologies: Named[Physiology]
    predators: Named[PredatorStock]
    worked_case: WorkedCase | None = None

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        uses: list[tuple[str, str, str, dict[str, Any]]] = [("main_prey", "prey", self.main_prey, self.prey)]
        uses += [(f"prey.{name}", "kind", item.kind, self.kinds) for name, item in self.prey.items()]
        for name, diet in self.diets.items():
            uses += [(f"diets.{name}", "prey", prey, self.prey) for prey in diet.percent]
        for name, predator in self.predators.items():
            uses += [(f"predators.{name}", "physiology", predator.physiology, self.physiologies)]
            uses += [(f"predators.{name}", "diet", stage.diet, self.diets) for stage in predator.stages]
        faults = [
            f"{at}: {unknown(what, name, known)}" for at, what, name, known in uses if name not in known
        ]
        if len(self.surface_temperature.value) != 12:
            faults.append("surface_temperature: give 12 values, one a month")
        if not any(predator.counted for predator in self.predators.values()):
            faults.append("predators: give at least one that is counted")
        if faults:
            raise InputError(*faults)
        return self

    @property
    def main_kind(self) -> PreyKind:
        """The kind that the main prey belongs to, which gives its label and colour."""
        return self.kinds[self.prey[self.main_prey].kind]

    def wording(self) -> dict[str, str]:
        """The main prey's label, for the titles of the settings."""
        return {"prey": self.main_kind.label}

    def solve(self, settings: ConsumptionSettings) -> "Consumption":
        """A year of feeding. Raises InputError if no ration gives a counted predator its growth."""
        if min(self.surface_temperature.value) + settings.warming < COLDEST_WATER:
            raise InputError(
                f"warming: {settings.warming:g} takes the water below {COLDEST_WATER} C; use more"
            )
        fits, faults = {}, {}
        for name in self.predators:
            try:
                fits[name] = _population(self, name, settings)
            except InputError as error:
                faults[name] = str(error)
        if any(self.predators[name].counted for name in faults):
            raise InputError(*faults.values())
        return Consumption(self, settings, fits, faults)

    def checks(self) -> Iterator[Check]:
        """The worked case, each predator's mean p and the tonnes eaten, beside the published values."""
        if case := self.worked_case:
            ours = case.grams_eaten(self.physiologies[case.physiology])
            yield Check(self.title, case.label, case.eaten.value, ours, within(case.eaten.value, 1e-4))
        for name, predator in self.predators.items():
            if published := predator.published_shares:
                shares = _unchanged(self).populations[name].shares_of_maximum
                label = f"Mean share of the greatest ration, p, of {predator.label}"
                note = f"No age differs by more than {np.abs(shares - published.value).max():.2f}."
                yield Check(
                    self.title, label, float(np.mean(published.value)), float(shares.mean()), None, note=note
                )
        yield from super().checks()


@dataclass(frozen=True)
class Population:
    """What all the fish of one predator eat in a year."""

    shares_of_maximum: NDArray  # p at each age
    tonnes: NDArray  # [age, month, prey]
    main_prey: NDArray  # tonnes as [age, month]
    fish: float  # on 1 January


def felt_temperature(study: ConsumptionStudy, name: str, warming: float) -> NDArray:
    """Each day's surface temperature, or the predator's preferred one if that is cooler."""
    middles = MONTH_ENDS - (MONTH_LENGTHS - 1) / 2
    surface = np.interp(DAYS, middles, study.surface_temperature.value, period=len(DAYS))
    return np.minimum(surface + warming, study.predators[name].preferred_temperature.value)


def _population(
    study: ConsumptionStudy, name: str, settings: ConsumptionSettings, factor: str = "", nudge: float = 1.0
) -> Population:
    """One predator's year, with one of FACTORS multiplied by `nudge`."""
    scale = dict.fromkeys(FACTORS, 1.0) | {factor: nudge}
    predator, prey = study.predators[name], list(study.prey)
    main = prey.index(study.main_prey)
    # Rounded so that 10 C x 1.1 is 11 C, on the cool side of a switch there.
    water = np.round(felt_temperature(study, name, settings.warming) * scale["temperature"], 9)
    energy = np.array([item.energy.value for item in study.prey.values()])
    energy[main] *= settings.prey_energy_scale * scale["prey_energy"]
    diets = np.zeros((len(predator.ages), len(DAYS), len(prey)))
    for stage in predator.stages:
        shares = rescaled_diet(
            study.diets[stage.diet].shares(prey), main, settings.diet_scale * scale["diet"]
        )
        started = np.add.outer(np.array(predator.ages) - stage.from_age, DAYS / 366) >= stage.from_day / 366
        diets = np.where(started[..., None], shares.repeat(MONTH_LENGTHS, axis=0), diets)
    weights, rations = (*predator.weights.value, predator.last_weight.value), []
    for index, age in enumerate(predator.ages):
        try:
            fish = study.physiologies[predator.physiology]
            rations.append(fit_ration(fish, weights[index], weights[index + 1], water, diets[index] @ energy))
        except InputError as error:
            raise error.within(f"{predator.label}, age {age}") from None
    alive = predator.alive(settings.mortality_scale * scale["mortality"], (DAYS - 1) / len(DAYS))
    daily = (alive * [ration.grams for ration in rations])[..., None] * diets / 1e6
    monthly = np.add.reduceat(daily, MONTH_ENDS - MONTH_LENGTHS, axis=1)
    shares_of_maximum = np.array([ration.share_of_maximum for ration in rations])
    return Population(shares_of_maximum, monthly, monthly[..., main], alive[:, 0].sum())


@lru_cache(maxsize=8)
def _unchanged(study: ConsumptionStudy) -> "Consumption":
    return study.solve(study.baseline())


@dataclass(frozen=True)
class Consumption:
    """What the predators eat in a year, as `run_study("bioenergetics")` returns it.

    result = run_study("bioenergetics", warming=2)
    result.main_prey_tonnes, result.eaten, result.sensitivity
    """

    study: ConsumptionStudy
    settings: ConsumptionSettings
    populations: dict[str, Population]
    unfitted: dict[str, str]  # why a predator outside the total has no population

    @property
    def unchanged(self) -> "Consumption":
        """The result under the thesis's own conditions."""
        return _unchanged(self.study)

    @cached_property
    def eaten(self) -> pd.DataFrame:
        """Tonnes by predator, age, month and prey."""
        parts = {}
        for name, population in self.populations.items():
            levels = [self.study.predators[name].ages, range(1, 13), list(self.study.prey)]
            index = pd.MultiIndex.from_product(levels, names=["age", "month", "prey"])
            parts[name] = pd.Series(population.tonnes.ravel(), index)
        return pd.concat(parts, names=["predator"]).reset_index(name="tonnes")

    def main_prey(self, name: str) -> NDArray:
        """Tonnes of the main prey that one predator eats, as [age, month]."""
        return self.populations[name].main_prey

    @property
    def main_prey_tonnes(self) -> dict[str, float]:
        """By predator, of those that were counted."""
        counted = [name for name, predator in self.study.predators.items() if predator.counted]
        return {name: float(self.main_prey(name).sum()) for name in counted}

    @cached_property
    def per_fish_scale(self) -> dict[str, float]:
        """Main prey eaten per fish, over that in the thesis's conditions.

        Mortality is held as measured: it changes how many fish there are, which a lake model has already.
        """
        held = self.settings.model_copy(update={"mortality_scale": 1.0})
        now = self if held == self.settings else self.study.solve(held)
        before = self.unchanged.main_prey_tonnes
        return {name: tonnes / before[name] for name, tonnes in now.main_prey_tonnes.items() if before[name]}

    @cached_property
    def sensitivity(self) -> dict[str, dict[str, dict[str, float]]]:
        """Relative change in main prey eaten, by predator, factor, and 10% down or up; NaN with no fit."""

        def change(name: str, factor: str, nudge: float) -> float:
            try:
                nudged = _population(self.study, name, self.settings, factor, nudge).main_prey.sum()
            except InputError:
                return np.nan
            return float(nudged / tonnes[name] - 1) if tonnes[name] else np.nan

        tonnes = self.main_prey_tonnes
        return {
            name: {key: {way: change(name, key, by) for way, by in NUDGES.items()} for key in FACTORS}
            for name in tonnes
        }

    def summary(self) -> dict[str, Any]:
        """Plain data: tonnes a year by predator, p by age, the change per fish and the sensitivities."""
        prey, predators, tonnes = self.study.main_prey, self.study.predators, self.main_prey_tonnes
        return {
            f"{prey}_tonnes": tonnes,
            f"total_{prey}_tonnes": sum(tonnes.values()),
            f"{prey}_tonnes_per_1000_fish": {
                name: float(1000 * population.main_prey.sum() / population.fish)
                for name, population in self.populations.items()
            },
            "all_prey_tonnes": {name: float(self.populations[name].tonnes.sum()) for name in tonnes},
            "per_fish_scale": self.per_fish_scale,
            "share_of_maximum_ration": {
                name: dict(
                    zip(map(str, predators[name].ages), population.shares_of_maximum.tolist(), strict=True)
                )
                for name, population in self.populations.items()
            },
            "sensitivity": self.sensitivity,
            "unfitted": self.unfitted,
        }
