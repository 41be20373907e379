"""The answer to "what must we do?": a solution in words and as a chart."""

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.naming import (
    predator_colour,
    prey_colour,
    soon,
)
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.words import capital, percent, rounded
from pondo.decisions.plans import SEARCH_RUNS, Solution
from pondo.model.lake import Lake
from pondo.model.summaries import RISK_YEARS, chance_limits


def outcome_words(lake: Lake, suppress: str | None, by: int | None, within: int = RISK_YEARS) -> str:
    if suppress is None:
        return f"chance of collapse {soon(within)}"
    return f"chance of suppressing {lake.predators[suppress].label} by {by or lake.report_years[1]}"


def solution_sentence(solution: Solution, outcome: str, where: str = "") -> str:
    """`where` names the gears, if not all of them."""
    change = solution.fishing_multiplier - 1
    if solution.lever == "stocking":
        effort = f"stocking {rounded(solution.stocked_fry / 1e6)} million fry a year"
    elif solution.fishing_multiplier == 0:
        effort = f"no fishing{where}"
    elif change >= 2:
        effort = f"{solution.fishing_multiplier:.4g} times the fishing{where}"
    elif change == 0:
        effort = f"the present fishing{where}"
    else:
        effort = f"{round(100 * abs(change), 1):g}% {'more' if change > 0 else 'less'} fishing{where}"
    goal = f"{100 * solution.goal:g}% {outcome}"
    if not solution.reachable:
        best = f"The best is {percent(solution.achieved)}, with {effort}."
        if len({chance for _, chance in solution.tried}) == 1:
            best = f"The chance stays at {percent(solution.achieved)}, even with {effort}."
        return f"The goal of a {goal} cannot be reached this way. {best}"
    if change < 0:
        return f"The goal of a {goal} is already met, and would be even with {effort}."
    return f"The least that meets the goal of a {goal} is {effort}."


def solution_chart(lake: Lake, solution: Solution, outcome: str, suppress: str | None) -> Chart:
    stocking = solution.lever == "stocking"
    amounts, chances = np.array(solution.tried).T
    per = 1e6 if stocking else 1
    answer = (solution.stocked_fry if stocking else solution.fishing_multiplier) / per
    colour = predator_colour(lake, suppress) if suppress else prey_colour(lake)
    label = "Fry stocked (millions a year)" if stocking else "Fishing on the chosen gears (× the sliders)"
    at = f"{rounded(answer)} million fry" if stocking else f"{answer:g} times the fishing"
    # The search's far end is often many times the answer, which would squeeze the curve against the axis.
    widest = amounts[-1] / per if stocking else min(amounts[-1], round_up(max(2, 2 * answer)))
    return Chart(
        "solution",
        f"At {at}, the {outcome} is {percent(solution.achieved)}",
        f"The dot is the {'answer' if solution.reachable else 'best within reach'}. "
        f"So that it holds on other seeds, each chance is the worse of {solution.runs:,} "
        f"and {max(solution.runs, SEARCH_RUNS):,} runs.",
        Axis(label, (0, widest if solution.reachable else amounts[-1] / per)),
        Axis("Chance of suppression" if suppress else "Chance of collapse", CHANCE_RANGE, "percent"),
        [
            Series(
                capital(outcome),
                amounts / per,
                chances,
                *chance_limits(chances, solution.runs),
                colour=colour,
            ),
            Series("Answer", [answer], [solution.achieved], kind="current", colour=colour, labelled=False),
        ],
        [Guide("y", solution.goal, "Goal", label_at_end=True)],
    )
