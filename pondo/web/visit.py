"""One request's view of the user's state, checked."""

import re
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any, NamedTuple, TypeVar
from urllib.parse import parse_qsl, urlencode

from pondo.charts.chart import Chart, round_up
from pondo.charts.theme import Look
from pondo.charts.words import capital
from pondo.decisions.case import Case
from pondo.files import links
from pondo.files.lakes import lake_id, lake_text
from pondo.files.links import Fields
from pondo.model.declared import Declared
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.model.typed_numbers import typed_number

Settings = TypeVar("Settings", bound=Declared)
Built = TypeVar("Built")

# Keeps a worker's memory and a request's time bounded. Python and the commands allow more.
MOST_RUNS = 10_000
MOST_CELLS = 5_000_000
SLIDER_TOP = "reach."
SET_ASIDE = "left."  # and a lake's id: its sliders, while another lake is in use
MOST_SET_ASIDE = 8
SHARED_BY_LAKES = ("runs", "years", "seed", "within")
CONTROL_NAMES = {"years": "length of a run", "within": "count risk within", "scale": "all fishing"}


class File(NamedTuple):
    """An upload or a download."""

    name: str
    content: bytes


def lake_file(lake: Lake) -> File:
    """The lake as a download, named for its id."""
    return File(f"lake-{lake_id(lake)}.toml", lake_text(lake).encode())


class Job(Declared):
    """How far a long job has got, from its last `NextStep`."""

    state: str = ""
    pieces: tuple[str, ...] = ()  # empty unless that step asked to gather them


@dataclass
class Visit:
    """The lake, the checked `case` and the rest of the form. A page reads its own settings with `read`."""

    lake: Lake
    original: Lake  # the shipped, uploaded or surveyed lake that this one is an edit of
    form: Fields
    look: Look = field(default_factory=Look)
    files: dict[str, File] = field(default_factory=dict)
    stored_plans: str | None = None
    own_lakes: dict[str, str] = field(default_factory=dict)  # the ids and labels of the browser's lakes
    changes: Fields = field(default_factory=dict)  # to the form, in the order that the user made them
    refused: dict[str, tuple[str, ...]] = field(default_factory=dict)  # changes that are bad, and why
    left_out: list[str] = field(default_factory=list)  # faults in the form itself, as from a damaged link
    lapsed: list[str] = field(default_factory=list)  # choices that fell back: worth a word only in a link
    linked: set[str] = field(default_factory=set)  # the form keys that belong in the link
    charts: list[Chart] = field(default_factory=list)
    is_from_link: bool = False  # an address with settings has just been opened
    job: Job | None = None
    start_job: str | None = None  # an action for the browser to call once the page is drawn
    worked_out: dict[tuple[Hashable, ...], Any] = field(default_factory=dict)
    case: Case = field(init=False)

    def __post_init__(self) -> None:
        # A rate and its effort are one setting, so the later of the two replaces the earlier.
        latest = {key.removesuffix(links.AS_EFFORT): key for key in self.changes}.values()
        self.changes = {key: value for key, value in self.changes.items() if key in latest}
        self._before, self.form = self.form, self.form | self.changes
        self.case, kept = self._settle(
            links.is_case_key,
            lambda fields: _affordable(links.case_from(self.lake, fields)),
            partial(links.changed, self.lake),
        )
        tidy = links.tidied(self.lake, kept)
        self.form = {key: value for key, value in self.form.items() if key not in kept} | tidy
        self.linked |= {"lake", *tidy}

    def read(self, prefix: str, kind: type[Settings], **defaults: Any) -> Settings:
        """The settings under the form keys `prefix.field`. `defaults` stand in for the declared ones."""

        def build(some: Fields) -> Settings:
            try:
                return kind.checked(
                    defaults | {key.removeprefix(f"{prefix}."): value for key, value in some.items()}
                )
            except InputError as error:
                raise InputError(*(_titled(kind, fault) for fault in error.faults)) from None

        keys = [f"{prefix}.{name}" for name in kind.model_fields]
        settings, kept = self._settle(
            keys.__contains__, build, lambda fields, change: fields | dict([change])
        )
        self.linked |= kept.keys()
        return settings

    def choice(self, key: str, options: list[str], default: str | None = None) -> str:
        """One of `options`, which depend on the lake; a choice that is no longer there falls back."""
        self.linked.add(key)
        if key in self.form and self.form[key] not in options:
            self.lapsed.append(f"{key}: {unknown('choice', self.form.pop(key), options)}")
        return str(self.form.get(key, options[0] if default is None else default))

    def flag(self, key: str, default: bool = False) -> bool:
        """A switch whose key depends on the lake."""
        self.linked.add(key)
        return str(self.form.get(key, default)).lower() in ("1", "true")

    def once(self, function: Callable[..., Built], *arguments: Hashable) -> Built:
        """`function(*arguments)`, worked out once in a request and forgotten with it. So is a refusal."""
        key = (function, *arguments)
        if key not in self.worked_out:
            try:
                self.worked_out[key] = function(*arguments)
            except InputError as error:
                self.worked_out[key] = error
        if isinstance(self.worked_out[key], InputError):
            raise self.worked_out[key]
        return self.worked_out[key]

    def file(self, name: str) -> File:
        """An upload or a kept file; InputError if there is none of that name."""
        if name not in self.files:
            raise InputError("No file arrived; choose it again.")
        return self.files[name]

    def starting_over(self, lake: str | None = None) -> Fields:
        """The form changes for moving to a new lake, or back to the one whose id is `lake`."""
        return switching(self.form, lake)

    def text(self, key: str, default: str = "") -> str:
        """What was typed in a control that stays out of the link."""
        value = self.form.get(key, default)
        return "" if value is None else str(value)

    def showing(self, scenario: Scenario) -> Fields:
        """The form changes that put `scenario` on the sliders."""
        cleared = dict.fromkeys(filter(links.is_case_key, self.form))
        return cleared | links.case_fields(replace(self.case, scenario=scenario))

    def slider_top(self, key: str, usual: float, value: float) -> float:
        """A slider's top. It grows to hold a value beyond it, and stays, so as not to move under a drag."""
        kept = self.form.get(f"{SLIDER_TOP}{key}")
        top = max(usual, kept if isinstance(kept, int | float) and kept < 1e12 else 0)
        if value > top:
            top = self.form[f"{SLIDER_TOP}{key}"] = round_up(value)
        return top

    def _settle(
        self,
        belongs: Callable[[str], bool],
        build: Callable[[Fields], Built],
        apply: Callable[[Fields, tuple[str, Any]], Fields],
    ) -> tuple[Built, Fields]:
        """Build from the form and every good change. A bad change is refused, and costs no other."""
        built, kept, faults = links.salvage(
            {key: value for key, value in self._before.items() if belongs(key)}, build
        )
        self.left_out += faults
        waiting = [change for change in self.changes.items() if belongs(change[0])]
        with suppress(InputError):  # all at once first, since two changes may be good only together
            if waiting:
                together = reduce(apply, waiting, kept)
                built, kept, waiting = build(together), together, []
        done: set[str] = set()
        for change in [*waiting, *waiting]:  # twice, since a change may need a later one
            if change[0] in done:
                continue
            try:
                trial = apply(kept, change)
                built, kept = build(trial), trial
                self.refused.pop(change[0], None)
                done.add(change[0])
            except InputError as error:
                self.refused[change[0]] = error.faults
        self.form = {key: value for key, value in self.form.items() if not belongs(key)} | kept
        return built, kept


