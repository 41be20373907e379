"""A lake's verdict: as a line by a headline, and as a banner with its reasons."""

from typing import Any

from dash import html

from pondo.fitting.trust import Verdict, verdict
from pondo.model.lake import Lake
from pondo.web import controls


def _sentence(found: Verdict) -> list[Any]:
    return [html.Strong(f"{found.level.capitalize()}:"), f" {found.why}. {found.skill}".rstrip()]


def _marked(found: Verdict) -> dict[str, Any]:
    return controls.attributes(data_level=found.level)


def verdict_line(lake: Lake) -> html.P:
    """One line, with a link to the evidence."""
    found = verdict(lake)
    parts = [*_sentence(found), " ", controls.link("See why", "/track-record")]
    return html.P(parts, className="verdict", **_marked(found))


def verdict_banner(lake: Lake, *below: Any) -> html.Div:
    """The verdict with every reason. `below` is what the user can do about it."""
    found = verdict(lake)
    parts: list[Any] = [html.P(_sentence(found))]
    if found.reasons:
        skill: list[Any] = [html.Strong(f"{found.level.capitalize()}.")]
        skill += [f" {found.skill}"] if found.years_ahead is not None else []
        parts = [html.P(skill), html.Ul([html.Li(reason) for reason in found.reasons])]
    return html.Div([*parts, *below], className="verdict banner", **_marked(found))
