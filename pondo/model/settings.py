"""A scenario as the year loop reads it, and the effort that goes with its fishing."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from pondo.model.engine.arguments import RULE, THE_PREY, Indices, Schedule
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.scenario import PREY, Phase, Rule, Scenario


def settings_of(lake: Lake, scenario: Scenario, years: int) -> Schedule:
    """`scenario` must be complete. Its own settings are the first period, and each phase is another."""
    periods = (_NO_CHANGE, *scenario.phases)
    fleets = [(name, gear) for name, predator in lake.fished.items() for gear in predator.fishing]

    def by_period(lever: str) -> list[float]:
        phased = (getattr(phase, lever) for phase in periods)
        return [getattr(scenario, lever) if value is None else value for value in phased]

    rates = [
        [
            phase.fishing.get(name, {}).get(gear, scenario.fishing[name][gear] * phase.fishing_multiplier)
            for name, gear in fleets
        ]
        for phase in periods
    ]
    removals = [
        [(phase.removals or {}).get(name, scenario.removals.get(name, 0.0)) for name in lake.predators]
        for phase in periods
    ]
    return Schedule(
        period_of=_period_of_year(
            tuple(phase.start_year - lake.first_year for phase in scenario.phases), years
        ),
        rates=np.array(rates, float),
        removals=np.array(removals, float),
        stocked_fry=np.array(by_period("stocked_fry"), float),
        harvest=np.array(by_period("prey_harvest"), float),
        rules=np.array([_rule(lake, name, rule) for name, rule in scenario.rules.items()], RULE),
    )


_NO_CHANGE = Phase(start_year=1)


@lru_cache(maxsize=64)
def _period_of_year(starts: tuple[int, ...], years: int) -> Indices:
    return np.searchsorted(np.array(starts, int), np.arange(years), side="right").astype(np.int64)


def _rule(lake: Lake, name: str, rule: Rule) -> tuple[float, ...]:
    names, watched = list(lake.predators), rule.watches or name
    watches = THE_PREY if rule.watches == PREY else names.index(watched)
    turned_over = -1, -rule.resume_above, -rule.ease_below
    levels = turned_over if rule.applies == "above" else (1, rule.ease_below, rule.resume_above)
    survey = rule.survey_error or 0.0, rule.survey_error is not None
    return names.index(name), watches, *levels, rule.fishing_multiplier, *survey


def effort_per_rate(lake: Lake, name: str, gear: str) -> float:
    """The effort that goes with F = 1 on a predator; NaN where the lake cannot say.

    A predator that the gear leaves alone at the baseline is as catchable as the one that it fishes most.
    """
    fisheries = (predator.fishing[gear] for predator in lake.fished.values() if gear in predator.fishing)
    usual = lake.fished[name].fishing[gear].usual_rate or max(fishery.usual_rate for fishery in fisheries)
    effort = lake.gears[gear].effort
    return effort.value / usual if effort and usual else np.nan


def refuse_unknown_effort(lake: Lake, scenario: Scenario, gears: Iterable[str]) -> None:
    """Raise if the scenario uses one of these gears and the lake cannot say with how much effort."""
    for gear in gears:
        for fishing in (scenario.fishing, *(phase.fishing for phase in scenario.phases)):
            for name, rates in fishing.items():
                if rates.get(gear) and np.isnan(effort_per_rate(lake, name, gear)):
                    raise InputError(
                        f"{lake.gears[gear].label}: its baseline F is 0, so the lake cannot say what effort "
                        "another F takes; give its rate_at_effort, the F that goes with the gear's effort"
                    )
