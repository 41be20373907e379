"""What the browser sends, and what it gets back."""

import base64
import binascii
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

import orjson
from plotly.utils import PlotlyJSONEncoder
from pydantic import Field, StrictBool

from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import DEFAULT_LAKE
from pondo.files.links import MOST_FIELDS, Fields
from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.web.page import NextStep
from pondo.web.visit import File, Job

JSON_OPTIONS = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_NON_STR_KEYS
MOST_FILES = 40  # of one page
Key = Annotated[str, Field(max_length=200)]
Form = Annotated[dict[Key, StrictBool | int | float | str | None], Field(max_length=MOST_FIELDS)]
Toml = Annotated[str, Field(max_length=MOST_TOML_BYTES)]


class EncodedFile(Declared):
    """A file as the browser sends it."""

    name: Annotated[str, Field(max_length=300)]
    base64: str

    def decoded(self) -> File:
        """Raises InputError if it is damaged."""
        try:
            return File(self.name, base64.b64decode(self.base64, validate=True))
        except (binascii.Error, ValueError):
            raise InputError(f"{self.name}: did not arrive whole; upload it again") from None


class Request(Declared):
    """All that the browser holds for a page, and what the user has just done. See assets/exchange.js."""

    number: int = 0  # echoed, for version 1's page
    path: Annotated[str, Field(max_length=5000)] = "/"
    link: Annotated[str, Field(max_length=200_000)] | None = None  # given when an address is opened
    opening: bool = False
    form: Form = Field(default_factory=dict)  # as last accepted
    changes: Annotated[Form, Field(max_length=100)] = Field(default_factory=dict)
    action: Key | None = None
    argument: Annotated[str, Field(max_length=1000)] = ""
    job: Job | None = None  # given with every step of a long job but its start
    lake_text: Toml | None = None
    original_text: Toml | None = None  # before any edit
    preferred_lake: Key = DEFAULT_LAKE
    own_lakes: dict[Key, Key] = Field(default_factory=dict, max_length=50)
    plans: Toml | None = None
    files: dict[Key, EncodedFile] = Field(default_factory=dict, max_length=MOST_FILES)
    dark: bool = False
    large: bool = False


@dataclass(frozen=True)
class OwnLake:
    """A lake for the browser to store. `text` is its file."""

    id: str
    label: str
    text: str


@dataclass(frozen=True)
class Reply:
    """What is None is not sent, and stays in the browser as it was."""

    errors: Sequence[str] = ()
    notices: Sequence[str] = ()
    stale: bool = False  # the numbers on screen do not match the controls
    number: int | None = None
    # To show:
    parts: Mapping[str, list[Any]] = field(default_factory=dict)
    title: str | None = None
    path: str | None = None
    link: str | None = None
    form: Fields | None = None
    refused: Sequence[str] = ()  # the keys of the changes that were bad
    # To store:
    prefer: str | None = None  # the id of the lake to open from now on
    lake: OwnLake | None = None
    is_original: bool = False
    plans: str | None = None
    download: File | None = None
    keep: Mapping[str, File] = field(default_factory=dict)
    drop_file: str | tuple[str, ...] | None = None
    action_failed: bool = False  # so its upload is not worth keeping
    # Of long jobs, whose steps draw nothing and leave the user's newer settings alone:
    start_job: str | None = None
    next_step: NextStep | None = None
    form_update: Mapping[str, Any] | None = None
    go_to: str | None = None

    def json(self) -> str:
        """Dash's own encoder takes several times longer over figures."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        return orjson.dumps(given, default=_plain, option=JSON_OPTIONS).decode()


def _plain(value: Any) -> Any:
    if isinstance(value, File):
        return {"name": value.name, "base64": base64.b64encode(value.content).decode()}
    if hasattr(value, "to_plotly_json"):  # a component or a figure
        return value.to_plotly_json()
    return PlotlyJSONEncoder().default(value)
