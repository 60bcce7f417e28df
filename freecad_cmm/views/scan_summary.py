"""What the report dock adds for a scan: its histogram, and the share of each feature that was seen."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any, Mapping

from freecad_cmm.qt import Qt, QtCore, QtGui, QtWidgets
from freecad_cmm.units import length_text
from freecad_cmm.views import colours

_MARGIN = 6  # pixels


class Histogram(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("histogram")
        self.setToolTip("The used points, each by its own deviation. Above zero is more material.")
        self.setMinimumSize(220, 80)
        self._scan: Mapping[str, Any] | None = None

    def fill(self, scan: Mapping[str, Any]) -> None:
        self._scan = scan
        self.update()

    def paintEvent(self, event: object) -> None:
        if self._scan is None:
            return
        bins, counts = self._scan["histogram"]["bins"], self._scan["histogram"]["counts"]
        legend, line = self._scan["legend"], self.fontMetrics().height()
        width, bottom = self.width() - 2 * _MARGIN, self.height() - line - _MARGIN
        painter = QtGui.QPainter(self)
        painter.fillRect(self.rect(), QtGui.QColor(colours.PAPER))
        painter.setPen(QtGui.QColor(colours.OUT_OF_DATE))
        for index, count in enumerate(counts):
            if count:
                left, right = (_MARGIN + width * end // len(counts) for end in (index, index + 1))
                height = max(2, (bottom - _MARGIN) * count // max(counts))
                band = bisect_left(legend["limits"], (bins[index] + bins[index + 1]) / 2)
                painter.setBrush(QtGui.QColor(legend["colours"][band]))
                painter.drawRect(left, bottom - height, right - left, height)
        painter.setPen(QtGui.QColor(colours.INK))
        painter.drawLine(_MARGIN, bottom, _MARGIN + width, bottom)
        flags, room = Qt.AlignmentFlag, QtCore.QRect(_MARGIN, bottom + 2, width, line)
        low, high = (length_text(end, unit=False, signed=True) for end in (bins[0], bins[-1]))
        texts = low, length_text((bins[0] + bins[-1]) / 2), high
        for flag, text in zip((flags.AlignLeft, flags.AlignHCenter, flags.AlignRight), texts):
            painter.drawText(room, int(flag), text)
        painter.end()


class Shares(QtWidgets.QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("seen")
        self.setHeaderLabels(["Feature", "Seen"])
        self.setRootIsDecorated(False)

    def fill(self, scan: Mapping[str, Any]) -> None:
        self.clear()
        for name, share in sorted(scan["seen"].items(), key=lambda entry: entry[1]):
            self.addTopLevelItem(QtWidgets.QTreeWidgetItem([name, f"{share:.0%}"]))
        for column in (0, 1):
            self.resizeColumnToContents(column)


def scan_words(scan: Mapping[str, Any]) -> list[str]:
    left_out = ", ".join(f"{count:,} {cause}" for cause, count in scan["left_out"].items())
    said = f"{scan['used']:,} of {scan['count']:,} points were used." + f" Left out: {left_out}." * bool(left_out)
    if deviations := [patch[-1] for patch in scan["map"]]:
        low, high = length_text(min(deviations), unit=False, signed=True), length_text(max(deviations), signed=True)
        said += f" Deviations run from {low} to {high}."
    return [said, scan["filter"]]
