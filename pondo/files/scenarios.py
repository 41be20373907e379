"""Scenario files, and files of pinned plans. The browser stores its pins as the text of the latter."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator

from pondo.files import formats
from pondo.files.formats import MOST_TOML_BYTES, write_bytes
from pondo.files.lakes import lake_id
from pondo.model.declared import Declared, Fault, Label, Sentence, entries
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.tables.text import read_bytes

MOST_PLANS = 8
MOST_CAUTIONS = 8
NEW_IN_VERSION_2 = {"watches", "survey_error", "applies", "removals"}  # of a rule or a phase


class Plan(Declared):
    """A named scenario, the id of the lake that it was made on, and what its search warned of."""

    name: Label
    lake: Label | None = None
    cautions: tuple[Sentence, ...] = Field(default=(), max_length=MOST_CAUTIONS)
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
            {"name": name, "lake": lake_id(lake), "scenario": lake.complete_scenario(scenario)}
            for name, scenario in scenarios.items()
        ]
        return cls.checked({"plans": plans})

    def on(self, lake: Lake) -> dict[str, Scenario]:
        return {plan.name: plan.on(lake) for plan in self.plans}

    def text(self) -> str:
        header = _header(formats.PLANS, self.plans)
        return formats.to_toml(header | self.model_dump(mode="json", exclude_defaults=True))


def _header(kind: str, plans: Sequence[Plan]) -> dict[str, Any]:
    """The oldest version that holds these plans, so that a colleague's older pondo can read them."""
    return formats.header(kind) | {"version": 2 if any(map(_needs_version_2, plans)) else 1}


def _needs_version_2(plan: Plan) -> bool:
    rules = plan.scenario.rules.values()
    parts = (*rules, *plan.scenario.phases)
    keys = {key for part in parts for key in part.model_dump(exclude_none=True)}
    return bool(plan.cautions or keys & NEW_IN_VERSION_2) or any(
        rule.fishing_multiplier > 1 for rule in rules
    )


def _scenario_plan(data: dict[str, Any], lake: Lake, name: str) -> Plan:
    """A scenario file lists only what it changes; the rest is the lake's baseline."""
    levers = formats.body(data, formats.SCENARIO)
    about = {"name": levers.pop("name", name[:80] or "Scenario"), "lake": levers.pop("lake", None)}
    about["cautions"] = levers.pop("cautions", ())
    return Plan.checked(about | {"scenario": lake.complete_scenario(lake.baseline.replace(**levers))})


def parse_plans(name: str, content: bytes, lake: Lake) -> Plans:
    """The plans in a plans file, or the one in a scenario file."""

    def build(data: dict[str, Any]) -> Plans:
        if data.get("format") == formats.SCENARIO:
            return Plans(plans=(_scenario_plan(data, lake, Path(name).stem),))
        return Plans.checked(formats.body(data, formats.PLANS))

    return formats.from_toml(name, content, build)


def plans_for_a_link(text: str) -> str:
    """The text of a plans file as one short word that an address can hold."""
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def plans_from_a_link(word: str) -> str:
    """The reverse of `plans_for_a_link`."""
    unpacker = zlib.decompressobj()
    with suppress(ValueError, zlib.error):
        content = unpacker.decompress(base64.urlsafe_b64decode(f"{word}=="), MOST_TOML_BYTES)
        if unpacker.eof:
            return content.decode()
    raise InputError("The plans in this link are damaged or cut short. Ask for the link again.")


def read_plans(path: str | PathLike[str], lake: Lake) -> Plans:
    return parse_plans(str(path), read_bytes(path, MOST_TOML_BYTES), lake)


def read_scenario(path: str | PathLike[str], lake: Lake) -> Plan:
    return formats.from_path(path, lambda data: _scenario_plan(data, lake, Path(path).stem))


def scenario_text(lake: Lake, scenario: Scenario, cautions: Sequence[str] = ()) -> str:
    plan = Plan.checked(
        {"name": "Scenario", "scenario": lake.complete_scenario(scenario), "cautions": cautions}
    )
    about = {"lake": lake_id(lake)} | plan.model_dump(
        mode="json", include={"cautions"}, exclude_defaults=True
    )
    levers = plan.scenario.model_dump(mode="json", exclude_defaults=True)
    return formats.to_toml(_header(formats.SCENARIO, [plan]) | about | levers)


def load_scenario(path: str | PathLike[str], lake: Lake) -> Scenario:
    """The scenario in the file at `path`, checked against the lake. Levers left out are at the baseline.

    plan = pondo.load_scenario("nets.toml", lake)
    """
    return read_scenario(path, lake).scenario


def save_scenario(scenario: Scenario, path: str | PathLike[str], lake: Lake) -> None:
    """Write every lever of a scenario, and the lake's id, to a file at `path` that `load_scenario` reads.

    pondo.save_scenario(lake.baseline.scale_fishing(1.3), "harder.toml", lake)
    """
    write_bytes(path, scenario_text(lake, scenario).encode())


def load_plans(path: str | PathLike[str], lake: Lake) -> dict[str, Scenario]:
    """The scenarios, by name, in the file at `path`, as the Compare page or `save_plans` saved it.

    pondo.compare(lake, pondo.load_plans("pondo-plans.toml", lake))
    """
    return read_plans(path, lake).on(lake)


def save_plans(plans: Mapping[str, Scenario], path: str | PathLike[str], lake: Lake) -> None:
    """Write up to eight scenarios, by name, to a file at `path` that the Compare page and `load_plans` read.

    pondo.save_plans({"As now": lake.baseline, "Harder": harder}, "plans.toml", lake)
    """
    write_bytes(path, Plans.of(lake, plans).text().encode())
