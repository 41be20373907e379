"""Growth, stock and harvest against fishing mortality: Figures 6 to 8 of Ng and others."""

from dataclasses import replace
from itertools import zip_longest

import numpy as np
from numpy.typing import NDArray

from pondo.charts.chart import Axis, Chart, Guide, Series, Tile
from pondo.charts.studies import FISHING_LABEL, Findings, rate_text, steady_range
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.words import fish, percent, rounded
from pondo.studies.matrix import AVERAGED_YEARS, DRAWS, HORIZONS, RATES, MatrixResult, StockOutcomes
from pondo.studies.study import share_taken

FISHING = Axis(FISHING_LABEL, (RATES[0], RATES[-1]))


def findings(result: MatrixResult) -> Findings:
    """Growth and harvest at the chosen F, with charts of both against every F, and of elasticities."""
    study, settings, chosen = result.study, result.settings, result.chosen
    growth, low, high = chosen.growth[AVERAGED_YEARS][0]
    headline = (
        f"With F = {settings.fishing_mortality:g} {_fished_ages(result)}, the {study.species} stock of "
        f"{study.title} {_trend(growth)} over {AVERAGED_YEARS} years, and "
        f"{_trend(result.long_run[0])} in the long run."
    )
    stops = {horizon: rate_text(rate, RATES[-1]) for horizon, rate in result.stopping_rates.items()}
    usual = study.run().sweep
    tiles = [
        Tile(
            f"Growth rate over {AVERAGED_YEARS} years", f"{growth:.3f}", f"95% limits {low:.2f} to {high:.2f}"
        ),
        Tile("Long-run growth rate", f"{result.long_run[0]:.3f}", "1 is a steady stock"),
        Tile(
            f"F that stops growth over {AVERAGED_YEARS} years",
            stops[f"{AVERAGED_YEARS}_years"],
            f"{stops['long_run']} in the long run".lower(),
        ),
        Tile("Harvest a year", f"{fish(chosen.harvest['fish'][0, 0])} fish", _harvest_detail(result)),
    ]
    charts = [
        _growth(result, stops),
        _stock(result, usual, "fish", "fish", "All ages from 1, of both sexes. Follows Figure 7."),
        _stock(result, usual, "kilograms", "kg", "Both sexes. Follows Figure 7."),
        *(
            _length_class(result, usual, *pair)
            for pair in zip_longest(study.length_classes, study.limits[1:])
        ),
        _elasticities(result),
    ]
    spread = study.life_table.length_spread.origin
    cautions = [
        "Nothing here depends on density: a thinned stock may grow and breed faster than this.",
        "The first years grow faster than the long run because the sampled stock has few young fish.",
        "Harvest is by Baranov's equation. The paper's formula omits a factor, and gives far more.",
        f"Only length classes rest on the {spread} spread of length at age. Their bands omit its error.",
    ]
    return Findings(headline, tiles, charts, cautions)


def _fished_ages(result: MatrixResult) -> str:
    settings = result.settings
    return {
        "eradication": f"from age {result.study.life_table.first_fished_age}",
        "trophy": f"outside a slot of ages {settings.slot_first_age} to {settings.slot_last_age}",
        "juvenile_removal": f"added at ages {settings.removal_first_age} to {settings.removal_last_age}",
    }[settings.strategy]


def _harvest_detail(result: MatrixResult) -> str:
    settings = result.settings
    if settings.strategy == "juvenile_removal":
        return "by anglers; removed fish are not counted"
    return (
        f"{percent(share_taken(settings.fishing_mortality, settings.natural_mortality))} of the fished ages"
    )


def _trend(growth: float) -> str:
    if abs(growth - 1) < 0.0005:
        return "holds steady"
    return f"{'grows' if growth > 1 else 'shrinks'} {abs(growth - 1):.1%} a year"


