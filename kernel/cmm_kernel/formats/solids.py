"""A solid from a file, whose kind is told by its content and not by its name."""

from cmm_kernel.errors import InputError, located
from cmm_kernel.formats.brep import parse_brep
from cmm_kernel.formats.files import PathLike, as_path, read_text
from cmm_kernel.formats.step import has_tolerances, parse_step
from cmm_kernel.part.shape import Shape

_UNREAD = "the STEP file carries tolerances of its own, which are not read; give them in a spec."


def read_shape(path: PathLike, *, has_spec: bool = True) -> Shape:
    """Read STEP or BREP. Without a spec, a STEP file's own tolerances earn a warning."""
    if as_path(path).suffix.lower() == ".fcstd":
        raise InputError(f"{path}: open a FreeCAD document in the workbench, or export its solid as STEP.")
    text = read_text(path)
    with located(path):
        if "ISO-10303-21" in text[:4096]:
            return Shape(parse_step(text), (_UNREAD,) if not has_spec and has_tolerances(text) else ())
        if "CASCADE Topology" in text[:4096]:
            return Shape(parse_brep(text))
        raise InputError("this is neither a STEP file nor a BREP file.")
