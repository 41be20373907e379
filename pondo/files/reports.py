"""The bundled reports: published results to check and calibrate a lake against."""

from functools import cache

from pondo.files import formats
from pondo.files.bundled import bundled
from pondo.fitting.published import Report
from pondo.model.lake import Lake


@cache
def bundled_reports() -> dict[str, Report]:
    paths = sorted((bundled("config") / "reports").glob("*.toml"))
    return {path.stem: formats.from_path(path, Report.checked) for path in paths}


def report_of(lake: Lake) -> Report | None:
    """The report that the lake names, if that is about the same years."""
    report = bundled_reports().get(lake.report or "")
    return report if report and report.start_year == lake.start_year else None
