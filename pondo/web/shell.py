"""What every page has: the header, and word of which lake is in use."""

from itertools import groupby
from typing import Any

from dash import html

from pondo.files.formats import MOST_TOML_BYTES
from pondo.files.lakes import bundled_lakes, lake_id, original_of
from pondo.model.errors import quoted
from pondo.web import cards, controls
from pondo.web.page import Page
from pondo.web.pages import DECIDE, PAGES, Listing
from pondo.web.visit import Visit


def header(visit: Visit, current: Page, prefix: str) -> list[Any]:
    """The lake's name, the links to the pages, and the tools. `prefix` is the path that the app is under."""
    here = next((page.reached_from or page.path for page in PAGES if page.path == current.path), "")

    def link(page: Listing) -> html.A:
        marks = controls.attributes(
            data_page=page.path, aria_current="page" if page.path == here else "false"
        )
        return html.A(page.title, href=prefix + page.path.lstrip("/"), **marks)

    entries: list[Any] = []
    for group, own in groupby((page for page in PAGES if not page.reached_from), lambda page: page.group):
        pages = list(own)
        links: list[Any] = []
        for heading, under in groupby(pages, lambda page: page.heading):
            if heading:
                links.append(html.Small(heading))
            links += map(link, under)
        if group == DECIDE:  # a newcomer needs nothing else, so it is never folded away
            entries.append(html.Div([html.Small(group), *links], className="in-view"))
        else:
            title = html.Summary(
                group, className="current" if here in (page.path for page in pages) else None
            )
            entries.append(html.Details([title, html.Div(links)], className="submenu"))
    tools = controls.row(
        controls.browser_button("Copy link", "copy"),
        controls.browser_button("Present", "present", pressed=visit.look.large),
        controls.browser_button("Dark", "theme", pressed=visit.look.dark),
    )
    brand = html.Div([html.Strong("pondo"), html.Span(visit.lake.name)], className="brand")
    return [brand, html.Nav(entries, **controls.attributes(aria_label="Pages")), tools]


def lake_banner(visit: Visit, preferred: str | None) -> list[Any]:
    """Says so whenever the lake is not a shipped one, or is not the one that the user last chose."""
    lake, in_use, original = visit.lake, lake_id(visit.lake), original_of(visit.lake)
    said: list[Any] = []
    if in_use not in bundled_lakes():
        kind = "Edited lake" if original else "Your own lake"
        said += [
            html.Span([html.Strong(f"{kind}: "), f"{lake.name} ({in_use}). Links to it need its file."]),
            controls.button("Download lake file", "download_lake", resets=True),
        ]
    if preferred != in_use and preferred in visit.own_lakes:
        said += [
            html.Span(f"This link is not on the lake that you last chose, {visit.own_lakes[preferred]}."),
            controls.button("Switch to my lake", f"lake:{preferred}", resets=True),
        ]
    return said


def missing_lake(wanted: str, preferred: str) -> list[Any]:
    """Shown in place of any result, so that a link never runs on the wrong lake."""
    return [
        cards.headline(
            "This link needs a lake file that this browser does not have.",
            cards.note(f"It was made with the lake {quoted(wanted)}. Ask whoever sent it for the file."),
        ),
        controls.row(
            controls.upload("Upload the lake file", "linked_lake", most_bytes=MOST_TOML_BYTES),
            controls.button(
                "Use these settings on my current lake instead", f"lake:{preferred}", resets=True
            ),
        ),
    ]
