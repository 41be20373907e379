"""Any valid lake and scenario, drawn from the bounds that the inputs declare."""

from typing import get_args

from hypothesis import assume
from hypothesis import strategies as st

from pondo import InputError, Lake
from pondo.model import ages, species
from pondo.model.declared import Column, Input
from pondo.model.prey import GompertzPrey, Prey
from pondo.model.scenario import FISHING_RATE, MULTIPLIER, PREY_HARVEST, REMOVALS, STOCKED_FRY

LABELS = st.text(st.characters(exclude_categories=["Cc", "Cs", "Cn"]), min_size=1, max_size=12)
CURVES = (ages.Table, ages.Ogive, ages.Ramp, ages.Logistic, ages.Dome)


def numbers(about):
    """Either bound, or anything between, with every order of magnitude as likely as the next."""
    if about.whole:
        return st.integers(int(about.low), int(about.high))
    spread = st.integers(0, 9000).map(
        lambda step: about.low + (about.high - about.low) * 10 ** (-step / 1000)
    )
    return st.one_of(spread, spread, spread, st.sampled_from([about.low, about.high])).map(
        lambda x: min(x, about.high)
    )


@st.composite
def inputs_of(draw, kind):
    data = {}
    for name, field in kind.model_fields.items():
        about, kinds = kind.about(name), get_args(field.annotation) or (field.annotation,)
        if Column in kinds:
            data[name] = draw(st.lists(numbers(about), min_size=1, max_size=5))
        elif Input in kinds and about.may_vary and draw(st.booleans()):
            low, value, high = sorted(draw(numbers(about)) for _ in range(3))
            data[name] = {"value": value, "low": low, "high": high, "source": draw(LABELS)}
        elif Input in kinds and (field.is_required() or draw(st.booleans())):
            data[name] = draw(numbers(about))
        elif name in ("shape", "model"):
            data[name] = field.default
        elif name == "label":
            data[name] = draw(LABELS)
    if "first_age" in data:
        data["first_age"], data["full_age"] = sorted((data["first_age"] % 8, data["full_age"]))
    return data


def shaped(*kinds):
    return st.sampled_from(kinds).flatmap(inputs_of)


@st.composite
def lakes(draw):
    gears = draw(st.lists(st.sampled_from(["seine", "hook", "weir"]), unique=True))
    predators = {}
    for name in draw(st.lists(st.sampled_from(["pike", "perch", "burbot"]), min_size=1, unique=True)):
        predator = predators[name] = draw(shaped(species.AgeStructured, species.LogisticGrowth))
        if predator["model"] == "age_structured":
            predator["age_structure"] = draw(shaped(ages.CatchCurve, ages.Counts))
            predator["maturity"], predator["counted"] = (
                draw(shaped(*CURVES)),
                draw(shaped(ages.Table, ages.Ogive)),
            )
            predator["plus_group"] = draw(st.sampled_from([None, True]))
            predator["fishing"] = {
                gear: draw(inputs_of(species.Fishery)) | {"selectivity": draw(shaped(*CURVES))}
                for gear in gears
            }
    start = draw(st.integers(1900, 2100))
    data = {
        "name": draw(LABELS),
        "start_year": start,
        "report_years": [start + 2, start + 4],
        "predators": predators,
    }
    prey = draw(shaped(Prey, GompertzPrey))
    prey.pop("recovery_level", None), prey.pop("collapse_level", None)
    if "model" in prey and "usual_biomass" not in prey:
        prey.setdefault("predation", 0.3)
    try:
        return Lake.checked(data | {"gears": {gear: {"label": gear} for gear in gears}, "prey": prey})
    except InputError:  # an age structure with no counted fish
        return assume(False)


@st.composite
def scenarios(draw, lake):
    usual = lake.baseline

    def lever(name, about):
        return st.just(getattr(usual, name)) if lake.prey.lacks(name) else numbers(about)

    def rates():
        return {
            name: {gear: draw(numbers(FISHING_RATE)) for gear in gears if draw(st.booleans())}
            for name, gears in usual.fishing.items()
            if draw(st.booleans())
        }

    phases = [
        {
            "start_year": lake.first_year + step,
            "fishing_multiplier": draw(numbers(MULTIPLIER)),
            "fishing": rates(),
            "stocked_fry": draw(st.none() | lever("stocked_fry", STOCKED_FRY)),
        }
        for step in draw(st.lists(st.integers(0, 6), max_size=2, unique=True))
    ]
    rules = {
        name: {
            "ease_below": 0.7 * level,
            "resume_above": 0.9 * level,
            "fishing_multiplier": draw(st.sampled_from([0, 0.3])),
        }
        for name, predator in lake.fished.items()
        if draw(st.booleans()) and (level := predator.starting_abundance.value)
    }
    return usual.replace(
        fishing=rates(),
        stocked_fry=draw(lever("stocked_fry", STOCKED_FRY)),
        prey_harvest=draw(lever("prey_harvest", PREY_HARVEST)),
        removals={name: draw(numbers(REMOVALS)) for name in usual.removals},
        phases=phases,
        rules=rules,
    )


lakes_and_scenarios = lakes().flatmap(lambda lake: st.tuples(st.just(lake), scenarios(lake)))
