"""The one declaration of an estimator, behind its command, its controls and its example file."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
import pandas as pd
from pydantic import BeforeValidator

from pondo.model.declared import Declared
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.species import AgeStructured
from pondo.surveys.results import Difference, SurveyFit, Uses
from pondo.tables.header import Header
from pondo.tables.reading import Reading
from pondo.tables.variables import GROUP, Variable

# The fits of some groups, and a way to fit those groups as one.
Comparison = Callable[[Sequence[SurveyFit], Callable[[], SurveyFit]], Sequence[Difference]]
# From a table and the options, to reasons for doubting that its rows are one sample.
DoubtCheck = Callable[[Reading, Any], Iterable[str]]


def span_ends(text: str | None) -> tuple[float, float]:
    """The first and last of "2-6", "2-" or "2+"; everything for None."""
    if text is None:
        return -math.inf, math.inf
    ends = re.fullmatch(r"(\d{1,4}) *(?:\+|(?:[-–:]|to) *(\d{1,4})?)", text)
    if not ends or int(ends[1]) > float(ends[2] or math.inf):
        raise InputError(f"{quoted(text)} is not allowed; use a range such as 2-6, or 2+ for no upper end")
    return float(ends[1]), float(ends[2] or math.inf)


def _span(given: object) -> str | None:
    text = "-".join(map(str, given)) if isinstance(given, tuple | list) else str(given).strip()
    if given is None or not text:
        return None
    span_ends(text)
    return text


Span = Annotated[str | None, BeforeValidator(_span)]


def aged_predators(lake: Lake) -> list[tuple[str, AgeStructured]]:
    """The lake's predators that have ages, each with its name."""
    return [
        (name, predator) for name, predator in lake.predators.items() if isinstance(predator, AgeStructured)
    ]


@dataclass(frozen=True)
class Option:
    """A field of an estimator's options, as a flag or a control needs it."""

    name: str
    title: str
    help: str
    kind: Literal["number", "switch", "choice", "text"]
    default: Any
    required: bool
    choices: tuple[str, ...]


@dataclass(frozen=True)
class OtherLayout:
    """Other columns to read, in a table that has none for the variable `instead_of`.

    A layout with `suits` is known by its rows instead, and the user can choose its columns.
    """

    instead_of: str
    variables: tuple[Variable, ...]
    suits: Callable[[Header], bool] | None = None


@dataclass(frozen=True)
class Estimator:
    """One method: the columns and options that it takes, its fit, its doubts and its uses in a lake.

    `fit` gets the rows, with a column for each of `variables`, and the checked `options`. It raises
    InputError where the data give no estimate.
    """

    name: str
    title: str
    topic: Literal["Abundance", "Movement", "Mortality", "Age and size", "Production"]
    help: str
    checked_against: str  # the published answer that it reproduces
    finding: str  # a sentence, with estimates' keys in braces, and {unit} for the first one's unit
    fit: Callable[[Reading, Any], SurveyFit]
    options: type[Declared] = Declared
    variables: tuple[Variable, ...] = ()  # none: it works from its options alone
    simulate: Callable[[np.random.Generator], pd.DataFrame] | None = None
    example_options: Mapping[str, Any] = field(default_factory=dict)
    compare: Comparison | None = None
    uses: Callable[[Lake, SurveyFit], Uses] | None = None  # where in a lake the estimate can go
    layouts: tuple[OtherLayout, ...] = ()
    suits: Callable[[Header], bool] | None = None  # whether to offer it, where its headers do not tell
    checks: tuple[DoubtCheck, ...] = ()
    with_option: Mapping[str, tuple[Variable, ...]] = field(
        default_factory=dict
    )  # read instead, if it is set
    feeds: tuple[str, str] | None = None  # another estimator, and which of this one's tables it can read

    @property
    def columns(self) -> tuple[Variable, ...]:
        """Every variable whose column the user can choose. Those that only an option needs come last."""
        variables = {variable.name: variable for variable in self.variables}
        for variable in chain(*self.with_option.values(), self.layout_columns):
            variables.setdefault(variable.name, replace(variable, required=False))
        return (*variables.values(), GROUP) if variables else ()

    @property
    def layout_columns(self) -> tuple[Variable, ...]:
        """The variables of other layouts whose columns the user can choose."""
        return tuple(variable for layout in self.layouts if layout.suits for variable in layout.variables)

    def columns_with(self, options: Mapping[str, Any]) -> tuple[Variable, ...]:
        """The variables that are read with these options."""
        changed = (variables for option, variables in self.with_option.items() if options.get(option))
        return (*next(changed, self.variables), GROUP)

    def example(self) -> pd.DataFrame:
        """A small simulated table, the same every time."""
        if self.simulate is None:
            raise InputError(f"{self.name} reads no table, so it has no example file")
        return self.simulate(np.random.default_rng(1))

    def described_options(self) -> list[Option]:
        """Each option's title, kind and default, from which its flag and its control are made."""
        return [self._described(name) for name in self.options.model_fields]

    def _described(self, name: str) -> Option:
        declared, about = self.options.model_fields[name], self.options.about(name)
        choices = get_args(declared.annotation) if get_origin(declared.annotation) is Literal else ()
        title, help = declared.title or name, declared.description or ""
        if about:
            title, help = about.title + (f" ({about.unit})" if about.unit else ""), about.help
        switch = declared.annotation is bool
        return Option(
            name,
            title,
            help,
            "number" if about else "switch" if switch else "choice" if choices else "text",
            None if declared.is_required() else declared.default,
            declared.is_required(),
            choices,
        )
