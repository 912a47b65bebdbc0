"""Small phrases that pages and reports share. Imports no Django."""

import re

_PAGE_RANGE = re.compile(r"\d\s*(?:[-–,]|to|and)\s*\d")
_PAGE_NUMBER = re.compile(r"\d|[ivxlc]+\b|[A-Z]-?\d")  # 42, xii, A-3


def counted(number: int | str, noun: str) -> str:
    """Such as "1 input" and "1,200 inputs". A number that is text already is left as it is written."""
    written = f"{number:,}" if isinstance(number, int) else number
    if written == "1":
        return f"1 {noun}"
    return f"{written} {noun}{'es' if noun.endswith('ch') else 's'}"


def cited_page(page: str) -> str:
    """Puts "p." or "pp." before a bare page number. A place with its own words, "p. 42" or "Table 3", stays."""
    if not _PAGE_NUMBER.match(page):
        return page
    return f"pp. {page}" if _PAGE_RANGE.search(page) else f"p. {page}"
