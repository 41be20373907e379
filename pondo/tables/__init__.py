"""Users' spreadsheets into checked columns: CSV, TSV, xlsx, pasted text and DataFrames."""
