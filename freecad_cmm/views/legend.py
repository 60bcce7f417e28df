"""The legend at the 3D view's left edge: a scale of colours, and a key to marks and lines."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Sequence

from freecad_cmm.qt import Qt, QtCore, QtGui
from freecad_cmm.views import colours, scene
from freecad_cmm.views.corners import cornered

_TEXT, _ROW, _SAMPLE, _MARGIN = 12, 16, 20, 6  # pixels


@dataclass(frozen=True)
class Scale:
    """From the bottom up. The labels are of the bands, or if they are fewer lie between them."""

    paints: Sequence[str] = ()
    labels: Sequence[str] = ()


@dataclass(frozen=True)
class Key:
    words: str
    sample: str = ""  # "frame", "veil", "line", "dashes", "dot", "square", "diamond" or "triangle"; none for a heading
    colour: str = colours.INK


def draw_legend(title: str, stale: bool, scale: Scale | None = None, keys: Sequence[Key] = ()) -> scene.Node:
    scale = scale or Scale()
    headings = ["out of date"] * stale + [title]
    image = _image(headings, scale, keys, colours.LOST if stale else colours.PAPER)
    caption = " ".join([*headings, *(key.words for key in keys), *scale.labels])
    return cornered(image, -0.99, 0, caption)


def _image(headings: Sequence[str], scale: Scale, keys: Sequence[Key], ground: str) -> Any:
    plain, bold = QtGui.QFont(), QtGui.QFont()
    plain.setPixelSize(_TEXT)
    bold.setPixelSize(_TEXT)
    bold.setBold(True)
    indent, first = _SAMPLE + _MARGIN, len(headings)
    last, between = first + len(scale.paints), (len(scale.paints) - len(scale.labels)) / 2
    after = last + 0.3 * bool(scale.paints)
    lines = [(float(row), 0, bold, words) for row, words in enumerate(headings)]
    lines += [(first + between + row, indent, plain, words) for row, words in enumerate(reversed(scale.labels))]
    lines += [(after + row, *((indent, plain) if k.sample else (0, bold)), k.words) for row, k in enumerate(keys)]
    width = max(left + QtGui.QFontMetrics(font).horizontalAdvance(words) for _, left, font, words in lines)
    height = round(_ROW * (after + len(keys)))
    image = QtGui.QImage(width + 2 * _MARGIN, height + 2 * _MARGIN, QtGui.QImage.Format.Format_ARGB32)
    image.fill(QtGui.QColor(colours.PAPER))
    painter = QtGui.QPainter(image)
    painter.fillRect(0, 0, image.width(), _MARGIN + _ROW, QtGui.QColor(ground))
    painter.translate(_MARGIN, _MARGIN)
    painter.setPen(QtGui.QColor(colours.INK))
    for level, left, font, words in lines:
        painter.setFont(font)
        room = QtCore.QRectF(left, round(level * _ROW), 2 * width, _ROW)
        painter.drawText(room, words, QtGui.QTextOption(Qt.AlignmentFlag.AlignVCenter))
    for row, colour in enumerate(reversed(scale.paints)):
        painter.fillRect(0, (first + row) * _ROW, _SAMPLE, _ROW, QtGui.QColor(colour))
    painter.translate(_SAMPLE // 2, round((after + 0.5) * _ROW))
    for key in keys:
        _paint_sample(painter, key)
        painter.translate(0, _ROW)
    painter.end()
    return image


def _paint_sample(painter: Any, key: Key) -> None:
    colour, half = QtGui.QColor(key.colour), _SAMPLE // 2
    painter.setPen(QtGui.QColor(colours.INK))
    painter.setBrush(colour)
    if key.sample in ("line", "dashes"):
        painter.setPen(QtGui.QPen(colour, 2, Qt.PenStyle.SolidLine if key.sample == "line" else Qt.PenStyle.DotLine))
        painter.drawLine(1 - half, 0, half - 1, 0)
    elif key.sample in ("frame", "veil"):
        if key.sample == "veil":
            painter.setPen(colour)
            painter.setBrush(colour.lighter(250))
        painter.drawRect(-half, -6, _SAMPLE - 1, 11)
    elif key.sample == "dot":
        painter.drawEllipse(-4, -4, 7, 7)
    elif key.sample == "square":
        painter.drawRect(-4, -4, 8, 8)
    elif key.sample:
        corners = [(0, -5), (5, 0), (0, 5), (-5, 0)] if key.sample == "diamond" else [(0, -4), (5, 4), (-5, 4)]
        painter.drawPolygon(QtGui.QPolygon([QtCore.QPoint(*corner) for corner in corners]))
