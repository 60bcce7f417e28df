"""Working FreeCAD's window as a user does, and reading back what it shows."""

import time

import FreeCADGui
from FreeCAD import Vector
from pivy import coin

from freecad_cmm.qt import Qt, QtCore, QtGui, QtWidgets

BUTTONS = QtWidgets.QDialogButtonBox.StandardButton


def window():
    return FreeCADGui.getMainWindow()


def idle(seconds=0.1):
    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(int(seconds * 1000), loop.quit)
    (getattr(loop, "exec", None) or loop.exec_)()


def until(condition, seconds=20):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        idle(0.05)
    return found


def start():
    window().setGeometry(QtWidgets.QApplication.primaryScreen().geometry())
    FreeCADGui.activateWorkbench("CMMWorkbench")
    for name in ("Python console", "Report view"):
        window().findChild(QtWidgets.QDockWidget, name).hide()
    idle()


def view():
    return FreeCADGui.ActiveDocument.ActiveView


def look():
    view().setAnimationEnabled(False)
    view().viewIsometric()
    idle()
    view().fitAll()
    idle()


def photograph(path):
    idle(0.3)
    QtWidgets.QApplication.primaryScreen().grabWindow(window().winId()).save(str(path))


def click_at(point):
    """Click with the mouse in the 3D view, where a point of the document shows."""
    x, y = view().getPointOnScreen(point)
    area = window().findChild(QtWidgets.QMdiArea).currentSubWindow()
    canvas = area.findChild(QtWidgets.QGraphicsView).viewport()
    place, left, none = QtCore.QPointF(x, canvas.height() - y), Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
    for kind, button, held in (
        ("MouseMove", none, none),
        ("MouseButtonPress", left, left),
        ("MouseButtonRelease", left, none),
    ):
        event = QtGui.QMouseEvent(
            getattr(QtCore.QEvent.Type, kind), place, place, button, held, Qt.KeyboardModifier.NoModifier
        )
        QtWidgets.QApplication.sendEvent(canvas, event)
        idle(0.05)


def select(top, path, *faces):
    FreeCADGui.Selection.clearSelection()
    for face in faces:
        FreeCADGui.Selection.addSelection(top.Document.Name, top.Name, path + face)


def press(title):
    """Press a button of the workbench's toolbar, and wait for its panel."""
    toolbar = window().findChild(QtWidgets.QToolBar, "CMM")
    (button,) = [button for button in toolbar.findChildren(QtWidgets.QToolButton) if button.text() == title]
    assert not button.icon().pixmap(24).isNull()
    until(button.isEnabled)
    button.click()
    until(panel)


def panel():
    return next((form for form in window().findChildren(QtWidgets.QWidget, "CmmPanel") if form.isVisible()), None)


def field(name):
    return panel().findChild(QtWidgets.QWidget, name)


def fill(**values):
    for name, value in values.items():
        widget = field(name)
        assert widget.isVisible() and widget.isEnabled(), name
        if isinstance(widget, QtWidgets.QComboBox):
            assert widget.findText(value) >= 0, value
            widget.setCurrentIndex(widget.findText(value))
        elif isinstance(widget, QtWidgets.QAbstractButton):
            widget.setChecked(value)
        elif isinstance(widget, QtWidgets.QLineEdit):
            widget.setText(str(value))
        else:
            widget.setValue(value)


def answer(which):
    boxes = [box for box in window().findChildren(QtWidgets.QDialogButtonBox) if box.isVisible()]
    (button,) = [box.button(which) for box in boxes if box.button(BUTTONS.Ok)]
    button.click()
    idle()


def ok():
    answer(BUTTONS.Ok)
    assert panel() is None, field("refusal").text()


def refusal():
    """Press OK, and return the reason with which the panel stays open."""
    answer(BUTTONS.Ok)
    assert field("refusal").isVisible()
    return field("refusal").text()


def report(name):
    return window().findChild(QtWidgets.QDockWidget, "CmmReport").findChild(QtWidgets.QWidget, name)


def table():
    """Return the report's rows, each by its first cell and as a table of its columns."""
    tree = report("table")
    assert tree.isVisible()
    titles = [tree.headerItem().text(column) for column in range(tree.columnCount())]
    rows = [tree.topLevelItem(index) for index in range(tree.topLevelItemCount())]
    return {row.text(0): {title: row.text(column) for column, title in enumerate(titles)} for row in rows}


def drawn(obj, name):
    """Return the points that are drawn for `obj` under `name`, in the document's coordinates."""
    search = _search(obj, name)
    if search.getPath() is None:
        return []
    action = coin.SoGetMatrixAction(coin.SbViewportRegion())
    action.apply(search.getPath())
    points = search.getPath().getTail().point.getValues()
    return [Vector(*action.getMatrix().multVecMatrix(point).getValue()) for point in points]


def caption(obj):
    search = _search(obj, "caption")
    return search.getPath() and search.getPath().getTail().string.getValue().getString()


def pixels(colour):
    """Count the pixels of exactly this colour in the 3D view."""
    idle(0.3)
    area = window().findChild(QtWidgets.QMdiArea)
    shot = QtWidgets.QApplication.primaryScreen().grabWindow(window().winId()).toImage()
    image = shot.copy(QtCore.QRect(area.mapTo(window(), QtCore.QPoint()), area.size()))
    image = image.convertToFormat(QtGui.QImage.Format.Format_RGBX8888)
    return bytes(image.constBits()).count(bytes.fromhex(colour[1:] + "ff"))


def _search(obj, name):
    """Search only what is switched on, so that a hidden object has nothing."""
    idle(0.02)
    search = coin.SoSearchAction()
    search.setName(coin.SbName(name))
    search.apply(obj.ViewObject.RootNode)
    return search
