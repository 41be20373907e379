"""The tables of the Inputs page. An optional input that the lake lacks has an empty row, to type in."""

from collections.abc import Iterable
from typing import Any

from dash import html

from pondo.charts.fate import shown_unit
from pondo.charts.naming import input_name, input_place, input_value
from pondo.charts.words import capital
from pondo.model.cautions import edit_cautions, idle_inputs
from pondo.model.declared import About, Column, Declared, Input
from pondo.model.gears import EFFORT, Bycatch
from pondo.model.lake import PRICES, Lake
from pondo.model.levers import LEVERS, MOST_EFFORT, lever_inputs
from pondo.web import cards, controls
from pondo.web.visit import Visit

PARTS = ("value", "low", "high")
UNIT = "unit"  # like those, the start of a form key
HEAD = ["Input", "Value", "Plausible low", "Plausible high", "Origin", "Source", "Reset"]
ABOUT_COSTS = (
    "All of these are optional: type in an empty row to add one, and empty its value to remove it. "
    "A cost for each unit of effort, or a bycatch, needs the gear’s effort first. "
    "A gear that does not fish yet also needs the F that this effort would bring. "
    "The cheapest plan goes no further than the most that you give here."
)


def optional_inputs(lake: Lake) -> dict[str, tuple[About, bool]]:
    """Those that the page can add or remove, by path: the declaration, and whether it is a list."""
    records: dict[str, Declared] = {f"gears.{key}": gear for key, gear in lake.gears.items()}
    records |= {f"predators.{name}": fish for name, fish in lake.predators.items()} | {"prey": lake.prey}
    for name, predator in lake.fished.items():
        records |= {f"predators.{name}.fishing.{gear}": fishery for gear, fishery in predator.fishing.items()}
    return {
        f"{place}.{name}": (about, field.annotation == Column | None)
        for place, record in records.items()
        for name, field in type(record).model_fields.items()
        if field.annotation in (Input | None, Column | None) and name != "catch"
        if (about := record.about(name))
    } | {path: (about, False) for path, about in lever_inputs(lake).items()}


def cautions_of(lake: Lake, original: Lake) -> dict[str, str]:
    """What the user must know of an input, by its path: that it is idle, or what an edit of a fit does."""
    return dict(line.partition(": ")[::2] for line in edit_cautions(original, lake)) | idle_inputs(lake)


