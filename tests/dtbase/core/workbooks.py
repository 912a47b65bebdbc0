"""Small workbooks, made in memory."""

import io
import zipfile

import xlsxwriter


def xlsx(edit=None, **sheets):
    """`edit` gets the first worksheet before the workbook is closed."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        if edit:
            edit(workbook.worksheets()[0])
    return file.getvalue()


def zipped(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content, zipfile.ZIP_STORED if name == "mimetype" else None)
    return file.getvalue()


def ods(rows_xml):
    spaces = " ".join(f'xmlns:{name}="urn:example:{name}"' for name in ("office", "table", "text", "calcext"))
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{rows_xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    mimetype = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": mimetype, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def html_table(rows):
    lines = ("".join(f"<td>{cell}</td>" for cell in row) for row in rows)
    return "<table>" + "".join(f"<tr>{line}</tr>\n" for line in lines) + "</table>"


def xml_2003(rows, before=""):
    """A cell that starts with a tag is taken as it is."""
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<?xml version="1.0"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">{before}'
    text += '<Worksheet ss:Name="Data"><Table>'
    for row in rows:
        cells = (cell if cell.startswith("<") else f'<Cell><Data ss:Type="String">{cell}</Data></Cell>' for cell in row)
        text += f"<Row>{''.join(cells)}</Row>"
    return f"{text}</Table></Worksheet></Workbook>"
