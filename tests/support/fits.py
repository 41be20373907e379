"""Small fits that several tests share, and a job run as the browser runs it."""

import warnings
from functools import cache

import pondo
from tests.support.records import simulated, trout_lake

DRAWS = 20


@cache
def record(kind="plain"):
    """CSV for `trout_lake`. The "doubtful" one counts far fewer fish than were caught."""
    rows = simulated(trout_lake(), seed=3, years=8, with_ages=kind == "aged").record
    if kind == "doubtful":
        rows.loc[rows.kind == "abundance", ["value", "cv"]] = 20, 0.02
    return rows.to_csv(index=False).encode()


@cache
def fitted(kind="plain"):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return pondo.fit(trout_lake(), record(kind), draws=DRAWS)


def job_replies(ask, action, spoil=lambda pieces: pieces):
    """Every reply of a job. `ask` takes the action and the job, and adds the rest of the request."""
    replies, pieces = [ask(action=action)], []
    while step := replies[-1].get("next_step"):
        if step["starts_over"]:
            pieces = []
        if step["piece"] is not None:
            pieces.append(step["piece"])
        job = {"state": step["state"], "pieces": spoil(pieces) if step["gather"] else []}
        replies.append(ask(action=action, job=job))
    return replies


def run_job(ask, action, spoil=lambda pieces: pieces):
    """A job's last reply."""
    return job_replies(ask, action, spoil)[-1]
