"""What the kernel is given for a predator. Outputs and noise are [block, year, lane]."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pondo.model.ages import Floats


class Ages(NamedTuple):
    """Arrays by age are padded with zeros to a multiple of the kernel's AGES_AT_ONCE."""

    start: Floats  # [block, age, lane]: numbers per counted fish; one block serves all if they are alike
    selectivity: Floats  # [block, gear, age, lane], likewise
    weights: Floats  # flat [age, MATURE | COUNTED | EATEN]: shares, and tonnes a fish
    appetite: float  # tonnes per counted fish, where that is the same at every age; else 0
    youngest: int  # where sums over age begin: none younger carries any weight
    oldest: int
    plus_group: bool
    fishing_varies: bool  # between runs


class Fishing(NamedTuple):
    """A period is a run of years with the same mortality."""

    period_of: NDArray[np.intp]  # [year]
    rates: Floats  # [period, gear]: F
    bycatch: Floats  # [block, period, lane]: the rate at which it kills counted fish; no periods for none
    ease_below: float
    resume_above: float
    eased_multiplier: float


class SharedSurvival(NamedTuple):
    """Where all runs survive alike, a cohort stays as it was born and its weights shrink instead."""

    weights: Floats  # [year, flat [age, kind]]: those of `Ages`, times the share of the cohort left
    caught: Floats  # [year, gear, age]: the share of the cohort that is caught; only the years recorded


class OwnSurvival(NamedTuple):
    """Where each run has its own survival: its fishing, and room to work out one block's deaths."""

    fishing: Fishing
    fished: Floats  # [FULL | EASED, age, lane]: Z - M
    escaping: Floats  # likewise: exp(M - Z)
    spared: Floats  # [lane], as are the rest: exp(-M)
    eased: Floats
    effort: Floats
    exposed: Floats


class Outputs(NamedTuple):
    """Year 0 is the start. An output may have fewer years than the projection: what fits is recorded."""

    abundance: Floats
    eaten: Floats
    total_eaten: Floats  # added to, where the others are written
    catch: Floats  # [gear, block, year, lane], zeros at first; removals are a logistic predator's one gear
    bycatch: Floats  # counted fish killed; zeros at first
    effort: Floats  # what the rule left of the plan's fishing; ones at first
    suppressed: Floats  # [block, lane]: years until the level; inf at first, and for never
    years: int  # the most that any output has
