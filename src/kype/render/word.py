"""A Document as a Word file, with real heading styles, numbered captions and native tables."""

import io
import re
from collections import Counter
from typing import Any

import docx
import vl_convert
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Emu, Inches, Pt, RGBColor

from kype.document import Caution, Chart, Document, Heading, Table, Text
from kype.render.layout import MOST_ROWS_SHOWN, provenance_blocks, visible

_MARGIN = Inches(0.9)
_TEXT_WIDTH = Inches(8.5) - 2 * _MARGIN
_PIXELS_PER_POINT = 2.5
_CHART_DOTS_PER_INCH = 110
_CELL = 8  # points
_NAVY = RGBColor(0x0B, 0x3A, 0x57)
_ROLES = {"lead": "Lead", "body": "Normal", "method": "Method", "note": "Note"}


def to_word(document: Document) -> bytes:
    word = _blank(document)
    word.add_heading(_legal(document.title), 0)
    captions: Counter[str] = Counter()
    for block in visible([*document.blocks, *provenance_blocks(document)]):
        match block:
            case Heading():
                word.add_heading(_legal(block.text), block.level - 1)
            case Text():
                word.add_paragraph(_legal(block.text), _ROLES[block.role])
            case Caution():
                paragraph = word.add_paragraph(style="Warning")
                paragraph.add_run("Warning. ").bold = True
                paragraph.add_run(_legal(block.text))
            case Table() if block.fields:
                _caption(word, "Table", captions, block.caption).paragraph_format.keep_with_next = True
                _table(word, block)
            case Chart():
                _figure(word, block)
                _caption(word, "Figure", captions, block.caption)
    content = io.BytesIO()
    word.save(content)
    return content.getvalue()


