"""A fit as a long job, whose items are its draws."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from pondo.files.lakes import lake_id
from pondo.fitting.fit import finished
from pondo.fitting.fitter import Fitter
from pondo.fitting.observations import Record
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.threads import thread_count
from pondo.web import jobs
from pondo.web.page import Update
from pondo.web.visit import Visit

NUMBER = np.dtype("<f4")


@lru_cache(maxsize=8)
def fitter_for(lake: Lake, record: Record, draws: int, seed: int) -> Fitter:
    """Kept, since a fitter holds the best fit, from which every draw starts."""
    return Fitter(lake, record, draws, seed)


def fit_step(visit: Visit, fitter: Fitter, when_fitted: Callable[[Lake], Update]) -> Update:
    """The fit's next step. The last one returns what `when_fitted` makes of the fitted lake."""
    if visit.job is None:
        _check_room(fitter, jobs.room_for_pieces(visit))

    def finish(batches: list[bytes]) -> Update:
        content = b"".join(batches)
        if len(content) != fitter.draws * fitter.width * NUMBER.itemsize:
            raise InputError(jobs.SPOILT)
        rows: np.ndarray = np.frombuffer(content, NUMBER).reshape(fitter.draws, fitter.width)
        return when_fitted(finished(fitter, rows.copy()).lake)

    def label(done: int) -> str:
        if done == 0:
            return "Finding the best fit"
        return f"Fitting: {done:,} of {fitter.draws:,} draws" if done < fitter.draws else "Testing the fit"

    return jobs.in_batches(
        visit,
        about=(lake_id(fitter.lake), fitter.record.observations, fitter.draws, fitter.seed),
        total=fitter.draws,
        work=lambda numbers: fitter.draw(numbers).astype(NUMBER).tobytes(),
        finish=finish,
        label=label,
        first_batch=thread_count(),
    )


def _check_room(fitter: Fitter, room_bytes: int) -> None:
    """Refuses now a fit whose draws could not all be sent back at its end."""
    room = room_bytes // (fitter.width * NUMBER.itemsize)
    if fitter.draws > room:
        advice = f"use at most {room:,}" if room >= 100 else "save the record as a smaller file"
        raise InputError(
            f"Draws: {fitter.draws:,} is too many for the dashboard with this record; {advice}. "
            "The pondo command can do more"
        )
