"""The answer to "what must we do?": a solution in words and as a chart."""

import numpy as np

from pondo.charts.chart import Axis, Chart, Guide, Series, round_up
from pondo.charts.goal import risk_name
from pondo.charts.naming import predator_colour, prey_colour
from pondo.charts.risk import CHANCE_RANGE
from pondo.charts.words import capital, chance, fish, rounded
from pondo.decisions.plans import SEARCH_RUNS, Solution
from pondo.model.lake import Lake
from pondo.model.summaries import chance_limits

AXES = {
    "times": "Fishing on the chosen gears (× the sliders)",
    "F": "Fishing on the chosen gears (F per year)",
    "fry": "Fry stocked (millions a year)",
    "adults": "Adults removed a year",
}


def outcome_words(lake: Lake, suppress: str | None, by: int | None, within: int, lasting: bool) -> str:
    """What a goal is a chance of."""
    if suppress is None:
        return risk_name(lake, within, lasting)
    return f"chance of suppressing {lake.predators[suppress].label} by {by or lake.report_years[1]}"


def judged_chance(solution: Solution) -> float:
    """The answer's own value of the chance that the goal is set on."""
    return dict(solution.tried)[solution.amount]


def _effort(solution: Solution, where: str) -> str:
    amount, change = solution.amount, solution.amount - 1
    if solution.unit == "fry":
        return f"stocking {rounded(amount / 1e6)} million fry a year"
    if solution.unit == "adults":
        return f"removing {amount:,.0f} adults{where} a year"
    if amount == 0:
        return f"no fishing{where}"
    if solution.unit == "F":
        return f"fishing{where} at F = {amount:g}"
    if change >= 2:
        return f"{amount:.4g} times the fishing{where}"
    if change == 0:
        return f"the present fishing{where}"
    return f"{round(100 * abs(change), 1):g}% {'more' if change > 0 else 'less'} fishing{where}"


def solution_sentence(solution: Solution, outcome: str, where: str = "") -> str:
    """`where` names the gears or predators, if not all of them."""
    effort, goal = _effort(solution, where), f"{100 * solution.goal:g}% {outcome}"
    if not solution.reachable:
        best = chance(judged_chance(solution), solution.runs)
        nearest = f"The best is {best}, with {effort}."
        if len({tried for _, tried in solution.tried}) == 1:
            nearest = f"The chance stays at {best}, even with {effort}."
        return f"The goal of a {goal} cannot be reached this way. {nearest}"
    if solution.fishing_multiplier < 1 or solution.amount == 0:
        return f"The goal of a {goal} is already met, and would be even with {effort}."
    return f"The least that meets the goal of a {goal} is {effort}."


def solution_chart(lake: Lake, solution: Solution, outcome: str, suppress: str | None) -> Chart:
    """The chance at each amount that was tried, with the goal and the answer."""
    per = 1e6 if solution.unit == "fry" else 1
    amounts, chances = np.array(solution.tried).T
    amounts, answer, achieved = amounts / per, solution.amount / per, judged_chance(solution)
    colour = predator_colour(lake, suppress) if suppress else prey_colour(lake)
    at = {
        "times": f"{answer:g} times the fishing",
        "F": f"F = {answer:g}",
        "fry": f"{rounded(answer)} million fry",
        "adults": f"{fish(answer)} adults a year",
    }[solution.unit]
    widest = amounts[-1]
    if solution.reachable and solution.unit != "fry":
        # The search's far end is often many times the answer, which would squeeze the curve against the axis.
        least = 2 if solution.unit == "times" else widest / 10
        widest = min(widest, round_up(max(least, 2 * answer)))
    return Chart(
        "solution",
        f"At {at}, the {outcome} is {chance(achieved, solution.runs)}",
        f"The dot is the {'answer' if solution.reachable else 'best within reach'}. "
        f"So that it holds on other seeds, each chance is the worse of {solution.runs:,} "
        f"and {max(solution.runs, SEARCH_RUNS):,} runs.",
        Axis(AXES[solution.unit], (0, widest)),
        Axis("Chance of suppression" if suppress else capital(outcome), CHANCE_RANGE, "percent"),
        [
            Series(capital(outcome), amounts, chances, *chance_limits(chances, solution.runs), colour=colour),
            Series("Answer", [answer], [achieved], kind="current", colour=colour, labelled=False),
        ],
        [Guide("y", solution.goal, "Goal", label_at_end=True)],
    )
