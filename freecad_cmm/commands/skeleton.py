"""The Skeleton panel."""

from __future__ import annotations

from freecad_cmm.commands.panel import Panel, named
from freecad_cmm.commands.selection import described, faces_or_part, selected
from freecad_cmm.commands.table_fields import TableFields, naming_fields, points_field
from freecad_cmm.errors import InputError
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtWidgets
from freecad_cmm.skeletons import is_cloud, skeleton
from freecad_cmm.views import report


class SkeletonPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Skeleton", "skeleton")
        self._scan = points_field("scan", self.form, "Scan")
        self._scan.line.setPlaceholderText("none: use the selection")
        self._scan.line.textChanged.connect(self._follow)
        self._sheets = named(QtWidgets.QCheckBox("Find the sheets too"), "sheets")
        self._sheets.setChecked(True)
        self.rows.addRow("File of points", self._scan)
        self.rows.addRow(self._sheets)
        self._table = TableFields()
        self.rows.addRow(self._table)
        self._table.hide()
        self._scan.line.textChanged.connect(lambda text: self._table.setVisible(bool(text)))

    def describe(self) -> str:
        if path := self._scan.path(None):
            return f"Draws the medial axis of {path.name}."
        source, faces = _chosen()
        return f"Draws the medial axis of {described(source, faces) if faces else source.Label}."

    def apply(self) -> None:
        path = self._scan.path(None)
        source, faces = (path, []) if path else _chosen()
        with naming_fields():
            settings = self._table.values() if path else {}
            report.show(skeleton(source, *faces, sheets=self._sheets.isChecked(), **settings))


def _chosen() -> tuple[DocumentObject, list[str]]:
    for obj, _ in selected():
        if is_cloud(obj):
            return obj, []
    part, faces = faces_or_part()
    if len(faces) > 1:
        raise InputError("Select one plane face, or in the tree a whole solid or its measured points.")
    return part, faces
