"""The three charts beside the sliders: abundance, who eats the prey, and the chance of collapse."""

from dataclasses import replace

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.naming import predator_colour, predator_name, prey_colour, usual_rates
from pondo.charts.past import highest, past_series
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.timeline import banded, eaten_areas, stacked, with_past, year_axis
from pondo.charts.words import capital, fish, percent
from pondo.decisions.case import Case
from pondo.decisions.outcome import Course, course

BAND_ROOM = 2.5  # times the highest median: a long tail must not flatten every line


def overview_charts(case: Case) -> list[Chart]:
    years, baseline = case.outlook, replace(case, scenario=case.lake.baseline)
    now, usual = course(case, years, False), course(baseline, years, False)
    return [_abundance(case, now, usual, years), _shares(case, now, years), _risk(case, now, usual, years)]


def _abundance(case: Case, now: Course, usual: Course, years: int) -> Chart:
    lake, year, (x, guides) = case.lake, case.report_year, with_past(case, years)
    lines, past = [], []
    for name, table in now.abundance.items():
        colour = predator_colour(lake, name)
        lines.append(banded(predator_name(lake, name), table, colour))
        if lake.fit and name in lake.fit.species:
            past += [
                replace(one, name=f"{lines[-1].name}: {one.name.lower()}", colour=colour, labelled=False)
                for one in past_series(lake.fit, name, "abundance", colour)
            ]
    tables = [table.to_numpy().T for found in (now, usual) for table in found.abundance.values()]
    most = max(min(high.max(), BAND_ROOM * median.max()) for _, median, high in tables)
    ends = {name: table["median"][[lake.start_year, year]].tolist() for name, table in now.abundance.items()}
    name = max(ends, key=lambda one: abs(ends[one][1] - ends[one][0]))
    (first, last), label = ends[name], predator_name(lake, name)
    title = f"{label} {'rise' if last > first else 'fall'} from {fish(first)} to {fish(last)} by {year}"
    top = round_up(max(most, highest(past)))
    note = "Medians; 95% bands run off the top." if highest(lines) > top else "Medians, and 95% of runs."
    return Chart(
        "abundance",
        f"{label} stay near {fish(first)} to {year}" if fish(first) == fish(last) else title,
        note + (f" Fitted to {lake.start_year}." if past else ""),
        x,
        Axis("Abundance (fish)", (0, top)),
        lines + past,
        guides,
    )


def _shares(case: Case, now: Course, years: int) -> Chart:
    lake, year, (x, guides) = case.lake, case.report_year, with_past(case, years)
    areas, prey = eaten_areas(lake, now), lake.prey.label
    totals = stacked(areas)
    shares = [replace(one, y=np.divide(one.y, totals[np.asarray(one.x)].clip(min=1e-300))) for one in areas]
    eaten = {name: table["median"][year] for name, table in now.eaten.items()}
    name = max(eaten, key=eaten.__getitem__)
    title = f"No {prey} are eaten in {year}"
    if totals[year]:
        share = percent(eaten[name] / totals[year])
        title = f"{predator_name(lake, name)} take {share} of the {prey} eaten in {year}"
    rules = [replace(guide, label="") for guide in guides]  # a label would be lost in the colours
    y = Axis(f"Share of {prey} eaten", (0, 1), "percent")
    return Chart("shares", title, "Each predator’s share, from its median.", x, y, shares, rules)


def _risk(case: Case, now: Course, usual: Course, years: int) -> Chart:
    lake, colour, chance = case.lake, prey_colour(case.lake), now.collapse["median"]
    end, last = lake.start_year + case.within, lake.start_year + years
    series = [banded("This plan", now.collapse, colour)]
    before = usual.collapse["median"]
    if case.scenario != lake.baseline:
        series.append(Series(capital(usual_rates(lake)), before.index, before, kind="dashed", colour=GREY))
    series.append(Series(f"By {end}", [end], [chance[end]], kind="current", colour=colour, labelled=False))
    title = f"{capital(lake.prey.label)} collapse in {percent(chance[end])} of runs by {end}"
    if percent(chance[last]) != percent(chance[end]):
        title += f", and {percent(chance[last])} by {last}"
    note = "So far, with 95% simulation error."
    y = Axis("Chance of collapse", CHANCE_RANGE, "percent")
    return Chart("collapse", title, note, year_axis(lake, years), y, series, [Guide("x", end)])
