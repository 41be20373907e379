"""A report's published results, and how to compute each from a lake."""

from functools import lru_cache
from typing import Any, Literal, get_args

import numpy as np

from pondo.model.check import Check, within
from pondo.model.declared import Declared, FrozenDict
from pondo.model.draws import Sampling
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.result import Result, simulate
from pondo.model.scenario import Rates, Scenario
from pondo.model.summaries import CHANGES, band, crossing, risk_by_change

Share = Literal[
    "decline", "suppression_chance", "consumption_share", "catch_share", "collapse_chance", "break_even"
]
Amount = Literal["abundance", "years_to_suppression", "consumption", "catch", "starting_numbers"]


class Published(Declared):
    """One result. Its scenario is the baseline times `multiplier`, with `fishing` then set."""

    label: str
    measure: Amount | Share
    published: float
    predator: str = ""
    gear: str | None = None
    year: int = 0
    from_age: int | None = None  # count only these ages, of the same stock
    limit: Literal["low", "median", "high"] = "median"
    multiplier: float = 1.0
    fishing: Rates = FrozenDict()
    share: float | None = None  # accept within this share of the published value,
    points: float | None = None  # or within this much of it,
    between: tuple[float, float] | None = None  # or in this range
    weight: float = 0.0  # in calibration; 0 holds the result back as a check
    plotted: bool = True  # False where the report gives a trend, not a point
    edits: dict[str, Any] = FrozenDict()  # changes to the lake, for a reading that it does not follow
    note: str = ""

    @property
    def accepted(self) -> tuple[float, float] | None:
        if self.share is not None:
            return within(self.published, self.share)
        if self.points is not None:
            return self.published - self.points, self.published + self.points
        return self.between

    def scenario(self, lake: Lake) -> Scenario:
        return lake.baseline.scale_fishing(self.multiplier).replace(fishing=self.fishing)


class Group(Declared):
    title: str
    results: tuple[Published, ...]


class Free(Declared):
    """An input that calibration fits, from a round starting value and within bounds."""

    start: float
    between: tuple[float, float]


class Report(Declared):
    citation: str
    start_year: int
    aftermath: str = ""  # what the real prey went on to do, in a sentence for the first screen
    figures: dict[str, str]  # a chart's key, and the report's figure that it follows
    free: dict[str, Free]
    groups: tuple[Group, ...]

    @property
    def results(self) -> list[Published]:
        return [result for group in self.groups for result in group.results]


def reproduce(lake: Lake, results: list[Published], sampling: Sampling, smooth: bool = False) -> list[float]:
    """Our value of each result, or NaN. `smooth` interpolates between whole years, which a fit needs."""

    @lru_cache(maxsize=1)  # neighbouring results mostly share a scenario
    def run(variant: Lake, scenario: Scenario, years: int) -> Result:
        return simulate(variant, scenario, **dict(sampling.replace(years=years)))

    def ours(row: Published) -> float:
        try:
            own = _variant(lake, row)
            result = run(own, row.scenario(own), row.year - own.start_year if row.year else sampling.years)
            return _measure(row, result, sampling, smooth)
        except InputError:  # an edited lake may lack the predator, gear or ages
            return np.nan

    return [ours(row) for row in results]


def _variant(lake: Lake, row: Published) -> Lake:
    edits = dict(row.edits)
    if row.from_age is not None:
        older = getattr(lake.predator(row.predator), "starting_numbers", np.zeros(0))[row.from_age :].sum()
        edits[f"predators.{row.predator}.counted"] = {"shape": "table", "shares": [0] * row.from_age + [1]}
        edits[f"predators.{row.predator}.starting_abundance"] = {"value": older}
    return lake.edit(edits) if edits else lake


def _measure(row: Published, result: Result, sampling: Sampling, smooth: bool) -> float:
    def middle(values: Any) -> float:
        return float(band(np.asarray(values))[("low", "median", "high").index(row.limit)])

    lake = result.lake
    match row.measure:
        case "abundance":
            return middle(result.abundance(row.predator).loc[row.year])
        case "decline":
            abundance = result.abundance(row.predator)
            return 1 - middle(abundance.loc[row.year] / abundance.iloc[0])
        case "years_to_suppression":
            years = result.years_to_suppression(row.predator).fillna(result.years)
            return middle(years + smooth * np.linspace(-0.5, 0.5, result.runs))
        case "suppression_chance":
            return float(result.years_to_suppression(row.predator).notna().mean())
        case "consumption":
            return middle(result.consumption().loc[row.year])
        case "consumption_share":
            medians = {name: middle(result.consumption(name).loc[row.year]) for name in lake.predators}
            return middle(result.consumption(row.predator).loc[row.year]) / (sum(medians.values()) or np.nan)
        case "catch":
            return middle(result.catch(row.predator, row.gear).loc[: row.year].sum())
        case "catch_share":
            own, total = (result.catch(row.predator, gear).loc[: row.year].sum() for gear in (row.gear, None))
            return middle(own / total)
        case "starting_numbers":
            return float(np.sum(getattr(lake.predator(row.predator), "starting_numbers", np.nan)))
        case "collapse_chance":
            return result.collapse_probability()
    return crossing(CHANGES, risk_by_change(lake, result.scenario, sampling)[:, -1], 0.5)


def checks(lake: Lake, report: Report, sampling: Sampling) -> list[Check]:
    ours = iter(reproduce(lake, report.results, sampling))
    return [
        Check(
            group.title,
            row.label,
            row.published,
            next(ours),
            row.accepted,
            calibrated=row.weight > 0,
            format="percent" if row.measure in get_args(Share) else "number",
            note=row.note,
        )
        for group in report.groups
        for row in group.results
    ]
