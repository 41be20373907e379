"""A predator's inputs, drawn as the report draws them. Every curve is the model's own equation."""

from collections.abc import Callable

import numpy as np

from pondo.charts.chart import Axis, Chart, Series, axis_top, round_up
from pondo.charts.naming import follows, gear_colour, predator_colour
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.words import capital, fish, listed, percent
from pondo.model.ages import Floats
from pondo.model.engine import processes
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey
from pondo.model.species import AgeStructured, LogisticGrowth

ONE_ERROR = "The band is one standard error of a year's value."
STEPS = np.linspace(0, 1, 81)


def input_chart(lake: Lake, key: str, title: str, note: str, x: Axis, y: Axis, *series: Series) -> Chart:
    """A Chart whose note ends with the report's figure that it follows, if there is one."""
    return Chart(key, title, f"{note}{follows(lake, key)}".strip(), x, y, series)


def noisy(name: str, x: Floats, process: Callable[[float], Floats], noise: float, colour: str) -> Series:
    """A process, given the year's deviation, as a line between a bad year's and a good year's."""
    return Series(name, x, process(0), process(-noise), process(noise), colour=colour)


def from_zero(label: str, series: Series) -> Axis:
    """An axis that holds the series."""
    return Axis(label, (0, axis_top([series])))


def predator_charts(lake: Lake, name: str) -> list[Chart]:
    """How a predator grows or recruits, its curves by age, and what hunger does to it."""
    predator = lake.predators[name]
    if isinstance(predator, LogisticGrowth):
        return [_growth(lake, name, predator), *_starvation(lake, name)]
    return [_recruitment(lake, name, predator), *_by_age(lake, name, predator), *_starvation(lake, name)]


def _growth(lake: Lake, name: str, predator: LogisticGrowth) -> Chart:
    rate, ceiling = predator.growth_rate.value, predator.carrying_capacity.value
    adults = STEPS * round_up(1.5 * ceiling)
    curve = noisy(
        "Next year",
        adults,
        lambda deviation: processes.grown_adults(adults, rate, ceiling, deviation),
        predator.growth_noise.value,
        predator_colour(lake, name),
    )
    return input_chart(
        lake,
        f"{name}-growth",
        f"{capital(predator.label)} grow toward {fish(ceiling)} adults",
        f"{ONE_ERROR} The dashed line is no change.",
        Axis("Adults this year (fish)"),
        from_zero("Adults next year (fish)", curve),
        curve,
        Series("No change", adults, adults, kind="dashed", labelled=False),
    )


def _recruitment(lake: Lake, name: str, predator: AgeStructured) -> Chart:
    alpha, beta = predator.recruits_per_spawner.value, predator.density_dependence.value
    spawners = STEPS * round_up(4 / beta)
    curve = noisy(
        "Recruits",
        spawners,
        lambda deviation: processes.recruits(spawners, alpha, beta, deviation),
        predator.recruitment_noise.value,
        predator_colour(lake, name),
    )
    most = processes.recruits(1 / beta, alpha, beta, 0)
    title = f"Recruits peak at {fish(most)}, from {fish(1 / beta)} spawners"
    axes = Axis("Spawners (fish)"), from_zero("Recruits at age 0 (fish)", curve)
    return input_chart(lake, f"{name}-recruitment", title, ONE_ERROR, *axes, curve)


def _starvation(lake: Lake, name: str) -> list[Chart]:
    predator, prey = lake.predators[name], lake.prey
    if not (isinstance(prey, GompertzPrey) and predator.starvation):
        return []
    starvation = predator.starvation.value

    def starved(level: Floats | float) -> Floats:
        shortage = processes.shortage(processes.ration(level, prey.half_saturation.value))
        return 1 - processes.survival(processes.hungry_mortality(0, starvation, shortage))

    levels, collapsed = 1.5 * STEPS, prey.collapse_level.value
    share = percent(float(starved(collapsed)))
    return [
        input_chart(
            lake,
            f"{name}-starvation",
            f"With {prey.label} at {percent(collapsed)} of usual, {share} starve",
            f"Of the {predator.label} that live on {prey.label}, and would otherwise outlive the year.",
            Axis(f"{capital(prey.label)} (% of usual)", (0, levels[-1]), "percent"),
            Axis("Share starving in a year", CHANCE_RANGE, "percent"),
            Series("Starving", levels, starved(levels), colour=predator_colour(lake, name)),
        )
    ]


def _by_age(lake: Lake, name: str, predator: AgeStructured) -> list[Chart]:
    ages, colour, x = (
        predator.ages,
        predator_colour(lake, name),
        Axis("Age (years)", (0, predator.oldest_age.value)),
    )
    mature, numbers = predator.maturity.at(ages), predator.starting_numbers
    counted = numbers * predator.counted_share
    half = (
        f"Half are mature by age {ages[(mature >= 0.5).argmax()]:g}"
        if mature.max() >= 0.5
        else "Fewer than half ever mature"
    )
    charts = [
        input_chart(
            lake,
            f"{name}-maturity",
            half,
            "Spawners are the fish of each age times this share.",
            x,
            Axis("Share mature", CHANCE_RANGE, "percent"),
            Series("Mature", ages, mature, colour=colour),
        ),
        input_chart(
            lake,
            f"{name}-numbers",
            f"{fish(numbers.sum())} fish at the start, {fish(counted.sum())} of them counted",
            f"The end of {lake.start_year}. Only counted fish make up abundance.",
            Axis(x.label),
            Axis("Fish", (0, round_up(numbers.max()))),
            Series("Counted", ages, counted, kind="stack", colour=colour),
            Series("Not counted", ages, numbers - counted, kind="stack", colour=GREY),
        ),
    ]
    if not predator.fishing:
        return charts
    curves = {gear: predator.selectivity(gear) for gear in predator.fishing}
    lines = [
        Series(capital(lake.gears[gear].label), ages, curve, colour=gear_colour(lake, gear))
        for gear, curve in curves.items()
    ]
    peaks = listed(
        [f"{ages[curve.argmax()]:g} ({lake.gears[gear].label.lower()})" for gear, curve in curves.items()]
    )
    y = Axis("Selectivity", CHANCE_RANGE, "percent")
    return [
        input_chart(
            lake,
            f"{name}-selectivity",
            f"Most selected at age {peaks}",
            "The share of a gear's F that each age meets.",
            x,
            y,
            *lines,
        ),
        *charts,
    ]
