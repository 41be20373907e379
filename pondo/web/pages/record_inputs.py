"""What the user has given the monitoring record's page, and the side panel that takes it."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Annotated, Any, Literal

from dash import html
from pydantic import Field

from pondo.charts.past import prior_of
from pondo.files.lakes import parse_lake
from pondo.files.predators import library, predator_of
from pondo.fitting.observations import ColumnReading, Record
from pondo.fitting.record import RecordRefused, look, record_text
from pondo.fitting.roster import with_predator
from pondo.fitting.to_fit import lake_and_record
from pondo.model.declared import Declared
from pondo.model.errors import InputError
from pondo.model.fitted import DRAWS, SEED
from pondo.model.lake import Lake
from pondo.model.memory import cached_within
from pondo.tables.limits import MOST_BYTES
from pondo.web import cards, controls
from pondo.web.pages.record_choices import Choices, choices_of
from pondo.web.pages.record_lake import Proposal, vocabulary
from pondo.web.visit import File, Visit

UPLOAD, RESULT = "record_file", "fitted_lake"  # kept files; a lake file carries its own version
PASTE, SHEET, ENCODING = "record.paste", "record.sheet", "record.encoding"
DECIMALS = {"automatic": None, "point": ".", "comma": ","}
WEB_DRAWS = replace(DRAWS, high=2000)  # the last step goes through them all


class FitOptions(Declared):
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


@dataclass(frozen=True)
class FilesRead:
    """How far the files could be read. `understood` is None until nothing stands in the way of a fit."""

    proposal: Proposal | None = None
    lake: Lake | None = None
    columns: tuple[ColumnReading, ...] = ()
    faults: tuple[str, ...] = ()  # those that no row of the table of columns shows
    understood: Understood | None = None

    @property
    def questions(self) -> list[ColumnReading]:
        return [column for column in self.columns if column.status == "question"]


def own_files(visit: Visit) -> dict[str, File]:
    """By their keys in `visit.files`. The last release kept its one file under the bare key."""
    single = {UPLOAD: visit.files[UPLOAD]} if UPLOAD in visit.files else {}
    return single | controls.uploaded(visit.files, UPLOAD)


def own_tables(visit: Visit) -> tuple[File, ...]:
    """The files, and then any pasted cells, which have no name."""
    pasted = visit.text(PASTE)
    return (*own_files(visit).values(), *([File("", pasted.encode())] if pasted.strip() else []))


def reading(visit: Visit, choices: Choices | None = None) -> FilesRead:
    """Of the user's files, or failing those of the record that the lake was fitted to."""
    tables, fit, choices = own_tables(visit), visit.lake.fit, choices or choices_of(visit)
    if tables:
        decimal = DECIMALS[visit.read("record", FitOptions).decimal]
        # Pasted text has no sheets, and is already Unicode.
        sheet, encoding = (visit.text(key).strip() if own_files(visit) else "" for key in (SHEET, ENCODING))
        return visit.once(_read, visit.lake, tables, choices, sheet or None, decimal, encoding or None)
    if fit:
        stored = (File(fit.record_name, fit.record.encode()),)
        return visit.once(_read, visit.lake, stored, choices.replace(lake="in_use"), None, None, None)
    return FilesRead(faults=("Upload or paste a record first.",))


def understood(visit: Visit) -> Understood:
    """What to fit. Raises InputError while a fault or a question is open."""
    read = reading(visit)
    if read.understood is None or read.questions:
        raise InputError(*read.faults, *(f"{column.header}: {column.message}" for column in read.questions))
    return read.understood


def _identity(lake: Lake, tables: tuple[File, ...], *how: Any) -> tuple[Any, ...]:
    return lake, tuple((file.name, hashlib.sha256(file.content).digest()) for file in tables), how


@cached_within(12, key=_identity)
def _read(
    in_use: Lake,
    files: tuple[File, ...],
    choices: Choices,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None,
) -> FilesRead:
    tables: list[Any] = [tuple(file) if file.name else file.content for file in files]
    how: dict[str, Any] = {"sheet": sheet, "decimal": decimal, "encoding": encoding}
    read = FilesRead()
    try:
        found = look(tables, vocabulary(in_use, choices), remembered=choices.columns, **how)
        proposal = Proposal(in_use, found, choices)
        read = FilesRead(proposal)
        lake = proposal.lake()
        read = FilesRead(proposal, lake)
        columns = _of_fish_left_out(proposal, lake, tables, how) | choices.columns
        prior, record = lake_and_record(lake, tables, remembered=columns, **how)
        read = FilesRead(proposal, prior, record.columns)
        prior = choices.on_prey(prior, record.last_year)
        return replace(read, understood=Understood(prior, record, record_text(prior, record)))
    except RecordRefused as refusal:
        return replace(read, columns=refusal.columns, faults=tuple(refusal.other_faults))
    except InputError as error:
        return replace(read, faults=error.faults)


def _of_fish_left_out(
    proposal: Proposal, lake: Lake, tables: list[Any], how: dict[str, Any]
) -> dict[str, None]:
    """Their columns, found by reading the files for a lake that has them all as predators."""
    left_out = proposal.named("neither")
    if not left_out:
        return {}
    stand_in = predator_of(next(iter(library())))
    for name in left_out:
        lake = with_predator(lake, stand_in.model_copy(update={"label": name}))
    try:
        columns = lake_and_record(lake, tables, remembered=proposal.choices.columns, **how)[1].columns
    except RecordRefused as refusal:
        columns = refusal.columns
    return {column.key: None for column in columns if column.species in left_out}


def refuse_unreadable(visit: Visit) -> None:
    """So that a wrong file is not kept, and costs the user nothing."""
    for file in own_files(visit).values():
        look([tuple(file)], {}, encoding=visit.text(ENCODING).strip() or None)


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
    return controls.upload(label, UPLOAD, most_bytes=MOST_BYTES, keep=True, several=True)


def panel(visit: Visit) -> list[Any]:
    settings, files = visit.read("record", FitOptions), own_files(visit)
    visit.linked |= {SHEET, ENCODING}
    misread = controls.settings("record", settings, ["decimal"])
    if files:
        misread += [
            controls.box(SHEET, "Sheet", visit.text(SHEET), placeholder="all with a record", text=True),
            controls.box(
                ENCODING, "Code page", visit.text(ENCODING), placeholder="such as cp1250", text=True
            ),
        ]
    sources = [
        html.Li(
            [file.name, controls.button("Remove", "remove", key, resets=True, name=f"Remove {file.name}")]
        )
        for key, file in files.items()
    ]
    pasted = visit.text(PASTE)
    paste = controls.text_area(PASTE, "Paste cells from a spreadsheet", pasted, "year,kind,gear,value")
    # Until there is something to show, the page itself takes the files.
    upload = upload_button("Add files") if own_tables(visit) or visit.lake.fit else None
    clear = controls.button("Start over", "start_over", resets=True) if own_tables(visit) else None
    return [
        controls.section(
            "Your record",
            html.Ul(sources, className="record-source"),
            controls.row(upload, clear),
            paste if pasted or not files else html.Div(),
            controls.row(controls.button("Download an example", "example", resets=True)),
            controls.collapsible("If it is misread", *misread),
        ),
        controls.section("The fit", *controls.settings("record", settings, ["draws", "seed"])),
        controls.section(
            "Only one survey?",
            cards.note(controls.link("Start from a new survey", "/new-survey"), " needs no fit."),
        ),
    ]
