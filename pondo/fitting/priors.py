"""What a fit estimates for one predator, and what is believed of it before the record is read."""

from collections.abc import Sequence
from math import log

import numpy as np

from pondo.fitting.equations import AGE_INPUTS, LOGISTIC_INPUTS, Places, Stock
from pondo.fitting.observations import Observation
from pondo.model.ages import Floats
from pondo.model.declared import Input
from pondo.model.lake import Lake
from pondo.model.run_inputs import unfished_lifetime
from pondo.model.species import STARVATION, AgeStructured

SPARE = -1  # the place of whatever is not estimated
# Standard deviations that the record chooses: the species' yearly variation, the steps in log selectivity
# from age to age, and the steps in log F across years that have no catch or effort of their own.
NOISE, BEND, DRIFT = range(3)
SMOOTHNESS = Input(value=0.12, low=0.025, high=0.6), Input(value=0.35, low=0.12, high=1.0)
# Standard deviations of log F: in the first year about the lake's, and from one year to the next.
OWN_CATCH_LEVEL, SHARED_CATCH_LEVEL, UNRECORDED_LEVEL = 2.0, 0.7, 0.3
RECORDED_STEP, UNRECORDED_STEP = 1.5, 0.15
RATE_OF_A_NEW_GEAR = 0.05
# Log selectivity may leave the lake's shape quickly at the ages still coming into the gear. At older
# ages it has only BEND, since a dome there can hide any number of fish.
GEAR_RISE, SURVEY_RISE, RISE_FADE = 0.8, 1.5, 0.9
LEAST_SELECTED = 0.01  # where the lake selects none of an age that the record has
START_TILT = 0.15  # in the total mortality behind the starting ages
ANY_CATCHABILITY = 100.0


def samples_of(rows: Sequence[Observation], gear: str = "", survey: str = "") -> list[Observation]:
    """The rows that give a gear's or a survey's ages, if they tell ages apart at all."""
    aged = [row for row in rows if row.ages and row.kind in ("ages", "catch")]
    own = [row for row in aged if (gear in row.gears if gear else row.survey == survey)]
    return own if len({row.ages for row in own}) > 1 else []


