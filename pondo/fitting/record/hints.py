"""What a table's file name, sheet name and titles say, and how that completes its entries."""

import re

from pondo.fitting.record.cells import Entry
from pondo.fitting.record.corrections import Correction
from pondo.fitting.record.grid import Grid
from pondo.fitting.record.headers import (
    UNCLEAR,
    column_titled,
    hints_in,
    plain_header,
    species_among,
    words_of,
)
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.words import KINDS, SHARE, Vocabulary, key_of
from pondo.model.errors import quoted
from pondo.tables.numbers import plain

# The kinds of value that each thing in a sheet's title can apply to.
TITLED: dict[str, set[str]] = {
    "species": set(KINDS.values()),
    "gear": {"catch", "effort", "index", "ages"},
    "survey": {"index", "ages", "spawners"},
    "unit": {"catch", "abundance", "biomass", "stocked"},
}


def hints_of(grid: Grid, correction: Correction, names: Vocabulary) -> dict[str, str]:
    """What the sheet's name or titles say. A table with no `kind` column may draw on its file's name too."""
    if correction.header:
        says = column_titled(0, correction.header, names).says
        return {header: text for header, text in says.items() if header in (*TITLED, "kind", "usual kind")}
    hints = hints_in(grid.heading, names)
    if "kind" in map(plain_header, grid.titles):
        hints = {header: text for header, text in hints.items() if header in ("species", "unit")}
    else:
        hints = _hints_in_name(grid.place.file.rpartition(".")[0], names) | hints
    return hints | _hints_in_name(grid.sheet.name, names)


def _hints_in_name(name: str, names: Vocabulary) -> dict[str, str]:
    """A unit counts beside a kind or at the end: "catch_t" and "Nets (kg)", but not "t" or "site_t"."""
    hints = hints_in(name, names)
    if (
        "species" not in hints
        and hints.keys() & {"kind", "usual kind"}
        and (fish := species_among(words_of(name), names))
    ):
        hints["species"] = fish  # "perch_cpue.csv" is not about the lake's one predator
    unit = hints.get("unit", "")
    is_last = name.rstrip(") ").endswith(unit) and ("(" in name or not re.fullmatch("(?i)[mk]?t", unit))
    if not is_last and "kind" not in hints:
        hints.pop("unit", None)
    return hints


def holding(grid: Grid, correction: Correction, others: list[Grid], names: Vocabulary) -> str:
    """What the table's columns hold: values, or else the errors of another table with the same headers."""
    is_twin = any(set(map(key_of, grid.titles)) <= set(map(key_of, other.titles)) for other in others)
    titles = [grid.sheet.name, grid.heading, grid.place.file.rpartition(".")[0]] if is_twin else []
    for title in [correction.cells.get("kind") or correction.header] if correction.key else titles:
        holds = column_titled(0, title, names).holds
        if holds in ("cv", "se", "log se", "low", "high", UNCLEAR):
            return holds
    return "value"


def complete(entry: Entry, series: RecordSeries, hints: dict[str, str]) -> None:
    """Fills in what the columns leave unsaid, and keeps that among the series' defaults."""
    cells = entry.cells
    if "kind" not in cells and (likely := _likely_kind(entry, hints)):
        cells["kind"] = likely
        series.assumed["kind"] = f"it states no kind, and was read as {likely}"
    kind = KINDS.get(key_of(entry.text("kind")), "index")
    for header, kinds in TITLED.items():
        rivals = {"gear", "survey"} if header in ("gear", "survey") else {header}
        is_stated = entry.text(header) if header == "unit" else cells.keys() & rivals
        applies = kind in kinds
        if header == "unit" and "kind" in hints:
            applies = kind == KINDS[key_of(hints["kind"])]
        if header in hints and applies and not is_stated:
            cells[header] = hints[header]
            note = f"the {header}, {quoted(hints[header])}, was taken from the table's name or title"
            series.assumed["gear" if header == "survey" else header] = note


def _likely_kind(entry: Entry, hints: dict[str, str]) -> str | None:
    if entry.text("age"):
        # Fish by age could be a catch, an index or a sample, so a survey's name alone does not settle it.
        is_sample = SHARE.fullmatch(plain(entry.text("unit"))) or entry.cells.keys() & {"sample", "aged"}
        return "ages" if is_sample else hints.get("kind")
    by_layout = "index" if entry.text("survey") else "catch" if entry.text("gear column") else None
    return entry.text("usual kind") or hints.get("kind") or hints.get("usual kind") or by_layout
