"""The faces that a plan cannot reach, each with a number, and a legend that gives the reasons."""

from __future__ import annotations

import textwrap
from functools import lru_cache
from typing import Any, Mapping, Sequence

from freecad_cmm.objects.choices import content
from freecad_cmm.objects.solid import Solid
from freecad_cmm.portable.following import face_index
from freecad_cmm.qt import Qt, QtCore, QtGui
from freecad_cmm.views import colours, scene
from freecad_cmm.views.corners import cornered

UNREACHED = "#c2185b"
_MOST_REASONS, _MOST_NAMES, _MOST_BADGES = 5, 4, 8
_LINE, _MARGIN = 52, 6  # letters; pixels


@lru_cache(maxsize=4)
def draw_unreached(text: str, solid: Solid) -> scene.Node:
    """Return the drawing for a plan's JSON, which must have been made for this very solid."""
    plan = content(text)
    reasons: dict[str, list[Mapping[str, Any]]] = {}
    for entry in plan["unreachable"]:
        reasons.setdefault(entry["reason"], []).append(entry)
    if not reasons:
        return scene.group()
    nodes, lines, fineness = [], [], solid.shape.BoundBox.DiagonalLength / 200
    for number, (reason, entries) in enumerate(reasons.items(), 1):
        names = [entry["feature"] for entry in entries]
        more = f" and {len(names) - _MOST_NAMES} more" if names[_MOST_NAMES:] else ""
        lines.append(f"{', '.join(names[:_MOST_NAMES])}{more}: {reason}.")
        every = (name for entry in entries for name in entry.get("faces") or _faces_of(plan, entry["feature"]))
        faces = [solid.faces[index] for index in map(face_index, dict.fromkeys(every)) if index < len(solid.faces)]
        meshes = [mesh for mesh in (face.tessellate(fineness) for face in faces) if mesh[1]]
        outlines = [edge.discretize(24) for face in faces for edge in face.Edges if edge.Length > 1e-6]
        nodes += [scene.veil(points, triangles, UNREACHED, 0.3) for points, triangles in meshes]
        nodes.append(scene.in_front(scene.lines("unreached", outlines, UNREACHED, 2, dashed=True)))
        badge = _badge(number)
        nodes += [scene.in_front(scene.picture(badge, _middle(*mesh), False, "")) for mesh in meshes[:_MOST_BADGES]]
    return scene.unframed(_legend(lines), *nodes)


def _faces_of(plan: Mapping[str, Any], feature: str) -> list[str]:
    table = plan["part"]["spec"]["features"].get(feature, {})
    return [*table.get("faces", ()), *(name for own in table.get("members", ()) for name in _faces_of(plan, own))]


def _middle(points: Sequence[Any], triangles: Sequence[Sequence[int]]) -> Any:
    """Return the middle of the largest triangle, which unlike that of the face is on the face."""
    corners = ([points[index] for index in triangle] for triangle in triangles)
    a, b, c = max(corners, key=lambda own: (own[1] - own[0]).cross(own[2] - own[0]).Length)
    return (a + b + c) * (1 / 3)


def _badge(number: int) -> Any:
    side = QtGui.QFontMetrics(QtGui.QFont()).height()
    image = QtGui.QImage(side * (len(str(number)) + 1) // 2, side, QtGui.QImage.Format.Format_ARGB32)
    image.fill(QtGui.QColor(UNREACHED))
    painter = QtGui.QPainter(image)
    painter.setPen(QtGui.QColor(colours.PAPER))
    painter.drawText(image.rect(), int(Qt.AlignmentFlag.AlignCenter), str(number))
    painter.end()
    return image


def _legend(reasons: Sequence[str]) -> scene.Node:
    """Return the reasons, in the view's top left corner."""
    rows = [(0, "Out of reach")]
    for number, words in enumerate(reasons[:_MOST_REASONS], 1):
        rows += [(number * (not row), line) for row, line in enumerate(textwrap.wrap(words, _LINE, max_lines=4))]
    if reasons[_MOST_REASONS:]:
        rows.append((0, f"The CMM report lists {len(reasons) - _MOST_REASONS} more."))
    metrics = QtGui.QFontMetrics(QtGui.QFont())
    pitch, indent = metrics.height() + 1, metrics.height() + 2 * _MARGIN
    width = indent + max(metrics.horizontalAdvance(line) for _, line in rows) + _MARGIN
    image = QtGui.QImage(width, pitch * len(rows) + 2 * _MARGIN, QtGui.QImage.Format.Format_ARGB32)
    image.fill(QtGui.QColor(colours.PAPER))
    painter = QtGui.QPainter(image)
    for row, (number, line) in enumerate(rows):
        top = _MARGIN + row * pitch
        if number:
            painter.drawImage(QtCore.QPoint(_MARGIN, top), _badge(number))
        painter.setPen(QtGui.QColor(colours.INK if row else UNREACHED))
        painter.drawText(indent if row else _MARGIN, top + metrics.ascent(), line)
    painter.end()
    return cornered(image, -0.985, 0.975, " ".join(reasons), hanging=True)
