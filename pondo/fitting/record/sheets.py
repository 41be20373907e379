"""A sheet of a record, long or wide, as its series, with an entry for each value."""

import re
from collections import Counter
from contextlib import suppress

from pondo.fitting.record.cells import Entry, Marks, is_number, values_in
from pondo.fitting.record.columns import ASKED, ERRORS, layout_of, place_of
from pondo.fitting.record.corrections import END_OF_YEAR, WHOLE_YEAR, Correction, Corrections
from pondo.fitting.record.grid import LABELS, Grid
from pondo.fitting.record.headers import BARE_AGES, NAMED_AGES, UNCLEAR, SheetColumn, column_titled
from pondo.fitting.record.hints import complete, hints_of, holding
from pondo.fitting.record.messages import Messages, refuse_too_long, refuse_too_many_series
from pondo.fitting.record.series import RecordSeries
from pondo.fitting.record.words import KINDS, QUALIFIERS, SURVEY, Vocabulary, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.numbers import is_missing, marks_shown, plain
from pondo.tables.sheets import Cell, cell_text

WORDS = ("gear", "survey", "source")
SPLIT_NUMBER = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
FOOTNOTED = re.compile(r"\s*(.*\d)\s*[*†‡]+\s*")
FEWEST_AGES_IN_A_BLOCK = 4
MOST_CELLS = 50_000  # with those that are shown but not fitted


