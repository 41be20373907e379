"""No small file takes much memory or time: it is read, or refused in plain words."""

import io
import json
import struct
import subprocess
import sys
import zipfile

import pytest

from tests.support.server import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc and sets a memory cap")
SHEET, TEXTS = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"
# Each file may take 250 MB more than the libraries do. The cap on CPU only stops a runaway.
OPEN_UNDER_CAPS = """
import json, re, resource, sys
from pathlib import Path
from pondo.model.errors import InputError
from pondo.tables.sheets import open_sheets

in_use = 1024 * int(re.search(r"VmData:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
resource.setrlimit(resource.RLIMIT_DATA, (in_use + 250_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
outcomes = {}
for path in Path(sys.argv[1]).iterdir():
    try:
        outcomes[path.name] = f"{sum(len(sheet.rows) for sheet in open_sheets(path.read_bytes()))} rows"
    except (InputError, MemoryError) as error:
        outcomes[path.name] = f"{type(error).__name__}: {error}"
print(json.dumps(outcomes))
"""


def zipped(parts, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def parts_of(rows, text="note", after="", before=""):
    return {
        "xl/workbook.xml": '<workbook><sheets><sheet name="Fish" r:id="a"/></sheets></workbook>',
        "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="a" Type="/worksheet" '
        'Target="worksheets/sheet1.xml"/></Relationships>',
        TEXTS: f'<sst uniqueCount="4000000000"><si><t>{text}</t></si></sst>',
        SHEET: f"{before}<worksheet><sheetData>{rows}</sheetData>{after}</worksheet>",
    }


def workbook(*arguments, **options):
    return zipped(parts_of(*arguments, **options))


def understated():
    """Its sheet declares 100 bytes, and unpacks to 300 MB."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts_of("").items():
            with archive.open(name, "w") as member:
                member.writelines([bytes(10**6)] * 300 if name == SHEET else [content.encode()])
    content = bytearray(file.getvalue())
    struct.pack_into("<I", content, content.rindex(b"PK\x01\x02") + 24, 100)
    return bytes(content)


SHARED, NUMBER, LONG = '<c t="s"><v>0</v></c>', "<c><v>1</v></c>", "x" * 32_000
ROW, DAMAGED = f"<row>{NUMBER}</row>", "not an Excel workbook that can be read"
REPEATED = (
    '<table:table table:name="Fish"><table:table-row table:number-rows-repeated="1000000">'
    '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" office:value="1"/>'
    "</table:table-row></table:table>"
)
ENTITIES = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
FILES = {
    "a long text in many cells": (lambda: workbook(f"<row>{SHARED * 10}</row>" * 6000, LONG), "characters"),
    "a long text in a few cells": (lambda: workbook(f"<row>{SHARED}</row>" * 500, LONG), "500 rows"),
    "a note in every row": (
        lambda: workbook(f"<row>{NUMBER}{SHARED}</row>" * 20_000, "x" * 900),
        "20000 rows",
    ),
    "a text too long for a cell": (lambda: workbook(f"<row>{SHARED}</row>", LONG * 5), "in one cell"),
    "a long text merged far down": (
        lambda: workbook(
            f'<row>{SHARED}</row><row r="200000">{NUMBER}</row>', LONG, '<mergeCell ref="A1:A200000"/>'
        ),
        "characters",
    ),
    "a number merged over the sheet": (
        lambda: workbook(f'{ROW}<row r="1048576">{NUMBER}</row>', after='<mergeCell ref="A1:XFD1048576"/>'),
        "5,000,000 cells",
    ),
    "far corners": (lambda: workbook(f'{ROW}<row r="4000000000"><c r="ALL1"><v>1</v></c></row>'), "2 rows"),
    "a far cell in every row": (lambda: workbook('<row><c r="ALL1"><v>1</v></c></row>' * 30_000), "spreads"),
    "one endless row": (lambda: workbook(f"<row>{'<c/>' * 10**7}</row>"), DAMAGED),
    "endless nesting": (lambda: workbook("<a>" * 10**7), DAMAGED),
    "endless attributes": (lambda: workbook("<row " + " ".join(f'a{n}=""' for n in range(400_000))), DAMAGED),
    "entities": (lambda: workbook("&e9;", before=f'<!DOCTYPE a [<!ENTITY e0 "fish">{ENTITIES}]>'), DAMAGED),
    "an understated size": (understated, DAMAGED),
    "packed by bzip2": (lambda: zipped(parts_of(ROW), zipfile.ZIP_BZIP2), DAMAGED),
    "repeated cells in an ods": (
        lambda: zipped(
            {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": REPEATED}
        ),
        "save it as .xlsx or CSV",
    ),
    "an xlsb": (lambda: zipped({"xl/workbook.bin": "\x83\x01"}), "save it as .xlsx or CSV"),
    "an xls": (lambda: b"\xd0\xcf\x11\xe0" + b"\xff" * 600, "save it as .xlsx or CSV"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("expanding")
    for name, (make, _) in FILES.items():
        (folder / name).write_bytes(make())
    command = [sys.executable, "-c", OPEN_UNDER_CAPS, folder]
    return json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)


@pytest.mark.parametrize("name", FILES)
def test_is_read_or_refused_within_the_caps(outcomes, name):
    assert FILES[name][1] in outcomes[name]
