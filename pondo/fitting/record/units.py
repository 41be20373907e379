"""What the unit of a record's value multiplies it by."""

import re
from functools import lru_cache

from pondo.fitting.observations import Kind
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import plain
from pondo.tables.units import MULTIPLES, TO_TONNES, unit_factor

WEIGHT = re.compile(r"\b(kgs?|g|[km]?t|(kilo)?(tonne|ton|gram(me)?)s?|lbs?|pounds?|biomass|ssb|weights?)\b")
COUNTED = ("adults", "adult", "aged", "caught", "individual", "pieces")
YOUNG = ("fry", "fingerling", "fingerlings", "stocked")
PER_AREA = re.compile(r"(/|per ) ?(ha|hectare|acre|k?m\^?[23])")


@lru_cache(maxsize=64)
def scale_of(kind: Kind, unit: str) -> tuple[float, bool]:
    """What turns a value into fish or tonnes, and whether it is a weight."""
    text = plain(unit).replace("_", " ")
    if kind in ("effort", "index"):
        return 1.0, kind == "index" and bool(WEIGHT.search(re.split(r"/|\bper\b", text)[0]))
    text = re.sub(r"[()]", " ", text)
    if kind == "stocked":
        if (fry := unit_factor(text, [MULTIPLES], (*COUNTED, *YOUNG))) is None or WEIGHT.search(text):
            raise InputError(
                f"unit {quoted(unit)} is not a number of fry, which is what the model stocks; "
                "give the fry that came of them, in fish, thousands or millions"
            )
        return fry, False
    if kind == "spawners":  # an index, so any unit serves; those that are known are converted
        for known, is_weight in (([MULTIPLES], False), ([MULTIPLES, TO_TONNES], True)):
            if (factor := unit_factor(text, known, (*COUNTED, "spawners", "redds"))) is not None:
                return factor, is_weight
        return scale_of("index", unit)
    as_fish = unit_factor(text, [MULTIPLES], COUNTED)
    if as_fish is not None and not WEIGHT.search(text) and not (kind == "biomass" and text):
        return as_fish, kind == "biomass"
    if kind == "ages":
        raise InputError(f"unit {quoted(unit)} does not suit a sample of ages; use fish, shares or percent")
    as_tonnes = unit_factor(text, [MULTIPLES, TO_TONNES], ["biomass"])
    if as_tonnes is not None and as_fish is None and unit_factor(text, [MULTIPLES], ["biomass"]) is None:
        return as_tonnes, True
    allowed = "t, kg or lb" if kind == "biomass" else "fish, thousands, t, kg or lb"
    raise InputError(f"unit {quoted(unit)} is not understood for {kind}; use {allowed}, for the whole lake")
