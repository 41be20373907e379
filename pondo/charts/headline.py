"""The one sentence and the row of tiles."""

from dataclasses import replace

from pondo.charts.chart import Tile
from pondo.charts.naming import SOON, predator_colour, predator_name, prey_colour, usual_rates
from pondo.charts.words import capital, fish, percent, rounded, signed
from pondo.decisions.case import Case
from pondo.decisions.outcome import Headline, headline
from pondo.model.lake import Lake
from pondo.model.summaries import RISK_YEARS


def _both(case: Case) -> tuple[Headline, Headline]:
    return headline(case), headline(replace(case, scenario=case.lake.baseline))


def points(error: float) -> str:
    return f"±{100 * error:.1f} points"


def finding(case: Case) -> str:
    (now, usual), lake = _both(case), case.lake
    chance = f"the chance that {lake.prey.label} collapse {SOON} is {percent(now.risk)}"
    # Ten years can hide what a plan that eases off leads to.
    later = (
        f" Within {case.sampling.years} years it is {percent(now.eventual_risk)}." if rises_later(now) else ""
    )
    if case.scenario == lake.baseline:
        return f"At {usual_rates(lake)}, {chance}.{later}"
    if percent(now.risk) == percent(usual.risk):
        return f"{capital(chance)}, the same as at {usual_rates(lake)}.{later}"
    way = "down" if now.risk < usual.risk else "up"
    return f"{capital(chance)}, {way} from {percent(usual.risk)} at {usual_rates(lake)}.{later}"


def rises_later(found: Headline) -> bool:
    return found.eventual_risk - found.risk >= 0.05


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
            f"{prey} collapse by {lake.start_year + RISK_YEARS}", percent(now.risk), detail, prey_colour(lake)
        )
    ]
    for name in lake.predators:
        number, eaten, usually = now.abundance[name][1], now.eaten[name][1], usual.eaten[name][1]
        change = f" ({signed(eaten / usually - 1)})" if usually > 1e-6 and eaten != usually else ""
        detail = f"{against(number, usual.abundance[name][1])}\nThey eat {tonnes(eaten)}{change}"
        row.append(
            Tile(f"{predator_name(lake, name)} in {year}", fish(number), detail, predator_colour(lake, name))
        )
    low, median, high = now.total_eaten
    detail = f"{against(median, usual.total_eaten[1])}\n95% of runs: {rounded(round(low, 3))}–{tonnes(high)}"
    return [*row, Tile(f"{prey} eaten in {year}", tonnes(median), detail, prey_colour(lake))]


def tonnes(weight: float) -> str:
    return f"{rounded(round(weight, 3))} t"


def model_limits(lake: Lake) -> list[str]:
    """What a manager must be told: about the model itself, and then about this lake."""
    prey = lake.prey.label
    general = [
        f"Predators do not respond to {prey}: they eat the same however few are left, "
        "and a collapse is for good."
    ]
    return [*general, *lake.limits]


def basis(case: Case) -> str:
    sampling = case.sampling
    inputs = "input uncertainty included" if sampling.uncertainty else "inputs taken as exact"
    return f"{sampling.runs:,} runs, seed {sampling.seed}, {inputs}"
