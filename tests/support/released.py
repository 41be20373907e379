"""What a release must keep: its interface, and the numbers that its seeds give.

`python -m tests.support.released FOLDER` records both. FOLDER must hold a fitted-lake.toml.
"""

import dataclasses
import inspect
import json
import sys
from pathlib import Path

import click
import numpy as np
from pydantic import BaseModel

import pondo
from pondo.cli import main
from pondo.web.pages import PAGES

RUNS = {
    "plain": ({}, {}),
    "phased": (
        {
            "fishing": {"lake_trout": {"gillnet": 0.4}},
            "removals": {"bull_trout": 100},
            "phases": [{"start_year": 2012, "fishing_multiplier": 0.5, "stocked_fry": 2e7}],
        },
        {"seed": 7},
    ),
    "ruled": (
        {"rules": {"lake_trout": {"ease_below": 9000, "resume_above": 15000, "fishing_multiplier": 0.2}}},
        {"runs": 300},
    ),
    "uncertain": ({"prey_harvest": 5e4}, {"uncertainty": True, "runs": 1300, "seed": 3}),
    "fitted": ({"phases": [{"start_year": 2020, "fishing_multiplier": 0.5}]}, {"runs": 300}),
}


def seeded_numbers(name, folder):
    """The first run, the last and the mean of all, early and late, for every output."""
    lake = pondo.load_lake(folder / "fitted-lake.toml") if name == "fitted" else pondo.load_lake()
    changes, sampling = RUNS[name]
    result = pondo.simulate(lake, lake.baseline.replace(**changes), **sampling)
    tables = {"prey": result.prey_biomass(), "eaten": result.consumption()}
    for predator in lake.predators:
        tables |= {predator: result.abundance(predator), f"{predator} caught": result.catch(predator)}
    if lake.fit:
        tables |= {"cost": result.cost(), "bycatch": result.bycatch("bull_trout")}
    years = [lake.start_year + after for after in (1, 10, 200)]
    rows = {key: table.loc[years].to_numpy() for key, table in tables.items()}
    return {
        key: np.ravel([one[:, 0], one[:, -1], one.mean(axis=1)]).tolist() for key, one in rows.items()
    } | {
        "collapse": [result.collapse_probability(10), result.collapse_probability()],
        "suppression": [result.years_to_suppression("lake_trout").fillna(0).sum()],
    }


def interface():
    """A line for each thing that a program can rely on."""
    estimation = pondo.estimate("chapman", marked=331, caught=747, recaptured=16)
    # Users reach these classes only through a result, so the labels need not be their names.
    returned = {
        "Estimation": type(estimation),
        "Fit": type(estimation.fit),
        "Estimate": type(estimation["abundance"]),
    }
    things = {f"pondo.{name}": getattr(pondo, name) for name in pondo.__all__}
    things |= {f"estimate() -> {name}": kind for name, kind in returned.items()}
    lines = [line for name, thing in things.items() for line in _python(name, thing)]
    return sorted({*lines, *_command("pondo", main), *(f"route {page.path}" for page in PAGES)})


def _python(name, thing):
    yield name
    if inspect.isclass(thing):
        own = [kind for kind in thing.__mro__ if kind.__module__.startswith("pondo")]
        members = {member for kind in own for member in vars(kind)} - set(dir(BaseModel))
        members |= set(thing.model_fields) if issubclass(thing, BaseModel) else set()
        members |= (
            {one.name for one in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
        )
        for member in members:
            if not member.startswith("_"):
                yield from _python(f"{name}.{member}", getattr(thing, member, None))
    elif inspect.isroutine(thing):
        for place, one in enumerate(inspect.signature(thing).parameters.values()):
            if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD):
                yield f"{name} takes {one.name} in place {place}"
            if one.kind != one.POSITIONAL_ONLY:
                yield f"{name} takes {one.name} by name"
            if one.default is one.empty and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
                yield f"{name} needs {one.name}"


def _command(name, command):
    yield name
    for one in command.params:
        yield from (f"{name} {flag}" for flag in (*one.opts, *one.secondary_opts))
        if one.required:
            yield f"{name} needs {one.opts[0]}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for below in command.list_commands(context):
            yield from _command(f"{name} {below}", command.get_command(context, below))


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    (folder / "interface.txt").write_text("\n".join(interface()) + "\n")
    numbers = [f'"{name}": {json.dumps(seeded_numbers(name, folder))}' for name in RUNS]
    (folder / "seeded-numbers.json").write_text("{\n" + ",\n".join(numbers) + "\n}\n")
