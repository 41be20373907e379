"""Ways of changing a scenario's fishing that sliders, presets and curves share."""

from collections.abc import Iterable

from pondo.model.lake import Lake
from pondo.model.scenario import FISHING_RATE, Scenario


def gear_groups(lake: Lake, name: str | None = None) -> dict[str, list[str]]:
    """The gears of each group, on one predator or in the whole lake. A gear with no group is its own."""
    predators = [lake.fished[name]] if name else list(lake.fished.values())
    groups: dict[str, list[str]] = {}
    for gear, declared in lake.gears.items():
        if any(gear in predator.fishing for predator in predators):
            groups.setdefault(declared.group or declared.label, []).append(gear)
    return groups


def only_gears(scenario: Scenario, gears: list[str]) -> Scenario:
    """The scenario with every other gear stopped."""
    return scenario.scale_fishing(0, only=[fleet for fleet in scenario.fleets if fleet[1] not in gears])


def is_fished(scenario: Scenario) -> bool:
    """Whether any gear is in use in any phase, so that a multiple of the fishing differs from it."""
    parts = (scenario.fishing, *(phase.fishing for phase in scenario.phases))
    return any(any(rates.values()) for fishing in parts for rates in fishing.values())


def unfished(scenario: Scenario) -> list[str]:
    """The predators that have a gear, but none in use in any phase."""
    parts = (scenario.fishing, *(phase.fishing for phase in scenario.phases))
    return [name for name in scenario.fishing if not any(any(part.get(name, {}).values()) for part in parts)]


def add_fishing(scenario: Scenario, rate: float, names: Iterable[str]) -> Scenario:
    """The scenario with this much more F from the first gear of each of these predators."""
    added = {}
    for name in names:
        gear, usual = next(iter(scenario.fishing[name].items()))
        added[name] = {gear: min(usual + rate, FISHING_RATE.high)}
    return scenario.replace(fishing=added)
