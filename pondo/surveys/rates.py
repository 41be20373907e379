"""Fishing and natural mortality from other estimates."""

import math
from typing import Annotated

import numpy as np

from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.surveys.estimator import Estimator, aged_predators
from pondo.surveys.regression import NORMAL_95, floored, symmetric
from pondo.surveys.results import Estimate, Plot, Points, SurveyFit, Use, Uses
from pondo.tables.reading import Reading

ROUGHNESS = 3  # assumed: a stock's own M lies within this factor of a rule's
FOR_LIMITS = "Give both standard errors to get intervals."


class Exploitation(Declared):
    """Total mortality and the share harvested, with their standard errors if known."""

    z: Annotated[float, About("Total mortality, Z", "a year", 0.001, 10, help="From a catch curve.")]
    exploitation: Annotated[
        float, About("Exploitation, u", "fraction", 0, 1, help="The share harvested in a year: 0.22 for 22%.")
    ]
    z_se: Annotated[float | None, About("Standard error of Z", high=10, help=FOR_LIMITS)] = None
    exploitation_se: Annotated[float | None, About("Standard error of u", high=1, help=FOR_LIMITS)] = None


class GrowthAndLongevity(Declared):
    """What the rules of thumb for natural mortality work from. Each rule needs only some of it."""

    max_age: Annotated[
        float | None, About("Oldest age", "years", 1, 200, help="For Hoenig's and Quinn and Deriso's rules.")
    ] = None
    linf: Annotated[
        float | None,
        About("Asymptotic length", "mm", 20, 10_000, help="With K, for Shuter's and Pauly's rules."),
    ] = None
    k: Annotated[float | None, About("Growth rate, K", "a year", 0.001, 10, help="Von Bertalanffy's K.")] = (
        None
    )
    temperature: Annotated[
        float | None,
        About(
            "Water temperature", "°C", 1, 35, help="The year's mean where the fish live, for Pauly's rule."
        ),
    ] = None


def _beside_each_other(estimates: list[Estimate], note: str) -> Plot:
    values, lows, highs = np.array(
        [(estimate.value, estimate.low, estimate.high) for estimate in estimates], dtype=float
    ).T
    limits = () if np.isnan(lows).any() else (lows, highs)
    names = np.array([estimate.label for estimate in estimates])
    return Plot("", "Instantaneous rate (a year)", note, Points("Estimate", names, values, *limits))


def split_mortality(_: Reading, given: Exploitation) -> SurveyFit:
    """F = u Z / A and M = Z - F, a year, with limits by the delta method if the errors are given."""
    total, harvested = given.z, given.exploitation
    dying = -math.expm1(-total)
    if harvested > dying:
        raise InputError(
            f"exploitation: {harvested:g} is more than the {dying:.3f} that die of all causes at Z "
            f"= {total:g}, "
            "which would make natural mortality negative"
        )
    if (given.z_se is None) != (given.exploitation_se is None):
        raise InputError("give the standard errors of both Z and exploitation, or of neither; 0 means exact")
    fishing = harvested * total / dying
    by_total = harvested * (dying - total * (1 - dying)) / dying**2  # how fast F changes with Z

    def rate(key: str, label: str, value: float, slope: float) -> Estimate:
        if given.z_se is None or given.exploitation_se is None:
            return Estimate(key, label, value, unit="a year")
        error = math.hypot(slope * given.z_se, total / dying * given.exploitation_se)
        return floored(symmetric(key, label, value, error, NORMAL_95, "a year"))

    rates = [
        rate("f", "Fishing mortality, F", fishing, by_total),
        rate("m", "Natural mortality, M", total - fishing, 1 - by_total),
    ]
    shares = {
        "annual_mortality": ("Annual mortality, A", dying),
        "survival": ("Annual survival, S", 1 - dying),
        "conditional_fishing": ("Would die of fishing alone, m", -math.expm1(-fishing)),
        "conditional_natural": ("Would die of natural causes alone, n", -math.expm1(fishing - total)),
    }
    return SurveyFit(
        rates + [Estimate(key, label, value, unit="share") for key, (label, value) in shares.items()],
        _beside_each_other(rates, "The two add up to Z, as in Hansen's (2007) Table 1."),
        warnings=["There are no intervals without the standard errors of Z and exploitation."]
        if given.z_se is None
        else [],
    )


