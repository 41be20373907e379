"""What a fitted lake keeps of its fit: where it came from, what it found, and its joint draws."""

import base64
import zlib
from functools import lru_cache
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
import orjson
from numpy.typing import NDArray
from pydantic import Field, PrivateAttr, model_validator

from pondo.model.ages import Floats
from pondo.model.declared import About, Declared, Name, Sentence
from pondo.model.errors import InputError
from pondo.model.scenario import YEAR

DRAWS = About("Draws", low=10, high=5000, whole=True)
HARDLY_NARROWED = "the record hardly narrowed it"  # in the source of such an input
SEED = About("Seed", low=0, high=2**32 - 1, whole=True)
DEVIATES = np.array([-3.5, -2.5, -1.96, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 1.96, 2.5, 3.5])
MOST_UNPACKED_BYTES = 5_000_000
MOST_VARIABLES = 1000
SCORE_STEPS = 20  # in a standard deviation; scores are stored as whole steps
DAMAGED = "is damaged; fit the record again, or use an unedited copy of the file"


def packed(data: Any) -> str:
    """Numbers that nobody reads by eye, as one short line."""
    return base64.b64encode(zlib.compress(orjson.dumps(data, option=orjson.OPT_SERIALIZE_NUMPY), 9)).decode()


@lru_cache(maxsize=8)
def unpacked(text: str) -> dict[str, Any]:
    try:
        return dict(
            orjson.loads(zlib.decompressobj().decompress(base64.b64decode(text), MOST_UNPACKED_BYTES))
        )
    except (ValueError, TypeError, zlib.error):
        raise InputError(DAMAGED) from None


class Joint(NamedTuple):
    """The fit's draws, each variable as its normal score and the quantiles that turn that back.

    A variable is an input's path, which stands for a deviate within its range, or else a rate or an
    age such as "predators.pike.age_structure[4]", which stands for a log ratio to the lake's value.
    So an edited input moves every draw with it.
    """

    names: tuple[str, ...]
    scores: Floats  # [variable, draw]
    quantiles: Floats  # [variable, DEVIATES]


@lru_cache(maxsize=8)
def _joint(text: str) -> Joint:
    data = unpacked(text)
    try:
        names = tuple(map(str, data["names"]))
        scores, quantiles = (np.array(data[key], float, ndmin=2) for key in ("scores", "quantiles"))
    except (KeyError, TypeError, ValueError):
        raise InputError(DAMAGED) from None
    shaped = quantiles.shape == (len(names), DEVIATES.size) and scores.shape[1:] == (len(names),)
    bounded = (np.abs(scores) <= 5 * SCORE_STEPS).all() and (np.abs(quantiles) <= 50).all()
    if names and not (shaped and bounded and len(names) <= MOST_VARIABLES):
        raise InputError(DAMAGED)
    return Joint(names, scores.T / SCORE_STEPS, quantiles)


class Fitted(Declared):
    """Written by `pondo fit`. To change any of it, fit again."""

    record_name: Sentence = Field(description="The monitoring record's file.")
    first_year: Annotated[int, YEAR] = Field(description="The start year of the lake that was fitted.")
    last_year: Annotated[int, YEAR] = Field(description="The record's end, and so this lake's start year.")
    draws: Annotated[int, DRAWS]
    seed: Annotated[int, SEED]
    pondo_version: Sentence = Field(description="The version that made the fit.")
    species: tuple[Name, ...] = Field(description='Those with rows in the record; "prey" is the prey.')
    doubts: tuple[Sentence, ...] = Field(default=(), description="Reasons not to trust the fit.")
    warnings: tuple[Sentence, ...] = Field(default=(), description="Lesser weaknesses of the fit.")
    notes: tuple[Sentence, ...] = Field(default=(), description="What the fit had to assume.")
    predation_matters: bool | None = Field(
        default=None, description="False if the record says that fewer predators would hardly help the prey."
    )
    columns: tuple[tuple[Sentence, Sentence], ...] | None = Field(
        default=None,
        description='Headers, each with how to read it in the next file too; "" leaves its column out.',
    )
    record: str = Field(repr=False, description="The record as it was understood, as CSV.")
    prior: str = Field(repr=False, description="The lake before the fit, packed.")
    tables: str = Field(repr=False, description="The fitted past and the diagnostics, packed.")
    joint_draws: str = Field(repr=False, description="The draws that become its runs, packed.")
    track_record: str | None = Field(
        default=None,
        repr=False,
        description="Its past forecasts and their scores, packed by `pondo backtest`.",
    )
    _held: tuple[str, float] | None = PrivateAttr(default=None)

    @model_validator(mode="after")
    def _readable(self) -> Self:
        _joint(self.joint_draws), unpacked(self.prior), unpacked(self.tables)
        if self.track_record is not None:
            unpacked(self.track_record)
        return self

    @property
    def joint(self) -> Joint:
        return _joint(self.joint_draws)

    def holding(self, name: str, deviate: float) -> "Fitted":
        """The draws given that one variable is at this deviate: the others follow it as far as they do."""
        held = self.model_copy()
        held._held = name, deviate
        return held

    def variables(self, draws: NDArray[np.intp]) -> NDArray[Any]:
        """Each variable in these draws, along a new first axis. Single precision, to save memory."""
        names, scores, quantiles = self.joint
        if self._held:
            own = scores[names.index(self._held[0])]
            slopes = (scores * own).sum(axis=1) / (np.square(own).sum() or 1)
            scores = scores + np.outer(slopes, self._held[1] - own)
        bent = [np.interp(z, DEVIATES, row) for z, row in zip(scores, quantiles, strict=True)]
        return np.array(bent, np.float32)[:, draws]
