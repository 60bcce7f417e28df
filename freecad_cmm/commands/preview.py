"""The picture, in a panel, of the annotation that it would make."""

from __future__ import annotations

from typing import Any

from freecad_cmm.qt import QtCore, QtGui, QtWidgets
from freecad_cmm.tolerancing.notation import Notation
from freecad_cmm.views import colours
from freecad_cmm.views.frames import Row, row_image, stacked

_HEIGHT, _MARGIN, _LARGEST = 66, 6, 1.5


class Preview(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("preview")
        self.setFixedHeight(_HEIGHT)
        self._row: Row | None = None

    def present(self, notation: Notation | None) -> None:
        self._row = stacked([Row(notation, hung=notation.form == "datum")])[0] if notation else None
        self.setAccessibleName(str(notation or ""))
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), QtGui.QColor(colours.PAPER))
        if row := self._row:
            width, height, ratio = row.width, row.height + 1, self.devicePixelRatioF()
            scale = max(min(_LARGEST, (self.width() - 2 * _MARGIN) / width), 0.1)
            image = row_image(row, width, height, 0, scale * ratio)
            size = QtCore.QSizeF(image.size()) / ratio
            corner = QtCore.QPointF((self.width() - size.width()) // 2, (_HEIGHT - size.height()) // 2)
            painter.drawImage(QtCore.QRectF(corner, size), image)
        painter.end()
