"""What the user has given the monitoring record's page, and the side panel that takes it."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal

from dash import html
from pydantic import Field

from pondo.charts.past import prior_of
from pondo.files.lakes import parse_lake
from pondo.fitting.fit import lake_and_record
from pondo.fitting.observations import Record
from pondo.fitting.record import record_text
from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.model.fitted import DRAWS, SEED
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
from pondo.tables.limits import MOST_BYTES
from pondo.web import cards, controls
from pondo.web.visit import File, Visit

UPLOAD, RESULT = "record_file", "fitted_lake"  # kept files; a lake file carries its own version
PASTE, SHEET, ENCODING = "record.paste", "record.sheet", "record.encoding"
DECIMALS = {"automatic": None, "point": ".", "comma": ","}
WEB_DRAWS = replace(DRAWS, high=2000)  # the last step goes through them all


class Settings(Declared):
    draws: Annotated[int, WEB_DRAWS] = 1000
    seed: Annotated[int, SEED] = 1
    decimal: Literal["automatic", "point", "comma"] = Field(default="automatic", title="Decimal mark")


@dataclass(frozen=True)
class Understood:
    prior: Lake
    record: Record
    text: str  # as a fitted lake keeps it

    def gave(self, lake: Lake) -> bool:
        """Whether that lake is a fit of this record, from these priors."""
        return lake.fit is not None and (lake.fit.record, prior_of(lake.fit)) == (self.text, self.prior)


def own_table(visit: Visit) -> File | None:
    pasted = visit.text(PASTE)
    return visit.files.get(UPLOAD) or (File("", pasted.encode()) if pasted.strip() else None)


def understood(visit: Visit) -> Understood:
    """The user's record, or failing that the one that the lake was fitted to."""
    table, fit = own_table(visit), visit.lake.fit
    if table:
        sheet, encoding = (visit.text(key).strip() or None for key in (SHEET, ENCODING))
        decimal = DECIMALS[visit.read("record", Settings).decimal]
        # Pasted text has no sheets, and is already Unicode.
        reading = (sheet, decimal, encoding) if table.name else (None, decimal, None)
        return visit.once(_read, visit.lake, table, *reading)
    if fit:
        return visit.once(_read, visit.lake, File(fit.record_name, fit.record.encode()), None, None, None)
    raise InputError("Upload or paste a record first.")


@cached_within(
    12, key=lambda lake, table, *how: (lake, table.name, hashlib.sha256(table.content).digest(), how)
)
def _read(
    lake: Lake, table: File, sheet: str | None, decimal: str | None, encoding: str | None
) -> Understood:
    prior, record = lake_and_record(
        lake, table.content, name=table.name, sheet=sheet, decimal=decimal, encoding=encoding
    )
    return Understood(prior, record, record_text(prior, record))


def kept_result(visit: Visit) -> Lake:
    if RESULT not in visit.files:
        raise InputError("There is no fit yet; press Fit the lake.")
    return _parsed(visit.files[RESULT])


@lru_cache(maxsize=4)
def _parsed(file: File) -> Lake:
    lake = parse_lake("The fit kept in this browser", file.content)
    if lake.fit is None:
        raise InputError("The fit kept in this browser is damaged; fit again.")
    return lake


def upload_button(label: str) -> Any:
    return controls.upload(label, UPLOAD, most_bytes=MOST_BYTES, keep=True)


def panel(visit: Visit) -> list[Any]:
    settings, file = visit.read("record", Settings), visit.files.get(UPLOAD)
    visit.linked |= {SHEET, ENCODING}
    reading = controls.settings("record", settings, ["decimal"])
    if file:
        source: list[Any] = [cards.note(file.name)]
        reading += [
            controls.box(SHEET, "Sheet", visit.text(SHEET), placeholder="all with a record", text=True),
            controls.box(
                ENCODING, "Code page", visit.text(ENCODING), placeholder="such as cp1250", text=True
            ),
        ]
    else:
        source = [
            controls.text_area(
                PASTE, "Paste cells from a spreadsheet", visit.text(PASTE), "year,kind,gear,value"
            )
        ]
    remove = controls.button("Remove", "remove", resets=True) if own_table(visit) else None
    # Until there is something to show, the page itself takes the file.
    upload = upload_button("Upload a record") if remove is not None or visit.lake.fit else None
    return [
        controls.section(
            "Your record",
            controls.row(upload, remove),
            html.Div(source, className="record-source"),
            controls.row(controls.button("Download an example", "example", resets=True)),
            controls.collapsible("If it is misread", *reading),
        ),
        controls.section("The fit", *controls.settings("record", settings, ["draws", "seed"])),
        controls.section(
            "Only one survey?",
            cards.note(controls.link("Start from a new survey", "/new-survey"), " needs no fit."),
        ),
    ]
