"""`python -m tests.support.trial_page`: the server, plus a page of jobs and kept inputs."""

import os
import sys
import time
from pathlib import Path

from pondo.model.declared import About
from pondo.model.errors import InputError
from pondo.model.result import simulate
from pondo.web import cards, controls, jobs, pages, serving, slow_clients
from pondo.web.page import Page, Update
from pondo.web.settings import Settings
from pondo.web.visit import File

COMMAND = (sys.executable, "-m", "tests.support.trial_page")
STEPS = 4


def word_count(content):
    print("trial: counted", flush=True)
    if content == b"bad":
        raise InputError("That file is bad.")
    return len(content.split())


def results(visit):
    if visit.form.get("automatic") and "squares" not in visit.files:
        visit.start_job = "squares"
    words = visit.once(word_count, visit.files["table"].content) if "table" in visit.files else 0
    squares = visit.files.get("squares", File("", b"none")).content.decode()
    return [
        cards.headline(f"{words} uploaded, {len(visit.text('pasted').split())} pasted, squares: {squares}"),
        controls.upload("Upload", "table", most_bytes=10**7, keep=True),
        controls.upload("Add sheets", "sheets", most_bytes=100, keep=True, several=True),
        cards.note(
            " ".join(sheet.content.decode() for sheet in controls.uploaded(visit.files, "sheets").values())
        ),
        controls.text_area("pasted", "Paste", visit.text("pasted")),
        controls.box("first", "First", visit.text("first")),
        controls.switch("automatic", "Automatic", False),
        controls.row(controls.button("Square", "squares"), controls.button("Clear", "clear")),
    ]


def upload(visit, _):
    return Update(notice=f"{visit.once(word_count, visit.file('table').content)} words")


def squares(visit, _):
    first = About("First", whole=True).named("first", visit.text("first") or 1)

    def work(numbers):
        if first + numbers[0] == 13:
            raise InputError("13 is unlucky.")
        return b" ".join(b"%d" % (first + number) ** 2 for number in numbers)

    def finish(pieces):
        return Update(keep={"squares": File("squares", b" ".join(pieces))}, form={"scale": 2})

    return jobs.in_batches(
        visit, about=first, total=STEPS, work=work, finish=finish, label=lambda _: "Squaring"
    )


def hold(_, name):
    """Keeps its queue, and the processor, busy until the test makes a file of that name."""
    print(f"trial: holding {name}", flush=True)
    deadline = time.monotonic() + 60
    while not (Path(os.environ["TRIAL_FOLDER"]) / name).exists() and time.monotonic() < deadline:
        sum(range(10_000))
    return Update(notice="held")


def toil(visit, name):
    """Runs the model again and again for a minute."""
    print(f"trial: toiling {name}", flush=True)
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        simulate(visit.lake, runs=2000)
    print(f"trial: toiled {name}", flush=True)
    return Update()


def clear(visit, _):
    return Update(form={"pasted": None}, drop_file=("table", *controls.uploaded(visit.files, "sheets")))


ACTIONS = {"table": upload, "squares": squares, "hold": hold, "toil": toil, "clear": clear}
PAGE = Page("/trial", "Trial", results, actions=ACTIONS)

if __name__ == "__main__":
    jobs.STEP_SECONDS = 0
    slow_clients.CHUNK_SECONDS = float(os.environ.get("TRIAL_CHUNK_SECONDS", slow_clients.CHUNK_SECONDS))
    if os.environ.get("TRIAL_WAITRESS"):
        serving.find_spec = lambda _: None
    pages.PAGES.append(pages.Listing("/ordinary", "Ordinary", "tests.support.ordinary_page", pages.EVIDENCE))
    pages.PAGES.append(pages.Listing("/trial", "Trial", __name__, pages.DECIDE))
    serving.run(Settings.from_environment())
