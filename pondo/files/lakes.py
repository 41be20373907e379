"""Lake files: commented TOML, with each value's unit, origin and source."""

import hashlib
import warnings
from functools import cache, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.items import InlineTable

from pondo.files import formats
from pondo.files.bundled import bundled
from pondo.files.formats import write_bytes
from pondo.model.cautions import idle_inputs
from pondo.model.declared import Declared, Sourced
from pondo.model.errors import InputError, quoted, unknown
from pondo.model.fitted import Fitted
from pondo.model.lake import PRICES, Lake
from pondo.model.species import AgeStructured

DEFAULT_LAKE = "pend-oreille-2006"
KEYS_OF_VERSION_3 = (
    "starting_level",
    "starvation",
    "recruitment_follows",
    "follows_record",
    "levers",
    "carried",
    "columns",
    "track_record",
)
# The fingerprints of lakes that an earlier release shipped, with the names that they then had.
ONCE_BUNDLED = {"own-af5d3274e0": "pend-oreille-2016"}
PREAMBLE = (
    "A pondo lake. Each input has a value, a unit, a source and an origin: published, derived,",
    "calibrated or assumed. Where given, low and high are its plausible range (the central 95%).",
)


@cache
def bundled_lakes() -> dict[str, Lake]:
    paths = sorted((bundled("config") / "lakes").glob("*.toml"))
    return {path.stem: formats.from_path(path, _build) for path in paths}


def load_lake(source: str | PathLike[str] = DEFAULT_LAKE) -> Lake:
    """The lake that `source` gives: a bundled lake's name, or the path of a lake file.

    Warns of any input that has no effect, and of any doubt about the lake's fit.

        lake = pondo.load_lake("pend-oreille-2016")
    """
    if not isinstance(source, str | PathLike):
        raise InputError(f"lake: {quoted(source)} is not allowed; use a bundled lake's name or a path")
    if source in bundled_lakes():
        return bundled_lakes()[str(source)]
    path = Path(source)
    if len(path.parts) <= 1 and not path.suffix and len(path.name) < 200 and not path.is_file():
        raise InputError(f"{unknown('lake', str(source), bundled_lakes())}, or the path of a lake file")
    lake = formats.from_path(source, _build)
    for place, why in idle_inputs(lake).items():
        warnings.warn(f"{place}: {why}", stacklevel=2)
    for doubt in lake.fit.doubts if lake.fit else ():
        warnings.warn(f"this lake's fit is in doubt. {doubt}", stacklevel=2)
    return lake


def parse_lake(name: str, content: bytes) -> Lake:
    return formats.from_toml(name, content, _build)


def save_lake(lake: Lake, path: str | PathLike[str]) -> None:
    """Write to `path` a lake file that `load_lake` reads back unchanged, with its sources and any fit.

    pondo.save_lake(lake, "our-lake.toml")
    """
    content = lake_text(lake).encode()
    if len(content) > formats.MOST_TOML_BYTES:
        raise InputError(
            f"{path}: the lake is larger than the {formats.MOST_TOML_BYTES:,} bytes that pondo reads"
        )
    write_bytes(path, content)


def _build(data: dict[str, Any]) -> Lake:
    return Lake.checked(formats.body(data, formats.LAKE))


@lru_cache(maxsize=16)
def lake_id(lake: Lake) -> str:
    """A bundled lake's name, or a fingerprint that links and scenario files know any other by."""
    lake, shipped = _untested(lake), bundled_lakes().items()
    name = next((name for name, bundled in shipped if lake in _as_released(_untested(bundled))), None)
    return name or f"own-{hashlib.sha256(lake.model_dump_json(exclude_none=True).encode()).hexdigest()[:10]}"


@lru_cache(maxsize=16)
def _untested(lake: Lake) -> Lake:
    """A track record changes no result, so a lake that gains one keeps its links and its pinned plans."""
    return lake.edit({"fit.track_record": None}) if lake.fit and lake.fit.track_record else lake


def is_known_as(lake: Lake, identity: str | None) -> bool:
    """Links to copies and edits of a bundled lake still hold, though it has since changed."""
    own = lake_id(lake)
    return identity in (None, own, ONCE_BUNDLED.get(own)) or identity in map(lake_id, _as_released(lake))


