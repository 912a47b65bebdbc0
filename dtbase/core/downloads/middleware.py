"""Puts the links under each table, and answers them."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.encoding import escape_uri_path
from django.utils.html import escape

from dtbase import __version__
from dtbase.core import spreadsheets
from dtbase.core.downloads.finding import tables_in
from dtbase.core.downloads.mode import for_download
from dtbase.core.downloads.reading import Table, read_table
from dtbase.core.pages import download
from dtbase.core.problems import InputError

PARAMETER = "download_table"  # its value is the table's key, then .csv or .xlsx
ABOUT = "About this table"
_FORMATS = {"csv": "CSV", "xlsx": "Excel"}

View = Callable[[HttpRequest], Any]


def table_downloads(get_response: View) -> View:
    def respond(request: HttpRequest) -> Any:
        if request.method != "GET" or request.path_info.startswith("/api/"):
            return get_response(request)
        if f"{PARAMETER}=" in request.META.get("QUERY_STRING", "") and PARAMETER in request.GET:
            try:
                return _download(request, get_response)
            except InputError as error:
                return render(request, "400.html", {"problems": error.problems}, status=400)
        response = get_response(request)
        if _is_page(response) and b"<table" in response.content:
            response.content = _with_links(response.content.decode(), request)
        return response

    return respond


def _is_page(response: Any) -> bool:
    is_html = response.get("Content-Type", "").startswith("text/html")
    return bool(response.status_code == 200 and is_html and "Content-Disposition" not in response)


def _with_links(html: str, request: HttpRequest) -> str:
    query = request.GET.urlencode()
    address = escape(f"{escape_uri_path(request.path)}?{query}{'&' if query else ''}{PARAMETER}=")
    pieces, done = [], 0
    for place in tables_in(html):
        links = []
        for ending, name in _FORMATS.items():
            links.append(f'<a href="{address}{place.key}.{ending}" aria-label="This table as {name}">{name}</a>')
        pieces += [html[done : place.end], f'<p class="table-downloads" hx-boost="false">{" ".join(links)}</p>']
        done = place.end
    return "".join([*pieces, html[done:]])


def _download(request: HttpRequest, get_response: View) -> Any:
    query = request.GET.copy()
    key, _, ending = query.pop(PARAMETER)[-1].rpartition(".")
    if ending not in _FORMATS:
        raise InputError("A table downloads as .csv or .xlsx.")
    request.GET = query  # type: ignore[assignment]
    with for_download():
        response = get_response(request)
    if not _is_page(response):
        return response  # the page's own refusal
    html = response.content.decode()
    place = next((each for each in tables_in(html) if each.key == key), None)
    if place is None:
        raise InputError("The page no longer has that table. Go back, and load the page again.")
    table = read_table(html, place)
    source = f"{request.path}?{query.urlencode()}".removesuffix("?")
    return _file(table, f"From {source} in DT-BASE {__version__}, {timezone.now():%Y-%m-%d %H:%M %Z}.", ending)


def _file(table: Table, source: str, ending: str) -> HttpResponse:
    """The marks are in the first row, where they are seen at once and leave the file one plain table."""
    notes = [note for note in (*table.marks, table.caption, f"{table.title}.", source) if note]
    first, *others = table.rows or [[None] * len(table.headings)]
    rows: list[spreadsheets.Row] = [[*table.headings, ABOUT], [*first, " | ".join(notes)]]
    rows += [[*row, None] for row in others]
    name = f"{table.title[:120].replace(':', ',')}.{ending}"
    if ending == "csv":
        return download(spreadsheets.csv_file(rows), name, spreadsheets.CSV_TYPE)
    about = [[line] for line in (ABOUT, *notes)]
    return download(spreadsheets.workbook([("Table", rows), ("About", about)]), name, spreadsheets.EXCEL_TYPE)
