"""The tab of the Inputs page that adds, renames and removes species and gears."""

from collections.abc import Callable
from typing import Any

from dash import html

from pondo.charts.words import capital, listed
from pondo.files.predators import DESCRIBED_BY, Description, library, library_name, predator_of
from pondo.fitting import roster
from pondo.fitting.scale import balanced
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.species import ABUNDANCE, AgeStructured
from pondo.web import cards, controls
from pondo.web.page import Action, Update
from pondo.web.visit import Visit

NAME = "name:"  # and a place: the form key of its name
NEW_FISH, NEW_ABUNDANCE, NEW_GEAR = "add.name", "add.abundance", "add.gear"
ROUGH_GUESS = 3  # times more or fewer


def sections(visit: Visit) -> list[Any]:
    lake = visit.lake
    species = [
        [
            _name_box(f"predators.{name}", predator.label),
            "Predator",
            _remove(predator.label, "remove_predator", name) if len(lake.predators) > 1 else "",
        ]
        for name, predator in lake.predators.items()
    ]
    species.append([_name_box("prey", lake.prey.label), "Prey", ""])
    gears = [
        [_name_box(f"gears.{key}", gear.label), _takes(lake, key), _remove(gear.label, "remove_gear", key)]
        for key, gear in lake.gears.items()
    ]
    new_gear = controls.box(NEW_GEAR, "Another gear", visit.text(NEW_GEAR), placeholder="trap net", text=True)
    return [
        controls.row(controls.box(f"{NAME}lake", "The lake’s name", lake.name, text=True)),
        controls.section(
            "Species",
            cards.table("Species", ["Name", "Role", ""], species, "roster"),
            *_adding_predator(visit),
        ),
        controls.section(
            "Gears",
            cards.table("Gears", ["Name", "Takes", ""], gears, "roster"),
            controls.row(new_gear, controls.button("Add the gear", "add_gear")),
            cards.note("A gear has a slider for each predator that it takes. It starts at F = 0."),
        ),
    ]


def description_boxes(fish: str, key_of: Callable[[str], str], value_of: Callable[[str], Any]) -> list[Any]:
    """A box for each of the three figures that describe a predator. The library's stand in, if it has any."""
    known, boxes = library_name(fish), []
    for field in DESCRIBED_BY:
        about = Description.about(field)
        assert about
        usual = f"{getattr(library()[known], field):g}" if known else ""
        boxes.append(
            controls.box(key_of(field), about.title, value_of(field), unit=about.unit, placeholder=usual)
        )
    return boxes


def in_biologists_words(fault: str) -> str:
    """With "age at maturity" for age_at_maturity, and with no Python."""
    fault = fault.partition(", as in {")[0]
    for field in DESCRIBED_BY:
        fault = fault.replace(field, field.replace("_", " "))
    return capital(fault.replace(": is not in", " is not in"))


def _name_box(place: str, label: str) -> html.Label:
    return controls.box(f"{NAME}{place}", f"Name of {label}", label, text=True, quiet=True)


def _remove(label: str, action: str, key: str) -> html.Button:
    return controls.button("Remove", action, key, resets=True, name=f"Remove {label}")


def _takes(lake: Lake, gear: str) -> html.Div:
    switches = []
    for name, predator in lake.predators.items():
        if isinstance(predator, AgeStructured):
            state = controls.attributes(
                data_action="stop_taking" if gear in predator.fishing else "take",
                data_argument=f"{name}.{gear}",
                aria_checked=str(gear in predator.fishing).lower(),
                aria_label=f"{capital(lake.gears[gear].label)} takes {predator.label}",
            )
            switches.append(html.Div(html.Button(predator.label, role="switch", **state), className="switch"))
    return controls.row(*switches)


def _adding_predator(visit: Visit) -> list[Any]:
    name = visit.text(NEW_FISH).strip()
    boxes = [controls.box(NEW_FISH, "Another predator", name, placeholder="walleye", text=True)]
    if name and not library_name(name):
        boxes += description_boxes(name, "add.{}".format, lambda field: visit.text(f"add.{field}"))
    optional = "from the record" if _awaits_record(visit.lake) else ""
    boxes.append(
        controls.box(
            NEW_ABUNDANCE,
            "About how many",
            visit.text(NEW_ABUNDANCE),
            unit="fish",
            placeholder=optional,
        )
    )
    return [
        controls.row(*boxes, controls.button("Add the predator", "add_predator")),
        cards.note(
            f"pondo knows {listed(list(library()))}. It asks three things about any other. "
            "Count the fish that are large enough to catch."
        ),
    ]


def _awaits_record(lake: Lake) -> bool:
    return bool(lake.follows_record) and lake.fit is None


def with_typed_names(visit: Visit, lake: Lake) -> tuple[Lake, list[str]]:
    """The lake with every new name that is allowed, and the form keys that held them."""
    typed = [key for key in visit.form if key.startswith(NAME)]
    for key in typed:
        try:
            lake = roster.renamed(lake, key.removeprefix(NAME), visit.text(key))
        except InputError as error:
            visit.refused[key] = tuple(f"The name {fault.split(': ', 1)[-1]}" for fault in error.faults)
    return lake, typed


def add_predator(visit: Visit, _: str) -> Update:
    name, number = visit.text(NEW_FISH).strip(), visit.text(NEW_ABUNDANCE).strip()
    if not name:
        raise InputError("Give the predator a name.")
    figures = (
        {} if library_name(name) else {field: visit.text(f"add.{field}").strip() for field in DESCRIBED_BY}
    )
    try:
        predator = predator_of({"name": name} | {field: text for field, text in figures.items() if text})
    except InputError as error:
        raise InputError(*map(in_biologists_words, error.faults)) from None
    if number or not _awaits_record(visit.lake):
        fish = ABUNDANCE.named(f"About how many {predator.label}", number)
        ends = {"low": max(fish / ROUGH_GUESS, 1), "high": min(fish * ROUGH_GUESS, ABUNDANCE.high)}
        guess = {"value": fish, "source": "Your guess"} | {end: round(at) for end, at in ends.items()}
        predator = balanced(AgeStructured.checked(dict(predator) | {"starting_abundance": guess}))
    emptied = dict.fromkeys(key for key in visit.form if key.startswith("add."))
    notice = f"Added {predator.label}, as a steady stock that nothing fishes yet. Review its inputs."
    return Update(emptied, roster.with_predator(visit.lake, predator), notice=notice)


def add_gear(visit: Visit, _: str) -> Update:
    return Update({NEW_GEAR: None}, roster.with_gear(visit.lake, visit.text(NEW_GEAR)))


def _removing(visit: Visit, lake: Lake) -> Update:
    """The sliders may name what has gone."""
    notice = "Removed, and the sliders are back at the baseline. The earlier lake is under Other lakes."
    return Update(visit.starting_over(), lake, notice=notice)


def _fishery(argument: str) -> tuple[str, str]:
    name, _, gear = argument.partition(".")
    return name, gear


ACTIONS: dict[str, Action] = {
    "add_predator": add_predator,
    "add_gear": add_gear,
    "take": lambda visit, which: Update(lake=roster.with_fishery(visit.lake, *_fishery(which))),
    "stop_taking": lambda visit, which: _removing(
        visit, roster.without_fishery(visit.lake, *_fishery(which))
    ),
    "remove_predator": lambda visit, name: _removing(visit, roster.without_predator(visit.lake, name)),
    "remove_gear": lambda visit, gear: _removing(visit, roster.without_gear(visit.lake, gear)),
}