class SheetReader:
    """Reads one table into `series`, in the order of its columns."""

    def __init__(
        self, grid: Grid, others: list[Grid], names: Vocabulary, corrections: Corrections, said: Messages
    ) -> None:
        self.grid, self.names, self.corrections, self.said = grid, names, corrections, said
        self.of_table = grid.place.correction(corrections)
        self.hints = hints_of(grid, self.of_table, names)
        self.layout = layout_of(grid, names, holding(grid, self.of_table, others, names), said)
        self.labels = [column for column in self.layout.shared if column.holds in LABELS]
        self.blocks = _age_blocks(self.layout.values or self.layout.errors)
        self._series: dict[tuple[str, ...], RecordSeries] = {}
        self._cells: dict[RecordSeries, dict[str, str]] = {}  # what corrections and labels give its entries

    def read(self, decimal: str | None) -> list[RecordSeries]:
        grid, layout = self.grid, self.layout
        shown = {column.at: column for column in (*layout.values, *layout.errors)}
        shown |= {at: column for at, (column, _) in layout.passed_over.items()}
        counts: Counter[bool] = Counter()
        for number, row in grid.rows.items():
            for at in sorted(shown):
                series = self._series_of(shown[at], row)
                if series.is_fitted or counts[False] < MOST_CELLS:
                    counts[series.is_fitted] += self._add(series, shown[at], number, row)
            refuse_too_long(counts[True])
        found = list(self._series.values())
        self._settle_marks(found, decimal)
        texts = (entry.text(header) for series in found for entry in series.entries for header in WORDS)
        for warning in grid.sheet.guess_behind(texts):
            self.said.note("", warning.rstrip("."))
        return found

    def _is_split_by_labels(self, column: SheetColumn) -> bool:
        is_read = column.at not in self.layout.passed_over
        return is_read and (column.holds == "value" or not self.layout.values)

    def _series_of(self, column: SheetColumn, row: list[Cell]) -> RecordSeries:
        name, header = self.blocks.get(column.at, (self.grid.headers[column.at],) * 2)
        labels = self.labels if self._is_split_by_labels(column) else []
        texts = {
            label.holds: cell_text(row[label.at])[:80] for label in labels if not is_missing(row[label.at])
        }
        if "year" in column.says or (column.is_plain and texts and column.holds == "value"):
            name = header = "" if texts else "values"
        identity = (name, *map(plain, texts.values()))
        if identity not in self._series:
            refuse_too_many_series(len(self._series) + 1)
            name, header = (" ".join([*texts.values(), own]).strip() for own in (name, header))
            self._series[identity] = self._new_series(column, name, header, texts)
        return self._series[identity]

    def _new_series(
        self, column: SheetColumn, name: str, header: str, labels: dict[str, str]
    ) -> RecordSeries:
        grid, tables = self.grid, self.grid.place.names
        of_column, own = grid.corrections[column.at], self.corrections.find(name, tables)
        is_column = name == grid.headers[column.at]
        place = place_of(grid, column) if is_column else f"{grid.prefix}series {quoted(header)}"
        series = RecordSeries(grid.place, name, header, place, column.holds, dict(column.says), own, set())
        cells = self._cells[series] = {}
        of_labels = {holds: self.corrections.find(text, tables) for holds, text in labels.items()}
        cells |= {holds: found.header for holds, found in of_labels.items() if found.header and found != own}
        self._read_kind(series, cells.get("kind") or labels.get("kind", ""), cells)
        if own.header and not is_column:
            self._read_as_header(series, own.header, cells)
        of_years = [grid.corrections[shared.at] for shared in self.layout.shared if shared.holds == "year"]
        in_force = [self.of_table, *of_years, of_column, *of_labels.values(), own]
        for correction in in_force:
            self._apply(series, correction, cells)
        if series.holds != "value" and self.of_table.header:
            series.settled.add("kind")
        if any(found.header for found in (of_column, of_labels.get("kind", Correction()), own)):
            series.settled.add("header")
        series.stands_alone = series.holds != "value" and self._is_split_by_labels(column)
        series.owners = tuple(
            grid.headers[values.at] for values in self.layout.values if column in values.helpers.values()
        )
        if column.at in self.layout.passed_over:
            series.left_out = self.layout.passed_over[column.at][1]
        elif any(correction.leaves_out for correction in in_force):
            series.left_out = ASKED
            self.said.note(place, ASKED)
        return series

    def _read_kind(self, series: RecordSeries, kind: str, cells: dict[str, str]) -> None:
        """A long sheet may describe each row as a wide one's header would, as in "fall_gillnet_cpue"."""
        if kind and key_of(kind) not in (*KINDS, *SURVEY, "age"):
            column = column_titled(0, kind, self.names)
            series.says |= column.says
            if column.says.keys() & {"kind", "usual kind"}:
                self._read_as_header(series, kind, cells)

    def _read_as_header(self, series: RecordSeries, header: str, cells: dict[str, str]) -> None:
        column = column_titled(0, header, self.names)
        says = dict(column.says)
        if "usual kind" in says:
            says["kind"] = says["usual kind"]
        if "kind" in says:
            cells.pop("gear", None)
        cells |= {
            name: says[name] for name in ("species", "kind", "gear", "age", "unit", "month") if name in says
        }
        if column.holds in (*ERRORS, UNCLEAR) or "kind" in says:
            series.holds = column.holds

    def _apply(self, series: RecordSeries, correction: Correction, cells: dict[str, str]) -> None:
        for name, text in correction.cells.items():
            series.settled.add(name)
            if name == "kind" and key_of(text) in QUALIFIERS:
                series.holds = QUALIFIERS[key_of(text)]
            elif name == "kind":
                series.holds, cells["kind"] = "value", text
            elif name == "timing":
                cells["month"] = "" if plain(text) in (END_OF_YEAR, WHOLE_YEAR) else text
            else:
                cells[{"error": "cv"}.get(name, name)] = text

    def _add(self, series: RecordSeries, column: SheetColumn, number: int, row: list[Cell]) -> bool:
        """Gives the series this row's value, if it has one."""
        grid, said, given = self.grid, self.said, self._cells[series]
        place = f"{grid.prefix}row {number}"
        if len(self.layout.values) != 1 or not series.is_fitted:
            place += f" (column {quoted(grid.headers[column.at])})"
        entry = Entry(number, place, {own.holds: row[own.at] for own in self.layout.shared})
        entry.cells["add up"] = " ".join(
            cell_text(row[own.at]) for own in self.layout.shared if own.holds == "add up"
        )
        for holds, helper in column.helpers.items():
            entry.cells |= {holds: _cell(row, helper), f"{holds} unit": helper.says.get("unit", "")}
            if not grid.corrections[helper.at].key:
                entry.cells[f"{holds} header"] = grid.headers[helper.at]
        entry.cells["value"] = self._without_footnote(series, place, _cell(row, column))
        conflicts = self._add_header(entry, column, given)
        _add_given(entry, given)
        if series.is_fitted:
            complete(entry, series, self.hints)
        if shift := re.fullmatch(r"\+ ?(\d{1,4})", given.get("years", "")):
            _shift_years(entry, int(shift[1]))
        elif not _is_within(entry, given.get("years", "")):
            said.note(series.place, f"only the years {given['years']} were read, as you asked")
            return False
        if not is_missing(row[column.at]):
            series.entries.append(entry)
        if series.is_fitted:
            self._check(entry, column, row, conflicts)
        return not is_missing(row[column.at])

    def _without_footnote(self, series: RecordSeries, place: str, cell: Cell) -> Cell:
        """The mark may say that a value is partial or a guess, which only the user can tell."""
        marked = FOOTNOTED.fullmatch(cell[:80]) if isinstance(cell, str) else None
        if not (marked and is_number(marked[1])):
            return cell
        if series.is_fitted and not series.is_named_by_user:
            advice = "if the note says that it is partial or unlike the rest, empty that cell"
            self.said.warn(place, f"{quoted(cell)} was read without its footnote mark; {advice}")
        return marked[1]

    def _add_header(self, entry: Entry, column: SheetColumn, given: dict[str, str]) -> list[str]:
        """Adds what the header says, and returns where the row says otherwise."""
        names, conflicts = self.names, []
        for header, text in column.says.items():
            stated = entry.text(header)
            if not stated:
                entry.cells[header] = text
                if header == "month":
                    entry.cells["month from"] = column.title
            elif (
                header != "month" and header not in given and _meaning(stated, names) != _meaning(text, names)
            ):
                conflicts.append(f"its {header} is {quoted(stated)}, but its header says {quoted(text)}")
        return conflicts

    def _check(self, entry: Entry, column: SheetColumn, row: list[Cell], conflicts: list[str]) -> None:
        if entry.text("value"):
            if _is_split(self.grid, row, column.at):
                conflicts = ["its value seems to be split at a comma; write numbers without commas"]
            for conflict in conflicts:
                self.said.fault(entry.place, conflict)
            return
        if entry.text("month") and KINDS.get(key_of(entry.text("kind"))) in ("catch", "effort"):
            advice = "give 0, or remove that year"
            self.said.fault(entry.place, f"is a month with no value, so its year has no total; {advice}")
        self.said.note(entry.place, "left out, as a gap with no value")

    def _settle_marks(self, found: list[RecordSeries], decimal: str | None) -> None:
        columns = {
            (series, header): values_in(entry.cells.get(header, "") for entry in series.entries)
            for series in found
            for header in ("value", *ERRORS)
        }
        read = (values for (series, _), values in columns.items() if not series.left_out)
        of_table = marks_shown(value for values in read for value in values)
        for (series, header), values in columns.items():
            marks = Marks(values, of_table, self.grid.sheet.separator, decimal)
            if header == "cv" and "error" in series.settled:
                marks = Marks(values, separator=",")  # typed apart from the file
            for entry in series.entries:
                entry.marks[header] = marks


