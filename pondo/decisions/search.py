"""The search for the cheapest point that meets a goal.

Risk moves in steps, effort has kinks and rewards are concave, so slopes mislead. The search tries whole
moves instead, lets a linear program blend them, and shortens them when no blend pays. It then starts
again with each lever forced to a bound, since a different mix of gears can be a separate valley.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product

import numpy as np

from pondo.decisions.pricing import Pricing, Trial, probit_of
from pondo.decisions.space import Space
from pondo.model.ages import Floats
from pondo.model.threads import map_in_threads

Progress = Callable[[float], None]
COARSE, FINE = (0.5, 0.2), (0.1, 0.04, 0.015, 0.005)
MOST_ROUNDS = 5  # at one length of step
MOST_CORRECTIONS = 4
MOST_CORNERS, SCATTERED, MOST_RESTARTS = 64, 60, 12
HARDER = (0.6, 1, 1.15, 1.4, 2, 4, 100)  # times the steady plan, to start a plan that eases
WORTH_THREADS = 10_000  # runs times years; a shorter trial is mostly Python, which threads only slow
NEARLY, ROUNDING_COST = 0.05, 0.005  # shares of a lever's range, and of the cost
WORTHWHILE = 0.002  # the share of the cost that a round must save for another to follow
EASING_SHARES = (0.9, 0.7, 0.45, 0.2, 0.0)  # of the horizon; late first, as it wins a tie


@dataclass
class Notebook:
    """What a search has done. One that is stopped after a descent, and is then started afresh with its
    notebook, skips ahead and ends exactly as if it had never stopped."""

    tried: dict[int | None, dict[tuple[float, ...], Trial]] = field(default_factory=dict)  # by year of easing
    descents: list[Floats] = field(default_factory=list)  # where each ended
    read: int = 0  # the descents that this start has come to
    after_descent: Callable[[], None] = lambda: None  # may raise, to stop the search


@dataclass(frozen=True)
class Search:
    """Looks for the cheapest point of a space. Every point is tried once, on the same runs."""

    space: Space
    pricing: Pricing
    goal: float  # the most risk
    caps: Floats  # the most killed a year, for each of `pricing.capped`
    floors: Floats  # the fewest left, for each of `pricing.floored`
    weights: Floats  # on each price; 1 leaves it as the lake has it
    notebook: Notebook

    def trial(self, point: Floats) -> Trial:
        known, key = self.notebook.tried.setdefault(self.space.ease_year, {}), tuple(point.tolist())
        if key not in known:
            known[key] = self.pricing.trial(self.space.plan(point))
        return known[key]

    def try_all(self, points: Iterable[Floats]) -> None:
        """`trial` for each, on every core where a trial is long enough to gain by that."""
        known = self.notebook.tried.setdefault(self.space.ease_year, {})
        new = {key: point for point in points if (key := tuple(point.tolist())) not in known}
        is_long = self.pricing.sampling.runs * self.pricing.years_judged >= WORTH_THREADS
        spread: Callable[..., Iterable[Trial]] = map_in_threads if is_long and new else map
        plans = [self.space.plan(point) for point in new.values()]
        known.update(zip(new, spread(self.pricing.trial, plans), strict=True))

    def cost(self, point: Floats) -> float:
        return float(self.trial(point).spent @ self.weights)

    def rank(self, point: Floats) -> tuple[float, float, float]:
        """Less is better: first keep to the caps and floors, then meet the goal, then save money."""
        found = self.trial(point)
        over = (
            float(np.maximum(self._breaches(found), 0).sum()) if self.caps.size or self.floors.size else 0.0
        )
        return over, found.probit if found.risk > self.goal else -math.inf, float(found.spent @ self.weights)

    def meets_goal(self, point: Floats) -> bool:
        """Within the caps and floors, too."""
        return self.rank(point)[:2] == (0, -math.inf)

    def _breaches(self, found: Trial) -> Floats:
        """The fish over each cap, and short of each floor."""
        return np.concatenate([found.killed - self.caps, self.floors - found.kept])

    def best_known(self) -> Floats:
        return min(map(np.array, self.notebook.tried[self.space.ease_year]), key=self.rank)

    def scatter(self) -> None:
        """A first look at the corners and the inside, which is the same every time."""
        size, random = len(self.space.dials), np.random.default_rng(0)
        corners: Iterable[Sequence[float]] = product((0.0, 1.0), repeat=size)
        if 2**size > MOST_CORNERS:
            corners = random.integers(0, 2, (MOST_CORNERS, size)).astype(float).tolist()
        diagonal = np.outer([0, 1 / 9, 1 / 3, 2 / 3, 1], np.ones(size))
        self.try_all(map(np.array, (*corners, *diagonal, *random.random((SCATTERED, size)) ** 2)))

    def thorough(self, progress: Progress) -> Floats:
        """The best steady point, from many starts."""
        self.scatter()
        best = self.descend(self.best_known(), COARSE)
        ends = [(at, end) for end in (0, 1) for at in range(len(best)) if abs(best[at] - end) > 0.02]
        valleys = [best]
        for done, (at, end) in enumerate(islice(ends, MOST_RESTARTS)):
            progress((done + 1) / (min(len(ends), MOST_RESTARTS) + 3))
            start = min(valleys, key=self.rank).copy()
            start[at] = end
            valleys.append(self.descend(start, COARSE, still=at))
        valleys.sort(key=self.rank)
        apart = [valley for valley in valleys if np.abs(valley - valleys[0]).max(initial=0) > 0.25]
        for point in (valleys[0], *apart[:2]):
            self.descend(point, FINE[:2])
        return self.trim(self.descend(self.best_known(), (COARSE[-1], *FINE)))

    def quick(self) -> Floats:
        """From the best of what has been tried, for this goal or for others."""
        return self.descend(self.best_known(), (*COARSE, *FINE[1:3]))

    def eased(self, steady: Floats, progress: Progress) -> tuple["Search", Floats]:
        """The best two-phase plan, and the search of its year, starting from the best steady plan."""
        first, years = self.space.lake.first_year, self.pricing.sampling.years
        found: dict[int, tuple[Search, Floats]] = {}

        def leader() -> int:
            return min(found, key=lambda after: found[after][0].rank(found[after][1]))

        def ease_after(after: int, afresh: bool) -> None:
            search = replace(self, space=self.space.easing_in(first + after))
            if afresh:
                ways = (min(starts, key=search.rank) for starts in _ways_to_ease(steady))
                ends = [
                    search.descend(way, (COARSE[-1], FINE[1])) for way in sorted(ways, key=search.rank)[:2]
                ]
            else:
                ends = [search.descend(found[leader()][1], (COARSE[-1], FINE[1]))]
            found[after] = search, min(ends, key=search.rank)

        for done, share in enumerate(EASING_SHARES):
            progress(done / (len(EASING_SHARES) + 3))
            if (after := min(max(round(share * years), 1), years - 1)) not in found:
                ease_after(after, afresh=True)
        for stride in sorted({max(years // 10, 1), 1}, reverse=True):
            while untried := [
                after
                for after in (leader() - stride, leader() + stride)
                if 0 < after < years and after not in found
            ]:
                ease_after(untried[0], afresh=False)
        search, point = found[leader()]
        return search, search.trim(search.descend(point, (*COARSE, *FINE)))

    def descend(self, point: Floats, steps: Sequence[float], still: int | None = None) -> Floats:
        """Downhill with each length of step in turn, leaving the dial `still` alone."""
        book = self.notebook
        if book.read == len(book.descents):
            book.descents.append(self._descend(point, steps, still))
            book.after_descent()
        book.read += 1
        return book.descents[book.read - 1]

    def _descend(self, point: Floats, steps: Sequence[float], still: int | None) -> Floats:
        for step in steps:
            for _ in range(MOST_ROUNDS):
                moves = [move for move in self.space.moves(point, step) if still is None or not move[still]]
                if not moves:
                    break
                before = self.rank(point)
                probes = [np.clip(point + move, 0, 1).round(9) for move in moves]
                self.try_all(probes)
                point = min(point, *probes, *self._blends(point, np.array(probes)), key=self.rank)
                after = self.rank(point)
                if after[:2] == before[:2] and after[2] >= (1 - WORTHWHILE) * before[2]:
                    break
        return point

    def _excess(self, point: Floats) -> Floats:
        """How far the risk, each bycatch and each floored predator are past their limits."""
        found, runs = self.trial(point), self.pricing.sampling.runs
        allowed = probit_of(math.floor(self.goal * runs + 1e-9), runs)
        shares = self._breaches(found) / (np.concatenate([self.caps, self.floors]) + 1)
        return np.array([found.probit - allowed, *(shares + 1e-4)])

    def _blends(self, point: Floats, probes: Floats) -> list[Floats]:
        """The blend of moves that would be best if they added up, aimed again by as much as it misses."""
        from scipy.optimize import milp

        moves, excess = probes - point, self._excess(point)
        extra = np.array([self.cost(probe) for probe in probes]) - self.cost(point)
        effects = np.array([self._excess(probe) - excess for probe in probes]).T
        limits = len(excess)
        # Each limit may be broken at a high price, so that there is a best blend even when none meets them.
        prices = np.concatenate([extra / (np.abs(extra).max() or 1), [1e3], np.full(limits - 1, 1e6)])
        rows = np.block([[effects, -np.eye(limits)], [moves.T != 0, np.zeros((len(point), limits))]])
        blends: list[Floats] = []
        room = -excess
        for attempt in range(MOST_CORRECTIONS):
            solved = milp(prices, constraints=(rows, -np.inf, np.concatenate([room, np.ones(len(point))])))
            if solved.x is None:
                break
            shares = solved.x[:-limits]
            blends.append(np.clip(point + shares @ moves, 0, 1).round(9))
            missed = self._excess(blends[-1])
            if -0.004 < missed.max() <= 0 or (attempt and np.array_equal(blends[-1], blends[-2])):
                break
            room = effects @ shares - missed - np.where(missed > 0, 0.002 * attempt, 0)
        return blends

    def trim(self, point: Floats) -> Floats:
        """Each lever as low as it can go with no loss, so that nothing is spent or done for nothing."""
        for at in range(len(point)):
            short, lower = 0.0, point.copy()
            lower[at] = 0
            for _ in range(9):
                if self.rank(lower) <= self.rank(point):
                    point = lower.copy()
                else:
                    short = lower[at]
                lower[at] = (short + 3 * point[at]) / 4
        return point

    def round_to_limits(self, point: Floats) -> Floats:
        """Takes levers just short of a limit up to it, at next to no loss: nobody orders 29.6 weeks."""
        dials, (*before, cost) = self.space.dials, self.rank(point)
        for at in range(len(point)):  # in a second phase, 1 is "as before"
            if dials[at % len(dials)].limit and 1 - NEARLY < point[at] < 1:
                rounded = point.copy()
                rounded[at] = 1
                *after, dearer = self.rank(rounded)
                if after <= before and (dearer <= (1 + ROUNDING_COST) * cost or not self.meets_goal(point)):
                    point = rounded
        return point


def _ways_to_ease(steady: Floats) -> list[list[Floats]]:
    """Starts of rising strength, for each way to ease: all levers alike, or one stopped and the rest kept.

    The steady plan itself is a poor start, since every single move from it is worse.
    """
    ones = np.ones(len(steady))
    kept = [ones / 2, 0 * ones, *(1 - np.eye(len(steady))[steady > 0])]
    return [
        [np.concatenate([np.minimum(steady * harder, 1), shares]) for harder in HARDER] for shares in kept
    ]