class Tables:
    """`sought` is the path of an input that the user was sent to, whose box takes the focus."""

    def __init__(self, visit: Visit, sought: str = "") -> None:
        self.sought, self.could_lack = sought, optional_inputs(visit.original)
        self.lake, self.inputs, self.before = visit.lake, visit.lake.inputs, visit.original.inputs
        optional = {path: about for path, (about, _) in optional_inputs(self.lake).items()}
        self.declarations = self.lake.declarations | optional
        self.cautions = cautions_of(self.lake, visit.original)

    def of_species(self, place: str) -> list[Any]:
        paths = (
            path for path in self.declarations if path.startswith(f"{place}.") and not path.endswith(PRICES)
        )
        return [self._table("Inputs", paths)]

    def of_costs(self) -> list[Any]:
        fry = controls.section("Stocking", self._table("Stocking", ["prey.fry_cost", f"{LEVERS}.most_fry"]))
        removals = map(self._of_removals, self.lake.baseline.removals)
        return [cards.note(ABOUT_COSTS), *map(self._of_gear, self.lake.gears), *removals, fry]

    def _of_removals(self, name: str) -> html.Section:
        title = f"Removing {self.lake.predators[name].label}"
        paths = (path for path in self.declarations if path.startswith(f"{LEVERS}.predators.{name}."))
        return controls.section(title, self._table(title, paths))

    def _of_gear(self, key: str) -> html.Section:
        lake, gear, place = self.lake, self.lake.gears[key], f"gears.{key}"
        fisheries = {name: fish.fishing[key] for name, fish in lake.fished.items() if key in fish.fishing}
        paths, buttons = [f"{place}.{name}" for name in ("effort", "cost_per_effort", "reward")], []
        if gear.effort:
            paths.append(f"{LEVERS}.{place}.most_effort")
        paths += [f"{LEVERS}.{place}.most_multiple", f"{LEVERS}.{place}.most_rate"]
        for name, fishery in fisheries.items():
            is_wanted = {
                "reward": len(fisheries) > 1,
                "rate_at_effort": gear.effort and not fishery.rate.value,
            }
            own = (field for field, wanted in is_wanted.items() if wanted or getattr(fishery, field))
            paths += [f"predators.{name}.fishing.{key}.{field}" for field in own]
        if f".fishing.{key}." in self.sought and self.sought.endswith(PRICES) and self.sought not in paths:
            paths.append(self.sought)
        for name, predator in lake.predators.items():
            is_taken = name in (gear.bycatch or ())
            if is_taken:
                paths += [f"{place}.bycatch.{name}.{field}" for field in Bycatch.model_fields]
            if gear.effort and name not in fisheries:
                label = f"{'Remove' if is_taken else 'Add'} bycatch of {predator.label}"
                action = "remove_bycatch" if is_taken else "add_bycatch"
                buttons.append(controls.button(label, action, f"{key}.{name}", name=f"{label}: {gear.label}"))
        box = controls.box(
            f"{UNIT}:{place}", f"{gear.label} unit of effort", gear.effort_unit, text=True, quiet=True
        )
        title = html.Th(["Unit of effort", html.Small("Such as weeks. It converts nothing.")], scope="row")
        unit = html.Tr([title, html.Td(box, colSpan=len(PARTS)), html.Td(), html.Td(), html.Td()])
        return controls.section(
            capital(gear.label), self._table(gear.label, paths, unit), controls.row(*buttons)
        )

    def _table(self, label: str, paths: Iterable[str], *first: html.Tr) -> html.Div:
        return cards.table(label, HEAD, [*first, *map(self._row, paths)], "inputs")

    def _title(self, path: str) -> html.Th:
        about, (owner, title) = self.declarations[path], input_place(self.lake, path)
        unit = shown_unit(self.lake, about.unit)
        if about in (EFFORT, MOST_EFFORT) and (
            counted_in := self.lake.gears[path.split(".")[-2]].effort_unit
        ):
            unit = f"{counted_in} a year"
        if path.startswith("predators.") and path.endswith(PRICES):  # it stands under its gear
            title = f"{about.title}: {owner.lower()}"
        return html.Th([title, html.Small(". ".join(filter(None, [unit, about.help])))], scope="row")

    def _values(self, path: str) -> list[html.Td]:
        name, given = input_name(self.lake, path), self.inputs.get(path)

        def box(part: str, value: Any) -> html.Label:
            label = name if part == "value" else f"{name}, {part}"
            return controls.box(
                f"{part}:{path}", label, value, placeholder="" if given else "none", quiet=True
            )

        if isinstance(given, Column):
            return [html.Td(box("value", input_value(given)), colSpan=3)]
        if given and path.endswith(".catch"):  # a record: changing it would change no result
            return [html.Td([input_value(given), html.Small("Set by a new survey")], colSpan=3)]
        has_range = given and self.declarations[path].may_vary
        ends = [box(end, getattr(given, end)) if has_range else "" for end in PARTS[1:]]
        return [html.Td(cell) for cell in (box("value", given and given.value), *ends)]

    def _row(self, path: str) -> html.Tr:
        given, name = self.inputs.get(path), input_name(self.lake, path)
        is_changed = given != self.before.get(path)
        can_reset = is_changed and (path in self.before or path in self.could_lack)
        reset = (
            controls.button("Reset", "reset", path, resets=True, name=f"Reset {name}") if can_reset else ""
        )
        origin = html.Span(given.origin, className=given.origin) if given else ""
        caution = [html.Strong(f"This {self.cautions[path]}.")] if path in self.cautions else []
        source = html.Td([given.source if given else "", *caution])
        return html.Tr(
            [self._title(path), *self._values(path), html.Td(origin), source, html.Td(reset)],
            className="changed" if can_reset or (is_changed and ".bycatch." in path) else "",
            **controls.attributes(data_sought="true" if path == self.sought else None),
        )
