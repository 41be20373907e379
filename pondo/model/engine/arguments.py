"""What the year loop is given. Runs lie side by side as lanes, in blocks that fit the processor's caches.

A fleet is one gear on one predator, and a period is a run of years with the same settings.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Records = Any  # an array of one of the record types below

BLOCK = 256  # also the number of runs that share a random stream: changing it changes every seed's draws
AGES_AT_ONCE = 3  # as the loop's sums over age are written out; arrays by age are padded to a multiple
MATURE, COUNTED, EATEN = range(3)  # the weights of those sums
FED, HUNGRY = range(2)
NO_PREY, HANSEN, GOMPERTZ = range(3)
NOT_RECORDED = THE_PREY = -1


def _record(fields: list[Any]) -> np.dtype[Any]:
    """Its fields are attributes in plain Python too, as they are in a kernel."""
    return np.dtype((np.record, np.dtype(fields, align=True)))


def _by_lane(*names: str, **rows: int) -> np.dtype[Any]:
    """A record with a value a lane under each name, or for a keyword that many rows of them."""
    fields: list[Any] = [(name, float, (BLOCK,)) for name in names]
    return _record(fields + [(name, float, (count, BLOCK)) for name, count in rows.items()])


# Each run's inputs, named as in a lake file. What a species' model lacks is zero.
PREDATOR_INPUTS = _by_lane(
    *("starting_abundance", "natural_mortality", "starvation", "consumption_scale"),
    *("recruits_per_spawner", "density_dependence", "recruitment_noise"),
    *("growth_rate", "carrying_capacity", "growth_noise"),
)
HANSEN_INPUTS = _by_lane(
    *("starting_biomass", "production_rate", "peak_biomass", "production_noise"),
    *("other_deaths", "other_deaths_decline", "other_deaths_noise"),
    *("fry_survival", "fry_weight", "harvest_weight"),
)
GOMPERTZ_INPUTS = _by_lane(
    *("starting_level", "starting_drift", "log_resting_level", "return_rate", "growth_noise", "drift_noise"),
    *("predation", "usual_demand", "half_saturation", "fry_effect", "harvest_effect"),
)
TRAITS = _record(
    [
        ("is_logistic", bool),
        ("plus_group", bool),
        ("starves", bool),
        ("is_bycatch", bool),
        ("fishing_varies", bool),  # between runs
        ("survives_alike", bool),  # in every run, unless a rule parts them
        ("youngest", np.int64),  # where sums over age begin: none younger carries any weight
        ("oldest", np.int64),
        ("first_fleet", np.int64),
        ("fleets", np.int64),
        ("appetite", float),  # tonnes per counted fish, where that is the same at every age; else 0
        ("suppression_level", float),  # inf for none
    ]
)
FLEET = _record([("predator", np.int64), ("gear", np.int64), ("effort_per_rate", float)])
RULE = _record(
    [
        ("predator", np.int64),
        ("watches", np.int64),  # a predator, or THE_PREY
        ("sign", float),  # -1 for a rule that applies above: it and the levels are then turned over
        ("begins_below", float),
        ("ends_above", float),
        ("multiplier", float),
        ("survey_error", float),
        ("is_late", np.int64),
    ]
)


class Predators(NamedTuple):
    """Where an array has one block, that serves them all."""

    traits: Records  # [predator]
    inputs: Records  # [block, predator]
    start: Floats  # [block, predator, age, lane]: numbers per counted fish
    weights: Floats  # [predator, flat [age, MATURE | COUNTED | EATEN]]: shares, and tonnes a fish
    hunger: Indices  # [predator, age]: HUNGRY for the ages that can starve
    fleets: Records  # [fleet]
    selectivity: Floats  # [block, fleet, age, lane]
    bycatches: Indices  # [bycatch, its predator | its gear]
    kills: Floats  # [block, bycatch, of every age | counted, lane]: per unit of effort and per counted fish


class PreyInputs(NamedTuple):
    model: int
    hansen: Records  # [block]; empty for the other model
    gompertz: Records
    usual_fry: float
    usual_biomass: float  # what turns shares of usual into tonnes; 1 where that is not known
    collapse_level: float
    recovery_level: float


class Schedule(NamedTuple):
    """A scenario, in the order of the lake's predators and fleets."""

    period_of: Indices  # [year from the first]
    rates: Floats  # [period, fleet]: F
    removals: Floats  # [period, predator]
    stocked_fry: Floats  # [period]
    harvest: Floats
    rules: Records


class Noise(NamedTuple):
    """Deviates, as [block, process, year from the first, lane]."""

    predators: Floats
    prey: Floats  # two processes
    surveys: Floats  # one a rule


class Outputs(NamedTuple):
    """Series are [block, ..., year from the start, lane]. One that has fewer years gets what fits."""

    slot_of: Indices  # [predator]: its place in the next four, or NOT_RECORDED
    abundance: Floats  # [block, slot, year, lane]
    eaten: Floats
    bycatch: Floats  # fish of every age killed; zeros at first
    catch: Floats  # [block, slot, its gear, year, lane], zeros at first; removals are a logistic one's gear
    effort: Floats  # [block, gear, year, lane]
    total_eaten: Floats
    prey: Floats  # tonnes for Hansen's, and a share of usual for Gompertz's
    # The years until each event, as [block, lane]: inf at first, and for never.
    suppressed: Floats  # [block, predator, lane]
    collapsed: Floats
    recovered: Floats
    years: int  # the most that any series has


PREDATOR_STATE = _by_lane(
    *("spawners", "counted", "eaters", "multiplier", "rule_applies", "last_reading"),
    *("bycatch_rate", "bycatch_of_every_age"),
    natural_mortality=2,  # FED and HUNGRY
    natural_survival=2,
)
LAKE_STATE = _by_lane("prey", "drift", "shortage", "demand", "eaten_per_demand", "first", "second")


class State(NamedTuple):
    """Room to project one block."""

    lake: Records  # one; `first` and `second` are scratch
    predators: Records  # [predator]
    # [predator, flat [row, lane]]. A cohort keeps its row for life, so the ages slide back a row a year.
    cohorts: Floats
    fishing_mortality: Floats  # [predator, age, lane]: Z - M
    fishing_survival: Floats
    # Where all runs survive alike, a cohort's row stays as it was born, and this share of it is left.
    left: Floats  # [predator, age]
    weights: Floats  # one predator's, times that share
    effort: Floats  # [gear, lane]