@lru_cache(maxsize=16)
def _as_released(lake: Lake) -> tuple[Lake, ...]:
    """The lake, and what it would have been in each earlier release."""
    unlimited = lake.edit({"levers": None}) if lake.levers else lake
    return lake, unlimited, as_version_1(unlimited)


@lru_cache(maxsize=16)
def as_version_1(lake: Lake) -> Lake:
    """The lake less its costs, if it needs nothing else that version 1 of the format lacks."""
    prices = {path: None for path in lake.inputs if path.endswith(PRICES)}
    prices |= {f"gears.{gear}.effort_unit": None for gear in lake.gears}
    return lake if _needs_version_2(lake) or _needs_version_3(lake.model_dump()) else lake.edit(prices)


def _version_needed(lake: Lake) -> int:
    """The oldest format that holds this lake, so that a colleague's older pondo can open it if any can."""
    if _needs_version_3(lake.model_dump()):
        return 3
    return 1 if not _needs_version_2(lake) and lake == as_version_1(lake) else 2


def _needs_version_3(data: dict[str, Any]) -> bool:
    tables = (value for value in data.values() if isinstance(value, dict))
    return any(data.get(key) is not None for key in KEYS_OF_VERSION_3) or any(map(_needs_version_3, tables))


def _needs_version_2(lake: Lake) -> bool:
    aged = (kind for kind in lake.predators.values() if isinstance(kind, AgeStructured))
    bycatch = (gear.bycatch is not None for gear in lake.gears.values())
    return bool(lake.fit) or any(bycatch) or any(kind.weight or kind.plus_group is not None for kind in aged)


def original_of(lake: Lake) -> Lake | None:
    """The bundled lake that this one is an edit of, going by its name."""
    return next((shipped for shipped in bundled_lakes().values() if shipped.name == lake.name), None)


def describe(lake: Lake) -> str:
    """The lake's name, saying so if it is not as shipped."""
    identity = lake_id(lake)
    if identity in bundled_lakes():
        return lake.name
    return f"{lake.name} ({'edited, ' if original_of(lake) else ''}{identity})"


def lake_text(lake: Lake) -> str:
    document = tomlkit.document()
    for line in PREAMBLE:
        document.add(tomlkit.comment(line))
    document.update(formats.header(formats.LAKE) | {"version": _version_needed(lake)})
    _fill(document, lake)
    return tomlkit.dumps(document)


def _fill(table: Any, record: Declared) -> None:
    # TOML needs a table's own values before its sub-tables.
    given = [(key, value) for key, value in record if value is not None and value != () and value != {}]
    for key, value in sorted(given, key=lambda entry: _is_section(entry[1])):
        about, description = record.about(key), type(record).model_fields[key].description
        if not _is_section(value) and (about or isinstance(record, Lake | Fitted)):
            table.add(tomlkit.comment(description or (about.explained if about else "")))
        table.add(key, _item(value))


def _is_section(value: Any) -> bool:
    if isinstance(value, tuple):
        return _is_section(value[0])
    return isinstance(value, dict | Declared) and not isinstance(value, Sourced)


def _item(value: Any) -> Any:
    if isinstance(value, Sourced):
        return _inline(value)
    if isinstance(value, Declared):
        table = tomlkit.table()
        _fill(table, value)
        return table
    if isinstance(value, dict):
        return {key: _item(entry) for key, entry in value.items()}
    if isinstance(value, tuple) and _is_section(value):
        tables = tomlkit.aot()
        tables.extend(map(_item, value))
        return tables
    if isinstance(value, tuple):
        return tomlkit.item([_item(entry) for entry in value]).multiline(isinstance(value[0], str))
    if isinstance(value, str) and "\n" in value:
        return tomlkit.string(value, multiline=True)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _inline(given: Sourced) -> InlineTable:
    entry, fields = tomlkit.inline_table(), dict(given)
    for key in ("value", "low", "high", "unit", "origin", "source", "carried"):
        if fields.get(key) not in (None, ""):
            entry.add(key, _item(fields[key]))
    return entry
