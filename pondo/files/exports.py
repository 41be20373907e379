"""Tables as CSV and as Excel workbooks, with users' text kept as text."""

import re
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import pandas as pd

# A spreadsheet runs a CSV cell that starts with one of these, unless it is a plain number.
FORMULA = re.compile(r"(?![-+]?[\d.,]+(e[-+]?\d+)?%?$)\s*[=+\-@\t\r]")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8 with a mark, for Excel. Text that would run as a formula gets a leading apostrophe."""

    def as_text(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell

    return table.astype(object).map(as_text).rename(columns=as_text).to_csv(index=False).encode("utf-8-sig")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """An .xlsx file with a sheet for each table, in which no text is a formula."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    book.remove(book.active)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in [table.columns, *table.astype(object).itertuples(index=False)]:
            sheet.append([None if pd.isna(cell) else cell for cell in row])
        for column in sheet.columns:
            width = min(max(len(str(cell.value or "")) for cell in column) + 2, 90)
            sheet.column_dimensions[column[0].column_letter].width = max(width, 10)
            column[0].font = Font(bold=True)
            for cell in column:
                if isinstance(cell.value, str):
                    cell.data_type = "s"  # openpyxl takes a leading = for a formula
                    cell.quotePrefix = bool(FORMULA.match(cell.value))
                    if len(cell.value) > width:
                        cell.alignment = Alignment(wrap_text=True)
        sheet.freeze_panes = "A2"
    content = BytesIO()
    book.save(content)
    return content.getvalue()
