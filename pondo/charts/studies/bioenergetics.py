"""Prey eaten by month, by kind and by age, and what that is sensitive to."""

import calendar
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from pondo.charts.chart import Axis, Chart, Series, Tile, round_up
from pondo.charts.studies import Findings, steady_range
from pondo.charts.words import capital, fish, percent, rounded, signed
from pondo.studies.bioenergetics import FACTORS, NUDGES, Consumption

HEADROOM = 1.2
EATEN = "Prey eaten (t a year)"


def findings(result: Consumption) -> Findings:
    """Tonnes eaten by each predator, with charts by month, kind of prey and age, and of sensitivity."""
    study, tonnes = result.study, result.main_prey_tonnes
    total, before = sum(tonnes.values()), sum(result.unchanged.main_prey_tonnes.values())
    headline = f"Predators eat {rounded(total)} t of {study.main_kind.label} a year"
    if result.settings != study.baseline() and before:
        headline += f", against {rounded(before)} t as the lake was studied"
    cautions = [
        "Growth is held as measured: the model finds the food that it takes, not what fish can catch.",
        "Temperatures and the oldest cohorts' growth are assumed, as the thesis does not print them.",
        *filter(None, (predator.caution for predator in study.predators.values())),
        *(f"No number for {fault}." for fault in result.unfitted.values()),
    ]
    by_age = [_by_age(result, name) for name in study.predators]
    charts = [_by_month(result), _by_kind(result), *by_age, _sensitivity(result)]
    return Findings(f"{headline}.", [_tile(result, name) for name in study.predators], charts, cautions)


def _tile(result: Consumption, name: str) -> Tile:
    predator = result.study.predators[name]
    if name in result.unfitted:
        return Tile(f"Eaten by {predator.label}", "No fit", "no ration reaches their growth", predator.colour)
    tonnes, count = result.main_prey(name).sum(), result.populations[name].fish
    if predator.counted:
        detail = f"{rounded(1000 * tonnes / count)} kg each for {fish(count)} fish"
    else:
        tonnes, detail = 1000 * tonnes / count, "per 1,000 fish, not in the total"
    detail += "; rough, see below" if predator.caution else ""
    return Tile(f"Eaten by {predator.label}", f"{rounded(tonnes)} t", detail, predator.colour)


def _tonnes_by_kind(result: Consumption, name: str) -> NDArray:
    """Tonnes as [kind, age]."""
    members = [[prey.kind == kind for prey in result.study.prey.values()] for kind in result.study.kinds]
    return np.array(members) @ result.populations[name].tonnes.sum(axis=1).T


def _stacked(result: Consumption, x: list[str], values: NDArray) -> list[Series]:
    """`values` has a row for each predator that is counted."""
    counted = [result.study.predators[name] for name in result.main_prey_tonnes]
    return [
        Series(capital(predator.label), x, y, kind="stack", colour=predator.colour)
        for predator, y in zip(counted, values, strict=True)
    ]


def _by_month(result: Consumption) -> Chart:
    values, usual = (
        np.array([case.main_prey(name).sum(axis=0) for name in case.main_prey_tonnes])
        for case in (result, result.unchanged)
    )
    prey, total = result.study.main_kind.label, values.sum(axis=0)
    month = calendar.month_name[total.argmax() + 1]
    peak = f"{capital(prey)} losses peak in {month}, at {rounded(total.max())} t"
    return Chart(
        "by-month",
        peak if total.any() else f"No {prey} are eaten",
        "Each month's loss, split by predator. Diets follow Tables 2.1 and 2.2 of the thesis.",
        Axis("Month"),
        Axis(f"{capital(prey)} eaten (t a month)", steady_range(HEADROOM * usual.sum(axis=0), total)),
        _stacked(result, list(calendar.month_abbr)[1:], values),
    )


def _by_kind(result: Consumption) -> Chart:
    values, usual = (
        np.array([_tonnes_by_kind(case, name).sum(axis=1) for name in case.main_prey_tonnes])
        for case in (result, result.unchanged)
    )
    total, eaten = values.sum(axis=0), (values + usual).any(axis=0)
    labels = [capital(kind.label) for kind in compress(result.study.kinds.values(), eaten)]
    share = sum(result.main_prey_tonnes.values()) / total.sum()
    return Chart(
        "by-kind",
        f"{capital(result.study.main_kind.label)} are {percent(share)} of the {rounded(total.sum())} t eaten",
        "A year's prey of each kind, split by predator. Follows Appendix Tables 3.2 to 3.4.",
        Axis(""),
        Axis(EATEN, steady_range(HEADROOM * usual.sum(axis=0), total)),
        _stacked(result, labels, values[:, eaten]),
        sideways=True,
    )


def _by_age(result: Consumption, name: str) -> Chart:
    predator, kinds = result.study.predators[name], result.study.kinds.values()
    ages = list(predator.ages)
    age_axis = Axis("Age (years)", (ages[0] - 0.6, ages[-1] + 0.6))
    if name in result.unfitted:
        title = f"No ration reaches the growth of {predator.label}"
        return Chart(
            f"by-age-{name}", title, f"{capital(result.unfitted[name])}.", age_axis, Axis(EATEN, (0, 1))
        )
    values = _tonnes_by_kind(result, name)
    usual = values if name in result.unchanged.unfitted else _tonnes_by_kind(result.unchanged, name)
    total, population = values.sum(axis=0), result.populations[name]
    shares = population.shares_of_maximum
    among = "" if predator.counted else f", among {fish(population.fish)} fish"
    return Chart(
        f"by-age-{name}",
        f"{capital(predator.label)} eat most at age {ages[total.argmax()]}: {rounded(total.max())} t{among}",
        f"To grow as measured they take {percent(shares.min())} to {percent(shares.max())} of their greatest "
        f"ration (p). Follows Figures 3.3 to 3.6. {predator.caution}".strip(),
        age_axis,
        Axis(EATEN, steady_range(HEADROOM * usual.sum(axis=0), total)),
        [
            Series(capital(kind.label), ages, now, kind="stack", colour=kind.colour)
            for kind, now, before in zip(kinds, values, usual, strict=True)
            if now.any() or before.any()
        ],
    )


def _sensitivity(result: Consumption) -> Chart:
    cases = [(factor, way) for factor in FACTORS for way in NUDGES]
    rows = [f"{capital(FACTORS[factor])} {signed(NUDGES[way] - 1)}" for factor, way in cases]
    predators = [result.study.predators[name] for name in result.sensitivity]
    changes = np.array(
        [[by_factor[factor][way] for factor, way in cases] for by_factor in result.sensitivity.values()]
    )
    sizes, prey = np.nan_to_num(np.abs(changes)), result.study.main_kind.label
    who, case = np.unravel_index(sizes.argmax(), sizes.shape)
    reach = round_up(max(sizes.max(), 0.2))
    largest = (
        f"A 10% change in {FACTORS[cases[case][0]]} matters most: it moves the {prey} eaten by "
        f"{predators[who].label} {percent(sizes.max())}"
    )
    return Chart(
        "sensitivity",
        largest if sizes.any() else f"With no {prey} eaten, there is nothing to be sensitive",
        "One input at a time, as in the thesis's chapter 3. Temperature is the one that the fish feel, in C. "
        "A bar is missing where no ration reaches the measured growth.",
        Axis(""),
        Axis(f"Change in {prey} eaten", (-reach, reach), "change"),
        [
            Series(capital(predator.label), rows, change, kind="bars", colour=predator.colour)
            for predator, change in zip(predators, changes, strict=True)
        ],
        sideways=True,
        wide=True,
    )
