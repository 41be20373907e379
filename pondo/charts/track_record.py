"""A track record in charts, words and tables, for its page and its command."""

import math

import pandas as pd

from pondo.charts.chart import Axis, Chart, Guide, Series, Tile, axis_top
from pondo.charts.past import log_axis, species_colour, within, years_axis
from pondo.charts.theme import ACCENT, GREY, PALETTE
from pondo.charts.words import capital, chance, listed, percent
from pondo.fitting.track_record import (
    ABOUT_THE_SAME,
    ALREADY,
    FALSE_ALARM,
    MISSED,
    QUIET,
    WARNED,
    WARNING_CHANCE,
    Backtest,
    judged,
    score,
)
from pondo.fitting.trust import label_of, notice_of_collapses, skill_sentence
from pondo.model.lake import Lake
from pondo.model.prey import GompertzPrey

HOW_SCORED = (
    "Error is the CRPS of a survey’s logarithm: a forecast’s mean miss, less a credit for its spread, so "
    "wide bands do not pay. The last value and the long mean are given the spread of the survey’s own past. "
    "Forecasts from neighbouring years overlap, so a few percent either way is a tie."
)


def _subject(lake: Lake, record: Backtest) -> str:
    return listed([label_of(lake, species) for species in judged(record).species.unique()])


def _compared(ratio: float) -> str:
    """A ratio of errors, as in "erred 8% less than"."""
    if math.isnan(ratio) or abs(ratio - 1) < ABOUT_THE_SAME:
        return "as much as"
    if ratio >= 2:
        return f"{ratio:.1f} times as much as" if ratio < 100 else "far more than"
    return f"{abs(ratio - 1):.0%} {'less' if ratio < 1 else 'more'} than"


def finding(lake: Lake, record: Backtest) -> str:
    """The headline: how the forecasts did against each simple one."""
    scores = score(judged(record))
    return (
        f"Past forecasts of {_subject(lake, record)} erred {_compared(scores['against_last_value'])} the "
        f"last value, and {_compared(scores['against_long_mean'])} the long mean."
    )


def method(record: Backtest) -> str:
    """What was done, with its settings."""
    origins = record.forecasts.origin
    years = f"each of {origins.nunique()} years, {origins.min()} to {origins.max()}"
    ahead = f"1 to {record.years} years" if record.years > 1 else "a year"
    return (
        f"From {years if origins.nunique() > 1 else origins.min()}, the lake was fitted to what was known by "
        f"then ({record.draws} draws, seed {record.seed}), and forecast each survey {ahead} on, with the "
        "catches and stocking that really followed."
    )


def _ratio(ratio: float) -> str:
    return "–" if math.isnan(ratio) else f"{ratio:.2f}" if ratio < 100 else "over 100"


def tiles(lake: Lake, record: Backtest) -> list[Tile]:
    """The scores that the lake is judged on."""
    forecasts = judged(record)
    scores, colour = score(forecasts), species_colour(lake, forecasts.species.iloc[0])
    rivals = {"last_value": "the last value", "long_mean": "the long mean", "no_predation": "no predation"}
    errors = [
        Tile(f"Error against {rival}", _ratio(scores[f"against_{key}"]), "Under 1 is better", colour)
        for key, rival in rivals.items()
        if not math.isnan(scores[f"against_{key}"])
    ]
    bands = [
        Tile(
            f"Inside the {band}% band",
            percent(scores[f"inside_{band}"]),
            f"{forecasts[f'inside_{band}'].sum():,} of {len(forecasts):,} forecasts",
            GREY,
        )
        for band in (80, 95)
    ]
    return errors + bands


def predation_sentence(lake: Lake, record: Backtest) -> str:
    """Whether knowing the predators helped; nothing, where no fit without them was made."""
    ratio = score(judged(record))["against_no_predation"]
    if math.isnan(ratio):
        return ""
    effect = (
        "made no difference" if abs(ratio - 1) < ABOUT_THE_SAME else "helped" if ratio < 1 else "did not help"
    )
    return (
        f"Knowing the predators {effect}: forecasts of {lake.prey.label} erred {_compared(ratio)} those of "
        "the same fit with no predation."
    )


