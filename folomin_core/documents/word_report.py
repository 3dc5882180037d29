"""A Word file with the methods paragraph and tables in APA style."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from xml.sax.saxutils import escape

import docx
import numpy as np
import pandas as pd
from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Pt, RGBColor

from folomin_core.arrays import Array
from folomin_core.documents.contents import Exhibit, Report
from folomin_core.documents.methods_text import CREDIT
from folomin_core.documents.tables import as_text, marked_wording
from folomin_core.figures.ordering import item_order
from folomin_core.figures.style import decimal
from folomin_core.safe_text import printable

FONT = "Times New Roman"
# Widths are in twentieths of a point, on a page with one-inch margins.
TEXT_WIDTH, CHARACTER, PADDING = 9360, 100, 160
FACTORS_PER_TABLE = 5
# APA style drops the zero before the point of a number that cannot exceed 1.
BOUNDED = (
    "p",
    "Corrected p",
    "Omega",
    "Alpha",
    "Residual",
    "Share of variance",
    "Cumulative share",
)


@dataclass(frozen=True, eq=False)
class _Table:
    title: str
    note: str
    text: pd.DataFrame
    centred: list[bool]
    bold: Array | None = None


def word_report(report: Report) -> bytes:
    document = _blank(report.title)
    document.add_heading(printable(report.title), 1)
    document.add_heading("Method", 2)
    for paragraph in report.methods:
        document.add_paragraph(printable(paragraph))
    for absent in (each for each in report.summaries if each.table is None):
        document.add_paragraph(printable(f"{absent.title}: {absent.note}"))
    document.add_heading("Reference", 2)
    document.add_paragraph(CREDIT)
    summaries = [_summary(each, each.table) for each in report.summaries if each.table is not None]
    loadings = list(_loading_tables(report))
    for number, table in enumerate([*loadings, *summaries], 1):
        _add(document, number, table, new_page=number <= len(loadings))
    buffer = io.BytesIO()
    document.save(buffer)
    return buffer.getvalue()


def _blank(title: str) -> Document:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = printable(title)[:250], "", ""
    for name, size in (("Normal", 12), ("Heading 1", 14), ("Heading 2", 12)):
        style = document.styles[name]
        # The template's theme fonts would override a named one.
        style.element.get_or_add_rPr()._remove_rFonts()
        style.font.name, style.font.size, style.font.color.rgb = FONT, Pt(size), RGBColor(0, 0, 0)
    section = document.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    return document


def _bare(number: str) -> str:
    return number.replace("0.", ".", 1) if number.lstrip("−").startswith("0.") else number


def _loading_tables(report: Report) -> Iterator[_Table]:
    result = report.result
    rows, loadings = item_order(result, report.order_by).positions, result.standardized_loadings
    estimate, lower, upper = (
        t.to_numpy()[rows] for t in (loadings.estimate, *loadings.interval(report.level))
    )
    names, wording = [result.items[j] for j in rows], marked_wording(result)
    names = [
        f"{item}. {wording[item]}" if wording.get(item, item) != item else item for item in names
    ]
    percent, shares = f"{100 * report.level:g}%", result.communalities.to_numpy()[rows]
    title = f"Standardized loadings with {percent} confidence intervals"
    caution = " The intervals may not hold; see the warnings." if result.warnings else ""
    for first in range(0, len(result.factors), FACTORS_PER_TABLE):
        part = slice(first, first + FACTORS_PER_TABLE)
        cells = [
            [
                name,
                *(
                    _with_interval(*entry)
                    for entry in zip(estimate[j, part], lower[j, part], upper[j, part], strict=True)
                ),
                _bare(decimal(shares[j])),
            ]
            for j, name in enumerate(names)
        ]
        text = pd.DataFrame(cells, columns=["Item", *result.factors[part], "h²"])
        yield _Table(
            title + (" (continued)" if first else ""),
            f"N = {result.details.respondents:,}. Loadings in bold are {report.test_note}. "
            f"h² = communality.{caution}",
            text,
            [place > 0 for place in range(text.shape[1])],
            np.pad(report.signs.to_numpy()[rows, part] != 0, ((0, 0), (1, 1))),
        )


def _with_interval(estimate: float, lower: float, upper: float) -> str:
    centre, low, high = (_bare(decimal(value)) for value in (estimate, lower, upper))
    return centre if np.isnan(lower) else f"{centre}\n[{low}, {high}]"


def _summary(exhibit: Exhibit, table: pd.DataFrame) -> _Table:
    table = table.drop(columns=["wording", "scale"], errors="ignore")
    text = as_text(table)
    for column in text.columns:
        if column in (*BOUNDED, "Estimate", "SE", "Lower", "Upper"):
            text[column] = ["< .001" if "e-" in cell else _bare(cell) for cell in text[column]]
    return _Table(exhibit.title, exhibit.note, text, [dtype.kind in "if" for dtype in table.dtypes])


def _add(document: Document, number: int, table: _Table, new_page: bool) -> None:
    label, title = document.add_paragraph(), document.add_paragraph()
    label.add_run(f"Table {number}").bold = True
    title.add_run(printable(table.title)).italic = True
    label.paragraph_format.page_break_before = new_page
    label.paragraph_format.space_before = Pt(18)
    for paragraph in (label, title):
        paragraph.paragraph_format.keep_with_next = True
        paragraph.paragraph_format.space_after = Pt(4)
    note = document.add_paragraph()
    note.paragraph_format.space_before = Pt(4)
    if table.note:
        note.add_run("Note. ").italic = True
        note.add_run(printable(table.note))
    for run in note.runs:
        run.font.size = Pt(10)
    note._p.addprevious(parse_xml(_table_xml(table)))


def _table_xml(table: _Table) -> str:
    """Written as XML, because python-docx takes minutes to fill a table of thousands of cells."""
    rows, widths = [list(table.text.columns), *table.text.to_numpy().tolist()], _widths(table)
    rule = 'w:val="single" w:sz="6" w:color="000000"'
    parts = [
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{TEXT_WIDTH}" w:type="dxa"/>'
        f"<w:tblBorders><w:top {rule}/><w:bottom {rule}/></w:tblBorders>"
        '<w:tblLayout w:type="fixed"/>'
        '<w:tblCellMar><w:left w:w="50" w:type="dxa"/>'
        '<w:right w:w="50" w:type="dxa"/></w:tblCellMar>'
        "</w:tblPr><w:tblGrid>",
        *(f'<w:gridCol w:w="{width}"/>' for width in widths),
        "</w:tblGrid>",
    ]
    keep = "<w:keepNext/>" if table.bold is None else ""
    for place, row in enumerate(rows):
        parts.append(f"<w:tr><w:trPr><w:cantSplit/>{'' if place else '<w:tblHeader/>'}</w:trPr>")
        border = "" if place else f"<w:tcBorders><w:bottom {rule}/></w:tcBorders>"
        for column, (cell, width) in enumerate(zip(row, widths, strict=True)):
            bold = place > 0 and table.bold is not None and table.bold[place - 1, column]
            main, _, below = escape(printable(cell)).partition("\n")
            runs = _run(main, 20, bold) + (
                "<w:r><w:br/></w:r>" + _run(below, 16, False) if below else ""
            )
            parts.append(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{border}</w:tcPr>'
                f"<w:p><w:pPr>{keep}"
                '<w:spacing w:before="20" w:after="20" w:line="240" w:lineRule="auto"/>'
                f'<w:jc w:val="{"center" if table.centred[column] else "left"}"/>'
                f"</w:pPr>{runs}</w:p></w:tc>"
            )
        parts.append("</w:tr>")
    return "".join([*parts, "</w:tbl>"])


def _run(text: str, half_points: int, bold: bool) -> str:
    weight = "<w:b/>" if bold else ""
    look = f'<w:rPr>{weight}<w:sz w:val="{half_points}"/></w:rPr>'
    return f'<w:r>{look}<w:t xml:space="preserve">{text}</w:t></w:r>'


def _widths(table: _Table) -> list[int]:
    """Numbers get the room that they need; columns of text share the rest."""
    needs = np.array(
        [
            PADDING
            + CHARACTER
            * min(60, max(len(line) for line in [*name.split(), *"\n".join(cells).split("\n")]))
            for name, cells in zip(table.text.columns, table.text.to_numpy().T, strict=True)
        ],
        float,
    )
    centred = np.array(table.centred)
    if table.bold is not None:
        # Intervals are set smaller, and are mostly narrow punctuation.
        needs[1:-1] *= 0.72
    if needs.sum() > TEXT_WIDTH:
        needs[centred] *= min(1, 0.75 * TEXT_WIDTH / max(needs[centred].sum(), 1))
        needs[~centred] *= (TEXT_WIDTH - needs[centred].sum()) / needs[~centred].sum()
    return [int(width) for width in needs * TEXT_WIDTH / needs.sum()]
