"""Calls one scenario inside FreeCAD, and writes down how it ended."""

import importlib
import os
import sys
import traceback
from pathlib import Path

import FreeCAD


def start(module, function, folder, outcome):
    def run():
        try:
            getattr(importlib.import_module(module), function)(Path(folder))
            said = "passed"
        except BaseException:
            said = traceback.format_exc()
        Path(outcome).write_text(said)
        if FreeCAD.GuiUp:
            # Errors in slots and observers raise nothing; they only show in the report view.
            print(_report_view(), file=sys.__stdout__)
        sys.__stdout__.flush()
        os._exit(0)  # an orderly exit would ask whether to save

    if FreeCAD.GuiUp:
        from PySide import QtCore

        QtCore.QTimer.singleShot(500, run)
    else:
        run()


def _report_view():
    import FreeCADGui
    from PySide import QtCore, QtGui  # FreeCAD's own names for them, since the workbench may be absent

    loop = QtCore.QEventLoop()
    QtCore.QTimer.singleShot(100, loop.quit)
    (getattr(loop, "exec", None) or loop.exec_)()
    return FreeCADGui.getMainWindow().findChild(QtGui.QTextEdit, "Report view").toPlainText()
