"""The symbols of ASME Y14.5 and ISO 1101 as strokes, since few fonts have them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Sequence

from freecad_cmm.qt import QtCore, QtGui

HEIGHT = 16  # pixels; x runs to the right of the symbol's left end, and y down from its middle


@dataclass(frozen=True)
class Symbol:
    width: float
    lines: Sequence[Sequence[float]] = ()  # each x, y, x, y...
    rings: Sequence[float] = ()  # radii about its middle
    heads: Sequence[Sequence[float]] = ()  # filled, as lines
    arch: bool = False

    def paint(self, painter: Any, left: float, middle: float) -> None:
        painter.save()
        painter.translate(left, middle)
        for line in self.lines:
            painter.drawPolyline(_polygon(line))
        for radius in self.rings:
            painter.drawEllipse(QtCore.QPointF(self.width / 2, 0), radius, radius)
        if self.arch:
            painter.drawArc(QtCore.QRectF(0, -4, 16, 16), 0, 180 * 16)
        painter.setBrush(painter.pen().color())
        for head in self.heads:
            painter.drawPolygon(_polygon(head))
        painter.restore()


def _circled(*lines: Sequence[float]) -> Symbol:
    return Symbol(16, lines, [7])


def _arrow(x: float) -> Sequence[float]:
    return (x + 8, -6, x + 6.7, -1.4, x + 4.2, -3.1)


STROKES = {
    "⏤": Symbol(16, [(0, 0, 16, 0)]),
    "⏥": Symbol(16, [(0, 4, 4.6, -4, 16, -4, 11.4, 4, 0, 4)]),
    "○": Symbol(16, rings=[6]),
    "⌭": Symbol(16, [(-0.4, 6, 6.5, -6), (9.5, 6, 16.4, -6)], [4.3]),
    "∥": Symbol(16, [(2, 6, 9, -6), (7, 6, 14, -6)]),
    "⟂": Symbol(16, [(1, 6, 15, 6), (8, 6, 8, -6)]),
    "∠": Symbol(16, [(15, 5, 1, 5, 14, -4)]),
    "⌖": Symbol(16, [(1, 0, 15, 0), (8, -7, 8, 7)], [4.4]),
    "◎": Symbol(16, rings=[3.5, 6.5]),
    "⌯": Symbol(16, [(0, 0, 16, 0), (4, -4, 12, -4), (4, 4, 12, 4)]),
    "⌒": Symbol(16, arch=True),
    "⌓": Symbol(16, [(0, 4, 16, 4)], arch=True),
    "↗": Symbol(16, [(4, 6, 12, -6)], heads=[_arrow(4)]),
    "⌰": Symbol(16, [(8, -6, 0, 6, 7, 6, 15, -6)], heads=[_arrow(0), _arrow(7)]),
    "⌀": Symbol(13, [(3, 6, 10, -6)], [4.4]),
    "Ⓜ": _circled((4.5, 3.5, 4.5, -3.5, 8, 2, 11.5, -3.5, 11.5, 3.5)),
    "Ⓛ": _circled((6, -4, 6, 3, 11, 3)),
    "Ⓟ": _circled((6, 4, 6, -4, 9.6, -4, 11, -2.8, 11, -0.6, 9.6, 0.6, 6, 0.6)),
    "Ⓤ": _circled((5, -3.5, 5, 2, 6.6, 3.8, 9.4, 3.8, 11, 2, 11, -3.5)),
    "Ⓣ": _circled((4.5, -3, 11.5, -3), (8, -3, 8, 4)),
    "Ⓕ": _circled((6, 4, 6, -4, 11, -4), (6, 0, 10, 0)),
    "Ⓔ": _circled((10.5, 4, 6, 4, 6, -4, 10.5, -4), (6, 0, 10, 0)),
    "Ⓘ": _circled((8, -4, 8, 4), (6, -4, 10, -4), (6, 4, 10, 4)),
    "✓": Symbol(12, [(1, 0, 4, 4, 11, -4)]),
    "✗": Symbol(12, [(2, -4, 10, 4), (2, 4, 10, -4)]),
}


def _polygon(numbers: Sequence[float]) -> Any:
    return QtGui.QPolygonF([QtCore.QPointF(x, y) for x, y in zip(numbers[::2], numbers[1::2])])
