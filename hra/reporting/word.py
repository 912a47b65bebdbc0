"""A report as a Word document."""

import copy
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from hra.reporting._picture import as_png
from hra.reporting.blocks import Block, Heading, Picture, Signatures, Table, Text

Cells = Sequence[tuple[str, bool]]  # each text, and whether it is a number

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDTH, _HEIGHT = 261, 150  # for text and a picture on an A4 page turned sideways, in millimetres
_WARNING, _HEADING, _MUTED = RGBColor(0x7D, 0x52, 0x00), RGBColor(0x1F, 0x4E, 0x66), RGBColor(0x4A, 0x58, 0x62)
_SMALL = Pt(8.5)
_SHORT, _SHORT_LINES = 400, 10  # Longer cells may break over pages, since Word cuts off a row that fits on none
_FEW = 6  # rows. A table of no more stays on one page


def as_word(title: str, digest: str, blocks: Iterable[Block]) -> bytes:
    document = _blank(_legal(title), digest)
    for block in blocks:
        match block:
            case Heading():
                document.add_heading(_legal(block.text), block.level)
            case Text(caution=True):
                paragraph = document.add_paragraph()
                label = paragraph.add_run("Caution: ")
                label.bold, label.font.color.rgb = True, _WARNING
                paragraph.add_run(_legal(block.text))
            case Text():
                document.add_paragraph(_legal(block.text))
            case Picture():
                width = min(_WIDTH, _HEIGHT * block.diagram.width / block.diagram.height, block.diagram.width / 5)
                picture = document.add_picture(io.BytesIO(as_png(block.diagram)), Mm(width))
                picture._inline.docPr.set("descr", f"The causal diagram. {block.caption}")
                holder = document.paragraphs[-1]
                holder.alignment, holder.paragraph_format.keep_with_next = WD_ALIGN_PARAGRAPH.CENTER, True
                document.add_paragraph(block.caption, "Remark")
            case Signatures():
                document.paragraphs[-1].paragraph_format.keep_with_next = True  # it says what is being signed
                rows = [[(role, False)] + [("", False)] * len(block.columns) for role in block.roles]
                for row in _table(document, [(name, False) for name in ("", *block.columns)], rows).rows[1:]:
                    row.height = Mm(11)
            case Table():
                document.add_paragraph(_legal(f"Table {block.number}. {block.title}"), "Caption")
                _table(document, block.head, block.body, remark_follows=bool(block.remark))
                document.add_paragraph(_legal(block.remark), "Remark")
    file = io.BytesIO()
    document.save(file)
    return file.getvalue()


def _blank(title: str, digest: str) -> Any:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:255], "DT-BASE", ""
    _add_styles(document.styles)
    page = document.sections[0]
    page.page_width, page.page_height = Mm(297), Mm(210)
    page.orientation = WD_ORIENT.LANDSCAPE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm((297 - _WIDTH) / 2)
    page.footer_distance = Mm(9)
    footer = page.footer.paragraphs[0]
    footer.add_run(f"Release {digest[:16]} · page ")
    number = OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"})
    number.append(footer.add_run("1")._r)
    footer._p.append(number)
    document.add_heading(title, 0)
    return document


def _add_styles(styles: Any) -> None:
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    for name in ("Title", "Heading 1", "Heading 2", "Caption"):
        styles[name].font.color.rgb = _HEADING
        styles[name].element.rPr._remove_rFonts()  # leaves the font of the text
    caption = styles["Caption"].paragraph_format
    caption.keep_with_next, caption.space_before, caption.space_after = True, Pt(6), Pt(4)
    for name, before, after in (("Cell", 1.5, 1.5), ("Remark", 3, 10)):
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size, spacing = styles["Normal"], _SMALL, style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    for name in ("Remark", "Footer"):
        styles[name].font.size, styles[name].font.color.rgb = _SMALL, _MUTED
    for border in styles["Table Grid"].element.xpath(".//w:tblBorders/*"):
        border.set(qn("w:color"), "B4BEC5")


def _table(document: Any, head: Cells, body: Sequence[Cells], remark_follows: bool = False) -> Any:
    """Rows are copies of one made by python-docx, whose own way of adding them slows with every row."""
    table = document.add_table(2, len(head), "Table Grid")
    table.autofit = False
    shares = [_share([name, *(row[at][0] for row in body[:200])]) for at, (name, _) in enumerate(head)]
    for column, (name, numeric), share in zip(table.columns, head, shares, strict=True):
        column.width = Mm(_WIDTH * share / sum(shares))
        shading = OxmlElement("w:shd", {qn("w:val"): "clear", qn("w:color"): "auto", qn("w:fill"): "E6F0F4"})
        for cell, text in zip(column.cells, (name, ""), strict=True):
            cell.width, paragraph = column.width, cell.paragraphs[0]
            paragraph.style, paragraph.alignment = "Cell", WD_ALIGN_PARAGRAPH.RIGHT if numeric else None
            paragraph.add_run(text).bold = bool(text)
        column.cells[0]._tc.get_or_add_tcPr().append(shading)
    header, pattern = (row._tr for row in table.rows)
    _keep(header, with_next=True)
    header.get_or_add_trPr().append(OxmlElement("w:tblHeader"))
    table._tbl.remove(pattern)
    for number, cells in enumerate(body, 1):
        row = copy.deepcopy(pattern)
        for run, (text, _) in zip(list(row.iter(qn("w:r"))), cells, strict=True):
            run.text = _legal(text)
        if all(len(text) <= _SHORT and text.count("\n") < _SHORT_LINES for text, _ in cells):
            # No row stands alone on a page, and a remark stays with its table.
            joined = len(body) <= _FEW or number in (1, len(body) - 1)
            _keep(row, with_next=remark_follows if number == len(body) else joined)
        table._tbl.append(row)
    return table


def _keep(row: Any, with_next: bool) -> None:
    """Keep a row on one page, and perhaps on the page of what follows it."""
    row.get_or_add_trPr().append(OxmlElement("w:cantSplit"))
    if with_next:
        for paragraph in row.iter(qn("w:p")):
            paragraph.get_or_add_pPr().keepNext_val = True


def _share(texts: Sequence[str]) -> float:
    """A column's part of the width: room for its longest word and a short heading, and more for long cells."""
    longest_word = max((len(word) for text in texts for word in text.split()), default=12)
    heading, *cells = texts
    usual_cell = sum(map(len, cells)) / max(len(cells), 1)
    return max(min(longest_word, 24) + 3, min(len(heading), 16), min(usual_cell, 70))


def _legal(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)
