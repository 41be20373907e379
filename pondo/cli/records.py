"""What the commands that read a monitoring record share."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from pondo.fitting.record import Table
from pondo.fitting.trust import verdict
from pondo.model.errors import InputError, quoted
from pondo.model.lake import Lake
from pondo.tables.limits import MOST_BYTES

READING_OPTIONS = (
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="HEADER=READING",
        help='Correct a column, as in "FWIN=walleye fall index" or "Catch=unit=t"; "Temp=" leaves it out.',
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet.  [default: all that hold a record]"),
    click.option("--decimal", type=click.Choice([".", ","]), help="The file's decimal mark."),
    click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command `columns`, `sheet`, `decimal` and `encoding`."""
    for option in reversed(READING_OPTIONS):
        command = option(command)
    return command


def tables(paths: Sequence[str]) -> list[Table]:
    """The paths, with standard input read in place of a dash."""
    return [sys.stdin.buffer.read(MOST_BYTES + 1) if path == "-" else path for path in paths]


def corrections(texts: Sequence[str]) -> dict[str, str | None]:
    """Every --column, as `columns=` takes them."""
    return dict(map(_correction, texts))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """A function to call with the share that is done. It draws only on a terminal."""
    bar: Any = click.progressbar(length=100, label=label, file=sys.stderr, hidden=not sys.stderr.isatty())
    with bar:
        yield lambda done: bar.update(int(100 * done) - bar.pos)


def verdict_text(lake: Lake) -> str:
    """The verdict's line, and under it the reasons that the fit has not already warned of."""
    found, said = verdict(lake), (*lake.fit.doubts, *lake.fit.warnings) if lake.fit else ()
    return "\n  ".join([str(found), *(reason for reason in found.reasons if reason not in said)])


def _correction(text: str) -> tuple[str, str | None]:
    """Split at the first equals sign outside brackets, since a header may have "(n=30)"."""
    parts = re.fullmatch(r"((?:\([^()]*\)|[^=])++)=(.*)", text, re.DOTALL)
    if not parts:
        raise InputError(
            f"--column: {quoted(text)} is not allowed; use HEADER=READING, or HEADER= to leave it out"
        )
    return parts[1], None if parts[2].strip().casefold() in ("", "none") else parts[2]


def check_writable(output: str, record: Sequence[str]) -> None:
    """Before work that may take minutes. A file that is already there is left as it is."""
    path = Path(output)
    try:
        is_new = not path.exists()
        is_read = not is_new and any(Path(table).exists() and path.samefile(table) for table in record)
        if output == "-" or is_read:
            raise InputError(f"--output: {output} cannot take the lake; name a new file, such as fitted.toml")
        path.open("ab").close()
        if is_new:
            path.resolve().unlink()
    except OSError as error:
        raise InputError(f"{output}: cannot be written ({error.strerror})") from None
