"""Painting feature control frames, datum symbols and dimensions, alone or stacked. Lengths are logical pixels."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Sequence

from freecad_cmm.qt import Qt, QtCore, QtGui
from freecad_cmm.tolerancing.notation import Notation
from freecad_cmm.views import colours
from freecad_cmm.views.symbols import HEIGHT, STROKES

ROW = 20
_TEXT, _PADDING, _COUNT, _STEM = 12, 4, 15, 11
_LONGEST = 24 * _TEXT  # of a cell's text
_RUNS = re.compile(f"([{''.join(STROKES)}])")


@dataclass(frozen=True)
class Row:
    """One annotation of a stack."""

    notation: Notation
    colour: str = colours.PAPER
    tag: str = ""  # says what the colour says, for those who cannot tell colours apart
    hung: bool = False  # a datum symbol that hangs by its triangle from the row above
    segments: int = 1  # how many rows its symbol spans; none for a lower segment under its upper one

    @property
    def top(self) -> int:
        """How far below the row's top its boxes start."""
        return _STEM if self.hung else _COUNT * bool(self.notation.above)

    @property
    def height(self) -> int:
        return self.top + ROW

    @property
    def widths(self) -> list[int]:
        padded = [_width(cell) + 2 * _PADDING for cell in self.notation.cells]
        return [max(width, ROW) for width in padded]

    @property
    def beside(self) -> str:
        return " ".join(filter(None, (self.notation.after, self.tag)))

    @property
    def width(self) -> int:
        return sum(self.widths) + (_width(self.beside) + 2 * _PADDING if self.beside else 0) + 1


def stacked(rows: Sequence[Row]) -> list[Row]:
    """Return rows as they are drawn under each other: a pattern is counted once, and composite frames are joined."""
    found: list[Row] = []
    upper = None
    for row in rows:
        own = row.notation
        if found:
            hung = own.form == "datum" and found[-1].notation.form != "datum"
            row = replace(row, notation=replace(own, above=""), hung=hung)
        if own.lower and upper is not None and found[upper].notation.cells[0] == own.cells[0]:
            found[upper], row = replace(found[upper], segments=found[upper].segments + 1), replace(row, segments=0)
        else:
            upper = len(found) if own.form == "frame" else None
            if own.lower:
                row = replace(row, tag=f"lower segment {row.tag}".strip())
        found.append(row)
    return found


@lru_cache(maxsize=256)
def row_image(row: Row, width: int, height: int, top: int, scale: float = 1.0, selected: bool = False) -> Any:
    """Return a clear image of that size, with the row at its left edge and `top` below its upper one."""
    image, painter = _canvas(width, height, scale)
    painter.translate(0.5, top + 0.5)
    own, left = row.notation, 0
    if row.hung:
        middle = row.widths[0] // 2
        painter.drawLine(middle, 0, middle, _STEM)
        painter.setBrush(QtGui.QColor(colours.INK))
        corners = [QtCore.QPointF(*corner) for corner in ((middle - 5, 0), (middle + 5, 0), (middle, 7))]
        painter.drawPolygon(QtGui.QPolygonF(corners))
    elif own.above:
        _cell(painter, own.above, QtCore.QRectF(0, 0, _width(own.above) + 2 * _PADDING, _COUNT), row.colour, False)
    if row.beside:
        room = QtCore.QRectF(sum(row.widths), row.top, row.width - 1 - sum(row.widths), ROW)
        _cell(painter, row.beside, room, row.colour, False)
    for place, (text, span) in enumerate(zip(own.cells, row.widths)):
        if rows := 1 if place else row.segments:
            _cell(painter, text, QtCore.QRectF(left, row.top, span, rows * ROW), row.colour, own.form != "note")
        left += span
    if selected:
        painter.setPen(QtGui.QPen(QtGui.QColor(colours.SELECTED), 3))
        painter.drawRect(QtCore.QRectF(1, row.top + 1, row.width - 3, ROW - 2))
    painter.end()
    return image


def symbol_icon(symbol: str, scale: float) -> Any:
    """Return an icon of a symbol on paper, which shows in a dark theme too."""
    image, painter = _canvas(HEIGHT + 4, HEIGHT, scale)
    _cell(painter, symbol, QtCore.QRectF(0, 0, HEIGHT + 4, HEIGHT), colours.PAPER, False)
    painter.end()
    return QtGui.QIcon(QtGui.QPixmap.fromImage(image))


def _canvas(width: int, height: int, scale: float) -> tuple[Any, Any]:
    image = QtGui.QImage(round(width * scale), round(height * scale), QtGui.QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(0)
    painter = QtGui.QPainter(image)
    painter.scale(scale, scale)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.setFont(_font())
    painter.setPen(QtGui.QColor(colours.INK))
    return image, painter


def _cell(painter: Any, text: str, box: Any, colour: str, boxed: bool) -> None:
    painter.setBrush(QtGui.QBrush(Qt.BrushStyle.NoBrush))
    if boxed:
        painter.fillRect(box, QtGui.QColor(colour))
        painter.drawRect(box)
    else:
        painter.fillRect(box.adjusted(-0.5, 0.5, 0.5, -0.5), QtGui.QColor(colour))
    left, middle = box.left() + (box.width() - _width(text)) // 2, box.top() + box.height() // 2
    for run, width in _runs(text):
        if run in STROKES:
            STROKES[run].paint(painter, left, middle)
        else:
            painter.drawText(QtCore.QPointF(left, middle + 0.375 * _TEXT), run)
        left += width


def _font() -> Any:
    font = QtGui.QFont()
    font.setPixelSize(_TEXT)
    return font


@lru_cache(maxsize=1024)
def _runs(text: str) -> list[tuple[str, int]]:
    """Return the symbols of a text and the words between them, each with its width."""
    metrics = QtGui.QFontMetrics(_font())
    runs = filter(None, _RUNS.split(" ".join(text.split())))
    short = [run if run in STROKES else metrics.elidedText(run, Qt.TextElideMode.ElideRight, _LONGEST) for run in runs]
    return [(run, int(STROKES[run].width) if run in STROKES else metrics.horizontalAdvance(run)) for run in short]


def _width(text: str) -> int:
    return sum(width for _, width in _runs(text))
