"""The sheets of a record, long or wide, as one entry for each value."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, zip_longest

from pondo.fitting.record_cells import Entry, decimal_mark, is_blank, is_number
from pondo.fitting.record_headers import Column, attach, column_titled, hints_in, plain_header
from pondo.fitting.record_messages import Messages, refuse_too_long
from pondo.fitting.record_words import EVERY, KINDS, QUALIFIERS, UNCLEAR_ERRORS, Names, key_of
from pondo.model.errors import InputError, quoted
from pondo.tables.sheets import Cell, Sheet, cell_text

MOST_TITLE_ROWS = 60
DITTO = ("ditto", "^", '"', "〃")
SUMMARY = re.compile(r"(grand |sub ?)?totals?|sum|mean|average|all years", re.IGNORECASE)
NUMBERS = ("value", "cv", "se", "low", "high", "sample", "aged")
NO_HEADER = "has no header with a `year` column; start with a row such as species,kind,gear,year,value"
HOW_TO_HEAD = (
    "head it with a gear or survey and a kind (catch, effort, index, abundance, ages or biomass), "
    "as in 'Fall survey index', or remove it"
)

Rows = dict[int, list[Cell]]


def header_position(sheet: Sheet) -> int | None:
    """The first row with a `year` column, or with a column a year."""
    for position, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        titles = [cell_text(cell) for cell in row if cell != ""]
        headers = [plain_header(title) for title in titles]
        years = sum(bool(re.fullmatch(r"\d{4}", title)) for title in titles)
        is_remark = len(titles) == 2 and (years or titles[0].endswith(":"))  # as in "Year:, 2016"
        is_header = "year" in headers or (years > 1 and headers[0] in ("species", "kind", "gear", "survey"))
        if is_header and len(titles) > 1 and not is_remark:
            return position
    return None


class SheetReader:
    def __init__(self, sheet: Sheet, position: int, names: Names, said: Messages, prefix: str = "") -> None:
        self.sheet, self.position, self.names, self.said, self.prefix = sheet, position, names, said, prefix
        self.header_place = f"{prefix}row {sheet.numbers[position]}"
        self.rows: Rows = dict(zip(sheet.numbers[position + 1 :], sheet.rows[position + 1 :], strict=True))

    def entries(self, file_name: str, decimal: str | None) -> list[Entry]:
        titles = self._titles()
        self._keep_data_rows(titles)
        self.said.stop_at_faults()
        if not self.rows:
            self.said.note(self.header_place, "there are no rows of data under this header")
            return []
        hints = self._hints(file_name)
        shared, values = self._columns(titles, hints)
        entries: list[Entry] = []
        for number, row in self.rows.items():
            entries += self._entries_of(number, row, shared, values)
            refuse_too_long(len(entries))
        decimal = decimal or decimal_mark(one.cells.get(name, "") for one in entries for name in NUMBERS)
        for entry in entries:
            entry.separator, entry.decimal = self.sheet.separator, decimal
            self._complete(entry, hints)
        for text in getattr(self.sheet, "guess_behind", lambda _: [])(one.text("gear") for one in entries):
            self.said.note("", text.rstrip("."))
        return entries

    def _titles(self) -> list[str]:
        """The header, joined with a row of groups above it or a row of units below."""
        titles = [cell_text(cell) for cell in self.sheet.rows[self.position]]
        above = [cell_text(cell) for cell in self.sheet.rows[self.position - 1]] if self.position else []
        is_wide = "value" not in map(plain_header, titles)
        if is_wide and above and not above[0] and any(hints_in(text, self.names) for text in above):
            groups = _carried(above + [""] * len(titles))
            self.groups = True
            titles = [
                title if plain_header(title) not in (None, *QUALIFIERS) or not title else f"{group} {title}"
                for group, title in zip(groups, titles, strict=False)
            ]
        number, below = next(iter(self.rows.items()), (0, []))
        under = dict(zip(map(plain_header, titles), map(cell_text, below), strict=False))
        is_data = any(under.get(name) for name in ("species", "kind", "gear")) or is_number(
            under.get("year", "1")
        )
        if below and not is_data and not any(map(is_number, below)) and any(below[1:]):
            del self.rows[number]
            pairs = zip_longest(_carried(titles + [""] * len(below)), map(cell_text, below), fillvalue="")
            titles = [
                f"{top} ({lower.strip('()[]')})" if not is_blank(lower) else own
                for (top, lower), own in zip(pairs, titles + [""] * len(below), strict=False)
            ][: max(len(titles), len(below))]
        return [title.strip() for title in titles]

    groups = False

    def _keep_data_rows(self, titles: Sequence[str]) -> None:
        width, kept = len(titles), {}
        usual = min((len(row) for row in self.rows.values() if len(row) >= width), default=width)
        year = next((at for at, title in enumerate(titles) if plain_header(title) == "year"), None)
        previous: list[Cell] = [""] * width
        for number, row in self.rows.items():
            place, filled = f"{self.prefix}row {number}", [cell_text(cell) for cell in row if cell != ""]
            if not filled or filled[0].startswith("#") or row == self.sheet.rows[self.position]:
                continue
            row = row + [""] * (width - len(row))
            if year is not None and SUMMARY.fullmatch(cell_text(row[year]) or filled[0]):
                self.said.note(place, "left out, as a row of totals with no year")
            elif not any(map(is_number, row)) and (len(filled) < 3 or len(filled) < width / 2):
                self.said.note(place, "left out, as words with no numbers")
            elif self.sheet.separator and (any(row[width:]) or len(row) > usual):
                self.said.fault(
                    place,
                    f"has more cells than the header's {width}; if a number or a source there has "
                    f"{self.sheet.separator!r} in it, put quotation marks around it",
                )
            else:
                row += [""] * (width - len(row))
                kept[number] = previous = [
                    above if cell in DITTO else cell for cell, above in zip(row, previous, strict=False)
                ]
        self.rows = kept

    def _hints(self, file_name: str) -> dict[str, str]:
        """What the titles or the sheet's name say; failing those, the file's name may give the kind."""
        above = self.sheet.rows[: self.position - self.groups]
        titles = [" ".join(map(cell_text, row)) for row in above if not str(row[0]).startswith("#")]
        from_file = hints_in(file_name.rpartition(".")[0], self.names)
        from_file.pop("species", None)
        return from_file | hints_in(" ; ".join(titles), self.names) | hints_in(self.sheet.name, self.names)

    def _columns(self, titles: Sequence[str], hints: dict[str, str]) -> tuple[list[Column], list[Column]]:
        """The columns that describe the whole row, and those of values."""
        columns = [column_titled(at, title, self.names) for at, title in enumerate(titles)]
        columns = [one for one in columns if one.title or self._has_numbers(one)]
        for one in columns:
            if one.holds == "survey" and all(is_number(cell) for cell in self._cells(one)):
                one.holds, one.says, one.is_plain = "value", {"usual kind": "index"}, False
        if not any(one.holds == "value" and self._has_numbers(one) for one in columns):
            for one in (one for one in columns if one.holds == "aged"):
                one.holds = "value"
        plain = {one.holds for one in columns if one.is_plain}
        by_age = any("age" in one.says for one in columns)
        values = [one for one in columns if one.holds == "value" and self._is_read(one, plain, hints, by_age)]
        helpers = [one for one in columns if one.holds in (*QUALIFIERS, "aged")]
        shared = [one for one in columns if one.holds != "value" and one not in helpers]
        with self.said.at(self.header_place):
            single = [one.holds for one in columns if one in shared or (one in values and one.is_plain)]
            if twice := [header for header in single if single.count(header) > 1]:
                raise InputError(f"two columns hold the {twice[0]}; remove or rename one")
            if not values:
                raise InputError(
                    "found no column of values; head it `value`, or with its kind, such as `catch`"
                )
            attach([one for one in helpers if self._cells(one)], values)
        self.said.stop_at_faults()
        return shared, values

    def _cells(self, column: Column) -> list[Cell]:
        return [row[column.at] for row in self.rows.values() if not is_blank(row[column.at])]

    def _has_numbers(self, column: Column) -> bool:
        return any(map(is_number, self._cells(column)))

    def _is_read(self, column: Column, plain: set[str], hints: dict[str, str], by_age: bool) -> bool:
        says, name = column.says, column.says.get("gear", "")
        place = f"{self.prefix}column {quoted(column.title) if column.title else column.at + 1}"
        if column.is_plain:
            return True
        if key_of(column.title) in UNCLEAR_ERRORS and self._has_numbers(column):
            self.said.fault(
                place, "cannot tell what sort of error this is; give `cv`, `se`, or `low` and `high`"
            )
            return False
        is_sum = by_age and "age" not in says and "kind" not in says and key_of(name) in EVERY
        is_known = bool(column.title) and self.names.gears_in(name) is not None and not is_sum
        is_named = "kind" in says or "usual kind" in says
        if "value" in plain:
            is_known, is_named = is_known and ("kind" in says or "age" in says), False
        if is_known or (is_named and self._has_numbers(column)):
            return True
        is_row_label = column.at == 0 and key_of(column.title) in ("", "id", "row", "unnamed0")
        if "value" in plain or is_sum or is_row_label or not self._has_numbers(column):
            self.said.note(place, "not read")
            return False
        could_be_survey = "kind" in plain or "age" in says or hints.get("kind") in ("index", "ages")
        if column.title and could_be_survey and not plain & {"gear", "survey"}:
            return True
        near = self.names.nearest_gear(name)
        self.said.fault(
            place,
            f"cannot tell what it holds; {f'did you mean {near!r}? If not, ' * bool(near)}{HOW_TO_HEAD}",
        )
        return False

    def _entries_of(
        self, number: int, row: list[Cell], shared: list[Column], values: list[Column]
    ) -> Iterator[Entry]:
        place = f"{self.prefix}row {number}"
        for column in values:
            own = place if len(values) == 1 else f"{place} (column {quoted(column.title)})"
            if is_blank(row[column.at]):
                self.said.note(own, "left out, as a gap with no value")
                continue
            cells = {one.holds: row[one.at] for one in (*shared, column, *column.helpers.values())}
            entry = Entry(number, own, cells)
            if "cv" in column.helpers and column.helpers["cv"].says.get("unit") == "%" and entry.text("cv"):
                cells["cv"] = _in_percent(cells["cv"])
            for header, text in column.says.items():
                if not entry.text(header):
                    cells[header] = text
                elif not self._agree(entry.text(header), text):
                    self.said.fault(
                        own,
                        f"its {header} is {quoted(entry.text(header))}, but its header says {quoted(text)}",
                    )
            yield entry

    def _agree(self, one: str, other: str) -> bool:
        meanings = {**self.names.species, **self.names.gears, **KINDS}
        return len({meanings.get(key_of(text), key_of(text)) for text in (one, other)}) == 1

    def _complete(self, entry: Entry, hints: dict[str, str]) -> None:
        """Fills in what the columns leave unsaid, and says so."""
        cells, place = entry.cells, self.prefix.rstrip(", ")
        if not entry.text("kind") and (kind := self._kind(entry, hints)):
            cells["kind"] = kind
            self.said.note(place, f"values with no stated kind were read as {kind}")
        if "species" in hints and not entry.text("species"):
            cells["species"] = hints["species"]
            self.said.note(place, f"the title gave the species, {self.names.label(hints['species'])}")
        is_titled = KINDS.get(key_of(entry.text("kind"))) == hints.get("kind", "catch")
        if "unit" in hints and not entry.text("unit") and is_titled:
            cells["unit"] = hints["unit"]
            self.said.note(place, f"the title gave the unit, {quoted(hints['unit'])}")

    def _kind(self, entry: Entry, hints: dict[str, str]) -> str | None:
        if "kind" in entry.cells:
            return None
        if not entry.text("age"):
            is_gear_column = "(column" in entry.place and self.names.gears_in(entry.text("gear")) is not None
            by_layout = (
                "index"
                if entry.text("survey")
                else "catch"
                if is_gear_column and entry.text("gear")
                else None
            )
            return entry.text("usual kind") or hints.get("kind") or by_layout
        is_share = re.search("%|percent|proportion|share|fraction", entry.text("unit").casefold())
        if is_share or "sample" in entry.cells or "aged" in entry.cells:
            return "ages"
        return hints.get("kind") or entry.text("usual kind")


def _carried(titles: Sequence[str]) -> list[str]:
    """A merged title stands over the columns to its right."""
    return list(accumulate(titles, lambda left, own: own or left, initial=""))[1:]


def _in_percent(cell: Cell) -> str:
    return f"{cell.rstrip('% ')}%" if isinstance(cell, str) else f"{cell:.12e}%"
