"""Stored files: TOML, under a header that says what each is and which version."""

import re
import tomllib
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import tomlkit

from pondo.model.errors import InputError, quoted
from pondo.tables.text import decode, read_bytes, refuse_oversize

Loaded = TypeVar("Loaded")

LAKE, SCENARIO, PLANS = "pondo-lake", "pondo-scenario", "pondo-plans"
# Versions 2 and 3 of a lake only add optional keys, and another model of the prey.
# Version 2 of a scenario or of plans adds cautions, a phase's removals and rules that read a survey.
# Any other change needs a migration in `body`.
VERSIONS = {LAKE: 3, SCENARIO: 2, PLANS: 2}
MOST_TOML_BYTES = 500_000
# The parser's time grows with the square of a dotted key's length.
LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){30}""")


def write_bytes(path: str | PathLike[str], content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def parse_toml(content: bytes) -> dict[str, Any]:
    refuse_oversize(len(content), MOST_TOML_BYTES)
    text = decode(content, guess=False)
    if LONG_DOTTED_KEY.search(text):
        raise InputError("is nested too deeply")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        if "\xa0" in text:  # no-break spaces, as in text copied from a web page
            return parse_toml(text.replace("\xa0", " ").encode())
        raise InputError(f"is not valid TOML: {error}") from None


def header(kind: str) -> dict[str, Any]:
    return {"format": kind, "version": VERSIONS[kind]}


def body(data: Any, kind: str) -> dict[str, Any]:
    """The rest of the data, once its header is found to be one that this pondo reads."""
    rest = dict(data) if isinstance(data, dict) else {}
    found, version = rest.pop("format", None), rest.pop("version", None)
    if found is None or version is None:
        raise InputError(
            f'is not a {kind} file, which starts with format = "{kind}" and version = {VERSIONS[kind]}'
        )
    if found != kind:
        raise InputError(f"has format {quoted(found)}, but a {kind} file is needed here")
    if type(version) is not int or version < 1:
        raise InputError(f"version: {quoted(version)} is not allowed; use {VERSIONS[kind]}")
    if version > VERSIONS[kind]:
        raise InputError(
            f"is version {quoted(version)}, from a newer pondo; this one reads up to version {VERSIONS[kind]}"
        )
    return rest


def from_toml(name: str, content: bytes, build: Callable[[dict[str, Any]], Loaded]) -> Loaded:
    """Parse and build, with the file's name on every fault."""
    try:
        return build(parse_toml(content))
    except InputError as error:
        raise error.within(name) from None


def from_path(path: str | PathLike[str], build: Callable[[dict[str, Any]], Loaded]) -> Loaded:
    return from_toml(str(path), read_bytes(path, MOST_TOML_BYTES), build)


def to_toml(data: dict[str, Any]) -> str:
    return tomlkit.dumps(data)
