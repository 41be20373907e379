"""An invented reservoir's record, laid out as an agency's summary workbook."""

import io

import openpyxl

HEADERS = [
    "Year",
    "Walleye removed",
    "Northern pike removed",
    "Walleye gill-net CPUE (fish/net)",
    "Pike gill-net CPUE (fish/net)",
    "Kokanee spawners",
    "Notes",
]
ROWS = [
    (2013, 900, 250, 4.6, 1.2, 88_000, None),
    (2014, 1500, 380, 5.5, 1.5, 79_000, None),
    (2015, 2800, 560, 6.1, 1.4, 61_000, None),
    (2016, 4100, 770, 5.8, 1.6, 50_000, None),
    (2017, 4600, 830, 5.9, 1.3, 37_000, None),
    (2018, 1900, 300, None, None, 40_000, "Boat broke down"),
    (2019, 4300, 720, 5.0, 1.1, 35_000, None),
    (2020, 3700, 610, 4.3, 1.0, 46_000, None),
    (2021, 3200, 540, 4.1, 0.8, 54_000, None),
]


def workbook(headers=HEADERS, rows=ROWS):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Summary"
    for row in (["Stillwater Reservoir predator removal"], [], headers, *rows):
        book.active.append(row)
    book.save(saved)
    return saved.getvalue()
