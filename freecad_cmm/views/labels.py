"""Annotations in plain words, and words in boxes."""

from __future__ import annotations

from typing import Any, Sequence

from freecad_cmm.errors import InputError
from freecad_cmm.objects.callouts import fields_of
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import Qt, QtCore, QtGui
from freecad_cmm.views import colours

_TEXT, _ROW, _PADDING = 13, 21, 6  # pixels
_VALUED = {"projected": "P", "unequal": "U"}


def type_title(type: str) -> str:
    titles = {"profile_line": "profile of a line", "profile_surface": "profile of a surface"}
    return titles.get(type, type).replace("_", " ").capitalize()


def range_words(low: str | None, high: str | None) -> str:
    return f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}" if high else "?"


def cells_of(obj: DocumentObject) -> list[str]:
    """Return the annotation in words and millimetres, as its picture's caption has it."""
    try:
        fields = fields_of(obj)
    except InputError:
        return [obj.Label, "faulty options"]
    if obj.CmmType == "Datum":
        return [fields["letter"]]
    if obj.CmmType == "Tolerance":
        zone = f"{fields['width']:.8g}" + (f" ({fields['modifier'][0]})" if fields["modifier"] else "")
        zone += "".join(f" ({letter}){fields[key]}" for key, letter in _VALUED.items() if key in fields)
        zone += " (T)" * bool(fields.get("tangent")) + (f" / {fields['per']}" if "per" in fields else "")
        return [type_title(fields["type"]) + ", lower" * bool(fields.get("composite")), zone, *fields["datums"]]
    if obj.CmmType in ("Size", "Distance", "Angle"):
        return [obj.CmmType, "{:.8g} – {:.8g}".format(*fields["limits"])]
    if obj.CmmType == "Wall":
        return ["Wall", range_words(*(fields[end] and f"{fields[end]:.8g}" for end in ("min", "max")))]
    if obj.CmmType == "Unjudged":
        return [fields["name"], "cannot be judged"]
    ((name, value),) = fields.items()
    return [f"{type_title(name)}: {value:g}" if isinstance(value, float) else f"{type_title(name)}: {value}"]


def frame_image(cells: Sequence[str], colour: str, row: int, rows: int) -> Any:
    """Paint the row into a clear image of the whole stack's height, so that rows keep apart at any zoom."""
    font = QtGui.QFont()
    font.setPixelSize(_TEXT)
    metrics = QtGui.QFontMetrics(font)
    texts = [metrics.elidedText(" ".join(cell.split()), Qt.TextElideMode.ElideRight, 20 * _TEXT) for cell in cells]
    widths = [max(metrics.horizontalAdvance(text) + 2 * _PADDING, _ROW) for text in texts]
    image = QtGui.QImage(sum(widths) + 1, rows * _ROW + 1, QtGui.QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QtGui.QPainter(image)
    painter.setFont(font)
    painter.setPen(QtGui.QColor(colours.INK))
    painter.setBrush(QtGui.QColor(colour))
    left = 0
    for text, width in zip(texts, widths):
        box = QtCore.QRect(left, row * _ROW, width, _ROW)
        painter.drawRect(box)
        painter.drawText(QtCore.QRectF(box), text, QtGui.QTextOption(Qt.AlignmentFlag.AlignCenter))
        left += width
    painter.end()
    return image
