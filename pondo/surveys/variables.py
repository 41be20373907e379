"""The columns that estimators read, with the names and units that field sheets give them."""

from dataclasses import dataclass
from typing import Literal

from pondo.model.declared import About

# Patterns for a column's stated unit, each with what its values are multiplied by. The first match counts.
Scale = tuple[tuple[str, float], ...]
MULTIPLES: Scale = (
    (r"million|000[, .]?000|10\^?6", 1e6),
    (r"thousand|(?<![\d.,])(1[, .]?)?000|10\^?3", 1e3),
    (r"hundred|\b100s|x ?100\b", 1e2),
)
TO_TONNES: Scale = ((r"\bkg\b|kilogram", 1e-3), (r"\blbs?\b|pound", 4.5359237e-4), (r"\bg\b|gram", 1e-6))
TO_YEARS: Scale = ((r"\bmo(nth)?s?\b", 1 / 12), (r"\bweeks?\b", 7 / 365.25), (r"\bd(ays?)?\b", 1 / 365.25))


@dataclass(frozen=True)
class Variable:
    """One column. Its name and aliases match a header whatever the case, spacing or unit."""

    name: str
    about: About
    aliases: tuple[str, ...] = ()
    # An age may be written "16+", fish are numbers of fish, and a flag is yes, no or a count.
    kind: Literal["number", "age", "fish", "flag", "label"] = "number"
    required: bool = True
    if_missing: Literal["leave out", "keep", "refuse"] = "leave out"
    conversions: tuple[Scale, ...] = ()
    guessed: bool = True  # False: read only when the user names its column

    @property
    def flag(self) -> str:
        return f"--{self.name.replace('_', '-')}" + ("-column" if self.guessed else "")


def fish_count(name: str, title: str, *aliases: str, whole: bool = True) -> Variable:
    return Variable(name, About(title, whole=whole), aliases, "fish", conversions=(MULTIPLES,))


def age(whole: bool) -> Variable:
    aliases = ("ages", "age class", "age group", "otolith age", "scale age", "final age", "annuli")
    return Variable(
        "age", About("Age", "years", high=200, whole=whole), aliases, "age", conversions=(TO_YEARS,)
    )


COUNT_NAMES = ("n", "count", "counts", "number", "numbers", "num", "frequency", "freq", "number of fish")
CATCH_NAMES = (*COUNT_NAMES, "catch", "catches", "caught", "ct", "catch at age", "captured")
LENGTH = Variable(
    "length",
    About("Length", low=0.001, high=10_000),
    ("len", "l", "tl", "fl", "sl", "total length", "fork length", "standard length", "size", "lengths"),
)
YEAR = Variable(
    "year",
    About("Year", high=9999, whole=True),
    ("yr", "years", "survey year", "brood year"),
)
GROUP = Variable(
    "group",
    About("Group", help="A column such as sex or area: fits each group and tests whether they differ."),
    kind="label",
    required=False,
    guessed=False,
)
