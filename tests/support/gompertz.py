"""Small lakes on the second prey model, with exact values that tests can work from."""

from functools import cache

import pondo


@cache
def without_tonnes(level=0.8):
    """Two predators with no catches, which can starve. Below a `level` of 0.2 it starts collapsed."""
    lake = pondo.new_lake("Clearwater", predators=["walleye", "northern pike"], prey="cisco")
    exact = {"predation": 0.5, "half_saturation": 0.4, "return_rate": 0.25, "resting_level": 0.9}
    changes = {f"prey.{field}": {"value": value} for field, value in exact.items()}
    start = {"value": level, "low": level / 2, "high": level * 2}
    return lake.edit(changes | {"prey.starting_level": start, "follows_record": None})


@cache
def with_tonnes():
    """The default lake's predators, prices and stocking, on prey of 400 t as usual."""
    hansen = pondo.load_lake()
    kept = ("label", "usual_fry", "fry_survival", "fry_weight", "fry_cost", "harvest_weight")
    prey = without_tonnes().prey.model_dump() | {field: getattr(hansen.prey, field) for field in kept}
    prey |= {"usual_biomass": 400, "predation": None, "usual_demand": None}
    starving = {f"predators.{name}.starvation": 0.6 for name in hansen.predators}
    return hansen.edit({"prey": prey, "report": None, "limits": [], "name": "Deepwater"} | starving)
