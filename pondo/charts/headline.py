"""The one sentence and the row of tiles."""

import math
from dataclasses import replace
from functools import lru_cache

from pondo.charts.chart import Tile
from pondo.charts.naming import input_name, predator_colour, predator_name, prey_colour, soon, usual_rates
from pondo.charts.words import capital, dollars, fish, listed, percent, points, rounded, signed
from pondo.decisions.case import MARKED_RISE, Case
from pondo.decisions.outcome import Headline, headline
from pondo.decisions.sensitivity import widest_swing
from pondo.decisions.spending import spending
from pondo.model.lake import PRICES, Lake


def _both(case: Case) -> tuple[Headline, Headline]:
    return headline(case), headline(replace(case, scenario=case.lake.baseline))


def finding(case: Case) -> str:
    return risk_sentence(case) + later_risk(case)


def risk_sentence(case: Case) -> str:
    (now, usual), lake = _both(case), case.lake
    chance = f"the chance that {lake.prey.label} collapse {soon(case.within)} is {percent(now.risk)}"
    if case.scenario == lake.baseline:
        return f"At {usual_rates(lake)}, {chance}."
    if percent(now.risk) == percent(usual.risk):
        return f"{capital(chance)}, the same as at {usual_rates(lake)}."
    way = "down" if now.risk < usual.risk else "up"
    return f"{capital(chance)}, {way} from {percent(usual.risk)} at {usual_rates(lake)}."


def rises_later(found: Headline) -> bool:
    return found.eventual_risk - found.risk >= MARKED_RISE


def later_risk(case: Case) -> str:
    """A sentence to append, if the horizon hides a rebound."""
    found = headline(case)
    return f" Within {case.sampling.years} years it is {percent(found.eventual_risk)}." * rises_later(found)


def left_open(case: Case) -> str:
    """What the inputs leave open about the risk, in a few words; nothing if none has a range."""
    if case.sampling.uncertainty:
        return f"This includes the uncertainty of {'the fit and ' if case.lake.fit else ''}the inputs."
    swing = widest_swing(case)
    if swing is None or percent(swing[1]) == percent(swing[2]):
        return ""
    path, low, high = swing
    name = input_name(case.lake, path)
    return f"{name} is uncertain: its range alone could make this {percent(low)} to {percent(high)}."


def _killed(case: Case) -> list[str]:
    killed = spending(case).bycatch
    return [f"{fish(count)} {case.lake.predators[name].label}" for name, count in killed.items()]


def spending_sentence(case: Case) -> str:
    """The plan's mean cost and bycatch; nothing for a lake with neither."""
    cost, killed = spending(case).cost, _killed(case)
    parts = [f"costs {dollars(cost / case.within)}"] if math.isfinite(cost) else []
    parts += [f"kills {listed(killed)} as bycatch"] if killed else []
    return f"In an average year to {case.lake.start_year + case.within} it {listed(parts)}." * bool(parts)


def _spending_tiles(case: Case) -> list[Tile]:
    """One tile for cost and bycatch together, since the row is crowded."""
    lake, spent, killed = case.lake, spending(case), _killed(case)
    end = lake.start_year + case.within
    if not lake.has_costs:
        total = fish(sum(spent.bycatch.values()))
        return [Tile(f"Bycatch a year to {end}", total, f"Kills {listed(killed)}")] if killed else []
    if math.isnan(spent.cost):
        lines = ["A gear in use has no baseline effort"]
    elif case.scenario == lake.baseline:
        lines = [f"{dollars(spent.cost)} in all"]
    else:
        usual = spending(replace(case, scenario=lake.baseline)).cost
        lines = [f"{dollars(usual / case.within)} at {usual_rates(lake)}"]
    lines.append(f"Kills {listed(killed)} a year" if killed else "Bycatch is not counted")
    return [Tile(f"Cost a year to {end}", dollars(spent.cost / case.within), "\n".join(lines))]


def tiles(case: Case) -> list[Tile]:
    (now, usual), lake, year = _both(case), case.lake, case.report_year
    is_usual, rates, prey = case.scenario == lake.baseline, usual_rates(lake), capital(lake.prey.label)

    def against(value: float, before: float) -> str:
        if is_usual:
            return f"At {rates}"
        if before < 1e-6:
            return f"None at {rates}"
        return (
            f"As at {rates}"
            if abs(value / before - 1) < 0.005
            else f"{signed(value / before - 1)} against {rates}"
        )

    before = f"At {rates}" if is_usual else f"{percent(usual.risk)} at {rates}"
    detail = f"{before}\n{points(now.risk_error)} simulation error"
    row = [
        Tile(
            f"{prey} collapse by {lake.start_year + case.within}",
            percent(now.risk),
            detail,
            prey_colour(lake),
        )
    ]
    for name in lake.predators:
        number, eaten, usually = now.abundance[name][1], now.eaten[name][1], usual.eaten[name][1]
        differs = usually > 1e-6 and abs(eaten / usually - 1) >= 0.005
        change = f" ({signed(eaten / usually - 1)})" if differs else ""
        detail = f"{against(number, usual.abundance[name][1])}\nThey eat {tonnes(eaten)}{change}"
        row.append(
            Tile(f"{predator_name(lake, name)} in {year}", fish(number), detail, predator_colour(lake, name))
        )
    low, median, high = now.total_eaten
    detail = f"{against(median, usual.total_eaten[1])}\n95% of runs: {rounded(round(low, 3))}–{tonnes(high)}"
    return [
        *row,
        Tile(f"{prey} eaten in {year}", tonnes(median), detail, prey_colour(lake)),
        *_spending_tiles(case),
    ]


def tonnes(weight: float) -> str:
    return f"{rounded(round(weight, 3))} t"


@lru_cache(maxsize=4)
def model_limits(lake: Lake) -> tuple[str, ...]:
    """What a manager must be told: about the model itself, and then about this lake."""
    prey = lake.prey.label
    general = [
        f"Predators do not respond to {prey}: they eat the same however few are left, "
        "and a collapse is for good."
    ]
    assumed = [
        input_name(lake, path).lower()
        for path, given in lake.inputs.items()
        if path.endswith(PRICES) and given.origin == "assumed"
    ]
    guessed = [f"Costs rest on assumed inputs: {listed(assumed)}. Put in your own on the Inputs page."]
    return (*general, *lake.limits, *(guessed if assumed else []))


def basis(case: Case) -> str:
    sampling = case.sampling
    inputs = "input uncertainty included" if sampling.uncertainty else "inputs taken as exact"
    return f"{sampling.runs:,} runs, seed {sampling.seed}, {inputs}"
