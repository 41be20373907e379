"""Controls bound to form keys, and buttons that call a page's actions."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

from dash import dcc, html

from pondo.charts.words import capital
from pondo.model.declared import Declared, plain_number
from pondo.web.visit import File


def _bound(key: str, kind: str) -> dict[str, str]:
    return {"as": kind, "field": key}  # in the order in which Dash writes an id


def attributes(**named: Any) -> dict[str, Any]:
    """HTML attributes whose names have dashes, such as aria-label."""
    return {name.replace("_", "-"): value for name, value in named.items() if value is not None}


def _group(kind: str, key: str, name: str, *children: Any, colour: str | None = None) -> html.Div:
    named = attributes(aria_label=name, data_field=key, style={"--own": colour} if colour else None)
    return html.Div(list(children), className=kind, role="group", **named)


def _input(key: str, value: Any, placeholder: str = "", numeric: bool = True) -> dcc.Input:
    # A text box, since a number box hands over nothing at all for a bad entry, and the message names it.
    text = plain_number(value) if isinstance(value, float) else "" if value is None else str(value)
    mode: Any = "decimal" if numeric and not text.startswith("-") else "text"
    return dcc.Input(id=_bound(key, "box"), value=text, type="text", inputMode=mode, placeholder=placeholder)


def box(
    key: str,
    label: str,
    value: Any,
    *,
    unit: str = "",
    placeholder: str = "",
    text: bool = False,
    quiet: bool = False,
) -> html.Label:
    """A box for a number, or for `text`. A `quiet` label is read only by screen readers."""
    caption = html.Span(
        [label, html.Small(f" ({unit})")] if unit else label, className="unseen" if quiet else None
    )
    return html.Label(
        [caption, _input(key, value, placeholder, not text)], className="box text" if text else "box"
    )


def slider(
    key: str,
    label: str,
    value: float,
    *,
    low: float,
    high: float,
    step: float,
    mark: tuple[float, str] | None = None,
    readout: str = "",
    colour: str | None = None,
    name: str | None = None,
    other_unit: html.Label | None = None,
) -> html.Div:
    """A slider with a box for exact values. `name` is its spoken name, where `label` is too short."""
    marks = {f"{mark[0]:.12g}": mark[1]} if mark and low <= mark[0] <= high else None
    track = dcc.Slider(
        low,
        high,
        step,
        id=_bound(key, "slider"),
        value=min(max(value, low), high),
        marks=marks,
        updatemode="drag",
        allow_direct_input=False,
    )
    typed = html.Label([html.Span(label), _input(key, value)])
    parts = html.Div([typed, other_unit], className="typed"), html.Small(readout, className="readout"), track
    return _group("slider", key, name or label, *parts, colour=colour)


def unit_box(key: str, label: str, value: float, unit: str) -> html.Label:
    """A slider's `other_unit`. Only screen readers read its label."""
    return html.Label(
        [html.Span(label, className="unseen"), _input(key, value), html.Small(unit)], className="unit"
    )


def _options_as_buttons(key: str, value: str, options: Mapping[str, str]) -> list[html.Button]:
    # Dash's own radio items and checklists nest one control in another, which screen readers stumble on.
    return [
        html.Button(
            text, **attributes(data_set=key, data_value=option, aria_pressed=str(option == value).lower())
        )
        for option, text in options.items()
    ]


def choice(key: str, label: str, value: str, options: Mapping[str, str]) -> html.Div:
    """A few options, all in view."""
    return _group("choice", key, label, html.Span(label), html.Div(_options_as_buttons(key, value, options)))


def action_choice(label: str, action: str, chosen: str, options: Mapping[str, str]) -> html.Div:
    """A choice whose options call an action, since they change more than one form key."""
    buttons = [
        html.Button(
            text,
            **attributes(
                data_action=action,
                data_argument=option,
                data_resets=True,
                aria_pressed=str(option == chosen).lower(),
            ),
        )
        for option, text in options.items()
    ]
    return _group("choice", action, label, html.Span(label), html.Div(buttons))


def dropdown(key: str, label: str, value: str | None, options: Mapping[str, str]) -> html.Div:
    """A menu, for more options than a `choice` has room for."""
    menu = dcc.Dropdown(
        id=_bound(key, "menu"),
        options=[{"value": option, "label": text} for option, text in options.items()],
        value=value,
        clearable=False,
        searchable=False,
        maxHeight=420,
    )
    return _group("menu", key, label, html.Span(label), menu)


def switch(key: str, label: str, on: bool) -> html.Div:
    """On or off; the form holds 1 or 0."""
    state = attributes(data_set=key, data_value=str(int(not on)), aria_checked=str(on).lower())
    return html.Div(
        html.Button(label, role="switch", **state), className="switch", **attributes(data_field=key)
    )


