"""Loads the companion studies, runs them, and sets their results beside the published ones."""

from functools import cache, reduce
from operator import getitem
from os import PathLike
from typing import Any

from pondo.files.bundled import bundled
from pondo.files.formats import MOST_TOML_BYTES, parse_toml
from pondo.model.check import Check, within
from pondo.model.errors import InputError, unknown
from pondo.studies.bioenergetics import ConsumptionStudy
from pondo.studies.matrix import MatrixStudy
from pondo.studies.study import Study
from pondo.studies.water_level import RecruitmentStudy
from pondo.studies.yield_per_recruit import YieldStudy
from pondo.tables.text import read_bytes

STUDIES: dict[str, type[Study]] = {
    "bioenergetics": ConsumptionStudy,
    "matrix": MatrixStudy,
    "yield-per-recruit": YieldStudy,
    "recruitment": RecruitmentStudy,
}


def run_study(name: str, *, inputs: str | PathLike[str] | None = None, **settings: Any) -> Any:
    """Run "bioenergetics", "matrix", "yield-per-recruit" or "recruitment".

    `settings` are the flags of `pondo study NAME`, with underscores. `inputs` is the path of an edited
    copy of the study's file. The result's `summary()` is what the command prints with `--json`.
    """
    return load_study(name, inputs).run(**settings)


def load_study(name: str, path: str | PathLike[str] | None = None) -> Study:
    return (
        _bundled_study(name) if path is None else _parsed(name, read_bytes(path, MOST_TOML_BYTES), str(path))
    )


def study_file(name: str) -> bytes:
    """The bundled input file, as a start for one's own."""
    return (bundled("config") / "studies" / f"{_known(name)}.toml").read_bytes()


def _known(name: str) -> str:
    if name not in STUDIES:
        raise InputError(unknown("study", name, STUDIES))
    return name


@cache
def _bundled_study(name: str) -> Study:
    return _parsed(name, study_file(name), f"{name}.toml")


def _parsed(name: str, content: bytes, place: str) -> Study:
    kind = STUDIES[_known(name)]
    try:
        return kind.checked(parse_toml(content))
    except InputError as error:
        raise error.within(place) from None


def study_checks() -> list[Check]:
    """Every published result of the bundled studies, beside ours."""
    return [check for name in STUDIES for check in _checks(load_study(name))]


def _checks(study: Study) -> list[Check]:
    cases = {row.settings for row in study.published}
    summaries = {settings: study.run(**settings).summary() for settings in cases}
    checks = list(study.further_checks())
    for row in study.published:
        ours: Any = reduce(getitem, row.result.split("."), summaries[row.settings])
        accepted = None if row.tolerance is None else within(row.value, row.tolerance)
        checks.append(
            Check(study.title, row.label, row.value, ours, accepted, format=row.format, note=row.note)
        )
    return checks
