"""The one sentence and the row of tiles."""

import math
from dataclasses import replace
from functools import lru_cache

from pondo.charts.chart import Tile
from pondo.charts.fate import fate_of, prey_amount, shares_are_assumed, tonnes, uncounted
from pondo.charts.naming import input_name, predator_colour, predator_name, prey_colour, soon, usual_rates
from pondo.charts.words import capital, chance, dollars, fish, listed, multiple, percent, points, signed
from pondo.decisions.case import MARKED_RISE, Case
from pondo.decisions.outcome import Headline, headline
from pondo.decisions.sensitivity import widest_swing
from pondo.decisions.spending import spending
from pondo.fitting.trust import verdict
from pondo.model.lake import PRICES, Lake
from pondo.model.prey import GompertzPrey

NO_CHANGE = 0.005  # a relative change that rounds to none


def _both(case: Case) -> tuple[Headline, Headline]:
    return headline(case), headline(replace(case, scenario=case.lake.baseline))


def quoted_chance(case: Case, risk: float) -> str:
    """A risk in words, as the chance of the lake's fate: of recovery if its prey start collapsed."""
    return chance(fate_of(case.lake).chance(risk), case.sampling.runs)


def finding(case: Case) -> str:
    """The headline, and any warning of what follows its horizon."""
    return risk_sentence(case) + later_risk(case)


def risk_sentence(case: Case) -> str:
    """The chance of collapse, or of recovery, under this plan and at the baseline."""
    (now, usual), lake, fate = _both(case), case.lake, fate_of(case.lake)
    planned, before = quoted_chance(case, now.risk), quoted_chance(case, usual.risk)
    said = f"the chance that {lake.prey.label} {fate.verb} {soon(case.within)} is {planned}"
    if case.scenario == lake.baseline:
        return f"At {usual_rates(lake)}, {said}."
    if planned == before:
        return f"{capital(said)}, the same as at {usual_rates(lake)}."
    way = "down" if fate.chance(now.risk) < fate.chance(usual.risk) else "up"
    return f"{capital(said)}, {way} from {before} at {usual_rates(lake)}."


def rises_later(found: Headline) -> bool:
    """Whether the risk's horizon hides a marked rise after it."""
    return found.eventual_risk - found.risk >= MARKED_RISE


def later_risk(case: Case) -> str:
    """A sentence to append, if the horizon hides a rebound."""
    found = headline(case)
    if not rises_later(found):
        return ""
    return f" Within {case.later} years it is {quoted_chance(case, found.eventual_risk)}."


def has_caveats(case: Case) -> bool:
    """Whether some plan on this lake could have a caveat that the first screen's charts do not show."""
    return case.later > case.outlook or not case.sampling.uncertainty


def left_open(case: Case) -> str:
    """What the inputs leave open about the risk, in a few words; nothing if none has a range."""
    if case.sampling.uncertainty:
        return f"This includes the uncertainty of {'the fit and ' if case.lake.fit else ''}the inputs."
    swing = widest_swing(case)
    if swing is None:
        return ""
    path, *risks = swing
    low, high = (quoted_chance(case, risk) for risk in sorted(risks, key=fate_of(case.lake).chance))
    if low == high:
        return ""
    name = input_name(case.lake, path)
    return f"{name} is uncertain: its range alone could make the chance {low} to {high}."


def trust(lake: Lake) -> list[str]:
    """What a fitted lake's record says of its headline: whether the predators matter to the prey."""
    if lake.fit and lake.fit.predation_matters is False:
        prey = lake.prey.label
        return [f"The record says that predators hardly matter to {prey}, so removing them buys little."]
    return []


def _killed(case: Case) -> list[str]:
    killed = spending(case).bycatch
    return [f"{fish(count)} {case.lake.predators[name].label}" for name, count in killed.items()]


def spending_sentence(case: Case) -> str:
    """The plan's mean cost and bycatch; nothing for a lake with neither."""
    cost, killed = spending(case).cost, _killed(case)
    parts = [f"costs {dollars(cost / case.within)}"] if math.isfinite(cost) else []
    parts += [f"kills {listed(killed)} as bycatch"] if killed else []
    return f"In an average year to {case.lake.start_year + case.within} it {listed(parts)}." if parts else ""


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
    """The row of numbers under the headline: the chance, each predator, the prey, and the cost."""
    predators = (_predator_tile(case, name) for name in case.lake.predators)
    return [_chance_tile(case), *predators, _prey_tile(case), *_spending_tiles(case)]


def _against(case: Case, value: float, before: float) -> str:
    rates = usual_rates(case.lake)
    if case.scenario == case.lake.baseline:
        return f"At {rates}"
    if before < 1e-6:
        return f"None at {rates}"
    change = value / before - 1
    return f"As at {rates}" if abs(change) < NO_CHANGE else f"{signed(change)} against {rates}"


