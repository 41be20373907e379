"""The library of predators, and a predator's inputs from its life history."""

from collections.abc import Mapping
from functools import cache
from math import log
from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from pondo.files.bundled import bundled
from pondo.files.formats import from_path
from pondo.fitting.record.words import key_of
from pondo.fitting.scale import WORKED_OUT, balanced, placeholder_abundance, rounded, spawners_per_recruit
from pondo.model.ages import OLDEST_AGE, Floats
from pondo.model.declared import About, Declared, Label, Sentence
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.species import AgeStructured

DESCRIBED_BY = ("greatest_length", "age_at_maturity", "oldest_age")
MATURE_AT = 0.55  # of the greatest length; FishLife's means for the library's species span 0.46-0.68
CAUGHT_AT = 0.8  # of the length at maturity: where half are counted, and half open to a gear
STEEPNESS = 8  # an ogive's slope times its midpoint, so that it rises from 5% to 95% within 37% either way
RATION = 1.5  # kg of the prey a year, for a fish of 1 kg
RATION_EXPONENT = 0.75
MOST_ALPHA = 1e4


class Description(Declared):
    """A predator in a biologist's words. One from the library needs only its name."""

    name: Label
    greatest_length: Annotated[float | None, About("Greatest length", "cm", 5, 300)] = None
    age_at_maturity: Annotated[float | None, About("Age at maturity", "years", 1, 40)] = None
    oldest_age: Annotated[int | None, About("Oldest age", "years", 2, OLDEST_AGE, whole=True)] = None


class LifeHistory(Declared):
    """An entry of config/predators.toml, which explains each field."""

    other_names: tuple[Label, ...] = ()
    greatest_length: float
    growth_rate: float
    age_at_maturity: float
    oldest_age: int
    natural_mortality: tuple[float, float, float]
    compensation: tuple[float, float, float] = (2.5, 10, 35)
    weight: tuple[float, float] = (-5, 3)
    eats_fish_from: float
    source: Sentence
    compensation_source: Sentence = "Assumed, from the span of the library's predators"
    weight_source: Sentence = "a condition factor of 1"

    @model_validator(mode="after")
    def _matures_in_time(self) -> Self:
        if self.age_at_maturity >= self.oldest_age:
            raise InputError(
                f"age_at_maturity, {self.age_at_maturity:g}, must be below oldest_age, {self.oldest_age}"
            )
        return self

    def length_at(self, ages: Floats) -> Floats:
        """In cm, halfway through each year of age."""
        return self.greatest_length * -np.expm1(-self.growth_rate * (ages + 0.5))

    def weight_at(self, ages: Floats) -> Floats:
        """In kg."""
        intercept, slope = self.weight
        return 10**intercept * (10 * self.length_at(ages)) ** slope / 1000

    @property
    def age_first_caught(self) -> float:
        share_at_maturity = -np.expm1(-self.growth_rate * self.age_at_maturity)
        return -log(1 - CAUGHT_AT * share_at_maturity) / self.growth_rate


@cache
def library() -> dict[str, LifeHistory]:
    """The bundled predators, by name."""
    return from_path(
        bundled("config") / "predators.toml",
        lambda data: {name: LifeHistory.checked(entry) for name, entry in data.items()},
    )


def library_name(name: str) -> str | None:
    """The library's name for this fish, however it is spelt: "Lake_Trout" or "mackinaw"."""
    for known, history in library().items():
        spellings = {key_of(spelling) for spelling in (known, *history.other_names)}
        if key_of(name) in spellings or key_of(name).removesuffix("s") in spellings:
            return known
    return None


def predator_of(given: str | Mapping[str, Any]) -> AgeStructured:
    """A predator with no gears and no scale yet, from its name or a mapping of `Description`'s fields."""
    if not isinstance(given, str | Mapping):
        raise InputError(f"{quoted(given)} is not allowed; use a name, or a mapping that describes the fish")
    fields = {"name": given} if isinstance(given, str) else dict(given)
    if isinstance(fields.get("name"), str):
        fields["name"] = as_label(fields["name"])
    try:
        described = Description.checked(fields)
        return _inputs(described.name, _life_history(described))
    except InputError as error:
        raise error.within(fields["name"]) if fields.get("name") else error from None


def as_label(name: str) -> str:
    """As in the middle of a sentence. Only the library's names are known to need no capitals."""
    name = " ".join(name.replace("_", " ").split())
    return name.lower() if library_name(name) else name