def forecast_chart(lake: Lake, record: Backtest, series: str, ahead: int | None = None) -> Chart:
    """One survey's past forecasts over what happened: each origin's, or all those made so far `ahead`."""
    every = record.forecasts[record.forecasts.series == series]
    shown = every if ahead is None else every[every.ahead == ahead]
    colour, seen = species_colour(lake, every.species.iloc[0]), every.drop_duplicates(["year", "observed"])
    if ahead is None:
        drawn = _from_each_origin(every, record.years, colour)
        note = "Each line is one year’s forecast, as a median. A few are drawn with their 80% bands."
    else:
        drawn = [_banded("Forecast", shown, colour)]
        note = f"Each survey’s forecast from {_years(ahead)} before it: the median, and its 80% band."
    drawn.append(Series("What the survey found", seen.year, seen.observed, kind="points"))
    if ahead is not None and len(missed := shown[~shown.inside_95]):
        drawn.append(
            Series("Outside the 95% band", missed.year, missed.observed, kind="rings", colour=ACCENT)
        )
    unit, values = every.unit.iloc[0], pd.concat([seen.observed, every["median"]])
    y = log_axis(capital(unit) if unit in ("index", "spawners") else f"Survey ({unit})", values)
    zeros = " A zero stands on the axis." if (values == 0).any() else ""
    return Chart(
        "past-forecasts",
        f"{series}. The 80% band held the survey in {shown.inside_80.sum():,} of {len(shown):,} forecasts, "
        f"which erred {_compared(score(shown)['against_last_value'])} the last value",
        f"{note} Log scale.{zeros}",
        years_axis(every.year.min(), every.year.max()),
        y,
        [within(y, line) for line in drawn],
        wide=True,
    )


def _banded(name: str, rows: pd.DataFrame, colour: str, labelled: bool = True) -> Series:
    kind = "line" if len(rows) > 1 else "points"
    return Series(name, rows.year, rows["median"], rows.low_80, rows.high_80, kind, colour, labelled)  # type: ignore[arg-type]


def _from_each_origin(forecasts: pd.DataFrame, years: int, colour: str) -> list[Series]:
    """Bands go to origins whose forecasts do not overlap, counting back from the last."""
    faint, banded, free_before = [], [], math.inf
    for origin, own in reversed(list(forecasts.groupby("origin"))):
        is_whole = origin + years <= forecasts.year.max() or origin == forecasts.origin.min()
        if is_whole and own.year.max() < free_before:
            banded.append(_banded(f"From {origin}", own, colour, labelled=False))
            free_before = own.year.min()
        else:
            faint.append(
                Series(f"From {origin}", own.year, own["median"], None, None, "faint", colour, False)
            )
    return [*faint, *banded]


def skill_chart(lake: Lake, record: Backtest) -> Chart:
    """The error at each number of years ahead, over each rival's."""
    scores = pd.DataFrame({ahead: score(own) for ahead, own in judged(record).groupby("ahead")}).T
    rivals = {"last_value": "Last value", "long_mean": "Long mean", "no_predation": "No predation"}
    ahead = [str(years) for years in scores.index]
    bars = [
        Series(name, ahead, scores[f"against_{key}"], kind="bars", colour=colour)
        for (key, name), colour in zip(rivals.items(), (PALETTE[0], PALETTE[10], GREY), strict=True)
        if scores[f"against_{key}"].notna().any()
    ]
    return Chart(
        "skill",
        skill_sentence(record).removesuffix("."),
        f"Its error for {_subject(lake, record)} over each rival’s. A bar under 1 beats that rival.",
        Axis("Years ahead", format="names"),
        Axis("Error over the rival’s", (0, axis_top(bars, at_least=1.2))),
        bars,
        [Guide("y", 1)],
    )


def _years(count: int) -> str:
    return _counted(count, "year")


def _counted(count: int, thing: str) -> str:
    return f"{count or 'no'} {thing}{'' if count == 1 else 's'}"


