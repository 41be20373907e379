"""The lake file's reference, written from the declarations that validate it."""

from inspect import cleandoc
from typing import Literal, get_args, get_origin

from pondo.model import ages, prey, species
from pondo.model.declared import Column, Declared
from pondo.model.fitted import Fitted
from pondo.model.gears import Bycatch, Gear
from pondo.model.lake import Lake, Objective
from pondo.model.levers import GearLimit, Levers, RemovalLimit

INTRODUCTION = """\
# Lake file reference

`pondo lake --reference` writes this page from the declarations that validate a lake file.
[Your own lake](your-lake.md) explains the format and its limits. An input marked "may vary" can have a
`low` and a `high`.
"""
TABLES: dict[type[Declared], str] = {
    Lake: "The top level",
    Gear: "`[gears.NAME]`",
    Bycatch: "`[gears.NAME.bycatch.PREDATOR]`",
    prey.GompertzPrey: '`[prey]` with `model = "gompertz"`',
    prey.Prey: "`[prey]` with no `model`",
    species.AgeStructured: '`[predators.NAME]` with `model = "age_structured"`',
    species.Fishery: "`[predators.NAME.fishing.GEAR]`",
    species.LogisticGrowth: '`[predators.NAME]` with `model = "logistic"`',
    **{
        shape: f'`shape = "{shape.model_fields["shape"].default}"`'
        for shape in (
            ages.Table,
            ages.Ogive,
            ages.Ramp,
            ages.Logistic,
            ages.Dome,
            ages.SameAsGear,
            ages.CatchCurve,
            ages.Counts,
        )
    },
    Levers: "`[levers]`",
    GearLimit: "`[levers.gears.NAME]`",
    RemovalLimit: "`[levers.predators.NAME]`",
    Objective: "`[[objectives]]`",
    Fitted: "`[fit]`",
}


def reference() -> str:
    parts = [INTRODUCTION]
    for kind, heading in TABLES.items():
        rows = [_row(kind, key) for key in kind.model_fields if key not in ("model", "shape")]
        table = "\n".join(["| Key | Meaning | Allowed |", "|---|---|---|", *rows])
        parts.append(f"## {heading}\n\n{cleandoc(kind.__doc__ or '')}\n\n{table}\n")
    return "\n".join(parts)


def _row(kind: type[Declared], key: str) -> str:
    field, about = kind.model_fields[key], kind.about(key)
    allowed = (
        [
            about.allowed.replace("a number", "a list of numbers")
            if Column in (field.annotation, *get_args(field.annotation))
            else about.allowed
        ]
        if about
        else []
    )
    if get_origin(field.annotation) is Literal:
        allowed.append(" or ".join(f"`{choice}`" for choice in get_args(field.annotation)))
    allowed += [
        f"at most {rule.max_length} entries"
        for rule in field.metadata
        if hasattr(rule, "max_length") and field.annotation is not str
    ]
    if about and about.may_vary:
        allowed.append("may vary")
    if not field.is_required():
        allowed.append("optional")
    meaning = field.description or (about.explained if about else "")
    return f"| `{key}` | {meaning} | {'; '.join(allowed)} |"
