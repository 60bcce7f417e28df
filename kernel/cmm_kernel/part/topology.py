"""Walking and bounding OpenCASCADE shapes."""

from collections.abc import Iterable
from typing import Any

from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Builder
from OCP.BRepBndLib import BRepBndLib
from OCP.TopExp import TopExp
from OCP.TopoDS import TopoDS_Compound
from OCP.TopTools import TopTools_IndexedMapOfShape

from cmm_kernel.geometry.vectors import Floats, vector


def indexed(shape: Any, kind: Any) -> Any:
    """Return the map that numbers the sub-shapes of a `kind` from 1, as FreeCAD does."""
    found = TopTools_IndexedMapOfShape()
    TopExp.MapShapes_s(shape, kind, found)
    return found


def children(shape: Any, kind: Any) -> list[Any]:
    """Return the sub-shapes of a `kind`, each once, in FreeCAD's order."""
    found = indexed(shape, kind)
    return [found.FindKey(i + 1) for i in range(found.Extent())]


def compound(shapes: Iterable[Any]) -> Any:
    builder, result = BRep_Builder(), TopoDS_Compound()
    builder.MakeCompound(result)
    for shape in shapes:
        if not shape.IsNull():  # adding a null shape crashes OpenCASCADE
            builder.Add(result, shape)
    return result


def bounds(shape: Any) -> Floats:
    """Return the lowest and highest corner of the tight box around `shape`, (2, 3)."""
    box = Bnd_Box()
    BRepBndLib.AddOptimal_s(shape, box, False, False)
    return vector(box.Get()).reshape(2, 3)
