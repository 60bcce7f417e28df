"""A real mouse and keyboard: xdotool moves X's own pointer, so a hidden or covered control cannot be worked."""

import subprocess

import user

from freecad_cmm.qt import QtCore, QtWidgets


def _do(*arguments):
    process = subprocess.Popen(["xdotool", *map(str, arguments)])
    user.until(lambda: process.poll() is not None)
    assert process.returncode == 0
    user.idle(0.15)


def click(widget, place=None, times=1):
    """Click at a place in a widget, or in its middle."""
    user.until(lambda: widget.isVisible() and widget.isEnabled())
    place = widget.rect().center() if place is None else place
    assert widget.visibleRegion().contains(place), f"{widget.objectName()} is out of sight"
    spot = widget.mapToGlobal(place)
    _do("mousemove", spot.x() - 1, spot.y(), "mousemove", spot.x(), spot.y())
    _do("click", "--repeat", times, "--delay", 30, 1)


def click_in_view(point, adding=False):
    """Click where a point of the document shows in the 3D view."""
    x, y = user.view().getPointOnScreen(point)
    canvas = user.window().findChild(QtWidgets.QMdiArea).currentSubWindow().findChild(QtWidgets.QGraphicsView)
    if adding:
        _do("keydown", "ctrl")
    click(canvas.viewport(), QtCore.QPoint(int(x), canvas.viewport().height() - int(y)))
    if adding:
        _do("keyup", "ctrl")


def drag(widget, start, end):
    """Press the left button at one place in a widget, and let it go at another."""
    places = [widget.mapToGlobal(place) for place in (start, (start + end) / 2, end)]
    _do("mousemove", places[0].x(), places[0].y(), "mousedown", 1)
    for place in places[1:]:
        _do("mousemove", place.x(), place.y())
    _do("mouseup", 1)


def keys(*names):
    _do("key", *names)


def write(widget, text):
    """Type over what a field holds."""
    widget.window().activateWindow()  # there is no window manager to do it
    click(widget)
    keys("ctrl+a")
    _do("type", "--", text)


def pick(box, title):
    """Open a drop-down list, and click on an entry."""
    row = box.findText(title)
    assert row >= 0, f"{title} is not among {[box.itemText(row) for row in range(box.count())]}"
    click(box)
    user.idle(0.5)  # Qt ignores a release that follows the opening at once
    index = box.model().index(row, 0)
    box.view().scrollTo(index)
    click(box.view().viewport(), box.view().visualRect(index).center())
    assert box.currentText() == title


def in_dialog(name, work):
    """Have `work` done on the modal dialog of this name once it opens. Return a call that waits for that."""
    ended, timer = [], QtCore.QTimer()

    def look():
        dialog = QtWidgets.QApplication.activeModalWidget()
        if dialog is not None and dialog.objectName() == name:
            timer.stop()
            try:
                ended.append(work(dialog))
            except BaseException as error:
                ended.append(error)
                dialog.reject()

    def done():
        user.until(lambda: ended)
        if isinstance(ended[0], BaseException):
            raise ended[0]
        return timer

    timer.timeout.connect(look)
    timer.start(50)
    return done
