"""Plans side by side: the finding, the tables and the charts."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pandas as pd

from pondo.charts.cautions import of_plan
from pondo.charts.chart import Axis, Chart, Series, axis_top, cut_off_note, round_up
from pondo.charts.fate import fate_of, prey_amount, prey_scale, uncounted, uncounted_note
from pondo.charts.goal import fate_name, fish_left, lasting_end
from pondo.charts.headline import quoted_chance
from pondo.charts.naming import levers, predator_name, soon, usual_rates
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.theme import PLAN_COLOURS
from pondo.charts.timeline import banded, fate_table, level_guides, year_axis
from pondo.charts.words import capital, chance, dollars, fish, listed, points
from pondo.decisions.case import MARKED_RISE, Case
from pondo.decisions.comparison import (
    CHANCES,
    dominated,
    scorecard,
    shaded_columns,
    shown_objectives,
    tolls_of,
)
from pondo.decisions.goal import Risks, risks_of
from pondo.decisions.outcome import Course, course, headline
from pondo.decisions.spending import spending
from pondo.model.lake import Objective
from pondo.model.prey import Prey
from pondo.model.summaries import simulation_error

Cases = Mapping[str, Case]
YEARS_SHOWN = 30


class ScoreColumn(NamedTuple):
    label: str  # its name in the scorecard
    measure: str
    words: Callable[[float], str]
    better: str = "lower"
    is_chance: bool = False


def _any(cases: Cases) -> Case:
    return next(iter(cases.values()))


def plan_colours(cases: Cases) -> dict[str, str]:
    return dict(zip(cases, PLAN_COLOURS, strict=False))


def _risks(cases: Cases) -> dict[str, Risks]:
    return {
        name: risks_of(case.lake, case.scenario, case.sampling, case.within) for name, case in cases.items()
    }


def finding(cases: Cases) -> str:
    """Which plan does most for the prey, unless another does so in the end."""
    first, risks = _any(cases), _risks(cases)
    lake, runs, fate = first.lake, first.sampling.runs, fate_of(first.lake)
    said = {name: chance(fate.chance(risk.soon), runs) for name, risk in risks.items()}
    extreme = "highest" if fate.is_good else "lowest"
    measured = f"chance that {lake.prey.label} {fate.verb} {soon(first.within)}"
    best, worst = (pick(risks, key=lambda name: risks[name].soon) for pick in (min, max))
    leaders = [name for name in cases if said[name] == said[best]]
    if len(cases) == 1:
        sentence = f"Under “{best}”, the {measured} is {said[best]}."
    elif said[best] == said[worst]:
        sentence = f"The {measured} is {said[best]} under every plan."
    else:
        named = f"{listed([f'“{name}”' for name in leaders])} {'has' if len(leaders) == 1 else 'have'}"
        sentence = f"{named} the {extreme} {measured}: {said[best]}, against {said[worst]} for “{worst}”."
    steadiest = min(risks, key=lambda name: risks[name].later)
    shakiest = max(leaders, key=lambda name: risks[name].later)
    if risks[shakiest].later - risks[steadiest].later >= MARKED_RISE:
        end = lasting_end(lake, first.within)
        return f"{sentence} But “{shakiest}” does not last: by {end} “{steadiest}” is safer."
    if any(_own_cautions(cases[name]) for name in leaders):
        return f"{sentence} Read the cautions first."
    return sentence


def baseline_sentence(cases: Cases) -> str:
    """What carrying on as usual gives, unless that is among the plans."""
    first = _any(cases)
    lake = first.lake
    if any(case.scenario == lake.baseline for case in cases.values()):
        return ""
    usual = replace(first, scenario=lake.baseline)
    risk = risks_of(lake, lake.baseline, first.sampling, first.within).soon
    cost = spending(usual).cost if lake.has_costs else math.nan
    priced = f", for {dollars(cost)} in all" if math.isfinite(cost) else ""
    return f"At {usual_rates(lake)} the chance is {quoted_chance(usual, risk)}{priced}."


def cautions(cases: Cases) -> list[str]:
    """What the scores hide: a later collapse, levers past their limits, and what came with each plan."""
    said = _afterwards(cases)
    for name, case in cases.items():
        if own := _own_cautions(case):
            said.append(f"“{name}”: {' '.join(own)}")
    return said


def _own_cautions(case: Case) -> list[str]:
    return list(dict.fromkeys([*case.cautions, *of_plan(case.lake, case.scenario)]))


def _afterwards(cases: Cases) -> list[str]:
    first, risks = _any(cases), _risks(cases)
    lake, sampling = first.lake, first.sampling

    def each(chances: Mapping[str, float]) -> str:
        return listed([f"{chance(share, sampling.runs)} under “{name}”" for name, share in chances.items()])

    if lake.starts_collapsed:
        later = {name: 1 - risk.later for name, risk in risks.items()}
        return [f"The {fate_name(lake, first.within, lasting=True)} is {each(later)}."]
    said = []
    if rising := {name: risk.later for name, risk in risks.items() if risk.later - risk.soon >= MARKED_RISE}:
        said.append(f"By {lasting_end(lake, first.within)} the chance of collapse rises to {each(rising)}.")
    # Prey that can come back will dip below any level some day, so their distant risk says nothing.
    if isinstance(lake.prey, Prey):
        ever = {name: headline(case).eventual_risk for name, case in cases.items()}
        if rising := {name: risk for name, risk in ever.items() if risk - risks[name].later >= MARKED_RISE}:
            said.append(f"Within {sampling.years} years the chance of collapse rises to {each(rising)}.")
    return said


def measure(case: Case, objective: Objective) -> str:
    """What an objective's score is, with its unit."""
    units = {
        "prey_persists": f"by {case.lake.start_year + case.within}",
        "years_to_suppression": "years it takes",
        "abundance": f"fish in {case.report_year}",
        "removed": f"fish by {case.report_year}",
    }
    if objective.kind == "abundance" and objective.predator in uncounted(case.lake):
        return f"in {case.report_year}; their number is assumed"
    return units.get(objective.kind, f"chance, in {case.report_year}")


