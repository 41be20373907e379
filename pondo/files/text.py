"""Bytes to text to TOML, however the file was saved."""

import codecs
import re
import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from pondo.model.errors import InputError

MOST_TOML_BYTES = 500_000
STRAY_BYTE = re.compile("[\udc80-\udcff]")
# The parser's time grows with the square of a dotted key's length.
LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){30}""")
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def refuse_oversize(size: int, limit: int) -> None:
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


def write_bytes(path: str | PathLike[str], content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None


def decode(content: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16 or UTF-32, with or without a mark, or a code page."""
    encoding = next((name for mark, name in MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"is not whole {encoding.upper()} text; save it again as UTF-8") from None
        text = _from_code_page(content)
    if "\0" in text:
        raise InputError("is not a text file")
    return re.sub("\r+\n?", "\n", text.lstrip("\ufeff"))


def _from_code_page(content: bytes) -> str:
    mixed = content.decode(errors="surrogateescape")
    if len(re.findall("[\x80-\ud7ff]", mixed)) > len(STRAY_BYTE.findall(mixed)):
        # UTF-8 with a few letters pasted in from a Windows file.
        return STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), mixed)
    # A few accents are too little evidence for a detector, and Western Windows is by far the likeliest.
    try:
        if not re.search(rb"[\xc0-\xff]{4}", content):
            return content.decode("cp1252")
    except UnicodeDecodeError:
        pass
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    if guess is None:
        raise InputError("is not a text file in any known encoding; save it again as UTF-8")
    return str(guess)


def parse_toml(content: bytes) -> dict[str, Any]:
    refuse_oversize(len(content), MOST_TOML_BYTES)
    text = decode(content)
    if LONG_DOTTED_KEY.search(text):
        raise InputError("is nested too deeply")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"is not valid TOML: {error}") from None
