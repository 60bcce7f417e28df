"""Opening a result's report in the web browser, and saving it."""

from __future__ import annotations

from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

import FreeCAD
import FreeCADGui

from freecad_cmm import macros
from freecad_cmm.commands.files import folder_of
from freecad_cmm.commands.panel import sentence
from freecad_cmm.commands.selection import chosen_part, selected_objects
from freecad_cmm.errors import Cancelled, InputError, KernelError
from freecad_cmm.objects.inspection import file_stem
from freecad_cmm.objects.stored import DocumentObject, belonging_to, kind_of
from freecad_cmm.qt import Qt, QtCore, QtGui, QtWidgets, icon_path, run_dialog

_KINDS = {
    "PDF (*.pdf)": "pdf",
    "Web page (*.html)": "html",
    "AS9102 workbook (*.xlsx)": "xlsx",
    "Table (*.csv)": "csv",
    "QIF results (*.qif)": "qif",
    "Q-DAS (*.dfq)": "dfq",
    "JSON (*.json)": "json",
}


class ReportCommand:
    def GetResources(self) -> dict[str, str]:
        return {"MenuText": "Report", "ToolTip": "Open the result's report", "Pixmap": icon_path("result")}

    def IsActive(self) -> bool:
        return any(kind_of(obj) == "Result" for obj in getattr(FreeCAD.ActiveDocument, "Objects", ()))

    def Activated(self) -> None:
        with _refusing():
            open_report(_chosen_result())


def open_report(result: DocumentObject) -> None:
    # FreeCAD empties this folder when the document is closed.
    page = Path(result.Document.TransientDir) / f"{result.Name}.html"
    with _refusing():
        macros.report(result, page)
        if not QtGui.QDesktopServices.openUrl(QtCore.QUrl.fromLocalFile(str(page))):
            raise InputError("No web browser would open the report. Use Save report in the CMM report dock.")


def save_report(result: DocumentObject) -> None:
    dialog = QtWidgets.QFileDialog(FreeCADGui.getMainWindow(), "Save report", str(folder_of(result)))
    dialog.setObjectName("CmmSaveReport")
    dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(_KINDS))
    dialog.setDefaultSuffix(next(iter(_KINDS.values())))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(_KINDS.get(kind, "")))
    dialog.selectFile(f"{file_stem(result.Part)} {file_stem(result)}".replace(".", "_"))
    paths = dialog.selectedFiles() if run_dialog(dialog) else []
    dialog.deleteLater()
    with _refusing():
        for path in paths:
            macros.report(result, path)
            FreeCAD.Console.PrintMessage(f"The report of {result.Label} was written to {path}\n")


def _chosen_result() -> DocumentObject:
    """Return the selected result, or else the chosen part's that is shown, or its last."""
    found = selected_objects("Result")
    if not found:
        part = chosen_part()
        found = sorted(belonging_to(part, "Result"), key=lambda result: result.Visibility)
        if not found:
            raise InputError(f'"{part.Label}" has no result yet. Use Verify first.')
    return found[-1]


@contextmanager
def _refusing() -> Iterator[None]:
    try:
        yield
    except Cancelled:
        pass
    except (InputError, KernelError) as error:
        box = QtWidgets.QMessageBox(FreeCADGui.getMainWindow())
        box.setObjectName("CmmRefusal")
        box.setWindowTitle("CMM report")
        box.setIcon(QtWidgets.QMessageBox.Icon.Warning)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(sentence(error))
        run_dialog(box)
        box.deleteLater()
