"""What the four studies share: inputs from a file, settings from controls, and a result."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Protocol

from pydantic import Field

from pondo.model.check import Check
from pondo.model.declared import About, Declared, Label, Named, Sentence


def share_taken(fishing: float, other_mortality: float) -> float:
    """The share of fully fished fish that a rate takes in a year."""
    total = fishing + other_mortality
    return -math.expm1(-total) * fishing / total


class StudyResult(Protocol):
    @property
    def settings(self) -> Declared: ...

    def summary(self) -> dict[str, Any]:
        """The result as plain data, which is what `--json` prints."""


class Published(Declared):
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

    version: Literal[1]
    title: Label
    citation: Label
    published: tuple[Published, ...] = ()

    def baseline(self) -> Declared:
        """The settings that the paper used. Their record declares the study's flags and controls."""
        raise NotImplementedError

    def solve(self, settings: Any) -> StudyResult:
        raise NotImplementedError

    def run(self, **changes: Any) -> Any:
        """The result at the baseline settings, but for `changes`."""
        baseline = self.baseline()
        return self.solve(baseline.checked(dict(baseline) | changes))

    def wording(self) -> dict[str, str]:
        """What fills the braces in the titles of the settings."""
        return {}

    def in_use(self, settings: Any) -> list[str]:
        """The settings that bear on the result, given the rest."""
        return list(dict(settings))

    def why_idle(self, name: str) -> str:
        """For a setting that is not `in_use`."""
        return "the other settings leave it out"

    def remarks(self, settings: Any) -> dict[str, str]:
        """What some settings' values mean in plain words."""
        return {}

    def further_checks(self) -> Iterator[Check]:
        """Checks that are not one number in a summary."""
        return iter(())