def _age_blocks(columns: list[SheetColumn]) -> dict[int, tuple[str, str]]:
    """By position, the name and the header that many columns share which differ only in their age."""
    alike: dict[str, list[SheetColumn]] = {}
    for column in columns:
        if "age" in column.says:
            rest = "" if BARE_AGES.fullmatch(column.title) else NAMED_AGES.sub("", column.title)
            rest = rest.replace(f"({column.says['age']})", "").strip(" _-()")
            alike.setdefault(rest, []).append(column)
    return {
        column.at: (f"{rest or 'values'} by age", f"{block[0].title} to {block[-1].title}")
        for rest, block in alike.items()
        if len(block) >= FEWEST_AGES_IN_A_BLOCK
        for column in block
    }


def _meaning(text: str, names: Vocabulary) -> str:
    key = key_of(text)
    return KINDS.get(key) or names.gears.get(key) or names.species_of(text) or key


def _add_given(entry: Entry, given: dict[str, str]) -> None:
    cells = {header: text for header, text in given.items() if header not in ("ages", "years")}
    if "gear" in cells and "survey" in entry.cells:
        is_fishing = KINDS.get(key_of(cells.get("kind", ""))) in ("catch", "effort")
        cells["survey"] = "" if is_fishing else cells["gear"]
    if cells.get("cv"):
        cells["cv"] = re.sub(r"(?i)^cv ?|\(.*", "", cells["cv"]).strip()
    entry.cells |= cells
    if "ages" in given:
        entry.cells["given ages"] = given["ages"]


def _shift_years(entry: Entry, by: int) -> None:
    """For years that are counted from 1, or seasons that are named for the year before."""
    with suppress(InputError):
        first, last = entry.years()
        entry.cells |= {"year": str(first + by), "to_year": str(last + by)}


def _is_within(entry: Entry, years: str) -> bool:
    if not years:
        return True
    span = re.fullmatch(r"(\d{1,4})? ?(-|to)? ?(\d{1,4})?", plain(years))
    if not span:
        raise InputError(
            f"columns: years {quoted(years)} is not allowed; use a span such as 1990-2020, or +1990"
        )
    with suppress(InputError):  # a year that is no year is refused later, with its row
        first, last = entry.years()
        return int(span[1] or 0) <= first and last <= int(span[3] or (9999 if span[2] else span[1]))
    return True


def _is_split(grid: Grid, row: list[Cell], at: int) -> bool:
    """Whether the thousands of an unquoted 11,041 have run into a column of words."""
    if grid.sheet.separator != "," or at + 1 == len(grid.titles):
        return False
    if not SPLIT_NUMBER.fullmatch(",".join(map(str, row[at : at + 2]))):
        return False
    return bool(re.fullmatch(r"(source|unit|note|comment|remark)s?", key_of(grid.titles[at + 1])))


def _cell(row: list[Cell], column: SheetColumn) -> Cell:
    cell = row[column.at]
    if column.holds != "cv" or column.says.get("unit") != "%" or is_missing(cell):
        return cell
    return f"{cell.rstrip('% ')}%" if isinstance(cell, str) else f"{cell:.12e}%"
