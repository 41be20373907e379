"""A lake's inputs, drawn as the report draws them."""

from dataclasses import replace

import numpy as np

from pondo.charts.chart import Axis, Chart, Series, round_up
from pondo.charts.headline import tonnes
from pondo.charts.naming import follows, gear_colour, predator_colour, prey_colour
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.words import capital, fish, listed, percent
from pondo.model.ages import Floats
from pondo.model.draws import Sampling
from pondo.model.engine import processes
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey, Prey
from pondo.model.run_inputs import run_inputs
from pondo.model.species import AgeStructured, LogisticGrowth

ONE_ERROR = "The band is one standard error of a year's value."
STEPS = np.linspace(0, 1, 81)


def _chart(lake: Lake, key: str, title: str, note: str, x: Axis, y: Axis, *series: Series) -> Chart:
    return Chart(key, title, f"{note}{follows(lake, key)}".strip(), x, y, series)


def _noisy(name: str, x: Floats, y: Floats, sigma: float, colour: str) -> Series:
    low, middle, high = (y * np.exp(sigma * z) for z in (-1, 0, 1))
    return Series(name, x, middle, low, high, colour=colour)


def _from_zero(label: str, series: Series) -> Axis:
    return Axis(
        label, (0, round_up(float(np.max(np.asarray(series.y if series.high is None else series.high)))))
    )


def predator_charts(lake: Lake, name: str) -> list[Chart]:
    predator, colour = lake.predators[name], predator_colour(lake, name)
    if isinstance(predator, LogisticGrowth):
        ceiling = predator.carrying_capacity.value
        adults = STEPS * round_up(1.5 * ceiling)
        following = processes.grown_adults(adults, predator.growth_rate.value, ceiling, 0.0)
        curve = _noisy("Next year", adults, following, predator.growth_noise.value, colour)
        level = Series("No change", adults, adults, kind="dashed", labelled=False)
        axes = Axis("Adults this year (fish)"), _from_zero("Adults next year (fish)", curve)
        title = f"{capital(predator.label)} grow toward {fish(ceiling)} adults"
        return [
            _chart(
                lake,
                f"{name}-growth",
                title,
                f"{ONE_ERROR} The dashed line is no change.",
                *axes,
                curve,
                level,
            )
        ]
    return [_recruitment(lake, name, predator), *_by_age(lake, name, predator)]


