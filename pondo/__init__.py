"""A predator-prey decision tool for fishery managers. The names in `__all__` are kept for good."""

from pondo.analysis.comparison import compare
from pondo.analysis.plans import Solution, solve
from pondo.analysis.restart import start_from_survey
from pondo.analysis.sensitivity import sensitivity
from pondo.analysis.surveys_lake import lake_uses, use_estimate
from pondo.analysis.tradeoffs import risk_map
from pondo.charts.briefing import write_report
from pondo.files.lakes import load_lake, save_lake
from pondo.files.links import from_link, to_link
from pondo.files.scenarios import load_plans, load_scenario, save_plans, save_scenario
from pondo.files.studies import run_study
from pondo.files.surveys import estimate
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.result import Result, simulate
from pondo.model.scenario import Phase, Rule, Scenario
from pondo.model.version import __version__
from pondo.studies.carry import carry_consumption
from pondo.studies.recruitment import fit_hauls, simulate_hauls

__all__ = [
    "InputError",
    "Lake",
    "Phase",
    "Result",
    "Rule",
    "Scenario",
    "Solution",
    "__version__",
    "carry_consumption",
    "compare",
    "estimate",
    "fit_hauls",
    "from_link",
    "lake_uses",
    "load_lake",
    "load_plans",
    "load_scenario",
    "risk_map",
    "run_study",
    "save_lake",
    "save_plans",
    "save_scenario",
    "sensitivity",
    "simulate",
    "simulate_hauls",
    "solve",
    "start_from_survey",
    "to_link",
    "use_estimate",
    "write_report",
]
