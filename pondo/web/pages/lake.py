"""Every input, drawn and editable, and the lake's file."""

import re
import warnings
from typing import Any

from dash import html

from pondo.charts.inputs import predator_charts
from pondo.charts.naming import input_name, predator_name
from pondo.charts.prey_inputs import prey_charts
from pondo.charts.words import capital
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import bundled_lakes, describe, lake_id, parse_lake
from pondo.fitting.roster import rebalanced
from pondo.model.declared import Column, Input
from pondo.model.errors import InputError, unknown
from pondo.model.gears import Gear
from pondo.model.lake import PRICES, Lake
from pondo.model.levers import LEVERS
from pondo.web import cards, controls
from pondo.web.page import Action, Page, Update
from pondo.web.pages import lake_roster
from pondo.web.pages.lake_tables import PARTS, UNIT, Tables, optional_inputs
from pondo.web.verdict import verdict_line
from pondo.web.visit import Visit

EDITED = "Edited on the Inputs page"
ANY_UNIT = "units of effort"
COSTS, ROSTER = "costs", "roster"
SOUGHT = "input"  # the form key by which another page sends the user to one input

warnings.filterwarnings("ignore", category=UserWarning, module=__name__)  # an edit's cautions are on the page


def results(visit: Visit) -> list[Any]:
    lake, sought = visit.lake, _sought(visit)
    tables = Tables(visit, sought)
    tabs = {f"predators.{name}": predator_name(lake, name) for name in lake.predators}
    tabs |= {"prey": capital(lake.prey.label), COSTS: "Effort, costs and bycatch"}
    tabs[ROSTER] = "Species and gears"
    if (tab := visit.choice("inputs.of", list(tabs))) == COSTS:
        shown = tables.of_costs()
    elif tab == ROSTER:
        shown = lake_roster.sections(visit)
    else:
        charts = prey_charts(lake) if tab == "prey" else predator_charts(lake, tab.split(".")[1])
        shown = [cards.chart_grid(visit, charts, 3 if len(charts) == 3 else 2), *tables.of_species(tab)]
    return [
        _headline(lake, visit.original),
        html.Div(_of_its_fit(lake)),
        cards.warning(*(f"{input_name(lake, path)} {why}." for path, why in tables.cautions.items())),
        _file_row(visit, lake != visit.original),
        controls.tabs("inputs.of", "Inputs of", tab, tabs),
        *shown,
    ]


def _sought(visit: Visit) -> str:
    """The path of the input that a link asks for, whose tab is then the one shown."""
    path, lake = str(visit.form.pop(SOUGHT, None) or ""), visit.lake
    if path not in lake.inputs and path not in optional_inputs(lake):
        return ""
    part, key = path.split(".")[:2]
    if part in ("gears", LEVERS) or path.endswith(PRICES):
        visit.form["inputs.of"] = COSTS
    else:
        visit.form["inputs.of"] = part if part == "prey" else f"{part}.{key}"
    is_waiting = part == "gears" and path.endswith(".cost_per_effort") and not lake.gears[key].effort
    return f"gears.{key}.effort" if is_waiting else path


def _headline(lake: Lake, original: Lake) -> html.Div:
    inputs, before = lake.inputs, original.inputs
    origins = [given.origin for given in inputs.values()]
    fitted, assumed = origins.count("calibrated"), origins.count("assumed")
    changed = sum(given != before.get(path) for path, given in inputs.items())
    edited = f" You have changed {changed}." if changed else ""
    meaning = (
        "Published values are printed in a source, derived ones are arithmetic on those, and calibrated ones "
        f"are fitted to {'a record or to ' if lake.fit else ''}published results. "
        "Type over any value: every page then uses your lake."
    )
    return cards.headline(
        f"Of this lake’s {len(inputs)} inputs, {fitted} are calibrated and {assumed} assumed.{edited}",
        cards.note(meaning),
    )


def _of_its_fit(lake: Lake) -> list[Any]:
    if lake.fit is None:
        return []
    # Imported here, since it loads the fit's equations, which most lakes never need.
    from pondo.charts.fit_summary import provenance

    record = controls.link("Monitoring record", "/record")
    origin = f"This is {provenance(lake.fit)} Its record and diagnostics are on ", record, "."
    return [cards.note(*origin), verdict_line(lake)]


def _file_row(visit: Visit, edited: bool) -> html.Div:
    in_use = lake_id(visit.lake)
    shelf = {name: f"{lake.name}, as shipped" for name, lake in bundled_lakes().items()} | visit.own_lakes
    others = [
        controls.button(label, f"lake:{key}", "its own settings", resets=True)
        for key, label in shelf.items()
        if key != in_use
    ]
    buttons = controls.row(
        controls.button("Download this lake", "download_lake", resets=True),
        controls.upload("Upload a lake", "upload", most_bytes=MOST_TOML_BYTES),
        controls.button("Reset all inputs", "reset", resets=True) if edited else None,
    )
    return html.Div(
        [
            buttons,
            *(
                [controls.collapsible("Other lakes and earlier edits in this browser", controls.row(*others))]
                if others
                else []
            ),
        ]
    )