def _recruitment(lake: Lake, name: str, predator: AgeStructured) -> Chart:
    alpha, beta = predator.recruits_per_spawner.value, predator.density_dependence.value
    spawners = STEPS * round_up(4 / beta)
    recruits = processes.recruits(spawners, alpha, beta, 0.0)
    curve = _noisy(
        "Recruits", spawners, recruits, predator.recruitment_noise.value, predator_colour(lake, name)
    )
    title = f"Recruits peak at {fish(alpha / beta / np.e)}, from {fish(1 / beta)} spawners"
    axes = Axis("Spawners (fish)"), _from_zero("Recruits at age 0 (fish)", curve)
    return _chart(lake, f"{name}-recruitment", title, ONE_ERROR, *axes, curve)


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
        _chart(
            lake,
            f"{name}-maturity",
            half,
            "Spawners are the fish of each age times this share.",
            x,
            Axis("Share mature", CHANCE_RANGE, "percent"),
            Series("Mature", ages, mature, colour=colour),
        ),
        _chart(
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
        Series(lake.gears[gear].label, ages, curve, colour=gear_colour(lake, gear))
        for gear, curve in curves.items()
    ]
    peaks = listed(
        [f"{ages[curve.argmax()]:g} ({lake.gears[gear].label.lower()})" for gear, curve in curves.items()]
    )
    y = Axis("Selectivity", CHANCE_RANGE, "percent")
    return [
        _chart(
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


def prey_charts(lake: Lake) -> list[Chart]:
    """The curves of whichever model the lake's prey follow."""
    prey = lake.prey
    return _gompertz_charts(lake, prey) if isinstance(prey, GompertzPrey) else _hansen_charts(lake, prey)


def _gompertz_charts(lake: Lake, prey: GompertzPrey) -> list[Chart]:
    colour, half = prey_colour(lake), prey.half_saturation.value
    usual = float(run_inputs(lake, Sampling(runs=1)).prey.gompertz["predation"].flat[0])
    level, low = np.maximum(2 * STEPS, 0.01), prey.collapse_level.value
    resting = np.log(prey.resting_level.value)

    def following(level: Floats | float, demand: float) -> Floats:
        growth = processes.prey_growth(level, usual, prey.return_rate.value, resting)
        return processes.next_level(
            level, growth - processes.predation_rate(usual, demand, level, half), 0, 0
        )

    def eaten(level: processes.Number) -> processes.Number:
        return 1 - processes.survival(processes.predation_rate(usual, 1.0, level, half))

    growth = _noisy("Usual predators", level, following(level, 1), prey.growth_noise.value, colour)
    fed = Series("Ration", level, processes.ration(level, half), colour=colour)
    x = Axis(f"{capital(prey.label)} (share of usual)", (0, 2), "percent")
    return [
        _chart(
            lake,
            "prey-growth",
            f"From {percent(low)} of usual, a year brings them to {percent(float(following(low, 1)))}",
            f"{ONE_ERROR} The dashed line is no change.",
            x,
            replace(_from_zero("Next year (share of usual)", growth), format="percent"),
            growth,
            Series("No predators", level, following(level, 0), colour=GREY),
            Series("No change", level, level, kind="dashed", labelled=False),
        ),
        _chart(
            lake,
            "prey-ration",
            f"At {percent(low)} of usual, predators eat {percent(processes.ration(low, half))} as much",
            "What they go without raises their mortality, by each one's starvation.",
            x,
            replace(_from_zero("Ration (share of usual)", fed), format="percent"),
            fed,
        ),
        _chart(
            lake,
            "prey-predation",
            f"Predators take {percent(eaten(1.0))} a year, and {percent(eaten(low))} in a collapse",
            "With the usual predators. The steeper the rise to the left, the harder it is to recover.",
            x,
            Axis("Share eaten in a year", CHANCE_RANGE, "percent"),
            Series("Eaten", level, eaten(level), colour=colour),
        ),
    ]


def _hansen_charts(lake: Lake, prey: Prey) -> list[Chart]:
    colour = prey_colour(lake)
    rate, peak = prey.production_rate.value, prey.peak_biomass.value
    biomass = STEPS * (prey.observed_biomass.value if prey.observed_biomass else round_up(2.5 * peak))
    some = np.maximum(biomass, 1e-9 * peak)
    per_tonne = processes.production(some, rate, peak, 0.0) / some
    production = _noisy("Production", biomass, biomass * per_tonne, prey.production_noise.value, colour)
    turnover = _noisy("Production per tonne", biomass, per_tonne, prey.production_noise.value, colour)

    def other(eaten: Floats | float, deviation: float = 0.0) -> Floats:
        usual, decline = prey.other_deaths.value, prey.other_deaths_decline.value
        return np.asarray(processes.other_deaths(eaten, 1.0, usual, decline, deviation))

    low, high = (other(STEPS, errors * prey.other_deaths_noise.value) for errors in (-1, 1))
    deaths = Series("Other deaths", STEPS, other(STEPS), low, high, colour=colour)
    few, many = (percent(float(other(share))) for share in (0.2, 0.6))
    x = Axis("Biomass (t)")
    return [
        _chart(
            lake,
            "prey-production",
            f"Production peaks at {tonnes(rate * peak / np.e)}, at a biomass of {tonnes(peak)}",
            ONE_ERROR,
            x,
            _from_zero("Production (t a year)", production),
            production,
        ),
        _chart(
            lake,
            "prey-turnover",
            f"A sparse stock produces {rate:.3g} times its weight a year",
            ONE_ERROR,
            x,
            _from_zero("Production (t per t a year)", turnover),
            turnover,
        ),
        _chart(
            lake,
            "prey-other-deaths",
            f"Other deaths take {few} at 20% predation and {many} at 60%",
            f"Both are shares of production. {ONE_ERROR}",
            Axis("Share eaten by predators", (0, 1), "percent"),
            Axis("Share dying otherwise", CHANCE_RANGE, "percent"),
            deaths,
        ),
    ]
