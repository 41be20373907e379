"""Every input, drawn and editable, and the lake's file."""

import re
from typing import Any

from dash import html

from pondo.charts.inputs import predator_charts, prey_charts
from pondo.charts.naming import input_name, input_place, input_value, predator_name
from pondo.charts.words import capital
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import bundled_lakes, describe, lake_id, parse_lake
from pondo.model.declared import About, Column, Input
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.web import cards, controls
from pondo.web.page import Page, Update
from pondo.web.visit import Visit

EDITED = "Edited on the Lake page"
PARTS = ("value", "low", "high")
HEAD = ["Input", "Value", "Plausible low", "Plausible high", "Origin", "Source", "Reset"]


def results(visit: Visit) -> list[Any]:
    lake, original = visit.lake, visit.original
    inputs, before = lake.inputs, original.inputs
    tabs = {f"predators.{name}": predator_name(lake, name) for name in lake.predators} | {
        "prey": capital(lake.prey.label)
    }
    tab = visit.choice("inputs.of", list(tabs))
    charts = prey_charts(lake) if tab == "prey" else predator_charts(lake, tab.split(".")[1])
    rows = [
        _row(visit, path, about, inputs[path], before.get(path))
        for path, about in lake.declarations.items()
        if path.startswith(f"{tab}.")
    ]
    fitted, assumed = (
        sum(one.origin == origin for one in inputs.values()) for origin in ("calibrated", "assumed")
    )
    changed = sum(one != before.get(path) for path, one in inputs.items())
    edited = f" You have changed {changed}." if changed else ""
    sentence = (
        f"Of {lake.name}’s {len(inputs)} inputs, {fitted} are calibrated and {assumed} assumed.{edited}"
    )
    meaning = (
        "Published values are printed in a source, derived ones are arithmetic on those, and calibrated ones "
        "are fitted to published results. Type over any value: every page then uses your lake."
    )
    return [
        cards.headline(sentence, cards.note(meaning)),
        _file_row(visit, lake != original),
        controls.tabs("inputs.of", "Species", tab, tabs),
        cards.chart_grid(visit, charts, columns=3 if len(charts) == 3 else 2),
        cards.table("Inputs", HEAD, rows, "inputs"),
    ]


def _file_row(visit: Visit, edited: bool) -> html.Div:
    in_use = lake_id(visit.lake)
    shelf = {name: f"{one.name}, as shipped" for name, one in bundled_lakes().items()} | visit.own_lakes
    others = [
        controls.button(label, f"lake:{key}", resets=True) for key, label in shelf.items() if key != in_use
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


def _row(
    visit: Visit, path: str, about: About, given: Input | Column, before: Input | Column | None
) -> html.Tr:
    name = input_name(visit.lake, path)

    def box(part: str, value: Any) -> html.Label | html.Span:
        key = f"{part}:{path}"
        if path.endswith(".catch"):  # a record: changing it would change no result
            return html.Span([input_value(given), html.Small("Set on New survey")])
        return controls.box(key, name if part == "value" else f"{name}, {part}", value, quiet=True)

    ends = [box(end, getattr(given, end)) if about.may_vary else "" for end in PARTS[1:]]
    changed = before is not None and given != before
    reset = controls.button("Reset", "reset", path, resets=True, name=f"Reset {name}") if changed else ""
    title = html.Th(
        [input_place(visit.lake, path)[1], html.Small(". ".join(filter(None, [about.unit, about.help])))],
        scope="row",
    )
    values = (
        [html.Td(box("value", input_value(given)), colSpan=3)]
        if isinstance(given, Column)
        else [html.Td(one) for one in (box("value", given.value), *ends)]
    )
    return html.Tr(
        [title, *values, html.Td(given.origin), html.Td(given.source), html.Td(reset)],
        className="changed" if changed else "",
    )


def edit(visit: Visit, _: str) -> Update:
    typed = [key for key in visit.form if ":" in key and key.partition(":")[0] in PARTS]
    lake, before = visit.lake, visit.original.inputs
    for path in dict.fromkeys(key.partition(":")[2] for key in typed):
        keys = {part: key for part in PARTS if (key := f"{part}:{path}") in typed}
        try:
            if path in lake.inputs:
                lake = _edited(
                    lake,
                    path,
                    {part: visit.text(key).strip() for part, key in keys.items()},
                    before.get(path),
                )
        except InputError as error:
            faults = tuple(fault.replace(path, input_name(lake, path)) for fault in error.faults)
            visit.refused |= dict.fromkeys(keys.values(), faults)
    return Update(lake=None if lake is visit.lake else lake, form=dict.fromkeys(typed))


def _edited(lake: Lake, path: str, parts: dict[str, str], before: Input | Column | None) -> Lake:
    if "value" in parts:
        text = parts.pop("value")
        # A bare comma may be a decimal mark or group thousands; where it may, it parts nothing.
        plain_commas = re.fullmatch(r"[^\s;,]+(,[^\s;,]+){2,}", text) and not re.search(r",\d{3}\b", text)
        between = "," if plain_commas else r",\s+|[;\s]+"
        value = re.split(between, text) if isinstance(lake.inputs[path], Column) else text
        lake = lake.edit({path: value}, source=EDITED)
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
    original = visit.original
    if path in original.inputs:
        return Update(lake=visit.lake.edit({path: original.inputs[path]}))
    return Update(lake=original, notice="All inputs are reset. Your edits are under Other lakes.")


def upload(visit: Visit, _: str) -> Update:
    lake = parse_lake(*visit.file("upload"))
    return Update(
        lake=lake,
        is_original=True,
        form=visit.starting_over(),
        notice=f"Now using {describe(lake)}.",
    )


PAGE = Page(
    "/lake", "Inputs", results, actions={"change": edit, "reset": reset, "upload": upload}, menu="Lake"
)
