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
from pondo.model.engine.processes import TAIL_DEGREES
from pondo.model.errors import InputError
from pondo.model.fitted import SEED, Fitted
from pondo.model.lake import MOST_YEARS, Lake
from pondo.model.lanes import BLOCK, lanes
from pondo.model.memory import cached_within

HEAVY_TAILED = ("prey:growth",)
MOST_RUN_YEARS = 20_000_000
NORMAL_95 = 1.959963984540054


class Sampling(Declared):
    """How much to simulate, and on which draws."""

    runs: Annotated[int, About("Runs", low=1, high=100_000, whole=True)] = 1000
    years: Annotated[int, About("Horizon", "years", 1, MOST_YEARS, whole=True)] = 200
    seed: Annotated[int, SEED] = 1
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


def generator(seed: int, process: str, number: int) -> np.random.Generator:
    name = int.from_bytes(hashlib.sha256(process.encode()).digest()[:8], "little")
    return np.random.Generator(np.random.PCG64([seed, name, number]))


@cached_within(100, "inputs")
def yearly_noise(seed: int, processes: tuple[str, ...], blocks: range, years: int) -> Floats:
    """Deviates as [block, process, year, lane]: standard normal, or Student's for HEAVY_TAILED processes."""
    draws = lanes(len(blocks), len(processes), years)
    for block, own in zip(blocks, draws, strict=True):
        for process, deviates in zip(processes, own, strict=True):
            stream = generator(seed, process, block)
            if process in HEAVY_TAILED:
                deviates[:] = stream.standard_t(TAIL_DEGREES, deviates.shape)
            else:
                stream.standard_normal(out=deviates)
    return draws


def normal_draws(seed: int, process: str, blocks: int, years: int) -> Floats:
    """One process's deviates, as [block, year, lane]."""
    return yearly_noise(seed, (process,), range(blocks), years)[:, 0]


def value_at(given: Input, about: About, deviate: Floats) -> Floats:
    """An input's value is the median and its plausible range the central 95%.

    Each side is half a lognormal, or half a normal where the range reaches down to zero.
    """
    assert given.low is not None and given.high is not None
    end, reach = np.where(deviate < 0, given.low, given.high), np.abs(deviate) / NORMAL_95
    if given.low > 0:
        log_value = np.log(given.value)
        values = np.exp(np.minimum(log_value + reach * (np.log(end) - log_value), 700))
    else:
        values = given.value + reach * (end - given.value)
    return np.clip(values, about.low, about.high)


def joint_draws(lake: Lake, sampling: Sampling) -> dict[str, Floats]:
    """Each variable of a fitted lake in each [block, lane]. None varies with uncertainty off."""
    if lake.fit is None or not lake.fit.joint.names or not sampling.uncertainty:
        return {}
    return dict(
        zip(lake.fit.joint.names, _joint_draws(lake.fit, sampling.seed, sampling.blocks), strict=True)
    )


@cached_within(25, "inputs")
def _joint_draws(fit: Fitted, seed: int, blocks: int) -> Floats:
    count = fit.joint.scores.shape[1]
    return fit.variables(
        np.array([generator(seed, "fit", block).integers(count, size=BLOCK) for block in range(blocks)])
    )


def per_run(lake: Lake, path: str, sampling: Sampling) -> Floats:
    """An input's value in each [block, lane]. It varies if uncertainty is on and it has a range."""
    given, about = lake.declared_input(path)
    if not sampling.uncertainty or given.low is None:
        return np.full((sampling.blocks, BLOCK), given.value)
    if lake.fit and path in lake.fit.joint.names:
        deviates = joint_draws(lake, sampling)[path].astype(float)
    else:
        deviates = normal_draws(sampling.seed, f"input:{path}", sampling.blocks, 1)[:, 0]
        if lake.has_feedback and path.endswith("starting_abundance"):
            # In opposite pairs. A new lake's range is a hundredfold, and its median would stray by a tenth.
            deviates = np.stack([deviates[:, ::2], -deviates[:, ::2]], axis=-1).reshape(deviates.shape)
    return value_at(given, about, deviates)
