"""Small workbooks, written as XML. Each sheet starts with the header "duration"."""

import io
import zipfile

import openpyxl

from tests.helpers import ROOT

SAVED = ROOT / "tests/data/workbooks"
"""visits.* is one workbook, saved by LibreOffice in two formats. password.* open with "secret"."""

_SPACES = {"number": "datastyle"} | {name: name for name in ("office", "style", "table", "text")}
_NAMES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in _SPACES.items()
)


def cell(value, kind="float", more="", inside="", repeated=1, tag="table-cell"):
    name = "value" if kind == "float" else f"{kind}-value"
    return (
        f'<table:{tag} office:value-type="{kind}" office:{name}="{value}" {more} '
        f'table:number-columns-repeated="{repeated}">{inside}</table:{tag}>'
    )


def row(*cells, repeated=1):
    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return f"{start}{''.join(cells)}</table:table-row>"


def ods(path, *sheets, before="", after="", styles=""):
    header = row(cell("duration", "string"))
    body = "".join(
        f'<table:table table:name="S{k}">{header}{rows}</table:table>'
        for k, rows in enumerate(sheets)
    )
    with zipfile.ZipFile(path, "w") as archive:
        for part, xml in (("content.xml", before + body + after), ("styles.xml", styles)):
            archive.writestr(part, f"<office:document {_NAMES}>{xml}</office:document>")
    return path


def xlsx(path, *rows, after="", edit=lambda xml: xml):
    book = openpyxl.Workbook()
    book.active.append(["duration"])
    book.save(buffer := io.BytesIO())
    end = "".join(f"<row>{cells}</row>" for cells in rows) + f"</sheetData>{after}"
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name).decode()).replace("</sheetData>", end))
    return path
