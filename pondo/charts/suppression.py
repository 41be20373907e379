"""One predator against each gear's fishing mortality: the report's Figures 8, 9 and 13."""

from collections.abc import Iterable
from itertools import compress

import numpy as np
import pandas as pd

from pondo.charts import overlay
from pondo.charts.chart import Axis, Chart, Guide, Series, axis_top, cut_off_note, round_up
from pondo.charts.fate import uncounted_note
from pondo.charts.naming import follows, gear_colour, predator_colour, predator_name, usual_rates
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import GREY
from pondo.charts.words import capital, chance, fish, signed
from pondo.decisions.case import Case
from pondo.decisions.curves import group_abundance, outlooks, rate_curve, with_gear_at
from pondo.decisions.fishing import gear_groups
from pondo.model.summaries import chance_limits

PUBLISHED_AS = {"abundance": "abundance", "years": "years_to_suppression", "chance": "suppression_chance"}


def rate_charts(case: Case, name: str, alone: bool = True, published: bool = False) -> list[Chart]:
    """Abundance, years to suppression and its chance; only the first if there is no level to fall to."""
    lake, scenario, sampling, year = case.lake, case.scenario, case.sampling, case.report_year
    predator, rates = lake.fished[name], scenario.fishing[name]
    top = (
        predator.chart_rates_to
        if max(rates.values()) <= predator.chart_rates_to
        else round_up(max(rates.values()))
    )
    curves = {
        gear: rate_curve(lake, scenario, sampling, name, gear, year=year, top=top, alone=alone)
        for gear in rates
    }
    as_set = tuple(with_gear_at(lake, scenario, name, gear, rate, alone) for gear, rate in rates.items())
    now = outlooks(lake, name, as_set, sampling, year - lake.start_year)
    others = ""
    if len(rates) > 1:
        others = "Each gear alone. " if alone else "Other gears as set. "
    if alone and lake.has_feedback:
        others += f"The rest of the lake is at {usual_rates(lake)}. "

    def panel(measure: str, title: str, note: str, y: Axis, guides: list[Guide]) -> Chart:
        lines, dots = [], []
        for at, (gear, curve) in enumerate(curves.items()):
            label, colour = capital(lake.gears[gear].label), gear_colour(lake, gear)
            if measure == "chance":
                low, high = chance_limits(curve.chance, sampling.runs)
            else:
                low, high = curve[f"{measure}_low"], curve[f"{measure}_high"]
            lines.append(Series(label, curve.rate, curve[measure], low, high, colour=colour))
            point = [rates[gear]], [now[measure].iloc[at]]
            dots.append(Series(f"{label}, as set", *point, kind="current", colour=colour, labelled=False))
        marks = _published(case, name, measure) if published and alone else []
        key = f"{name}-{measure}"
        gear_words = (
            f"{lake.gears[next(iter(rates))].label} mortality" if len(rates) == 1 else "Fishing mortality"
        )
        x = Axis(f"{capital(gear_words)}, F (per year)", (0, top))
        return Chart(
            key,
            title,
            others + note + overlay.key(marks) + follows(lake, key),
            x,
            y,
            lines + dots + marks,
            guides,
        )

    def by_gear(words: Iterable[str]) -> str:
        """What each gear does at its setting, the strongest first and those that do alike together."""
        said, gears = list(words), [lake.gears[gear].label.lower() for gear in rates]
        if not alone or len(rates) == 1:
            return said[0]
        ranked = dict.fromkeys(said[at] for at in np.argsort(now.abundance.to_numpy(), kind="stable"))
        alike = {
            effect: " or ".join(compress(gears, (effect == other for other in said))) for effect in ranked
        }
        return ", ".join(f"{effect} by {who}" for effect, who in alike.items()) + " alone"

    level = predator.suppression_level
    bands = [Series("", [], curve.abundance, high=curve.abundance_high) for curve in curves.values()]
    most = axis_top(bands)
    charts = [
        panel(
            "abundance",
            f"{predator_name(lake, name)} left in {year}: {by_gear(map(fish, now.abundance))}",
            f"Bands hold 95% of runs; dots are your settings.{cut_off_note(bands, most)}"
            + uncounted_note(lake, name),
            Axis(f"{predator_name(lake, name)} in {year} (fish)", (0, most)),
            [Guide("y", level.value, "Suppressed")] if level else [],
        )
    ]
    if level is None or predator.starting_abundance.value <= level.value:
        return charts
    horizon = sampling.years
    takes = (f"{row.years:.0f}" if row.chance > 0.5 else f"over {horizon}" for row in now.itertuples())
    return [
        *charts,
        panel(
            "years",
            f"Years to suppress them: {by_gear(takes)}",
            f"Years until {level.value:,.0f} are left; never counts as {horizon}.",
            Axis("Time to suppression (years)", (0, horizon * 1.02)),
            [],
        ),
        panel(
            "chance",
            f"Chance of suppressing them: {by_gear(chance(share, sampling.runs) for share in now.chance)}",
            "Bands are 95% simulation error.",
            Axis(f"Chance within {horizon} years", CHANCE_RANGE, "percent"),
            [],
        ),
    ]


def _published(case: Case, name: str, measure: str) -> list[Series]:
    rows = overlay.published(
        case, PUBLISHED_AS[measure], name, case.report_year if measure == "abundance" else 0
    )
    rates = [(list(row.scenario(case.lake).fishing[name].values()), row.published) for row in rows]
    return overlay.marks([(max(own), value) for own, value in rates if np.count_nonzero(own) <= 1])


def group_chart(case: Case, name: str) -> list[Chart]:
    """Figure 9, for a predator that more than one group of gears takes."""
    lake, groups = case.lake, gear_groups(case.lake, name)
    if len(groups) < 2:
        return []
    table = group_abundance(lake, case.scenario, case.sampling, name, case.report_years)
    start = lake.predators[name].starting_abundance.value
    colours = {
        group: gear_colour(lake, gears[0]) if len(gears) == 1 else GREY for group, gears in groups.items()
    }

    def bars(group: str, rows: pd.DataFrame) -> Series:
        label = f"{capital(group)} only" if group else "All gears"
        limits = rows.abundance, rows.abundance_low, rows.abundance_high
        return Series(
            label, rows.year.astype(str), *limits, "bars", colours.get(group, predator_colour(lake, name))
        )

    left = table.abundance.iloc[-1]
    key, series = (
        f"{name}-groups",
        [bars(str(group), rows) for group, rows in table.groupby("group", sort=False)],
    )
    top = axis_top(series, 1.6 * start)
    return [
        Chart(
            key,
            f"All gears leave {fish(left)} in {case.report_year}, a change of {signed(left / start - 1)}",
            f"Each kind of fishing at your settings; whiskers hold 95% of runs.{cut_off_note(series, top)}"
            + follows(lake, key),
            Axis("Year", format="names"),
            Axis(f"{predator_name(lake, name)} (fish)", (0, top)),
            series,
            [Guide("y", start, f"End of {lake.start_year}", label_at_end=True)],
            wide=True,
        )
    ]
