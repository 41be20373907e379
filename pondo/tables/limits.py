"""How large a table may be."""

from pondo.model.errors import InputError

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 60_000_000
MOST_ROWS = 250_000
MOST_CELLS = 5_000_000
MOST_CELLS_WITH_GAPS = 20_000_000
MOST_COLUMNS = 1000
MOST_SHEETS = 1000
MOST_STYLES = 200_000  # Excel itself stops near 65,000
MOST_CHARACTERS = 60_000_000  # of a workbook, which stores a text once however many cells show it
MOST_CHARACTERS_A_CELL = 131_072  # as in Python's reader of CSV; Excel itself stops at 32,767


def refuse_too_many(rows: int, cells: int) -> None:
    """Raises InputError if a file has too many filled rows or cells."""
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(f"is larger than the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells")


def refuse_too_sparse(cells: int) -> None:
    """Raises InputError for too many cells, counting the empty among the filled, which take memory too."""
    if cells > MOST_CELLS_WITH_GAPS:
        raise InputError(
            f"spreads over more than {MOST_CELLS_WITH_GAPS:,} cells; delete what lies far from the table"
        )


def refuse_too_wordy(characters: int, longest: int) -> None:
    """Raises InputError if a file's cells together, or the longest of them, hold too much text."""
    if characters > MOST_CHARACTERS or longest > MOST_CHARACTERS_A_CELL:
        raise InputError(
            f"holds more than the limit of {MOST_CHARACTERS:,} characters, or {MOST_CHARACTERS_A_CELL:,} "
            "in one cell; delete any column of long notes"
        )
