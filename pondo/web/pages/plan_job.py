"""The search for the cheapest plan and its frontier as a long job, and what the browser keeps of it."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
import orjson
import pandas as pd
from pydantic import Field

from pondo.charts import cheapest as words
from pondo.charts.chart import Tile
from pondo.decisions.case import Case
from pondo.decisions.cheapest import CAP, answer_of, search_of
from pondo.decisions.dials import BOUND, STOCKING, USUAL_BOUNDS, Space, dials_of
from pondo.decisions.frontier import COLUMNS, frontier, frontier_goals, position
from pondo.decisions.pricing import Trial
from pondo.decisions.search import Notebook, Progress
from pondo.files.lakes import lake_id
from pondo.model.declared import About, Declared
from pondo.model.errors import InputError
from pondo.model.scenario import Scenario
from pondo.model.version import __version__
from pondo.web import jobs
from pondo.web.page import NextStep, Update
from pondo.web.visit import File, Visit

ANSWER, FRONTIER = "cheapest", "frontier"
STAGES = {ANSWER: "Searching for the cheapest plan", FRONTIER: "Pricing each level of risk"}


class Goal(Declared):
    risk: Annotated[float, About("Acceptable chance", "%", 0, 100)] = 20.0
    phases: Annotated[int, About("Phases", "", 1, 2, whole=True)] = 1
    discount: Annotated[float, About("Discount rate", "% a year", 0, 100)] = 0.0


class Limits(Declared):
    """Of one lever."""

    low: Annotated[float, replace(BOUND, title="Lowest")] = USUAL_BOUNDS[0]
    high: Annotated[float, replace(BOUND, title="Highest")] = USUAL_BOUNDS[1]
    hold: bool = False


class Cap(Declared):
    most: Annotated[float | None, CAP] = None

    @classmethod
    def checked(cls, data: Any) -> "Cap":
        """An emptied box lifts the cap."""
        return super().checked({key: one for key, one in data.items() if str(one).strip()})


@dataclass(frozen=True)
class Question:
    case: Case
    goal: Goal
    levers: dict[str, Limits]
    caps: dict[str, float | None]

    @classmethod
    def of(cls, visit: Visit) -> "Question":
        levers = [*map(".".join, visit.lake.baseline.fleets), STOCKING]
        return cls(
            visit.case,
            visit.read("cheapest", Goal),
            {key: visit.read(f"limits.{key}", Limits) for key in levers},
            {name: visit.read(f"cap.{name}", Cap).most for name in visit.lake.bycatch_species},
        )

    @property
    def risk(self) -> float:
        return round(self.goal.risk / 100, 9)

    @property
    def discount(self) -> float:
        return round(self.goal.discount / 100, 9)

    @property
    def limits(self) -> dict[str, Any]:
        """As `search_of` takes them."""
        return {
            "bounds": {key: (one.low, one.high) for key, one in self.levers.items() if not one.hold},
            "hold": [key for key, one in self.levers.items() if one.hold],
            "bycatch": {name: most for name, most in self.caps.items() if most is not None},
            "discount": self.discount,
        }

    @cached_property
    def space(self) -> Space:
        lake, start, limits = self.case.lake, self.case.scenario, self.limits
        return Space.of(lake, start, dials_of(lake, start, limits["bounds"], limits["hold"]))

    @cached_property
    def usual(self) -> tuple[float, float]:
        """The risk and cost at the lake's usual rates."""
        return position(self.case, self.case.lake.baseline, self.discount)

    @property
    def goals(self) -> list[float]:
        return frontier_goals(self.risk, self.usual[0])

    def key(self, stage: str) -> str:
        """Stands for all that a stage's result depends on. A slider that the search moves is not among it."""
        case, own = self.case, (self.risk, self.goal.phases) if stage == ANSWER else self.goals
        model = __version__, lake_id(case.lake), case.sampling.replace(years=case.within)
        asked = self.space.start, self.space.levers, self.limits["bycatch"], self.discount, stage, own
        return hashlib.sha256(repr((model, asked)).encode()).hexdigest()


class Kept(Declared):
    version: Literal[1] = 1
    key: str


class Answer(Kept):
    """A `Cheapest`, put into words."""

    reachable: bool
    scenario: Scenario
    holding: Scenario | None
    risk: float
    cost: float
    finding: str
    warnings: tuple[str, ...]
    tiles: tuple[Tile, ...]
    head: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]


class Frontier(Kept):
    rows: tuple[tuple[float, bool, float, float, Scenario], ...] = Field(min_length=1)  # in COLUMNS

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(list(self.rows), columns=COLUMNS)


Result = TypeVar("Result", bound=Kept)


def kept(visit: Visit, question: Question, stage: str, kind: type[Result]) -> Result | None:
    """The stage's result, if the browser has one for this very question. Any other is worked out anew."""
    try:
        found = kind.checked(orjson.loads(visit.file(stage).content))
    except (InputError, orjson.JSONDecodeError):
        return None
    return found if found.key == question.key(stage) else None


class Paused(Exception):
    """A step has had its time."""


def search(visit: Visit, _: str) -> Update:
    """The job's next step. Its pieces are what each step has added to the search's notebook."""
    question = Question.of(visit)

    def begin(stage: str) -> NextStep:
        return jobs.first_step(question.key(stage), STAGES[stage], stage)

    def after_answer() -> NextStep | None:
        return None if kept(visit, question, FRONTIER, Frontier) else begin(FRONTIER)

    if visit.job is None:
        return Update(next_step=after_answer() if kept(visit, question, ANSWER, Answer) else begin(ANSWER))
    stage = jobs.stage_of(visit)
    if stage not in STAGES:
        raise InputError(jobs.SPOILT)
    step, shares = jobs.Step(visit, question.key(stage)), [0.0]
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
    steady = search_of(lake, case.scenario, sampling, question.risk, notebook=notebook, **question.limits)
    found = answer_of(steady, question.goal.phases, progress)
    table = words.plan_table(lake, found)
    warnings = tuple(filter(None, [words.doubt(found), words.rebound(found)]))
    return Answer(
        key=question.key(ANSWER),
        reachable=found.reachable,
        scenario=found.scenario,
        holding=None if found.holding == found.scenario else found.holding,
        risk=found.achieved,
        cost=found.cost,
        finding=words.finding(lake, found),
        warnings=warnings,
        tiles=tuple(words.tiles(lake, found, question.usual)),
        head=tuple(table.columns),
        rows=tuple(table.itertuples(index=False, name=None)),
        notes=tuple(note for note in words.notes(lake, found) if note not in warnings),
    )


def _frontier(question: Question, notebook: Notebook, progress: Progress) -> Frontier:
    table = frontier(question.case, question.goals, progress, notebook=notebook, **question.limits)
    return Frontier(key=question.key(FRONTIER), rows=tuple(table.itertuples(index=False, name=None)))
