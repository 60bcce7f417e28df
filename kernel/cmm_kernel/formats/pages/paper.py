"""A document as a PDF on A4, with its fonts embedded."""

from io import BytesIO
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas

from cmm_kernel.formats.pages.document import Document, Text, visible
from cmm_kernel.formats.pages.drawing import PAGE_WIDTH, QUIET, RULE
from cmm_kernel.formats.pages.fonts import REGULAR, font, printable, text_width
from cmm_kernel.formats.pages.typesetting import Typesetter

_LEFT = (A4[0] - PAGE_WIDTH) / 2
_TOP, _BOTTOM = 40.0, 50.0
_FOOT_SIZE = 6.5
_SPELLED_OUT = "A character that this PDF’s font cannot show is given by its Unicode number, as [U+…]."


def pdf_pages(document: Document) -> bytes:
    setter = Typesetter()
    head = [setter.paragraph(Text(document.title, "title")), setter.paragraph(Text(document.subject, "subject"))]
    body = setter.flowables(document.blocks)
    if not setter.complete:
        head.append(setter.paragraph(Text(_SPELLED_OUT, "quiet")))
    frame = platypus.Frame(_LEFT, _BOTTOM, PAGE_WIDTH, A4[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
    file = BytesIO()
    template = platypus.BaseDocTemplate(
        file,
        pagesize=A4,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=lambda canvas, _: _foot(canvas, document))],
        title=visible(f"{document.title}: {document.subject}"),
        author="",
        subject="",
        creator="FreeCAD CMM",
        lang="en",
        initialFontName=font(REGULAR),
    )
    template.build([*head, platypus.Spacer(0, 8), *body], canvasmaker=_Counting)
    return file.getvalue()


class _Counting(Canvas):
    """Every page refers to one small form, which is given the number of pages once that is known."""

    def save(self) -> None:
        pages = self.getPageNumber() - 1
        self.beginForm("pages")
        self.setFont(font(REGULAR), _FOOT_SIZE)
        self.setFillColor(QUIET)
        self.drawString(_LEFT + PAGE_WIDTH - 12, _BOTTOM - 20, str(pages))
        self.endForm()
        super().save()


def _foot(canvas: Any, document: Document) -> None:
    """Name the document on each page, so that a loose sheet can be traced."""
    words = " ".join(printable(f"{document.footer} · {document.subject}", REGULAR)[0].split())[:300]
    while text_width(words, _FOOT_SIZE) > PAGE_WIDTH - 70:
        words = words[:-2] + "…"
    canvas.saveState()
    canvas.setStrokeColor(RULE)
    canvas.setLineWidth(0.4)
    canvas.line(_LEFT, _BOTTOM - 10, _LEFT + PAGE_WIDTH, _BOTTOM - 10)
    canvas.setFont(font(REGULAR), _FOOT_SIZE)
    canvas.setFillColor(QUIET)
    canvas.drawString(_LEFT, _BOTTOM - 20, words)
    canvas.drawRightString(_LEFT + PAGE_WIDTH - 12, _BOTTOM - 20, f"Page {canvas.getPageNumber()} of ")
    canvas.doForm("pages")
    canvas.restoreState()
