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
            import user

            # Errors in slots and observers raise nothing; they only show in the report view.
            user.idle()
            print(user.window().findChild(user.QtWidgets.QTextEdit, "Report view").toPlainText(), file=sys.__stdout__)
        sys.__stdout__.flush()
        os._exit(0)  # an orderly exit would ask whether to save

    if FreeCAD.GuiUp:
        from PySide import QtCore

        QtCore.QTimer.singleShot(500, run)
    else:
        run()
