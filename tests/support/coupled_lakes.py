"""Lakes of Gompertz prey and a predator that starves, simulated by the twin from a new lake's own priors."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd

import pondo
from pondo.fitting.scale import balanced
from tests.support import twin

PIKE, YEARS, FIRST_YEAR = "northern_pike", 25, 2000


@cache
def pike_lake():
    """A new lake's priors, but for the scale and the gear, which a record would give it."""
    lake = pondo.new_lake("Simulated", predators=["northern pike"], prey="kokanee")
    path = f"predators.{PIKE}"
    lake = lake.edit(
        {
            "follows_record": None,
            "start_year": FIRST_YEAR - 1,
            "report_years": [FIRST_YEAR + 4, FIRST_YEAR + 9],
            f"{path}.starting_abundance": {"value": 20_000, "low": 2000, "high": 200_000},
            f"{path}.fishing.removal.rate": {"value": 0.1},
        }
    )
    pike = balanced(lake.predators[PIKE])
    return lake.edit({path: pike}).edit({f"{path}.density_dependence.source": "Assumed"})


def simulated(seed, changes=None, survey_power=1.0):
    """One true history and a record of it: removals, and an index of each species with no stated error.

    `changes` to the true lake, or a prey survey that follows a power of the stock, make the model wrong.
    """
    lake, rng = pike_lake().edit(changes or {}), np.random.default_rng(seed)
    years = np.arange(FIRST_YEAR, FIRST_YEAR + YEARS)
    # Removals start in earnest halfway.
    phases = [{"start_year": int(years[YEARS // 2]), "fishing_multiplier": rng.uniform(1, 5)}]
    run = twin.simulate(
        lake, lake.baseline.replace(phases=phases), runs=1, years=YEARS, seed=seed, uncertainty=True
    )
    pike, level = run.predators[PIKE], run.prey[1:, 0]
    abundance, catch = np.ravel(pike.abundance)[1:], np.ravel(pike.catch["removal"])
    pike_error, prey_error = 0.3 * 3 ** (rng.standard_normal(2) / 1.96)
    series = {
        (PIKE, "catch", "removal", "fish"): catch * np.exp(0.05 * rng.standard_normal(YEARS)),
        (PIKE, "index", "netting", ""): abundance / 1000 * np.exp(pike_error * rng.standard_normal(YEARS)),
        ("kokanee", "index", "trawl", ""): 40
        * level**survey_power
        * np.exp(prey_error * rng.standard_t(4, YEARS)),
    }
    record = pd.concat(
        pd.DataFrame(
            {"species": species, "kind": kind, "gear": gear, "unit": unit, "year": years, "value": values}
        )
        for (species, kind, gear, unit), values in series.items()
    )
    # The fit's usual level is the mean of the record's years.
    return SimpleNamespace(
        record=record, level=level / level.mean(), abundance=abundance, prey_error=prey_error
    )
