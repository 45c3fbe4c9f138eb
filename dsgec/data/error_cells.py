"""Finds what calamine does not report: a sheet's errors such as `#DIV/0!`, and a size past the limits.

calamine gives such a cell as empty, and so it would pass for a missing observation.
"""

import io
import posixpath
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

from dsgec import limits
from dsgec.data.addresses import column_number
from dsgec.data.numbers import UNCOMPUTED
from dsgec.diagnostics import Location

Errors = dict[tuple[int, int], str]  # By row and column, from 0.

_ZIP = b"PK"
_MOST_EXPANSION = 10  # Of the limit on a file's size. A sheet's XML takes several times the room of its CSV.
_BYTES_A_CELL = 150
_ADDRESS = re.compile(r"([A-Z]{1,3})([0-9]{1,9})")
_CELL_ADDRESS = re.compile(rb""" r=["']([A-Z]+)([0-9]+)""")
_ERROR_OR_FORMULA = re.compile(rb"""t=["']e["']|<(?:\w+:)?f[ >/]""")
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


def check_size(content: bytes, path: Path, at: Location | None) -> None:
    """Refuses a packed workbook that is too large once it is unpacked."""
    if content.startswith(_ZIP):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        limits.FILE_SIZE.check(size / _MOST_EXPANSION, f"'{path}', at {size:,} bytes unpacked,", at)
        limits.check_memory(10 * size, f"reading '{path}'")


def find(content: bytes, sheet: str, path: Path, at: Location | None) -> Errors:
    """Finds the cells of a sheet that hold an error, or a formula without its value."""
    if not content.startswith(_ZIP):
        return _in_xls(content, sheet)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _in_ods(archive.read("content.xml"), sheet)
        xml = archive.read(_sheet_member(archive, sheet))
    _check_area(xml, sheet, path)
    return _in_xlsx(xml) if _ERROR_OR_FORMULA.search(xml) else {}


def _sheet_member(archive: zipfile.ZipFile, sheet: str) -> str:
    """Names the file in an .xlsx archive that holds a sheet."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    book = ElementTree.fromstring(archive.read(members["xl/workbook.xml"]))
    entry = next(entry for entry in book.iterfind(".//{*}sheet") if entry.get("name") == sheet)
    key = next(value for name, value in entry.items() if name.endswith("}id"))
    links = ElementTree.fromstring(archive.read(members["xl/_rels/workbook.xml.rels"]))
    target = next(link.attrib["Target"] for link in links if link.get("Id") == key)
    return members[posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()]


def _check_area(xml: bytes, sheet: str, path: Path) -> None:
    """Refuses a sheet that would not fit in memory. One stray cell far from the rest is enough."""
    height = 0
    letters = set()
    for cell in _CELL_ADDRESS.finditer(xml):
        is_only_formatted = xml[xml.index(b">", cell.end()) - 1] == ord("/")
        if not is_only_formatted:
            letters.add(cell[1])
            height = max(height, int(cell[2]))
    width = max((column_number(column.decode()) + 1 for column in letters), default=0)
    what = f"reading the {height:,} rows and {width:,} columns of sheet `{sheet}` in '{path}'"
    limits.check_memory(_BYTES_A_CELL * height * width, what, "delete any stray cells far from the data")


def _in_xlsx(xml: bytes) -> Errors:
    errors = {}
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row = int(element.get("r", row + 2)) - 1
        column = -1
        for cell in element.iterfind("{*}c"):
            address = _ADDRESS.fullmatch(cell.get("r", ""))
            column = column_number(address[1]) if address else column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                errors[row, column] = value or "#ERROR"
            elif not value and cell.get("t", "n") == "n" and cell.find("{*}f") is not None:
                errors[row, column] = UNCOMPUTED
        element.clear()
    return errors


def _in_xls(content: bytes, name: str) -> Errors:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    sheet = book.sheet_by_name(name)
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _in_ods(xml: bytes, sheet: str) -> Errors:
    errors: Errors = {}
    if b'value-type="error"' not in xml:
        return errors
    tables = ElementTree.fromstring(xml).iter(f"{_ODS}table")
    table = next(table for table in tables if table.get(f"{_ODS}name") == sheet)
    row = 0
    for line in table.iter(f"{_ODS}table-row"):
        column = 0
        for cell in line:
            if cell.get(_ODS_KIND) == "error":  # It holds a formula, and so it is never repeated.
                text = "".join(cell.itertext()).strip()
                errors[row, column] = text if text.startswith("#") else f"#{text}"
            column += int(cell.get(f"{_ODS}number-columns-repeated", 1))
        row += int(line.get(f"{_ODS}number-rows-repeated", 1))
    return errors
