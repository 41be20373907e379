"""Long jobs, which the browser drives a step at a time, with a progress bar and a Cancel button.

Each step hands the browser a piece: what it has worked out. The browser sends the pieces back when they
are needed, so any worker can take any step, and a worker that dies costs only the step that it was on.

A job of independent items is one call to `in_batches`:

    def squares(visit: Visit, _: str) -> Update:
        return in_batches(
            visit,
            about=("squares", lake_id(visit.lake)),
            total=100,
            work=lambda numbers: b" ".join(b"%d" % number**2 for number in numbers),
            finish=lambda pieces: Update(keep={"squares": File("squares.txt", b" ".join(pieces))}),
            label=lambda done: f"Squaring: {done} of 100",
        )

A job whose steps build on each other uses `Step` itself, as pages/plan_job.py does.

- Every step sees the form, lake and kept inputs as they were when the job began. The user may change
  them meanwhile, so record in the result what it was worked out for.
- InputError ends the job with its message. A tab runs one job at a time.
- All the pieces must fit in one request, beside the page's kept inputs: see `room_for_pieces`.
"""

import base64
import hashlib
import time
from collections.abc import Callable
from functools import reduce

from pondo.model.errors import InputError
from pondo.model.version import __version__
from pondo.web.page import NextStep, Update
from pondo.web.visit import Visit

STEP_SECONDS = 1.5
MOST_REQUEST_BYTES = 14_000_000  # of pieces and kept inputs; the lakes and the form get the rest
SPOILT = "The work so far did not come back as it was sent, perhaps because pondo was updated. Start again."


def first_step(about: object, label: str, stage: str = "") -> NextStep:
    """Starts a job, or a new `stage` of one, with no pieces.

    `about` is all that the result depends on, as anything with a repeatable `repr`.
    """
    return NextStep(label, 0, f"{stage} 0 {_first_seal(about)}", starts_over=True)


def stage_of(visit: Visit) -> str:
    """The `stage` that was given to `first_step`."""
    return visit.job.state.partition(" ")[0] if visit.job else ""


def room_for_pieces(visit: Visit) -> int:
    """The bytes that a job's pieces may come to, given what else rides with the page's requests."""
    kept = sum(len(file.content) for file in visit.files.values())
    typed = sum(
        len(value.encode(errors="replace")) for value in visit.form.values() if isinstance(value, str)
    )
    return MOST_REQUEST_BYTES * 3 // 4 - kept - typed  # base64 makes four bytes of three


class Step:
    """The step that a request asks for. `count` is how far the job had got, in the job's own units."""

    def __init__(self, visit: Visit, about: object) -> None:
        assert visit.job is not None
        self._about, self._pieces = about, visit.job.pieces
        try:
            self._stage, count, self._seal = visit.job.state.split(" ")
            self.count = int(count)
        except ValueError:
            raise InputError(SPOILT) from None
        if self.count < 0:
            raise InputError(SPOILT)
        self._deadline = time.monotonic() + STEP_SECONDS

    def seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def earlier_pieces(self) -> list[bytes]:
        """Every piece so far, in order. The step before must have paused with `gather`."""
        if reduce(_sealed, self._pieces, _first_seal(self._about)) != self._seal:
            raise InputError(SPOILT)
        try:
            return [base64.b64decode(piece, validate=True) for piece in self._pieces]
        except ValueError:
            raise InputError(SPOILT) from None

    def pause(self, piece: bytes, *, count: int, label: str, done: float, gather: bool) -> Update:
        """Hands `piece` to the browser. `done` is the share of the job, from 0 to 1."""
        text = base64.b64encode(piece).decode()
        state = f"{self._stage} {count} {_sealed(self._seal, text)}"
        return Update(next_step=NextStep(label, done, state, text, gather))


def in_batches(
    visit: Visit,
    *,
    about: object,
    total: int,
    work: Callable[[range], bytes],
    finish: Callable[[list[bytes]], Update],
    label: Callable[[int], str],
    first_batch: int = 1,
) -> Update:
    """A page's action, for a job of `total` items that do not depend on each other.

    `work` is given the numbers of some items, and returns their results. `finish` is given all that `work`
    returned, in order. `label` words the progress, from the number of items done. `about` is as in
    `first_step`. A step does at least `first_batch` items, which should take a few seconds at most.
    """
    if visit.job is None:
        return Update(next_step=first_step(about, label(0)))
    step = Step(visit, about)
    if step.count >= total:
        return finish([batch for piece in step.earlier_pieces() for batch in _unpacked(piece)])
    done, size, batches = step.count, first_batch, []
    while size > 0 and done < total:
        started, numbers = time.monotonic(), range(done, min(done + size, total))
        batches.append(work(numbers))
        done = numbers.stop
        # An item takes from a millisecond to seconds, so each batch is sized by the pace of the last.
        seconds_each = max(time.monotonic() - started, 1e-6) / len(numbers)
        size = min(4 * size, int(step.seconds_left() / seconds_each))
    return step.pause(
        _packed(batches), count=done, label=label(done), done=done / total, gather=done == total
    )


def _packed(batches: list[bytes]) -> bytes:
    return b"".join(len(batch).to_bytes(4) + batch for batch in batches)


def _unpacked(piece: bytes) -> list[bytes]:
    batches, start = [], 0
    while start < len(piece):
        end = start + 4 + int.from_bytes(piece[start : start + 4])
        batches.append(piece[start + 4 : end])
        start = end
    return batches


def _first_seal(about: object) -> str:
    return _sealed(__version__, repr(about))


def _sealed(seal: str, piece: str) -> str:
    """The seal after one more piece. It tells pieces that are damaged, out of order or from another job."""
    return hashlib.sha256(f"{seal}:{piece}".encode(errors="replace")).hexdigest()[:16]