def _life_history(described: Description) -> LifeHistory:
    own = described.model_dump(include=set(DESCRIBED_BY), exclude_none=True)
    known = library_name(described.name)
    if known and not own:
        return library()[known]
    usual = library()[known].model_dump() if known else {}
    if missing := [field for field in DESCRIBED_BY if field not in usual | own]:
        example = f'"name": "{described.name}", "greatest_length": 90, "age_at_maturity": 5, "oldest_age": 15'
        raise InputError(
            f"is not in the library, so give its {', '.join(missing)} (cm and years), as in {{{example}}}",
            *([] if own else [unknown("predator", described.name, library())]),
        )
    length, maturity, oldest = ((usual | own)[field] for field in DESCRIBED_BY)
    derived: dict[str, Any] = {
        "source": f"Described as {length:g} cm, mature at {maturity:g}, oldest {oldest}"
    }
    if not known or "age_at_maturity" in own:
        derived["growth_rate"] = -log(1 - MATURE_AT) / maturity
    if not known or "oldest_age" in own:
        mortality = 4.899 * oldest**-0.916  # Then et al. 2015
        derived["natural_mortality"] = mortality / 2.5, mortality, min(mortality * 2, 5)
        derived["source"] += "; M from the oldest age, by Then et al. 2015"
    derived["eats_fish_from"] = min(usual.get("eats_fish_from", length), CAUGHT_AT * MATURE_AT * length)
    return LifeHistory.checked(usual | own | derived)


def _inputs(label: str, history: LifeHistory) -> AgeStructured:
    def sourced(value: Any, source: str, origin: str = "assumed") -> dict[str, Any]:
        return {"value": value, "origin": origin, "source": source}

    def ranged(ends: Any, source: str) -> dict[str, Any]:
        low, value, high = map(rounded, ends)
        return sourced(value, source) | {"low": low, "high": high}

    def ogive(midpoint: float, source: str) -> dict[str, Any]:
        slope = sourced(rounded(STEEPNESS / midpoint), "A rise over about three quarters of that age")
        return {"shape": "ogive", "midpoint": sourced(rounded(midpoint), source), "slope": slope}

    ages = np.arange(history.oldest_age + 1.0)
    weights = history.weight_at(ages)
    eats_fish = history.length_at(ages) >= history.eats_fish_from
    eats_fish[-1] = True
    rations = np.where(eats_fish, RATION * weights**RATION_EXPONENT, 0)
    predator = {
        "label": label,
        "oldest_age": sourced(history.oldest_age, f"It holds all older fish. {history.source}"),
        "plus_group": True,
        "starting_abundance": placeholder_abundance(),
        "natural_mortality": ranged(history.natural_mortality, history.source),
        "recruits_per_spawner": 1,
        "density_dependence": 1,
        "recruitment_follows": True,
        "recruitment_noise": ranged((0.2, 0.5, 1.2), "Usual for freshwater fish"),
        "starvation": ranged((0, 0.3, 1.5), "From none to more than in Kootenay Lake's rainbow trout"),
        "consumption": sourced(
            [rounded(ration) for ration in rations],
            f"{RATION} kg x weight^{RATION_EXPONENT}, from {history.eats_fish_from:.0f} cm, as fish-eaters",
        ),
        "consumption_scale": ranged((0.25, 1, 4), "The prey's share of the diet differs from lake to lake"),
        "weight": sourced(
            [rounded(weight) for weight in weights],
            f"Growth to {history.greatest_length:g} cm at K = {history.growth_rate:.2g}; "
            f"weight at length from {history.weight_source}",
            "derived",
        ),
        "maturity": ogive(history.age_at_maturity, history.source),
        "counted": ogive(history.age_first_caught, f"The age at {CAUGHT_AT:.0%} of the length at maturity"),
        "age_structure": {"shape": "counts", "numbers": [1] * ages.size},
    }
    unbalanced = AgeStructured.checked(predator)
    lifetime = spawners_per_recruit(unbalanced, history.natural_mortality[1])
    alpha = np.minimum(np.array(history.compensation) / lifetime, MOST_ALPHA)
    low, compensation, high = history.compensation
    predator["recruits_per_spawner"] = ranged(
        alpha,
        f"{WORKED_OUT}: {compensation:g} ({low:g}-{high:g}) spawners for each spawner over its life. "
        f"{history.compensation_source}",
    )
    return balanced(AgeStructured.checked(predator), afresh=True)