def switching(form: Fields, lake: str | None) -> Fields:
    """The form changes for a change of lake: this one's sliders are set aside, and that one's come back.

    A lake that is new to the visit starts at its baseline. SHARED_BY_LAKES stay as they are.
    """
    if lake == form.get("lake"):
        return {}
    own = {
        key: value
        for key, value in form.items()
        if (links.is_case_key(key) and key not in SHARED_BY_LAKES) or key.startswith(SLIDER_TOP)
    }
    oldest = [key for key in form if key.startswith(SET_ASIDE)][:-MOST_SET_ASIDE]
    returning = dict(parse_qsl(str(form.get(f"{SET_ASIDE}{lake}", "")))[: links.MOST_SALVAGED])
    for key in returning:
        if key.startswith(SLIDER_TOP):
            returning[key] = typed_number(returning[key])  # type: ignore[assignment]
    aside = {f"{SET_ASIDE}{form.get('lake')}": urlencode(own) or None}
    return dict.fromkeys([*own, *oldest, f"{SET_ASIDE}{lake}"]) | returning | aside


def _affordable(case: Case) -> Case:
    sampling, series = case.sampling, len(case.lake.predators) + 2
    most = min(MOST_RUNS, MOST_CELLS // (series * sampling.years))
    if sampling.runs > max(most, 0):
        raise InputError(
            f"runs: {sampling.runs:,} is too many for the dashboard; over {sampling.years} years use at most "
            f"{most:,}. The pondo command can do more"
        )
    return case


def _titled(kind: type[Declared], fault: str) -> str:
    name, colon, rest = fault.partition(": ")
    about = kind.about(name) if name in kind.model_fields else None
    return f"{about.title}: {rest}" if about and colon else fault


def in_words(fault: str) -> str:
    """A fault for the page: "fishing.pike.nets: ..." becomes "Fishing, pike, nets: ..."."""
    place, colon, rest = fault.partition(": ")
    if colon and place.split(".")[0].split("[")[0] in links.CASE_KEYS and re.fullmatch(r"[\w.\[\]]+", place):
        place = re.sub(r"phases\[(\d+)\]", r"phase \1", place).replace(".", ", ").replace("_", " ")
        return f"{capital(CONTROL_NAMES.get(place, place))}: {rest}"
    return fault
