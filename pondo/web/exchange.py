"""The one exchange between browser and server: the user's state in, the page out."""

import base64
import binascii
import logging
from functools import lru_cache
from itertools import chain
from typing import Annotated, Any

import orjson
from pydantic import Field, StrictBool

from pondo.charts.theme import Look
from pondo.files import links
from pondo.files.exports import csv_bytes
from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import (
    DEFAULT_LAKE,
    bundled_lakes,
    describe,
    lake_id,
    lake_text,
    original_of,
    parse_lake,
)
from pondo.files.links import MOST_FIELDS, Fields
from pondo.model.declared import Declared
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.web import shell
from pondo.web.page import Action, Page, Update
from pondo.web.pages import PAGES
from pondo.web.visit import File, Visit, in_words

log = logging.getLogger("pondo")

Key = Annotated[str, Field(max_length=200)]
Form = Annotated[dict[Key, StrictBool | int | float | str | None], Field(max_length=MOST_FIELDS)]
UNEXPECTED = "pondo could not work this out, and has logged why. Your settings are kept; try changing one."


class Upload(Declared):
    name: Annotated[str, Field(max_length=300)]
    base64: str


class Request(Declared):
    number: int = 0  # echoed, so that the browser can tell a late reply from the one it waits for
    path: Annotated[str, Field(max_length=5000)] = "/"
    link: Annotated[str, Field(max_length=200_000)] | None = None  # given when an address is opened
    opening: bool = False
    form: Form = Field(default_factory=dict)  # as last accepted
    changes: Annotated[Form, Field(max_length=100)] = Field(default_factory=dict)
    action: Key | None = None
    argument: Annotated[str, Field(max_length=1000)] = ""
    lake_text: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None
    original_text: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None  # before any edit
    preferred_lake: Key = DEFAULT_LAKE
    own_lakes: dict[Key, Key] = Field(default_factory=dict, max_length=50)
    plans: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None
    files: dict[Key, Upload] = Field(default_factory=dict, max_length=4)
    dark: bool = False
    large: bool = False


def respond(data: Any, prefix: str = "/") -> str:
    """The reply, as JSON text: Dash's own encoder takes several times longer over figures."""
    reply: dict[str, Any] = {"errors": [], "notices": [], "parts": {}}
    if isinstance(data, dict) and isinstance(data.get("number"), int):
        reply["number"] = data["number"] % 2**53
    try:
        _answer(Request.checked(data), reply, prefix)
    except InputError as error:
        reply["errors"] += [in_words(fault) for fault in error.faults]
        reply["stale"] = True
    except Exception:
        log.exception("A request failed")
        reply |= {"errors": [UNEXPECTED], "stale": True}
    return orjson.dumps(
        reply, default=lambda one: one.to_plotly_json(), option=orjson.OPT_SERIALIZE_NUMPY
    ).decode()


def _answer(request: Request, reply: dict[str, Any], prefix: str) -> None:
    page, form = _page(request.path, reply), dict(request.form)
    if request.link is not None:
        fields, doubts = links.link_fields(request.link)
        form = {
            key: one for key, one in form.items() if key != "lake" and not links.is_case_key(key)
        } | fields
        reply["errors"] += doubts
    form.setdefault("lake", request.preferred_lake)
    switching = (request.action or "").startswith("lake:")
    if switching:
        form["lake"] = reply["prefer"] = (request.action or "").removeprefix("lake:")
    files = {name: _decoded(upload) for name, upload in request.files.items()}

    def visit_to(lake: Lake, fields: Fields, **more: Any) -> Visit:
        look, plans = Look(request.dark, request.large), reply.get("plans", request.plans)
        owned = request.own_lakes | {one["id"]: one["label"] for one in filter(None, [reply.get("lake")])}
        first = _stored_lake(request.original_text) if request.original_text else original_of(lake)
        original = lake if reply.get("is_original") or first is None else first
        return Visit(lake, original, fields | {"lake": lake_id(lake)}, look, files, plans, owned, **more)

    lake = _lake(request, str(form["lake"]), files, reply)
    if lake is None:
        usable = request.preferred_lake in request.own_lakes and request.preferred_lake != form["lake"]
        header = shell.header(visit_to(bundled_lakes()[DEFAULT_LAKE], {}), page, prefix)
        results = shell.missing_lake(str(form["lake"]), request.preferred_lake if usable else DEFAULT_LAKE)
        parts = {"header": header, "banner": [], "controls": [], "results": results}
        reply |= {
            "form": form,
            "title": page.title,
            "path": page.path,
            "link": links.link_text(form),
            "parts": parts,
        }
        return

    visit = visit_to(lake, form, changes={key: one for key, one in request.changes.items() if key != "lake"})
    action = _action(page, "change" if request.changes else None if switching else request.action)
    try:
        update = action(visit, request.argument) if action else None
    except InputError as error:  # the page itself is still right, so it is drawn as usual
        update = None
        reply["errors"] += map(in_words, error.faults)
    if update:
        _pass_on(update, reply)
        page = _page(update.go_to, reply) if update.go_to else page
        files.pop(update.drop_file or "", None)
        fields = {key: one for key, one in (visit.form | dict(update.form)).items() if one is not None}
        visit = visit_to(update.lake or lake, fields, refused=visit.refused, left_out=visit.left_out)
    if request.opening or switching or page.path != request.path:  # nothing on screen belongs to it yet
        reply["parts"] |= {"controls": [], "results": []}
    try:
        _draw(request, page, visit, reply, prefix)
    finally:  # good settings stand, even if they give no answer
        linked = {key: one for key, one in visit.form.items() if key in visit.linked and one is not None}
        reply["link"] = links.link_text(linked)
        reply |= {"form": visit.form, "refused": list(visit.refused), "stale": bool(visit.refused)}
        reply["errors"] += map(in_words, dict.fromkeys(chain(*visit.refused.values())))


