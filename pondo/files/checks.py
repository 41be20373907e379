"""Every published result that pondo ships, beside its own."""

from pondo.files.reports import report_of
from pondo.files.studies import study_checks
from pondo.fitting.published import checks
from pondo.model.check import Check
from pondo.model.draws import Sampling
from pondo.model.lake import Lake
from pondo.model.memory import cached_within


@cached_within(2)
def lake_checks(lake: Lake, sampling: Sampling) -> list[Check]:
    """Nothing, for a lake that names no report."""
    report = report_of(lake)
    return checks(lake, report, sampling) if report else []


def all_checks(lake: Lake, sampling: Sampling | None = None) -> list[Check]:
    return [*lake_checks(lake, sampling or Sampling()), *study_checks()]
