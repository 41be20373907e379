"""Bytes to text, however the file was saved."""

import codecs
import re
from os import PathLike
from pathlib import Path

from pondo.model.errors import InputError, quoted

STRAY_BYTE = re.compile("[\udc80-\udcff]")
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def refuse_oversize(size: int, limit: int) -> None:
    """Raises InputError if `size` is over `limit`, both in bytes."""
    if size > limit:
        raise InputError(f"is larger than the limit of {limit / 1e6:g} MB")


def read_bytes(path: str | PathLike[str], limit: int) -> bytes:
    """A file's content, read no further than `limit`."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(limit + 1)
        refuse_oversize(len(content), limit)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except InputError as error:
        raise error.within(str(path)) from None
    return content


def decode(content: bytes, guess: bool = True) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or UTF-32, with or without a mark, or a code page.

    Without `guess`, the only code page is Western Windows: a name or two cannot show which other it is.
    """
    return decode_and_guess(content, guess)[0]


def decode_and_guess(
    content: bytes, guess: bool = True, encoding: str | None = None
) -> tuple[str, str | None]:
    """The text, and the code page if it was guessed. `encoding` is that of a file that is not Unicode."""
    guessed, code_page = None, encoding and _known(encoding)
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"is not whole {encoding.upper()} text; save it again as UTF-8") from None
        text, guessed = (
            (_from_named(content, code_page), None) if code_page else _from_code_page(content, guess)
        )
    if "\0" in text:
        raise InputError("is not a text file")
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff")), guessed


def _known(encoding: str) -> str:
    try:
        "a".encode(encoding)
        return codecs.lookup(encoding).name
    except (LookupError, ValueError):
        raise InputError(
            f"encoding: {quoted(encoding)} is not known; use a name such as cp1250, cp1251 or utf-8"
        ) from None


def _from_named(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError:
        raise InputError(f"is not {encoding} text; choose another encoding, or save it as UTF-8") from None


def _from_code_page(content: bytes, guess: bool) -> tuple[str, str]:
    mixed = content.decode(errors="surrogateescape")
    if len(re.findall("[\x80-\ud7ff]", mixed)) > len(STRAY_BYTE.findall(mixed)):
        # UTF-8 with a few letters pasted in from a Windows file.
        text = STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
        return text, "cp1252"
    # A few accents are too little evidence for a detector, and Western Windows is by far the likeliest.
    try:
        if not re.search(rb"[\x80-\xff]{4}", content):
            return content.decode("cp1252"), "cp1252"
    except UnicodeDecodeError:
        pass
    from charset_normalizer import from_bytes

    best = from_bytes(content).best() if guess else None
    if best is None:
        raise InputError("is not a text file in any known encoding; save it again as UTF-8")
    return str(best), best.encoding
