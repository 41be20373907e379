"""The charts beside the sliders: the prey, their chance of collapse, the predators and who eats the prey."""

from dataclasses import replace

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, axis_top, cut_off_note
from pondo.charts.fate import fate_of, prey_scale, uncounted
from pondo.charts.naming import predator_colour, predator_name, prey_colour, usual_rates
from pondo.charts.past import NOT_FITTED, past_series
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.timeline import (
    banded,
    fate_table,
    prey_past,
    prey_title,
    share_chart,
    with_past,
    year_axis,
)
from pondo.charts.words import capital, chance, fish, multiple
from pondo.decisions.case import Case
from pondo.decisions.outcome import Course, course
from pondo.model.lake import Lake

PAST_YEARS = 25  # at most; a longer record would squeeze the years that the sliders move


def overview_charts(case: Case) -> list[Chart]:
    """The first screen's four charts, over the case's `outlook`."""
    years, baseline = case.outlook, replace(case, scenario=case.lake.baseline)
    now, usual = course(case, years, False), course(baseline, years, False)
    shares = share_chart(case, now, "shares", case.report_year)
    return [
        _prey(case, now, usual),
        _fate(case, now, usual),
        _abundance(case, now, usual),
        replace(shares, x=_recent_years(case.lake, shares.x)),
    ]


def _years(case: Case) -> tuple[Axis, list[Guide]]:
    x, guides = with_past(case, case.outlook)
    return _recent_years(case.lake, x), guides


def _recent_years(lake: Lake, x: Axis) -> Axis:
    first, last = x.range or (0, 0)
    return replace(x, range=(max(first, lake.start_year - PAST_YEARS), last))


def _recent(lake: Lake, past: list[Series]) -> list[Series]:
    recent = (series.since(lake.start_year - PAST_YEARS) for series in past)
    return [series for series in recent if np.size(series.x)]


def _usual_line(case: Case, usual: Series) -> list[Series]:
    if case.scenario == case.lake.baseline:
        return []
    return [Series(capital(usual_rates(case.lake)), usual.x, usual.y, kind="dashed", colour=GREY)]


def _prey(case: Case, now: Course, usual: Course) -> Chart:
    lake, (x, guides) = case.lake, _years(case)
    line, before = (banded("This plan", found.biomass, prey_colour(lake)) for found in (now, usual))
    past = _recent(lake, prey_past(lake))
    y, levels, scale_note = prey_scale(lake, [line, before, *past])
    dots = "; dots are the record" if len(past) > 1 else ""
    if past and past[0].name == NOT_FITTED:
        dots = "; the past is not fitted"
    return Chart(
        "prey",
        prey_title(lake, now, case.report_year),
        f"Median and 95% of runs{dots}.{scale_note}",
        x,
        y,
        # The plan's own colours are explained by the chart beside this one.
        [replace(series, labelled=False) for series in (line, *_usual_line(case, before), *past)],
        levels + guides,
    )


def _fate(case: Case, now: Course, usual: Course) -> Chart:
    lake, colour, fate = case.lake, prey_colour(case.lake), fate_of(case.lake)
    line, before = (banded("This plan", fate_table(lake, found), colour) for found in (now, usual))
    end, last = lake.start_year + case.within, lake.start_year + case.outlook
    by_year = fate_table(lake, now)["median"]
    at_end, at_last = (chance(by_year[year], case.sampling.runs) for year in (end, last))
    title = f"{capital(lake.prey.label)} {fate.verb} in {at_end} of runs by {end}"
    dot = Series(f"By {end}", [end], [by_year[end]], kind="current", colour=colour, labelled=False)
    return Chart(
        fate.noun,
        title if at_last == at_end else f"{title}, and {at_last} by {last}",
        "So far, with 95% simulation error.",
        year_axis(lake, case.outlook),
        Axis(f"Chance of {fate.noun}", CHANCE_RANGE, "percent"),
        [line, *_usual_line(case, before), dot],
        [Guide("x", end)],
    )


def _abundance(case: Case, now: Course, usual: Course) -> Chart:
    """In fish; or, if the lake does not know how many there are of some predator, in shares of the start."""
    lake, year, (x, guides) = case.lake, case.report_year, _years(case)
    is_relative = bool(uncounted(lake))
    lines, past, before = [], [], []
    for name, predator in lake.predators.items():
        label, colour = predator_name(lake, name), predator_colour(lake, name)
        per_fish = 1 / predator.starting_abundance.value if is_relative else 1.0
        lines.append(banded(label, (now.of_start if is_relative else now.abundance)[name], colour))
        before.append(banded(label, (usual.of_start if is_relative else usual.abundance)[name], colour))
        if lake.fit and name in lake.fit.species:
            fitted = past_series(lake.fit, name, "of_last_year", colour) if is_relative else []
            if not fitted:
                fitted = [
                    series.times(per_fish) for series in past_series(lake.fit, name, "abundance", colour)
                ]
            past += [
                replace(series, name=f"{label}: {series.name.lower()}", colour=colour, labelled=False)
                for series in _recent(lake, fitted)
            ]
    top = axis_top([*lines, *before], at_least=max((np.max(series.y) for series in past), default=0))
    ends = {line.name: np.asarray(line.y)[[0, year - lake.start_year]] for line in lines}
    label = max(ends, key=lambda predator: np.ptp(ends[predator]))
    first, last = ends[label]
    way = "rise" if last > first else "fall"
    if is_relative:
        title = f"{label} {way} to {multiple(last)} of {lake.start_year}’s by {year}"
        steady, y = (
            f"{label} hold steady to {year}",
            Axis(f"Fish (% of {lake.start_year}’s)", (0, top), "percent"),
        )
    else:
        title = f"{label} {way} from {fish(first)} to {fish(last)} by {year}"
        steady, y = f"{label} stay near {fish(first)} to {year}", Axis("Abundance (fish)", (0, top))
    words = multiple if is_relative else fish
    return Chart(
        "abundance",
        steady if words(first) == words(last) else title,
        "Medians; bands run off the top." if cut_off_note(lines + past, top) else "Medians and 95% of runs.",
        x,
        y,
        lines + past,
        [replace(guide, label="") for guide in guides],
    )
