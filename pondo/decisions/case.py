"""Everything that fixes the numbers on a page or in a briefing."""

from dataclasses import dataclass, field

from pondo.model.declared import About
from pondo.model.draws import Sampling
from pondo.model.errors import InputError
from pondo.model.lake import MOST_YEARS, Lake
from pondo.model.prey import GompertzPrey
from pondo.model.result import prepared
from pondo.model.scenario import Scenario
from pondo.model.summaries import RISK_YEARS

WITHIN = About("Risk within", "years", 1, MOST_YEARS, whole=True)
MARKED_RISE = 0.05  # in the risk after the horizon


@dataclass(frozen=True)
class Case:
    """A plan on a lake, with its runs and the years that are reported. It is checked, and can key a cache."""

    lake: Lake
    scenario: Scenario
    sampling: Sampling
    report_years: tuple[int, int]
    within: int = RISK_YEARS  # the years over which risk and cost are counted
    cautions: tuple[str, ...] = field(default=(), compare=False)  # that came with the plan, and fix no number

    def __post_init__(self) -> None:
        object.__setattr__(self, "within", WITHIN.named("within", self.within))
        (early, late), start, years = self.report_years, self.lake.start_year, self.sampling.years
        if not start < early < late:
            raise InputError(f"report_years: {early} and {late} must be in rising order, and after {start}")
        if years < self.span:
            raise InputError(
                f"years: a horizon of {years} is too short; use at least {self.span}, "
                f"to cover the first {self.within} years and the reporting year {late}"
            )

    @property
    def report_year(self) -> int:
        """The year that tiles report on."""
        return self.report_years[1]

    @property
    def span(self) -> int:
        """The years that headline numbers need."""
        return max(self.within, self.report_year - self.lake.start_year)

    @property
    def outlook(self) -> int:
        """The years on the first screen: twice the risk's horizon, so that a rebound after it shows."""
        return min(max(2 * self.within, self.span), self.sampling.years)

    @property
    def later(self) -> int:
        """The years over which to look for a collapse that the risk's horizon hides.

        Prey that can come back will dip below any level sooner or later, so a whole run says nothing of them.
        """
        return self.outlook if isinstance(self.lake.prey, GompertzPrey) else self.sampling.years


def over_horizon(
    lake: Lake, scenario: Scenario | None, within: int, **sampling: object
) -> tuple[Scenario, Sampling]:
    """`prepared`, for a question that looks no further than the risk's horizon."""
    return prepared(lake, scenario, years=WITHIN.named("within", within), **sampling)
