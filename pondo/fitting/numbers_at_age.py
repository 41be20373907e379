"""Reads numbers at age from a file, or as they are pasted from a spreadsheet, with or without a header."""

import re
from dataclasses import replace

from pondo.fitting.restart import COUNT
from pondo.model.ages import OLDEST_AGE
from pondo.model.declared import About
from pondo.model.errors import InputError, quoted
from pondo.model.typed_numbers import GROUPED_THOUSANDS
from pondo.tables.header import Header, find_header, letters
from pondo.tables.numbers import written
from pondo.tables.reading import Reading
from pondo.tables.rows import NOTE, read_rows
from pondo.tables.sheets import MOST_BYTES, Sheet, is_workbook, open_sheets, text_sheet
from pondo.tables.text import decode, refuse_oversize
from pondo.tables.variables import COUNT_NAMES, age, fish_count

AGE = About("Age", "years", 0, OLDEST_AGE, whole=True)
NO_ROW = 0  # the number of a header that is not in the file
AGES = replace(age(whole=True), about=AGE, if_missing="refuse")
NAMES = (*COUNT_NAMES, "abundance", "population", "numbers at age", "total fish", "estimate")
FISH = replace(fish_count("fish", "Fish", *NAMES), about=COUNT, if_missing="refuse")
MULTIPLE = re.compile(r"thousands|illions|x ?1,?000|000s", re.IGNORECASE)
# The reader's advice names pickers and flags that numbers at age do not have.
ADVICE = {
    r"choose it \(.*\)": "head one column Age and one Fish, as numbers in the whole lake",
    r"choose the decimal mark \(.*\)": "write whole fish, with no thousands separator",
    r"choose one \(.*\)": "keep one",
    "this estimate needs": "the lake needs",
}


def numbers_at_age(text: str | bytes, first_age: int | None = None) -> dict[int, float]:
    """A column of counts from `first_age`, or columns of ages and counts. Bytes are a file's content."""
    content = text.encode(errors="replace") if isinstance(text, str) else text
    refuse_oversize(len(content), MOST_BYTES)
    try:
        if is_workbook(content):
            return _numbers(open_sheets(content), first_age)
        decoded = decode(content)
        sheet = text_sheet(decoded, _separator(decoded, first_age))
        if not sheet.rows and isinstance(text, bytes):
            raise InputError("is empty")
        return _numbers([sheet], first_age) if sheet.rows else {}
    except InputError as error:
        faults = list(error.faults)
        for offered, possible in ADVICE.items():
            faults = [re.sub(offered, possible, fault) for fault in faults]
        raise InputError(*faults) from None


def _separator(text: str, first_age: int | None) -> str | None:
    """Tells "5,900" as one count from an age and a count. None leaves it to the reader."""
    lines = [line.strip() for line in text.split("\n")]
    numbers = [line for line in lines if line[:1].isdigit()]
    if re.search(r"[\t;|]|[^\W\d]\W*,", text) or not numbers:
        return None
    if not all(GROUPED_THOUSANDS.fullmatch(line) or not re.search("[, ]", line) for line in numbers):
        return " " if all(re.fullmatch(r"\d+\+? +\S+", line) for line in numbers) else None
    ages = [int(pair[1]) for line in numbers if (pair := re.fullmatch(r"(\d\d?)[, ][1-9]\d\d", line))]
    if len(set(ages)) < len(numbers) or (ages != sorted(ages) and min(ages) != first_age):
        return "\t"
    if first_age is None:
        return numbers[0][-4]
    raise InputError(
        f"row {lines.index(numbers[0]) + 1}: {quoted(numbers[0])} could be one count, or an age and a count; "
        "remove the thousands separators, or leave the first age empty if the ages are given"
    )


