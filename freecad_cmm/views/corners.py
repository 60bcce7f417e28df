"""Pictures that keep their place in the 3D view's frame, such as legends.

That takes a camera of their own. Coin aims a click by the last camera that it has met, and misplaces what is drawn in
front after one, so they must come last of all in each view. An object's drawing only carries them there.
"""

from __future__ import annotations

from collections import Counter
from typing import Any, Iterator, Sequence

import FreeCAD
import FreeCADGui
from pivy import coin

from freecad_cmm.objects.stored import kind_of
from freecad_cmm.views import scene

_CARRIED, _SHOWN = "cornered", "CmmCorners"
_GAP = 8  # pixels


def cornered(image: Any, x: float, y: float, caption: str, hanging: bool = False) -> scene.Node:
    """Return a QImage to the right of a place in the view, which runs from -1 to 1 each way."""
    carrier = coin.SoSwitch()
    carrier.setName(_CARRIED)
    carrier.addChild(scene.picture(image, (x, y, -1), False, "", hanging))
    carrier.addChild(scene.words("room", f"{y} {image.width()}"))
    return scene.group(scene.words("caption", caption), carrier)


def show_corners(document: Any) -> None:
    """Show in each view of the document what the drawings of its visible objects carry."""
    pictures = []
    for obj in document.Objects:
        if kind_of(obj) and obj.Visibility:
            search = coin.SoSearchAction()
            search.setName(coin.SbName(_CARRIED))
            search.apply(obj.ViewObject.RootNode)
            if search.getPath() is not None:
                carrier = search.getPath().getTail()
                level, width = carrier.getChild(1).string.getValue().getString().split()
                pictures.append((carrier.getChild(0), level, int(width)))
    for view in FreeCADGui.getDocument(document.Name).mdiViewsOfType("Gui::View3DInventor"):
        graph = view.getSceneGraph()
        for index in reversed(range(graph.getNumChildren())):
            if graph.getChild(index).getName().getString() == _SHOWN:
                graph.removeChild(index)
        if pictures:
            camera = coin.SoOrthographicCamera()
            camera.viewportMapping = coin.SoCamera.LEAVE_ALONE
            rows = scene.group(camera, *_in_rows(pictures, view))
            shown = scene.placed(FreeCAD.Placement(), scene.unframed(scene.in_front(rows)))
            shown.setName(_SHOWN)
            graph.addChild(shown)


def _in_rows(pictures: Sequence[tuple[scene.Node, str, int]], view: Any) -> Iterator[scene.Node]:
    """Put pictures of one level side by side. Each comes with that level and its width."""
    taken: Counter[str] = Counter()
    for picture, level, width in pictures:
        shift = FreeCAD.Vector(2 * taken[level] / max(view.getSize()[0], 1), 0, 0)
        yield scene.placed(FreeCAD.Placement(shift, FreeCAD.Rotation()), picture)
        taken[level] += width + _GAP