def _curve(result: MatrixResult, name: str, swept: NDArray, chosen: NDArray, colour: str) -> list[Series]:
    here = [result.settings.fishing_mortality]
    return [
        Series(name, RATES, swept[:, 0], swept[:, 1], swept[:, 2], colour=colour),
        Series(f"{name}, at your F", here, chosen[:, 0], kind="current", colour=colour, labelled=False),
    ]


def _growth(result: MatrixResult, stops: dict[str, str]) -> Chart:
    swept, chosen = result.sweep.growth, result.chosen.growth
    every = np.array(list(swept.values()))
    first, *later = [f"{stops[f'{years}_years'].lower()} for {years}" for years in HORIZONS]
    return Chart(
        "growth",
        f"The F that stops growth is {first} years, {' and '.join(later)}",
        f"Below the dotted line the stock shrinks. "
        f"Lines use the mean vital rates, bands hold 95% of {DRAWS:,} draws, and dots mark your F. As in the "
        "paper, the starting year counts as one. Follows Figures 6 and 7.",
        FISHING,
        Axis("Mean growth rate (× a year)", (min(0.4, every.min()), max(1.6, every.max()))),
        [
            series
            for years, colour in zip(HORIZONS, PLAN_COLOURS, strict=False)
            for series in _curve(result, f"{years} years", swept[years], chosen[years], colour)
        ],
        [Guide("y", 1.0)],
        wide=True,
    )


def _stock(result: MatrixResult, usual: StockOutcomes, key: str, what: str, note: str) -> Chart:
    sweep, chosen, weighed = result.sweep, result.chosen, key == "kilograms"
    held, taken = (
        (rounded if weighed else fish)(measures[key][0, 0]) for measures in (chosen.stock, chosen.harvest)
    )
    return Chart(
        f"stock-{key}",
        f"The lake holds {held} {what}, and yields {taken}{' kg' if weighed else ''} a year",
        f"Means of {AVERAGED_YEARS} years, with 95% bands. {note}",
        FISHING,
        Axis(
            "Weight (kg)" if weighed else "Number of fish", steady_range(usual.stock[key], sweep.stock[key])
        ),
        [
            *_curve(result, "In the lake", sweep.stock[key], chosen.stock[key], result.study.colour),
            *_curve(result, "Harvested", sweep.harvest[key], chosen.harvest[key], PLAN_COLOURS[3]),
        ],
    )


def _length_class(result: MatrixResult, usual: StockOutcomes, name: str, longest: float | None) -> Chart:
    length_class = result.study.length_classes[name]
    span = f"{length_class.shortest.value:,g} " + (f"to {longest:,g} mm" if longest else "mm and over")
    what, note = (
        f"{length_class.label}-length fish",
        f"Fish of {span}. Follows Figure 8. {length_class.caution}",
    )
    chart, at_zero = _stock(result, usual, name, what, note.strip()), result.sweep.stock[name][0, 0]
    if not (length_class.caution and at_zero):
        return chart
    left = percent(result.chosen.stock[name][0, 0] / at_zero)
    return replace(chart, title=f"Your F leaves {left} of the {what} that F = 0 would")


def _elasticities(result: MatrixResult) -> Chart:
    _, to_survival, to_fertility = result.long_run
    # Age-0 survival is a factor of every fertility, so its elasticity is their sum.
    survival, ages = np.insert(to_survival, 0, to_fertility.sum()), result.study.life_table.ages
    last = np.flatnonzero(np.isclose(survival, survival[0]))[-1]
    return Chart(
        "elasticities",
        f"Survival up to age {last} matters most: each age has an elasticity of {survival[0]:.3f}",
        "The percent change in the long-run growth rate for a 1% change at one age. The paper describes this "
        "but does not plot it.",
        Axis("Age (years)", (0, ages[-1])),
        Axis("Elasticity (% per %)", steady_range(0.15, survival)),
        [
            Series("Survival", np.insert(ages, 0, 0), survival, colour=result.study.colour),
            Series("Fertility", ages, to_fertility, colour=PLAN_COLOURS[1]),
        ],
    )