def _header(sheets: list[Sheet]) -> Header:
    """The table's own header, or one put above its first row."""
    header = find_header(sheets, (AGES, FISH))
    sheet = header.sheet
    if any(header.candidates.values()) or any(written(cell, AGES) is None for cell in sheet.rows[0]):
        return header
    filled = _filled(sheet, 0)
    if len(filled) > 2:
        raise InputError(f"has {len(filled)} columns and no header; head one column Age and one Fish")
    places = {"age": filled[:-1], "fish": filled[-1:]}
    names = ["Fish" if at == filled[-1] else "Age" if at in filled else "" for at in range(filled[-1] + 1)]
    return Header(
        replace(sheet, numbers=[NO_ROW, *sheet.numbers], rows=[[*names], *sheet.rows]), 0, names, places, {}
    )


def _filled(sheet: Sheet, start: int) -> list[int]:
    return sorted({at for row in sheet.rows[start:] for at, cell in enumerate(row) if cell != ""})


def _numbers(sheets: list[Sheet], first_age: int | None) -> dict[int, float]:
    header = _header(sheets)
    has_ages = len(_filled(header.sheet, header.position)) > 1
    variables = (AGES, FISH) if has_ages else (FISH,)
    reading = read_rows(header, variables)
    _refuse_unread_units(header.sheet, reading)
    if header.sheet.separator == "," and not reading.units["fish"]:
        # Commas between columns usually mean decimal points, but nobody writes 12.000 for twelve fish.
        reading = read_rows(replace(header, sheet=replace(header.sheet, separator=None)), variables)
    rows, bare_commas = reading.rows, header.sheet.separator == "," and header.sheet.numbers[0] == NO_ROW
    if not has_ages:
        rows = rows.assign(age=_counted_ages(header, reading, first_age))
    elif bare_commas and first_age not in (None, rows["age"].min()):
        raise InputError(
            f"row {rows.index[0]}: the comma could be a decimal mark or follow an age; "
            "write whole fish, or leave the first age empty if the ages are given"
        )
    for number, repeated in rows["age"][rows["age"].duplicated()].items():
        raise InputError(f"row {number}: age {repeated:g} is listed twice")
    return dict(zip(map(int, rows["age"]), map(float, rows["fish"]), strict=True))


def _refuse_unread_units(sheet: Sheet, reading: Reading) -> None:
    """These numbers go straight into a lake, with no place for a warning."""
    for name in reading.unknown_units:
        raise InputError(
            f"column {quoted(reading.columns[name])} is in {reading.units[name]}; "
            "give ages in years, and numbers of fish in the whole lake"
        )
    for number, row in zip(sheet.numbers, sheet.rows, strict=True):
        if number in reading.left_out and not reading.units["fish"] and MULTIPLE.search(str(row)):
            raise InputError(f"row {number} names a unit; put it in the header, as in Fish (thousands)")


def _counted_ages(header: Header, reading: Reading, first_age: int | None) -> range:
    """Ages go by position, so a row that was passed over would shift all those after it."""
    if first_age is None:
        raise InputError("say which age is on the first line, or give an age and a count on every line")
    fish, column = reading.rows["fish"], letters(header.candidates["fish"][0])
    expected = range(header.sheet.numbers[header.position] + 1, fish.index[-1])
    notes = [row for row, why in reading.left_out.items() if why == NOTE]
    if gap := next((row for row in expected if row not in fish.index), min(notes, default=0)):
        cells = dict(zip(header.sheet.numbers, header.sheet.rows, strict=True)).get(gap, [])
        what = f"{quoted(cells[-1])} is not a count" if cells else "is empty"
        raise InputError(f"cell {column}{gap} (row {gap}): {what}; enter 0 for no fish, or delete the row")
    if len(fish) > 3 and 0 < fish.iloc[-1] == fish.iloc[:-1].sum():
        row = fish.index[-1]
        raise InputError(
            f"cell {column}{row} (row {row}): is the sum of those above; delete it, or give ages"
        )
    if first_age + len(fish) - 1 > OLDEST_AGE:
        raise InputError(f"has {len(fish):,} counts from age {first_age}; the oldest age is {OLDEST_AGE}")
    return range(first_age, first_age + len(fish))
