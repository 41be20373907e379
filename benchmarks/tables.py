"""How long a workbook takes against the same table as CSV, and how soon one over a limit is refused."""

import io
import time
import zipfile
from collections.abc import Callable
from contextlib import suppress
from statistics import median

import numpy as np
import pandas as pd

from pondo import InputError, estimate
from pondo.files.exports import workbook_bytes
from pondo.surveys import examples
from pondo.tables.limits import MOST_ROWS

FISH, ROUNDS = 100_000, 3


def as_workbook(table: pd.DataFrame) -> bytes:
    """With the rows written straight into the XML, since openpyxl would take a minute over them."""
    rows = "".join(
        f'<row r="{number}">'
        + "".join(
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{cell}</t></is></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{number}"><v>{cell}</v></c>'
            for letter, cell in zip("ABCDE", row, strict=False)
        )
        + "</row>"
        for number, row in enumerate(table.itertuples(index=False), 2)
    )
    header, saved = zipfile.ZipFile(io.BytesIO(workbook_bytes({"Fish": table[:0]}))), io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for part in header.namelist():
            archive.writestr(part, header.read(part).replace(b"</sheetData>", f"{rows}</sheetData>".encode()))
    return saved.getvalue()


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    with suppress(InputError):
        work()
    return time.process_time() - start


def main() -> None:
    fish = examples.fish(np.random.default_rng(1), FISH)
    text, workbook = fish.to_csv(index=False).encode(), as_workbook(fish)
    if estimate("growth", text).table().compare(estimate("growth", workbook).table()).size:
        raise SystemExit("The workbook and the CSV give different estimates.")
    times = [
        (cpu_seconds(lambda: estimate("growth", text)), cpu_seconds(lambda: estimate("growth", workbook)))
        for _ in range(ROUNDS)
    ]
    from_text, from_workbook = map(median, zip(*times, strict=True))
    print(
        f"Growth of {FISH:,} fish: {from_text:.2f} s from CSV and {from_workbook:.2f} s from a workbook, "
        f"{from_workbook / from_text:.1f} times as long"
    )
    too_long = as_workbook(examples.fish(np.random.default_rng(1), MOST_ROWS + 1)[["age", "length (mm)"]])
    seconds = cpu_seconds(lambda: estimate("growth", too_long))
    print(f"A workbook over the limit of rows is refused in {seconds:.2f} s")


if __name__ == "__main__":
    main()