def score_words(case: Case, objective: Objective, value: float) -> str:
    if objective.kind in CHANCES:
        return chance(value, case.sampling.runs)
    if objective.kind == "abundance":
        return fish_left(case.lake, str(objective.predator), value)
    return "never" if math.isinf(value) else fish(value)


def score_columns(case: Case) -> list[ScoreColumn]:
    """Every column of the scorecard: the objectives, and then any cost and bycatch."""
    end = case.lake.start_year + case.within
    cost, killed = (f"dollars in all, to {end}", dollars), (f"fish killed a year, to {end}", fish)
    columns = []
    for objective in shown_objectives(case.lake):
        words, is_chance = partial(score_words, case, objective), objective.kind in CHANCES
        columns.append(
            ScoreColumn(objective.label, measure(case, objective), words, objective.better, is_chance)
        )
    tolls = tolls_of(case.lake).items()
    return [*columns, *(ScoreColumn(label, *(killed if name else cost)) for label, name in tolls)]


def score_note(cases: Cases) -> str:
    """How to read the scorecard."""
    first = _any(cases)
    error = points(simulation_error(0.5, first.sampling.runs))
    said = [f"Years and counts are medians; chances have a simulation error of up to {error}."]
    if shaded_columns(first.lake):
        said.insert(0, "Only columns in which less is plainly better are shaded: deeper green is less.")
    if tolls := [f"“{label}”" for label in tolls_of(first.lake)]:
        said.append(f"{listed(tolls)}: the mean over the runs.")
    return " ".join(said)


def settings_table(cases: Cases, only_differences: bool = False) -> pd.DataFrame:
    """A row a lever, a column a plan. The differences are from each other, or from the baseline."""
    lake = _any(cases).lake
    table = pd.DataFrame({name: levers(lake, case.scenario) for name, case in cases.items()})
    is_changed = table.ne(pd.Series(levers(lake, lake.baseline)), axis="index").any(axis="columns")
    return table[is_changed] if only_differences else table