def _shuter(linf: float, k: float) -> float:
    return float(2.064 * (k * linf) ** 0.655 * linf**-0.933)


def natural_mortality(_: Reading, fish: GrowthAndLongevity) -> SurveyFit:
    """M a year by each rule that the inputs allow, and first their mean. The limits are assumed."""
    rules: dict[tuple[str, str], float] = {}
    extras, warnings = [], []
    if fish.linf is not None and fish.k is not None:
        centimetres = fish.linf / 10
        if fish.temperature is not None:
            pauly = math.exp(-0.0152) * centimetres**-0.279 * fish.k**0.6543 * fish.temperature**0.463
            rules["m_pauly", "Pauly"] = pauly
        rules["m_shuter", "Shuter"] = _shuter(centimetres, fish.k)
        label = "Shuter with length in mm, as Ng et al. used it (not in the mean)"
        extras.append(Estimate("m_shuter_millimetres", label, _shuter(fish.linf, fish.k), unit="a year"))
        if fish.linf < 150:
            warnings.append(
                f"An asymptotic length of {fish.linf:g} mm is a very small fish. Is it in cm or inches?"
            )
    elif (fish.linf, fish.k, fish.temperature) != (None, None, None):
        raise InputError("the rules that use growth need both linf and k")
    if fish.max_age is not None:
        rules["m_hoenig", "Hoenig"] = math.exp(1.44) * fish.max_age**-0.982
        rules["m_quinn_deriso", "Quinn and Deriso"] = math.log(100) / fish.max_age
    if not rules:
        raise InputError("give the oldest age (max_age), or the growth curve's linf and k")
    mean = {("m", "Natural mortality, mean of the rules"): sum(rules.values()) / len(rules)}
    estimates = [
        Estimate(key, label, value, value / ROUGHNESS, value * ROUGHNESS, unit="a year", assumed_limits=True)
        for (key, label), value in (mean | rules).items()
    ]
    note = "A rule of thumb has no sampling error. The whiskers are an assumed factor of three each way."
    return SurveyFit(estimates + extras, _beside_each_other(estimates[1:], note), warnings=warnings)


def m_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """M, offered as each predator's natural mortality."""
    for name, predator in aged_predators(lake):
        label = f"{predator.label}: natural mortality"
        yield Use.of_predator(f"{name}.natural_mortality", label, "M applies at every age.", fit["m"])


def f_and_m_in_lake(lake: Lake, fit: SurveyFit) -> Uses:
    """M as in `m_in_lake`, and F offered as the baseline rate of each gear on each predator."""
    yield from m_in_lake(lake, fit)
    for name, predator in lake.fished.items():
        for gear in predator.fishing:
            label = f"{predator.label}: baseline F, {lake.gears[gear].label.lower()}"
            caution = "Exploitation must be that of fully selected fish, by this gear alone."
            yield Use.of_predator(f"{name}.fishing.{gear}.rate", label, caution, fit["f"])


ESTIMATORS = (
    Estimator(
        "fishing-mortality",
        "F and M from Z and exploitation",
        "Mortality",
        "Splits total mortality into fishing and natural, for a fishery that runs all year: F = u Z / A.",
        "Hansen's (2007) Table 1: F 0.058 and 0.295, M 0.325 and 0.315.",
        "Fishing mortality F is {f} a year, and natural mortality M is {m}",
        split_mortality,
        Exploitation,
        example_options={"z": 0.55, "exploitation": 0.2, "z_se": 0.04, "exploitation_se": 0.03},
        uses=f_and_m_in_lake,
    ),
    Estimator(
        "natural-mortality",
        "M from growth or longevity",
        "Mortality",
        "Natural mortality by the rules of Pauly, Shuter, Hoenig, and Quinn and Deriso, "
        "as far as your inputs "
        "allow. They are rules of thumb, so their limits are assumed: a factor of three each way.",
        "Hansen's (2007) 0.208 by Pauly; Ng et al.'s (2016) 0.129 by Hoenig, 0.132 by Quinn and Deriso, and "
        "0.054 by Shuter, which comes out only with length in mm where the rule takes cm.",
        "The rules put natural mortality M near {m} a year",
        natural_mortality,
        GrowthAndLongevity,
        example_options={"max_age": 25, "linf": 850, "k": 0.15, "temperature": 8},
        uses=m_in_lake,
    ),
)
