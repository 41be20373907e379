"""The one exchange between browser and server: the user's state in, the page out."""

import base64
import binascii
import logging
from functools import lru_cache
from typing import Annotated, Any

import orjson
from pydantic import Field, StrictBool

from pondo.charts.theme import Look
from pondo.files import links
from pondo.files.exports import csv_bytes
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
from pondo.files.text import MOST_TOML_BYTES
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
    changes: Form = Field(default_factory=dict)
    action: Key | None = None
    argument: Annotated[str, Field(max_length=1000)] = ""
    lake_text: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None
    original_text: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None  # as first uploaded
    preferred_lake: Key = DEFAULT_LAKE
    own_lakes: dict[Key, Key] = Field(default_factory=dict, max_length=50)
    plans: Annotated[str, Field(max_length=MOST_TOML_BYTES)] | None = None
    files: dict[Key, Upload] = Field(default_factory=dict, max_length=4)
    dark: bool = False
    large: bool = False


def respond(data: Any, prefix: str = "/") -> str:
    """The reply, as JSON text: Dash's own encoder takes several times longer over figures."""
    reply: dict[str, Any] = {"accepted": False, "errors": [], "notices": [], "parts": {}}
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
        form, doubts = links.link_fields(request.link)
        reply["errors"] += doubts
    form.setdefault("lake", request.preferred_lake)
    switching = (request.action or "").startswith("lake:")
    if switching:
        form["lake"] = reply["prefer"] = (request.action or "").removeprefix("lake:")
    files = {name: _decoded(upload) for name, upload in request.files.items()}

    def visit_to(lake: Lake, fields: Fields, forgiving: bool) -> Visit:
        look, plans = Look(request.dark, request.large), reply.get("plans", request.plans)
        owned = request.own_lakes | {one["id"]: one["label"] for one in filter(None, [reply.get("lake")])}
        first_text = None if reply.get("uploaded") else request.original_text or request.lake_text
        uploaded = _stored_lake(first_text) if first_text else lake
        original = original_of(lake) or (uploaded if uploaded.name == lake.name else lake)
        return Visit(lake, fields | {"lake": lake_id(lake)}, look, files, plans, owned, forgiving, original)

    lake = _lake(request, str(form["lake"]), files, reply)
    if lake is None:
        preferred = request.preferred_lake if request.preferred_lake in request.own_lakes else DEFAULT_LAKE
        header = shell.header(visit_to(bundled_lakes()[DEFAULT_LAKE], {}, True), page, prefix)
        results = shell.missing_lake(
            str(form["lake"]), preferred if preferred != form["lake"] else DEFAULT_LAKE
        )
        reply |= {"accepted": True, "form": form, "title": page.title}
        reply["parts"] = {"header": header, "banner": [], "controls": [], "results": results}
        return

    opening = request.opening or switching or "linked_lake" in files
    visit = visit_to(lake, form, opening)
    left_out = visit.left_out
    if request.changes:
        visit = visit_to(lake, _changed(visit, request.changes), False)
    for name in ("change" if request.changes else None, None if switching else request.action):
        action = _action(page, name)
        try:
            update = action(visit, request.argument) if action else None
        except InputError as error:  # the page itself is still right, so it is drawn as usual
            reply["errors"] += [in_words(fault) for fault in error.faults]
            continue
        if update:
            _pass_on(update, reply)
            page = _page(update.go_to, reply) if update.go_to else page
            files.pop(update.drop_file or "", None)
            fields = {key: one for key, one in (visit.form | dict(update.form)).items() if one is not None}
            visit = visit_to(update.lake or visit.lake, fields, bool(update.lake or update.go_to))
    _draw(request, page, visit, reply, prefix, [] if left_out is visit.left_out else left_out)


def _draw(
    request: Request, page: Page, visit: Visit, reply: dict[str, Any], prefix: str, lost: list[str]
) -> None:
    parts = reply["parts"]
    parts["header"] = shell.header(visit, page, prefix)
    parts["banner"] = shell.lake_banner(visit, reply.get("prefer", request.preferred_lake))
    reply |= {"title": page.title, "path": page.path}
    if visit.forgiving:  # nothing on screen belongs to this page yet
        parts["results"], reply["form"] = [], visit.form
    parts["controls"] = page.controls(visit) if page.controls else []
    parts["results"] = page.results(visit)

    lost = [in_words(fault) for fault in dict.fromkeys(lost + visit.left_out)]
    if request.link is not None:
        strangers = [key for key in visit.form if key not in visit.linked]
        lost += visit.lapsed + [f"{quoted(key)} is not a setting of this page" for key in strangers]
        visit.form = {key: value for key, value in visit.form.items() if key not in strangers}
    if lost:
        reply["errors"] += [
            "Some settings could not be used, and are at their usual values. The rest are kept.",
            *lost[:8],
        ]
    linked = {key: value for key, value in visit.form.items() if key in visit.linked and value is not None}
    reply |= {"accepted": True, "form": visit.form, "link": links.link_text(linked)}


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
            _pass_on(Update(lake=lake, uploaded=True), reply)
            return lake
        stored = _stored_lake(request.lake_text) if request.lake_text else None
    except InputError as error:
        reply["errors"] += error.faults
        return None
    return stored if stored and lake_id(stored) == wanted else None


@lru_cache(maxsize=8)
def _stored_lake(text: str) -> Lake:
    return parse_lake("The lake kept in this browser", text.encode())


def _changed(visit: Visit, changes: Fields) -> Fields:
    """The form with the user's changes. Setting one rate by hand first folds the scale into them all."""
    if "scale" in visit.form and any("fishing." in key for key in changes):
        folded = visit.form | visit.showing(visit.case.scenario)
        return {key: value for key, value in folded.items() if value is not None} | changes
    return visit.form | changes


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
        reply["prefer"], reply["uploaded"] = lake_id(update.lake), update.uploaded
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
    reply["drop_file"] = update.drop_file or reply.get("drop_file")
    reply["notices"] += filter(None, [update.notice])


def _decoded(upload: Upload) -> File:
    try:
        return File(upload.name, base64.b64decode(upload.base64, validate=True))
    except (binascii.Error, ValueError):
        raise InputError(f"{upload.name}: did not arrive whole; upload it again") from None