def trajectories(cases: Cases) -> list[Chart]:
    """The plans over time: the headline's chance, each predator, and the prey."""
    first, colours = _any(cases), plan_colours(cases)
    lake, prey = first.lake, capital(first.lake.prey.label)
    years = min(max(YEARS_SHOWN, first.span), first.sampling.years)
    courses = {name: course(case, years, False) for name, case in cases.items()}
    # Bands that overlap turn to mud, so only one plan has its band: the last, which is usually the proposal.
    shaded, end = list(cases)[-1], lake.start_year + years

    def overlaid(
        key: str,
        what: str,
        pick: Callable[[Course], pd.DataFrame],
        y: Axis | None,  # None for the prey's own
        words: Callable[[float], str],
        note: str,
    ) -> Chart:
        tables = {name: pick(found) for name, found in courses.items()}
        lines = [
            banded(name, table, colours[name])
            if name == shaded
            else Series(name, table.index, table["median"], colour=colours[name])
            for name, table in tables.items()
        ]
        if y is None:
            y, guides, scale_note = prey_scale(lake, lines)
        else:
            top = y.range[1] if y.range else axis_top(lines)
            y, scale_note = replace(y, range=(0, top)) if y.range is None else y, cut_off_note(lines, top)
            guides = (
                level_guides(lake, key.removeprefix("abundance-")) if key.startswith("abundance-") else []
            )
        low, high = (
            words(extreme(table["median"].iloc[-1] for table in tables.values())) for extreme in (min, max)
        )
        title = f"{what} {end}: {low if low == high else f'{low} to {high}, depending on the plan'}"
        return Chart(f"plans-{key}", title, note + scale_note, year_axis(lake, years), y, lines, guides)

    medians = f"Medians; the band holds 95% of the runs of “{shaded}”."
    so_far = Axis(f"Chance of {fate_of(lake).noun} so far", CHANCE_RANGE, "percent")
    charts = [
        overlaid(
            "collapse",
            f"Chance of {fate_of(lake).noun} by",
            partial(fate_table, lake),
            so_far,
            partial(chance, runs=first.sampling.runs),
            f"Every plan meets the same good and bad years. The band is the simulation error of “{shaded}”.",
        )
    ]
    for name in lake.predators:
        label = predator_name(lake, name)
        pick = partial(lambda name, found: found.abundance[name], name)
        words, note = partial(fish_left, lake, name), medians + uncounted_note(lake, name)
        charts.append(
            overlaid(f"abundance-{name}", f"{label} in", pick, Axis(f"{label} (fish)"), words, note)
        )
    note = medians
    if isinstance(lake.prey, Prey):
        note += " Runs mostly collapse or thrive, so read this with the chance of collapse."
    return [
        *charts,
        overlaid(
            "biomass",
            f"{prey} biomass in" if lake.prey.has_tonnes else f"{prey} in",
            lambda found: found.biomass,
            None,
            partial(prey_amount, lake),
            note,
        ),
    ]


def score_chart(cases: Cases, across: int = -1, up: int = 0) -> Chart:
    """Two scores, given by their places among the scorecard's columns, with dominated plans marked."""
    first, card = _any(cases), scorecard(cases)
    x, y = (score_columns(first)[at] for at in (across, up))
    beaten = dominated(card, {column.label: column.better for column in (x, y)})
    never = " Never is drawn at the horizon." if card[[x.label, y.label]].eq(math.inf).any(axis=None) else ""
    card = card.replace(math.inf, first.sampling.years)

    def axis(column: ScoreColumn) -> Axis:
        label = f"{column.label} ({column.measure})"
        if column.is_chance:
            return Axis(label, CHANCE_RANGE, "percent")
        return Axis(label, (0, round_up(1.05 * card[column.label].max())))

    dots = [
        Series(
            f"{name} (beaten)" if beaten[name] else name,
            [card.loc[name, x.label]],
            [card.loc[name, y.label]],
            kind="rings" if beaten[name] else "current",
            colour=colour,
        )
        for name, colour in plan_colours(cases).items()
    ]
    count = int(beaten.sum())
    title = (
        f"{count} of {len(cases)} plans {'is' if count == 1 else 'are'} beaten"
        if count
        else "No plan is beaten"
    )
    note = f"A plan is beaten, and drawn hollow, if another is as good on both and better on one.{never}"
    return Chart("plans-scores", f"{title} on these two scores", note, axis(x), axis(y), dots)
