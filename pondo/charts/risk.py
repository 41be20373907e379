"""Collapse and consumption against a change in all fishing: the report's Figures 17 and 18."""

import math

from pondo.charts import overlay
from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.fate import tonnes
from pondo.charts.naming import follows, predator_colour, predator_name, prey_colour, soon
from pondo.charts.words import capital, percent, signed
from pondo.decisions.case import Case
from pondo.decisions.curves import CHANGES, consumption_curve, risk_curve
from pondo.model.summaries import chance_limits, crossing

CHANGE = Axis("Change in all fishing from this plan", (CHANGES[0], CHANGES[-1]), "change")
NOW = CHANGES.tolist().index(0)
CHANCE_RANGE = (0, 1.02)
VISIBLE_RISE = 0.05  # a curve any closer to another would only hide it


def _marks(case: Case, wanted: bool, measure: str, year: int = 0) -> list[Series]:
    rows = (
        overlay.published(case, measure, year=year) if wanted and case.scenario == case.lake.baseline else []
    )
    return overlay.marks([(row.multiplier - 1, row.published) for row in rows])


def risk_chart(case: Case, published: bool = False) -> Chart:
    lake, years, colour = case.lake, case.sampling.years, prey_colour(case.lake)
    curve = risk_curve(lake, case.scenario, case.sampling, case.within)
    within, ever = curve.soon.to_numpy(), curve.ever.to_numpy()
    horizon = capital(soon(case.within))
    even = crossing(CHANGES, within, 0.5)
    if math.isnan(even):
        title = (
            f"The chance of collapse stays {'above' if within[0] > 0.5 else 'below'} 50% across this range"
        )
    elif abs(even) < 0.005:
        title = "The chance of collapse crosses 50% at this plan's fishing"
    else:
        title = (
            f"The chance of collapse crosses 50% at {abs(even):.0%} {'more' if even > 0 else 'less'} fishing"
        )
    marks = _marks(case, published, "collapse_chance")
    series = [Series(horizon, CHANGES, within, *chance_limits(within, case.sampling.runs), colour=colour)]
    rise, later = (ever - within).max(), ""
    if rise >= VISIBLE_RISE:
        series.append(Series(f"Within {years} years", CHANGES, ever, kind="dashed"))
    elif years > case.within:
        later = f" Within {years} years it is no more than {VISIBLE_RISE * 100:g} points higher."
    series.append(Series("This plan", [0.0], [within[NOW]], kind="current", colour=colour, labelled=False))
    guides = [Guide("y", 0.5)] + ([] if math.isnan(even) else [Guide("x", even, f" 50% at {signed(even)}")])
    note = f"{horizon}, with 95% simulation error.{later}{overlay.key(marks)}{follows(lake, 'risk')}"
    y = Axis(f"Chance that {lake.prey.label} collapse", CHANCE_RANGE, "percent")
    return Chart("risk", title, note, CHANGE, y, series + marks, guides)


def consumption_charts(case: Case, shares: bool = False, published: bool = False) -> list[Chart]:
    lake = case.lake
    curve = consumption_curve(lake, case.scenario, case.sampling, case.report_years)
    usual = consumption_curve(lake, lake.baseline, case.sampling, case.report_years)
    top = round_up(max(curve.tonnes_high.max(), usual.tonnes_high.max()))
    shape = (len(lake.predators) + 1, len(case.report_years), len(CHANGES))
    low, median, high = (curve[f"tonnes{limit}"].to_numpy().reshape(shape) for limit in ("_low", "", "_high"))
    charts = []
    for at, key in enumerate(("eaten-early", "eaten-late")):
        year, parts, total = case.report_years[at], median[:-1, at], median[-1, at]
        fractions = parts / parts.sum(axis=0).clip(min=1e-300)
        series = [
            Series(predator_name(lake, name), CHANGES, part, kind="area", colour=predator_colour(lake, name))
            for name, part in zip(lake.predators, fractions if shares else parts, strict=True)
        ]
        biggest = lake.predators[list(lake.predators)[parts[:, NOW].argmax()]].label
        title = f"In {year} predators eat {tonnes(total[NOW])} of {lake.prey.label}"
        if len(lake.predators) > 1 and total[NOW] > 0:
            title += f"; {biggest} take {percent(fractions[:, NOW].max())}"
        if shares:
            y, note = (
                Axis(f"Share of {lake.prey.label} eaten", (0, 1), "percent"),
                "Shares of the predators' medians.",
            )
        else:
            marks = _marks(case, published, "consumption", year)
            series += [
                Series("All predators", CHANGES, total, low[-1, at], high[-1, at], "dashed", labelled=False),
                Series("This plan", [0.0], [total[NOW]], kind="current", labelled=False),
                *marks,
            ]
            y = Axis(f"{capital(lake.prey.label)} eaten (t)", (0, top))
            note = f"Stacked medians; grey is 95% of totals, the dot this plan.{overlay.key(marks)}"
        charts.append(Chart(key, title, note + follows(lake, key), CHANGE, y, series, [Guide("x", 0)]))
    return charts
