"""Random draws: a stream for each process, fixed by the seed and the process's name.

Each block of runs has a stream of its own, so asking for more runs or more years adds to the
draws without moving any.
"""

import hashlib
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from pondo.model.ages import Floats
from pondo.model.declared import About, Declared, Input
from pondo.model.errors import InputError
from pondo.model.kernel import BLOCK, lanes
from pondo.model.lake import MOST_YEARS
from pondo.model.memory import cached_within

MOST_RUN_YEARS = 20_000_000
NORMAL_95 = 1.959963984540054


class Sampling(Declared):
    """How much to simulate, and on which draws."""

    runs: Annotated[int, About("Runs", low=1, high=100_000, whole=True)] = 1000
    years: Annotated[int, About("Horizon", "years", 1, MOST_YEARS, whole=True)] = 200
    seed: Annotated[int, About("Seed", low=0, high=2**32 - 1, whole=True)] = 1
    uncertainty: bool = False

    @model_validator(mode="after")
    def _not_too_much(self) -> Self:
        if self.runs * self.years > MOST_RUN_YEARS:
            raise InputError(f"runs x years is {self.runs * self.years:,}; the limit is {MOST_RUN_YEARS:,}")
        return self

    @property
    def blocks(self) -> int:
        return -(-self.runs // BLOCK)

    def replace(self, **changes: object) -> "Sampling":
        return Sampling.checked(dict(self) | changes)


@cached_within(100, "inputs")
def normal_draws(seed: int, process: str, blocks: int, years: int) -> Floats:
    """Standard normal draws, indexed [block, year, lane]."""
    name = int.from_bytes(hashlib.sha256(process.encode()).digest()[:8], "little")
    draws = lanes(blocks, years)
    for block in range(blocks):
        np.random.Generator(np.random.PCG64([seed, name, block])).standard_normal(out=draws[block])
    return draws


def per_run(path: str, given: Input, about: About, sampling: Sampling) -> Floats:
    """An input's value in each [block, lane].

    With uncertainty on, its value is the median and its plausible range the central 95%: each
    side is half a lognormal, or half a normal where the range reaches down to zero.
    """
    if not sampling.uncertainty or given.low is None or given.high is None:
        return np.full((sampling.blocks, BLOCK), given.value)
    reach = normal_draws(sampling.seed, f"input:{path}", sampling.blocks, 1)[:, 0] / NORMAL_95
    end = np.where(reach < 0, given.low, given.high)
    if given.low > 0:
        log_value = np.log(given.value)
        values = np.exp(np.minimum(log_value + np.abs(reach) * (np.log(end) - log_value), 700))
    else:
        values = given.value + np.abs(reach) * (end - given.value)
    return np.clip(values, about.low, about.high)
