"""A fit as a job: batches of draws that the browser collects, so that any worker can take the next step."""

import base64
import hashlib
import time
from functools import lru_cache

import numpy as np

from pondo.files.lakes import lake_id
from pondo.fitting.fit import finished
from pondo.fitting.fitter import Fitter
from pondo.fitting.observations import Record
from pondo.model.ages import Floats
from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.threads import thread_count
from pondo.model.version import __version__
from pondo.web.page import NextStep
from pondo.web.visit import Job

STEP_SECONDS = 1.5
MOST_REQUEST_BYTES = 14_000_000  # of pieces and kept files; the lakes and the form get the rest
NUMBER = np.dtype("<f4")
SPOILT = "The draws did not come back as they were sent, perhaps because pondo was updated. Fit again."


@lru_cache(maxsize=8)
def fitter_for(lake: Lake, record: Record, draws: int, seed: int) -> Fitter:
    """Kept, since a fitter holds the best fit, from which every draw starts."""
    return Fitter(lake, record, draws, seed)


def first_step(fitter: Fitter, kept_bytes: int) -> NextStep:
    """Refuses now a fit whose draws could not all be sent back at its end."""
    room = int((MOST_REQUEST_BYTES * 3 / 4 - kept_bytes) / (fitter.width * NUMBER.itemsize))
    if fitter.total > room:
        most = room - (fitter.total - fitter.draws)
        advice = f"use at most {most:,}" if most >= 100 else "save the record as a smaller file"
        raise InputError(
            f"Draws: {fitter.draws:,} is too many for the dashboard with this record; {advice}. "
            "The pondo command can do more"
        )
    return NextStep("Finding the best fit", 0, "0")


def take_step(fitter: Fitter, job: Job) -> NextStep | Lake:
    """The next batch of draws, or at the end the fitted lake."""
    first = int(About("Draw", low=0, high=fitter.total, whole=True).named("The fit's next draw", job.state))
    if first == fitter.total:
        return finished(fitter, _gathered(fitter, job.pieces)).lake
    rows = _draws_in_time(fitter, first)
    content, done = base64.b64encode(rows.astype(NUMBER).tobytes()).decode(), first + len(rows)
    label = f"Fitting: {done:,} of {fitter.draws:,} draws" if done < fitter.draws else "Testing the fit"
    piece = f"{_seal(_identity(fitter), first, content)}:{content}"
    return NextStep(label, done / fitter.total, str(done), piece, gather=done == fitter.total)


def _draws_in_time(fitter: Fitter, first: int) -> Floats:
    """A draw takes from a millisecond to seconds, so each batch is sized by the pace of the last."""
    deadline, batches, size = time.monotonic() + STEP_SECONDS, [], thread_count()
    while size > 0 and first < fitter.total:
        started = time.monotonic()
        batches.append(fitter.draw(range(first, min(first + size, fitter.total))))
        now, first = time.monotonic(), first + size
        size = min(4 * size, int(size * (deadline - now) / max(now - started, 1e-6)))
    return np.concatenate(batches)


def _identity(fitter: Fitter) -> str:
    about = __version__, lake_id(fitter.lake), fitter.record.observations, fitter.draws, fitter.seed
    return hashlib.sha256(repr(about).encode()).hexdigest()


def _seal(identity: str, first: int, content: str) -> str:
    """Tells a piece that is damaged, out of place or from another fit. It is no secret."""
    return hashlib.sha256(f"{identity}:{first}:{content}".encode(errors="replace")).hexdigest()[:16]


def _gathered(fitter: Fitter, pieces: tuple[str, ...]) -> Floats:
    identity, batches, count = _identity(fitter), [], 0
    for piece in pieces:
        seal, _, content = piece.partition(":")
        if seal != _seal(identity, count, content):
            raise InputError(SPOILT)
        try:
            batches.append(np.frombuffer(base64.b64decode(content), NUMBER).reshape(-1, fitter.width))
        except ValueError:
            raise InputError(SPOILT) from None
        count += len(batches[-1])
    if count != fitter.total:
        raise InputError(SPOILT)
    return np.concatenate(batches)