def _share_against(case: Case, whole: str, before: str) -> str:
    """For a tile whose value is itself a percentage, where a change in percent would be misread."""
    if case.scenario == case.lake.baseline:
        return f"of {whole}, at {usual_rates(case.lake)}"
    return f"of {whole}; {before} at {usual_rates(case.lake)}"


def _chance_tile(case: Case) -> Tile:
    (now, usual), lake, rates = _both(case), case.lake, usual_rates(case.lake)
    before = (
        f"At {rates}" if case.scenario == lake.baseline else f"{quoted_chance(case, usual.risk)} at {rates}"
    )
    return Tile(
        f"{capital(lake.prey.label)} {fate_of(lake).verb} by {lake.start_year + case.within}",
        quoted_chance(case, now.risk),
        f"{before}\n{points(now.risk_error)} simulation error",
        prey_colour(lake),
    )


def _predator_tile(case: Case, name: str) -> Tile:
    (now, usual), lake = _both(case), case.lake
    number, eaten, usually = now.abundance[name][1], now.eaten[name][1], usual.eaten[name][1]
    value, lines = fish(number), [_against(case, number, usual.abundance[name][1])]
    if name in uncounted(lake):
        start = lake.predators[name].starting_abundance.value
        value, before = multiple(number / start), multiple(usual.abundance[name][1] / start)
        lines = [_share_against(case, f"{lake.start_year}’s", before)]
    if lake.prey.has_tonnes:
        differs = usually > 1e-6 and abs(eaten / usually - 1) >= NO_CHANGE
        lines.append(f"They eat {tonnes(eaten)}" + (f" ({signed(eaten / usually - 1)})" if differs else ""))
    elif shares_are_assumed(lake) and (total := sum(median for _, median, _ in now.eaten.values())):
        lines.append(f"{percent(eaten / total)} of predation, assumed")
    label = f"{predator_name(lake, name)} in {case.report_year}"
    return Tile(label, value, "\n".join(lines), predator_colour(lake, name))


def _prey_tile(case: Case) -> Tile:
    """Hansen's prey die out or thrive, so their median says little, and the tonnes eaten stand for them."""
    (now, usual), lake, prey = _both(case), case.lake, capital(case.lake.prey.label)
    if isinstance(lake.prey, GompertzPrey):
        label, band, before = f"{prey} in {case.report_year}", now.prey, usual.prey[1]
    else:
        label, band, before = f"{prey} eaten in {case.report_year}", now.total_eaten, usual.total_eaten[1]
    low, median, high, usually = (
        prey_amount(lake, amount).removesuffix(" of usual") for amount in (*band, before)
    )
    against = _against(case, band[1], before)
    if not lake.prey.has_tonnes:
        against = _share_against(case, "usual", usually)
    return Tile(label, median, f"{against}\n95% of runs: {low.rstrip(' t%')}–{high}", prey_colour(lake))


def _general_limits(lake: Lake) -> list[str]:
    prey = lake.prey.label
    if not isinstance(lake.prey, GompertzPrey):
        return [
            f"Predators do not respond to {prey}: they eat the same however few are left, "
            "and a collapse is for good."
        ]
    limits = [
        f"The {prey} are one stock with no ages. Their food, disease and the weather are only good and bad "
        "years, so the model cannot say when a sudden fall will come.",
    ]
    if never_hungry := [predator.label for predator in lake.predators.values() if not predator.starvation]:
        limits.append(f"{capital(listed(never_hungry))} eat less when {prey} are scarce, but never starve.")
    if not lake.prey.has_tonnes:
        limits.append(
            f"The weight of {prey} in the lake is not known, so they are a share of their usual level."
        )
    if shares_are_assumed(lake):
        limits.append("Each predator’s share of the predation rests on its assumed numbers and ration.")
    return limits


@lru_cache(maxsize=4)
def model_limits(lake: Lake) -> tuple[str, ...]:
    """What a manager must be told: about the lake's fit, the model itself, and then this lake."""
    assumed = [
        input_name(lake, path).lower()
        for path, given in lake.inputs.items()
        if path.endswith(PRICES) and given.origin == "assumed"
    ]
    guessed = [f"Costs rest on assumed inputs: {listed(assumed)}. Put in your own on the Inputs page."]
    of_its_fit = verdict(lake).reasons if lake.fit else ()
    limits = *of_its_fit, *_general_limits(lake), *lake.limits, *(guessed if assumed else [])
    return tuple(dict.fromkeys(limits))


def basis(case: Case) -> str:
    """How the numbers were made: "1,000 runs, seed 1, inputs taken as exact"."""
    sampling = case.sampling
    inputs = "input uncertainty included" if sampling.uncertainty else "inputs taken as exact"
    return f"{sampling.runs:,} runs, seed {sampling.seed}, {inputs}"
