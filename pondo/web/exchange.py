"""The one exchange between browser and server: the user's state in, the page out."""

import logging
from functools import lru_cache
from itertools import chain
from typing import Any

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
from pondo.files.links import Fields
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.web import shell
from pondo.web.messages import OwnLake, Reply, Request
from pondo.web.page import Action, Page, Update
from pondo.web.pages import PAGES
from pondo.web.visit import File, Visit, in_words, lake_file, switching

log = logging.getLogger("pondo")

UNEXPECTED = "pondo could not work this out, and has logged why. Your settings are kept; try changing one."
SWITCH = "lake:"  # and a lake's id: the action that changes lakes
ITS_OWN_SETTINGS = "its own settings"  # as that action's argument, leaves this lake's sliders behind


def respond(data: Any, prefix: str = "/") -> Reply:
    """The reply to `data`, a `Request` as JSON gives it. Faults come back in the reply, never raised."""
    try:
        request = Request.checked(data)
    except InputError as error:
        number = data.get("number") if isinstance(data, dict) else None
        echoed = number % 2**53 if isinstance(number, int) else None
        return Reply(errors=[in_words(fault) for fault in error.faults], stale=True, number=echoed)
    exchange = Exchange(request, prefix)
    try:
        exchange.act()
        if request.job is None:
            exchange.draw()
    except InputError as error:
        exchange.faults = [in_words(fault) for fault in error.faults]
    except Exception:
        log.exception("A request failed")
        exchange.faults = [UNEXPECTED]
    return exchange.reply()


class Exchange:
    """One request on its way: `act`, `draw`, and a `reply` from however far those got."""

    def __init__(self, request: Request, prefix: str) -> None:
        self.request, self.prefix = request, prefix
        self.errors: list[str] = []  # which leave the page right
        self.faults: list[str] = []  # which stopped it from being drawn
        self.page = self._page(request.path)
        action = request.action or ""
        self.switch_to = action.removeprefix(SWITCH) if action.startswith(SWITCH) else None
        self.form: Fields = dict(request.form)
        self.files: dict[str, File] = {}
        self.visit: Visit | None = None  # stays None if the lake is missing
        self.update, self.action_failed = Update(), False
        self.parts: dict[str, list[Any]] = {}

    def act(self) -> None:
        """Finds the lake, takes the changes, and calls the action if there is one."""
        request = self.request
        if request.link is not None:
            fields, doubts = links.link_fields(request.link)
            unlinked = {
                key: value for key, value in self.form.items() if key != "lake" and not links.is_case_key(key)
            }
            self.form = unlinked | fields
            self.errors += doubts
        if self.switch_to and request.argument == ITS_OWN_SETTINGS:
            switched = self.form | switching(self.form, self.switch_to)
            self.form = {key: value for key, value in switched.items() if value is not None}
        self.form["lake"] = self.switch_to or self.form.get("lake") or request.preferred_lake
        self.files = {name: file.decoded() for name, file in request.files.items()}
        if (lake := self._lake(str(self.form["lake"]))) is None:
            return
        changes = {key: value for key, value in request.changes.items() if key != "lake"}
        visit = self.visit = self._visit(lake, self.form, changes=changes, job=request.job)
        visit.is_from_link = "=" in (request.link or "")
        action = _action(self.page, request.action or ("change" if changes else ""))
        if action is None:
            return
        try:
            update = self.update = action(visit, request.argument)
        except InputError as error:  # the page itself is still right, so it is drawn as usual
            self.action_failed = True
            self.errors += map(in_words, error.faults)
            return
        self.page = self._page(update.go_to) if update.go_to else self.page
        for name in [update.drop_file] if isinstance(update.drop_file, str) else update.drop_file or ():
            self.files.pop(name, None)
        self.files |= update.keep
        fields = {key: value for key, value in (visit.form | dict(update.form)).items() if value is not None}
        carried = {"refused": visit.refused, "left_out": visit.left_out, "worked_out": visit.worked_out}
        self.visit = self._visit(_interned(update.lake) if update.lake else lake, fields, **carried)

    def draw(self) -> None:
        """Fills `parts` with the page's components."""
        request, page, visit, parts = self.request, self.page, self.visit, self.parts
        if visit is None:
            wanted, preferred = str(self.form["lake"]), request.preferred_lake
            usable = preferred in request.own_lakes and preferred != wanted
            parts["header"] = shell.header(self._visit(bundled_lakes()[DEFAULT_LAKE], {}), page, self.prefix)
            results = shell.missing_lake(wanted, preferred if usable else DEFAULT_LAKE)
            parts |= {"banner": [], "controls": [], "results": results}
            return
        if request.opening or self.switch_to or page.path != request.path:  # nothing on screen is its own
            parts |= {"controls": [], "results": []}
        parts["header"] = shell.header(visit, page, self.prefix)
        parts["banner"] = shell.lake_banner(visit, self._newly_preferred() or request.preferred_lake)
        parts["controls"] = page.controls(visit) if page.controls else []
        parts["results"] = page.results(visit)
        self.errors += _lost_settings(visit, request.link)

    def reply(self) -> Reply:
        """What the browser is to show and store."""
        visit, update, is_drawn = self.visit, self.update, bool(self.parts)
        refused = visit.refused if visit else {}
        form = visit.form if visit else self.form
        linked = {
            key: value
            for key, value in form.items()
            if value is not None and (not visit or key in visit.linked)
        }
        is_step = self.request.job is not None
        new_lake = {"lake": lake_id(update.lake)} if update.lake else {}
        return Reply(
            errors=[*self.errors, *map(in_words, dict.fromkeys(chain(*refused.values()))), *self.faults],
            notices=[update.notice] if update.notice else [],
            stale=bool(refused or self.faults),
            number=self.request.number % 2**53,
            parts=self.parts,
            title=self.page.title if is_drawn else None,
            path=self.page.path if is_drawn else None,
            link=links.link_text(linked) if is_drawn else None,
            form=form if is_drawn else None,  # good settings stand, even if they give no answer
            refused=list(refused),
            prefer=self._newly_preferred(),
            lake=_to_store(update.lake),
            is_original=update.is_original,
            plans=update.plans,
            download=update.download,
            keep=update.keep,
            drop_file=update.drop_file,
            action_failed=self.action_failed,
            start_job=visit.start_job if visit else None,
            next_step=update.next_step,
            form_update=dict(update.form) | new_lake if is_step else None,
            go_to=update.go_to if is_step else None,
        )

    def _newly_preferred(self) -> str | None:
        return lake_id(self.update.lake) if self.update.lake else self.switch_to

    def _page(self, path: str) -> Page:
        page = next((page for page in PAGES if page.path.rstrip("/") == path.rstrip("/")), None)
        if page is None:
            self.errors.append(f"There is no page at {quoted(path)}, so this is the main page.")
        return (page or PAGES[0]).load()

    def _lake(self, wanted: str) -> Lake | None:
        """The lake that the form names, if the server ships it or the browser has sent it. Never a path."""
        if wanted in bundled_lakes():
            return bundled_lakes()[wanted]
        try:
            if file := self.files.get("linked_lake"):
                lake = parse_lake(*file)
                if lake_id(lake) != wanted:
                    raise InputError(f"{file.name} holds the lake {lake_id(lake)}, not the one in the link.")
                self.update = Update(lake=lake, is_original=True)
                return lake
            stored = _stored_lake(self.request.lake_text) if self.request.lake_text else None
        except InputError as error:
            self.errors += error.faults
            return None
        return stored if stored and lake_id(stored) == wanted else None

    def _visit(self, lake: Lake, fields: Fields, **more: Any) -> Visit:
        request, update = self.request, self.update
        first = _stored_lake(request.original_text) if request.original_text else original_of(lake)
        original = lake if update.is_original or first is None else first
        plans = request.plans if update.plans is None else update.plans
        owned = dict(request.own_lakes)
        if update.lake and lake_id(lake) not in bundled_lakes():
            owned[lake_id(lake)] = describe(lake)
        form, look = fields | {"lake": lake_id(lake)}, Look(request.dark, request.large)
        return Visit(lake, original, form, look, self.files, plans, owned, **more)


