"""The prey's inputs, for either model. Every curve is the model's own equation."""

import numpy as np

from pondo.charts.chart import Axis, Chart, Series, axis_top, round_up
from pondo.charts.fate import tonnes
from pondo.charts.inputs import ONE_ERROR, STEPS, from_zero, input_chart, noisy
from pondo.charts.naming import prey_colour
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.words import capital, percent, rounded
from pondo.model.ages import Floats
from pondo.model.engine import processes
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey, Prey
from pondo.model.run_inputs import usual_input

LEVELS = np.linspace(0.01, 2, 200)  # shares of usual


def prey_charts(lake: Lake) -> list[Chart]:
    """How the prey grow, and how predation acts on them."""
    prey = lake.prey
    if isinstance(prey, GompertzPrey):
        return [_growth(lake, prey), _feeding(lake, prey), _predation(lake, prey)]
    return [*_production(lake, prey), _other_deaths(lake, prey)]


def _production(lake: Lake, prey: Prey) -> list[Chart]:
    rate, peak, colour = prey.production_rate.value, prey.peak_biomass.value, prey_colour(lake)
    biomass = STEPS * (prey.observed_biomass.value if prey.observed_biomass else round_up(2.5 * peak))
    some = biomass.clip(min=1e-12 * peak)  # to divide by

    def produced(deviation: float) -> Floats:
        return processes.production(some, rate, peak, deviation)

    noise, x = prey.production_noise.value, Axis("Biomass (t)")
    production = noisy("Production", biomass, produced, noise, colour)
    turnover = noisy("Production per tonne", biomass, lambda year: produced(year) / some, noise, colour)
    most = processes.production(peak, rate, peak, 0)
    return [
        input_chart(
            lake,
            "prey-production",
            f"Production peaks at {tonnes(most)}, at a biomass of {tonnes(peak)}",
            ONE_ERROR,
            x,
            from_zero("Production (t a year)", production),
            production,
        ),
        input_chart(
            lake,
            "prey-turnover",
            f"A sparse stock produces {rate:.3g} times its weight a year",
            ONE_ERROR,
            x,
            from_zero("Production (t per t a year)", turnover),
            turnover,
        ),
    ]


def _other_deaths(lake: Lake, prey: Prey) -> Chart:
    def dying(eaten: Floats | float, deviation: float = 0) -> Floats:
        return processes.other_deaths(
            eaten, 1.0, prey.other_deaths.value, prey.other_deaths_decline.value, deviation
        )

    noise = prey.other_deaths_noise.value
    few, many = (percent(float(dying(share))) for share in (0.2, 0.6))
    return input_chart(
        lake,
        "prey-other-deaths",
        f"Other deaths take {few} at 20% predation and {many} at 60%",
        f"Both are shares of production. {ONE_ERROR}",
        Axis("Share eaten by predators", (0, 1), "percent"),
        Axis("Share dying otherwise", CHANCE_RANGE, "percent"),
        noisy("Other deaths", STEPS, lambda deviation: dying(STEPS, deviation), noise, prey_colour(lake)),
    )


def _level_axis(prey: GompertzPrey, when: str = "") -> Axis:
    return Axis(f"{capital(prey.label)} {when}(% of usual)", (0, LEVELS[-1]), "percent")


def _growth(lake: Lake, prey: GompertzPrey) -> Chart:
    predation, resting = usual_input(lake, "predation"), np.log(prey.resting_level.value)

    def following(level: Floats | float, demand: float) -> Floats:
        growth = processes.prey_growth(level, predation, prey.return_rate.value, resting)
        eaten = processes.predation_rate(predation, demand, level, prey.half_saturation.value)
        return processes.next_level(level, growth - eaten, 0.0, 0.0)

    lines = [
        Series("Usual predators", LEVELS, following(LEVELS, 1), colour=prey_colour(lake)),
        Series("No predators", LEVELS, following(LEVELS, 0), colour=GREY),
    ]
    low = prey.collapse_level.value
    hunted, alone = (rounded(100 * float(following(low, demand)), 2) for demand in (1, 0))
    return input_chart(
        lake,
        "prey-growth",
        f"From {percent(low)} of usual they go to {hunted}% in a year, or {alone}% with no predators",
        "In an ordinary year, before stocking and harvest. The dashed line is no change.",
        _level_axis(prey, "this year "),
        Axis("Next year (% of usual)", (0, axis_top(lines)), "percent"),
        *lines,
        Series("No change", LEVELS, LEVELS, kind="dashed", labelled=False),
    )


def _feeding(lake: Lake, prey: GompertzPrey) -> Chart:
    half, low = prey.half_saturation.value, prey.collapse_level.value
    line = Series("Ration", LEVELS, processes.ration(LEVELS, half), colour=prey_colour(lake))
    ration = percent(processes.ration(low, half))
    return input_chart(
        lake,
        "prey-feeding",
        f"With {prey.label} at {percent(low)} of usual, predators get {ration} of their ration",
        "Holling's type II. What is missing from the usual ration is the shortage that starves them.",
        _level_axis(prey),
        Axis("Ration (% of usual)", (0, axis_top([line])), "percent"),
        line,
    )


def _predation(lake: Lake, prey: GompertzPrey) -> Chart:
    def taken(level: Floats | float) -> Floats:
        rate = processes.predation_rate(usual_input(lake, "predation"), 1, level, prey.half_saturation.value)
        return 1 - processes.survival(rate)

    low = prey.collapse_level.value
    usual, scarce = (percent(float(taken(level))) for level in (1.0, low))
    return input_chart(
        lake,
        "prey-predation",
        f"Predators take {usual} of the usual stock a year, and {scarce} at {percent(low)} of it",
        "With the usual predators. A larger share of scarce prey is what can hold them down.",
        _level_axis(prey),
        Axis("Share taken in a year", CHANCE_RANGE, "percent"),
        Series("Taken", LEVELS, taken(LEVELS), colour=prey_colour(lake)),
    )
