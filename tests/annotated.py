"""A plate whose tolerances OpenCASCADE's own AP242 writer puts into a STEP file."""

import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import cadquery as cq
from cmm_kernel.formats.step import quiet
from OCP import XCAFDimTolObjects as kinds
from OCP.Interface import Interface_Static
from OCP.STEPCAFControl import STEPCAFControl_Writer
from OCP.TCollection import TCollection_ExtendedString, TCollection_HAsciiString
from OCP.TDF import TDF_LabelSequence
from OCP.TDocStd import TDocStd_Document
from OCP.XCAFDoc import XCAFDoc_Datum, XCAFDoc_Dimension, XCAFDoc_DocumentTool, XCAFDoc_GeomTolerance

HOLES = ((20, 20), (60, 20))
# A point on each face that the drawing speaks of.
TOP, FRONT, LEFT, RIGHT = (40, 5, 20), (40, 0, 10), (0, 20, 10), (80, 20, 10)
BORES, SLOT = ((25, 20, 10), (65, 20, 10)), ((34, 30, 17), (46, 30, 17))


def plate(shift=0.0):
    """80 × 40 × 20, with two Ø10 holes and a slot 12 wide. The second hole may `shift` along x."""
    block = cq.Workplane().box(80, 40, 20, centered=False)
    holes = cq.Workplane().pushPoints([HOLES[0], (HOLES[1][0] + shift, HOLES[1][1])]).circle(5).extrude(20)
    return block.cut(holes).cut(cq.Workplane(origin=(34, 15, 10)).box(12, 25, 10, centered=False)).val()


def _choice(family, name):
    return getattr(kinds, f"XCAFDimTolObjects_{family}_{name}")


@cache
def plate_text(places=()):
    """With `places`, the file is an assembly that has the plate moved by each, and turned by 90° about z."""
    solid, document = plate(), TDocStd_Document(TCollection_ExtendedString("XCAF"))
    XCAFDoc_DocumentTool.SetLengthUnit_s(document, 0.001)
    shapes, tool = XCAFDoc_DocumentTool.ShapeTool_s(document.Main()), XCAFDoc_DocumentTool.DimTolTool_s(document.Main())
    root, labels = shapes.AddShape(solid.wrapped, False), {}

    assembly = shapes.NewShape() if places else None
    for place in places:
        shapes.AddComponent(assembly, root, cq.Location(place, (0, 0, 1), 90).wrapped)
    shapes.UpdateAssemblies()

    def on(*points):
        found = TDF_LabelSequence()
        for point in points:
            face = min(solid.Faces(), key=cq.Vertex.makeVertex(*point).distance)
            found.Append(labels.setdefault(point, shapes.AddSubShape(root, face.wrapped)))
        return found

    def tolerance(points, type, width, datums="", modifier=None, round=False):
        label, stated = tool.AddGeomTolerance(), kinds.XCAFDimTolObjects_GeomToleranceObject()
        stated.SetType(_choice("GeomToleranceType", type))
        stated.SetValue(width)
        if modifier:
            stated.SetMaterialRequirementModifier(_choice("GeomToleranceMatReqModif", modifier))
        if round:
            stated.SetTypeOfValue(_choice("GeomToleranceTypeValue", "Diameter"))
        XCAFDoc_GeomTolerance.Set_s(label).SetObject(stated)
        tool.SetGeomTolerance(on(*points), label)
        for rank, letter in enumerate(datums, 1):
            own, datum = tool.AddDatum(), kinds.XCAFDimTolObjects_DatumObject()
            datum.SetName(TCollection_HAsciiString(letter))
            datum.SetPosition(rank)
            XCAFDoc_Datum.Set_s(own).SetObject(datum)
            tool.SetDatum(on({"A": TOP, "B": FRONT, "C": LEFT}[letter]), own)
            tool.SetDatumToGeomTol(own, label)

    def dimension(first, second, type, value, below, above):
        label, stated = tool.AddDimension(), kinds.XCAFDimTolObjects_DimensionObject()
        stated.SetType(_choice("DimensionType", type))
        stated.SetValue(value)
        stated.SetLowerTolValue(below)
        stated.SetUpperTolValue(above)
        XCAFDoc_Dimension.Set_s(label).SetObject(stated)
        tool.SetDimension(on(*first), on(*second), label)

    tolerance([TOP], "Flatness", 0.05)
    tolerance([FRONT], "Perpendicularity", 0.08, "A")
    tolerance(BORES, "Position", 0.2, "ABC", "M", round=True)
    tolerance(SLOT, "Position", 0.3, "ABC")
    tolerance([RIGHT], "ProfileOfSurface", 0.4, "ABC")
    dimension(BORES, [], "Size_Diameter", 10, 0.02, 0.05)
    dimension([LEFT], [BORES[0]], "Location_LinearDistance", 20, 0.1, 0.1)

    STEPCAFControl_Writer()  # which defines the setting
    schema = Interface_Static.CVal_s("write.step.schema")
    Interface_Static.SetCVal_s("write.step.schema", "AP242DIS")
    try:
        with quiet(), TemporaryDirectory() as folder:
            writer = STEPCAFControl_Writer()
            writer.Transfer(document)
            writer.Write(f"{folder}/plate.step")
            return Path(folder, "plate.step").read_text()
    finally:
        Interface_Static.SetCVal_s("write.step.schema", schema)


def with_entities(entities, text=None):
    """Return the plate's file with more entities, in which {MM}, {TOP}, {BORES}, {ABC} and so on are its own."""
    text = text or plate_text()
    flat = re.sub(r"\s+", "", text)

    def aspect(type):
        return [re.search(r"'',#\d+,(#\d+)", own)[1] for own in flat.split(";") if type in own]

    names = {
        "MM": re.search(r"(#\d+)=\(LENGTH_UNIT", flat)[1],
        "CONTEXT": re.search(r"(#\d+)=\(GEOMETRIC_REPRESENTATION_CONTEXT\(3\)", flat)[1],
        "BREP": re.search(r"(#\d+)=ADVANCED_BREP_SHAPE_REPRESENTATION", flat)[1],
        "SHAPE": re.search(r"(#\d+)=PRODUCT_DEFINITION_SHAPE", flat)[1],
        "A": re.search(r"(#\d+)=DATUM\([^;]*'A'\)", flat)[1],
        "ABC": re.search(r"(#\d+)=DATUM_SYSTEM\([^;]*\(#\d+,#\d+,#\d+\)", flat)[1],
        "TOP": aspect("FLATNESS_TOL")[0],
        "FRONT": aspect("PERPENDICULARITY_TOL")[0],
        "BORES": aspect("POSITION_TOL")[0],
        "SLOT": aspect("POSITION_TOL")[1],
    }
    head, tail = text.rsplit("ENDSEC;", 1)
    return f"{head}{entities.format(**names)}\nENDSEC;{tail}"