def _lost_settings(visit: Visit, link: str | None) -> list[str]:
    """What to say of settings that could not be used. Those of no page are taken out of the form."""
    lost = [in_words(fault) for fault in dict.fromkeys(visit.left_out)]
    if link is not None:
        strangers = [
            key for key in links.link_fields(link)[0] if key in visit.form and key not in visit.linked
        ]
        lost += visit.lapsed + [f"{quoted(key)} is not a setting of this page" for key in strangers]
        visit.form = {key: value for key, value in visit.form.items() if key not in strangers}
    kept = "Some settings could not be used, and are at their usual values. The rest are kept."
    return [kept, *lost[:8]] if lost else []


@lru_cache(maxsize=8)
def _stored_lake(text: str) -> Lake:
    return _interned(parse_lake("The lake kept in this browser", text.encode()))


@lru_cache(maxsize=8)
def _interned(lake: Lake) -> Lake:
    """The first of equal lakes. A cache finds the same object at once, but compares equal ones in full."""
    return lake


def _to_store(lake: Lake | None) -> OwnLake | None:
    if lake is None or lake_id(lake) in bundled_lakes():
        return None
    return OwnLake(lake_id(lake), describe(lake), lake_text(lake))


def _action(page: Page, name: str) -> Action | None:
    def csv(visit: Visit, key: str) -> Update:
        page.results(visit)
        chart = next((chart for chart in visit.charts if chart.key == key), None)
        if chart is None:
            raise InputError(f"There is no chart {quoted(key)} on this page.")
        return Update(download=File(f"pondo-{key}.csv", csv_bytes(chart.table())))

    def download_lake(visit: Visit, _: str) -> Update:
        return Update(download=lake_file(visit.lake))

    actions: dict[str, Action] = {"csv": csv, "download_lake": download_lake, **page.actions}
    return actions.get(name)
