"""Small records as CSV, and what the reader makes of them."""

from dataclasses import replace

import pandas as pd
import pytest

from pondo.fitting.record import RecordRefused, read_record

YEARS = range(2006, 2012)
INDEX = [80, 74, 66, 51, 47, 30]
SMALL = [0.21, 0.18, 0.25, 0.2, 0.22, 0.19]
CATCH = [4000, 5200, 6100, 5000, 4400, 3900]


def sheet(columns, years=YEARS):
    return pd.DataFrame({"Year": years, **columns}).to_csv(index=False).encode()


def wide(columns):
    return sheet({"Gillnet catch": CATCH, "Fall index": INDEX} | columns)


def bare(record):
    return [replace(row, row=0) for row in record.observations]


def of_kind(record, kind):
    return [row for row in record.observations if row.kind == kind]


def refusal(lake, tables, **options):
    with pytest.raises(RecordRefused) as raised:
        read_record(lake, tables, **options)
    return raised.value


def by_age(counts):
    return sheet({str(age): count for age, count in enumerate(counts, 3)})
