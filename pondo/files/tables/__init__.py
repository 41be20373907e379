"""The one reader of users' tables: CSV, TSV, xlsx, pasted text and DataFrames."""

from pondo.files.tables.header import NO_COLUMN, Header, find_header
from pondo.files.tables.rows import read_rows
from pondo.files.tables.sheets import MOST_BYTES, frame_sheet, open_sheets

__all__ = ["MOST_BYTES", "NO_COLUMN", "Header", "find_header", "frame_sheet", "open_sheets", "read_rows"]
