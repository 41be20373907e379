"""The recruitment study's bootstrap, offered as an estimator for a user's own trawl hauls."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd

from pondo.model.declared import About, Declared
from pondo.model.lake import Lake
from pondo.studies import recruitment
from pondo.studies.hauls import NUMBER_COLUMNS, REQUIRED_COLUMNS, YEARLY_COLUMNS
from pondo.surveys.doubts import several_waters
from pondo.surveys.estimator import Estimator
from pondo.surveys.regression import curve_grid, residual_plot
from pondo.surveys.results import Estimate, Plot, Points, SurveyFit, Use, Uses
from pondo.tables.reading import Reading
from pondo.tables.units import CUBIC_METRES, MULTIPLES, TO_SHARE
from pondo.tables.variables import YEAR, Variable

LOGIT_SCALE = "On the logit scale. The default is assumed."


class Bootstrap(Declared):
    """The options of `fit_hauls`."""

    replicates: Annotated[int, recruitment.REPLICATES] = 10_000
    seed: Annotated[int, recruitment.SEED] = 1
    fry_share_error: Annotated[float, About("Error of the wild share of fry", high=3, help=LOGIT_SCALE)] = 0.2
    cohort_share_error: Annotated[
        float, About("Further error of the spawners' share", high=3, help=LOGIT_SCALE)
    ] = 0.2


def bootstrap(table: Reading, options: Bootstrap) -> SurveyFit:
    """`fit_hauls` as a survey's result: alpha, beta and gamma, and the survival of stocked fry."""
    fit = recruitment.fit_hauls(table.rows, **dict(options))
    found = {
        ("alpha", "Fry per spawner at low stock, alpha", ""): fit.alpha,
        ("beta", "Density dependence, beta", "per spawner"): fit.beta,
        ("gamma", "Effect of high water, gamma", "log scale"): fit.gamma,
        ("fry_survival", "Hatchery fry found per fry stocked", "share"): fit.hatchery and fit.hatchery.slope,
    }
    estimates = [
        Estimate(key, label, **vars(interval), unit=unit)
        for (key, label, unit), interval in found.items()
        if interval
    ]
    warnings = list(fit.warnings)
    for name, fish in (("wild_fry_share", "fry"), ("wild_spawner_share", "spawners")):
        if name not in table.rows:
            warnings.append(f"Found no {name} column, so all {fish} count as wild.")
    if fit.gamma and fit.gamma.spans_zero:
        warnings.append("The effect of water level cannot be told from none.")
    spawners, residuals = fit.years[["wild_spawners", "residual"]].to_numpy().T
    grid, label = curve_grid(spawners, 0), "Wild spawners the year before (fish)"
    note = "Ricker's curve, fitted as by Whitlock, Quist and Dux."
    if fit.gamma:
        note += " The curve is for low water, and high-water years are shown less their fitted effect."
    plot = Plot(
        label,
        "Wild fry (fish)",
        note,
        Points("Years", spawners, fit.wild_fry(spawners) * np.exp(residuals)),
        Points("Fitted", grid, fit.wild_fry(grid)),
    )
    residual = residual_plot(label, "Log fry above the curve", spawners, residuals)
    return SurveyFit(estimates, plot, residual, {"by_year": fit.years}, warnings)


def fry_survival_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """The hatchery regression's slope, if it was fitted, offered as the survival of stocked fry."""
    if any(estimate.key == "fry_survival" for estimate in fit.estimates):
        label, path = f"{lake.prey.label}: survival of stocked fry", "prey.fry_survival"
        yield Use(path, label, "The trawl must be in autumn.", {path: fit["fry_survival"]})


def _column(name: str, *aliases: str) -> Variable:
    about = NUMBER_COLUMNS[name]
    fish = about.unit == "fish"
    scales = {"volume": (MULTIPLES, CUBIC_METRES), "share": (TO_SHARE,), "water": ()}
    return Variable(
        name,
        about,
        aliases,
        "flag" if name == "high_water" else "fish" if fish else "number",
        required=name in REQUIRED_COLUMNS,
        if_missing="refuse" if name in YEARLY_COLUMNS else "leave out",
        conversions=scales.get(name.split("_")[-1], (MULTIPLES,)),
    )


def _example(random: np.random.Generator) -> pd.DataFrame:
    return recruitment.simulate_hauls(years=20, hauls=6, seed=int(random.integers(1000)))


ESTIMATORS = [
    Estimator(
        "recruitment",
        "Recruitment from trawl hauls",
        "Production",
        "Wild fry = alpha S exp(beta S + gamma X), where S is wild spawners and X is 1 at high water, by "
        "a stratified bootstrap with BCa intervals. One row per haul. Beta is negative when fry level off.",
        "Recovery of known values from simulated surveys; Whitlock, Quist and Dux print no hauls.",
        "At low stock, each wild spawner yields {alpha} fry",
        bootstrap,
        Bootstrap,
        (
            replace(YEAR, about=NUMBER_COLUMNS["year"]),
            Variable("stratum", About("Stratum"), ("strata", "section", "area", "zone"), "label"),
            _column("fry", "age 0", "fry caught", "yoy"),
            _column("spawners", "mature", "adults", "spawners caught"),
            _column("haul_volume", "volume sampled", "volume strained", "tow volume"),
            _column("stratum_volume", "habitat", "habitat volume", "section volume"),
            *map(_column, YEARLY_COLUMNS),
        ),
        _example,
        uses=fry_survival_in_lake,
        checks=(several_waters,),
    )
]
