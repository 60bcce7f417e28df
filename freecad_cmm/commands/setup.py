"""The dialog that offers to build the kernel's environment, or to use the user's own Python."""

from __future__ import annotations

import os
from functools import lru_cache

import FreeCADGui

from freecad_cmm import installing
from freecad_cmm.commands.files import FileField
from freecad_cmm.commands.panel import named, refusal_label
from freecad_cmm.errors import KernelError, NoKernel
from freecad_cmm.interpreter import VARIABLE, interpreter, own_environment, preferred, python_in
from freecad_cmm.qt import QtWidgets, icon_path, plain_label, plain_tip, run_dialog

_BUTTONS = QtWidgets.QDialogButtonBox.StandardButton


class KernelCommand:
    def GetResources(self) -> dict[str, str]:
        tip = "Build the environment that the kernel runs in, or choose its Python"
        return {"MenuText": "Kernel…", "ToolTip": tip, "Pixmap": icon_path("workbench")}

    def Activated(self) -> None:
        offer()


def offer() -> None:
    dialog = _Setup()
    run_dialog(dialog)
    dialog.deleteLater()


@lru_cache(maxsize=None)
def offer_once() -> None:
    """Ask when the workbench is first opened, if the kernel is missing or wants updating."""
    if _state()[1]:
        offer()


def _state() -> tuple[str, bool]:
    """Say how the kernel stands, and whether the user has to act."""
    try:
        python = interpreter()
    except NoKernel:
        return "Plans and verdicts are worked out by the CMM kernel, which has to be set up once.", True
    except KernelError as error:
        return str(error).split(" Choose CMM")[0], True
    if python == python_in(own_environment()) and installing.outdated():
        return "The workbench has been updated, and its kernel should be too.", True
    return f"The kernel runs in {python}.", False


class _Setup(QtWidgets.QDialog):
    def __init__(self) -> None:
        super().__init__(FreeCADGui.getMainWindow())
        self.setObjectName("CmmSetup")
        self.setWindowTitle("Set up the CMM kernel")
        self._build = named(QtWidgets.QRadioButton("&Build the kernel's own environment"), "build")
        adopt = named(QtWidgets.QRadioButton("&Use a Python that already has freecad-cmm"), "adopt")
        self._python = FileField("python", lambda name: QtWidgets.QFileDialog.getOpenFileName(self, "Python", name))
        self._python.line.setText(preferred())
        self._build.toggled.connect(self._hint)
        (adopt if preferred() else self._build).setChecked(True)
        self._hint()
        self._refusal = refusal_label()
        buttons = QtWidgets.QDialogButtonBox(_BUTTONS.Ok | _BUTTONS.Cancel)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)
        cost = plain_label("This downloads its libraries, takes a few minutes and fills 2 GB in FreeCAD's data folder.")
        cost.setToolTip(plain_tip(str(own_environment())))
        cost.setIndent(24)
        cost.setMinimumWidth(500)
        field = QtWidgets.QFormLayout()
        field.addRow("&Python", self._python)
        self._python.setFocusProxy(self._python.line)
        column = QtWidgets.QVBoxLayout(self)
        column.setSizeConstraint(QtWidgets.QLayout.SizeConstraint.SetMinimumSize)
        for widget in (plain_label(_state()[0], "state"), self._build, cost, adopt):
            column.addWidget(widget)
        column.addLayout(field)
        if os.environ.get(VARIABLE):
            column.addWidget(plain_label(f"While {VARIABLE} is set, it comes before what is chosen here."))
        column.addWidget(self._refusal)
        column.addStretch()
        column.addWidget(buttons)

    def _hint(self, *_: object) -> None:
        found = "{}.{} or later; found for you if left empty".format(*installing.OLDEST)
        self._python.line.setPlaceholderText(found if self._build.isChecked() else "its python or python.exe")

    def _apply(self) -> None:
        python = self._python.line.text().strip().strip('"')  # Windows' "Copy as path" adds quotes
        self._refusal.hide()
        try:
            if self._build.isChecked():
                installing.build(python)
            elif python:
                installing.adopt(python)
            else:
                raise KernelError("Name the Python to use.")
        except KernelError as error:
            self._refusal.setText(str(error))
            self._refusal.show()
            self.resize(self.width(), self.heightForWidth(self.width()))
        else:
            self.accept()
