"""Options that several commands share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import click

from pondo.cli.output import warn
from pondo.decisions.case import WITHIN, Case
from pondo.files.lakes import DEFAULT_LAKE, is_known_as, lake_id, load_lake
from pondo.files.links import default_case
from pondo.files.scenarios import Plan, Plans, read_plans, read_scenario
from pondo.model.draws import Sampling
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS
from pondo.model.version import __version__

lake_option = click.option(
    "--lake", default=DEFAULT_LAKE, show_default=True, help="A bundled lake's name, or a lake file."
)
scenario_option = click.option("--scenario", metavar="FILE", help="A scenario file.  [default: the baseline]")
seed_option = click.option("--seed", type=int, default=Sampling().seed, show_default=True)
years_option = click.option("--years", type=int, help=f"The horizon.  [default: {Sampling().years}]")
within_option = click.option(
    "--within", type=int, default=RISK_YEARS, show_default=True, help="The years over which risk is counted."
)
uncertainty_option = click.option(
    "--uncertainty/--no-uncertainty",
    default=None,
    help="Draw uncertain inputs for each run.  [default: on for a fitted or new lake]",
)


def runs_option(default: int = Sampling().runs) -> Callable[..., Any]:
    return click.option("--runs", type=int, default=default, show_default=True)


def sampling_options(command: Callable[..., Any]) -> Callable[..., Any]:
    return runs_option()(seed_option(uncertainty_option(command)))


def case_of(lake: str, scenario: str | None = None, within: int = RISK_YEARS, **sampling: Any) -> Case:
    usual = default_case(load_lake(lake))
    plan = _heeding_lake(read_scenario(scenario, usual.lake), usual.lake) if scenario else usual.scenario
    given = {name: value for name, value in sampling.items() if value is not None}
    given.setdefault("years", max(usual.sampling.years, WITHIN.named("within", within)))
    return replace(usual, scenario=plan, sampling=usual.sampling.replace(**given), within=within)


def cases_in(paths: Sequence[str], case: Case) -> dict[str, Case]:
    """Every plan in these scenario files and plans files, with its cautions, on the runs of `case`."""
    lake = case.lake
    plans = Plans.checked({"plans": [plan for path in paths for plan in read_plans(path, lake).plans]})
    return {
        plan.name: replace(case, scenario=_heeding_lake(plan, lake), cautions=plan.cautions)
        for plan in plans.plans
    }


def _heeding_lake(plan: Plan, lake: Lake) -> Scenario:
    if not is_known_as(lake, plan.lake):
        warn(f"{plan.name!r} was made on the lake {plan.lake}, and is being run on {lake_id(lake)}.")
    return plan.on(lake)


def provenance(case: Case) -> dict[str, Any]:
    """What every JSON result starts with."""
    return {"version": __version__, "lake": lake_id(case.lake), **dict(case.sampling), "within": case.within}
