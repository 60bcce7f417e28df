"""What the task panels share: they follow the selection, and stay open with the reason when something is refused."""

from __future__ import annotations

from typing import Any, Iterable

import FreeCADGui

from freecad_cmm.commands.fields import check_lengths, length
from freecad_cmm.errors import InputError, KernelError
from freecad_cmm.qt import QtGui, QtWidgets, icon_path, plain_label
from freecad_cmm.views import colours


class Panel:
    """A form whose first line says what it will act on. Subclasses add rows, `describe` and `apply`."""

    def __init__(self, title: str, icon: str) -> None:
        self.form = QtWidgets.QWidget()
        self.form.setObjectName("CmmPanel")
        self.form.setWindowTitle(title)
        self.form.setWindowIcon(QtGui.QIcon(icon_path(icon)))
        self._subject, self._refusal = plain_label(name="subject"), refusal_label()
        self.rows = QtWidgets.QFormLayout()
        column = QtWidgets.QVBoxLayout(self.form)
        column.addWidget(self._subject)
        column.addWidget(self._refusal)  # below a long form it would be out of sight
        column.addLayout(self.rows)
        self.form.destroyed.connect(lambda: self.release())  # another workbench may close it unasked

    def describe(self) -> str:
        """Take up the selection and say what it is, or raise `InputError`."""
        raise NotImplementedError

    def apply(self) -> None:
        raise NotImplementedError

    def open(self) -> None:
        FreeCADGui.Selection.addObserver(self)
        self._follow()

    def accept(self) -> bool:
        try:
            check_lengths(self.form)
            self.apply()
        except (InputError, KernelError) as error:
            self._refusal.setText(sentence(error))
            self._refusal.show()
            return False
        self.reject()
        FreeCADGui.Selection.clearSelection()
        return True

    def reject(self) -> bool:
        self.release()
        FreeCADGui.Control.closeDialog()
        return True

    def release(self) -> None:
        """Stop watching and drawing. It may be called again, and once the form is gone."""
        FreeCADGui.Selection.removeObserver(self)

    def _follow(self, *change: object) -> None:
        self._refusal.hide()  # it spoke of the selection before
        try:
            self._subject.setText(self.describe())
        except InputError as error:
            self._subject.setText(sentence(error))

    addSelection = removeSelection = setSelection = clearSelection = _follow


def refusal_label() -> Any:
    """Return the red label that gives a reason, hidden until there is one."""
    label = plain_label(name="refusal")
    label.setStyleSheet(f"background: {colours.VERDICTS['fail']}; color: {colours.INK}; padding: 4px")
    label.hide()
    return label


def sentence(error: Exception) -> str:
    """Return the error's message with a capital, unless it starts with a name such as run1.csv."""
    message = str(error)
    return message[0].upper() + message[1:] if message.split(" ")[0].isalpha() else message


def named(widget: Any, name: str) -> Any:
    """Return a field that tests and macros can find, and that shrinks with a narrow task view."""
    widget.setObjectName(name)
    widget.setMinimumWidth(70)
    return widget


def choice(name: str, items: Iterable[tuple[str, Any]]) -> Any:
    """Return a drop-down list of titles, each with the value that it stands for."""
    box = named(QtWidgets.QComboBox(), name)
    for title, value in items:
        box.addItem(title, value)
    return box


def choose(box: Any, value: Any) -> None:
    box.setCurrentIndex(max(box.findData(value), 0))


def millimetres(name: str, value: float, step: float = 0.01) -> Any:
    return length(name, value, step=step)


def whole_number(name: str, value: int, least: int, most: int) -> Any:
    box = named(QtWidgets.QSpinBox(), name)
    box.setRange(least, most)
    box.setValue(value)
    return box
