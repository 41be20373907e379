"""What a user must be told about inputs that are valid, but may not do what they expect."""

from typing import TYPE_CHECKING

from pondo.model.species import AgeStructured

if TYPE_CHECKING:
    from pondo.model.lake import Lake

NOT_FITTED_AGAIN = (
    "was estimated from the record, and the lake is not fitted again. The runs now centre on your value, "
    "and keep their ties to the other estimates. To let the record answer to it, fit again"
)
USUAL_UNCHANGED = (
    "the prey's level is still a share of what the fit took as usual, and collapse is measured against that. "
    "To change what is usual, fit again"
)


def edit_cautions(before: "Lake", after: "Lake") -> list[str]:
    """Each starts with an input's path."""
    known = idle_inputs(before)
    cautions = [f"{path}: {why}" for path, why in idle_inputs(after).items() if known.get(path) != why]
    if before.fit and after.fit == before.fit:
        old, estimated = before.inputs, tuple({name.partition("[")[0] for name in before.fit.joint.names})
        changed = (path for path, given in after.inputs.items() if given != old.get(path))
        cautions += [f"{path}: {NOT_FITTED_AGAIN}" for path in changed if path.startswith(estimated)]
        for field in ("usual_biomass", "usual_years"):
            if getattr(before.prey, field, None) not in (None, getattr(after.prey, field, None)):
                cautions.append(f"prey.{field}: {USUAL_UNCHANGED}")
    return cautions


def idle_inputs(lake: "Lake") -> dict[str, str]:
    """Inputs that can have no effect, wholly or in part, by path, and why."""
    idle = {}
    for name, predator in lake.predators.items():
        if predator.starvation and not lake.has_feedback:
            idle[f"predators.{name}.starvation"] = (
                "has no effect: with Hansen's prey, predators never go short"
            )
        if not isinstance(predator, AgeStructured):
            continue
        path, listed = f"predators.{name}", predator.consumption.value
        # A single number is for every counted fish, and says nothing of any one age.
        ignored = [
            str(age)
            for age, kilograms in enumerate(listed if len(listed) > 1 else ())
            if kilograms and (age >= predator.ages.size or not predator.counted_share[age])
        ]
        if ignored:
            idle[f"{path}.consumption"] = (
                f"has no effect at age{'s' * (len(ignored) > 1)} {', '.join(ignored)}: "
                f"only counted {predator.label} eat in the model, and no fish of that age is counted"
            )
        for gear, fishery in predator.fishing.items():
            if fishery.rate.value and not predator.selectivity(gear).any():
                idle[f"{path}.fishing.{gear}.rate"] = "has no effect: the gear selects no age of this species"
    for gear, declared in lake.gears.items():
        fisheries = (fished.fishing[gear] for fished in lake.fished.values() if gear in fished.fishing)
        if declared.effort and not any(fishery.usual_rate for fishery in fisheries):
            idle[f"gears.{gear}.effort"] = (
                "has no effect while the gear's baseline F is 0 and it has no rate_at_effort"
            )
    return idle
