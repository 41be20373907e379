"""Loads the companion studies' input files."""

from functools import cache
from os import PathLike
from pkgutil import resolve_name
from typing import Any

from pondo.files.bundled import bundled
from pondo.files.formats import from_path, from_toml
from pondo.model.check import Check
from pondo.model.errors import InputError, unknown
from pondo.studies import STUDIES
from pondo.studies.study import Study


def run_study(name: str, *, inputs: str | PathLike[str] | None = None, **settings: Any) -> Any:
    """Run the companion study "bioenergetics", "matrix", "yield-per-recruit" or "recruitment".

    `settings` are the flags of `pondo study NAME`, with underscores; those left out are the paper's.
    `inputs` is the path of an edited copy of the study's file. Each study has its own kind of result,
    whose `summary()` is the plain data that the command prints with `--json`.

        run_study("yield-per-recruit", fishing_mortality=0.5, entry_age=7).grams_per_recruit
    """
    return load_study(name, inputs).run(**settings)


def load_study(name: str, path: str | PathLike[str] | None = None) -> Study:
    """The inputs of the study with this name: those bundled, or those in the TOML file at `path`."""
    kind = resolve_name(STUDIES[_known(name)])
    return _bundled_study(name, kind) if path is None else from_path(path, kind.checked)


def study_file(name: str) -> bytes:
    """The bundled input file, as a start for one's own."""
    return (bundled("config") / "studies" / f"{_known(name)}.toml").read_bytes()


def _known(name: str) -> str:
    if name not in STUDIES:
        raise InputError(unknown("study", name, STUDIES))
    return name


@cache
def _bundled_study(name: str, kind: type[Study]) -> Study:
    return from_toml(f"{name}.toml", study_file(name), kind.checked)


@cache
def checks_of_study(name: str) -> tuple[Check, ...]:
    """One bundled study's published results, beside ours."""
    return tuple(load_study(name).checks())


def study_checks() -> list[Check]:
    """Every bundled study's published results, beside ours."""
    return [check for name in STUDIES for check in checks_of_study(name)]