def text_area(key: str, label: str, value: str, placeholder: str = "", rows: int = 5) -> html.Label:
    """Its text is kept with its page, and rides with no other page's requests."""
    area = dcc.Textarea(
        id=_bound(key, "area"), value=value, placeholder=placeholder, rows=rows, spellCheck=False
    )
    return html.Label([html.Span(label), area], className="area")


def tabs(key: str, label: str, value: str, options: Mapping[str, str]) -> html.Div:
    """A row of tabs. Only screen readers read its label."""
    buttons = _options_as_buttons(key, value, options)
    return html.Div(buttons, className="tabs", role="group", **attributes(aria_label=label))


def button(
    label: str,
    action: str,
    argument: str = "",
    *,
    primary: bool = False,
    resets: bool = False,
    name: str | None = None,
) -> html.Button:
    """Calls the page's action. One that `resets` works even while a box holds a bad value."""
    extra = attributes(
        data_action=action, data_argument=argument, data_resets=resets or None, aria_label=name
    )
    return html.Button(label, className="button primary" if primary else "button", **extra)


def browser_button(
    label: str, tool: str, *, name: str | None = None, pressed: bool | None = None
) -> html.Button:
    """Runs one of the tools in assets/tools.js, with no request."""
    state = None if pressed is None else str(pressed).lower()
    return html.Button(
        label, className="button", **attributes(data_tool=tool, aria_label=name, aria_pressed=state)
    )


def link(label: str, path: str) -> html.A:
    """To another page of the dashboard."""
    return html.A(label, href=path.lstrip("/"), **attributes(data_page=path))


def upload(
    label: str, name: str, *, most_bytes: int, keep: bool = False, several: bool = False
) -> dcc.Upload:
    """Puts a file in `visit.files[name]` and calls the action `name`, if the page has one.

    With `keep`, the browser sends the file again with every request from this page, even after a reload.
    With `several`, it takes many files at once, each in place of any of the same name: see `uploaded`.
    """
    # The label tells two buttons for one upload apart. Dash loses an id that moves across the page.
    identity = {"upload": name, "label": label, "most_bytes": most_bytes, "keep": keep}
    return dcc.Upload(
        html.Button(label, className="button"), id=identity, className="upload", multiple=several
    )


def uploaded(files: Mapping[str, File], name: str) -> dict[str, File]:
    """The files of an `upload` of several, oldest first, by their keys in `visit.files`."""
    return {key: file for key, file in files.items() if key.startswith(f"{name}:")}


def drop_zone(invitation: str, chooser: dcc.Upload) -> dcc.Upload:
    """An `upload` of a table, made into a large target."""
    parts = [html.Strong(invitation), chooser.children, html.Small("CSV or Excel")]
    chooser.children = html.Div(parts, className="drop-zone")
    return chooser


def row(*children: Any) -> html.Div:
    """Controls side by side, less any that are None."""
    return html.Div([child for child in children if child is not None], className="row")


def section(title: str, *children: Any) -> html.Section:
    """Anything, under a heading."""
    return html.Section([html.H2(title), *children], className="section")


def collapsible(title: str, *children: Any) -> html.Details:
    """Anything, folded away until its title is clicked."""
    return html.Details([html.Summary(title), *children], className="collapsible")


def settings(prefix: str, values: Declared, names: Sequence[str] | None = None) -> list[Any]:
    """A control for each of the record's fields, or each of `names`, as its declaration suggests.

    A number with a step gets a slider, marked at its default; a Literal gets a choice and a bool a
    switch, titled by `Field(title=...)`.
    """
    drawn: list[Any] = []
    for name in type(values).model_fields if names is None else names:
        declared, about = type(values).model_fields[name], values.about(name)
        key, value, title = f"{prefix}.{name}", getattr(values, name), declared.title or _worded(name)
        if about and about.step and value is not None:
            mark = (declared.default, "default") if isinstance(declared.default, int | float) else None
            label = f"{about.title} ({about.unit})" if about.unit else about.title
            span = {"low": about.low, "high": about.high, "step": about.step}
            drawn.append(slider(key, label, value, **span, mark=mark, readout=about.help))  # type: ignore[arg-type]
        elif about:
            drawn.append(box(key, about.title, value, unit=about.unit))
        elif isinstance(value, bool):
            drawn.append(switch(key, title, value))
        elif get_origin(declared.annotation) is Literal:
            drawn.append(
                choice(
                    key, title, value, {option: _worded(option) for option in get_args(declared.annotation)}
                )
            )
        else:
            drawn.append(box(key, title, value, text=True))
    return drawn


def _worded(name: str) -> str:
    return capital(name.replace("_", " ").replace("-", " "))
