"""Yield against fishing mortality and entry age, and its isopleths."""

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, Surface, Tile
from pondo.charts.studies import FISHING_LABEL, Findings, rate_text, steady_range
from pondo.charts.theme import GREY
from pondo.charts.words import fish, percent, rounded
from pondo.studies.study import share_taken
from pondo.studies.yield_per_recruit import ENTRY, HIGHEST_RATE, Yield

YIELD_LABEL, AGE_LABEL = "Yield (g per recruit)", "Age at entry (years)"
PUBLISHED_RATE, PUBLISHED_AGE = 2.0, 12  # where the thesis's figures end


def findings(result: Yield) -> Findings:
    """The chosen fishery's yield, with charts against F, against entry age, and against both."""
    settings, grams = result.settings, result.grams_per_recruit
    rate, age = settings.fishing_mortality, settings.entry_age
    headline = (
        f"Fishing at F = {rate:g} from age {age:g} yields {rounded(grams)} g a recruit, "
        f"{percent(min(grams / result.greatest_grams, 1))} of the most that this entry age can give."
    )
    at_origin = settings.recruits_counted_at == "zero_length"
    counted = f"age {settings.age_at_zero_length:g} (t0)".replace("-", "−") if at_origin else "age 1"
    taken = percent(share_taken(rate, settings.natural_mortality))
    tiles = [
        Tile("Yield per recruit", f"{rounded(grams)} g", f"taking {taken} of the fished ages a year"),
        Tile(
            "Total yield a year",
            f"{rounded(result.total_kilograms)} kg",
            f"from {fish(settings.recruits)} recruits at {counted}",
        ),
        Tile("Fmax", rate_text(result.f_max, HIGHEST_RATE), "where yield is greatest"),
        Tile(
            "F0.1",
            rate_text(result.f_01, HIGHEST_RATE),
            "where more effort earns a tenth of what the first did",
        ),
    ]
    cautions = [
        "Recruitment is taken as constant, so nothing here says that a rate is sustainable.",
        "The number of recruits is yours to set: the thesis's own totals disagree with each other.",
    ]
    if at_origin:
        cautions.append(
            f"As in the thesis, a recruit is counted at {counted}, not when it enters the fishery."
        )
    rates = np.linspace(0, PUBLISHED_RATE if rate <= PUBLISHED_RATE else HIGHEST_RATE, 101)
    ages = np.arange(ENTRY.low, (PUBLISHED_AGE if age <= PUBLISHED_AGE else ENTRY.high) + 0.1, 0.25)
    surface = result.grams(rates, ages[:, None])
    rate_axis, age_axis = Axis(FISHING_LABEL, (0, rates[-1])), Axis(AGE_LABEL, (ages[0], ages[-1]))
    yield_axis = Axis(YIELD_LABEL, steady_range(0, surface))
    by_age, colour = result.grams(rate, ages), result.study.colour
    finer = np.linspace(ages[0], ages[-1], 500)
    best_ages = finer[result.grams(rates, finer[:, None]).argmax(axis=0)]

    def your_fishery(x: float, y: float) -> Series:
        return Series("Your fishery", [x], [y], kind="current", labelled=False)

    other_ages = [
        Series(f"From age {ages[row]:g}", rates, surface[row], kind="faint", colour=GREY, labelled=False)
        for row in np.flatnonzero(ages % 1 == 0)
    ]
    marks = {"F0.1": result.f_01, "Fmax": result.f_max}
    by_rate = Chart(
        "by-rate",
        f"From age {age:g}, yield "
        + (f"peaks at F = {result.f_max:.2f}" if result.f_max else f"still rises at F = {HIGHEST_RATE:g}"),
        "Grey lines are the other whole entry ages, and the dot is your fishery. Follows Figure 25.",
        rate_axis,
        yield_axis,
        [
            *other_ages,
            Series(f"From age {age:g}", rates, result.grams(rates, age), colour=colour),
            your_fishery(rate, grams),
        ],
        [Guide("x", at, label) for label, at in marks.items() if at and at <= rates[-1]],
    )
    best = f"At F = {rate:g}, entry at age {ages[by_age.argmax()]:g} yields most: {rounded(by_age.max())} g"
    by_entry = Chart(
        "by-entry-age",
        best if rate else "With no fishing, no entry age yields anything",
        "Earlier, fish are taken before they have grown; later, too many have died. Follows Figure 26.",
        age_axis,
        yield_axis,
        [Series(f"F = {rate:g}", ages, by_age, colour=colour), your_fishery(age, grams)],
    )
    isopleths = Chart(
        "isopleths",
        f"No pairing shown yields more than {rounded(surface.max())} g a recruit",
        "Each contour joins fisheries of equal yield, in grams. The dashed line is the best entry age at "
        "each F. Follows Table 21.",
        rate_axis,
        age_axis,
        [Series("Best entry age", rates[1:], best_ages[1:], kind="dashed"), your_fishery(rate, age)],
        surface=Surface(YIELD_LABEL, rates, ages, surface, colour),
        wide=True,
    )
    return Findings(headline, tiles, [by_rate, by_entry, isopleths], cautions)