def edit(visit: Visit, _: str) -> Update:
    typed = [key for key in visit.form if ":" in key and key.partition(":")[0] in (*PARTS, UNIT)]
    lake, before, optional = visit.lake, visit.original.inputs, optional_inputs(visit.lake)
    for path in dict.fromkeys(key.partition(":")[2] for key in typed):
        keys = {part: key for part in (*PARTS, UNIT) if (key := f"{part}:{path}") in typed}
        parts = {part: visit.text(key).strip() for part, key in keys.items()}
        try:
            if UNIT in parts:
                lake = lake.edit({f"{path}.effort_unit": parts[UNIT] or None})
            elif path in optional and parts.get("value") == "":
                lake = lake.edit({path: None})
            elif path in lake.inputs:
                lake = _edited(lake, path, parts, before.get(path))
            elif path in optional and "value" in parts:
                value = _listed(parts["value"]) if optional[path][1] else parts["value"]
                lake = _added(lake, path, value)
        except InputError as error:
            visit.refused |= dict.fromkeys(keys.values(), _in_words(lake, error))
    lake, names = lake_roster.with_typed_names(visit, lake)
    return Update(lake=None if lake is visit.lake else rebalanced(lake), form=dict.fromkeys([*typed, *names]))


def _in_words(lake: Lake, error: InputError) -> tuple[str, ...]:
    names = {path: input_name(lake, path) for path in (*lake.inputs, *optional_inputs(lake))}
    for key, gear in lake.gears.items():
        names |= {f"gears.{key}": gear.label, f"gears.{key}.effort_unit": f"{gear.label} unit of effort"}
    places = (fault.partition(": ") for fault in error.faults)
    return tuple(f"{names.get(place, place)}{colon}{rest}" for place, colon, rest in places)


def _added(lake: Lake, path: str, value: str | list[str]) -> Lake:
    changes: dict[str, Any] = {path: {"value": value, "source": EDITED}}
    if gear := _gear_of_effort(lake, path):
        changes[f"{path}_unit"] = gear.effort_unit or ANY_UNIT
    return lake.edit(changes)


def _gear_of_effort(lake: Lake, path: str) -> Gear | None:
    return next((gear for key, gear in lake.gears.items() if path == f"gears.{key}.effort"), None)


def _listed(text: str) -> list[str]:
    # A bare comma may be a decimal mark or group thousands; where it may, it parts nothing.
    plain_commas = re.fullmatch(r"[^\s;,]+(,[^\s;,]+){2,}", text) and not re.search(r",\d{3}\b", text)
    return re.split("," if plain_commas else r",\s+|[;\s]+", text)


def _edited(lake: Lake, path: str, parts: dict[str, str], before: Input | Column | None) -> Lake:
    if "value" in parts:
        text = parts.pop("value")
        lake = lake.edit(
            {path: _listed(text) if isinstance(lake.inputs[path], Column) else text}, source=EDITED
        )
        if before is not None and lake.inputs[path].value == before.value:
            lake = lake.edit({path: before})
    if parts:
        given = lake.inputs[path]
        # A first end on its own gets the value as its other end; emptying either end removes the range.
        ends = {end: parts.get(end, getattr(given, end, None) or given.value) for end in PARTS[1:]}
        source = (
            given.source
            if given.source.endswith("range edited")
            else f"{given.source[:580]}; range edited".lstrip("; ")
        )
        lake = lake.edit(
            {path: dict(given) | (ends if all(parts.values()) else dict.fromkeys(ends)) | {"source": source}}
        )
    return lake


def reset(visit: Visit, path: str) -> Update:
    lake, original = visit.lake, visit.original
    if not path:
        return Update(lake=original, notice="All inputs are reset. Your edits are under Other lakes.")
    if path not in original.inputs and path not in optional_inputs(lake):
        raise InputError("The lake had no such input before your edits; use Reset all inputs.")
    changes: dict[str, Any] = {path: original.inputs.get(path)}
    if gear := _gear_of_effort(original, path):
        changes[f"{path}_unit"] = gear.effort_unit  # the old number is in the old unit
    try:
        return Update(lake=rebalanced(lake.edit(changes)))
    except InputError as error:
        raise InputError(*_in_words(lake, error)) from None


def _bycatch(lake: Lake, argument: str) -> tuple[str, str, dict[str, Any]]:
    """From "gear.predator": the path of that gear's bycatch, the predator, and its other bycatch."""
    gear, _, name = argument.partition(".")
    if gear not in lake.gears:
        raise InputError(unknown("gear", gear, lake.gears))
    others = {key: one for key, one in (lake.gears[gear].bycatch or {}).items() if key != name}
    return f"gears.{gear}.bycatch", name, others


def add_bycatch(visit: Visit, argument: str) -> Update:
    """Its four inputs must come together, so it starts with none caught, which changes no result."""
    path, name, others = _bycatch(visit.lake, argument)
    values = {
        "catch_per_effort": 0,
        "at_abundance": round(visit.lake.predator(name).starting_abundance.value),
        "death_share": 1,
        "counted_share": 1,
    }
    added = {
        field: {"value": value, "source": "A placeholder: type your own"} for field, value in values.items()
    }
    notice = "Added, with none caught. Type over its four placeholders."
    return Update(lake=visit.lake.edit({path: others | {name: added}}), notice=notice)


def remove_bycatch(visit: Visit, argument: str) -> Update:
    path, _, others = _bycatch(visit.lake, argument)
    return Update(lake=visit.lake.edit({path: others or None}))


def upload(visit: Visit, _: str) -> Update:
    lake = parse_lake(*visit.file("upload"))
    return Update(
        lake=lake,
        is_original=True,
        form=visit.starting_over(),
        notice=f"Now using {describe(lake)}.",
    )


ACTIONS: dict[str, Action] = {
    "change": edit,
    "reset": reset,
    "upload": upload,
    "add_bycatch": add_bycatch,
    "remove_bycatch": remove_bycatch,
    **lake_roster.ACTIONS,
}
PAGE = Page("/lake", "Inputs", results, actions=ACTIONS)
