"""How far a manager can take each lever, in its own unit. Only the planner reads these."""

from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field, model_validator

from pondo.model.declared import About, Declared, Fault, FrozenDict, Input, Named, entries
from pondo.model.errors import quoted, unknown

if TYPE_CHECKING:
    from pondo.model.lake import Lake

LEVERS = "levers"  # how the path of each of these inputs starts
MOST_EFFORT = About("Most effort", "units a year", 0, 1e12, help="In the gear's own unit of effort.")


class GearLimit(Declared):
    """The most that one gear can fish. Of several limits, the lowest holds."""

    most_effort: Annotated[Input | None, MOST_EFFORT] = None
    most_multiple: Annotated[
        Input | None,
        About(
            "Most fishing",
            "times the baseline",
            0,
            1000,
            help="Give 1 for anglers, unless you know that more can be had.",
        ),
    ] = None
    most_rate: Annotated[
        Input | None,
        About("Most F", "per year", 0, 20, help="For a gear with no effort, and no F at the baseline."),
    ] = None


class RemovalLimit(Declared):
    """The removal of a logistic predator. With either input, the planner may change it."""

    most_removals: Annotated[
        Input | None, About("Most removals", "adults a year", 0, 1e9, help="Give 0 for a protected species.")
    ] = None
    cost_per_fish: Annotated[
        Input | None, About("Cost of each adult removed", "dollars", 0, 1e6, may_vary=True)
    ] = None


class Levers(Declared):
    """The limits of the cheapest plan. A lever with none may go to three times its baseline."""

    most_fry: Annotated[Input | None, About("Most fry stocked", "fry a year", 0, 1e10)] = None
    gears: Named[GearLimit] = Field(default=FrozenDict(), description="A table for each gear with a limit.")
    predators: Named[RemovalLimit] = Field(
        default=FrozenDict(), description="A table for each logistic predator that can be removed."
    )

    @model_validator(mode="before")
    @classmethod
    def _less_empty_tables(cls, data: Any) -> Any:
        """A file cannot tell an emptied table from none."""
        if not isinstance(data, dict):
            return data
        return data | {
            part: {key: table for key, table in data[part].items() if not _is_empty(table)}
            for part in ("gears", "predators")
            if isinstance(data.get(part), dict)
        }

    def of_gear(self, gear: str) -> GearLimit:
        return self.gears.get(gear, GearLimit())

    def of_predator(self, name: str) -> RemovalLimit:
        return self.predators.get(name, RemovalLimit())


def _is_empty(table: Any) -> bool:
    return isinstance(table, dict | Declared) and all(value is None for value in entries(table).values())


def lever_faults(lake: dict[str, Any]) -> Iterator[Fault]:
    """Limits, in a lake's raw data, on levers that the lake does not have."""
    for (part, name, *field), fault in _orphans(lake):
        yield (LEVERS, part, name, *field) if field else (LEVERS, part), fault


def drop_orphaned_limits(lake: dict[str, Any]) -> None:
    """From a lake's raw data, so that an edit can take away a gear, its effort or a predator."""
    for (*parents, last), _ in list(_orphans(lake)):
        del reduce(getitem, parents, lake[LEVERS])[last]


def _orphans(lake: dict[str, Any]) -> Iterator[Fault]:
    levers, gears, predators = (entries(lake.get(part)) for part in (LEVERS, "gears", "predators"))
    for gear, limit in entries(levers.get("gears")).items():
        if gear not in gears:
            yield ("gears", gear), unknown("gear", gear, map(str, gears))
        elif entries(limit).get("most_effort") is not None and entries(gears[gear]).get("effort") is None:
            yield ("gears", gear, "most_effort"), "needs the gear's effort at the baseline"
    for name in entries(levers.get("predators")):
        if name not in predators:
            yield ("predators", name), unknown("predator", name, map(str, predators))
        elif entries(predators[name]).get("model") != "logistic":
            yield ("predators", name), f"{quoted(name)} has ages, and no removals; limit its gears instead"


def lever_inputs(lake: "Lake") -> dict[str, About]:
    """Every input that this lake's `levers` could hold, given or not, by its path."""
    tables: dict[str, type[Declared]] = {f"{LEVERS}.gears.{gear}": GearLimit for gear in lake.gears}
    tables |= {f"{LEVERS}.predators.{name}": RemovalLimit for name in lake.baseline.removals}
    return {
        f"{place}.{field}": about
        for place, kind in (tables | {LEVERS: Levers}).items()
        for field in kind.model_fields
        if (about := kind.about(field))
    }
