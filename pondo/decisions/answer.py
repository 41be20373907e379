"""What the search for the cheapest plan hands back."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pondo.decisions.dials import Dial
from pondo.decisions.goal import Risks
from pondo.model.scenario import Scenario


class Setting(NamedTuple):
    """Where the answer puts one lever."""

    dial: Dial
    value: float
    eased: float | None  # in the second phase
    free: bool  # the lake gives it no price
    point_cost: float  # dollars for a point less risk by this lever, near the answer; inf if it gives none
    risk_alone: float  # with this lever at its highest and the others as today; NaN if it is held
    cost_alone: float


class Switch(NamedTuple):
    """A price at an end of its range, at which another plan is markedly cheaper."""

    path: str
    price: float
    scenario: Scenario
    saving: float  # a share of what the answer would then cost


class Outcome(NamedTuple):
    """What a plan comes to on one set of runs."""

    risks: Risks
    cost: float  # mean dollars in all, to the horizon
    bycatch: dict[str, float]  # mean fish killed a year
    start: dict[str, float]  # each predator's median number
    abundance: dict[str, float]  # and at the horizon
    fewest: dict[str, float]  # and in the lowest of the years that are judged


@dataclass(frozen=True)
class Cheapest:
    """The cheapest plan that meets the goal or, if that is not `reachable`, the one that comes nearest.

    `pondo.cheapest` returns it. Risks are chances from 0 to 1: of collapse or, in a lake that starts
    collapsed, of no recovery by the horizon, or none that lasts.

        best = pondo.cheapest(lake)
        if best.reachable:
            print(best.cost, best.achieved, best.lasting_risk, best.abundance)
            result = pondo.simulate(lake, best.scenario)
    """

    reachable: bool
    scenario: Scenario
    achieved: float  # the risk within the horizon, on the runs that were searched
    cost: float  # mean dollars in all over the `within` years
    bycatch: dict[str, float]  # mean fish killed a year
    abundance: dict[str, float]  # the median fish left at the horizon
    goal: float
    within: int
    discount: float
    simulation_error: float
    fresh_risk: float  # on `fresh_runs` of the next seed, which the search never saw
    fresh_cost: float
    fresh_runs: int
    uncertain_risk: float  # on those runs, with uncertain inputs drawn from their ranges in any case
    later_risk: float  # within `later_years`, carrying on as in the last year
    later_years: int
    phases: int  # as asked for
    ease_year: int | None  # None for a steady plan
    risk_if_stopped: float | None  # with no fishing or stocking from `ease_year`
    later_risk_if_stopped: float | None
    holding: Scenario | None  # eases only as far as keeps the gain, if the answer's easing loses it later
    later_risk_if_holding: float | None
    runs: int
    seed: int
    uncertainty: bool
    caps: dict[str, float] = field(repr=False)
    prices: tuple[str, ...] = field(repr=False)  # the paths of the lake's costs
    settings: tuple[Setting, ...] = field(repr=False)
    switches: tuple[Switch, ...] = field(repr=False)
    lasting: bool  # whether `lasting_risk` had to meet the goal too
    lasting_risk: float  # to ten years after the horizon
    fewest: dict[str, float]  # each predator's lowest yearly median, which a floor holds up
    floors: dict[str, float]
    today: Outcome = field(repr=False)  # the lake's baseline, on the same runs
    fresh: Risks = field(repr=False)  # `fresh_risk`, and ten years on
    uncertain: Risks = field(repr=False)  # likewise for `uncertain_risk`
