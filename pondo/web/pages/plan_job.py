"""The search for the cheapest plan and its frontier as a long job, and what the browser keeps of it."""

from collections.abc import Callable
from typing import Any, Literal, TypeVar

import numpy as np
import orjson
import pandas as pd
from pydantic import Field

from pondo.charts import cautions
from pondo.charts import cheapest as words
from pondo.charts.chart import Tile
from pondo.decisions.cheapest import answer_of, search_of
from pondo.decisions.frontier import COLUMNS, frontier
from pondo.decisions.pricing import Trial
from pondo.decisions.search import Notebook, Progress
from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario
from pondo.web import jobs
from pondo.web.page import NextStep, Update
from pondo.web.pages.plan_question import Question
from pondo.web.visit import File, Visit

ANSWER, FRONTIER = "cheapest", "frontier"
STAGES = {ANSWER: "Searching for the cheapest plan", FRONTIER: "Pricing each level of risk"}


class Kept(Declared):
    version: Literal[2] = 2
    key: str


class Answer(Kept):
    """A `Cheapest`, put into words."""

    reachable: bool
    scenario: Scenario
    holding: Scenario | None
    risk: float  # the one that the goal judges
    cost: float
    finding: str
    tiles: tuple[Tile, ...]
    head: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    warnings: tuple[str, ...]
    turns_on: tuple[str, ...]
    unsearched: tuple[tuple[str, str], ...]
    notes: tuple[str, ...]
    carried: tuple[str, ...]  # the cautions that go with it


class Frontier(Kept):
    rows: tuple[tuple[float, bool, float, float, Scenario], ...] = Field(min_length=1)  # in COLUMNS

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=COLUMNS)


Result = TypeVar("Result", bound=Kept)


def _key(question: Question, stage: str) -> str:
    return question.key(stage, (question.risk, question.goal.phases) if stage == ANSWER else question.goals)


def kept(visit: Visit, question: Question, kind: type[Result]) -> Result | None:
    """A stage's result, if the browser has one for this very question. Any other is worked out anew."""
    stage = ANSWER if kind is Answer else FRONTIER
    try:
        found = kind.checked(orjson.loads(visit.file(stage).content))
    except (InputError, orjson.JSONDecodeError):
        return None
    return found if found.key == _key(question, stage) else None


class Paused(Exception):
    """A step has had its time."""


def search(visit: Visit, _: str) -> Update:
    """The job's next step. Its pieces are what each step has added to the search's notebook."""
    question = Question.of(visit)

    def begin(stage: str) -> NextStep:
        return jobs.first_step(_key(question, stage), STAGES[stage], stage)

    def after_answer() -> NextStep | None:
        return None if kept(visit, question, Frontier) else begin(FRONTIER)

    if visit.job is None:
        return Update(next_step=after_answer() if kept(visit, question, Answer) else begin(ANSWER))
    stage = jobs.stage_of(visit)
    if stage not in STAGES:
        raise InputError(jobs.SPOILT)
    step, shares = jobs.Step(visit, _key(question, stage)), [0.0]
    pieces = step.earlier_pieces()
    notebook, before = _notebook_from(pieces), _notebook_from(pieces)

    def pause_if_due() -> None:
        if step.seconds_left() <= 0:
            raise Paused

    notebook.after_descent = pause_if_due
    work: Callable[[Question, Notebook, Progress], Kept] = _answer if stage == ANSWER else _frontier
    try:
        result = work(question, notebook, shares.append)
    except Paused:
        piece, count = _additions(notebook, before), len(notebook.descents)
        return step.pause(piece, count=count, label=STAGES[stage], done=shares[-1], gather=True)
    return Update(
        keep={stage: File(f"{stage}.json", result.model_dump_json().encode())},
        next_step=after_answer() if stage == ANSWER else None,
    )


def _additions(notebook: Notebook, before: Notebook) -> bytes:
    trials = [
        (ease_year, point, tuple(trial))
        for ease_year, tried in notebook.tried.items()
        for point, trial in tried.items()
        if point not in before.tried.get(ease_year, ())
    ]
    return orjson.dumps(
        [trials, notebook.descents[len(before.descents) :]], default=lambda array: array.tolist()
    )


def _notebook_from(pieces: list[bytes]) -> Notebook:
    notebook = Notebook()
    try:
        for trials, descents in map(orjson.loads, pieces):
            for ease_year, point, fields in trials:
                values: list[Any] = [
                    np.array(field) if isinstance(field, list) else field for field in fields
                ]
                notebook.tried.setdefault(ease_year, {})[tuple(point)] = Trial(*values)
            notebook.descents += map(np.array, descents)
    except (TypeError, ValueError):
        raise InputError(jobs.SPOILT) from None
    return notebook


def _answer(question: Question, notebook: Notebook, progress: Progress) -> Answer:
    case, lake = question.case, question.case.lake
    sampling = case.sampling.replace(years=case.within)
    steady = search_of(lake, case.scenario, sampling, question.risk, question.terms, notebook)
    found = answer_of(steady, question.goal.phases, progress)
    table = words.plan_table(lake, found)
    return Answer(
        key=_key(question, ANSWER),
        reachable=found.reachable,
        scenario=found.scenario,
        holding=found.holding if words.holds_the_gain(found) else None,
        risk=cautions.judged_risk(found),
        cost=found.cost,
        finding=words.finding(lake, found),
        tiles=tuple(words.tiles(lake, found)),
        head=tuple(table.columns),
        rows=tuple(table.itertuples(index=False, name=None)),
        warnings=tuple(cautions.warnings(lake, found)),
        turns_on=tuple(cautions.turns_on(lake, found)[: cautions.SHOWN]),
        unsearched=tuple(words.unsearched(lake, found)),
        notes=tuple(words.notes(lake, found)),
        carried=cautions.to_carry(lake, found),
    )


def _frontier(question: Question, notebook: Notebook, progress: Progress) -> Frontier:
    table = frontier(question.case, question.goals, question.terms, progress, notebook)
    return Frontier(key=_key(question, FRONTIER), rows=tuple(table.itertuples(index=False, name=None)))
