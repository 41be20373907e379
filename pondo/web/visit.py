"""One request's view of the user's state, checked."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

from pondo.analysis.case import Case
from pondo.charts.chart import Chart
from pondo.charts.theme import Look
from pondo.charts.words import capital
from pondo.files import links
from pondo.files.links import Fields
from pondo.model.declared import Declared
from pondo.model.draws import Sampling
from pondo.model.errors import InputError, unknown
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario

Settings = TypeVar("Settings", bound=Declared)

# Keeps a worker's memory and a request's time bounded. Python and the commands allow more.
MOST_RUNS = 10_000
MOST_CELLS = 5_000_000


class File(NamedTuple):
    name: str
    content: bytes


@dataclass
class Visit:
    lake: Lake
    form: Fields
    look: Look = field(default_factory=Look)
    files: dict[str, File] = field(default_factory=dict)
    stored_plans: str | None = None
    own_lakes: dict[str, str] = field(default_factory=dict)  # the ids and labels of the browser's lakes
    forgiving: bool = False  # on opening a page, bad settings are left out rather than refused
    original: Lake | None = None  # the shipped or uploaded lake that this one is an edit of
    case: Case = field(init=False)
    left_out: list[str] = field(default_factory=list)
    lapsed: list[str] = field(default_factory=list)  # choices that fell back: worth a word only in a link
    linked: set[str] = field(default_factory=set)  # the form keys that belong in the link
    charts: list[Chart] = field(default_factory=list)

    def __post_init__(self) -> None:
        fields = {key: value for key, value in self.form.items() if links.is_case_key(key)}
        self.case, kept = self._built(fields, lambda some: _affordable(links.case_from(self.lake, some)))
        # Rewritten in full, so that phases are numbered in the order of their years.
        scale = kept.get("scale", 1)
        unscaled = links.case_from(self.lake, kept | {"scale": 1}) if "scale" in kept else self.case
        canonical = links.case_fields(unscaled)
        if (factor := links.SCALE.number(scale)) != 1:
            canonical["scale"] = factor
        self.form = {key: value for key, value in self.form.items() if key not in fields} | canonical
        self.linked |= {"lake", *canonical}

    def read(self, prefix: str, kind: type[Settings], *, linked: bool = True, **defaults: Any) -> Settings:
        """The settings under the form keys `prefix.field`. `defaults` stand in for the declared ones."""

        def build(some: Fields) -> Settings:
            try:
                return kind.checked(
                    defaults | {key.removeprefix(f"{prefix}."): one for key, one in some.items()}
                )
            except InputError as error:
                raise InputError(*(_titled(kind, fault) for fault in error.faults)) from None

        keys = [f"{prefix}.{name}" for name in kind.model_fields]
        settings, kept = self._built({key: self.form[key] for key in keys if key in self.form}, build)
        if linked:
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

    def file(self, name: str) -> File:
        if name not in self.files:
            raise InputError("No file arrived; choose it again.")
        return self.files[name]

    def starting_over(self) -> Fields:
        """The form changes that leave a new lake at its baseline. Runs, horizon and seed stay."""
        return dict.fromkeys(
            key for key in self.form if links.is_case_key(key) and key not in Sampling.model_fields
        )

    def text(self, key: str, default: str = "") -> str:
        """What was typed in a control that stays out of the link."""
        value = self.form.get(key, default)
        return "" if value is None else str(value)

    def showing(self, scenario: Scenario) -> Fields:
        """The form changes that put `scenario` on the sliders."""
        cleared = dict.fromkeys(filter(links.is_case_key, self.form))
        return cleared | links.case_fields(replace(self.case, scenario=scenario))

    def _built(self, fields: Fields, build: Any) -> tuple[Any, Fields]:
        if not self.forgiving:
            return build(fields), fields
        built, kept, faults = links.salvage(fields, build)
        self.left_out += faults
        self.form = {key: value for key, value in self.form.items() if key in kept or key not in fields}
        return built, kept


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
        return f"{capital({'years': 'horizon', 'scale': 'all fishing'}.get(place, place))}: {rest}"
    return fault
