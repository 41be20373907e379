"""Wild fry at high and low water, from Whitlock, Quist and Dux's published Ricker curves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self

from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from pondo.model.check import Check
from pondo.model.declared import About, Colour, Declared, Input, Label
from pondo.model.errors import InputError
from pondo.studies.recruitment import Interval, fit_hauls, ricker, simulate_hauls
from pondo.studies.study import Study

SPAWNERS = About("Wild spawners", "fish", 0, 500_000, 1000, "Mature wild fish in the year before the fry.")
SIMULATED_YEARS = 100


class RecruitmentSettings(Declared):
    """The spawners, the winter's water level, and which of the paper's two fits to use."""

    spawners: Annotated[float, SPAWNERS]
    high_water: bool = Field(False, title="Hold the lake above {level} in winter")
    without_outlier: bool = Field(False, title="Leave out {outlier}, the year that sways the fit")


class RickerCurve(Declared):
    """Each estimate's low and high are its 95% limits."""

    alpha: Annotated[Input, About("Fry per spawner in a sparse stock", "fry", 1e-3, 1e5, may_vary=True)]
    beta: Annotated[Input, About("Density dependence", "per spawner", -1e-2, -1e-9, may_vary=True)]
    gamma: Annotated[Input, About("Effect of high water on log fry", "", -5, 5, may_vary=True)]

    @model_validator(mode="after")
    def _has_limits(self) -> Self:
        if any(estimate.low is None for _, estimate in self):
            raise InputError("give alpha, beta and gamma each a low and a high")
        return self

    def limits(self, name: str) -> tuple[float, float]:
        """The 95% limits of "alpha", "beta" or "gamma"."""
        return getattr(self, name).low, getattr(self, name).high

    def wild_fry(self, spawners: ArrayLike, effect: float = 0.0) -> NDArray:
        """Wild fry from wild `spawners`. `effect` is added to log fry: gamma at high water, 0 at low."""
        return ricker(spawners, self.alpha.value, self.beta.value, effect)

    @property
    def peak_spawners(self) -> float:
        """The number of spawners that gives the most fry."""
        return -1 / self.beta.value

    @property
    def high_water_change(self) -> Interval:
        """Relative to the fry at low water."""
        return Interval(*map(math.expm1, (self.gamma.value, *self.limits("gamma"))))


class RecruitmentStudy(Study):
    """The paper's two Ricker curves, with and without its outlying year. `run()` reads fry off one."""

    Settings = RecruitmentSettings
    species: Label
    colour: Colour
    outlier: Label
    high_water_level: Annotated[Input, About("Level that a high winter stays above", "m", high=9000)]
    spawners: Annotated[Input, SPAWNERS]
    all_years: RickerCurve
    without_outlier: RickerCurve

    def wording(self) -> dict[str, str]:
        """The water level and the outlying year, for the titles of the settings."""
        return {"level": f"{self.high_water_level.value:g} m", "outlier": self.outlier}

    def solve(self, settings: RecruitmentSettings) -> "Recruitment":
        """Wild fry at these spawners and this water level."""
        return Recruitment(self, settings)

    def checks(self) -> Iterator[Check]:
        """The paper's estimates, beside those that `fit_hauls` recovers from a survey simulated from them."""
        curve = self.all_years
        survey = simulate_hauls(years=SIMULATED_YEARS, **{name: estimate.value for name, estimate in curve})
        fit = fit_hauls(survey.drop(columns="fry_stocked"), replicates=200)
        note = (
            f"The hauls are not published, so this tests the method only: {SIMULATED_YEARS} years simulated "
            "from the paper's estimates must give them back, within the paper's limits."
        )
        for name, scale, unit in (("alpha", 1, ""), ("beta", 1e5, " per 100,000 spawners"), ("gamma", 1, "")):
            low, high = (scale * end for end in curve.limits(name))
            published, ours = scale * getattr(curve, name).value, scale * getattr(fit, name).value
            label = f"Ricker {name}{unit}, refitted to a simulated survey"
            yield Check(self.title, label, published, ours, (low, high), note=note)
        yield from super().checks()


@dataclass(frozen=True)
class Recruitment:
    """Wild fry on a published curve, as `run_study("recruitment")` returns it.

    run_study("recruitment", spawners=100_000).wild_fry(high_water=True)
    """

    study: RecruitmentStudy
    settings: RecruitmentSettings

    @property
    def curve(self) -> RickerCurve:
        """The published fit that the settings choose."""
        return self.study.without_outlier if self.settings.without_outlier else self.study.all_years

    def wild_fry(self, high_water: bool) -> float:
        """The number of wild fry from the settings' spawners, after a winter of high or low water."""
        effect = self.curve.gamma.value if high_water else 0.0
        return float(self.curve.wild_fry(self.settings.spawners, effect))

    def summary(self) -> dict[str, Any]:
        """Plain data: wild fry at each level, the effect of high water as a share, and the peak."""
        change = self.curve.high_water_change
        return {
            "wild_fry": self.wild_fry(self.settings.high_water),
            "wild_fry_at_low_water": self.wild_fry(False),
            "wild_fry_at_high_water": self.wild_fry(True),
            "high_water_change": vars(change),
            "water_level_effect_is_distinguishable": not change.spans_zero,
            "peak_spawners": self.curve.peak_spawners,
        }
