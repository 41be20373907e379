"""The page of field files before a method is chosen: a place for a file, and then what it can tell."""

from collections.abc import Iterable
from typing import Any

from dash import html

from pondo.surveys.catalogue import ESTIMATORS
from pondo.surveys.estimator import Estimator
from pondo.tables.limits import MOST_BYTES
from pondo.tables.sheets import Sheet, cell_text
from pondo.web import cards, controls
from pondo.web.pages.survey_inputs import for_the_page, pickers
from pondo.web.pages.survey_work import DROPPED, Work
from pondo.web.visit import Visit

ROWS_SHOWN, COLUMNS_SHOWN = 8, 12


def method_buttons(estimators: Iterable[Estimator]) -> list[Any]:
    """A button that chooses each of these estimators."""
    return [controls.button(estimator.title, "choose", estimator.name) for estimator in estimators]


def start(visit: Visit, work: Work) -> list[Any]:
    """A place to drop a file or, once there is one, the methods that its columns allow."""
    if work.table is None:
        return _no_table()
    if work.faults:
        faults = cards.warning(*map(for_the_page, work.faults))
        return [cards.headline(f"pondo cannot read {work.table.name}"), faults, *pickers(visit, work)]
    top = top_of(work.sheets[0], 0)
    if not work.offered:
        advice = "Choose a method under Method, and you can then say which column holds what."
        return [cards.headline(f"No column of {work.table.name} was recognised", cards.note(advice)), top]
    choices = [
        html.Div(
            [*method_buttons([estimator]), cards.note(estimator.help.partition(". ")[0].rstrip(".") + ".")]
        )
        for estimator in work.offered
    ]
    return [
        cards.headline(
            f"What would you like to know from {work.table.name}?",
            cards.note(
                "Its columns allow these estimates. For any other, choose a method and then its columns."
            ),
        ),
        html.Div(choices, className="methods"),
        top,
    ]


def _no_table() -> list[Any]:
    zone = controls.drop_zone(
        "Drop it here", controls.upload("Choose a file", DROPPED, most_bytes=MOST_BYTES)
    )
    calculators = (estimator for estimator in ESTIMATORS.values() if not estimator.variables)
    with_files = (estimator for estimator in ESTIMATORS.values() if estimator.variables)
    return [
        cards.headline(
            "Drop a file to see what it can tell you",
            cards.note(
                "Ages, lengths, weights, catches at age, marks and recaptures, or yearly counts, as you keep "
                "them. pondo offers the estimates that the columns allow, and can put them into your lake."
            ),
        ),
        zone,
        controls.section("No file? Work from a few numbers", controls.row(*method_buttons(calculators))),
        controls.section("Or see a simulated example", controls.row(*method_buttons(with_files))),
    ]


def top_of(sheet: Sheet, position: int) -> Any:
    """The first rows of a sheet as they are in the file, from the row at `position`."""
    top = slice(position, position + ROWS_SHOWN)
    first, *rows = (
        [f"Row {number}", *(cell_text(cell)[:60] for cell in row[:COLUMNS_SHOWN])]
        for number, row in zip(sheet.numbers[top], sheet.rows[top], strict=True)
    )
    return controls.section("The top of your table", cards.table("The top of your table", first, rows))
