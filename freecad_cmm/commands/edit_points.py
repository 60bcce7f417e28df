"""The panel that adds, moves and deletes a plan's points, and adds via points. The kernel checks each edit."""

from __future__ import annotations

from typing import Any, Callable, Mapping, Sequence

import FreeCADGui
from FreeCAD import Vector

from freecad_cmm import units
from freecad_cmm.commands.fields import check_lengths, length
from freecad_cmm.commands.panel import named
from freecad_cmm.commands.picking import point_under, surface_at
from freecad_cmm.commands.plan_tool import PlanTool
from freecad_cmm.macros.planning import revise
from freecad_cmm.objects.choices import content, edits_of
from freecad_cmm.objects.parts import placement_of
from freecad_cmm.objects.stored import DocumentObject
from freecad_cmm.qt import QtCore, QtGui, QtWidgets, plain_label, plain_tip
from freecad_cmm.views import colours, report, scene

_HINT = "Click a point to select it, or a face to choose a place."
_TITLES = {"add": "Add", "move": "Move", "delete": "Delete", "via": "Via"}
_FARTHEST = 100_000  # mm
_ON_A_FACE = 0.5  # mm, as the kernel has it
_CHOSEN, _PLACE = "#ffff00", "#00e676"


class EditPanel(PlanTool):
    def __init__(self) -> None:
        super().__init__("Edit points", "edit-points")
        self._touches: list[Mapping[str, Any]] = []
        self._draft: DocumentObject = None  # the plan that this panel made last, which no machine can have seen
        self._placed = False
        self._points, self._edits = _rows("points", 120), _rows("edits", 70)
        self._place = [length(axis, 0, least=-_FARTHEST, step=1) for axis in "xyz"]
        self._lift = length("lift", 15, step=5)
        self._lift.setToolTip("How far a via point stands off the face, if the place is on one")
        buttons = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(buttons)
        grid.setContentsMargins(0, 0, 0, 0)
        self._add = self._button("add", "Add point", "Touch the place too", self._adding)
        self._move = self._button("move", "Move point", "Move the selected point to the place", self._moving)
        self._delete = self._button("delete", "Delete points", "Leave out the selected points", self._deleting)
        tip = "Lead the ball through the place: before the selected point, or else where that is quickest"
        self._via = self._button("via", "Add via point", tip, self._leading)
        self._forget = self._button("forget", "Take back", "Plan without the selected edits", list)
        for index, button in enumerate((self._add, self._via, self._move, self._delete)):
            grid.addWidget(button, *divmod(index, 2))
        self.rows.addRow(plain_label(_HINT))
        self.rows.addRow(self._points)
        for axis, field in zip("XYZ", self._place):
            self.rows.addRow(f"Place {axis}", field)
            field.valueChanged.connect(lambda _: self._mark(placed=True))
        self.rows.addRow("Via stand-off", self._lift)
        self.rows.addRow(buttons)
        self.rows.addRow(self._edits)
        self.rows.addRow(self._forget)
        for rows in (self._points, self._edits):
            rows.itemSelectionChanged.connect(self._mark)

    def fill(self) -> None:
        self._points.clear()
        self._edits.clear()
        self._touches, self._placed = [], False
        for setup in content(self.plan.Json)["setups"]:
            locating = sum(len(own["touches"]) for own in (setup["alignment"] or {}).get("locators", ()))
            for count, touch in enumerate(step for step in setup["steps"] if step["do"] == "touch"):
                self._touches.append(touch)
                what = "the table" if touch.get("on") else touch["face"]
                words = f"{len(self._touches)}. {what}{' (alignment)' * (count < locating)}: {_words(touch['point'])}"
                _add_row(self._points, words)
        for number, edit in enumerate(edits_of(self.plan), 1):
            joint = {"move": " to ", "via": " before "}.get(edit["do"])
            words = f"{_TITLES[edit['do']]} {_words(edit['at'])}" + (
                f"{joint}{_words(edit['to'])}" if "to" in edit else ""
            )
            refusal = edit.get("refused")
            _add_row(
                self._edits, f"{number}. " + (f"Not honoured: {refusal}. {words}" if refusal else words), bool(refusal)
            )
        self._mark()

    def addSelection(self, *change: Any) -> None:
        """Take a click on a face for a point if one is under the pointer, and else for a place."""
        _, _, element, position = change
        if self.plan is None:
            self._follow()
        elif "Face" in element and any(position):
            # A face that stayed selected would take no second click.
            QtCore.QTimer.singleShot(0, FreeCADGui.Selection.clearSelection)
            self.attempt(lambda: self._pick(Vector(*position)))

    def clearSelection(self, *change: object) -> None:
        if self.plan is None:
            self._follow()

    def _pick(self, position: Vector) -> None:
        placement = placement_of(self.plan.Part)
        own = placement.inverse().multVec(position)
        if (row := point_under(self.view, placement, self._touches, own)) is not None:
            self._points.setCurrentRow(row, QtCore.QItemSelectionModel.SelectionFlag.ClearAndSelect)
            return
        # The click is on the triangles of the 3D view, which may lie well off a curved face.
        foot, _, gap = surface_at(self.plan.Part, own)
        for field, value in zip(self._place, foot if gap < 4 * _ON_A_FACE else own):
            field.setValue(round(value, 4))
        self._mark(placed=True)

    def _mark(self, placed: bool = False) -> None:
        """Draw the selected points and the place, and offer what can be done with them."""
        self._placed |= placed
        chosen, edits = self._chosen(), edits_of(self.plan)
        marked = [*chosen, *(edits[row]["at"] for row in _selected(self._edits))]
        self.overlay.removeAllChildren()
        self.overlay.addChild(
            scene.in_front(
                scene.markers("chosen", marked, _CHOSEN, "CIRCLE_FILLED_9_9"),
                scene.markers("place", [self._where()] * self._placed, _PLACE, "DIAMOND_FILLED_9_9"),
            )
        )
        self._add.setEnabled(self._placed)
        self._via.setEnabled(self._placed and len(chosen) < 2)
        self._move.setEnabled(self._placed and len(chosen) == 1)
        self._delete.setEnabled(bool(chosen))
        self._forget.setEnabled(bool(_selected(self._edits)))

    def _where(self) -> Vector:
        return Vector(*(field.value() for field in self._place))

    def _chosen(self) -> list[list[float]]:
        # A point that several set-ups touch is deleted from all at once.
        return [
            list(own) for own in dict.fromkeys(tuple(self._touches[row]["point"]) for row in _selected(self._points))
        ]

    def _adding(self) -> list[dict[str, Any]]:
        return [{"do": "add", "at": self._where()}]

    def _moving(self) -> list[dict[str, Any]]:
        return [{"do": "move", "at": point, "to": self._where()} for point in self._chosen()]

    def _deleting(self) -> list[dict[str, Any]]:
        return [{"do": "delete", "at": point} for point in self._chosen()]

    def _leading(self) -> list[dict[str, Any]]:
        foot, normal, gap = surface_at(self.plan.Part, self._where())
        place = foot + normal * self._lift.value() if gap < _ON_A_FACE else self._where()
        return [{"do": "via", "at": place, "to": next(iter(self._chosen()), None)}]

    def _button(self, name: str, title: str, tip: str, edits: Callable[[], list[dict[str, Any]]]) -> Any:
        def apply() -> None:
            check_lengths(self.form)
            dropped = _selected(self._edits) if name == "forget" else []
            kept = [edit for row, edit in enumerate(edits_of(self.plan)) if row not in dropped]
            self._draft = revise(self.plan, kept, edits(), replacing=self.plan is self._draft)
            self.take(self._draft)
            report.show(self._draft)

        button = named(QtWidgets.QPushButton(title), name)
        button.setToolTip(tip)
        button.clicked.connect(lambda: self.attempt(apply))
        return button


def _rows(name: str, height: int) -> Any:
    rows = named(QtWidgets.QListWidget(), name)
    rows.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.ExtendedSelection)
    rows.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    rows.setWordWrap(True)
    rows.setTextElideMode(QtCore.Qt.TextElideMode.ElideNone)
    rows.setFixedHeight(height)
    return rows


def _add_row(rows: Any, words: str, refused: bool = False) -> None:
    item = QtWidgets.QListWidgetItem(" ".join(words.split()))
    item.setToolTip(plain_tip(words))
    if refused:
        item.setBackground(QtGui.QColor(colours.VERDICTS["fail"]))
        item.setForeground(QtGui.QColor(colours.INK))
    rows.addItem(item)


def _selected(rows: Any) -> list[int]:
    return sorted(index.row() for index in rows.selectedIndexes())


def _words(place: Sequence[float]) -> str:
    return ", ".join(f"{units.from_mm(value):.{units.decimals() - 3}f}" for value in place)
