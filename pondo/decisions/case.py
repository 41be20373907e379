"""Everything that fixes the numbers on a page or in a briefing."""

from dataclasses import dataclass

from pondo.model.draws import Sampling
from pondo.model.errors import InputError
from pondo.model.lake import Lake
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS


@dataclass(frozen=True)
class Case:
    lake: Lake
    scenario: Scenario
    sampling: Sampling
    report_years: tuple[int, int]

    def __post_init__(self) -> None:
        (early, late), start, years = self.report_years, self.lake.start_year, self.sampling.years
        if not start < early < late:
            raise InputError(f"report_years: {early} and {late} must be in rising order, and after {start}")
        if years < self.span:
            raise InputError(
                f"years: a horizon of {years} is too short; use at least {self.span}, "
                f"to cover the first {RISK_YEARS} years and the reporting year {late}"
            )

    @property
    def report_year(self) -> int:
        return self.report_years[1]

    @property
    def span(self) -> int:
        """The years that headline numbers need."""
        return max(RISK_YEARS, self.report_year - self.lake.start_year)
