"""What a reader asks of a column, with the names and units that field sheets give it."""

from dataclasses import dataclass
from typing import Literal

from pondo.model.declared import About
from pondo.tables.units import MULTIPLES, TO_YEARS, Scale


@dataclass(frozen=True)
class Variable:
    """One column. Its name and aliases match a header whatever the case, spacing or unit."""

    name: str
    about: About
    aliases: tuple[str, ...] = ()
    # An age may be written "16+", fish are numbers of fish, and a flag is yes, no or a count.
    kind: Literal["number", "age", "year", "fish", "flag", "label"] = "number"
    required: bool = True
    if_missing: Literal["leave out", "keep", "refuse"] = "leave out"
    conversions: tuple[Scale, ...] = ()
    may_be_rate: bool = False  # only its ratios matter, so fish per net serve as well as fish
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
YEAR = Variable(
    "year",
    About("Year", high=9999, whole=True),
    ("yr", "years", "survey year", "brood year"),
    "year",
)
LENGTH = Variable(
    "length",
    About("Length", low=0.001, high=10_000),
    ("len", "l", "tl", "fl", "sl", "total length", "fork length", "standard length", "size", "lengths"),
)
GROUP = Variable(
    "group",
    About("Group", help="A column such as sex or area: fits each group and tests whether they differ."),
    kind="label",
    required=False,
    guessed=False,
)
