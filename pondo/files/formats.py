"""The header that every stored format carries: what it is, and which version."""

from collections.abc import Callable
from os import PathLike
from typing import Any, TypeVar

import tomlkit

from pondo.files.text import MOST_TOML_BYTES, parse_toml, read_bytes
from pondo.model.errors import InputError, quoted

Loaded = TypeVar("Loaded")

LAKE, SCENARIO, PLANS = "pondo-lake", "pondo-scenario", "pondo-plans"
# Raising a version needs a migration in `body`, and tests/fixtures must still open.
VERSIONS = {LAKE: 1, SCENARIO: 1, PLANS: 1}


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