def _legal(text: str) -> str:
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "", text)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _blank(document: Document) -> Any:
    word: Any = docx.Document()
    word.core_properties.title = _legal(document.title)[:255]
    word.core_properties.author = ""
    word.core_properties.comments = f"kype {document.provenance.version}"
    # python-docx's template is dated 2013, opens in Compatibility Mode, and has a zoom that the schema refuses.
    for date in word.core_properties._element.xpath("*[local-name()='created' or local-name()='modified']"):
        date.getparent().remove(date)
    settings = word.settings.element
    settings.xpath("w:zoom")[0].set(qn("w:percent"), "100")
    settings.xpath(".//w:compatSetting[@w:name='compatibilityMode']")[0].set(qn("w:val"), "15")
    section, styles = word.sections[0], word.styles
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = _MARGIN
    styles["Normal"].font.name, styles["Normal"].font.size = "Arial", Pt(10)
    styles["Normal"].paragraph_format.space_after = Pt(6)
    styles["Normal"].paragraph_format.line_spacing = 1.05
    styles["Title"].font.size = Pt(20)
    for name in ("Title", "Heading 1", "Heading 2", "Heading 3", "Caption"):
        styles[name].font.color.rgb = _NAVY
        styles[name].element.rPr._remove_rFonts()
    styles["Caption"].paragraph_format.space_before = Pt(6)
    styles["Caption"].paragraph_format.space_after = Pt(4)
    for border in styles["Table Grid"].element.xpath(".//w:tblBorders/*"):
        border.set(qn("w:color"), "C5CBD3")
    for side in styles["Table Grid"].element.xpath(".//w:tblCellMar/w:left | .//w:tblCellMar/w:right"):
        side.set(qn("w:w"), "60")
    for name, size in {
        "Lead": 12,
        "Method": 10,
        "Note": 9,
        "Warning": 10,
        "Cell": 8.5,
        "Number": 8.5,
    }.items():
        style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        style.base_style, style.font.size = styles["Normal"], Pt(size)
    styles["Warning"].element.get_or_add_pPr().append(_element("shd", val="clear", fill="FFF3D6"))
    styles["Method"].paragraph_format.left_indent = Inches(0.2)
    for name in ("Cell", "Number"):
        styles[name].paragraph_format.space_before = styles[name].paragraph_format.space_after = Pt(1)
    styles["Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    footer = section.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _counter(footer, "PAGE", 1)
    return word


def _counter(paragraph: Any, instruction: str, value: int) -> None:
    """A field that Word renumbers, so that a table pasted into another paper takes its number there."""
    field = _element("fldSimple", instr=instruction)
    field.append(paragraph.add_run(str(value))._r)
    paragraph._p.append(field)


def _caption(word: Any, kind: str, captions: Counter[str], text: str) -> Any:
    captions[kind] += 1
    paragraph = word.add_paragraph(f"{kind} ", "Caption")
    _counter(paragraph, rf"SEQ {kind} \* ARABIC", captions[kind])
    paragraph.add_run(f". {_legal(text)}")
    return paragraph


def _figure(word: Any, chart: Chart) -> None:
    png = vl_convert.vegalite_to_png(chart.spec(), scale=_PIXELS_PER_POINT, allowed_base_urls=[])
    width, height = (int.from_bytes(png[start : start + 4]) / _PIXELS_PER_POINT for start in (16, 20))
    inches = min(width / _CHART_DOTS_PER_INCH, Emu(_TEXT_WIDTH).inches, 8 * width / height)
    paragraph = word.add_paragraph()
    paragraph.paragraph_format.keep_with_next = True
    picture = paragraph.add_run().add_picture(io.BytesIO(png), width=Inches(inches))
    picture._inline.docPr.set("descr", _legal(chart.caption))


def _table(word: Any, table: Table) -> None:
    rows = list(table.rows(MOST_ROWS_SHOWN))
    grid = word.add_table(0, len(table.fields), "Table Grid")
    grid.autofit = False
    widths, shrink = _widths(table, [texts for _, texts in rows])
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = width
    styles = [word.styles["Number" if field.numeric else "Cell"].style_id for field in table.fields]

    def add(texts: list[str], bold: list[bool], fill: str | None = None, *, keep: bool = False) -> Any:
        row = grid.add_row()
        row._tr.get_or_add_trPr().append(_element("cantSplit"))
        for cell, text, style, strong in zip(row.cells, texts, styles, bold, strict=False):
            paragraph = cell.paragraphs[0]
            # By its id, since python-docx searches all the styles each time that one is set by name.
            paragraph._p.style = style
            run = paragraph.add_run(_legal(text))
            run.bold = strong or None
            if shrink < 1:
                run.font.size = Pt(max(int(2 * _CELL * shrink) / 2, 5))
            if keep:
                paragraph.paragraph_format.keep_with_next = True
            if fill:
                cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=fill))
        return row

    header = add([field.label for field in table.fields], [True] * len(styles), "DCE8F1", keep=True)
    header._tr.trPr.append(_element("tblHeader"))
    group = None
    for number, (values, texts) in enumerate(rows, 1):
        if table.group and values[table.group] != group:
            group = values[table.group]
            cells = add([str(group)], [True], "F0F4F8", keep=True).cells
            cells[0].merge(cells[-1])
        alerts = [bool(field.alert) and values[field.alert] is True for field in table.fields]
        add(texts, alerts, keep=number < len(rows) <= 15)
    word.add_paragraph(style="Cell")


def _span(word: str) -> float:
    """A word's width in characters. Capitals are wider."""
    return len(word) + 0.4 * sum(letter.isupper() for letter in word)


def _widths(table: Table, rows: list[list[str]]) -> tuple[list[Emu], float]:
    """Each column gets room for its longest word, and shares what is left. Also, how much the type must shrink."""
    character, padding = Pt(0.58 * _CELL), Pt(11)
    least, wanted = [], []
    for position, field in enumerate(table.fields):
        cells = [row[position] for row in rows]
        words = " ".join([field.label, *cells]).split()
        least.append(padding + character * min(max(map(_span, words), default=1), 24))
        longest = max(map(len, [*cells, field.label[:18]]))
        wanted.append(max(least[-1], padding + character * min(longest, 70)))
    if (shrink := _TEXT_WIDTH / sum(least)) <= 1:
        return [Emu(int(each * shrink)) for each in least], shrink
    share = min(1, (_TEXT_WIDTH - sum(least)) / max(sum(wanted) - sum(least), 1))
    return [Emu(int(low + share * (high - low))) for low, high in zip(least, wanted, strict=True)], 1
