"""Which inputs move the chance of collapse most."""

from typing import Any

import pandas as pd

from pondo.decisions.case import Case, over_horizon
from pondo.model.declared import Declared, Input, Path, Roster
from pondo.model.draws import NORMAL_95, Sampling
from pondo.model.lake import PRICES, Lake
from pondo.model.memory import cached_within
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS, chances_by_year

COLUMNS = ["input", "unit", "value", "low", "high", "risk", "risk_at_low", "risk_at_high"]
LEADING_INPUTS = 2


def sensitivity(
    lake: Lake, scenario: Scenario | None = None, *, within: int = RISK_YEARS, runs: int = 1000, seed: int = 1
) -> pd.DataFrame:
    """The risk `within` so many years, with each input in turn at either end of its plausible range.

    The risk is the chance of collapse; or, for a lake that starts collapsed, of no recovery by then. There
    is a row an input, the widest swing first. Fishing rates stay as the scenario sets them. In a fitted
    lake the other estimates follow the input as far as the fit ties them to it, and still vary. `runs` and
    `seed` are as in `simulate`.

        pondo.sensitivity(pondo.load_lake()).head()[["input", "risk_at_low", "risk_at_high"]]
    """
    plan, sampling = over_horizon(lake, scenario, within, runs=runs, seed=seed, uncertainty=None)
    usual = _risk(lake, lake, plan, sampling)
    rows: list[list[Any]] = []
    for path, given in lake.inputs.items():
        if isinstance(given, Input) and given.low is not None and not path.endswith(PRICES):
            ends = (_risk(lake, _at_end(lake, path, given, side), plan, sampling) for side in (-1, 1))
            rows.append([path, given.unit, given.value, given.low, given.high, usual, *ends])
    rows.sort(key=lambda row: min(row[-3:]) - max(row[-3:]))
    return pd.DataFrame(rows, columns=COLUMNS)


def _risk(lake: Lake, varied: Lake, scenario: Scenario, sampling: Sampling) -> float:
    """The risk that `lake` asks about, though `varied` may start on the other side of the collapse level."""
    chances = chances_by_year(varied, [scenario], sampling)
    return float(1 - chances.recovery[0, -1] if lake.starts_collapsed else chances.collapse[0, -1])


@cached_within(2)
def widest_swing(case: Case) -> tuple[str, float, float] | None:
    """An input, and the least and most risk across its range. Quick, as it tries only the leading inputs."""
    sampling = case.sampling.replace(years=case.within)
    swings = []
    for path, ends in _leading_inputs(case.lake, sampling):
        low, high = sorted(_risk(case.lake, end, case.scenario, sampling) for end in ends)
        swings.append((path, low, high))
    return max(swings, key=lambda swing: swing[2] - swing[1], default=None)


@cached_within(4, "inputs")
def _leading_inputs(lake: Lake, sampling: Sampling) -> list[tuple[str, list[Lake]]]:
    """Those that matter most at the baseline, each with the lake at either end of its range."""
    table = sensitivity(lake, within=sampling.years, runs=min(sampling.runs, 250), seed=sampling.seed)
    return [
        (path, [_at_end(lake, path, lake.declared_input(path)[0], side) for side in (-1, 1)])
        for path in table.input[:LEADING_INPUTS]
    ]


def _at_end(lake: Lake, path: str, given: Input, side: int) -> Lake:
    if lake.fit and path in lake.fit.joint.names:
        return _with(lake, ("fit",), lake.fit.holding(path, side * NORMAL_95))
    end = given.low if side < 0 else given.high
    return _with(
        lake, tuple(path.split(".")), given.model_copy(update={"value": end, "low": None, "high": None})
    )


def _with(record: Any, path: Path, value: Any) -> Any:
    """Lake.edit without its checks: a range's ends have passed them, and they cost more than the runs."""
    if not path:
        return value
    key = str(path[0])
    if isinstance(record, Declared):
        return record.model_copy(update={key: _with(getattr(record, key), path[1:], value)})
    return Roster(record | {key: _with(record[key], path[1:], value)})