class Unknowns:
    """Each prior is normal, on one unknown or on the difference between two."""

    def __init__(
        self, lake: Lake, name: str, rows: Sequence[Observation], bycatch: Floats, removals: Floats
    ) -> None:
        self.lake, self.rows, self.years = lake, rows, bycatch.size
        self.first_guess: list[float] = []
        self._priors: list[tuple[int, int, float, float, int, int]] = []
        predator = lake.predators[name]
        aged = predator if isinstance(predator, AgeStructured) else None
        self.paths = [f"predators.{name}.{field}" for field in (AGE_INPUTS if aged else LOGISTIC_INPUTS)]
        # An input that is missing, or starvation that no prey can cause, is held at 0.
        self.inputs = [
            (given if given and (lake.has_feedback or about is not STARVATION) else Input(value=0), about)
            for given, about in map(lake.declared_input, self.paths)
        ]
        inputs = [SPARE if given.low is None else self.add(sd=1) for given, _ in self.inputs]
        start = aged.starting_numbers if aged else np.ones(1)
        start_at = self._start(start) if aged else [SPARE]
        noise_at = [self.add(varies_by=NOISE) for _ in range(self.years)]
        self.gears = list(aged.fishing) if aged else []
        self.surveys = sorted(
            {row.survey for row in rows if row.survey and samples_of(rows, survey=row.survey)}
        )
        rates, curves = [], []
        if aged:
            rates = [self._rates(gear, fishery.rate.value) for gear, fishery in aged.fishing.items()]
            curves = [self._curve(aged.selectivity(g), samples_of(rows, g), GEAR_RISE) for g in self.gears]
            curves += [
                self._survey_curve(start.size, samples_of(rows, survey=survey)) for survey in self.surveys
            ]
        self.catchability_at = {
            series: self.add(sd=ANY_CATCHABILITY)
            for series in dict.fromkeys(
                row.series for row in rows if row.kind in ("index", "spawners", "effort")
            )
        }
        self.stock = Stock(
            is_logistic=not aged,
            plus_group=bool(aged and aged.plus_group),
            input_at=np.array(inputs, np.int64),
            start=start,
            start_at=np.array(start_at, np.int64),
            maturity=aged.maturity.at(aged.ages) if aged else start,
            counted=aged.counted_share if aged else start,
            can_starve=aged.lives_on_prey.astype(float) if aged else start,
            usual_lifetime=float(unfished_lifetime(aged, aged.natural_mortality.value))
            if aged and aged.recruitment_follows
            else 0.0,
            usual_abundance=float(predator.starting_abundance.value),
            noise_at=np.array(noise_at, np.int64),
            is_fished=np.array([fished for fished, _ in rates], float).reshape(-1, self.years),
            rate_at=np.array([at for _, at in rates], np.int64).reshape(-1, self.years),
            curves=np.array([curve for curve, _ in curves], float).reshape(-1, start.size),
            curve_at=np.array([at for _, at in curves], np.int64).reshape(-1, start.size),
            bycatch=bycatch,
            removals=removals,
        )
        own, other, self.means, self._sds, self.varies_by, times = map(
            np.array, zip(*self._priors, strict=True)
        )
        unit = np.eye(len(self._priors) + 1)[:, :-1]
        self.contrasts = unit[own] - times[:, None] * unit[other]

    def add(
        self, mean: float = 0.0, after: int = SPARE, sd: float = 0.0, varies_by: int = SPARE, times: int = 1
    ) -> int:
        """A new unknown, about `mean` plus `times` the one it comes `after`. Returns its place."""
        place = len(self.first_guess)
        self.first_guess.append(mean + (self.first_guess[after] if after != SPARE else 0))
        self._priors.append((place, after, mean, sd, varies_by, times))
        return place

    def spreads(self, variation: Sequence[float]) -> Floats:
        """Each prior's SD, given NOISE, BEND and DRIFT."""
        return np.maximum(np.hypot(self._sds, np.append(variation, 0)[self.varies_by]), 1e-4)

    def _start(self, usual: Floats) -> list[int]:
        """Where the record has ages, their slope is estimated too: a wrong one would pass for a dome."""
        has_ages = len({row.ages for row in self.rows if row.ages and row.kind in ("ages", "catch")}) > 1
        tilt = self.add(sd=START_TILT) if has_ages else SPARE
        return [
            self.add(after=tilt, times=age, varies_by=NOISE) if fish else SPARE
            for age, fish in enumerate(usual)
        ]

    def _rates(self, gear: str, usual: float) -> tuple[Floats, Places]:
        """Log F takes a random walk over the years in which the gear fished."""
        own = [row for row in self.rows if gear in row.gears and row.kind in ("catch", "effort")]
        years = self.lake.first_year + np.arange(self.years)
        fished = years >= (
            0 if usual else min((row.year for row in own if self._starts(row, gear)), default=np.inf)
        )
        for row in own:
            if not row.value and not row.ages:
                fished &= (years < row.year) | (years > row.to_year)
        alone = [row for row in own if row.gears == (gear,)]
        recorded = {row.year for row in alone if row.year == row.to_year}
        level = SHARED_CATCH_LEVEL if own else UNRECORDED_LEVEL
        level = OWN_CATCH_LEVEL if any(row.kind == "catch" for row in alone) or not usual else level
        places, previous = np.full(self.years, SPARE), None
        for at in np.flatnonzero(fished):
            if previous is None:
                places[at] = self.add(log(usual or RATE_OF_A_NEW_GEAR), sd=level)
            elif own and not {years[at], years[previous]} <= recorded:
                places[at] = self.add(after=places[previous], varies_by=DRIFT)
            else:
                places[at] = self.add(after=places[previous], sd=RECORDED_STEP if own else UNRECORDED_STEP)
            previous = at
        return fished.astype(float), places

    def _starts(self, row: Observation, gear: str) -> bool:
        """Whether a row shows an idle gear at work. A total does not, if another could have taken it."""
        if row.gears == (gear,) or len(row.gears) < len(self.gears):
            return True
        alone = {peer.gears for peer in self.rows if peer.kind == row.kind and peer.year == row.year}
        rates = self.lake.baseline.fishing[row.species]
        return all((other,) in alone for other in row.gears if rates[other])

    def _survey_curve(self, ages: int, samples: list[Observation]) -> tuple[Floats, Places]:
        youngest = min(row.ages[0] for row in samples if row.ages)
        return self._curve((np.arange(ages) >= youngest).astype(float), samples, SURVEY_RISE)

    def _curve(self, usual: Floats, samples: list[Observation], rise: float) -> tuple[Floats, Places]:
        """The log ratio to `usual` takes a random walk outward from the commonest age."""
        places, found = np.full(usual.size, SPARE), np.zeros(usual.size)
        bins = [(*row.ages, row.value) for row in samples if row.ages]
        for first, last, value in bins:
            found[first : last + 1] += value / (last + 1 - first)
        if not found.any():
            return usual, places
        commonest, youngest = int(found.argmax()), min(first for first, _, _ in bins)
        oldest = max(first for first, _, _ in bins)

        def step(inner: int, older: int) -> int:
            sd = rise * np.exp(-RISE_FADE * max(0, older - commonest))
            return self.add(after=places[inner], sd=sd, varies_by=BEND)

        # As in most assessments, the oldest age is tied to the one before.
        for age in range(commonest + 1, usual.size):
            places[age] = step(age - 1, age) if age < oldest else places[age - 1]
        for age in range(commonest - 1, -1, -1):
            places[age] = step(age + 1, age + 1) if age >= youngest else places[age + 1]
        return np.where((found > 0) & (usual < LEAST_SELECTED**2), LEAST_SELECTED, usual), places
