"""Saving memory changes no number, and does no work twice."""

import numpy as np
import pandas as pd

import pondo
from pondo.decisions import outcome
from pondo.files.links import case_from
from pondo.model import draws
from pondo.model.memory import cached_within, shrink_cache


def test_a_shrunken_cache_forgets_the_oldest():
    made = []
    megabyte = cached_within(100)(lambda name: made.append(name) or np.zeros(125_000))
    shrink_cache(megabyte, 3)
    for name in "abccba":
        megabyte(name)
    assert made == list("abca")


def test_noise_with_no_room_in_its_cache_is_still_drawn_once(lake, monkeypatch):
    streams, generator = [], draws.generator
    monkeypatch.setattr(draws.yearly_noise.cache, "most_bytes", 0)
    monkeypatch.setattr(draws, "generator", lambda *stream: streams.append(stream) or generator(*stream))
    pondo.simulate(lake, runs=3000, years=100, seed=987)
    assert streams and len(streams) == len(set(streams))


def test_a_course_is_the_same_a_part_at_a_time(lake, monkeypatch):
    case = case_from(lake, {"runs": 70})
    whole = outcome.course.__wrapped__(case, 12)
    monkeypatch.setattr(outcome, "MOST_RUN_YEARS_AT_ONCE", 0)
    in_parts = outcome.course.__wrapped__(case, 12)

    def tables(found):
        if isinstance(found, pd.DataFrame):
            return [found.to_dict()]
        return [
            table for part in (found.values() if isinstance(found, dict) else found) for table in tables(part)
        ]

    assert tables(vars(in_parts)) == tables(vars(whole))
