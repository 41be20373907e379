"""Wild fry against spawners at two water levels, and how unsure the difference is."""

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, Tile
from pondo.charts.studies import Findings, steady_range
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.words import fish, signed
from pondo.studies.water_level import SPAWNERS, Recruitment

HIGH_WATER_COLOUR = PLAN_COLOURS[4]


def findings(result: Recruitment) -> Findings:
    """Wild fry at the chosen spawners, with the curve at each water level and the effect's interval."""
    settings, change = result.settings, result.curve.high_water_change
    level = "high" if settings.high_water else "low"
    fry = fish(result.wild_fry(settings.high_water))
    verdict = "is not distinguishable from none" if change.spans_zero else "is clear of zero"
    headline = (
        f"{fish(settings.spawners)} wild spawners give about {fry} wild "
        f"fry at {level} water. The effect of water level {verdict}."
    )
    limits = f"95% limits {signed(change.low)} to {signed(change.high)}"
    tiles = [
        Tile("Wild fry at low water", fish(result.wild_fry(False)), "", result.study.colour),
        Tile("Wild fry at high water", fish(result.wild_fry(True)), "", HIGH_WATER_COLOUR),
        Tile("Effect of high water", signed(change.value), limits),
        Tile("Spawners that give the most fry", fish(result.curve.peak_spawners), "at either level"),
    ]
    cautions = [
        "The curves are the paper's estimates for a typical year, not a forecast for any one year.",
        "The surveys behind them are not published, so a large count of spawners may lie outside the data.",
    ]
    return Findings(headline, tiles, [_curves(result), _effect(result)], cautions)


def _curves(result: Recruitment) -> Chart:
    study, curve, settings = result.study, result.curve, result.settings
    spawners = np.linspace(0, SPAWNERS.high, 201)
    fry, low, high = (
        curve.wild_fry(spawners, effect) for effect in (curve.gamma.value, *curve.limits("gamma"))
    )
    usual = study.all_years.wild_fry(spawners, study.all_years.limits("gamma")[1])
    here = [settings.spawners], [result.wild_fry(settings.high_water)]
    return Chart(
        "curves",
        f"Wild fry peak at {fish(curve.peak_spawners)} spawners, and fall with more",
        "The band is the 95% interval of the water-level effect alone, not of the whole curve. The dot is "
        "your choice. Follows Figure 3.",
        Axis(f"Wild {study.species} spawners (fish)", (0, SPAWNERS.high)),
        Axis("Wild fry next summer (fish)", steady_range(usual, high)),
        [
            Series("High water", spawners, fry, low, high, colour=HIGH_WATER_COLOUR),
            Series("Low water", spawners, curve.wild_fry(spawners), colour=study.colour),
            Series("Your choice", *here, kind="current", labelled=False),
        ],
    )


def _effect(result: Recruitment) -> Chart:
    study = result.study
    both = study.all_years.high_water_change, study.without_outlier.high_water_change
    doubt = "; it may be none" if all(change.spans_zero for change in both) else ""
    rows = ["All years", f"Without {study.outlier}"]
    values, low, high = np.array([(change.value, change.low, change.high) for change in both]).T
    return Chart(
        "effect",
        f"High water's estimated effect is {signed(values[0])}, or {signed(values[1])} without "
        f"{study.outlier}{doubt}",
        "A 95% interval that crosses the dotted line allows no effect, or even harm. Follows Table 1.",
        Axis(""),
        Axis("Change in wild fry at high water", (-1, 0.25 + steady_range(0, high)[1]), "change"),
        [Series("High water", rows, values, low, high, "bars", HIGH_WATER_COLOUR)],
        [Guide("x", 0)],
        sideways=True,
    )
