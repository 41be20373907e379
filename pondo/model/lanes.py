"""How runs are laid out for the kernel: side by side as lanes, in blocks."""

import math
from typing import Any

import numpy as np

from pondo.model.engine.arguments import BLOCK, Floats, Records

PAGE = 4096


def lanes(*shape: int) -> Floats:
    """An unfilled array [*shape, lane] that starts on a page. Left to chance, speed varies by a quarter."""
    size = math.prod(shape) * BLOCK
    if not size:
        return np.empty((*shape, BLOCK))
    spare = np.empty(size + PAGE // 8)
    skip = -spare.__array_interface__["data"][0] % PAGE // 8
    return spare[skip : skip + size].reshape(*shape, BLOCK)


def lane_records(kind: np.dtype[Any], *shape: int) -> Records:
    """Likewise, of records that hold rows of lanes."""
    return lanes(math.prod(shape), kind.itemsize // (8 * BLOCK)).reshape(-1).view(kind).reshape(shape)


def by_run(values: Floats, runs: int) -> Floats:
    """The kernel's [..., block, year, lane] as a new array [..., year, run], less any spare lanes."""
    *leading, blocks, years, _ = values.shape
    return values.swapaxes(-3, -2).copy().reshape(*leading, years, blocks * BLOCK)[..., :runs]
