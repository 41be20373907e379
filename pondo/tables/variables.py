"""What a reader asks of a column, with the names and units that field sheets give it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from pondo.model.declared import About
from pondo.tables.units import BIOMASS, MULTIPLES, TO_YEARS, WEIGHTS, Scale


@dataclass(frozen=True)
class Spread:
    """How to find the columns of a variable that has several, and what their headers tell."""

    label: str
    # From a header's names and the rows below it, to the label of each such column by its place.
    find: Callable[[Sequence[str], Sequence[list[Any]]], dict[int, str]]
    numeric: bool = False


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
    may_be_biomass: bool = False  # a column named as biomass serves, though its estimate suits no lake
    guessed: bool = True  # False: read only when the user names its column
    last_resorts: tuple[str, ...] = ()  # looser names, tried in turn if no column has any of the others
    never_in: str = ""  # a pattern for units that show a column to hold something else
    if_not_yes_or_no: str = "Give it as yes or no"  # advice, for a flag
    zero_is_missing: bool = False
    spread: Spread | None = None

    @property
    def option(self) -> str:
        """The option that chooses its column, without the leading dashes."""
        return self.name.replace("_", "-") + ("-column" if self.guessed else "")


def fish_count(name: str, title: str, *aliases: str, whole: bool = True) -> Variable:
    """A required column of numbers of fish, which may be in thousands or the like."""
    return Variable(name, About(title, whole=whole), aliases, "fish", conversions=(MULTIPLES,))


def tally(name: str, title: str, *aliases: str, whole: bool = True) -> Variable:
    """Fish in the row. Without such a column, each row is one fish."""
    counted = fish_count(name, title, *CATCH_NAMES, *aliases, whole=whole)
    return replace(counted, required=False, last_resorts=TALLY_NAMES)


def age(whole: bool) -> Variable:
    """The column of ages, converted to years. `whole` refuses fractions."""
    aliases = ("ages", "age class", "age group", "otolith age", "scale age", "final age", "annuli")
    about = About("Age", "years", high=200, whole=whole)
    return Variable("age", about, aliases, "age", conversions=(TO_YEARS,), last_resorts=AGE_NAMES)


AGE_NAMES = (
    *("consensus age", "age final", "assigned age", "oto age", "age years", "age yrs", "age at capture"),
    *("alter", "edad", "idade", "leeftijd", "alder", "wiek", "vek", "ika"),
)
COUNT_NAMES = ("n", "count", "counts", "number", "numbers", "num", "frequency", "freq", "number of fish")
CATCH_NAMES = (*COUNT_NAMES, "catch", "catches", "caught", "ct", "catch at age", "captured")
TALLY_NAMES = (
    *("total", "totals", "abundance", "total n", "n total", "total number", "n fish", "no of fish"),
    *("total fish", "num fish", "individuals", "quantity", "qty", "tally", "numbers at age", "number at age"),
    *("sum", "anzahl", "antal", "aantal", "antall", "effectif", "cantidad"),
)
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
    last_resorts=(
        *("tlen", "flen", "lngth", "lgth", "length mm", "length cm", "tl mm", "fl mm", "length at capture"),
        *("lange", "laenge", "longueur", "taille", "talla", "comprimento", "lengte", "lengde", "langd"),
        *("delka", "pituus", "length tl", "length fl", "length sl", "length total", "length fork"),
        *("mm", "cm", "inches"),
    ),
    never_in=f"{WEIGHTS}|{BIOMASS}",
)
GROUP = Variable(
    "group",
    About("Group", help="A column such as sex or area: fits each group and tests whether they differ."),
    kind="label",
    required=False,
    if_missing="keep",  # a row of no group, such as a fish too young to sex, still counts among all
    guessed=False,
)
