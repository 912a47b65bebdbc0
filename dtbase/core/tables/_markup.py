"""Recognises the tables that report systems call Excel files: web pages, web archives and Excel 2003 XML."""

import re

_START = 1 << 18
_WEB_ARCHIVE = re.compile(r"\s*+(?:[\w-]++:.*+\n(?:[ \t].*+\n)*+){0,20}?content-type: *multipart/related", re.I)
_WEB_PAGE = re.compile(r"\s*+(?:<\?xml[^>]*+>\s*+|<!--(?:(?!-->).)*+-->\s*+)*+<(?:!doctype html|html)\b", re.I | re.S)
_FRAGMENT = re.compile(
    r"\s*+<(?:!--|(?:table|meta|head|body|div|style|link|title|form|center|span|font|p|h\d|br)\b)", re.I
)
_CELL = re.compile(r"<t[dh][\s>]", re.IGNORECASE)
_XML_WORKBOOK = re.compile(r"\s*+(?:<[?!][^>]*+>\s*+)*+<(?:\w+:)?Workbook\s[^>]*office:spreadsheet")


def markup_kind(start: str) -> str | None:
    """By the start of a file's text: "archive", "page", "xml", or None for anything else."""
    if _WEB_ARCHIVE.match(start):
        return "archive"
    if _XML_WORKBOOK.match(start):
        return "xml"
    if _WEB_PAGE.match(start) or (_FRAGMENT.match(start) and _CELL.search(start)):
        return "page"
    return None


def is_markup_table(start: str) -> bool:
    """Whether text that starts so is for the table reader, although it starts with a tag or a mail's heading."""
    return markup_kind(start) is not None


def holds_markup_table(data: bytes) -> bool:
    return is_markup_table(ascii_start(data))


def ascii_start(data: bytes) -> str:
    """The start of a file in any encoding, good enough to see its tags."""
    return data[:_START].replace(b"\x00", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode("latin-1")
