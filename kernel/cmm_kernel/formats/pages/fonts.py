"""DejaVu, from the copy that matplotlib ships, so that no font of the system is needed."""

import unicodedata
from functools import cache
from importlib.metadata import distribution

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from cmm_kernel.formats.pages.document import code_point, visible

REGULAR, BOLD, MONO = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"


@cache
def font(name: str) -> str:
    """Make a font known to ReportLab, and return its name."""
    path = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{name}.ttf")
    pdfmetrics.registerFont(TTFont(name, str(path)))
    return name


def text_width(text: str, size: float, bold: bool = False) -> float:
    return float(pdfmetrics.stringWidth(text, font(BOLD if bold else REGULAR), size))


def printable(text: str, name: str) -> tuple[str, bool]:
    """Return the text with a code point for each letter that the font cannot set, and whether there was none."""
    text = unicodedata.normalize("NFC", visible(text))
    if text.isascii():
        return text, True
    glyphs = pdfmetrics.getFont(font(name)).face.charToGlyph

    def settable(letter: str) -> bool:
        # ReportLab would set a right-to-left script backwards.
        backwards = unicodedata.bidirectional(letter) in ("R", "AL")
        return letter == "\n" or (ord(letter) in glyphs and ord(letter) <= 0xFFFF and not backwards)

    shown = "".join(letter if settable(letter) else code_point(letter) for letter in text)
    return shown, shown == text
