"""The table of how each column was read. Every cell can be changed, and it asks what pondo could not tell."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import html

from pondo.charts.theme import PALETTE
from pondo.charts.words import capital, rounded
from pondo.fitting.observations import ColumnReading
from pondo.fitting.record import COLUMN_KINDS, TIMINGS
from pondo.web import cards, controls
from pondo.web.pages.record_choices import tag

CELL = "cell:"  # then the cell's name, a colon and the column's tag: a form key
CELLS = {
    "species": "Species",
    "kind": "Kind",
    "gear": "Gear or survey",
    "ages": "Ages",
    "unit": "Unit",
    "timing": "Timing",
    "error": "Error",
}
WIDTH, HEIGHT, MARGIN = 110, 30, 3  # of a small plot, in pixels


def columns_section(
    readings: Sequence[ColumnReading], species: Sequence[str], changed: Sequence[str]
) -> html.Section:
    """`changed` holds the keys of the columns that the user has corrected on this page."""
    cells = [cell for cell in CELLS if cell != "ages" or any(reading.ages for reading in readings)]
    menus = {"species": species, "kind": COLUMN_KINDS, "timing": TIMINGS}
    has_several_tables = len({reading.table for reading in readings}) > 1
    rows = []
    for reading in readings:
        title: list[Any] = [reading.header, html.Small(reading.table if has_several_tables else "")]
        shown: list[Any] = [html.Td(html.Small(reading.message), colSpan=len(cells))]
        if reading.status != "left out":
            shown = [_cell(reading, cell, menus.get(cell)) for cell in cells]
        buttons = html.Td(controls.row(*_buttons(reading, reading.key in changed)))
        is_asked = reading.status == "question"
        row = [html.Th(title, scope="row"), html.Td(_plot(reading)), *shown, buttons]
        rows.append(html.Tr(row, className="asked above" if is_asked else ""))
        if is_asked:
            rows.append(html.Tr(html.Td(_question(reading), colSpan=len(cells) + 3), className="asked"))
    head = ["Column", "Values", *(CELLS[cell] for cell in cells), ""]
    return controls.section(
        "How each column was read",
        cards.note("Change any cell that is wrong. Those in italics are defaults: the file did not say."),
        cards.table("How each column was read", head, rows, "record-columns"),
    )


def _cell(reading: ColumnReading, cell: str, menu: Sequence[str] | None) -> html.Td:
    key, value = f"{CELL}{cell}:{tag(reading.key)}", getattr(reading, cell)
    label = f"{CELLS[cell]} of {reading.header}"
    control: Any = controls.box(key, label, value, text=True, quiet=True)
    if menu is not None:
        options = [
            html.Option(option or "choose", value=option, selected=option == value)
            for option in (menu if value in menu else [value, *menu])
        ]
        control = html.Select(options, **controls.attributes(data_choose=key, aria_label=label))
    return html.Td(control, className=f"{cell} default" if cell in reading.assumed else cell)


def _buttons(reading: ColumnReading, is_changed: bool) -> list[html.Button]:
    def button(label: str, action: str) -> html.Button:
        return controls.button(
            label, action, tag(reading.key), resets=True, name=f"{label}: {reading.header}"
        )

    buttons = [button("Undo", "undo_column")] if is_changed else []
    if reading.status != "left out":
        buttons.append(button("Leave out", "leave_out"))
    elif not is_changed and reading.points:
        buttons.append(button("Read it", "read_column"))
    return buttons


def _question(reading: ColumnReading) -> html.Div:
    name = f"Yes, read it as shown: {reading.header}"
    agree = controls.button("Yes, read it as shown", "read_column", tag(reading.key), name=name)
    # Backticks mark what to put in a cell, as in `kind=cv`.
    parts = enumerate(capital(reading.message).split("`"))
    said = [html.Strong(part.replace("=", ": ")) if at % 2 else part for at, part in parts]
    return html.Div([html.P(said), None if reading.is_refused else agree])


def _plot(reading: ColumnReading) -> list[Any]:
    """Its values over the years, from zero, so that a slip of a thousand stands out."""
    points = np.array(sorted(reading.points), float).reshape(-1, 2)
    years, values = points[np.isfinite(points[:, 1])].T
    if not years.size:
        return []
    low, high = min(values.min(), 0), values.max()
    x = MARGIN + (WIDTH - 2 * MARGIN) * (years - years[0]) / (np.ptp(years) or 1)
    y = HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (values - low) / (high - low or 1)
    places = [f"{across:.1f},{down:.1f}" for across, down in zip(x, y, strict=True)]
    dots = "".join(f"M{place}h0" for place in places)
    picture = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" fill="none" '
        f'stroke="{PALETTE[0]}" stroke-linecap="round"><polyline points="{" ".join(places)}"/>'
        f'<path d="{dots}" stroke-width="3"/></svg>'
    )
    span = f"{rounded(values.min())} to {rounded(high)}"
    return [
        html.Img(
            src=f"data:image/svg+xml;base64,{base64.b64encode(picture.encode()).decode()}",
            alt=f"{reading.header}, {years[0]:.0f} to {years[-1]:.0f}",
            width=WIDTH,
            height=HEIGHT,
        ),
        html.Small(span),
    ]
