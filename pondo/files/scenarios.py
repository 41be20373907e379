"""Scenario files, and files of pinned plans. The browser stores its pins as the text of the latter."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator

from pondo.files import formats
from pondo.files.formats import MOST_TOML_BYTES, write_bytes
from pondo.files.lakes import lake_id
from pondo.model.declared import Declared, Fault, Label, entries
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.tables.text import read_bytes

MOST_PLANS = 8


class Plan(Declared):
    """A named scenario, and the id of the lake that it was made on."""

    name: Label
    lake: Label | None = None
    scenario: Scenario

    @field_validator("name")
    @classmethod
    def _not_blank(cls, name: str) -> str:
        if not name.strip():
            raise InputError("is empty; give the plan a name")
        return name

    def on(self, lake: Lake) -> Scenario:
        try:
            return lake.complete_scenario(self.scenario)
        except InputError as error:
            raise error.within(f"The plan {quoted(self.name)} does not fit this lake") from None


class Plans(Declared):
    plans: tuple[Plan, ...] = ()

    @classmethod
    def reference_faults(cls, data: dict[str, Any]) -> Iterator[Fault]:
        plans = data.get("plans")
        names = [entries(plan).get("name") for plan in plans] if isinstance(plans, list | tuple) else []
        if len(names) > MOST_PLANS:
            yield (), f"At most {MOST_PLANS} plans can be compared; remove one first."
            return
        for at, name in enumerate(names):
            if name is not None and name in names[:at]:
                yield (), f"There is already a plan named {quoted(name)}; choose another name."

    @classmethod
    def of(cls, lake: Lake, scenarios: Mapping[str, Scenario]) -> Self:
        plans = [
            {"name": name, "lake": lake_id(lake), "scenario": lake.complete_scenario(one)}
            for name, one in scenarios.items()
        ]
        return cls.checked({"plans": plans})

    def on(self, lake: Lake) -> dict[str, Scenario]:
        return {plan.name: plan.on(lake) for plan in self.plans}

    def text(self) -> str:
        return formats.to_toml(
            formats.header(formats.PLANS) | self.model_dump(mode="json", exclude_defaults=True)
        )


def _scenario_plan(data: dict[str, Any], lake: Lake, name: str) -> Plan:
    """A scenario file lists only what it changes; the rest is the lake's baseline."""
    levers = formats.body(data, formats.SCENARIO)
    about = {"name": levers.pop("name", name[:80] or "Scenario"), "lake": levers.pop("lake", None)}
    return Plan.checked(about | {"scenario": lake.complete_scenario(lake.baseline.replace(**levers))})


def parse_plans(name: str, content: bytes, lake: Lake) -> Plans:
    """The plans in a plans file, or the one in a scenario file."""

    def build(data: dict[str, Any]) -> Plans:
        if data.get("format") == formats.SCENARIO:
            return Plans(plans=(_scenario_plan(data, lake, Path(name).stem),))
        return Plans.checked(formats.body(data, formats.PLANS))

    return formats.from_toml(name, content, build)


def read_plans(path: str | PathLike[str], lake: Lake) -> Plans:
    return parse_plans(str(path), read_bytes(path, MOST_TOML_BYTES), lake)


def read_scenario(path: str | PathLike[str], lake: Lake) -> Plan:
    return formats.from_path(path, lambda data: _scenario_plan(data, lake, Path(path).stem))


def scenario_text(lake: Lake, scenario: Scenario) -> str:
    levers = lake.complete_scenario(scenario).model_dump(mode="json", exclude_defaults=True)
    return formats.to_toml(formats.header(formats.SCENARIO) | {"lake": lake_id(lake)} | levers)


def load_scenario(path: str | PathLike[str], lake: Lake) -> Scenario:
    """A scenario file, checked against the lake. Levers that it leaves out are at the baseline."""
    return read_scenario(path, lake).scenario


def save_scenario(scenario: Scenario, path: str | PathLike[str], lake: Lake) -> None:
    write_bytes(path, scenario_text(lake, scenario).encode())


def load_plans(path: str | PathLike[str], lake: Lake) -> dict[str, Scenario]:
    """The named scenarios in a file that the Compare page, or `save_plans`, has saved."""
    return read_plans(path, lake).on(lake)


def save_plans(plans: Mapping[str, Scenario], path: str | PathLike[str], lake: Lake) -> None:
    write_bytes(path, Plans.of(lake, plans).text().encode())
