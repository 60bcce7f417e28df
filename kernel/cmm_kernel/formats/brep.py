"""OpenCASCADE's BREP text, which has no unit and is taken as millimetres."""

from io import BytesIO
from typing import Any

from OCP.BRep import BRep_Builder
from OCP.BRepTools import BRepTools
from OCP.TopoDS import TopoDS_Shape
from OCP.TopTools import TopTools_FormatVersion

from cmm_kernel.errors import InputError


def parse_brep(text: str) -> Any:
    shape = TopoDS_Shape()
    # OpenCASCADE can loop for ever on a file that stops short, so look for the line that ends a whole one.
    last = text.rstrip().rsplit("\n", 1)[-1].split()
    if "TShapes" not in text or len(last) != 2 or last[0][0] not in "+-ie" or not last[1].isdigit():
        raise InputError("this BREP file is cut short.")
    try:
        BRepTools.Read_s(shape, BytesIO(text.encode(errors="replace")), BRep_Builder())
    except Exception:  # OpenCASCADE's errors share no base class here
        shape = TopoDS_Shape()
    if shape.IsNull():
        raise InputError("this BREP file is damaged.")
    return shape


def brep_text(shape: Any) -> str:
    stream = BytesIO()
    BRepTools.Write_s(shape, stream, False, False, TopTools_FormatVersion.TopTools_FormatVersion_VERSION_1)
    return stream.getvalue().decode()
