"""How large a table may be."""

from pondo.model.errors import InputError

MOST_BYTES = 10_000_000
MOST_UNPACKED_BYTES = 60_000_000
MOST_ROWS = 250_000
MOST_CELLS = 5_000_000
MOST_COLUMNS = 1000


def refuse_too_many(rows: int, cells: int) -> None:
    if rows > MOST_ROWS or cells > MOST_CELLS:
        raise InputError(f"is larger than the limit of {MOST_ROWS:,} rows and {MOST_CELLS:,} cells")


def refuse_too_sparse(cells: int) -> None:
    """The empty cells among the filled take memory too."""
    if cells > 4 * MOST_CELLS:
        raise InputError(
            f"spreads over more than {4 * MOST_CELLS:,} cells; delete what lies far from the table"
        )
