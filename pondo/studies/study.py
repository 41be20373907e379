"""What the four studies share: inputs from a file, settings from controls, and a result."""

import math
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from pondo.model.check import Check, within
from pondo.model.declared import About, Declared, Input, Label, Named, Sentence


def share_taken(fishing: float, other_mortality: float) -> float:
    """The share of fully fished fish that a rate takes in a year."""
    total = fishing + other_mortality
    return -math.expm1(-total) * fishing / total


class PrintedResult(Declared):
    """A number that the paper prints, and where to find ours."""

    label: Sentence
    value: float
    result: Sentence  # keys into the result's summary, joined by dots
    settings: Named[bool | float | str] = Field(default={}, validate_default=True)
    tolerance: Annotated[float | None, About("Share of the value that ours may differ by", high=1)] = None
    format: Literal["number", "percent"] = "number"
    note: Sentence = ""


class Study(Declared):
    """A study's input file, which can be run under any of its settings."""

    Settings: ClassVar[type[Declared]]  # declares the study's flags and controls
    version: Literal[1]
    title: Label
    citation: Label
    published: tuple[PrintedResult, ...] = ()

    def baseline(self) -> Any:
        """The settings that the paper used: each takes the input of the same name, if there is one."""
        named = [(name, entry) for name, entry in self if name in self.Settings.model_fields]
        return self.Settings.checked({name: entry.value for name, entry in named if isinstance(entry, Input)})

    def solve(self, settings: Any) -> Any:
        """A result with `study`, `settings` and a `summary()` of plain data, which `--json` prints."""
        raise NotImplementedError

    def run(self, **changes: Any) -> Any:
        """The result at the baseline settings, but for `changes`."""
        return self.solve(self.Settings.checked(dict(self.baseline()) | changes))

    def wording(self) -> dict[str, str]:
        """What fills the braces in the titles of the settings."""
        return {}

    def unused_settings(self, settings: Any) -> dict[str, str]:
        """Those that have no effect, given the rest, each with the reason."""
        return {}

    def remarks(self, settings: Any) -> dict[str, str]:
        """What some settings' values mean in plain words."""
        return {}

    def checks(self) -> Iterator[Check]:
        """The published results beside ours. A study adds those that are not one number in a summary."""
        cases = {row.settings for row in self.published}
        summaries = {settings: self.run(**settings).summary() for settings in cases}
        for row in self.published:
            found = reduce(getitem, row.result.split("."), summaries[row.settings])
            ours = math.nan if found is None else found
            accepted = None if row.tolerance is None else within(row.value, row.tolerance)
            yield Check(self.title, row.label, row.value, ours, accepted, format=row.format, note=row.note)
