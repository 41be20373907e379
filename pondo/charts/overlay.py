"""The report's own points, for charts drawn at the report's settings."""

from pondo.charts.chart import Series
from pondo.decisions.case import Case
from pondo.files.lakes import bundled_lakes, lake_id
from pondo.files.reports import report_of
from pondo.fitting.published import Published
from pondo.model.draws import Sampling


def comparable(case: Case) -> bool:
    """Whether the lake, the horizon and the treatment of inputs are the report's."""
    as_published = not case.sampling.uncertainty and case.sampling.years == Sampling().years
    return as_published and lake_id(case.lake) in bundled_lakes() and report_of(case.lake) is not None


def published(case: Case, measure: str, predator: str = "", year: int = 0) -> list[Published]:
    """The report's medians of a measure. Results that it gave only as a trend have no point to draw."""
    report = report_of(case.lake)
    return [
        row
        for row in (report.results if report and comparable(case) else ())
        if (row.measure, row.predator, row.year, row.limit) == (measure, predator, year, "median")
        and row.accepted
        and row.plotted
    ]


def marks(points: list[tuple[float | str, float]]) -> list[Series]:
    """The points as one series of diamonds; none if there are no points."""
    if not points:
        return []
    return [Series("Published", [x for x, _ in points], [y for _, y in points], kind="rings", labelled=False)]


def key(shown: list[Series]) -> str:
    """The end of a chart's note, if it has such marks."""
    return " Diamonds are the published values." if shown else ""