def _draw(request: Request, page: Page, visit: Visit, reply: dict[str, Any], prefix: str) -> None:
    parts = reply["parts"]
    parts["header"] = shell.header(visit, page, prefix)
    parts["banner"] = shell.lake_banner(visit, reply.get("prefer", request.preferred_lake))
    reply |= {"title": page.title, "path": page.path}
    parts["controls"] = page.controls(visit) if page.controls else []
    parts["results"] = page.results(visit)

    lost = [in_words(fault) for fault in dict.fromkeys(visit.left_out)]
    if request.link is not None:
        strangers = [
            key for key in links.link_fields(request.link)[0] if key in visit.form and key not in visit.linked
        ]
        lost += visit.lapsed + [f"{quoted(key)} is not a setting of this page" for key in strangers]
        visit.form = {key: value for key, value in visit.form.items() if key not in strangers}
    if lost:
        kept = "Some settings could not be used, and are at their usual values. The rest are kept."
        reply["errors"] += [kept, *lost[:8]]


def _page(path: str, reply: dict[str, Any]) -> Page:
    page = next((page for page in PAGES if page.path.rstrip("/") == path.rstrip("/")), None)
    if page is None:
        reply["errors"].append(f"There is no page at {quoted(path)}, so this is the main page.")
    return page or PAGES[0]


def _lake(request: Request, wanted: str, files: dict[str, File], reply: dict[str, Any]) -> Lake | None:
    """The lake that the form names, if the server ships it or the browser has sent it. Never a path."""
    if wanted in bundled_lakes():
        return bundled_lakes()[wanted]
    try:
        if "linked_lake" in files:
            lake = parse_lake(*files["linked_lake"])
            if lake_id(lake) != wanted:
                raise InputError(
                    f"{files['linked_lake'].name} holds the lake {lake_id(lake)}, not the one in the link."
                )
            _pass_on(Update(lake=lake, is_original=True), reply)
            return lake
        stored = _stored_lake(request.lake_text) if request.lake_text else None
    except InputError as error:
        reply["errors"] += error.faults
        return None
    return stored if stored and lake_id(stored) == wanted else None


@lru_cache(maxsize=8)
def _stored_lake(text: str) -> Lake:
    return parse_lake("The lake kept in this browser", text.encode())


def _action(page: Page, name: str | None) -> Action | None:
    def csv(visit: Visit, key: str) -> Update:
        page.results(visit)
        chart = next((chart for chart in visit.charts if chart.key == key), None)
        if chart is None:
            raise InputError(f"There is no chart {quoted(key)} on this page.")
        return Update(download=File(f"pondo-{key}.csv", csv_bytes(chart.table())))

    def download_lake(visit: Visit, _: str) -> Update:
        return Update(download=File(f"lake-{lake_id(visit.lake)}.toml", lake_text(visit.lake).encode()))

    actions: dict[str, Action] = {"csv": csv, "download_lake": download_lake, **page.actions}
    return actions.get(name or "")


def _pass_on(update: Update, reply: dict[str, Any]) -> None:
    """The parts of an update that the browser carries out."""
    if update.lake:
        reply["prefer"], reply["is_original"] = lake_id(update.lake), update.is_original
        if reply["prefer"] not in bundled_lakes():
            reply["lake"] = {
                "id": reply["prefer"],
                "label": describe(update.lake),
                "text": lake_text(update.lake),
            }
    if update.plans is not None:
        reply["plans"] = update.plans
    if update.download:
        reply["download"] = {
            "name": update.download.name,
            "base64": base64.b64encode(update.download.content).decode(),
        }
    reply["drop_file"] = update.drop_file
    reply["notices"] += filter(None, [update.notice])


def _decoded(upload: Upload) -> File:
    try:
        return File(upload.name, base64.b64decode(upload.base64, validate=True))
    except (binascii.Error, ValueError):
        raise InputError(f"{upload.name}: did not arrive whole; upload it again") from None
