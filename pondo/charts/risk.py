"""The prey's fate and what is eaten of them, against fishing: the report's Figures 17 and 18."""

import math
from dataclasses import replace

from pondo.charts import overlay
from pondo.charts.chart import Axis, Chart, Guide, Series, axis_top, cut_off_note
from pondo.charts.fate import (
    fate_of,
    prey_amount,
    prey_scale,
    shares_are_assumed,
    tonnes,
)
from pondo.charts.naming import follows, predator_colour, predator_name, prey_colour, soon
from pondo.charts.words import capital, listed, percent, signed
from pondo.decisions.case import Case
from pondo.decisions.curves import Sweep, sweep
from pondo.decisions.fishing import unfished
from pondo.model.prey import GompertzPrey
from pondo.model.summaries import chance_limits, crossing

CHANCE_RANGE = (0, 1.02)
VISIBLE_RISE = 0.05  # a curve any closer to another would only hide it


def risk_charts(case: Case, shares: bool = False, published: bool = False) -> list[Chart]:
    """The risk tab. What is eaten is drawn as `shares` if asked, or if tonnes are not known."""
    found, shares = sweep(case), shares or not case.lake.prey.has_tonnes
    first = (
        _prey_chart(case, found)
        if isinstance(case.lake.prey, GompertzPrey)
        else _eaten_chart(case, found, 0, shares, published)
    )
    return [_fate_chart(case, found, published), first, _eaten_chart(case, found, 1, shares, published)]


def _axis(found: Sweep) -> Axis:
    span = float(found.points[0]), float(found.points[-1])
    if found.lever == "change":
        return Axis("Change in all fishing from this plan", span, "change")
    if found.lever == "rate":
        return Axis("F added to this plan on each predator (per year)", span)
    return Axis("More adults removed a year, as a share of today’s", span, "percent")


def _at(found: Sweep, point: float) -> str:
    if found.lever == "rate":
        return f"{point:.2g} more F"
    if found.lever == "removals":
        return f"{percent(point)} more removed"
    if abs(point) < 0.005:
        return "this plan's fishing"
    return f"{abs(point):.0%} {'more' if point > 0 else 'less'} fishing"


def _this_plan(found: Sweep) -> int:
    return found.points.tolist().index(0)


def _marks(case: Case, wanted: bool, measure: str, year: int = 0) -> list[Series]:
    if not (wanted and case.scenario == case.lake.baseline):
        return []
    rows = overlay.published(case, measure, year=year)
    return overlay.marks([(row.multiplier - 1, row.published) for row in rows])


def _fate_chart(case: Case, found: Sweep, published: bool) -> Chart:
    lake, colour, fate = case.lake, prey_colour(case.lake), fate_of(case.lake)
    points, within, later = found.points, fate.chance(found.risk), fate.chance(found.later_risk)
    horizon, even, guides = capital(soon(case.within)), crossing(points, within, 0.5), [Guide("y", 0.5)]
    if math.isnan(even):
        title = (
            f"The chance of {fate.noun} stays {'above' if within[0] > 0.5 else 'below'} 50% across this range"
        )
    else:
        title = f"The chance of {fate.noun} crosses 50% at {_at(found, even)}"
        guides.append(
            Guide("x", even, f" 50% at {signed(even) if found.lever == 'change' else _at(found, even)}")
        )
    series = [Series(horizon, points, within, *chance_limits(within, case.sampling.runs), colour=colour)]
    note = f"{horizon}, with 95% simulation error."
    if (later - within).max() >= VISIBLE_RISE:
        series.append(Series(capital(soon(case.outlook)), points, later, kind="dashed"))
    elif case.outlook > case.within:
        note += f" {capital(soon(case.outlook))} it is no more than {VISIBLE_RISE * 100:g} points higher."
    if found.lever == "change" and (spared := unfished(case.scenario)):
        note += f" This plan leaves {listed([lake.predators[name].label for name in spared])} unfished."
    now, marks = within[_this_plan(found)], _marks(case, published, "collapse_chance")
    series.append(Series("This plan", [0.0], [now], kind="current", colour=colour, labelled=False))
    y = Axis(f"Chance that {lake.prey.label} {fate.verb}", CHANCE_RANGE, "percent")
    note += overlay.key(marks) + follows(lake, "risk")
    return Chart("risk", title, note, _axis(found), y, series + marks, guides)


def _prey_chart(case: Case, found: Sweep) -> Chart:
    lake, colour, (low, median, high) = case.lake, prey_colour(case.lake), found.prey
    now, most = median[_this_plan(found)], median[-1]
    line = Series("Median", found.points, median, low, high, colour=colour)
    y, levels, scale_note = prey_scale(lake, [line])
    return Chart(
        "prey-late",
        f"In {case.report_year} {lake.prey.label} are at {prey_amount(lake, now)}, "
        f"or {prey_amount(lake, most).removesuffix(' of usual')} at {_at(found, found.points[-1])}",
        f"The median, and 95% of runs; the dot is this plan.{scale_note}",
        _axis(found),
        y,
        [line, Series("This plan", [0.0], [now], kind="current", colour=colour, labelled=False)],
        levels,
    )


def _eaten_chart(case: Case, found: Sweep, at: int, shares: bool, published: bool) -> Chart:
    """In the first or the last reporting year."""
    lake, key, year = case.lake, ("eaten-early", "eaten-late")[at], case.report_years[at]
    prey, now, (low, median, high) = lake.prey.label, _this_plan(found), found.eaten[:, :, at]
    parts, total = median[:-1], median[-1]
    fractions = parts / parts.sum(axis=0).clip(min=1e-300)
    series = [
        Series(predator_name(lake, name), found.points, part, kind="area", colour=predator_colour(lake, name))
        for name, part in zip(lake.predators, fractions if shares else parts, strict=True)
    ]
    biggest = lake.predators[list(lake.predators)[parts[:, now].argmax()]].label
    takes = f"{biggest} take {percent(fractions[:, now].max())}"
    if not lake.prey.has_tonnes:
        title = (
            f"In {year} {takes} of the {prey} eaten" if total[now] > 0 else f"No {prey} are eaten in {year}"
        )
    else:
        title = f"In {year} predators eat {tonnes(total[now])} of {prey}"
        title += f"; {takes}" if len(lake.predators) > 1 and total[now] > 0 else ""
    if shares:
        y, note = Axis(f"Share of {prey} eaten", (0, 1), "percent"), "Shares of the predators' medians."
        if shares_are_assumed(lake):
            note = "The shares are assumed: they rest on each predator’s assumed numbers and ration."
    else:
        marks = _marks(case, published, "consumption", year)
        line = Series("All predators", found.points, total, low[-1], high[-1], "dashed", labelled=False)
        series += [line, Series("This plan", [0.0], [total[now]], kind="current", labelled=False), *marks]
        top = _eaten_top(case, found)
        y = Axis(f"{capital(prey)} eaten (t)", (0, top))
        note = "Stacked medians; grey is 95% of totals, the dot this plan."
        note += cut_off_note([line], top) + overlay.key(marks)
    return Chart(key, title, note + follows(lake, key), _axis(found), y, series, [Guide("x", 0)])


def _eaten_top(case: Case, found: Sweep) -> float:
    """One for both years, and no lower than the baseline's, so that it holds still under a slider."""
    totals = (swept.eaten[:, -1] for swept in (found, sweep(replace(case, scenario=case.lake.baseline))))
    return axis_top(Series("", [], median, low, high) for low, median, high in totals)
