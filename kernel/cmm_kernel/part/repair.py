"""From whatever a file holds to solids, with a warning for each liberty taken."""

from typing import Any

from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy, BRepBuilderAPI_Sewing
from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepExtrema import BRepExtrema_DistShapeShape
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_FreeBounds
from OCP.ShapeFix import ShapeFix_Shape, ShapeFix_Solid
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE, TopAbs_SHELL, TopAbs_SOLID, TopAbs_VERTEX, TopAbs_WIRE
from OCP.TopoDS import TopoDS

from cmm_kernel.errors import InputError
from cmm_kernel.part.topology import children, compound, indexed

_SEWING_GAP = 0.01  # mm


def solids_of(shape: Any) -> tuple[list[Any], list[int], list[str]]:
    """Return the solids of `shape`, the index in `shape` of each of their faces in turn, and warnings.

    Face numbers are users' references, so a repair that would renumber faces is not made.
    """
    numbering = indexed(shape, TopAbs_FACE)
    warnings: list[str] = []
    solids, numbers = [], []
    for count, solid in enumerate(children(shape, TopAbs_SOLID), 1):
        faces = children(solid, TopAbs_FACE)
        if faces:
            numbers += [numbering.FindIndex(face) - 1 for face in faces]
            solids.append(_mended(solid, f"solid {count}", warnings))
    taken = set(numbers)
    loose = [index for index in range(numbering.Extent()) if index not in taken]
    if loose:
        sewn, sewn_numbers = _sewn({index: numbering.FindKey(index + 1) for index in loose}, solids)
        solids += [_mended(solid, "the sewn solid", warnings) for solid in sewn]
        numbers += sewn_numbers
        if sewn:
            warnings.append(f"{len(sewn_numbers)} loose faces were sewn into a solid.")
        if left := len(loose) - len(sewn_numbers):
            warnings.append(f"{left} faces bound no solid; they are taken as construction geometry, not as material.")
    if not solids:
        raise InputError("it holds no solid" + (", only faces that do not close." if loose else "."))
    return solids, numbers, warnings


def _mended(solid: Any, name: str, warnings: list[str]) -> Any:
    if not BRepCheck_Analyzer(solid).IsValid():
        fixer = ShapeFix_Shape(BRepBuilderAPI_Copy(solid).Shape())
        fixer.Perform()
        fixed = children(fixer.Shape(), TopAbs_SOLID)
        if len(fixed) == 1 and BRepCheck_Analyzer(fixed[0]).IsValid() and _same_faces(solid, fixed[0]):
            warnings.append(f"{name} is not valid; it was repaired.")
            solid = fixed[0]
        else:
            warnings.append(f"{name} is not valid and could not be repaired; it is used as it is. Check the path.")
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties)
    if properties.Mass() < 0:
        warnings.append(f"{name} is inside out; it was turned.")
        return solid.Reversed()
    return solid


def _same_faces(first: Any, second: Any) -> bool:
    before, after = ([_centre(face) for face in children(solid, TopAbs_FACE)] for solid in (first, second))
    return len(before) == len(after) and all(a.Distance(b) < 0.1 for a, b in zip(before, after, strict=True))


def _centre(face: Any) -> Any:
    properties = GProp_GProps()
    BRepGProp.SurfaceProperties_s(face, properties)
    return properties.CentreOfMass()


def gaps(solid: Any) -> list[Any]:
    """Return a wire round each place where the solid lacks a face."""
    free = ShapeAnalysis_FreeBounds(solid, False, False)
    return children(compound([free.GetClosedWires(), free.GetOpenWires()]), TopAbs_WIRE)


def _is_all_but_closed(shell: Any) -> bool:
    """Tell a body that has lost a face or two from a few sheets of construction geometry."""
    if BRep_Tool.IsClosed_s(shell):
        return True
    free = sum(len(children(wire, TopAbs_EDGE)) for wire in gaps(shell))
    return len(children(shell, TopAbs_FACE)) >= 5 and free <= len(children(shell, TopAbs_EDGE)) / 3


def _lies_within(shell: Any, solids: list[Any]) -> bool:
    return all(
        any(BRepExtrema_DistShapeShape(vertex, solid).Value() <= _SEWING_GAP for solid in solids)
        for vertex in children(shell, TopAbs_VERTEX)
    )


def _sewn(faces: dict[int, Any], others: list[Any]) -> tuple[list[Any], list[int]]:
    sewing = BRepBuilderAPI_Sewing(_SEWING_GAP)
    for face in faces.values():
        sewing.Add(face)
    sewing.Perform()
    shells = children(compound([sewing.SewedShape()]), TopAbs_SHELL)
    solids, numbers = [], []
    for shell in filter(_is_all_but_closed, shells):
        if others and _lies_within(shell, others):
            continue  # a copy of some of a solid's own faces
        solid = ShapeFix_Solid().SolidFromShell(TopoDS.Shell_s(shell))
        order = indexed(solid, TopAbs_FACE)
        source = {order.FindIndex(sewing.Modified(face)): index for index, face in faces.items()}
        if all(place + 1 in source for place in range(order.Extent())):
            solids.append(solid)
            numbers += [source[place + 1] for place in range(order.Extent())]
    return solids, numbers
