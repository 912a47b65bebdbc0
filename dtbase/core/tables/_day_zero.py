"""Finds the day from which a workbook counts its dates. Excel for the Mac used to start in 1904."""

import io
import re
import struct
import zipfile
from datetime import date

from dtbase.core.limits import MEGABYTE
from dtbase.core.tables._values import DAY_ZERO

DAY_ZERO_1904 = date(1904, 1, 1)

_XLSX_1904 = re.compile(rb"""workbookPr\s[^>]*date1904\s*=\s*["'](1|true)["']""")
_ODS_ZERO = re.compile(rb"""null-date\s[^>]*date-value\s*=\s*["'](1[89]\d\d-\d\d-\d\d)""")
_XLS_GLOBALS = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")
_XLS_DATE_1904, _XLS_END = 0x22, 0x0A  # types of record
_XLSB_PROPERTIES = 153  # BrtWbProp, whose lowest bit says 1904


def day_zero(workbook: bytes) -> date:
    if not workbook.startswith(b"PK"):
        return DAY_ZERO_1904 if _xls_is_1904(workbook) else DAY_ZERO
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        starts = {
            name: archive.open(name).read(MEGABYTE)
            for name in ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
            if name in archive.namelist()
        }
    if stated := _ODS_ZERO.search(starts.get("content.xml", b"")):
        return date.fromisoformat(stated[1].decode())
    if _XLSX_1904.search(starts.get("xl/workbook.xml", b"")) or _xlsb_is_1904(starts.get("xl/workbook.bin", b"")):
        return DAY_ZERO_1904
    return DAY_ZERO


def _xls_is_1904(data: bytes) -> bool:
    """Each record has two bytes of type and two of length."""
    found = _XLS_GLOBALS.search(data)
    position = found.start() if found else len(data)
    while position + 5 <= len(data):
        kind, length = struct.unpack_from("<HH", data, position)
        if kind in (_XLS_DATE_1904, _XLS_END):
            return kind == _XLS_DATE_1904 and data[position + 4] == 1
        position += 4 + length
    return False


def _xlsb_is_1904(data: bytes) -> bool:
    file = io.BytesIO(data)
    while file.tell() < len(data):
        kind, length = _xlsb_number(file), _xlsb_number(file)
        content = file.read(length)
        if kind == _XLSB_PROPERTIES:
            return bool(content and content[0] & 1)
    return False


def _xlsb_number(file: io.BytesIO) -> int:
    """Seven bits to a byte, the lowest first. The top bit says that another byte follows."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = int.from_bytes(file.read(1))
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number
