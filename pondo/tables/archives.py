"""The XML inside a zip archive, read as a stream so that a small file cannot take much memory."""

import io
import zipfile
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from pondo.model.errors import InputError
from pondo.tables.limits import MOST_UNPACKED_BYTES

CHUNK_BYTES = 4096  # few enough elements at a time that they seldom wake the garbage collector
# Each is far beyond any real workbook. The parser keeps every name, and all of an unfinished element.
MOST_DEPTH, MOST_NAMES, MOST_ELEMENT_BYTES = 30, 10_000, 2_000_000


class Archive:
    """A zip file's members, by name in any case and with either kind of slash."""

    def __init__(self, content: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        members = self._zip.infolist()
        if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB")
        self._members = {member.filename.replace("\\", "/").lower(): member for member in members}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def read(self, name: str) -> bytes:
        """A member's bytes, no more of them than it declares."""
        member = self._members[name.lower()]
        # zipfile unpacks the other methods with no bound, and no spreadsheet program writes them.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{name} is packed by an unusual method")
        with self._zip.open(member) as file:
            return file.read(member.file_size)


def local_name(element: Element) -> str:
    """The element's name without its prefix: "row" for <x:row>."""
    return element.tag.rpartition(":")[2]


def elements(xml: bytes, *wanted: str) -> Iterator[tuple[Element, Element]]:
    """Each whole element with one of these local names, beside its parent. All else is dropped as it ends.

    Raises ValueError or `expat.ExpatError` for XML that no workbook would hold.
    """
    builder, names = TreeBuilder(), dict[str, str]()
    document = builder.start("document", {})
    parser = expat.ParserCreate(intern=names)
    parser.buffer_text, parser.StartDoctypeDeclHandler = True, _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    last_finished = 0
    for offset in range(0, len(xml), CHUNK_BYTES):
        is_last = offset + CHUNK_BYTES >= len(xml)
        parser.Parse(xml[offset : offset + CHUNK_BYTES], is_last)
        for element, parent in _take_finished(document, wanted, is_open=not is_last):
            last_finished = offset
            if local_name(element) in wanted:
                yield element, parent
        if len(names) > MOST_NAMES or offset - last_finished > MOST_ELEMENT_BYTES:
            raise ValueError("the XML has too many names, or too long an element")


def _take_finished(
    parent: Element, wanted: Collection[str], is_open: bool, depth: int = 0
) -> Iterator[tuple[Element, Element]]:
    """Removes from the tree all that has ended. The last child of an open element may yet grow."""
    if depth > MOST_DEPTH:
        raise ValueError("the XML is nested too deeply")
    finished = parent[:-1] if is_open else parent[:]
    del parent[: len(finished)]
    for child in finished:
        if len(child) and local_name(child) not in wanted:
            yield from _take_finished(child, wanted, False, depth + 1)
        yield child, parent
    if len(parent) and local_name(parent[0]) not in wanted:
        yield from _take_finished(parent[0], wanted, True, depth + 1)


def _refuse_doctype(*_: object) -> None:
    raise ValueError("a document type could define entities that expand")