def collapse_sentence(record: Backtest) -> str:
    """The warnings, misses and false alarms; nothing if the prey have no survey."""
    if record.collapse.empty:
        return ""
    notice, outcomes = notice_of_collapses(record), record.collapse.outcome
    if (outcomes == ALREADY).all():
        return "The prey were collapsed already in every year tested."
    alarms = _counted(int((outcomes == FALSE_ALARM).sum()), "false alarm")
    if notice.empty:
        return f"No collapse followed any forecast, so its warnings are untested; it gave {alarms}."
    warned = [f"{year} ({_years(years)} ahead)" for year, years in notice.items() if years]
    missed = [str(year) for year, years in notice.items() if not years]
    parts = [
        f"{verb} the collapse{'s' if len(years) > 1 else ''} of {listed(years)}"
        for verb, years in (("warned of", warned), ("missed", missed))
        if years
    ]
    return f"It {', '.join(parts)}, and gave {alarms}."


def collapse_meaning(lake: Lake) -> str:
    """How a past collapse and a warning were told."""
    level = "finding none"
    if isinstance(lake.prey, GompertzPrey):
        level = (
            f"falling below {percent(lake.prey.collapse_level.value)} of its mean up to the forecast’s year"
        )
    return f"A warning is a chance of {WARNING_CHANCE:.0%} or more. A collapse is the longest survey {level}."


def collapse_charts(lake: Lake, record: Backtest) -> list[Chart]:
    """The chance of collapse that each origin gave, by what followed."""
    rows = record.collapse[record.collapse.outcome != ALREADY]
    if rows.empty:
        return []
    followed = rows.outcome.isin([WARNED, MISSED])
    groups = ("A collapse followed", followed, ACCENT), ("None did", ~followed, GREY)
    series = [
        Series(name, rows.origin[own], rows.chance[own], kind="points", colour=colour)
        for name, own, colour in groups
        if own.any()
    ]
    return [
        Chart(
            "past-warnings",
            collapse_sentence(record).removesuffix("."),
            collapse_meaning(lake),
            Axis("Year of the forecast", years_axis(rows.origin.min(), rows.origin.max()).range, "year"),
            Axis(f"Chance within {_years(record.years)}", (0, 1), "percent"),
            series,
            [Guide("y", WARNING_CHANCE, "Warning")],
        )
    ]


def scores_table(lake: Lake, record: Backtest, by: str) -> pd.DataFrame:
    """`Backtest.scores` by "series" or "ahead", as text."""
    scores = record.scores(by)
    first = (
        {"Survey": scores.series}
        if by == "series"
        else {"Fish": [capital(label_of(lake, name)) for name in scores.species], "Years ahead": scores.ahead}
    )
    table = pd.DataFrame(
        first
        | {
            "Forecasts": scores.forecasts,
            "CRPS": scores.crps.map("{:.2f}".format),
            "Against last value": scores.against_last_value.map(_ratio),
            "Against long mean": scores.against_long_mean.map(_ratio),
            "Against no predation": scores.against_no_predation.map(_ratio),
            "In 80% band": scores.inside_80.map(percent),
            "In 95% band": scores.inside_95.map(percent),
        }
    )
    return table.loc[:, table.ne("–").any()].astype(str)


def collapse_table(record: Backtest) -> pd.DataFrame:
    """Every warning, false alarm and miss, as text."""
    rows = record.collapse[~record.collapse.outcome.isin([QUIET, ALREADY])]

    def quoted(share: float) -> str:
        return "–" if math.isnan(share) else chance(share, record.draws)

    table = pd.DataFrame(
        {
            "Forecast from": rows.origin,
            "For the years to": rows.to_year,
            "Chance of collapse": rows.chance.map(quoted),
            "With no predation": rows.chance_no_predation.map(quoted),
            "Collapse came in": rows.collapsed_in.map(
                lambda year: "none" if math.isnan(year) else f"{year:.0f}"
            ),
            "Outcome": rows.outcome,
        }
    )
    return table.loc[:, table.ne("–").any()].astype(str)
